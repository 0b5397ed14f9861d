/* The cost model of block lifting, and the sizes that it picks. */
#ifndef EXADET_BLOCK_PLAN_H
#define EXADET_BLOCK_PLAN_H

#include "host/arithmetic/modular/held_matrix.h"

typedef struct {
    size_t order;
    double entry_bits;
    double bits;      /* of the determinant, as far as that can be guessed */
    double side_bits; /* of the right-hand sides */
    size_t sides;     /* that are to be solved for; 0 if only the denominator is wanted */
    size_t columns;   /* of a block, or 0 to have them chosen */
    uint32_t prime;   /* or 0 to have its length chosen */
    bool has_inverse; /* a whole one, modulo that prime */
} xd_block_goal;

typedef struct {
    size_t columns, projections; /* m and l */
    unsigned prime_bits;
    bool is_factored;    /* the inverse: that halves its time, but a step has more passes */
    double steps;        /* for one block */
    double step_seconds; /* with its share of the reduction */
    double seconds;      /* in all, with the inverse; infinite if block lifting cannot be used */
    double bytes, gpu_bytes; /* on the host, and on each card */
} xd_block_plan;

xd_block_plan xd_plan_blocks(const xd_job *job, xd_block_goal goal);

/* How a matrix with such entries is held. The columns are left at 0. */
xd_block_shape xd_shape_for(size_t order, double entry_bits, uint32_t prime);

#endif
