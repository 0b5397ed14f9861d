/* The rank. A minor that is not zero modulo a prime proves a lower bound r. That it is no more is
 * proved by expressing every other line in the lines of that minor, or else by finding the same
 * rank modulo primes enough to cover any minor of order r + 1. Bareiss's elimination
 * takes tiny orders with huge entries, and matrices for which the primes keep failing. */
#include "host/operations/rank/rank.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/residues.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/contents.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    SHORT_WORTH_BITS = 400, /* from such a bound on, a look for short combinations costs little */
};

typedef struct {
    const exadet_matrix *matrix;
    xd_profile *profile; /* its rank is a lower bound */
    xd_norms norms;
    double bits;          /* bounds the minors of the next order */
    double solution_bits; /* that the other lines are expected to need in those of the minor */
    bool is_proved;
    uint32_t witness; /* a prime that has shown a higher rank, or 0 */
} problem;

/* Bounds the minors of this order. */
static double minor_bits(const xd_norms *norms, size_t order)
{
    double line = fmin(fmin(norms->row, norms->column), norms->entry + log2((double)order) / 2);
    return fmin((double)order * line, norms->nonzero_hadamard);
}

exadet_status xd_prove_rank_by_columns(xd_job *job, bool *is_proved, const exadet_matrix *matrix,
                                       xd_profile profile, const exadet_matrix *x,
                                       mpz_srcptr denominators)
{
    enum { STRIP_WORDS = 1 << 22 }; /* of the product, which is checked a strip at a time */
    size_t r = profile.rank, words = x->cols * (x->pool_used / (xd_cell_count(x) + 1) + 1);
    size_t step = STRIP_WORDS / (words + 1) + 1;
    *is_proved = true;
    for (size_t first = r; first < matrix->rows && *is_proved; first += step) {
        XD_ARENA(arena, job->context);
        size_t count = xd_min(step, matrix->rows - first);
        exadet_matrix *below, *corner;
        TRY(xd_new_submatrix(&arena, &below, matrix, profile.rows + first, count, profile.cols, r));
        TRY(xd_new_submatrix(&arena, &corner, matrix, profile.rows + first, count, profile.cols + r,
                             x->cols));
        TRY(xd_prove_solution(job, is_proved, below, x, denominators, 1, corner));
    }
    return xd_poll(job);
}

static exadet_status express_other_columns(xd_job *job, const exadet_matrix *matrix,
                                           xd_profile profile, bool only_short, bool *is_proved)
{
    XD_ARENA(arena, job->context);
    size_t r = profile.rank, count = matrix->cols - r;
    exadet_matrix *minor, *others, *x;
    mpz_ptr denominators;
    TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, r, profile.cols, r));
    TRY(xd_new_submatrix(&arena, &others, matrix, profile.rows, r, profile.cols + r, count));
    TRY(xd_new_integers(&arena, &denominators, count));
    TRY(only_short ? xd_solve_short(job, &arena, &x, denominators, minor, others)
                   : xd_solve(job, &arena, &x, denominators, minor, others));
    if (!x)
        return EXADET_OK;
    for (size_t j = 1; only_short && j < count; j++)
        mpz_set(&denominators[j], denominators);
    return xd_prove_rank_by_columns(job, is_proved, matrix, profile, x, denominators);
}

/* On the side that has fewer of them, or on the other. */
static exadet_status express_other_lines(xd_job *job, problem *claim, bool on_fewer,
                                         bool only_short)
{
    XD_ARENA(arena, job->context);
    xd_profile profile = *claim->profile;
    exadet_matrix *transpose;
    if ((claim->matrix->cols <= claim->matrix->rows) == on_fewer)
        return express_other_columns(job, claim->matrix, profile, only_short, &claim->is_proved);
    TRY(xd_new_transpose(&arena, &transpose, claim->matrix));
    return express_other_columns(job, transpose,
                                 (xd_profile){profile.rank, profile.cols, profile.rows}, only_short,
                                 &claim->is_proved);
}

