#include "host/algorithms/interpolation/interpolation.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/interpolation/point_values.h"
#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/polynomial/roots.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { RUNS_A_THREAD = 16 }; /* with so many, the threads share each prime */

typedef struct {
    xd_job *job;
    const xd_interpolation *plan;
    size_t count, width; /* of the monomials, and of the results of a point */
    xd_grid grid;
    xd_valuation valuation;
    xd_point_room *rooms; /* one for each thread */
    xd_device *card;      /* or NULL */
    xd_prime_values on_card;
} engine;

typedef struct {
    const engine *engine;
    const xd_prime_values *prime;
} pass;

/* Cosets may have some points to spare. */
static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const engine *work = shared;
    const xd_interpolation *plan = work->plan;
    xd_prime_values *prime = own;
    size_t points = work->count + (plan->nodes == XD_ROOTS_OF_UNITY ? xd_coset_length_of(plan) : 0);
    size_t spare = plan->nodes == XD_ON_GRID
                       ? work->grid.longest * work->grid.longest * sizeof(int32_t)
                       : 3 * (points + job->core->kernels->lanes) * sizeof(double);
    *prime = (xd_prime_values){.results = {.cols = work->width, .stride = work->width}};
    TRY(XD_NEW(arena, &prime->results.data, points * work->width));
    TRY(XD_NEW(arena, &prime->nodes, plan->nodes == XD_ON_GRID ? work->grid.nodes : points));
    TRY(XD_NEW(arena, &prime->residues, xd_term_count(plan->matrix)));
    TRY(XD_NEW(arena, &prime->coefficients, work->valuation.size));
    memset(prime->coefficients, 0, work->valuation.size * sizeof *prime->coefficients);
    return (prime->spare = xd_arena_take(arena, spare, 1)) ? EXADET_OK : EXADET_ERROR_MEMORY;
}

/* Each axis of a grid starts anywhere, as structured matrices are singular where x = 0 or x = y. */
static void choose_grid_nodes(const engine *work, xd_prime_values *own)
{
    uint64_t random = own->prime;
    for (size_t a = 0; a < work->grid.shape.axes; a++) {
        int32_t *nodes = own->nodes + work->grid.axes[a].first_node;
        uint64_t start = xd_random_below(&random, own->prime);
        for (size_t i = 0; i < work->grid.axes[a].length; i++)
            nodes[i] = xd_mod((int64_t)(start + i), own->prime);
        if (work->grid.shape.last_is_free && a + 1 == work->grid.shape.axes) {
            xd_short_poly field = xd_short_poly_of(xd_field_of(work->plan->matrix), own->prime);
            xd_find_roots(nodes, &field);
        }
    }
}

/* Leaves every point without results. */
static void begin_prime(const xd_core *core, const engine *work, xd_prime_values *own,
                        uint32_t prime)
{
    own->prime = prime;
    own->results.rows = work->count;
    if (work->plan->nodes == XD_ON_GRID)
        choose_grid_nodes(work, own);
    for (size_t i = 0; work->plan->nodes == XD_CONSECUTIVE && i < work->count; i++)
        own->nodes[i] = xd_mod((int64_t)i, prime);
    if (work->plan->nodes == XD_ROOTS_OF_UNITY) {
        xd_find_points(&own->cosets, prime, work->count, xd_coset_length_of(work->plan));
        own->results.rows = own->cosets.cosets * own->cosets.length;
        if (!work->valuation.has_transforms) /* the nodes are the values of x */
            xd_evaluate(core, &own->cosets, own->nodes, (xd_block){(int32_t[]){0, 1}, 2, 1, 1}, 0,
                        own->cosets.cosets);
    }
    xd_load_coefficients(core, &work->valuation, own);
    for (size_t point = 0; point < own->results.rows; point++)
        *xd_row(own->results, point) = XD_NO_RESULT;
}

static void solve_run(void *shared, size_t index, const xd_core *core)
{
    const engine *work = ((const pass *)shared)->engine;
    const xd_prime_values *own = ((const pass *)shared)->prime;
    xd_point_shape shape = work->plan->shape;
    size_t first = index * work->valuation.run;
    xd_block results =
        xd_window(own->results, first, 0, xd_min(work->valuation.run, own->results.rows - first),
                  work->width);
    bool is_needed = false;
    for (size_t i = 0; i < results.rows; i++)
        is_needed |= *xd_row(results, i) == XD_NO_RESULT;
    if (is_needed && !xd_is_halted(core, results.rows * xd_value_count(shape) * shape.rows))
        xd_solve_points(
            core, &work->rooms[core->index], results,
            xd_find_values(core, &work->valuation, own, (xd_share){first, results.rows}),
            own->prime);
}

static void interpolate_columns(const xd_core *core, const xd_prime_values *own)
{
    size_t count = own->results.rows;
    int32_t *column = (int32_t *)((double *)own->spare + 2 * (count + core->kernels->lanes));
    for (size_t j = 0; j < own->results.cols && !xd_is_halted(core, count * count); j++) {
        for (size_t i = 0; i < count; i++)
            column[i] = xd_row(own->results, i)[j];
        core->kernels->interpolate(column, count, own->prime, own->spare);
        for (size_t i = 0; i < count; i++)
            xd_row(own->results, i)[j] = column[i];
    }
}

