/* The characteristic polynomial of a sparse matrix, by block Wiedemann modulo each prime. */
#include <math.h>

#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/algorithms/sparse/wiedemann.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

/* Krylov elimination takes so many products of dense matrices. */
static const double DENSE_PRODUCTS = 2;

static double wiedemann_seconds(const xd_zmod *ring, const exadet_matrix *sparse)
{
    return xd_wiedemann_seconds(ring, sparse->rows, sparse->cols, xd_cell_count(sparse));
}

exadet_status xd_sparse_charpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                        const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    double n = (double)matrix->rows;
    xd_zmod ring;
    xd_sparse_rows rows;
    xd_zmod_mat f;
    *result = NULL;
    if (!xd_is_word_modulus(prime) || !xd_suits_sparse(job, matrix))
        return EXADET_OK;
    TRY(xd_as_sparse(&scratch, &matrix, matrix));
    TRY(xd_new_zmod(job, &scratch, &ring, prime, 0));
    bool has_rival =
        job->options->method != XD_SPARSE &&
        xd_fits(job->context,
                4 * (double)xd_zmod_shape(&ring, matrix->rows, matrix->cols).plane_bytes);
    if (xd_route_seconds(job, XD_BY_WIEDEMANN, wiedemann_seconds(&ring, matrix)) >=
        (has_rival
             ? DENSE_PRODUCTS * n * n * n / xd_zmod_rate(job, prime) / (double)job->core->threads
             : INFINITY))
        return EXADET_OK;
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    TRY(xd_load_sparse_rows(&ring, &scratch, &rows, matrix));
    TRY(xd_wiedemann_charpoly(&ring, &scratch, &f, rows));
    return f.data ? xd_zmod_store(&ring, arena, result, f) : EXADET_OK;
}

exadet_status xd_weigh_sparse_charpoly(xd_job *job, xd_arena *arena, xd_charpoly_problem *problem)
{
    static const mp_limb_t TYPICAL_PRIME = 16777213;
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    mpz_t prime;
    problem->sparse_seconds = INFINITY;
    if (!xd_suits_sparse(job, problem->matrix))
        return EXADET_OK;
    TRY(xd_as_sparse(arena, &problem->sparse, problem->matrix));
    TRY(xd_new_zmod(job, &scratch, &ring, mpz_roinit_n(prime, &TYPICAL_PRIME, 1), 0));
    problem->sparse_seconds = wiedemann_seconds(&ring, problem->sparse);
    return EXADET_OK;
}

double xd_charpoly_sparse_seconds(const xd_job *job, const void *self)
{
    (void)job;
    const xd_charpoly_problem *problem = self;
    return problem->sparse_seconds * (double)(xd_residues_wanted(&problem->residues) + 1);
}

typedef struct {
    xd_job *job;
    const exadet_matrix *matrix;
    _Atomic uint32_t witness; /* a prime at which the method gave up */
} search;

static exadet_status fill_rows(void *shared, xd_block rows, const uint32_t *primes)
{
    search *work = shared;
    for (size_t i = 0; i < rows.rows; i++) {
        XD_ARENA(arena, work->job->context);
        mpz_t prime;
        xd_zmod ring;
        xd_sparse_rows residues;
        xd_zmod_mat f = {0};
        mp_limb_t limb = primes[i];
        TRY(xd_new_zmod(work->job, &arena, &ring, mpz_roinit_n(prime, &limb, 1), 0));
        TRY(xd_load_sparse_rows(&ring, &arena, &residues, work->matrix));
        if (!work->witness)
            TRY(xd_wiedemann_charpoly(&ring, &arena, &f, residues));
        *xd_row(rows, i) = XD_NO_RESULT;
        for (size_t k = 0; f.data && k < f.cols; k++)
            xd_row(rows, i)[k] = xd_mod((int64_t)xd_zmod_word(&ring, f, 0, k), primes[i]);
        if (!f.data)
            work->witness = primes[i];
    }
    return EXADET_OK;
}

/* Many invariant factors take several draws for each prime, the last with a wider block. */
static bool repays_wide_blocks(const xd_job *job, const xd_charpoly_problem *problem)
{
    const double SLOWER = 6;
    return !xd_is_left_to_us(job->options) ||
           !xd_fits(job->context, 2 * xd_deflater_bytes(job, problem->matrix->rows)) ||
           xd_route_seconds(job, XD_BY_WIEDEMANN,
                            SLOWER * xd_charpoly_sparse_seconds(job, problem)) <
               xd_charpoly_deflation_seconds(job, problem);
}

exadet_status xd_charpoly_sparse(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_charpoly_problem *problem = self;
    xd_residues *residues = &problem->residues;
    search work = {job, problem->sparse};
    xd_modular_task task = {.width = residues->shape.width,
                            .shared = &work,
                            .group = 1,
                            .solve_on_devices = fill_rows,
                            .witness = &work.witness};
    xd_stage(job, "sparse");
    TRY(xd_open_task(job, &arena, &task));
    size_t draws = job->context->report.tallies[XD_UNLUCKY_DRAWS];
    TRY(xd_gather_some_residues(residues, &task, residues->count + 1, 0));
    if (draws == job->context->report.tallies[XD_UNLUCKY_DRAWS] || repays_wide_blocks(job, problem))
        TRY(xd_gather_residues(residues, &task));
    if (xd_residues_wanted(residues))
        return xd_decline(outcome, "the matrix has too many invariant factors for block Wiedemann");
    return xd_residues_to_matrix(residues, problem->arena, problem->result, 1, task.width);
}
