/* The records of an edge list: lines of a table, or tuples in a list. */
#include "host/io/graph.h"
#include "host/io/unicode.h"
#include "host/io/wrappers.h"

static void add_cell(xd_edge_record *record, size_t *seen, xd_table_cell cell)
{
    if (*seen < XD_MOST_EDGE_CELLS)
        record->cells[*seen] = cell;
    ++*seen;
    record->count = cell.length ? *seen : record->count;
}

static bool is_dictionary(const char *at)
{
    at += *at == '"';
    return *at == '{' && strchr("}'\"", *xd_after_blanks(at + 1));
}

/* Between tabs an empty cell counts, though not at the start of a line. */
static void split_line(xd_reader *reader, char separator, xd_edge_record *record)
{
    size_t seen = 0;
    for (xd_table_cell cell; seen <= XD_MOST_EDGE_CELLS;) {
        if (seen >= 2 && is_dictionary(xd_after_blanks(reader->at)))
            record->attributes = strchr(reader->at, '{');
        if (record->attributes || !xd_next_cell(reader, separator, &cell))
            break;
        add_cell(record, &seen, cell);
    }
    reader->at = strchrnul(reader->at, '\n');
}

static void split_tuple(xd_reader *reader, xd_edge_record *record)
{
    const char *end = xd_after_brackets(reader->at), *at = reader->at + 1;
    for (size_t seen = 0; seen <= XD_MOST_EDGE_CELLS && (at += strspn(at, XD_SPACES)) < end - 1;) {
        bool is_quoted = *at == '\'' || *at == '"';
        const char *stop =
            is_quoted ? strchrnul(at + 1, *at) : at + strcspn(at, XD_SPACES ",;([{}])");
        if (is_dictionary(at))
            record->attributes = at;
        if (record->attributes)
            break;
        if (!is_quoted && *stop == '(')
            stop = xd_after_brackets(stop);
        if (stop >= end || stop == at) {
            record->count = XD_MOST_EDGE_CELLS + 1;
            break;
        }
        add_cell(record, &seen,
                 (xd_table_cell){at + is_quoted, (size_t)(stop - at) - is_quoted, is_quoted});
        at = stop + is_quoted + strspn(stop + is_quoted, XD_SPACES);
        at += *at == ',';
    }
    reader->at = end;
}

/* At the end of a list, the cursor stays at its closing bracket. */
bool xd_next_record(xd_reader *reader, const xd_edge_list *list, xd_edge_record *record)
{
    if (list->is_list && xd_find_content(reader) && xd_take(reader, ","))
        xd_find_content(reader);
    if (list->is_list ? !*reader->at || !strchr("([{", *reader->at) : !xd_find_row(reader))
        return false;
    size_t used = record->line ? xd_min(record->count, XD_MOST_EDGE_CELLS) : XD_MOST_EDGE_CELLS;
    for (size_t j = 0; j <= used; j++)
        record->cells[j] = (xd_table_cell){""};
    record->line = reader->at;
    record->count = 0;
    record->attributes = NULL;
    if (list->is_list)
        split_tuple(reader, record);
    else
        split_line(reader, list->separator, record);
    return true;
}

/* A name alone on its line, or Excel's "sep=;". */
static void skip_titles(xd_reader *reader, char separator)
{
    enum { MOST_TITLES = 8 };
    for (int i = 0; xd_find_row(reader) && i < MOST_TITLES; i++) {
        if (separator == ' ' || !xd_name_length(reader->at) ||
            xd_count_cells(*reader, separator, 2) > 1)
            return;
        reader->at = xd_next_line(reader->at);
    }
}

xd_edge_list xd_survey_edges(xd_reader reader)
{
    xd_edge_list list = {.separator = xd_find_layout(reader, false).separator, .fewest = SIZE_MAX};
    skip_titles(&reader, list.separator);
    xd_reader inside = reader;
    inside.at += *inside.at != 0;
    list.is_list =
        strchr("([{", *reader.at) && xd_find_content(&inside) && strchr("([{", *inside.at);
    if (list.is_list)
        reader = inside;
    list.is_list |=
        *reader.at == '(' && strchr(",\n", *xd_after_blanks(xd_after_brackets(reader.at)));
    list.first = reader.at;
    for (xd_edge_record record = {0}; xd_next_record(&reader, &list, &record); list.records++) {
        bool restarts = list.records == 1;
        list.fewest = restarts ? record.count : xd_min(list.fewest, record.count);
        list.most = restarts ? record.count : xd_max(list.most, record.count);
    }
    return list;
}
