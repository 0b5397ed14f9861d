/* The rows of a recorded sparse LU decomposition, as the kernels see them. Part of core.h.
 *
 * They use the lanes of fronts.h. The first items are one dense row, which is zero between calls.
 */
#ifndef EXADET_RECORDED_ROWS_H
#define EXADET_RECORDED_ROWS_H

#include "kernels/fronts.h"

typedef struct {
    const uint32_t *lower; /* its columns in L, which rise; each is the number of an earlier row */
    const uint32_t *upper; /* its columns in U, with that of its pivot first */
    uint32_t lower_count, upper_count;
    const xd_front_entry *entries; /* of the matrix; their items are their columns */
    size_t entry_count;
    size_t offset; /* of its items of U. The item before them gets the inverse of its pivot */
} xd_recorded_row;

#endif
