/* Octave's `save -text`: lines such as "# type: matrix", and then the entries in that type's order.
 */
#include <string.h>

#include "exadet.h"
#include "host/io/reader.h"

/* Moves past "# key:" if it is on one of the comment lines that come next. */
static bool find_key(xd_reader *reader, const char *key)
{
    enum { MOST_LINES = 1000 };
    xd_reader ahead = *reader;
    for (int line = 0; line < MOST_LINES; line++, ahead.at = strchrnul(ahead.at, '\n')) {
        ahead.at += strspn(ahead.at, XD_SPACES);
        if (!xd_take(&ahead, "#") && !xd_take(&ahead, "%"))
            return false;
        xd_skip_blanks(&ahead);
        if (xd_take(&ahead, key) && xd_take(&ahead, ":")) {
            xd_skip_blanks(&ahead);
            reader->at = ahead.at;
            return true;
        }
    }
    return false;
}

/* Other files have comments such as "# type: int64", so the type must be one of Octave's, and have
 * one of its keys beside it. */
bool xd_is_octave(xd_reader reader)
{
    static const char *const KEYS[] = {"rows", "ndims", "size", "length", "elements"};
    xd_reader type = reader;
    if (!find_key(&type, "type"))
        return false;
    const char *end = strchrnul(type.at, '\n');
    while (end > type.at && xd_is_blank(end[-1]))
        end--;
    const char *word = end;
    while (word > type.at && word[-1] != ' ' && word[-1] != '_')
        word--;
    if (xd_is_one_of(word, (size_t)(end - word), "scalar range "))
        return find_key(&reader, "name");
    bool has_key = false;
    for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS && !has_key; i++)
        has_key = find_key(&reader, KEYS[i]);
    return has_key && xd_is_one_of(word, (size_t)(end - word), "matrix struct cell string ");
}

/* The keys may come in any order, so the cursor stays where it is. */
static exadet_status read_key(xd_reader reader, const char *key, size_t *value)
{
    if (!find_key(&reader, key))
        return XD_REFUSE(&reader, reader.at, "the Octave header lacks '# %s:'", key);
    return xd_read_count(&reader, value, key);
}

typedef enum { BY_ROWS, BY_COLUMNS, DIAGONAL, SPARSE } order;

static exadet_status read_entries(xd_reader *reader, order kind, size_t rows, size_t cols,
                                  size_t count)
{
    TRY((kind >= DIAGONAL ? xd_begin_triples : xd_begin_matrix)(reader, rows, cols, count));
    for (size_t done = 0; done < count; done++) {
        size_t row = done, col = done;
        TRY(xd_find_entry(reader, done, count));
        if (kind == SPARSE)
            TRY(xd_read_position(reader, &row, &col));
        if (kind == BY_ROWS || kind == BY_COLUMNS) {
            row = kind == BY_ROWS ? done / cols : done % rows;
            col = kind == BY_ROWS ? done % cols : done / rows;
        }
        TRY(xd_read_number(reader));
        TRY(xd_add(reader, row, col, false));
    }
    if (find_key(reader, "name"))
        return XD_REFUSE(reader, reader->at, "there is a second variable; save the matrix alone");
    return xd_end_entries(reader, count);
}

static exadet_status read_with_dimensions(xd_reader *reader)
{
    size_t dimensions, rows, cols;
    TRY(read_key(*reader, "ndims", &dimensions));
    if (dimensions != 2)
        return XD_REFUSE(reader, reader->at, "the array has %zu dimensions, not 2", dimensions);
    xd_find_content(reader);
    TRY(xd_read_count(reader, &rows, "the number of rows"));
    TRY(xd_read_count(reader, &cols, "the number of columns"));
    return read_entries(reader, BY_COLUMNS, rows, cols, rows * cols);
}

exadet_status xd_read_octave(xd_reader *reader)
{
    if (!find_key(reader, "type"))
        return XD_REFUSE(reader, reader->at, "the Octave header lacks '# type:'");
    char type[64];
    const char *start = reader->at;
    reader->at = strchrnul(start, '\n');
    (void)snprintf(type, sizeof type, "%.*s", (int)xd_min((size_t)(reader->at - start), 60), start);
    if (strstr(type, "complex"))
        return XD_REFUSE(reader, start, "complex entries are not supported");
    if (strstr(type, "scalar") && !strstr(type, "struct"))
        return read_entries(reader, BY_ROWS, 1, 1, 1);
    if (!strstr(type, "matrix") || strstr(type, "permutation"))
        return XD_REFUSE(reader, start, "the Octave type %s is not supported; save full(A) instead",
                         xd_quote_text(start, strlen(type)).text);
    xd_reader ahead = *reader;
    if (find_key(&ahead, "ndims"))
        return read_with_dimensions(reader);

    size_t rows, cols;
    TRY(read_key(*reader, "rows", &rows));
    TRY(read_key(*reader, "columns", &cols));
    order kind = strstr(type, "sparse") ? SPARSE : strstr(type, "diagonal") ? DIAGONAL : BY_ROWS;
    size_t count = kind == DIAGONAL ? xd_min(rows, cols) : rows * cols;
    if (kind == SPARSE)
        TRY(read_key(*reader, "nnz", &count));
    return read_entries(reader, kind, rows, cols, count);
}
