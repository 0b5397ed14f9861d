/* How a rank is decided: sparse pivots first, and then a table for each block that they leave. */
#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/norms.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix;
    mpz_srcptr prime;
    bool follows_pivots; /* the matrix is a block of what sparse pivots have left */
    double bits;         /* which then bounds its minors */
    size_t rank;
} problem;

static exadet_status rank_of(xd_job *job, problem *work);

/* On a Laplacian or its like, other pivots would only spoil the symmetry. */
static bool suits_diagonal_pivots(const exadet_matrix *matrix)
{
    for (size_t i = 0; i < matrix->rows; i++)
        if (matrix->rows != matrix->cols || !xd_find_cell(matrix, i, i))
            return false;
    return xd_is_symmetric(matrix);
}

/* Takes pivots of 1 and -1, and bounds the minors of the rest: each is one of the matrix too. */
static exadet_status take_units(xd_job *job, xd_arena *arena, size_t *pivots,
                                const exadet_matrix **matrix, double *bits, bool is_modular)
{
    xd_markowitz units;
    mpz_ptr content;
    xd_norms norms;
    TRY(xd_as_sparse(arena, matrix, *matrix));
    TRY(xd_new_integers(arena, &content, 1));
    if (!is_modular)
        TRY(xd_remove_content(arena, matrix, content));
    TRY(xd_measure(job->context, &norms, *matrix));
    *bits = norms.nonzero_hadamard;
    *pivots = 0;
    if (!is_modular && suits_diagonal_pivots(*matrix))
        return EXADET_OK;
    TRY(xd_eliminate_sparsely(job, arena, &units, *matrix,
                              (xd_markowitz_goal){.dense_lus = job->tuning->costs.exact_rest_lus}));
    *pivots = units.pivots;
    *matrix = units.rest;
    return EXADET_OK;
}

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    problem *whole = shared, block = *whole;
    block.rank = xd_min(part->row_count, part->col_count);
    if (block.rank > (whole->prime ? 0 : 1)) {
        TRY(xd_get_part(&arena, &block.matrix, whole->matrix, part));
        TRY(rank_of(job, &block));
    }
    whole->rank += block.rank;
    return EXADET_OK;
}

static exadet_status by_pivots_and_blocks(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    mpz_srcptr prime = work->prime;
    exadet_matrix *rest = NULL;
    size_t pivots;
    xd_split sum;
    if (!(*is_answered = !work->follows_pivots && xd_suits_sparse_lu(job, work->matrix)))
        return EXADET_OK;
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    if (prime) {
        TRY(xd_as_residues(&arena, &work->matrix, work->matrix, prime, !xd_is_word_modulus(prime)));
        TRY(xd_take_sparse_pivots(job, &arena, &pivots, &rest, work->matrix, prime));
    }
    if (rest)
        work->matrix = rest;
    else
        TRY(take_units(job, &arena, &pivots, &work->matrix, &work->bits, prime));
    work->follows_pivots = true;
    TRY(xd_split_matrix(job, &arena, &sum, work->matrix, XD_DIRECT_SUM));
    TRY(xd_visit_parts(job, &sum, add_part, work));
    if (rest || pivots > work->rank || job->options->method == XD_SPARSE)
        xd_report_method(job, XD_SPARSE);
    work->rank += pivots;
    return EXADET_OK;
}

static exadet_status by_residues(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    if (!(*is_answered = work->prime))
        return EXADET_OK;
    TRY(xd_as_dense(&arena, &work->matrix, work->matrix));
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    return xd_rank_modulo(job, &work->rank, work->matrix, work->prime);
}

static exadet_status by_sparse_primes(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    return work->follows_pivots && xd_suits_sparse(job, work->matrix)
               ? xd_sparse_rank(job, &work->rank, is_answered, work->matrix, work->bits)
               : EXADET_OK;
}

/* rank.c has the methods that prove it. */
static exadet_status by_profile(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    xd_profile profile;
    TRY(xd_as_dense(&arena, &work->matrix, work->matrix));
    TRY(xd_prove_profile(job, &arena, &profile, work->matrix));
    work->rank = profile.rank;
    *is_answered = true;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_SPARSE, .shortcut = by_pivots_and_blocks},
    {.route = XD_BY_RESIDUES, .shortcut = by_residues},
    {.route = XD_BY_SPARSE_PRIMES, .shortcut = by_sparse_primes},
    {.route = XD_BY_SCREENING, .shortcut = by_profile},
};

static exadet_status rank_of(xd_job *job, problem *work)
{
    return XD_TAKE_FIRST(job, ROUTES, work);
}

exadet_status xd_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix, mpz_srcptr prime)
{
    problem work = {matrix, prime};
    TRY(rank_of(job, &work));
    *rank = work.rank;
    return EXADET_OK;
}
