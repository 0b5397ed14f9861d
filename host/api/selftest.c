/* Validating a device: its operations, and then whole determinants against the CPU's elimination.
 * Between them they run every kernel that a GPU uses. */
#include <math.h>

#include "host/api/device_test.h"
#include "host/api/run.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random_matrix.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"

/* *det becomes 0 if the method declines, which is not the determinant of these matrices. */
static exadet_status find_det(xd_job *job, xd_method_body *method, const exadet_matrix *matrix,
                              mpz_t det, double *bound)
{
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    xd_norms norms;
    xd_outcome outcome = {XD_ANSWERED};
    TRY(xd_measure(job->context, &norms, matrix));
    TRY(xd_new_det_problem(job, &arena, &problem, matrix, &norms, det));
    TRY(xd_tighten_det_bounds(job, &problem));
    *bound = problem.residues.shape.bits;
    TRY(method(job, &problem, &outcome));
    if (outcome.verdict == XD_DECLINED)
        mpz_set_ui(det, 0);
    return outcome.verdict == XD_LEARNT ? xd_det_multimodular(job, &problem, &outcome) : EXADET_OK;
}

static const struct {
    const char *name;
    xd_method_body *run;
    size_t most_order;
} METHODS[] = {{"krylov", xd_det_krylov, SIZE_MAX},
               {"lifting", xd_det_dixon, 100},
               {"block lifting", xd_det_block_dixon, SIZE_MAX},
               {"elimination", xd_det_multimodular, 100}};

/* The zeros in its corner make an elimination search for pivots. */
static exadet_status new_test_matrix(xd_job *job, xd_arena *arena, exadet_matrix **matrix,
                                     size_t order, unsigned bits)
{
    TRY(xd_new_random_matrix(job, arena, matrix, order, order, bits));
    for (size_t i = 0; i < order / 4; i++)
        TRY(xd_set_zeros(job->context, *matrix, i * order, order / 2));
    return EXADET_OK;
}

static exadet_status fail_test(xd_job *job, const char *what, size_t order, const char *method)
{
    return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "a %s of order %zu by %s is wrong", what,
                   order, method);
}

static exadet_status compare_methods(xd_job *job, size_t order, unsigned bits)
{
    XD_ARENA(arena, job->context);
    xd_job on_host = xd_job_on_host(job);
    exadet_matrix *matrix;
    mpz_ptr dets;
    double bounds[2];
    uint32_t prime = xd_random_prime(job);
    int32_t residue;
    TRY(xd_new_integers(&arena, &dets, 2));
    TRY(new_test_matrix(job, &arena, &matrix, order, bits));
    TRY(find_det(&on_host, xd_det_multimodular, matrix, &dets[0], &bounds[0]));
    for (size_t i = 0; i < sizeof METHODS / sizeof *METHODS; i++) {
        if (order > METHODS[i].most_order)
            continue;
        TRY(find_det(job, METHODS[i].run, matrix, &dets[1], &bounds[1]));
        if (!(fabs(bounds[0] - bounds[1]) < 1))
            return fail_test(job, "bound", order, "Cholesky's method");
        if (mpz_cmp(&dets[0], &dets[1]) != 0)
            return fail_test(job, "determinant", order, METHODS[i].name);
    }
    TRY(xd_det_modulo_prime(job, &residue, matrix, prime));
    return xd_mod((int64_t)mpz_fdiv_ui(&dets[0], prime) - residue, prime)
               ? fail_test(job, "residue", order, "LU")
               : EXADET_OK;
}

static exadet_status selftest_job(xd_job *job, void *arguments)
{
    (void)arguments;
    xd_tuning tuning = *job->tuning;
    tuning.forced |= XD_ROUTE(GENERATOR_ON_GPU);
    tuning.stripe_rows = job->device_count > 1 ? XD_BAND_ROWS / 2 : 0;
    xd_report_devices(job);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_job single = *job;
        single.devices[0] = job->devices[i];
        single.device_count = 1;
        TRY(xd_test_device(&single, true));
    }
    job->tuning = &tuning;
    exadet_status status = compare_methods(job, 61, 30);
    if (status == EXADET_OK)
        status = compare_methods(job, 270, 7);
    job->tuning = &job->context->tuning;
    return status;
}

exadet_status exadet_selftest(exadet_context *context)
{
    return xd_run(context, selftest_job, NULL);
}
