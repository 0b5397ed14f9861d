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

#endif
