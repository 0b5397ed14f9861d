/* Small characteristic polynomials with a prime in each lane, by Berkowitz's algorithm. It takes
 * n^4 / 4 multiply-adds, but has no pivots and no divisions, so all lanes take the same steps. */
#ifndef EXADET_LANE_CHARPOLY_IMPL_H
#define EXADET_LANE_CHARPOLY_IMPL_H

#include "kernels/cpu/lane_matrix_impl.h"
#include "kernels/scalar.h"

_Static_assert(sizeof(vec[XD_LANES_ORDER + 4][XD_LANES_ORDER + 1]) <= XD_SCRATCH_BYTES,
               "the matrix and four vectors must fit");
_Static_assert(XD_LANES_ORDER + 1 <= XD_EXACT_DEPTH, "each sum must be exact");

/* The rows 0 to k of the matrix, on its first k columns, times v. Four rows at once hide the
 * latency of their sums. */
static void multiply_corner(const lane_matrix *m, vec *restrict to, const vec *v, size_t k)
{
    enum { ROWS = 4 };
    for (size_t first = 0; first <= k; first += ROWS) {
        const vec *rows[ROWS];
        vec sums[ROWS];
        UNROLL
        for (size_t i = 0; i < ROWS; i++) {
            rows[i] = lane_row(m, xd_min(first + i, k));
            sums[i] = vec_all(0);
        }
        for (size_t j = 0; j < k; j++) {
            UNROLL
            for (size_t i = 0; i < ROWS; i++)
                sums[i] = vec_fma(rows[i][j], v[j], sums[i]);
        }
        UNROLL
        for (size_t i = 0; i < ROWS; i++)
            to[xd_min(first + i, k)] = vec_reduce_by(sums[i], m->p, m->inverse);
    }
}

/* Let the corner of order k + 1 be [M c; r a]. Its polynomial is that of M times the series
 * x - a - r c / x - r M c / x^2 - ..., without the negative powers. f starts at its leading term.
 */
static void extend_polynomial(const lane_matrix *m, vec *f, size_t k)
{
    vec *series = f + m->order + 1, *v = series + m->order + 1, *next = v + m->order + 1;
    for (size_t i = 0; i <= k; i++)
        v[i] = lane_row(m, i)[k];
    series[0] = v[k];
    for (size_t j = 1; j <= k; j++) {
        vec *used = v;
        multiply_corner(m, next, v, k);
        v = next;
        next = used;
        series[j] = v[k];
    }
    f[k + 1] = vec_all(0);
    for (size_t i = k + 1; i > 0; i--) {
        vec sum = f[i];
        for (size_t j = 0; j < i; j++)
            sum = vec_fnma(series[j], f[i - 1 - j], sum);
        f[i] = vec_reduce_by(sum, m->p, m->inverse);
    }
}

static void lane_charpoly_kernel(xd_block rows, const xd_lane_input *input, const uint32_t *primes,
                                 void *scratch)
{
    size_t n = input->order;
    lane_matrix m = load_lanes(input, primes, rows.rows, scratch);
    vec *f = lane_row(&m, n);
    f[0] = vec_all(1);
    for (size_t k = 0; k < n; k++)
        extend_polynomial(&m, f, k);
    for (size_t lane = 0; lane < rows.rows; lane++) {
        int32_t *row = xd_row(rows, lane);
        for (size_t i = 0; i <= n; i++)
            row[i] = xd_mod((int32_t)f[n - i][lane], primes[lane]);
    }
}

#endif
