/* Small determinants with a prime in each lane, by Crout's elimination on blocks of four.
 *
 * An entry is brought up to date only once, by a sum of products with one reduction at its end.
 * Let [P R; X S] be what is left, with P of order 4. Then X stays below P, P^-1 R replaces R, and
 * S is owed their product. The determinant is det P times that of S - X P^-1 R. */
#ifndef EXADET_LANES_IMPL_H
#define EXADET_LANES_IMPL_H

#include <string.h>

#include "kernels/cpu/lane_steps_impl.h"

enum {
    PIVOT_BLOCK = 4,
    LANE_TILE_COLS = TILE_ROWS / 2, /* the sums of a tile fill half the registers */
    STEPS_ORDER = 15,               /* up to here, single steps are faster */
};

_Static_assert(sizeof(vec[XD_LANES_ORDER][(XD_LANES_ORDER | 1) + PIVOT_BLOCK]) <= XD_SCRATCH_BYTES,
               "the matrix and a copy of four columns must fit");
_Static_assert(XD_LANES_ORDER <= XD_EXACT_DEPTH, "each sum must be exact");

/* Takes what the pivots from `first` to before `end` are owed from one tile. At an edge it repeats
 * the last line. */
ALWAYS_INLINE void update_lane_tile(const lane_matrix *m, size_t first, size_t end, size_t row,
                                    size_t col)
{
    vec *rows[PIVOT_BLOCK], sums[PIVOT_BLOCK][LANE_TILE_COLS];
    size_t cols[LANE_TILE_COLS];
    UNROLL
    for (size_t j = 0; j < LANE_TILE_COLS; j++)
        cols[j] = xd_min(col + j, m->cols - 1);
    UNROLL
    for (size_t i = 0; i < PIVOT_BLOCK; i++) {
        rows[i] = lane_row(m, xd_min(row + i, m->rows - 1));
        UNROLL
        for (size_t j = 0; j < LANE_TILE_COLS; j++)
            sums[i][j] = rows[i][cols[j]];
    }
    const vec *upper = lane_row(m, first);
    for (size_t t = first; t < end; t++, upper += m->stride) {
        UNROLL
        for (size_t i = 0; i < PIVOT_BLOCK; i++) {
            UNROLL
            for (size_t j = 0; j < LANE_TILE_COLS; j++)
                sums[i][j] = vec_fnma(rows[i][t], upper[cols[j]], sums[i][j]);
        }
    }
    UNROLL
    for (size_t i = 0; i < PIVOT_BLOCK; i++) {
        UNROLL
        for (size_t j = 0; j < LANE_TILE_COLS; j++)
            rows[i][cols[j]] = lane_reduce(m, sums[i][j]);
    }
}

/* The same for the first k pivots and the rows from k to before `end`, on the columns from `first`
 * to before `stop`. */
static void update_lanes(const lane_matrix *matrix, size_t k, size_t end, size_t first, size_t stop)
{
    lane_matrix m = *matrix; /* no store can change a copy */
    for (size_t row = k; k > 0 && row < end; row += PIVOT_BLOCK)
        for (size_t col = first; col < stop; col += LANE_TILE_COLS)
            update_lane_tile(&m, 0, k, row, col);
}

/* The adjugate of the block at (k, k), from the minors of its upper and its lower two rows. Returns
 * its determinant. */
static vec adjugate_of_block(const lane_matrix *m, size_t k, vec adjugate[PIVOT_BLOCK][PIVOT_BLOCK])
{
    vec det = vec_all(0);
    UNROLL
    for (size_t half = 0; half < PIVOT_BLOCK; half += 2) {
        const vec *upper = lane_row(m, k + 2 - half) + k, *lower = upper + m->stride;
        vec minors[PIVOT_BLOCK][PIVOT_BLOCK];
        UNROLL
        for (size_t a = 0; a < PIVOT_BLOCK; a++) {
            UNROLL
            for (size_t b = a + 1; b < PIVOT_BLOCK; b++)
                minors[a][b] = lane_reduce(m, vec_fnma(upper[b], lower[a], upper[a] * lower[b]));
        }
        UNROLL
        for (size_t at = 0; at < 2 * (size_t)PIVOT_BLOCK; at++) {
            size_t i = half + at % 2, j = at / 2, a = j < 1, b = 1 + (j < 2), c = 2 + (j < 3);
            const vec *other = lane_row(m, k + (i ^ 1)) + k;
            vec minor = vec_fma(other[c], minors[a][b],
                                vec_fnma(other[b], minors[a][c], other[a] * minors[b][c]));
            adjugate[j][i] = lane_reduce(m, (i + j) % 2 ? -minor : minor);
        }
    }
    for (size_t j = 0; j < PIVOT_BLOCK; j++)
        det = vec_fma(lane_row(m, k)[k + j], adjugate[j][0], det);
    return lane_reduce(m, det);
}

