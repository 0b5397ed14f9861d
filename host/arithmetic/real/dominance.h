#ifndef EXADET_DOMINANCE_H
#define EXADET_DOMINANCE_H

#include "exadet.h"

/* A bound on log2 |det A| for a Laplacian or its like, held in either way; or else infinity. */
exadet_status xd_dominance_bound(exadet_context *context, double *bits,
                                 const exadet_matrix *matrix);

#endif
