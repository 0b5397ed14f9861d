/* What can be had before any long arithmetic: the unit pivots of a sparse matrix, the blocks of a
 * direct sum, and the content of each. */
#include "host/operations/smith/smith.h"

#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/base/matrix.h"
#include "host/base/sparse.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

static exadet_status add_summand(xd_job *job, xd_invariants *known, const exadet_matrix *matrix,
                                 const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *block;
    xd_invariants own;
    mpz_ptr content;
    TRY(xd_new_integers(&arena, &content, 1));
    TRY(xd_get_part(&arena, &block, matrix, part));
    TRY(xd_remove_content(&arena, &block, content));
    TRY(xd_as_dense(&arena, &block, block));
    TRY(xd_smith_of_block(job, &arena, &own, block));
    for (mpz_ptr factor = own.factors; factor < own.factors + own.rank; factor++) {
        mpz_mul(factor, factor, content);
        xd_insert_factor(known, factor, factor);
    }
    return EXADET_OK;
}

/* The factor of a summand with one row or one column. */
static void find_line_content(mpz_t content, const exadet_matrix *matrix, const xd_split_part *part)
{
    mpz_set_ui(content, 0);
    for (size_t i = 0; i < part->row_count; i++)
        for (size_t j = 0; j < part->col_count && mpz_cmp_ui(content, 1) != 0; j++) {
            xd_view view;
            mpz_gcd(content, content,
                    xd_find_entry_at(&view, matrix, part->rows[i], part->cols[j]));
        }
}

typedef struct {
    const exadet_matrix *matrix;
    xd_invariants *known;
    mpz_ptr entries; /* of the parts with one line, which are quicker to insert together */
    size_t count;
} summands;

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    summands *work = shared;
    size_t side = xd_min(part->row_count, part->col_count);
    if (side == 1)
        find_line_content(&work->entries[work->count++], work->matrix, part);
    return side > 1 ? add_summand(job, work->known, work->matrix, part) : EXADET_OK;
}

static exadet_status add_summands(xd_job *job, xd_invariants *known, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    xd_split sum;
    summands work = {matrix, known};
    xd_stage(job, "structure");
    TRY(xd_split_matrix(job, &arena, &sum, matrix, XD_DIRECT_SUM));
    TRY(xd_new_integers(&arena, &work.entries, xd_min(sum.count, matrix->rows)));
    TRY(xd_visit_parts(job, &sum, add_part, &work));
    return xd_insert_diagonal(job, known, work.entries, work.count);
}

typedef struct {
    xd_invariants *invariants;
    const exadet_matrix *matrix;
} problem;

static exadet_status by_unit_pivots(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    const problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    xd_invariants *invariants = work->invariants;
    xd_markowitz units;
    mpz_ptr content;
    if (!(*is_answered = xd_suits_sparse(job, matrix)))
        return EXADET_OK;
    xd_stage(job, "sparse");
    TRY(xd_new_integers(&arena, &content, 1));
    TRY(xd_as_sparse(&arena, &matrix, matrix));
    TRY(xd_remove_content(&arena, &matrix, content));
    TRY(xd_eliminate_sparsely(job, &arena, &units, matrix,
                              (xd_markowitz_goal){.dense_lus = job->tuning->costs.exact_rest_lus}));
    xd_report_method(job, units.pivots ? XD_SPARSE : XD_STRUCTURE);
    TRY(add_summands(job, invariants, units.rest));
    invariants->rank += units.pivots;
    for (size_t i = 0; mpz_cmp_ui(content, 1) > 0 && i < invariants->rank; invariants->count = ++i)
        mpz_mul(&invariants->factors[i], &invariants->factors[i], content);
    return EXADET_OK;
}

static exadet_status by_summands(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    *is_answered = true;
    xd_report_method(job, XD_STRUCTURE);
    return add_summands(job, work->invariants, work->matrix);
}

/* Each summand then follows the table of smith_block.c. */
static const xd_candidate ROUTES[] = {
    {.route = XD_BY_SPARSE, .shortcut = by_unit_pivots},
    {.route = XD_BY_BLOCKS, .shortcut = by_summands},
};

exadet_status xd_smith(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                       const exadet_matrix *matrix)
{
    problem work = {invariants, matrix};
    TRY(xd_new_invariants(arena, invariants, matrix, xd_min(matrix->rows, matrix->cols)));
    invariants->rank = 0;
    return XD_TAKE_FIRST(job, ROUTES, &work);
}
