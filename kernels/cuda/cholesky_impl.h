/* Kernels for the Gram matrix and its Cholesky factor. `reals` is a window on the upper triangle.
 * They do just the operations whose errors host/arithmetic/real/gram.h bounds. */
#include "kernels/cuda/entries_impl.h"

/* reals[rows x cols] += the exact product of entries of `digits` bytes, which a GEMM has left in
 * `words`. An item is an entry. */
KERNEL add_sums(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.cols, col = item % a.cols;
    if (item >= a.items)
        return;
    const int32_t *sums = a.words + a.digits * ((size_t)row * a.words_pitch + col);
    int64_t sum = sums[0];
    if (a.digits > 1)
        sum +=
            256 * ((int64_t)sums[1] + sums[a.words_pitch] + 256 * (int64_t)sums[a.words_pitch + 1]);
    a.reals[(size_t)row * a.reals_pitch + col] += (double)sum;
}

/* Saves the diagonal, and adds `shift` times itself to it. An item is a row. */
KERNEL shift_diagonal(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    double *entry = a.reals + (size_t)item * a.reals_pitch + item;
    a.diagonal[item] = *entry;
    *entry += a.shift * *entry;
}

typedef struct {
    double at[XD_CUDA_REAL_PANEL][XD_CUDA_REAL_PANEL + 1];
} real_block;

/* Factors the leading block of order `count`, with one thread for each column, and saves the
 * diagonal. A pivot that is too small is saved as 0. */
KERNEL factor_block(xd_cuda_arguments a)
{
    SHARED(real_block, own);
    uint32_t col = threadIdx.x;
    for (uint32_t row = 0; row <= col && col < a.count; row++)
        SET(own->at[row][col], a.reals[(size_t)row * a.reals_pitch + col]);
    for (uint32_t row = 0; row < a.count; row++) {
        bool is_active = col >= row && col < a.count;
        double entry = is_active ? GET(own->at[row][col]) : 0;
        for (uint32_t k = 0; k < row && is_active; k++)
            entry -= GET(own->at[k][row]) * GET(own->at[k][col]);
        if (col == row) {
            a.diagonal[row] = entry > 0x1p-100 ? sqrt(entry) : 0;
            SET(own->at[row][row], entry > 0x1p-100 ? sqrt(entry) : 1);
        }
        __syncthreads();
        if (is_active && col > row)
            SET(own->at[row][col], entry / GET(own->at[row][row]));
        /* `substitute` wants the reciprocal of the pivot. */
        if (is_active)
            a.reals[(size_t)row * a.reals_pitch + col] =
                col > row ? GET(own->at[row][col]) : 1 / GET(own->at[row][row]);
        __syncthreads();
    }
}

/* Finishes the rows of a whole block that has been factored. An item is a column to its right. */
KERNEL substitute(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    double *column = a.reals + XD_CUDA_REAL_PANEL + item, x[XD_CUDA_REAL_PANEL];
    UNROLL
    for (uint32_t i = 0; i < XD_CUDA_REAL_PANEL; i++)
        x[i] = column[(size_t)i * a.reals_pitch];
    UNROLL
    for (uint32_t k = 0; k < XD_CUDA_REAL_PANEL; k++) {
        const double *row = a.reals + (size_t)k * a.reals_pitch;
        x[k] *= __ldg(row + k);
        column[(size_t)k * a.reals_pitch] = x[k];
        UNROLL
        for (uint32_t i = k + 1; i < XD_CUDA_REAL_PANEL; i++)
            x[i] -= __ldg(row + i) * x[k];
    }
}
