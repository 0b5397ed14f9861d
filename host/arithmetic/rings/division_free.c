/* The determinant with no division, by Kaltofen and Villard (2001, section 4).
 *
 * Block Krylov runs on L(z) = M + z (A - M), in power series to z^n, and det A = det L(1). M has
 * ones at distance m from its diagonal, and both blocks are the first m unit vectors. At z = 0 the
 * recurrence of berlekamp_massey.h then has the identity for every pivot, so it only ever inverts
 * series that start with 1. Low powers of L are short polynomials, which is what the baby steps and
 * giant steps save on. */
#include <math.h>

#include "host/arithmetic/rings/rings.h"

typedef struct {
    xd_series_ring series;
    xd_algebra algebra; /* of the series */
    size_t order, block;
} setting;

#define AT(elements, index) xd_element(&work->algebra, elements, index)

static exadet_status new_homotopy(setting *work, xd_arena *arena, char **result, const char *matrix,
                                  size_t order)
{
    xd_algebra *base = work->series.base;
    size_t n = work->order;
    TRY(xd_new_elements(&work->algebra, arena, result, n * n));
    for (size_t at = 0; at < n * n; at++) {
        size_t i = at / n, j = at % n;
        xd_series *entry = (xd_series *)AT(*result, at);
        if (!xd_series_reserve(&work->series, entry, 2))
            break;
        char *slope = xd_element(base, entry->terms, 1);
        entry->length = 2;
        xd_ring_set_integer(base, entry->terms, i == j + work->block || j == i + work->block);
        xd_ring_set_integer(base, slope, i == j); /* the padding */
        xd_ring_add(base, slope,
                    i < order && j < order ? xd_element(base, matrix, i * order + j) : slope,
                    entry->terms, true);
    }
    return base->status;
}

/* terms[k r + j] = the first m columns of (X L^j) (Z^k Y), for Z = L^r. */
static exadet_status find_sequence(setting *work, char *terms, const char *homotopy,
                                   size_t baby_steps)
{
    XD_ARENA(arena, work->algebra.job->context);
    xd_algebra *algebra = &work->algebra;
    size_t n = work->order, m = work->block, count = 2 * n / m;
    char *babies, *powers, *giants;
    TRY(xd_new_elements(algebra, &arena, &babies, baby_steps * m * n));
    TRY(xd_new_elements(algebra, &arena, &powers, 2 * n * n));
    TRY(xd_new_elements(algebra, &arena, &giants, 2 * n * m));
    for (size_t i = 0; i < m; i++) {
        xd_ring_set_integer(algebra, AT(babies, i * n + i), 1);
        xd_ring_set_integer(algebra, AT(giants, i * m + i), 1);
    }
    for (size_t j = 1; j < baby_steps; j++)
        xd_ring_multiply(algebra, AT(babies, j * m * n), AT(babies, (j - 1) * m * n), homotopy, m,
                         n, n);
    const char *power = homotopy;
    for (size_t level = 0; (size_t)2 << level <= baby_steps;
         power = AT(powers, level++ % 2 * n * n))
        xd_ring_multiply(algebra, AT(powers, level % 2 * n * n), power, power, n, n, n);

    for (size_t k = 0; k * baby_steps < count; k++) {
        if (k > 0)
            xd_ring_multiply(algebra, AT(giants, k % 2 * n * m), power,
                             AT(giants, (k - 1) % 2 * n * m), n, n, m);
        xd_ring_multiply(algebra, AT(terms, k * baby_steps * m * m), babies,
                         AT(giants, k % 2 * n * m), xd_min(baby_steps, count - k * baby_steps) * m,
                         n, m);
    }
    return algebra->status;
}

/* Gauss and Jordan's inversion in place, of a matrix that is the identity at z = 0. */
static void invert(setting *work, char *matrix, char *spare)
{
    xd_algebra *algebra = &work->algebra;
    size_t m = work->block;
    for (size_t k = 0; k < m && !algebra->status; k++) {
        xd_series_invert(&work->series, (xd_series *)spare, (xd_series *)AT(matrix, k * m + k));
        for (size_t j = 0; j < m; j++) {
            xd_ring_dot(algebra, AT(spare, 1), AT(matrix, k * m + j), 1, spare, 1, j != k);
            xd_ring_set(algebra, AT(matrix, k * m + j), j != k ? AT(spare, 1) : spare);
        }
        for (size_t i = 0; i < m; i++) {
            if (i == k)
                continue;
            xd_ring_set(algebra, spare, AT(matrix, i * m + k));
            xd_ring_set_integer(algebra, AT(matrix, i * m + k), 0);
            for (size_t j = 0; j < m; j++)
                xd_ring_add_product(algebra, AT(matrix, i * m + j), spare, AT(matrix, k * m + j),
                                    true);
        }
    }
}

