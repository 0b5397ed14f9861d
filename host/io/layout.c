#include "host/io/layout.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/unicode.h"

enum { LONGEST_LOOK = 1 << 22, MOST_TITLES = 4096 };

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

static bool is_comment(xd_reader line, const char *at)
{
    line.at = at;
    return xd_line_is_over(&line);
}

/* What stands between cells on this line. Commas in quotes or brackets, as in R's "[1,]", do not
 * count, and nor do separators at its end. */
static char separator_of(xd_reader line)
{
    size_t depth = 0;
    bool seen[128] = {0}, quoted = false, blank = false, follows_comma = false;
    char pending = 0;
    const char *at = line.at;
    for (int i = 0; i < LONGEST_LOOK && *at && *at != '\n' &&
                    !(blank && strchr("#%", *at) && is_comment(line, at));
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
    return xd_is_one_of(cell.start, cell.length,
                        "id index idx no. nr nr. row rowid row_id key label name ");
}

typedef struct {
    const char *start, *end;
    xd_table_cell first, second, last;
    size_t cells, names, quoted;
    size_t numbers;   /* at its end, in a row */
    bool is_labelled; /* its first cell is a name */
    bool counts;      /* its cells, but for a first that is a name or empty, count from 0 or 1 */
} line_summary;

static bool is_truth_value(xd_table_cell cell)
{
    return xd_is_one_of(cell.start, cell.length, "true false ");
}

/* True and False are entries in a table of those, and names around a table of numbers. */
static line_summary summarise(xd_reader line, char separator, bool has_truth_values)
{
    line_summary summary = {
        .start = line.at, .first = {""}, .second = {""}, .last = {""}, .counts = true};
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
        summary.end = cell.start + cell.length;
        summary.numbers = is_name ? 0 : summary.numbers + 1;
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

/* The blanks before a line. */
static size_t indent_of(const xd_reader *reader, line_summary line)
{
    const char *at = line.start;
    while (at > reader->bytes->data && xd_is_blank(at[-1]))
        at--;
    return (size_t)(line.start - at);
}

/* Whether a line leaves the first column empty: in a cell of its own, by a tab, or by standing
 * right above the other columns as in a printout of R or pandas. */
static bool has_empty_corner(const xd_reader *reader, char separator, line_summary line,
                             line_summary below)
{
    size_t indent = indent_of(reader, line), other = indent_of(reader, below);
    if (separator == ' ' && indent >= other + below.first.length && line.cells &&
        line.end - line.start + (ptrdiff_t)indent == below.end - below.start + (ptrdiff_t)other)
        return true;
    if (line.cells == below.cells)
        return line.cells > 1 &&
               (!line.first.length || xd_starts_with(line.first.start, "Unnamed: "));
    return line.cells + 1 == below.cells && indent > other && separator == '\t' &&
           line.start[-1] == '\t';
}

/* Numbers beside a corner that is empty or a word are a header if the first column is like them, or
 * is text. Anything else is a row with an empty or a missing cell, or with a variable. */
static bool is_header_of_numbers(line_summary line, line_summary below, bool is_corner_empty)
{
    bool is_short = line.cells + 1 == below.cells;
    bool starts_alike = xd_same_cell(is_short ? line.first : line.second, below.first);
    bool counts_from_0 =
        line.counts && line.cells > 1 && *(is_short ? line.first : line.second).start == '0';
    if (line.names > line.is_labelled || (!is_short && line.cells != below.cells))
        return false;
    if (is_corner_empty)
        return below.is_labelled || starts_alike || (counts_from_0 && line.numbers > 1);
    if (is_short)
        return !line.names && (below.is_labelled ? line.counts : starts_alike && counts_from_0);
    return line.is_labelled && line.cells > 1 && !(below.is_labelled && !line.counts) &&
           (xd_is_index_name(line.first) ||
            (line.counts && starts_alike && line.first.length > 2 &&
             xd_name_length(line.first.start) == line.first.length));
}

/* A title or a header is mostly words. A row with a label, or after "A =", is neither. */
static bool is_text(line_summary line, line_summary below, line_summary last)
{
    if (line.names == 0 || (line.numbers >= last.cells && (last.cells > 1 || line.names > 1)))
        return false;
    if (line.names == 1 && line.is_labelled && last.is_labelled && line.cells > 1)
        return line.cells != last.cells &&
               (below.names > 1 ||
                (line.first.length > 2 && *line.first.start != *below.first.start));
    return 2 * line.names > line.cells - (line.first.length == 0) ||
           (line.is_labelled && line.cells != last.cells);
}

/* As a program writes the names of columns that happen to be numbers. */
static bool is_quoted_header(line_summary line, line_summary below, line_summary last)
{
    return line.quoted >= line.cells && line.cells + 1 >= last.cells && line.cells <= last.cells &&
           !below.last.quoted && !last.last.quoted && last.cells > 1 &&
           xd_is_whole_number(line.last);
}

/* R's row names are numbers in quotes. */
static bool has_label(line_summary line)
{
    return line.cells > 1 && (line.is_labelled || (line.quoted == 1 && line.first.quoted &&
                                                   xd_is_whole_number(line.first)));
}

static size_t order_on(line_summary line, line_summary last)
{
    size_t order =
        line.cells == 1 && xd_is_whole_number(line.first) ? strtoul(line.first.start, NULL, 10) : 0;
    return order > 1 && (last.cells == order || last.cells == order + 1) ? order : 0;
}

static void find_borders(xd_table_layout *layout, xd_reader reader, xd_reader last_row)
{
    char separator = layout->separator;
    bool has_truth_values = is_truth_value(summarise(last_row, separator, false).last);
    line_summary last = summarise(last_row, separator, has_truth_values), line = last;
    for (int i = 0; xd_find_row(&reader) && i < MOST_TITLES;
         i++, reader.at = xd_next_line(reader.at)) {
        line = summarise(reader, separator, has_truth_values);
        xd_reader next = reader;
        next.at = xd_next_line(reader.at);
        if (!xd_find_row(&next))
            break;
        if (!layout->order && !layout->header && (layout->order = order_on(line, last)))
            continue;
        line_summary below = summarise(next, separator, has_truth_values);
        bool is_corner_empty = has_empty_corner(&reader, separator, line, below);
        bool is_numbers =
            !layout->has_corner && (is_header_of_numbers(line, below, is_corner_empty) ||
                                    is_quoted_header(line, below, last));
        bool is_faulty_row =
            layout->header && line.cells == last.cells && line.names + is_corner_empty < line.cells;
        if ((!is_numbers && (is_faulty_row || !is_text(line, below, last))) ||
            (reader.options->header == XD_NO && (line.cells == last.cells || is_numbers)))
            break;
        bool is_header =
            line.cells == last.cells || line.cells + 1 == last.cells || is_corner_empty;
        layout->has_wide_corner =
            is_corner_empty && (separator == ' ' ? line.cells + 1 < last.cells
                                                 : !line.first.length && !line.second.length);
        layout->header = is_header ? reader.at : NULL;
        layout->has_corner =
            is_header && (is_corner_empty || (is_numbers && line.cells < last.cells));
    }
    layout->has_labels = layout->has_corner || (has_label(line) && has_label(last));
    layout->data = reader.at;
}

xd_table_layout xd_find_layout(xd_reader reader, bool may_have_borders)
{
    xd_table_layout layout = {.separator = ' ', .data = reader.at};
    xd_reader last, before_last;
    if (!find_last_row(&last, &reader, reader.bytes->data + reader.bytes->size))
        return layout;
    layout.separator = separator_of(last);
    if (find_last_row(&before_last, &reader, last.at) &&
        (layout.separator == ' ' || (layout.separator == ',' && separator_of(before_last) == ';')))
        layout.separator = separator_of(before_last);
    if (may_have_borders)
        find_borders(&layout, reader, last);

    /* Between blanks, the words of a header need not be as many as the columns. */
    xd_find_row(&reader);
    if (reader.options->header == XD_YES && !layout.header &&
        !(layout.data > reader.at && layout.separator == ' ')) {
        reader.at = layout.data;
        xd_find_row(&reader);
        layout.header = reader.at;
        layout.data = xd_next_line(reader.at);
        layout.has_corner = may_have_borders && *reader.at == layout.separator;
        reader.at = layout.data;
        layout.has_labels |=
            layout.has_corner || (may_have_borders && xd_find_row(&reader) &&
                                  summarise(reader, layout.separator, true).is_labelled);
    }
    if (reader.options->labels)
        layout.has_labels = reader.options->labels == XD_YES;
    return layout;
}
