/* Residues in a checkpoint. Those of a single integer go many to a record, and a longer row has a
 * record of its own. */
#include <string.h>

#include "host/algorithms/multimodular/residues.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"

typedef struct {
    uint64_t next, early_tests;
    uint64_t foreign; /* a prime to leave out, as it may come up on the list */
} batch_head;

typedef struct {
    uint64_t prime, next;
} row_head;

static xd_key next_key(const xd_residues *residues)
{
    return (xd_key){residues->shape.width == 1 ? XD_RESIDUES : XD_COEFFICIENTS, residues->subject,
                    residues->records};
}

void xd_keep_residues(xd_residues *residues)
{
    size_t width = residues->shape.width;
    if (!residues->job->context
             ->checkpoint) /* work that runs unsaved leaves no gap among the records */
        return;
    for (; residues->is_kept && residues->kept < residues->count; residues->records++) {
        size_t count = width == 1 ? residues->count - residues->kept : 1;
        const uint32_t *primes = residues->primes + residues->kept;
        xd_piece rows = {xd_row(residues->rows, residues->kept), count * width * sizeof(int32_t)};
        batch_head batch = {residues->next, residues->job->early_tests, residues->foreign};
        row_head row = {*primes, residues->next};
        if (width == 1)
            XD_KEEP(residues->job, next_key(residues), {&batch, sizeof batch},
                    {primes, count * sizeof *primes}, rows);
        else
            XD_KEEP(residues->job, next_key(residues), {&row, sizeof row}, rows);
        residues->kept += count;
    }
}

/* `seen` has a bit for each odd number, so that no prime counts twice. */
static exadet_status add_once(xd_residues *residues, const xd_record *record, uint8_t *seen,
                              uint64_t prime, const int32_t *row)
{
    TRY(xd_require_sound(record, xd_is_listed_prime(prime)));
    if (!(seen[prime / 16] >> prime / 2 % 8 & 1))
        xd_residues_add_known(residues, (uint32_t)prime, row);
    seen[prime / 16] |= (uint8_t)(1 << prime / 2 % 8);
    return EXADET_OK;
}

static exadet_status recall_batch(xd_residues *residues, xd_record record, uint8_t *seen)
{
    XD_ARENA(arena, residues->job->context);
    batch_head head;
    uint32_t *primes;
    TRY(xd_read_record(&record, &head, sizeof head));
    size_t count = record.left / (2 * sizeof *primes);
    TRY(XD_NEW(&arena, &primes, 2 * count));
    TRY(xd_read_record(&record, primes, 2 * count * sizeof *primes));
    TRY(xd_require_sound(&record, head.next < XD_MODULUS_LIMIT));
    residues->next = xd_max(residues->next, head.next);
    residues->job->early_tests = xd_max(residues->job->early_tests, head.early_tests);
    for (size_t i = 0; i < count; i++)
        if (primes[i] != head.foreign)
            TRY(add_once(residues, &record, seen, primes[i], (int32_t *)primes + count + i));
    return EXADET_OK;
}

static exadet_status recall_row(xd_residues *residues, xd_record record, uint8_t *seen)
{
    row_head head;
    int32_t *row = xd_row(residues->rows, residues->count);
    TRY(xd_read_record(&record, &head, sizeof head));
    TRY(xd_read_record(&record, row, residues->shape.width * sizeof *row));
    TRY(xd_require_sound(&record, head.next < XD_MODULUS_LIMIT));
    residues->next = xd_max(residues->next, head.next);
    return add_once(residues, &record, seen, head.prime, row);
}

exadet_status xd_recall_residues(xd_residues *residues)
{
    xd_job *job = residues->job;
    XD_ARENA(arena, job->context);
    uint8_t *seen = NULL;
    residues->is_kept = true;
    residues->subject = job->subject;
    for (xd_record record; residues->count < residues->capacity &&
                           (record = xd_find_record(job, next_key(residues))).left;
         residues->records++) {
        if (!seen) {
            TRY(XD_NEW(&arena, &seen, XD_MODULUS_LIMIT / 16));
            memset(seen, 0, XD_MODULUS_LIMIT / 16);
        }
        TRY((residues->shape.width == 1 ? recall_batch : recall_row)(residues, record, seen));
    }
    residues->kept = residues->foreign_end =
        residues->count; /* a record names only one foreign prime */
    return EXADET_OK;
}

exadet_status xd_resume_residues(xd_residues *residues)
{
    xd_set_subject(residues->job, residues->shape.matrix);
    return xd_recall_residues(residues);
}
