/* Numbers from the digits that lifting has found. */
#include "host/algorithms/lifting/dixon.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

enum { TASK_STEPS = 64, SHARED_DIGITS = 20000, MARGIN_BITS = 20 };

typedef struct {
    const xd_dixon *dixon;
    size_t side;
    const int32_t *weights;
    int64_t *sums;
} projection;

static void project_steps(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const projection *work = shared;
    const xd_dixon *dixon = work->dixon;
    for (size_t i = index * TASK_STEPS; i < xd_min((index + 1) * TASK_STEPS, dixon->steps); i++) {
        const int32_t *digits = dixon->digits + (i * dixon->sides + work->side) * dixon->order;
        int64_t sum = 0;
        for (size_t j = 0; j < dixon->order; j++)
            sum += (int64_t)digits[j] * work->weights[j];
        work->sums[i] = sum;
    }
}

/* The sum over the entries of one side, with weights of at most 2^23, modulo p^steps. */
static exadet_status project(const xd_dixon *dixon, mpz_t result, size_t side,
                             const int32_t *weights)
{
    XD_ARENA(arena, dixon->job->context);
    projection work = {.dixon = dixon, .side = side, .weights = weights, .sums = NULL};
    TRY(XD_NEW(&arena, &work.sums, dixon->steps));
    size_t tasks = xd_ceil_div(dixon->steps, TASK_STEPS);
    xd_parallel_if(dixon->steps * dixon->order >= SHARED_DIGITS, dixon->job->core, tasks,
                   project_steps, &work);
    xd_assemble(&dixon->radix, result, work.sums, dixon->steps);
    return EXADET_OK;
}

/* One side's digits times the other side's residual. */
static exadet_status project_on_residual(const xd_dixon *dixon, mpz_t result, size_t side,
                                         const int32_t *residuals, mpz_t part)
{
    mpz_set_ui(result, 0);
    for (size_t j = dixon->lifting.residual.count; j-- > 0;) {
        TRY(project(dixon, part, side, residuals + (2 * j + 1 - side) * dixon->order));
        mpz_mul_ui(result, result, dixon->lifting.prime);
        mpz_add(result, result, part);
    }
    return EXADET_OK;
}

exadet_status xd_dixon_bilinear_part(const xd_dixon *dixon, mpz_t result, const int32_t *before,
                                     const int32_t *after)
{
    XD_ARENA(arena, dixon->job->context);
    mpz_ptr parts;
    TRY(xd_new_integers(&arena, &parts, 2));
    TRY(project_on_residual(dixon, result, 0, before, &parts[1]));
    TRY(project_on_residual(dixon, &parts[0], 1, after, &parts[1]));
    mpz_ui_pow_ui(&parts[1], dixon->lifting.prime, dixon->steps);
    mpz_addmul(result, &parts[0], &parts[1]);
    return EXADET_OK;
}

typedef struct {
    const xd_dixon *dixon;
    size_t side;
    mpz_ptr numerators;
    mpz_srcptr denominator, modulus;
    int64_t *columns; /* one for each thread */
} recovery;

static void recover_entry(void *shared, size_t index, const xd_core *core)
{
    const recovery *work = shared;
    const xd_dixon *dixon = work->dixon;
    int64_t *column = work->columns + core->index * dixon->steps;
    mpz_ptr numerator = &work->numerators[index];
    if (xd_is_halted(core, 1000 * dixon->steps))
        return;
    for (size_t i = 0; i < dixon->steps; i++)
        column[i] = dixon->digits[(i * dixon->sides + work->side) * dixon->order + index];
    xd_assemble(&dixon->radix, numerator, column, dixon->steps);
    mpz_mul(numerator, numerator, work->denominator);
    xd_balance(numerator, work->modulus);
}

/* A random projection has nearly the whole denominator, and entries supply what it lacks. */
exadet_status xd_dixon_vector(const xd_dixon *dixon, mpz_ptr numerators, mpz_t denominator,
                              size_t side, bool *found)
{
    xd_job *job = dixon->job;
    XD_ARENA(arena, job->context);
    size_t n = dixon->order;
    int32_t *weights;
    mpz_ptr integers;
    recovery work = {
        .dixon = dixon, .side = side, .numerators = numerators, .denominator = denominator};
    TRY(XD_NEW(&arena, &weights, n));
    TRY(XD_NEW(&arena, &work.columns, job->core->threads * dixon->steps));
    TRY(xd_new_integers(&arena, &integers, 2));
    mpz_ptr modulus = integers, value = integers + 1;
    for (size_t j = 0; j < n; j++)
        weights[j] = xd_random_nonzero(&job->random, 6);
    mpz_ui_pow_ui(modulus, dixon->lifting.prime, dixon->steps);
    work.modulus = modulus;
    size_t half = (xd_bits(modulus) - MARGIN_BITS) / 2;

    TRY(project(dixon, value, side, weights));
    *found = xd_reconstruct_rational(job->core, value, denominator, value, modulus, half, half);
    if (*found)
        xd_parallel_if(n * dixon->steps * dixon->steps > XD_SHARED_WORDS, job->core, n,
                       recover_entry, &work);
    TRY(xd_poll(job));
    *found =
        *found && xd_complete_denominator(job->core, numerators, n, denominator, modulus, half);
    return EXADET_OK;
}