static void finish_prime(const xd_core *core, const engine *work, const xd_prime_values *own,
                         int32_t *row)
{
    xd_block results = own->results;
    xd_parallel(core, xd_ceil_div(results.rows, work->valuation.run), solve_run,
                &(pass){work, own});
    if (xd_is_halted(core, 0))
        return;
    if (work->plan->shape.goal == XD_POINT_RANK) {
        *row = 0;
        for (size_t point = 0; point < results.rows; point++)
            *row = results.data[point] > *row ? results.data[point] : *row;
        return;
    }
    if (work->plan->nodes == XD_ON_GRID)
        xd_interpolate_on_grid(core, &work->grid, results, own->nodes, own->prime, own->spare);
    else if (work->plan->nodes == XD_ROOTS_OF_UNITY)
        xd_interpolate(core, &own->cosets, results.data, work->width, 1);
    else
        interpolate_columns(core, own);
    memcpy(row, results.data, work->count * work->width * sizeof *row);
}

static bool solve_prime(void *shared, void *own, int32_t *row, uint32_t prime, const xd_core *core)
{
    begin_prime(core, shared, own, prime);
    finish_prime(core, shared, own, row);
    return true;
}

static exadet_status try_card(engine *work, int32_t *row, uint32_t prime)
{
    xd_job *job = work->job;
    begin_prime(job->core, work, &work->on_card, prime);
    TRY(xd_solve_points_on_card(job, work->card, &work->valuation, &work->on_card));
    finish_prime(job->core, work, &work->on_card, row);
    return xd_check_interpolation(job, work->card, &work->valuation, work->rooms, &work->on_card);
}

static exadet_status solve_prime_on_card(void *shared, xd_block rows, const uint32_t *primes)
{
    engine *work = shared;
    if (work->card) {
        exadet_status status = try_card(work, rows.data, *primes);
        if (!xd_abandon_gpu(work->job, status))
            return status == EXADET_OK ? xd_poll(work->job) : status;
        work->card = NULL;
    }
    solve_prime(work, &work->on_card, rows.data, *primes, work->job->core);
    return xd_poll(work->job);
}

static exadet_status open_engine(xd_job *job, xd_arena *arena, engine *work, xd_modular_task *task)
{
    const xd_interpolation *plan = work->plan;
    bool has_grid = plan->nodes == XD_ON_GRID;
    TRY(xd_choose_card(job, &work->card, plan, plan->seconds));
    if (!work->card)
        xd_warn_of_cpu(job, XD_EVALUATION);
    if (has_grid)
        TRY(xd_new_grid(job, arena, &work->grid, plan->grid, work->count));
    TRY(xd_new_valuation(job, arena, &work->valuation, plan, has_grid ? &work->grid : NULL,
                         work->card));
    TRY(XD_NEW(arena, &work->rooms, job->core->threads));
    for (size_t i = 0; i < job->core->threads; i++)
        TRY(xd_new_point_room(job, arena, &work->rooms[i], plan->shape));
    *task = (xd_modular_task){
        .width = plan->shape.goal == XD_POINT_RANK ? 1 : work->count * work->width,
        .shared = work,
        .workspace = {sizeof(xd_prime_values), open_workspace},
        .in_turn =
            plan->prime || work->count >= RUNS_A_THREAD * work->valuation.run * job->core->threads,
        .solve = solve_prime,
        .solve_on_devices = work->card ? solve_prime_on_card : NULL,
        .group = 1};
    if (work->card)
        TRY(open_workspace(job, arena, work, &work->on_card));
    return xd_open_task(job, arena, task);
}

static exadet_status run_one_prime(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const xd_modular_task *task, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    xd_block row;
    TRY(xd_new_block(&scratch, &row, 1, task->width));
    TRY(xd_run_task(job, task, &prime, row));
    TRY(xd_poll(job));
    TRY(xd_new_list(arena, result, NULL, task->width));
    for (size_t k = 0; k < task->width; k++)
        TRY(xd_set_values(job->context, *result, k, 1, &(int64_t){row.data[k]}));
    return EXADET_OK;
}

exadet_status xd_run_interpolation(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const xd_interpolation *plan)
{
    xd_residues residues;
    engine work = {.job = job,
                   .plan = plan,
                   .count = (size_t)plan->points,
                   .width = xd_result_count(plan->shape)};
    XD_ARENA(scratch, job->context);
    xd_modular_task task;
    xd_stage(job, "evaluation");
    TRY(open_engine(job, &scratch, &work, &task));
    if (plan->prime)
        return run_one_prime(job, arena, result, &task, plan->prime);
    TRY(xd_new_residues(job, &scratch, &residues,
                        (xd_result_shape){.width = task.width,
                                          .bits = plan->bits,
                                          .unlucky_bits = INFINITY,
                                          .admits = xd_has_nodes,
                                          .filter = plan}));
    TRY(xd_gather_residues(&residues, &task));
    if (plan->shape.goal != XD_POINT_RANK)
        return xd_residues_to_matrix(&residues, arena, result, 1, task.width);
    int64_t rank = 0;
    for (size_t i = 0; i < residues.count; i++)
        rank = *xd_row(residues.rows, i) > rank ? *xd_row(residues.rows, i) : rank;
    TRY(xd_new_list(arena, result, NULL, 1));
    return xd_set_values(job->context, *result, 0, 1, &rank);
}
