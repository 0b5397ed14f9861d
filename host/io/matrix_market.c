/* Matrix Market: a banner, the sizes, and then entries by position or column after column. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/base/matrix.h"
#include "host/io/reader.h"

enum { COORDINATE, ARRAY };
enum { PATTERN, COMPLEX };
enum { GENERAL, SYMMETRIC, SKEW, HERMITIAN };

typedef struct {
    size_t storage, field, symmetry;
    bool omits_diagonal;
} banner;

static bool skip_banner_start(xd_reader *reader)
{
    reader->at += strspn(reader->at, XD_SPACES);
    size_t marks = strspn(reader->at, "%");
    reader->at += marks;
    xd_skip_blanks(reader);
    if (marks == 0 || strncasecmp(reader->at, "MatrixMarket", 12) != 0)
        return false;
    reader->at += 12;
    return true;
}

bool xd_is_matrix_market(xd_reader reader)
{
    return skip_banner_start(&reader);
}

/* Reads one of the `words`, which have ", " between them, and finds its place. */
static exadet_status read_word(xd_reader *reader, size_t *place, const char *words)
{
    xd_skip_blanks(reader);
    size_t length = strcspn(reader->at, XD_SPACES);
    const char *word = words;
    for (*place = 0; *word; ++*place) {
        size_t word_length = strcspn(word, ",");
        if (word_length == length && strncasecmp(word, reader->at, length) == 0) {
            reader->at += length;
            return EXADET_OK;
        }
        word += word_length + strspn(word + word_length, ", ");
    }
    return XD_REFUSE(reader, reader->at, "the Matrix Market banner has %s in place of: %s",
                     length ? xd_quote_word(reader->at).text : "nothing", words);
}

static exadet_status read_banner(xd_reader *reader, banner *kind)
{
    size_t object;
    if (!skip_banner_start(reader))
        return XD_REFUSE(reader, reader->at, "the %%%%MatrixMarket banner is missing");
    TRY(read_word(reader, &object, "matrix"));
    TRY(read_word(reader, &kind->storage, "coordinate, array"));
    TRY(read_word(reader, &kind->field,
                  "pattern, complex, integer, unsigned-integer, real, double"));
    TRY(read_word(reader, &kind->symmetry, "general, symmetric, skew-symmetric, hermitian"));
    if (kind->field == COMPLEX)
        return XD_REFUSE(reader, reader->at, "complex entries are not supported");
    if (kind->field == PATTERN && kind->storage == ARRAY)
        return XD_REFUSE(reader, reader->at, "a pattern matrix needs coordinates, not an array");
    return xd_end_line(reader, "the banner");
}

static exadet_status read_value(xd_reader *reader, banner kind, size_t row, size_t col)
{
    reader->is_small = true;
    reader->numerator = reader->denominator = 1;
    if (kind.field != PATTERN)
        TRY(xd_read_number(reader));
    if (row == col && kind.symmetry == SKEW &&
        (reader->is_small ? reader->numerator != 0 : mpq_sgn(reader->builder->value) != 0))
        return XD_REFUSE(reader, reader->at, "a skew-symmetric matrix has zeros on its diagonal");
    TRY(xd_add(reader, row, col, false));
    if (row != col && kind.symmetry != GENERAL)
        TRY(xd_add(reader, col, row, kind.symmetry == SKEW));
    return EXADET_OK;
}

static exadet_status read_coordinates(xd_reader *reader, banner kind, size_t declared)
{
    xd_triple_lines lines = {.has_value = kind.field != PATTERN,
                             .mirror_sign = kind.symmetry == SKEW ? -1 : kind.symmetry != GENERAL,
                             .most = declared};
    for (;; lines.done++) {
        size_t row, col;
        TRY(xd_read_short_triples(reader, &lines));
        if (lines.done == declared)
            return EXADET_OK;
        TRY(xd_find_entry(reader, lines.done, declared));
        TRY(xd_read_position(reader, &row, &col));
        TRY(read_value(reader, kind, row, col));
        TRY(xd_end_line(reader, "the entry"));
    }
}

