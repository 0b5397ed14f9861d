/* Dixon's steps on a block of columns, on the CPU. A task takes some rows of the matrix and reads
 * them once for all the columns. */
#include "kernels/cpu/cpu_device.h"

enum {
    MIN_THREAD_WORK = 400000,
    MOST_TASK_ROWS = 512,
};

_Static_assert(sizeof(double[XD_MOST_COLUMNS][MOST_TASK_ROWS]) <= XD_SCRATCH_BYTES,
               "a task's sums must fit");

/* One pass over some rows of the matrix or of the inverse, which multiplies them by `vectors`. */
typedef struct {
    const xd_block_lifting *lifting;
    xd_batch rows;
    const int16_t *vectors;
    const int16_t *minuend; /* if there is one, a product with the inverse is taken from it */
    int16_t *digits;        /* receive the result of that product */
    size_t vector_stride;   /* the lifting's own stride is that of the results */
} pass;

typedef struct {
    size_t first, count;
} task_rows;

/* The items of a pass are groups of XD_NARROW_ROWS rows. */
static task_rows rows_of_range(const pass *job, size_t first, size_t count)
{
    size_t row = first * XD_NARROW_ROWS;
    return (task_rows){row, xd_min(count * XD_NARROW_ROWS, job->rows.rows - row)};
}

static size_t sums_stride(task_rows rows)
{
    return xd_round_up(rows.count, XD_NARROW_ROWS);
}

/* The product for one task, whose sums are in its scratch. */
static xd_exact_product product_for(const pass *job, task_rows rows, const xd_core *core,
                                    size_t plane)
{
    return (xd_exact_product){.c = core->scratch,
                              .a = job->vectors,
                              .b = strips_of(job->rows, plane, rows.first, rows.count),
                              .rows = job->lifting->columns,
                              .c_stride = sums_stride(rows),
                              .a_stride =
                                  job->vector_stride ? job->vector_stride : job->lifting->stride};
}

/* Adds the addend, if there is one, to the sums, and takes their lowest digits off. */
static void take_digits(const pass *job, task_rows rows, const xd_core *core, int16_t *digits,
                        const int16_t *addend)
{
    const xd_block_lifting *lifting = job->lifting;
    int16_t zeros[MOST_TASK_ROWS]; /* the lowest digits of r - A x */
    for (size_t j = 0; j < lifting->columns; j++) {
        size_t at = j * lifting->stride + rows.first;
        core->kernels->divide(digits ? digits + at : zeros,
                              (double *)core->scratch + j * sums_stride(rows),
                              addend ? addend + at : NULL, rows.count, lifting->prime);
    }
}

static void multiply_by_inverse(void *shared, size_t first, size_t count, const xd_core *core)
{
    const pass *job = shared;
    task_rows rows = rows_of_range(job, first, count);
    xd_exact_product product = product_for(job, rows, core, 0);
    product.most = xd_narrow_square(job->lifting->prime);
    product.sign = job->minuend ? -1 : 1;
    xd_multiply_exactly(core, &product);
    if (!xd_is_halted(core, 0))
        take_digits(job, rows, core, job->digits, job->minuend);
}

/* The sums carry from each plane to the next, and the digits move down by one. */
static void update_residual(void *shared, size_t first, size_t count, const xd_core *core)
{
    const pass *job = shared;
    task_rows rows = rows_of_range(job, first, count);
    const xd_block_lifting *lifting = job->lifting;
    size_t plane_step = lifting->columns * lifting->stride;
    for (size_t plane = 0; plane <= lifting->planes; plane++) {
        int16_t *digits = lifting->residual + plane * plane_step;
        if (plane < job->rows.count) {
            xd_exact_product product = product_for(job, rows, core, plane);
            product.most = lifting->largest * (lifting->prime / 2);
            product.sign = -1;
            product.adds = plane > 0;
            xd_multiply_exactly(core, &product);
        }
        if (xd_is_halted(core, 0))
            return;
        take_digits(job, rows, core, plane ? digits - plane_step : NULL,
                    plane < lifting->planes ? digits : NULL);
    }
}

static void run_pass(const xd_core *core, pass *job, xd_range_task *task)
{
    size_t rows = job->rows.rows;
    size_t work = rows * job->rows.cols * job->rows.count * xd_max(job->lifting->columns, 2);
    xd_parallel_ranges(core, xd_ceil_div(rows, XD_NARROW_ROWS), MOST_TASK_ROWS / XD_NARROW_ROWS,
                       work / MIN_THREAD_WORK + 1, task, job);
}

