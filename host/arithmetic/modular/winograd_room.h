/* Room for the large products of Strassen and Winograd. They do without it if memory is short. */
#ifndef EXADET_WINOGRAD_ROOM_H
#define EXADET_WINOGRAD_ROOM_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* For products up to these sizes, modulo this prime. XD_MODULUS_LIMIT stands for any long one. */
exadet_status xd_new_room(const xd_job *job, xd_arena *arena, xd_room *room, size_t rows,
                          size_t depth, size_t cols, uint32_t prime);

/* Lends some to the job's devices, for square products, until the arena is released. */
exadet_status xd_lend_room(const xd_job *job, xd_arena *arena, size_t order);

#endif
