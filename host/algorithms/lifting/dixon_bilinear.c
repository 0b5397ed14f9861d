#include "host/algorithms/lifting/dixon_bilinear.h"

#include <math.h>

#include "host/algorithms/block_krylov/precondition.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"

enum { LEAST_SEGMENT = 8, MOST_SEGMENT = 512 };
static const double SEGMENT_SECONDS = 0.1;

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

static size_t residual_bytes(const xd_dixon *dixon)
{
    return dixon->lifting.residual.count * 2 * dixon->order * sizeof(int32_t);
}

exadet_status xd_new_bilinear(xd_job *job, xd_arena *arena, xd_bilinear *work,
                              const exadet_matrix *matrix, const xd_norms *norms,
                              const xd_inverse *inverse)
{
    size_t n = matrix->rows;
    double seconds = fmin(SEGMENT_SECONDS, xd_longest_round(job));
    size_t segment =
        (size_t)fmin(MOST_SEGMENT, seconds / xd_dixon_step_seconds(job, n, norms) + LEAST_SEGMENT);
    TRY(xd_new_dixon(job, arena, &work->dixon, matrix, norms, inverse,
                     (xd_dixon_goal){2, XD_SIDE_BITS + 1, segment}));
    TRY(XD_NEW(arena, &work->residuals, residual_bytes(&work->dixon) / sizeof(int32_t)));
    TRY(XD_NEW(arena, &work->spare, residual_bytes(&work->dixon) / sizeof(int32_t)));
    TRY(xd_new_integers(arena, &work->value, 3));
    work->modulus = work->value + 1;

    xd_record record;
    lifted_head head;
    TRY(recall_head(job, &record, &head));
    work->steps = head.prime == inverse->prime ? head.steps : 0;
    mpz_ui_pow_ui(work->modulus, inverse->prime, 2 * work->steps);
    if (work->steps) {
        TRY(xd_read_record(&record, work->residuals, residual_bytes(&work->dixon)));
        xd_dixon_set_residuals(&work->dixon, work->residuals);
        return xd_read_record_integer(&record, work->value);
    }
    exadet_matrix *sides;
    TRY(xd_new_random_matrix(job, arena, &sides, 2, n, XD_SIDE_BITS));
    TRY(xd_dixon_restart(&work->dixon, sides));
    return xd_dixon_get_residuals(&work->dixon, work->residuals);
}

exadet_status xd_lift_bilinear(xd_bilinear *work, size_t steps)
{
    xd_dixon *dixon = &work->dixon;
    mpz_ptr part = work->value + 2;
    while (work->steps < steps) {
        int32_t *before = work->residuals;
        dixon->steps = 0;
        TRY(xd_dixon_lift(dixon, xd_min(dixon->capacity, steps - work->steps)));
        TRY(xd_dixon_get_residuals(dixon, work->spare));
        work->residuals = work->spare;
        work->spare = before;
        TRY(xd_dixon_bilinear_part(dixon, part, before, work->residuals));
        mpz_addmul(work->value, part, work->modulus);
        mpz_ui_pow_ui(part, dixon->lifting.prime, 2 * dixon->steps);
        mpz_mul(work->modulus, work->modulus, part);
        work->steps += dixon->steps;
        XD_KEEP(dixon->job, ((xd_key){XD_LIFTED, dixon->job->subject}),
                {&(lifted_head){dixon->lifting.prime, work->steps}, sizeof(lifted_head)},
                {work->residuals, residual_bytes(dixon)}, XD_INTEGER_PIECES(work->value));
    }
    return EXADET_OK;
}
