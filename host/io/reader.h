/* What the formats share: a cursor, errors that name a line, and numbers. */
#ifndef EXADET_READER_H
#define EXADET_READER_H

#include <string.h>

#include "host/base/builder.h"
#include "host/base/context.h"
#include "host/io/bytes.h"

enum { XD_FOLD = '\f' }; /* a blank that counts as a line: where two lines were joined */
#define XD_BLANKS " \t\f"
#define XD_SPACES " \t\f\n"
#define XD_DIGITS "0123456789"
#define XD_MONTHS "jan feb mar apr may jun jul aug sep oct nov dec "

/* What the wrappers around a matrix have told of it. */
typedef struct {
    bool is_bare;    /* it has no header, labels or totals */
    bool has_header; /* as Markdown's first row is one */
    bool is_literal; /* rows end in semicolons, with no brackets around them all */
    bool is_edges;   /* it is called so */
    enum { XD_UNKNOWN_LANGUAGE, XD_LATEX, XD_JULIA, XD_R, XD_PYTHON_OR_C } language;
    const char *type;            /* of the entries, as in dtype=int8; or NULL */
    size_t rows, cols, vertices; /* 0 unless they were stated */
} xd_wrapping;

/* What a blank means between the parts of an entry. */
typedef enum {
    XD_BLANKS_END,      /* the entry */
    XD_BLANKS_SEPARATE, /* "x -1" is two entries, and "x - 1" is one */
    XD_BLANKS_JOIN,     /* something else separates the entries */
} xd_spacing;

typedef struct {
    exadet_context *context;
    const xd_read_options *options;
    xd_bytes *bytes;
    xd_builder *builder;
    bool *is_past_a_limit; /* so no other reading is worth its time */
    struct xd_calculator *calculator;
    struct xd_polynomial_text *polynomials; /* NULL while entries are numbers */
    xd_wrapping wrapping;
    bool is_graph;
    bool is_detecting; /* the format, which was not named */

    const char *at;
    const char *delimiters; /* what may follow a number */
    xd_spacing spacing;
    bool in_brackets;
    char point; /* a second character that stands for the decimal point, or 0 */

    /* The number that was read last: in these words, or else in builder->value. */
    bool is_small;
    int64_t numerator, denominator;

    size_t expanded;    /* the digits that exponents have stood for */
    bool skipped_names; /* a title, a header or labels */
    bool is_plain;      /* a table that has only blanks between its cells */
} xd_reader;

void xd_set_text_message(const xd_reader *reader, const char *where, const char *format, ...)
    PRINTF_LIKE(3);

/* Fails with the file's name, the line of `where` unless that is NULL, and the cause. */
#define XD_REFUSE(reader, where, ...)                                                              \
    (xd_set_text_message(reader, where, __VA_ARGS__), EXADET_ERROR_INPUT)

/* The same for a limit on sizes. */
#define XD_REFUSE_SIZE(reader, ...)                                                                \
    (*(reader)->is_past_a_limit = true, XD_REFUSE(reader, __VA_ARGS__))

/* Whether the caller can use a matrix of this shape. A vector may be written as a row. */
static inline bool xd_can_use(const xd_reader *reader, size_t rows, size_t cols)
{
    size_t shape = reader->options->shape;
    return shape == XD_SQUARE ? rows == cols
                              : !shape || rows == shape || (rows == 1 && cols == shape);
}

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

/* The spaces that typesetters put between the groups of digits in 1 200. */
static inline bool xd_is_hard_space(uint32_t code)
{
    return code == 0xa0 || code == 0x2009 || code == 0x202f;
}

static inline bool xd_is_group(const char *at)
{
    return strspn(at, XD_DIGITS) == 3;
}

static inline void xd_skip_blanks(xd_reader *reader)
{
    if (xd_is_blank(*reader->at) && xd_is_blank(*++reader->at))
        reader->at += strspn(reader->at, XD_BLANKS);
}

static inline const char *xd_after_blanks(const char *at)
{
    while (xd_is_blank(*at))
        at++;
    return at;
}

static inline bool xd_starts_with(const char *at, const char *text)
{
    return strncmp(at, text, strlen(text)) == 0;
}

