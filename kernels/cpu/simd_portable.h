/* The vector layer for any processor: pairs of doubles, and no fused multiply-add. */
#ifndef EXADET_SIMD_PORTABLE_H
#define EXADET_SIMD_PORTABLE_H

#include <stdint.h>
#include <string.h>

enum { LANES = 2, FUSED = 0, TILE_ROWS = 4, TILE_VECTORS = 2 };

typedef double vec __attribute__((vector_size(16)));
typedef int32_t int_pair __attribute__((vector_size(8)));

static inline vec vec_all(double x)
{
    return (vec){x, x};
}

/* a * b + c */
static inline vec vec_fma(vec a, vec b, vec c)
{
    return a * b + c;
}

/* c - a * b */
static inline vec vec_fnma(vec a, vec b, vec c)
{
    return c - a * b;
}

static inline vec vec_load_ints(const int32_t *from)
{
    int_pair pair;
    memcpy(&pair, from, sizeof pair);
    return __builtin_convertvector(pair, vec);
}

static inline void vec_store_ints(int32_t *to, vec x)
{
    int_pair pair = __builtin_convertvector(x, int_pair);
    memcpy(to, &pair, sizeof pair);
}

/* The first `count` lanes, for 0 < count < LANES. The others load as zero. */
static inline vec vec_load_few(const int32_t *from, size_t count)
{
    (void)count;
    return (vec){from[0], 0};
}

static inline void vec_store_few(int32_t *to, vec x, size_t count)
{
    (void)count;
    to[0] = (int32_t)x[0];
}

/* The same registers as LANES words. */
typedef uint64_t longs __attribute__((vector_size(16)));

/* The products of the words' lower 32 bits. */
static inline longs longs_multiply_low(longs a, longs b)
{
    return (a & UINT32_MAX) * (b & UINT32_MAX);
}

/* The same registers as 4 LANES integers of 16 bits, or half as many of 32. */
typedef int16_t shorts __attribute__((vector_size(16), may_alias));
typedef int32_t ints __attribute__((vector_size(16), may_alias));

static inline shorts shorts_load_bytes(const int8_t *from)
{
    int8_t bytes __attribute__((vector_size(8)));
    memcpy(&bytes, from, sizeof bytes);
    return __builtin_convertvector(bytes, shorts);
}

/* The first `count` lanes, for count < 2 LANES. The others load as zero. */
static inline ints ints_load_few(const int32_t *from, size_t count)
{
    return (ints){from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0};
}

/* The products, added in neighbouring pairs. */
static inline ints shorts_multiply(shorts a, shorts b)
{
    return (ints){a[0] * b[0] + a[1] * b[1], a[2] * b[2] + a[3] * b[3], a[4] * b[4] + a[5] * b[5],
                  a[6] * b[6] + a[7] * b[7]};
}

/* The narrow kernels keep NARROW_ROWS x NARROW_VECTORS sums in registers. */
enum { NARROW_ROWS = 4, NARROW_VECTORS = 2 };

typedef uint32_t wrapping_ints __attribute__((vector_size(16)));

/* Takes a pair of 16 bits for each lane, and arranges them as pairs_add wants them. */
static inline shorts pairs_arrange(shorts pairs)
{
    return pairs;
}

/* Adds to each lane of `sums` its pair of b times the pair a. */
static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    ints low = (ints)((wrapping_ints)b << 16) >> 16, high = (ints)b >> 16;
    return (ints)((wrapping_ints)sums + (wrapping_ints)(low * (int16_t)a) +
                  (wrapping_ints)(high * (a >> 16)));
}

/* The same for four signed bytes of b in each lane, and four bytes of a in [0, 127]. */
static inline ints quads_add(ints sums, ints b, int32_t a)
{
    wrapping_ints total = (wrapping_ints)sums;
    for (int i = 0; i < 4; i++)
        total +=
            (wrapping_ints)(((ints)((wrapping_ints)b << (24 - 8 * i)) >> 24) * (a >> 8 * i & 255));
    return (ints)total;
}

/* Of each eight, the lower or the upper four of a and of b in turn. */
static inline shorts shorts_interleave(shorts a, shorts b, int upper)
{
    int i = 4 * upper;
    return (shorts){a[i], b[i], a[i + 1], b[i + 1], a[i + 2], b[i + 2], a[i + 3], b[i + 3]};
}

#endif
