/* The work at each point, on the values of a matrix of polynomials modulo a prime. */
#ifndef EXADET_POINT_MINORS_H
#define EXADET_POINT_MINORS_H

#include "host/arithmetic/modular/deflation.h"

/* The values are those of A by rows, and then those of B. */
typedef struct {
    enum {
        XD_POINT_DET,    /* det A */
        XD_POINT_PENCIL, /* det(A + t B), from degree 0 up */
        XD_POINT_CRAMER, /* adj(A) B by rows, and then det A */
        XD_POINT_RANK,   /* of A, which may have any shape */
    } goal;
    size_t rows, cols; /* of A */
    size_t sides;      /* the columns of B */
} xd_point_shape;

static inline size_t xd_value_count(xd_point_shape shape)
{
    return shape.rows * (shape.cols + shape.sides);
}

static inline size_t xd_result_count(xd_point_shape shape)
{
    return 1 + (shape.goal == XD_POINT_PENCIL ? shape.rows : shape.rows * shape.sides);
}

/* Room for one thread. */
typedef struct {
    xd_point_shape shape;
    xd_lu lu;
    xd_deflation deflation;
    xd_block both, solutions, charpolys;
    size_t *columns;
} xd_point_room;

exadet_status xd_new_point_room(xd_job *job, xd_arena *arena, xd_point_room *room,
                                xd_point_shape shape);

/* A row of results for each row of values, which it may overwrite. The prime is odd, and above the
 * order. */
void xd_solve_points(const xd_core *core, xd_point_room *room, xd_block results, xd_block values,
                     uint32_t prime);

/* Where A is invertible: the results from det A and from what `found` holds. That is A^-1 B, or for
 * a pencil its characteristic polynomial. */
void xd_finish_point(xd_point_shape shape, int32_t *results, const int32_t *found, int32_t det,
                     uint32_t prime);

/* A model of one thread's time for a point, if they come `run` at a time. */
double xd_point_seconds(const xd_job *job, xd_point_shape shape, size_t run);

#endif
