#include "kernels/cpu/simd_portable.h"

#include "kernels/cpu/table_impl.h"

void xd_use_portable(xd_kernels *table)
{
    table->name = "portable";
    set_wide_kernels(table, 6e9);
    set_narrow_kernels(table, 3e9);
}
