/* Which columns of an edge list hold the two vertices and the weight, and whether its first record
 * is a header. Where the file leaves a choice, a warning says what was taken. */
#include <stdlib.h>

#include "host/io/graph.h"

#define SOURCES                                                                                    \
    "source from src origin start tail node1 node_1 vertex1 u v1 n1 i source_id from_id "          \
    "fromnodeid node_a "
#define TARGETS                                                                                    \
    "target to dst dest destination end head node2 node_2 vertex2 v v2 n2 j target_id to_id "      \
    "tonodeid node_b sink "
#define WEIGHTS "weight weights w wt value count multiplicity conductance capacity "
#define OTHERS                                                                                     \
    "year date time timestamp month day id edge_id index key type label group class category "     \
    "color colour "

enum { SAMPLE = 4096 }; /* records from which the columns are judged */

/* Of the records after the first, unless that is the only one. */
typedef struct {
    size_t filled, names;
    bool is_constant, is_whole, counts_up;
    uint64_t least, most;
    xd_table_cell first;
} column;

typedef struct {
    xd_edge_record head;
    column columns[XD_MOST_EDGE_CELLS];
    size_t records;
    size_t loops[2];   /* equal cells in columns 0 and 1, and in columns 1 and 2 */
    size_t successors; /* records such as "4 5" */
    bool repeats_head; /* some record starts with the first one's two cells */
} sample;

static bool is_name(xd_table_cell cell)
{
    return xd_is_name(cell.start, cell.length);
}

static bool is_word(xd_table_cell cell, const char *words)
{
    return cell.length && xd_is_one_of(cell.start, cell.length, words);
}

static uint64_t value_of(xd_table_cell cell)
{
    return xd_is_whole_number(cell) ? strtoull(cell.start, NULL, 10) : UINT64_MAX;
}

static void add_to_column(column *seen, xd_table_cell cell)
{
    uint64_t value = value_of(cell);
    if (cell.length == 0)
        return;
    if (seen->filled == 0)
        *seen = (column){.is_constant = true,
                         .is_whole = true,
                         .counts_up = true,
                         .least = value,
                         .first = cell};
    seen->names += is_name(cell);
    seen->is_constant &= xd_same_cell(cell, seen->first);
    seen->is_whole &= xd_is_whole_number(cell);
    seen->counts_up &= seen->is_whole && value == value_of(seen->first) + seen->filled;
    seen->filled++;
    seen->least = xd_min(seen->least, value);
    seen->most = xd_max(seen->most, value);
}

static void take_sample(sample *taken, xd_reader reader, const xd_edge_list *list)
{
    *taken = (sample){0};
    reader.at = list->first;
    xd_next_record(&reader, list, &taken->head);
    reader.at = list->records > 1 ? reader.at : list->first;
    for (xd_edge_record record = {0};
         taken->records < SAMPLE && xd_next_record(&reader, list, &record); taken->records++) {
        const xd_table_cell *cells = record.cells;
        for (size_t j = 0; j < xd_min(record.count, XD_MOST_EDGE_CELLS); j++)
            add_to_column(&taken->columns[j], cells[j]);
        for (size_t j = 0; j < 2 && j + 1 < record.count; j++)
            taken->loops[j] += xd_same_cell(cells[j], cells[j + 1]);
        taken->successors += value_of(cells[0]) + 1 == value_of(cells[1]);
        taken->repeats_head |= record.count > 1 && taken->head.count > 1 &&
                               xd_same_cell(cells[0], taken->head.cells[0]) &&
                               xd_same_cell(cells[1], taken->head.cells[1]);
    }
}

static size_t find_heading(const xd_edge_record *head, const char *words)
{
    size_t j = 0;
    while (j < XD_NO_COLUMN && !is_word(head->cells[j], words))
        j++;
    return j;
}

/* Whether a later record has one of the first one's cells `from` and `to` in either of those
 * columns. */
static bool head_recurs(xd_reader reader, const xd_edge_list *list, size_t from, size_t to)
{
    xd_edge_record head = {0}, record = {0};
    reader.at = list->first;
    xd_next_record(&reader, list, &head);
    while (xd_next_record(&reader, list, &record))
        for (size_t i = 0; i < 4; i++) {
            xd_table_cell cell = record.cells[i / 2 ? to : from],
                          heading = head.cells[i % 2 ? to : from];
            if (cell.length && xd_same_cell(cell, heading))
                return true;
        }
    return false;
}

