/* From residues to the integers that they determine, by Chinese remaindering. */
#include <math.h>

#include "host/algorithms/multimodular/residues.h"
#include "host/arithmetic/modular/crt_product.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { SOLVED_AT_ONCE = 4096, RUN = 16 };

exadet_status xd_residues_to_integer(const xd_residues *residues, mpz_t result, double *spare_bits)
{
    XD_ARENA(arena, residues->job->context);
    uint32_t *primes;
    TRY(XD_NEW(&arena, &primes, 2 * residues->count));
    int32_t *values = (int32_t *)primes + residues->count;
    size_t count = 0;
    for (size_t i = 0; i < residues->count; i++) {
        primes[count] = residues->primes[i];
        count += xd_cofactor_residue(residues, i, &values[count]);
    }
    xd_crt crt;
    TRY(xd_crt_prepare(&arena, &crt, primes, count));
    xd_crt_solve(&crt, result, values);
    if (spare_bits)
        *spare_bits =
            (double)mpz_sizeinbase(&crt.products[1], 2) - (double)mpz_sizeinbase(result, 2);
    mpz_mul(result, result, residues->divisor);
    return EXADET_OK;
}

typedef struct {
    const xd_residues *residues;
    xd_crt crt;
    size_t first, count;
    mpz_ptr integers;
    int32_t *columns;       /* RUN of them for each thread */
    xd_crt_product product; /* in their place, for many integers */
} solving;

static void solve_run(void *shared, size_t index, const xd_core *core)
{
    const solving *work = shared;
    size_t primes = work->crt.count, start = index * RUN, count = xd_min(RUN, work->count - start);
    int32_t *columns = work->columns + core->index * RUN * primes;
    for (size_t i = 0; i < primes; i++)
        for (size_t j = 0; j < count; j++)
            columns[j * primes + i] = xd_row(work->residues->rows, i)[work->first + start + j];
    for (size_t j = 0; j < count && !xd_is_halted(core, 2000 * primes); j++)
        xd_crt_solve(&work->crt, &work->integers[start + j], columns + j * primes);
}

static void multiply_run(void *shared, size_t index, const xd_core *core)
{
    const solving *work = shared;
    size_t primes = work->crt.count, start = index * XD_CRT_RUN;
    if (!xd_is_halted(core, XD_CRT_RUN * primes * (primes + 100)))
        xd_crt_solve_run(core, &work->product, work->integers + start,
                         xd_window(work->residues->rows, 0, work->first + start, primes,
                                   xd_min(XD_CRT_RUN, work->count - start)));
}

/* Its table must be repaid, and fit. */
static bool takes_product(const xd_residues *residues, size_t entries)
{
    const xd_job *job = residues->job;
    double primes = (double)residues->count + 1;
    return residues->count > 0 && residues->count <= XD_MOST_PRODUCT_PRIMES &&
           entries >= XD_CRT_RUN / 2 + residues->count / 8 &&
           xd_fits(job->context,
                   4 * 10 * primes * (primes + 3 * XD_CRT_RUN * (double)job->core->threads));
}

exadet_status xd_residues_to_matrix(const xd_residues *residues, xd_arena *arena,
                                    exadet_matrix **result, size_t rows, size_t cols)
{
    return xd_residues_to_multiple(residues, arena, result, rows, cols, NULL);
}

exadet_status xd_residues_to_multiple(const xd_residues *residues, xd_arena *arena,
                                      exadet_matrix **result, size_t rows, size_t cols,
                                      mpz_srcptr factor)
{
    xd_job *job = residues->job;
    XD_ARENA(scratch, job->context);
    solving work = {.residues = residues};
    xd_stage(job, "crt");
    TRY(rows == 1 ? xd_new_list(arena, result, NULL, cols)
                  : xd_new_matrix(arena, result, rows, cols));
    TRY(xd_crt_prepare(&scratch, &work.crt, residues->primes, residues->count));
    for (size_t i = 0; factor && i < residues->count; i++) {
        uint32_t prime = residues->primes[i];
        work.crt.scales[i] =
            xd_mul_mod(work.crt.scales[i], (int32_t)mpz_fdiv_ui(factor, prime), prime);
    }
    TRY(xd_new_integers(&scratch, &work.integers, xd_min(SOLVED_AT_ONCE, rows * cols)));
    bool is_product = takes_product(residues, rows * cols);
    TRY(is_product ? xd_new_crt_product(job, &scratch, &work.product, &work.crt)
                   : XD_NEW(&scratch, &work.columns, job->core->threads * RUN * residues->count));
    for (; work.first < rows * cols; work.first += work.count) {
        work.count = xd_min(SOLVED_AT_ONCE, rows * cols - work.first);
        xd_parallel(job->core, xd_ceil_div(work.count, is_product ? XD_CRT_RUN : RUN),
                    is_product ? multiply_run : solve_run, &work);
        TRY(xd_poll(job));
        for (size_t i = 0; i < work.count; i++)
            TRY(xd_set_entry(job->context, *result, work.first + i, &work.integers[i]));
    }
    return EXADET_OK;
}

/* A residue costs more as there are more primes. */
double xd_crt_seconds(const xd_job *job, size_t count, double primes)
{
    double each = primes <= XD_MOST_PRODUCT_PRIMES && count >= XD_CRT_RUN ? 0.15 + primes / 1000
                                                                          : 0.5 + sqrt(primes) / 16;
    return (double)count * primes * each * job->tuning->costs.crt_limbs *
           job->tuning->limb_seconds / (double)job->core->threads;
}
