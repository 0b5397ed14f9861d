/* Validating a device: its operations, and then whole determinants against elimination. */
#include "host/api/device_test.h"
#include "host/api/run.h"
#include "host/base/random_matrix.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"

/* *det becomes 0 if the method declines, which is not the determinant of these matrices. */
static exadet_status find_det(xd_job *job, xd_method_body *method, const exadet_matrix *matrix,
                              mpz_t det)
{
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    xd_norms norms;
    xd_outcome outcome = {XD_ANSWERED};
    TRY(xd_measure(job->context, &norms, matrix));
    TRY(xd_new_det_problem(job, &arena, &problem, matrix, &norms, det));
    TRY(method(job, &problem, &outcome));
    if (outcome.verdict == XD_DECLINED)
        mpz_set_ui(det, 0);
    return outcome.verdict == XD_LEARNT ? xd_det_multimodular(job, &problem, &outcome) : EXADET_OK;
}

static const struct {
    const char *name;
    xd_method_body *run;
} METHODS[] = {
    {"krylov", xd_det_krylov}, {"lifting", xd_det_dixon}, {"block lifting", xd_det_block_dixon}};

static exadet_status compare_methods(xd_job *job, size_t order, unsigned bits)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *matrix;
    mpz_ptr dets;
    TRY(xd_new_integers(&arena, &dets, 2));
    TRY(xd_new_random_matrix(job, &arena, &matrix, order, order, bits));
    TRY(find_det(job, xd_det_multimodular, matrix, &dets[0]));
    for (size_t i = 0; i < sizeof METHODS / sizeof *METHODS; i++) {
        TRY(find_det(job, METHODS[i].run, matrix, &dets[1]));
        if (mpz_cmp(&dets[0], &dets[1]) != 0)
            return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                           "a determinant of order %zu by %s is wrong", order, METHODS[i].name);
    }
    return EXADET_OK;
}

static exadet_status selftest_job(xd_job *job, void *arguments)
{
    (void)arguments;
    xd_report_devices(job);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_job single = *job;
        single.devices[0] = job->devices[i];
        single.device_count = 1;
        TRY(xd_test_device(&single, true));
    }
    TRY(compare_methods(job, 61, 30));
    return compare_methods(job, 300, 7);
}

exadet_status exadet_selftest(exadet_context *context)
{
    return xd_run(context, selftest_job, NULL);
}