/* to = from - a b for blocks, with zero for a `from` of NULL. */
static void subtract_product(setting *work, char *to, const char *from, const char *a,
                             const char *b)
{
    size_t m = work->block;
    for (size_t at = 0; at < m * m; at++) {
        if (to != from)
            xd_ring_set(&work->algebra, AT(to, at), from ? AT(from, at) : work->algebra.zero);
        for (size_t k = 0; k < m; k++)
            xd_ring_add_product(&work->algebra, AT(to, at), AT(a, at / m * m + k),
                                AT(b, k * m + at % m), true);
    }
}

/* `residuals` has three sequences, each followed by its F(0); the first holds the terms. */
static exadet_status run_recurrence(setting *work, char *det, char *residuals)
{
    XD_ARENA(arena, work->algebra.job->context);
    xd_algebra *algebra = &work->algebra;
    size_t m = work->block, size = m * m, d = work->order / m, length = (2 * d + 1) * size;
    char *alpha;
    TRY(xd_new_elements(algebra, &arena, &alpha, 4 * size + 2));
    char *beta = AT(alpha, size), *inverse = AT(beta, size), *difference = AT(inverse, size);
    for (size_t i = 0; i < m; i++)
        xd_ring_set_integer(algebra, AT(residuals, 2 * d * size + i * m + i), 1);

    for (size_t k = 0; k < d && !algebra->status; k++) {
        char *now = AT(residuals, k % 3 * length), *next = AT(residuals, (k + 1) % 3 * length);
        char *before = AT(residuals, (k + 2) % 3 * length);
        xd_ring_multiply(algebra, beta, AT(now, k * size), inverse, m, m, m);
        for (size_t at = 0; at < size; at++)
            xd_ring_set(algebra, AT(inverse, at), AT(now, k * size + at));
        invert(work, inverse, AT(difference, size));
        subtract_product(work, difference, AT(now, (k + 1) * size), beta, AT(before, k * size));
        xd_ring_multiply(algebra, alpha, difference, inverse, m, m, m);
        for (size_t j = k + 1; j <= 2 * d; j++) {
            if (j >= 2 * d - k - 1 && j < 2 * d)
                continue;
            subtract_product(work, AT(next, j * size), j < 2 * d ? AT(now, (j + 1) * size) : NULL,
                             alpha, AT(now, j * size));
            subtract_product(work, AT(next, j * size), AT(next, j * size), beta,
                             AT(before, j * size));
        }
    }
    return xd_berkowitz_det(algebra, det, AT(residuals, d % 3 * length + 2 * d * size), m);
}

exadet_status xd_division_free_det(xd_algebra *algebra, char *det, const char *matrix, size_t order)
{
    const xd_options *options = algebra->job->options;
    setting all, *work = &all;
    XD_ARENA(arena, algebra->job->context);
    work->block = xd_min(xd_max(order, 1),
                         options->block ? options->block : (size_t)pow((double)order + 1, 0.2));
    work->order = xd_round_up(xd_max(order, 1), work->block);
    size_t n = work->order, m = work->block, baby_steps = 1;
    while (options->baby_steps ? 2 * baby_steps <= xd_min(options->baby_steps, 2 * n / m)
                               : 2 * baby_steps * baby_steps * m <= n)
        baby_steps *= 2;
    XD_DETAIL(algebra->job, "division-free: block %zu, %zu baby steps", m, baby_steps);

    char *homotopy, *residuals, *result;
    TRY(xd_new_series_ring(&arena, &work->series, algebra, n + 1));
    TRY(xd_new_algebra(algebra->job, &arena, &work->algebra, &work->series.ring));
    TRY(new_homotopy(work, &arena, &homotopy, matrix, order));
    TRY(xd_new_elements(&work->algebra, &arena, &residuals, 3 * (2 * n / m + 1) * m * m));
    TRY(xd_new_elements(&work->algebra, &arena, &result, 1));
    exadet_status status = find_sequence(work, residuals, homotopy, baby_steps);
    if (status == EXADET_OK)
        status = run_recurrence(work, result, residuals);
    TRY(algebra->status ? algebra->status : status);

    const xd_series *sum = (const xd_series *)result;
    xd_ring_set_integer(algebra, det, 0);
    for (size_t i = 0; i < sum->length; i++)
        xd_ring_add(algebra, det, det, xd_element(algebra, sum->terms, i), n % 2);
    return algebra->status;
}
