/* The minimal polynomial modulo many primes at once, where a few rows v generate the whole space
 * under A. Those do so over Q if they do modulo one prime. So f(A) = 0 once each v f(A) is zero.
 *
 * A prime's f comes from the sequence v A^i u of the first row, and Horner's rule then tests it on
 * all the rows. Either step is one product for a whole group of primes, as they share the digits
 * A_t of A:
 *
 *     (x, x 2^23, ..., c) [A_0 u; A_1 0; ...; V 0] = (x A + c V, x u). */
#include <string.h>

#include "host/algorithms/block_krylov/berlekamp_massey.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/minpoly/minpoly.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum {
    MOST_PRODUCTS = 20, /* of n^3 steps for a prime, beyond which Krylov elimination is faster */
    MOST_GROUP = 48,
};

/* Draws the generators, and sets *needed to how many of the first of them suffice, or to 0. */
static exadet_status try_generators(xd_job *job, size_t *needed, xd_block generators,
                                    const exadet_matrix *matrix, size_t degree)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    uint32_t prime = xd_random_prime(job);
    xd_block a, chains;
    xd_lu lu;
    TRY(xd_new_block(&arena, &a, n, n));
    TRY(xd_new_block(&arena, &chains, generators.rows * degree, n));
    TRY(xd_new_lu(job, &arena, &lu, n));
    TRY(XD_NEW(&arena, &lu.origins, chains.rows));
    xd_reduce_once(job->core, matrix, prime, a);
    xd_block step = {chains.data, generators.rows, n, degree * chains.stride};
    for (size_t i = 0; i < step.rows; i++)
        for (size_t j = 0; j < n; j++)
            xd_row(step, i)[j] = xd_row(generators, i)[j] =
                xd_random_nonzero(&job->random, XD_GENERATOR_BITS);
    for (size_t i = 1; i < degree; i++) {
        xd_block before = step;
        step.data += chains.stride;
        xd_multiply(job->core, &(xd_product){.c = step, .a = before, .b = a, .moduli = &prime});
    }
    xd_lu_decompose(job->core, &lu, chains, prime);
    *needed = 0;
    for (size_t i = 0; lu.rank == n && i < n; i++)
        *needed = xd_max(*needed, lu.origins[i] / degree + 1);
    return xd_poll(job);
}

/* In the order in which each product reads it. */
static exadet_status put_in_strips(xd_job *job, xd_arena *arena, xd_block *factor)
{
    xd_block rows = *factor;
    size_t strip = job->core->kernels->strip, count = rows.rows * xd_round_up(rows.cols, strip);
    TRY(XD_NEW(arena, &factor->data, count));
    memset(factor->data, 0, count * sizeof *factor->data);
    for (size_t col = 0; col < rows.cols; col += strip)
        for (size_t i = 0; i < rows.rows; i++)
            memcpy(factor->data + col * rows.rows + i * strip, xd_row(rows, i) + col,
                   xd_min(strip, rows.cols - col) * sizeof *rows.data);
    return EXADET_OK;
}

exadet_status xd_find_generators(xd_job *job, xd_arena *arena, xd_generators *found,
                                 const exadet_matrix *matrix, size_t degree)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    xd_reducer reducer = {.matrix = matrix};
    xd_choose_digit_count(&reducer);
    size_t depth = reducer.digit_count * n, most = MOST_PRODUCTS * n * n / depth / degree;
    *found = (xd_generators){.degree = degree, .digits = reducer.digit_count};
    if (reducer.outlier_count || most < 2 + xd_ceil_div(n, degree) ||
        !xd_fits(job->context, (double)(2 * depth + most * degree) * (double)n * sizeof(int32_t)))
        return EXADET_OK;
    most = xd_min(most - 2, n);
    xd_block *factor = &found->factor;
    TRY(xd_new_block(&scratch, factor, depth + most, n + 1));
    memset(factor->data, 0, factor->rows * factor->stride * sizeof *factor->data);
    for (size_t count = n / degree / 2 + 1; !found->count && count < most;) {
        count = xd_min(2 * count, most);
        TRY(try_generators(job, &found->count, xd_window(*factor, depth, 0, count, n), matrix,
                           degree));
    }
    if (!found->count)
        return EXADET_OK;
    factor->rows = depth + found->count;
    TRY(xd_reducer_prepare(job, &scratch, &reducer, matrix, factor->stride));
    for (size_t t = 0; t < found->digits; t++)
        xd_get_digits(&reducer, xd_row(*factor, t * n), t);
    for (size_t i = 0; i < depth; i++)
        xd_row(*factor, i)[n] = i < n ? xd_random_nonzero(&job->random, XD_DIGIT_BITS - 1) : 0;
    return put_in_strips(job, arena, factor);
}

