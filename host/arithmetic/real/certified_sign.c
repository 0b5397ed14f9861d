/* The sign of a determinant from doubles.
 *
 * Elimination gives S P + E = L U with |E| <= (n + 3) u |L| |U|, to first order and in any order of
 * summation. If E D^(-1/2) is smaller than the least singular value of S D^(-1/2), no matrix
 * between S P and L U is singular, so their determinants have one sign. By gram.h, a Cholesky
 * factorisation with the shift -(c + e^2) proves that singular value to be at least e. */
#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"

enum { SOLVE_COLUMNS = 8 };

/* U has ones on its diagonal, which holds that of L. */
typedef struct {
    const xd_core *core;
    double *entries;
    size_t order, stride;
    size_t *swaps;
    int sign;
} factors;

static double *at(const factors *lu, size_t row, size_t col)
{
    return lu->entries + row * lu->stride + col;
}

static void exchange_columns(const factors *lu, size_t row, size_t rows, size_t col, size_t cols)
{
    for (size_t i = row; i < row + rows; i++)
        for (size_t j = col; j < col + cols; j++) {
            double kept = *at(lu, i, j);
            *at(lu, i, j) = *at(lu, i, lu->swaps[j]);
            *at(lu, i, lu->swaps[j]) = kept;
        }
}

/* Subtracts L[rows, depth columns from k] U[those rows, cols after them] in its place. */
static void update(const factors *lu, size_t row, size_t rows, size_t k, size_t depth, size_t cols)
{
    xd_multiply_reals(lu->core, &(xd_real_product){.c = at(lu, row, k + depth),
                                                   .a = at(lu, row, k),
                                                   .b = at(lu, k, k + depth),
                                                   .rows = rows,
                                                   .depth = depth,
                                                   .cols = cols,
                                                   .c_stride = lu->stride,
                                                   .a_row = lu->stride,
                                                   .a_column = 1,
                                                   .b_stride = lu->stride,
                                                   .sign = -1});
}

/* Finds `count` columns of L from `col` on, by substitution. */
static void solve_columns(const factors *lu, size_t row, size_t rows, size_t col, size_t count)
{
    if (count > SOLVE_COLUMNS) {
        size_t half = xd_round_up(count / 2, SOLVE_COLUMNS);
        solve_columns(lu, row, rows, col, half);
        update(lu, row, rows, col, half, count - half);
        solve_columns(lu, row, rows, col + half, count - half);
        return;
    }
    for (size_t i = row; i < row + rows; i++)
        for (size_t k = col; k < col + count; k++)
            for (size_t j = k + 1; j < col + count; j++)
                *at(lu, i, j) -= *at(lu, i, k) * *at(lu, k, j);
}

static void finish_row(factors *lu, size_t k)
{
    double *row = at(lu, k, 0);
    size_t pivot = k;
    for (size_t j = k + 1; j < lu->order; j++)
        if (fabs(row[j]) > fabs(row[pivot]))
            pivot = j;
    lu->swaps[k] = pivot;
    exchange_columns(lu, k, 1, k, 1);
    lu->sign *= !(fabs(row[k]) > 0x1p-200) ? 0 : (row[k] > 0) == (pivot == k) ? 1 : -1;
    double scale = lu->sign ? 1 / row[k] : 0;
    for (size_t j = k + 1; j < lu->order; j++)
        row[j] *= scale;
}

static void factor_rows(factors *lu, size_t first, size_t count)
{
    if (xd_is_halted(lu->core, 0)) {
        lu->sign = 0;
        return;
    }
    if (count == 1) {
        finish_row(lu, first);
        return;
    }
    size_t half = count > 16 ? xd_round_up(count / 2, 8) : count / 2, next = first + half;
    factor_rows(lu, first, half);
    if (lu->sign == 0)
        return;
    exchange_columns(lu, next, count - half, first, half);
    solve_columns(lu, next, count - half, first, half);
    update(lu, next, count - half, first, half, lu->order - next);
    factor_rows(lu, next, count - half);
    if (lu->sign)
        exchange_columns(lu, first, half, next, count - half);
}

/* The sign of det(L U P^-1), and a bound on the norm of E. Overflow makes that infinite or NaN. */
static exadet_status eliminate(xd_job *job, const xd_scaling *scaling, int *sign, double *error)
{
    XD_ARENA(arena, job->context);
    size_t n = scaling->matrix->rows;
    factors lu = {.core = job->core, .order = n, .stride = xd_real_stride(n), .sign = 1};
    TRY(XD_NEW(&arena, &lu.entries, n * lu.stride));
    TRY(XD_NEW(&arena, &lu.swaps, n));
    xd_scaled_rows(job, scaling, lu.entries, 0, n);
    factor_rows(&lu, 0, n);

    double lower = 0, upper = (double)n;
    for (size_t i = 0; i < n; i++) {
        const double *row = at(&lu, i, 0);
        for (size_t j = 0; j <= i; j++)
            lower += row[j] * row[j];
        for (size_t j = i + 1; j < n; j++)
            upper += row[j] * row[j];
    }
    *sign = lu.sign;
    *error = ((double)n + 3) * 0x1p-53 * sqrt(lower * upper);
    return EXADET_OK;
}

exadet_status xd_certify_sign(xd_job *job, int *sign, const exadet_matrix *matrix,
                              const xd_norms *norms)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    xd_scaling scaling;
    xd_gram gram;
    double error, least = INFINITY;
    TRY(xd_new_scaling(job, &arena, &scaling, matrix, xd_scales_optimally(n, norms)));
    TRY(eliminate(job, &scaling, sign, &error));
    if (*sign == 0)
        return EXADET_OK;
    TRY(xd_new_gram(job, &arena, &gram, &scaling));
    for (size_t i = 0; i < n; i++)
        least = fmin(least, gram.diagonal[i]);

    /* The second term is the rounding of S, and the factor 2 covers all of higher order. */
    double e = 2 * (error / sqrt(least) + 3 * 0x1p-53 * sqrt((double)n));
    if (!xd_cholesky(job, &gram, -(xd_gram_error(n) + e * e)))
        *sign = 0;
    return EXADET_OK;
}
