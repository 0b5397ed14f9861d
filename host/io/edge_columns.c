/* Which columns of an edge list hold the two vertices and the weight, and whether its first record
 * is a header. The file says so, or the caller does. */
#include "host/io/graph.h"

#define SOURCES                                                                                    \
    "source from src origin start tail node1 node_1 vertex1 u v1 n1 i source_id from_id "          \
    "fromnodeid node_a "
#define TARGETS                                                                                    \
    "target to dst dest destination end head node2 node_2 vertex2 v v2 n2 j target_id to_id "      \
    "tonodeid node_b sink "
#define WEIGHTS "weight weights w wt value count multiplicity conductance capacity "
#define NO_WEIGHTS "year date time timestamp id edge_id index key type label color colour "

/* Of the records after the first, unless that is the only one. */
typedef struct {
    size_t filled, names, fractions, amounts, arcs;
    bool varies;
    xd_table_cell first;
} column;

typedef struct {
    xd_edge_record head;
    column columns[XD_MOST_EDGE_CELLS + 1];
} survey;

static bool is_name(xd_table_cell cell)
{
    return xd_is_name(cell.start, cell.length);
}

static bool is_word(xd_table_cell cell, const char *words)
{
    return cell.length && xd_is_one_of(cell.start, cell.length, words);
}

/* A number that is not whole is no vertex, key or year. */
static bool is_fraction(xd_table_cell cell)
{
    size_t point = strspn(cell.start, XD_DIGITS);
    return point < cell.length && strchr(".,/", cell.start[point]) &&
           point + 1 + strspn(cell.start + point + 1, "0") < cell.length &&
           strspn(cell.start, XD_DIGITS ".,/") >= cell.length;
}

/* From 1 to 999, so no year, time or first key of a multigraph. */
static bool is_amount(xd_table_cell cell)
{
    return xd_is_digit(*cell.start) && *cell.start != '0' && strspn(cell.start, XD_DIGITS) < 4;
}

static void take_survey(survey *taken, xd_reader reader, const xd_edge_list *list)
{
    *taken = (survey){0};
    reader.at = list->first;
    xd_next_record(&reader, list, &taken->head);
    reader.at = list->records > 1 ? reader.at : list->first;
    for (xd_edge_record record = {0}; xd_next_record(&reader, list, &record);)
        for (size_t j = 0; j < xd_min(record.count, XD_MOST_EDGE_CELLS); j++) {
            column *seen = &taken->columns[j];
            xd_table_cell cell = record.cells[j];
            if (cell.length && !seen->filled++)
                seen->first = cell;
            seen->varies |= cell.length && !xd_same_cell(cell, seen->first);
            seen->names += is_name(cell);
            seen->fractions += is_fraction(cell);
            seen->arcs += is_word(cell, "directed ");
            seen->amounts += is_amount(cell);
        }
}

static size_t find_heading(const xd_edge_record *head, const char *words)
{
    size_t j = 0;
    while (j < XD_NO_COLUMN && !is_word(head->cells[j], words))
        j++;
    return j;
}

bool xd_has_edge_header(xd_reader reader, const xd_edge_list *list)
{
    xd_edge_record head = {0};
    reader.at = list->first;
    if (list->is_list || !xd_next_record(&reader, list, &head))
        return false;
    size_t ends[] = {find_heading(&head, SOURCES), find_heading(&head, TARGETS)};
    if (ends[0] == XD_NO_COLUMN || ends[1] == XD_NO_COLUMN)
        return false;
    for (xd_edge_record record = {0}; xd_next_record(&reader, list, &record);)
        for (size_t i = 0; i < 4; i++) /* a word that is also a vertex is no heading */
            if (xd_same_cell(record.cells[ends[i / 2]], head.cells[ends[i % 2]]))
                return false;
    return true;
}

/* pandas numbers the columns that have no name: 0, 1, and so on. */
static bool is_numbered(const xd_edge_record *head)
{
    size_t corner = head->cells[0].length == 0, j = corner;
    while (j < xd_min(head->count, 10) && head->cells[j].length == 1 &&
           *head->cells[j].start == (char)('0' + j - corner))
        j++;
    return j == head->count && j > corner + 1;
}

/* An empty or a missing corner proves a header, and so does a cell of another kind than those
 * below. */
static exadet_status find_header(const xd_reader *reader, xd_edge_list *list, const survey *taken)
{
    const xd_edge_record *head = &taken->head;
    const column *columns = taken->columns;
    list->has_header = reader->options->header ? reader->options->header == XD_YES
                                               : xd_has_edge_header(*reader, list);
    if (reader->options->header || list->is_list || list->records < 2 || head->attributes)
        return EXADET_OK;
    bool are_words = is_name(head->cells[0]) && is_name(head->cells[1]);
    list->has_header |=
        (head->count > 2 && head->cells[0].length == 0) ||
        (are_words && !columns[1].names &&
         (!columns[0].names || head->count + 1 == list->fewest)) ||
        (are_words && is_name(head->cells[2]) && columns[2].filled && !columns[2].names) ||
        (is_numbered(head) && (head->count + 1 == list->fewest ||
                               columns[0].names + columns[1].names == 2 * (list->records - 1)));
    bool is_pandas = list->separator != ' ' && is_numbered(head) && *reader->bytes->data != '#';
    bool is_repeated = head->cells[0].length > 1 && is_word(head->cells[0], SOURCES) &&
                       is_word(head->cells[1], TARGETS);
    if (list->has_header || (!is_pandas && !is_repeated))
        return EXADET_OK;
    return XD_REFUSE(
        reader, head->line,
        "the first line may be a header, or an edge; give --header yes or --header no");
}

