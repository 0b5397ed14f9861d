/* Each thread takes a prime for each lane through all the fronts. */
#include "host/algorithms/sparse/multifrontal.h"

#include "host/algorithms/sparse/lane_pass.h"
#include "kernels/scalar.h"

/* Between the first `size` rows of a front and the planes, where its variables are in reverse. */
static void move_front(const xd_lane_pass *pass, const xd_front *front, size_t size, bool to_planes)
{
    size_t width = pass->core->kernels->lanes, sides = pass->lanes.sides, last = front->size - 1;
    xd_block planes = pass->planes;
    double *item = pass->lanes.items + (front->offset + XD_FIRST_ITEM) * width;
    for (size_t i = 0; i < size; item += ++i * sides * width)
        for (size_t lane = 0; lane < pass->count; lane++) {
            int32_t *row = xd_row(planes, lane * front->size + last - i) + last;
            int32_t *column = xd_row(planes, lane * front->size + last) + last - i;
            for (size_t j = 0; j <= i; j++) {
                double *own = item + j * sides * width + lane, *mirror = own + (sides - 1) * width;
                if (to_planes) {
                    *(column - j * planes.stride) = (int32_t)*mirror;
                    *(row - j) = (int32_t)*own;
                } else {
                    *mirror = *(column - j * planes.stride);
                    *own = *(row - j);
                }
            }
        }
}

static int32_t power_of(int32_t x, size_t exponent, uint32_t prime)
{
    int32_t power = 1;
    for (; exponent; exponent /= 2, x = xd_mul_mod(x, x, prime))
        power = exponent % 2 ? xd_mul_mod(power, x, prime) : power;
    return power;
}

/* Each pivot in the planes will have the front's scale as a factor. */
static void count_scales(xd_lane_pass *pass, const xd_front *front)
{
    const double *scales =
        pass->lanes.items + (front->offset + XD_SCALE_ITEM) * pass->core->kernels->lanes;
    for (size_t lane = 0; lane < pass->count; lane++) {
        uint32_t prime = pass->primes[lane];
        pass->lanes.denominator[lane] =
            xd_mul_mod((int32_t)pass->lanes.denominator[lane],
                       power_of((int32_t)scales[lane], front->size - front->border, prime), prime);
    }
}

static bool reach_root(xd_lane_pass *pass, const void *steps)
{
    const xd_assembly_tree *assembly = steps;
    const xd_kernels *kernels = pass->core->kernels;
    for (const xd_front *front = assembly->fronts;; front++) {
        size_t size = front->size, pivots = size - front->border;
        if (!xd_pass_goes_on(pass, size * size * (pivots + 8)))
            return false;
        kernels->assemble_front(&pass->lanes, front);
        if (!front->is_dense) {
            kernels->eliminate_front(&pass->lanes, front, pass->core->scratch);
            continue;
        }
        move_front(pass, front, size, true);
        count_scales(pass, front);
        if (front == assembly->fronts + assembly->count - 1)
            return true;
        for (size_t lane = 0; lane < pass->count; lane++)
            xd_eliminate_plane(pass, lane, size, pivots);
        move_front(pass, front, front->border, false);
    }
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    xd_assembly_tree *assembly;
    TRY(XD_NEW(arena, &assembly, 1));
    TRY(xd_new_assembly_tree(job, arena, assembly, matrix, true));
    return xd_prepare_lane_task(
        job, arena, task,
        (xd_lane_elimination){.order = matrix->rows,
                              .root = assembly->fronts[assembly->count - 1].size,
                              .items = assembly->items,
                              .sides = assembly->sides,
                              .largest_dense = assembly->largest_dense,
                              .wide = assembly->wide,
                              .steps = assembly,
                              .reach_root = reach_root},
        primes);
}

const xd_modular_method XD_DET_BY_FRONTS = {"sparse", prepare};
