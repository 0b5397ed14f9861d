#include "host/algorithms/multimodular/rank_claim.h"

#include <string.h>

#include "host/algorithms/multimodular/lanes.h"
#include "host/base/matrix.h"

/* NULL if there is no more room. */
static int32_t *room_for_weights(xd_rank_claim *claim, uint32_t prime)
{
    size_t row = claim->offered++;
    if (row >= claim->weights.rows)
        return NULL;
    claim->primes[row] = prime;
    return xd_row(claim->weights, row);
}

/* Entry i of line j of a square matrix is at i * step + offset j. */
static size_t step_of(const xd_rank_claim *claim, size_t stride)
{
    return claim->side ? 1 : stride;
}

static size_t offset_of(const xd_rank_claim *claim, size_t stride, size_t j)
{
    return claim->lines[j] * (claim->side ? stride : 1);
}

/* The lanes pass over a prime that makes the first columns dependent. */
static void run_lanes(void *owner, xd_block rows, const xd_lane_input *whole,
                      const uint32_t *primes, const xd_core *core)
{
    xd_rank_test *test = owner;
    xd_rank_claim *claim = test->claim;
    size_t rank = claim->rank, cols = claim->offered < claim->weights.rows ? 1 + rank : 1;
    size_t offsets[XD_LANES_ORDER + 1];
    int32_t found[XD_MOST_LANES * (1 + XD_LANES_ORDER)];
    xd_block verdicts = {.data = found, .rows = rows.rows, .cols = cols, .stride = cols};
    xd_lane_input input = *whole;
    if (claim->lines) {
        for (size_t j = 0; j <= rank; j++)
            offsets[j] = offset_of(claim, whole->cols, j);
        input.cols = rank + 1;
        input.offsets = offsets;
        input.row_step = step_of(claim, whole->cols);
    }
    core->kernels->lane_ranks(verdicts, &input, rank, primes, core->scratch);
    for (size_t i = 0; i < rows.rows; i++) {
        const int32_t *verdict = xd_row(verdicts, i);
        if (*verdict > 0)
            test->witness = primes[i];
        if (*verdict != 0)
            continue;
        *xd_row(rows, i) = 0;
        int32_t *weights = cols > 1 ? room_for_weights(claim, primes[i]) : NULL;
        if (weights)
            memcpy(weights, verdict + 1, rank * sizeof *weights);
    }
}

static bool has_leading_pivots(const xd_lu *lu, size_t rank)
{
    bool are_leading = lu->rank == rank;
    for (size_t i = 0; are_leading && i < rank; i++)
        are_leading = lu->swaps[i] < rank;
    return are_leading;
}

static xd_block gather_lines(const xd_rank_claim *claim, xd_lu_room room)
{
    xd_block part = xd_window(room.spare, 0, 0, room.spare.rows, claim->rank + 1);
    size_t stride = room.plane.stride;
    for (size_t i = 0; i < part.rows; i++) {
        const int32_t *from = room.plane.data + i * step_of(claim, stride);
        for (size_t j = 0; j < part.cols; j++)
            xd_row(part, i)[j] = from[offset_of(claim, stride, j)];
    }
    return part;
}

static void run_lu(void *owner, int32_t *row, xd_lu_room room, uint32_t prime, const xd_core *core)
{
    xd_rank_test *test = owner;
    xd_rank_claim *claim = test->claim;
    const xd_lu *lu = room.lu;
    size_t rank = claim->rank;
    xd_block plane = claim->lines ? gather_lines(claim, room) : room.plane;
    xd_lu_decompose(core, room.lu, plane, prime);
    if (xd_is_halted(core, 0))
        return;
    if (lu->rank > rank) {
        test->witness = prime;
        return;
    }
    *row = 0;
    int32_t *weights = has_leading_pivots(lu, rank) ? room_for_weights(claim, prime) : NULL;
    for (size_t i = rank; weights && i-- > 0;) { /* this also undoes the exchanges of columns */
        weights[i] = lu->swaps[i] > i ? weights[lu->swaps[i]] : 0;
        weights[lu->swaps[i]] = xd_row(plane, i)[rank];
    }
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
                               const exadet_matrix *matrix, xd_rank_claim *largest, size_t primes)
{
    size_t cols = largest->lines ? largest->rank + 1 : matrix->cols;
    xd_elimination_user user = {.owner = test,
                                .spare_cols = largest->lines ? cols : 0,
                                .run_lanes = run_lanes,
                                .run_lu = run_lu};
    *test = (xd_rank_test){.shape = xd_rank_test_shape(job, matrix, largest->rank, cols),
                           .claim = largest};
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
