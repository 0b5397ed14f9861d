/* The choice of kernels at run time. */
#include <string.h>

#include "kernels/cpu/tables.h"

const xd_kernels *xd_kernels_find(const char *name)
{
    const xd_kernels *usable[3];
    size_t count = 0;
#ifdef __x86_64__
    /* These also check that the operating system saves the registers. */
    __builtin_cpu_init();
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq"))
        usable[count++] = &xd_avx512_kernels;
    if (avx2)
        usable[count++] = &xd_avx2_kernels;
#endif
    usable[count++] = &xd_portable_kernels;

    for (size_t i = 0; i < count; i++)
        if (!name || strcmp(name, usable[i]->name) == 0)
            return usable[i];
    return NULL;
}
