/* Products by evaluation and interpolation. Where p is wide or tiny, or lacks roots of unity, the
 * product over the integers is found modulo primes that have them. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/batched_product.h"
#include "host/arithmetic/polynomial/points.h"
#include "host/arithmetic/polynomial/poly.h"
#include "host/base/primes.h"

enum { COSETS = 24 };

/* Seven primes cover two factors of 62 bits, and more terms than any memory holds. */
static exadet_status find_lift(xd_field *field, const xd_modulus **lift, double summands)
{
    double missing = 2 * log2((double)field->prime) + log2(summands) + XD_SIGN_BITS + 0x1p-10;
    uint32_t primes[XD_LIFTS];
    size_t count = 0;
    for (uint32_t q = XD_MODULUS_LIMIT + 1; missing > 0 && count < XD_LIFTS;) {
        q -= XD_LONGEST_COSET;
        if (field->lifted[count].primes)
            q = field->lifted[count].primes[count];
        else if (!xd_is_prime(q))
            continue;
        missing -= xd_prime_bits(primes[count++] = q);
    }
    if (missing > 0)
        return xd_out_of_memory(field->job->context, 8 * summands);
    xd_modulus *modulus = &field->lifted[count - 1];
    *lift = modulus;
    if (modulus->primes)
        return EXADET_OK;
    *modulus = (xd_modulus){.job = field->job,
                            .value = field->constants.value,
                            .limbs = 1,
                            .spare = field->constants.spare,
                            .divisor = field->constants.divisor,
                            .count = count};
    TRY(XD_NEW(field->arena, &modulus->primes, count));
    memcpy(modulus->primes, primes, count * sizeof *primes);
    return xd_prepare_conversions(field->arena, modulus);
}

static xd_wide flat(xd_poly poly)
{
    return (xd_wide){.data = poly.data,
                     .rows = poly.terms,
                     .cols = poly.rows * poly.cols,
                     .stride = poly.rows * poly.cols,
                     .limbs = 1};
}

static xd_block plane(int32_t *planes, xd_poly poly, size_t index)
{
    size_t width = poly.rows * poly.cols;
    return (xd_block){.data = planes + index * poly.terms * width,
                      .rows = poly.terms,
                      .cols = width,
                      .stride = width};
}

/* c is zero on entry, and the negative of the product is subtracted from it. */
static exadet_status multiply_modulo(const xd_modulus *modulus, xd_points points, xd_poly c,
                                     xd_poly a, xd_poly b, size_t from)
{
    xd_job *job = modulus->job;
    XD_ARENA(arena, job->context);
    size_t count = points.cosets * points.length, width = c.rows * c.cols;
    int32_t *left, *right, *result, *a_values, *b_values, *c_values;
    uint32_t *moduli;
    TRY(XD_NEW(&arena, &left, modulus->count * a.terms * a.rows * a.cols));
    TRY(XD_NEW(&arena, &right, modulus->count * b.terms * b.rows * b.cols));
    TRY(XD_NEW(&arena, &result, (modulus->count + 1) * c.terms * width));
    TRY(XD_NEW(&arena, &a_values, count * a.rows * a.cols));
    TRY(XD_NEW(&arena, &b_values, count * b.rows * b.cols));
    TRY(XD_NEW(&arena, &c_values, count * width));
    TRY(XD_NEW(&arena, &moduli, count));
    TRY(xd_wide_to_residues(modulus, left, flat(a)));
    TRY(xd_wide_to_residues(modulus, right, flat(b)));
    for (size_t i = 0; i < modulus->count; i++) {
        if (i > 0)
            xd_find_points(&points, modulus->primes[i], count, points.length);
        for (size_t k = 0; k < count; k++)
            moduli[k] = points.prime;
        xd_evaluate(job->core, &points, a_values, plane(left, a, i), 0, points.cosets);
        xd_evaluate(job->core, &points, b_values, plane(right, b, i), 0, points.cosets);
        TRY(xd_multiply_all(job, &(xd_products){.c = c_values,
                                                .a = a_values,
                                                .b = b_values,
                                                .count = count,
                                                .rows = a.rows,
                                                .depth = a.cols,
                                                .cols = b.cols,
                                                .moduli = moduli}));
        xd_interpolate(job->core, &points, c_values, width, -1);
        memcpy(plane(result, c, i).data, c_values + from * width, c.terms * width * sizeof *result);
    }
    xd_wide_subtract_residues(modulus, flat(c), result);
    return EXADET_OK;
}

