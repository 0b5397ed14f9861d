/* The rank. A minor that is not zero modulo a prime proves a lower bound r. That it is no more is
 * proved by expressing every other line in the lines of that minor, or else by finding the same
 * rank modulo primes enough to cover any minor of order r + 1. Bareiss's elimination
 * takes tiny orders with huge entries, and matrices for which the primes keep failing. */
#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/algorithms/multimodular/table.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/ops.h"
#include "host/runtime/progress.h"

/* Puts first, in `lines`, a largest independent set of the columns. */
static exadet_status choose_columns(xd_job *job, size_t *rank, size_t *lines,
                                    const exadet_matrix *matrix, uint32_t prime, bool shuffled)
{
    if (!shuffled)
        return xd_lu_modulo_prime(job, matrix, prime, rank, NULL, lines);
    XD_ARENA(arena, job->context);
    exadet_matrix *mixed;
    size_t *order;
    TRY(XD_NEW(&arena, &order, matrix->cols));
    xd_random_permutation(&job->random, order, matrix->cols);
    TRY(xd_new_submatrix(&arena, &mixed, matrix, NULL, matrix->rows, order, matrix->cols));
    TRY(xd_lu_modulo_prime(job, mixed, prime, rank, NULL, lines));
    for (size_t j = 0; j < matrix->cols; j++)
        lines[j] = order[lines[j]];
    return EXADET_OK;
}

/* The submatrix on any independent rows and columns, as many as the rank, is nonsingular. */
exadet_status xd_find_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                              const exadet_matrix *matrix, uint32_t prime, bool shuffled)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *transpose;
    xd_stage(job, "elimination");
    TRY(XD_NEW(arena, &profile->rows, matrix->rows));
    TRY(XD_NEW(arena, &profile->cols, matrix->cols));
    TRY(choose_columns(job, &profile->rank, profile->cols, matrix, prime, shuffled));
    for (size_t i = 0; i < matrix->rows; i++)
        profile->rows[i] = i;
    if (profile->rank == matrix->rows)
        return EXADET_OK;
    TRY(xd_new_transpose(&scratch, &transpose, matrix));
    return choose_columns(job, &profile->rank, profile->rows, transpose, prime, shuffled);
}

static exadet_status prove_by_solving(xd_job *job, const exadet_matrix *matrix, xd_profile profile)
{
    XD_ARENA(arena, job->context);
    size_t r = profile.rank, count = matrix->cols - r;
    exadet_matrix *minor, *others, *x;
    mpz_ptr denominators, vector;
    TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, r, profile.cols, r));
    TRY(xd_new_submatrix(&arena, &others, matrix, profile.rows, r, profile.cols + r, count));
    TRY(xd_new_integers(&arena, &denominators, count));
    TRY(xd_new_integers(&arena, &vector, r + 1));
    TRY(xd_solve(job, &arena, &x, denominators, minor, others));

    exadet_matrix *below, *corner, *sides;
    TRY(xd_new_submatrix(&arena, &below, matrix, profile.rows + r, matrix->rows - r, profile.cols,
                         r));
    TRY(xd_new_submatrix(&arena, &corner, matrix, profile.rows + r, matrix->rows - r,
                         profile.cols + r, count));
    TRY(xd_new_transpose(&arena, &sides, corner));
    for (size_t j = 0; j < count; j++) {
        XD_ARENA(own, job->context);
        exadet_matrix *side;
        xd_view view;
        TRY(xd_new_submatrix(&own, &side, sides, &j, 1, NULL, sides->cols));
        for (size_t i = 0; i < r; i++)
            mpz_set(&vector[i], xd_entry(&view, x, i, j));
        mpz_set(&vector[r], &denominators[j]);
        if (!xd_is_solution(job, below, 0, vector, side))
            return XD_UNLUCKY;
    }
    return EXADET_OK;
}

typedef struct {
    const exadet_matrix *matrix;
    size_t rank;
    _Atomic uint32_t witness; /* a prime that has shown a higher rank, or 0 */
    struct room {
        xd_block block;
        xd_lu lu;
    } * rooms;
} ranking;

/* Once there is a witness, the rest of the table is filled with no work. */
static bool find_rank(void *shared, int32_t *row, uint32_t prime, const xd_core *core)
{
    ranking *work = shared;
    struct room *own = &work->rooms[core->index];
    *row = 0;
    if (work->witness)
        return true;
    xd_reduce_once(core, work->matrix, prime, own->block);
    xd_lu_decompose(core, &own->lu, own->block, prime);
    if (own->lu.rank > work->rank)
        work->witness = prime;
    return true;
}

