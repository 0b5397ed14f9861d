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

/* Signed integers of 1 to 3 bytes. Those of 3 come out 256 times as large, which saves a shift. */
static inline vec vec_load_compact(const char *from, size_t width)
{
    if (width == 1)
        return (vec){(int8_t)from[0], (int8_t)from[1]};
    uint32_t words[2] = {0};
    for (size_t i = 0; i < 2; i++)
        for (size_t byte = 0; byte < width; byte++)
            words[i] |= (uint32_t)(uint8_t)from[i * width + byte] << 8 * (4 - width + byte);
    return (vec){(int32_t)words[0], (int32_t)words[1]} * vec_all(width == 2 ? 0x1p-16 : 1);
}

#endif
