/* One integer matrix eliminated modulo many primes, on all threads. */
#ifndef EXADET_ELIMINATOR_H
#define EXADET_ELIMINATOR_H

#include "host/modular/echelon.h"
#include "host/modular/reducer.h"

typedef struct {
    xd_reducer reducer;
    size_t workers; /* threads with a matrix of their own; if 1, they share each elimination */
    size_t group;   /* primes that a worker reduces at once */
    xd_reduced *reduced;
    xd_echelon *echelons;
} xd_eliminator;

/* About `expected` primes will follow. The matrix must outlive the eliminator. */
exadet_status xd_new_eliminator(xd_job *job, xd_arena *arena, xd_eliminator *eliminator,
                                const exadet_matrix *matrix, size_t expected);

void xd_eliminator_dets(const xd_job *job, const xd_eliminator *eliminator, const uint32_t *primes,
                        size_t count, int32_t *dets);

/* The rank and, if the matrix is square, the determinant modulo one prime. */
exadet_status xd_eliminate_once(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                size_t *rank, int32_t *det);

#endif
