#include "host/algorithms/interpolation/point_minors.h"

#include <string.h>

#include "kernels/scalar.h"

enum { LANES_ORDER = 64 }; /* up to which a point in each vector lane is faster */

/* The multiply-adds for each n^3 of a characteristic polynomial, in a vector lane. */
static const double LANE_CHARPOLY_MACS = 2.5;

static bool suits_lanes(xd_point_shape shape)
{
    return shape.rows <= LANES_ORDER &&
           xd_fits_lanes(shape.rows, shape.rows, shape.cols + shape.sides);
}

exadet_status xd_new_point_room(xd_job *job, xd_arena *arena, xd_point_room *room,
                                xd_point_shape shape)
{
    size_t n = shape.rows, planes = suits_lanes(shape) ? XD_MOST_LANES : 2;
    *room = (xd_point_room){.shape = shape};
    TRY(xd_new_lu(job, arena, &room->lu, shape.cols));
    room->lu.augmented = shape.sides;
    if (shape.sides == 0)
        return EXADET_OK;
    TRY(XD_NEW(arena, &room->lu.origins, n));
    TRY(XD_NEW(arena, &room->columns, n));
    TRY(xd_new_block(arena, &room->both, n, n + shape.sides));
    TRY(xd_new_block(arena, &room->solutions, planes, xd_result_count(shape) + n * shape.sides));
    if (shape.goal != XD_POINT_PENCIL)
        return EXADET_OK;
    TRY(xd_new_block(arena, &room->charpolys, planes, n + 1));
    return xd_new_deflation(job, arena, &room->deflation, n);
}

/* adj(A) B = det(A) A^-1 B. And det(A + t B) = det(A) det(I + t A^-1 B), whose second factor is the
 * characteristic polynomial backwards, at -t. */
void xd_finish_point(xd_point_shape shape, int32_t *results, const int32_t *found, int32_t det,
                     uint32_t prime)
{
    double p = prime, inverse = 1 / p, factor = det;
    size_t count = xd_result_count(shape) - 1;
    if (shape.goal == XD_POINT_PENCIL) {
        for (size_t j = 0; j <= count; j++)
            results[j] =
                (int32_t)xd_near_residue((j % 2 ? -factor : factor) * found[count - j], p, inverse);
        return;
    }
    for (size_t j = 0; j < count; j++)
        results[j] = (int32_t)xd_near_residue(factor * found[j], p, inverse);
    results[count] = det;
}

static void load_system(xd_point_room *room, const int32_t *values)
{
    size_t n = room->shape.rows, sides = room->shape.sides;
    for (size_t i = 0; i < n; i++) {
        memcpy(xd_row(room->both, i), values + i * n, n * sizeof *values);
        memcpy(xd_row(room->both, i) + n, values + n * n + i * sides, sides * sizeof *values);
    }
}

/* Puts A^-1 B in the first row of the solutions, unless A is singular. */
static bool solve_system(const xd_core *core, xd_point_room *room, uint32_t prime)
{
    size_t n = room->shape.rows, sides = room->shape.sides;
    xd_lu_decompose(core, &room->lu, room->both, prime);
    xd_lu_columns(&room->lu, room->columns, n);
    for (size_t i = 0; room->lu.rank == n && i < n; i++)
        memcpy(room->solutions.data + room->columns[i] * sides, xd_row(room->both, i) + n,
               sides * sizeof(int32_t));
    return room->lu.rank == n;
}

/* If A has corank 1, a change to the entry outside a largest minor makes it invertible. The results
 * are affine in that entry, so they are the mean of those for the changes 1 and -1. */
static void apply_cramer(const xd_core *core, xd_point_room *room, int32_t *results,
                         const int32_t *values, uint32_t prime)
{
    size_t n = room->shape.rows, count = xd_result_count(room->shape);
    int32_t *other = xd_row(room->solutions, 1);
    load_system(room, values);
    if (solve_system(core, room, prime)) {
        xd_finish_point(room->shape, results, room->solutions.data, room->lu.det, prime);
        return;
    }
    memset(results, 0, count * sizeof *results);
    if (room->lu.rank + 1 < n)
        return;
    int32_t *entry = xd_row(room->both, room->lu.origins[n - 1]) + room->columns[n - 1];
    for (int change = -1; change <= 1; change += 2) {
        load_system(room, values);
        *entry = xd_mod(*entry + change, prime);
        if (!solve_system(core, room, prime))
            return; /* only after a cancellation */
        xd_finish_point(room->shape, other, room->solutions.data,
                        xd_mul_mod(room->lu.det, (int32_t)(prime / 2 + 1), prime), prime);
        for (size_t j = 0; j < count; j++)
            results[j] = xd_mod(results[j] + other[j], prime);
    }
}

/* It takes the first s for which A + s B is invertible. A determinant of degree up to n that
 * vanishes at n + 1 places is zero. */
