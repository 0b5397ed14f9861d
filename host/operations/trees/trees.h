/* Counting the spanning trees of a graph. */
#ifndef EXADET_TREES_H
#define EXADET_TREES_H

#include "host/base/job.h"

/* The spanning trees, or with a root the arborescences that lead away from it. */
exadet_status xd_count_trees(xd_job *job, mpz_t count, const exadet_matrix *adjacency,
                             const size_t *root);

#endif
