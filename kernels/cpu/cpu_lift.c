/* Dixon's lifting on the CPU. Memory bandwidth is its limit, so entries take the fewest bytes and
 * lie in the order in which they are read. */
#include <stdlib.h>
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

enum {
    PADDING = 32, /* suits any lanes */
    MIN_TASK_BYTES = 60000,
    TURN_BYTES = 600000, /* more tasks than threads even out their speeds, at a small cost each */
    MAX_TURNS = 4,
};

/* A plane is a matrix of signed digits for each byte of the entries. Three bytes are two digits of
 * 12 bits instead, as a pass costs by the digit. */
static size_t digit_bits(size_t width)
{
    return width == 3 ? 12 : 8;
}

static size_t digit_count(size_t width)
{
    return 8 * width / digit_bits(width);
}

void xd_cpu_measure_compact(const xd_device *device, xd_batch *batch)
{
    (void)device;
    batch->row_bytes = xd_round_up(batch->cols, PADDING);
    batch->plane_bytes = batch->width * xd_round_up(batch->rows, XD_SWEEP_ROWS) * batch->row_bytes;
}

static int8_t *digits_at(xd_batch batch, size_t plane, size_t digit, size_t row)
{
    return (int8_t *)xd_planes(batch, plane, 1).data +
           digit * (batch.plane_bytes / digit_count(batch.width)) +
           row * batch.row_bytes * digit_bits(batch.width) / 8;
}

typedef struct {
    xd_batch to;
    const int32_t *from;
} upload_job;

/* With half their range added to each, signed digits are those of an unsigned number. */
static void pack_bytes(int8_t *restrict tile, int32_t entries[XD_SWEEP_ROWS][PADDING], size_t run,
                       size_t digit)
{
    for (size_t i = 0; i < XD_SWEEP_ROWS; i++)
        for (size_t j = 0; j < run; j++)
            tile[i * run + j] =
                (int8_t)(((uint32_t)(entries[i][j] + 0x8080) ^ 0x8080) >> 8 * digit);
}

static void pack_words(uint16_t *restrict tile, int32_t entries[XD_SWEEP_ROWS][PADDING], size_t run,
                       size_t digit)
{
    for (size_t j = 0; j < run; j++) {
        uint32_t rest = ((uint32_t)(entries[3][j] + 0x800800) ^ 0x800800) >> 12 * digit;
        for (size_t i = 3; i-- > 0;) {
            uint32_t own = ((uint32_t)(entries[i][j] + 0x800800) ^ 0x800800) >> 12 * digit;
            tile[i * run + j] = (uint16_t)(own << 4 | (rest & 15));
            rest = (rest >> 4) - own;
        }
    }
}

static void pack_rows(void *shared, size_t index, const xd_core *core)
{
    const upload_job *job = shared;
    size_t n = job->to.rows, run = 4 * core->kernels->lanes, bits = digit_bits(job->to.width);
    size_t plane = index % job->to.count, first = index / job->to.count * XD_SWEEP_ROWS;
    for (size_t col = 0; col < job->to.row_bytes; col += run) {
        int32_t entries[XD_SWEEP_ROWS][PADDING] = {0};
        for (size_t i = first; i < xd_min(first + XD_SWEEP_ROWS, n) && col < n; i++)
            memcpy(entries[i - first], job->from + (plane * n + i) * n + col,
                   xd_min(run, n - col) * sizeof *job->from);
        for (size_t digit = 0; digit < digit_count(job->to.width); digit++) {
            void *tile = digits_at(job->to, plane, digit, first) + col * XD_SWEEP_ROWS * bits / 8;
            if (bits == 8)
                pack_bytes(tile, entries, run, digit);
            else
                pack_words(tile, entries, run, digit);
        }
    }
}

void xd_cpu_upload_compact(xd_device *device, xd_batch to, const int32_t *from)
{
    xd_parallel_if(to.count * to.rows * to.rows > XD_SHARED_WORDS, core_of(device),
                   to.count * xd_ceil_div(to.rows, XD_SWEEP_ROWS), pack_rows,
                   &(upload_job){to, from});
}

/* Each plane is swept in `parts` ranges of rows, and each of those has column sums of its own. */
typedef struct {
    const xd_core *core;
    size_t order, side, sides;
    xd_batch matrix;
    size_t parts;
    int16_t *halves; /* [sides][2][side] */
    int64_t *by_rows, *by_columns;
} sweeper;

static void sweep_part(void *shared, size_t index, const xd_core *core)
{
    const sweeper *work = shared;
    size_t plane = index / work->parts, part = index % work->parts, side = work->side;
    size_t blocks = xd_ceil_div(work->order, XD_SWEEP_ROWS);
    size_t first = blocks * part / work->parts * XD_SWEEP_ROWS;
    xd_sweep pass = {.bits = digit_bits(work->matrix.width),
                     .rows = blocks * (part + 1) / work->parts * XD_SWEEP_ROWS - first,
                     .cols = side};
    for (size_t half = 0; half < 2; half++) {
        pass.right[half] = work->halves + half * side;
        pass.left[half] = work->sides > 1 ? work->halves + (2 + half) * side + first : NULL;
    }
    pass.by_rows = memset(work->by_rows + plane * side + first, 0, pass.rows * sizeof(int64_t));
    pass.by_columns = memset(work->by_columns + index * side, 0, side * sizeof(int64_t));
    for (size_t digit = 0; digit < digit_count(work->matrix.width); digit++) {
        pass.entries = digits_at(work->matrix, plane, digit, first);
        pass.weight = 1 << pass.bits * digit;
        core->kernels->sweep(&pass, core->scratch);
    }
}

