/* Dixon's lifting on the CPU. Memory bandwidth is its limit, so entries take the fewest bytes and
 * lie in the order in which they are read. */
#include <stdlib.h>
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

enum { PADDING = 8, SLACK = 64, MIN_TASK_ENTRIES = 20000 }; /* the padding suits any lanes */

void xd_cpu_measure_compact(const xd_device *device, xd_batch *batch)
{
    (void)device;
    size_t side = xd_round_up(batch->rows, PADDING);
    batch->row_bytes = side * batch->width;
    batch->plane_bytes = side * batch->row_bytes + SLACK;
}

typedef struct {
    xd_batch to;
    const int32_t *from;
} upload_job;

static inline __attribute__((always_inline)) void
pack_row(char *to, const int32_t *from, size_t count, size_t side, size_t lanes, size_t width)
{
    for (size_t col = 0; col < side; col += lanes, to += XD_SWEEP_ROWS * lanes * width)
        for (size_t j = 0; j < lanes; j++) {
            uint32_t entry = col + j < count ? (uint32_t)from[col + j] : 0;
            for (size_t byte = 0; byte < width; byte++)
                to[j * width + byte] = (char)(entry >> 8 * byte);
        }
}

static void pack_rows(void *shared, size_t index, const xd_core *core)
{
    const upload_job *job = shared;
    size_t n = job->to.rows, side = xd_round_up(n, PADDING), width = job->to.width;
    size_t plane = index % job->to.count, first = index / job->to.count * PADDING;
    size_t lanes = core->kernels->lanes;
    for (size_t i = first; i < first + PADDING; i++) {
        size_t within = i % XD_SWEEP_ROWS, count = i < n ? n : 0;
        char *to =
            xd_rows(xd_planes(job->to, plane, 1), i - within, 1).data + within * lanes * width;
        const int32_t *from = job->from + (plane * n + xd_min(i, n)) * n;
        if (width == 1)
            pack_row(to, from, count, side, lanes, 1);
        else if (width == 2)
            pack_row(to, from, count, side, lanes, 2);
        else
            pack_row(to, from, count, side, lanes, 3);
    }
}

void xd_cpu_upload_compact(xd_device *device, xd_batch to, const int32_t *from)
{
    xd_parallel(core_of(device), to.count * xd_ceil_div(to.rows, PADDING), pack_rows,
                &(upload_job){to, from});
}

/* Each plane is swept in `parts` ranges of rows, and each of those has column sums of its own. */
typedef struct {
    const xd_core *core;
    size_t order, side, sides;
    xd_batch matrix;
    size_t parts;
    double *vectors, *pending;
    int64_t *by_rows, *by_columns;
} sweeper;

static void sweep_part(void *shared, size_t index, const xd_core *core)
{
    const sweeper *work = shared;
    size_t plane = index / work->parts, part = index % work->parts, side = work->side;
    size_t first = side / PADDING * part / work->parts * PADDING;
    size_t end = side / PADDING * (part + 1) / work->parts * PADDING;
    core->kernels->sweep(&(xd_sweep){
        xd_rows(xd_planes(work->matrix, plane, 1), first, 1).data, work->matrix.width, end - first,
        side, work->vectors, work->sides > 1 ? work->vectors + side + first : NULL,
        work->by_rows + plane * side + first, work->by_columns + index * side,
        work->pending + core->index * side});
}

/* Leaves the sums of each plane in by_rows, and in the by_columns of its first part. */
static void sweep(sweeper *work, xd_batch matrix, const int32_t *vectors)
{
    size_t side = work->side, threads = work->core->threads;
    size_t tasks = xd_min(threads, matrix.count * side * side / MIN_TASK_ENTRIES);
    for (size_t s = 0; s < work->sides; s++)
        for (size_t j = 0; j < work->order; j++)
            work->vectors[s * side + j] = vectors[s * work->order + j];
    work->matrix = matrix;
    work->parts = tasks > 1 && matrix.count < 8 * tasks && matrix.count % tasks ? tasks : 1;
    if (tasks > 1)
        xd_parallel(work->core, matrix.count * work->parts, sweep_part, work);
    for (size_t i = 0; tasks <= 1 && i < matrix.count; i++)
        sweep_part(work, i, work->core);

    for (size_t i = 0; work->sides > 1 && i < matrix.count * work->parts; i++) {
        int64_t *restrict total = work->by_columns + (i - i % work->parts) * side;
        for (size_t j = 0; i % work->parts && j < side; j++)
            total[j] += work->by_columns[i * side + j];
    }
}

