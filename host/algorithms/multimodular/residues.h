/* The residues of a result, gathered by any methods until they determine it. The result is a list
 * of integers, and each prime gives a row with the residue of each.
 *
 * Two things apply only to a single integer, such as a determinant. If a divisor of it is known,
 * only the cofactor has to be determined. And with early termination the primes are random, and
 * gathering stops once the value that they give has stayed the same for long enough. */
#ifndef EXADET_RESIDUES_H
#define EXADET_RESIDUES_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Finds a result's row modulo one prime, from nothing but the matrix, and trusting no GPU. */
typedef exadet_status xd_reference(xd_job *job, int32_t *row, const exadet_matrix *matrix,
                                   uint32_t prime);

/* Tests a result modulo one prime, with a GPU's help and O(n^2) work on the host. */
typedef exadet_status xd_quick_check(xd_job *job, bool *is_right, const exadet_matrix *matrix,
                                     const exadet_matrix *result, uint32_t prime);

typedef struct {
    size_t width;                /* the number of integers */
    double bits;                 /* none is above 2^bits in magnitude */
    double unlucky_bits;         /* bounds the product of the primes that a method may reject */
    bool may_stop_early;         /* if the caller has asked for that */
    xd_reference *reference;     /* for a check, with its matrix; or NULL */
    xd_quick_check *quick_check; /* in its place where a GPU has room; or NULL */
    const exadet_matrix *matrix;

    /* NULL, or which primes of the list are to be taken. */
    bool (*admits)(const void *filter, uint32_t prime);
    const void *filter;
} xd_result_shape;

typedef struct {
    xd_job *job;
    xd_arena *arena;
    xd_result_shape shape; /* its bound may be lowered later */
    size_t next;           /* the first prime on the job's list that no method has taken */
    uint32_t narrow; /* unless it is 0, the primes below it are taken before those of the list */
    uint32_t *primes, foreign; /* the last that was not from the list */
    size_t foreign_end;        /* all such are among the first so many */
    xd_block rows;
    size_t count, capacity;
    mpz_ptr divisor;  /* of the result, proved */
    double held_bits; /* of the divisor, and of the primes that do not divide it */

    mpz_ptr cofactor, modulus; /* for early termination: as far as they are known */
    size_t agreeing, test; /* the last so many primes left it alone; and the number of this run */

    bool is_checked;
    uint32_t checked_prime; /* 0, or one modulo which a single number is known and verified */
    int32_t checked_residue;
    bool is_kept;
    xd_subject subject;
    size_t kept, records; /* the first so many rows are saved, in so many records */
} xd_residues;

/* The residues must not move while the arena holds them. */
exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues,
                              xd_result_shape shape);

/* Raises the bound, and makes room for it. Their arena must hold nothing else. */
exadet_status xd_extend_residues(xd_residues *residues, double bits);

/* The memory of such residues, and of the integers that they give. */
double xd_residues_bytes(size_t width, double bits);

/* XD_ERROR_PRIMES if all the primes together could not determine the result. */
exadet_status xd_require_primes(const xd_residues *residues);

/* Takes the next primes on the list. */
exadet_status xd_residues_take(xd_residues *residues, uint32_t *primes, size_t count);

/* Each prime that was taken must be added or skipped, in turn. */
void xd_residues_add(xd_residues *residues, uint32_t prime, const int32_t *row);
void xd_residues_skip(xd_residues *residues);

/* Adds a prime that was not taken from the list. No prime is counted twice. */
void xd_residues_add_foreign(xd_residues *residues, uint32_t prime, const int32_t *row);

/* Adds one from an earlier run, which counts for nothing towards stopping early. */
void xd_residues_add_known(xd_residues *residues, uint32_t prime, const int32_t *row);

void xd_residues_set_divisor(xd_residues *residues, mpz_srcptr divisor);

/* A lower bound on the primes that a proof still needs. */
size_t xd_residues_needed(const xd_residues *residues);

/* How many to get next: 0 when the result is known. */
size_t xd_residues_wanted(const xd_residues *residues);

/* The cofactor modulo prime number `index`; false if that prime divides the divisor. */
bool xd_cofactor_residue(const xd_residues *residues, size_t index, int32_t *residue);

/* residues_crt.c */

/* A single integer, as far as the residues give it. `spare_bits`, unless it is NULL, receives how
 * much smaller the cofactor is than the primes would allow: a hint that it is right. */
exadet_status xd_residues_to_integer(const xd_residues *residues, mpz_t result, double *spare_bits);

/* The first rows x cols integers, by rows. */
exadet_status xd_residues_to_matrix(const xd_residues *residues, xd_arena *arena,
                                    exadet_matrix **result, size_t rows, size_t cols);

/* The same for the integers that are congruent to `factor` times the residues. */
exadet_status xd_residues_to_multiple(const xd_residues *residues, xd_arena *arena,
                                      exadet_matrix **result, size_t rows, size_t cols,
                                      mpz_srcptr factor);

/* A model of its time, for so many integers. */
double xd_crt_seconds(const xd_job *job, size_t count, double primes);

/* residues_saved.c */

/* Takes the rows that an earlier run saved for the job's subject, and has later ones kept too. The
 * second first makes the subject the shape's matrix. */
exadet_status xd_recall_residues(xd_residues *residues);
exadet_status xd_resume_residues(xd_residues *residues);

/* Saves the rows that are new, if they are to be kept. */
void xd_keep_residues(xd_residues *residues);

/* check.c. A fault of a GPU or in a saved record must never become an answer. A wrong result agrees
 * with the right one modulo the primes that went well, so the check uses a random prime that took
 * no part. */

/* Call before either source is used. */
exadet_status xd_require_check(xd_residues *residues);

/* For a single number whose residue modulo the job's check prime has been verified already. */
void xd_keep_check_residue(xd_residues *residues, int32_t residue);

/* The same, unless the job's devices are the host's own threads. */
exadet_status xd_distrust_devices(xd_residues *residues);

/* Fails if a check was required, and this row of integers is not the result. */
exadet_status xd_check_result(xd_residues *residues, const exadet_matrix *result);

#endif
