/* The determinant methods. Each one proves its answer, or declines. */
#ifndef EXADET_METHODS_H
#define EXADET_METHODS_H

#include "host/base/job.h"
#include "host/base/norms.h"

/* A square matrix with no zero row or column, and what is known of it. */
typedef struct {
    const exadet_matrix *matrix;
    size_t order;
    xd_norms norms;
    double bits; /* |det| <= 2^bits */
} xd_problem;

typedef exadet_status xd_det_method(xd_job *job, const xd_problem *problem, mpz_t det);
xd_det_method xd_det_krylov, xd_det_elimination, xd_det_fraction_free;

/* Runs a method whose devices are not trusted, and checks its answer on the CPU. */
exadet_status xd_run_checked(xd_job *job, xd_det_method *method, const xd_problem *problem,
                             mpz_t det);

/* Models of their times. */
double xd_krylov_seconds(const xd_job *job, const xd_problem *problem);
double xd_elimination_seconds(const xd_job *job, const xd_problem *problem);
double xd_fraction_free_seconds(const xd_job *job, const xd_problem *problem);

#endif
