#include "kernels/cpu/simd_avx2.h"

#include "kernels/cpu/table_impl.h"

void xd_use_avx2(xd_kernels *table)
{
    table->name = "avx2";
    set_wide_kernels(table, 22e9);
    set_narrow_kernels(table, 68e9);
}
