#include "host/arithmetic/modular/inverse.h"

#include <string.h>

#include "host/arithmetic/modular/held_matrix.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/winograd_room.h"
#include "host/base/norms.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

static const double LONG_ENTRY_BYTES = 4.6; /* on a GPU, with the multiples */

enum { RUN = 2048, SHARED_ORDER = 1000 };

static void exchange_rows(xd_block block, size_t i, size_t k)
{
    int32_t *upper = xd_row(block, i), *lower = xd_row(block, k);
    for (size_t j = 0; i != k && j < block.cols; j++) {
        int32_t kept = upper[j];
        upper[j] = lower[j];
        lower[j] = kept;
    }
}

typedef struct {
    xd_block block;
    uint32_t prime;
} residue_rows;

static void make_canonical(void *shared, size_t row, const xd_core *core)
{
    const residue_rows *work = shared;
    int32_t *entries = xd_row(work->block, row);
    for (size_t j = 0; j < work->block.cols; j += RUN) {
        size_t count = xd_min(RUN, work->block.cols - j);
        xd_canonical(core->scratch, entries + j, count, work->prime);
        memcpy(entries + j, core->scratch, count * sizeof *entries);
    }
}

/* Row i of the inverse belongs to the column of pivot i, and its entry j to the row of pivot j. The
 * rows also close up, to leave no padding. */
static exadet_status put_in_order(xd_job *job, xd_inverse *inverse, const xd_elimination *work,
                                  xd_block eliminated)
{
    XD_ARENA(arena, job->context);
    size_t n = work->rows, rank = work->rank;
    xd_block result = {.data = eliminated.data, .rows = n, .cols = n, .stride = n};
    int32_t *spare;
    TRY(XD_NEW(&arena, &spare, n));
    xd_parallel_if(rank >= SHARED_ORDER, job->core, rank, make_canonical,
                   &(residue_rows){xd_window(eliminated, 0, 0, rank, rank), inverse->prime});
    for (size_t i = 0; i < rank; i++) {
        int32_t *row = xd_row(result, i);
        memmove(rank == n ? row : spare, xd_row(eliminated, i), rank * sizeof *row);
        for (size_t j = 0; rank < n && j < n; j++)
            row[work->origins[j]] = j < rank ? spare[j] : 0;
    }
    memset(xd_row(result, rank), 0, (n - rank) * n * sizeof *result.data);
    inverse->entries = result.data;
    inverse->free_row = work->origins[n - 1];
    inverse->free_column = rank;
    for (size_t i = inverse->split ? 0 : rank; i-- > 0;) {
        exchange_rows(result, i, work->swaps[i]);
        inverse->free_column = inverse->free_column == work->swaps[i] ? i : inverse->free_column;
    }
    return EXADET_OK;
}

static exadet_status eliminate(xd_job *job, xd_arena *scratch, xd_inverse *inverse,
                               xd_elimination *work)
{
    TRY(XD_NEW(scratch, &work->origins, work->rows));
    xd_eliminate(work);
    inverse->rank = work->rank;
    inverse->det = xd_mod(*work->dets, inverse->prime);
    return xd_wait(job);
}

/* The CPU works in the memory of the result. */
static exadet_status invert_on_host(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                    const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, base = job->tuning->lu_base_rows,
           side = n / 2 + xd_max(base, XD_NARROW_ROWS / 2);
    xd_block block, factor, spare, multiples;
    xd_cpu_device cpu;
    int32_t found[1 + XD_SMALL_ORDER], det;
    xd_make_cpu_device(&cpu, job->core, 0);
    TRY(xd_new_block(arena, &block, n, n));
    TRY(xd_new_block(&scratch, &factor, base, base));
    TRY(xd_new_block(&scratch, &spare, 1, n));
    TRY(xd_new_block(&scratch, &multiples, side, side));
    TRY(xd_new_room(job, &scratch, &cpu.base.room, side + 32, side + 32, n, inverse->prime));
    xd_part part = {.device = &cpu.base,
                    .batch = xd_batch_of(block),
                    .factor = xd_batch_of(factor),
                    .spare = xd_batch_of(spare),
                    .multiples = xd_batch_of(multiples)};
    xd_elimination work = {.core = job->core,
                           .parts = &part,
                           .part_count = 1,
                           .planes = 1,
                           .rows = n,
                           .cols = n,
                           .base_rows = base,
                           .inverts = true,
                           .split = inverse->split,
                           .primes = &inverse->prime,
                           .found = found,
                           .dets = &det};
    TRY(XD_NEW(arena, &work.swaps, n));
    xd_fault_in(job->core, block.data, n * block.stride * sizeof *block.data);
    xd_reduce_once(job->core, matrix, inverse->prime, block);
    TRY(eliminate(job, &scratch, inverse, &work));
    inverse->split = work.rank == n ? work.split : 0;
    inverse->swaps = work.swaps;
    inverse->last_swap = work.last_swap;
    return put_in_order(job, inverse, &work, block);
}

