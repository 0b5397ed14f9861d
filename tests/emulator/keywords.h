/* What a kernel takes from CUDA C, for the host's compiler. */
#ifndef EXADET_EMULATOR_KEYWORDS_H
#define EXADET_EMULATOR_KEYWORDS_H

#include <math.h>

#include "tests/emulator/internal.h"

#undef __launch_bounds__
#undef __forceinline__
#define __launch_bounds__(...)
#define __forceinline__ inline

#define blockIdx (running.block)
#define threadIdx (running.thread)
#define gridDim (running.grid)

static inline uint64_t __umul64hi(uint64_t a, uint64_t b)
{
    return (uint64_t)((unsigned __int128)a * b >> 64);
}

static inline int32_t __dp4a(int32_t x, int32_t y, int32_t sum)
{
    for (int shift = 0; shift < 32; shift += 8)
        sum += (int8_t)(x >> shift) * (int8_t)(y >> shift);
    return sum;
}

#define __ldg(pointer) (*(pointer))
#define atomicAdd(sum, term) (*(sum) += (term))
#define __syncthreads() wait_at_barrier(__FILE__, __LINE__)

#define SHARED(type, pointer) type *const pointer = shared_memory(sizeof(type))
#define TOUCH(place, how) (*(__typeof__(place) *)touch_shared(&(place), sizeof(place), how))
#define GET(place) TOUCH(place, READING)
#define SET(place, value)                                                                          \
    do {                                                                                           \
        __typeof__(place) set_to = (value);                                                        \
        TOUCH(place, WRITING) = set_to;                                                            \
    } while (0)
#define LOWER(place, value) (TOUCH(place, ATOMICALLY) = (value) < (place) ? (value) : (place))

#endif
