/* Hermite forms by elimination modulo M, as Howell, and Domich, Kannan and Trotter find them. No
 * entry passes M. */
#ifndef EXADET_HOWELL_H
#define EXADET_HOWELL_H

#include "host/arithmetic/wide/wide_matrix.h"

/* The square Hermite form of the lattice that the rows and M times the unit vectors span, for M
 * > 1. */
exadet_status xd_howell_form(xd_job *job, xd_arena *arena, exadet_matrix **form,
                             const exadet_matrix *matrix, mpz_srcptr modulus);

/* A model of its time. */
double xd_howell_seconds(const xd_job *job, size_t rows, size_t cols, size_t bits);

/* howell_systems.c: as xd_nullspace_modulo and xd_solve_any_modulo, for any modulus. */
exadet_status xd_howell_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *matrix, mpz_srcptr modulus);
exadet_status xd_howell_solution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *both, size_t sides, mpz_srcptr modulus);

/* triangular_smith.c: for a nonsingular A, a unit lower triangular C for which the Hermite form T
 * of A C has the invariant factors on its diagonal. Those are given from the largest, which is
 * above 1. */
exadet_status xd_triangular_smith(xd_job *job, xd_arena *arena, exadet_matrix **t,
                                  exadet_matrix **c, const exadet_matrix *a, mpz_srcptr factors);

/* What the two files share. The columns are taken a panel at a time, and until a panel ends the
 * true entries to the right of the column in hand are those of rows - multiples * pivots. */
typedef struct xd_howell {
    xd_modulus modulus;
    xd_wide
        rows; /* the finished ones upwards from row `cols` - 1, and the active ones below them */
    xd_wide multiples, pivots, line;
    size_t cols, active;
    size_t col, pending; /* the column in hand, and those of its panel before it */
    mpz_ptr spare;       /* four */

    /* Unless it is NULL, it may add later columns to the one in hand, whose entries are true. */
    exadet_status (*condition)(struct xd_howell *work);
    void *self;
} xd_howell;

exadet_status xd_run_howell(xd_job *job, xd_arena *arena, xd_howell *work, exadet_matrix **form,
                            const exadet_matrix *matrix, mpz_srcptr modulus);

/* Some columns of the finished and the active rows, in a block that is laid out as `rows` is. */
static inline xd_wide xd_live_rows(const xd_howell *work, xd_wide block, size_t col, size_t cols)
{
    return xd_wide_window(block, work->cols - work->col, col, work->col + work->active, cols);
}

#endif
