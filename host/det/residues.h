/* The residues of a determinant, gathered until they determine it. */
#ifndef EXADET_RESIDUES_H
#define EXADET_RESIDUES_H

#include "host/base/job.h"

typedef struct {
    uint32_t *primes;
    int32_t *values;
    size_t count;
    uint32_t reserved;
    double missing_bits;
} xd_residues;

/* For an integer of magnitude up to 2^bits. Declines if there are not primes enough. */
exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues, double bits);

/* Residues beyond the need are dropped, and so is one for the job's check prime. */
void xd_residues_add(xd_residues *residues, uint32_t prime, int32_t value);

/* A lower bound on the primes that are still needed: 0 only when the integer is determined. */
size_t xd_residues_wanted(const xd_residues *residues);

exadet_status xd_residues_solve(xd_job *job, const xd_residues *residues, mpz_t result);

#endif
