#include "host/io/layout.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/unicode.h"

enum { LONGEST_LOOK = 1 << 22, MOST_TITLES = 4096 };

static bool is_loose(char separator)
{
    return separator == ' ' || separator == '\t';
}

bool xd_next_cell(xd_reader *reader, char separator, xd_table_cell *cell)
{
    if (xd_line_is_over(reader))
        return false;
    const char *at = reader->at, *close = NULL;
    if (*at == '"' || *at == '\'')
        close = at + 1 + strcspn(at + 1, *at == '"' ? "\"\n" : "'\n");
    cell->quoted = close && *close == *at;
    const char *end = cell->quoted ? close : at;
    const char stops[] = {'\n', separator, separator == ' ' ? '\t' : 0, XD_FOLD, 0};
    end += strcspn(end, stops);
    reader->at = end + (*end == separator);
    while (end > at && xd_is_blank(end[-1]))
        end--;
    cell->start = at + cell->quoted;
    cell->length = (size_t)((cell->quoted ? close : end) - cell->start);
    return true;
}

bool xd_find_row(xd_reader *reader)
{
    while (xd_find_content(reader)) {
        const char *end = reader->at + strspn(reader->at, XD_BLANKS ",;\"");
        if (*end && *end != '\n')
            return true;
        reader->at = end;
    }
    return false;
}

/* What stands between cells on this line. Commas in quotes or brackets, as in R's "[1,]", do not
 * count, and nor do separators at its end. */
static char separator_of(xd_reader line)
{
    size_t depth = 0;
    bool seen[128] = {0}, quoted = false, blank = false, follows_comma = false;
    char pending = 0;
    const char *at = line.at;
    for (int i = 0;
         i < LONGEST_LOOK && *at && *at != '\n' && !(blank && (*at == '#' || *at == '%'));
         i++, at++) {
        if (xd_is_digit(at[0]) && xd_is_digit(at[1]))
            at += strspn(at, XD_DIGITS) - 1;
        depth += (size_t)(*at == '[' || *at == '{' || *at == '(') - (depth && strchr("]})", *at));
        quoted ^= *at == '"';
        bool enclosed = quoted || depth;
        blank = xd_is_blank(*at);
        if (!enclosed && (*at == ',' || *at == ';' || (*at == '\t' && !follows_comma && !pending)))
            pending = (char)(pending == ';' ? pending : *at);
        else if (!blank) {
            seen[(int)pending] = true;
            pending = 0;
        }
        follows_comma = *at == ',' || (blank && follows_comma);
    }
    return (char)(seen[';'] ? ';' : seen['\t'] ? '\t' : seen[','] ? ',' : ' ');
}

size_t xd_count_cells(xd_reader line, char separator, size_t most)
{
    size_t count = 0, seen = 0;
    for (xd_table_cell cell; seen++ <= most && xd_next_cell(&line, separator, &cell);)
        count = cell.length ? seen : count;
    return count;
}

bool xd_is_index_name(xd_table_cell cell)
{
    return xd_starts_with(cell.start, "Unnamed: ") ||
           xd_is_one_of(cell.start, cell.length,
                        "id index idx no no. nr nr. row rowid row_id key label name ");
}

typedef struct {
    xd_table_cell first, second, last;
    size_t cells, names, quoted;
    bool is_labelled; /* its first cell is a name */
    bool counts; /* from its second cell on, or its first if that is a number: 0, 1, ... or 1, 2,
                    ... */
} line_summary;

static bool is_truth_value(xd_table_cell cell)
{
    return xd_is_one_of(cell.start, cell.length, "true false ");
}

/* True and False are entries in a table of those, and names around a table of numbers. */
static line_summary summarise(xd_reader line, char separator, bool has_truth_values)
{
    line_summary summary = {.first = {""}, .second = {""}, .last = {""}, .counts = true};
    size_t seen = 0, numbers = 0, origin = 0;
    for (xd_table_cell cell; seen <= XD_MAX_SIDE + 1 && xd_next_cell(&line, separator, &cell);
         seen++) {
        if (seen < 2)
            *(seen ? &summary.second : &summary.first) = cell;
        if (cell.length == 0)
            continue;
        bool is_name =
            xd_is_name(cell.start, cell.length) && !(has_truth_values && is_truth_value(cell));
        summary.cells = seen + 1;
        summary.last = cell;
        summary.names += is_name;
        summary.quoted += cell.quoted;
        summary.is_labelled |= is_name && seen == 0;
        if (summary.counts && (seen || !is_name)) {
            origin = numbers == 0 && *cell.start == '1' ? 1 : origin;
            summary.counts = cell.length < 9 && strspn(cell.start, XD_DIGITS) == cell.length &&
                             strtoul(cell.start, NULL, 10) == origin + numbers++;
        }
    }
    return summary;
}

/* The last row that starts before `end`. The last rows are the likeliest to be entries. */
static bool find_last_row(xd_reader *row, const xd_reader *reader, const char *end)
{
    for (*row = *reader; end > reader->at;) {
        const char *line = memrchr(reader->at, '\n', (size_t)(end - reader->at));
        row->at = line ? line + 1 : reader->at;
        if (!xd_line_is_over(row) && row->at < end &&
            !strchr("\n", row->at[strspn(row->at, XD_BLANKS ",;\"")]))
            return true;
        for (end = line ? line : reader->at; end > reader->at && end[-1] == '\n';)
            end--;
    }
    return false;
}

/* Numbers above labelled rows are a header only if they count up, and the labels start alike.
 * Anything else is a row with an empty or a missing cell, or with a variable. */
