#include "host/operations/solve/solve_rounds.h"

#include <math.h>

#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/arithmetic/modular/crt.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    WEIGHT_BITS = 4,
    SPARE_BITS = 12, /* by which a probe must be shorter than M, to count as short */
    FIRST_BITS = 46,
    FRACTION_INTEGERS =
        200, /* a rational reconstruction takes as long as putting so many together */
};

static const double GROWTH = 1.5;

static exadet_status draw_weights(xd_job *job, xd_arena *arena, xd_block *weights, size_t rows,
                                  size_t cols)
{
    TRY(xd_new_block(arena, weights, rows, cols));
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            xd_row(*weights, i)[j] = xd_random_nonzero(&job->random, WEIGHT_BITS);
    return EXADET_OK;
}

static double seconds_for(const xd_job *job, const xd_cramer_system *system, double bits)
{
    size_t bytes = xd_matrix_bytes(system->a) + (system->b ? xd_matrix_bytes(system->b) : 0);
    return xd_cramer_seconds(job, xd_max(system->a->rows, 1), system->sides, bits,
                             8 * (double)bytes);
}

/* No minor passes Hadamard's bound, and an entry of adj(A) B is n of them times a column of B. */
exadet_status xd_begin_rounds(xd_job *job, xd_arena *arena, xd_rounds *rounds,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr det)
{
    size_t n = a->rows, sides = b ? b->cols : n;
    double root = log2((double)xd_max(n, 1)) / 2;
    xd_norms norms, of_sides = {0};
    xd_arena *own;
    TRY(xd_measure(job->context, &norms, a));
    if (b)
        TRY(xd_measure(job->context, &of_sides, b));
    *rounds = (xd_rounds){.system = {.a = a, .b = b, .sides = sides},
                          .row_bits = fmax(norms.row, 0) + root,
                          .side_bits = fmax(of_sides.entry, 0),
                          .next_bits = FIRST_BITS,
                          .det_bits = fmax(norms.hadamard, 0),
                          .is_integral = det};
    rounds->most_bits = fmax(rounds->det_bits + (b ? fmax(of_sides.column, 0) + root : 0) -
                                 (det ? (double)xd_bits(det) - 1 : 0),
                             0);
    while (rounds->next_bits < rounds->most_bits &&
           seconds_for(job, &rounds->system, rounds->next_bits) < job->tuning->planning_seconds)
        rounds->next_bits *= 2;
    TRY(draw_weights(job, arena, &rounds->system.u, xd_min(n, XD_PROBE_SIDE), n));
    TRY(draw_weights(job, arena, &rounds->system.v, sides, xd_min(sides, XD_PROBE_SIDE)));
    for (; rounds->probe_count < rounds->system.u.rows * rounds->system.v.cols;
         rounds->probe_count++)
        rounds->probes[rounds->probe_count] = n * sides + 1 + rounds->probe_count;
    TRY(xd_new_integers(arena, &rounds->denominator, 1));
    TRY(xd_new_arena(arena, &own));
    return xd_new_residues(job, own, &rounds->residues,
                           (xd_result_shape){.width = n * sides + 1 + rounds->probe_count,
                                             .unlucky_bits = rounds->det_bits});
}

static double bits_to_prove(const xd_rounds *rounds, double numerator_bits, mpz_srcptr denominator)
{
    return fmax(rounds->row_bits + numerator_bits,
                rounds->side_bits + (double)xd_bits(denominator)) +
           2;
}

bool xd_proves_solution(const xd_rounds *rounds, double numerator_bits, mpz_srcptr denominator)
{
    return mpz_sgn(denominator) &&
           bits_to_prove(rounds, numerator_bits, denominator) <= rounds->residues.held_bits;
}

/* The probes modulo M. */
typedef struct {
    const xd_rounds *rounds;
    xd_crt crt;
    int32_t *column;
    mpz_ptr values;
} probing;

static void join_place(const probing *work, mpz_t value, size_t place)
{
    for (size_t i = 0; i < work->crt.count; i++)
        work->column[i] = xd_row(work->rounds->residues.rows, i)[place];
    xd_crt_solve(&work->crt, value, work->column);
}

/* The longest of the probes times d, or SIZE_MAX once one is not short. With `may_grow`, d takes
 * the factors that they need. */
static size_t measure_probes(const xd_job *job, const probing *work, mpz_t d, bool may_grow)
{
    mpz_srcptr modulus = &work->crt.products[1];
    size_t most = xd_bits(modulus) - SPARE_BITS, longest = 0;
    for (size_t k = 0; k < work->rounds->probe_count && longest <= most; k++) {
        size_t before = xd_bits(d);
        join_place(work, work->values, work->rounds->probes[k]);
        mpz_mul(work->values, work->values, d);
        xd_balance(work->values, modulus);
        if (may_grow && !xd_complete_denominator(job->core, work->values, 1, d, modulus, most / 2))
            return SIZE_MAX;
        longest = xd_max(longest ? longest + xd_bits(d) - before : 0, xd_bits(work->values));
    }
    return longest <= most && xd_bits(d) <= most ? longest : SIZE_MAX;
}

