/* The cells of a table's lines, and what the first lines prove of the rest. */
#ifndef EXADET_LAYOUT_H
#define EXADET_LAYOUT_H

#include "host/io/reader.h"

typedef struct {
    const char *start;
    size_t length; /* without blanks and quotes */
    bool quoted;
} xd_table_cell;

typedef struct {
    char separator;       /* a comma, a semicolon, a tab if there are any, or else a space */
    const char *data;     /* the first line of entries */
    const char *header;   /* or NULL */
    bool has_labels;      /* each row starts with one */
    bool has_corner;      /* the header leaves room for labels, which may then be numbers */
    bool has_wide_corner; /* of several columns */
    size_t order;         /* if a line of its own gave it; else 0 */
} xd_table_layout;

/* The cell at the cursor, which moves past its separator. False at the end of the line. */
bool xd_next_cell(xd_reader *reader, char separator, xd_table_cell *cell);

/* Like xd_find_content, skipping lines of nothing but separators too. */
bool xd_find_row(xd_reader *reader);

/* bulk.c: reads as many rows as it can on all threads, from the cursor on, and counts them in. It
 * leaves to the caller any stretch that is not just `cols` short integers on each line. */
exadet_status xd_read_bulk(xd_reader *reader, char separator, size_t cols, size_t *rows,
                           size_t *count);

/* Unless the table `may_have_borders`, it finds only the separator and follows the options. */
xd_table_layout xd_find_layout(xd_reader reader, bool may_have_borders);

/* Counts a line's cells up to the last that is not empty, and stops past `most`. */
size_t xd_count_cells(xd_reader line, char separator, size_t most);

/* Whether this is the usual heading of a column that numbers the rows. */
bool xd_is_index_name(xd_table_cell cell);

static inline bool xd_same_cell(xd_table_cell a, xd_table_cell b)
{
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

static inline bool xd_is_whole_number(xd_table_cell cell)
{
    return cell.length > 0 && cell.length < 19 && strspn(cell.start, XD_DIGITS) >= cell.length;
}

/* columns.c: the places, from 0 up, of the columns that the option names among `width`. */
exadet_status xd_choose_columns(xd_arena *arena, const xd_reader *reader,
                                const xd_table_layout *layout, size_t width, size_t **chosen,
                                size_t *count);

/* borders.c: settles or refuses a first row, a first column or totals that may not be entries. */
exadet_status xd_check_borders(xd_reader *reader, xd_table_layout *layout);

/* Sets those of a table of polynomials. Returns NULL, or why it has two readings. */
const char *xd_find_polynomial_borders(xd_reader line, xd_table_layout *layout);

/* Drops the totals that the caller has announced. */
exadet_status xd_drop_totals(xd_reader *reader, const xd_table_layout *layout);

#endif
