/* The determinant and the invariant factors, each as a way to the other. The cost models decide how
 * far the factors are followed, unless the caller wants them all. */
#include <math.h>

#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Local forms that gain nothing may waste this share of the time to finish. */
static const double LOCAL_FORM_PATIENCE = 0.25;

static void take_product(xd_det_problem *problem, const xd_invariants *known)
{
    mpz_ptr product = known->spare + 1;
    xd_multiply_factors(known, product);
    xd_add_divisor(problem, product);
    if (mpz_sizeinbase(product, 2) >= XD_GUESS_BITS)
        problem->probe = 0;
}

/* What is left of `shared` without the primes that one word takes to a higher power. */
static void find_large_part(mpz_t large, mpz_t rest, mpz_t power, mpz_srcptr shared,
                            const xd_det_problem *problem)
{
    uint32_t prime = 1;
    mpz_set(rest, shared);
    mpz_set(large, shared);
    for (size_t exponent; (exponent = xd_remove_next_prime(rest, &prime, problem->order));) {
        mpz_ui_pow_ui(power, prime, exponent);
        if (exponent <= xd_most_levels(prime))
            mpz_divexact(large, large, power);
    }
}

exadet_status xd_take_fraction(xd_det_factors *factors, xd_det_problem *problem,
                               const xd_block_dixon *dixon, const xd_fraction *fraction,
                               const xd_divisors *divisors)
{
    xd_job *job = dixon->job;
    TRY(xd_find_border(factors->arena, &factors->border, dixon, fraction, divisors));

    mpz_srcptr earlier = factors->known ? factors->shared : NULL;
    xd_arena *lasting = problem->residues.arena; /* the local forms come after the lifting */
    TRY(xd_new_integers(lasting, &factors->shared, 4));
    mpz_ptr shared = factors->shared, large = factors->large = shared + 1;
    TRY(xd_shared_factor(job, shared, fraction));
    mpz_gcd(shared, shared, divisors->divisor);
    if (!factors->known)
        factors->known = problem->invariants;
    if (!factors->known && mpz_cmp_ui(shared, 1) == 0)
        return EXADET_OK;
    if (!factors->known) {
        TRY(XD_NEW(lasting, &factors->known, 1));
        TRY(xd_new_invariants(lasting, factors->known, problem->matrix, problem->order));
    }
    TRY(xd_learn_from_fraction(job, factors->known, fraction, divisors, earlier));
    take_product(problem, factors->known);

    /* The bound shows that a generic matrix has no room for its one large factor again. */
    find_large_part(large, shared + 2, shared + 3, shared, problem);
    if (mpz_sizeinbase(large, 2) + mpz_sizeinbase(divisors->divisor, 2) >
        (size_t)problem->residues.shape.bits + 2)
        mpz_set_ui(large, 1);
    return EXADET_OK;
}

static xd_local_form form_for(const xd_invariants *known, uint32_t prime)
{
    return (xd_local_form){prime,
                           xd_min(xd_valuation(known->factors, prime), xd_most_levels(prime))};
}

/* What the primes of `shared` would cost. A large part counts if it is not most of the largest
 * factor, as following it takes steps for all of that. */
static double following_seconds(const xd_job *job, const xd_det_factors *factors,
                                const xd_det_problem *problem, double finishing)
{
    double seconds = 0;
    mpz_ptr rest = factors->shared + 2;
    if (!factors->known)
        return 0;
    mpz_set(rest, factors->shared);
    for (uint32_t prime = 1; xd_remove_next_prime(rest, &prime, problem->order);) {
        xd_local_form form = form_for(factors->known, prime);
        seconds += xd_local_form_seconds(job, problem->order, &form);
    }
    if (mpz_cmp_ui(factors->large, 1) > 0 &&
        2 * mpz_size(factors->large) < mpz_size(factors->known->factors))
        seconds += finishing / 4;
    return fmin(seconds, finishing);
}

/* Four times the columns leave about half the primes, and double what the border gains. */
bool xd_plan_wider_block(xd_block_plan *plan, const xd_det_factors *factors,
                         const xd_det_problem *problem, const xd_block_dixon *dixon)
{
    static const size_t COLUMNS[] = {6, 8, 12, 18};
    const xd_job *job = dixon->job;
    size_t m = dixon->x.cols;
    if (job->tuning->lifting_columns || (!factors->border.u && mpz_cmp_ui(factors->shared, 1) == 0))
        return false;
    double finishing = xd_finishing_seconds(job, problem, 0), best = 0;
    double following = following_seconds(job, factors, problem, finishing),
           border = factors->border.bits;
    double bit_seconds = finishing / (24 * (double)xd_residues_needed(&problem->residues) + 1);
    for (size_t i = 0; i < sizeof COLUMNS / sizeof *COLUMNS; i++) {
        if (COLUMNS[i] < 2 * m)
            continue;
        double growth = sqrt((double)COLUMNS[i] / (double)m);
        size_t bits = mpz_sizeinbase(problem->residues.divisor, 2) +
                      (COLUMNS[i] - m) * mpz_sizeinbase(factors->shared, 2) / 2;
        xd_block_plan wider =
            xd_plan_blocks(job, (xd_block_goal){.order = problem->order,
                                                .entry_bits = problem->norms.entry,
                                                .bits = (double)bits + border * growth / 2,
                                                .side_bits = XD_RANDOM_SIDE_BITS,
                                                .columns = COLUMNS[i],
                                                .prime = dixon->x.prime});
        double gain = following * (1 - 1 / growth) +
                      fmin(border * (growth - 1) * bit_seconds, finishing / 2) -
                      wider.steps * wider.step_seconds - job->tuning->costs.block_start_seconds;
        if (gain > best && xd_fits(job->context, wider.bytes / 2)) {
            best = gain;
            *plan = wider;
        }
    }
    return best > 0;
}

