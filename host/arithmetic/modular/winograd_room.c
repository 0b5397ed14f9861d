#include "host/arithmetic/modular/winograd_room.h"

#include "host/base/budget.h"

enum { MEMORY_SHARE = 16 }; /* of what is left, so that the room never crowds out a need */

exadet_status xd_new_room(const xd_job *job, xd_arena *arena, xd_room *room, size_t rows,
                          size_t depth, size_t cols, uint32_t prime)
{
    *room = (xd_room){.least_order = job->tuning->winograd_order};
    size_t entries =
        xd_winograd_entries(rows, depth, cols, xd_winograd_order(job->core->kernels, *room, prime));
    if (entries == 0 ||
        !xd_fits(job->context, (double)(MEMORY_SHARE * entries * sizeof *room->data)))
        return EXADET_OK;
    TRY(XD_NEW(arena, &room->data, entries));
    room->entries = entries;
    return EXADET_OK;
}

static void take_back(void *device)
{
    ((xd_device *)device)->room = (xd_room){0};
}

exadet_status xd_lend_room(const xd_job *job, xd_arena *arena, size_t order)
{
    xd_device *device = job->devices[0];
    if (!device->takes_threads)
        return EXADET_OK;
    TRY(xd_arena_adopt(arena, take_back, device));
    return xd_new_room(job, arena, &device->room, order, order, order, XD_MODULUS_LIMIT);
}
