/* Characteristic polynomials of a small matrix modulo primes, with a prime in each vector lane. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/operations/charpoly/charpoly_methods.h"

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *reducer, void *reduced)
{
    return xd_new_reduced(arena, reduced, reducer, job->core->kernels->lanes);
}

static void fill_rows(void *shared, void *own, xd_block rows, const uint32_t *primes,
                      const xd_core *core)
{
    const xd_reducer *reducer = shared;
    const xd_reduced *reduced = own;
    size_t n = reducer->matrix->rows;
    xd_lane_input input = {
        .order = n, .residues = reduced->planes.data, .step = reduced->planes.stride};
    xd_reduce(core, reducer, *reduced, primes, rows.rows);
    if (!xd_is_halted(core, rows.rows * n * n * n * n / 4))
        core->kernels->lane_charpolys(rows, &input, primes, core->scratch);
}

exadet_status xd_prepare_charpoly_lanes(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                        const exadet_matrix *matrix, size_t primes)
{
    xd_reducer *reducer;
    double seconds = (double)primes * xd_charpoly_lane_seconds(job, matrix);
    TRY(XD_NEW(arena, &reducer, 1));
    TRY(xd_reducer_prepare(job, arena, reducer, matrix, matrix->rows));
    *task = (xd_modular_task){.width = matrix->rows + 1,
                              .shared = reducer,
                              .workspace = {sizeof(xd_reduced), open_workspace},
                              .in_turn = seconds < job->tuning->sharing_seconds,
                              .solve_group = fill_rows,
                              .group = job->core->kernels->lanes};
    return EXADET_OK;
}

/* The matrix is held as it is for a determinant in the lanes. */
bool xd_suits_charpoly_lanes(const xd_job *job, const exadet_matrix *matrix)
{
    double bits = 8 * (double)xd_matrix_bytes(matrix), threads = (double)job->core->threads;
    return matrix->rows <= xd_min(job->tuning->charpoly_lanes_order, XD_LANES_ORDER) &&
           xd_fits(job->context, threads * xd_det_by_lu_bytes(job, matrix, bits, 0));
}

double xd_charpoly_lane_seconds(const xd_job *job, const exadet_matrix *matrix)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)matrix->rows, bits = 8 * (double)xd_matrix_bytes(matrix);
    return (n * n * (costs->lane_charpoly_macs * n * (n + 8) + costs->lane_entry_macs) +
            bits / XD_DIGIT_BITS) /
           job->core->kernels->rate;
}