static void expand_pencil(const xd_core *core, xd_point_room *room, int32_t *results,
                          const int32_t *values, uint32_t prime)
{
    size_t n = room->shape.rows;
    memset(results, 0, (n + 1) * sizeof *results);
    for (int32_t s = 0; s <= (int32_t)n && !xd_is_halted(core, n * n * n); s++) {
        load_system(room, values);
        for (size_t i = 0; s && i < n; i++)
            core->kernels->subtract_multiple(xd_row(room->both, i), xd_row(room->both, i) + n, n,
                                             xd_mod(-s, prime), prime);
        if (!solve_system(core, room, prime))
            continue;
        xd_charpoly_mod_prime(core, &room->deflation, room->charpolys.data,
                              (xd_block){room->solutions.data, n, n, n}, prime);
        xd_finish_point(room->shape, results, room->charpolys.data, room->lu.det, prime);
        for (size_t i = 0; s && i < n; i++) /* from powers of t - s to those of t */
            for (size_t j = n; j-- > i;)
                results[j] = xd_mod(results[j] - (int64_t)s * results[j + 1], prime);
        return;
    }
}

/* For up to a vector of points. Those where A is singular keep a determinant of 0. */
static void solve_in_lanes(const xd_core *core, xd_point_room *room, xd_block results,
                           int32_t *dets, xd_block values, uint32_t prime)
{
    const uint32_t primes[XD_MOST_LANES] = {prime, prime, prime, prime, prime, prime, prime, prime};
    size_t n = room->shape.rows;
    xd_block found = room->solutions;
    xd_lane_input a = {.rows = n, .cols = n, .residues = values.data, .step = values.stride}, b = a;
    b.cols = room->shape.sides;
    b.residues += n * n;
    found.rows = values.rows;
    core->kernels->lane_solutions(found, dets, &(xd_lane_system){a, b}, primes, core->scratch);
    if (room->shape.goal == XD_POINT_PENCIL) {
        a.residues = found.data;
        a.step = found.stride;
        found = xd_window(room->charpolys, 0, 0, values.rows, n + 1);
        core->kernels->lane_charpolys(found, &a, primes, core->scratch);
    }
    for (size_t i = 0; i < values.rows; i++)
        xd_finish_point(room->shape, xd_row(results, i), xd_row(found, i), dets[i], prime);
}

static void solve_systems(const xd_core *core, xd_point_room *room, xd_block results,
                          xd_block values, uint32_t prime)
{
    int32_t dets[XD_MOST_LANES] = {0};
    if (suits_lanes(room->shape))
        solve_in_lanes(core, room, results, dets, values, prime);
    for (size_t i = 0; i < values.rows; i++)
        if (dets[i] == 0)
            (room->shape.goal == XD_POINT_PENCIL ? expand_pencil : apply_cramer)(
                core, room, xd_row(results, i), xd_row(values, i), prime);
}

void xd_solve_points(const xd_core *core, xd_point_room *room, xd_block results, xd_block values,
                     uint32_t prime)
{
    xd_point_shape shape = room->shape;
    if (shape.goal == XD_POINT_DET)
        xd_dets_of_rows(core, &room->lu, results.data, values, shape.rows, prime);
    for (size_t i = 0; shape.goal == XD_POINT_RANK && i < values.rows; i++) {
        xd_lu_decompose(core, &room->lu,
                        (xd_block){xd_row(values, i), shape.rows, shape.cols, shape.cols}, prime);
        results.data[i] = (int32_t)room->lu.rank;
    }
    for (size_t i = 0, lanes = core->kernels->lanes; shape.sides && i < values.rows; i += lanes) {
        size_t count = xd_min(lanes, values.rows - i);
        solve_systems(core, room, xd_window(results, i, 0, count, results.cols),
                      xd_window(values, i, 0, count, values.cols), prime);
    }
}

double xd_point_seconds(const xd_job *job, xd_point_shape shape, size_t run)
{
    const xd_kernels *kernels = job->core->kernels;
    double n = (double)shape.rows, sides = (double)shape.sides;
    if (shape.goal == XD_POINT_RANK)
        return xd_lu_seconds(job, xd_min(shape.rows, shape.cols)) *
               (double)xd_max(shape.rows, shape.cols) / (double)xd_min(shape.rows, shape.cols);
    double seconds =
        xd_polynomial_det_seconds(job, shape.rows, 0, 1) + n * sides * (n + 60) / kernels->rate;
    if (shape.goal == XD_POINT_PENCIL)
        seconds += suits_lanes(shape) ? n * n * (LANE_CHARPOLY_MACS * n + 60) / kernels->rate
                                      : xd_deflation_seconds(job, shape.rows);
    return suits_lanes(shape) ? seconds * (double)xd_round_up(run, kernels->lanes) / (double)run
                              : seconds;
}
