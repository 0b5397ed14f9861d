/* A determinant's facts in a checkpoint: its bounds, a divisor, residues and the answer. Lifting
 * and block Krylov keep their own progress. */
#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/progress.h"

typedef struct {
    uint64_t next, early_tests;
    uint64_t foreign; /* a prime to leave out, as it may come up on the list */
} residues_head;

void xd_keep_residues(xd_residues *residues)
{
    size_t count = residues->count - residues->kept;
    if (count == 0)
        return;
    residues_head head = {residues->next, residues->job->early_tests, residues->foreign};
    XD_KEEP(residues->job, ((xd_key){XD_RESIDUES, residues->subject, residues->records++}),
            {&head, sizeof head}, {residues->primes + residues->kept, count * sizeof(uint32_t)},
            {residues->values + residues->kept, count * sizeof(int32_t)});
    residues->kept = residues->count;
}

/* `seen` has a bit for each odd number. */
static exadet_status recall_some(xd_residues *residues, xd_record record, uint8_t *seen)
{
    XD_ARENA(arena, residues->job->context);
    residues_head head;
    uint32_t *primes;
    TRY(xd_read_record(&record, &head, sizeof head));
    size_t count = record.left / (2 * sizeof *primes);
    TRY(XD_NEW(&arena, &primes, 2 * count));
    TRY(xd_read_record(&record, primes, 2 * count * sizeof *primes));
    TRY(xd_require_sound(&record, head.next < XD_MODULUS_LIMIT));
    residues->next = xd_max(residues->next, head.next);
    residues->job->early_tests = xd_max(residues->job->early_tests, head.early_tests);
    for (size_t i = 0; i < count; i++) {
        uint32_t prime = primes[i];
        TRY(xd_require_sound(&record, xd_is_listed_prime(prime)));
        if (prime != head.foreign && !(seen[prime / 16] >> prime / 2 % 8 & 1))
            xd_residues_add_known(residues, prime, (int32_t)primes[count + i]);
        seen[prime / 16] |= (uint8_t)((prime != head.foreign) << prime / 2 % 8);
    }
    return EXADET_OK;
}

static exadet_status recall_residues(xd_job *job, xd_residues *residues)
{
    XD_ARENA(arena, job->context);
    uint8_t *seen = NULL;
    for (xd_record record;
         (record = xd_find_record(job, (xd_key){XD_RESIDUES, job->subject, residues->records}))
             .left;
         residues->records++) {
        if (!seen) {
            TRY(XD_NEW(&arena, &seen, XD_MODULUS_LIMIT / 16));
            memset(seen, 0, XD_MODULUS_LIMIT / 16);
        }
        TRY(recall_some(residues, record, seen));
    }
    residues->kept = residues->count;
    return EXADET_OK;
}

void xd_keep_bounds(xd_job *job, const xd_det_problem *problem)
{
    XD_KEEP(job, ((xd_key){XD_BOUNDS, job->subject}), {&problem->residues.bits, sizeof(double)},
            {&problem->adjugate_bits, sizeof(double)});
}

void xd_keep_divisor(xd_job *job, const xd_det_problem *problem)
{
    XD_KEEP(job, ((xd_key){XD_DIVISOR, job->subject}),
            {&(uint64_t){problem->probe}, sizeof(uint64_t)},
            XD_INTEGER_PIECES(problem->residues.divisor));
}

exadet_status xd_recall_problem(xd_job *job, xd_det_problem *problem, xd_recalled *found)
{
    xd_residues *residues = &problem->residues;
    xd_record bounds = xd_find_record(job, (xd_key){XD_BOUNDS, job->subject});
    xd_record divisor = xd_find_record(job, (xd_key){XD_DIVISOR, job->subject});
    bool lifting = xd_find_record(job, (xd_key){XD_LIFTED, job->subject}).left;
    bool krylov = xd_find_record(job, (xd_key){XD_DRAW, job->subject}).left;
    *found = (xd_recalled){.lifted = divisor.left};
    found->under_way = krylov ? XD_KRYLOV : lifting && !found->lifted ? XD_LIFTING : XD_AUTO;
    if ((problem->tightened = bounds.left)) {
        double bits[2];
        TRY(xd_read_record(&bounds, bits, sizeof bits));
        TRY(xd_require_sound(&bounds, bits[0] >= 0 && isfinite(bits[0] + bits[1])));
        residues->bits = fmin(residues->bits, bits[0]);
        problem->adjugate_bits = fmin(problem->adjugate_bits, bits[1]);
    }
    if (found->lifted) {
        uint64_t probe;
        TRY(xd_read_record(&divisor, &probe, sizeof probe));
        TRY(xd_read_record_integer(&divisor, residues->divisor));
        TRY(xd_require_sound(&divisor, mpz_sgn(residues->divisor) > 0));
        problem->probe = probe;
    }
    TRY(recall_residues(job, residues));
    found->anything = found->under_way || found->lifted || problem->tightened || residues->count;
    if (found->anything)
        xd_residues_set_divisor(residues, residues->divisor);
    return EXADET_OK;
}

void xd_keep_answer(xd_job *job, mpz_srcptr det)
{
    XD_KEEP(job, ((xd_key){XD_ANSWER, job->subject}),
            {&(uint64_t){job->context->report.proved}, sizeof(uint64_t)}, XD_INTEGER_PIECES(det));
}

/* The check costs what `CHECKS` primes of the elimination method do. */
static exadet_status check_answer(xd_job *job, const exadet_matrix *matrix, mpz_srcptr det,
                                  bool *is_right)
{
    enum { CHECKS = 2 };
    XD_ARENA(arena, job->context);
    xd_eliminator eliminator;
    uint32_t primes[CHECKS];
    int32_t residues[CHECKS];
    xd_stage(job, "check");
    for (size_t i = 0; i < CHECKS; i++)
        primes[i] = xd_fresh_prime(job, primes, i);
    TRY(xd_new_eliminator(job, &arena, &eliminator, matrix, CHECKS));
    xd_eliminator_dets(job, &eliminator, primes, CHECKS, residues);
    *is_right = true;
    for (size_t i = 0; i < CHECKS; i++)
        *is_right &= ((int64_t)mpz_fdiv_ui(det, primes[i]) - residues[i]) % primes[i] == 0;
    return xd_poll(job);
}

exadet_status xd_recall_answer(xd_job *job, const exadet_matrix *matrix, mpz_t det, bool *found)
{
    xd_record record = xd_find_record(job, (xd_key){XD_ANSWER, job->subject});
    uint64_t is_proved;
    if (!(*found = record.left))
        return EXADET_OK;
    TRY(xd_read_record(&record, &is_proved, sizeof is_proved));
    TRY(xd_read_record_integer(&record, det));
    TRY(check_answer(job, matrix, det, found));
    if (!*found) {
        xd_log(job->context, EXADET_LOG_WARNING,
               "a determinant in the checkpoint fails its check, and is computed again");
        job->subject.version_1_name = 0; /* the other records of that name are another block's */
        return EXADET_OK;
    }
    job->context->report.proved &= is_proved != 0;
    if (!job->context->report.method)
        job->context->report.method = "structure";
    return EXADET_OK;
}
