/* A ring as the device of an elimination. It has only the operations that LU needs. */
#include "host/arithmetic/zmod_mat/zmod_lu.h"

#include "host/arithmetic/modular/elimination.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_device base;
    xd_pivot_search search;
    size_t steps; /* those whose exchanges are in the lists of columns */
} ring_device;

static xd_zmod *ring_of(const xd_device *device)
{
    return ((const ring_device *)device)->search.ring;
}

static void follow_swaps(ring_device *device, size_t steps)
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
}

static void find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    (void)moduli, (void)root;
    ring_device *own = (ring_device *)device;
    follow_swaps(own, panel.first_col);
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
    (void)device;
    xd_zmod_copy(to, from);
    if (clears)
        xd_zmod_clear(from);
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

static double elimination_seconds(const xd_zmod *ring, xd_zmod_mat mat)
{
    double rank = (double)xd_min(mat.rows, mat.cols);
    return rank * ((double)mat.rows * (double)mat.cols - 2 * rank * rank / 3) /
           xd_zmod_rate(ring->job, ring->value) / (double)ring->core->threads;
}

exadet_status xd_zmod_eliminate(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    size_t cols = mat.cols - lu->augmented;
    int32_t found[1 + XD_BIT_PANEL];
    ring_device device;
    mat.first_col = 0;
    device.base.ops = &OPERATIONS;
    device.steps = 0;
    device.search = (xd_pivot_search){.ring = ring,
                                      .arena = arena,
                                      .lu = lu,
                                      .cols = cols,
                                      .is_short_prime = ring->form == XD_IN_INTS &&
                                                        ring->word < XD_MODULUS_LIMIT &&
                                                        xd_is_prime((uint32_t)ring->word)};
    xd_part part = {.device = &device.base, .batch = mat};
    xd_elimination work = {.core = ring->core,
                           .parts = &part,
                           .part_count = 1,
                           .planes = 1,
                           .rows = mat.rows,
                           .cols = mat.cols,
                           .base_rows = panel_rows(ring, device.search.is_short_prime),
                           .augmented = lu->augmented,
                           .triangular = lu->triangular,
                           .wants_only_det = lu->goal == XD_FOR_DET,
                           .wants_only_rank = lu->goal == XD_FOR_RANK,
                           .found = found,
                           .dets = &(int32_t){0}};
    *lu = (xd_zmod_lu){lu->goal, lu->augmented, lu->triangular};
    TRY(XD_NEW(arena, &lu->swaps, 3 * cols + mat.rows));
    TRY(xd_new_scalars(ring, arena, &lu->det, 3));
    TRY(xd_allocate_zmod_mat(ring, arena, &part.factor, work.base_rows, work.base_rows));
    TRY(xd_allocate_zmod_mat(ring, arena, &part.spare, 1, mat.cols));
    device.search.spare = part.spare;
    work.swaps = lu->swaps;
    lu->columns = lu->swaps + cols;
    lu->places = lu->columns + cols;
    work.origins = lu->places + cols;
    for (size_t j = 0; j < cols; j++)
        lu->swaps[j] = lu->columns[j] = lu->places[j] = j;
    *lu->det = 1;

    xd_step(ring->job, elimination_seconds(ring, mat));
    xd_eliminate(&work);
    follow_swaps(&device, lu->rank = work.rank);
    if (xd_permutation_sign(work.origins, mat.rows) < 0)
        xd_scalar_negate(ring, lu->det);
    return xd_zmod_poll(ring);
}
