/* What all the kernels use: their keywords, residues, and entries in bytes. */
#ifndef EXADET_CUDA_ENTRIES_IMPL_H
#define EXADET_CUDA_ENTRIES_IMPL_H

#include "kernels/cuda/kernels.h"

#define KERNEL static __global__ __launch_bounds__(XD_CUDA_THREADS) void

/* Left to itself, the compiler may spill registers to fit more blocks than this on a
 * multiprocessor. */
#define KERNEL_FOR(blocks) static __global__ __launch_bounds__(XD_CUDA_THREADS, blocks) void
#define HELPER static __device__ __forceinline__
#define UNROLL _Pragma("unroll")

/* Shared memory is reached only through these, which the emulator defines so as to find races. */
#ifdef __CUDACC__
#define SHARED(type, pointer)                                                                      \
    __shared__ type pointer##_memory;                                                              \
    type *const pointer = &pointer##_memory
#define GET(place) (place)
#define SET(place, value) ((place) = (value))
#define LOWER(place, value) atomicMin(&(place), value)
#endif

/* Four neighbouring entries. */
typedef struct __align__(16)
{
    int32_t at[4];
}
quad;

HELPER uint32_t item_index(void)
{
    return blockIdx.x * XD_CUDA_THREADS + threadIdx.x;
}

HELPER char *place(xd_cuda_planes planes, uint32_t plane, uint32_t row, uint32_t col)
{
    return planes.data + plane * planes.plane_bytes + (size_t)(planes.width * row) * planes.pitch +
           col;
}

/* Tables, which many threads read alike, go through the read-only cache: __ldg. That also tells
 * them from the data in the machine code. */
HELPER xd_cuda_modulus modulus_at(const xd_cuda_modulus *moduli, uint32_t index)
{
    const xd_cuda_modulus *p = moduli + index;
    xd_cuda_modulus copy = {__ldg(&p->reciprocal), __ldg(&p->offset), __ldg(&p->reciprocal_low),
                            __ldg(&p->value), __ldg(&p->top)};
    return copy;
}

/* Barrett's reduction, for |x| < 2^63 - 2^25. The quotient is short by at most one. */
HELPER int32_t reduce(int64_t x, xd_cuda_modulus p)
{
    uint64_t shifted = (uint64_t)x + p.offset;
    uint32_t r = (uint32_t)shifted - (uint32_t)__umul64hi(shifted, p.reciprocal) * p.value;
    r -= r >= p.value ? p.value : 0;
    return (int32_t)r - ((int32_t)r > p.top ? (int32_t)p.value : 0);
}

/* The inverse of a unit, by Euclid's algorithm. */
HELPER int32_t invert(int32_t x, xd_cuda_modulus p)
{
    uint32_t a = p.value, b = (uint32_t)(x < 0 ? -x : x);
    int32_t before = 0, factor = x < 0 ? -1 : 1;
    while (b > 1) {
        uint32_t quotient = a / b, remainder = a - quotient * b;
        int32_t next = before - (int32_t)quotient * factor;
        a = b;
        b = remainder;
        before = factor;
        factor = next;
    }
    return factor;
}

/* Adding 128 to each signed byte makes the three an ordinary unsigned number. */
HELPER uint32_t to_bytes(int32_t x)
{
    return ((uint32_t)x + 0x808080) ^ 0x808080;
}

HELPER int32_t load_entry(xd_cuda_planes planes, uint32_t plane, uint32_t row, uint32_t col)
{
    const int8_t *from = (const int8_t *)place(planes, plane, row, col);
    return from[0] + (planes.width > 1 ? 256 * from[planes.pitch] : 0) +
           (planes.width > 2 ? 65536 * from[(size_t)2 * planes.pitch] : 0);
}