bool xd_has_edge_header(xd_reader reader, const xd_edge_list *list)
{
    xd_edge_record head = {0};
    reader.at = list->first;
    if (list->is_list || !xd_next_record(&reader, list, &head))
        return false;
    size_t source = find_heading(&head, SOURCES), target = find_heading(&head, TARGETS);
    return source != XD_NO_COLUMN && target != XD_NO_COLUMN && head.cells[source].length > 1 &&
           !head_recurs(reader, list, source, target);
}

/* As R and pandas leave no heading above the names of the rows. */
static bool lacks_corner(const sample *taken, const xd_edge_list *list)
{
    return taken->head.count + 1 == list->fewest && taken->head.count > 1 &&
           taken->columns[0].counts_up;
}

/* pandas numbers the columns that have no name. */
static bool is_numbered_header(const sample *taken, const xd_edge_list *list)
{
    bool has_corner = taken->head.cells[0].length == 0;
    for (size_t j = has_corner; j < xd_min(taken->head.count, XD_MOST_EDGE_CELLS); j++)
        if (value_of(taken->head.cells[j]) != j - has_corner)
            return false;
    return (list->separator != ' ' && taken->head.count == list->most) || lacks_corner(taken, list);
}

/* A first line whose names never recur would be an edge apart from all the others. */
static bool guess_header(xd_reader reader, const xd_edge_list *list, const sample *taken)
{
    const xd_edge_record *head = &taken->head;
    const column *columns = taken->columns;
    size_t names = 0, above_numbers = 0;
    if (xd_has_edge_header(reader, list))
        return true;
    if (list->is_list || list->records < 2 || head->attributes)
        return false;
    if (head->count > 2 && head->cells[0].length == 0)
        return true;
    if (is_numbered_header(taken, list)) {
        if (lacks_corner(taken, list))
            return true;
        if (taken->repeats_head)
            XD_WARN(&reader, head->line,
                    "the first line is read as a header; give --header yes or --header no");
        return taken->repeats_head || columns[0].names + columns[1].names == 2 * taken->records;
    }
    for (size_t j = 0; j < xd_min(head->count, XD_MOST_EDGE_CELLS); j++) {
        names += is_name(head->cells[j]);
        above_numbers += is_name(head->cells[j]) && columns[j].filled && !columns[j].names;
    }
    if (names < 2 || !is_name(head->cells[0]) || !is_name(head->cells[1]))
        return false;
    bool recurs = head_recurs(reader, list, 0, 1);
    bool is_known = is_word(head->cells[0], SOURCES) && is_word(head->cells[1], TARGETS);
    if (!recurs && (above_numbers || is_known))
        return true;
    if (recurs ? !is_known || head->cells[0].length < 3 : list->records < 3)
        return false;
    bool is_header = !recurs && (head->cells[0].length > 2 || head->cells[1].length > 2);
    XD_WARN(&reader, head->line, "the first line is read as %s; give --header yes or --header no",
            is_header ? "a header" : "an edge");
    return is_header;
}

static void say_columns(const xd_reader *reader, const xd_edge_list *list, const char *doubt)
{
    char weight[40] = "no weights";
    if (list->weight != XD_NO_COLUMN)
        (void)snprintf(weight, sizeof weight, "column %zu as weights", list->weight + 1);
    XD_WARN(reader, list->first,
            "columns %zu and %zu are read as vertices, with %s%s; give --columns to choose",
            list->ends[0] + 1, list->ends[1] + 1, weight, doubt);
}

/* Years, or seconds since 1970. */
static bool looks_like_times(const column *seen)
{
    return seen->is_whole &&
           ((seen->least >= 1800 && seen->most <= 2200) ||
            (seen->least >= 500000000 && seen->most <= 2200000000 && !seen->is_constant));
}

