/* NumPy's .npy, versions 1 to 3: a Python dictionary that describes the array, and then its bytes.
 * A sparse matrix of SciPy is a .npz archive of several such arrays. */
#include <stdlib.h>
#include <string.h>

#include "host/base/arrays.h"
#include "host/base/matrix.h"
#include "host/io/reader.h"

#define REFUSE(reader, ...) XD_REFUSE(reader, NULL, __VA_ARGS__)

typedef struct {
    char kind;
    size_t size, rows, cols;
    bool big_endian, by_columns, is_binary128;
    char *data;
} array;

bool xd_is_npy(xd_reader reader)
{
    return reader.bytes->size >= 6 && memcmp(reader.bytes->data, "\x93NUMPY", 6) == 0;
}

static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static exadet_status read_shape(xd_reader *reader, const char *at, array *found)
{
    size_t sizes[2] = {1, 1}, count = 0;
    if (*at++ != '(')
        return REFUSE(reader, "the .npy header has no shape");
    for (char *end; xd_is_digit(*(at += strspn(at, " ,L"))); at = end, count++) {
        size_t size = strtoul(at, &end, 10);
        if (count < 2)
            sizes[count] = size;
    }
    if (*at != ')')
        return REFUSE(reader, "the shape in the .npy header is damaged");
    if (count > 2)
        return REFUSE(reader, "the array has %zu dimensions, not 2", count);
    found->rows = sizes[0];
    found->cols = sizes[1];
    return EXADET_OK;
}

static exadet_status read_header(xd_reader *reader, char *data, size_t size, array *found)
{
    const unsigned char *start = (const unsigned char *)data;
    if (size < 12 || memcmp(data, "\x93NUMPY", 6) != 0 || start[6] < 1 || start[6] > 3)
        return REFUSE(reader, "this is not a .npy file of version 1, 2 or 3");
    size_t offset = start[6] == 1 ? 10 : 12, length = 0;
    for (size_t i = offset; i-- > 8;)
        length = length << 8 | start[i];
    if (length == 0 || offset + length > size)
        return REFUSE(reader, "the file ends early, in its .npy header");
    char *header = data + offset;
    header[length - 1] = 0; /* its newline */

    const char *type = value_of(header, "descr"), *order = value_of(header, "fortran_order");
    *found =
        (array){.big_endian = *type == '>', .by_columns = *order == 'T', .data = header + length};
    if (*order != 'T' && *order != 'F')
        return REFUSE(reader, "the .npy header has no fortran_order");
    type += *type && strchr("<>|=", *type);
    found->kind = *type;
    found->size = *type ? strtoul(type + 1, NULL, 10) : 0;
    if (found->kind == 'O')
        return REFUSE(
            reader, "the array holds pickled objects, which are not safe to load; save it as text");
    if (found->kind == 'c')
        return REFUSE(reader, "complex entries are not supported");
    bool is_float = found->kind == 'f' &&
                    (found->size == 2 || found->size == 4 || found->size == 8 || found->size == 16);
    bool is_integer = found->kind && strchr("biu", found->kind) && found->size <= 8 &&
                      __builtin_popcountl(found->size) == 1;
    if (!is_float && !is_integer)
        return REFUSE(reader, "the .npy type %s is not a number",
                      xd_quote_text(type, strcspn(type, "'\",")).text);
    return read_shape(reader, value_of(header, "shape"), found);
}

/* The type f16 is the writer's long double: the x87's 80 bits and padding, or binary128 on ARM. The
 * header does not say which. Read in the wrong way, a number is not valid or is absurdly far
 * from 1.
 */
typedef struct {
    bool is_valid, is_likely, is_zero;
} verdict;

static verdict judge_long_doubles(const array *from, bool as_binary128)
{
    enum { BIAS = 16383, LIKELY_RANGE = 1100 };
    verdict all = {true, true, true};
    for (size_t at = 0; at < from->rows * from->cols; at++) {
        uint64_t words[2];
        memcpy(words, from->data + 16 * at, sizeof words);
        unsigned exponent = (unsigned)(as_binary128 ? words[1] >> 48 : words[1]) & 0x7fff;
        bool is_zero = !exponent && !words[0] && !(as_binary128 && words[1] << 16);
        all.is_valid &= is_zero || (exponent && (as_binary128 || words[0] >> 63));
        all.is_likely &= is_zero || exponent == 0x7fff || abs((int)exponent - BIAS) < LIKELY_RANGE;
        all.is_zero &= is_zero;
    }
    all.is_likely &= all.is_valid;
    return all;
}

