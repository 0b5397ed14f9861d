/* Cramer's rule: one LU modulo each prime serves all the right-hand sides. */
#include <math.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *a, *b;
    bool is_integral; /* so the solution itself is wanted, and not its multiple by det a */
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
    xd_modular_task task = {.width = shape.width,
                            .shared = &system,
                            .workspace = {sizeof(xd_solver), open_workspace},
                            .solve = solve_modulo_prime};
    TRY(xd_new_residues(job, &scratch, &residues, shape));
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
    double n = (double)order, primes = bits / 24 + 1, k = (double)count;
    double limbs = input_bits / costs->reduction_limb_bits / 2;
    double each = xd_lu_seconds(job, order) + n * n * k / job->core->kernels->rate +
                  limbs * job->tuning->limb_seconds;
    return primes * (each / (double)job->core->threads +
                     costs->serial_prime_limbs * job->tuning->limb_seconds) +
           xd_crt_seconds(job, order * count, primes);
}
