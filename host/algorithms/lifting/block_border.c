/* The certified bound counts each tiny singular value of A as far larger than it is. The largest m
 * singular values of A^-1 show in U A^-1 V = U Y Q^-1, which is known exactly, and
 *
 *     |det [A V; U 0]| = |det A| |det(U A^-1 V)|.
 *
 * The bordered matrix has m fewer tiny singular values. So its bound, divided by the second factor,
 * bounds |det A| more tightly than A's own does. */
#include <math.h>

#include "host/algorithms/lifting/block_fraction.h"
#include "host/algorithms/lifting/denominator_det.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"

/* The columns of (Q; U Y) are reduced together. So if A^-1 is large, the entries of Q have more
 * bits than its determinant needs. For a random matrix the excess is below this. */
enum { LEAST_EXCESS = 64 };

/* Within 2^-20, for a number that is not 0. */
static double bits_of(mpz_srcptr x)
{
    long exponent;
    double fraction = mpz_get_d_2exp(&exponent, x);
    return (double)exponent + log2(fabs(fraction));
}

/* Entry (i, j) is from[i * row_step + j * col_step]. */
static exadet_status new_from_shorts(xd_arena *arena, exadet_matrix **matrix, size_t rows,
                                     size_t cols, const int16_t *from, size_t row_step,
                                     size_t col_step)
{
    TRY(xd_new_matrix(arena, matrix, rows, cols));
    for (size_t at = 0; at < rows * cols; at++)
        TRY(xd_set_values(arena->context, *matrix, at, 1,
                          &(int64_t){from[at / cols * row_step + at % cols * col_step]}));
    return EXADET_OK;
}

exadet_status xd_find_border(xd_arena *arena, xd_border *border, const xd_block_dixon *dixon,
                             const xd_fraction *fraction, const xd_divisors *divisors)
{
    xd_job *job = dixon->job;
    XD_ARENA(scratch, job->context);
    size_t m = fraction->q.rows, n = dixon->x.rows;
    double det_bits = bits_of(divisors->divisor);
    double excess = (double)fraction->q.length * log2(dixon->x.prime) - det_bits / (double)m;
    xd_padic product;
    mpz_ptr uy, det;
    if (!dixon->v || mpz_cmp_ui(divisors->excess, 1) != 0 || det_bits == 0 || excess < LEAST_EXCESS)
        return EXADET_OK;
    TRY(xd_multiply_padics(job, &scratch, &product, &fraction->projection, &fraction->q, 0));
    TRY(xd_padic_integers(job, &scratch, &uy, &product));
    TRY(xd_new_integers(&scratch, &det, 1));
    TRY(xd_det_of_long_entries(job, det, uy, m));
    double bits = mpz_sgn(det) ? bits_of(det) - det_bits - 0x1p-18 : 0;
    if (bits <= fmax(border->bits, (double)m * LEAST_EXCESS))
        return EXADET_OK;
    border->bits = bits;
    TRY(new_from_shorts(arena, &border->u, m, n, fraction->u, n, 1));
    return new_from_shorts(arena, &border->v, n, m, dixon->v, 1, dixon->lifting.stride);
}

exadet_status xd_bound_by_border(xd_job *job, double *bits, const exadet_matrix *matrix,
                                 const xd_border *border)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, order = n + border->u->rows;
    exadet_matrix *bordered;
    xd_norms norms;
    if (!xd_fits(job->context, 2 * (double)xd_matrix_bytes(matrix) + xd_gram_bytes(order)))
        return EXADET_OK;
    TRY(xd_new_matrix(&arena, &bordered, order, order));
    TRY(xd_copy_into(job->context, bordered, 0, 0, matrix));
    TRY(xd_copy_into(job->context, bordered, 0, n, border->v));
    TRY(xd_copy_into(job->context, bordered, n, 0, border->u));
    TRY(xd_measure(job->context, &norms, bordered));
    xd_bounds bounds = {norms.hadamard, INFINITY};
    TRY(xd_tighten_bounds(job, &bounds, bordered, &norms));
    *bits = fmin(*bits, fmax(bounds.det - border->bits, 0));
    return EXADET_OK;
}
