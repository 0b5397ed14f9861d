#include "host/algorithms/lifting/dixon_bilinear.h"

#include <math.h>

#include "host/base/matrix.h"
#include "host/base/random_matrix.h"
#include "host/runtime/progress.h"

enum { LEAST_SEGMENT = 8, MOST_SEGMENT = 512 };
static const double SEGMENT_SECONDS = 0.1;

exadet_status xd_new_bilinear(xd_job *job, xd_arena *arena, xd_bilinear *work,
                              const exadet_matrix *matrix, const xd_norms *norms,
                              const xd_inverse *inverse)
{
    size_t n = matrix->rows;
    double seconds = fmin(SEGMENT_SECONDS, xd_longest_round(job));
    size_t segment =
        (size_t)fmin(MOST_SEGMENT, seconds / xd_dixon_step_seconds(job, n, norms) + LEAST_SEGMENT);
    TRY(xd_new_dixon(job, arena, &work->dixon, matrix, norms, inverse,
                     (xd_dixon_goal){2, XD_SIDE_BITS + 1, segment}));
    TRY(XD_NEW(arena, &work->residuals, xd_residual_bytes(&work->dixon) / sizeof(int32_t)));
    TRY(XD_NEW(arena, &work->spare, xd_residual_bytes(&work->dixon) / sizeof(int32_t)));
    TRY(xd_new_integers(arena, &work->value, 3));
    work->modulus = work->value + 1;

    TRY(xd_recall_bilinear(work));
    mpz_ui_pow_ui(work->modulus, inverse->prime, 2 * work->steps);
    if (work->steps) {
        xd_dixon_set_residuals(&work->dixon, work->residuals);
        return EXADET_OK;
    }
    exadet_matrix *sides;
    TRY(xd_new_random_matrix(job, arena, &sides, 2, n, XD_SIDE_BITS));
    TRY(xd_dixon_restart(&work->dixon, sides));
    return xd_dixon_get_residuals(&work->dixon, work->residuals);
}

exadet_status xd_lift_bilinear(xd_bilinear *work, size_t steps)
{
    xd_dixon *dixon = &work->dixon;
    mpz_ptr part = work->value + 2;
    while (work->steps < steps) {
        int32_t *before = work->residuals;
        dixon->steps = 0;
        TRY(xd_dixon_lift(dixon, xd_min(dixon->capacity, steps - work->steps)));
        TRY(xd_dixon_get_residuals(dixon, work->spare));
        work->residuals = work->spare;
        work->spare = before;
        TRY(xd_dixon_bilinear_part(dixon, part, before, work->residuals));
        mpz_addmul(work->value, part, work->modulus);
        mpz_ui_pow_ui(part, dixon->lifting.prime, 2 * dixon->steps);
        mpz_mul(work->modulus, work->modulus, part);
        work->steps += dixon->steps;
        xd_keep_bilinear(work);
    }
    return EXADET_OK;
}
