/* Lifting in a checkpoint: its prime, its inverse, and how far it has come. */
#include "host/algorithms/lifting/block_dixon.h"
#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* With no steps yet, this is the whole record. */
typedef struct {
    uint64_t prime, steps;
} lifted_head;

static exadet_status recall_head(const xd_job *job, xd_record *record, lifted_head *head)
{
    *record = xd_find_record(job, (xd_key){XD_LIFTED, job->subject});
    *head = (lifted_head){0};
    if (!record->left)
        return EXADET_OK;
    TRY(xd_read_record(record, head, sizeof *head));
    return xd_require_sound(record, xd_is_listed_prime(head->prime) && head->steps < 1 << 24);
}

static exadet_status invert_once(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                 const exadet_matrix *matrix, uint32_t prime, bool may_factor)
{
    size_t n = matrix->rows, bytes = n * n * sizeof *inverse->entries;
    xd_key key = {XD_INVERSE, job->subject, prime};
    xd_record record = xd_find_record(job, key);
    if (record.left) {
        *inverse = (xd_inverse){prime, n};
        TRY(XD_NEW(arena, &inverse->entries, n * n));
        TRY(xd_read_record(&record, &inverse->det, sizeof inverse->det));
        return xd_read_record(&record, inverse->entries, bytes);
    }
    if (may_factor && !xd_keeps_bulk(job))
        return xd_factor_inverse(job, arena, inverse, matrix, prime);
    TRY(xd_invert(job, arena, inverse, matrix, prime));
    if (inverse->rank < n || !xd_keeps_bulk(job))
        return EXADET_OK;
    TRY(xd_fetch_inverse(job, arena, inverse));
    XD_KEEP(job, key, {&inverse->det, sizeof inverse->det}, {inverse->entries, bytes});
    return EXADET_OK;
}

exadet_status xd_invert_for_bilinear(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                     const exadet_matrix *matrix)
{
    xd_record record;
    lifted_head head;
    TRY(recall_head(job, &record, &head));
    TRY(invert_once(job, arena, inverse, matrix,
                    head.prime ? (uint32_t)head.prime : xd_lifting_prime(job), false));
    if (inverse->rank == matrix->rows && !head.prime)
        XD_KEEP(job, ((xd_key){XD_LIFTED, job->subject}),
                {&(lifted_head){inverse->prime}, sizeof head});
    return EXADET_OK;
}

exadet_status xd_recall_bilinear(xd_bilinear *work)
{
    xd_record record;
    lifted_head head;
    TRY(recall_head(work->dixon.job, &record, &head));
    work->steps = head.prime == work->dixon.lifting.prime ? head.steps : 0;
    if (work->steps == 0)
        return EXADET_OK;
    TRY(xd_read_record(&record, work->residuals, xd_residual_bytes(&work->dixon)));
    return xd_read_record_integer(&record, work->value);
}

void xd_keep_bilinear(const xd_bilinear *work)
{
    const xd_dixon *dixon = &work->dixon;
    XD_KEEP(dixon->job, ((xd_key){XD_LIFTED, dixon->job->subject}),
            {&(lifted_head){dixon->lifting.prime, work->steps}, sizeof(lifted_head)},
            {work->residuals, xd_residual_bytes(dixon)}, XD_INTEGER_PIECES(work->value));
}

typedef struct {
    uint64_t prime, columns;
} block_head;

exadet_status xd_recall_block_goal(const xd_job *job, xd_block_goal *goal)
{
    xd_record record = xd_find_record(job, (xd_key){XD_BLOCK, job->subject});
    block_head head;
    if (!record.left)
        return EXADET_OK;
    TRY(xd_read_record(&record, &head, sizeof head));
    goal->prime = (uint32_t)head.prime;
    goal->columns = head.columns;
    return xd_require_sound(&record, xd_is_listed_prime(head.prime) &&
                                         head.prime < XD_NARROW_LIMIT && head.columns > 0 &&
                                         head.columns <= XD_MOST_COLUMNS);
}

exadet_status xd_invert_for_block(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                  const exadet_matrix *matrix, uint32_t prime,
                                  const xd_block_plan *plan)
{
    xd_key key = {XD_BLOCK, job->subject};
    TRY(invert_once(job, arena, inverse, matrix, prime, plan->is_factored));
    if (inverse->rank == matrix->rows && xd_keeps_bulk(job) && !xd_find_record(job, key).left)
        XD_KEEP(job, key, {&(block_head){prime, plan->columns}, sizeof(block_head)});
    return EXADET_OK;
}

static size_t plane_bytes(const xd_padic *x)
{
    return x->cols * x->stride * sizeof(int16_t);
}

/* A record has some digits of one page, and the residual that follows them. */
exadet_status xd_recall_block(xd_block_dixon *dixon)
{
    xd_job *job = dixon->job;
    xd_padic *x = &dixon->x;
    size_t residual_bytes = xd_block_residual_bytes(&dixon->lifting);
    xd_block_goal begun = {0};
    TRY(xd_recall_block_goal(job, &begun));
    if (begun.prime != x->prime || begun.columns != x->cols)
        return EXADET_OK;
    for (xd_record record;
         (record = xd_find_record(job, (xd_key){XD_BLOCK_DIGITS, job->subject, x->length})).left;) {
        TRY(xd_read_record(&record, dixon->lifting.residual, residual_bytes));
        size_t count = record.left / xd_max(plane_bytes(x), 1);
        TRY(xd_require_sound(&record, count > 0 && count % 2 == 0 &&
                                          x->length % XD_PAGE_DIGITS + count <= XD_PAGE_DIGITS));
        TRY(xd_reserve_padic(dixon->arena, x, x->length + count));
        TRY(xd_read_record(&record, xd_padic_plane(x, x->length), count * plane_bytes(x)));
        x->length += count;
        dixon->v = NULL;
    }
    xd_add_tally(job, XD_RECALLED_DIGITS, x->length);
    if (x->length)
        XD_DETAIL(job, "lifting: %zu digits are recalled", x->length);
    dixon->kept = x->length;
    dixon->is_kept = xd_keeps_bulk(job);
    return EXADET_OK;
}

void xd_keep_block(xd_block_dixon *dixon)
{
    xd_job *job = dixon->job;
    const xd_padic *x = &dixon->x;
    size_t count = x->length - dixon->kept;
    if (!dixon->is_kept || count == 0 ||
        (x->length % XD_PAGE_DIGITS &&
         (double)count * dixon->plan.step_seconds < xd_longest_round(job)))
        return;
    XD_KEEP(job, ((xd_key){XD_BLOCK_DIGITS, job->subject, dixon->kept}),
            {dixon->lifting.residual, xd_block_residual_bytes(&dixon->lifting)},
            {xd_padic_plane(x, dixon->kept), count * plane_bytes(x)});
    dixon->kept = x->length;
}