static exadet_status choose_long_double(xd_reader *reader, array *found)
{
    verdict x87 = judge_long_doubles(found, false), binary128 = judge_long_doubles(found, true);
    if (!x87.is_valid && !binary128.is_valid)
        return REFUSE(reader,
                      "the long doubles are neither the x87's nor binary128; save them as float64");
    found->is_binary128 = !x87.is_valid || (binary128.is_likely && (x87.is_zero || !x87.is_likely));
    if (x87.is_valid && binary128.is_valid && !binary128.is_zero &&
        (x87.is_zero ? !binary128.is_likely : x87.is_likely == binary128.is_likely))
        return REFUSE(reader,
                      "the long doubles may be the x87's or binary128; save them as float64");
    return EXADET_OK;
}

static exadet_status put_binary128(xd_builder *builder, size_t index, const char *element)
{
    enum { BIAS = 16383, MANTISSA_BITS = 112 };
    uint64_t words[2];
    memcpy(words, element, sizeof words);
    bool negative = words[1] >> 63;
    unsigned exponent = words[1] >> 48 & 0x7fff;
    if (exponent == 0 || exponent == 0x7fff) /* zero or not finite, as subnormals are not valid */
        return xd_put_float(builder, index, negative, exponent, 15, 0, 64);
    words[1] = words[1] << 16 >> 16 | (uint64_t)1 << 48;
    mpq_set_ui(builder->value, 1, 1);
    mpz_import(mpq_numref(builder->value), 2, -1, sizeof *words, 0, 0, words);
    mpq_mul_2exp(builder->value, builder->value, exponent);
    mpq_div_2exp(builder->value, builder->value, BIAS + MANTISSA_BITS);
    if (negative)
        mpq_neg(builder->value, builder->value);
    return xd_put_fraction(builder, index, builder->value);
}

/* One element at a time, from any address. */
static exadet_status put_element(xd_builder *builder, size_t index, const array *from, size_t at)
{
    const char *element = from->data + from->size * at;
    uint64_t word = 0;
    uint16_t top;
    size_t bits = 8 * from->size, exponent_bits = bits == 16 ? 5 : bits == 32 ? 8 : 11;
    memcpy(&word, element, xd_min(from->size, sizeof word));
    memcpy(&top, element + 8, bits == 128 ? sizeof top : 0);
    if (from->is_binary128)
        return put_binary128(builder, index, element);
    if (bits == 128)
        return xd_put_float(builder, index, top >> 15, top & 0x7fffU, 15, word, 64);
    bool negative = from->kind != 'u' && word >> (bits - 1);
    size_t low = bits - 1 - exponent_bits;
    if (from->kind == 'f')
        return xd_put_float(
            builder, index, negative, (unsigned)(word >> low) & ((1U << exponent_bits) - 1),
            (unsigned)exponent_bits, word & (((uint64_t)1 << low) - 1), (unsigned)low);
    if (negative)
        mpq_set_si(builder->value, (int64_t)(word | UINT64_MAX << (bits - 1)), 1);
    else
        mpq_set_ui(builder->value, word, 1);
    return xd_put_fraction(builder, index, builder->value);
}

static exadet_status copy_entries(xd_builder *builder, const array *from)
{
    static const exadet_type TYPES[3][4] = {
        {EXADET_INT8, EXADET_INT16, EXADET_INT32, EXADET_INT64},
        {EXADET_UINT8, EXADET_UINT16, EXADET_UINT32, EXADET_UINT64},
        {0, 0, EXADET_FLOAT, EXADET_DOUBLE}};
    if (from->kind == 'f' &&
        (from->size == 2 || from->size == 16)) { /* which have no exadet_type */
        for (size_t at = 0; at < from->rows * from->cols; at++)
            TRY(put_element(builder, at, from,
                            from->by_columns ? at % from->cols * from->rows + at / from->cols
                                             : at));
        return EXADET_OK;
    }
    exadet_type type = TYPES[from->kind == 'f' ? 2 : from->kind != 'i'][__builtin_ctzl(from->size)];
    return xd_copy_array(builder, type, from->data, from->by_columns ? 1 : (ptrdiff_t)from->cols,
                         from->by_columns ? (ptrdiff_t)from->rows : 1);
}

/* Checks the array's length, and brings its bytes into this machine's order. */
static exadet_status open_array(xd_reader *reader, char *data, size_t size, array *found)
{
    TRY(read_header(reader, data, size, found));
    size_t held = size - (size_t)(found->data - data);
    double needed = (double)found->rows * (double)found->cols * (double)found->size;
    if ((double)held != needed)
        return REFUSE(reader, "the file %s: it has %zu bytes of entries, and its shape needs %.0f",
                      (double)held < needed ? "ends early" : "is too long", held, needed);
    for (char *element = found->data; found->big_endian && element < found->data + held;
         element += found->size)
        for (size_t i = 0; i < found->size / 2; i++) {
            char kept = element[i];
            element[i] = element[found->size - 1 - i];
            element[found->size - 1 - i] = kept;
        }
    return found->size == 16 ? choose_long_double(reader, found) : EXADET_OK;
}

