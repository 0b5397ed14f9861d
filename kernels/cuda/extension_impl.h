/* Kernels for reduction and base extension. */
#include "kernels/cuda/entries_impl.h"

/* Adds the next plane's eight entries, each times each weight. */
HELPER void add_digit(int64_t sums[XD_CUDA_GROUP][8], const char *from, uint32_t pitch,
                      const int4 *table)
{
    uint2 low = *(const uint2 *)from, middle = *(const uint2 *)(from + pitch);
    uint2 high = *(const uint2 *)(from + (size_t)2 * pitch);
    quad x[2] = {biased_quad(low.x, middle.x, high.x), biased_quad(low.y, middle.y, high.y)};
    int4 left = __ldg(table), right = __ldg(table + 1);
    int32_t weights[] = {left.x, left.y, left.z, left.w, right.x, right.y, right.z, right.w};
    UNROLL
    for (int k = 0; k < 8 * XD_CUDA_GROUP; k++)
        sums[k / 8][k % 8] += (int64_t)weights[k / 8] * x[k / 4 % 2].at[k % 4];
}

/* to[i] = sum over j < digits of words[j][i] * from[j], for i < count and digits < XD_CUDA_DEPTH.
 * Row `digits` of the table cancels the bias. With `mode` the sum is added to what is there. The
 * grid's y is a group of results, each with its own table. An item is two quads. */
KERNEL combine(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items * 8;
    if (item >= a.items)
        return;
    const int32_t *table = a.words + blockIdx.y * a.words_plane;
    const char *from = place(a.from, 0, row, col);
    int64_t sums[XD_CUDA_GROUP][8];
    UNROLL
    for (int k = 0; k < 8 * XD_CUDA_GROUP; k++)
        sums[k / 8][k % 8] = __ldg(table + (size_t)a.digits * XD_CUDA_GROUP + k / 8);
    const int4 *weights = (const int4 *)table;
    uint32_t done = 0;
    _Pragma("unroll 1") for (; done + 3 <= a.digits; done += 3)
    {
        UNROLL
        for (int k = 0; k < 3; k++, from += a.from.plane_bytes, weights += 2)
            add_digit(sums, from, a.from.pitch, weights);
    }
    _Pragma("unroll 1") for (; done < a.digits; done++, from += a.from.plane_bytes, weights += 2)
        add_digit(sums, from, a.from.pitch, weights);
    UNROLL
    for (uint32_t i = 0; i < XD_CUDA_GROUP; i++) {
        uint32_t plane = blockIdx.y * XD_CUDA_GROUP + i;
        UNROLL
        for (uint32_t half = 0; half < 2 && plane < a.count; half++) {
            char *to = place(a.to, plane, row, col + 4 * half);
            quad x = {{0}};
            if (a.mode)
                x = load_quad(to, a.to.pitch, 3);
            UNROLL
            for (uint32_t j = 0; j < 4; j++)
                x.at[j] = reduce(sums[i][4 * half + j] + x.at[j], modulus_at(a.moduli, plane));
            store_quad(to, a.to.pitch, 3, x);
        }
    }
}

/* As xd_device_ops.to_digits, with the scales in `words`. The sum of d_i / p_i is kept twice in
 * fixed point: `whole` to 2^-40 with an error of 4 units a term, and its fraction to 2^-64 with one
 * of 2 units. An item is a quad, and the grid strides over them. */
KERNEL to_digits(xd_cuda_arguments a)
{
    double squares = 0;
    for (uint64_t item = item_index(); item < a.items;
         item += (uint64_t)gridDim.x * XD_CUDA_THREADS) {
        uint32_t row = (uint32_t)item / a.row_items, col = (uint32_t)item % a.row_items * 4;
        int64_t whole[4] = {0};
        uint64_t fraction[4] = {0};
        for (uint32_t i = 0; i < a.count; i++) {
            xd_cuda_modulus p = modulus_at(a.moduli, i);
            quad x = load_quad(place(a.to, i, row, col), a.to.pitch, 3);
            UNROLL
            for (int j = 0; j < 4; j++) {
                x.at[j] = reduce((int64_t)x.at[j] * __ldg(a.words + i), p);
                int64_t digit = x.at[j];
                whole[j] += digit * (int64_t)(p.reciprocal >> 2) >> 22;
                fraction[j] +=
                    (uint64_t)digit * p.reciprocal + (uint64_t)(digit * p.reciprocal_low >> 32);
            }
            store_quad(place(a.to, i, row, col), a.to.pitch, 3, x);
        }
        quad nearest;
        UNROLL
        for (int j = 0; j < 4; j++) {
            nearest.at[j] = (int32_t)((whole[j] + ((int64_t)1 << 39)) >> 40);
            squares += (double)(int64_t)fraction[j] * (double)(int64_t)fraction[j];
        }
        store_quad(place(a.to, a.count, row, col), a.to.pitch, 3, nearest);
    }
    if (a.reals && squares != 0)
        atomicAdd(&a.reals[threadIdx.x % XD_CUDA_SLOTS], squares);
}
