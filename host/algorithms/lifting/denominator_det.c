#include "host/algorithms/lifting/denominator_det.h"

#include <math.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/modular/crt.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

static double bareiss_seconds(const xd_job *job, size_t order, double bits)
{
    double m = (double)order;
    return xd_bareiss_seconds(job, m * m * m / 2, bits);
}

static double primes_seconds(const xd_job *job, size_t order, double bits)
{
    const double CRT_PRODUCTS = 12;
    xd_job on_host = xd_job_on_host(job);
    if (bits > XD_PRIME_BITS / 2)
        return INFINITY;
    return xd_det_by_lu_seconds(&on_host, order, bits / (double)order, (size_t)(bits / 24 + 1)) +
           CRT_PRODUCTS * xd_product_seconds(job, bits, bits);
}

double xd_det_of_long_entries_seconds(const xd_job *job, size_t order, double bits)
{
    return fmin(bareiss_seconds(job, order, bits), primes_seconds(job, order, bits));
}

static exadet_status by_primes(xd_job *job, mpz_t det, const exadet_matrix *matrix, double bits)
{
    XD_ARENA(arena, job->context);
    xd_job on_host = xd_job_on_host(job);
    xd_modular_task task;
    xd_block residues = {.cols = 1, .stride = 1};
    uint32_t *primes;
    xd_crt crt;
    on_host.random_primes = false;
    on_host.check_prime = 0;
    TRY(xd_count_primes(&on_host, &residues.rows, 0, bits));
    TRY(XD_NEW(&arena, &primes, residues.rows));
    TRY(XD_NEW(&arena, &residues.data, residues.rows));
    TRY(xd_get_primes(&on_host, primes, 0, residues.rows));
    TRY(XD_DET_BY_LU.prepare(&on_host, &arena, &task, matrix, residues.rows));
    TRY(xd_open_task(&on_host, &arena, &task));
    TRY(xd_run_task(&on_host, &task, primes, residues));
    TRY(xd_poll(job));
    TRY(xd_crt_prepare(&arena, &crt, primes, residues.rows));
    xd_crt_solve(&crt, det, residues.data);
    return EXADET_OK;
}

exadet_status xd_det_of_long_entries(xd_job *job, mpz_t det, mpz_srcptr entries, size_t order)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *matrix;
    xd_norms norms;
    xd_bareiss form;
    TRY(xd_new_matrix_of(&arena, &matrix, entries, order, order));
    TRY(xd_measure(job->context, &norms, matrix));
    double bits = fmax(norms.hadamard, 1);
    if (xd_route_seconds(job, XD_BY_MULTIMODULAR, primes_seconds(job, order, bits)) <
        bareiss_seconds(job, order, bits))
        return by_primes(job, det, matrix, bits);
    TRY(xd_bareiss_eliminate(job, &arena, &form, matrix, NULL));
    mpz_mul_ui(det, form.minor, form.rank == order);
    return EXADET_OK;
}
