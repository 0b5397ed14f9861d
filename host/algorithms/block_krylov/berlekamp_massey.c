#include "host/algorithms/block_krylov/berlekamp_massey.h"

#include <string.h>

exadet_status xd_new_berlekamp_massey(const xd_job *job, xd_arena *arena,
                                      xd_berlekamp_massey *recurrence, size_t order, size_t block,
                                      bool whole)
{
    *recurrence = (xd_berlekamp_massey){.block = block, .degree = order / block, .whole = whole};
    TRY(xd_new_block(arena, &recurrence->residuals, 2 * block, 2 * order));
    TRY(xd_new_block(arena, &recurrence->generators, 2 * block, 2 * block + (whole ? order : 0)));
    if (whole)
        TRY(xd_new_evaluation(job, arena, &recurrence->evaluation, block, order / block + 1,
                              order + 1));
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

bool xd_result_of_generator(const xd_core *core, xd_berlekamp_massey *recurrence, uint32_t prime,
                            const int32_t *coefficients, int32_t *result)
{
    size_t m = recurrence->block, d = recurrence->degree;
    xd_block terms = {
        .data = (int32_t *)coefficients, .rows = d + 1, .cols = m * m, .stride = m * m};
    if (recurrence->whole) {
        if (prime > m * d)
            xd_polynomial_det(core, &recurrence->evaluation, result, m * d + 1, terms, m, prime);
        return prime > m * d;
    }
    xd_block lowest = {.data = terms.data, .rows = m, .cols = m, .stride = m};
    int32_t det =
        core->kernels->invert(cell(recurrence->small, m, 1, 0), lowest, prime, 0, core->scratch);
    *result = m * d % 2 ? -det : det;
    return true;
}

bool xd_run_berlekamp_massey(const xd_core *core, xd_berlekamp_massey *recurrence, uint32_t prime,
                             int32_t *result)
{
    size_t m = recurrence->block, d = recurrence->degree;
    xd_block r = recurrence->residuals, f = recurrence->generators, small = recurrence->small;
    xd_block weights = xd_window(small, 0, 0, m, 2 * m), inverse = cell(small, m, 1, 0);
    xd_block difference = cell(small, m, 2, 0);
    clear(xd_window(r, m, 0, m, r.cols));
    clear(f);
    clear(inverse);
    for (size_t i = 0; i < m; i++)
        xd_row(f, i)[m + i] = 1;

    for (size_t k = 0; k < d; k++) {
        size_t now = k % 2, before = 1 - now;
        xd_block alpha = cell(weights, m, 0, now), beta = cell(weights, m, 0, before);

        /* beta = R_k[k] / R_(k-1)[k-1];  alpha = (R_k[k+1] - beta R_(k-1)[k]) / R_k[k] */
        xd_multiply(core, &(xd_product){
                              .c = beta, .a = cell(r, m, now, k), .b = inverse, .moduli = &prime});
        if (core->kernels->invert(inverse, cell(r, m, now, k), prime, 0, core->scratch) == 0 ||
            xd_is_halted(core, 0))
            return false;
        xd_multiply(core, &(xd_product){.c = difference,
                                        .a = beta,
                                        .b = cell(r, m, before, k),
                                        .addend = cell(r, m, now, k + 1),
                                        .subtract = true,
                                        .moduli = &prime});
        xd_multiply(core,
                    &(xd_product){.c = alpha, .a = difference, .b = inverse, .moduli = &prime});

        /* R_(k+1)[j] = R_k[j+1] - alpha R_k[j] - beta R_(k-1)[j] for k < j < 2 d - k - 1 */
        size_t col = (k + 1) * m, cols = 2 * (d - k - 1) * m;
        xd_multiply(core, &(xd_product){.c = xd_window(r, before * m, col, m, cols),
                                        .addend = xd_window(r, now * m, col + m, m, cols),
                                        .subtract = true,
                                        .a = weights,
                                        .b = xd_window(r, 0, col, 2 * m, cols),
                                        .moduli = &prime});

        /* F_(k+1) = (x - alpha) F_k - beta F_(k-1) */
        cols = recurrence->whole ? (k + 2) * m : m;
        xd_multiply(core, &(xd_product){.c = xd_window(f, before * m, m, m, cols),
                                        .addend = xd_window(f, now * m, 0, m, cols),
                                        .subtract = true,
                                        .a = weights,
                                        .b = xd_window(f, 0, m, 2 * m, cols),
                                        .moduli = &prime});
    }

    /* The residuals have served, so their room takes the coefficients of F_d. */
    for (size_t t = 0; t <= (recurrence->whole ? d : 0); t++)
        for (size_t i = 0; i < m; i++)
            memcpy(r.data + (t * m + i) * m, xd_row(cell(f, m, d % 2, t + 1), i),
                   m * sizeof *r.data);
    return xd_result_of_generator(core, recurrence, prime, r.data, result);
}

double xd_berlekamp_massey_seconds(const xd_job *job, size_t order, size_t block, bool whole)
{
    const xd_kernels *kernels = job->core->kernels;
    double step = xd_multiply_seconds(kernels, block, 2 * block, whole ? order * 3 / 2 : order) +
                  7 * xd_multiply_seconds(kernels, block, block, block);
    return (double)order * (step / (double)block + job->tuning->pivot_seconds) +
           (whole ? xd_polynomial_det_seconds(job, block, order / block, order) : 0);
}
