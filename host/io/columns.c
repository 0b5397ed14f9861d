/* The option that chooses columns: names from the header, numbers counted from 1, and ranges. */
#include <stdlib.h>

#include "host/io/layout.h"

/* A header with a cell fewer than the rows has none above the labels. */
static bool find_by_name(xd_reader line, const xd_table_layout *layout, size_t width,
                         xd_table_cell name, size_t *place)
{
    if (!(line.at = layout->header))
        return false;
    *place = xd_count_cells(line, layout->separator, width) + 1 == width;
    for (xd_table_cell cell; *place < width && xd_next_cell(&line, layout->separator, &cell);
         ++*place)
        if (xd_same_cell(cell, name))
            return true;
    return false;
}

/* "3", "2-4", or "2-" for all from the second on. */
static bool parse_range(xd_table_cell item, size_t width, size_t *first, size_t *last)
{
    char *end;
    if (!xd_is_digit(*item.start))
        return false;
    *first = *last = strtoul(item.start, &end, 10) - 1;
    if (*end == '-')
        *last = xd_is_digit(*++end) ? strtoul(end, &end, 10) - 1 : width - 1;
    return end == item.start + item.length && *first <= *last && *last < width;
}

exadet_status xd_choose_columns(xd_arena *arena, const xd_reader *reader,
                                const xd_table_layout *layout, size_t width, size_t **chosen,
                                size_t *count)
{
    TRY(XD_NEW(arena, chosen, width));
    *count = 0;
    for (const char *at = reader->options->columns; *at; at += *at == ',') {
        xd_table_cell item = {at, strcspn(at, ",")};
        size_t first, last;
        if (!parse_range(item, width, &first, &last)) {
            if (!find_by_name(*reader, layout, width, item, &first))
                return XD_REFUSE(reader, layout->header,
                                 "--columns names %s, which is not among the %zu columns",
                                 xd_quote_text(at, item.length).text, width);
            last = first;
        }
        if (*count + last - first >= width)
            return XD_REFUSE(reader, NULL, "--columns names more than the %zu columns", width);
        while (first <= last)
            (*chosen)[(*count)++] = first++;
        at += item.length;
    }
    return EXADET_OK;
}