/* Makes the block at (k, k) invertible in each lane that allows it. Single steps on a copy of its
 * columns show which rows to add. What a row is owed is linear in it, so whole rows can be added.
 */
static void mend_block(const lane_matrix *m, size_t k)
{
    lane_matrix copy = *m;
    copy.entries = lane_row(m, m->rows);
    copy.order = m->rows - k;
    copy.stride = PIVOT_BLOCK;
    for (size_t i = 0; i < copy.order; i++)
        memcpy(lane_row(&copy, i), lane_row(m, k + i) + k, sizeof(vec[PIVOT_BLOCK]));
    for (size_t s = 0; s < PIVOT_BLOCK; s++) {
        vec chosen, *pivot = lane_row(&copy, s) + s;
        for (size_t i = s + 1; i < copy.order && has_zero(*pivot); i++)
            if (choose_lanes(&chosen, *pivot, lane_row(&copy, i)[s])) {
                add_lane_row(&copy, s, i, chosen, s, PIVOT_BLOCK);
                add_lane_row(m, k + s, k + i, chosen, 0, m->cols);
            }
        single_step(&copy, s, s + 1, copy.order, PIVOT_BLOCK);
    }
}

/* Multiplies the four rows from k on, to the right of their block, by the adjugate times a scale.
 */
static void scale_rows(const lane_matrix *matrix, size_t k, vec adjugate[PIVOT_BLOCK][PIVOT_BLOCK],
                       vec scale)
{
    lane_matrix m = *matrix;
    vec inverse[PIVOT_BLOCK][PIVOT_BLOCK], column[PIVOT_BLOCK];
    for (size_t i = 0; i < PIVOT_BLOCK; i++)
        for (size_t t = 0; t < PIVOT_BLOCK; t++)
            inverse[i][t] = lane_product(&m, adjugate[i][t], scale);
    for (size_t j = k + PIVOT_BLOCK; j < m.cols; j++) {
        UNROLL
        for (size_t t = 0; t < PIVOT_BLOCK; t++)
            column[t] = lane_row(&m, k + t)[j];
        UNROLL
        for (size_t i = 0; i < PIVOT_BLOCK; i++) {
            vec sum = inverse[i][0] * column[0];
            UNROLL
            for (size_t t = 1; t < PIVOT_BLOCK; t++)
                sum = vec_fma(inverse[i][t], column[t], sum);
            lane_row(&m, k + i)[j] = lane_reduce(&m, sum);
        }
    }
}

/* Takes the pivots from k to k + 3, and returns the determinant of their block. */
static vec eliminate_block(const lane_matrix *m, size_t k)
{
    vec adjugate[PIVOT_BLOCK][PIVOT_BLOCK];
    update_lanes(m, k, m->rows, k, k + PIVOT_BLOCK);
    vec det = adjugate_of_block(m, k, adjugate);
    if (has_zero(det)) {
        mend_block(m, k);
        det = adjugate_of_block(m, k, adjugate);
    }
    vec scale = lane_inverse(m, det);
    update_lanes(m, k, k + PIVOT_BLOCK, k + PIVOT_BLOCK, m->cols);
    scale_rows(m, k, adjugate, scale);
    return det;
}

static bool is_all_zero(vec x)
{
    bool is_zero = true;
    for (int lane = 0; lane < LANES; lane++)
        is_zero &= x[lane] == 0;
    return is_zero;
}

static void lanes_kernel(int32_t *dets, const xd_lane_input *input, const uint32_t *primes,
                         size_t count, void *scratch)
{
    lane_matrix m = load_lanes(input, primes, count, scratch);
    vec factor = vec_all(1);
    size_t k = 0;
    for (; m.order - k > STEPS_ORDER; k += PIVOT_BLOCK) {
        factor = lane_product(&m, factor, eliminate_block(&m, k));
        if (is_all_zero(factor)) {
            memset(dets, 0, count * sizeof *dets);
            return;
        }
    }
    update_lanes(&m, k, m.order, k, m.order);
    m.entries = lane_row(&m, k) + k;
    m.order -= k;
    det_by_steps(dets, m, factor, count);
}

#endif