HELPER void store_entry(xd_cuda_planes planes, uint32_t plane, uint32_t row, uint32_t col,
                        int32_t x)
{
    char *to = place(planes, plane, row, col);
    UNROLL
    for (uint32_t t = 0; t < 3; t++)
        if (t < planes.width)
            to[(size_t)t * planes.pitch] = (char)(to_bytes(x) >> 8 * t);
}

/* The same for any width, up to 7 bytes. */
HELPER int64_t load_slices(xd_cuda_planes planes, uint32_t row, uint32_t col)
{
    const int8_t *from = (const int8_t *)place(planes, 0, row, col);
    int64_t x = 0;
    for (uint32_t t = planes.width; t-- > 0;)
        x = 256 * x + from[(size_t)t * planes.pitch];
    return x;
}

HELPER void store_slices(xd_cuda_planes planes, uint32_t row, uint32_t col, int64_t x)
{
    uint64_t bytes = ((uint64_t)x + 0x80808080808080) ^ 0x80808080808080;
    for (uint32_t t = 0; t < planes.width; t++)
        place(planes, 0, row, col)[(size_t)t * planes.pitch] = (char)(bytes >> 8 * t);
}

/* Byte k of the result is byte s of the pair, for s the k-th nibble of the selector. Adding 8 to s
 * gives that byte's sign instead. */
HELPER uint32_t pick_bytes(uint32_t low, uint32_t high, uint32_t selector)
{
#ifdef __CUDACC__
    uint32_t picked; /* __byte_perm ignores the bit for the sign */
    asm("prmt.b32 %0, %1, %2, %3;" : "=r"(picked) : "r"(low), "r"(high), "r"(selector));
    return picked;
#else
    uint32_t picked = 0;
    _Pragma("GCC unroll 4") for (uint32_t k = 0; k < 4; k++)
    {
        uint32_t s = selector >> 4 * k, byte = (s & 4 ? high : low) >> 8 * (s & 3) & 255;
        picked |= (s & 8 ? byte / 128 * 255 : byte) << 8 * k;
    }
    return picked;
#endif
}

/* Four entries from the words with their three bytes, each plus XD_CUDA_BIAS, in eight
 * instructions. */
HELPER quad biased_quad(uint32_t low, uint32_t middle, uint32_t high)
{
    uint32_t left = pick_bytes(low, middle, 0x5140) ^ 0x80808080;
    uint32_t right = pick_bytes(low, middle, 0x7362) ^ 0x80808080;
    quad x = {{(int32_t)pick_bytes(left, high, 0xc410), (int32_t)pick_bytes(left, high, 0xd532),
               (int32_t)pick_bytes(right, high, 0xe610), (int32_t)pick_bytes(right, high, 0xf732)}};
    return x;
}

/* For a width of two or three. */
HELPER quad load_quad(const char *from, uint32_t pitch, uint32_t width)
{
    quad x = biased_quad(*(const uint32_t *)from, *(const uint32_t *)(from + pitch),
                         width > 2 ? *(const uint32_t *)(from + (size_t)2 * pitch) : 0);
    UNROLL
    for (int j = 0; j < 4; j++)
        x.at[j] -= XD_CUDA_BIAS;
    return x;
}

HELPER void store_quad(char *to, uint32_t pitch, uint32_t width, quad x)
{
    uint32_t y[4];
    UNROLL
    for (int j = 0; j < 4; j++)
        y[j] = (uint32_t)x.at[j] + XD_CUDA_BIAS;
    uint32_t left = pick_bytes(y[0], y[1], 0x5140), right = pick_bytes(y[2], y[3], 0x5140);
    *(uint32_t *)to = pick_bytes(left, right, 0x5410) ^ 0x80808080;
    *(uint32_t *)(to + pitch) = pick_bytes(left, right, 0x7632) ^ 0x80808080;
    if (width > 2)
        *(uint32_t *)(to + (size_t)2 * pitch) =
            pick_bytes(pick_bytes(y[0], y[1], 0x62), pick_bytes(y[2], y[3], 0x62), 0x5410);
}

#endif
