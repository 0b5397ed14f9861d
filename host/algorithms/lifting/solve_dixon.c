/* Dixon's method: each right-hand side is lifted until a solution shows, and that is verified. */
#include <math.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/lifting/solve_by_lifting.h"
#include "host/arithmetic/integer/solution_check.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/report.h"

/* The lifting looks for its answer only now and then, so it runs this much longer. */
static const double DIXON_OVERSHOOT = 1.4;

/* Recovering an entry costs so many products of limbs, times its length to the power 3/2. */
static const double RECOVERY_ROOT_LIMBS = 96;

enum { PRIMES_TRIED = 4 };

static exadet_status lift_column(xd_dixon *dixon, mpz_ptr vector, const exadet_matrix *a,
                                 const exadet_matrix *side)
{
    size_t n = a->rows;
    TRY(xd_dixon_restart(dixon, side));
    for (size_t steps = 3; dixon->steps < dixon->capacity; steps += steps / 2 + 1) {
        bool found;
        TRY(xd_dixon_lift(dixon, xd_min(steps, dixon->capacity)));
        TRY(xd_dixon_vector(dixon, vector, &vector[n], 0, &found));
        if (found && xd_is_solution(dixon->job, a, 0, vector, side))
            return EXADET_OK;
    }
    return XD_FAIL(dixon->job->context, EXADET_ERROR_DEVICE,
                   "lifting gave digits that are impossible");
}

static exadet_status lift_columns(xd_job *job, exadet_matrix *numerators, mpz_ptr denominators,
                                  const exadet_matrix *a, const exadet_matrix *b,
                                  const xd_norms *norms, const xd_inverse *inverse)
{
    XD_ARENA(arena, job->context);
    size_t n = a->rows;
    exadet_matrix *sides;
    xd_norms side_norms;
    xd_dixon dixon;
    mpz_ptr vector;
    xd_stage(job, "lifting");
    TRY(xd_new_transpose(&arena, &sides, b));
    TRY(xd_measure(job->context, &side_norms, b));
    TRY(xd_new_integers(&arena, &vector, n + 1));
    size_t most =
        (size_t)((2 * (norms->hadamard + fmax(side_norms.column, 0)) + 120) / XD_LIFTING_BITS) + 1;
    TRY(xd_new_dixon(job, &arena, &dixon, a, norms, inverse,
                     (xd_dixon_goal){1, side_norms.entry, most}));
    for (size_t j = 0; j < b->cols; j++) {
        XD_ARENA(own, job->context);
        exadet_matrix *side;
        TRY(xd_new_submatrix(&own, &side, sides, &j, 1, NULL, n));
        TRY(lift_column(&dixon, vector, a, side));
        mpz_swap(&denominators[j], &vector[n]);
        for (size_t i = 0; i < n; i++)
            TRY(xd_set_entry(job->context, numerators, i * b->cols + j, &vector[i]));
    }
    return EXADET_OK;
}

exadet_status xd_solve_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b,
                             const xd_norms *norms, xd_outcome *outcome)
{
    bool is_singular = false;
    for (size_t i = 0; i < PRIMES_TRIED && !is_singular; i++) {
        XD_ARENA(scratch, job->context);
        xd_inverse inverse;
        xd_stage(job, "inverse");
        TRY(xd_invert(job, &scratch, &inverse, a, xd_lifting_prime(job)));
        if (inverse.rank == a->rows) {
            TRY(xd_new_matrix(arena, numerators, a->rows, b->cols));
            return lift_columns(job, *numerators, denominators, a, b, norms, &inverse);
        }
        TRY(xd_prove_singular(job, a, norms, &inverse, INFINITY, &is_singular));
    }
    *numerators = NULL;
    return is_singular ? EXADET_OK : xd_decline(outcome, "%d primes were unlucky", PRIMES_TRIED);
}

double xd_solve_dixon_seconds(const xd_job *job, size_t order, size_t count, double entry_bits)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, bits = n * (entry_bits + log2(n) / 2), limbs = bits / 64 + 8;
    double recovery = n * limbs * (n + RECOVERY_ROOT_LIMBS * sqrt(limbs)) *
                      job->tuning->limb_seconds / (double)job->core->threads;
    return xd_invert_seconds(job, order, XD_MODULUS_LIMIT) +
           xd_dixon_setup_seconds(job, order, &(xd_norms){entry_bits}) +
           (double)count * (DIXON_OVERSHOOT * bits / XD_LIFTING_BITS *
                                xd_dixon_step_seconds(job, order, &(xd_norms){entry_bits}) +
                            recovery + costs->dixon_column_seconds);
}
