/* Kernels for a Cholesky factor in exact slices. `reals` is a window on the sums, and its items are
 * rows of the matrix. They do just the operations whose errors host/arithmetic/real/gram.h bounds.
 */
#include "kernels/cuda/entries_impl.h"

/* The step of the grid for a row of the factor. It is a power of two, and 2^47 steps are 1.06
 * to 2.13 times the norm of that row of the matrix. */
HELPER double grid_for(double square)
{
    int exponent;
    frexp(1.125 * fmax(square, 1.0), &exponent);
    return ldexp(1.0, (exponent + 1) / 2 - 47);
}

/* reals, of `cols` rows, += the exact products that a GEMM of the bytes has left in `words`,
 * rounded once. The entries had `digits` bytes. An item is an entry. */
KERNEL add_sums(xd_cuda_arguments a)
{
    uint32_t item = item_index(), col = item / a.cols, row = item % a.cols;
    if (item >= a.items)
        return;
    const int32_t *sums = a.words + a.digits * ((size_t)col * a.words_pitch + row);
    __int128 total = 0;
    for (uint32_t s = a.digits; s-- > 0;) {
        __int128 line = 0;
        UNROLL
        for (uint32_t t = 6; t-- > 0;)
            line = 256 * line + (t < a.digits ? sums[(size_t)s * a.words_pitch + t] : 0);
        total = 256 * total + line;
    }
    a.reals[(size_t)col * a.reals_pitch + row] += (double)total;
}

/* reals += the squares of the rows of `from`. An item is a row. */
KERNEL add_squares(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    double sum = 0;
    for (uint32_t col = 0; col < a.cols; col++) {
        double entry = (double)load_slices(a.from, item, col);
        sum += entry * entry;
    }
    a.reals[item] += sum;
}

/* block = A A^T - L L^T, for `cols` rows; the second starts `count` columns later in `reals`, and
 * is cleared. With `mode` the rows are the band's own. Their diagonal is then saved and shifted,
 * and their squares follow it. An item is an entry. */
KERNEL remainder_of_band(xd_cuda_arguments a)
{
    uint32_t item = item_index(), col = item / a.cols, row = item % a.cols;
    if (item >= a.items)
        return;
    double *sums = a.reals + (size_t)col * a.reals_pitch + row, entry = *sums;
    double *done = sums + (size_t)a.count * a.reals_pitch;
    if (a.mode && row == col) {
        a.diagonal[row] = entry;
        a.diagonal[(size_t)2 * a.block_pitch + row] = a.squares[row];
        entry += a.shift * entry;
    }
    a.block[(size_t)col * a.block_pitch + row] =
        entry - grid_for(a.squares[row]) * grid_for(a.band_squares[col]) * *done;
    *done = 0;
}

typedef struct {
    double at[XD_CUDA_REAL_PANEL][XD_CUDA_REAL_PANEL + 1];
} real_block;

/* Factors the leading block of order `count`, with one thread for each row, and saves the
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

/* Finishes a panel of columns, whose block has been factored. With `squares`, each entry is rounded
 * to its row's grid before it is used. One that is too long for that is cut to a length which still
 * exceeds its row's norm, so that row's pivot fails. An item is a row. */
KERNEL substitute(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    const double MOST = 0x1.fap46;
    double *entries = a.reals + item, x[XD_CUDA_REAL_PANEL];
    double grid = a.squares ? grid_for(a.squares[item]) : 1, steps = 1 / grid;
    UNROLL
    for (uint32_t i = 0; i < XD_CUDA_REAL_PANEL; i++)
        x[i] = entries[(size_t)i * a.reals_pitch];
    UNROLL
    for (uint32_t k = 0; k < XD_CUDA_REAL_PANEL; k++) {
        const double *column = a.block + (size_t)k * a.block_pitch;
        x[k] *= __ldg(column + k);
        if (a.squares)
            x[k] = grid * fmin(fmax(rint(x[k] * steps), -MOST), MOST);
        entries[(size_t)k * a.reals_pitch] = x[k];
        UNROLL
        for (uint32_t i = k + 1; i < XD_CUDA_REAL_PANEL; i++)
            x[i] -= __ldg(column + i) * x[k];
    }
}

/* to[rows x cols] = reals, in steps of their grids, and then reals = 0. An item is an entry. */
KERNEL slice(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.cols, col = item % a.cols;
    if (item >= a.items)
        return;
    double *entry = a.reals + (size_t)col * a.reals_pitch + row;
    store_slices(a.to, row, col, (int64_t)(*entry / grid_for(a.squares[row])));
    *entry = 0;
}
