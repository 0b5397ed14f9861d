/* Square sparse systems over the rationals, by substitution through the block triangular form.
 *
 * Each unknown keeps a denominator of its own, as those of a linear program's basis are short and
 * differ. A right-hand side visits only the blocks that it reaches. A large block is lifted over
 * its sparse LU, unless a dense method is faster. */
#ifndef EXADET_SOLVE_SPARSE_H
#define EXADET_SOLVE_SPARSE_H

#include "host/algorithms/sparse/sparse_dixon.h"
#include "host/arithmetic/integer/splitter.h"

typedef struct {
    const exadet_matrix *dense; /* one of these two, unless the order is 1 */
    xd_sparse_dixon *dixon;
} xd_system_block;

/* Rows and columns go by their places in the form, in which a block depends only on those before
 * it. */
typedef struct {
    size_t order, block_count;
    bool is_singular;
    bool fills_in; /* it is nearly all one block, for which a dense method is faster; nothing is
                      then prepared */
    size_t *row_places, *cols;
    size_t *starts, *block_of;
    exadet_matrix *transpose;
    xd_system_block *blocks;
} xd_sparse_system;

/* For about `count` right-hand sides. The system needs nothing of the matrix afterwards, and
 * solving does not change it. */
exadet_status xd_prepare_sparse_system(xd_job *job, xd_arena *arena, xd_sparse_system *system,
                                       const exadet_matrix *a, size_t count);

/* One solution. The denominators are positive, and the fractions need not be in lowest terms. */
typedef struct {
    size_t side, count;
    const size_t *places; /* of the unknowns that are not zero */
    mpz_ptr
        *fractions; /* each a numerator and then its denominator, which the receiver may change */
} xd_sparse_solution;

typedef exadet_status xd_solution_receiver(xd_job *job, void *self,
                                           const xd_sparse_solution *solution);

/* Each row of `sides` is one right-hand side, and the receiver gets their solutions in order. The
 * matrix is regular. */
exadet_status xd_solve_sparse_system(xd_job *job, const xd_sparse_system *system,
                                     const exadet_matrix *sides, xd_solution_receiver *receive,
                                     void *self);

#endif
