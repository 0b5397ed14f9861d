/* The residues of a determinant, gathered by any methods until they determine it.
 *
 * Only the cofactor, det / divisor, has to be determined. With early termination the primes are
 * random, and gathering stops once the value that they give has stayed put for long enough. */
#ifndef EXADET_RESIDUES_H
#define EXADET_RESIDUES_H

#include "host/base/job.h"

typedef struct {
    xd_job *job;
    size_t next; /* the first prime on the job's list that no method has taken */
    uint32_t *primes, foreign;
    int32_t *values;
    size_t count, capacity;
    double bits;      /* |det| <= 2^bits */
    mpz_ptr divisor;  /* of the determinant, proved */
    double held_bits; /* of the divisor, and of the primes that do not divide it */

    bool may_stop_early;
    mpz_ptr cofactor, modulus; /* as far as they are known */
    size_t agreeing, test; /* the last so many primes left it alone; and the number of this run */

    xd_subject subject;
    size_t kept, records; /* the first so many are in the checkpoint, in so many records */
} xd_residues;

exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues, double bits);

/* Takes the next primes on the list. */
exadet_status xd_residues_take(xd_residues *residues, uint32_t *primes, size_t count);

/* Each prime that was taken must be added or skipped, in order. */
void xd_residues_add(xd_residues *residues, uint32_t prime, int32_t value);
void xd_residues_skip(xd_residues *residues);

/* Adds a prime that is not from the list, at most once. */
void xd_residues_add_foreign(xd_residues *residues, uint32_t prime, int32_t value);

/* Adds one from an earlier run, which counts for nothing towards stopping early. */
void xd_residues_add_known(xd_residues *residues, uint32_t prime, int32_t value);

/* saved.c: puts the new ones in the checkpoint. */
void xd_keep_residues(xd_residues *residues);

void xd_residues_set_divisor(xd_residues *residues, mpz_srcptr divisor);

/* A lower bound on the primes that a proof still needs. */
size_t xd_residues_needed(const xd_residues *residues);

/* How many to get next: 0 when the determinant is known. */
size_t xd_residues_wanted(const xd_residues *residues);

/* The determinant, as far as the residues give it. `spare_bits`, unless it is NULL, receives how
 * much smaller the cofactor is than the primes would allow: a hint that it is right. */
exadet_status xd_residues_solve(const xd_residues *residues, mpz_t det, double *spare_bits);

#endif
