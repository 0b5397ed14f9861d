/* Characteristic polynomials of a small matrix modulo primes, with a prime in each vector lane. */
#include "host/algorithms/multimodular/lanes.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/operations/charpoly/charpoly_methods.h"

/* The multiply-adds for each n^3, in a vector lane. */
static const double LANE_CHARPOLY_MACS = 2.5;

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
    xd_lane_input input = xd_reduced_lanes(reducer, *reduced, 0);
    xd_reduce(core, reducer, *reduced, primes, rows.rows);
    if (!xd_is_halted(core, rows.rows * n * n * n))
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

bool xd_suits_charpoly_lanes(const xd_job *job, const exadet_matrix *matrix)
{
    return xd_suits_lanes(job, xd_lane_shape_of(matrix, matrix->rows));
}

double xd_charpoly_lane_seconds(const xd_job *job, const exadet_matrix *matrix)
{
    double n = (double)matrix->rows;
    return xd_lane_seconds(job, xd_lane_shape_of(matrix, matrix->rows),
                           LANE_CHARPOLY_MACS * n * n * n);
}
