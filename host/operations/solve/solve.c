/* The candidates for a linear system. Lifting takes the right-hand sides in blocks, or
 * one by one if the order is small. With very many, it is faster to eliminate once modulo each
 * prime. A few rounds of that also look for a short answer, before a method that would miss it.
 * Bareiss's elimination takes tiny orders with huge entries, and solutions that are beyond the
 * primes. */
#include "host/operations/solve/solve.h"

#include <math.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve_rounds.h"
#include "host/runtime/report.h"

enum { TINY_ORDER = 12 };

typedef struct {
    const exadet_matrix *a, *b;
    const xd_inverse *inverse; /* or NULL */
    xd_norms norms;
    xd_wide_lines wide;
    double side_bits;
    double bits;       /* about those of a numerator */
    double entry_bits; /* for the models */
    xd_arena *arena;
    exadet_matrix **numerators;
    mpz_ptr denominators;
    xd_rounds rounds; /* its denominator is NULL until it is begun */
    xd_arena *of_rounds;
} problem;

static bool is_huge(const problem *system)
{
    return system->bits > 64 * XD_SHARED_LIMBS;
}

static exadet_status by_dixon(xd_job *job, void *self, xd_outcome *outcome)
{
    const problem *system = self;
    return xd_solve_dixon(job, system->arena, system->numerators, system->denominators, system->a,
                          system->b, &system->norms, outcome);
}

static double dixon_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    size_t n = system->a->rows;
    if (n == 0 || system->bits > XD_PRIME_BITS ||
        !xd_fits(job->context, xd_dixon_bytes(n, &system->norms)))
        return INFINITY;
    return xd_solve_dixon_seconds(job, n, system->b->cols, system->entry_bits);
}

static exadet_status by_wide_dixon(xd_job *job, void *self, xd_outcome *outcome)
{
    const problem *system = self;
    return xd_solve_wide_dixon(job, system->arena, system->numerators, system->denominators,
                               system->a, system->b, &system->norms, system->side_bits, outcome);
}

static double wide_dixon_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    return xd_solve_wide_dixon_seconds(job, system->a->rows, system->b->cols, &system->norms,
                                       system->side_bits);
}

static exadet_status by_wide_lines(xd_job *job, void *self, xd_outcome *outcome)
{
    const problem *system = self;
    return xd_solve_wide_lines(job, system->arena, system->numerators, system->denominators,
                               system->a, system->b, system->wide, outcome);
}

static double wide_lines_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    return xd_solve_wide_lines_seconds(job, system->a->rows, system->b->cols, system->wide,
                                       system->norms.entry, system->side_bits);
}

static xd_block_plan block_plan(const xd_job *job, const problem *system)
{
    return xd_plan_block_solve(job, system->a->rows, system->b->cols, system->norms.entry,
                               system->side_bits, system->inverse);
}

static exadet_status by_blocks(xd_job *job, void *self, xd_outcome *outcome)
{
    const problem *system = self;
    return xd_solve_block_dixon(job, system->arena, system->numerators, system->denominators,
                                (xd_block_system){.a = system->a,
                                                  .b = system->b,
                                                  .norms = &system->norms,
                                                  .inverse = system->inverse,
                                                  .plan = block_plan(job, system),
                                                  .most_steps = INFINITY},
                                outcome);
}

static double blocks_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    xd_block_plan plan = block_plan(job, system);
    return system->bits <= XD_PRIME_BITS && xd_fits(job->context, plan.bytes) ? plan.seconds
                                                                              : INFINITY;
}

static double blocks_gpu_bytes(const xd_job *job, const void *self)
{
    return block_plan(job, self).gpu_bytes;
}

static bool is_identity(const exadet_matrix *matrix)
{
    size_t n = matrix->rows;
    for (size_t at = 0; matrix->cols == n && at < n * n; at++)
        if (xd_cell(matrix, at) != (at % (n + 1) == 0))
            return false;
    return matrix->cols == n;
}

static exadet_status begin_rounds(xd_job *job, problem *system)
{
    return system->rounds.denominator
               ? EXADET_OK
               : xd_begin_rounds(job, system->of_rounds, &system->rounds, system->a,
                                 is_identity(system->b) ? NULL : system->b, NULL);
}

static exadet_status by_rounds(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    problem *system = self;
    TRY(begin_rounds(job, system));
    TRY(xd_finish_rounds(job, system->arena, &system->rounds));
    *system->numerators = system->rounds.numerators;
    for (size_t j = 0; j < system->b->cols; j++)
        mpz_set(&system->denominators[j], system->rounds.denominator);
    return EXADET_OK;
}