static exadet_status by_solving(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    return express_other_lines(job, self, true, false);
}

/* The check multiplies the other rows by the solutions. */
static double solving_seconds(const xd_job *job, const void *self)
{
    const problem *claim = self;
    const exadet_matrix *matrix = claim->matrix;
    size_t r = claim->profile->rank, entries = (matrix->rows - r) * (matrix->cols - r);
    double primes = (claim->solution_bits + claim->norms.entry) / 24 + 1;
    return (claim->solution_bits + 24) / (claim->bits + 24) *
               xd_solve_seconds(job, r, xd_min(matrix->rows, matrix->cols) - r,
                                claim->norms.entry) +
           primes * (double)entries * (double)r / job->core->kernels->rate /
               (double)job->core->threads +
           xd_crt_seconds(job, entries, primes);
}

/* Minors are often far below their bound. A random combination of the other lines shows how far. */
static exadet_status measure_solution(xd_job *job, const xd_plan *plan)
{
    XD_ARENA(arena, job->context);
    problem *claim = plan->problem;
    xd_profile profile = *claim->profile;
    const exadet_matrix *matrix = claim->matrix;
    size_t r = profile.rank;
    exadet_matrix *minor, *side, *x;
    mpz_ptr sums;
    xd_view view;
    xd_norms norms;
    TRY(xd_new_integers(&arena, &sums, r + 1));
    TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, r, profile.cols, r));
    for (size_t j = r; j < matrix->cols; j++) {
        unsigned long weight = xd_random_below(&job->random, 4);
        for (size_t i = 0; i < r; i++)
            mpz_addmul_ui(&sums[i], xd_entry(&view, matrix, profile.rows[i], profile.cols[j]),
                          weight);
    }
    TRY(xd_new_matrix_of(&arena, &side, sums, r, 1));
    TRY(xd_solve(job, &arena, &x, sums + r, minor, side));
    if (!x)
        return xd_fail_check(job);
    TRY(xd_measure(job->context, &norms, x));
    claim->solution_bits =
        fmin(claim->bits, fmax(norms.entry, (double)mpz_sizeinbase(sums + r, 2)));
    XD_DETAIL(job, "rank: %zu, with solutions of %.0f bits, and minors of at most %.0f", r,
              claim->solution_bits, claim->bits);
    return EXADET_OK;
}

static double measuring_seconds(const xd_job *job, const void *self)
{
    const problem *claim = self;
    return xd_solve_seconds(job, claim->profile->rank, 1, claim->norms.entry);
}

static double measuring_worth(const xd_job *job, const xd_plan *plan)
{
    enum { SHARE = 30 };
    const problem *claim = plan->problem;
    return claim->profile->rank && xd_is_left_to_us(job->options)
               ? xd_least_seconds(job, plan) / SHARE
               : 0;
}

static double primes_seconds(const xd_job *job, const void *self)
{
    const problem *claim = self;
    return xd_rank_by_primes_seconds(job, claim->matrix, claim->profile->rank, claim->bits);
}

static exadet_status by_primes(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    problem *claim = self;
    TRY(xd_prove_rank_by_primes(job, &claim->witness, claim->matrix, *claim->profile, claim->bits));
    claim->is_proved = !claim->witness;
    return EXADET_OK;
}

static exadet_status by_bareiss(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    problem *claim = self;
    xd_bareiss form;
    xd_stage(job, "fraction-free");
    TRY(xd_bareiss_eliminate(job, &arena, &form, claim->matrix, NULL));
    claim->profile->rank = form.rank;
    memcpy(claim->profile->rows, form.rows, claim->matrix->rows * sizeof *form.rows);
    memcpy(claim->profile->cols, form.cols, claim->matrix->cols * sizeof *form.cols);
    claim->is_proved = true;
    return EXADET_OK;
}

