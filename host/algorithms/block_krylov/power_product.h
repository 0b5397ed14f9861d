/* One step on the way to a power. With exponents a and b: A^(a+b) = A^a A^b, and its baby steps are
 * those of b above those of a times A^b. So the baby steps ride along, as more rows. */
#ifndef EXADET_POWER_PRODUCT_H
#define EXADET_POWER_PRODUCT_H

#include "host/algorithms/block_krylov/power.h"

typedef struct {
    xd_power *result;
    xd_layout layout;
    size_t order, step_rows;      /* of the result */
    const xd_power *left, *right; /* not needed if it is saved */
    size_t left_rows;             /* the baby steps of the first, or 0 */
    uint64_t planes[2];           /* of the power and of its baby steps, once they are known */
    size_t saved;                 /* the first so many are saved */
} xd_power_product;

exadet_status xd_multiply_powers(xd_job *job, xd_arena *arena, xd_power_product *work);

enum { XD_POWER_OPERAND, XD_POWER_FACTOR, XD_POWER_RESULT, XD_POWER_STEPS, XD_POWER_BATCHES };
typedef xd_batch xd_power_batches[XD_POWER_BATCHES];

/* Queues some planes on device `index`. Of the power it finds only `rows`, and stores them only if
 * they are all. */
exadet_status xd_multiply_planes(xd_job *job, const xd_power_product *work, const xd_batch *space,
                                 size_t index, xd_share planes, xd_share rows,
                                 const uint32_t *all_primes);

/* exchange_power.c */

exadet_status xd_find_saved_power(xd_job *job, xd_power_product *work);

static inline bool xd_is_power_saved(const xd_power_product *work)
{
    return work->saved && work->saved == xd_max(work->planes[0], work->planes[1]);
}

exadet_status xd_exchange_sizes(xd_job *job, xd_power_product *work);

/* Whether the planes must pass through the host, to be exchanged or saved; and the product then. */
bool xd_power_is_exchanged(const xd_job *job, const xd_power_product *work);
exadet_status xd_multiply_in_waves(xd_job *job, const xd_power_product *work,
                                   xd_power_batches *spaces, const xd_crt *crt);

#endif
