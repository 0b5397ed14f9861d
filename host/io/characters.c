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

/* Lines of digits that are all as long, perhaps below a line with their sizes. */
typedef struct {
    const char *first;
    size_t rows, width; /* 0 if the text is anything else */
    bool is_sized, are_bits, has_leading_zero;
} digit_lines;

static digit_lines survey(xd_reader reader)
{
    size_t sizes[2] = {0};
    skip_titles(&reader);
    digit_lines found = {.is_sized = xd_take_sizes(&reader, sizes, 2), .are_bits = true};
    xd_reader below = reader;
    bool has_order = !found.is_sized && *reader.at != '0' && xd_take_sizes(&below, sizes, 1) &&
                     xd_find_content(&below) &&
                     strspn(below.at, XD_DIGITS) > strspn(reader.at, XD_DIGITS);
    reader.at = has_order ? below.at : reader.at;
    for (found.first = reader.at; xd_find_content(&reader); found.rows++) {
        size_t width = strspn(reader.at, XD_DIGITS);
        found.are_bits &= strspn(reader.at, "01") == width;
        found.has_leading_zero |= *reader.at == '0';
        reader.at += width;
        if (width < 2 || xd_max(width, found.rows) > XD_MAX_SIDE ||
            (found.rows && width != found.width) || !xd_line_is_over(&reader))
            return (digit_lines){0};
        found.width = width;
    }
    bool agrees = found.rows == sizes[0] && found.width == sizes[!has_order];
    return agrees || !(found.is_sized || has_order) ? found : (digit_lines){0};
}

/* With no sizes they could also be one column of numbers, though those seldom start with a zero. */
bool xd_is_digits(xd_reader reader)
{
    digit_lines found = survey(reader);
    if (found.is_sized)
        return found.rows > 0;
    return found.rows > 1 && (found.has_leading_zero || (found.are_bits && found.width > 2));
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
    digit_lines found = survey(*reader);
    reader->at = found.rows ? found.first : reader->at;
    bool is_sure = found.is_sized || (found.are_bits && found.has_leading_zero) ||
                   (found.are_bits && !xd_can_use(reader, found.rows, 1));
    if (reader->is_detecting && !is_sure && xd_find_content(reader))
        return XD_REFUSE(reader, reader->at,
                         "each line may be a row of digits, or one number; give --format digits or "
                         "--format rows");
    return read_characters(reader, false);
}
