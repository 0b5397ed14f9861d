/* Memory with one owner: all that an arena hands out is released together, newest first. */
#ifndef EXADET_ARENA_H
#define EXADET_ARENA_H

#include "kernels/device.h"

typedef struct {
    exadet_context *context;
    struct xd_holding *newest;
} xd_arena;

/* Declares an arena that is released when the enclosing block ends, by whatever path. */
#define XD_ARENA(name, context)                                                                    \
    xd_arena name __attribute__((cleanup(xd_arena_release))) = {(context), NULL}

void xd_arena_release(xd_arena *arena);

/* Returns an arena that holds all that this one did. */
static inline xd_arena xd_take_holdings(xd_arena *arena)
{
    xd_arena taken = *arena;
    arena->newest = NULL;
    return taken;
}

/* Points *pointer at `count` uninitialised elements. */
#define XD_NEW(arena, pointer, count)                                                              \
    ((*(pointer) = xd_arena_take(arena, count, sizeof **(pointer))) ? EXADET_OK                    \
                                                                    : EXADET_ERROR_MEMORY)

/* NULL, with the context's message set, if memory is short. */
void *xd_arena_take(xd_arena *arena, size_t count, size_t size);

/* Has release(item) called in its turn; at once if this fails. */
exadet_status xd_arena_adopt(xd_arena *arena, void (*release)(void *), void *item);

/* An arena within this one, which may be released sooner. */
exadet_status xd_new_arena(xd_arena *arena, xd_arena **inner);

/* Counts memory that is held elsewhere against the limit, until the arena is released. */
exadet_status xd_arena_charge(xd_arena *arena, size_t bytes);

/* `count` integers, each 0. */
exadet_status xd_new_integers(xd_arena *arena, mpz_ptr *integers, size_t count);

/* An uninitialised block with padded rows. */
exadet_status xd_new_block(xd_arena *arena, xd_block *block, size_t rows, size_t cols);

/* Gives device memory to a batch whose layout and sizes are set. */
exadet_status xd_new_batch(xd_arena *arena, xd_device *device, xd_batch *batch);

#endif
