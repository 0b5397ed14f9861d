/* What can be done for a matrix before its right-hand sides are known. */
#include <math.h>

#include "host/arithmetic/integer/splitter.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

/* The inverse proves that the matrix is not singular, unless the prime is unlucky. */
exadet_status xd_prepare_solving(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                 const exadet_matrix *a)
{
    XD_ARENA(scratch, job->context);
    xd_split sum;
    xd_norms norms;
    int sign;
    TRY(xd_split_matrix(job, &scratch, &sum, a, XD_DIRECT_SUM));
    TRY(xd_measure(job->context, &norms, a));
    xd_block_plan plan = {.seconds = INFINITY};
    if (sum.count == 1 && norms.hadamard > -INFINITY)
        plan = xd_plan_block_solve(job, a->rows, 1, norms.entry, norms.entry, NULL);
    if (plan.seconds < INFINITY) {
        xd_stage(job, "inverse");
        xd_report_method(job, XD_ELIMINATION);
        TRY(xd_invert(job, arena, inverse, a, xd_narrow_prime(job, plan.prime_bits)));
        if (inverse->rank == a->rows)
            return xd_fetch_inverse(job, arena, inverse);
    }
    TRY(xd_sign(job, &sign, a));
    *inverse = (xd_inverse){.rank = sign ? a->rows : 0};
    return EXADET_OK;
}
