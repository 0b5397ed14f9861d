/* The LU of elimination.h for one block of host memory, which a parallel task can run. */
#ifndef EXADET_LU_H
#define EXADET_LU_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    size_t augmented;    /* the last this many columns hold no pivots */
    bool triangular;     /* and they are square and lower triangular, which saves work */
    bool wants_only_det; /* so a singular matrix is given up early, with too low a rank */
    size_t base_rows;
    size_t *swaps;   /* step i exchanged the columns i and swaps[i] */
    size_t *origins; /* NULL, or receives where each row came from */
    xd_block factor, spare;
    xd_room room;
    size_t rank;
    int32_t det; /* if the matrix is square */
} xd_lu;

/* Room to eliminate matrices of up to `cols` columns and any augmented ones, one at a time. */
exadet_status xd_new_lu(const xd_job *job, xd_arena *arena, xd_lu *lu, size_t cols);

/* Finds the rank and the determinant. With its columns exchanged, the matrix has the reduced
 * echelon form [I U], and U is left in its place: in the first `rank` rows, from column `rank`.
 * The other rows are those that depend on earlier ones, in any order. */
void xd_lu_decompose(const xd_core *core, xd_lu *lu, xd_block matrix, uint32_t prime);

/* The columns in their order after the exchanges: first those with pivots. */
void xd_lu_columns(const xd_lu *lu, size_t *columns, size_t count);

/* A model of one thread's time for a square matrix. */
double xd_lu_seconds(const xd_job *job, size_t order);

#endif
