/* The nodes and the primes of an interpolation, and a model of its cost. */
#include <math.h>

#include "host/algorithms/interpolation/point_values.h"
#include "host/algorithms/multimodular/residues.h"
#include "host/arithmetic/polynomial/roots.h"
#include "host/base/primes.h"

/* With more coefficients than this, it pays to take only primes that have roots of unity. */
enum { PLAIN_COEFFICIENTS = 1024 };

/* In multiply-adds: a coefficient by a transform, and on each axis of a grid beside its products;
 * an entry of an axis's two matrices; and a term modulo a new prime. */
enum { TRANSFORM_MACS = 100, AXIS_MACS = 200, NEWTON_MACS = 150, TERM_MACS = 60 };

static const double COEFFICIENT_SECONDS = 6e-8; /* to become a term of the result */
static const double PRIME_SECONDS = 4e-6;       /* however small the job */
static const double SAMPLING_SHARE = 0.05;      /* of the rival's time, to look for split primes */
static const double USABLE_PRIMES = 8e5;        /* those above 2^22 */

size_t xd_coset_length_of(const xd_interpolation *plan)
{
    enum { FEW_POINTS = 2048, FEW_COSETS = 32, COSETS = 80 };
    return xd_coset_length((size_t)plan->points, plan->points < FEW_POINTS ? FEW_COSETS : COSETS);
}

bool xd_has_nodes(const void *self, uint32_t prime)
{
    const xd_interpolation *plan = self;
    size_t longest = plan->shape.goal == XD_POINT_PENCIL ? plan->shape.rows + 1 : 3;
    for (size_t a = 0; a < plan->grid.axes; a++)
        longest = xd_max(longest, plan->grid.degrees[a] + 1);
    if (prime < longest)
        return false;
    if (plan->grid.last_is_free) {
        xd_short_poly field = xd_short_poly_of(xd_field_of(plan->matrix), prime);
        return xd_splits(&field);
    }
    return plan->nodes != XD_ROOTS_OF_UNITY ||
           xd_find_points(&(xd_points){0}, prime, (size_t)plan->points, xd_coset_length_of(plan));
}

/* The primes that are tried for each one at which the field's polynomial splits. */
static exadet_status sample_primes(xd_job *job, double *tries, const xd_interpolation *plan,
                                   double seconds)
{
    enum { ENOUGH = 4, MOST_TRIES = 20000 };
    double most = fmin(seconds / xd_splitting_seconds(xd_field_of(plan->matrix)->cols), MOST_TRIES);
    size_t count = 0, found = 0;
    for (uint32_t prime; found < ENOUGH && (double)count < most; count++) {
        TRY(xd_get_primes(job, &prime, count, 1));
        found += xd_has_nodes(plan, prime);
    }
    *tries = found ? (double)count / (double)found : INFINITY;
    return EXADET_OK;
}

/* For one prime. */
static double interpolation_macs(const xd_job *job, const xd_interpolation *plan)
{
    double coefficients = plan->points * (double)xd_result_count(plan->shape), macs = 0;
    if (plan->shape.goal == XD_POINT_RANK)
        return 0;
    if (plan->nodes == XD_ROOTS_OF_UNITY)
        return coefficients * TRANSFORM_MACS;
    if (plan->nodes == XD_CONSECUTIVE)
        return coefficients * plan->points * job->tuning->costs.interpolation_macs;
    for (size_t a = 0; a < plan->grid.axes; a++) {
        double length = (double)plan->grid.degrees[a] + 1;
        macs += coefficients * (2 * length + AXIS_MACS) + NEWTON_MACS * length * length;
    }
    return macs;
}

