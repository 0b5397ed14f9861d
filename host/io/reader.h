/* What the formats share: a cursor, errors that name a line, and numbers. */
#ifndef EXADET_READER_H
#define EXADET_READER_H

#include "host/base/builder.h"
#include "host/io/bytes.h"

enum { XD_FOLD = '\f' }; /* a blank that counts as a line: where a backslash joined two */
#define XD_BLANKS " \t\f"
#define XD_SPACES " \t\f\n"

typedef struct {
    char warning[2 * XD_MESSAGE_SIZE], ambiguity[2 * XD_MESSAGE_SIZE];
} xd_remarks;

/* What has been seen while entries are read as polynomials. */
typedef struct {
    bool is_optional; /* the text can also be read as numbers with names around them */
    bool is_evident;  /* it is meant as polynomials, so their errors are the ones to show */
    struct xd_polynomials *entries;
    const char *first, *other; /* variables */
    size_t length, uses;       /* of the first */
    size_t room;
    char exponent_letter; /* as in 2e+1 */
    mpz_ptr coefficient;
} xd_polynomial_text;

typedef struct {
    exadet_context *context;
    xd_bytes *bytes;
    xd_builder *builder;
    xd_remarks *remarks;
    const char *at;
    const char *delimiters; /* what may follow a number */
    char point;             /* a second character that stands for the decimal point, or 0 */

    /* The number that was read last: in these words, or else in builder->value. */
    bool is_small;
    int64_t numerator, denominator;

    size_t expanded;                 /* the digits that exponents have stood for */
    bool skipped_names;              /* a title, a header or labels */
    xd_polynomial_text *polynomials; /* NULL while entries are numbers */
} xd_reader;

void xd_set_text_message(const xd_reader *reader, const char *where, const char *format, ...)
    PRINTF_LIKE(3);

/* Fails with the file's name, the line of `where` unless that is NULL, and the cause. */
#define XD_REFUSE(reader, where, ...)                                                              \
    (xd_set_text_message(reader, where, __VA_ARGS__), EXADET_ERROR_INPUT)

/* Keeps the first remark of a level in the same form, to be logged if the file is read. */
#define XD_REMARK(reader, kept, where, ...)                                                        \
    ((kept)[0] ? (void)0                                                                           \
               : (xd_set_text_message(reader, where, __VA_ARGS__),                                 \
                  (void)snprintf(kept, sizeof(kept), "%s", (reader)->context->message)))
#define XD_WARN(reader, ...) XD_REMARK(reader, (reader)->remarks->warning, __VA_ARGS__)
#define XD_GUESS(reader, ...) XD_REMARK(reader, (reader)->remarks->ambiguity, __VA_ARGS__)

/* Text that is shortened and safe to print. */
typedef struct {
    char text[112];
} xd_quote;

xd_quote xd_quote_text(const char *start, size_t length);
xd_quote xd_quote_word(const char *start);

static inline bool xd_is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

static inline bool xd_is_letter(char c)
{
    return (unsigned char)((c | 32) - 'a') < 26 || c == '_';
}

static inline bool xd_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == XD_FOLD;
}

static inline void xd_skip_blanks(xd_reader *reader)
{
    while (xd_is_blank(*reader->at))
        reader->at++;
}

/* Moves past these characters if they come next. */
bool xd_take(xd_reader *reader, const char *text);

/* Skips blanks, and tells whether only a comment is left on the line. */
bool xd_line_is_over(xd_reader *reader);

/* Skips white space and comments, which run from #, %, // or ``` to the end of a line. Tells
 * whether anything follows. */
bool xd_find_content(xd_reader *reader);

/* The same, refusing a file that ends after `done` of the entries that it declared. */
exadet_status xd_find_entry(xd_reader *reader, size_t done, size_t declared);
exadet_status xd_end_entries(xd_reader *reader, size_t declared);

/* Refuses anything more on the line; `what` was on it. */
exadet_status xd_end_line(xd_reader *reader, const char *what);

/* Reads a size or an index from the current line. */
exadet_status xd_read_count(xd_reader *reader, size_t *count, const char *what);

/* Reads a line's two indices, counted from 1, and returns them counted from 0. */
exadet_status xd_read_position(xd_reader *reader, size_t *row, size_t *col);

/* Starts a matrix of zeros. `declared` entries must follow, so a short file is refused first. */
exadet_status xd_begin_matrix(xd_reader *reader, size_t rows, size_t cols, size_t declared);

/* For a format that learns its shape last: it begins with 0 x 0, and ends with this. */
exadet_status xd_set_shape(xd_reader *reader, size_t rows, size_t cols);

/* Counts a row that brought the entries to `count`, and refuses one of another length. */
exadet_status xd_end_row(xd_reader *reader, size_t *rows, size_t *cols, size_t count);

/* Sets an entry to the last number, or adds that number or its negative to it. */
exadet_status xd_put(xd_reader *reader, size_t index);
exadet_status xd_add(xd_reader *reader, size_t row, size_t col, bool negated);

/* number.c */

/* Reads an integer, a decimal or a fraction, which a delimiter must follow. */
exadet_status xd_read_number(xd_reader *reader);

/* Whether a word is a name, and not a number or an attempt at one such as NaN. */
bool xd_is_name(const char *start, size_t length);

/* Whether it is among `words`, in any case. A space follows each of those. */
bool xd_is_one_of(const char *start, size_t length, const char *words);

/* bulk.c */

/* Sets entries from index *count on, for as long as they are short integers with a `separator` and
 * any spaces between them. It stops at the start of another kind of entry, or else just after the
 * last. */
exadet_status xd_read_integers(xd_reader *reader, size_t *count, char separator, bool *after_entry);

/* The formats. Each test looks ahead from the start, on a copy of the reader. */
typedef bool xd_format_test(xd_reader reader);
typedef exadet_status xd_format_reader(xd_reader *reader);
xd_format_test xd_is_npy, xd_is_matrix_market, xd_is_sms, xd_is_octave, xd_is_brackets, xd_is_signs,
    xd_is_dense, xd_may_be_edges;
xd_format_reader xd_read_npy, xd_read_matrix_market, xd_read_sms, xd_read_octave, xd_read_brackets,
    xd_read_signs, xd_read_dense, xd_read_table, xd_read_rows, xd_read_edges;

/* polynomial.c: one entry, and a whole matrix by the reader of a format. */
exadet_status xd_read_polynomial(xd_reader *reader, size_t index, bool blanks_separate);
exadet_status xd_read_polynomials(xd_reader *reader, xd_format_reader *read,
                                  xd_polynomial_text *text);

#endif
