/* Products of residue matrices that start and end on the host. */
#ifndef EXADET_BATCHED_PRODUCT_H
#define EXADET_BATCHED_PRODUCT_H

#include "host/base/job.h"

/* c = a * b modulo moduli[i] for each i < count, on the job's device. All three are [count][rows]
 * [columns] with no padding. What a GPU returns is checked on the CPU with a random vector. */
typedef struct {
    int32_t *c;
    const int32_t *a, *b;
    size_t count, rows, depth, cols;
    const uint32_t *moduli;
    bool are_reduced; /* the operands are residues, so a short modulus gets the narrow kernels */
} xd_products;

exadet_status xd_multiply_all(xd_job *job, const xd_products *products);

/* Whether those leave the host, and so repay the conversions for any modulus. */
bool xd_multiplies_on_device(const xd_job *job);

#endif