static void choose_by_header(const xd_reader *reader, xd_edge_list *list, const sample *taken)
{
    const xd_edge_record *head = &taken->head;
    size_t shift = head->count + 1 == list->fewest; /* R has no heading above its row names */
    size_t source = find_heading(head, SOURCES), target = find_heading(head, TARGETS), choices = 0;
    bool is_named = source != XD_NO_COLUMN && target != XD_NO_COLUMN;
    bool has_index = head->count > 2 && (head->cells[0].length == 0 ||
                                         is_word(head->cells[0], "id index edge edge_id no nr ") ||
                                         xd_starts_with(head->cells[0].start, "Unnamed: "));
    list->ends[0] = xd_min(shift + (is_named ? source : has_index), XD_NO_COLUMN);
    list->ends[1] = xd_min(shift + (is_named ? target : has_index + 1U), XD_NO_COLUMN);
    size_t weight = find_heading(head, "weight "), candidate = XD_NO_COLUMN;
    weight = weight == XD_NO_COLUMN ? find_heading(head, WEIGHTS) : weight;
    for (size_t j = has_index + shift; j < xd_min(list->most, XD_NO_COLUMN); j++)
        if (j != list->ends[0] && j != list->ends[1] &&
            taken->columns[j].filled > taken->columns[j].names) {
            candidate = j;
            choices++;
        }
    if (weight != XD_NO_COLUMN) {
        list->weight = xd_min(weight + shift, XD_NO_COLUMN);
        list->needs_weights = taken->columns[xd_min(list->weight, XD_NO_COLUMN - 1)].filled > 0;
    } else if (choices == 1 && candidate > list->ends[1] &&
               !is_word(head->cells[candidate - shift], OTHERS) &&
               !looks_like_times(&taken->columns[candidate])) {
        list->weight = candidate;
    }
    bool has_rival = !is_named && list->most > 2 + has_index + shift + (weight != XD_NO_COLUMN);
    if ((weight == XD_NO_COLUMN && choices) || has_rival)
        say_columns(reader, list, "");
}

/* A first column that counts the records, beside two that would make a graph with no loop. */
static bool may_start_with_ids(const sample *taken)
{
    const column *columns = taken->columns;
    return taken->records >= 3 && columns[0].counts_up &&
           value_of(taken->head.cells[0]) + 1 == columns[0].least && columns[1].is_whole &&
           columns[2].is_whole && !columns[2].is_constant && taken->loops[1] == 0 &&
           xd_max(columns[1].most, columns[2].most) <= columns[0].most + 1 &&
           (taken->loops[0] || taken->successors + 1 < taken->records);
}

static void choose_by_content(const xd_reader *reader, xd_edge_list *list, const sample *taken)
{
    const column *columns = taken->columns;
    if (list->most < 3 && taken->head.count < 3)
        return;
    bool has_arrows = columns[1].is_constant && is_word(columns[1].first, "-- -> <-> - => → ");
    bool has_marks =
        columns[0].is_constant && is_word(columns[0].first, "e edge ") && !columns[1].names;
    bool has_ids = !columns[0].names && columns[1].names && columns[2].names;
    list->ends[0] = has_marks || has_ids;
    list->ends[1] = has_marks || has_ids || has_arrows ? 2 : 1;
    const column *next = &columns[list->ends[1] + 1];
    size_t width = xd_max(list->most, taken->head.count);
    if (width > list->ends[1] + 1 && (!next->filled || next->names < next->filled))
        list->weight = list->ends[1] + 1;
    if (list->weight != XD_NO_COLUMN && next->filled && looks_like_times(next))
        say_columns(reader, list, ", though those look like dates");
    else if (list->ends[0] || width > list->ends[1] + 1 + (list->weight != XD_NO_COLUMN))
        say_columns(reader, list, "");
    else if (width == 3 && may_start_with_ids(taken))
        say_columns(reader, list, ", though the first may number the edges");
}

static exadet_status choose_by_option(const xd_reader *reader, xd_edge_list *list,
                                      const sample *taken)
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
    sample taken;
    take_sample(&taken, reader, list);
    list->ends[0] = 0;
    list->ends[1] = 1;
    list->weight = XD_NO_COLUMN;
    list->has_header = reader.options->header ? reader.options->header == XD_YES
                                              : guess_header(reader, list, &taken);
    if (reader.options->columns[0])
        return choose_by_option(&reader, list, &taken);
    bool has_headings = !xd_is_whole_number(taken.head.cells[0]) ||
                        (lacks_corner(&taken, list) && is_numbered_header(&taken, list));
    if (list->has_header && taken.head.count + 1 >= list->fewest && has_headings)
        choose_by_header(&reader, list, &taken);
    else
        choose_by_content(&reader, list, &taken);
    return EXADET_OK;
}
