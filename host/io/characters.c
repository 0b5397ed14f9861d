/* Tables with one character for each entry: the + and - of Hadamard matrices, or the digits of a
 * code's generator matrix. */
#include "host/base/matrix.h"
#include "host/io/reader.h"
#include "host/io/unicode.h"

/* A title starts with a letter. */
static void skip_titles(xd_reader *reader)
{
    enum { MOST_TITLES = 8 };
    for (int i = 0; xd_find_content(reader) && i < MOST_TITLES && xd_name_length(reader->at); i++)
        reader->at = strchrnul(reader->at, '\n');
}

bool xd_is_signs(xd_reader reader)
{
    xd_find_content(&reader);
    bool has_title = xd_name_length(reader.at);
    skip_titles(&reader);
    if (*reader.at != '+' && *reader.at != '-')
        return false;
    for (int line = 0; line < 2 && xd_find_content(&reader); line++) { /* the first may underline */
        const char *start = reader.at;
        reader.at += strspn(reader.at, XD_BLANKS "+-");
        if (!xd_line_is_over(&reader))
            return line == 1 && strchr("+-", *start) && !xd_is_digit(*reader.at) && !has_title;
    }
    return true;
}

/* Lines of digits that are all as long. */
typedef struct {
    size_t rows, width; /* 0 if the text is anything else */
    bool are_bits, has_leading_zero;
} digit_lines;

static digit_lines survey(xd_reader reader)
{
    digit_lines found = {.are_bits = true};
    for (skip_titles(&reader); xd_find_content(&reader); found.rows++) {
        size_t width = strspn(reader.at, XD_DIGITS);
        found.are_bits &= strspn(reader.at, "01") == width;
        found.has_leading_zero |= *reader.at == '0';
        reader.at += width;
        if (width < 2 || xd_max(width, found.rows) > XD_MAX_SIDE ||
            (found.rows && width != found.width) || !xd_line_is_over(&reader))
            return (digit_lines){0};
        found.width = width;
    }
    return found;
}

/* They could also be one column of numbers. Those seldom start with a zero. */
bool xd_is_digits(xd_reader reader)
{
    digit_lines found = survey(reader);
    if (found.rows < 2 || (!found.has_leading_zero && (!found.are_bits || found.width < 3)))
        return false;
    bool is_square = found.rows == found.width && found.width > 2;
    bool is_taken = found.are_bits && (found.has_leading_zero || (is_square && found.width > 3));
    xd_find_content(&reader);
    xd_remark(&reader, is_taken && is_square ? EXADET_LOG_AMBIGUITY : EXADET_LOG_WARNING, reader.at,
              "each line is read as %s; give --format digits or --format rows",
              is_taken ? "a row of bits" : "one number, not as a row of digits");
    return is_taken;
}

static exadet_status read_characters(xd_reader *reader, bool are_signs)
{
    size_t rows = 0, cols = 0, count = 0;
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    for (skip_titles(reader); xd_find_content(reader);) {
        for (; !xd_line_is_over(reader); reader->at++) {
            char c = *reader->at;
            if (are_signs ? c != '+' && c != '-' : !xd_is_digit(c))
                return XD_REFUSE(
                    reader, reader->at, "%s is %s",
                    xd_quote_text(reader->at, xd_max(1, xd_decode_utf8(reader->at, &(uint32_t){0})))
                        .text,
                    are_signs ? "neither + nor -" : "not a digit");
            TRY(xd_put_words(reader->builder, count++, c == '+' ? 1 : c == '-' ? -1 : c - '0', 1));
            TRY(xd_check_row_length(reader, count - rows * cols));
        }
        TRY(xd_end_row(reader, &rows, &cols, count));
    }
    return xd_set_shape(reader, rows, cols);
}

exadet_status xd_read_signs(xd_reader *reader)
{
    return read_characters(reader, true);
}

exadet_status xd_read_digits(xd_reader *reader)
{
    return read_characters(reader, false);
}
