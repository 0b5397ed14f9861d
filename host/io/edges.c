/* Graphs as edge lists, with any words for the vertices. The result is the adjacency matrix, with
 * the vertices in sorted order. */
#include <stdlib.h>

#include "host/io/graph.h"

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
        return XD_REFUSE(
            reader, start,
            "no attribute is named 'weight'; rename one, or give --columns 1,2 for no weights");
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
    else if (list->weight != XD_NO_COLUMN && !reader.options->columns[0])
        return XD_REFUSE(
            &reader, record->line,
            "the weight of this edge is missing; name the columns with --columns if it is 1");
    if (cell.length && list->separator == ';' && !reader.options->decimal && may_be_thousands(cell))
        return XD_REFUSE(&reader, record->line,
                         "%s may be a decimal, or have a thousands separator; give --decimal comma "
                         "or --decimal point",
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
            TRY(xd_add_vertex(&reader, set, record.cells[list->ends[i]]));
        }
    if (list->is_list)
        reader.at += *reader.at && strchr(")]}", *reader.at);
    else
        return EXADET_OK;
    while (xd_find_content(&reader) && xd_take(&reader, ";"))
        ;
    return xd_end_line(&reader, "the edges");
}

/* What a first record that is no header may be. `set` has the vertices of the other records. */
typedef enum { AN_EDGE, COUNTS, EDGE_OR_COUNTS, EDGE_OR_HEADER } first_record;

static first_record judge_first(const xd_reader *reader, const xd_edge_list *list,
                                const xd_edge_record *head, const xd_vertex_set *set)
{
    if (list->is_list || head->attributes || reader->options->header == XD_NO || list->records < 2)
        return AN_EDGE;
    bool recurs[2];
    for (size_t i = 0; i < 2; i++)
        recurs[i] = xd_find_vertex(set, head->cells[list->ends[i]]) != SIZE_MAX;
    bool is_apart = !recurs[0] && !recurs[1];
    if (!xd_is_whole_number(head->cells[0]) ||
        (head->count > 1 && !xd_is_whole_number(head->cells[1])))
        return is_apart && !xd_is_digit(*head->cells[0].start) ? EDGE_OR_HEADER : AN_EDGE;
    size_t vertices = strtoul(head->cells[0].start, NULL, 10), edges = list->records - 1;
    if (head->count == 1) /* the number of vertices, or of edges */
        return vertices == edges && vertices > set->count    ? EDGE_OR_COUNTS
               : vertices == edges || vertices >= set->count ? COUNTS
                                                             : AN_EDGE;
    size_t declared = strtoul(head->cells[1].start, NULL, 10), greatest = 0;
    for (size_t i = 0; i < set->count; i++)
        greatest = xd_max(greatest, strtoul(set->names[i].start, NULL, 10));
    if (head->count > 2 || vertices < xd_max(set->count, greatest))
        return AN_EDGE;
    if (declared != edges) /* the file may have been cut */
        return is_apart || (!recurs[1] && vertices == set->count && declared > edges)
                   ? EDGE_OR_COUNTS
                   : AN_EDGE;
    /* As an edge it would only add a leaf, which leaves the number of trees as it is. */
    bool adds_leaf = !recurs[1] && vertices == set->count && reader->is_graph &&
                     reader->options->directed != XD_YES;
    return list->has_header || list->fewest > 2 || adds_leaf || (is_apart && vertices == set->count)
               ? COUNTS
               : EDGE_OR_COUNTS;
}

/* Leaves the cursor at the first edge, the spellings of all vertices in `set`, and in *stated their
 * number if the file gives it. */
static exadet_status find_vertices(xd_reader *reader, xd_edge_list *list, xd_vertex_set *set,
                                   size_t *stated)
{
    xd_edge_record head = {0};
    reader->at = list->first;
    if (!xd_next_record(reader, list, &head) || (list->has_header && list->records == 1))
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no edge");
    TRY(collect_vertices(*reader, list, set));
    first_record kind = judge_first(reader, list, &head, set);
    size_t count = kind == COUNTS ? strtoul(head.cells[0].start, NULL, 10) : 0;
    *stated = xd_max(*stated, count);
    if (kind == COUNTS || list->has_header)
        return EXADET_OK;
    if (kind != AN_EDGE)
        return XD_REFUSE(reader, head.line,
                         "the first line may be %s, or an edge; give --header yes or --header no",
                         kind == EDGE_OR_HEADER ? "a header" : "the numbers of vertices and edges");
    reader->at = list->first;
    return collect_vertices(*reader, list, set);
}

exadet_status xd_read_edge_list(xd_reader *reader, xd_edge_list list)
{
    XD_ARENA(arena, reader->context);
    xd_vertex_set spellings = {&arena}, vertices = {&arena};
    size_t *places, order = reader->wrapping.vertices;
    if (reader->wrapping.rows && reader->wrapping.rows != list.records)
        return XD_REFUSE(reader, list.first, "there are %zu edges, and not the %zu declared",
                         list.records, reader->wrapping.rows);
    TRY(xd_choose_edge_columns(*reader, &list));
    TRY(find_vertices(reader, &list, &spellings, &order));
    TRY(xd_merge_spellings(reader, &spellings, &vertices, &places));
    order = xd_max(order, vertices.count);
    TRY(xd_begin_triples(reader, order, order, 0));
    for (xd_edge_record record = {0}; xd_next_record(reader, &list, &record);) {
        TRY(read_weight(*reader, reader, &list, &record));
        TRY(xd_add(reader, places[xd_find_vertex(&spellings, record.cells[list.ends[0]])],
                   places[xd_find_vertex(&spellings, record.cells[list.ends[1]])], false));
    }
    TRY(xd_close_edges(reader, list.first));
    return xd_name_vertices(reader, vertices.names, vertices.count);
}

exadet_status xd_read_edges(xd_reader *reader)
{
    return xd_read_edge_list(reader, xd_survey_edges(*reader));
}
