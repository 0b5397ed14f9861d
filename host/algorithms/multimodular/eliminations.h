/* A task that eliminates one matrix modulo each prime, on the CPU. Its user says what is wanted of
 * an elimination. The task reduces the entries, and shares out the threads and the memory. */
#ifndef EXADET_ELIMINATIONS_H
#define EXADET_ELIMINATIONS_H

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/lu.h"

typedef struct {
    size_t rows, cols, pivots; /* of what is eliminated, which may be a part of the matrix */
    size_t entries;            /* of the whole matrix */
    double entry_bits;
    bool in_lanes; /* for a small matrix: a prime in each vector lane */
} xd_eliminations;

typedef struct {
    xd_lu *lu;
    xd_block plane; /* the matrix modulo the prime */
} xd_lu_room;

typedef struct {
    void *owner;

    /* One of these fills the rows, for several primes in the lanes or else for one. */
    void (*run_lanes)(void *owner, xd_block rows, const xd_lane_input *input,
                      const uint32_t *primes, const xd_core *core);
    void (*run_lu)(void *owner, int32_t *row, xd_lu_room room, uint32_t prime, const xd_core *core);
} xd_elimination_user;

/* For about so many primes, with one integer in a row. The matrix must outlive the task. */
exadet_status xd_prepare_eliminations(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                      const exadet_matrix *matrix, xd_eliminations shape,
                                      xd_elimination_user user, size_t primes);

/* The length that its entries take on average. */
double xd_stored_bits(const exadet_matrix *matrix);

/* Models of one prime on one thread, and of many on all. */
double xd_elimination_prime_seconds(const xd_job *job, xd_eliminations shape);
double xd_eliminations_seconds(const xd_job *job, xd_eliminations shape, size_t primes);

/* The memory of the matrix modulo one prime, for entries of so many digits. */
double xd_plane_bytes(size_t rows, size_t cols, size_t digits);

#endif
