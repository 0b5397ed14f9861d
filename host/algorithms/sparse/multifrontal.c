/* Each thread takes a prime for each lane through all the fronts. */
#include "host/algorithms/sparse/multifrontal.h"

#include <stdatomic.h>
#include <string.h>

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

typedef struct {
    xd_assembly_tree assembly;
    xd_reducer wide;
    size_t order, lanes;
    size_t most_rank; /* 0 if determinants are wanted */
    _Atomic size_t rank;
} prepared;

typedef struct {
    double *items;
    xd_reduced wide;
    xd_block planes; /* of a dense front: one for each lane, below one another */
    xd_lu lu;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const prepared *work = shared;
    workspace *space = own;
    size_t size = work->assembly.largest_dense;
    TRY(XD_NEW(arena, &space->items, (work->assembly.items + 1) * work->lanes));
    space->items +=
        -((uintptr_t)space->items / sizeof(double)) % work->lanes; /* aligned for vectors */
    TRY(xd_new_reduced(arena, &space->wide, &work->wide, work->lanes));
    TRY(xd_new_block(arena, &space->planes, work->lanes * size, size));
    return xd_new_lu(job, arena, &space->lu, size);
}

/* One pass over the fronts. */
typedef struct {
    xd_front_lanes lanes;
    const prepared *work;
    workspace *space;
    const xd_core *core;
    const uint32_t *primes;
    size_t count;
} pass;

/* Between the first `size` rows of a front and the planes, where its variables are in reverse. */
static void move_front(const pass *run, const xd_front *front, size_t size, bool to_planes)
{
    size_t width = run->work->lanes, sides = run->lanes.sides, last = front->size - 1;
    xd_block planes = run->space->planes;
    double *item = run->lanes.items + (front->offset + XD_FIRST_ITEM) * width;
    for (size_t i = 0; i < size; item += ++i * sides * width)
        for (size_t lane = 0; lane < run->count; lane++) {
            int32_t *row = xd_row(planes, lane * front->size + last - i) + last;
            int32_t *column = xd_row(planes, lane * front->size + last) + last - i;
            for (size_t j = 0; j <= i; j++) {
                double *own = item + j * sides * width + lane, *mirror = own + (sides - 1) * width;
                if (to_planes) {
                    *(column - j * planes.stride) = (int32_t)*mirror;
                    *(row - j) = (int32_t)*own;
                } else {
                    *mirror = *(column - j * planes.stride);
                    *own = *(row - j);
                }
            }
        }
}

static int32_t power_of(int32_t x, size_t exponent, uint32_t prime)
{
    int32_t power = 1;
    for (; exponent; exponent /= 2, x = xd_mul_mod(x, x, prime))
        power = exponent % 2 ? xd_mul_mod(power, x, prime) : power;
    return power;
}

/* Eliminates the pivots of one lane's plane, and leaves the Schur complement in its place. */
static void eliminate_plane(pass *run, const xd_front *front, size_t lane)
{
    xd_lu *lu = &run->space->lu;
    uint32_t prime = run->primes[lane];
    size_t b = front->border, k = front->size - b;
    xd_block plane = xd_window(run->space->planes, lane * front->size, 0, front->size, front->size);
    xd_block corner = xd_window(plane, k, k, b, b);
    lu->augmented = b;
    xd_lu_decompose(run->core, lu, xd_window(plane, 0, 0, k, k + b), prime);
    int32_t scale =
        (int32_t)run->lanes.items[(front->offset + XD_SCALE_ITEM) * run->work->lanes + lane];
    run->lanes.numerator[lane] =
        xd_mul_mod((int32_t)run->lanes.numerator[lane], lu->rank == k ? lu->det : 0, prime);
    run->lanes.denominator[lane] =
        xd_mul_mod((int32_t)run->lanes.denominator[lane], power_of(scale, k, prime), prime);
    if (b == 0 || lu->rank < k)
        return;
    for (size_t j = 0; j < k; j++)
        for (size_t i = k; lu->swaps[j] != j && i < k + b; i++) {
            int32_t *row = xd_row(plane, i), kept = row[j];
            row[j] = row[lu->swaps[j]];
            row[lu->swaps[j]] = kept;
        }
    xd_multiply(run->core, &(xd_product){.c = corner,
                                         .a = xd_window(plane, k, 0, b, k),
                                         .b = xd_window(plane, 0, k, k, b),
                                         .addend = corner,
                                         .subtract = true,
                                         .moduli = &prime});
}

static bool is_lucky(const pass *run, size_t lane)
{
    return run->lanes.numerator[lane] != 0;
}