exadet_status xd_follow_large_primes(const xd_det_factors *factors, xd_det_problem *problem,
                                     const xd_block_dixon *dixon)
{
    if (!factors->known || mpz_cmp_ui(factors->large, 1) == 0)
        return EXADET_OK;
    TRY(xd_learn_repeated(dixon, factors->known, factors->large,
                          problem->invariants ? INFINITY
                                              : xd_finishing_seconds(dixon->job, problem, 0) / 2));
    take_product(problem, factors->known);
    return EXADET_OK;
}

static void find_next_form(xd_det_problem *problem)
{
    xd_local_search *search = &problem->local;
    uint32_t prime = search->form.prime;
    search->form.levels = 0;
    while (!search->form.levels && xd_remove_next_prime(search->primes, &prime, problem->order))
        search->form = form_for(search->known, prime);
}

void xd_offer_small_primes(xd_det_problem *problem, const xd_det_factors *factors)
{
    problem->local =
        (xd_local_search){.known = factors->known, .primes = factors->shared, .form.prime = 1};
    if (factors->known)
        find_next_form(problem);
}

/* What a prime will give is not known in advance. So each is worth the rest of the job, until those
 * that did not repay their time have used up a share of it. */
double xd_local_form_worth(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    if (!problem->local.form.levels || !xd_residues_needed(&problem->residues) ||
        !xd_fits(job->context, xd_local_form_bytes(problem->order)))
        return 0;
    if (problem->invariants)
        return INFINITY;
    return problem->local.wasted_seconds > LOCAL_FORM_PATIENCE * plan->seconds ? 0 : plan->seconds;
}

double xd_next_local_form_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return xd_local_form_seconds(job, problem->order, &problem->local.form);
}

exadet_status xd_probe_local_form(xd_job *job, const xd_plan *plan)
{
    xd_det_problem *problem = plan->problem;
    double seconds = xd_next_local_form_seconds(job, problem);
    xd_local_form form = problem->local.form;
    xd_stage(job, "local_forms");
    TRY(xd_learn_local_form(job, problem->local.known, &form));
    take_product(problem, problem->local.known);
    xd_keep_divisor(job, problem);
    double saved = plan->seconds - xd_finishing_seconds(job, problem, 0);
    problem->local.wasted_seconds += fmax(0, seconds - saved);
    find_next_form(problem);
    return EXADET_OK;
}

exadet_status xd_tighten_after_lifting(xd_job *job, const xd_det_factors *factors,
                                       xd_det_problem *problem)
{
    if (!factors->border.u)
        return !problem->probe || factors->known ? xd_tighten_det_bounds(job, problem) : EXADET_OK;
    xd_stage(job, "certified_bound");
    TRY(xd_bound_by_border(job, &problem->residues.shape.bits, problem->matrix, &factors->border));
    XD_DETAIL(job, "doubles and the fraction prove |det| <= 2^%.1f", problem->residues.shape.bits);
    problem->tightened = true;
    xd_keep_bounds(job, problem);
    return EXADET_OK;
}

/* The product of all factors but the largest divides each minor of order n - 1. */
static exadet_status learn_from_minors(xd_job *job, xd_invariants *known, mpz_srcptr det)
{
    enum { MINORS = 2, SHORT_BITS = 64 };
    XD_ARENA(arena, job->context);
    size_t n = known->rank, *rows, *cols;
    mpz_ptr common;
    TRY(xd_new_integers(&arena, &common, 2));
    TRY(XD_NEW(&arena, &rows, n));
    TRY(XD_NEW(&arena, &cols, n));
    mpz_abs(common, det);
    if (n > job->tuning->lanes_order && xd_shorten_by_primes(common, SHORT_BITS, n))
        return EXADET_OK; /* local forms then take less than a minor */
    mpz_abs(common, det);
    for (size_t i = 0; i < MINORS && mpz_sizeinbase(common, 2) > SHORT_BITS; i++) {
        exadet_matrix *minor;
        xd_random_permutation(&job->random, rows, n);
        xd_random_permutation(&job->random, cols, n);
        TRY(xd_new_submatrix(&arena, &minor, known->matrix, rows, n - 1, cols, n - 1));
        TRY(xd_det(job, minor, common + 1));
        mpz_gcd(common, common, common + 1);
    }
    mpz_divexact(common, det, common);
    mpz_abs(common, common);
    xd_learn_factors(known, 0, 1, common);
    return EXADET_OK;
}

exadet_status xd_find_invariants(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                                 const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    mpz_ptr det;
    TRY(xd_new_invariants(arena, invariants, matrix, matrix->rows));
    TRY(xd_new_integers(&scratch, &det, 1));
    if (matrix->rows == 0)
        return EXADET_OK;
    double begun = xd_begin_part(job, 0.8);
    TRY(xd_plan_det(job, matrix, det, invariants));
    xd_end_part(job, begun);
    if (invariants->count == 0)
        TRY(learn_from_minors(job, invariants, det));
    return xd_settle_factors(job, invariants, det);
}
