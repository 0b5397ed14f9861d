/* A norm of A may be far above its eigenvalues, as it is after a change of basis. That of A^s is
 * much closer to their s-th powers (Gelfand). Any A^k is a power of A^s, times some of the squares
 * that lead there. */
#include <math.h>

#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/operations/minpoly/minpoly.h"
#include "host/operations/mul/mul.h"

/* The largest sum of the magnitudes in a row, or 1 if that is more. It overwrites norm[1]. */
static void find_row_norm(mpz_ptr norm, const exadet_matrix *matrix)
{
    mpz_set_ui(norm, 1);
    for (size_t i = 0; i < matrix->rows; i++) {
        mpz_set_ui(norm + 1, 0);
        for (size_t j = 0; j < matrix->cols; j++) {
            xd_view view;
            mpz_srcptr entry = xd_entry(&view, matrix, i, j);
            (mpz_sgn(entry) < 0 ? mpz_sub : mpz_add)(norm + 1, norm + 1, entry);
        }
        if (mpz_cmp(norm + 1, norm) > 0)
            mpz_swap(norm, norm + 1);
    }
}

static double bits_at(xd_growth growth, size_t degree)
{
    long exponent;
    double mantissa = mpz_get_d_2exp(&exponent, growth.radius);
    return (double)growth.bits + (double)degree * (log2(mantissa) + (double)exponent);
}

exadet_status xd_bound_growth(xd_job *job, xd_arena *arena, xd_growth *growth,
                              const exadet_matrix *matrix, size_t degree)
{
    enum { LEAST_STEPS = 12, MOST_POWER = 16 };
    XD_ARENA(scratch, job->context);
    xd_growth next = {0};
    xd_norms norms;
    mpz_ptr norm;
    *growth = (xd_growth){0};
    TRY(xd_new_integers(arena, &growth->radius, 1));
    TRY(xd_new_integers(&scratch, &norm, 3));
    TRY(xd_measure(job->context, &norms, matrix));
    xd_find_radius(growth->radius, matrix, &norms);
    find_row_norm(norm, matrix);
    next.radius = norm + 2;
    for (size_t s = 2; s <= MOST_POWER && LEAST_STEPS * s <= degree; s *= 2) {
        next.bits += mpz_sizeinbase(norm, 2);
        TRY(xd_new_product(job, &scratch, (exadet_matrix **)&matrix, NULL, matrix, matrix));
        find_row_norm(norm, matrix);
        if (!mpz_root(next.radius, norm, s))
            mpz_add_ui(next.radius, next.radius, 1);
        if (bits_at(next, degree) >= bits_at(*growth, degree))
            break;
        mpz_set(growth->radius, next.radius);
        growth->bits = next.bits;
    }
    return EXADET_OK;
}
