#include "host/krylov/recurrence.h"

#include <string.h>

exadet_status xd_new_recurrence(xd_arena *arena, xd_recurrence *recurrence, size_t order,
                                size_t block)
{
    *recurrence = (xd_recurrence){.block = block, .degree = order / block};
    TRY(xd_new_block(arena, &recurrence->residuals, 2 * block, 2 * order));
    TRY(xd_new_block(arena, &recurrence->constants, 2 * block, block));
    return xd_new_block(arena, &recurrence->small, 3 * block, 2 * block);
}

/* Block (row, col) of a grid of m x m blocks. */
static xd_block cell(xd_block grid, size_t m, size_t row, size_t col)
{
    return xd_window(grid, row * m, col * m, m, m);
}

static void clear(xd_block block)
{
    for (size_t i = 0; i < block.rows; i++)
        memset(xd_row(block, i), 0, block.cols * sizeof(int32_t));
}

bool xd_recurrence_det(const xd_core *core, const xd_recurrence *recurrence, uint32_t prime,
                       int32_t *det)
{
    size_t m = recurrence->block, d = recurrence->degree;
    xd_block r = recurrence->residuals, f = recurrence->constants, small = recurrence->small;
    xd_block weights = xd_window(small, 0, 0, m, 2 * m), inverse = cell(small, m, 1, 0);
    xd_block difference = cell(small, m, 2, 0);
    clear(xd_window(r, m, 0, m, r.cols));
    clear(f);
    clear(inverse);
    for (size_t i = 0; i < m; i++)
        xd_row(f, i)[i] = 1;

    for (size_t k = 0; k < d; k++) {
        size_t now = k % 2, before = 1 - now;
        xd_block alpha = cell(weights, m, 0, now), beta = cell(weights, m, 0, before);

        /* beta = R_k[k] / R_(k-1)[k-1];  alpha = (R_k[k+1] - beta R_(k-1)[k]) / R_k[k] */
        xd_multiply(core, &(xd_product){beta, cell(r, m, now, k), inverse, .moduli = &prime});
        if (core->kernels->invert(inverse, cell(r, m, now, k), prime, core->scratch) == 0)
            return false;
        xd_multiply(core, &(xd_product){difference, beta, cell(r, m, before, k),
                                        cell(r, m, now, k + 1), true, .moduli = &prime});
        xd_multiply(core, &(xd_product){alpha, difference, inverse, .moduli = &prime});

        /* R_(k+1)[j] = R_k[j+1] - alpha R_k[j] - beta R_(k-1)[j] for k < j < 2 d - k - 1 */
        size_t col = (k + 1) * m, cols = 2 * (d - k - 1) * m;
        xd_multiply(core, &(xd_product){.c = xd_window(r, before * m, col, m, cols),
                                        .addend = xd_window(r, now * m, col + m, m, cols),
                                        .subtract = true,
                                        .a = weights,
                                        .b = xd_window(r, 0, col, 2 * m, cols),
                                        .moduli = &prime});

        /* F_(k+1)(0) = -alpha F_k(0) - beta F_(k-1)(0) */
        xd_multiply(core, &(xd_product){cell(f, m, before, 0), weights, f, .subtract = true,
                                        .moduli = &prime});
    }
    *det = core->kernels->invert(inverse, cell(f, m, d % 2, 0), prime, core->scratch);
    if (m * d % 2)
        *det = -*det;
    return true;
}

double xd_recurrence_seconds(const xd_job *job, size_t order, size_t block)
{
    const xd_kernels *kernels = job->core->kernels;
    double step = xd_multiply_seconds(kernels, block, 2 * block, order) +
                  7 * xd_multiply_seconds(kernels, block, block, block);
    return (double)order * (step / (double)block + job->tuning->pivot_seconds);
}
