#include "host/io/reader.h"

#include <stdarg.h>
#include <stdlib.h>
#include <strings.h>

#include "host/base/matrix.h"
#include "host/io/unicode.h"

void xd_set_text_message(const xd_reader *reader, const char *where, const char *format, ...)
{
    char cause[XD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!where) {
        xd_set_message(reader->context, "%.400s: %s", reader->bytes->name, cause);
        return;
    }
    const char *start = reader->bytes->data;
    size_t line = 1;
    if (!*where && where > start)
        where--; /* the end of the text belongs to its last line */
    for (const char *at = start; at < where; at++)
        line += (*at == '\n') | (*at == XD_FOLD);
    xd_set_message(reader->context, "%.400s:%zu: %s", reader->bytes->name, line, cause);
}

xd_quote xd_quote_text(const char *start, size_t length)
{
    enum { MOST = 25 }; /* characters, of at most four bytes each */
    xd_quote quote = {"'"};
    size_t used = 1, done = 0;
    for (size_t shown = 0; shown < MOST && done < length; shown++) {
        uint32_t code;
        size_t size = xd_decode_utf8(start + done, &code);
        if (size && size <= length - done && xd_is_printable(code)) {
            memcpy(quote.text + used, start + done, size);
            used += size;
            done += size;
        } else {
            used += (size_t)snprintf(quote.text + used, 5, "\\x%02x", (unsigned char)start[done++]);
        }
    }
    (void)snprintf(quote.text + used, 5, done < length ? "...'" : "'");
    return quote;
}

bool xd_is_one_of(const char *start, size_t length, const char *words)
{
    for (const char *word = words, *end; *word; word = end + 1)
        if ((size_t)((end = strchr(word, ' ')) - word) == length &&
            strncasecmp(word, start, length) == 0)
            return true;
    return false;
}

xd_quote xd_quote_word(const char *start)
{
    return xd_quote_text(start, strcspn(start, XD_SPACES));
}

bool xd_take(xd_reader *reader, const char *text)
{
    size_t length = 0;
    while (text[length] && reader->at[length] == text[length])
        length++;
    reader->at += text[length] ? 0 : length;
    return !text[length];
}

/* #N/A, #DIV/0!, #NAME? and the like. */
static bool is_spreadsheet_error(const char *at)
{
    if (at[1] < 'A' || at[1] > 'Z')
        return false;
    size_t length = strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return strncmp(at, "#N/A", 4) == 0 ||
           (length >= 3 && (at[length + 1] == '!' || at[length + 1] == '?'));
}

/* After a value, % and // may be operators or a percent sign. Only words make them a comment, and
 * not even those after a call, as in array(...) % prime. */
static bool starts_comment(const xd_reader *reader, const char *mark)
{
    const char *before = mark;
    while (before > reader->bytes->data && xd_is_blank(before[-1]))
        before--;
    if (before == reader->bytes->data || strchr("\n,;[{(=", before[-1]))
        return true;
    const char *word = xd_after_blanks(mark + 1 + (*mark == '/')),
               *end = word + strcspn(word, "#\n");
    if (before[-1] == ')' || xd_is_one_of(word, strcspn(word, XD_SPACES), "mod modulus prime "))
        return false;
    while (word < end && xd_name_length(word) < 2)
        word++;
    return word < end;
}

bool xd_line_is_over(xd_reader *reader)
{
    xd_skip_blanks(reader);
    const char *at = reader->at;
    if ((*at == '#' && !is_spreadsheet_error(at)) || (*at == '`' && at[1] == '`') ||
        ((*at == '%' || (*at == '/' && at[1] == '/')) && starts_comment(reader, at)))
        reader->at = strchrnul(reader->at, '\n');
    return *reader->at == '\n' || !*reader->at;
}

bool xd_find_content(xd_reader *reader)
{
    while (xd_line_is_over(reader) && *reader->at)
        if (*++reader->at == '\n')
            reader->at += strspn(reader->at, XD_SPACES);
    return *reader->at;
}

exadet_status xd_find_entry(xd_reader *reader, size_t done, size_t declared)
{
    if (xd_find_content(reader))
        return EXADET_OK;
    return XD_REFUSE(reader, reader->at, "the file ends early, after %zu of %zu entries", done,
                     declared);
}

exadet_status xd_end_entries(xd_reader *reader, size_t declared)
{
    if (!xd_find_content(reader))
        return EXADET_OK;
    return XD_REFUSE(reader, reader->at, "there are more entries than the %zu declared", declared);
}

exadet_status xd_end_line(xd_reader *reader, const char *what)
{
    if (xd_line_is_over(reader))
        return EXADET_OK;
    return XD_REFUSE(reader, reader->at, "unexpected %s after %s", xd_quote_word(reader->at).text,
                     what);
}

