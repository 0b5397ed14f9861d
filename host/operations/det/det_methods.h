/* The routes to a determinant, which det_plan.c lists, and the problem that they share. */
#ifndef EXADET_DET_METHODS_H
#define EXADET_DET_METHODS_H

#include "host/algorithms/invariants/invariants.h"
#include "host/algorithms/lifting/short_nullvector.h"
#include "host/algorithms/multimodular/residues.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/norms.h"
#include "host/runtime/planner.h"

/* The small primes that a lifting has found in many invariant factors. */
typedef struct {
    xd_invariants *known;
    xd_local_form form; /* of the next one; it has no levels if none is left */
    mpz_ptr primes;     /* a product of powers of the others */
    double wasted_seconds;
} xd_local_search;

typedef struct {
    const exadet_matrix *matrix; /* square; a shortcut may put a simpler one in its place */
    mpz_ptr det;                 /* receives the answer */
    mpz_ptr factor;              /* NULL, or det(original) = factor * det(matrix) */
    xd_arena *arena;             /* owns the factor and any replacement matrix */
    enum { XD_WHOLE, XD_SPARSE_BLOCK, XD_DENSE_BLOCK } extent; /* the blocks do not split further */

    /* The rest is for the methods, which get a dense matrix with no zero row or column. */
    const xd_candidate *routes; /* the table, by which a method can weigh what it would leave */
    size_t route_count, order;
    xd_norms norms;
    xd_residues residues;   /* with the bound, and a divisor */
    double adjugate_bits;   /* bounds the norm of the adjugate */
    bool tightened;         /* the floating-point bound has been computed */
    bool lifted;            /* a lifting route has run */
    bool has_divisor;       /* one has proved a divisor, and not stopped at its inverse */
    bool looks_composite;   /* its rank modulo 2 shows more factors than lifting would find */
    size_t probe;           /* with this many residues a small determinant would show */
    size_t probed;          /* the residues that the guess rests on */
    bool looks_singular;    /* modulo some prime, and no other has shown otherwise */
    bool lacks_null_vector; /* a search has found none in the time that it was worth */
    bool is_singular;       /* as has been proved */
    xd_screening screening; /* by the last elimination that looked for a null vector */
    enum { XD_NOT_BEGUN, XD_BEGUN_BY_SWEEPS, XD_BEGUN_IN_BLOCKS } lifting; /* by an earlier run */
    xd_invariants *invariants; /* NULL, unless the caller wants what is learnt of them */
    xd_local_search local;
    mpz_ptr guess; /* a small determinant that the residues suggest, or 0 */
} xd_det_problem;

#define XD_NO_SHORT_VECTOR "the matrix looks singular, but has no short kernel vector"

enum { XD_GUESS_BITS = 200 }; /* a determinant below this length counts as small */

/* det_problem.c */

exadet_status xd_new_det_problem(xd_job *job, xd_arena *arena, xd_det_problem *problem,
                                 const exadet_matrix *matrix, const xd_norms *norms, mpz_ptr det);

/* Whether the last elimination that looked for a null vector found a rank below the order. */
static inline bool xd_has_low_rank(const xd_det_problem *problem)
{
    return problem->looks_singular && problem->screening.prime &&
           problem->screening.rank < problem->order;
}

/* The routes that do not follow a lifting. One that is asked for finishes by elimination or a
 * certificate. */
xd_routes xd_spent_by_lifting(const xd_job *job);

/* The least time to finish by the others, if the cofactor had `saved_bits` fewer. */
double xd_finishing_seconds(const xd_job *job, const xd_det_problem *problem, double saved_bits);

void xd_learn_bounds(xd_job *job, xd_det_problem *problem, xd_bounds bounds);
exadet_status xd_tighten_det_bounds(xd_job *job, xd_det_problem *problem);

/* Each invariant factor that is even lowers the rank modulo 2, and gives the divisor a factor 2. */
exadet_status xd_count_even_factors(xd_job *job, xd_det_problem *problem);

void xd_add_divisor(xd_det_problem *problem, mpz_srcptr divisor);

/* Takes what lifting has proved to divide the determinant. */
void xd_learn_divisor(xd_job *job, xd_det_problem *problem, mpz_srcptr divisor);

/* On a GPU, with a proof, if there is one with room. The prime is then above 2^23. */
exadet_status xd_det_modulo_prime(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                                  uint32_t prime);

/* Looks in the residues for a sign that the determinant is zero or small. */
exadet_status xd_make_guess(xd_det_problem *problem);

/* Sets the answer from residues that are complete. */
exadet_status xd_conclude(xd_job *job, const xd_det_problem *problem);

/* The shortcuts, in det_tiny.c, det_small.c, det_sparse_blocks.c, det_structure.c and
 * det_wide_lines.c. */
xd_shortcut xd_det_tiny, xd_det_small, xd_det_sparsely, xd_det_by_blocks, xd_det_contents,
    xd_det_wide_lines;

/* The methods. The three that lift only learn a divisor, unless
 * the matrix is singular. */
xd_method_body xd_det_krylov, xd_det_dixon, xd_det_block_dixon, xd_det_wide_dixon,
    xd_det_multimodular, xd_det_bareiss, xd_det_certificate, xd_det_in_ring;
xd_cost_model xd_det_krylov_start_seconds, xd_det_krylov_seconds, xd_det_dixon_seconds,
    xd_det_block_dixon_seconds, xd_det_wide_dixon_seconds, xd_det_multimodular_seconds,
    xd_det_bareiss_seconds, xd_det_certificate_seconds;
