/* The chain v, A v, A^2 v and so on modulo a prime, by Hessenberg's method: each link is reduced by
 * those before it as soon as it is made. The chain then ends at its first dependent link, and link
 * k starts with k zeros. A chain of the full length n takes n^3 multiply-adds in all. */
#ifndef EXADET_HESSENBERG_H
#define EXADET_HESSENBERG_H

#include "host/arithmetic/zmod/wide_matrix.h"

typedef struct {
    xd_modulus modulus;
    xd_wide negated;     /* -A, as the products subtract; its lines move as pivots are chosen */
    size_t *origins;     /* of its lines */
    xd_share *spans;     /* room for those of its rows */
    xd_wide links;       /* by rows: upper triangular, with ones on the diagonal */
    xd_wide polynomials; /* link k is row k of these at A, times v */
    xd_wide next;        /* the link in hand, its polynomial, and a row for a factor */
    size_t length;
    mpz_ptr relation; /* the least monic f with f(A) v = 0, whose degree is the length */
    mpz_ptr spare;
} xd_chain;

/* The given matrix is -A. The chain must not move. */
exadet_status xd_new_chain(xd_job *job, xd_arena *arena, xd_chain *chain,
                           const exadet_matrix *negated, mpz_srcptr prime);

/* Where v goes, as a row. */
static inline xd_wide xd_chain_start(const xd_chain *chain)
{
    return xd_wide_window(chain->next, 0, 0, 1, chain->negated.rows);
}

/* Finds the length and the relation. Both are trivial if v is zero. */
exadet_status xd_follow_chain(xd_chain *chain);

/* The last chain spans an invariant subspace. Replaces A with its action on the quotient. */
exadet_status xd_take_quotient(xd_chain *chain);

/* Replaces A with the similar matrix whose basis is the last chain, v, A v and so on, and then the
 * unit vectors off its pivots. A takes most of that basis one place on. Sets the rows of `images`
 * to -A times the others: the last of the chain, and the unit vectors. */
exadet_status xd_take_chain_basis(xd_chain *chain, xd_wide images);

#endif