static bool is_header_of_numbers(line_summary line, line_summary below)
{
    bool has_corner = line.first.length == 0 || line.is_labelled;
    if (line.cells + !has_corner != below.cells || !line.counts)
        return false;
    bool starts_alike = xd_same_cell(has_corner ? line.second : line.first, below.first);
    if (line.is_labelled)
        return line.cells > 1 && (xd_is_index_name(line.first) ||
                                  (starts_alike && line.first.length > 2 &&
                                   xd_name_length(line.first.start) == line.first.length));
    return below.is_labelled || starts_alike;
}

static bool is_title(line_summary line, line_summary last)
{
    if (line.names == 0 ||
        (line.cells == last.cells && line.names == 1 && line.is_labelled && last.is_labelled))
        return false;
    return 2 * line.names > line.cells - (line.first.length == 0) ||
           (line.is_labelled && line.cells != last.cells);
}

/* As a program writes the names of columns that happen to be numbers. */
static bool is_quoted_header(line_summary line, line_summary below, line_summary last)
{
    return line.cells > 1 && line.quoted == line.cells && line.cells == last.cells &&
           below.quoted + last.quoted == 0 && line.names == 0 &&
           strspn(line.last.start, XD_DIGITS) == line.last.length &&
           strspn(line.first.start, XD_DIGITS) == line.first.length;
}

static size_t order_on(line_summary line, line_summary last)
{
    size_t order = line.cells == 1 && line.first.length < 9 &&
                           strspn(line.first.start, XD_DIGITS) == line.first.length
                       ? strtoul(line.first.start, NULL, 10)
                       : 0;
    return order > 1 && (last.cells == order || last.cells == order + 1) ? order : 0;
}

/* Notes what a line above the entries shows. `numbers` is whether it is a header of numbers. */
static void note_heading(xd_table_layout *layout, const char *at, line_summary line,
                         line_summary last, bool numbers)
{
    bool is_header = line.cells == last.cells || line.cells + 1 == last.cells;
    bool has_index = line.cells == last.cells && line.cells > 1 && xd_is_index_name(line.first);
    layout->header = is_header ? at : NULL;
    layout->has_labels = numbers || has_index ||
                         (is_header && !is_loose(layout->separator) && line.first.length == 0) ||
                         (line.cells + 1 == last.cells && line.quoted == line.cells &&
                          last.quoted == 1 && last.first.quoted);
    layout->doubt = NULL;
    if (layout->has_labels && line.is_labelled && line.cells == last.cells && !last.is_labelled &&
        !xd_starts_with(line.first.start, "Unnamed: "))
        layout->doubt = "the first column is read as row labels; give --labels yes or --labels no";
}

static void guess_layout(xd_table_layout *layout, xd_reader reader, xd_reader last_row)
{
    bool has_truth_values = is_truth_value(summarise(last_row, layout->separator, false).last);
    line_summary last = summarise(last_row, layout->separator, has_truth_values);
    for (int i = 0; xd_find_row(&reader) && i < MOST_TITLES;
         i++, reader.at = xd_next_line(reader.at)) {
        line_summary line = summarise(reader, layout->separator, has_truth_values);
        xd_reader next = reader;
        next.at = xd_next_line(reader.at);
        if (!xd_find_row(&next)) {
            layout->has_labels |= layout->header && line.cells > 1 && line.is_labelled;
            break;
        }
        line_summary below = summarise(next, layout->separator, has_truth_values);
        bool numbers = !layout->has_labels && is_header_of_numbers(line, below);
        bool quoted = !layout->header && is_quoted_header(line, below, last);
        if (!layout->order && !layout->header && (layout->order = order_on(line, last)))
            continue;
        bool is_faulty_row = layout->header && line.cells == last.cells &&
                             line.names + 1 < line.cells + (line.first.length > 0);
        if ((!numbers && !quoted && (is_faulty_row || !is_title(line, last))) ||
            (reader.options->header == XD_NO && (line.cells == last.cells || numbers))) {
            layout->has_labels |= line.cells > 1 && line.is_labelled && last.is_labelled;
            break;
        }
        note_heading(layout, reader.at, line, last, numbers);
        if (quoted && !reader.options->header)
            layout->doubt =
                "the quoted first row is read as a header; give --header yes or --header no";
    }
    layout->data = reader.at;
}

xd_table_layout xd_find_layout(xd_reader reader, bool guessing)
{
    xd_table_layout layout = {.separator = ' ', .data = reader.at};
    xd_reader last, before_last;
    if (!find_last_row(&last, &reader, reader.bytes->data + reader.bytes->size))
        return layout;
    layout.separator = separator_of(last);
    if (find_last_row(&before_last, &reader, last.at) &&
        (layout.separator == ' ' || (layout.separator == ',' && separator_of(before_last) == ';')))
        layout.separator = separator_of(before_last);
    if (guessing)
        guess_layout(&layout, reader, last);

    /* Between blanks, the words of a header need not be as many as the columns. */
    xd_find_row(&reader);
    if (reader.options->header == XD_YES && !layout.header &&
        !(layout.data > reader.at && layout.separator == ' ')) {
        reader.at = layout.data;
        xd_find_row(&reader);
        layout.header = reader.at;
        layout.data = xd_next_line(reader.at);
        layout.has_labels |= guessing && *reader.at == layout.separator;
    }
    if (reader.options->labels) {
        layout.doubt = layout.has_labels ? NULL : layout.doubt;
        layout.has_labels = reader.options->labels == XD_YES;
    }
    return layout;
}
