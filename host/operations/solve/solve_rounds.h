/* A X = d B by many primes, in rounds that end when the answer shows (Kaltofen 2002).
 *
 * Each prime gives A^-1 B. After a round, a few random combinations of its entries are tried as
 * integers, as multiples of 1 / det A, and as fractions. A denominator d that makes them short
 * gives X, the least residue of d A^-1 B modulo the product M of the primes. Then M divides A X - d
 * B, so that is zero if its entries are below M. Time and memory thus follow the answer, and
 * Cramer's rule only caps them. */
#ifndef EXADET_SOLVE_ROUNDS_H
#define EXADET_SOLVE_ROUNDS_H

#include "host/algorithms/multimodular/driver.h"

enum { XD_PROBE_SIDE = 6, XD_MOST_PROBES = XD_PROBE_SIDE * XD_PROBE_SIDE + 28 };

/* The row of a prime has A^-1 B, then det A, and then U A^-1 B V. */
typedef struct {
    const exadet_matrix *a, *b; /* a b of NULL is the identity */
    size_t sides;
    xd_block u, v;
    _Atomic uint32_t witness; /* a prime modulo which A is singular */
} xd_cramer_system;

typedef struct {
    xd_cramer_system system;
    xd_residues residues;
    double row_bits, side_bits;  /* bound the sums of A's rows, and the entries of B */
    double most_bits, next_bits; /* of M: what Cramer's rule needs, and the next round's aim */
    double det_bits;
    bool is_integral;                           /* the caller knows that d = 1 */
    size_t probes[XD_MOST_PROBES], probe_count; /* places in a row */

    bool is_over;
    exadet_matrix *numerators; /* X, or NULL if A is singular */
    mpz_ptr denominator;
} xd_rounds;

/* `det` is NULL, or is det A up to its sign if A^-1 B is known to be integral. The rounds must not
 * move. */
exadet_status xd_begin_rounds(xd_job *job, xd_arena *arena, xd_rounds *rounds,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr det);

/* One round, and all that are left. X goes to this arena. */
exadet_status xd_take_round(xd_job *job, xd_arena *arena, xd_rounds *rounds);
exadet_status xd_finish_rounds(xd_job *job, xd_arena *arena, xd_rounds *rounds);

/* The proof, for an X and a d that are right modulo the residues' primes. */
bool xd_proves_solution(const xd_rounds *rounds, double numerator_bits, mpz_srcptr denominator);

/* solve_cramer.c: gathers rows until the residues have their bits. Unless A is known to be regular,
 * it stops at a witness. */
exadet_status xd_gather_solutions(xd_residues *residues, xd_cramer_system *system, bool is_regular);

#endif
