/* A^T A for a sparse matrix of integers. */
#ifndef EXADET_SPARSE_GRAM_H
#define EXADET_SPARSE_GRAM_H

#include "host/base/arena.h"

exadet_status xd_new_sparse_gram(xd_arena *arena, exadet_matrix **gram,
                                 const exadet_matrix *matrix);

/* How many products it takes, and so lists. */
double xd_gram_products(const exadet_matrix *matrix);

#endif
