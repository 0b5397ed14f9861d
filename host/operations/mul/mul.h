/* Products and powers of matrices of integers. Results belong to the arena. */
#ifndef EXADET_MUL_H
#define EXADET_MUL_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* addend + a b, where the addend may be NULL. The result may take the place of any of them. */
exadet_status xd_new_product(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *addend, const exadet_matrix *a,
                             const exadet_matrix *b);

/* integer_power.c: (a / denominator)^exponent, for an exponent that is not negative. The
 * denominator is replaced with the result's. */
exadet_status xd_power(xd_job *job, xd_arena *arena, exadet_matrix **result, mpz_t denominator,
                       const exadet_matrix *a, mpz_srcptr exponent);

#endif
