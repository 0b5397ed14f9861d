/* The determinant methods. Each one answers or declines, and leaves what it learnt in the problem.
 */
#ifndef EXADET_DET_METHODS_H
#define EXADET_DET_METHODS_H

#include "host/algorithms/multimodular/residues.h"
#include "host/base/norms.h"

/* A square matrix with no zero row or column, and what is known of it. */
typedef struct {
    const exadet_matrix *matrix;
    size_t order;
    xd_norms norms;
    xd_residues residues; /* with the bound, and a divisor */
    double adjugate_bits; /* bounds the norm of the adjugate */
    bool tightened;       /* doubles have had their try at the bounds */
    size_t probe;         /* with this many residues a small determinant would show */
    bool looks_singular;
    mpz_ptr guess; /* a small determinant that the residues suggest, or 0 */
} xd_det_problem;

exadet_status xd_new_det_problem(xd_job *job, xd_arena *arena, xd_det_problem *problem,
                                 const exadet_matrix *matrix, const xd_norms *norms);
exadet_status xd_tighten_det_bounds(xd_job *job, xd_det_problem *problem);

/* Looks in the residues for a sign that the determinant is zero or small. */
exadet_status xd_make_guess(xd_det_problem *problem);

/* The answer from residues that are complete. */
exadet_status xd_conclude(xd_job *job, const xd_det_problem *problem, mpz_t det);

/* Declines if there are not primes enough for the bound. */
exadet_status xd_require_primes(xd_job *job, const xd_det_problem *problem);

typedef exadet_status xd_det_method(xd_job *job, xd_det_problem *problem, mpz_t det);
xd_det_method xd_det_krylov, xd_det_multimodular, xd_det_bareiss, xd_det_certificate,
    xd_det_in_ring;

/* This one only finds a divisor, unless the matrix is singular: it returns XD_LEARNT. */
xd_det_method xd_det_dixon;

/* Models of their times; infinite where one does not apply. */
typedef double xd_det_model(const xd_job *job, const xd_det_problem *problem);
xd_det_model xd_krylov_seconds, xd_elimination_seconds, xd_fraction_free_seconds,
    xd_certificate_seconds, xd_lifting_seconds;

/* Models of the least memory that they need. */
xd_det_model xd_krylov_bytes, xd_elimination_bytes, xd_fraction_free_bytes, xd_lifting_bytes;

/* Eliminates until there are `most` residues or the determinant is known. A value that has begun to
 * stay put is followed to the end. */
exadet_status xd_eliminate_primes(xd_job *job, xd_det_problem *problem, size_t most);

/* The part of a rank that does not lead. */
exadet_status xd_help_eliminate(xd_job *job);

/* saved.c: the job's subject in the checkpoint. */
typedef struct {
    bool anything, lifted;
    xd_method under_way;
} xd_recalled;

exadet_status xd_recall_problem(xd_job *job, xd_det_problem *problem, xd_recalled *found);
exadet_status xd_recall_answer(xd_job *job, const exadet_matrix *matrix, mpz_t det, bool *found);
void xd_keep_bounds(xd_job *job, const xd_det_problem *problem);
void xd_keep_divisor(xd_job *job, const xd_det_problem *problem);
void xd_keep_answer(xd_job *job, mpz_srcptr det);

/* planner.c: the determinant of a square matrix, by the fastest methods or the one asked for.
 * Unless `divisor` is NULL, lifting has its turn, and that gets a divisor of the largest invariant
 * factor. */
exadet_status xd_plan_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, mpz_ptr divisor);

/* The least time to finish, other than by lifting, if the cofactor had `saved_bits` fewer. */
double xd_finishing_seconds(const xd_job *job, const xd_det_problem *problem, double saved_bits);

/* structure.c: the same, after splitting the matrix into blocks and taking out contents. */
exadet_status xd_structured_det(xd_job *job, const exadet_matrix *matrix, mpz_t det);

/* direct.c: answers for tiny matrices, without a job. False if the matrix is not one. */
bool xd_tiny_det(exadet_context *context, const exadet_matrix *matrix, mpz_t det);

/* words.c: answers for small matrices of words, with no allocation, if the matrix is one. */
exadet_status xd_small_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, bool *answered);

/* det.c: all of the above. */
exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det);

#endif
