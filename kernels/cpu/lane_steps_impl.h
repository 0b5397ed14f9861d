/* Elimination with a prime in each lane, one or two pivots at a time.
 *
 * Rows are multiplied by the pivot, not divided, so no step waits for a modular inverse and one at
 * the end is enough. Two steps at once halve the reductions. */
#ifndef EXADET_LANE_STEPS_IMPL_H
#define EXADET_LANE_STEPS_IMPL_H

#include "kernels/cpu/lane_matrix_impl.h"
#include "kernels/scalar.h"

/* Adds later rows to row k in the lanes where the pivot is zero, which keeps the determinant. A
 * pivot that stays zero makes it zero. */
static void mend_pivot(const lane_matrix *m, size_t k)
{
    vec chosen, *pivot = lane_row(m, k) + k;
    for (size_t i = k + 1; i < m->order && has_zero(*pivot); i++)
        if (choose_lanes(&chosen, *pivot, lane_row(m, i)[k]))
            add_lane_row(m, k, i, chosen, k, m->order);
}

/* Step k on the rows [first, end) and the columns from k + 1 to before `stop`. */
ALWAYS_INLINE void single_step(const lane_matrix *m, size_t k, size_t first, size_t end,
                               size_t stop)
{
    const vec *pivots = lane_row(m, k);
    for (size_t i = first; i < end; i++) {
        vec *row = lane_row(m, i);
        for (size_t j = k + 1; j < stop; j++)
            row[j] =
                vec_reduce_by(vec_fnma(row[k], pivots[j], row[j] * pivots[k]), m->p, m->inverse);
    }
}

/* Steps k and k + 1 on the rows below both, once row k + 1 has had step k. */
ALWAYS_INLINE void double_step(const lane_matrix *m, size_t k)
{
    size_t n = m->order;
    const vec *upper = lane_row(m, k), *lower = lane_row(m, k + 1);
    vec both = lane_product(m, upper[k], lower[k + 1]), p = m->p, inverse = m->inverse;
    single_step(m, k, k + 2, n, k + 2);
    for (size_t i = k + 2; i < n; i++) {
        vec *row = lane_row(m, i);
        vec first = lane_product(m, row[k], lower[k + 1]), second = row[k + 1];
        for (size_t j = k + 2; j < n; j++)
            row[j] = vec_reduce_by(
                vec_fnma(second, lower[j], vec_fnma(first, upper[j], row[j] * both)), p, inverse);
    }
}

/* The determinant times `factor`, in the first `count` lanes. */
static void det_by_steps(int32_t *dets, lane_matrix m, vec factor, size_t count)
{
    enum { SCALAR_INVERSES = 4 }; /* take about as long as one in all the lanes */
    size_t order = m.order;
    for (size_t k = 0; k + 1 < order;) {
        mend_pivot(&m, k);
        single_step(&m, k, k + 1, k + 2, order);
        bool paired = !has_zero(lane_row(&m, k + 1)[k + 1]);
        if (paired)
            double_step(&m, k);
        else
            single_step(&m, k, k + 2, order, order);
        k += 1 + paired;
    }

    /* Row k was multiplied by each pivot before it. */
    vec pivots = vec_all(1), excess = pivots;
    for (size_t k = 0; k < order; k++) {
        excess = lane_product(&m, excess, pivots);
        pivots = lane_product(&m, pivots, lane_row(&m, k)[k]);
    }
    pivots = lane_product(&m, pivots, factor);
    vec inverse = count > SCALAR_INVERSES ? lane_inverse(&m, excess) : excess;
    for (size_t lane = 0; lane < count; lane++) {
        uint32_t p = (uint32_t)m.p[lane];
        dets[lane] = xd_mul_mod((int32_t)pivots[lane],
                                count > SCALAR_INVERSES ? (int32_t)inverse[lane]
                                                        : xd_inverse_mod((int32_t)excess[lane], p),
                                p);
    }
}

#endif
