/* Graphs as edge lists, with any words for the vertices. The result is the adjacency matrix, with
 * the vertices in sorted order. */
#include <stdlib.h>

#include "host/io/graph.h"

/* 007, 7 and 7.0 are one vertex. */
static xd_table_cell vertex_of(const xd_reader *reader, xd_table_cell name)
{
    if (reader->options->names == XD_EXACT_NAMES || name.length == 0)
        return name;
    while (name.length > 1 && name.start[0] == '0' && xd_is_digit(name.start[1]))
        name = (xd_table_cell){name.start + 1, name.length - 1};
    size_t digits = xd_is_digit(*name.start) ? strspn(name.start, XD_DIGITS) : 0;
    if (digits && digits < name.length && name.start[digits] == '.' &&
        digits + 1 + strspn(name.start + digits + 1, "0") >= name.length)
        name.length = digits;
    return name;
}

static exadet_status read_number_at(xd_reader *reader, const char *start, const char *end)
{
    reader->at = start;
    TRY(xd_read_number(reader));
    if (end && reader->at != end)
        return XD_REFUSE(reader, start, "the weight %s is not one number",
                         xd_quote_text(start, (size_t)(end - start)).text);
    return EXADET_OK;
}

/* As 1.500 and 12,000 may. */
static bool may_be_thousands(xd_table_cell cell)
{
    size_t digits = strspn(cell.start, XD_DIGITS);
    return digits >= 1 && digits <= 3 && *cell.start != '0' && cell.length == digits + 4 &&
           strchr(".,", cell.start[digits]) && strspn(cell.start + digits + 1, XD_DIGITS) == 3;
}

/* NetworkX writes {} or {'weight': w, ...}. */
static exadet_status read_attributes(xd_reader *reader, const char *start)
{
    size_t length = strcspn(start, "}\n");
    const char *key = memmem(start, length, "weight", 6);
    if (start[length] != '}')
        return XD_REFUSE(reader, start, "the edge's attributes lack the closing '}'");
    if (key && strchr("'\"", key[-1]) && strchr("'\"", key[6]) &&
        key[6 + strspn(key + 6, "'\"")] == ':')
        return read_number_at(reader, xd_after_blanks(strchr(key, ':') + 1), NULL);
    if (strcspn(start, XD_DIGITS "}") < length && !reader->options->columns[0])
        XD_WARN(reader, start,
                "no attribute is named 'weight', so the edge has weight 1; give --columns 1,2 to "
                "say so");
    return EXADET_OK;
}

static exadet_status read_weight(xd_reader reader, xd_reader *result, const xd_edge_list *list,
                                 const xd_edge_record *record)
{
    xd_table_cell cell = record->cells[list->weight];
    reader.is_small = true;
    reader.numerator = reader.denominator = 1;
    reader.point =
        (char)(list->separator == ';' || list->separator == '\t' || cell.quoted ? ',' : 0);
    reader.delimiters = list->separator == ';' ? XD_SPACES "\"';}"
                        : reader.point         ? XD_SPACES "\"'}"
                                               : XD_SPACES "\"',}])";
    if (cell.length)
        TRY(read_number_at(&reader, xd_after_blanks(cell.start), cell.start + cell.length));
    else if (record->attributes)
        TRY(read_attributes(&reader, record->attributes));
    else if (list->needs_weights)
        return XD_REFUSE(&reader, record->line, "the weight of this edge is missing");
    else if (list->weight != XD_NO_COLUMN && list->most > list->weight &&
             !reader.options->columns[0])
        XD_WARN(&reader, record->line,
                "this edge has no weight, and is given 1; give --columns to say so");
    if (cell.length && list->separator == ';' && !reader.options->decimal && may_be_thousands(cell))
        XD_WARN(&reader, record->line,
                "%s is read as a decimal; give --decimal comma or --decimal point",
                xd_quote_text(cell.start, cell.length).text);
    reader.at = result->at;
    *result = reader;
    return EXADET_OK;
}

