#include "host/krylov/power.h"

#include <math.h>

#include "host/modular/primes.h"

enum { OPERAND, FACTOR, PRODUCT, STEPS, BATCHES };

/* With exponents a and b: A^(a+b) = A^a A^b, and its baby steps are those of b above those of a
 * times A^b. So the baby steps ride along with the squarings, as more rows. */
typedef struct {
    xd_power *result;
    const xd_power *left, *right;
    xd_batch space[XD_MAX_DEVICES][BATCHES];
} step;

/* How many of the planes [first, first + count) a matrix has. */
static size_t planes_of(const xd_integers *integers, size_t first, size_t count)
{
    return first < integers->crt.count ? xd_min(count, integers->crt.count - first) : 0;
}

static exadet_status multiply_planes(xd_job *job, const step *work, size_t index, size_t first,
                                     size_t count, const uint32_t *primes)
{
    xd_device *device = job->devices[index];
    const xd_batch *space = work->space[index];
    xd_batch operand = xd_planes(space[OPERAND], 0, count);
    xd_batch factor = xd_planes(space[FACTOR], 0, count);
    xd_batch square = xd_rows(operand, 0, factor.rows);
    TRY(xd_integers_reduce(job, &work->right->power, index, square, primes));
    device->ops->pack(device, factor, square, false);

    square.count = factor.count = planes_of(&work->result->power, first, count);
    if (square.count) {
        xd_batch product = xd_planes(space[PRODUCT], 0, square.count);
        if (work->left != work->right)
            TRY(xd_integers_reduce(job, &work->left->power, index, square, primes));
        device->ops->product(device, product, square, factor, primes);
        xd_integers_store(job, &work->result->power, first, index, product);
    }

    operand.count = factor.count = planes_of(&work->result->baby_steps, first, count);
    if (operand.count) {
        size_t upper = work->right->baby_steps.rows, lower = work->left->baby_steps.rows;
        xd_batch steps = xd_planes(space[STEPS], 0, operand.count);
        operand = xd_rows(operand, 0, lower);
        TRY(xd_integers_reduce(job, &work->right->baby_steps, index, xd_rows(steps, 0, upper),
                               primes));
        TRY(xd_integers_reduce(job, &work->left->baby_steps, index, operand, primes));
        device->ops->product(device, xd_rows(steps, upper, lower), operand, factor, primes);
        xd_integers_store(job, &work->result->baby_steps, first, index, steps);
    }
    return EXADET_OK;
}

static exadet_status reserve(xd_job *job, xd_arena *arena, xd_integers *integers, xd_layout layout,
                             size_t rows, size_t cols, double bits)
{
    size_t count;
    TRY(xd_count_primes(job, &count, 0, bits));
    return xd_integers_reserve(job, arena, integers, layout, rows, cols, 0, count);
}

static exadet_status multiply(xd_job *job, xd_arena *arena, step *work, xd_layout layout)
{
    const xd_power *left = work->left, *right = work->right;
    xd_integers *power = &work->result->power, *steps = &work->result->baby_steps;
    size_t n = left->power.rows, rows = left->baby_steps.rows + right->baby_steps.rows;

    /* An entry of a product is at most the norm of a row times that of a column. */
    double gain = right->power.norms.column;
    TRY(reserve(job, arena, power, layout, n, n, left->power.norms.row + gain));
    TRY(reserve(job, arena, steps, layout, rows, n,
                fmax(right->baby_steps.norms.row, left->baby_steps.norms.row + gain)));
    const xd_crt *crt = power->crt.count > steps->crt.count ? &power->crt : &steps->crt;

    XD_ARENA(scratch, job->context);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_batch *space = work->space[i];
        space[OPERAND] = (xd_batch){XD_ROWS, .rows = xd_max(n, left->baby_steps.rows), .cols = n};
        space[FACTOR] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
        space[PRODUCT] = (xd_batch){XD_ROWS, .rows = n, .cols = n};
        space[STEPS] = (xd_batch){XD_ROWS, .rows = rows, .cols = n};
        TRY(xd_new_workspace(job, &scratch, job->devices[i], space, BATCHES, 1,
                             xd_ceil_div(crt->count, job->device_count)));
    }
    for (size_t first = 0, i = 0; first < crt->count; i = (i + 1) % job->device_count) {
        size_t count = xd_min(work->space[i][OPERAND].count, crt->count - first);
        TRY(multiply_planes(job, work, i, first, count, crt->primes + first));
        first += count;
    }
    xd_integers_seal(job, power);
    xd_integers_seal(job, steps);
    if (layout == XD_FACTOR) /* the last step, and the longest */
        TRY(xd_use_idle_time(job));
    TRY(xd_integers_measure(job, power));
    return xd_integers_measure(job, steps);
}

static exadet_status upload(xd_job *job, xd_arena *arena, xd_power *result, const exadet_matrix *a,
                            const exadet_matrix *x, xd_layout layout)
{
    TRY(xd_integers_upload(job, arena, &result->power, a, layout));
    return xd_integers_upload(job, arena, &result->baby_steps, x, layout);
}

/* The power before this one is released as soon as this one is known. */
static exadet_status raise_from(xd_job *job, xd_arena *arena, xd_power *result,
                                const xd_power *first, size_t exponent, xd_layout layout)
{
    XD_ARENA(scratch, job->context);
    size_t smaller = exponent % 2 ? exponent - 1 : exponent / 2;
    xd_power before;
    if (smaller > 1)
        TRY(raise_from(job, &scratch, &before, first, smaller, XD_ROWS));
    step work = {.result = result, .left = smaller > 1 ? &before : first};
    work.right = exponent % 2 ? first : work.left;
    return multiply(job, arena, &work, layout);
}

exadet_status xd_raise(xd_job *job, xd_arena *arena, xd_power *result, const exadet_matrix *a,
                       const exadet_matrix *x, size_t exponent, xd_layout layout)
{
    if (exponent == 1)
        return upload(job, arena, result, a, x, layout);
    XD_ARENA(scratch, job->context);
    xd_power first;
    TRY(upload(job, &scratch, &first, a, x, XD_ROWS));
    return raise_from(job, arena, result, &first, exponent, layout);
}

exadet_status xd_square(xd_job *job, xd_arena *arena, xd_power *result, const xd_power *power)
{
    return multiply(job, arena, &(step){result, power, power}, XD_ROWS);
}
