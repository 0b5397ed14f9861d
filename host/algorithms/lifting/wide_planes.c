/* What a wide lifting prepares: its primes, the inverse modulo each of the base, and the matrix
 * modulo the rest. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/wide_dixon.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { GROUP = 8 }; /* primes that share a pass over the digits of the entries */

/* A residue may pass p / 2 by 1, and must still be a compact entry. */
static void draw_primes(xd_job *job, uint32_t *primes, size_t count)
{
    for (size_t drawn = 0; drawn < count;) {
        size_t same = 0;
        primes[drawn] = xd_lifting_prime(job);
        while (primes[same] != primes[drawn])
            same++;
        drawn += same == drawn && (int32_t)primes[drawn] / 2 < xd_compact_limit(3);
    }
}

static exadet_status prepare_extensions(xd_arena *arena, xd_wide_dixon *dixon)
{
    size_t k = dixon->plan.base_primes, rest = dixon->plan.residual_primes;
    TRY(XD_NEW(arena, &dixon->primes, k + rest));
    draw_primes(dixon->job, dixon->primes, k + rest);
    TRY(xd_crt_prepare(arena, &dixon->base, dixon->primes, k));
    TRY(xd_crt_prepare(arena, &dixon->rest, dixon->primes + k, rest));
    TRY(xd_new_block(arena, &dixon->to_rest, rest, k + 1));
    TRY(xd_new_block(arena, &dixon->to_base, k, rest + 1));
    xd_crt_weights(&dixon->base, dixon->to_rest, dixon->rest.primes);
    xd_crt_weights(&dixon->rest, dixon->to_base, dixon->base.primes);
    TRY(XD_NEW(arena, &dixon->base_inverses, rest));
    for (size_t j = 0; j < rest; j++) /* the last weight is -X */
        dixon->base_inverses[j] =
            xd_inverse_mod(-xd_row(dixon->to_rest, j)[k], dixon->rest.primes[j]);
    return EXADET_OK;
}

typedef struct {
    xd_wide_dixon *dixon;
    xd_reducer reducer;  /* of the matrix, or of a row of its long entries */
    int32_t *short_part; /* or NULL */
    size_t group, base_groups;
    xd_workspaces workspaces;
    _Atomic bool is_singular;
} preparation;

typedef struct {
    xd_reduced reduced;
    xd_solver solver;
    int32_t *inverse;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const preparation *work = shared;
    workspace *space = own;
    size_t n = work->dixon->plan.order;
    TRY(xd_new_reduced(arena, &space->reduced, &work->reducer, work->group));
    TRY(XD_NEW(arena, &space->inverse, n * n));
    return xd_new_solver(job, arena, &space->solver, n, NULL);
}

static void upload_plane(const xd_core *core, xd_batch planes, size_t index, const int32_t *entries)
{
    xd_cpu_device cpu;
    xd_make_cpu_device(&cpu, core, 0);
    cpu.base.ops->upload(&cpu.base, xd_planes(planes, index, 1), entries, NULL);
}

static void invert_plane(preparation *work, workspace *space, size_t index, const int32_t *residues,
                         const xd_core *core)
{
    const xd_wide_dixon *dixon = work->dixon;
    size_t n = dixon->plan.order;
    xd_block block = space->solver.block;
    for (size_t i = 0; i < n; i++)
        memcpy(xd_row(block, i), (work->short_part ? work->short_part : residues) + i * n,
               n * sizeof *residues);
    for (size_t k = 0; work->short_part && k < dixon->outliers.cols; k++)
        xd_row(block, dixon->places[k].row)[dixon->places[k].col] = residues[k];
    if (!xd_run_solver(core, &space->solver, dixon->primes[index])) {
        work->is_singular = true;
        return;
    }
    xd_get_solution(&space->solver,
                    (xd_block){.data = space->inverse, .rows = n, .cols = n, .stride = n},
                    dixon->primes[index]);
    upload_plane(core, dixon->inverses, index, space->inverse);
}

static void prepare_group(void *shared, size_t index, const xd_core *core)
{
    preparation *work = shared;
    const xd_wide_dixon *dixon = work->dixon;
    workspace *space = xd_workspace(&work->workspaces, core->index);
    bool is_base = index < work->base_groups;
    const xd_crt *set = is_base ? &dixon->base : &dixon->rest;
    size_t first = (is_base ? index : index - work->base_groups) * work->group,
           count = xd_min(work->group, set->count - first);
    xd_reduce(core, &work->reducer, space->reduced, set->primes + first, count);
    for (size_t i = 0; i < count && !work->is_singular && !xd_is_halted(core, 0); i++) {
        const int32_t *residues = xd_row(space->reduced.planes, i);
        if (is_base)
            invert_plane(work, space, first + i, residues, core);
        else if (work->short_part)
            memcpy(xd_row(dixon->outliers, first + i), residues,
                   dixon->outliers.cols * sizeof *residues);
        else
            upload_plane(core, dixon->matrix, first + i, residues);
    }
}

