/* A divisor of det A by Dixon's lifting, as Abbott, Bronstein and Mulders use it: the denominator
 * of c A^-1 b for random b and c. It is nearly always the largest invariant factor, which for most
 * matrices is nearly the whole determinant. */
#include <math.h>
#include <stdlib.h>

#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/algorithms/lifting/nullvector.h"
#include "host/arithmetic/real/certified.h"
#include "host/operations/det/det_methods.h"

enum {
    PRIMES_TRIED = 4, /* each divides the determinant or a minor with negligible probability */
    SMALL_RESIDUE = 1 << 10,
    FIRST_LOOK = 32,  /* the first look for a short fraction comes after 1/32 of the steps */
    LOOK_MARGIN = 40, /* bits by which a fraction must be shorter than chance */
    GUESS_BITS = 200,
};

typedef struct {
    xd_bilinear lifted;
    mpz_ptr numerator, denominator;
} solution;

/* A short fraction shows early, though without proof. If proving it would cost more than it saves,
 * this declines. */
static exadet_status look_ahead(xd_job *job, xd_det_problem *problem, solution *work, size_t steps)
{
    for (size_t look = steps / FIRST_LOOK + 2; look <= steps / 2; look *= 2) {
        if (look < work->lifted.steps)
            continue;
        TRY(xd_lift_bilinear(&work->lifted, look));
        size_t half = (xd_bits(work->lifted.modulus) - LOOK_MARGIN) / 2;
        if (!xd_reconstruct_rational(work->numerator, work->denominator, work->lifted.value,
                                     work->lifted.modulus, half, half))
            continue;
        size_t bits = xd_bits(work->denominator);
        if (bits < GUESS_BITS)
            problem->probe = bits / 23 + 3;
        double cost =
            (double)(steps - look) * xd_dixon_step_seconds(job, problem->order, &problem->norms);
        if (cost + xd_finishing_seconds(job, problem, (double)bits) <
            xd_finishing_seconds(job, problem, 0))
            return EXADET_OK;
        XD_DETAIL(job, "lifting: the denominator seems to have only %zu bits", bits);
        return XD_LEARNT;
    }
    return EXADET_OK;
}

static exadet_status find_divisor(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse)
{
    XD_ARENA(arena, job->context);
    size_t n = problem->order;
    solution work;
    TRY(xd_tighten_det_bounds(job, problem));
    xd_stage(job, "lifting");
    TRY(xd_new_integers(&arena, &work.numerator, 2));
    work.denominator = work.numerator + 1;

    /* The fraction is c adj(A) b / det A. With these many digits, no other is as short. */
    size_t top = (size_t)fmax(0, problem->adjugate_bits + 2 * XD_SIDE_BITS + log2((double)n)) + 2;
    size_t bottom = (size_t)problem->residues.bits + 2;
    size_t steps = (size_t)((double)(top + bottom + 2) / 2 / log2(inverse->prime)) + 1;
    XD_DETAIL(job, "lifting: %zu steps on each side", steps);
    TRY(xd_new_bilinear(job, &arena, &work.lifted, problem->matrix, &problem->norms, inverse));
    if (n >= job->tuning->look_ahead_order)
        TRY(look_ahead(job, problem, &work, steps));
    TRY(xd_lift_bilinear(&work.lifted, steps));

    xd_stage(job, "reconstruction");
    if (!xd_reconstruct_rational(work.numerator, work.denominator, work.lifted.value,
                                 work.lifted.modulus, top, bottom))
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "lifting gave digits that are impossible");
    XD_DETAIL(job, "lifting: a divisor of %zu bits", xd_bits(work.denominator));
    if (xd_bits(work.denominator) < GUESS_BITS)
        problem->probe = 3;
    xd_residues_set_divisor(&problem->residues, work.denominator);
    return XD_LEARNT;
}

static exadet_status attempt(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    xd_inverse inverse;
    xd_stage(job, "inverse");
    TRY(xd_invert_for_bilinear(job, &arena, &inverse, problem->matrix));
    if (inverse.rank < problem->order) {
        TRY(xd_prove_singular(job, problem->matrix, &problem->norms, &inverse, INFINITY));
        mpz_set_ui(det, 0);
        return EXADET_OK;
    }
    xd_residues_add_foreign(&problem->residues, inverse.prime, inverse.det);
    if (abs(inverse.det) < SMALL_RESIDUE && job->options->method == XD_AUTO) {
        problem->probe = 2;
        return XD_LEARNT;
    }
    return find_divisor(job, problem, &inverse);
}

exadet_status xd_det_dixon(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    if (xd_dixon_step_seconds(job, problem->order, &problem->norms) == INFINITY)
        return XD_DECLINE(job, "the entries are too wide");
    for (size_t i = 0; i < PRIMES_TRIED; i++) {
        exadet_status status = attempt(job, problem, det);
        if (status != XD_UNLUCKY)
            return status;
    }
    return XD_DECLINE(job, "%d primes were unlucky", PRIMES_TRIED);
}

double xd_lifting_seconds(const xd_job *job, const xd_det_problem *problem)
{
    size_t n = problem->order;
    double bits = problem->residues.bits, planes = problem->norms.entry / XD_LIFTING_BITS;
    double setup =
        (double)(n * n) * (1 + planes) * (planes > 2 ? 40 + planes : 3) * job->tuning->limb_seconds;
    double reconstruction = bits * 60 * (1 + sqrt(bits) / 80) * job->tuning->limb_seconds;
    return xd_invert_seconds(job, n) + xd_tighten_bounds_seconds(job, n, &problem->norms) + setup +
           (bits / XD_LIFTING_BITS + 2) * xd_dixon_step_seconds(job, n, &problem->norms) +
           reconstruction;
}

double xd_lifting_bytes(const xd_job *job, const xd_det_problem *problem)
{
    (void)job;
    return xd_dixon_bytes(problem->order, &problem->norms) + 4 * problem->residues.bits;
}
