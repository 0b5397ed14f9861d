/* The dense format of FLINT and LinBox: the two sizes, then the entries, with free white space. */
#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/reader.h"

enum { LONG_WORD = 32 }; /* from here the library's search is faster than a loop */

/* Counts words up to `most`, to the end of the text or of the line. */
static size_t count_words(xd_reader *reader, size_t most, bool in_line)
{
    size_t count = 0;
    for (; count < most; count++) {
        reader->at += *reader->at == ' ';
        if (*reader->at <= '/' && *reader->at != '-' &&
            (in_line ? xd_line_is_over(reader) : !xd_find_content(reader)))
            break;
        const char *start = reader->at;
        while (*reader->at && *reader->at != '\n' && !xd_is_blank(*reader->at))
            reader->at += reader->at - start < LONG_WORD ? 1 : strcspn(reader->at, XD_SPACES);
    }
    return count;
}

static bool peek_size(xd_reader *reader, size_t *size)
{
    xd_find_content(reader);
    size_t digits = strspn(reader->at, XD_DIGITS);
    *size = digits < 10 ? strtoul(reader->at, NULL, 10) : 0;
    reader->at += digits;
    return digits > 0 && digits < 10 && strchr(XD_SPACES, *reader->at);
}

/* FLINT puts one space between the sizes, and two after them. */
static bool is_spaced_like_flint(const char *at)
{
    at += strspn(at, XD_DIGITS);
    return *at == ' ' && xd_is_digit(at[1]) &&
           xd_starts_with(at + 1 + strspn(at + 1, XD_DIGITS), "  ");
}

/* Several lines of one length are a table, whatever their first numbers are. */
static bool is_rectangle(xd_reader reader, size_t width)
{
    size_t lines = 0;
    for (; xd_find_content(&reader); lines++)
        if (count_words(&reader, width + 1, true) != width)
            return false;
    return lines > 1;
}

bool xd_is_dense(xd_reader reader)
{
    size_t rows, cols;
    xd_find_content(&reader);
    xd_reader top = reader, line = reader;
    if (!peek_size(&reader, &rows) || !peek_size(&reader, &cols))
        return false;
    size_t first = count_words(&line, SIZE_MAX, true);
    size_t second = xd_find_content(&line) ? count_words(&line, XD_MAX_SIDE + 1, true) : 0;
    bool is_flint = first > 2 && is_spaced_like_flint(top.at);
    if ((second && first > 2 && !is_flint) || (first == 1 && second != 1) ||
        (first == second && is_rectangle(top, first)))
        return false;
    if ((first == 2 && second == cols && cols > 2 && rows > 0) ||
        (is_flint && !second && rows == cols))
        return true; /* even if it is cut short */
    return rows * cols <= reader.bytes->size &&
           count_words(&reader, rows * cols + 1, false) == rows * cols &&
           (second || is_flint || xd_can_use(&reader, rows, cols));
}

exadet_status xd_read_dense(xd_reader *reader)
{
    size_t rows, cols;
    xd_find_content(reader);
    const char *start = reader->at;
    TRY(xd_read_count(reader, &rows, "the number of rows"));
    xd_find_content(reader);
    TRY(xd_read_count(reader, &cols, "the number of columns"));
    xd_reader below = *reader;
    below.at = strchrnul(start, '\n');
    if (reader->is_detecting && !xd_find_content(&below) && !is_spaced_like_flint(start) &&
        xd_can_use(reader, 1, rows * cols + 2))
        return XD_REFUSE(
            reader, start,
            "this line may be one row, or the sizes and entries of a %zu x %zu matrix; "
            "give --format rows or --format dense",
            rows, cols);
    TRY(xd_begin_matrix(reader, rows, cols, rows * cols));
    size_t done = 0;
    while (done < rows * cols) {
        bool after_entry;
        TRY(xd_find_entry(reader, done, rows * cols));
        TRY(xd_read_integers(reader, &done, ' ', &after_entry));
        if (!after_entry) {
            TRY(xd_read_number(reader));
            TRY(xd_put(reader, done++));
        }
    }
    if (done > rows * cols)
        reader->at--;
    return xd_end_entries(reader, rows * cols);
}
