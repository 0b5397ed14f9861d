/* The exact check of a solution or a null vector, in GMP. */
#ifndef EXADET_SOLUTION_CHECK_H
#define EXADET_SOLUTION_CHECK_H

#include "host/base/job.h"
#include "host/base/matrix.h"

/* Whether A v, or v A for side 1, is exactly d times the row `target`, where d follows the entries
 * of v. A target of NULL is zero. For side 0, the matrix may be sparse. */
bool xd_is_solution(const xd_job *job, const exadet_matrix *matrix, size_t side, mpz_srcptr vector,
                    const exadet_matrix *target);

#endif
