#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/ordering.h"
#include "host/base/primes.h"

/* An entry that cancels modulo this prime may not do so modulo another, so a replay keeps it. If
 * the pivots were chosen without it, its fill would spread unchecked. */
exadet_status xd_markowitz_order(xd_job *job, xd_arena *arena, exadet_matrix **ordered,
                                 const exadet_matrix *matrix, double dense_lus, double most_updates)
{
    XD_ARENA(scratch, job->context);
    size_t m = matrix->rows, n = matrix->cols, side = xd_min(m, n), *places;
    xd_markowitz found;
    TRY(xd_eliminate_sparsely(job, &scratch, &found, matrix,
                              (xd_markowitz_goal){.modulus = xd_random_prime(job),
                                                  .dense_lus = dense_lus,
                                                  .most_updates = most_updates,
                                                  .only_orders = true}));
    TRY(xd_invert_permutation(&scratch, &places, found.cols, n));
    if (found.sign < 0 && side >= 2) { /* an exchange within the root undoes the sign */
        places[found.cols[n - 1]] = n - 2;
        places[found.cols[n - 2]] = n - 1;
    }
    TRY(xd_new_selection(
        arena, ordered, matrix,
        (xd_selection){.rows = found.rows, .places = places, .row_count = m, .col_count = n}));
    (*ordered)->fixed_pivots = xd_min(found.pivots, side - xd_min(side, 2));
    return EXADET_OK;
}