static exadet_status name_file(const xd_reader *reader, exadet_status status)
{
    if (status == EXADET_ERROR_INPUT)
        return REFUSE(reader, "%.400s", reader->context->message);
    return status;
}

static const xd_member *find_member(const xd_bytes *bytes, const char *name)
{
    for (size_t i = 0; i < bytes->member_count; i++)
        if (strcmp(bytes->members[i].name, name) == 0)
            return &bytes->members[i];
    return NULL;
}

static exadet_status open_member(xd_reader *reader, const char *name, array *found)
{
    const xd_member *member = find_member(reader->bytes, name);
    if (!member)
        return REFUSE(reader, "the sparse matrix lacks its array %s", name);
    return open_array(reader, reader->bytes->data + member->start, member->size, found);
}

/* An index is out of every range if it is negative, no integer, or not there. */
static size_t index_at(const array *from, size_t at)
{
    uint64_t word = 0;
    if (from->kind == 'f' || at >= from->rows * from->cols)
        return SIZE_MAX;
    memcpy(&word, from->data + from->size * at, from->size);
    return from->kind == 'i' && word >> (8 * from->size - 1) ? SIZE_MAX : word;
}

static exadet_status read_sparse(xd_reader *reader)
{
    const xd_member *format = find_member(reader->bytes, "format.npy");
    if (!format || format->size < 12)
        return REFUSE(reader, "the archive holds several arrays, such as %s; save the matrix alone",
                      xd_quote_word(reader->bytes->members[0].name).text);
    const char *kind =
        reader->bytes->data + format->start + format->size - 3; /* its only element */
    bool is_coo = !memcmp(kind, "coo", 3), is_csc = !memcmp(kind, "csc", 3);
    if (!is_coo && !is_csc && memcmp(kind, "csr", 3) != 0)
        return REFUSE(reader, "the sparse format %s is not read; save A.tocsr()",
                      xd_quote_text(kind, 3).text);
    array shape, values, major, minor;
    TRY(open_member(reader, "shape.npy", &shape));
    TRY(open_member(reader, "data.npy", &values));
    TRY(open_member(reader, is_coo ? "row.npy" : "indptr.npy", &major));
    TRY(open_member(reader, is_coo ? "col.npy" : "indices.npy", &minor));
    size_t sizes[2] = {index_at(&shape, 0), index_at(&shape, 1)}, count = values.rows * values.cols;
    TRY(xd_begin_triples(reader, sizes[0], sizes[1], 0));
    bool is_sound =
        shape.rows == 2 && minor.rows == count &&
        (is_coo || (index_at(&major, 0) == 0 && index_at(&major, sizes[is_csc]) == count));
    for (size_t at = 0, line = 0; is_sound && at < count; at++) {
        while (!is_coo && index_at(&major, line + 1) <= at)
            line++;
        size_t place[2] = {is_coo ? index_at(&major, at) : line, index_at(&minor, at)};
        if (!(is_sound = place[is_csc] < sizes[0] && place[!is_csc] < sizes[1]))
            break;
        TRY(xd_list_place(reader->builder, place[is_csc], place[!is_csc]));
        TRY(name_file(reader, put_element(reader->builder, at, &values, at)));
    }
    if (!is_sound)
        return REFUSE(reader, "the indices of the sparse matrix do not agree with its shape");
    size_t nonzero = 0; /* SciPy adds repeated bytes as bytes, which is not their sum */
    for (size_t at = 0; values.size == 1 && at < count; at++)
        nonzero += values.data[at] != 0;
    TRY(xd_merge_list(reader->builder));
    if (nonzero > reader->builder->listed)
        return REFUSE(reader, "the sparse matrix repeats entries; call sum_duplicates() first");
    return EXADET_OK;
}

exadet_status xd_read_npy(xd_reader *reader)
{
    xd_bytes *bytes = reader->bytes;
    array found;
    reader->at = NULL;
    if (bytes->member_count > 1)
        return read_sparse(reader);
    TRY(open_array(reader, bytes->data, bytes->size, &found));
    TRY(xd_begin_matrix(reader, found.rows, found.cols, 0));
    found.data =
        memmove(bytes->data, found.data, found.rows * found.cols * found.size); /* to align it */
    if (found.kind == 'i' && found.size == 1 && !found.by_columns) { /* these are the cells */
        bytes->data = reader->builder->matrix->cells;
        reader->builder->matrix->cells = found.data;
        return EXADET_OK;
    }
    return name_file(reader, copy_entries(reader->builder, &found));
}