/* The start of the next line, or the end of the text. */
static inline const char *xd_next_line(const char *at)
{
    at = strchrnul(at, '\n');
    return at + (*at != 0);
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

/* Moves past the next line with content, if that is just `count` sizes. */
bool xd_take_sizes(xd_reader *reader, size_t *sizes, size_t count);

/* Reads a line's two indices, counted from 1, and returns them counted from 0. */
exadet_status xd_read_position(xd_reader *reader, size_t *row, size_t *col);

/* Starts a matrix of zeros. `declared` entries must follow, so a short file is refused first. */
exadet_status xd_begin_matrix(xd_reader *reader, size_t rows, size_t cols, size_t declared);

/* The same for a sparse matrix, whose entries come with their places, through xd_add. */
exadet_status xd_begin_triples(xd_reader *reader, size_t rows, size_t cols, size_t declared);

/* For a format that learns its shape last: it begins with 0 x 0, and ends with this. */
exadet_status xd_set_shape(xd_reader *reader, size_t rows, size_t cols);

/* Counts a row that brought the entries to `count`, and refuses one of another length. */
exadet_status xd_end_row(xd_reader *reader, size_t *rows, size_t *cols, size_t count);

/* Refuses a row that has reached `count` entries, if that is too many. */
exadet_status xd_check_row_length(const xd_reader *reader, size_t count);

/* Sets an entry to the last number, or to its negative. In a list, those at one place add up. */
exadet_status xd_put(xd_reader *reader, size_t index);
exadet_status xd_add(xd_reader *reader, size_t row, size_t col, bool negated);

/* Moves the last number into builder->value, if it is in the words. */
mpq_ptr xd_last_number(xd_reader *reader);

/* Whether a word is among `words`, in any case. A space follows each of those. */
bool xd_is_one_of(const char *start, size_t length, const char *words);

/* number.c */

/* Reads an entry that is a number or an expression for one, which a delimiter must follow. */
exadet_status xd_read_number(xd_reader *reader);

/* Reads an integer or a decimal with no sign. Messages quote the entry, which begins at `start`. */
exadet_status xd_read_literal(xd_reader *reader, const char *start);

/* Refuses the entry that begins at `start`, with the likeliest cause. */
exadet_status xd_explain_entry(const xd_reader *reader, const char *start);

/* Whether a word is a name, and not a number or an attempt at one such as NaN. */
bool xd_is_name(const char *start, size_t length);

/* bulk.c */

/* Sets entries from index *count on, for as long as they are short integers with a `separator` and
 * any spaces between them. It stops at the start of another kind of entry, or else just after the
 * last. */
exadet_status xd_read_integers(xd_reader *reader, size_t *count, char separator, bool *after_entry);

/* The lines of a list of triples, and how far they have been read. */
typedef struct {
    bool has_value;  /* else the entry is 1 */
    int mirror_sign; /* of the entry across the diagonal, or 0 if there is none */
    size_t done, most;
    size_t next_try; /* after a line that was not short, the next few are not looked at */
} xd_triple_lines;

/* Adds lines to a list for as long as they are valid and hold only short integers. It starts and
 * stops at the end of a line. */
exadet_status xd_read_short_triples(xd_reader *reader, xd_triple_lines *lines);

/* wrappers.c: blanks out what programs and documents put around a matrix, and notes what it told.
 */
exadet_status xd_unwrap(xd_reader *reader);

/* notes.c: refuses a title or a comment that changes what the entries mean. */
exadet_status xd_check_notes(xd_reader *reader);

/* The formats. Each test looks ahead from the start, on a copy of the reader. */
typedef bool xd_format_test(xd_reader reader);
typedef exadet_status xd_format_reader(xd_reader *reader);
xd_format_test xd_is_npy, xd_is_matrix_market, xd_is_sms, xd_is_alist, xd_is_octave, xd_is_brackets,
    xd_is_signs, xd_is_digits, xd_is_dense, xd_is_dimacs, xd_is_graph6;
xd_format_reader xd_read_npy, xd_read_matrix_market, xd_read_sms, xd_read_alist, xd_read_octave,
    xd_read_brackets, xd_read_signs, xd_read_digits, xd_read_dense, xd_read_table, xd_read_rows,
    xd_read_edges, xd_read_dimacs, xd_read_graph6;

/* Whether the rest of a line has only the characters of graph6 and its relatives. */
bool xd_is_graph6_line(const char *at);

#endif
