/* Linear systems with wide entries. With det A known, the numerators of Cramer's rule are its
 * multiples of the lifted solution, so half the digits suffice and nothing is left to verify. */
#include <math.h>

#include "host/algorithms/lifting/wide_dixon.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/base/budget.h"
#include "host/operations/det/det.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Recovering an entry of the solution takes so many long products. */
static const double WIDE_RECOVERY_PRODUCTS = 8;

/* A numerator is the product of a column of b and n minors, each within Hadamard's bound. */
static xd_wide_goal goal_for(size_t order, size_t count, const xd_norms *norms, double side_bits)
{
    return (xd_wide_goal){.order = order,
                          .norms = norms,
                          .sides = 1,
                          .side_bits = side_bits,
                          .bits = norms->hadamard + side_bits + log2((double)order) + 1,
                          .repeats = count};
}

exadet_status xd_solve_wide_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                  mpz_ptr denominators, const exadet_matrix *a,
                                  const exadet_matrix *b, const xd_norms *norms, double side_bits,
                                  xd_outcome *outcome)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows;
    xd_wide_plan plan = xd_plan_wide_dixon(job, goal_for(n, b->cols, norms, side_bits));
    xd_wide_dixon dixon;
    mpz_ptr entries;
    bool is_regular;
    TRY(xd_new_integers(&scratch, &entries, n + 1));
    mpz_ptr det = entries + n;
    double begun = xd_begin_part(job, 1 / (double)(b->cols + 2));
    TRY(xd_det(job, a, det));
    xd_end_part(job, begun);
    if (mpz_sgn(det) == 0)
        return EXADET_OK;
    xd_stage(job, "inverse");
    xd_expect(job, plan.seconds);
    TRY(xd_new_wide_dixon(job, &scratch, &dixon, &is_regular, a, &plan));
    if (!is_regular)
        return xd_decline(outcome, "one of its primes was unlucky");
    xd_stage(job, "lifting");
    XD_DETAIL(job, "lifting: %zu steps for each column, in a base of %zu primes", plan.steps,
              plan.base_primes);
    TRY(xd_new_matrix(arena, numerators, n, b->cols));
    for (size_t j = 0; j < b->cols; j++) {
        XD_ARENA(own, job->context);
        exadet_matrix *side;
        TRY(xd_new_submatrix(&own, &side, b, NULL, n, &j, 1));
        TRY(xd_wide_solution(&dixon, entries, det, side));
        mpz_set(&denominators[j], det);
        for (size_t i = 0; i < n; i++)
            TRY(xd_set_entry(job->context, *numerators, i * b->cols + j, &entries[i]));
    }
    return EXADET_OK;
}

/* The determinant takes about twice as long as a column. An entry costs some long products, and a
 * division. */
double xd_solve_wide_dixon_seconds(const xd_job *job, size_t order, size_t count,
                                   const xd_norms *norms, double side_bits)
{
    xd_wide_goal goal = goal_for(order, count + 2, norms, side_bits);
    xd_wide_plan plan = xd_plan_wide_dixon(job, goal);
    if (plan.seconds == INFINITY || !xd_fits(job->context, plan.bytes))
        return INFINITY;
    double each = WIDE_RECOVERY_PRODUCTS * xd_product_seconds(job, goal.bits, goal.bits) +
                  goal.bits / 24 * job->tuning->costs.crt_limbs * job->tuning->limb_seconds;
    return plan.seconds + (double)((order + 4) * count) * each / (double)job->core->threads;
}
