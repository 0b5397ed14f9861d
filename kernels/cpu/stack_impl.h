/* Small matrices modulo one integer of up to 32 bits, with a matrix in each lane.
 *
 * One factor of each product is cut into halves of at most 2^15, and the other is below 2^31. So
 * the XD_STACK_ORDER + 1 terms of any sum here stay below 2^51. */
#ifndef EXADET_STACK_IMPL_H
#define EXADET_STACK_IMPL_H

#include "kernels/cpu/lane_matrix_impl.h"

enum { STACK_ENTRIES = XD_STACK_ORDER * XD_STACK_ORDER };

typedef struct {
    vec high, low;
} halves;

typedef struct {
    vec a[2 * STACK_ENTRIES], b[STACK_ENTRIES], c[STACK_ENTRIES];
    halves cut[STACK_ENTRIES];
} stack_scratch;

_Static_assert(sizeof(stack_scratch) <= XD_SCRATCH_BYTES, "a stack's scratch must fit");

ALWAYS_INLINE halves halves_of(vec x)
{
    vec high = vec_fma(x, vec_all(0x1p-16), vec_all(ROUNDER)) - vec_all(ROUNDER);
    return (halves){high, vec_fnma(high, vec_all(0x1p16), x)};
}

/* addend + the sum of x[k] y[k * step] for k < count. */
ALWAYS_INLINE vec stack_sum(vec addend, const halves *x, const vec *y, ptrdiff_t step, size_t count,
                            modulus p)
{
    vec high = vec_all(0);
    for (ptrdiff_t k = 0; k < (ptrdiff_t)count; k++) {
        high = vec_fma(x[k].high, y[k * step], high);
        addend = vec_fma(x[k].low, y[k * step], addend);
    }
    return vec_reduce(vec_fma(vec_reduce(high, p), vec_all(0x1p16), addend), p);
}

ALWAYS_INLINE vec stack_times(vec x, vec y, modulus p)
{
    halves cut = halves_of(x);
    return stack_sum(vec_all(0), &cut, &y, 0, 1, p);
}

/* The matrices from number `first` on. Spare lanes repeat the last. */
static void load_stack(vec *to, size_t stride, const int32_t *from, size_t rows, size_t cols,
                       size_t first, size_t count)
{
    load_residues(&(lane_matrix){.stride = stride}, to,
                  (xd_lane_input){.rows = rows,
                                  .cols = cols,
                                  .residues = from + first * rows * cols,
                                  .step = rows * cols},
                  count - first);
}

static void store_stack(int32_t *to, const vec *from, size_t stride, size_t rows, size_t cols,
                        size_t first, size_t count)
{
    xd_block lanes = {.data = to + first * rows * cols,
                      .rows = xd_min(LANES, count - first),
                      .stride = rows * cols};
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            store_lanes(lanes, i * cols + j, from[i * stride + j]);
}

/* c may be a. */
static void multiply_lanes(vec *c, const vec *a, const vec *b, const xd_stack *shape, modulus p)
{
    for (size_t i = 0; i < shape->rows; i++) {
        halves row[XD_STACK_ORDER];
        for (size_t k = 0; k < shape->depth; k++)
            row[k] = halves_of(a[i * shape->depth + k]);
        for (size_t j = 0; j < shape->cols; j++)
            c[i * shape->cols + j] =
                stack_sum(vec_all(0), row, b + j, (ptrdiff_t)shape->cols, shape->depth, p);
    }
}

static void stack_product_kernel(const xd_stack *stack, void *memory)
{
    stack_scratch *own = memory;
    modulus p = modulus_of(stack->modulus);
    for (size_t first = 0; first < stack->count; first += LANES) {
        load_stack(own->a, stack->depth, stack->a, stack->rows, stack->depth, first, stack->count);
        load_stack(own->b, stack->cols, stack->b, stack->depth, stack->cols, first, stack->count);
        multiply_lanes(own->c, own->a, own->b, stack, p);
        store_stack(stack->c, own->c, stack->cols, stack->rows, stack->cols, first, stack->count);
    }
}

static void stack_power_kernel(const xd_stack *stack, uint64_t exponent, void *memory)
{
    stack_scratch *own = memory;
    size_t n = stack->rows;
    modulus p = modulus_of(stack->modulus);
    for (size_t first = 0; first < stack->count; first += LANES) {
        vec *power = own->a;
        load_stack(own->a, n, stack->a, n, n, first, stack->count);
        for (int bit = 62 - __builtin_clzll(exponent); bit >= 0; bit--) {
            vec *square = power == own->b ? own->c : own->b;
            multiply_lanes(square, power, power, stack, p);
            power = square;
            if (exponent >> bit & 1)
                multiply_lanes(power, power, own->a, stack, p);
        }
        store_stack(stack->c, power, n, n, n, first, stack->count);
    }
}

