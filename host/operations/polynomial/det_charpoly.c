/* Determinants that are characteristic polynomials. With L a common multiple of the diagonal D,
 * det(x D + A) is det(D) L^-n times that of the integers -L D^-1 A, at L x. For D + x A the
 * coefficients are the same, in reverse. */
#include "host/base/polynomial_builder.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly.h"
#include "host/operations/polynomial/polynomial_det.h"
#include "host/runtime/report.h"

/* Whether the terms of this power fill the diagonal and no more, and the others have the power
 * 1 - power. Their common multiple must be short, or it would lengthen all the entries. */
static bool find_diagonal(mpz_ptr diagonal, mpz_t multiple, const exadet_matrix *matrix,
                          int64_t power)
{
    size_t longest = 0;
    mpz_set_ui(multiple, 1);
    for (size_t i = 0; i < matrix->rows; i++) {
        mpz_set_ui(diagonal + i, 0);
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                if (xd_power_of(matrix, term, 0) == 1 - power)
                    continue;
                if (xd_power_of(matrix, term, 0) != power || matrix->columns[at] != i)
                    return false;
                mpz_set(diagonal + i, xd_coefficient(&view, matrix, term));
            }
        longest = xd_max(longest, mpz_sizeinbase(diagonal + i, 2));
        mpz_lcm(multiple, multiple, diagonal + i);
        if (mpz_sgn(multiple) == 0 || mpz_sizeinbase(multiple, 2) > 2 * longest + 16)
            return false;
    }
    return true;
}

static exadet_status scale_rest(xd_arena *arena, exadet_matrix **rest, const exadet_matrix *matrix,
                                mpz_srcptr diagonal, mpz_srcptr multiple, int64_t power)
{
    mpz_ptr factor;
    TRY(xd_new_integers(arena, &factor, 2));
    TRY(xd_new_zeros_like(arena, rest, matrix));
    for (size_t i = 0; i < matrix->rows; i++) {
        mpz_divexact(factor, multiple, diagonal + i);
        mpz_neg(factor, factor);
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                mpz_mul(factor + 1, factor, xd_coefficient(&view, matrix, term));
                if (xd_power_of(matrix, term, 0) != power)
                    TRY(xd_set_entry(arena->context, *rest, at, factor + 1));
            }
    }
    return EXADET_OK;
}

exadet_status xd_det_by_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    exadet_matrix *rest, *f;
    mpz_ptr diagonal;
    int64_t power = 1;
    *result = NULL;
    if (matrix->domain.variables > 1 || xd_field_of(matrix) || n == 0)
        return EXADET_OK;
    TRY(xd_new_integers(&scratch, &diagonal, n + 4));
    mpz_ptr multiple = diagonal + n, above = multiple + 1, below = multiple + 2,
            value = multiple + 3;
    while (power >= 0 && !find_diagonal(diagonal, multiple, matrix, power))
        power--;
    if (power < 0 || (modulus && !mpz_invert(value, multiple, modulus)))
        return EXADET_OK;
    xd_take_route(job, XD_BY_CHARPOLY);
    TRY(scale_rest(&scratch, &rest, matrix, diagonal, multiple, power));
    TRY(modulus ? xd_charpoly_mod(job, &scratch, &f, rest, modulus)
                : xd_charpoly(job, &scratch, &f, rest));

    mpz_set_ui(above, 1);
    mpz_set_ui(below, 1);
    for (size_t i = 0; i < n; i++)
        mpz_mul(above, above, diagonal + i);
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    mpz_ptr denominator = diagonal, step = multiple;
    mpz_set_ui(denominator, 1);
    xd_multiply_denominators(denominator, matrix);
    if (modulus)
        mpz_set(step, value);
    for (size_t k = n + 1; k-- > 0; mpz_mul(below, below, step)) {
        xd_view view;
        mpz_mul(value, above, xd_entry(&view, f, 0, k));
        if (modulus) {
            mpz_mod(below, below, modulus);
            mpz_mul(value, value, below);
        }
        (modulus ? mpz_mod : mpz_divexact)(value, value, modulus ? modulus : below);
        builder.monomial[0] = (int64_t)(power ? k : n - k);
        TRY(xd_add_term(&builder, 0, value, denominator));
    }
    return xd_finish_polynomials(&builder, arena, result, 1, 1);
}