static exadet_status read_array(xd_reader *reader, banner kind, size_t declared)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    for (size_t col = 0, done = 0; done < declared; col++) {
        size_t first = kind.symmetry == GENERAL ? 0 : col + kind.omits_diagonal;
        for (size_t row = first; row < matrix->rows; row++, done++) {
            TRY(xd_find_entry(reader, done, declared));
            TRY(read_value(reader, kind, row, col));
        }
    }
    return EXADET_OK;
}

/* Writers differ on whether a skew-symmetric array holds its diagonal, so its length must tell. */
static size_t count_words(xd_reader reader)
{
    size_t count = 0;
    for (; xd_find_content(&reader); count++)
        reader.at += strcspn(reader.at, XD_SPACES);
    return count;
}

static int compare_keys(const void *left, const void *right)
{
    const uint64_t *a = left, *b = right;
    return (*a > *b) - (*a < *b);
}

/* Each entry off the diagonal is listed beside its mirror image, and before it. A writer that gives
 * both triangles means each entry once, and the specification means their sum. */
static exadet_status check_one_triangle(xd_reader *reader)
{
    const xd_builder *builder = reader->builder;
    size_t sides[2] = {0}, count = 0;
    for (size_t i = 0; i < builder->listed; i++)
        if (builder->places[i].row != builder->places[i].col) {
            sides[builder->places[i].row < builder->places[i].col]++;
            i++;
        }
    if (!sides[0] || !sides[1])
        return EXADET_OK;
    XD_ARENA(arena, reader->context);
    uint64_t *keys; /* the pair of indices, and then a bit for the triangle */
    TRY(XD_NEW(&arena, &keys, sides[0] + sides[1]));
    for (size_t i = 0; i < builder->listed; i++) {
        size_t row = builder->places[i].row, col = builder->places[i].col;
        if (row != col) {
            keys[count++] = xd_min(row, col) << 32 | xd_max(row, col) << 1 | (row < col);
            i++;
        }
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t i = 1; i < count; i++)
        if ((keys[i] ^ keys[i - 1]) == 1)
            return XD_REFUSE(reader, NULL,
                             "this symmetric matrix lists entries in both triangles; keep one "
                             "triangle, or write 'general' in the banner");
    return EXADET_OK;
}

exadet_status xd_read_matrix_market(xd_reader *reader)
{
    banner kind = {0};
    size_t rows, cols;
    TRY(read_banner(reader, &kind));
    xd_find_content(reader);
    TRY(xd_read_count(reader, &rows, "the number of rows"));
    TRY(xd_read_count(reader, &cols, "the number of columns"));
    kind.omits_diagonal = kind.symmetry == SKEW && kind.storage == ARRAY &&
                          count_words(*reader) != rows * (rows + 1) / 2;
    size_t declared = kind.symmetry == GENERAL ? rows * cols
                      : kind.omits_diagonal    ? rows * (rows - 1) / 2
                                               : rows * (rows + 1) / 2;
    if (kind.storage == COORDINATE)
        TRY(xd_read_count(reader, &declared, "the number of entries"));
    TRY(xd_end_line(reader, "the sizes"));
    if (kind.symmetry != GENERAL && rows != cols)
        return XD_REFUSE(reader, reader->at, "a symmetric matrix must be square, not %zu x %zu",
                         rows, cols);

    TRY((kind.storage == ARRAY ? xd_begin_matrix : xd_begin_triples)(reader, rows, cols, declared));
    TRY((kind.storage == ARRAY ? read_array : read_coordinates)(reader, kind, declared));
    if (kind.storage == COORDINATE && kind.symmetry != GENERAL)
        TRY(check_one_triangle(reader));
    return xd_end_entries(reader, declared);
}
