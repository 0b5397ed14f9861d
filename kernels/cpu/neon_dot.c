#define WITH_DOT
#include "kernels/cpu/simd_neon.h"

#include "kernels/cpu/narrow_table_impl.h"

void xd_use_neon_dot(xd_kernels *table)
{
    table->name = "neon-dot";
    set_narrow_kernels(table, 36e9);
}
