#include "host/algorithms/lifting/dixon.h"

#include <math.h>

#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

/* Cutting a digit from a short entry costs so many products of limbs, and cutting one from a wide
 * entry so many. */
static const double DIXON_DIGIT_LIMBS = 3;
static const double DIXON_WIDE_DIGIT_LIMBS = 40;

enum { CHUNK_STEPS = 64, MAX_PLANES = 4096 };

uint32_t xd_lifting_prime(xd_job *job)
{
    uint32_t least = (uint32_t)exp2(XD_LIFTING_BITS) + 1, end = 2 * (uint32_t)xd_compact_limit(3);
    for (;;) {
        uint32_t odd = (least + (uint32_t)xd_random_below(&job->random, end - least)) | 1;
        if (xd_is_prime(odd) && odd != job->check_prime)
            return odd;
    }
}

static size_t digits_for(double bits, double digit_bits)
{
    return (size_t)((fmax(bits, 0) + 1) / digit_bits) + 1;
}

static size_t planes_for(double bits)
{
    return digits_for(bits, XD_LIFTING_BITS);
}

typedef struct {
    const exadet_matrix *matrix;
    int32_t *digits;
    size_t planes;
    uint32_t prime;
} expansion;

static void expand_row(void *shared, size_t row, const xd_core *core)
{
    (void)core;
    const expansion *work = shared;
    const exadet_matrix *matrix = work->matrix;
    size_t entries = matrix->rows * matrix->cols, end = (row + 1) * matrix->cols;
    for (size_t at = end - matrix->cols; work->planes == 1 && at < end; at++)
        work->digits[at] = (int32_t)xd_cell(matrix, at);
    double inverse = 1.0 / work->prime;
    mpz_t rest;
    mpz_init(rest);
    for (size_t at = end - matrix->cols; work->planes > 1 && at < end; at++) {
        xd_view view;
        int64_t value = xd_cell(matrix, at);
        if (xd_cell_bits(matrix, value) > 62) {
            mpz_set(rest, xd_view_cell(&view, matrix, value));
            value = 0;
        }
        for (size_t j = 0; j < work->planes; j++) {
            int64_t sign = mpz_sgn(rest);
            if (sign)
                value += sign * (int64_t)mpz_tdiv_q_ui(rest, rest, work->prime);
            work->digits[j * entries + at] = xd_divide(value, work->prime, inverse, &value);
        }
    }
    mpz_clear(rest);
}

static size_t width_for(double bits)
{
    return bits <= 7 ? 1 : bits <= 14 ? 2 : 3;
}

static exadet_status upload_digits(xd_job *job, const xd_batch *batch, const exadet_matrix *matrix,
                                   uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    expansion work = {.matrix = matrix, .digits = NULL, .planes = batch->count, .prime = prime};
    TRY(XD_NEW(&scratch, &work.digits, batch->count * matrix->rows * matrix->cols));
    xd_parallel_if(batch->count * xd_word_count(matrix) > XD_SHARED_WORDS, job->core, matrix->rows,
                   expand_row, &work);
    job->context->cpu->ops->upload(job->context->cpu, *batch, work.digits, NULL);
    return EXADET_OK;
}

