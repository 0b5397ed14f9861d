#include "host/arithmetic/polynomial/points.h"

#include <string.h>

#include "kernels/scalar.h"

enum { RADIX = 16 };

static int32_t power(int32_t base, size_t exponent, uint32_t prime)
{
    int32_t result = 1;
    for (; exponent; exponent /= 2, base = xd_mul_mod(base, base, prime))
        result = exponent % 2 ? xd_mul_mod(result, base, prime) : result;
    return result;
}

size_t xd_coset_length(size_t count, size_t cosets)
{
    size_t length = 1;
    while (length * cosets < count && length < XD_LONGEST_COSET)
        length *= 2;
    return length;
}

bool xd_find_points(xd_points *points, uint32_t prime, size_t count, size_t length)
{
    while ((prime - 1) % length)
        length /= 2;
    *points = (xd_points){prime, xd_ceil_div(count, length), length};
    if (points->cosets > XD_SMALL_ORDER || count >= prime || prime == 2)
        return false;
    /* A generator would do, so the search ends. */
    for (size_t distinct = 0; distinct < points->cosets;) {
        points->step++;
        if (power(points->step, (prime - 1) / 2, prime) != -1)
            continue;
        int32_t ratio = power(points->step, length, prime), x = ratio;
        for (distinct = 1; distinct < points->cosets && x != 1; distinct++)
            x = xd_mul_mod(x, ratio, prime);
    }
    points->root = power(points->step, (prime - 1) / length, prime);
    return true;
}

/* Row i, or column i, gets `scale` times the powers of first * ratio^i. */
static void vandermonde(xd_block matrix, int32_t scale, int32_t first, int32_t ratio,
                        bool by_columns, uint32_t prime)
{
    double inverse = 1.0 / prime;
    int64_t quotient, points[XD_SMALL_ORDER];
    size_t along = by_columns ? matrix.stride : 1, across = by_columns ? 1 : matrix.stride;
    for (size_t i = 0; i < matrix.rows; i++) {
        points[i] = i ? xd_divide(points[i - 1] * ratio, prime, inverse, &quotient) : first;
        matrix.data[i * across] = scale;
    }
    for (int32_t *at = matrix.data; at + along < matrix.data + matrix.cols * along; at += along)
        for (size_t i = 0; i < matrix.rows; i++)
            at[i * across + along] =
                xd_divide(at[i * across] * points[i], prime, inverse, &quotient);
}

typedef struct {
    const xd_points *points;
    int32_t *values;
    size_t width, first;
    bool inverse;
} transform;

/* Between a remainder modulo x^length - base^length and its values at base times the powers of
 * root. The inverse is given the inverses of both, and leaves a factor of `length`. */
static void transform_node(const xd_core *core, const transform *work, int32_t *values,
                           size_t length, int32_t base, int32_t root)
{
    if (length == 1)
        return;
    uint32_t prime = work->points->prime;
    size_t radix = length <= RADIX ? length : length / RADIX <= 4 ? RADIX / 2 : RADIX;
    size_t part = length / radix;
    int32_t entries[RADIX * RADIX], below = power(root, radix, prime);
    xd_block matrix = {.data = entries, .rows = radix, .cols = radix, .stride = radix};
    xd_block parts = {
        .data = values, .rows = radix, .cols = part * work->width, .stride = part * work->width};
    xd_product step = {.c = parts, .a = matrix, .b = parts, .moduli = &prime};
    vandermonde(matrix, 1, power(base, part, prime), power(root, part, prime), work->inverse,
                prime);
    if (!work->inverse)
        xd_multiply(core, &step);
    for (size_t i = 0; part > 1 && i < radix; i++, base = xd_mul_mod(base, root, prime))
        transform_node(core, work, xd_row(parts, i), part, base, below);
    if (work->inverse)
        xd_multiply(core, &step);
}

static void transform_coset(void *shared, size_t index, const xd_core *core)
{
    const transform *work = shared;
    const xd_points *points = work->points;
    int32_t base = power(points->step, work->first + index, points->prime);
    transform_node(core, work, work->values + index * points->length * work->width, points->length,
                   work->inverse ? xd_inverse_mod(base, points->prime) : base,
                   work->inverse ? xd_inverse_mod(points->root, points->prime) : points->root);
}

void xd_evaluate(const xd_core *core, const xd_points *points, int32_t *values, xd_block terms,
                 size_t first, size_t count)
{
    uint32_t prime = points->prime;
    size_t span = points->length * terms.cols, whole = terms.rows / points->length;
    size_t rest = terms.rows % points->length * terms.cols;
    int32_t entries[XD_SMALL_ORDER * (XD_SMALL_ORDER + 1)];
    int32_t ratio = power(points->step, points->length, prime);
    xd_block matrix = {.data = entries, .rows = count, .cols = whole + 1, .stride = whole + 1};
    vandermonde(matrix, 1, power(ratio, first, prime), ratio, false, prime);
    if (rest)
        xd_multiply(core,
                    &(xd_product){
                        .c = {.data = values, .rows = count, .cols = rest, .stride = span},
                        .a = matrix,
                        .b = {.data = terms.data, .rows = whole + 1, .cols = rest, .stride = span},
                        .moduli = &prime});
    if (whole)
        xd_multiply(
            core,
            &(xd_product){
                .c = {.data = values + rest, .rows = count, .cols = span - rest, .stride = span},
                .a = xd_window(matrix, 0, 0, count, whole),
                .b =
                    {.data = terms.data + rest, .rows = whole, .cols = span - rest, .stride = span},
                .moduli = &prime});
    for (size_t j = 0; !whole && j < count; j++)
        memset(values + j * span + rest, 0, (span - rest) * sizeof *values);
    if (points->length > 1)
        xd_parallel(
            core, count, transform_coset,
            &(transform){.points = points, .values = values, .width = terms.cols, .first = first});
}

void xd_interpolate(const xd_core *core, const xd_points *points, int32_t *values, size_t width,
                    int32_t sign)
{
    uint32_t prime = points->prime;
    size_t count = points->cosets, span = points->length * width;
    int32_t entries[XD_SMALL_ORDER * XD_SMALL_ORDER];
    xd_block matrix = {.data = entries, .rows = count, .cols = count, .stride = count},
             all = {.data = values, .rows = count, .cols = span, .stride = span};
    if (points->length > 1)
        xd_parallel(
            core, count, transform_coset,
            &(transform){
                .points = points, .values = values, .width = width, .first = 0, .inverse = true});
    vandermonde(matrix, xd_mod(sign * (int64_t)points->length, prime), 1,
                power(points->step, points->length, prime), false, prime);
    core->kernels->invert(matrix, matrix, prime, 0, core->scratch);
    xd_multiply(core, &(xd_product){.c = all, .a = matrix, .b = all, .moduli = &prime});
}
