/* A matrix of integers as narrow planes on a device. It goes up once for all the stages of a job.
 */
#ifndef EXADET_HELD_MATRIX_H
#define EXADET_HELD_MATRIX_H

#include "host/base/arena.h"
#include "host/base/job.h"

enum { XD_PLANE_BITS = 14 }; /* entries up to this length are one plane as they stand */

/* Makes a batch with these sizes, and has `expand` write each of its rows, with `step` from one
 * plane to the next. */
typedef void xd_row_source(const void *self, int16_t *to, size_t row, size_t step,
                           const xd_core *core);
exadet_status xd_upload_narrow(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batch,
                               xd_row_source *expand, const void *self);

/* One plane, for entries of at most XD_PLANE_BITS. Until the arena is released, later calls for the
 * same matrix and device get the same batch. */
exadet_status xd_hold_matrix(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batch,
                             const exadet_matrix *matrix, double entry_bits);

/* That batch, or NULL if there is none. */
const xd_batch *xd_held_rows(const xd_job *job, const xd_device *device,
                             const exadet_matrix *matrix);

/* To a GPU, for cells of one or two bytes. A failure shows at the next wait. */
void xd_upload_cells(const xd_job *job, xd_device *device, xd_batch to,
                     const exadet_matrix *matrix);

#endif
