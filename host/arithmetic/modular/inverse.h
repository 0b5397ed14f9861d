/* The inverse of a square integer matrix modulo a prime. */
#ifndef EXADET_INVERSE_H
#define EXADET_INVERSE_H

#include "host/arithmetic/modular/elimination.h"

/* If the matrix is singular, `entries` is the inverse of a largest invertible submatrix, in its
 * transposed place among zeros, and a row and a column that it leaves out are named. */
typedef struct {
    uint32_t prime;
    size_t rank, free_row, free_column;
    int32_t det;
    int32_t *entries; /* by rows, in (-p/2, p/2] */

    /* Unless `split` is 0, the entries are a factored inverse; see elimination.h. It is that of the
     * matrix with the columns i and swaps[i] exchanged, for each i < last_swap in turn. */
    size_t split, last_swap;
    size_t *swaps;

    /* GPUs and ranks keep an inverse of full rank modulo a narrow prime, for block lifting.
     * `entries` is then NULL until it is fetched. */
    xd_part *part;
} xd_inverse;

exadet_status xd_invert(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                        const exadet_matrix *matrix, uint32_t prime);

/* The same, but on CPUs a matrix of full rank gets a factored inverse. */
exadet_status xd_factor_inverse(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                const exadet_matrix *matrix, uint32_t prime);

exadet_status xd_fetch_inverse(xd_job *job, xd_arena *arena, xd_inverse *inverse);

/* What block lifting holds on a GPU for each entry: the inverse, and the matrix's digits. */
static inline double xd_lifting_entry_bytes(double entry_bits)
{
    return 2 + (entry_bits <= 7 ? 1 : entry_bits <= 14 ? 2 : 2 * (entry_bits / 12 + 2));
}

/* The devices that share its rows, or 0 if the host holds them alone. */
size_t xd_lifting_holders(const xd_job *job, size_t order, double entry_bits);

/* Sends a matrix of short entries to those devices, for all the stages that follow. It does nothing
 * if that would crowd out a later one. */
exadet_status xd_hold_for_lifting(xd_job *job, xd_arena *arena, const exadet_matrix *matrix,
                                  double entry_bits);

/* A model of its time, for n^3 multiply-adds. */
double xd_invert_seconds(const xd_job *job, size_t order, uint32_t prime);
double xd_factor_inverse_seconds(const xd_job *job, size_t order, uint32_t prime);

#endif
