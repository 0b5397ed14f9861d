/* The characteristic polynomial of any matrix modulo a prime, in about 2 n^3 multiply-adds.
 *
 * A block of random rows and their images under A span an invariant subspace. Elimination finds the
 * first relation in each row's chain, and the determinant of those relations is the characteristic
 * polynomial on the subspace. The quotient is treated in the same way. The rows only affect the
 * time, and each round takes off as many invariant factors as the block has rows. */
#ifndef EXADET_DEFLATION_H
#define EXADET_DEFLATION_H

#include "host/arithmetic/modular/evaluation.h"

/* Room for one thread. */
typedef struct {
    size_t block, steps; /* `steps` were enough for the first round of the last prime */
    uint64_t random;
    int32_t *chains, *terms, *factor, *product;
    size_t *lengths;
    xd_lu lu;
    xd_evaluation evaluation;
} xd_deflation;

exadet_status xd_new_deflation(xd_job *job, xd_arena *arena, xd_deflation *room, size_t order);

/* Sets order + 1 coefficients, and overwrites the matrix. The prime must exceed the order. */
void xd_charpoly_mod_prime(const xd_core *core, xd_deflation *room, int32_t *coefficients,
                           xd_block matrix, uint32_t prime);

/* The memory of a room. */
double xd_deflation_bytes(const xd_job *job, size_t order);

/* A model of one thread's time. */
double xd_deflation_seconds(const xd_job *job, size_t order);

#endif