static double plan_bytes(const xd_job *job, const xd_interpolation *plan, double coefficients)
{
    double longest = 0, threads = (double)job->core->threads;
    for (size_t a = 0; plan->nodes == XD_ON_GRID && a < plan->grid.axes; a++)
        longest = fmax(longest, (double)plan->grid.degrees[a] + 1);
    return coefficients * (0.4 * (plan->prime ? 24 : plan->bits) + 40) +
           plan->points * (8 + 10 * (double)plan->grid.axes) +
           4 * threads * (longest * longest + (double)xd_value_count(plan->shape));
}

/* Sets the time and the memory for the plan's nodes and its prime. */
static exadet_status weigh_plan(xd_job *job, xd_interpolation *plan, double rival_seconds)
{
    bool is_rank = plan->shape.goal == XD_POINT_RANK;
    double primes = plan->prime ? 1 : floor(plan->bits / 24) + 1, rate = job->core->kernels->rate;
    double coefficients = is_rank ? 1 : plan->points * (double)xd_result_count(plan->shape);
    double macs = plan->points * xd_valuation_macs(plan) + interpolation_macs(job, plan) +
                  TERM_MACS * (double)xd_term_count(plan->matrix);
    double each = plan->points * xd_point_seconds(job, plan->shape, (size_t)plan->points) +
                  macs / rate + PRIME_SECONDS;
    double seconds = primes * each / (double)job->core->threads +
                     COEFFICIENT_SECONDS * coefficients +
                     (plan->prime ? 0 : xd_crt_seconds(job, (size_t)coefficients, primes));
    double tries = plan->nodes == XD_ROOTS_OF_UNITY ? (double)xd_coset_length_of(plan) / 4 + 1 : 1;
    if (plan->grid.last_is_free && !plan->prime) {
        tries = INFINITY;
        if (seconds < rival_seconds)
            TRY(sample_primes(job, &tries, plan, SAMPLING_SHARE * rival_seconds));
        seconds += primes * (tries + 8) * xd_splitting_seconds(xd_field_of(plan->matrix)->cols);
    }
    plan->bytes = plan_bytes(job, plan, coefficients);
    plan->seconds = plan->prime || primes * tries < USABLE_PRIMES ? seconds : INFINITY;
    return EXADET_OK;
}

/* A modulus that is a word-size prime may serve alone, with or without roots of unity. Otherwise
 * the result is found over the integers, which tells nothing of a rank modulo a prime. */
exadet_status xd_plan_interpolation(xd_job *job, xd_interpolation *plan, double rival_seconds)
{
    plan->seconds = plan->bytes = INFINITY;
    TRY(xd_count_points(job->context, &plan->points, &plan->grid));
    if (plan->points > 0x1p31 || plan->grid.axes > XD_MOST_AXES)
        return EXADET_OK;
    bool is_rank = plan->shape.goal == XD_POINT_RANK;
    bool is_long = plan->points * (double)xd_result_count(plan->shape) > PLAIN_COEFFICIENTS;
    bool is_line = plan->grid.axes == 1 && !plan->grid.last_is_free;
    plan->nodes = !is_line ? XD_ON_GRID : is_long && !is_rank ? XD_ROOTS_OF_UNITY : XD_CONSECUTIVE;
    plan->prime = 0;
    xd_interpolation alone = *plan;
    if (plan->modulus && mpz_cmp_ui(plan->modulus, XD_MODULUS_LIMIT) < 0)
        alone.prime = (uint32_t)mpz_get_ui(plan->modulus);
    if (!xd_is_prime(alone.prime))
        alone.prime = 0; /* which has no nodes */
    if (is_line && !xd_has_nodes(&alone, alone.prime))
        alone.nodes = XD_CONSECUTIVE;
    if (xd_has_nodes(&alone, alone.prime))
        TRY(weigh_plan(job, &alone, rival_seconds));
    if (!is_rank || !plan->modulus)
        TRY(weigh_plan(job, plan, fmin(rival_seconds, alone.seconds)));
    if (xd_route_seconds(job, XD_BY_WORD_EVALUATION, alone.seconds) < plan->seconds)
        *plan = alone;
    return EXADET_OK;
}
