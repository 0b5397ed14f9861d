/* det A = 0 by primes, for a matrix in which one prime has shown a circuit on each side.
 *
 * Each prime tests whether the lines of a circuit are dependent. If they are, det A is zero modulo
 * it, so no prime is wasted; and a small circuit needs few primes. The first primes also give the
 * residues of a null vector, which ends the work early if it is short. It may be so on either side,
 * so the sides take turns at first. */
#include <math.h>

#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/multimodular/rank_claim.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { FIRST_PRIMES = 4 };

/* The work on one side. */
typedef struct {
    xd_rank_claim claim;
    xd_rank_test *test;     /* NULL until it is needed */
    exadet_matrix *copy;    /* of a small circuit's lines, as columns */
    double bits, held_bits; /* bound its largest minors; and of the primes that divide those */
    double prime_seconds;
    size_t primes; /* that it has had */
} search;

/* A small circuit is copied out. Large ones are read from the matrix, which is then cut into digits
 * only once for both. */
static bool is_small(const xd_det_problem *problem, size_t side)
{
    return problem->screening.circuits[side].count <= problem->order * 2 / 3;
}

static size_t larger_side(const xd_det_problem *problem)
{
    return problem->screening.circuits[1].count > problem->screening.circuits[0].count;
}

static xd_eliminations shape_of(const xd_job *job, const xd_det_problem *problem, size_t side)
{
    const xd_circuit *circuits = problem->screening.circuits;
    size_t most = circuits[is_small(problem, side) ? side : larger_side(problem)].count;
    xd_eliminations shape = xd_rank_test_shape(job, problem->matrix, most - 1, most);
    shape.cols = circuits[side].count;
    shape.pivots = shape.cols - 1;
    shape.entries = is_small(problem, side) ? shape.rows * shape.cols : shape.entries;
    return shape;
}

/* As far as it is known before the lines are measured. */
static size_t primes_for(const xd_det_problem *problem, size_t side)
{
    double share = (double)problem->screening.circuits[side].count / (double)problem->order;
    size_t own =
        is_small(problem, side) ? (size_t)(share * problem->norms.hadamard / 24) + 1 : SIZE_MAX;
    return xd_min(own, xd_residues_needed(&problem->residues));
}

double xd_det_circuits_seconds(const xd_job *job, const xd_det_problem *problem)
{
    size_t side = !larger_side(problem);
    double weights_bytes = (double)problem->order * problem->residues.shape.bits;
    if (problem->screening.rank == 0 || problem->residues.shape.bits > XD_PRIME_BITS ||
        !xd_fits(job->context, 4 * xd_det_multimodular_bytes(job, problem) + weights_bytes))
        return INFINITY;
    return xd_eliminations_seconds(job, shape_of(job, problem, side), primes_for(problem, side)) *
           (1 + job->tuning->costs.null_search_share) * job->tuning->circuits_caution;
}

/* A vector is sought from the primes of a share of the time. They are also so few that a look for
 * it costs next to nothing, and that finding all its entries would still save time. */
static size_t primes_to_look_at(const xd_job *job, const xd_det_problem *problem, size_t side,
                                double seconds)
{
    const xd_costs *costs = &job->tuning->costs;
    xd_eliminations shape = shape_of(job, problem, side);
    size_t count = (size_t)(costs->null_search_share * seconds * (double)job->core->threads /
                            xd_elimination_prime_seconds(job, shape));
    count = xd_min(count, primes_for(problem, side) / 2);
    while (count >= FIRST_PRIMES &&
           (xd_reconstruction_seconds(job, 12 * (double)count) > costs->null_look_share * seconds ||
            xd_crt_seconds(job, shape.cols, (double)count) > seconds / 2))
        count -= count / 4;
    return count < FIRST_PRIMES ? 0 : count;
}

static exadet_status new_search(xd_job *job, xd_arena *arena, search *work, size_t side,
                                const xd_det_problem *problem, double seconds)
{
    xd_circuit circuit = problem->screening.circuits[side];
    size_t kept = primes_to_look_at(job, problem, side, seconds);
    *work =
        (search){.claim = {.rank = circuit.count - 1, .side = side, .lines = circuit.lines},
                 .bits = problem->norms.nonzero_hadamard,
                 .prime_seconds = xd_elimination_prime_seconds(job, shape_of(job, problem, side))};
    TRY(xd_new_block(arena, &work->claim.weights, kept, work->claim.rank));
    return XD_NEW(arena, &work->claim.primes, kept);
}

static exadet_status copy_circuit(xd_job *job, xd_arena *arena, search *work,
                                  const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_rank_claim *claim = &work->claim;
    size_t n = matrix->rows, count = claim->rank + 1;
    exadet_matrix *rows;
    xd_norms norms;
    if (claim->side) {
        TRY(xd_new_submatrix(&scratch, &rows, matrix, claim->lines, count, NULL, n));
        TRY(xd_new_transpose(arena, &work->copy, rows));
    } else {
        TRY(xd_new_submatrix(arena, &work->copy, matrix, NULL, n, claim->lines, count));
    }
    TRY(xd_measure(job->context, &norms, work->copy));
    work->bits = norms.nonzero_hadamard;
    claim->lines = NULL;
    return EXADET_OK;
}

