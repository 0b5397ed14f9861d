#include "host/algorithms/sparse/sparse_modular.h"

#include <math.h>

#include "host/algorithms/sparse/ordering.h"
#include "host/algorithms/sparse/replay.h"
#include "host/algorithms/sparse/sparse_kernel.h"
#include "host/algorithms/sparse/wiedemann.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/norms.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"

/* For a long modulus. `product` is that of the pivots, with the sign of the exchanges. */
static exadet_status replay_pivots(xd_job *job, xd_arena *arena, size_t *pivots, mpz_t product,
                                   exadet_matrix **rest, const exadet_matrix *matrix,
                                   mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *ordered;
    double limbs = (double)mpz_size(modulus),
           dense_lus = fmax(job->core->kernels->rate / xd_zmod_rate(job, modulus), 1);
    TRY(xd_markowitz_order(job, &scratch, &ordered, matrix, dense_lus / (1 + limbs * limbs),
                           INFINITY));
    *pivots = ordered->fixed_pivots;
    return xd_replay_modulo(job, arena, rest, product, ordered, modulus);
}

static exadet_status det_by_replay(xd_job *job, mpz_t det, bool *is_answered,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *rest;
    mpz_ptr product;
    xd_norms norms;
    size_t pivots;
    TRY(xd_new_integers(&arena, &product, 1));
    TRY(replay_pivots(job, &arena, &pivots, product, &rest, matrix, modulus));
    if (!(*is_answered = rest))
        return EXADET_OK;
    TRY(xd_measure(job->context, &norms, rest));
    mpz_set_ui(det, 0);
    if (pivots + xd_min(rest->rows, rest->cols) < matrix->rows || norms.hadamard == -INFINITY)
        return EXADET_OK;
    TRY(xd_as_dense(&arena, &matrix, rest));
    TRY(xd_det_modulo(job, det, matrix, modulus));
    mpz_mul(det, det, product);
    return EXADET_OK;
}

typedef struct {
    xd_zmod ring;
    xd_reduction reduction;
    size_t order;
    mpz_ptr det; /* of the rest */
} problem;

static bool has_empty_row(xd_sparse_rows matrix)
{
    for (size_t i = 0; matrix.starts && i < matrix.rows; i++)
        if (matrix.starts[i] == matrix.starts[i + 1])
            return true;
    return false;
}

static exadet_status by_empty_line(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    const problem *work = self;
    const xd_reduction *reduction = &work->reduction;
    *is_answered = reduction->first.pivots + xd_min(reduction->rest.rows, reduction->rest.cols) <
                       work->order ||
                   has_empty_row(reduction->rest) || has_empty_row(reduction->transpose);
    mpz_set_ui(work->det, 0);
    return EXADET_OK;
}

static exadet_status by_wiedemann(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    problem *work = self;
    uint64_t det = 0;
    if (work->reduction.wiedemann_seconds < work->reduction.core_seconds)
        TRY(xd_wiedemann_det(&work->ring, &det, is_answered, work->reduction.rest));
    mpz_set_ui(work->det, det);
    return EXADET_OK;
}

static exadet_status by_core(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    xd_peeling peeling = work->reduction.peeling;
    size_t order = work->reduction.rest.rows;
    xd_zmod_mat core;
    uint64_t product;
    *is_answered = true;
    xd_expect(job, work->reduction.core_seconds);
    TRY(xd_new_transposed_core(&work->ring, &arena, &core, &product, &work->reduction, 0));
    TRY(xd_det_of_residues(&work->ring, work->det, core));
    mpz_mul_ui(work->det, work->det, product);
    if (xd_permutation_sign(peeling.rows, order) != xd_permutation_sign(peeling.cols, order))
        mpz_neg(work->det, work->det);
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_BLOCKS, .shortcut = by_empty_line},
    {XD_BY_WIEDEMANN, .shortcut = by_wiedemann},
    {XD_BY_SPARSE, .shortcut = by_core},
};

static exadet_status det_modulo_word(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                     mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    problem work = {.order = matrix->rows, .det = det};
    TRY(xd_new_zmod(job, &arena, &work.ring, modulus, 0));
    TRY(xd_reduce_sparsely(&work.ring, &arena, &work.reduction, matrix,
                           (xd_reduction_goal){.most_rank = SIZE_MAX, .allows_wiedemann = true}));
    TRY(XD_TAKE_FIRST(job, ROUTES, &work));
    mpz_mul_si(det, det, work.reduction.first.sign * work.reduction.first.product);
    return EXADET_OK;
}

exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, bool *is_answered,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    *is_answered = true;
    TRY(xd_is_word_modulus(modulus) ? det_modulo_word(job, det, matrix, modulus)
                                    : det_by_replay(job, det, is_answered, matrix, modulus));
    mpz_mod(det, det, modulus);
    return EXADET_OK;
}

/* Peeling finds more pivots where it has more rows to choose from. */
exadet_status xd_take_sparse_pivots(xd_job *job, xd_arena *arena, size_t *pivots,
                                    exadet_matrix **rest, const exadet_matrix *matrix,
                                    mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_sparse_kernel kernel;
    xd_zmod ring;
    mpz_ptr product;
    TRY(xd_new_integers(&scratch, &product, 1));
    if (!xd_is_word_modulus(prime))
        return replay_pivots(job, arena, pivots, product, rest, matrix, prime);
    if (matrix->rows < matrix->cols)
        TRY(xd_new_sparse_transpose(&scratch, (exadet_matrix **)&matrix, matrix));
    TRY(xd_new_zmod(job, &scratch, &ring, prime, 0));
    TRY(xd_find_sparse_kernel(&ring, &scratch, &kernel, matrix, 0));
    *pivots = kernel.rank;
    return xd_new_matrix(arena, rest, 0, 0);
}
