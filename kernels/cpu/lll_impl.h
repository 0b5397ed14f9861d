/* The reduction of Lenstra, Lenstra and Lovasz, in doubles, on top of a vector layer.
 *
 * Row i has its coordinates in the first i + 1 vectors of the Gram-Schmidt frame, and a Givens
 * rotation restores that after an exchange. An exchange depends only on neighbouring rows, so the
 * other coordinates of a row are reduced only when they have grown enough to cost precision. */
#ifndef EXADET_LLL_IMPL_H
#define EXADET_LLL_IMPL_H

#include <math.h>

#include "kernels/cpu/reduce_impl.h"

static const double SLACK = 32; /* the multiples of earlier rows that a row may carry */
enum { MOST_STEPS = 400 };      /* for each pair of rows; a sound basis takes a few dozen */

typedef struct {
    double **rows, *axes;
    size_t count, width;
    size_t reduced;                         /* the first so many rows are size-reduced */
    vec inverses[XD_LLL_DIMENSION / LANES]; /* of the diagonal */
} lll_state;

ALWAYS_INLINE double *inverses_of(lll_state *state)
{
    return (double *)state->inverses;
}

ALWAYS_INLINE void reduce_by_row(lll_state *state, double *row, size_t j)
{
    double multiple = row[j] * inverses_of(state)[j] + ROUNDER - ROUNDER;
    if (multiple == 0)
        return;
    vec *to = (vec *)row, factor = vec_all(multiple);
    const vec *from = (const vec *)state->rows[j];
    for (size_t v = 0; v <= j / LANES; v++)
        to[v] = vec_fnma(factor, from[v], to[v]);
    for (size_t v = state->width / LANES; v < 2 * state->width / LANES; v++)
        to[v] = vec_fnma(factor, from[v], to[v]);
}

/* The earlier rows go first, since multiples of rows that are not reduced would compound. */
ALWAYS_INLINE void size_reduce(lll_state *state, size_t k)
{
    for (; state->reduced <= k; state->reduced++)
        for (size_t j = state->reduced; j-- > 0;)
            reduce_by_row(state, state->rows[state->reduced], j);
}

ALWAYS_INLINE bool is_far_from_reduced(const lll_state *state, size_t k)
{
    vec squares = vec_all(0);
    double total = 0;
    for (size_t v = 0; v <= k / LANES; v++) {
        vec multiples = ((const vec *)state->rows[k])[v] * state->inverses[v];
        squares = vec_fma(multiples, multiples, squares);
    }
    UNROLL
    for (int lane = 0; lane < LANES; lane++)
        total += squares[lane];
    return total > SLACK * SLACK;
}

/* Exchanges the rows k - 1 and k, where `square` is that of the new diagonal entry k - 1. */
ALWAYS_INLINE void exchange_rows(lll_state *state, size_t k, double square)
{
    double *upper = state->rows[k], *lower = state->rows[k - 1];
    double length = sqrt(square), inverse = length * (1 / square);
    double c = upper[k - 1] * inverse, s = upper[k] * inverse;
    state->reduced = xd_min(state->reduced, k - 1);
    state->rows[k - 1] = upper;
    state->rows[k] = lower;
    upper[k - 1] = length;
    upper[k] = 0;
    lower[k] = s * lower[k - 1];
    lower[k - 1] *= c;
    inverses_of(state)[k] *= inverses_of(state)[k - 1] * length;
    inverses_of(state)[k - 1] = inverse;
    for (size_t i = k + 1; i < state->count; i++) {
        double *pair = state->rows[i] + k - 1, x = pair[0], y = pair[1];
        pair[0] = c * x + s * y;
        pair[1] = s * x - c * y;
    }
    for (size_t j = 0; state->axes && j < state->width; j += LANES) {
        vec *second = (vec *)(state->axes + k * state->width + j),
            *first = second - state->width / LANES;
        vec x = *first, y = *second;
        *first = vec_fma(vec_all(c), x, vec_all(s) * y);
        *second = vec_fnma(vec_all(c), y, vec_all(s) * x);
    }
}