static double primes_seconds(const xd_job *job, const problem *system, double bits)
{
    double bytes = (double)(xd_matrix_bytes(system->a) + xd_matrix_bytes(system->b));
    return bits > XD_PRIME_BITS ? INFINITY
                                : xd_cramer_seconds(job, xd_max(system->a->rows, 1),
                                                    system->b->cols, bits, 8 * bytes);
}

static double rounds_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    return system->rounds.is_over ? 0 : primes_seconds(job, system, system->bits);
}

/* The proof needs primes beyond the entries, so the first round that can succeed has those. */
static double probing_bits(const problem *system)
{
    return fmax(system->rounds.next_bits, fmax(system->norms.entry, system->side_bits) + 48);
}

/* The time of all the rounds up to the next, so that together they keep within their worth. */
static double probing_seconds(const xd_job *job, const void *self)
{
    return primes_seconds(job, self, probing_bits(self));
}

/* Lifting finds a short solution too, though not as soon, so a round saves less beside it. */
static double probing_worth(const xd_job *job, const xd_plan *plan)
{
    const problem *system = plan->problem;
    xd_route route = plan->chosen->route;
    double bytes =
        xd_residues_bytes(system->b->rows * system->b->cols, probing_bits(system)) +
        4 * (double)(job->core->threads * system->a->rows * (system->a->cols + system->b->cols));
    if (route == XD_BY_MULTIMODULAR || system->rounds.is_over || plan->spent || system->inverse ||
        !xd_is_left_to_us(job->options) || plan->seconds < job->tuning->planning_seconds ||
        !xd_fits(job->context, 2 * bytes))
        return 0;
    return job->tuning->probing_share * plan->seconds /
           (route == XD_BY_SWEEPS || route == XD_BY_BLOCK_DIXON ? 8 : 2);
}

static exadet_status probe_by_round(xd_job *job, const xd_plan *plan)
{
    problem *system = plan->problem;
    TRY(begin_rounds(job, system));
    return xd_take_round(job, system->arena, &system->rounds);
}

static exadet_status drop_rounds(xd_job *job, xd_plan *plan)
{
    (void)job;
    problem *system = plan->problem;
    if (plan->chosen->route != XD_BY_MULTIMODULAR) {
        xd_arena_release(system->of_rounds);
        system->rounds.denominator = NULL;
    }
    return EXADET_OK;
}

/* For right-hand sides that are far longer than the determinant. */
static exadet_status by_adjugate(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(scratch, job->context);
    const problem *system = self;
    xd_rounds inverse;
    TRY(xd_begin_rounds(job, &scratch, &inverse, system->a, NULL, NULL));
    TRY(xd_finish_rounds(job, &scratch, &inverse));
    for (size_t j = 0; j < system->b->cols; j++)
        mpz_set(&system->denominators[j], inverse.denominator);
    return inverse.numerators ? xd_new_product(job, system->arena, system->numerators, NULL,
                                               inverse.numerators, system->b)
                              : EXADET_OK;
}

static double adjugate_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    size_t n = system->a->rows;
    double bits = system->norms.hadamard, products = (double)(n * n * system->b->cols);
    if (n == 0 || system->side_bits < bits || bits > XD_PRIME_BITS)
        return INFINITY;
    return xd_cramer_seconds(job, n, n, bits, 8 * (double)xd_matrix_bytes(system->a)) +
           products * (bits / 64 + 2) * (system->side_bits / 64 + 8) * job->tuning->limb_seconds /
               (double)job->core->threads;
}

static exadet_status by_bareiss(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(scratch, job->context);
    const problem *system = self;
    xd_bareiss form;
    xd_stage(job, "fraction-free");
    if (system->a->rows == 2 || system->a->rows == 3)
        return xd_solve_by_cofactors(job, system->arena, system->numerators, system->denominators,
                                     system->a, system->b);
    TRY(xd_bareiss_eliminate(job, &scratch, &form, system->a, system->b));
    for (size_t j = 0; j < system->b->cols; j++)
        mpz_set(&system->denominators[j], form.minor);
    return form.rank < system->a->rows
               ? EXADET_OK
               : xd_bareiss_solution(job, system->arena, system->numerators, &form);
}

