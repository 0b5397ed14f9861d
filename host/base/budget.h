/* The memory that a call may hold. Arenas and their matrices keep the account. */
#ifndef EXADET_BUDGET_H
#define EXADET_BUDGET_H

#include <stdlib.h>

#include "host/base/context.h"

static inline size_t xd_memory_limit(const exadet_context *context)
{
    size_t cap = context->options.memory;
    return cap ? xd_min(cap, context->memory) : context->memory;
}

static inline size_t xd_memory_left(const exadet_context *context)
{
    size_t limit = xd_memory_limit(context);
    return limit - xd_min(limit, context->held);
}

static inline bool xd_fits(const exadet_context *context, double bytes)
{
    return bytes <= (double)xd_memory_left(context);
}

/* Refuses `bytes` more than is held if they do not fit, and says what the limit would have to be.
 */
static inline exadet_status xd_require_memory(exadet_context *context, double bytes)
{
    if (xd_fits(context, bytes))
        return EXADET_OK;
    return XD_FAIL(context, EXADET_ERROR_MEMORY,
                   "out of memory: this needs at least %.0f MiB, and the limit is %zu MiB",
                   (bytes + (double)context->held) / (1 << 20) + 0.5,
                   xd_memory_limit(context) >> 20);
}

/* From this length on, the room that GMP takes is counted. Its products and gcds take up to so many
 * times their operands' length. */
enum { XD_LONG_LIMBS = 1 << 13, XD_GMP_COPIES = 12 };

/* GMP aborts if an allocation fails. So for work outside a job, as much is first tried here. */
static inline exadet_status xd_try_gmp_room(exadet_context *context, size_t limbs)
{
    size_t bytes = XD_GMP_COPIES * sizeof(mp_limb_t) * limbs;
    if (limbs < XD_LONG_LIMBS)
        return EXADET_OK;
    void *volatile room = malloc(bytes);
    bool has_room = room;
    free(room);
    return has_room ? EXADET_OK : xd_out_of_memory(context, (double)bytes);
}

/* What can still be allocated on a device. */
static inline size_t xd_device_room(const exadet_context *context, const xd_device *device)
{
    return device == context->cpu ? xd_memory_left(context) : device->free_bytes;
}

#endif
