#include "host/arithmetic/modular/evaluation.h"

#include "kernels/scalar.h"

/* The multiply-adds for each term of the matrix at one point. */
static const double EVALUATION_TERM_MACS = 40;

enum { POINTS = 64, LANES_ORDER = 56, MOST_LANES = 8 };

exadet_status xd_new_evaluation(const xd_job *job, xd_arena *arena, xd_evaluation *room,
                                size_t order, size_t most_terms, size_t most_count)
{
    TRY(xd_new_block(arena, &room->powers, POINTS, most_terms));
    TRY(xd_new_block(arena, &room->values, POINTS, order * order));
    TRY(xd_new_lu(job, arena, &room->lu, order));
    return XD_NEW(arena, &room->coefficients, 2 * (most_count + MOST_LANES));
}

void xd_dets_of_rows(const xd_core *core, xd_lu *lu, int32_t *dets, xd_block matrices, size_t order,
                     uint32_t prime)
{
    const uint32_t primes[MOST_LANES] = {prime, prime, prime, prime, prime, prime, prime, prime};
    size_t lanes = core->kernels->lanes;
    for (size_t i = 0; order <= LANES_ORDER && i < matrices.rows; i += lanes)
        core->kernels->lane_dets(dets + i,
                                 &(xd_lane_input){.rows = order,
                                                  .cols = order,
                                                  .words = NULL,
                                                  .residues = xd_row(matrices, i),
                                                  .step = matrices.stride},
                                 primes, xd_min(lanes, matrices.rows - i), core->scratch);
    for (size_t i = 0; order > LANES_ORDER && i < matrices.rows; i++) {
        xd_lu_decompose(
            core, lu,
            (xd_block){.data = xd_row(matrices, i), .rows = order, .cols = order, .stride = order},
            prime);
        dets[i] = lu->det;
    }
}

void xd_powers_of_points(xd_block powers, size_t first, uint32_t prime)
{
    double inverse = 1.0 / prime;
    for (size_t t = 0; t < powers.cols; t++)
        for (size_t i = 0; i < powers.rows; i++)
            xd_row(powers, i)[t] =
                xd_divide(t ? xd_row(powers, i)[t - 1] * (int64_t)(first + i) : 1, prime, inverse,
                          &(int64_t){0});
}

void xd_polynomial_det(const xd_core *core, xd_evaluation *room, int32_t *det, size_t count,
                       xd_block terms, size_t order, uint32_t prime)
{
    for (size_t first = 0; first < count; first += POINTS) {
        xd_block powers = xd_window(room->powers, 0, 0, xd_min(POINTS, count - first), terms.rows);
        xd_block values = xd_window(room->values, 0, 0, powers.rows, order * order);
        xd_powers_of_points(powers, first, prime);
        xd_multiply(core, &(xd_product){.c = values, .a = powers, .b = terms, .moduli = &prime});
        xd_dets_of_rows(core, &room->lu, det + first, values, order, prime);
    }
    core->kernels->interpolate(det, count, prime, room->coefficients);
}

double xd_polynomial_det_seconds(const xd_job *job, size_t order, size_t terms, size_t count)
{
    const xd_costs *costs = &job->tuning->costs;
    double m = (double)order, points = (double)count;
    double det = order <= LANES_ORDER
                     ? m * m * (costs->lane_cube_macs * m + costs->lane_entry_macs) /
                               job->core->kernels->rate +
                           job->tuning->pivot_seconds / 2
                     : xd_lu_seconds(job, order);
    return points * (det + ((m * m + EVALUATION_TERM_MACS) * (double)terms +
                            costs->interpolation_macs * points) /
                               job->core->kernels->rate);
}
