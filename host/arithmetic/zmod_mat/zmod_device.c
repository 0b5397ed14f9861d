#include "host/arithmetic/zmod_mat/zmod_device.h"

#include <string.h>

#include "host/base/primes.h"
#include "host/base/sparse.h"

static xd_zmod *ring_of(const xd_device *device)
{
    return ((const xd_ring_device *)device)->search.ring;
}

void xd_follow_swaps(xd_ring_device *device, size_t steps)
{
    xd_zmod_lu *lu = device->search.lu;
    for (size_t j = device->steps; j < steps; j++) {
        size_t other = lu->swaps[j], kept = lu->columns[j];
        lu->places[lu->columns[j] = lu->columns[other]] = j;
        lu->places[lu->columns[other] = kept] = other;
        if (other != j)
            xd_scalar_negate(device->search.ring, lu->det);
    }
    device->steps = steps;
    while (device->search.leftmost < device->search.cols &&
           lu->places[device->search.leftmost] < steps)
        device->search.leftmost++;
}

static void find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    (void)moduli, (void)root;
    xd_ring_device *own = (xd_ring_device *)device;
    xd_follow_swaps(own, panel.first_col);
    xd_search_panel(&own->search, found, factor, panel);
}

static void exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                             size_t first, size_t end)
{
    (void)stride;
    xd_zmod_swap_columns(ring_of(device), rows, swaps, (xd_share){first, end - first}, XD_FORWARDS);
}

static void move(xd_device *device, xd_batch to, xd_batch from, bool clears)
{
    const xd_zmod *ring = ring_of(device);
    if (xd_is_on_card(to)) {
        ring->card->ops->move(ring->card, to, from, clears);
        return;
    }
    xd_zmod_copy(ring, to, from);
    if (clears)
        xd_zmod_clear(ring, from);
}

static void update(xd_device *device, const xd_update *step, const uint32_t *moduli)
{
    (void)moduli;
    (step->subtract ? xd_zmod_subtract_product : xd_zmod_multiply)(ring_of(device), step->c,
                                                                   step->a, step->b);
}

static exadet_status finish(xd_device *device)
{
    return ring_of(device)->status;
}

static const xd_device_ops OPERATIONS = {.find_pivots = find_pivots,
                                         .exchange_columns = exchange_columns,
                                         .move = move,
                                         .update = update,
                                         .wait = finish};

/* A panel with no kernel to invert it is kept lower. */
static size_t panel_rows(const xd_zmod *ring, bool is_short_prime)
{
    size_t rows = xd_min(ring->job->tuning->lu_base_rows, XD_SCALAR_PANEL);
    if (ring->form == XD_IN_BITS)
        return rows * (XD_BIT_PANEL / XD_SCALAR_PANEL);
    return ring->limbs > 1 ? 1 : is_short_prime ? rows : xd_ceil_div(rows, 2);
}

exadet_status xd_open_ring_device(xd_zmod *ring, xd_arena *arena, xd_ring_device *device,
                                  xd_zmod_lu *lu, xd_zmod_mat mat)
{
    size_t cols = mat.cols - lu->augmented;
    bool is_short_prime = ring->form == XD_IN_INTS && ring->word < XD_MODULUS_LIMIT &&
                          xd_is_prime((uint32_t)ring->word);
    size_t base_rows = panel_rows(ring, is_short_prime);
    *lu = (xd_zmod_lu){lu->goal, lu->augmented, lu->triangular};
    device->base.ops = &OPERATIONS;
    device->steps = 0;
    device->part = (xd_part){.device = &device->base, .batch = mat};
    TRY(XD_NEW(arena, &lu->swaps, 3 * cols + 2 * mat.rows));
    TRY(xd_new_scalars(ring, arena, &lu->det, 3));
    TRY(xd_allocate_zmod_mat(ring, arena, &device->part.factor, base_rows, base_rows));
    TRY(xd_allocate_zmod_mat(ring, arena, &device->part.spare, 1, mat.cols));
    lu->columns = lu->swaps + cols;
    lu->places = lu->columns + cols;
    lu->rows = lu->places + cols;
    for (size_t j = 0; j < cols; j++)
        lu->swaps[j] = lu->columns[j] = lu->places[j] = j;
    *lu->det = 1;
    device->search = (xd_pivot_search){.ring = ring,
                                       .arena = arena,
                                       .lu = lu,
                                       .cols = cols,
                                       .spare = device->part.spare,
                                       .is_short_prime = is_short_prime};
    device->work = (xd_elimination){.core = ring->core,
                                    .parts = &device->part,
                                    .part_count = 1,
                                    .planes = 1,
                                    .rows = mat.rows,
                                    .cols = mat.cols,
                                    .base_rows = base_rows,
                                    .augmented = lu->augmented,
                                    .triangular = lu->triangular,
                                    .wants_only_det = lu->goal == XD_FOR_DET,
                                    .wants_only_rank = lu->goal == XD_FOR_RANK,
                                    .found = device->found,
                                    .swaps = lu->swaps,
                                    .origins = lu->rows,
                                    .dets = &device->det};
    return EXADET_OK;
}

exadet_status xd_close_ring_device(xd_ring_device *device)
{
    xd_zmod_lu *lu = device->search.lu;
    xd_follow_swaps(device, lu->rank = device->work.rank);
    size_t rows = device->work.rows, *spare = lu->rows + rows;
    if (xd_permutation_sign(memcpy(spare, lu->rows, rows * sizeof *spare), rows) < 0)
        xd_scalar_negate(device->search.ring, lu->det);
    return xd_zmod_poll(device->search.ring);
}

exadet_status xd_eliminate_in_place(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    xd_ring_device device;
    TRY(xd_open_ring_device(ring, arena, &device, lu, mat));
    xd_eliminate(&device.work);
    return xd_close_ring_device(&device);
}