/* Leaves the root in the planes. False if no prime is lucky, or the job is halted. */
static bool reach_root(pass *run)
{
    const xd_assembly_tree *assembly = &run->work->assembly;
    const xd_kernels *kernels = run->core->kernels;
    for (const xd_front *front = assembly->fronts;; front++) {
        size_t lucky = 0, size = front->size;
        for (size_t lane = 0; lane < run->count; lane++)
            lucky += is_lucky(run, lane);
        if (lucky == 0 ||
            xd_is_halted(run->core, size * size * (size - front->border + 8) * run->count))
            return false;
        kernels->assemble_front(&run->lanes, front);
        if (!front->is_dense) {
            kernels->eliminate_front(&run->lanes, front, run->core->scratch);
            continue;
        }
        move_front(run, front, front->size, true);
        if (front == assembly->fronts + assembly->count - 1)
            return true;
        for (size_t lane = 0; lane < run->count; lane++)
            eliminate_plane(run, front, lane);
        move_front(run, front, front->border, false);
    }
}

/* Spare lanes repeat the last prime. */
static void start_pass(pass *run)
{
    const prepared *work = run->work;
    uint32_t primes[XD_MOST_LANES];
    run->lanes = (xd_front_lanes){.items = run->space->items,
                                  .sides = work->assembly.sides,
                                  .residues = run->space->wide.planes.data,
                                  .residue_step = run->space->wide.planes.stride};
    for (size_t lane = 0; lane < work->lanes; lane++) {
        primes[lane] = run->primes[xd_min(lane, run->count - 1)];
        run->lanes.primes[lane] = primes[lane];
        run->lanes.inverses[lane] = 1.0 / primes[lane];
        run->lanes.numerator[lane] = run->lanes.denominator[lane] = 1;
    }
    if (work->assembly.wide->cols)
        xd_reduce(run->core, &work->wide, run->space->wide, primes, work->lanes);
}

static void raise_rank(prepared *work, size_t rank)
{
    for (size_t known = work->rank;
         known < rank && !atomic_compare_exchange_weak(&work->rank, &known, rank);)
        ;
}

/* Where the rank is wanted, the result of a lucky prime is 0. */
static void solve_group(void *shared, void *own, xd_block results, const uint32_t *primes,
                        const xd_core *core)
{
    prepared *work = shared;
    const xd_front *root = &work->assembly.fronts[work->assembly.count - 1];
    pass run = {.work = work, .space = own, .core = core, .primes = primes, .count = results.rows};
    if (work->most_rank && work->rank == work->most_rank) {
        memset(results.data, 0, results.rows * sizeof *results.data);
        return;
    }
    start_pass(&run);
    if (!reach_root(&run))
        return;
    for (size_t lane = 0; lane < run.count; lane++) {
        if (!is_lucky(&run, lane))
            continue;
        eliminate_plane(&run, root, lane);
        if (xd_is_halted(core, 0))
            return;
        raise_rank(work, work->order - root->size + run.space->lu.rank);
        int32_t inverse = xd_inverse_mod((int32_t)run.lanes.denominator[lane], primes[lane]);
        results.data[lane] =
            work->most_rank ? 0
                            : xd_mul_mod((int32_t)run.lanes.numerator[lane], inverse, primes[lane]);
    }
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    prepared *work;
    TRY(XD_NEW(arena, &work, 1));
    *work = (prepared){.order = matrix->rows, .lanes = job->core->kernels->lanes};
    TRY(xd_new_assembly_tree(job, arena, &work->assembly, matrix, true));
    const xd_assembly_tree *assembly = &work->assembly;
    TRY(xd_reducer_prepare(job, arena, &work->wide, assembly->wide, assembly->wide->cols));
    size_t words = 2 * assembly->items +
                   (assembly->largest_dense + 1) * xd_padded(assembly->largest_dense) +
                   assembly->wide->cols;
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

const xd_modular_method XD_DET_BY_FRONTS = {"sparse", prepare};

exadet_status xd_try_pivots(xd_job *job, bool *are_sound, const exadet_matrix *matrix)
{
    enum { TRIES = 2 };
    XD_ARENA(arena, job->context);
    uint32_t primes[TRIES];
    xd_modular_task task;
    xd_block results;
    for (size_t i = 0; i < TRIES; i++)
        primes[i] = xd_random_prime(job);
    TRY(prepare(job, &arena, &task, matrix, TRIES));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_new_block(&arena, &results, TRIES, 1));
    TRY(xd_run_task(job, &task, primes, results));
    *are_sound = false;
    for (size_t i = 0; i < TRIES; i++)
        *are_sound |= results.data[i] != XD_NO_RESULT;
    return xd_poll(job);
}

exadet_status xd_rank_by_fronts(xd_job *job, size_t *rank, const exadet_matrix *matrix, size_t most,
                                double bits)
{
    xd_residues residues;
    XD_ARENA(arena, job->context);
    xd_modular_task task;
    TRY(prepare(job, &arena, &task, matrix, SIZE_MAX));
    prepared *work = task.shared;
    work->most_rank = most;
    TRY(xd_new_residues(job, &arena, &residues, (xd_result_shape){1, bits}));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_gather_residues(&residues, &task));
    *rank = work->rank;
    return EXADET_OK;
}
