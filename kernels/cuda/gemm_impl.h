/* A batch of small integer GEMMs in one launch, for the releases of cuBLAS that refuse batches. */
#include "kernels/cuda/entries_impl.h"

HELPER int32_t add_products(int32_t sum, int4 x, int4 y)
{
    return __dp4a(x.w, y.w, __dp4a(x.z, y.z, __dp4a(x.y, y.y, __dp4a(x.x, y.x, sum))));
}

/* words[j][i] = row j of `from` times row i of `to`, on `cols` signed bytes. The sums are exact, as
 * cols <= XD_CUDA_DEPTH. An item is a tile of them. A warp takes 8 x 4 tiles, so that its threads
 * share their loads, and `row_items` warps lie side by side. */
KERNEL_FOR(1) multiply_bytes(xd_cuda_arguments a)
{
    uint32_t item = item_index(), warp = item / 32;
    uint32_t left = (warp % a.row_items * 8 + item % 8) * XD_CUDA_TILE;
    uint32_t top = (warp / a.row_items * 4 + item / 8 % 4) * XD_CUDA_TILE;
    if (left >= a.to.rows || top >= a.from.rows)
        return;
    int32_t sums[XD_CUDA_TILE][XD_CUDA_TILE] = {{0}};
    _Pragma("unroll 1") for (uint32_t k = 0; k < a.cols; k += sizeof(int4))
    {
        int4 x[XD_CUDA_TILE];
        UNROLL
        for (uint32_t i = 0; i < XD_CUDA_TILE; i++)
            x[i] = *(const int4 *)place(a.to, blockIdx.y, left + i, k);
        UNROLL
        for (uint32_t j = 0; j < XD_CUDA_TILE; j++) {
            int4 y = *(const int4 *)place(a.from, blockIdx.y, top + j, k);
            UNROLL
            for (uint32_t i = 0; i < XD_CUDA_TILE; i++)
                sums[j][i] = add_products(sums[j][i], x[i], y);
        }
    }
    int32_t *tile = a.words + blockIdx.y * a.words_plane + (size_t)top * a.to.rows + left;
    UNROLL
    for (uint32_t j = 0; j < XD_CUDA_TILE; j++, tile += a.to.rows) {
        UNROLL
        for (uint32_t i = 0; i < XD_CUDA_TILE; i += 4) {
            quad run = {{sums[j][i], sums[j][i + 1], sums[j][i + 2], sums[j][i + 3]}};
            *(quad *)(tile + i) = run;
        }
    }
}
