/* Linear systems by block lifting. */
#include <math.h>

#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/lifting/solve_by_lifting.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/report.h"

enum { PRIMES_TRIED = 2 }; /* a determinant may have every short prime as a factor */

exadet_status xd_solve_block_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                   mpz_ptr denominators, xd_block_system system,
                                   xd_outcome *outcome)
{
    const xd_inverse *known = system.inverse;
    bool is_singular = false;
    *numerators = NULL;
    for (size_t i = 0; i < PRIMES_TRIED && !is_singular; i++) {
        XD_ARENA(scratch, job->context);
        xd_inverse inverse = known ? *known : (xd_inverse){0};
        xd_stage(job, "inverse");
        if (!known)
            TRY((system.plan.is_factored ? xd_factor_inverse : xd_invert)(
                job, &scratch, &inverse, system.a, xd_narrow_prime(job, system.plan.prime_bits)));
        if (inverse.rank == system.a->rows) {
            xd_stage(job, "lifting");
            XD_DETAIL(job, "lifting: %zu columns and %zu projections modulo %u",
                      system.plan.columns, system.plan.projections, inverse.prime);
            system.inverse = &inverse;
            TRY(xd_block_solve(job, arena, numerators, denominators, &system));
            return *numerators ? EXADET_OK : xd_decline(outcome, "no fraction showed");
        }
        TRY(xd_prove_singular(job, system.a, system.norms, &inverse, INFINITY, &is_singular));
    }
    return is_singular ? EXADET_OK : xd_decline(outcome, "its primes were unlucky");
}

xd_block_plan xd_plan_block_solve(const xd_job *job, size_t order, size_t count, double entry_bits,
                                  double side_bits, const xd_inverse *inverse)
{
    double n = (double)order;
    if (order == 0 || count == 0)
        return (xd_block_plan){.seconds = INFINITY};
    return xd_plan_blocks(job, (xd_block_goal){.order = order,
                                               .entry_bits = entry_bits,
                                               .bits = n * fmax(entry_bits + log2(n) / 2 - 1, 1),
                                               .side_bits = side_bits,
                                               .sides = count,
                                               .prime = inverse ? inverse->prime : 0,
                                               .has_inverse = inverse});
}