static exadet_status invert_on_devices(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                       const exadet_matrix *matrix, size_t devices)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    bool is_narrow = inverse->prime < XD_NARROW_LIMIT;
    xd_elimination work = {
        .rows = n, .split = inverse->split, .inverts = true, .primes = &inverse->prime};
    xd_arena *planes;
    TRY(xd_new_arena(arena, &planes));
    TRY(xd_new_elimination(job, planes, &scratch, &work, is_narrow ? 2 : 3, devices));
    TRY(xd_load_plane(job, work.parts, 0, matrix, inverse->prime, 0));
    TRY(eliminate(job, &scratch, inverse, &work));
    if (work.split && work.rank < n) {
        work.split = 0;
        TRY(xd_load_plane(job, work.parts, 0, matrix, inverse->prime, 0));
        TRY(eliminate(job, &scratch, inverse, &work));
    }
    if ((inverse->split = work.split)) {
        TRY(XD_NEW(arena, &inverse->swaps, inverse->last_swap = work.last_swap));
        memcpy(inverse->swaps, work.swaps, work.last_swap * sizeof *work.swaps);
    }
    if (is_narrow && work.rank == n) {
        for (size_t i = work.split ? 0 : work.last_swap; i-- > 0;)
            xd_exchange_rows(&work, i, work.swaps[i], 0);
        inverse->part = work.parts;
        return xd_wait(job);
    }
    xd_block block = {.rows = n, .cols = n, .stride = n};
    TRY(XD_NEW(arena, &block.data, n * n));
    TRY(xd_fetch_window(job, &work, block.data, (xd_share){0, work.rank}, 0, n));
    TRY(put_in_order(job, inverse, &work, block));
    xd_arena_release(&scratch);
    xd_arena_release(planes);
    return EXADET_OK;
}

/* An inverse modulo a narrow prime goes where block lifting will need it. 0 is the host alone. */
static size_t holders_for(const xd_job *job, size_t order, double entry_bits, uint32_t prime)
{
    return prime < XD_NARROW_LIMIT ? xd_lifting_holders(job, order, entry_bits)
                                   : xd_gpus_for(job, order, LONG_ENTRY_BYTES, NULL);
}

size_t xd_lifting_holders(const xd_job *job, size_t order, double entry_bits)
{
    double bytes = xd_lifting_entry_bytes(entry_bits);
    size_t holders = xd_holders_for(job, order, bytes);
    return holders > 1 || xd_gpus_for(job, order, bytes, NULL) ? holders : 0;
}

exadet_status xd_hold_for_lifting(xd_job *job, xd_arena *arena, const exadet_matrix *matrix,
                                  double entry_bits)
{
    const double LARGEST_STAGE_BYTES = 2;
    size_t n = matrix->rows, holders = xd_lifting_holders(job, n, entry_bits);
    size_t fewest =
        xd_gpus_for(job, n, xd_lifting_entry_bytes(entry_bits) + LARGEST_STAGE_BYTES, NULL);
    xd_device *device;
    if (holders == 0 || entry_bits > XD_PLANE_BITS ||
        (xd_on_gpu(job) && (fewest == 0 || fewest > holders)))
        return EXADET_OK;
    xd_stage(job, "inverse");
    TRY(xd_open_holders(job, arena, &device, holders));
    return xd_hold_matrix(job, arena, device, &(xd_batch){0}, matrix, entry_bits);
}

