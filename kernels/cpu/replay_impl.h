/* The rows of recorded_rows.h with a prime in each lane, on top of a vector layer.
 *
 * An item of the dense row is a residue and at most ROW_RUN products of residues, so it is exact.
 */
#ifndef EXADET_REPLAY_IMPL_H
#define EXADET_REPLAY_IMPL_H

#include "kernels/cpu/front_impl.h"
#include "kernels/scalar.h"

enum { ROW_RUN = XD_EXACT_DEPTH };

static void reduce_listed(vec *items, const uint32_t *list, size_t count, lane_moduli m)
{
    for (size_t k = 0; k < count; k++)
        items[list[k]] = residues_of(items[list[k]], m);
}

static void row_kernel(const xd_front_lanes *lanes, const xd_recorded_row *rows, size_t index)
{
    lane_moduli m = moduli_of(lanes);
    const xd_recorded_row row = rows[index];
    vec *dense = (vec *)lanes->items;
    for (size_t k = 0; k < row.entry_count; k++)
        dense[row.entries[k].item] = value_of(lanes, row.entries[k], m);
    for (size_t k = 0; k < row.lower_count; k++) {
        const xd_recorded_row *earlier = &rows[row.lower[k]];
        const uint32_t *columns = earlier->upper;
        const vec *upper = dense + earlier->offset;
        if (k > 0 && k % ROW_RUN == 0) {
            reduce_listed(dense, row.lower + k, row.lower_count - k, m);
            reduce_listed(dense, row.upper, row.upper_count, m);
        }
        vec factor = residues_of(residues_of(dense[row.lower[k]], m) * upper[-1], m);
        dense[row.lower[k]] = vec_all(0);
        for (size_t j = 1, count = earlier->upper_count; j < count; j++)
            dense[columns[j]] = vec_fnma(factor, upper[j], dense[columns[j]]);
    }
    for (size_t j = 0; j < row.upper_count; j++) {
        dense[row.offset + j] = residues_of(dense[row.upper[j]], m);
        dense[row.upper[j]] = vec_all(0);
    }
}

/* Montgomery's trick: the inverse of the pivots' product gives that of each. */
static void pivots_kernel(xd_front_lanes *lanes, const xd_recorded_row *rows, const uint32_t *list,
                          size_t count)
{
    lane_moduli m = moduli_of(lanes);
    vec *items = (vec *)lanes->items, product = vec_all(1), inverse = product;
    for (size_t k = 0; k < count; k++) {
        vec *pivot = items + rows[list[k]].offset;
        pivot[-1] = product;
        product = residues_of(product * *pivot, m);
    }
    *(loose_vec *)lanes->numerator = residues_of(*(loose_vec *)lanes->numerator * product, m);
    for (size_t lane = 0; lane < LANES; lane++)
        inverse[lane] = xd_inverse_mod((int32_t)product[lane], (uint32_t)m.p[lane]);
    for (size_t k = count; k-- > 0;) {
        vec *pivot = items + rows[list[k]].offset;
        pivot[-1] = residues_of(pivot[-1] * inverse, m);
        inverse = residues_of(inverse * *pivot, m);
    }
}

#endif
