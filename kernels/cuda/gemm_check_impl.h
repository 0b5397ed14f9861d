/* Freivalds' check of a GEMM c = b a^T, with no help from cuBLAS: u^T c v = (u^T b) (v^T a)^T
 * modulo 2^64. The weights are pseudo-random words of 32 bits, so a wrong c passes about once in
 * 2^31. */
#include "kernels/cuda/entries_impl.h"

HELPER uint32_t weight_of(uint64_t seed, uint32_t index)
{
    uint32_t x = (index + (uint32_t)seed) * 0x9e3779b1;
    x = (x ^ x >> 15 ^ (uint32_t)(seed >> 32)) * 0x85ebca6b;
    return (x ^ x >> 13) | 1;
}

/* sums[j] += the weighted sum of column j of the bytes from[rows x cols]. An item is four columns
 * in XD_CUDA_RUN rows. */
KERNEL weigh_bytes(xd_cuda_arguments a)
{
    uint32_t item = item_index(), first = item / a.row_items * XD_CUDA_RUN;
    uint32_t col = item % a.row_items * 4;
    if (item >= a.items)
        return;
    int64_t sums[4] = {0};
    for (uint32_t row = first; row < first + XD_CUDA_RUN && row < a.from.rows; row++) {
        uint32_t bytes = *(const uint32_t *)place(a.from, 0, row, col);
        int64_t weight = weight_of(a.seed, row);
        UNROLL
        for (int j = 0; j < 4; j++)
            sums[j] += weight * (int8_t)(bytes >> 8 * j);
    }
    UNROLL
    for (uint32_t j = 0; j < 4; j++)
        atomicAdd(&a.sums[col + j], (unsigned long long)sums[j]);
}

/* Adds u^T c v to the slots in `sums`, for c = words[count x cols]. The seed is that of v, and its
 * complement that of u. An item is a column in XD_CUDA_RUN rows. */
KERNEL weigh_sums(xd_cuda_arguments a)
{
    uint32_t item = item_index(), first = item / a.cols * XD_CUDA_RUN, col = item % a.cols;
    if (item >= a.items)
        return;
    uint64_t sum = 0;
    for (uint32_t row = first; row < first + XD_CUDA_RUN && row < a.count; row++)
        sum += (uint64_t)(int64_t)a.words[(size_t)row * a.cols + col] * weight_of(~a.seed, row);
    atomicAdd(&a.sums[threadIdx.x % XD_CUDA_SLOTS],
              (unsigned long long)(sum * weight_of(a.seed, col)));
}

/* `sums` holds the slots and then two vectors of `items` weights. Adds the product of the vectors,
 * less the slots, to the verdict, and leaves zeros. An item is an entry of a vector. */
KERNEL compare_weights(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    unsigned long long *left = a.sums + XD_CUDA_SLOTS + item, *right = left + a.items;
    unsigned long long term = *left * *right;
    *left = *right = 0;
    if (item < XD_CUDA_SLOTS) {
        term -= a.sums[item];
        a.sums[item] = 0;
    }
    atomicAdd(a.verdict, term);
}
