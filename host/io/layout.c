#include "host/io/layout.h"

#include <stdlib.h>
#include <string.h>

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
    while (*end && *end != '\n' && *end != separator && !(separator == ' ' && xd_is_blank(*end)))
        end++;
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

/* What stands between cells on this line. Commas in quotes or in R's "[1,]" do not count, and nor
 * do separators at its end. */
static char separator_of(xd_reader line)
{
    bool seen[128] = {0}, enclosed = false, blank = false, follows_comma = false;
    char pending = 0;
    for (const char *at = line.at; *at && *at != '\n' && !(blank && (*at == '#' || *at == '%'));
         at++) {
        enclosed = *at == '"' ? !enclosed : *at == '[' || (enclosed && *at != ']');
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

typedef struct {
    xd_table_cell first, second;
    size_t cells, names, quoted;
    bool counts; /* apart from an empty first one, its cells are 0, 1, ... or 1, 2, ... */
} line_summary;

static bool is_name(xd_table_cell cell)
{
    return xd_is_name(cell.start, cell.length);
}

static line_summary summarise(xd_reader line, char separator)
{
    line_summary summary = {{""}, {""}, .counts = true};
    size_t seen = 0, numbers = 0, origin = 0;
    for (xd_table_cell cell; xd_next_cell(&line, separator, &cell); seen++) {
        if (seen < 2)
            *(seen ? &summary.second : &summary.first) = cell;
        if (cell.length == 0)
            continue;
        summary.cells = seen + 1;
        summary.names += is_name(cell);
        summary.quoted += cell.quoted;
        if (summary.counts) {
            origin = numbers == 0 && *cell.start == '1' ? 1 : origin;
            summary.counts = strspn(cell.start, "0123456789") == cell.length &&
                             strtoul(cell.start, NULL, 10) == origin + numbers++;
        }
    }
    return summary;
}

/* The last two rows, which are the likeliest to be entries. */
static void find_last_rows(xd_reader reader, xd_reader last[2])
{
    last[0] = last[1] = reader;
    for (bool first = true; xd_find_row(&reader);
         reader.at = strchrnul(reader.at, '\n'), first = false) {
        last[0] = first ? reader : last[1];
        last[1] = reader;
    }
}

static bool same_text(xd_table_cell a, xd_table_cell b)
{
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

/* Numbers above labelled rows are a header only if they count up, and the labels start alike.
 * Anything else is a row with an empty or a missing cell. */
static bool is_header_of_numbers(line_summary line, line_summary below)
{
    bool has_corner = line.first.length == 0 || is_name(line.first);
    if (line.cells + !has_corner != below.cells || (has_corner && line.first.length))
        return false;
    xd_table_cell start = has_corner ? line.second : line.first;
    return line.counts && (is_name(below.first) || same_text(start, below.first));
}

static bool is_title(line_summary line, line_summary last)
{
    if (line.names == 0 ||
        (line.cells == last.cells && line.names == 1 && is_name(line.first) && is_name(last.first)))
        return false;
    return 2 * line.names > line.cells - (line.first.length == 0) ||
           (is_name(line.first) && line.cells != last.cells);
}

xd_table_layout xd_find_layout(xd_reader reader, bool guessing)
{
    xd_reader last_rows[2];
    find_last_rows(reader, last_rows);
    xd_table_layout layout = {separator_of(last_rows[1]), reader.at};
    if (layout.separator == ' ' || (layout.separator == ',' && separator_of(last_rows[0]) == ';'))
        layout.separator = separator_of(last_rows[0]);
    if (!guessing || !*last_rows[1].at)
        return layout;

    line_summary last = summarise(last_rows[1], layout.separator);
    for (; xd_find_row(&reader); reader.at = strchrnul(reader.at, '\n')) {
        line_summary line = summarise(reader, layout.separator);
        xd_reader next = reader;
        next.at = strchrnul(reader.at, '\n');
        if (!xd_find_row(&next)) {
            layout.has_labels |= layout.has_header && line.cells > 1 && is_name(line.first);
            break;
        }
        line_summary below = summarise(next, layout.separator);
        bool numbers = !layout.has_labels && is_header_of_numbers(line, below);
        if (!numbers && !is_title(line, last)) {
            layout.has_labels |= line.cells > 1 && is_name(line.first) && is_name(last.first);
            break;
        }
        layout.has_header = line.cells == last.cells || line.cells + 1 == last.cells;
        layout.has_labels =
            numbers ||
            (layout.has_header && !is_loose(layout.separator) && line.first.length == 0) ||
            (line.cells + 1 == last.cells && line.quoted == line.cells && last.quoted == 1 &&
             last.first.quoted);
    }
    layout.data = reader.at;
    return layout;
}
