/* The characteristic and minimal polynomials modulo a prime of any size, by Krylov elimination.
 *
 * A few random rows x_i and their images x_i A^j span an invariant subspace. The echelon form of
 * those vectors gives the first relation in each chain, and the relations are a small matrix of
 * polynomials whose determinant is the characteristic polynomial on the subspace. Any draw gives
 * some such subspace, so a small field costs nothing. A polynomial is a row, from degree 0 up. */
#ifndef EXADET_ZMOD_CHARPOLY_H
#define EXADET_ZMOD_CHARPOLY_H

#include "host/arithmetic/zmod_mat/zmod_lu.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"

/* Both overwrite the matrix. They divide only by units, and fail with EXADET_CAUSE_NOT_PRIME rather
 * than give a wrong answer modulo a composite. For the first, the matrix may live on a card. It
 * leaves that only if it has more invariant factors than there are chains. */
exadet_status xd_zmod_charpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a);

/* With `is_proved` false the result only divides the minimal polynomial, and is nearly always all
 * of it. */
exadet_status xd_zmod_minpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a,
                              bool is_proved);

/* The relations among m generators of a module over the polynomials. Entry j m + i of a row is the
 * coefficient of x^j at generator i, and row i ends at that generator. */
typedef struct {
    xd_zmod_mat rows;
    size_t dimension; /* of the module: the sum of the rows' degrees */
} xd_relations;

/* zmod_chains.c */

typedef struct {
    xd_relations relations;
    xd_zmod_mat vectors; /* row j m + i is x_i A^j */
    size_t *basis;       /* those rows that are a basis */
    size_t steps; /* the caller's guess at the length of the chains, or 0; then that length */
} xd_chains;

/* For a matrix that is not empty. The subspace is not zero. */
exadet_status xd_follow_chains(xd_zmod *ring, xd_arena *arena, xd_chains *chains, xd_zmod_mat a);

/* Replace A with its action on the quotient by the chains' subspace, and on the span of some rows,
 * which is invariant. Either is in the memory that A had. */
exadet_status xd_take_quotient(xd_zmod *ring, xd_zmod_mat *a, const xd_chains *chains);
exadet_status xd_take_restriction(xd_zmod *ring, xd_zmod_mat *a, xd_zmod_mat rows);

/* zmod_hessenberg.c: multiplies f by the characteristic polynomial, which is then the minimal
 * one too, if A is a sparse Hessenberg matrix. */
exadet_status xd_charpoly_of_hessenberg(xd_zmod *ring, xd_zmod_mat *f, bool *is_found,
                                        xd_zmod_mat a);

/* zmod_relations.c. Each polynomial f has room for the result, and its length in f->cols. */

/* Multiplies f by the determinant. */
exadet_status xd_multiply_by_det(xd_zmod *ring, xd_zmod_mat *f, xd_relations relations);

/* Sets f to the least monic polynomial that takes all of the module to zero. */
exadet_status xd_find_annihilator(xd_zmod *ring, xd_zmod_mat *f, xd_relations relations);

/* Replaces f with its least common multiple with g. Both are monic, and not constant. */
exadet_status xd_take_multiple(xd_zmod *ring, xd_zmod_mat *f, xd_zmod_mat g);

/* Multiplies f by a monic polynomial. */
exadet_status xd_multiply_polynomials(xd_zmod *ring, xd_zmod_mat *f, xd_zmod_mat factor);

#endif
