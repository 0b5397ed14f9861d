/* An upper bound on the rank, from primes enough to cover any minor of the next order.
 *
 * If no prime gives a higher rank, each such minor is zero modulo their product, and so is zero. A
 * small matrix takes a prime in each lane, with the profile's minor in front. The lanes pass over a
 * prime that divides that minor. */
#include <stdatomic.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/algorithms/multimodular/lanes.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix;
    size_t rank;
    xd_reducer reducer;       /* for the lanes */
    _Atomic uint32_t witness; /* once there is one, the other primes take no work */
} claim;

typedef struct {
    xd_block block;
    xd_lu lu;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *space)
{
    const exadet_matrix *matrix = ((const claim *)shared)->matrix;
    workspace *own = space;
    TRY(xd_new_block(arena, &own->block, matrix->rows, matrix->cols));
    return xd_new_lu(job, arena, &own->lu, matrix->cols);
}

/* The result is any minor of the next order, which is 0. */
static bool find_rank(void *shared, void *space, int32_t *row, uint32_t prime, const xd_core *core)
{
    claim *work = shared;
    workspace *own = space;
    *row = 0;
    if (work->witness)
        return true;
    xd_reduce_once(core, work->matrix, prime, own->block);
    xd_lu_decompose(core, &own->lu, own->block, prime);
    if (own->lu.rank > work->rank)
        work->witness = prime;
    return true;
}

static exadet_status open_lanes(xd_job *job, xd_arena *arena, void *shared, void *reduced)
{
    return xd_new_reduced(arena, reduced, &((const claim *)shared)->reducer,
                          job->core->kernels->lanes);
}

static void find_ranks_in_lanes(void *shared, void *own, xd_block rows, const uint32_t *primes,
                                const xd_core *core)
{
    claim *work = shared;
    const xd_reduced *reduced = own;
    xd_lane_input input = xd_reduced_lanes(&work->reducer, *reduced, 0);
    bool is_open = !work->witness;
    if (is_open) {
        xd_reduce(core, &work->reducer, *reduced, primes, rows.rows);
        if (xd_is_halted(core, rows.rows * input.rows * input.cols * work->rank))
            return;
        core->kernels->lane_ranks(rows, &input, work->rank, primes, core->scratch);
    }
    for (size_t i = 0; i < rows.rows; i++) {
        int32_t verdict = is_open ? *xd_row(rows, i) : 0;
        if (verdict > 0)
            work->witness = primes[i];
        *xd_row(rows, i) = verdict < 0 ? XD_NO_RESULT : 0;
    }
}

double xd_rank_by_primes_seconds(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                                 double bits)
{
    xd_lane_shape shape = xd_lane_shape_of(matrix, rank);
    double entries = (double)(matrix->rows * matrix->cols), macs = entries * (double)rank;
    double each = xd_suits_lanes(job, shape)
                      ? xd_lane_seconds(job, shape, macs)
                      : (macs / 2 + entries * job->tuning->costs.lu_entry_macs +
                         8 * (double)xd_matrix_bytes(matrix)) /
                            job->core->kernels->rate;
    return (bits / 24 + 1) * each / (double)job->core->threads;
}

exadet_status xd_prove_rank_by_primes(xd_job *job, uint32_t *witness, const exadet_matrix *matrix,
                                      xd_profile profile, double bits)
{
    xd_residues residues;
    XD_ARENA(arena, job->context);
    claim work = {.matrix = matrix, .rank = profile.rank};
    double seconds = xd_rank_by_primes_seconds(job, matrix, profile.rank, bits);
    xd_result_shape shape = {.width = 1, .bits = bits};
    xd_modular_task task = {.width = 1,
                            .shared = &work,
                            .workspace = {sizeof(workspace), open_workspace},
                            .in_turn = seconds < job->tuning->sharing_seconds,
                            .solve = find_rank};
    xd_stage(job, "elimination");
    if (xd_suits_lanes(job, xd_lane_shape_of(matrix, profile.rank))) {
        exadet_matrix *sorted;
        TRY(xd_new_submatrix(&arena, &sorted, matrix, profile.rows, matrix->rows, profile.cols,
                             matrix->cols));
        TRY(xd_reducer_prepare(job, &arena, &work.reducer, sorted, matrix->cols));
        task.workspace = (xd_workspace_kind){sizeof(xd_reduced), open_lanes};
        task.solve_group = find_ranks_in_lanes;
        task.group = job->core->kernels->lanes;
        shape.unlucky_bits = bits;
    }
    TRY(xd_new_residues(job, &arena, &residues, shape));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_gather_residues(&residues, &task));
    *witness = work.witness;
    return EXADET_OK;
}
