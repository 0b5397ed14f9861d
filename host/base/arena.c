#include "host/base/arena.h"

#include <stdlib.h>

#include "host/base/budget.h"

enum {
    SMALL_BYTES = 1 << 14, /* aligning these would cost more than it saves */
    PETTY_BYTES = 1 << 18, /* never refused, so that a job gets as far as to say what it needs */
};

typedef struct xd_holding {
    struct xd_holding *older;
    void (*release)(void *);
    void *item;
    size_t charged;
    char padding[32]; /* large blocks start on a cache line */
    _Alignas(16) char memory[];
} xd_holding;

void xd_arena_release(xd_arena *arena)
{
    while (arena->newest) {
        xd_holding *holding = arena->newest;
        arena->newest = holding->older;
        if (holding->release)
            holding->release(holding->item);
        arena->context->held -= holding->charged;
        free(holding);
    }
}

void *xd_arena_take(xd_arena *arena, size_t count, size_t size)
{
    double bytes = (double)count * (double)size;
    xd_holding *holding = NULL;
    if (bytes < SMALL_BYTES)
        holding = malloc(sizeof *holding + count * size);
    else if (bytes >= PETTY_BYTES && xd_require_memory(arena->context, bytes) != EXADET_OK)
        return NULL;
    else
        holding = xd_allocate_aligned(sizeof *holding + count * size);
    if (!holding) {
        xd_out_of_memory(arena->context, bytes);
        return NULL;
    }
    *holding = (xd_holding){.older = arena->newest, .charged = count * size};
    arena->context->held += holding->charged;
    arena->newest = holding;
    return holding->memory;
}

/* Has release(item) called just before the newest memory is freed. */
static void on_release(xd_arena *arena, void (*release)(void *), void *item)
{
    arena->newest->release = release;
    arena->newest->item = item;
}

exadet_status xd_arena_adopt(xd_arena *arena, void (*release)(void *), void *item)
{
    if (!xd_arena_take(arena, 0, 0)) {
        release(item);
        return EXADET_ERROR_MEMORY;
    }
    on_release(arena, release, item);
    return EXADET_OK;
}

static void release_arena(void *arena)
{
    xd_arena_release(arena);
}

exadet_status xd_new_arena(xd_arena *arena, xd_arena **inner)
{
    TRY(XD_NEW(arena, inner, 1));
    **inner = (xd_arena){arena->context, NULL};
    on_release(arena, release_arena, *inner);
    return EXADET_OK;
}

static void charge_newest(xd_arena *arena, size_t bytes)
{
    arena->newest->charged += bytes;
    arena->context->held += bytes;
}

exadet_status xd_arena_charge(xd_arena *arena, size_t bytes)
{
    if (!xd_arena_take(arena, 0, 0))
        return EXADET_ERROR_MEMORY;
    charge_newest(arena, bytes);
    return EXADET_OK;
}

typedef struct {
    size_t count;
    __mpz_struct values[];
} integer_array;

static void clear_integers(void *item)
{
    integer_array *array = item;
    for (size_t i = 0; i < array->count; i++)
        mpz_clear(&array->values[i]);
}

exadet_status xd_new_integers(xd_arena *arena, mpz_ptr *integers, size_t count)
{
    enum { LEAST_BLOCK = 32 }; /* that malloc gives for an integer's limbs */
    double bytes = (double)count * (sizeof(mpz_t) + LEAST_BLOCK);
    if (bytes >= PETTY_BYTES)
        TRY(xd_require_memory(arena->context, bytes));
    integer_array *array = xd_arena_take(arena, count + 1, sizeof(mpz_t));
    if (!array)
        return EXADET_ERROR_MEMORY;
    charge_newest(arena, count * LEAST_BLOCK);
    array->count = count;
    for (size_t i = 0; i < count; i++)
        mpz_init(&array->values[i]);
    on_release(arena, clear_integers, array);
    *integers = array->values;
    return EXADET_OK;
}

exadet_status xd_new_block(xd_arena *arena, xd_block *block, size_t rows, size_t cols)
{
    *block = (xd_block){.data = NULL, .rows = rows, .cols = cols, .stride = xd_padded(cols)};
    return XD_NEW(arena, &block->data, rows * block->stride);
}

typedef struct {
    xd_device *device;
    xd_batch batch;
} device_memory;

static void release_batch(void *item)
{
    device_memory *memory = item;
    memory->device->ops->release(memory->device, memory->batch);
}

exadet_status xd_new_batch(xd_arena *arena, xd_device *device, xd_batch *batch)
{
    device_memory *memory;
    TRY(XD_NEW(arena, &memory, 1));
    device->ops->measure(device, batch);
    double bytes = (double)batch->count * (double)batch->plane_bytes;
    bool on_host = device == arena->context->cpu;
    if (on_host)
        TRY(xd_require_memory(arena->context, bytes));
    exadet_status status = device->ops->allocate(device, batch);
    if (status == EXADET_ERROR_MEMORY)
        return xd_out_of_memory(arena->context, bytes);
    if (status != EXADET_OK)
        return XD_FAIL(arena->context, status, "%s", device->message);
    *memory = (device_memory){device, *batch};
    on_release(arena, release_batch, memory);
    charge_newest(arena, on_host ? (size_t)bytes : 0);
    return EXADET_OK;
}
