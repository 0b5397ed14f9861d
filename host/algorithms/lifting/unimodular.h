#ifndef EXADET_UNIMODULAR_H
#define EXADET_UNIMODULAR_H

#include "host/base/norms.h"
#include "host/runtime/planner.h"

/* Proves that the determinant is 1 or -1, in O(log n) products. Declines if it cannot. */
exadet_status xd_prove_unimodular(xd_job *job, const exadet_matrix *matrix, xd_outcome *outcome);

/* A model of its time. */
double xd_unimodular_seconds(const xd_job *job, size_t order, const xd_norms *norms);

#endif