static void cut_vectors(const sweeper *work, const int32_t *vectors)
{
    size_t side = work->side, n = work->order;
    for (size_t s = 0; s < work->sides; s++) {
        int16_t *restrict low = work->halves + 2 * s * side, *restrict high = low + side;
        for (size_t j = 0; j < n; j++) {
            high[j] = (int16_t)((vectors[s * n + j] + 2047) >> 12);
            low[j] = (int16_t)(((vectors[s * n + j] + 2047) & 4095) - 2047);
        }
    }
}

void xd_sweep_plane(const xd_core *core, int64_t *sums, xd_batch plane, const int32_t *vectors,
                    size_t sides)
{
    size_t side = plane.row_bytes;
    sweeper work = {.core = core,
                    .order = plane.rows,
                    .side = side,
                    .sides = sides,
                    .matrix = plane,
                    .parts = 1,
                    .halves = memset(sums + 2 * side, 0, side * sizeof *sums),
                    .by_rows = sums,
                    .by_columns = sums + side};
    cut_vectors(&work, vectors);
    sweep_part(&work, 0, core);
}

/* Leaves the sums of each plane in by_rows, and in the by_columns of its first part. */
static void sweep(sweeper *work, xd_batch matrix, const int32_t *vectors)
{
    size_t side = work->side, n = work->order;
    size_t bytes = matrix.count * matrix.plane_bytes, threads = work->core->threads;
    size_t turns = threads > 1 ? xd_min(MAX_TURNS, bytes / threads / TURN_BYTES + 1) : 1;
    size_t tasks = xd_min(turns * threads, bytes / MIN_TASK_BYTES);
    cut_vectors(work, vectors);
    work->matrix = matrix;
    work->parts = xd_max(1, xd_ceil_div(tasks, matrix.count));
    while (tasks > 1 && threads > 1 && matrix.count * work->parts < 4 * threads &&
           matrix.count * work->parts % xd_min(tasks, threads))
        work->parts++;
    xd_parallel_if(tasks > 1, work->core, matrix.count * work->parts, sweep_part, work);

    for (size_t i = 0; work->sides > 1 && i < matrix.count * work->parts; i++) {
        int64_t *restrict total = work->by_columns + (i - i % work->parts) * side;
        const int64_t *part = work->by_columns + i * side;
        for (size_t j = 0, count = i % work->parts ? n : 0; j < count; j++)
            total[j] += part[j];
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

static bool are_zero(const int64_t *values, size_t count)
{
    for (size_t j = 0; j < count; j++)
        if (values[j])
            return false;
    return true;
}

/* One side's r = (r - A x) / p, a plane at a time. Above those of A the carries soon end, and the
 * other planes of a long right-hand side only move down. */
static void carry(const sweeper *work, const xd_lifting *lifting, size_t side, int64_t *carries)
{
    size_t planes = lifting->residual.count, n = work->order;
    double inverse = 1.0 / lifting->prime;
    bool is_settled = false;
    memset(carries, 0, n * sizeof *carries);
    for (size_t plane = 0; plane < planes; plane++) {
        int32_t *digits = row_of(lifting->residual, plane, side);
        int32_t *lower = row_of(lifting->residual, plane ? plane - 1 : 0, side);
        const int64_t *sums = plane < lifting->matrix.count ? sums_of(work, plane, side) : NULL;
        is_settled = is_settled || (plane > lifting->matrix.count && are_zero(carries, n));
        if (is_settled) {
            memcpy(lower, digits, n * sizeof *lower);
            continue;
        }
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
    size_t parts = planes + MAX_TURNS * core->threads;
    int64_t *memory = xd_allocate_aligned((2 + planes + parts) * side * sizeof *memory);
    if (!memory) {
        ((xd_cpu_device *)device)->failure = EXADET_ERROR_MEMORY;
        (void)snprintf(device->message, XD_MESSAGE_SIZE, "out of memory for lifting");
        return;
    }
    sweeper work = {.core = core,
                    .order = n,
                    .side = side,
                    .sides = lifting->residual.rows,
                    .by_rows = memory + 2 * side};
    work.halves = memset(memory, 0, 4 * side * sizeof *work.halves);
    work.by_columns = work.by_rows + planes * side;
    int64_t *carries = memory + side;

    double inverse = 1.0 / lifting->prime;
    for (size_t row = 0; row < lifting->digits.rows && !xd_is_halted(core, n * side * (planes + 3));
         row += work.sides) {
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
    const double BYTE_WORK = 1.6, CARRY_SECONDS = 3e-9, CACHE_BYTES = 24e6;
    const xd_core *core = core_of(device);
    double bytes = (double)(order * xd_round_up(order, PADDING)) * (double)(3 + planes * width);
    double compute = bytes * BYTE_WORK / core->kernels->rate;
    double traffic = bytes > CACHE_BYTES ? bytes / BYTES_PER_SECOND : 0;
    double threads = bytes < 3 * MIN_TASK_BYTES ? 1 : (double)core->threads;
    return (compute > traffic ? compute : traffic) / threads +
           (double)(order * (planes + 2)) * 2 * CARRY_SECONDS;
}
