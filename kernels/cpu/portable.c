#include "kernels/cpu/simd_portable.h"

#include "kernels/cpu/table_impl.h"

const xd_kernels xd_portable_kernels = {.name = "portable", .rate = 6e9, KERNELS};
