/* Seeded random numbers, by SplitMix64. */
#ifndef EXADET_RANDOM_H
#define EXADET_RANDOM_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t xd_random(uint64_t *state)
{
    uint64_t x = *state += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* Uniform on [0, limit) to within limit / 2^64. */
static inline uint64_t xd_random_below(uint64_t *state, uint64_t limit)
{
    return xd_random(state) % limit;
}

/* Uniform on the nonzero integers of magnitude at most 2^bits, for bits < 31. */
static inline int32_t xd_random_nonzero(uint64_t *state, unsigned bits)
{
    uint64_t x = xd_random(state);
    int32_t magnitude = (int32_t)(x & ((1U << bits) - 1)) + 1;
    return x >> 63 ? -magnitude : magnitude;
}

/* Draws a uniform permutation and returns its sign. */
static inline int xd_random_permutation(uint64_t *state, size_t *permutation, size_t count)
{
    int sign = 1;
    for (size_t i = 0; i < count; i++) {
        size_t j = xd_random_below(state, i + 1);
        if (j != i) {
            permutation[i] = permutation[j];
            sign = -sign;
        }
        permutation[j] = i;
    }
    return sign;
}

#endif