/* to = block * vectors, or minuend - block * vectors, modulo p. */
static void apply_block(const xd_core *core, const xd_block_lifting *lifting, int16_t *to,
                        const int16_t *minuend, xd_batch block, const int16_t *vectors)
{
    pass job = {
        .lifting = lifting, .rows = block, .vectors = vectors, .minuend = minuend, .digits = to};
    run_pass(core, &job, multiply_by_inverse);
}

static void apply_factors(const xd_core *core, const xd_block_lifting *lifting, int16_t *x)
{
    const xd_inverse_factors *factors = &lifting->factors;
    const int16_t *r = lifting->residual;
    xd_batch left = lifting->inverse, right = factors->right;
    size_t top = left.cols, bottom = right.cols;
    apply_block(core, lifting, x, NULL, xd_rows(left, 0, top), r);
    apply_block(core, lifting, factors->spare + top, r + top, xd_rows(left, top, bottom), x);
    apply_block(core, lifting, x + top, NULL, xd_rows(right, top, bottom), factors->spare + top);
    apply_block(core, lifting, x, x, xd_rows(right, 0, top), x + top);
    for (size_t i = factors->last_swap; i-- > 0;)
        for (size_t j = 0; factors->swaps[i] != i && j < lifting->columns; j++) {
            int16_t *column = x + j * lifting->stride, kept = column[i];
            column[i] = column[factors->swaps[i]];
            column[factors->swaps[i]] = kept;
        }
}

void xd_cpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps)
{
    const xd_core *core = core_of(device);
    for (size_t step = 0; step < steps; step++) {
        int16_t *x = digits + step * lifting->columns * lifting->stride;
        for (size_t j = 0; j < lifting->columns; j++)
            for (size_t i = lifting->matrix.rows; i < lifting->stride; i++)
                x[j * lifting->stride + i] = 0;
        if (lifting->factors.right.cols)
            apply_factors(core, lifting, x);
        else
            apply_block(core, lifting, x, NULL, lifting->inverse, lifting->residual);
        run_pass(core, &(pass){.lifting = lifting, .rows = lifting->matrix, .vectors = x},
                 update_residual);
    }
}

void xd_cpu_block_pass(xd_device *device, const xd_block_pass *asked)
{
    xd_block_lifting lifting = {.prime = asked->prime,
                                .largest = asked->largest,
                                .columns = asked->result.rows,
                                .stride = asked->result.row_bytes / sizeof(int16_t),
                                .residual = (int16_t *)asked->result.data,
                                .planes = asked->result.count};
    pass job = {.lifting = &lifting,
                .rows = asked->matrix,
                .vectors = (const int16_t *)asked->vectors.data,
                .minuend = (const int16_t *)asked->minuend.data,
                .digits = lifting.residual,
                .vector_stride = asked->vectors.row_bytes / sizeof(int16_t)};
    run_pass(core_of(device), &job, asked->carries ? update_residual : multiply_by_inverse);
}

double xd_cpu_lift_block_seconds(const xd_device *device, xd_block_shape shape)
{
    const double LOADING =
        0.6; /* each tile reads the strip, which costs as much as this many columns */
    const double DIGIT_SECONDS = 1.2e-9, STEP_SECONDS = 1e-6, CACHE_BYTES = 16e6;
    const double PASS_SECONDS = 6e-6; /* that a thread waits for the others at the end of a pass */
    const double SATURATING_THREADS = 8; /* more get no more from memory */
    double threads = (double)core_of(device)->threads;
    const xd_kernels *kernels = core_of(device)->kernels;
    double entries = (double)(shape.order * xd_round_up(shape.order, kernels->narrow_strip));
    double columns =
        (double)shape.columns + LOADING * (double)xd_ceil_div(shape.columns, kernels->narrow_rows);
    double compute =
        entries * columns *
        (1 / xd_narrow_rate(kernels, xd_narrow_square(shape.prime)) +
         (double)shape.planes / xd_narrow_rate(kernels, shape.largest * (shape.prime / 2)));
    double bytes = entries * (double)(2 + shape.planes * shape.width);
    double traffic = bytes / BYTES_PER_SECOND / (bytes > CACHE_BYTES ? 1 : 4);
    traffic *= threads > SATURATING_THREADS ? threads / SATURATING_THREADS : 1;
    double larger = compute > traffic ? compute : traffic;
    double digits = (double)(shape.order * shape.columns) * DIGIT_SECONDS;
    double factors = digits + 3 * (threads > 1 ? threads * PASS_SECONDS : STEP_SECONDS / 2);
    return (7 * larger + compute + traffic) / 8 + (shape.is_factored ? factors : 0) +
           (double)(shape.planes + 4) * digits + STEP_SECONDS;
}
