/* The steps of an elimination on the CPU. */
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

enum { TASK_ROWS = 32, SHARED_ENTRIES = 30000 };

/* A panel is done at once if its leading block is invertible. Only single rows are searched. */
void xd_cpu_find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    const xd_core *core = core_of(device);
    size_t rows = panel.rows;
    for (size_t plane = 0; plane < panel.count; plane++, found += 1 + rows) {
        xd_block block = block_of(panel, plane);
        size_t col = 0;
        while (rows == 1 && col < block.cols && !xd_is_unit(block.data[col], root))
            col++;
        bool fits = col + rows <= block.cols;
        for (size_t i = 0; i < rows; i++)
            found[1 + i] = fits ? (int32_t)(col + i) : -1;
        found[0] = fits
                       ? core->kernels->invert(xd_window(block_of(factor, plane), 0, 0, rows, rows),
                                               xd_window(block, 0, col, rows, rows), moduli[plane],
                                               root, core->scratch)
                       : rows == 1;
    }
}

/* Work on the rows of one plane. */
typedef struct {
    xd_block to, from;
    bool clears;
    const size_t *swaps;
    size_t first, end;
} row_job;

static void for_each_row(const xd_core *core, xd_task *task, row_job *job, size_t cols)
{
    size_t tasks = xd_ceil_div(job->to.rows, TASK_ROWS);
    bool is_shared = job->to.rows * cols > SHARED_ENTRIES;
    if (is_shared)
        xd_parallel(core, tasks, task, job);
    for (size_t i = 0; !is_shared && i < tasks; i++)
        task(job, i, core);
}

static void exchange_in_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const row_job *job = shared;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, job->to.rows); i++) {
        int32_t *row = xd_row(job->to, i);
        for (size_t j = job->first; j < job->end; j++) {
            int32_t kept = row[j];
            row[j] = row[job->swaps[j]];
            row[job->swaps[j]] = kept;
        }
    }
}

void xd_cpu_exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                             size_t first, size_t end)
{
    for (size_t plane = 0; plane < rows.count; plane++) {
        row_job job = {.to = block_of(rows, plane),
                       .swaps = swaps + plane * stride,
                       .first = first,
                       .end = end};
        while (job.first < end && job.swaps[job.first] == job.first)
            job.first++;
        if (job.first < end)
            for_each_row(core_of(device), exchange_in_rows, &job, end - job.first);
    }
}

static void move_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const row_job *job = shared;
    size_t bytes = job->to.cols * sizeof(int32_t);
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, job->to.rows); i++) {
        memcpy(xd_row(job->to, i), xd_row(job->from, i), bytes);
        if (job->clears)
            memset(xd_row(job->from, i), 0, bytes);
    }
}

void xd_cpu_move(xd_device *device, xd_batch to, xd_batch from, bool clears)
{
    to.cols *= to.width / sizeof(int32_t); /* a word moves as two entries */
    for (size_t plane = 0; plane < to.count; plane++)
        for_each_row(core_of(device), move_rows,
                     &(row_job){block_of(to, plane), block_of(from, plane), clears}, to.cols);
}

void xd_cpu_update(xd_device *device, const xd_update *update, const uint32_t *moduli)
{
    uint32_t modulus = (uint32_t)update->modulus;
    if (update->c.width > sizeof(int32_t)) {
        xd_cpu_update_words(device, update);
        return;
    }
    for (size_t plane = 0; plane < update->c.count; plane++) {
        xd_product product = {.c = block_of(update->c, plane),
                              .a = block_of(update->a, plane),
                              .b = block_of(update->b, plane),
                              .subtract = update->subtract,
                              .is_reduced = true,
                              .moduli = moduli ? moduli + plane : &modulus};
        if (update->subtract) {
            product.addend = product.c;
            xd_multiply_large(core_of(device), &product, device->room);
        } else {
            xd_multiply(core_of(device), &product);
        }
    }
}
