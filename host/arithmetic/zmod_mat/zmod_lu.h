/* The recursion of modular/elimination.h on residues of any form, and what follows from it. */
#ifndef EXADET_ZMOD_LU_H
#define EXADET_ZMOD_LU_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* Pivots are units. Rows and columns are exchanged so that the matrix becomes [I U; 0 S], with U
 * and the Schur complement S left in their places. Modulo a prime S is zero, and the pivots are in
 * the leftmost columns that are independent. */
typedef struct {
    enum {
        XD_FOR_FORM,
        XD_FOR_RANK, /* U is left unfinished */
        XD_FOR_DET,  /* it stops at a row that becomes zero, and the rank may then be too low */
    } goal;
    size_t augmented; /* the last this many columns hold no pivots */
    bool triangular;  /* and they start as the identity, which saves work */

    size_t rank;
    size_t *swaps;            /* step j exchanged the columns j and swaps[j] */
    size_t *columns, *places; /* where each column came from, and where each went */
    size_t *rows;             /* where each row came from */
    mp_limb_t *det;           /* a unit: a square matrix has this times the determinant of S */
    bool met_nonunit;         /* other than zero, which shows that the modulus is no prime */

    /* NULL only if S is zero or was not reached. Otherwise a factor of the modulus that is coprime
     * to the rest of it. That is all of it only if no prime gives a higher rank. */
    mpz_ptr part;
} xd_zmod_lu;

/* The caller has set the first three members. A window on bits must start at the first column. */
exadet_status xd_zmod_eliminate(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat);

static inline xd_zmod_mat xd_schur_complement(xd_zmod_mat mat, size_t rank)
{
    return xd_zmod_window(mat, rank, rank, mat.rows - rank, mat.cols - rank);
}

/* zmod_pivots.c: the search in one panel, as xd_device_ops.find_pivots describes it. It multiplies
 * lu->det by the determinant of the pivots. */
typedef struct {
    xd_zmod *ring;
    xd_arena *arena;
    xd_zmod_lu *lu;
    size_t cols;       /* that may hold pivots */
    size_t leftmost;   /* no column that came from before here is without a pivot */
    xd_zmod_mat spare; /* one row */
    bool is_short_prime;
    mpz_ptr nonunit; /* NULL, or a factor of the modulus above 1 */
} xd_pivot_search;

enum { XD_BIT_PANEL = 64, XD_SCALAR_PANEL = 16 }; /* the most rows */

void xd_search_panel(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                     xd_zmod_mat panel);

/* zmod_echelon.c. All of these overwrite the matrix. */

/* Fails if the modulus has turned out to be no prime. */
exadet_status xd_require_field(const xd_zmod *ring, const xd_zmod_lu *lu);

/* Modulo a prime: the reduced row echelon form. The first `rank` of lu->columns are then those of
 * the pivots, in order. */
exadet_status xd_zmod_rref(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat);

/* Modulo a prime: a row for each free column, which is 1 there and 0 at the other free ones. */
exadet_status xd_zmod_nullspace(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *basis,
                                xd_zmod_mat mat);

/* For (A B) with a square A: if the rank reaches the order, A^-1 B takes the place of B. The caller
 * has set the goal. With lu->triangular, B is made the identity first. */
exadet_status xd_zmod_solve(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat);

#endif
