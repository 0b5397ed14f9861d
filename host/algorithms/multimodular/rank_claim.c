#include "host/algorithms/multimodular/rank_claim.h"

#include "host/algorithms/multimodular/lanes.h"
#include "host/base/matrix.h"

/* The lanes pass over a prime that makes the first columns dependent. */
static void run_lanes(void *owner, xd_block rows, const xd_lane_input *input,
                      const uint32_t *primes, const xd_core *core)
{
    xd_rank_test *test = owner;
    int32_t verdicts[XD_MOST_LANES];
    core->kernels->lane_ranks(verdicts, input, test->rank, primes, rows.rows, core->scratch);
    for (size_t i = 0; i < rows.rows; i++)
        if (verdicts[i] > 0)
            test->witness = primes[i];
        else if (verdicts[i] == 0)
            *xd_row(rows, i) = 0;
}

static void run_lu(void *owner, int32_t *row, xd_lu_room room, uint32_t prime, const xd_core *core)
{
    xd_rank_test *test = owner;
    xd_lu_decompose(core, room.lu, room.plane, prime);
    if (xd_is_halted(core, 0))
        return;
    if (room.lu->rank > test->rank)
        test->witness = prime;
    else
        *row = 0;
}

xd_eliminations xd_rank_test_shape(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                                   size_t cols)
{
    xd_lane_shape lanes = xd_lane_shape_of(matrix, rank);
    lanes.cols = cols;
    return (xd_eliminations){.rows = matrix->rows,
                             .cols = cols,
                             .pivots = rank,
                             .entries = matrix->rows * matrix->cols,
                             .entry_bits = xd_stored_bits(matrix),
                             .in_lanes = xd_suits_lanes(job, lanes)};
}

exadet_status xd_new_rank_test(xd_job *job, xd_arena *arena, xd_rank_test *test,
                               const exadet_matrix *matrix, size_t rank, size_t primes)
{
    xd_elimination_user user = {.owner = test, .run_lanes = run_lanes, .run_lu = run_lu};
    *test =
        (xd_rank_test){.shape = xd_rank_test_shape(job, matrix, rank, matrix->cols), .rank = rank};
    TRY(xd_prepare_eliminations(job, arena, &test->task, matrix, test->shape, user, primes));
    test->task.witness = &test->witness;
    test->most_group = test->task.group;
    return xd_open_task(job, arena, &test->task);
}

/* A short run is cut into smaller groups, so that each thread gets one. */
exadet_status xd_test_rank(xd_rank_test *test, xd_residues *residues, size_t count)
{
    const xd_job *job = residues->job;
    size_t unit = test->shape.in_lanes ? job->core->kernels->lanes : 1;
    size_t workers = test->task.workspaces.count;
    count = xd_round_up(xd_min(count, residues->capacity), unit * workers);
    size_t turns = xd_ceil_div(count, workers * test->most_group);
    test->task.group = xd_round_up(xd_ceil_div(count, workers * turns), unit);
    return xd_gather_some_residues(residues, &test->task, residues->count + count,
                                   xd_elimination_prime_seconds(job, test->shape) /
                                       (double)workers);
}
