/* The cells of a table's lines, and what the first lines say of the rest. */
#ifndef EXADET_LAYOUT_H
#define EXADET_LAYOUT_H

#include "host/io/reader.h"

typedef struct {
    const char *start;
    size_t length; /* without blanks and quotes */
    bool quoted;
} xd_table_cell;

typedef struct {
    char separator;   /* a comma, a semicolon, a tab if there are any, or else a space */
    const char *data; /* the first line of entries */
    bool has_labels;  /* each row starts with one */
    bool has_header;  /* the row labels may then be numbers, which show only at the end */
} xd_table_layout;

/* The cell at the cursor, which moves past its separator. False at the end of the line. */
bool xd_next_cell(xd_reader *reader, char separator, xd_table_cell *cell);

/* Like xd_find_content, skipping lines of nothing but separators too. */
bool xd_find_row(xd_reader *reader);

/* bulk.c: reads as many rows as it can on all threads, from the cursor on, and counts them in. It
 * leaves to the caller any stretch that is not just `cols` short integers on each line. */
exadet_status xd_read_bulk(xd_reader *reader, char separator, size_t cols, size_t *rows,
                           size_t *count);

/* Without `guessing`, it finds only the separator. */
xd_table_layout xd_find_layout(xd_reader reader, bool guessing);

#endif
