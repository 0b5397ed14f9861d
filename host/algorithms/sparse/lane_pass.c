#include "host/algorithms/sparse/lane_pass.h"

#include <stdatomic.h>
#include <string.h>

#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

typedef struct {
    xd_lane_elimination elimination;
    xd_reducer wide;
    size_t lanes;
    size_t most_rank; /* 0 if determinants are wanted */
    _Atomic size_t rank;
} prepared;

typedef struct {
    double *items;
    xd_reduced wide;
    xd_block planes;
    xd_lu lu;
} workspace;

exadet_status xd_set_front_entry(exadet_context *context, xd_front_entry *entry, size_t item,
                                 exadet_matrix *wide, const exadet_matrix *matrix, int64_t cell)
{
    bool is_wide = cell != (int32_t)cell;
    *entry = (xd_front_entry){item & INT32_MAX, is_wide,
                              (int32_t)(is_wide ? (int64_t)wide->cols : cell)};
    return is_wide ? xd_copy_cell(context, wide, wide->cols++, matrix, cell) : EXADET_OK;
}

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const prepared *work = shared;
    workspace *space = own;
    size_t size = work->elimination.largest_dense;
    TRY(XD_NEW(arena, &space->items, (work->elimination.items + 1) * work->lanes));
    space->items +=
        -((uintptr_t)space->items / sizeof(double)) % work->lanes; /* aligned for vectors */
    TRY(xd_new_reduced(arena, &space->wide, &work->wide, work->lanes));
    TRY(xd_new_block(arena, &space->planes, work->lanes * size, size));
    return xd_new_lu(job, arena, &space->lu, size);
}

static bool is_lucky(const xd_lane_pass *pass, size_t lane)
{
    return pass->lanes.numerator[lane] != 0;
}

bool xd_pass_goes_on(const xd_lane_pass *pass, size_t work)
{
    size_t lucky = 0;
    for (size_t lane = 0; lane < pass->count; lane++)
        lucky += is_lucky(pass, lane);
    return lucky > 0 && !xd_is_halted(pass->core, work * pass->count);
}

void xd_eliminate_plane(xd_lane_pass *pass, size_t lane, size_t size, size_t pivots)
{
    xd_lu *lu = pass->lu;
    uint32_t prime = pass->primes[lane];
    size_t k = pivots, b = size - k;
    xd_block plane = xd_window(pass->planes, lane * size, 0, size, size);
    xd_block corner = xd_window(plane, k, k, b, b);
    lu->augmented = b;
    xd_lu_decompose(pass->core, lu, xd_window(plane, 0, 0, k, size), prime);
    pass->lanes.numerator[lane] =
        xd_mul_mod((int32_t)pass->lanes.numerator[lane], lu->rank == k ? lu->det : 0, prime);
    if (b == 0 || lu->rank < k)
        return;
    for (size_t j = 0; j < k; j++)
        for (size_t i = k; lu->swaps[j] != j && i < size; i++) {
            int32_t *row = xd_row(plane, i), kept = row[j];
            row[j] = row[lu->swaps[j]];
            row[lu->swaps[j]] = kept;
        }
    xd_multiply(pass->core, &(xd_product){.c = corner,
                                          .a = xd_window(plane, k, 0, b, k),
                                          .b = xd_window(plane, 0, k, k, b),
                                          .addend = corner,
                                          .subtract = true,
                                          .moduli = &prime});
}

/* Spare lanes repeat the last prime. */
static void start_pass(xd_lane_pass *pass, const prepared *work, workspace *space)
{
    uint32_t primes[XD_MOST_LANES];
    pass->planes = space->planes;
    pass->lu = &space->lu;
    pass->lanes = (xd_front_lanes){.items = space->items,
                                   .sides = work->elimination.sides,
                                   .residues = space->wide.planes.data,
                                   .residue_step = space->wide.planes.stride};
    for (size_t lane = 0; lane < work->lanes; lane++) {
        primes[lane] = pass->primes[xd_min(lane, pass->count - 1)];
        pass->lanes.primes[lane] = primes[lane];
        pass->lanes.inverses[lane] = 1.0 / primes[lane];
        pass->lanes.numerator[lane] = pass->lanes.denominator[lane] = 1;
    }
    if (work->elimination.wide->cols)
        xd_reduce(pass->core, &work->wide, space->wide, primes, work->lanes);
}

static void raise_rank(prepared *work, size_t rank)
{
    for (size_t known = work->rank;
         known < rank && !atomic_compare_exchange_weak(&work->rank, &known, rank);)
        ;
}

