#include "host/arithmetic/modular/lu.h"

#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/winograd_room.h"

exadet_status xd_new_lu(const xd_job *job, xd_arena *arena, xd_lu *lu, size_t cols)
{
    *lu = (xd_lu){.base_rows = job->tuning->lu_base_rows};
    TRY(XD_NEW(arena, &lu->swaps, cols));
    TRY(xd_new_room(job, arena, &lu->room, cols / 2 + 16, cols / 2 + 16, cols / 2 + 16,
                    XD_MODULUS_LIMIT));
    TRY(xd_new_block(arena, &lu->spare, 1, cols));
    return xd_new_block(arena, &lu->factor, lu->base_rows, lu->base_rows);
}

void xd_lu_decompose(const xd_core *core, xd_lu *lu, xd_block matrix, uint32_t prime)
{
    xd_cpu_device cpu;
    int32_t found[1 + XD_SMALL_ORDER];
    xd_make_cpu_device(&cpu, core, 0);
    cpu.base.room = lu->room;
    xd_part part = {.device = &cpu.base,
                    .batch = xd_batch_of(matrix),
                    .factor = xd_batch_of(lu->factor),
                    .spare = xd_batch_of(lu->spare)};
    xd_elimination work = {.core = core,
                           .parts = &part,
                           .part_count = 1,
                           .planes = 1,
                           .rows = matrix.rows,
                           .cols = matrix.cols,
                           .base_rows = lu->base_rows,
                           .wants_only_det = lu->wants_only_det,
                           .augmented = lu->augmented,
                           .triangular = lu->triangular,
                           .primes = &prime,
                           .found = found,
                           .swaps = lu->swaps,
                           .origins = lu->origins,
                           .dets = &lu->det};
    xd_eliminate(&work);
    lu->rank = work.rank;
}

void xd_lu_columns(const xd_lu *lu, size_t *columns, size_t count)
{
    xd_order_columns(columns, count, lu->swaps, lu->rank);
}

double xd_lu_seconds(const xd_job *job, size_t order)
{
    double n = (double)order;
    return n * n * (n / 3 + job->tuning->costs.lu_entry_macs) / job->core->kernels->rate +
           n * job->tuning->pivot_seconds;
}
