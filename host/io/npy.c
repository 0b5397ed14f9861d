/* NumPy's .npy, versions 1 to 3: a Python dictionary that describes the array, and then its bytes.
 */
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

static exadet_status read_header(xd_reader *reader, array *found)
{
    const unsigned char *start = (const unsigned char *)reader->bytes->data;
    if (!xd_is_npy(*reader) || start[6] < 1 || start[6] > 3)
        return REFUSE(reader, "this is not a .npy file of version 1, 2 or 3");
    size_t offset = start[6] == 1 ? 10 : 12, length = 0;
    for (size_t i = offset; i-- > 8;)
        length = length << 8 | start[i];
    if (length == 0 || offset + length > reader->bytes->size)
        return REFUSE(reader, "the file ends early, in its .npy header");
    char *header = reader->bytes->data + offset;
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
        XD_WARN(reader, NULL, "the long doubles are read as the x87's, and could be binary128");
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

/* Half precision and the long doubles have no exadet_type. */
static exadet_status copy_odd_floats(xd_builder *builder, const array *from)
{
    for (size_t at = 0; at < from->rows * from->cols; at++) {
        const char *element =
            from->data +
            from->size * (from->by_columns ? at % from->cols * from->rows + at / from->cols : at);
        if (from->is_binary128) {
            TRY(put_binary128(builder, at, element));
            continue;
        }
        uint16_t top;
        uint64_t mantissa;
        memcpy(&top, element + (from->size == 2 ? 0 : 8), sizeof top);
        memcpy(&mantissa, element, sizeof mantissa);
        TRY(from->size == 2
                ? xd_put_float(builder, at, top >> 15, (unsigned)top >> 10 & 31, 5, top & 1023U, 10)
                : xd_put_float(builder, at, top >> 15, top & 0x7fffU, 15, mantissa, 64));
    }
    return EXADET_OK;
}

static exadet_status copy_entries(xd_builder *builder, const array *from)
{
    static const exadet_type TYPES[3][4] = {
        {EXADET_INT8, EXADET_INT16, EXADET_INT32, EXADET_INT64},
        {EXADET_UINT8, EXADET_UINT16, EXADET_UINT32, EXADET_UINT64},
        {0, 0, EXADET_FLOAT, EXADET_DOUBLE}};
    if (from->kind == 'f' && (from->size == 2 || from->size == 16))
        return copy_odd_floats(builder, from);
    exadet_type type = TYPES[from->kind == 'f' ? 2 : from->kind != 'i'][__builtin_ctzl(from->size)];
    return xd_copy_array(builder, type, from->data, from->by_columns ? 1 : (ptrdiff_t)from->cols,
                         from->by_columns ? (ptrdiff_t)from->rows : 1);
}

exadet_status xd_read_npy(xd_reader *reader)
{
    xd_bytes *bytes = reader->bytes;
    array found;
    TRY(read_header(reader, &found));
    size_t held = bytes->size - (size_t)(found.data - bytes->data);
    double needed = (double)found.rows * (double)found.cols * (double)found.size;
    if ((double)held != needed)
        return REFUSE(reader, "the file %s: it has %zu bytes of entries, and its shape needs %.0f",
                      (double)held < needed ? "ends early" : "is too long", held, needed);
    reader->at = NULL;
    TRY(xd_begin_matrix(reader, found.rows, found.cols, 0));

    found.data = memmove(bytes->data, found.data, held); /* now it is aligned */
    for (char *element = found.data; found.big_endian && element < found.data + held;
         element += found.size)
        for (size_t i = 0; i < found.size / 2; i++) {
            char kept = element[i];
            element[i] = element[found.size - 1 - i];
            element[found.size - 1 - i] = kept;
        }
    if (found.kind == 'i' && found.size == 1 && !found.by_columns) { /* these are the cells */
        bytes->data = reader->builder->matrix->cells;
        reader->builder->matrix->cells = found.data;
        return EXADET_OK;
    }
    if (found.size == 16)
        TRY(choose_long_double(reader, &found));
    exadet_status status = copy_entries(reader->builder, &found);
    if (status == EXADET_ERROR_INPUT)
        return REFUSE(reader, "%.400s", reader->context->message);
    return status;
}
