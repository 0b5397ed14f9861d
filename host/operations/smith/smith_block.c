/* The invariant factors at any shape and rank, from those of a largest nonsingular submatrix B.
 *
 * With its lines exchanged, A is [I; Y] B [I X] for rational X and Y. At a prime that divides none
 * of their denominators, A has the factors of B. That settles a Laplacian, for one. At any prime,
 * each factor of A divides that of B and every other minor, which leaves little for elimination. */
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/rank/rank.h"
#include "host/operations/smith/smith.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"

enum { SHORT_BITS = 40 }; /* below this, elimination is faster than finding X and Y */

/* Makes `multiple` a multiple of the denominators of X. */
static exadet_status take_denominators(xd_job *job, mpz_t multiple, const exadet_matrix *matrix,
                                       xd_profile profile)
{
    XD_ARENA(arena, job->context);
    size_t r = profile.rank, count = matrix->cols - r;
    exadet_matrix *minor, *others, *x;
    mpz_ptr denominators;
    if (count == 0)
        return EXADET_OK;
    TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, r, profile.cols, r));
    TRY(xd_new_submatrix(&arena, &others, matrix, profile.rows, r, profile.cols + r, count));
    TRY(xd_new_integers(&arena, &denominators, count + 1));
    double begun = xd_begin_part(job, 0.4);
    TRY(xd_solve(job, &arena, &x, denominators, minor, others));
    xd_end_part(job, begun);
    if (!x)
        return xd_fail_check(job);
    mpz_ptr common = denominators + count;
    for (size_t j = 0; j < count; j++) {
        xd_view view;
        TRY(xd_poll(job));
        mpz_abs(common, &denominators[j]);
        for (size_t i = 0; i < r; i++)
            if (!mpz_divisible_p(xd_entry(&view, x, i, j), common))
                mpz_gcd(common, common, view.value);
        mpz_divexact(common, &denominators[j], common);
        mpz_lcm(multiple, multiple, common);
    }
    return EXADET_OK;
}

/* Learns the factors of B at the primes where they are those of A, and takes those out of the
 * bound. */
static exadet_status take_from_minor(xd_job *job, xd_invariants *known, mpz_t bound,
                                     const xd_invariants *of_minor, xd_profile profile)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *transpose;
    mpz_ptr denominator;
    TRY(xd_new_integers(&arena, &denominator, 3));
    mpz_ptr unsettled = denominator + 1, factor = denominator + 2;
    mpz_set_ui(denominator, 1);
    TRY(take_denominators(job, denominator, known->matrix, profile));
    TRY(xd_new_transpose(&arena, &transpose, known->matrix));
    TRY(take_denominators(job, denominator, transpose,
                          (xd_profile){profile.rank, profile.cols, profile.rows}));
    xd_primary_part(unsettled, bound, denominator);
    mpz_divexact(bound, bound, unsettled);
    for (size_t i = 0; i < of_minor->count; i++) {
        mpz_gcd(factor, &of_minor->factors[i], bound);
        xd_learn_factors(known, i, 1, factor);
    }
    mpz_set(bound, unsettled);
    return EXADET_OK;
}

/* Makes `bound` a gcd of minors. It is enough if the small primes leave little of it. */
static exadet_status bound_by_minors(xd_job *job, mpz_t bound, bool *is_enough,
                                     const exadet_matrix *matrix, const exadet_matrix *minor,
                                     xd_profile profile)
{
    XD_ARENA(arena, job->context);
    mpz_ptr rest;
    TRY(xd_new_integers(&arena, &rest, 1));
    double begun = xd_begin_part(job, 0.2);
    TRY(xd_det(job, minor, bound));
    xd_end_part(job, begun);
    mpz_abs(bound, bound);
    TRY(xd_shorten_by_minors(job, bound, matrix, profile));
    mpz_set(rest, bound);
    *is_enough = xd_shorten_by_primes(rest, SHORT_BITS, minor->rows);
    return EXADET_OK;
}

typedef struct {
    const exadet_matrix *matrix;
    xd_arena *arena;
    xd_invariants *invariants;
    xd_profile profile;
} problem;

/* The least factor is the gcd of the entries, which is 1. At order 2 the other is |det A|. */
static exadet_status by_closed_form(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    mpz_ptr det;
    *is_answered = work->profile.rank == 1 || (matrix->rows == 2 && matrix->cols == 2);
    if (!*is_answered)
        return EXADET_OK;
    TRY(xd_new_invariants(work->arena, work->invariants, matrix, work->profile.rank));
    if (work->profile.rank < 2)
        return EXADET_OK;
    TRY(xd_new_integers(work->arena, &det, 1));
    TRY(xd_det(job, matrix, det));
    mpz_abs(det, det);
    xd_learn_factors(work->invariants, 0, 1, det);
    return EXADET_OK;
}

static exadet_status from_det(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    *is_answered = work->profile.rank == xd_max(work->matrix->rows, work->matrix->cols);
    return *is_answered ? xd_find_invariants(job, work->arena, work->invariants, work->matrix)
                        : EXADET_OK;
}

static exadet_status from_minor(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    xd_invariants *invariants = work->invariants, of_minor;
    xd_profile profile = work->profile;
    size_t r = profile.rank;
    exadet_matrix *minor;
    mpz_ptr bound;
    *is_answered = true;
    TRY(xd_new_invariants(work->arena, invariants, matrix, r));
    TRY(xd_new_integers(&scratch, &bound, 1));
    TRY(xd_new_submatrix(&scratch, &minor, matrix, profile.rows, r, profile.cols, r));

    /* At a small rank, a determinant costs far less than its factors, so minors come first. */
    bool is_small = r <= job->tuning->minors_first_rank, is_enough = false;
    if (is_small)
        TRY(bound_by_minors(job, bound, &is_enough, matrix, minor, profile));
    if (is_enough)
        return xd_settle_primes(job, invariants, 0, bound);

    double begun = xd_begin_part(job, 0.4);
    TRY(xd_find_invariants(job, &scratch, &of_minor, minor));
    xd_end_part(job, begun);
    mpz_gcd(bound, bound, of_minor.factors); /* a bound that is not set yet is 0 */
    if (!is_small)
        TRY(xd_shorten_by_minors(job, bound, matrix, profile));
    if (mpz_sizeinbase(bound, 2) > SHORT_BITS)
        TRY(take_from_minor(job, invariants, bound, &of_minor, profile));
    return xd_settle_primes(job, invariants, 0, bound);
}

/* The rank decides. The determinants and the systems that these need have tables of their own. */
static const xd_candidate ROUTES[] = {
    {.route = XD_BY_TINY, .shortcut = by_closed_form},
    {.route = XD_BY_INVARIANTS, .shortcut = from_det},
    {.route = XD_BY_MINOR, .shortcut = from_minor},
};

exadet_status xd_smith_of_block(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                                const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    problem work = {matrix, arena, invariants};
    xd_plan plan = XD_PLAN(job, ROUTES, &work);
    double begun = xd_begin_part(job, 0.1);
    TRY(xd_profile_of_block(job, &scratch, &work.profile, matrix));
    xd_end_part(job, begun);
    return xd_take_shortcuts(job, &plan, &(bool){false});
}
