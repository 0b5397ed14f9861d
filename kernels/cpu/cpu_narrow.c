/* The CPU's batches of 16-bit digits: narrow planes, and the plain rows of a step's space. */
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

void xd_cpu_measure_narrow(const xd_device *device, xd_batch *batch)
{
    (void)device;
    bool is_plain = batch->layout == XD_STEP_SPACE;
    batch->row_bytes = xd_round_up(batch->cols, is_plain ? XD_NARROW_ROWS : 2) * batch->width;
    batch->col_bytes = is_plain ? batch->width : 0;
    batch->plane_bytes = xd_round_up(batch->rows, is_plain ? 1 : XD_NARROW_ROWS) * batch->row_bytes;
}

static int16_t *line_of(xd_batch space, size_t line)
{
    return (int16_t *)(space.data + line * space.row_bytes);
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
    if (to.layout == XD_NARROW)
        xd_parallel(core_of(device), to.count * xd_ceil_div(to.rows, XD_NARROW_ROWS), pack_rows,
                    &(upload_job){to, from});
    for (size_t i = 0; to.layout == XD_STEP_SPACE && i < to.count * to.rows; i++)
        memcpy(line_of(to, i), from + i * to.cols, to.cols * sizeof *from);
}

void xd_cpu_download_digits(xd_device *device, int16_t *to, xd_batch from, size_t stride)
{
    (void)device;
    for (size_t i = 0; i < from.count * from.rows; i++, to += stride) {
        memcpy(to, line_of(from, i), from.cols * sizeof *to);
        memset(to + from.cols, 0, (stride - from.cols) * sizeof *to);
    }
}

void xd_cpu_interleave(xd_device *device, xd_batch to, xd_batch from, size_t stripe)
{
    (void)device;
    for (size_t i = 0; i < to.rows; i++) {
        int16_t *line = line_of(to, i);
        memset(line + to.cols, 0, to.row_bytes - to.cols * sizeof *line);
        for (size_t turn = 0; turn * stripe < to.cols; turn++)
            memcpy(line + turn * stripe,
                   line_of(xd_planes(from, turn % from.count, 1), i) + turn / from.count * stripe,
                   xd_min(stripe, to.cols - turn * stripe) * sizeof *line);
    }
}

typedef struct {
    xd_batch to;
    xd_block from;
    uint32_t prime;
} narrowing;

/* The depth of a strip is its outermost index, so it can be filled a stretch at a time. */
static void narrow_strip(void *shared, size_t index, const xd_core *core)
{
    enum { STRETCH = 1024 };
    const narrowing *job = shared;
    size_t strip = core->kernels->narrow_strip, row = index * strip;
    xd_strips part = strips_of(job->to, 0, row, xd_min(strip, job->to.rows - row));
    int32_t residues[STRETCH];
    int16_t *digits = core->scratch;
    for (size_t col = 0; col < job->to.cols; col += STRETCH) {
        size_t count = xd_min(STRETCH, job->to.cols - col);
        for (size_t i = 0; i < part.cols; i++) {
            xd_canonical(residues, xd_row(job->from, row + i) + col, count, job->prime);
            for (size_t j = 0; j < count; j++)
                digits[i * STRETCH + j] = (int16_t)residues[j];
        }
        part.depth = xd_round_up(count, 2);
        xd_pack_strips(core->kernels, part, digits, count, 1, STRETCH);
        part.data += STRETCH * strip * sizeof *digits;
    }
}

void xd_cpu_narrow(xd_device *device, xd_batch to, xd_batch from, uint32_t prime)
{
    const xd_core *core = core_of(device);
    xd_parallel(core, xd_ceil_div(to.rows, core->kernels->narrow_strip), narrow_strip,
                &(narrowing){to, block_of(from, 0), prime});
}
