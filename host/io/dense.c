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
    size_t digits = strspn(reader->at, "0123456789");
    *size = digits < 10 ? strtoul(reader->at, NULL, 10) : 0;
    reader->at += digits;
    return digits > 0 && digits < 10 && strchr(XD_SPACES, *reader->at);
}

/* A square table is never taken for this format. */
bool xd_is_dense(xd_reader reader)
{
    size_t rows, cols;
    xd_find_content(&reader);
    xd_reader lines = reader;
    if (!peek_size(&reader, &rows) || !peek_size(&reader, &cols))
        return false;
    xd_reader rest = reader;
    if (memchr(lines.at, '\n', (size_t)(reader.at - lines.at)) && !xd_find_content(&rest))
        return false; /* a column of two, with a zero in it */
    bool spaced_like_flint = strncmp(reader.at, "  ", 2) == 0;
    xd_reader below = {.at = strchrnul(lines.at, '\n')};
    size_t second = xd_find_content(&below) ? count_words(&below, XD_MAX_SIDE + 1, true) : 0;
    size_t first = count_words(&lines, second + 3, true);
    if (second == first && first * first == rows * cols + 2)
        return false;
    if (first == 2 && second == cols && cols > 2 && rows > 0)
        return true; /* even if it is cut short */
    if (second == 0 && spaced_like_flint && rows == cols)
        return true;
    return rows * cols <= reader.bytes->size &&
           count_words(&reader, rows * cols + 1, false) == rows * cols;
}

exadet_status xd_read_dense(xd_reader *reader)
{
    size_t rows, cols;
    xd_find_content(reader);
    const char *start = reader->at;
    TRY(xd_read_count(reader, &rows, "the number of rows"));
    xd_find_content(reader);
    TRY(xd_read_count(reader, &cols, "the number of columns"));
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
    TRY(xd_end_entries(reader, rows * cols));
    if ((cols == 2 || rows != cols) && reader->is_guessing)
        XD_GUESS(
            reader, start,
            "the first two numbers are read as the sizes; give --format dense or --format rows");
    return EXADET_OK;
}
