/* The planner. It runs the method that its models call fastest, and chooses again whenever one
 * declines or learns something. */
#include <math.h>

#include "host/algorithms/multimodular/check.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

static double never(const xd_job *job, const xd_det_problem *problem)
{
    (void)job, (void)problem;
    return INFINITY;
}

static const struct {
    xd_det_method *run;
    xd_det_model *seconds;
    bool uses_devices;
    xd_det_model *bytes; /* where there is a model */
} METHODS[XD_METHODS] = {
    [XD_KRYLOV] = {xd_det_krylov, xd_krylov_seconds, true, xd_krylov_bytes},
    [XD_LIFTING] = {xd_det_dixon, xd_lifting_seconds, true, xd_lifting_bytes},
    [XD_ELIMINATION] = {xd_det_multimodular, xd_elimination_seconds, false, xd_elimination_bytes},
    [XD_FRACTION_FREE] = {xd_det_bareiss, xd_fraction_free_seconds, false, xd_fraction_free_bytes},
    [XD_BERKOWITZ] = {xd_det_in_ring, never, false},
    [XD_DIVISION_FREE] = {xd_det_in_ring, never, false},
    [XD_CERTIFICATE] = {xd_det_certificate, xd_certificate_seconds, true},
};

typedef struct {
    xd_det_problem problem;
    unsigned spent; /* a bit for each method that has run or may not */
    size_t probed;  /* the residues that the guess rests on */
    bool lifted;
    xd_method first, method;
    xd_method resumed; /* it was under way in the checkpoint */
    double seconds;
    xd_check check;
} plan;

/* A caller who names a GPU gets a method that uses it, for a start. */
static xd_method fastest(const xd_job *job, const xd_det_problem *problem, unsigned spent,
                         double *least)
{
    bool named = job->options->device.kind == XD_ON_CUDA && spent == 0;
    xd_method best = XD_FRACTION_FREE;
    *least = INFINITY;
    for (xd_method method = XD_METHODS - 1; method > XD_AUTO; method--) {
        /* The models of the device methods would take longer than a small job. */
        if (spent >> method & 1 || !METHODS[method].run ||
            (METHODS[method].uses_devices
                 ? !named && *least < job->tuning->planning_seconds && method != XD_CERTIFICATE
                 : named))
            continue;
        double seconds = METHODS[method].seconds(job, problem);
        if (seconds < *least) {
            *least = seconds;
            best = method;
        }
    }
    return best;
}

/* When `lifting` is asked for, it finishes by elimination or a certificate. */
static unsigned spent_by_lifting(const xd_job *job)
{
    return 1U << XD_LIFTING |
           (job->options->method == XD_LIFTING ? 1U << XD_KRYLOV | 1U << XD_FRACTION_FREE : 0);
}

double xd_finishing_seconds(const xd_job *job, const xd_det_problem *problem, double saved_bits)
{
    xd_det_problem supposed = *problem;
    double seconds;
    supposed.residues.held_bits += saved_bits;
    fastest(job, &supposed, spent_by_lifting(job), &seconds);
    return seconds;
}

static void choose(xd_job *job, plan *state)
{
    xd_method wanted = state->resumed ? state->resumed : state->spent ? XD_AUTO : state->first;
    for (int round = 0; round < 2; round++) {
        state->method =
            wanted ? wanted : fastest(job, &state->problem, state->spent, &state->seconds);
        if (wanted)
            state->seconds = METHODS[wanted].seconds(job, &state->problem);
        if (job->on_gpu || (wanted && !METHODS[wanted].uses_devices))
            return;
        xd_consider_gpu(job, state->seconds);
        if (!job->on_gpu)
            return;
    }
}

/* How many residues to get before a long method starts. Two show a zero or tiny determinant, and
 * where early termination is allowed a share of the method's time may end the job. */
static size_t residues_first(const xd_job *job, const plan *state)
{
    const xd_det_problem *problem = &state->problem;
    bool early = problem->residues.may_stop_early;
    if ((job->options->method != XD_AUTO && !state->spent) || state->method == XD_CERTIFICATE ||
        state->seconds < job->tuning->planning_seconds || (state->method == XD_LIFTING && !early))
        return 0;
    double affordable = job->tuning->probing_share * state->seconds *
                        (double)xd_residues_needed(&problem->residues) /
                        xd_elimination_seconds(job, problem);
    if (early && state->method == XD_KRYLOV)
        return xd_max(problem->probe, (size_t)affordable);
    return affordable < 1 ? 0 : xd_max(problem->probe, state->lifted ? 0 : 2);
}

/* Doubles take 0.7 bits a row off the bound for most matrices, and far more for some. */
static bool tightening_pays(const xd_job *job, const plan *state)
{
    const xd_det_problem *problem = &state->problem;
    if (problem->tightened || state->seconds < job->tuning->planning_seconds ||
        (state->method != XD_KRYLOV && state->method != XD_ELIMINATION) ||
        (state->method == XD_ELIMINATION && problem->residues.may_stop_early))
        return false;
    double share = 0.7 * (double)problem->order / (problem->residues.bits + 1);
    return xd_tighten_bounds_seconds(job, problem->order, &problem->norms) <
           state->seconds * fmax(fmin(share, 0.5) / 2, job->tuning->tightening_share);
}

