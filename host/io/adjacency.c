/* The adjacency matrix of a graph that is being read: its symmetry, and the names of its rows. */
#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/io/graph.h"

exadet_status xd_name_vertices(xd_reader *reader, const xd_table_cell *names, size_t count)
{
    exadet_matrix *matrix = reader->builder->matrix;
    size_t size = matrix->rows + 1;
    for (size_t i = 0; i < count; i++)
        size += names[i].length;
    char *at = matrix->vertex_names = calloc(size, 1);
    if (!at)
        return xd_out_of_memory(reader->context, (double)size);
    for (size_t i = 0; i < count; at += names[i++].length + 1)
        memcpy(at, names[i].start, names[i].length);
    return EXADET_OK;
}

/* By the labels of the rows, or else by the header. */
exadet_status xd_name_vertices_by_table(xd_reader *reader, const xd_table_layout *layout)
{
    XD_ARENA(arena, reader->context);
    size_t rows = reader->builder->matrix->rows, count = 0;
    xd_table_cell *names;
    xd_reader line = *reader;
    if (!layout->has_labels && !layout->header)
        return EXADET_OK;
    TRY(XD_NEW(&arena, &names, rows));
    line.at = layout->has_labels ? layout->data : layout->header;
    while (count < rows && (!layout->has_labels || xd_find_row(&line)) &&
           xd_next_cell(&line, layout->separator, &names[count])) {
        line.at = layout->has_labels ? xd_next_line(names[count].start) : line.at;
        count++;
    }
    return count == rows ? xd_name_vertices(reader, names, count) : EXADET_OK;
}

/* Of the pairs of vertices that an edge joins. */
typedef struct {
    size_t joined, mirrored, unequal; /* the last two are listed both ways */
} pair_counts;

/* Loads the weights from i to j and back into the builder's two numbers, unless both are 0. */
static bool load_pair(xd_builder *builder, size_t i, size_t j)
{
    size_t n = builder->matrix->rows;
    if (!xd_cell(builder->matrix, i * n + j) && !xd_cell(builder->matrix, j * n + i))
        return false;
    xd_get_fraction(builder, i * n + j, builder->value);
    xd_get_fraction(builder, j * n + i, builder->spare);
    return true;
}

static pair_counts count_pairs(xd_builder *builder)
{
    pair_counts counts = {0};
    for (size_t i = 0; i < builder->matrix->rows; i++)
        for (size_t j = 0; j < i; j++) {
            if (!load_pair(builder, i, j))
                continue;
            counts.joined++;
            if (mpq_sgn(builder->value) && mpq_sgn(builder->spare))
                ++*(mpq_equal(builder->value, builder->spare) ? &counts.mirrored : &counts.unequal);
        }
    return counts;
}

exadet_status xd_close_edges(xd_reader *reader, const char *first_line)
{
    xd_builder *builder = reader->builder;
    size_t n = builder->matrix->rows, choice = reader->options->both_ways;
    if (reader->options->directed == XD_YES)
        return EXADET_OK;
    pair_counts counts = count_pairs(builder);
    bool counts_once = choice ? choice == XD_YES : counts.mirrored == counts.joined;
    if (counts_once && counts.unequal)
        return XD_REFUSE(reader, NULL, "an edge is listed both ways with different weights");
    if (!choice && counts.mirrored)
        XD_WARN(reader, first_line, "%s; give --both-ways yes or --both-ways no",
                counts_once ? "each edge is listed both ways, and is counted once"
                            : "some edges are listed both ways, and those are counted twice");
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++) {
            if (!load_pair(builder, i, j))
                continue;
            if (!counts_once || !mpq_equal(builder->value, builder->spare))
                mpq_add(builder->value, builder->value, builder->spare);
            TRY(xd_put_fraction(builder, i * n + j, builder->value));
            TRY(xd_put_fraction(builder, j * n + i, builder->value));
        }
    return EXADET_OK;
}
