#include "host/io/reader.h"

#include <stdarg.h>
#include <string.h>

void xd_set_text_message(const xd_reader *reader, const char *where, const char *format, ...)
{
    const char *start = reader->bytes->data;
    size_t line = 1;
    if (!*where && where > start)
        where--; /* the end of the text belongs to its last line */
    for (const char *at = start; at < where; at++)
        line += *at == '\n';

    char cause[XD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    xd_set_message(reader->context, "%.400s:%zu: %s", reader->bytes->name, line, cause);
}

xd_quote xd_quote_word(const char *where)
{
    enum { MOST = 24 };
    xd_quote quote = {"'"};
    size_t length = strcspn(where, " \t\n"), used = 1;
    for (size_t i = 0; i < xd_min(length, MOST); i++) {
        unsigned char c = (unsigned char)where[i];
        used += (size_t)snprintf(quote.text + used, 5, c >= ' ' && c < 0x7f ? "%c" : "\\x%02x", c);
    }
    (void)snprintf(quote.text + used, 5, length > MOST ? "...'" : "'");
    return quote;
}

bool xd_line_is_over(xd_reader *reader)
{
    xd_skip_blanks(reader);
    if (*reader->at == '#' || *reader->at == '%')
        reader->at = strchrnul(reader->at, '\n');
    return *reader->at == '\n' || !*reader->at;
}

bool xd_find_content(xd_reader *reader)
{
    while (xd_line_is_over(reader) && *reader->at)
        reader->at++;
    return *reader->at;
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
    if (xd_line_is_over(reader))
        return XD_REFUSE(reader, reader->at, "%s is missing", what);
    const char *start = reader->at;
    for (*count = 0; xd_is_digit(*reader->at); reader->at++) {
        if (*count > SIZE_MAX / 20)
            return XD_REFUSE(reader, start, "%s is too large: %s", what, xd_quote_word(start).text);
        *count = 10 * *count + (size_t)(*reader->at - '0');
    }
    if (reader->at == start || !strchr(" \t\n", *reader->at))
        return XD_REFUSE(reader, start, "%s must be a whole number, not %s", what,
                         xd_quote_word(start).text);
    return EXADET_OK;
}

exadet_status xd_read_position(xd_reader *reader, size_t *row, size_t *col)
{
    const exadet_matrix *matrix = reader->matrix;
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

exadet_status xd_begin_matrix(xd_reader *reader, size_t rows, size_t cols)
{
    if (rows > XD_MAX_SIDE || cols > XD_MAX_SIDE)
        return XD_REFUSE(reader, reader->at,
                         "a %zu x %zu matrix is past the limit of %d rows or columns", rows, cols,
                         XD_MAX_SIDE);
    if (rows * cols >= reader->context->memory)
        return XD_REFUSE(reader, reader->at, "a %zu x %zu matrix does not fit in memory", rows,
                         cols);
    return xd_matrix_create(reader->context, &reader->matrix, rows, cols);
}

exadet_status xd_put(xd_reader *reader, size_t index)
{
    if (reader->is_small)
        return xd_set_values(reader->context, reader->matrix, index, 1, &reader->small);
    return xd_set_entry(reader->context, reader->matrix, index, reader->big);
}

exadet_status xd_add(xd_reader *reader, size_t row, size_t col, bool negated)
{
    size_t index = row * reader->matrix->cols + col;
    int64_t cell = xd_cell(reader->matrix, index), sum;
    if (reader->is_small && !xd_is_pooled(cell) &&
        !__builtin_add_overflow(cell, negated ? -reader->small : reader->small, &sum))
        return xd_set_values(reader->context, reader->matrix, index, 1, &sum);

    xd_view view;
    if (reader->is_small)
        mpz_set_si(reader->big, reader->small);
    (negated ? mpz_sub : mpz_add)(reader->spare, xd_view_cell(&view, reader->matrix, cell),
                                  reader->big);
    return xd_set_entry(reader->context, reader->matrix, index, reader->spare);
}
