/* Dixon's steps on a block of columns, on the CPU. A narrow plane holds the strips of its
 * transpose, so a task takes some rows of the matrix and reads them once for all the columns. */
#include "kernels/cpu/cpu_device.h"

enum {
    TASKS_PER_THREAD = 32, /* so that a thread that joins late still gets a share */
    MIN_TASK_WORK = 400000,
    MOST_TASK_ROWS = 512,
};

_Static_assert(sizeof(double[XD_MOST_COLUMNS][MOST_TASK_ROWS]) <= XD_SCRATCH_BYTES,
               "a task's sums must fit");

void xd_cpu_measure_narrow(const xd_device *device, xd_batch *batch)
{
    (void)device;
    batch->row_bytes = xd_round_up(batch->cols, 2) * batch->width;
    batch->plane_bytes = xd_round_up(batch->rows, XD_NARROW_ROWS) * batch->row_bytes;
}

static xd_strips strips_of(xd_batch batch, size_t plane, size_t row, size_t rows)
{
    return (xd_strips){.data = xd_rows(xd_planes(batch, plane, 1), row, rows).data,
                       .depth = batch.row_bytes / batch.width,
                       .cols = rows,
                       .width = batch.width};
}

typedef struct {
    xd_batch to;
    const int16_t *from;
} upload_job;

static void pack_rows(void *shared, size_t index, const xd_core *core)
{
    const upload_job *job = shared;
    xd_batch to = job->to;
    size_t plane = index % to.count, row = index / to.count * XD_NARROW_ROWS;
    xd_pack_strips(core->kernels, strips_of(to, plane, row, xd_min(XD_NARROW_ROWS, to.rows - row)),
                   job->from + (plane * to.rows + row) * to.cols, to.cols, 1, to.cols);
}

void xd_cpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from)
{
    xd_parallel(core_of(device), to.count * xd_ceil_div(to.rows, XD_NARROW_ROWS), pack_rows,
                &(upload_job){to, from});
}

typedef struct {
    const xd_block_lifting *lifting;
    int16_t *digits;
    size_t task_rows;
} step_job;

/* The product for one task, whose sums are in its scratch. */
static xd_exact_product product_for(const step_job *job, size_t index, const xd_core *core,
                                    xd_batch batch, size_t plane)
{
    size_t row = index * job->task_rows;
    return (xd_exact_product){
        .c = core->scratch,
        .b = strips_of(batch, plane, row, xd_min(job->task_rows, batch.rows - row)),
        .rows = job->lifting->columns,
        .c_stride = job->task_rows,
        .a_stride = job->lifting->stride};
}

/* Adds the addend, if there is one, to the sums, and takes their lowest digits off. */
static void take_digits(const step_job *job, size_t index, const xd_core *core, int16_t *digits,
                        const int16_t *addend)
{
    const xd_block_lifting *lifting = job->lifting;
    size_t row = index * job->task_rows,
           rows = xd_min(job->task_rows, lifting->shares->matrix.rows - row);
    int16_t zeros[MOST_TASK_ROWS]; /* the lowest digits of r - A x */
    for (size_t j = 0; j < lifting->columns; j++) {
        size_t at = j * lifting->stride + row;
        core->kernels->divide(digits ? digits + at : zeros,
                              (double *)core->scratch + j * job->task_rows,
                              addend ? addend + at : NULL, rows, lifting->prime);
    }
}

static void find_digits(void *shared, size_t index, const xd_core *core)
{
    const step_job *job = shared;
    xd_exact_product product = product_for(job, index, core, job->lifting->shares->inverse, 0);
    product.a = job->lifting->residual;
    product.most = xd_narrow_square(job->lifting->prime);
    product.sign = 1;
    xd_multiply_exactly(core, &product);
    if (!xd_is_halted(core, 0))
        take_digits(job, index, core, job->digits, NULL);
}

/* The sums carry from each plane to the next, and the digits move down by one. */
static void update_residual(void *shared, size_t index, const xd_core *core)
{
    const step_job *job = shared;
    const xd_block_lifting *lifting = job->lifting;
    size_t plane_step = lifting->columns * lifting->stride;
    for (size_t plane = 0; plane <= lifting->planes; plane++) {
        int16_t *digits = lifting->residual + plane * plane_step;
        if (plane < lifting->shares->matrix.count) {
            xd_exact_product product =
                product_for(job, index, core, lifting->shares->matrix, plane);
            product.a = job->digits;
            product.most = lifting->largest * (lifting->prime / 2);
            product.sign = -1;
            product.adds = plane > 0;
            xd_multiply_exactly(core, &product);
        }
        if (xd_is_halted(core, 0))
            return;
        take_digits(job, index, core, plane ? digits - plane_step : NULL,
                    plane < lifting->planes ? digits : NULL);
    }
}

static void run_tasks(const xd_core *core, step_job *job, size_t planes, xd_task *task)
{
    size_t n = job->lifting->shares->matrix.rows,
           work = n * n * planes * xd_max(job->lifting->columns, 2);
    size_t tasks =
        xd_min(core->threads == 1 ? 1 : core->threads * TASKS_PER_THREAD, work / MIN_TASK_WORK + 1);
    job->task_rows = xd_min(MOST_TASK_ROWS, xd_round_up(xd_ceil_div(n, tasks), XD_NARROW_ROWS));
    xd_parallel(core, xd_ceil_div(n, job->task_rows), task, job);
}

void xd_cpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps)
{
    const xd_core *core = core_of(device);
    for (size_t step = 0; step < steps; step++) {
        step_job job = {lifting, digits + step * lifting->columns * lifting->stride};
        for (size_t j = 0; j < lifting->columns; j++)
            for (size_t i = lifting->shares->matrix.rows; i < lifting->stride; i++)
                job.digits[j * lifting->stride + i] = 0;
        run_tasks(core, &job, 1, find_digits);
        run_tasks(core, &job, lifting->shares->matrix.count, update_residual);
    }
}

double xd_cpu_lift_block_seconds(const xd_device *device, xd_block_shape shape)
{
    const double LOADING =
        0.6; /* each tile reads the strip, which costs as much as this many columns */
    const double DIGIT_SECONDS = 1.2e-9, STEP_SECONDS = 1e-6, CACHE_BYTES = 16e6;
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
    return (7 * larger + compute + traffic) / 8 +
           (double)(shape.order * shape.columns * (shape.planes + 4)) * DIGIT_SECONDS +
           STEP_SECONDS;
}