/* Drops the terms of a that are too low to reach term *from of its product with b. */
static void skip_low_terms(xd_poly *a, xd_poly b, size_t *from, size_t *to)
{
    size_t skipped = *from >= b.terms ? *from + 1 - xd_max(b.terms, 1) : 0;
    *a = xd_poly_slice(*a, skipped, *to);
    *from -= skipped;
    *to -= skipped;
}

/* The residues and the values take several times the room of the operands. Beyond this many bytes,
 * the product goes a quarter at a time, and evaluates each operand twice. */
static const double MOST_WORKING_BYTES = 1 << 26;

static exadet_status multiply_in_parts(const xd_modulus *modulus, xd_points points, xd_poly c,
                                       xd_poly a, xd_poly b, size_t from)
{
    enum { LEAST_SIDE = 16 };
    double entries =
        (double)((a.terms + b.terms) * (a.rows * a.cols + b.rows * b.cols + c.rows * c.cols));
    if (entries * (4 + 2 * (double)modulus->count) < MOST_WORKING_BYTES ||
        xd_min(c.rows, c.cols) < LEAST_SIDE)
        return multiply_modulo(modulus, points, c, a, b, from);
    for (size_t part = 0; part < 4; part++) {
        XD_ARENA(arena, modulus->job->context);
        size_t row = part / 2 * (c.rows / 2), rows = part / 2 ? c.rows - row : c.rows / 2;
        size_t col = part % 2 * (c.cols / 2), cols = part % 2 ? c.cols - col : c.cols / 2, *list;
        xd_poly left, right, quarter;
        TRY(XD_NEW(&arena, &list, rows));
        for (size_t i = 0; i < rows; i++)
            list[i] = row + i;
        TRY(xd_poly_select(&arena, &left, a, list, rows, 0, a.cols));
        TRY(xd_poly_select(&arena, &right, b, NULL, b.rows, col, cols));
        TRY(xd_new_poly(&arena, &quarter, c.terms, rows, cols));
        left.terms = a.terms, right.terms = b.terms; /* for which the points were chosen */
        TRY(multiply_in_parts(modulus, points, quarter, left, right, from));
        for (size_t at = 0; at < c.terms * rows; at++)
            memcpy(xd_poly_row(c, at / rows, row + at % rows) + col, quarter.data + at * cols,
                   cols * sizeof *c.data);
    }
    return EXADET_OK;
}

exadet_status xd_poly_multiply(xd_field *field, xd_arena *arena, xd_poly *c, xd_poly a, xd_poly b,
                               size_t from, size_t to)
{
    skip_low_terms(&b, xd_poly_slice(a, 0, to), &from, &to);
    skip_low_terms(&a, b, &from, &to);
    size_t count = a.terms && b.terms ? a.terms + b.terms - 1 : 0;
    if (count > XD_MOST_POINTS)
        return XD_FAIL(arena->context, EXADET_ERROR_INPUT,
                       "a product has a degree past the limit of %d", XD_MOST_POINTS - 1);
    to = xd_min(to, count);
    TRY(xd_new_poly(arena, c, to > from ? to - from : 0, a.rows, b.cols));
    if (c->terms == 0)
        return EXADET_OK;

    const xd_modulus *modulus = &field->constants;
    size_t length = xd_coset_length(count, COSETS);
    xd_points points;
    if (modulus->count != 1 || modulus->cofactors ||
        !xd_find_points(&points, modulus->primes[0], count, length)) {
        TRY(find_lift(field, &modulus, (double)a.cols * (double)xd_min(a.terms, b.terms)));
        xd_find_points(&points, modulus->primes[0], count, length);
    }
    TRY(multiply_in_parts(modulus, points, *c, a, b, from));
    *c = xd_poly_slice(*c, 0, SIZE_MAX);
    return EXADET_OK;
}
