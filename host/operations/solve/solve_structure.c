/* What can be had before any arithmetic: the blocks of a direct sum, the content of each, sides
 * that are zero, and solutions that one prime shows. */
#include <string.h>

#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    size_t *sides, count; /* the columns of b that are not zero in its rows */
    exadet_matrix *numerators;
    mpz_ptr denominators;
} solved_part;

typedef struct {
    xd_arena *arena;
    exadet_matrix **numerators;
    mpz_ptr common; /* the denominator of them all */
    const exadet_matrix *a, *b;
} block_system;

/* Its entry is 1 or -1, once the content is gone. */
static exadet_status of_order_one(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    const block_system *work = self;
    if (!(*is_answered = work->a->rows == 1))
        return EXADET_OK;
    mpz_set_si(work->common, xd_cell(work->a, 0));
    return xd_new_submatrix(work->arena, work->numerators, work->b, NULL, 1, NULL, work->b->cols);
}

/* With few sides, lifting finds a short solution as soon; and with few primes, Cramer's rule does.
 */
static exadet_status by_one_prime(xd_job *job, void *self, bool *is_answered)
{
    enum { LEAST_SIDES = 6, LEAST_ROW_BYTES = 32 };
    const block_system *work = self;
    if (work->b->cols >= LEAST_SIDES && work->a->cols * work->a->width >= LEAST_ROW_BYTES &&
        xd_is_left_to_us(job->options))
        TRY(xd_solve_short(job, work->arena, work->numerators, work->common, work->a, work->b));
    *is_answered = *work->numerators;
    return EXADET_OK;
}

/* These come before the methods of solve.c. */
static const xd_candidate SHORTCUTS[] = {
    {.route = XD_BY_SHORT_SOLUTION, .shortcut = by_one_prime},
    {.route = XD_BY_TINY, .shortcut = of_order_one},
};

static exadet_status solve_block(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                 mpz_ptr denominators, const exadet_matrix *a,
                                 const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    block_system work = {.arena = arena, .numerators = numerators, .a = a, .b = b};
    mpz_ptr content;
    TRY(xd_new_integers(&scratch, &content, 2));
    work.common = content + 1;
    *numerators = NULL;
    mpz_set_ui(content, 1);
    if (a->rows == 1 || a->rows >= XD_CONTENT_ORDER)
        TRY(xd_remove_content(&scratch, &work.a, content));
    TRY(XD_TAKE_FIRST(job, SHORTCUTS, &work));
    for (size_t j = 0; *numerators && j < b->cols; j++)
        mpz_set(&denominators[j], work.common);
    if (!*numerators)
        TRY(xd_plan_solve(job, arena, numerators, denominators, work.a, b, NULL));
    for (size_t j = 0; j < b->cols; j++)
        mpz_mul(&denominators[j], &denominators[j], content);
    return EXADET_OK;
}

typedef struct {
    xd_arena *arena;
    const exadet_matrix *a, *b;
    xd_split sum;
    solved_part *solved; /* one for each part */
} summands;

static exadet_status solve_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(scratch, job->context);
    summands *work = shared;
    xd_arena *arena = work->arena;
    const exadet_matrix *b = work->b;
    solved_part *solved = &work->solved[part - work->sum.parts];
    const exadet_matrix *block;
    exadet_matrix *sides;
    size_t *found;
    TRY(XD_NEW(&scratch, &found, b->cols));
    *solved = (solved_part){0};
    for (size_t j = 0; j < b->cols; j++)
        for (size_t i = 0; i < part->row_count; i++)
            if (xd_cell(b, part->rows[i] * b->cols + j)) {
                found[solved->count++] = j;
                break;
            }
    TRY(XD_NEW(arena, &solved->sides, solved->count));
    memcpy(solved->sides, found, solved->count * sizeof *found);
    TRY(xd_new_integers(arena, &solved->denominators, solved->count));
    TRY(xd_get_part(&scratch, &block, work->a, part));
    TRY(xd_new_submatrix(&scratch, &sides, b, part->rows, part->row_count, found, solved->count));
    TRY(solve_block(job, arena, &solved->numerators, solved->denominators, block, sides));
    work->sum.is_settled = !solved->numerators; /* as singular */
    return EXADET_OK;
}

/* A gcd of long numbers takes many times as long as their product. With a few parts, the product is
 * not much longer than the least multiple can be. */
static void take_multiple(mpz_t multiple, mpz_srcptr x, size_t parts)
{
    enum { FEW_PARTS = 8, LONG_LIMBS = 64 };
    if (parts > FEW_PARTS || mpz_size(x) < LONG_LIMBS)
        mpz_lcm(multiple, multiple, x);
    else if (!mpz_divisible_p(multiple, x))
        mpz_mul(multiple, multiple, x);
}

static exadet_status join_parts(xd_job *job, exadet_matrix *numerators, mpz_ptr denominators,
                                xd_split sum, const solved_part *parts)
{
    XD_ARENA(arena, job->context);
    mpz_ptr scale;
    TRY(xd_new_integers(&arena, &scale, 2));
    for (size_t j = 0; j < numerators->cols; j++)
        mpz_set_ui(&denominators[j], 1);
    for (const solved_part *part = parts; part < parts + sum.count; part++) {
        TRY(xd_poll(job));
        for (size_t k = 0; k < part->count; k++)
            take_multiple(&denominators[part->sides[k]], &part->denominators[k], sum.count);
    }
    for (const solved_part *part = parts; part < parts + sum.count; part++)
        for (size_t k = 0; k < part->count; k++) {
            mpz_divexact(scale, &denominators[part->sides[k]], &part->denominators[k]);
            for (size_t i = 0; i < part->numerators->rows; i++) {
                xd_view view;
                mpz_mul(scale + 1, scale, xd_entry(&view, part->numerators, i, k));
                TRY(xd_set_entry(job->context, numerators,
                                 sum.parts[part - parts].cols[i] * numerators->cols +
                                     part->sides[k],
                                 scale + 1));
            }
        }
    return EXADET_OK;
}

static bool has_zero_column(const exadet_matrix *matrix)
{
    for (size_t j = 0; j < matrix->cols; j++) {
        size_t i = 0;
        while (i < matrix->rows && xd_cell(matrix, i * matrix->cols + j) == 0)
            i++;
        if (i == matrix->rows)
            return true;
    }
    return false;
}

exadet_status xd_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                       mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    summands work = {&scratch, a, b};
    if (job->options->method != XD_AUTO || a->rows == 0)
        return xd_plan_solve(job, arena, numerators, denominators, a, b, NULL);
    *numerators = NULL;
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_split_matrix(job, &scratch, &work.sum, a, XD_DIRECT_SUM));
    if (work.sum.count == 1 && !has_zero_column(b))
        return solve_block(job, arena, numerators, denominators, a, b);
    if (!xd_has_square_parts(&work.sum))
        return EXADET_OK;
    TRY(XD_NEW(&scratch, &work.solved, work.sum.count));
    TRY(xd_visit_parts(job, &work.sum, solve_part, &work));
    if (work.sum.is_settled)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, numerators, a->rows, b->cols));
    return join_parts(job, *numerators, denominators, work.sum, work.solved);
}
