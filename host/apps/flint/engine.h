/* The engine copies a call's operands, has a worker compute on the copies, and writes the results
 * back. Only the first and the last step run on the caller's thread, and a signal handler may
 * leave those by longjmp, as Sage's does. Their memory is then lost. */
#ifndef EXADET_FLINT_ENGINE_H
#define EXADET_FLINT_ENGINE_H

#include "exadet.h"
#include "host/apps/flint/calls.h"

/* A matrix by rows with no gaps, in memory of its own. */
typedef struct {
    exadet_view view;
    mp_limb_t *limbs; /* which the integers only view; or NULL if they own theirs */
} flint_copy;

typedef struct {
    const flint_function *function;
    uint64_t modulus; /* 0 for none */
    flint_copy operands[2];
    flint_copy results[2]; /* in the order of the function's arguments; a number is 1 x 1 */
    size_t size;           /* a rank or a degree */
    exadet_status status;
    exadet_cause cause;
    char message[200];
} flint_job;

/* copies.c. The first two are false if memory is short. */
bool new_copy(flint_copy *copy, exadet_type type, size_t rows, size_t cols);
bool copy_from_flint(flint_copy *copy, const flint_library *flint, const flint_matrix *matrix,
                     flint_type type);
void copy_to_flint(const flint_library *flint, const flint_matrix *matrix, flint_type type,
                   const flint_copy *copy);
void copy_diagonal_to_flint(const flint_library *flint, const flint_matrix *matrix,
                            const flint_copy *diagonal);
void copy_entries_to_flint(const flint_library *flint, long *to, flint_type type,
                           const flint_copy *copy, size_t first, size_t count);

/* Moves a copy's integers into one block, which is then quick to free. False if memory is short. */
bool pack_copy(flint_copy *copy);

void free_copy(flint_copy *copy);
void free_copies(flint_job *job);

/* jobs.c: sets the results and the size. Where the answer is FLINT's choice, it gives
 * EXADET_ERROR_INPUT and frees the copies. */
exadet_status compute_job(exadet_context *context, flint_job *job);

/* worker.c. The first waits until the job has a status. That is EXADET_ERROR_CANCELLED if the
 * caller was away for so long that the worker has freed the copies. */
void run_job(flint_job *job);
bool is_worker_busy(void);

#endif
