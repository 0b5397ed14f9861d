/* The kernels around the GEMMs. All are bound by memory: neighbouring threads touch neighbouring
 * words, and nothing is shared between threads. They use no division of 64 bits and next to no
 * FP64. The file is plain C apart from CUDA's keywords, so the emulator compiles it too. */
#include "kernels/cuda/kernels.h"

#define KERNEL static __global__ __launch_bounds__(XD_CUDA_THREADS) void
#define HELPER static __device__ __forceinline__
#define UNROLL _Pragma("unroll")

/* Four neighbouring entries. */
typedef struct {
    int32_t at[4];
} quad;

HELPER uint32_t item_index(void)
{
    return blockIdx.x * XD_CUDA_THREADS + threadIdx.x;
}

HELPER char *place(xd_cuda_planes planes, uint32_t plane, uint32_t row, uint32_t col)
{
    return planes.data + plane * planes.plane_bytes + (size_t)3 * row * planes.pitch + col;
}

/* Barrett's reduction, for |x| < 2^63 - 2^25. The quotient is short by at most one. */
HELPER int32_t reduce(int64_t x, xd_cuda_modulus p)
{
    uint64_t shifted = (uint64_t)x + p.offset;
    uint32_t r = (uint32_t)shifted - (uint32_t)__umul64hi(shifted, p.reciprocal) * p.value;
    r -= r >= p.value ? p.value : 0;
    return (int32_t)r - ((int32_t)r > p.top ? (int32_t)p.value : 0);
}

/* Adding 128 to each signed byte makes the three an ordinary unsigned number. */
HELPER uint32_t to_bytes(int32_t x)
{
    return (uint32_t)(x + 0x808080) ^ 0x808080;
}

HELPER int32_t from_bytes(uint32_t low, uint32_t middle, uint32_t high)
{
    uint32_t bytes = (low & 255) | (middle & 255) << 8 | (high & 255) << 16;
    return (int32_t)(bytes ^ 0x808080) - 0x808080;
}

HELPER int32_t load_entry(const char *from, uint32_t pitch)
{
    return from_bytes((uint8_t)from[0], (uint8_t)from[pitch], (uint8_t)from[(size_t)2 * pitch]);
}

HELPER void store_entry(char *to, uint32_t pitch, int32_t x)
{
    UNROLL
    for (uint32_t t = 0; t < 3; t++)
        to[(size_t)t * pitch] = (char)(to_bytes(x) >> 8 * t);
}

HELPER quad load_quad(const char *from, uint32_t pitch)
{
    uint32_t low = *(const uint32_t *)from, middle = *(const uint32_t *)(from + pitch);
    uint32_t high = *(const uint32_t *)(from + (size_t)2 * pitch);
    quad x;
    UNROLL
    for (int j = 0; j < 4; j++)
        x.at[j] = from_bytes(low >> 8 * j, middle >> 8 * j, high >> 8 * j);
    return x;
}

HELPER void store_quad(char *to, uint32_t pitch, quad x)
{
    UNROLL
    for (uint32_t t = 0; t < 3; t++) {
        uint32_t word = 0;
        UNROLL
        for (int j = 0; j < 4; j++)
            word |= (to_bytes(x.at[j]) >> 8 * t & 255) << 8 * j;
        *(uint32_t *)(to + (size_t)t * pitch) = word;
    }
}

/* to[rows x pitch] = words[rows x cols] in bytes. An item is an entry of `to`. */
KERNEL split(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items;
    if (item >= a.items)
        return;
    int32_t x = col < a.cols ? a.words[blockIdx.y * a.words_plane + (size_t)row * a.cols + col] : 0;
    if (x > XD_CUDA_TOP)
        x -= (int32_t)a.moduli[blockIdx.y].value;
    store_entry(place(a.to, blockIdx.y, row, col), a.to.pitch, x);
}

/* words[rows x cols] = from, in (-p/2, p/2]. An item is an entry. */
KERNEL join(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    const char *from = place(a.from, blockIdx.y, item / a.cols, item % a.cols);
    xd_cuda_modulus p = a.moduli[blockIdx.y];
    p.top = (int32_t)(p.value / 2);
    a.words[blockIdx.y * a.words_plane + item] = reduce(load_entry(from, a.from.pitch), p);
}

