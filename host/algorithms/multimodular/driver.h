/* The multimodular driver. A task says how to compute modulo one prime. The driver hands out the
 * primes to threads and machines, gathers the rows, skips unlucky primes, and saves as it goes. */
#ifndef EXADET_DRIVER_H
#define EXADET_DRIVER_H

#include "host/algorithms/multimodular/residues.h"
#include "host/base/workspaces.h"

enum { XD_NO_RESULT = INT32_MIN }; /* starts the row of a prime that is unlucky, or unfinished */

typedef struct {
    size_t width; /* of a row */
    void *shared;
    xd_workspace_kind workspace;
    bool in_turn; /* there is one workspace, and all threads work on each prime together */

    /* Computes the row of one prime, or returns false if that prime is unlucky. */
    bool (*solve)(void *shared, void *workspace, int32_t *row, uint32_t prime, const xd_core *core);

    /* In place of that: the rows of up to `group` primes. It leaves alone those that it does not
     * finish. */
    void (*solve_group)(void *shared, void *workspace, xd_block rows, const uint32_t *primes,
                        const xd_core *core);
    size_t group;

    /* In place of both: the same on the job's devices, from the calling thread. */
    exadet_status (*solve_on_devices)(void *shared, xd_block rows, const uint32_t *primes);

    /* NULL, or where the task names a prime which shows that it is futile. The driver then stops.
     */
    const _Atomic uint32_t *witness;

    xd_workspaces workspaces; /* from xd_open_task */
} xd_modular_task;

exadet_status xd_open_task(xd_job *job, xd_arena *arena, xd_modular_task *task);

/* Fills one of the rows for each prime, on this machine. */
exadet_status xd_run_task(const xd_job *job, const xd_modular_task *task, const uint32_t *primes,
                          xd_block rows);

/* Runs an open task until the residues determine their result. */
exadet_status xd_gather_residues(xd_residues *residues, const xd_modular_task *task);

/* The same, with the last two arguments of xd_apply_method. */
exadet_status xd_gather_some_residues(xd_residues *residues, const xd_modular_task *task,
                                      size_t most, double prime_seconds);

/* A task that any machine can make from the matrix alone, so that all can share its primes. To be
 * shared, a method is also listed in api/serve.c. */
typedef struct {
    const char *name;

    /* About `primes` primes will follow on this machine. */
    exadet_status (*prepare)(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes);

    /* NULL, or whether all the ranks work on each of so many primes together. */
    bool (*shares_rows)(const xd_job *job, const exadet_matrix *matrix, size_t primes);
} xd_modular_method;

/* Applies a method to the residues' matrix until they determine the result, or there are `most` of
 * them. A value that has begun to stay the same is followed to the end. `prime_seconds` is a model
 * of the job's time for each prime, or 0 to have it measured. */
exadet_status xd_apply_method(xd_residues *residues, const xd_modular_method *method, size_t most,
                              double prime_seconds);

/* The part of a machine that does not lead. */
exadet_status xd_help_with_method(xd_job *job, const xd_modular_method *method);

/* check.c: tests a whole result that comes from elsewhere, modulo fresh primes. */
exadet_status xd_test_claim(xd_job *job, const xd_modular_method *method,
                            const exadet_matrix *matrix, const exadet_matrix *claim,
                            bool *is_right);

/* For cost models: how many of these primes fall to one machine. */
size_t xd_primes_for_each(const xd_job *job, size_t primes);

#endif