/* A small root stays in the lanes, if its planes have no padding. False if it has not. */
static bool eliminate_in_lanes(xd_lane_pass *pass, size_t root)
{
    int32_t dets[XD_MOST_LANES];
    if (root == 0 || root != pass->planes.stride || root > XD_LANES_ORDER || pass->count == 1)
        return false;
    pass->core->kernels->lane_dets(
        dets,
        &(xd_lane_input){
            .rows = root, .cols = root, .residues = pass->planes.data, .step = root * root},
        pass->primes, pass->count, pass->core->scratch);
    for (size_t lane = 0; lane < pass->count; lane++)
        pass->lanes.numerator[lane] =
            xd_mul_mod((int32_t)pass->lanes.numerator[lane], dets[lane], pass->primes[lane]);
    return true;
}

/* Where the rank is wanted, the result of a lucky prime is 0. */
static void solve_group(void *shared, void *own, xd_block results, const uint32_t *primes,
                        const xd_core *core)
{
    prepared *work = shared;
    const xd_lane_elimination *elimination = &work->elimination;
    xd_lane_pass pass = {.core = core, .primes = primes, .count = results.rows};
    if (work->most_rank && work->rank == work->most_rank) {
        memset(results.data, 0, results.rows * sizeof *results.data);
        return;
    }
    start_pass(&pass, work, own);
    if (!elimination->reach_root(&pass, elimination->steps))
        return;
    xd_lane_pass before = pass;
    bool is_done = !work->most_rank && eliminate_in_lanes(&pass, elimination->root);
    for (size_t lane = 0; lane < pass.count; lane++) {
        if (!is_lucky(&before, lane))
            continue;
        if (!is_done)
            xd_eliminate_plane(&pass, lane, elimination->root, elimination->root);
        if (xd_is_halted(core, 0))
            return;
        if (work->most_rank)
            raise_rank(work, elimination->order - elimination->root + pass.lu->rank);
        int32_t inverse = xd_inverse_mod((int32_t)pass.lanes.denominator[lane], primes[lane]);
        results.data[lane] = work->most_rank ? 0
                                             : xd_mul_mod((int32_t)pass.lanes.numerator[lane],
                                                          inverse, primes[lane]);
    }
}

exadet_status xd_prepare_lane_task(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                   xd_lane_elimination elimination, size_t primes)
{
    prepared *work;
    TRY(XD_NEW(arena, &work, 1));
    *work = (prepared){.elimination = elimination, .lanes = job->core->kernels->lanes};
    TRY(xd_reducer_prepare(job, arena, &work->wide, elimination.wide, elimination.wide->cols));
    size_t words = 2 * elimination.items +
                   (elimination.largest_dense + 1) * xd_padded(elimination.largest_dense) +
                   elimination.wide->cols;
    double bytes = 1.1 * (double)(words * work->lanes * sizeof(int32_t));
    *task = (xd_modular_task){.width = 1,
                              .shared = work,
                              .workspace = {sizeof(workspace), open_workspace},
                              .in_turn = primes <= work->lanes ||
                                         !xd_fits(job->context, bytes * (double)job->core->threads),
                              .solve_group = solve_group,
                              .group = work->lanes};
    return EXADET_OK;
}

exadet_status xd_try_pivots(xd_job *job, xd_pivot_trial *trial, const xd_modular_method *method,
                            const exadet_matrix *matrix)
{
    enum { TRIES = 2 };
    XD_ARENA(arena, job->context);
    uint32_t primes[TRIES];
    xd_modular_task task;
    xd_block results;
    size_t unlucky = 0, zeros = 0;
    for (size_t i = 0; i < TRIES; i++)
        primes[i] = xd_random_prime(job);
    TRY(method->prepare(job, &arena, &task, matrix, TRIES));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_new_block(&arena, &results, TRIES, 1));
    TRY(xd_run_task(job, &task, primes, results));
    for (size_t i = 0; i < TRIES; i++) {
        unlucky += results.data[i] == XD_NO_RESULT;
        zeros += results.data[i] == 0;
    }
    *trial = (xd_pivot_trial){.are_sound = unlucky<TRIES, .looks_singular = zeros> 0 &&
                                           unlucky + zeros == TRIES};
    return xd_poll(job);
}

exadet_status xd_rank_in_lanes(xd_job *job, size_t *rank, const xd_modular_method *method,
                               const exadet_matrix *matrix, size_t most, double bits)
{
    xd_residues residues;
    XD_ARENA(arena, job->context);
    xd_modular_task task;
    TRY(method->prepare(job, &arena, &task, matrix, SIZE_MAX));
    prepared *work = task.shared;
    work->most_rank = most;
    TRY(xd_new_residues(job, &arena, &residues, (xd_result_shape){1, bits}));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_gather_residues(&residues, &task));
    *rank = work->rank;
    return EXADET_OK;
}