/* to = from. An item is 16 bytes. */
KERNEL copy(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item < a.items)
        ((uint4 *)place(a.to, blockIdx.y, 0, 0))[item] =
            ((const uint4 *)place(a.from, blockIdx.y, 0, 0))[item];
}

/* to = from^T. An item is 16 rows by 4 columns of `from`. Two neighbouring items lie one above the
 * other and the pairs side by side, so that a warp reads and writes whole 32-byte sectors. */
KERNEL transpose(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    uint32_t row = item / a.row_items * 32 + item % 2 * 16, col = item % a.row_items / 2 * 4;
    for (uint32_t t = 0; t < 3; t++) {
        uint32_t words[4][4] = {{0}};
        UNROLL
        for (uint32_t i = 0; i < 16; i++) {
            const char *from = place(a.from, blockIdx.y, row + i, col) + (size_t)t * a.from.pitch;
            uint32_t word = row + i < a.from.rows ? *(const uint32_t *)from : 0;
            UNROLL
            for (int j = 0; j < 4; j++)
                words[j][i / 4] |= (word >> 8 * j & 255) << 8 * (i % 4);
        }
        UNROLL
        for (uint32_t j = 0; j < 4; j++) {
            uint4 run = {words[j][0], words[j][1], words[j][2], words[j][3]};
            if (col + j < a.to.rows)
                *(uint4 *)(place(a.to, blockIdx.y, col + j, row) + (size_t)t * a.to.pitch) = run;
        }
    }
}

/* to[i][j] = sum of 2^(8 (t + u)) words[3 i + t][3 j + u], reduced: the GEMM's epilogue. The sum is
 * the whole dot product, which XD_CUDA_DEPTH keeps in range. An item is a quad of `to`. */
KERNEL recombine(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items * 4;
    if (item >= a.items)
        return;
    uint64_t sums[4] = {0};
    UNROLL
    for (uint32_t t = 0; t < 3 && col < a.cols; t++) {
        const int4 *from = (const int4 *)(a.words + blockIdx.y * a.words_plane +
                                          ((size_t)3 * row + t) * a.words_pitch + (size_t)3 * col);
        int4 p = from[0], q = from[1], r = from[2];
        int32_t parts[12] = {p.x, p.y, p.z, p.w, q.x, q.y, q.z, q.w, r.x, r.y, r.z, r.w};
        UNROLL
        for (uint32_t k = 0; k < 12; k++)
            sums[k / 3] += (uint64_t)(int64_t)parts[k] << 8 * (t + k % 3);
    }
    quad x;
    UNROLL
    for (uint32_t j = 0; j < 4; j++)
        x.at[j] = col + j < a.cols ? reduce((int64_t)sums[j], a.moduli[blockIdx.y]) : 0;
    store_quad(place(a.to, blockIdx.y, row, col), a.to.pitch, x);
}

/* to[i] = sum over j < digits of words[j][i] * from[j], for i < count: reduction and base
 * extension. The grid's y is a group of results, each with its own table. An item is a quad. */
