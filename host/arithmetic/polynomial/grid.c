#include "host/arithmetic/polynomial/grid.h"

#include <string.h>

#include "kernels/scalar.h"

enum { COLUMNS = 96 }; /* lines, or outputs of a line, that go through one product */
enum { MOST_COUNTING_STEPS = 1 << 24 };

static size_t bounded_axes(const xd_grid_shape *shape)
{
    return shape->axes - shape->last_is_free;
}

exadet_status xd_count_points(exadet_context *context, double *count, xd_grid_shape *shape)
{
    XD_ARENA(arena, context);
    size_t sum = 0, axes = bounded_axes(shape), total = shape->total;
    double *within, box = 1;
    for (size_t a = 0; a < axes; a++) {
        sum += shape->degrees[a];
        box *= (double)shape->degrees[a] + 1;
    }
    *count = shape->last_is_free ? (double)shape->degrees[axes] + 1 : 1;
    if (total >= sum || total * axes > MOST_COUNTING_STEPS) {
        shape->total = sum;
        *count *= box;
        return EXADET_OK;
    }

    /* within[t] counts the points on the axes so far whose powers add up to at most t. */
    TRY(XD_NEW(&arena, &within, total + 1));
    for (size_t t = 0; t <= total; t++)
        within[t] = 1;
    for (size_t a = 0; a < axes && within[total] < 1e200; a++) {
        for (size_t t = 1; t <= total; t++)
            within[t] += within[t - 1];
        for (size_t t = total; t > shape->degrees[a]; t--)
            within[t] -= within[t - shape->degrees[a] - 1];
    }
    *count *= within[total];
    return EXADET_OK;
}

bool xd_next_point(const xd_grid_shape *shape, uint32_t *powers)
{
    size_t sum = 0, bounded = bounded_axes(shape);
    for (size_t a = 0; a < bounded; a++)
        sum += powers[a];
    for (size_t a = shape->axes; a-- > 0; powers[a] = 0) {
        if (powers[a] < shape->degrees[a] && (a >= bounded || sum < shape->total)) {
            powers[a]++;
            return true;
        }
        sum -= a < bounded ? powers[a] : 0;
    }
    return false;
}

/* A step along an axis keeps the order of the points. So the k-th point that can take that step
 * leads to the k-th point whose power there is not zero. */
static exadet_status link_lines(xd_arena *arena, xd_grid *grid, size_t a)
{
    struct xd_axis *axis = &grid->axes[a];
    size_t axes = grid->shape.axes, bounded = bounded_axes(&grid->shape), target = 0;
    TRY(XD_NEW(arena, &axis->next, grid->count));
    TRY(XD_NEW(arena, &axis->starts, grid->count / 2));
    for (size_t point = 0; point < grid->count; point++) {
        const uint32_t *powers = grid->powers + point * axes;
        size_t sum = 0;
        for (size_t b = 0; b < bounded; b++)
            sum += powers[b];
        axis->next[point] = 0;
        if (powers[a] == grid->shape.degrees[a] || (a < bounded && sum == grid->shape.total))
            continue;
        while (grid->powers[++target * axes + a] == 0)
            ;
        axis->next[point] = (uint32_t)target;
        if (powers[a] == 0)
            axis->starts[axis->lines++] = (uint32_t)point;
    }
    return EXADET_OK;
}

exadet_status xd_new_grid(const xd_job *job, xd_arena *arena, xd_grid *grid, xd_grid_shape shape,
                          size_t count)
{
    size_t axes = shape.axes;
    *grid = (xd_grid){.shape = shape, .count = count};
    TRY(XD_NEW(arena, &grid->powers, count * axes));
    TRY(XD_NEW(arena, &grid->axes, axes));
    memset(grid->powers, 0, axes * sizeof *grid->powers);
    for (uint32_t *next = grid->powers + axes; next < grid->powers + count * axes; next += axes)
        xd_next_point(&shape, memcpy(next, next - axes, axes * sizeof *next));
    for (size_t a = 0; a < axes; a++) {
        grid->axes[a] = (struct xd_axis){.length = shape.degrees[a] + 1, .first_node = grid->nodes};
        grid->nodes += grid->axes[a].length;
        grid->longest = xd_max(grid->longest, grid->axes[a].length);
        TRY(link_lines(arena, grid, a));
    }
    return XD_NEW(arena, &grid->rooms, job->core->threads * 2 * COLUMNS * grid->longest);
}

static int32_t times(double x, double y, uint32_t prime)
{
    double p = prime;
    return (int32_t)xd_near_residue(x * y, p, 1 / p);
}

