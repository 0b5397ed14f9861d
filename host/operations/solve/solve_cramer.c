/* Cramer's rule: one LU modulo each prime serves all the right-hand sides. */
#include <math.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/algorithms/multimodular/lanes.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *a, *b;
    bool is_integral;      /* so the solution itself is wanted, and not its multiple by det a */
    xd_reducer of_a, of_b; /* for the lanes */
} linear_system;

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
    if (!xd_run_solver(core, own, prime))
        return false;
    own->lu.det = work->is_integral ? 1 : own->lu.det;
    xd_block det = {.data = &own->lu.det, .rows = 1, .cols = 1, .stride = 1};
    for (size_t i = 0; i < n; i++)
        xd_multiply(core, &(xd_product){.c = {.data = row + own->columns[i] * count,
                                              .rows = 1,
                                              .cols = count,
                                              .stride = count},
                                        .a = det,
                                        .b = xd_window(own->sides, i, 0, 1, count),
                                        .moduli = &prime});
    return true;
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
    xd_lane_system system = {xd_reduced_lanes(&work->of_a, own->a, 0), {n, n}, !work->is_integral};
    xd_reduce(core, &work->of_a, own->a, primes, rows.rows);
    if (work->b) {
        xd_reduce(core, &work->of_b, own->b, primes, rows.rows);
        system.b = xd_reduced_lanes(&work->of_b, own->b, 0);
    }
    if (xd_is_halted(core, rows.rows * n * n * (n + system.b.cols)))
        return;
    core->kernels->lane_solutions(rows, own->dets, &system, primes, core->scratch);
    for (size_t i = 0; i < rows.rows; i++)
        if (own->dets[i] == 0)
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
    *task = (xd_modular_task){.width = n * count,
                              .shared = system,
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

/* No minor passes Hadamard's bound, and an entry of adj(a) b is n of them times a column of b. The
 * unlucky primes are those that divide det a. */
static exadet_status shape_for(xd_job *job, xd_result_shape *shape, const exadet_matrix *a,
                               const exadet_matrix *b)
{
    size_t n = a->rows;
    xd_norms norms, sides = {.column = 0};
    TRY(xd_measure(job->context, &norms, a));
    if (b)
        TRY(xd_measure(job->context, &sides, b));
    *shape = (xd_result_shape){n * (b ? b->cols : n),
                               norms.hadamard + (b ? sides.column + log2((double)n) / 2 : 0),
                               fmax(norms.hadamard, 0)};
    return EXADET_OK;
}

static exadet_status gather(xd_job *job, xd_arena *arena, exadet_matrix **result,
                            linear_system system, xd_result_shape shape)
{
    xd_residues residues;
    XD_ARENA(scratch, job->context);
    size_t n = system.a->rows, count = system.b ? system.b->cols : n;
    xd_stage(job, "elimination");
    xd_modular_task task;
    TRY(xd_new_residues(job, &scratch, &residues, shape));
    TRY(prepare(job, &scratch, &task, &system, xd_residues_wanted(&residues)));
    TRY(xd_open_task(job, &scratch, &task));
    TRY(xd_gather_residues(&residues, &task));
    return xd_residues_to_matrix(&residues, arena, result, n, count);
}

exadet_status xd_cramer(xd_job *job, xd_arena *arena, exadet_matrix **result,
                        const exadet_matrix *a, const exadet_matrix *b)
{
    xd_result_shape shape;
    TRY(shape_for(job, &shape, a, b));
    return gather(job, arena, result, (linear_system){a, b}, shape);
}

exadet_status xd_solve_integral(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr det)
{
    enum { TINY_ORDER = 8 }; /* up to here, the planner has better for huge entries */
    xd_result_shape shape;
    mpz_ptr denominators;
    TRY(shape_for(job, &shape, a, b));
    shape.bits = fmax(shape.bits - (double)(mpz_sizeinbase(det, 2) - 1), 0);
    if (a->rows > TINY_ORDER && shape.bits + shape.unlucky_bits < XD_PRIME_BITS)
        return gather(job, arena, result, (linear_system){a, b, true}, shape);
    TRY(xd_new_integers(arena, &denominators, b->cols));
    TRY(xd_solve(job, arena, result, denominators, a, b));
    return xd_divide_columns(job->context, *result, denominators, 1);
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
