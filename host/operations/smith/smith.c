/* What can be had before any long arithmetic: the unit pivots of a sparse matrix, the blocks of a
 * direct sum, and the content of each. */
#include "host/operations/smith/smith.h"

#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/direct_sum.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Adds one more diagonal entry, which is used up. A pair of entries gives way to their lcm and gcd,
 * and the factors that it divides stay as they are. */
static void insert_factor(xd_invariants *known, mpz_t x)
{
    mpz_ptr common = known->spare;
    mpz_set_ui(&known->factors[known->rank++], 1);
    for (size_t place = 0; mpz_cmp_ui(x, 1) > 0; known->count = xd_max(known->count, ++place)) {
        /* The first factor may be very long, and its gcd tells as much as a trial would. */
        for (size_t end = place ? known->count : 0; place < end;) {
            size_t middle = (place + end) / 2;
            if (mpz_divisible_p(&known->factors[middle], x))
                place = middle + 1;
            else
                end = middle;
        }
        mpz_gcd(common, x, &known->factors[place]);
        mpz_divexact(x, x, common);
        mpz_mul(&known->factors[place], &known->factors[place], x);
        mpz_swap(x, common);
    }
}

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
    if (block->rows == 1 || block->cols == 1) {
        insert_factor(known, content);
        return EXADET_OK;
    }
    TRY(xd_as_dense(&arena, &block, block));
    TRY(xd_smith_of_block(job, &arena, &own, block));
    for (mpz_ptr factor = own.factors; factor < own.factors + own.rank; factor++) {
        mpz_mul(factor, factor, content);
        insert_factor(known, factor);
    }
    return EXADET_OK;
}

exadet_status xd_smith(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                       const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_direct_sum sum;
    xd_markowitz units = {0};
    mpz_ptr content;
    TRY(xd_new_integers(&scratch, &content, 1));
    TRY(xd_new_invariants(arena, invariants, matrix, xd_min(matrix->rows, matrix->cols)));
    if (xd_suits_sparse(job, matrix)) {
        xd_stage(job, "sparse");
        TRY(xd_remove_content(&scratch, &matrix, content));
        TRY(xd_eliminate_sparsely(
            job, &scratch, &units, matrix,
            (xd_markowitz_goal){.dense_lus = job->tuning->costs.exact_rest_lus}));
        matrix = units.rest;
    }
    xd_stage(job, "structure");
    xd_report_method(job, units.pivots ? XD_SPARSE : XD_STRUCTURE);
    invariants->rank = 0;
    TRY(xd_find_summands(job, &scratch, &sum, matrix, false));
    for (size_t i = 0, left = matrix->rows; i < sum.count; left -= sum.parts[i++].row_count) {
        if (sum.parts[i].row_count == 0 || sum.parts[i].col_count == 0)
            continue;
        double begun = xd_begin_part(job, (double)sum.parts[i].row_count / (double)left);
        TRY(add_summand(job, invariants, matrix, sum.parts[i]));
        xd_end_part(job, begun);
    }
    invariants->rank += units.pivots;
    for (size_t i = 0; mpz_cmp_ui(content, 1) > 0 && i < invariants->rank; invariants->count = ++i)
        mpz_mul(&invariants->factors[i], &invariants->factors[i], content);
    return EXADET_OK;
}