static double bareiss_seconds(const xd_job *job, const void *self)
{
    const problem *claim = self;
    return claim->matrix->pool_used
               ? xd_bareiss_matrix_seconds(job, claim->matrix,
                                           (xd_bareiss_goal){.rank = claim->profile->rank})
               : INFINITY;
}

static double bareiss_bytes(const xd_job *job, const void *self)
{
    const problem *claim = self;
    return xd_bareiss_bytes(job, (double)(claim->matrix->rows * claim->matrix->cols), claim->bits);
}

static const xd_candidate CANDIDATES[] = {
    {XD_BY_SHORT_SOLUTION, .probe = measure_solution, measuring_worth,
     .seconds = measuring_seconds},
    {.route = XD_BY_SOLVING,
     .name = XD_LIFTING,
     .run = by_solving,
     .seconds = solving_seconds,
     .place = XD_DELEGATES},
    {.route = XD_BY_MULTIMODULAR,
     .name = XD_ELIMINATION,
     .run = by_primes,
     .seconds = primes_seconds},
    {.route = XD_BY_BAREISS,
     .name = XD_FRACTION_FREE,
     .run = by_bareiss,
     .seconds = bareiss_seconds,
     .bytes = bareiss_bytes},
};

/* Sets is_proved, unless the rank is higher than the profile's. */
static exadet_status prove_no_higher(xd_job *job, xd_arena *arena, problem *claim, bool is_last_try)
{
    size_t r = claim->profile->rank;
    TRY(xd_measure(job->context, &claim->norms, claim->matrix));
    claim->is_proved = claim->norms.frobenius == -INFINITY;
    if (claim->is_proved || (r == 0 && !is_last_try))
        return EXADET_OK;
    if (r >= XD_CONTENT_ORDER &&
        xd_has_line_content(claim->matrix, XD_OF_ROWS | XD_OF_COLUMNS, 0)) {
        TRY(xd_remove_line_contents(arena, &claim->matrix, XD_OF_ROWS | XD_OF_COLUMNS, NULL));
        TRY(xd_measure(job->context, &claim->norms, claim->matrix));
    }
    claim->solution_bits = claim->bits = minor_bits(&claim->norms, r + 1);
    for (size_t side = 0;
         side < 2 && r > 0 && claim->bits > SHORT_WORTH_BITS && xd_is_left_to_us(job->options);
         side++) {
        TRY(express_other_lines(job, claim, side == 0, true));
        if (claim->is_proved)
            return EXADET_OK;
    }
    xd_plan plan = XD_PLAN(job, CANDIDATES, claim);
    if (is_last_try || claim->bits > XD_PRIME_BITS)
        plan.first = XD_FRACTION_FREE;
    return xd_follow_plan(job, &plan);
}

exadet_status xd_profile_of_block(xd_job *job, xd_arena *arena, xd_profile *profile,
                                  const exadet_matrix *matrix)
{
    enum { MOST_DRAWS = 6 }; /* every prime that can be drawn may divide a minor */
    problem claim = {.matrix = matrix, .profile = profile};
    xd_take_route(job, XD_BY_SCREENING);
    xd_report_method(job, XD_ELIMINATION);
    for (size_t draw = 1; !claim.is_proved; draw++) {
        double begun = xd_begin_part(job, 0.1);
        bool is_narrow = draw == 1 && xd_min(matrix->rows, matrix->cols) > job->tuning->lanes_order;
        uint32_t prime = claim.witness ? claim.witness
                         : is_narrow   ? xd_narrow_prime(job, 13)
                                       : xd_random_prime(job);
        TRY(xd_find_profile(job, arena, profile, claim.matrix, prime, false));
        xd_end_part(job, begun);
        claim.witness = 0;
        if (profile->rank == xd_min(matrix->rows, matrix->cols))
            break;
        TRY(prove_no_higher(job, arena, &claim, draw == MOST_DRAWS));
    }
    return EXADET_OK;
}
