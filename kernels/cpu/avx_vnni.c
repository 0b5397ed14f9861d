#define WITH_VNNI
#include "kernels/cpu/simd_avx2.h"

#include "kernels/cpu/narrow_table_impl.h"

void xd_use_avx_vnni(xd_kernels *table)
{
    table->name = "avx-vnni";
    set_narrow_kernels(table, 80e9);
}
