/* Products over a field of high degree k, where a block would have k^2 numbers for an entry's k.
 * Each entry becomes one integer instead, by Kronecker's substitution. */
#include "host/arithmetic/polynomial/packing.h"
#include "host/base/budget.h"
#include "host/base/polynomial_builder.h"
#include "host/operations/field/field.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Finds a denominator for all rows, and returns a bound on the bits of the numerators over it. */
static size_t find_denominator(mpz_ptr common, const exadet_matrix *matrix)
{
    xd_view view;
    size_t bits = 0;
    mpz_set_ui(common, 1);
    for (size_t i = 0; xd_has_fractions(matrix) && i < matrix->rows; i++)
        mpz_lcm(common, common, xd_row_denominator(&view, matrix, i));
    for (size_t term = 0, terms = xd_term_count(matrix); term < terms; term++)
        bits = xd_max(bits, mpz_sizeinbase(xd_coefficient(&view, matrix, term), 2));
    return bits + mpz_sizeinbase(common, 2);
}

static exadet_status pack(xd_arena *arena, exadet_matrix **values, const exadet_matrix *matrix,
                          mpz_srcptr common, size_t limbs)
{
    mpz_ptr parts;
    TRY(xd_new_integers(arena, &parts, 4));
    TRY(xd_new_matrix(arena, values, matrix->rows, matrix->cols));
    mpz_ptr scale = parts + 2, digit = parts + 3;
    for (size_t i = 0; i < matrix->rows; i++) {
        xd_view view;
        mpz_set(scale, common);
        if (xd_has_fractions(matrix))
            mpz_divexact(scale, scale, xd_row_denominator(&view, matrix, i));
        XD_EACH_CELL (at, matrix, i) {
            size_t places = (size_t)xd_degree_of(matrix, at) + 1;
            TRY(xd_try_gmp_room(arena->context, places * limbs));
            xd_packing packing = xd_begin_packing(parts, limbs, places);
            XD_EACH_TERM (term, matrix, at) {
                mpz_mul(digit, scale, xd_coefficient(&view, matrix, term));
                xd_put_digit(&packing, (size_t)xd_power_of(matrix, term, 0), digit);
            }
            xd_end_packing(&packing);
            TRY(xd_set_entry(arena->context, *values, i * matrix->cols + matrix->columns[at],
                             parts));
        }
    }
    return EXADET_OK;
}

/* A coefficient of the product is a sum of at most k products for each column of A. */
exadet_status xd_field_product(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                               const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    enum { SUM_BITS = 14 + 20 + 1 }; /* the limits on k and on the columns, and a sign */
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    exadet_matrix *left, *right, *values;
    mpz_ptr denominators;
    TRY(xd_new_integers(&scratch, &denominators, 3));
    mpz_ptr digit = denominators + 2;
    size_t limbs =
        (find_denominator(denominators, a) + find_denominator(denominators + 1, b) + SUM_BITS) /
            64 +
        1;
    xd_take_route(job, XD_BY_SUBSTITUTION);
    TRY(xd_require_memory(job->context, XD_GMP_COPIES * sizeof(mp_limb_t) * (double)limbs *
                                            (double)xd_field_degree(a)));
    TRY(pack(&scratch, &left, a, denominators, limbs));
    TRY(pack(&scratch, &right, b, denominators + 1, limbs));
    TRY(xd_new_product(job, &scratch, &values, NULL, left, right));
    TRY(xd_poll(job));
    TRY(xd_new_polynomial_builder(&scratch, &builder, a));
    mpz_mul(denominators, denominators, denominators + 1);
    for (size_t at = 0; at < a->rows * b->cols; at++) {
        xd_view view;
        xd_unpacking digits = {xd_entry(&view, values, at / b->cols, at % b->cols), limbs};
        for (builder.monomial[0] = 0; xd_take_digit(&digits, digit); builder.monomial[0]++)
            TRY(xd_add_term(&builder, at, digit, denominators));
    }
    TRY(xd_finish_polynomials(&builder, arena, &values, a->rows, b->cols));
    return xd_reduce_entries(job, arena, result, values, modulus, false);
}

exadet_status xd_field_power(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                             const exadet_matrix *a, mpz_srcptr exponent, mpz_srcptr modulus)
{
    XD_ARENA(latest, job->context);
    size_t bit = mpz_sizeinbase(exponent, 2) - 1;
    for (*result = a; bit-- > 0;) {
        xd_arena before __attribute__((cleanup(xd_arena_release), unused)) =
            xd_take_holdings(&latest);
        xd_arena *owner = bit ? &latest : arena;
        TRY(xd_field_product(job, owner, result, *result, *result, modulus));
        if (mpz_tstbit(exponent, bit))
            TRY(xd_field_product(job, owner, result, *result, a, modulus));
    }
    return EXADET_OK;
}
