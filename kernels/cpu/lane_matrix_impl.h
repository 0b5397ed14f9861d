/* A small matrix with a prime in each lane, on top of a vector layer. */
#ifndef EXADET_LANE_MATRIX_IMPL_H
#define EXADET_LANE_MATRIX_IMPL_H

#include "kernels/cpu/reduce_impl.h"

typedef struct {
    vec p, inverse, *entries;
    size_t order, stride;
} lane_matrix;

ALWAYS_INLINE vec *lane_row(const lane_matrix *m, size_t i)
{
    return m->entries + i * m->stride;
}

ALWAYS_INLINE vec lane_reduce(const lane_matrix *m, vec x)
{
    return vec_reduce_by(x, m->p, m->inverse);
}

ALWAYS_INLINE vec lane_product(const lane_matrix *m, vec a, vec b)
{
    return lane_reduce(m, a * b);
}

/* x^(p - 2), which by Fermat's theorem is the inverse wherever x is not zero. */
static vec lane_inverse(const lane_matrix *m, vec x)
{
    enum { PRIME_BITS = 24 };
    vec one = vec_all(1), power = one, exponent = m->p - vec_all(2);
    for (int i = 0; i < PRIME_BITS; i++) {
        vec half =
            vec_fma(exponent, vec_all(0.5), vec_all(-0.25)) + vec_all(ROUNDER) - vec_all(ROUNDER);
        power = lane_product(m, power, vec_fma(exponent - half - half, x - one, one));
        x = lane_product(m, x, x);
        exponent = half;
    }
    return power;
}

static void load_residues(const lane_matrix *m, const xd_lane_input *input, size_t count)
{
    const int32_t *planes[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        planes[lane] = input->residues + xd_min(lane, count - 1) * input->step;
    vec *row = m->entries;
    for (size_t i = 0, n = m->order, stride = m->stride; i < n; i++, row += stride)
        for (size_t j = 0; j < n; j++) {
            int32_t gathered[LANES];
            UNROLL
            for (size_t lane = 0; lane < LANES; lane++)
                gathered[lane] = planes[lane][i * n + j];
            row[j] = vec_load_ints(gathered);
        }
}

/* A residue times 2^29, plus 29 more bits, is still exact. */
static void load_words(const lane_matrix *m, const int64_t *words)
{
    vec p = m->p, inverse = m->inverse, *row = m->entries;
    for (size_t i = 0, n = m->order, stride = m->stride; i < n; i++, row += stride)
        for (size_t j = 0; j < n; j++) {
            int64_t word = words[i * n + j];
            vec x = vec_all((double)word);
            if (word != (int32_t)word)
                x = vec_fma(vec_reduce_by(vec_all((double)(word >> 29)), p, inverse),
                            vec_all(0x1p29), vec_all((double)(word & ((1 << 29) - 1))));
            row[j] = vec_reduce_by(x, p, inverse);
        }
}

/* Spare lanes repeat the last prime. An odd stride spreads a column over the sets of the cache. */
ALWAYS_INLINE lane_matrix load_lanes(const xd_lane_input *input, const uint32_t *primes,
                                     size_t count, void *scratch)
{
    lane_matrix m = {.p = vec_all(1),
                     .inverse = vec_all(1),
                     .entries = scratch,
                     .order = input->order,
                     .stride = input->order | 1};
    for (size_t lane = 0; lane < LANES; lane++)
        m.p[lane] = primes[xd_min(lane, count - 1)];
    m.inverse /= m.p;
    if (input->words)
        load_words(&m, input->words);
    else
        load_residues(&m, input, count);
    return m;
}

#endif
