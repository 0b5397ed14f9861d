/* An upper bound on the rank, from primes enough to cover any minor of the next order. */
#include "host/algorithms/multimodular/lanes.h"
#include "host/algorithms/multimodular/rank_claim.h"
#include "host/base/matrix.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/report.h"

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
    xd_rank_test test;
    exadet_matrix *sorted;
    xd_stage(job, "elimination");
    if (xd_rank_test_shape(job, matrix, profile.rank, matrix->cols).in_lanes) {
        TRY(xd_new_submatrix(&arena, &sorted, matrix, profile.rows, matrix->rows, profile.cols,
                             matrix->cols));
        matrix = sorted;
    }
    TRY(xd_new_residues(job, &arena, &residues,
                        (xd_result_shape){.width = 1, .bits = bits, .unlucky_bits = bits}));
    TRY(xd_new_rank_test(job, &arena, &test, matrix, profile.rank, xd_residues_needed(&residues)));
    TRY(xd_gather_residues(&residues, &test.task));
    *witness = test.witness;
    return EXADET_OK;
}
