#include "kernels/cpu/simd_neon.h"

#include "kernels/cpu/table_impl.h"

void xd_use_neon(xd_kernels *table)
{
    table->name = "neon";
    set_wide_kernels(table, 18e9);
    set_narrow_kernels(table, 36e9);
}
