/* The one problem behind all operations on matrices of polynomials: to find some of their minors,
 * within proved bounds on the degrees and the coefficients. */
#ifndef EXADET_MINOR_PROBLEM_H
#define EXADET_MINOR_PROBLEM_H

#include "host/algorithms/interpolation/interpolation.h"
#include "host/base/polynomial_builder.h"
#include "host/runtime/planner.h"

/* An estimate from a few random terms of the expansion. It counts those that are alike apart. */
typedef struct {
    double terms, seconds;
} xd_expansion_size;

typedef struct {
    /* The caller sets the first five. */
    enum {
        XD_MINOR_DET,
        XD_MINOR_PFAFFIAN, /* of numerators that are skew-symmetric, over the product of the
                              denominators */
        XD_MINOR_CRAMER,   /* for (A B) with a square A: det A and adj(A) B */
        XD_MINOR_RANK,     /* whether any of this order is not zero */
    } kind;
    const exadet_matrix *given; /* reduced, as xd_reduce_entries leaves it */
    size_t order;
    mpz_srcptr modulus;
    bool is_up_to_scale; /* all the results may be off by one power product and one number */

    /* Its lines are divided by powers of the variables, so that none has a negative power. The
     * routes ignore its denominators. */
    const exadet_matrix *matrix;
    int64_t *shifts; /* what that takes from each variable's power in a minor */
    mpz_ptr denominator;

    size_t *degrees; /* in each variable */
    double bits;

    /* If all terms of the result have one total degree, one variable's power is implied by the
     * others. The routes then set it to 1, and its degree is 0. Otherwise this is SIZE_MAX. */
    size_t implied;
    int64_t implied_total;

    /* What the models have found. */
    xd_interpolation by_dets, by_pencils;
    double sparse_seconds;
    xd_expansion_size expansion;

    /* The results. */
    int64_t *powers; /* of the next term, for a route to set */
    xd_polynomial_builder det, products;
    mpz_ptr residue;
    size_t rank; /* at least `order` and at most the true rank; or lower, if all minors are zero */
} xd_minors;

static inline size_t xd_sides_of(const xd_minors *minors)
{
    return minors->kind == XD_MINOR_CRAMER ? minors->given->cols - minors->order : 0;
}

/* minor_problem.c */

/* Scales the matrix and finds the bounds. For a determinant or a Pfaffian, some product must have
 * no zero. The problem must outlive the arena, and not move. */
exadet_status xd_open_minors(xd_job *job, xd_arena *arena, xd_minors *minors);

/* The grid for all variables that have a degree, but for `linear`. With `has_roots` the last is the
 * field's generator, and its axis is free. */
exadet_status xd_grid_of_minors(xd_arena *arena, xd_grid_shape *grid, size_t **variables,
                                const xd_minors *minors, size_t linear, bool has_roots);

/* Adds a term with minors->powers to a result. Those are the products by rows, and then the
 * determinant. */
exadet_status xd_add_to_minor(xd_minors *minors, size_t result, mpz_srcptr coefficient);

/* minors_plan.c */

/* Opens the problem and solves it. The determinant is 1 x 1. `products` may be NULL. */
exadet_status xd_find_minors(xd_job *job, xd_arena *arena, exadet_matrix **det,
                             exadet_matrix **products, xd_minors request);

/* Follows a table whose problem starts with an xd_minors. Its routes call other operations, which
 * then choose their own methods. */
exadet_status xd_follow_minors_plan(xd_job *job, xd_plan *plan);

/* The routes. Each has a function that its models need first. */

/* minors_evaluation.c */
exadet_status xd_plan_evaluation(xd_job *job, xd_arena *arena, xd_minors *minors,
                                 double rival_seconds);
xd_method_body xd_minors_by_dets, xd_minors_by_pencils;
xd_cost_model xd_dets_seconds, xd_dets_bytes, xd_pencils_seconds, xd_pencils_bytes;

/* kronecker_substitution.c */
exadet_status xd_plan_substitution(xd_job *job, xd_minors *minors, double rival_seconds);
xd_method_body xd_minors_by_substitution;
xd_cost_model xd_substitution_seconds, xd_sparse_substitution_seconds;

/* laplace_expansion.c, with its model in laplace_paths.c */
exadet_status xd_plan_expansion(xd_job *job, xd_minors *minors, double points);
xd_method_body xd_minors_by_expansion;
xd_cost_model xd_expansion_seconds;

#endif
