/* Small determinants with a prime in each lane, on top of a vector layer.
 *
 * Rows are multiplied by the pivot, not divided, so no step waits for a modular inverse and one at
 * the end is enough. Two steps are taken at once, which halves the reductions. */
#ifndef EXADET_LANES_IMPL_H
#define EXADET_LANES_IMPL_H

#include "kernels/cpu/reduce_impl.h"
#include "kernels/scalar.h"

_Static_assert(sizeof(vec[XD_LANES_ORDER][XD_LANES_ORDER]) <= XD_SCRATCH_BYTES, "it must fit");

typedef struct {
    vec p, inverse, *entries;
    size_t order;
} lane_matrix;

ALWAYS_INLINE vec lane_product(const lane_matrix *m, vec a, vec b)
{
    return vec_reduce_by(a * b, m->p, m->inverse);
}

ALWAYS_INLINE bool has_zero(vec x)
{
    bool found = false;
    for (int lane = 0; lane < LANES; lane++)
        found |= x[lane] == 0;
    return found;
}

/* Adds a later row to row k in the lanes where the pivot is zero, which keeps the determinant. A
 * pivot that stays zero makes it zero. */
static void mend_pivot(const lane_matrix *m, size_t k)
{
    vec *row = m->entries + k * m->order;
    for (size_t i = k + 1; i < m->order && has_zero(row[k]); i++) {
        const vec *other = m->entries + i * m->order;
        vec chosen = vec_all(0);
        bool any = false;
        for (int lane = 0; lane < LANES; lane++)
            if (row[k][lane] == 0 && other[k][lane] != 0)
                chosen[lane] = any = true;
        for (size_t j = k; any && j < m->order; j++)
            row[j] = vec_reduce_by(vec_fma(chosen, other[j], row[j]), m->p, m->inverse);
    }
}

/* Step k on the rows [first, end) and the columns from k + 1 to before `stop`. */
ALWAYS_INLINE void single_step(const lane_matrix *m, size_t k, size_t first, size_t end,
                               size_t stop)
{
    const vec *pivots = m->entries + k * m->order;
    for (size_t i = first; i < end; i++) {
        vec *row = m->entries + i * m->order;
        for (size_t j = k + 1; j < stop; j++)
            row[j] =
                vec_reduce_by(vec_fnma(row[k], pivots[j], row[j] * pivots[k]), m->p, m->inverse);
    }
}

/* Steps k and k + 1 on the rows below both, once row k + 1 has had step k. */
ALWAYS_INLINE void double_step(const lane_matrix *m, size_t k)
{
    size_t n = m->order;
    const vec *upper = m->entries + k * n, *lower = upper + n;
    vec both = lane_product(m, upper[k], lower[k + 1]), p = m->p, inverse = m->inverse;
    single_step(m, k, k + 2, n, k + 2);
    for (size_t i = k + 2; i < n; i++) {
        vec *row = m->entries + i * n;
        vec first = lane_product(m, row[k], lower[k + 1]), second = row[k + 1];
        for (size_t j = k + 2; j < n; j++)
            row[j] = vec_reduce_by(
                vec_fnma(second, lower[j], vec_fnma(first, upper[j], row[j] * both)), p, inverse);
    }
}

static void load_residues(const lane_matrix *m, const xd_lane_input *input, size_t count)
{
    const int32_t *planes[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        planes[lane] = input->residues + xd_min(lane, count - 1) * input->step;
    for (size_t i = 0; i < m->order * m->order; i++) {
        int32_t gathered[LANES];
        UNROLL
        for (size_t lane = 0; lane < LANES; lane++)
            gathered[lane] = planes[lane][i];
        m->entries[i] = vec_load_ints(gathered);
    }
}

/* A residue times 2^29, plus 29 more bits, is still exact. */
static void load_words(const lane_matrix *m, const int64_t *words)
{
    vec p = m->p, inverse = m->inverse, *entries = m->entries;
    for (size_t i = 0, count = m->order * m->order; i < count; i++) {
        int64_t word = words[i];
        vec x = vec_all((double)word);
        if (word != (int32_t)word)
            x = vec_fma(vec_reduce_by(vec_all((double)(word >> 29)), p, inverse), vec_all(0x1p29),
                        vec_all((double)(word & ((1 << 29) - 1))));
        entries[i] = vec_reduce_by(x, p, inverse);
    }
}

/* Spare lanes repeat the last prime. */
ALWAYS_INLINE lane_matrix load_lanes(const xd_lane_input *input, const uint32_t *primes,
                                     size_t count, void *scratch)
{
    lane_matrix m = {
        .p = vec_all(1), .inverse = vec_all(1), .entries = scratch, .order = input->order};
    for (size_t lane = 0; lane < LANES; lane++)
        m.p[lane] = primes[xd_min(lane, count - 1)];
    m.inverse /= m.p;
    if (input->words)
        load_words(&m, input->words);
    else
        load_residues(&m, input, count);
    return m;
}

static void lanes_kernel(int32_t *dets, const xd_lane_input *input, const uint32_t *primes,
                         size_t count, void *scratch)
{
    size_t order = input->order;
    lane_matrix m = load_lanes(input, primes, count, scratch);
    for (size_t k = 0; k + 1 < order;) {
        mend_pivot(&m, k);
        single_step(&m, k, k + 1, k + 2, order);
        bool paired = !has_zero(m.entries[(k + 1) * (order + 1)]);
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
        pivots = lane_product(&m, pivots, m.entries[k * (order + 1)]);
    }
    for (size_t lane = 0; lane < count; lane++)
        dets[lane] = xd_mul_mod((int32_t)pivots[lane],
                                xd_inverse_mod((int32_t)excess[lane], primes[lane]), primes[lane]);
}

#endif
