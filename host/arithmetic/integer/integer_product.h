/* Products and triangular quotients of integer matrices, entry by entry in GMP. They skip zeros,
 * and suit the sparse and uneven matrices of normal forms. */
#ifndef EXADET_INTEGER_PRODUCT_H
#define EXADET_INTEGER_PRODUCT_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* addend + a b, where the addend may be NULL. */
exadet_status xd_classical_product(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *addend, const exadet_matrix *a,
                                   const exadet_matrix *b);

/* a t^-1 for a positive diagonal, with each entry rounded down in its turn. So the entries of the
 * remainder are in [0, diagonal). */
typedef enum { XD_UPPER, XD_LOWER } xd_triangle;
exadet_status xd_new_quotient(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *a, const exadet_matrix *t, xd_triangle triangle);

#endif