/* One scalar inverse serves all lanes, by Montgomery's trick. A lane with no unit gets 0. */
static vec invert_lanes(vec x, uint32_t word)
{
    xd_divisor by = xd_divisor_of(word);
    uint64_t values[LANES], before[LANES], product = 1;
    for (size_t lane = 0; lane < LANES; lane++) {
        values[lane] = x[lane] == 0 ? 1 : (uint64_t)(int64_t)(x[lane] + (x[lane] < 0 ? word : 0));
        before[lane] = product;
        product = xd_word_times(product, values[lane], by);
    }
    uint64_t inverse = xd_word_inverse(product, word);
    bool are_units = inverse != 0;
    for (size_t lane = LANES; lane-- > 0;) {
        uint64_t own = are_units ? xd_word_times(inverse, before[lane], by)
                                 : xd_word_inverse(values[lane], word);
        x[lane] = x[lane] == 0 ? 0 : xd_balanced(own, word);
        inverse = xd_word_times(inverse, values[lane], by);
    }
    return x;
}

/* Step k of Gauss and Jordan's elimination, or of Gauss's if there are no sides. Returns the pivot,
 * or 0 where that is no unit. */
static vec eliminate_column(const lane_matrix *m, size_t k, uint32_t word, modulus p)
{
    vec chosen, *pivots = lane_row(m, k), shifted[2 * XD_STACK_ORDER];
    for (size_t i = k + 1; i < m->rows && has_zero(pivots[k]); i++)
        if (choose_lanes(&chosen, pivots[k], lane_row(m, i)[k]))
            add_lane_row(m, k, i, chosen, k, m->cols);
    if (k + 1 == m->cols)
        return pivots[k];
    vec inverse = invert_lanes(pivots[k], word);
    for (size_t j = k + 1; j < m->cols; j++) {
        pivots[j] = stack_times(inverse, pivots[j], p);
        shifted[j] = vec_reduce(pivots[j] * 0x1p16, p);
    }
    for (size_t i = m->cols > m->rows ? 0 : k; i < m->rows; i++) {
        vec *row = lane_row(m, i);
        halves factor = halves_of(row[k]);
        for (size_t j = k + 1; i != k && j < m->cols; j++)
            row[j] = vec_reduce(
                vec_fnma(factor.high, shifted[j], vec_fnma(factor.low, pivots[j], row[j])), p);
    }
    return (vec)((longs)pivots[k] & (longs)(inverse != 0));
}

static void stack_solve_kernel(const xd_stack *stack, int32_t *dets, void *memory)
{
    stack_scratch *own = memory;
    size_t n = stack->rows, cols = n + stack->cols;
    modulus p = modulus_of(stack->modulus);
    lane_matrix m = {.p = vec_all(p.value),
                     .inverse = vec_all(p.inverse),
                     .entries = own->a,
                     .rows = n,
                     .cols = cols,
                     .stride = cols};
    for (size_t first = 0; first < stack->count; first += LANES) {
        vec det = vec_all(1);
        load_stack(own->a, cols, stack->a, n, n, first, stack->count);
        if (stack->b)
            load_stack(own->a + n, cols, stack->b, n, stack->cols, first, stack->count);
        for (size_t i = 0; !stack->b && i < n; i++)
            for (size_t j = 0; j < stack->cols; j++)
                lane_row(&m, i)[n + j] = vec_all(i == j);
        for (size_t k = 0; k < n; k++)
            det = stack_times(det, eliminate_column(&m, k, stack->modulus, p), p);
        vec_store_some(dets + first, det, stack->count - first);
        store_stack(stack->c, own->a + n, cols, n, stack->cols, first, stack->count);
    }
}

/* Berkowitz's step from the polynomial f of the leading k x k block to that of the next. Both are
 * held from their leading coefficient down. */
static void extend_charpoly(vec *f, const stack_scratch *own, size_t n, size_t k, modulus p)
{
    vec columns[2][XD_STACK_ORDER], zero = vec_all(0);
    halves terms[XD_STACK_ORDER] = {halves_of(-own->a[k * n + k])};
    for (size_t i = 0; i < k; i++)
        columns[0][i] = -own->a[i * n + k];
    for (size_t step = 0; step < k; step++) {
        const vec *column = columns[step % 2];
        terms[step + 1] = halves_of(stack_sum(zero, own->cut + k * n, column, 1, k, p));
        for (size_t i = 0; i < k && step + 1 < k; i++)
            columns[1 - step % 2][i] = stack_sum(zero, own->cut + i * n, column, 1, k, p);
    }
    for (size_t i = k + 1; i > 0; i--)
        f[i] = stack_sum(i <= k ? f[i] : zero, terms, f + i - 1, -1, i, p);
}

static void stack_charpoly_kernel(const xd_stack *stack, void *memory)
{
    stack_scratch *own = memory;
    size_t n = stack->rows;
    modulus p = modulus_of(stack->modulus);
    for (size_t first = 0; first < stack->count; first += LANES) {
        load_stack(own->a, n, stack->a, n, n, first, stack->count);
        for (size_t at = 0; at < n * n; at++)
            own->cut[at] = halves_of(own->a[at]);
        own->b[0] = vec_all(1);
        for (size_t k = 0; k < n; k++)
            extend_charpoly(own->b, own, n, k, p);
        for (size_t k = 0; k <= n; k++)
            own->c[k] = own->b[n - k];
        store_stack(stack->c, own->c, 0, 1, n + 1, first, stack->count);
    }
}

#endif
