/* Small systems and ranks with a prime in each lane, by the elimination of lanes_impl.h. An
 * identity in front of the matrix makes the number of pivots a multiple of four. */
#ifndef EXADET_LANE_SYSTEMS_IMPL_H
#define EXADET_LANE_SYSTEMS_IMPL_H

#include "kernels/cpu/lanes_impl.h"

static size_t padding_for(size_t order)
{
    return xd_round_up(order, PIVOT_BLOCK) - order;
}

/* Writes the identity's lines, and returns the corner at which the matrix itself starts. */
static vec *pad_lanes(lane_matrix *m, size_t order)
{
    size_t padding = padding_for(order);
    m->order = padding + order;
    for (size_t i = 0; i < m->rows; i++)
        for (size_t j = 0; j < (i < padding ? m->cols : padding); j++)
            lane_row(m, i)[j] = vec_all(i == j);
    return lane_row(m, padding) + padding;
}

/* Returns the determinant of the leading square. */
static vec eliminate_lanes(const lane_matrix *m)
{
    vec det = vec_all(1);
    for (size_t k = 0; k < m->order; k += PIVOT_BLOCK)
        det = lane_product(m, det, eliminate_block(m, k));
    return det;
}

/* Each block of rows has the identity on the diagonal by now. */
static void substitute_lanes(const lane_matrix *matrix)
{
    lane_matrix m = *matrix;
    for (size_t known = m.order - PIVOT_BLOCK; known > 0; known -= PIVOT_BLOCK)
        for (size_t col = m.order; col < m.cols; col += LANE_TILE_COLS)
            update_lane_tile(&m, known, m.order, known - PIVOT_BLOCK, col);
}

static void lane_solution_kernel(xd_block rows, int32_t *dets, const xd_lane_system *system,
                                 const uint32_t *primes, void *scratch)
{
    size_t n = system->a.rows, count = system->b.cols, order = n + padding_for(n);
    lane_matrix m = new_lanes(order, order + count, primes, rows.rows, scratch);
    vec *corner = pad_lanes(&m, n), *sides = corner + n;
    load_part(&m, corner, &system->a, rows.rows);
    if (system->b.words || system->b.residues)
        load_part(&m, sides, &system->b, rows.rows);
    else
        for (size_t i = 0; i < n; i++)
            ((vec *)memset(sides + i * m.stride, 0, n * sizeof(vec)))[i] = vec_all(1);

    vec det = eliminate_lanes(&m);
    substitute_lanes(&m);
    vec_store_some(dets, det, rows.rows);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < count; j++)
            store_lanes(rows, i * count + j, sides[i * m.stride + j]);
}

/* The rank is higher where the Schur complement is not zero. */
static void lane_rank_kernel(int32_t *verdicts, const xd_lane_input *input, size_t order,
                             const uint32_t *primes, size_t count, void *scratch)
{
    size_t padding = padding_for(order);
    lane_matrix m = new_lanes(padding + input->rows, padding + input->cols, primes, count, scratch);
    load_part(&m, pad_lanes(&m, order), input, count);
    vec det = eliminate_lanes(&m), squares = vec_all(0);
    update_lanes(&m, m.order, m.rows, m.order, m.cols);
    for (size_t i = m.order; i < m.rows; i++)
        for (size_t j = m.order; j < m.cols; j++)
            squares = vec_fma(lane_row(&m, i)[j], lane_row(&m, i)[j], squares);
    for (size_t lane = 0; lane < count; lane++)
        verdicts[lane] = det[lane] == 0 ? -1 : squares[lane] > 0;
}

#endif
