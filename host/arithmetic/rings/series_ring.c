/* Truncated power series over any ring, with Karatsuba's product. */
#include <stdlib.h>

#include "host/arithmetic/rings/rings.h"

enum {
    PLAIN_LENGTH = 6
}; /* below it, Karatsuba's additions outnumber the products that it saves */

static char *term(const xd_series_ring *series, const void *terms, size_t index)
{
    return xd_element(series->base, terms, index);
}

static int series_init(void *state, void *x)
{
    (void)state;
    *(xd_series *)x = (xd_series){0};
    return 0;
}

static void series_clear(void *state, void *element)
{
    const xd_series_ring *series = state;
    const exadet_ring *base = series->base->ring;
    xd_series *x = element;
    for (size_t i = 0; base->clear && i < x->capacity; i++)
        base->clear(base->state, term(series, x->terms, i));
    free(x->terms);
}

/* The coefficients are copied, not moved: an element may point into itself. */
bool xd_series_reserve(xd_series_ring *series, xd_series *x, size_t length)
{
    const exadet_ring *base = series->base->ring;
    if (length <= x->capacity)
        return true;
    size_t wanted = xd_min(xd_max(length, 2 * x->capacity), series->precision);
    xd_series larger = {x->length, 0, malloc(wanted * base->element_size)};
    while (
        larger.terms && larger.capacity < wanted &&
        (!base->init || base->init(base->state, term(series, larger.terms, larger.capacity)) == 0))
        larger.capacity++;
    if (larger.capacity < wanted) {
        series_clear(series, &larger);
        series->base->status =
            xd_out_of_memory(series->base->job->context, (double)(wanted * base->element_size));
        return false;
    }
    for (size_t i = 0; i < x->length; i++)
        xd_ring_set(series->base, term(series, larger.terms, i), term(series, x->terms, i));
    series_clear(series, x);
    *x = larger;
    return true;
}

static int series_set_integer(void *state, void *element, long value)
{
    xd_series_ring *series = state;
    xd_series *x = element;
    x->length = 0;
    if (value != 0 && xd_series_reserve(series, x, 1)) {
        xd_ring_set_integer(series->base, x->terms, value);
        x->length = 1;
    }
    return (int)series->base->status;
}

static int combine(xd_series_ring *series, xd_series *x, const xd_series *a, const xd_series *b,
                   bool subtract)
{
    size_t length = xd_max(a->length, b->length);
    if (!xd_series_reserve(series, x, length))
        return 1;
    for (size_t i = 0; i < length; i++) {
        char *to = term(series, x->terms, i);
        const xd_series *only = i >= b->length ? a : i >= a->length && !subtract ? b : NULL;
        if (!only)
            xd_ring_add(series->base, to,
                        i < a->length ? term(series, a->terms, i) : series->base->zero,
                        term(series, b->terms, i), subtract);
        else if (only != x)
            xd_ring_set(series->base, to, term(series, only->terms, i));
    }
    x->length = length;
    return (int)series->base->status;
}

static int series_add(void *state, void *x, const void *a, const void *b)
{
    return combine(state, x, a, b, false);
}

static int series_subtract(void *state, void *x, const void *a, const void *b)
{
    return combine(state, x, a, b, true);
}

typedef struct {
    const char *terms;
    size_t length;
} polynomial;

static polynomial part_of(const xd_series_ring *series, polynomial p, size_t first, size_t most)
{
    return (polynomial){term(series, p.terms, first), xd_min(most, p.length - first)};
}

/* Adds or subtracts `count` terms. */
static void accumulate(const xd_series_ring *series, char *to, const char *from, size_t count,
                       bool subtract)
{
    for (size_t i = 0; i < count; i++)
        xd_ring_add(series->base, term(series, to, i), term(series, to, i), term(series, from, i),
                    subtract);
}

static polynomial fold(const xd_series_ring *series, char *to, polynomial p, size_t half)
{
    for (size_t i = 0; i < half; i++)
        xd_ring_set(series->base, term(series, to, i), term(series, p.terms, i));
    accumulate(series, to, term(series, p.terms, half), p.length - half, false);
    return (polynomial){to, half};
}

