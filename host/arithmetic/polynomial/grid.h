/* Interpolation in several variables, modulo a word-size prime.
 *
 * A grid is the monomials with a bounded degree on each axis and a bounded total degree. The
 * monomial with the powers (i, j, ...) also stands for the point with node i on the first axis,
 * node j on the second, and so on. Lowering a power never leaves the grid. So Newton's divided
 * differences need only its own points, and the values there determine a polynomial on its
 * monomials. With k variables that is up to k! times fewer points than a box has. */
#ifndef EXADET_GRID_H
#define EXADET_GRID_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    size_t axes, *degrees;
    size_t total;      /* bounds the sum of the powers */
    bool last_is_free; /* its power is left out of that sum */
} xd_grid_shape;

/* It may raise the total, where that is too long to count by. */
exadet_status xd_count_points(exadet_context *context, double *count, xd_grid_shape *shape);

/* Steps to the next powers in lexicographic order. After the last it gives zeros, and false. */
bool xd_next_point(const xd_grid_shape *shape, uint32_t *powers);

typedef struct {
    xd_grid_shape shape;
    size_t count;
    uint32_t *powers; /* [count][axes], in that order */
    struct xd_axis {
        size_t length, first_node; /* the nodes of all axes form one list */
        uint32_t *next;            /* the point after each on its line, or 0 */
        uint32_t *starts;          /* of the lines that have more than one point */
        size_t lines;
    } * axes;
    size_t nodes, longest;
    int32_t *rooms; /* one for each thread */
} xd_grid;

/* For fewer than 2^32 points. */
exadet_status xd_new_grid(const xd_job *job, xd_arena *arena, xd_grid *grid, xd_grid_shape shape,
                          size_t count);

/* Replaces a row of values for each point with a row of coefficients for each monomial. The nodes
 * of an axis are distinct. `spare` has room for the square of the longest axis. */
void xd_interpolate_on_grid(const xd_core *core, const xd_grid *grid, xd_block values,
                            const int32_t *nodes, uint32_t prime, int32_t *spare);

#endif