/* Learns what is cheap to learn, and tells whether that calls for a new choice. */
static exadet_status learn(xd_job *job, plan *state, bool *learnt)
{
    xd_det_problem *problem = &state->problem;
    size_t count = residues_first(job, state);
    *learnt = true;
    if (count > state->probed && xd_fits(job->context, xd_elimination_bytes(job, problem)) &&
        problem->residues.bits <= XD_PRIME_BITS) {
        state->probed = count;
        TRY(xd_eliminate_primes(job, problem, count));
        return xd_make_guess(problem);
    }
    if (tightening_pays(job, state))
        return xd_tighten_det_bounds(job, problem);
    *learnt = false;
    return EXADET_OK;
}

static double bytes_for(const xd_job *job, const plan *state, xd_method method)
{
    return METHODS[method].bytes ? METHODS[method].bytes(job, &state->problem) : 0;
}

/* The method that can always answer, in the least memory. */
static xd_method last_resort(const xd_job *job, const plan *state)
{
    return state->problem.residues.bits > XD_PRIME_BITS || state->spent >> XD_ELIMINATION & 1 ||
                   bytes_for(job, state, XD_FRACTION_FREE) < bytes_for(job, state, XD_ELIMINATION)
               ? XD_FRACTION_FREE
               : XD_ELIMINATION;
}

static exadet_status run_method(xd_job *job, plan *state, mpz_t det)
{
    xd_method method = state->method;
    XD_DETAIL(job, "plan: %s, in about %.2g s", xd_method_name(method), state->seconds);
    if (xd_require_memory(job->context, bytes_for(job, state, method)) != EXADET_OK)
        return method == last_resort(job, state) ? EXADET_ERROR_MEMORY : XD_DECLINED;
    if (state->lifted && method == XD_KRYLOV)
        xd_note_handover(job, XD_LIFTING, "its divisor leaves a large cofactor");
    if (!state->lifted || method == XD_KRYLOV ||
        (method != XD_ELIMINATION && job->options->method == XD_AUTO))
        job->context->report.method = xd_method_name(method);
    if (METHODS[method].uses_devices && job->on_gpu) {
        xd_begin_check(job, &state->check, state->problem.matrix, &state->problem.residues);
        xd_report_devices(job, true);
    } else if (job->options->device.kind == XD_ON_CUDA && !state->spent) {
        xd_log(job->context, EXADET_LOG_WARNING, "%s runs on the CPU", xd_method_name(method));
    }
    exadet_status status = METHODS[method].run(job, &state->problem, det);
    /* Their models of memory rest on guesses at how the numbers grow. */
    bool may_hand_over = METHODS[method].uses_devices && !job->on_gpu;
    return status == EXADET_ERROR_MEMORY && may_hand_over ? XD_DECLINED : status;
}

static exadet_status resume(xd_job *job, plan *state)
{
    xd_recalled found;
    TRY(xd_recall_problem(job, &state->problem, &found));
    if (found.anything)
        xd_begin_check(job, &state->check, state->problem.matrix, &state->problem.residues);
    if (found.lifted && (state->first == XD_AUTO || state->first == XD_LIFTING)) {
        state->lifted = true;
        state->spent = spent_by_lifting(job);
        job->context->report.method = xd_method_name(XD_LIFTING);
    }
    state->resumed = state->first == XD_AUTO ? found.under_way : XD_AUTO;
    return EXADET_OK;
}

static exadet_status follow(xd_job *job, plan *state, mpz_t det)
{
    TRY(resume(job, state));
    TRY(xd_require_memory(job->context,
                          bytes_for(job, state,
                                    state->first && state->first == job->options->method
                                        ? state->first
                                        : last_resort(job, state))));
    for (;;) {
        bool learnt;
        choose(job, state);
        xd_expect(job, state->seconds);
        TRY(learn(job, state, &learnt));
        if (learnt)
            continue;
        exadet_status status = run_method(job, state, det);
        TRY(xd_poll(job));
        state->resumed = XD_AUTO;
        if (status == XD_LEARNT) {
            xd_keep_divisor(job, &state->problem);
            state->lifted = true;
            state->spent |= spent_by_lifting(job);
        } else if (status == XD_DECLINED) {
            xd_note_handover(job, state->method, job->context->message);
            state->spent |= 1U << state->method;
            state->spent &= ~(1U << last_resort(job, state));
        } else {
            return status;
        }
    }
}

exadet_status xd_plan_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, mpz_ptr divisor)
{
    XD_ARENA(arena, job->context);
    xd_norms norms;
    plan state = {.first = divisor && job->options->method == XD_AUTO ? XD_LIFTING
                                                                      : job->options->method};
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &norms, matrix));
    XD_DETAIL(job, "order %zu, |det| <= 2^%.1f", matrix->rows, norms.hadamard);
    if (matrix->rows == 0 || norms.hadamard == -INFINITY) {
        job->context->report.method = "structure";
        mpz_set_ui(det, matrix->rows == 0);
        return EXADET_OK;
    }
    bool is_known;
    xd_set_subject(job, matrix);
    TRY(xd_recall_answer(job, matrix, det, &is_known));
    if (is_known)
        return EXADET_OK;
    TRY(xd_new_det_problem(job, &arena, &state.problem, matrix, &norms));
    TRY(xd_end_check(job, &state.check, follow(job, &state, det), det));
    xd_keep_answer(job, det);
    if (divisor)
        mpz_set(divisor, state.problem.residues.divisor);
    return EXADET_OK;
}
