/* The narrow kernels, for the vector layer that was included first. */
#ifndef EXADET_NARROW_TABLE_IMPL_H
#define EXADET_NARROW_TABLE_IMPL_H

#include "kernels/cpu/exact_product_impl.h"
#include "kernels/cpu/narrow_product_impl.h"
#include "kernels/cpu/tables.h"

static void set_narrow_kernels(xd_kernels *table, double rate)
{
    table->narrow_rows = NARROW_ROWS;
    table->narrow_strip = NARROW_STRIP;
    table->narrow_rate = rate;
    table->narrow_product = narrow_product_kernel;
    table->exact_product = exact_product_kernel;
    table->narrow_spin = narrow_spin_kernel;
}

#endif