static bool lll_kernel(const xd_basis *basis)
{
    lll_state state = {
        .rows = basis->rows, .axes = basis->axes, .count = basis->count, .width = basis->width};
    size_t steps = MOST_STEPS * basis->count * basis->count;
    for (size_t i = 0; i < state.count; i++)
        inverses_of(&state)[i] = 1 / state.rows[i][i];
    for (size_t k = 1, reached = 0; k < state.count; steps--) {
        double *row = state.rows[k], before = state.rows[k - 1][k - 1];
        if (k > reached)
            size_reduce(&state, reached = k);
        reduce_by_row(&state, row, k - 1);
        double square = row[k - 1] * row[k - 1] + row[k] * row[k];
        if (steps == 0 || !(square > 0 && square < INFINITY))
            return false;
        if (square < basis->strength * before * before) {
            exchange_rows(&state, k, square);
            k -= k > 1;
            continue;
        }
        if (is_far_from_reduced(&state, k))
            size_reduce(&state, k);
        k++;
    }
    size_reduce(&state, state.count - 1);
    return true;
}

enum { GROUP_ROWS = 8 }; /* that a size reduction takes together */

/* sums[i] -= the sum over [first, end) of multiples[j][i] times one vector of row j. */
ALWAYS_INLINE void subtract_rows(vec *sums, const lll_state *state, double (*multiples)[GROUP_ROWS],
                                 size_t first, size_t end, size_t vector)
{
    for (size_t j = first; j < end; j++) {
        vec from = ((const vec *)state->rows[j])[vector];
        UNROLL
        for (size_t i = 0; i < GROUP_ROWS; i++)
            sums[i] = vec_fnma(vec_all(multiples[j][i]), from, sums[i]);
    }
}

/* Reduces a group of rows by the `count` before it, from the last vector of coordinates down. */
ALWAYS_INLINE void reduce_group(lll_state *state, vec *const *group, size_t count)
{
    double multiples[XD_LLL_DIMENSION][GROUP_ROWS];
    vec sums[GROUP_ROWS];
    for (size_t turn = 0; turn < (count + state->width) / LANES; turn++) {
        bool is_frame = turn < count / LANES;
        size_t v = is_frame ? count / LANES - 1 - turn : turn + (state->width - count) / LANES;
        UNROLL
        for (size_t i = 0; i < GROUP_ROWS; i++)
            sums[i] = group[i][v];
        subtract_rows(sums, state, multiples, is_frame ? (v + 1) * LANES : 0, count, v);
        UNROLL
        for (size_t lane = LANES; lane-- > 0;) {
            size_t j = v * LANES + lane;
            if (!is_frame)
                break;
            UNROLL
            for (size_t i = 0; i < GROUP_ROWS; i++)
                multiples[j][i] = sums[i][lane] * inverses_of(state)[j] + ROUNDER - ROUNDER;
            subtract_rows(sums, state, multiples, j, j + 1, v);
        }
        UNROLL
        for (size_t i = 0; i < GROUP_ROWS; i++)
            group[i][v] = sums[i];
    }
}

static void size_reduce_kernel(const xd_basis *basis)
{
    lll_state state = {.rows = basis->rows, .count = basis->count, .width = basis->width};
    vec nothing[2 * XD_LLL_DIMENSION / LANES] = {0}, *group[GROUP_ROWS];
    for (size_t first = 0; first < state.count; first += GROUP_ROWS) {
        for (size_t k = first; k < first + GROUP_ROWS; k++) {
            group[k - first] = k < state.count ? (vec *)state.rows[k] : nothing;
            for (size_t j = k; k < state.count && j-- > first;)
                reduce_by_row(&state, state.rows[k], j);
            inverses_of(&state)[k] = k < state.count ? 1 / state.rows[k][k] : 0;
        }
        reduce_group(&state, group, first);
    }
}

#endif
