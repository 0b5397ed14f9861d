/* Dixon's p-adic solution of A X = V for a block of columns. */
#ifndef EXADET_BLOCK_DIXON_H
#define EXADET_BLOCK_DIXON_H

#include "host/algorithms/lifting/block_plan.h"
#include "host/arithmetic/integer/padic.h"
#include "host/arithmetic/modular/inverse.h"
#include "host/base/norms.h"

typedef struct {
    xd_job *job;
    xd_device *device;
    xd_block_plan plan;
    xd_block_lifting lifting;
    double entry_bits, side_bits; /* bound A and V */
    xd_arena *arena;              /* of the digits and the residual */
    xd_padic x;
    int16_t *v; /* as [columns][stride], if it is all random and was drawn in this run; else NULL */
    struct xd_lifting_ahead *ahead; /* while a side job has the device */
    size_t ready; /* so many digits have been lifted, if that is more than x has */
    bool is_kept;
    size_t kept; /* the first so many digits are saved */
} xd_block_dixon;

/* The inverse is modulo a narrow prime, and of full rank. */
exadet_status xd_new_block_dixon(xd_job *job, xd_arena *arena, xd_block_dixon *dixon,
                                 const exadet_matrix *matrix, const xd_norms *norms,
                                 const xd_inverse *inverse, xd_block_plan plan);

enum { XD_RANDOM_SIDE_BITS = 7 };

/* The same matrices on the same devices, for blocks of another size. Its digits are not saved. */
static inline xd_block_dixon xd_resized_dixon(const xd_block_dixon *dixon, xd_block_plan plan)
{
    xd_block_dixon resized = *dixon;
    resized.plan = plan;
    resized.lifting.columns = plan.columns;
    resized.is_kept = false;
    return resized;
}

/* Starts again. The first columns of V are the rows of `sides`, which may be NULL, and the others
 * are random. */
exadet_status xd_start_block(xd_block_dixon *dixon, xd_arena *arena, const exadet_matrix *sides);

/* Finds `count` more digits, and meanwhile runs `aside` on the threads that are free, unless that
 * is NULL. It may read the earlier digits. */
exadet_status xd_lift_block(xd_block_dixon *dixon, size_t count, xd_task *aside, void *shared);

static inline size_t xd_block_residual_bytes(const xd_block_lifting *lifting)
{
    return lifting->planes * lifting->columns * lifting->stride * sizeof(int16_t);
}

/* block_ahead_gpu.c */

/* If a GPU has the block, which has just started, a side job lifts the steps of the plan and goes
 * on to `then`. Until the device is free again, only xd_lift_block may use it. */
exadet_status xd_lift_ahead(xd_block_dixon *dixon, xd_job_body *then, void *arguments);
void xd_stop_lifting_ahead(const xd_block_dixon *dixon);

/* How many more digits the side job will give, or SIZE_MAX if there is none. To ask for any beyond
 * those is to wait for all its further work. */
size_t xd_digits_ahead(const xd_block_dixon *dixon);

/* Waits for the side job's digits up to this length. With SIZE_MAX, it waits for the device. */
exadet_status xd_await_digits(xd_block_dixon *dixon, size_t length);

/* dixon_saved.c */

/* Takes the digits that an earlier run saved of a block that has just started, and has later ones
 * kept too. */
exadet_status xd_recall_block(xd_block_dixon *dixon);
void xd_keep_block(xd_block_dixon *dixon);

/* Sets the columns and the prime, if an earlier run has begun with some. */
exadet_status xd_recall_block_goal(const xd_job *job, xd_block_goal *goal);

/* The inverse that the plan asks for, unless an earlier run has saved one. An inverse that is to be
 * saved is whole, so that any device can go on with it. */
exadet_status xd_invert_for_block(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                  const exadet_matrix *matrix, uint32_t prime,
                                  const xd_block_plan *plan);

#endif