static exadet_status collect_vertices(xd_reader reader, const xd_edge_list *list,
                                      xd_vertex_set *set)
{
    for (xd_edge_record record = {0}; xd_next_record(&reader, list, &record);)
        for (size_t i = 0; i < 2; i++) {
            if (record.count > XD_MOST_EDGE_CELLS)
                return XD_REFUSE(&reader, record.line, "%s is not an edge",
                                 xd_quote_word(record.line).text);
            if (record.cells[list->ends[i]].length == 0)
                return XD_REFUSE(&reader, record.line, "an edge needs two vertices");
            TRY(xd_add_vertex(&reader, set, vertex_of(&reader, record.cells[list->ends[i]])));
        }
    if (list->is_list)
        reader.at += *reader.at && strchr(")]}", *reader.at);
    else
        return EXADET_OK;
    while (xd_find_content(&reader) && xd_take(&reader, ";"))
        ;
    return xd_end_line(&reader, "the edges");
}

/* The number of vertices if the first record gives that and the number of edges, or else 0. `set`
 * has the vertices of the other records. */
static size_t count_on_first_line(const xd_reader *reader, const xd_edge_list *list,
                                  const xd_edge_record *head, const xd_vertex_set *set)
{
    if (list->is_list || head->count > 2 || head->attributes ||
        !xd_is_whole_number(head->cells[0]) || reader->options->header == XD_NO)
        return 0;
    size_t vertices = strtoul(head->cells[0].start, NULL, 10), edges = list->records - 1;
    if (head->count == 1)
        return vertices == edges && vertices != set->count ? set->count
               : vertices >= set->count                    ? vertices
                                                           : 0;
    if (!xd_is_whole_number(head->cells[1]) || strtoul(head->cells[1].start, NULL, 10) != edges ||
        vertices < set->count || edges < 2)
        return 0;
    bool has_first = xd_find_vertex(set, head->cells[0]) != SIZE_MAX,
         has_second = xd_find_vertex(set, head->cells[1]) != SIZE_MAX;
    bool is_exact = vertices == set->count;
    if (list->has_header || list->fewest > 2 || (!has_first && !has_second) ||
        (is_exact && (!has_second || vertices == edges)))
        return vertices;
    if (vertices <= set->count + 2)
        XD_WARN(reader, head->line,
                "the first line is read as %s; give --header yes or --header no",
                is_exact && edges > 2 ? "the numbers of vertices and edges"
                                      : "an edge, not as the numbers of vertices and edges");
    return is_exact && edges > 2 ? vertices : 0;
}

static exadet_status add_edges(xd_reader *reader, const xd_edge_list *list,
                               const xd_vertex_set *set)
{
    for (xd_edge_record record = {0}; xd_next_record(reader, list, &record);) {
        TRY(read_weight(*reader, reader, list, &record));
        TRY(xd_add(reader, xd_find_vertex(set, vertex_of(reader, record.cells[list->ends[0]])),
                   xd_find_vertex(set, vertex_of(reader, record.cells[list->ends[1]])), false));
    }
    return EXADET_OK;
}

exadet_status xd_read_edge_list(xd_reader *reader, xd_edge_list list)
{
    XD_ARENA(arena, reader->context);
    xd_vertex_set set = {.arena = &arena, .ignores_case = reader->options->names == XD_ANY_CASE};
    xd_edge_record head = {0};
    TRY(xd_choose_edge_columns(*reader, &list));
    reader->at = list.first;
    if (!xd_next_record(reader, &list, &head) || (list.has_header && list.records == 1))
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no edge");
    TRY(collect_vertices(*reader, &list, &set));
    size_t vertices = count_on_first_line(reader, &list, &head, &set);
    if (!vertices && !list.has_header) {
        reader->at = list.first;
        TRY(collect_vertices(*reader, &list, &set));
    }
    xd_sort_vertices(&set);
    TRY(xd_check_spellings(reader, &set));
    vertices = xd_max(vertices, set.count);
    TRY(xd_begin_triples(reader, vertices, vertices, 0));
    TRY(add_edges(reader, &list, &set));
    TRY(xd_close_edges(reader, list.first));
    return xd_name_vertices(reader, set.names, set.count);
}

exadet_status xd_read_edges(xd_reader *reader)
{
    return xd_read_edge_list(reader, xd_survey_edges(*reader));
}
