/* A divisor of det A by Dixon's lifting, as Abbott, Bronstein and Mulders use it: the denominator
 * of c A^-1 b for random b and c. It is nearly always the largest invariant factor, which for most
 * matrices is nearly the whole determinant. */
#include <math.h>
#include <stdlib.h>

#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/arithmetic/real/certified.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

/* The cost of each bit has doubled when the length is the square of this. */
static const double RECONSTRUCTION_ROOT_BITS = 200;

enum {
    PRIMES_TRIED = 4, /* each divides the determinant or a minor with negligible probability */
    SMALL_RESIDUE = 1 << 10,
    FIRST_LOOK = 32,  /* the first look for a short fraction comes after 1/32 of the steps */
    LOOK_MARGIN = 40, /* bits by which a fraction must be shorter than chance */
};

typedef struct {
    xd_bilinear lifted;
    mpz_ptr numerator, denominator;
} solution;

/* A short fraction shows early, though without proof. *is_futile tells whether proving it would
 * cost more than it saves. */
static exadet_status look_ahead(xd_job *job, xd_det_problem *problem, solution *work, size_t steps,
                                bool *is_futile)
{
    for (size_t look = steps / FIRST_LOOK + 2; look <= steps / 2; look *= 2) {
        if (look < work->lifted.steps)
            continue;
        TRY(xd_lift_bilinear(&work->lifted, look));
        size_t half = (xd_bits(work->lifted.modulus) - LOOK_MARGIN) / 2;
        if (!xd_reconstruct_rational(job->core, work->numerator, work->denominator,
                                     work->lifted.value, work->lifted.modulus, half, half))
            continue;
        size_t bits = xd_bits(work->denominator);
        if (bits < XD_GUESS_BITS)
            problem->probe = bits / 23 + 3;
        double cost =
            (double)(steps - look) * xd_dixon_step_seconds(job, problem->order, &problem->norms);
        *is_futile = cost + xd_finishing_seconds(job, problem, (double)bits) >=
                     xd_finishing_seconds(job, problem, 0);
        if (*is_futile)
            XD_DETAIL(job, "lifting: the denominator seems to have only %zu bits", bits);
        break;
    }
    return EXADET_OK;
}

/* These bound c adj(A) b and det A. Modulo more than twice their product, no other fraction is as
 * short. */
size_t xd_numerator_bits(const xd_det_problem *problem)
{
    return (size_t)fmax(0,
                        problem->adjugate_bits + 2 * XD_SIDE_BITS + log2((double)problem->order)) +
           2;
}

size_t xd_denominator_bits(const xd_det_problem *problem)
{
    return (size_t)problem->residues.shape.bits + 2;
}

void xd_learn_largest_factor(xd_job *job, xd_det_problem *problem, mpz_srcptr denominator)
{
    if (problem->invariants)
        xd_learn_factors(problem->invariants, 0, 1, denominator);
    xd_learn_divisor(job, problem, denominator);
}

exadet_status xd_learn_denominator(xd_job *job, xd_det_problem *problem, mpz_srcptr value,
                                   mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    mpz_ptr numerator;
    TRY(xd_new_integers(&arena, &numerator, 2));
    mpz_ptr denominator = numerator + 1;
    xd_stage(job, "reconstruction");
    if (!xd_reconstruct_rational(job->core, numerator, denominator, value, modulus,
                                 xd_numerator_bits(problem), xd_denominator_bits(problem)))
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "lifting gave digits that are impossible");
    xd_learn_largest_factor(job, problem, denominator);
    return EXADET_OK;
}

double xd_reconstruction_seconds(const xd_job *job, double bits)
{
    const xd_costs *costs = &job->tuning->costs;
    double turns = job->core->threads > 1 ? 1 : 2; /* two threads share the long products */
    return bits * costs->reconstruction_bit_limbs *
           (1 + turns * sqrt(bits) / RECONSTRUCTION_ROOT_BITS) * job->tuning->limb_seconds;
}

static exadet_status find_divisor(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse)
{
    XD_ARENA(arena, job->context);
    solution work;
    bool is_futile = false;
    TRY(xd_new_integers(&arena, &work.numerator, 2));
    work.denominator = work.numerator + 1;

    TRY(xd_tighten_det_bounds(job, problem));
    size_t bits = xd_numerator_bits(problem) + xd_denominator_bits(problem) + 2;
    size_t steps = (size_t)((double)bits / 2 / log2(inverse->prime)) + 1;

    xd_stage(job, "lifting");
    XD_DETAIL(job, "lifting: %zu steps on each side", steps);
    TRY(xd_new_bilinear(job, &arena, &work.lifted, problem->matrix, &problem->norms, inverse));
    if (problem->order >= job->tuning->look_ahead_order)
        TRY(look_ahead(job, problem, &work, steps, &is_futile));
    if (is_futile)
        return EXADET_OK;
    TRY(xd_lift_bilinear(&work.lifted, steps));
    return xd_learn_denominator(job, problem, work.lifted.value, work.lifted.modulus);
}

/* A small residue suggests a small determinant, for which lifting would gain nothing. */
static exadet_status learn_from(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse)
{
    xd_residues_add_foreign(&problem->residues, inverse->prime, &inverse->det);
    if (abs(inverse->det) >= SMALL_RESIDUE || job->options->method != XD_AUTO)
        return find_divisor(job, problem, inverse);
    problem->probe = 2;
    return EXADET_OK;
}

exadet_status xd_det_dixon(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    if (xd_dixon_step_seconds(job, problem->order, &problem->norms) == INFINITY)
        return xd_decline(outcome, "the entries are too wide");
    for (size_t i = 0; i < PRIMES_TRIED && !problem->is_singular; i++) {
        XD_ARENA(arena, job->context);
        xd_inverse inverse;
        xd_stage(job, "inverse");
        TRY(xd_invert_for_bilinear(job, &arena, &inverse, problem->matrix));
        if (inverse.rank == problem->order) {
            outcome->verdict = XD_LEARNT;
            return learn_from(job, problem, &inverse);
        }
        TRY(xd_seek_null_vector(job, problem, &inverse));
        if (problem->lacks_null_vector)
            return xd_decline(outcome, XD_NO_SHORT_VECTOR);
    }
    mpz_set_ui(problem->det, 0);
    return problem->is_singular ? EXADET_OK
                                : xd_decline(outcome, "%d primes were unlucky", PRIMES_TRIED);
}

double xd_det_dixon_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    if (problem->lifting == XD_BEGUN_IN_BLOCKS)
        return INFINITY;
    size_t n = problem->order;
    double bits = problem->residues.shape.bits;
    return xd_invert_seconds(job, n, XD_MODULUS_LIMIT) +
           xd_tighten_bounds_seconds(job, n, &problem->norms) +
           xd_dixon_setup_seconds(job, n, &problem->norms) +
           (bits / XD_LIFTING_BITS + 2) * xd_dixon_step_seconds(job, n, &problem->norms) +
           xd_reconstruction_seconds(job, bits) + job->tuning->costs.dixon_column_seconds;
}

double xd_det_dixon_bytes(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    (void)job;
    return xd_dixon_bytes(problem->order, &problem->norms) + 4 * problem->residues.shape.bits;
}
