/* The Cholesky factor of a Gram matrix, by recursion on its rows. gram.h has the error analysis. */
#include <math.h>

#include "host/arithmetic/real/gram.h"

enum {
    PANEL_ROWS = 128, /* with TASK_COLS, they stay in L2 */
    TASK_COLS = 192,
    BASE_ROWS = 8,
};

/* Some rows of the factor, in the columns [col, end). */
typedef struct {
    const xd_gram *gram;
    size_t first, count, col, end;
} panel;

static double *entry_at(const xd_gram *gram, size_t row, size_t col)
{
    return gram->entries + row * gram->stride + col;
}

/* Takes the first `done` rows, which are finished, out of the others. */
static void update(const xd_core *core, panel part, size_t done)
{
    size_t row = part.first + done, col = xd_max(part.col, row), stride = part.gram->stride;
    xd_multiply_reals(core, &(xd_real_product){.c = entry_at(part.gram, row, col),
                                               .a = entry_at(part.gram, part.first, row),
                                               .b = entry_at(part.gram, part.first, col),
                                               .rows = part.count - done,
                                               .depth = done,
                                               .cols = part.end - col,
                                               .c_stride = stride,
                                               .a_row = 1,
                                               .a_column = stride,
                                               .b_stride = stride,
                                               .sign = -1,
                                               .upper = col == row});
}

/* The pivot is taken too if it lies within the columns. */
static bool finish_row(const xd_core *core, panel part, size_t row)
{
    const xd_gram *gram = part.gram;
    double *restrict entries = entry_at(gram, row, 0), weights[BASE_ROWS];
    size_t col = xd_max(part.col, row);
    for (size_t k = part.first; k < row; k++)
        weights[k - part.first] = -*entry_at(gram, k, row);
    core->kernels->shallow_product(&(xd_real_product){.c = entries + col,
                                                      .a = weights,
                                                      .b = entry_at(gram, part.first, col),
                                                      .rows = 1,
                                                      .depth = row - part.first,
                                                      .cols = part.end - col,
                                                      .b_stride = gram->stride});
    if (col == row) {
        if (!(entries[row] > 0x1p-100))
            return false;
        entries[row] = sqrt(entries[row]);
        col++;
    }
    double scale = 1 / entries[row];
    for (size_t j = col; j < part.end; j++) {
        double entry = entries[j] * scale;
        entries[j] = fabs(entry) < 0x1p-200 ? 0 : entry; /* subnormal numbers would be slow */
    }
    return true;
}

static size_t upper_half(size_t count)
{
    return xd_round_up(count / 2, count > PANEL_ROWS ? 32 : BASE_ROWS);
}

static bool factor_alone(const xd_core *core, panel part)
{
    if (part.count <= BASE_ROWS) {
        for (size_t row = part.first; row < part.first + part.count; row++)
            if (!finish_row(core, part, row))
                return false;
        return true;
    }
    panel top = part, bottom = part;
    top.count = upper_half(part.count);
    bottom.first += top.count;
    bottom.count -= top.count;
    if (!factor_alone(core, top))
        return false;
    update(core, part, top.count);
    return factor_alone(core, bottom);
}

static void factor_columns(void *shared, size_t index, const xd_core *core)
{
    panel part = *(const panel *)shared;
    part.col += index * TASK_COLS;
    part.end = xd_min(part.end, part.col + TASK_COLS);
    factor_alone(core, part);
}

/* Once a low panel has its diagonal block, its columns do not depend on each other. */
static bool factor(const xd_core *core, const xd_gram *gram, size_t first, size_t count)
{
    panel part = {.gram = gram, .first = first, .count = count, .col = first, .end = gram->order};
    if (xd_is_halted(core, 0))
        return false;
    if (count > PANEL_ROWS) {
        size_t half = upper_half(count);
        if (!factor(core, gram, first, half))
            return false;
        update(core, part, half);
        return factor(core, gram, first + half, count - half);
    }
    part.end = first + count;
    if (!factor_alone(core, part))
        return false;
    part.col = part.end;
    part.end = gram->order;
    xd_parallel(core, xd_ceil_div(part.end - part.col, TASK_COLS), factor_columns, &part);
    return true;
}

bool xd_cholesky(const xd_job *job, const xd_gram *gram, double shift)
{
    if (!(fabs(shift) <= 0.0625))
        return false;
    for (size_t i = 0; i < gram->order; i++) {
        if (gram->diagonal[i] < 0.25)
            return false;
        *entry_at(gram, i, i) += shift * gram->diagonal[i];
    }
    return factor(job->core, gram, 0, gram->order) && !xd_is_halted(job->core, 0);
}
