/* The epilogues of a modular product. For entries of w bytes, the GEMM leaves the product of byte t
 * of row i and byte u of column j in words[w i + t][w j + u]. An item is a quad of the result. */
#include "kernels/cuda/entries_impl.h"

/* Four whole dot products, which XD_CUDA_DEPTH keeps in range. */
HELPER void add_up_bytes(int64_t *sums, const xd_cuda_arguments *a, uint32_t row, uint32_t col,
                         uint32_t width)
{
    const int32_t *words = a->words + blockIdx.y * a->words_plane +
                           (size_t)(width * row) * a->words_pitch + (size_t)width * col;
    uint64_t totals[4] = {0};
    UNROLL
    for (uint32_t t = 0; t < width; t++, words += a->words_pitch) {
        UNROLL
        for (uint32_t part = 0; part < width; part++) {
            quad x = ((const quad *)words)[part];
            UNROLL
            for (uint32_t k = 4 * part; k < 4 * part + 4; k++)
                totals[k / width] += (uint64_t)(int64_t)x.at[k % 4] << 8 * (t + k % width);
        }
    }
    UNROLL
    for (uint32_t j = 0; j < 4; j++)
        sums[j] = (int64_t)totals[j];
}

/* to[rows x cols] = the product, and zeros in the padding. */
KERNEL recombine(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items * 4;
    if (item >= a.items)
        return;
    int64_t sums[4] = {0};
    if (col < a.cols)
        add_up_bytes(sums, &a, row, col, 3);
    quad x;
    UNROLL
    for (uint32_t j = 0; j < 4; j++)
        x.at[j] = reduce(col + j < a.cols ? sums[j] : 0, modulus_at(a.moduli, blockIdx.y));
    store_quad(place(a.to, blockIdx.y, row, col), a.to.pitch, 3, x);
}

/* to = the product, or with `mode` to -= the product, in the columns from `first` to `cols`. */
HELPER void update(const xd_cuda_arguments *a, uint32_t width)
{
    uint32_t item = item_index(), row = item / a->row_items, col = item % a->row_items * 4;
    if (item >= a->items)
        return;
    char *to = place(a->to, blockIdx.y, row, col);
    int64_t sums[4];
    add_up_bytes(sums, a, row, col, width);
    quad x = load_quad(to, a->to.pitch, width);
    UNROLL
    for (uint32_t j = 0; j < 4; j++) {
        int32_t result =
            reduce(a->mode ? x.at[j] - sums[j] : sums[j], modulus_at(a->moduli, blockIdx.y));
        x.at[j] = col + j >= a->first && col + j < a->cols ? result : x.at[j];
    }
    store_quad(to, a->to.pitch, width, x);
}

KERNEL update_long(xd_cuda_arguments a)
{
    update(&a, 3);
}

KERNEL update_narrow(xd_cuda_arguments a)
{
    update(&a, 2);
}
