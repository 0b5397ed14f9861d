/* One square integer matrix eliminated modulo many primes, on all threads. */
#ifndef EXADET_LU_MULTIMODULAR_H
#define EXADET_LU_MULTIMODULAR_H

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"

typedef struct {
    xd_reducer reducer;
    size_t workers; /* threads with a matrix of their own; if 1, they share each elimination */
    size_t group;   /* primes that a worker reduces at once */
    bool in_lanes;  /* for a small matrix: a prime in each vector lane */
    struct {
        xd_reduced reduced;
        xd_lu lu;
    } * rooms;
} xd_eliminator;

/* About `expected` primes will follow. The matrix must outlive the eliminator. */
exadet_status xd_new_eliminator(xd_job *job, xd_arena *arena, xd_eliminator *eliminator,
                                const exadet_matrix *matrix, size_t expected);

/* Those that a cancellation cuts short are XD_NO_RESULT. */
void xd_eliminator_dets(const xd_job *job, const xd_eliminator *eliminator, const uint32_t *primes,
                        size_t count, int32_t *dets);

/* A model of the time for entries of this mean length. */
double xd_eliminator_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes);

/* The least memory, for entries and a determinant of at most these lengths. */
double xd_eliminator_bytes(const xd_job *job, const exadet_matrix *matrix, double entry_bits,
                           double det_bits);

/* Modulo one prime: the rank, the determinant of a square matrix, and the columns with the pivots
 * first. Any of them may be NULL. */
exadet_status xd_lu_modulo_prime(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                 size_t *rank, int32_t *det, size_t *columns);

#endif