xd_cost_model xd_det_krylov_bytes, xd_det_dixon_bytes, xd_det_block_dixon_bytes,
    xd_det_multimodular_bytes, xd_det_bareiss_bytes;
xd_cost_model xd_det_krylov_gpu_bytes, xd_det_block_dixon_gpu_bytes;

/* det_dixon.c: the fraction c A^-1 b, from its value modulo a number of more than these bits
 * together. Its denominator divides det A. */
size_t xd_numerator_bits(const xd_det_problem *problem);
size_t xd_denominator_bits(const xd_det_problem *problem);
exadet_status xd_learn_denominator(xd_job *job, xd_det_problem *problem, mpz_srcptr value,
                                   mpz_srcptr modulus);
void xd_learn_largest_factor(xd_job *job, xd_det_problem *problem, mpz_srcptr denominator);
double xd_reconstruction_seconds(const xd_job *job, double bits);

/* det_singular.c: for a lifting whose inverse has a lower rank than the order. It sets is_singular
 * on success, and lacks_null_vector if what is left is for another method. It sets neither if the
 * prime was unlucky. */
exadet_status xd_seek_null_vector(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse);

/* The two proofs of zero, in det_singular.c and det_corank.c. */
xd_method_body xd_det_null_vector, xd_det_corank;
xd_cost_model xd_det_null_vector_seconds, xd_det_corank_seconds;

/* det_probes.c */
xd_probe xd_screen_det, xd_take_first_residues, xd_probe_parity, xd_probe_bound;
xd_worth_model xd_screening_worth, xd_first_residues_worth, xd_parity_worth, xd_bound_worth;
xd_cost_model xd_screening_seconds, xd_first_residue_seconds, xd_parity_seconds, xd_bound_seconds;

/* det_block_dixon.c: a random prime of the length that its plan asks for. */
uint32_t xd_det_block_prime(xd_job *job, const xd_det_problem *problem);

/* det_multimodular.c: eliminates until there are `most` residues, as xd_apply_method does. */
exadet_status xd_eliminate_primes(xd_job *job, xd_det_problem *problem, size_t most);

/* det_invariants.c: more of the divisor, for a matrix that has more invariant factors than the
 * fraction of a block lifting shows. */

typedef struct {
    xd_arena *arena;
    xd_invariants *known; /* NULL while the fraction seems to show all */
    mpz_ptr shared;       /* its primes divide many factors */
    mpz_ptr large;        /* the part of it that local forms in one word cannot take */
    xd_border border;
} xd_det_factors;

/* Takes the divisor of a proved fraction, and what else it shows. */
exadet_status xd_take_fraction(xd_det_factors *factors, xd_det_problem *problem,
                               const xd_block_dixon *dixon, const xd_fraction *fraction,
                               const xd_divisors *divisors);

/* Whether a wider block would repay its time, as it leaves fewer primes to follow. */
bool xd_plan_wider_block(xd_block_plan *plan, const xd_det_factors *factors,
                         const xd_det_problem *problem, const xd_block_dixon *dixon);

/* These follow in turn. Only the first needs the lifting. */
exadet_status xd_follow_large_primes(const xd_det_factors *factors, xd_det_problem *problem,
                                     const xd_block_dixon *dixon);
exadet_status xd_tighten_after_lifting(xd_job *job, const xd_det_factors *factors,
                                       xd_det_problem *problem);
void xd_offer_small_primes(xd_det_problem *problem, const xd_det_factors *factors);

/* The probe that then takes those primes. */
xd_probe xd_probe_local_form;
xd_worth_model xd_local_form_worth;
xd_cost_model xd_next_local_form_seconds;

/* det_saved.c */

typedef struct {
    bool is_answered; /* and the answer has passed its check */
    bool has_divisor;
    xd_method under_way;
} xd_recalled;

/* Whether the checkpoint is in a format of the dense methods, which then go on with it. */
bool xd_resumes_densely(const xd_job *job);

/* For a lifting that keeps no steps: whether it would end within a checkpoint's interval, and no
 * other is under way. */
bool xd_may_lift_unsaved(const xd_job *job, const xd_det_problem *problem, double seconds);

/* Makes the matrix the job's subject, and takes what an earlier run saved of it. */
exadet_status xd_recall_problem(xd_job *job, xd_det_problem *problem, xd_recalled *found);
void xd_keep_bounds(xd_job *job, const xd_det_problem *problem);
void xd_keep_divisor(xd_job *job, const xd_det_problem *problem);
void xd_keep_answer(xd_job *job, mpz_srcptr det);

/* det_structure.c: the product over a triangular split, whose parts are held as the matrix is. */
exadet_status xd_det_of_parts(xd_job *job, mpz_t det, const exadet_matrix *matrix, xd_split *split);

/* det_plan.c: by the whole table, for a matrix that is held in either way. */
exadet_status xd_route_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, unsigned extent);

/* det_plan.c: the time of the dense methods, from the order and the norms alone. Infinite if
 * they would not fit. */
exadet_status xd_dense_det_seconds(xd_job *job, double *seconds, const exadet_matrix *matrix,
                                   const xd_norms *norms);

/* det_sparse.c: for a sparse block with no zero on its diagonal. It gives no answer if a dense
 * method is faster, or the caller's rival is. */
exadet_status xd_try_sparse_det(xd_job *job, mpz_t det, bool *is_answered,
                                const exadet_matrix *matrix, double rival_seconds);

/* det_sparse_blocks.c: such a block, from a sparse matrix whose triangular split has one part. */
exadet_status xd_new_matched_block(xd_arena *arena, exadet_matrix **matched,
                                   const exadet_matrix *matrix, const xd_split_part *whole);

#endif