/* Sets the denominator, and *bits to about those of X; or to SIZE_MAX. */
static exadet_status find_denominator(xd_job *job, xd_rounds *rounds, size_t *bits)
{
    XD_ARENA(arena, job->context);
    const xd_residues *residues = &rounds->residues;
    probing work = {rounds};
    mpz_ptr d = rounds->denominator;
    bool is_last = residues->shape.bits >= rounds->most_bits;
    TRY(xd_crt_prepare(&arena, &work.crt, residues->primes, residues->count));
    TRY(XD_NEW(&arena, &work.column, residues->count));
    TRY(xd_new_integers(&arena, &work.values, 1));
    mpz_set_ui(d, 1);
    *bits = is_last ? SIZE_MAX : measure_probes(job, &work, d, false);
    if (*bits < SIZE_MAX || rounds->is_integral)
        return EXADET_OK;
    if (!is_last &&
        xd_crt_seconds(job, FRACTION_INTEGERS, (double)residues->count) <
            job->tuning->probing_share * seconds_for(job, &rounds->system, residues->held_bits) +
                job->tuning->sharing_seconds)
        *bits = measure_probes(job, &work, d, true);
    if (*bits < SIZE_MAX)
        return EXADET_OK;
    join_place(&work, d, rounds->system.a->rows * rounds->system.sides);
    *bits = is_last ? SIZE_MAX : measure_probes(job, &work, d, false);
    return EXADET_OK;
}

static size_t find_longest(const exadet_matrix *x, size_t *bits)
{
    size_t longest = 0;
    *bits = 0;
    for (size_t at = 0; at < x->rows * x->cols; at++)
        if (xd_cell_bits(x, xd_cell(x, at)) > *bits)
            *bits = xd_cell_bits(x, xd_cell(x, longest = at));
    return longest;
}

/* The probes may have missed a factor of the denominator, or a long entry. The longest entry then
 * joins them, in the last place if they are full. */
static exadet_status recover(xd_job *job, xd_arena *arena, xd_rounds *rounds)
{
    xd_arena *own;
    exadet_matrix *x;
    size_t bits;
    TRY(xd_new_arena(arena, &own));
    TRY(xd_residues_to_multiple(&rounds->residues, own, &x, rounds->system.a->rows,
                                rounds->system.sides, rounds->denominator));
    size_t longest = find_longest(x, &bits);
    rounds->is_over = rounds->residues.shape.bits >= rounds->most_bits ||
                      xd_proves_solution(rounds, (double)bits, rounds->denominator);
    if (rounds->is_over) {
        rounds->numerators = x;
        return EXADET_OK;
    }
    xd_add_tally(job, XD_FAILED_FRACTIONS, 1);
    xd_arena_release(own);
    rounds->probe_count -= rounds->probe_count == XD_MOST_PROBES;
    rounds->probes[rounds->probe_count++] = longest;
    rounds->next_bits = rounds->residues.held_bits + 24;
    return EXADET_OK;
}

static exadet_status gather(xd_job *job, xd_rounds *rounds)
{
    xd_cramer_system *system = &rounds->system;
    int sign;
    bool is_regular = rounds->residues.count || rounds->is_integral;
    TRY(xd_extend_residues(&rounds->residues, fmin(rounds->next_bits, rounds->most_bits)));
    xd_add_tally(job, XD_FINISHING_PRIMES, xd_residues_needed(&rounds->residues));
    TRY(xd_gather_solutions(&rounds->residues, system, is_regular));
    if (is_regular || !system->witness)
        return EXADET_OK;
    if (rounds->residues.count == 0) {
        TRY(xd_sign(job, &sign, system->a));
        if ((rounds->is_over = sign == 0))
            return EXADET_OK;
    }
    return xd_gather_solutions(&rounds->residues, system, true);
}

exadet_status xd_take_round(xd_job *job, xd_arena *arena, xd_rounds *rounds)
{
    size_t bits;
    TRY(gather(job, rounds));
    if (rounds->is_over)
        return EXADET_OK;
    TRY(find_denominator(job, rounds, &bits));
    double held = rounds->residues.held_bits;
    rounds->next_bits =
        bits == SIZE_MAX ? GROWTH * held : bits_to_prove(rounds, (double)bits, rounds->denominator);
    if (GROWTH * rounds->next_bits > rounds->most_bits && bits == SIZE_MAX)
        rounds->next_bits = rounds->most_bits;
    return rounds->next_bits <= held || rounds->residues.shape.bits >= rounds->most_bits
               ? recover(job, arena, rounds)
               : EXADET_OK;
}

exadet_status xd_finish_rounds(xd_job *job, xd_arena *arena, xd_rounds *rounds)
{
    while (!rounds->is_over) {
        double held = rounds->residues.held_bits;
        double begun = xd_begin_part(
            job, fmax(fmin((rounds->next_bits - held) / (rounds->most_bits - held + 1), 1), 0));
        TRY(xd_take_round(job, arena, rounds));
        xd_end_part(job, begun);
    }
    return EXADET_OK;
}

exadet_status xd_solve_integral(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr det)
{
    enum { TINY_ORDER = 8 }; /* up to here, the planner has better for huge entries */
    XD_ARENA(scratch, job->context);
    xd_rounds rounds;
    mpz_ptr denominators;
    TRY(xd_begin_rounds(job, &scratch, &rounds, a, b, det));
    if (a->rows > TINY_ORDER && rounds.most_bits + rounds.det_bits < XD_PRIME_BITS) {
        TRY(xd_finish_rounds(job, arena, &rounds));
        *result = rounds.numerators;
        return EXADET_OK;
    }
    TRY(xd_new_integers(&scratch, &denominators, b->cols));
    TRY(xd_solve(job, arena, result, denominators, a, b));
    return xd_divide_columns(job->context, *result, denominators, 1);
}
