/* What the text formats share: a cursor, errors that name a line, and numbers. */
#ifndef EXADET_READER_H
#define EXADET_READER_H

#include "host/base/matrix.h"
#include "host/io/bytes.h"

typedef struct {
    exadet_context *context;
    const xd_bytes *bytes;
    const char *at;
    exadet_matrix *matrix;

    /* The number that was read last. */
    bool is_small;
    int64_t small;
    mpz_ptr big, spare;
} xd_reader;

void xd_set_text_message(const xd_reader *reader, const char *where, const char *format, ...)
    PRINTF_LIKE(3);

/* Fails with the file's name, the line of `where`, and the cause. */
#define XD_REFUSE(reader, where, ...)                                                              \
    (xd_set_text_message(reader, where, __VA_ARGS__), EXADET_ERROR_INPUT)

/* The word at `where`, shortened and safe to print. */
typedef struct {
    char text[112];
} xd_quote;

xd_quote xd_quote_word(const char *where);

static inline bool xd_is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

static inline bool xd_is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline void xd_skip_blanks(xd_reader *reader)
{
    while (xd_is_blank(*reader->at))
        reader->at++;
}

/* Skips blanks, and tells whether only a comment is left on the line. */
bool xd_line_is_over(xd_reader *reader);

/* Skips white space and comments, which run from # or % to the end of a line. Tells whether
 * anything follows. */
bool xd_find_content(xd_reader *reader);

/* Refuses anything more on the line; `what` was on it. */
exadet_status xd_end_line(xd_reader *reader, const char *what);

/* Reads a size or an index from the current line. */
exadet_status xd_read_count(xd_reader *reader, size_t *count, const char *what);

/* Reads a number that white space must follow. */
exadet_status xd_read_number(xd_reader *reader);

static inline bool xd_number_is_zero(const xd_reader *reader)
{
    return reader->is_small && reader->small == 0;
}

/* Starts a matrix of zeros. */
exadet_status xd_begin_matrix(xd_reader *reader, size_t rows, size_t cols);

/* Sets an entry to the last number, or adds that number or its negative to it. */
exadet_status xd_put(xd_reader *reader, size_t index);
exadet_status xd_add(xd_reader *reader, size_t row, size_t col, bool negated);

/* Reads a line's two indices, counted from 1, and returns them counted from 0. */
exadet_status xd_read_position(xd_reader *reader, size_t *row, size_t *col);

/* The formats. Each test looks ahead from the start of the text, on a copy of the reader. */
bool xd_is_matrix_market(xd_reader reader);
bool xd_is_sms(xd_reader reader);
exadet_status xd_read_matrix_market(xd_reader *reader);
exadet_status xd_read_sms(xd_reader *reader);
exadet_status xd_read_rows(xd_reader *reader);

#endif