static exadet_status split_matrix(xd_arena *arena, xd_arena *scratch, preparation *work,
                                  exadet_matrix **list, const exadet_matrix *matrix)
{
    xd_wide_dixon *dixon = work->dixon;
    size_t n = matrix->rows, count = 0;
    dixon->matrix.count = dixon->matrix.width = 1;
    TRY(XD_NEW(scratch, &work->short_part, n * n));
    for (size_t at = 0; at < n * n; at++) {
        int64_t cell = xd_cell(matrix, at);
        count += !xd_is_short_entry(cell);
        work->short_part[at] = xd_is_short_entry(cell) ? (int32_t)cell : 0;
        if (abs(work->short_part[at]) > xd_compact_limit(1))
            dixon->matrix.width = 2;
    }
    TRY(XD_NEW(arena, &dixon->places, count));
    TRY(xd_new_block(arena, &dixon->outliers, dixon->rest.count, count));
    TRY(xd_new_list(scratch, list, NULL, count));
    for (size_t at = 0, k = 0; k < count; at++)
        if (!xd_is_short_entry(xd_cell(matrix, at))) {
            dixon->places[k] = (xd_place){(uint32_t)(at / n), (uint32_t)(at % n)};
            TRY(xd_copy_cell(arena->context, *list, k++, matrix, xd_cell(matrix, at)));
        }
    return EXADET_OK;
}

static exadet_status new_vectors(xd_arena *arena, xd_wide_dixon *dixon)
{
    const xd_wide_plan *plan = &dixon->plan;
    size_t all = plan->base_primes + plan->residual_primes, cols = plan->sides * plan->order;
    xd_batch sums = {.layout = XD_ROWS,
                     .count = 1,
                     .rows = dixon->job->core->threads,
                     .cols = 6 * dixon->inverses.row_bytes};
    TRY(xd_new_batch(arena, dixon->job->context->cpu, &sums));
    dixon->sums = (int64_t *)sums.data;
    TRY(xd_new_block(arena, &dixon->x, all, cols));
    TRY(xd_new_block(arena, &dixon->r, all, cols));
    TRY(xd_new_block(arena, &dixon->digits, xd_max(plan->base_primes, plan->residual_primes) + 1,
                     cols));
    return xd_new_block(arena, &dixon->terms, 2 * plan->steps, all);
}

exadet_status xd_new_wide_dixon(xd_job *job, xd_arena *arena, xd_wide_dixon *dixon,
                                bool *is_regular, const exadet_matrix *matrix,
                                const xd_wide_plan *plan)
{
    XD_ARENA(scratch, job->context);
    size_t n = plan->order, threads = job->core->threads, k = plan->base_primes;
    xd_batch planes = {.layout = XD_COMPACT, .count = k, .rows = n, .cols = n, .width = 3};
    preparation work = {.dixon = dixon,
                        .group = xd_ceil_div(k, xd_round_up(xd_ceil_div(k, GROUP), threads))};
    exadet_matrix *list;
    *dixon = (xd_wide_dixon){.job = job, .plan = *plan, .inverses = planes, .matrix = planes};
    dixon->matrix.count = plan->residual_primes;
    TRY(prepare_extensions(arena, dixon));
    if (plan->is_uneven) {
        TRY(split_matrix(arena, &scratch, &work, &list, matrix));
        matrix = list;
    }
    TRY(xd_new_batch(arena, job->context->cpu, &dixon->inverses));
    TRY(xd_new_batch(arena, job->context->cpu, &dixon->matrix));
    if (plan->is_uneven)
        upload_plane(job->core, dixon->matrix, 0, work.short_part);
    TRY(xd_reducer_prepare(job, &scratch, &work.reducer, matrix, matrix->cols));
    TRY(xd_new_workspaces(job, &scratch, &work.workspaces, threads,
                          (xd_workspace_kind){sizeof(workspace), open_workspace}, &work));
    xd_step(job, fmax(0, plan->seconds - (double)plan->steps * plan->step_seconds));
    work.base_groups = xd_ceil_div(k, work.group);
    xd_parallel(job->core, work.base_groups + xd_ceil_div(plan->residual_primes, work.group),
                prepare_group, &work);
    TRY(xd_poll(job));
    *is_regular = !work.is_singular;
    return new_vectors(arena, dixon);
}
