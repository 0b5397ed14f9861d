/* A ring as the device of an elimination. It has only the operations that LU needs, and they take
 * matrices on the host and on a card alike. */
#ifndef EXADET_ZMOD_DEVICE_H
#define EXADET_ZMOD_DEVICE_H

#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/zmod_mat/zmod_lu.h"

typedef struct {
    xd_device base;
    xd_pivot_search search;
    size_t steps; /* those whose exchanges are in the lists of columns */
    xd_part part; /* the whole matrix, with room for a panel on the host */
    xd_elimination work;
    int32_t found[1 + XD_WORD_ROWS], det;
} xd_ring_device;

/* The two ends of xd_zmod_eliminate, between which the caller runs xd_eliminate on device->work. */
exadet_status xd_open_ring_device(xd_zmod *ring, xd_arena *arena, xd_ring_device *device,
                                  xd_zmod_lu *lu, xd_zmod_mat mat);
exadet_status xd_close_ring_device(xd_ring_device *device);

/* Brings the lists of columns up to date, for a panel that starts at this column. */
void xd_follow_swaps(xd_ring_device *device, size_t steps);

/* As xd_zmod_eliminate: on the host; and on the ring's card, in zmod_lu_gpu.c. A matrix that lives
 * there needs a prime. */
exadet_status xd_eliminate_in_place(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu,
                                    xd_zmod_mat mat);
exadet_status xd_eliminate_on_card(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat);

#endif