exadet_status xd_read_count(xd_reader *reader, size_t *count, const char *what)
{
    xd_skip_blanks(reader);
    if (!xd_is_digit(*reader->at) && xd_line_is_over(reader))
        return XD_REFUSE(reader, reader->at, "%s is missing", what);
    const char *start = reader->at;
    for (*count = 0; xd_is_digit(*reader->at); reader->at++) {
        if (*count > SIZE_MAX / 20)
            return XD_REFUSE(reader, start, "%s is too large: %s", what, xd_quote_word(start).text);
        *count = 10 * *count + (size_t)(*reader->at - '0');
    }
    if (reader->at == start || (*reader->at != ' ' && !strchr(XD_SPACES, *reader->at)))
        return XD_REFUSE(reader, start, "%s must be a whole number, not %s", what,
                         xd_quote_word(start).text);
    return EXADET_OK;
}

bool xd_take_sizes(xd_reader *reader, size_t *sizes, size_t count)
{
    xd_reader ahead = *reader;
    xd_find_content(&ahead);
    for (size_t i = 0; i < count; i++) {
        size_t digits = strspn(ahead.at = xd_after_blanks(ahead.at), XD_DIGITS);
        if (digits == 0 || digits > 9)
            return false;
        sizes[i] = strtoul(ahead.at, NULL, 10);
        ahead.at += digits;
    }
    if (!xd_line_is_over(&ahead))
        return false;
    reader->at = ahead.at;
    return true;
}

exadet_status xd_read_position(xd_reader *reader, size_t *row, size_t *col)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    TRY(xd_read_count(reader, row, "the row index"));
    TRY(xd_read_count(reader, col, "the column index"));
    if (*row - 1 >= matrix->rows || *col - 1 >= matrix->cols)
        return XD_REFUSE(reader, reader->at,
                         "index (%zu, %zu) is out of range for a %zu x %zu matrix, counted from 1",
                         *row, *col, matrix->rows, matrix->cols);
    --*row;
    --*col;
    return EXADET_OK;
}

static exadet_status check_sides(const xd_reader *reader, size_t rows, size_t cols)
{
    if (rows <= XD_MAX_SIDE && cols <= XD_MAX_SIDE)
        return EXADET_OK;
    return XD_REFUSE_SIZE(reader, reader->at,
                          "a %zu x %zu matrix is past the limit of %d rows or columns", rows, cols,
                          XD_MAX_SIDE);
}

static exadet_status check_declared(const xd_reader *reader, size_t declared)
{
    if (declared <= reader->bytes->size)
        return EXADET_OK;
    return XD_REFUSE(reader, reader->at, "the file ends early: it is too short for its %zu entries",
                     declared);
}

exadet_status xd_begin_matrix(xd_reader *reader, size_t rows, size_t cols, size_t declared)
{
    TRY(check_sides(reader, rows, cols));
    if (rows * cols > reader->context->memory / sizeof(int32_t))
        return XD_REFUSE(reader, reader->at,
                         "a %zu x %zu matrix is past the limit that memory sets", rows, cols);
    TRY(check_declared(reader, declared));
    return xd_matrix_create(reader->context, &reader->builder->matrix, rows, cols);
}

exadet_status xd_begin_triples(xd_reader *reader, size_t rows, size_t cols, size_t declared)
{
    TRY(check_sides(reader, rows, cols));
    TRY(check_declared(reader, declared));
    return xd_begin_list(reader->builder, rows, cols);
}

exadet_status xd_set_shape(xd_reader *reader, size_t rows, size_t cols)
{
    TRY(check_sides(reader, rows, cols));
    reader->builder->matrix->rows = rows;
    reader->builder->matrix->cols = cols;
    return EXADET_OK;
}

exadet_status xd_end_row(xd_reader *reader, size_t *rows, size_t *cols, size_t count)
{
    *cols = *rows ? *cols : count;
    if (count != (*rows + 1) * *cols)
        return XD_REFUSE(reader, reader->at, "ragged rows: this one has %zu entries, not %zu",
                         count - *rows * *cols, *cols);
    return check_sides(reader, ++*rows, *cols);
}

exadet_status xd_check_row_length(const xd_reader *reader, size_t count)
{
    if (count <= XD_MAX_SIDE)
        return EXADET_OK;
    return XD_REFUSE_SIZE(reader, reader->at, "this row is past the limit of %d columns",
                          XD_MAX_SIDE);
}

mpq_ptr xd_last_number(xd_reader *reader)
{
    mpq_ptr value = reader->builder->value;
    if (reader->is_small)
        mpq_set_si(value, reader->numerator, (unsigned long)reader->denominator);
    if (reader->is_small && reader->denominator > 1)
        mpq_canonicalize(value);
    return value;
}

exadet_status xd_put(xd_reader *reader, size_t index)
{
    if (reader->is_small)
        return xd_put_words(reader->builder, index, reader->numerator, reader->denominator);
    return xd_put_fraction(reader->builder, index, reader->builder->value);
}

exadet_status xd_add(xd_reader *reader, size_t row, size_t col, bool negated)
{
    xd_builder *builder = reader->builder;
    size_t index = builder->places ? builder->listed : row * builder->matrix->cols + col;
    if (builder->places)
        TRY(xd_list_place(builder, row, col));
    if (reader->is_small)
        return xd_put_words(builder, index, negated ? -reader->numerator : reader->numerator,
                            reader->denominator);
    (negated ? mpq_neg : mpq_set)(builder->spare, builder->value);
    return xd_put_fraction(builder, index, builder->spare);
}
