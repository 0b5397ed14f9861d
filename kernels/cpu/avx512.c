#include "kernels/cpu/simd_avx512.h"

#include "kernels/cpu/table_impl.h"

const xd_kernels xd_avx512_kernels = {.name = "avx512", .rate = 45e9, KERNELS};
