#include "kernels/cpu/simd_avx512.h"

#include "kernels/cpu/table_impl.h"

void xd_use_avx512(xd_kernels *table)
{
    table->name = "avx512";
    set_wide_kernels(table, 45e9);
    set_narrow_kernels(table, 95e9);
}