KERNEL combine(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items * 4;
    if (item >= a.items)
        return;
    const int32_t *table = a.words + blockIdx.y * a.words_plane;
    uint32_t first = blockIdx.y * XD_CUDA_GROUP;
    int64_t sums[XD_CUDA_GROUP][4] = {{0}};
    for (uint32_t j = 0; j < a.digits;) {
        uint32_t end = a.digits - j < XD_CUDA_DEPTH ? a.digits : j + XD_CUDA_DEPTH - 1;
        for (; j < end; j++, table += XD_CUDA_GROUP) {
            quad x = load_quad(place(a.from, j, row, col), a.from.pitch);
            UNROLL
            for (int k = 0; k < 4 * XD_CUDA_GROUP; k++)
                sums[k / 4][k % 4] += (int64_t)table[k / 4] * x.at[k % 4];
        }
        UNROLL
        for (uint32_t k = 0; k < 4 * XD_CUDA_GROUP; k++)
            if (first + k / 4 < a.count)
                sums[k / 4][k % 4] = reduce(sums[k / 4][k % 4], a.moduli[first + k / 4]);
    }
    UNROLL
    for (uint32_t i = 0; i < XD_CUDA_GROUP; i++) {
        quad x = {
            {(int32_t)sums[i][0], (int32_t)sums[i][1], (int32_t)sums[i][2], (int32_t)sums[i][3]}};
        if (first + i < a.count)
            store_quad(place(a.to, first + i, row, col), a.to.pitch, x);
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
            xd_cuda_modulus p = a.moduli[i];
            quad x = load_quad(place(a.to, i, row, col), a.to.pitch);
            UNROLL
            for (int j = 0; j < 4; j++) {
                x.at[j] = reduce((int64_t)x.at[j] * a.words[i], p);
                int64_t digit = x.at[j];
                whole[j] += digit * (int64_t)(p.reciprocal >> 2) >> 22;
                fraction[j] +=
                    (uint64_t)digit * p.reciprocal + (uint64_t)(digit * p.reciprocal_low >> 32);
            }
            store_quad(place(a.to, i, row, col), a.to.pitch, x);
        }
        quad nearest;
        UNROLL
        for (int j = 0; j < 4; j++) {
            nearest.at[j] = (int32_t)((whole[j] + ((int64_t)1 << 39)) >> 40);
            squares += (double)(int64_t)fraction[j] * (double)(int64_t)fraction[j];
        }
        store_quad(place(a.to, a.count, row, col), a.to.pitch, nearest);
    }
    if (a.squares && squares != 0)
        atomicAdd(&a.squares[threadIdx.x % XD_CUDA_SLOTS], squares);
}

/* An item is a sum. */
KERNEL clear(xd_cuda_arguments a)
{
    if (item_index() < a.items)
        a.sums[item_index()] = 0;
}

/* sums[plane][side] += to[side] * from[plane][side], a row vector times a matrix of which only
 * `width` bytes are read. The grid's y is the plane and the side. An item is a quad of columns in
 * XD_CUDA_RUN rows, so each entry is read once and neighbours read neighbouring words. */
KERNEL sweep(xd_cuda_arguments a)
{
    uint32_t item = item_index(), side = blockIdx.y % a.sides, col = item % a.row_items * 4;
    if (item >= a.items)
        return;
    uint32_t first = item / a.row_items * XD_CUDA_RUN, pitch = a.from.pitch;
    const uint8_t *vector = (const uint8_t *)place(a.to, 0, side, 0);
    int64_t sums[4] = {0};
    _Pragma("unroll 4") for (uint32_t i = first; i < first + XD_CUDA_RUN && i < a.cols; i++)
    {
        /* The transpose comes first, as side 0 wants it. */
        const char *from = place(a.from, blockIdx.y / a.sides, side * a.cols + i, col);
        uint32_t low = *(const uint32_t *)from;
        uint32_t middle = a.width > 1 ? *(const uint32_t *)(from + pitch) : 0;
        uint32_t high = a.width > 2 ? *(const uint32_t *)(from + (size_t)2 * pitch) : 0;
        int64_t weight = from_bytes(vector[i], vector[pitch + i], vector[2 * pitch + i]);
        UNROLL
        for (int j = 0; j < 4; j++)
            sums[j] += weight * from_bytes(low >> 8 * j, middle >> 8 * j, high >> 8 * j);
    }
    UNROLL
    for (uint32_t j = 0; j < 4; j++)
        atomicAdd(&a.sums[(size_t)blockIdx.y * pitch + col + j], (unsigned long long)sums[j]);
}

HELPER int64_t take_sum(unsigned long long *sum)
{
    int64_t taken = (int64_t)*sum;
    *sum = 0;
    return taken;
}

/* to[side] = sums[side] mod p. An item is an entry. */
KERNEL next_digit(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item < a.items)
        store_entry(place(a.to, 0, item / a.to.pitch, item % a.to.pitch), a.to.pitch,
                    reduce(take_sum(&a.sums[item]), a.moduli[0]));
}

/* to = (to - sums) / p, on `count` planes of digits, of which the first `digits` have sums. An item
 * is an entry. */