static exadet_status prove_by_primes(xd_job *job, const exadet_matrix *matrix, size_t rank,
                                     double bits, uint32_t *witness)
{
    XD_ARENA(arena, job->context);
    xd_table table;
    ranking work = {.matrix = matrix, .rank = rank};
    xd_stage(job, "elimination");
    TRY(xd_new_table(job, &arena, &table, 1, bits));
    TRY(XD_NEW(&arena, &work.rooms, job->core->threads));
    for (size_t i = 0; i < job->core->threads; i++) {
        TRY(xd_new_block(&arena, &work.rooms[i].block, matrix->rows, matrix->cols));
        TRY(xd_new_lu(job, &arena, &work.rooms[i].lu, matrix->cols));
    }
    TRY(xd_fill_table(job, &table, find_rank, &work));
    *witness = work.witness;
    return *witness ? XD_UNLUCKY : EXADET_OK;
}

/* Bounds the minors of this order. */
static double minor_bits(const xd_norms *norms, size_t order)
{
    double line = fmin(fmin(norms->row, norms->column), norms->entry + log2((double)order) / 2);
    return fmin((double)order * line, norms->nonzero_hadamard);
}

/* Declines where Bareiss's elimination is the better way. If a prime shows that the rank is higher,
 * `witness` receives it. */
static exadet_status prove_no_higher(xd_job *job, const exadet_matrix *matrix, xd_profile profile,
                                     uint32_t *witness)
{
    XD_ARENA(arena, job->context);
    size_t r = profile.rank, free_lines = xd_min(matrix->rows, matrix->cols) - r;
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, matrix));
    if (r == 0)
        return norms.frobenius == -INFINITY ? EXADET_OK : XD_UNLUCKY;
    double bits = minor_bits(&norms, r + 1), entries = (double)(matrix->rows * matrix->cols);
    double by_primes = (bits / 24 + 1) * entries * ((double)r / 2 + 60 + norms.entry) /
                       job->core->kernels->rate / (double)job->core->threads;
    double by_solving = xd_solve_seconds(job, r, free_lines, norms.entry);
    if (bits > XD_PRIME_BITS ||
        (xd_is_left_to_us(job->options) && bits > 64 * XD_SHARED_LIMBS &&
         xd_bareiss_seconds(job, entries * (double)r, bits) < fmin(by_primes, by_solving)))
        return XD_DECLINED;
    bool asked = job->options->method == XD_LIFTING || job->options->device.kind == XD_ON_CUDA;
    if (job->options->method == XD_ELIMINATION || (!asked && by_primes < by_solving))
        return prove_by_primes(job, matrix, r, bits, witness);
    if (matrix->cols <= matrix->rows)
        return prove_by_solving(job, matrix, profile);
    exadet_matrix *transpose;
    TRY(xd_new_transpose(&arena, &transpose, matrix));
    return prove_by_solving(job, transpose, (xd_profile){r, profile.cols, profile.rows});
}

static exadet_status by_bareiss(xd_job *job, xd_profile *profile, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    xd_bareiss form;
    xd_norms norms;
    xd_stage(job, "fraction-free");
    job->context->report.method = xd_method_name(XD_FRACTION_FREE);
    TRY(xd_measure(job->context, &norms, matrix));
    TRY(xd_require_memory(job->context, xd_bareiss_bytes(job, (double)(matrix->rows * matrix->cols),
                                                         minor_bits(&norms, profile->rank + 1))));
    TRY(xd_bareiss_eliminate(job, &arena, &form, matrix, NULL));
    profile->rank = form.rank;
    memcpy(profile->rows, form.rows, matrix->rows * sizeof *form.rows);
    memcpy(profile->cols, form.cols, matrix->cols * sizeof *form.cols);
    return EXADET_OK;
}

exadet_status xd_prove_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                               const exadet_matrix *matrix)
{
    enum { MOST_DRAWS = 6 }; /* every prime that can be drawn may divide a minor */
    exadet_status status = XD_UNLUCKY;
    uint32_t witness = 0;
    job->context->report.method = xd_method_name(XD_ELIMINATION);
    for (size_t draw = 0; status == XD_UNLUCKY && draw < MOST_DRAWS; draw++) {
        double begun = xd_begin_part(job, 0.1);
        TRY(xd_find_profile(job, arena, profile, matrix, witness ? witness : xd_random_prime(job),
                            false));
        xd_end_part(job, begun);
        witness = 0;
        bool full = profile->rank == xd_min(matrix->rows, matrix->cols);
        status = full ? EXADET_OK : prove_no_higher(job, matrix, *profile, &witness);
    }
    return status == XD_UNLUCKY || status == XD_DECLINED ? by_bareiss(job, profile, matrix)
                                                         : status;
}