static const int64_t *sums_of(const sweeper *work, size_t plane, size_t side)
{
    return side ? work->by_columns + plane * work->parts * work->side
                : work->by_rows + plane * work->side;
}

static int32_t *row_of(xd_batch batch, size_t plane, size_t row)
{
    return (int32_t *)xd_rows(xd_planes(batch, plane, 1), row, 1).data;
}

/* One side's r = (r - A x) / p, a plane at a time. */
static void carry(const sweeper *work, const xd_lifting *lifting, size_t side, int64_t *carries)
{
    size_t planes = lifting->residual.count, n = work->order;
    double inverse = 1.0 / lifting->prime;
    memset(carries, 0, n * sizeof *carries);
    for (size_t plane = 0; plane < planes; plane++) {
        int32_t *digits = row_of(lifting->residual, plane, side);
        int32_t *lower = row_of(lifting->residual, plane ? plane - 1 : 0, side);
        const int64_t *sums = plane < lifting->matrix.count ? sums_of(work, plane, side) : NULL;
        for (size_t j = 0; j < n; j++)
            lower[j] = xd_divide(carries[j] + digits[j] - (sums ? sums[j] : 0), lifting->prime,
                                 inverse, &carries[j]);
    }
    for (size_t j = 0; j < n; j++)
        row_of(lifting->residual, planes - 1, side)[j] = (int32_t)carries[j];
}

void xd_cpu_lift(xd_device *device, const xd_lifting *lifting)
{
    const xd_core *core = core_of(device);
    size_t n = lifting->matrix.rows, side = xd_round_up(n, PADDING), planes = lifting->matrix.count;
    size_t threads = core->threads, parts = xd_max(planes, xd_min(planes, 8 * threads) * threads);
    double *memory = xd_allocate_aligned((3 + threads + planes + parts) * side * sizeof *memory);
    if (!memory) {
        ((cpu_device *)device)->failure = EXADET_ERROR_MEMORY;
        (void)snprintf(device->message, XD_MESSAGE_SIZE, "out of memory for lifting");
        return;
    }
    sweeper work = {core, n, side, lifting->residual.rows, .pending = memory + 2 * side};
    work.vectors = memset(memory, 0, 2 * side * sizeof *memory);
    int64_t *carries = (int64_t *)(work.pending + threads * side);
    work.by_rows = carries + side;
    work.by_columns = work.by_rows + planes * side;

    double inverse = 1.0 / lifting->prime;
    for (size_t row = 0; row < lifting->digits.rows; row += work.sides) {
        int32_t *digits = row_of(lifting->digits, 0, row);
        sweep(&work, lifting->inverse, row_of(lifting->residual, 0, 0));
        for (size_t s = 0; s < work.sides; s++) {
            const int64_t *sums = sums_of(&work, 0, s);
            for (size_t j = 0; j < n; j++)
                digits[s * n + j] = xd_divide(sums[j], lifting->prime, inverse, &(int64_t){0});
        }
        sweep(&work, lifting->matrix, digits);
        for (size_t s = 0; s < work.sides; s++)
            carry(&work, lifting, s, carries);
    }
    free(memory);
}

double xd_cpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width)
{
    const double ENTRY_WORK = 3.2, CARRY_SECONDS = 4e-9, CACHE_BYTES = 24e6;
    const xd_core *core = core_of(device);
    double entries = (double)(order * order), bytes = entries * (double)(3 + planes * width);
    double compute = entries * (double)(1 + planes) * ENTRY_WORK / core->kernels->rate;
    double traffic = bytes > CACHE_BYTES ? bytes / BYTES_PER_SECOND : 0;
    double threads = entries * (double)planes < 2 * MIN_TASK_ENTRIES ? 1 : (double)core->threads;
    return (compute > traffic ? compute : traffic) / threads +
           (double)(order * (planes + 2)) * 2 * CARRY_SECONDS;
}