KERNEL carry(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.to.pitch, col = item % a.to.pitch;
    if (item >= a.items)
        return;
    int64_t value = 0;
    for (uint32_t j = 0; j <= a.count; j++) {
        if (j < a.count)
            value += load_entry(place(a.to, j, row, col), a.to.pitch);
        if (j < a.digits)
            value -= take_sum(&a.sums[(size_t)j * a.items + item]);
        int32_t low = reduce(value, a.moduli[0]);
        value = (int64_t)((uint64_t)(value - low) * a.inverse);
        if (j > 0)
            store_entry(place(a.to, j - 1, row, col), a.to.pitch, low);
    }
}

HELPER char *narrow_place(xd_cuda_planes planes, uint32_t plane, uint32_t row, uint32_t col,
                          uint32_t width)
{
    return planes.data + plane * planes.plane_bytes + (size_t)width * row * planes.pitch + col;
}

HELPER int32_t load_short(const char *from, uint32_t pitch)
{
    return (int8_t)from[0] + 256 * (int8_t)from[pitch];
}

HELPER void store_short(char *to, uint32_t pitch, int32_t x, uint32_t width)
{
    to[0] = (char)x;
    if (width > 1)
        to[pitch] = (char)((x + 128) >> 8);
}

/* to[rows x pitch] = words[rows x cols], which are int16 here, in `width` bytes. An item is an
 * entry of `to`. */
KERNEL split_shorts(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.to.pitch, col = item % a.to.pitch;
    if (item >= a.items)
        return;
    int32_t x = col < a.cols ? ((const int16_t *)a.words)[(size_t)row * a.words_pitch + col] : 0;
    store_short(narrow_place(a.to, 0, row, col, a.width), a.to.pitch, x, a.width);
}

/* The reverse, for two bytes. An item is an entry of `words`. */
KERNEL join_shorts(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.words_pitch, col = item % a.words_pitch;
    if (item < a.items)
        ((int16_t *)a.words)[item] =
            (int16_t)(col < a.cols ? load_short(narrow_place(a.to, 0, row, col, 2), a.to.pitch)
                                   : 0);
}

/* Row `row` of a matrix times a vector, from the GEMM of their bytes. It is below 2^17 * 2^30. */
HELPER int64_t join_sums(const xd_cuda_arguments *a, uint32_t plane, uint32_t vector, uint32_t row)
{
    const int32_t *sums = a->words + plane * a->words_plane + (size_t)2 * vector * a->words_pitch +
                          (size_t)a->width * row;
    int64_t total = sums[0] + 256 * (int64_t)sums[a->words_pitch];
    return a->width > 1 ? total + 256 * (sums[1] + 256 * (int64_t)sums[a->words_pitch + 1]) : total;
}

/* to[vectors x cols] = words mod p. An item is an entry. */
KERNEL block_digit(xd_cuda_arguments a)
{
    uint32_t item = item_index(), vector = item / a.cols, row = item % a.cols;
    if (item < a.items)
        store_short(narrow_place(a.to, 0, vector, row, 2), a.to.pitch,
                    reduce(join_sums(&a, 0, vector, row), a.moduli[0]), 2);
}

/* As `carry`, on narrow planes and with the sums in `words`. */
KERNEL block_carry(xd_cuda_arguments a)
{
    uint32_t item = item_index(), vector = item / a.cols, row = item % a.cols;
    if (item >= a.items)
        return;
    int64_t value = 0;
    for (uint32_t j = 0; j <= a.count; j++) {
        if (j < a.count)
            value += load_short(narrow_place(a.to, j, vector, row, 2), a.to.pitch);
        if (j < a.digits)
            value -= join_sums(&a, j, vector, row);
        int32_t low = reduce(value, a.moduli[0]);
        value = (int64_t)((uint64_t)(value - low) * a.inverse);
        if (j > 0)
            store_short(narrow_place(a.to, j - 1, vector, row, 2), a.to.pitch, low, 2);
    }
}

const void *xd_cuda_kernel_address(xd_cuda_kernel kernel)
{
    static void (*const KERNELS[XD_CUDA_KERNELS])(xd_cuda_arguments) = {
        split, join,       copy,  transpose,    recombine,   combine,     to_digits,  clear,
        sweep, next_digit, carry, split_shorts, join_shorts, block_digit, block_carry};
    return (const void *)KERNELS[kernel];
}
