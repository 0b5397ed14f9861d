/* Dixon's lifting for wide or uneven entries, after Chen and Storjohann. It runs on the CPU.
 *
 * The base X is a product of many primes. A step finds x = A^-1 r modulo each, extends it to a
 * second set of primes, and finds the next residual (r - A x) / X modulo those. So a digit as long
 * as the entries takes two passes for each 24 bits, where short digits would take a pass for each
 * 24 bits of each.
 *
 * If few entries are long, the short ones are one plane that serves all the second primes. */
#ifndef EXADET_WIDE_DIXON_H
#define EXADET_WIDE_DIXON_H

#include "host/arithmetic/modular/crt.h"
#include "host/base/norms.h"
#include "host/base/sparse.h"
#include "host/base/workspaces.h"

typedef struct {
    size_t order;
    const xd_norms *norms;
    size_t sides;     /* 2 to lift y A = s beside A x = r */
    double side_bits; /* of their entries */
    double bits;      /* of the power of X that is wanted */
    size_t repeats;   /* of the lifting, with the same inverses */
} xd_wide_goal;

/* wide_plan.c */
typedef struct {
    size_t order, sides;
    size_t base_primes, residual_primes;
    size_t steps;
    bool is_uneven;
    double seconds, step_seconds; /* infinite if the matrix is not for this method */
    double bytes;
} xd_wide_plan;

xd_wide_plan xd_plan_wide_dixon(const xd_job *job, xd_wide_goal goal);

typedef struct {
    xd_job *job;
    xd_wide_plan plan;
    uint32_t *primes; /* those of the base, and then those of the residual */
    xd_crt base, rest;
    xd_block to_rest, to_base; /* the tables of the two base extensions */
    int32_t *base_inverses;    /* 1 / X modulo each of the rest */

    xd_batch inverses;
    xd_batch
        matrix; /* a plane for each of the rest; or one plane with zeros for the long entries, */
    xd_place *places;  /* which are here, */
    xd_block outliers; /* and have a row of residues for each of the rest */

    xd_block x, r;   /* a row for each prime, with the sides in turn */
    xd_block digits; /* room for a base extension */
    int64_t *sums;   /* room for a sweep, for each thread */
    xd_block terms;  /* see xd_wide_bilinear */
    size_t step;
} xd_wide_dixon;

/* wide_planes.c. *is_regular is false if the matrix is singular modulo one of the primes. */
exadet_status xd_new_wide_dixon(xd_job *job, xd_arena *arena, xd_wide_dixon *dixon,
                                bool *is_regular, const exadet_matrix *matrix,
                                const xd_wide_plan *plan);

/* wide_dixon.c. For two sides b and c, the rows of a matrix: c A^-1 b modulo X^(2 steps - 1). */
exadet_status xd_wide_bilinear(xd_wide_dixon *dixon, mpz_t value, mpz_t modulus,
                               const exadet_matrix *sides);

/* For one side: `multiple` times A^-1 b, balanced modulo X^steps. */
exadet_status xd_wide_solution(xd_wide_dixon *dixon, mpz_ptr entries, mpz_srcptr multiple,
                               const exadet_matrix *side);

#endif