static exadet_status choose_by_header(const xd_reader *reader, xd_edge_list *list,
                                      const survey *taken)
{
    const xd_edge_record *head = &taken->head;
    size_t shift = head->count + 1 == list->fewest; /* R has no heading above its row names */
    size_t source = find_heading(head, SOURCES), target = find_heading(head, TARGETS);
    bool is_named = source != XD_NO_COLUMN && target != XD_NO_COLUMN;
    bool has_index =
        head->count > 2 && (head->cells[0].length == 0 || xd_is_index_name(head->cells[0]) ||
                            xd_starts_with(head->cells[0].start, "Unnamed: "));
    size_t weight = find_heading(head, "weight ");
    weight = weight == XD_NO_COLUMN ? find_heading(head, WEIGHTS) : weight;
    list->ends[0] = xd_min(shift + (is_named ? source : has_index), XD_NO_COLUMN);
    list->ends[1] = xd_min(shift + (is_named ? target : has_index + 1U), XD_NO_COLUMN);
    list->weight = xd_min(shift + weight, XD_NO_COLUMN);
    for (size_t j = has_index + shift; j < xd_min(list->most, XD_NO_COLUMN); j++) {
        const column *seen = &taken->columns[j];
        xd_table_cell heading = head->cells[j - shift];
        if (seen->arcs && reader->options->directed != XD_YES)
            return XD_REFUSE(
                reader, seen->first.start,
                "the edges are directed; give --root, or --columns to count them as undirected");
        bool is_idle =
            !seen->filled || is_word(heading, NO_WEIGHTS) ||
            (is_named && (seen->names == seen->filled ||
                          (weight != XD_NO_COLUMN && is_word(head->cells[weight], "weight "))));
        if (j != list->ends[0] && j != list->ends[1] && j != list->weight && !is_idle)
            return XD_REFUSE(reader, head->line,
                             "the column %s may be weights, or not; name the vertices and any "
                             "weight with --columns",
                             xd_quote_text(heading.start, heading.length).text);
    }
    list->weight = taken->columns[list->weight].filled ? list->weight : XD_NO_COLUMN;
    return EXADET_OK;
}

/* With no headings, a third column is a weight if the format is named, if a first line counts the
 * vertices and edges, or if it can be nothing else: it has a fraction, or amounts beside names. */
static exadet_status choose_by_content(const xd_reader *reader, xd_edge_list *list,
                                       const survey *taken)
{
    const column *columns = taken->columns;
    const xd_edge_record *head = &taken->head;
    size_t width = xd_max(list->most, list->has_header ? 0 : head->count);
    bool has_arrows =
        width > 2 && !columns[1].varies &&
        is_word(columns[1].first, reader->options->directed == XD_YES ? "-> => → " : "-- <-> - ");
    list->ends[1] += has_arrows;
    const column *third = &columns[2 + has_arrows];
    if (width <= 2U + has_arrows)
        return EXADET_OK;
    bool is_counted =
        !list->is_list && head->count < list->fewest && xd_is_whole_number(head->cells[0]);
    bool are_amounts =
        columns[0].names && columns[list->ends[1]].names && third->amounts == third->filled;
    list->weight = 2 + has_arrows;
    if (width == 3U + has_arrows &&
        (!reader->is_detecting ||
         (third->names < third->filled && (is_counted || are_amounts || third->fractions ||
                                           is_fraction(head->cells[list->weight])))))
        return EXADET_OK;
    if (third->names && list->separator == ' ' && !list->is_list)
        return XD_REFUSE(reader, list->first,
                         "there are more than two words on a line; put commas between names with "
                         "spaces in them, or name the vertices and any weight with --columns");
    if (list->fewest + 1 < list->most || list->fewest < 2)
        return XD_REFUSE(reader, list->first, "lists of neighbours are not read; list the edges");
    return XD_REFUSE(
        reader, list->first,
        "this is no square adjacency matrix, and no heading says what its columns are; "
        "give --columns 1,2,3 for edges with weights, or --columns 1,2 for none");
}

static exadet_status choose_by_option(const xd_reader *reader, xd_edge_list *list,
                                      const survey *taken)
{
    XD_ARENA(arena, reader->context);
    xd_table_layout layout = {.separator = list->separator,
                              .header = list->has_header ? taken->head.line : NULL};
    size_t *chosen, count, width = xd_max(list->most, taken->head.count);
    TRY(xd_choose_columns(&arena, reader, &layout, xd_min(width, XD_MOST_EDGE_CELLS), &chosen,
                          &count));
    if (count < 2 || count > 3)
        return XD_REFUSE(reader, NULL,
                         "--columns must name two columns of vertices, and perhaps one of weights");
    list->ends[0] = chosen[0];
    list->ends[1] = chosen[1];
    list->weight = count == 3 ? chosen[2] : XD_NO_COLUMN;
    return EXADET_OK;
}

exadet_status xd_choose_edge_columns(xd_reader reader, xd_edge_list *list)
{
    survey taken;
    take_survey(&taken, reader, list);
    list->ends[0] = 0;
    list->ends[1] = 1;
    list->weight = XD_NO_COLUMN;
    TRY(find_header(&reader, list, &taken));
    if (reader.options->columns[0])
        return choose_by_option(&reader, list, &taken);
    bool has_headings = list->has_header && taken.head.count + 1 >= list->fewest &&
                        (!xd_is_whole_number(taken.head.cells[0]) ||
                         (is_numbered(&taken.head) && taken.head.count < list->fewest));
    return (has_headings ? choose_by_header : choose_by_content)(&reader, list, &taken);
}
