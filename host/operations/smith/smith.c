/* What can be had before any long arithmetic: the unit pivots of a sparse matrix, the blocks of a
 * direct sum, and the content of each. */
#include "host/operations/smith/smith.h"

#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/direct_sum.h"
#include "host/base/matrix.h"
#include "host/base/sparse.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static exadet_status add_summand(xd_job *job, xd_invariants *known, const exadet_matrix *matrix,
                                 xd_summand part)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *block;
    xd_invariants own;
    mpz_ptr content;
    TRY(xd_new_integers(&arena, &content, 1));
    TRY(xd_get_summand(&arena, &block, matrix, part));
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
static void find_line_content(mpz_t content, const exadet_matrix *matrix, xd_summand part)
{
    mpz_set_ui(content, 0);
    for (size_t i = 0; i < part.row_count; i++)
        for (size_t j = 0; j < part.col_count && mpz_cmp_ui(content, 1) != 0; j++) {
            xd_view view;
            mpz_gcd(content, content, xd_find_entry_at(&view, matrix, part.rows[i], part.cols[j]));
        }
}

static exadet_status add_summands(xd_job *job, xd_invariants *known, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    xd_direct_sum sum;
    mpz_ptr entries;
    size_t count = 0, left = matrix->rows;
    TRY(xd_find_summands(job, &arena, &sum, matrix, false));
    TRY(xd_new_integers(&arena, &entries, xd_min(sum.count, left)));
    for (const xd_summand *part = sum.parts; part < sum.parts + sum.count;
         left -= part++->row_count) {
        size_t side = xd_min(part->row_count, part->col_count);
        if (side == 1)
            find_line_content(&entries[count++], matrix, *part);
        if (side <= 1)
            continue;
        double begun = xd_begin_part(job, (double)part->row_count / (double)left);
        TRY(add_summand(job, known, matrix, *part));
        xd_end_part(job, begun);
    }
    return xd_insert_diagonal(job, known, entries, count);
}

exadet_status xd_smith(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                       const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_markowitz units = {0};
    mpz_ptr content;
    TRY(xd_new_integers(&scratch, &content, 1));
    TRY(xd_new_invariants(arena, invariants, matrix, xd_min(matrix->rows, matrix->cols)));
    if (xd_suits_sparse(job, matrix)) {
        xd_stage(job, "sparse");
        TRY(xd_as_sparse(&scratch, &matrix, matrix));
        TRY(xd_remove_content(&scratch, &matrix, content));
        TRY(xd_eliminate_sparsely(
            job, &scratch, &units, matrix,
            (xd_markowitz_goal){.dense_lus = job->tuning->costs.exact_rest_lus}));
        matrix = units.rest;
    }
    xd_stage(job, "structure");
    xd_report_method(job, units.pivots ? XD_SPARSE : XD_STRUCTURE);
    invariants->rank = 0;
    TRY(add_summands(job, invariants, matrix));
    invariants->rank += units.pivots;
    for (size_t i = 0; mpz_cmp_ui(content, 1) > 0 && i < invariants->rank; invariants->count = ++i)
        mpz_mul(&invariants->factors[i], &invariants->factors[i], content);
    return EXADET_OK;
}