/* Row i takes the values at the nodes up to i to their divided difference. Its entry j is the
 * inverse of the product of x_j - x_t, over the other nodes t up to i. */
static void find_differences(xd_block matrix, const int32_t *nodes, uint32_t prime)
{
    size_t last = matrix.rows - 1;
    int32_t *weights = xd_row(matrix, last);
    for (size_t j = 0; j <= last; j++)
        weights[j] = 1;
    for (size_t t = 0; t <= last; t++)
        for (size_t j = 0; j <= last; j++)
            weights[j] = times(weights[j], nodes[j] - nodes[t] + (j == t), prime);
    for (size_t j = 0; j <= last; j++)
        weights[j] = xd_inverse_mod(weights[j], prime);
    for (size_t i = last; i > 0; i--)
        for (size_t j = 0; j <= last; j++)
            xd_row(matrix, i - 1)[j] = times(xd_row(matrix, i)[j], nodes[j] - nodes[i], prime);
}

/* Column j has the coefficients of the product of x - x_t over t < j. */
static void find_newton_basis(xd_block matrix, const int32_t *nodes, uint32_t prime)
{
    double p = prime, inverse = 1 / p;
    for (size_t i = 0; i < matrix.rows; i++)
        xd_row(matrix, i)[0] = i == 0;
    for (size_t j = 1; j < matrix.rows; j++)
        for (size_t i = 0; i < matrix.rows; i++)
            xd_row(matrix, i)[j] =
                (int32_t)xd_near_residue((i ? xd_row(matrix, i - 1)[j - 1] : 0) -
                                             (double)nodes[j - 1] * xd_row(matrix, i)[j - 1],
                                         p, inverse);
}

typedef struct {
    const xd_grid *grid;
    const struct xd_axis *axis;
    xd_block values, matrix;
    uint32_t prime;
} sweep;

/* Copies some columns between the values and a block, and returns the longest line among them. */
static size_t move_columns(const sweep *work, xd_block block, size_t first, bool to_block)
{
    size_t width = work->values.cols, longest = 0;
    for (size_t col = 0, count; col < block.cols; col += count) {
        size_t point = work->axis->starts[(first + col) / width], output = (first + col) % width;
        size_t length = 0;
        count = xd_min(width - output, block.cols - col);
        do {
            int32_t *own = xd_row(work->values, point) + output;
            int32_t *copy = xd_row(block, length++) + col;
            if (count == 1)
                *(to_block ? copy : own) = *(to_block ? own : copy);
            else
                memcpy(to_block ? copy : own, to_block ? own : copy, count * sizeof *own);
        } while ((point = work->axis->next[point]));
        longest = xd_max(longest, length);
    }
    return longest;
}

/* Both matrices are triangular, so a short line may be padded with zeros. */
static void sweep_columns(void *shared, size_t index, const xd_core *core)
{
    const sweep *work = shared;
    size_t first = index * COLUMNS, room = COLUMNS * work->grid->longest;
    xd_block from = {.data = work->grid->rooms + 2 * room * core->index,
                     .cols = xd_min(COLUMNS, work->axis->lines * work->values.cols - first),
                     .stride = COLUMNS};
    memset(from.data, 0, COLUMNS * work->axis->length * sizeof *from.data);
    from.rows = move_columns(work, from, first, true);
    xd_block to = from;
    to.data += room;
    xd_multiply(core, &(xd_product){.c = to,
                                    .a = xd_window(work->matrix, 0, 0, from.rows, from.rows),
                                    .b = from,
                                    .moduli = &work->prime});
    move_columns(work, to, first, false);
}

/* All the differences come first, as the change of basis on one axis mixes lines of other lengths.
 */
void xd_interpolate_on_grid(const xd_core *core, const xd_grid *grid, xd_block values,
                            const int32_t *nodes, uint32_t prime, int32_t *spare)
{
    for (size_t step = 0; step < 2 * grid->shape.axes && !xd_is_halted(core, 0); step++) {
        const struct xd_axis *axis = &grid->axes[step % grid->shape.axes];
        sweep work = {.grid = grid,
                      .axis = axis,
                      .values = values,
                      .matrix = {spare, axis->length, axis->length, axis->length},
                      .prime = prime};
        (step < grid->shape.axes ? find_differences
                                 : find_newton_basis)(work.matrix, nodes + axis->first_node, prime);
        xd_parallel(core, xd_ceil_div(axis->lines * values.cols, COLUMNS), sweep_columns, &work);
    }
}