/* Sets the first `wanted` terms of a b, or all if it has fewer. */
static void multiply(const xd_series_ring *series, char *to, polynomial a, polynomial b,
                     size_t wanted, char *scratch)
{
    a.length = xd_min(a.length, wanted);
    b.length = xd_min(b.length, wanted);
    if (a.length < b.length) {
        multiply(series, to, b, a, wanted, scratch);
        return;
    }
    size_t length = xd_min(wanted, a.length + b.length - 1), half = (a.length + 1) / 2;
    if (b.length < PLAIN_LENGTH) {
        for (size_t k = 0; k < length; k++) {
            size_t first = k < a.length ? 0 : k - a.length + 1;
            xd_ring_dot(series->base, term(series, to, k), term(series, b.terms, first), 1,
                        term(series, a.terms, k - first), -1, xd_min(k + 1, b.length) - first);
        }
        return;
    }
    polynomial low = part_of(series, a, 0, half), high = part_of(series, a, half, half);
    char *middle = scratch, *deeper = term(series, scratch, 4 * half);
    if (b.length <= half ||
        length <= 2 * half) { /* one operand is short, or the top is not wanted */
        size_t first = xd_min(length, half + xd_min(b.length, half) - 1);
        multiply(series, to, low, part_of(series, b, 0, half), length, deeper);
        for (size_t k = first; k < length; k++)
            xd_ring_set_integer(series->base, term(series, to, k), 0);
        multiply(series, middle, high, part_of(series, b, 0, half), length - half, deeper);
        accumulate(series, term(series, to, half), middle,
                   xd_min(length - half, high.length + xd_min(b.length, half) - 1), false);
        if (b.length <= half)
            return;
        multiply(series, middle, low, part_of(series, b, half, half), length - half, deeper);
        accumulate(series, term(series, to, half), middle, xd_min(length - half, b.length - 1),
                   false);
        return;
    }
    size_t top = a.length + b.length - 1 - 2 * half;
    multiply(series, middle, fold(series, term(series, scratch, 2 * half), a, half),
             fold(series, term(series, scratch, 3 * half), b, half), SIZE_MAX, deeper);
    multiply(series, to, low, part_of(series, b, 0, half), SIZE_MAX, deeper);
    accumulate(series, middle, to, 2 * half - 1, true);
    char *upper = term(series, scratch, 2 * half);
    multiply(series, upper, high, part_of(series, b, half, half), SIZE_MAX, deeper);
    accumulate(series, middle, upper, top, true);
    for (size_t k = 2 * half - 1; k < length; k++)
        xd_ring_set(series->base, term(series, to, k),
                    k < 2 * half ? series->base->zero : term(series, upper, k - 2 * half));
    accumulate(series, term(series, to, half), middle, xd_min(2 * half - 1, length - half), false);
}

static int series_multiply(void *state, void *element, const void *left, const void *right)
{
    xd_series_ring *series = state;
    xd_series *x = element;
    const xd_series *a = left, *b = right;
    size_t length =
        a->length && b->length ? xd_min(a->length + b->length - 1, series->precision) : 0;
    x->length = 0;
    if (length && xd_series_reserve(series, x, length)) {
        multiply(series, x->terms, (polynomial){a->terms, a->length},
                 (polynomial){b->terms, b->length}, length, series->scratch);
        x->length = length;
    }
    return (int)series->base->status;
}

void xd_series_invert(xd_series_ring *series, xd_series *inverse, const xd_series *x)
{
    inverse->length = 0;
    if (series->base->status || !xd_series_reserve(series, inverse, series->precision))
        return;
    xd_ring_set_integer(series->base, inverse->terms, 1);
    for (size_t k = 1; k < series->precision; k++) {
        char *to = term(series, inverse->terms, k);
        xd_ring_set_integer(series->base, to, 0);
        for (size_t i = 1; i <= k && i < x->length; i++)
            xd_ring_add_product(series->base, to, term(series, x->terms, i),
                                term(series, inverse->terms, k - i), true);
    }
    inverse->length = series->precision;
}

exadet_status xd_new_series_ring(xd_arena *arena, xd_series_ring *series, xd_algebra *base,
                                 size_t precision)
{
    *series = (xd_series_ring){{.element_size = sizeof(xd_series),
                                .state = series,
                                .init = series_init,
                                .clear = series_clear,
                                .set_integer = series_set_integer,
                                .add = series_add,
                                .subtract = series_subtract,
                                .multiply = series_multiply},
                               base,
                               precision};
    /* Each level of the product takes twice its longer operand, rounded up. */
    return xd_new_elements(base, arena, &series->scratch, 4 * precision + 256);
}
