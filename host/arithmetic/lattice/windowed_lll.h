/* Lattice reduction in many dimensions, which threads can share.
 *
 * Windows on the diagonal of the frame are reduced apart, and matrix products then carry each one's
 * transform and rotation to the rest. The next sweep takes the windows that straddle those. */
#ifndef EXADET_WINDOWED_LLL_H
#define EXADET_WINDOWED_LLL_H

#include "host/base/job.h"

/* The doubles of room that it needs. */
size_t xd_windowed_lll_room(size_t count);

/* How many threads it can use. */
size_t xd_lll_windows(size_t count);

/* As the kernel `lll`, for rows that follow one another in memory. They may come out a little less
 * reduced. */
bool xd_windowed_lll(const xd_core *core, const xd_basis *basis, double *room);

#endif
