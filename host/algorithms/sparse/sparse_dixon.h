/* Dixon's lifting over a sparse LU. A step costs the entries of the matrix and of its factors.
 *
 * The digits of A^-1 d B are found for d = 1 until a few random combinations of them show a
 * denominator. That joins d, and the lifting starts again. After k steps, d B - A X is p^k times
 * the residual, so a residual of zero proves that X is the solution. It then needs no
 * reconstruction, and a denominator that only looked right costs another pass. */
#ifndef EXADET_SPARSE_DIXON_H
#define EXADET_SPARSE_DIXON_H

#include "host/algorithms/sparse/sparse_lu.h"

/* Digits are balanced, so a product of two is below 2^98, and 2^28 of those fit 127 bits. */
enum { XD_DIXON_BITS = 50 };

/* The nonzero digits of a sparse matrix in base p. */
typedef struct {
    int64_t value;
    uint32_t col, place;
} xd_sparse_digit;

typedef struct {
    size_t *starts; /* of each row */
    xd_sparse_digit *digits;
    size_t places; /* of the longest entry */
} xd_sparse_digits;

typedef struct {
    mp_limb_t prime;
    double bits; /* bounds the minors */
    xd_sparse_lu lu;
    xd_sparse_digits matrix;
} xd_sparse_dixon;

/* For about `count` right-hand sides. It does nothing more than set *seconds, unless those are
 * below `rival_seconds`. If the matrix is singular modulo the prime, lu.is_regular is false. */
exadet_status xd_prepare_sparse_dixon(xd_job *job, xd_arena *arena, xd_sparse_dixon *dixon,
                                      double *seconds, const exadet_matrix *matrix, size_t count,
                                      double rival_seconds);

/* The columns that are best lifted together. */
size_t xd_dixon_columns(const xd_job *job);

/* Replaces B, which has `count` columns and goes by rows, with the X for which A X = denominator *
 * B. */
exadet_status xd_lift_sparsely(xd_job *job, const xd_sparse_dixon *dixon, mpz_ptr sides,
                               size_t count, mpz_t denominator);

#endif
