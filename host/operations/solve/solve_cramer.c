/* The work of solve_rounds.h modulo one prime: an LU that serves all the right-hand sides. */
#include <math.h>

#include "host/algorithms/multimodular/lanes.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/operations/solve/solve.h"
#include "host/operations/solve/solve_rounds.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *a, *b;
    xd_cramer_system *system;
    int32_t *halves;       /* room for U A^-1 B, for each thread */
    xd_reducer of_a, of_b; /* for the lanes */
} linear_system;

/* Follows the solution with the determinant and the probes. False if the prime is unlucky. */
static bool finish_row(const linear_system *work, int32_t *row, int32_t det, uint32_t prime,
                       const xd_core *core)
{
    xd_cramer_system *system = work->system;
    size_t n = work->a->rows, count = system->sides, k = system->u.rows;
    xd_block half = {work->halves + core->index * k * count, k, count, count};
    if (det == 0) {
        system->witness = prime;
        return false;
    }
    row[n * count] = det;
    if (n * count == 0)
        return true;
    xd_multiply(
        core,
        &(xd_product){.c = half, .a = system->u, .b = {row, n, count, count}, .moduli = &prime});
    xd_multiply(core, &(xd_product){.c = {row + n * count + 1, k, system->v.cols, system->v.cols},
                                    .a = half,
                                    .b = system->v,
                                    .moduli = &prime});
    return true;
}

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *space)
{
    const linear_system *work = shared;
    return xd_new_solver(job, arena, space, work->a->rows, work->b);
}

static bool solve_modulo_prime(void *shared, void *space, int32_t *row, uint32_t prime,
                               const xd_core *core)
{
    const linear_system *work = shared;
    xd_solver *own = space;
    size_t n = work->a->rows, count = own->sides.cols;
    xd_reduce_once(core, work->a, prime, own->block);
    bool is_lucky = xd_run_solver(core, own, prime);
    if (is_lucky)
        xd_get_solution(own, (xd_block){row, n, count, count}, prime);
    return !xd_is_halted(core, 0) && finish_row(work, row, is_lucky ? own->lu.det : 0, prime, core);
}

typedef struct {
    xd_reduced a, b;
    int32_t *dets;
} lane_workspace;

static exadet_status open_lanes(xd_job *job, xd_arena *arena, void *shared, void *space)
{
    const linear_system *work = shared;
    lane_workspace *own = space;
    size_t lanes = job->core->kernels->lanes;
    TRY(XD_NEW(arena, &own->dets, lanes));
    TRY(xd_new_reduced(arena, &own->a, &work->of_a, lanes));
    return work->b ? xd_new_reduced(arena, &own->b, &work->of_b, lanes) : EXADET_OK;
}

static void solve_in_lanes(void *shared, void *space, xd_block rows, const uint32_t *primes,
                           const xd_core *core)
{
    const linear_system *work = shared;
    const lane_workspace *own = space;
    size_t n = work->a->rows;
    xd_lane_system system = {xd_reduced_lanes(&work->of_a, own->a, 0), {n, n}};
    xd_reduce(core, &work->of_a, own->a, primes, rows.rows);
    if (work->b) {
        xd_reduce(core, &work->of_b, own->b, primes, rows.rows);
        system.b = xd_reduced_lanes(&work->of_b, own->b, 0);
    }
    if (xd_is_halted(core, rows.rows * n * n * (n + system.b.cols)))
        return;
    core->kernels->lane_solutions(rows, own->dets, &system, primes, core->scratch);
    for (size_t i = 0; i < rows.rows; i++)
        if (!finish_row(work, xd_row(rows, i), own->dets[i], primes[i], core))
            *xd_row(rows, i) = XD_NO_RESULT;
}

static xd_lane_shape lane_shape(size_t order, size_t count, double input_bits)
{
    return (xd_lane_shape){
        .order = order, .rows = order, .cols = order + count, .bits = input_bits};
}

/* For one prime on one thread. */
static double prime_seconds(const xd_job *job, xd_lane_shape shape)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)shape.order, count = (double)(shape.cols - shape.order);
    if (xd_suits_lanes(job, shape))
        return xd_lane_seconds(job, shape,
                               costs->lane_cube_macs * n * n * (n + 3 * count) +
                                   costs->lane_entry_macs * n * count);
    return xd_lu_seconds(job, shape.order) + n * n * count / job->core->kernels->rate +
           shape.bits / costs->reduction_limb_bits / 2 * job->tuning->limb_seconds;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             linear_system *system, size_t primes)
{
    const exadet_matrix *a = system->a, *b = system->b;
    size_t n = a->rows, count = b ? b->cols : n;
    xd_lane_shape shape =
        lane_shape(n, count, 8 * (double)(xd_matrix_bytes(a) + (b ? xd_matrix_bytes(b) : 0)));
    *task = (xd_modular_task){.shared = system,
                              .workspace = {sizeof(xd_solver), open_workspace},
                              .solve = solve_modulo_prime};
    if (count == 0 || !xd_suits_lanes(job, shape))
        return EXADET_OK;
    task->workspace = (xd_workspace_kind){sizeof(lane_workspace), open_lanes};
    task->in_turn = (double)primes * prime_seconds(job, shape) < job->tuning->sharing_seconds;
    task->solve_group = solve_in_lanes;
    task->group = job->core->kernels->lanes;
    TRY(xd_reducer_prepare(job, arena, &system->of_a, a, n));
    return b ? xd_reducer_prepare(job, arena, &system->of_b, b, count) : EXADET_OK;
}

exadet_status xd_gather_solutions(xd_residues *residues, xd_cramer_system *system, bool is_regular)
{
    xd_job *job = residues->job;
    XD_ARENA(scratch, job->context);
    linear_system work = {.a = system->a, .b = system->b, .system = system};
    xd_modular_task task;
    xd_stage(job, "elimination");
    TRY(XD_NEW(&scratch, &work.halves, job->core->threads * system->u.rows * system->sides));
    TRY(prepare(job, &scratch, &task, &work, xd_residues_wanted(residues)));
    task.width = residues->shape.width;
    task.witness = is_regular ? NULL : &system->witness;
    TRY(xd_open_task(job, &scratch, &task));
    return xd_gather_residues(residues, &task);
}

double xd_cramer_seconds(const xd_job *job, size_t order, size_t count, double bits,
                         double input_bits)
{
    const xd_costs *costs = &job->tuning->costs;
    double primes = bits / 24 + 1, each = prime_seconds(job, lane_shape(order, count, input_bits));
    return primes * (each / (double)job->core->threads +
                     costs->serial_prime_limbs * job->tuning->limb_seconds) +
           xd_crt_seconds(job, order * count, primes);
}
