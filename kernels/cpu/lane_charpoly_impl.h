/* Small characteristic polynomials with a prime in each lane, in n^3 multiply-adds.
 *
 * Wilkinson's direct reduction finds A N = N H a column at a time, with H of Hessenberg's form and
 * N unit lower triangular. Column r of H takes the place of that of A, and column r + 1 of N goes
 * below it. A zero on the subdiagonal needs no special case, so all lanes take the same steps. */
#ifndef EXADET_LANE_CHARPOLY_IMPL_H
#define EXADET_LANE_CHARPOLY_IMPL_H

#include "kernels/cpu/lane_matrix_impl.h"

_Static_assert(sizeof(vec[XD_LANES_ORDER + 2][XD_LANES_ORDER + 1]) <= XD_SCRATCH_BYTES,
               "the matrix and two vectors must fit");
_Static_assert(XD_LANES_ORDER + 1 <= XD_EXACT_DEPTH, "each sum must be exact");

enum { ROWS_AT_ONCE = 4 }; /* to hide the latency of their sums */

/* Subtracts from each sum its row times v, on the columns from `first` to before `stop`. */
ALWAYS_INLINE void subtract_dots(vec sums[ROWS_AT_ONCE], vec *const rows[ROWS_AT_ONCE],
                                 const vec *v, size_t first, size_t stop)
{
    for (size_t j = first; j < stop; j++) {
        UNROLL
        for (size_t i = 0; i < ROWS_AT_ONCE; i++)
            sums[i] = vec_fnma(rows[i][j], v[j], sums[i]);
    }
}

/* Solves N h = A n_r, and leaves what remains of the right side below row r. Entry j of v is the
 * weight of column j: -n_r from r + 1 on, and before r it becomes h_(j + 1). */
static void find_hessenberg_column(const lane_matrix *matrix, vec *v, size_t r)
{
    lane_matrix m = *matrix; /* no store can change a copy */
    for (size_t first = 0; first < m.order; first += ROWS_AT_ONCE) {
        vec *rows[ROWS_AT_ONCE], sums[ROWS_AT_ONCE];
        size_t known = xd_min(first ? first - 1 : 0, r);
        UNROLL
        for (size_t i = 0; i < ROWS_AT_ONCE; i++) {
            rows[i] = lane_row(&m, xd_min(first + i, m.order - 1));
            sums[i] = rows[i][r];
        }
        subtract_dots(sums, rows, v, r + 1, m.order);
        subtract_dots(sums, rows, v, 0, known);
        UNROLL
        for (size_t i = 0; i < ROWS_AT_ONCE; i++) {
            size_t row = first + i;
            if (row >= m.order)
                break;
            for (size_t j = known; j < r && j + 1 < row; j++)
                sums[i] = vec_fnma(rows[i][j], v[j], sums[i]);
            rows[i][r] = lane_reduce(&m, sums[i]);
            if (row > 0 && row <= r)
                v[row - 1] = rows[i][r];
        }
    }
}

/* Where the subdiagonal entry of column r is zero, a later row is added to its row. The inverse
 * change of the columns makes that a similarity. */
static void mend_subdiagonal(const lane_matrix *m, size_t r)
{
    vec chosen, *pivot = lane_row(m, r + 1) + r;
    for (size_t i = r + 2; i < m->order && has_zero(*pivot); i++) {
        if (!choose_lanes(&chosen, *pivot, lane_row(m, i)[r]))
            continue;
        add_lane_row(m, r + 1, i, chosen, 0, m->order);
        for (vec *row = m->entries; row < lane_row(m, m->order); row += m->stride)
            row[i] = lane_reduce(m, vec_fnma(chosen, row[r + 1], row[i]));
    }
}

static void reduce_to_hessenberg(const lane_matrix *m)
{
    vec *v = lane_row(m, m->order);
    for (size_t r = 0; r < m->order; r++) {
        if (r > 0)
            find_hessenberg_column(m, v, r);
        if (r + 2 >= m->order)
            continue;
        mend_subdiagonal(m, r);
        vec inverse = lane_inverse(m, lane_row(m, r + 1)[r]);
        for (size_t i = r + 2; i < m->order; i++) {
            lane_row(m, i)[r] = lane_product(m, lane_row(m, i)[r], inverse);
            v[i] = -lane_row(m, i)[r];
        }
    }
}

/* With f_r for the leading block of order r, f_(r + 1) is x f_r less the sum of w_i f_i. Here w_i
 * is h_ir times the subdiagonal entries from row i + 1 to row r. Column r of H is replaced with the
 * lower terms of f_(r + 1). */
static void expand_hessenberg(const lane_matrix *matrix)
{
    lane_matrix m = *matrix;
    vec *weights = lane_row(&m, m.order), *products = lane_row(&m, m.order + 1);
    for (size_t r = 0; r < m.order; r++) {
        products[r] = vec_all(1);
        for (size_t i = 0; i <= r; i++)
            weights[i] = lane_product(&m, lane_row(&m, i)[r], products[i]);
        for (size_t k = 0; k <= r; k++) {
            vec *row = lane_row(&m, k), odd = vec_all(0);
            vec even = -weights[k];
            if (k > 0)
                even += lane_row(&m, k - 1)[r - 1];
            size_t j = k;
            for (; j + 1 < r; j += 2) {
                even = vec_fnma(weights[j + 1], row[j], even);
                odd = vec_fnma(weights[j + 2], row[j + 1], odd);
            }
            if (j < r)
                even = vec_fnma(weights[r], row[j], even);
            row[r] = lane_reduce(&m, even + odd);
        }
        for (size_t i = 0; i <= r && r + 1 < m.order; i++)
            products[i] = lane_product(&m, products[i], lane_row(&m, r + 1)[r]);
    }
}

static void lane_charpoly_kernel(xd_block rows, const xd_lane_input *input, const uint32_t *primes,
                                 void *scratch)
{
    lane_matrix m = load_lanes(input, primes, rows.rows, scratch);
    reduce_to_hessenberg(&m);
    expand_hessenberg(&m);
    for (size_t k = 0; k < m.order; k++)
        store_lanes(rows, k, lane_row(&m, k)[m.order - 1]);
    store_lanes(rows, m.order, vec_all(1));
}

#endif