exadet_status xd_new_dixon(xd_job *job, xd_arena *arena, xd_dixon *dixon,
                           const exadet_matrix *matrix, const xd_norms *norms,
                           const xd_inverse *inverse, xd_dixon_goal goal)
{
    xd_device *device = job->context->cpu;
    bool is_narrow = inverse->prime < XD_NARROW_LIMIT;
    double digit_bits = xd_digit_bits(inverse->prime);
    size_t n = matrix->rows, planes = digits_for(norms->entry, digit_bits), count = goal.sides,
           capacity = goal.capacity;
    *dixon = (xd_dixon){.job = job, .order = n, .sides = count, .capacity = capacity};

    /* A residual stays below the larger of its start and n max|A|. */
    xd_lifting *lifting = &dixon->lifting;
    *lifting = (xd_lifting){
        .inverse =
            {.layout = XD_COMPACT, .count = 1, .rows = n, .cols = n, .width = is_narrow ? 2 : 3},
        .matrix = {.layout = XD_COMPACT,
                   .count = planes,
                   .rows = n,
                   .cols = n,
                   .width = xd_min(width_for(norms->entry), is_narrow ? 2 : 3)},
        .residual = {.layout = XD_ROWS,
                     .count = xd_max(planes + 1 + is_narrow,
                                     digits_for(goal.entry_bits + 1, digit_bits)),
                     .rows = count,
                     .cols = n},
        .digits = {.layout = XD_ROWS, .count = 1, .rows = CHUNK_STEPS * count, .cols = n},
        .prime = inverse->prime};
    TRY(xd_new_batch(arena, device, &lifting->inverse));
    device->ops->upload(device, lifting->inverse, inverse->entries, NULL);
    TRY(xd_new_batch(arena, device, &lifting->matrix));
    TRY(upload_digits(job, &lifting->matrix, matrix, inverse->prime));
    TRY(xd_new_batch(arena, device, &lifting->residual));
    TRY(xd_new_batch(arena, device, &lifting->digits));
    TRY(XD_NEW(arena, &dixon->digits, capacity * count * n));
    return xd_new_radix(arena, &dixon->radix, inverse->prime, capacity);
}

exadet_status xd_dixon_restart(xd_dixon *dixon, const exadet_matrix *sides)
{
    dixon->steps = 0;
    return upload_digits(dixon->job, &dixon->lifting.residual, sides, dixon->lifting.prime);
}

static exadet_status wait_for_cpu(const xd_dixon *dixon)
{
    xd_job on_host = xd_job_on_host(dixon->job);
    return xd_wait(&on_host);
}

exadet_status xd_dixon_get_residuals(const xd_dixon *dixon, int32_t *residuals)
{
    xd_device *device = dixon->job->context->cpu;
    xd_batch all = dixon->lifting.residual;
    for (size_t j = 0; j < all.count; j++)
        device->ops->download(device, residuals + j * all.rows * all.cols, xd_planes(all, j, 1),
                              &dixon->lifting.prime);
    return wait_for_cpu(dixon);
}

void xd_dixon_set_residuals(xd_dixon *dixon, const int32_t *residuals)
{
    xd_device *device = dixon->job->context->cpu;
    dixon->steps = 0;
    device->ops->upload(device, dixon->lifting.residual, residuals, NULL);
}

exadet_status xd_dixon_lift(xd_dixon *dixon, size_t steps)
{
    xd_device *device = dixon->job->context->cpu;
    xd_lifting lifting = dixon->lifting;
    xd_step(dixon->job, (double)(steps - xd_min(steps, dixon->steps)) *
                            xd_cpu_lift_seconds(device, dixon->order, lifting.matrix.count,
                                                lifting.matrix.width));
    while (dixon->steps < steps) {
        TRY(xd_poll(dixon->job));
        size_t count = xd_min(CHUNK_STEPS, steps - dixon->steps);
        lifting.digits.rows = count * dixon->sides;
        xd_cpu_lift(device, &lifting);
        device->ops->download(device, dixon->digits + dixon->steps * dixon->sides * dixon->order,
                              lifting.digits, &lifting.prime);
        dixon->steps += count;
    }
    return wait_for_cpu(dixon);
}

double xd_dixon_step_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    const xd_device *device = job->context->cpu;
    size_t planes = planes_for(norms->entry);
    if (order > XD_LIFTING_ORDER || planes > MAX_PLANES)
        return INFINITY;
    return xd_cpu_lift_seconds(device, order, planes, width_for(norms->entry));
}

/* The inverse on the host, beside the digits and their compact copies. */
double xd_dixon_bytes(size_t order, const xd_norms *norms)
{
    double side = (double)xd_round_up(order, 32) + 16, planes = (double)planes_for(norms->entry);
    return side * (side * (4 + 3 + planes * (double)(4 + width_for(norms->entry))) + 5000);
}

double xd_dixon_setup_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    double planes = norms->entry / XD_LIFTING_BITS;
    return (double)(order * order) * (1 + planes) *
           (planes > 2 ? DIXON_WIDE_DIGIT_LIMBS + planes : DIXON_DIGIT_LIMBS) *
           job->tuning->limb_seconds;
}