exadet_status xd_invert(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                        const exadet_matrix *matrix, uint32_t prime)
{
    xd_norms norms = {.entry = 7};
    *inverse = (xd_inverse){.prime = prime};
    if (xd_on_gpu(job) && matrix->width > 1 && prime < XD_NARROW_LIMIT)
        TRY(xd_measure(job->context, &norms, matrix));
    size_t holders = holders_for(job, matrix->rows, norms.entry, prime);
    xd_step(job, xd_invert_seconds(job, matrix->rows, prime));
    return holders ? invert_on_devices(job, arena, inverse, matrix, holders)
                   : invert_on_host(job, arena, inverse, matrix);
}

/* The split is the place nearest to the middle where a narrow batch can be cut. */
exadet_status xd_factor_inverse(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                const exadet_matrix *matrix, uint32_t prime)
{
    size_t n = matrix->rows;
    if (xd_on_gpu(job) || n <= XD_NARROW_ROWS)
        return xd_invert(job, arena, inverse, matrix, prime);
    xd_take_route(job, XD_BY_FACTORED_INVERSE);
    size_t split = (n + XD_NARROW_ROWS) / 2 / XD_NARROW_ROWS * XD_NARROW_ROWS;
    *inverse = (xd_inverse){.prime = prime, .split = split};
    xd_step(job, xd_factor_inverse_seconds(job, n, prime));
    size_t holders = holders_for(job, n, 7, prime);
    return holders ? invert_on_devices(job, arena, inverse, matrix, holders)
                   : invert_on_host(job, arena, inverse, matrix);
}

exadet_status xd_fetch_inverse(xd_job *job, xd_arena *arena, xd_inverse *inverse)
{
    size_t n = inverse->rank;
    if (inverse->entries)
        return EXADET_OK;
    TRY(XD_NEW(arena, &inverse->entries, n * n));
    return xd_fetch_window(job,
                           &(xd_elimination){.parts = inverse->part, .primes = &inverse->prime},
                           inverse->entries, (xd_share){0, n}, 0, n);
}

/* For `share` times n^3 multiply-adds. */
static double host_seconds(const xd_job *job, size_t order, uint32_t prime, double share)
{
    const xd_costs *costs = &job->tuning->costs;
    const xd_kernels *kernels = job->core->kernels;
    double n = (double)order, threads = n < costs->parallel_order ? 1 : (double)job->core->threads;
    double entry = n / xd_product_rate(kernels, prime) + costs->inverse_entry_macs / kernels->rate;
    return share * n * n * entry / threads + n * job->tuning->pivot_seconds;
}

double xd_invert_seconds(const xd_job *job, size_t order, uint32_t prime)
{
    bool is_narrow = prime < XD_NARROW_LIMIT;
    size_t holders = holders_for(job, order, 7, prime);
    if (!holders || !xd_on_gpu(job))
        return host_seconds(job, order, prime, 1 / (double)xd_max(holders, 1)) +
               xd_shared_elimination_seconds(job, holders, order, 2);
    const xd_device *device = job->devices[0];
    double entries = (double)order * (double)order;
    xd_elimination_shape shape = {
        .order = order, .planes = 1, .width = is_narrow ? 2 : 3, .inverts = true};
    return xd_gpu_elimination_seconds(job, shape, holders) +
           device->gpu->transfer_seconds(device, entries * (is_narrow ? 1 : 5));
}

double xd_factor_inverse_seconds(const xd_job *job, size_t order, uint32_t prime)
{
    const double SHARE = 0.55; /* half the products, but more than half of the other work */
    size_t holders = holders_for(job, order, 7, prime);
    return xd_on_gpu(job) ? xd_invert_seconds(job, order, prime)
                          : host_seconds(job, order, prime, SHARE / (double)xd_max(holders, 1)) +
                                SHARE * xd_shared_elimination_seconds(job, holders, order, 2);
}
