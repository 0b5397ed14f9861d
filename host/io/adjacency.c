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

/* A column that is headed by the label of another row would join the wrong vertices. */
static exadet_status check_order(xd_reader line, const xd_table_layout *layout,
                                 const xd_table_cell *labels, size_t count)
{
    XD_ARENA(arena, line.context);
    xd_vertex_set set = {&arena};
    xd_table_cell heading;
    size_t known = 0, in_place = 0;
    for (size_t i = 0; i < count; i++)
        TRY(xd_add_vertex(&line, &set, labels[i]));
    line.at = layout->header;
    if (xd_count_cells(line, layout->separator, count) > count)
        xd_next_cell(&line, layout->separator, &heading);
    for (size_t j = 0; j < count && xd_next_cell(&line, layout->separator, &heading); j++) {
        known += xd_find_vertex(&set, heading) != SIZE_MAX;
        in_place += xd_same_cell(heading, labels[j]);
    }
    if (known < count || in_place == count)
        return EXADET_OK;
    return XD_REFUSE(
        &line, layout->header,
        "the header and the labels name the vertices in different orders; sort them alike");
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
    if (count < rows)
        return EXADET_OK;
    TRY(xd_name_vertices(reader, names, count));
    return layout->has_labels && layout->header ? check_order(*reader, layout, names, count)
                                                : EXADET_OK;
}

/* Of the edges that are listed both ways: with the same weight, and with another. */
typedef struct {
    size_t mirrored, unequal;
} pair_counts;

/* The index of the edge that leads the other way, among the first `count`; or SIZE_MAX. */
static size_t find_reverse(const xd_builder *builder, size_t count, size_t edge)
{
    xd_place place = builder->places[edge];
    return xd_find_listed(builder, count, (xd_place){place.col, place.row});
}

static pair_counts count_pairs(xd_builder *builder)
{
    pair_counts counts = {0};
    for (size_t edge = 0; edge < builder->listed; edge++) {
        size_t reverse = find_reverse(builder, builder->listed, edge);
        if (reverse >= edge)
            continue;
        xd_get_fraction(builder, edge, builder->value);
        xd_get_fraction(builder, reverse, builder->spare);
        ++*(mpq_equal(builder->value, builder->spare) ? &counts.mirrored : &counts.unequal);
    }
    return counts;
}

exadet_status xd_close_edges(xd_reader *reader, const char *first_line)
{
    xd_builder *builder = reader->builder;
    size_t choice = reader->options->both_ways;
    if (reader->options->directed == XD_YES)
        return EXADET_OK;
    TRY(xd_merge_list(builder));
    pair_counts counts = count_pairs(builder);
    bool counts_once = choice == XD_YES;
    if (counts_once && counts.unequal)
        return XD_REFUSE(reader, NULL, "an edge is listed both ways with different weights");
    if (!choice && counts.mirrored + counts.unequal)
        return XD_REFUSE(reader, first_line,
                         "an edge that is listed both ways may be one edge, or two; give "
                         "--both-ways yes or --both-ways no");
    for (size_t edge = 0, count = builder->listed; edge < count; edge++) {
        xd_place place = builder->places[edge];
        if (place.row == place.col ||
            (counts_once && find_reverse(builder, count, edge) != SIZE_MAX))
            continue;
        xd_get_fraction(builder, edge, builder->value);
        TRY(xd_list_place(builder, place.col, place.row));
        TRY(xd_put_fraction(builder, builder->listed - 1, builder->value));
    }
    return EXADET_OK;
}