static exadet_status open_test(xd_job *job, xd_arena *arena, search sides[2], size_t side,
                               const xd_det_problem *problem)
{
    search *work = &sides[side];
    size_t primes = primes_for(problem, side);
    if (work->test)
        return EXADET_OK;
    TRY(XD_NEW(arena, &work->test, 1));
    if (is_small(problem, side)) {
        TRY(copy_circuit(job, arena, work, problem->matrix));
        return xd_new_rank_test(job, arena, work->test, work->copy, &work->claim, primes);
    }
    if (!is_small(problem, !side))
        sides[!side].test = work->test;
    return xd_new_rank_test(job, arena, work->test, problem->matrix,
                            &sides[larger_side(problem)].claim, primes);
}

static exadet_status seek_vector(xd_job *job, const xd_rank_claim *claim, xd_det_problem *problem)
{
    XD_ARENA(arena, job->context);
    const size_t *lines = problem->screening.circuits[claim->side].lines;
    mpz_ptr entries, vector;
    bool is_found;
    TRY(xd_new_integers(&arena, &entries, claim->rank + 1));
    TRY(xd_guess_null_vector(job, entries, &is_found, claim));
    if (!is_found)
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &vector, problem->order));
    for (size_t j = 0; j <= claim->rank; j++)
        mpz_swap(&vector[lines[j]], &entries[j]);
    if ((problem->is_singular = xd_is_solution(job, problem->matrix, claim->side, vector, NULL)))
        XD_DETAIL(job, "verified a %s kernel vector from %zu primes",
                  claim->side ? "left" : "right", xd_kept_weights(claim));
    return xd_poll(job);
}

/* Whether they determine the determinant, and show that it is 0. */
static bool are_all_zero(const xd_residues *residues)
{
    bool are_zero = xd_residues_needed(residues) == 0;
    for (size_t i = 0; are_zero && i < residues->count; i++)
        are_zero = *xd_row(residues->rows, i) == 0;
    return are_zero;
}

static exadet_status take_round(xd_job *job, search *work, xd_det_problem *problem, size_t count)
{
    xd_residues *residues = &problem->residues;
    size_t first = residues->count;
    work->test->claim = &work->claim;
    TRY(xd_test_rank(work->test, residues, count));
    work->primes += residues->count - first;
    for (size_t i = first; i < residues->count; i++)
        work->held_bits += xd_prime_bits(residues->primes[i]);
    if (work->held_bits > work->bits)
        XD_DETAIL(job, "the primes prove that %zu %s are dependent", work->claim.rank + 1,
                  work->claim.side ? "rows" : "columns");
    problem->is_singular = work->held_bits > work->bits || are_all_zero(residues);
    return EXADET_OK;
}

static bool is_looking(const search *work)
{
    return work->primes < work->claim.weights.rows;
}

/* The side that has had less time, while any looks for a vector. Then the smaller circuit. */
static size_t next_side(const search sides[2], const xd_det_problem *problem)
{
    if (is_looking(&sides[0]) != is_looking(&sides[1]))
        return is_looking(&sides[1]);
    if (!is_looking(&sides[0]))
        return !larger_side(problem);
    return (double)(sides[1].primes + 1) * sides[1].prime_seconds <
           (double)(sides[0].primes + 1) * sides[0].prime_seconds;
}

/* The threads wait for each other after a round, so the rounds grow quickly. */
static size_t next_count(const search *work)
{
    if (!is_looking(work))
        return (size_t)((work->bits - work->held_bits) / 23) + 1;
    size_t room = work->claim.weights.rows - work->primes;
    size_t count = xd_max(xd_max(FIRST_PRIMES, room / 16), 3 * work->primes);
    return room < 2 * count ? room : count;
}

exadet_status xd_test_circuits(xd_job *job, xd_det_problem *problem, double other_seconds,
                               bool *is_refuted)
{
    XD_ARENA(arena, job->context);
    search sides[2];
    double own_seconds = xd_det_circuits_seconds(job, problem);
    double seconds = fmin(own_seconds, other_seconds);
    *is_refuted = false;
    if (own_seconds == INFINITY)
        return EXADET_OK;
    xd_stage(job, "elimination");
    xd_expect(job, seconds);
    for (size_t side = 0; side < 2; side++)
        TRY(new_search(job, &arena, &sides[side], side, problem,
                       seconds / job->tuning->circuits_caution));
    while (!problem->is_singular && !*is_refuted && xd_residues_wanted(&problem->residues)) {
        size_t side = next_side(sides, problem);
        search *work = &sides[side];
        bool looks = is_looking(work);
        if (!looks && other_seconds < own_seconds)
            break;
        TRY(open_test(job, &arena, sides, side, problem));
        TRY(take_round(job, work, problem, next_count(work)));
        if ((*is_refuted = work->test->witness != 0))
            XD_DETAIL(job, "a prime shows that the lines are independent");
        else if (looks && !problem->is_singular)
            TRY(seek_vector(job, &work->claim, problem));
    }
    return EXADET_OK;
}
