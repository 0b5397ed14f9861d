/* Splits a sparse matrix into diagonal blocks, each for the fronts or for a dense method. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/integer/contents.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { TINY_ORDER = 6, LEVELS = 22 };

/* Sets *is_answered, unless the block is for a dense method. Its content divides each row. */
static exadet_status try_block(xd_job *job, mpz_t det, bool *is_answered,
                               const exadet_matrix *block)
{
    XD_ARENA(arena, job->context);
    mpz_ptr content;
    *is_answered = false;
    if (!xd_suits_sparse(job, block))
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &content, 1));
    TRY(xd_remove_content(&arena, &block, content));
    TRY(xd_try_sparse_det(job, det, is_answered, block));
    if (*is_answered) {
        mpz_pow_ui(content, content, block->rows);
        mpz_mul(det, det, content);
    }
    return EXADET_OK;
}

static exadet_status det_of_block(xd_job *job, mpz_t det, const exadet_matrix *block)
{
    bool is_answered = block->rows <= TINY_ORDER && xd_tiny_det(job->context, block, det);
    if (!is_answered)
        TRY(try_block(job, det, &is_answered, block));
    if (!is_answered && xd_is_left_to_us(job->options))
        TRY(xd_small_det(job, block, det, &is_answered));
    return is_answered ? EXADET_OK : xd_dense_det(job, block, det, false);
}

/* Factor number `count` joins a product that is kept as a binary counter, so that the operands of
 * each multiplication are about as long. */
static void add_factor(mpz_ptr levels, size_t count, mpz_t factor)
{
    for (; count % 2; count /= 2, levels++) {
        mpz_mul(factor, factor, levels);
        mpz_set_ui(levels, 1);
    }
    mpz_swap(levels, factor);
}

static xd_selection lines_of(const xd_blocks *blocks, const size_t *places, size_t block)
{
    size_t first = blocks->starts[block], order = blocks->starts[block + 1] - first;
    return (xd_selection){.rows = blocks->rows + first,
                          .places = places,
                          .row_count = order,
                          .col_count = order,
                          .first_place = first};
}

/* The largest goes last: a zero may spare it, and the report is then about it. */
static exadet_status multiply_blocks(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                     const xd_blocks *blocks, const size_t *places)
{
    XD_ARENA(arena, job->context);
    size_t largest = xd_largest_block(blocks);
    mpz_ptr levels;
    double left = xd_work_of_blocks(blocks, 0, blocks->count);
    XD_DETAIL(job, "structure: %zu diagonal blocks, the largest of order %zu", blocks->count,
              lines_of(blocks, places, largest).row_count);
    TRY(xd_new_integers(&arena, &levels, LEVELS));
    for (size_t level = 0; level < LEVELS; level++)
        mpz_set_ui(&levels[level], 1);
    for (size_t done = 0; done < blocks->count; done++) {
        XD_ARENA(own, job->context);
        size_t index = (largest + 1 + done) % blocks->count;
        exadet_matrix *block;
        double work = xd_work_of_blocks(blocks, index, 1), begun = xd_begin_part(job, work / left);
        TRY(xd_new_selection(&own, &block, matrix, lines_of(blocks, places, index)));
        job->block_position = 1 + blocks->rows[blocks->starts[index]];
        TRY(det_of_block(job, det, block));
        xd_end_part(job, begun);
        if (mpz_sgn(det) == 0)
            return EXADET_OK;
        left = fmax(left - work, 1);
        add_factor(levels, done, det);
        if (xd_is_halted(job->core, 10000))
            return xd_poll(job);
    }
    mpz_set_si(det, blocks->sign);
    for (size_t level = 0; level < LEVELS; level++)
        mpz_mul(det, det, &levels[level]);
    return EXADET_OK;
}

exadet_status xd_sparse_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *sparse;
    exadet_matrix *matched;
    xd_blocks blocks;
    size_t n = matrix->rows, *places;
    bool is_answered;
    xd_stage(job, "structure");
    xd_report_method(job, job->options->method == XD_SPARSE ? XD_SPARSE : XD_STRUCTURE);
    TRY(xd_as_sparse(&arena, &sparse, matrix));
    TRY(xd_block_triangular_form(&arena, &blocks, sparse, false));
    mpz_set_si(det, blocks.sign);
    if (blocks.sign == 0 || n == 0)
        return EXADET_OK;
    TRY(xd_invert_permutation(&arena, &places, blocks.cols, n));
    if (blocks.count > 1)
        return multiply_blocks(job, det, sparse, &blocks, places);

    /* The rows keep their order, which often follows a mesh and breaks ties well. */
    for (size_t k = 0; k < n; k++)
        places[blocks.cols[k]] = blocks.rows[k];
    TRY(xd_new_selection(&arena, &matched, sparse,
                         (xd_selection){.places = places, .row_count = n, .col_count = n}));
    TRY(try_block(job, det, &is_answered, matched));
    if (is_answered) {
        mpz_mul_si(det, det, blocks.sign);
        return EXADET_OK;
    }
    xd_arena_release(&arena);
    return xd_dense_det(job, matrix, det, false);
}
