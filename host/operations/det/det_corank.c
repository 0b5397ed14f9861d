/* det A = 0 for a matrix whose rank falls well short of its order.
 *
 * Let a square matrix of order m have rank at most r modulo p. Row operations over the integers, of
 * determinant 1 or -1, then make m - r of its rows multiples of p. So p^(m - r) divides its
 * determinant. This holds for each largest minor of any m columns of A. Once such powers multiply
 * to more than a bound on those minors, they are all zero, and the columns are dependent. */
#include <math.h>

#include "host/algorithms/multimodular/rank_claim.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

static bool is_one_prime_enough(const xd_det_problem *problem)
{
    const xd_screening *found = &problem->screening;
    return (double)(problem->order - found->rank) * xd_prime_bits(found->prime) >
           problem->residues.shape.bits;
}

/* A prime takes time in proportion to m, and m / (m - r) of them are needed. Their product is least
 * at m = 2 r, and grows slowly from there. So most of the columns are not worth a copy. */
static size_t columns_for(const xd_det_problem *problem)
{
    size_t rank = problem->screening.rank;
    return 3 * rank > problem->order ? problem->order : 2 * rank;
}

/* `bits` bounds its largest minors. The lanes need the independent columns first. */
static exadet_status select_columns(xd_job *job, xd_arena *arena, const exadet_matrix **part,
                                    double *bits, const xd_det_problem *problem)
{
    size_t n = problem->order, rank = problem->screening.rank, cols = columns_for(problem);
    exadet_matrix *copy;
    xd_norms norms;
    *part = problem->matrix;
    *bits = problem->residues.shape.bits;
    if (cols == n && !xd_rank_test_shape(job, problem->matrix, rank, cols).in_lanes)
        return EXADET_OK;
    TRY(xd_new_submatrix(arena, &copy, problem->matrix, NULL, n, problem->screening.columns, cols));
    *part = copy;
    if (cols < n) {
        TRY(xd_measure(job->context, &norms, copy));
        *bits = norms.nonzero_hadamard;
    }
    return EXADET_OK;
}

/* The primes that are still needed, if each adds its bits `corank` times. */
static size_t primes_for(double bits, size_t corank)
{
    return (size_t)(fmax(bits, 0) / 23.9 / (double)corank) + 1;
}

double xd_det_corank_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    if (!xd_has_low_rank(problem))
        return INFINITY;
    if (is_one_prime_enough(problem))
        return 0;
    size_t n = problem->order, rank = problem->screening.rank, cols = columns_for(problem);
    double bytes =
        (double)xd_matrix_bytes(problem->matrix) + 4 * xd_det_multimodular_bytes(job, problem);
    if (cols < rank + 2 || problem->residues.shape.bits > XD_PRIME_BITS ||
        !xd_fits(job->context, bytes))
        return INFINITY;
    xd_eliminations shape = xd_rank_test_shape(job, problem->matrix, rank, cols);
    shape.entries = n * cols;
    size_t primes = primes_for(problem->norms.hadamard * (double)cols / (double)n, cols - rank);
    return xd_eliminations_seconds(job, shape, primes);
}

/* The screening's prime has counted already, though it may be on the list too. */
static double bits_since(const xd_det_problem *problem, size_t first)
{
    const xd_residues *residues = &problem->residues;
    double bits = 0;
    for (size_t i = first; i < residues->count; i++)
        if (residues->primes[i] != problem->screening.prime)
            bits += xd_prime_bits(residues->primes[i]);
    return bits;
}

/* Goes on until it can set is_singular, or a prime refutes the rank, or the residues are complete.
 */
static exadet_status test_corank(xd_job *job, xd_det_problem *problem, bool *is_refuted)
{
    XD_ARENA(arena, job->context);
    xd_residues *residues = &problem->residues;
    size_t rank = problem->screening.rank;
    size_t cols = columns_for(problem), corank = cols - rank;
    const exadet_matrix *part;
    double bound;
    xd_rank_test test;
    xd_stage(job, "elimination");
    TRY(select_columns(job, &arena, &part, &bound, problem));
    double held_bits = (double)corank * xd_prime_bits(problem->screening.prime);
    TRY(xd_new_rank_test(job, &arena, &test, part, rank, primes_for(bound - held_bits, corank)));
    while (held_bits <= bound && !test.witness && xd_residues_wanted(residues)) {
        size_t first = residues->count;
        TRY(xd_test_rank(&test, residues, primes_for(bound - held_bits, corank)));
        held_bits += (double)corank * bits_since(problem, first);
    }
    *is_refuted = test.witness != 0;
    problem->is_singular = held_bits > bound;
    if (problem->is_singular)
        XD_DETAIL(job, "a corank of %zu modulo the primes proves that %zu columns are dependent",
                  corank, cols);
    return EXADET_OK;
}

exadet_status xd_det_corank(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    bool is_refuted = false;
    if (!(problem->is_singular = is_one_prime_enough(problem)))
        TRY(test_corank(job, problem, &is_refuted));
    mpz_set_ui(problem->det, 0);
    if (problem->is_singular)
        return EXADET_OK;
    problem->looks_singular = false;
    problem->lacks_null_vector = !is_refuted;
    return xd_decline(outcome, is_refuted ? "a prime shows that the rank is higher"
                                          : "the residues were complete first");
}
