/* Lifting in a checkpoint: its prime, its inverse, and how far it has come. */
#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"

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

exadet_status xd_invert_for_bilinear(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                     const exadet_matrix *matrix)
{
    size_t n = matrix->rows, bytes = n * n * sizeof *inverse->entries;
    xd_record record;
    lifted_head head;
    TRY(recall_head(job, &record, &head));
    uint32_t prime = head.prime ? (uint32_t)head.prime : xd_lifting_prime(job);
    xd_key key = {XD_INVERSE, job->subject, prime};
    if ((record = xd_find_record(job, key)).left) {
        *inverse = (xd_inverse){prime, n};
        TRY(XD_NEW(arena, &inverse->entries, n * n));
        TRY(xd_read_record(&record, &inverse->det, sizeof inverse->det));
        return xd_read_record(&record, inverse->entries, bytes);
    }
    TRY(xd_invert(job, arena, inverse, matrix, prime));
    if (inverse->rank == n && !head.prime)
        XD_KEEP(job, ((xd_key){XD_LIFTED, job->subject}), {&(lifted_head){prime}, sizeof head});
    if (inverse->rank == n && xd_keeps_bulk(job))
        XD_KEEP(job, key, {&inverse->det, sizeof inverse->det}, {inverse->entries, bytes});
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
