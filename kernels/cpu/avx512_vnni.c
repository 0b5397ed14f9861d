#define WITH_VNNI
#include "kernels/cpu/simd_avx512.h"

#include "kernels/cpu/narrow_table_impl.h"

void xd_use_avx512_vnni(xd_kernels *table)
{
    table->name = "avx512-vnni";
    set_narrow_kernels(table, 150e9);
}
