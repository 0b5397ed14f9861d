#include "kernels/cpu/simd_avx2.h"

#include "kernels/cpu/table_impl.h"

const xd_kernels xd_avx2_kernels = {.name = "avx2", .rate = 22e9, KERNELS};
