/* What the formats of graphs share. Each gives an adjacency matrix. */
#ifndef EXADET_GRAPH_H
#define EXADET_GRAPH_H

#include "host/io/layout.h"

/* vertices.c: a set of names, which point into the text. It starts as zeros but for the arena. */
typedef struct {
    xd_arena *arena;
    xd_table_cell *names;
    size_t count;
    uint32_t *slots; /* a hash table of the names' places, each plus 1 */
    size_t slot_count;
} xd_vertex_set;

/* The name's place, or SIZE_MAX. */
size_t xd_find_vertex(const xd_vertex_set *set, xd_table_cell name);
exadet_status xd_add_vertex(const xd_reader *reader, xd_vertex_set *set, xd_table_cell name);

/* Makes the vertices of all the spellings, in sorted order, and finds the place of each among them.
 * Spellings that differ only in case or in zeros are one vertex, or two, as the caller says. */
exadet_status xd_merge_spellings(const xd_reader *reader, const xd_vertex_set *spellings,
                                 xd_vertex_set *vertices, size_t **places);

/* Whether two spellings are one vertex under these options. */
exadet_status xd_match_spellings(exadet_context *context, const char *a, const char *b, bool *same);

/* adjacency.c */

/* Keeps these names with the matrix. Any further vertices have none. */
exadet_status xd_name_vertices(xd_reader *reader, const xd_table_cell *names, size_t count);
exadet_status xd_name_vertices_by_table(xd_reader *reader, const xd_table_layout *layout);

/* Once each edge has been added in the direction in which it was listed, this adds the other. */
exadet_status xd_close_edges(xd_reader *reader, const char *first_line);

/* edge_columns.c: how an edge list is laid out. */
enum { XD_MOST_EDGE_CELLS = 32, XD_NO_COLUMN = XD_MOST_EDGE_CELLS };

typedef struct {
    const char *line;
    xd_table_cell cells[XD_MOST_EDGE_CELLS + 1]; /* empty from `count` on */
    size_t count;
    const char *attributes; /* NetworkX's dictionary, or NULL */
} xd_edge_record;

typedef struct {
    char separator;
    bool is_list;                 /* in brackets, as in [(1, 2), (2, 3)] */
    const char *first;            /* record */
    size_t records, fewest, most; /* cells in a record, after the first if there are several */
    size_t ends[2], weight;       /* columns */
    bool has_header;
} xd_edge_list;

/* records.c. This finds the separator, and counts the records and their cells. */
xd_edge_list xd_survey_edges(xd_reader reader);

/* The record starts as zeros, and is then used again for each. */
bool xd_next_record(xd_reader *reader, const xd_edge_list *list, xd_edge_record *record);

/* Decides on the header and the columns, or refuses where the file leaves a choice. */
exadet_status xd_choose_edge_columns(xd_reader reader, xd_edge_list *list);

/* Whether the first record names the columns as edge lists do: source and target, say. */
bool xd_has_edge_header(xd_reader reader, const xd_edge_list *list);

/* edges.c */
exadet_status xd_read_edge_list(xd_reader *reader, xd_edge_list list);

/* graph.c: reads a table or lists in brackets by `read`, or else as an edge list. */
exadet_status xd_read_matrix_or_edges(xd_reader *reader, xd_format_reader *read, bool *is_edges);

#endif
