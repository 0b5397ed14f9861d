/* An integer matrix modulo many primes.
 *
 * Entries are cut into digits once, and reducing them is then the product of a table of powers and
 * the digits. The few entries that are far wider than the rest are outliers, and GMP reduces them,
 * so one huge row does not widen the whole matrix. */
#ifndef EXADET_REDUCER_H
#define EXADET_REDUCER_H

#include "host/base/job.h"
#include "host/base/matrix.h"

enum { XD_DIGIT_BITS = 23 }; /* balanced, so at most 2^22 in magnitude */

typedef struct {
    const exadet_matrix *matrix;
    size_t stride;      /* of a row of the results */
    size_t digit_count; /* for each entry that is no outlier */
    int32_t *digits;    /* in strips; NULL when the cells are digits already */
    size_t strip;
    size_t *outliers, outlier_count;
    size_t group; /* how many primes it pays to take at once */
} xd_reducer;

/* Sets the two counts from the matrix, as preparing does. */
void xd_choose_digit_count(xd_reducer *reducer);

/* The matrix must outlive the reducer. */
exadet_status xd_reducer_prepare(xd_job *job, xd_arena *arena, xd_reducer *reducer,
                                 const exadet_matrix *matrix, size_t stride);

/* Room for the matrix modulo `count` moduli. */
typedef struct {
    xd_block planes, table;
} xd_reduced;

exadet_status xd_new_reduced(xd_arena *arena, xd_reduced *reduced, const xd_reducer *reducer,
                             size_t count);

void xd_reduce(const xd_core *core, const xd_reducer *reducer, xd_reduced to,
               const uint32_t *moduli, size_t count);

static inline xd_block xd_reduced_plane(const xd_reducer *reducer, xd_reduced reduced, size_t index)
{
    return (xd_block){.data = xd_row(reduced.planes, index),
                      .rows = reducer->matrix->rows,
                      .cols = reducer->matrix->cols,
                      .stride = reducer->stride};
}

/* The planes from `first` on, of a reducer whose rows have no padding. */
static inline xd_lane_input xd_reduced_lanes(const xd_reducer *reducer, xd_reduced reduced,
                                             size_t first)
{
    return (xd_lane_input){.rows = reducer->matrix->rows,
                           .cols = reducer->matrix->cols,
                           .residues = xd_row(reduced.planes, first),
                           .step = reduced.planes.stride};
}

/* For one modulus, with no preparation. */
void xd_reduce_once(const xd_core *core, const exadet_matrix *matrix, uint32_t modulus,
                    xd_block to);

/* Copies out digit `index` of every entry, rows x stride. */
void xd_get_digits(const xd_reducer *reducer, int32_t *to, size_t index);

/* Row i of `table` gets the weights of the digits modulo moduli[i]. */
void xd_radix_weights(xd_block table, const uint32_t *moduli);

#endif