static double bareiss_seconds(const xd_job *job, const void *self)
{
    const problem *system = self;
    double n = (double)system->a->rows;
    xd_bareiss_goal goal = {system->a->rows, system->b->cols, system->side_bits};
    if (is_huge(system))
        return xd_bareiss_matrix_seconds(job, system->a, goal);
    return n <= TINY_ORDER
               ? xd_bareiss_seconds(job, n * n * (n / 3 + (double)goal.sides), system->bits)
               : INFINITY;
}

static double bareiss_bytes(const xd_job *job, const void *self)
{
    const problem *system = self;
    return xd_bareiss_bytes(
        job, (double)(system->a->rows * (system->a->cols + 3 * system->b->cols)), system->bits);
}

static const xd_candidate CANDIDATES[] = {
    {.route = XD_BY_FIRST_RESIDUES,
     .probe = probe_by_round,
     .worth = probing_worth,
     .repeats = true,
     .seconds = probing_seconds},
    {.route = XD_BY_MULTIMODULAR,
     .name = XD_ELIMINATION,
     .run = by_rounds,
     .seconds = rounds_seconds},
    {.route = XD_BY_ADJUGATE,
     .name = XD_ELIMINATION,
     .run = by_adjugate,
     .seconds = adjugate_seconds},
    {.route = XD_BY_SWEEPS,
     .name = XD_LIFTING,
     .run = by_dixon,
     .seconds = dixon_seconds,
     .may_outgrow = true},
    {.route = XD_BY_BLOCK_DIXON,
     .name = XD_LIFTING,
     .run = by_blocks,
     .seconds = blocks_seconds,
     .gpu_bytes = blocks_gpu_bytes,
     .may_outgrow = true,
     .place = XD_ON_DEVICES,
     .has_slow_model = true},
    {.route = XD_BY_WIDE_DIXON,
     .name = XD_LIFTING,
     .run = by_wide_dixon,
     .seconds = wide_dixon_seconds,
     .may_outgrow = true,
     .has_slow_model = true},
    {.route = XD_BY_WIDE_LINES,
     .name = XD_STRUCTURE,
     .run = by_wide_lines,
     .seconds = wide_lines_seconds,
     .may_outgrow = true,
     .place = XD_DELEGATES,
     .has_slow_model = true},
    {.route = XD_BY_BAREISS,
     .name = XD_FRACTION_FREE,
     .run = by_bareiss,
     .seconds = bareiss_seconds,
     .bytes = bareiss_bytes},
};

double xd_solve_seconds(const xd_job *job, size_t order, size_t count, double entry_bits)
{
    double n = (double)order, bits = n * (entry_bits + log2(n) / 2);
    double seconds =
        fmin(xd_solve_dixon_seconds(job, order, count, entry_bits),
             xd_cramer_seconds(job, order, count, bits, n * (n + (double)count) * entry_bits));
    return seconds < job->tuning->planning_seconds
               ? seconds
               : fmin(seconds,
                      xd_plan_block_solve(job, order, count, entry_bits, entry_bits, NULL).seconds);
}

exadet_status xd_plan_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                            mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b,
                            const xd_inverse *inverse)
{
    problem system = {.a = a,
                      .b = b,
                      .inverse = inverse,
                      .arena = arena,
                      .numerators = numerators,
                      .denominators = denominators};
    XD_ARENA(scratch, job->context);
    xd_norms sides;
    *numerators = NULL;
    TRY(xd_measure(job->context, &system.norms, a));
    TRY(xd_measure(job->context, &sides, b));
    if (system.norms.hadamard == -INFINITY)
        return EXADET_OK;
    TRY(xd_find_wide_lines(&scratch, &system.wide, a));
    system.side_bits = sides.entry;
    system.bits = system.norms.hadamard + fmax(sides.column, 0);

    /* A wide right-hand side makes as much work as wide entries would. */
    double n = (double)xd_max(a->rows, 1);
    system.entry_bits =
        fmax(system.norms.entry, is_huge(&system) ? system.bits / n - log2(n) / 2 : 0);
    xd_plan plan = XD_PLAN(job, CANDIDATES, &system);
    plan.hooks.before_run = drop_rounds;
    TRY(xd_new_arena(&scratch, &system.of_rounds));
    if (system.bits > XD_PRIME_BITS ||
        (plan.first == XD_LIFTING && dixon_seconds(job, &system) == INFINITY))
        plan.first = XD_AUTO;
    return xd_follow_plan(job, &plan);
}
