/* Graphs as edge lists: "u v" or "u v weight" on each line, with any words for the vertices. The
 * result is the adjacency matrix, with the vertices in sorted order. */
#include <stdlib.h>
#include <string.h>

#include "host/io/layout.h"

static int compare_names(const void *left, const void *right)
{
    const xd_table_cell *a = left, *b = right;
    return a->length != b->length ? (a->length > b->length) - (a->length < b->length)
                                  : memcmp(a->start, b->start, a->length);
}

/* 007 and 7 are one vertex. */
static exadet_status read_vertex(xd_reader *reader, char separator, xd_table_cell *name)
{
    if (!xd_next_cell(reader, separator, name) || name->length == 0)
        return XD_REFUSE(reader, reader->at, "an edge needs two vertices");
    while (name->length > 1 && name->start[0] == '0' && xd_is_digit(name->start[1]))
        *name = (xd_table_cell){name->start + 1, name->length - 1, false};
    return EXADET_OK;
}

/* NetworkX writes {} or {'weight': w}. */
static exadet_status read_weight(xd_reader *reader)
{
    reader->is_small = true;
    reader->numerator = reader->denominator = 1;
    if (xd_line_is_over(reader) || xd_take(reader, "{}"))
        return xd_end_line(reader, "the edge");
    bool braced = xd_take(reader, "{'weight':");
    TRY(xd_read_number(reader));
    if (braced && !xd_take(reader, "}"))
        return XD_REFUSE(reader, reader->at, "an edge may have a weight and nothing else");
    return xd_end_line(reader, "the edge");
}

/* Names above numbers, or the usual ones. */
static void skip_header(xd_reader *reader, char separator)
{
    xd_table_cell first[2], second;
    xd_find_row(reader);
    xd_reader line = *reader, next = *reader;
    next.at = strchrnul(next.at, '\n');
    if (!xd_next_cell(&line, separator, &first[0]) || !xd_next_cell(&line, separator, &first[1]) ||
        !xd_find_row(&next) || !xd_is_name(first[0].start, first[0].length) ||
        !xd_is_name(first[1].start, first[1].length))
        return;
    xd_reader below = next;
    xd_next_cell(&below, separator, &second);
    if (!xd_is_name(second.start, second.length) ||
        (xd_is_one_of(first[0].start, first[0].length, "source from src node1 ") &&
         xd_is_one_of(first[1].start, first[1].length, "target to dst node2 ")))
        reader->at = next.at;
}

exadet_status xd_read_edges(xd_reader *reader)
{
    XD_ARENA(arena, reader->context);
    char separator = xd_find_layout(*reader, false).separator;
    size_t edges = 0, vertices = 0;
    xd_table_cell *names, ends[2];
    reader->delimiters = XD_SPACES "}";
    skip_header(reader, separator);
    xd_reader start = *reader;
    for (; xd_find_row(reader); reader->at = strchrnul(reader->at, '\n'))
        edges++;
    if (edges == 0)
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no edge");
    TRY(XD_NEW(&arena, &names, 2 * edges));
    reader->at = start.at;
    for (size_t i = 0; xd_find_row(reader); reader->at = strchrnul(reader->at, '\n'), i += 2) {
        TRY(read_vertex(reader, separator, &names[i]));
        TRY(read_vertex(reader, separator, &names[i + 1]));
    }
    bool counted =
        edges > 3 && xd_is_digit(*names[1].start) && strtoul(names[1].start, NULL, 10) == edges - 1;
    size_t declared = counted ? strtoul(names[0].start, NULL, 10) : 0;
    qsort(names, 2 * edges, sizeof *names, compare_names);
    for (size_t i = 0; i < 2 * edges; i++)
        if (i == 0 || compare_names(&names[i], &names[vertices - 1]) != 0)
            names[vertices++] = names[i];
    if (counted && declared <= vertices && declared + 2 >= vertices)
        XD_WARN(reader, start.at,
                "the first line is read as an edge, not as the numbers of vertices and edges");

    TRY(xd_begin_matrix(reader, vertices, vertices, 0));
    for (reader->at = start.at; xd_find_row(reader);) {
        size_t places[2];
        for (int i = 0; i < 2; i++) {
            TRY(read_vertex(reader, separator, &ends[i]));
            places[i] = (size_t)((xd_table_cell *)bsearch(&ends[i], names, vertices, sizeof *names,
                                                          compare_names) -
                                 names);
        }
        TRY(read_weight(reader));
        TRY(xd_add(reader, places[0], places[1], false));
        if (places[0] != places[1])
            TRY(xd_add(reader, places[1], places[0], false));
    }
    return EXADET_OK;
}

bool xd_may_be_edges(xd_reader reader)
{
    char separator = xd_find_layout(reader, false).separator;
    for (size_t lines = 0; xd_find_row(&reader) && lines < 4;
         lines++, reader.at = strchrnul(reader.at, '\n')) {
        size_t cells = 0;
        for (xd_table_cell cell;
             cells < 4 && xd_next_cell(&reader, separator, &cell) && *cell.start != '{';)
            cells += cell.length > 0;
        if (cells < 2 || cells > 3)
            return false;
    }
    return true;
}
