/* A small matrix with a prime in each lane, on top of a vector layer. */
#ifndef EXADET_LANE_MATRIX_IMPL_H
#define EXADET_LANE_MATRIX_IMPL_H

#include "kernels/cpu/reduce_impl.h"

typedef struct {
    vec p, inverse, *entries;
    size_t rows, cols, stride;
    size_t order; /* of the leading square, which holds the pivots */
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

ALWAYS_INLINE bool has_zero(vec x)
{
    bool found = false;
    for (int lane = 0; lane < LANES; lane++)
        found |= x[lane] == 0;
    return found;
}

/* Sets 1 in the lanes where the pivot is zero and the other entry is not. False if there is none.
 */
ALWAYS_INLINE bool choose_lanes(vec *chosen, vec pivot, vec other)
{
    __typeof__(pivot == other) mask = (pivot == vec_all(0)) & (other != vec_all(0));
    *chosen = (vec)(mask & (__typeof__(mask))vec_all(1));
    return has_zero(*chosen - vec_all(1));
}

/* Adds one row to another in the chosen lanes, on the columns from `first` to before `stop`. */
static void add_lane_row(const lane_matrix *m, size_t to, size_t from, vec chosen, size_t first,
                         size_t stop)
{
    vec *row = lane_row(m, to), *other = lane_row(m, from);
    for (size_t j = first; j < stop; j++)
        row[j] = lane_reduce(m, vec_fma(chosen, other[j], row[j]));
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

ALWAYS_INLINE void load_residues(const lane_matrix *m, vec *row, xd_lane_input input, size_t count)
{
    const int32_t *planes[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        planes[lane] = input.residues + xd_min(lane, count - 1) * input.step;
    for (size_t i = 0, stride = m->stride; i < input.rows; i++, row += stride)
        for (size_t j = 0; j < input.cols; j++) {
            int32_t gathered[LANES];
            UNROLL
            for (size_t lane = 0; lane < LANES; lane++)
                gathered[lane] = planes[lane][i * input.cols + j];
            row[j] = vec_load_ints(gathered);
        }
}

/* A residue times 2^29, plus 29 more bits, is still exact. */
ALWAYS_INLINE void load_words(const lane_matrix *m, vec *row, xd_lane_input input)
{
    vec p = m->p, inverse = m->inverse;
    for (size_t i = 0, stride = m->stride; i < input.rows; i++, row += stride)
        for (size_t j = 0; j < input.cols; j++) {
            int64_t word = input.words[i * input.cols + j];
            vec x = vec_all((double)word);
            if (word != (int32_t)word)
                x = vec_fma(vec_reduce_by(vec_all((double)(word >> 29)), p, inverse),
                            vec_all(0x1p29), vec_all((double)(word & ((1 << 29) - 1))));
            row[j] = vec_reduce_by(x, p, inverse);
        }
}

/* Fills the part of the matrix that starts at `corner`. */
static void load_part(const lane_matrix *m, vec *corner, const xd_lane_input *input, size_t count)
{
    if (input->words)
        load_words(m, corner, *input);
    else
        load_residues(m, corner, *input, count);
}

/* Spare lanes repeat the last prime. An odd stride spreads a column over the sets of the cache. */
ALWAYS_INLINE lane_matrix new_lanes(size_t rows, size_t cols, const uint32_t *primes, size_t count,
                                    void *scratch)
{
    lane_matrix m = {.p = vec_all(1),
                     .inverse = vec_all(1),
                     .entries = scratch,
                     .rows = rows,
                     .cols = cols,
                     .stride = cols | 1,
                     .order = rows};
    for (size_t lane = 0; lane < LANES; lane++)
        m.p[lane] = primes[xd_min(lane, count - 1)];
    m.inverse /= m.p;
    return m;
}

ALWAYS_INLINE lane_matrix load_lanes(const xd_lane_input *input, const uint32_t *primes,
                                     size_t count, void *scratch)
{
    lane_matrix m = new_lanes(input->rows, input->cols, primes, count, scratch);
    load_part(&m, m.entries, input, count);
    return m;
}

/* Puts each lane in its own row of a block. */
ALWAYS_INLINE void store_lanes(xd_block rows, size_t col, vec x)
{
    int32_t values[LANES];
    vec_store_ints(values, x);
    for (size_t lane = 0; lane < rows.rows; lane++)
        xd_row(rows, lane)[col] = values[lane];
}

#endif