typedef struct {
    xd_block left, result; /* of the product: a row for each prime and generator */
    uint32_t *moduli;
    xd_block terms; /* for each prime: the sequence, and then f */
    xd_berlekamp_massey recurrence;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *space)
{
    const xd_generators *work = shared;
    workspace *own = space;
    size_t rows = work->group * work->count;
    TRY(xd_new_block(arena, &own->left, rows, work->factor.rows));
    TRY(xd_new_block(arena, &own->result, rows, work->factor.cols));
    TRY(XD_NEW(arena, &own->moduli, rows));
    TRY(xd_new_block(arena, &own->terms, work->group, 2 * work->degree));
    return xd_new_berlekamp_massey(job, arena, &own->recurrence, work->degree, 1, true);
}

/* Makes the product on so many rows. Its x A + c V is the next x, and c stays. */
static void take_step(const xd_generators *work, const workspace *own, size_t rows,
                      const xd_core *core)
{
    size_t n = work->factor.cols - 1;
    xd_multiply(core, &(xd_product){.c = xd_window(own->result, 0, 0, rows, n + 1),
                                    .a = xd_window(own->left, 0, 0, rows, own->left.cols),
                                    .b = work->factor,
                                    .b_in_strips = true,
                                    .modulus_per_row = true,
                                    .moduli = own->moduli});
    for (size_t i = 0; i < rows; i++) {
        int32_t *x = memcpy(xd_row(own->left, i), xd_row(own->result, i), n * sizeof *x);
        for (size_t t = 1; t < work->digits; t++, x += n)
            core->kernels->subtract_multiple(memset(x + n, 0, n * sizeof *x), x, n,
                                             xd_mod(-(1 << XD_DIGIT_BITS), own->moduli[i]),
                                             own->moduli[i]);
    }
}

/* Sets x to zero, in `each` rows for each prime. Returns the columns of c. */
static xd_block start_rows(const xd_generators *work, const workspace *own, const uint32_t *primes,
                           size_t count, size_t each)
{
    memset(own->left.data, 0, count * each * own->left.stride * sizeof *own->left.data);
    for (size_t i = 0; i < count * each; i++)
        own->moduli[i] = primes[i / each];
    return xd_window(own->left, 0, own->left.cols - work->count, count * each, work->count);
}

static void find_candidates(const xd_generators *work, workspace *own, xd_block rows,
                            const uint32_t *primes, const xd_core *core)
{
    xd_block c = start_rows(work, own, primes, rows.rows, 1);
    for (size_t step = 0; step <= own->terms.cols; step++) {
        for (size_t i = 0; i < rows.rows; i++)
            *xd_row(c, i) = step == 0;
        take_step(work, own, rows.rows, core);
        for (size_t i = 0; step > 0 && i < rows.rows; i++)
            xd_row(own->terms, i)[step - 1] = xd_row(own->result, i)[own->result.cols - 1];
    }
    for (size_t i = 0; i < rows.rows && !xd_is_halted(core, 0); i++) {
        int32_t *terms = xd_row(own->terms, i);
        memcpy(xd_berlekamp_massey_input(&own->recurrence).data, terms,
               own->terms.cols * sizeof *terms);
        if (!xd_run_berlekamp_massey(core, &own->recurrence, primes[i], terms))
            memset(terms, 0, own->terms.cols * sizeof *terms);
    }
}

/* A sequence of the full degree has the minimal polynomial, unless the true degree is higher. */
static void solve_group(void *shared, void *space, xd_block rows, const uint32_t *primes,
                        const xd_core *core)
{
    xd_generators *work = shared;
    workspace *own = space;
    size_t k = work->count;
    find_candidates(work, own, rows, primes, core);
    xd_block c = start_rows(work, own, primes, rows.rows, k);
    for (size_t power = work->degree + 1; power-- > 0 && !xd_is_halted(core, 0);) {
        for (size_t i = 0; i < c.rows; i++)
            xd_row(c, i)[i % k] = xd_row(own->terms, i / k)[power];
        take_step(work, own, c.rows, core);
    }
    for (size_t i = 0; i < rows.rows && !xd_is_halted(core, 0); i++) {
        bool is_zero = true;
        for (size_t j = i * k; j < (i + 1) * k; j++)
            for (size_t col = 0; col + 1 < own->result.cols; col++)
                is_zero &= xd_row(own->result, j)[col] == 0;
        if (!is_zero)
            work->witness = primes[i];
        else if (xd_row(own->terms, i)[work->degree] == 1)
            memcpy(xd_row(rows, i), xd_row(own->terms, i), work->degree * sizeof *rows.data);
    }
}

xd_modular_task xd_generator_task(const xd_job *job, xd_generators *generators, size_t primes)
{
    size_t threads = job->core->threads;
    generators->group = xd_ceil_div(primes, threads * xd_ceil_div(primes, threads * MOST_GROUP));
    return (xd_modular_task){.width = generators->degree,
                             .shared = generators,
                             .workspace = {sizeof(workspace), open_workspace},
                             .solve_group = solve_group,
                             .group = generators->group,
                             .witness = &generators->witness};
}
