/* Every kernel, for the vector layer that was included first. */
#ifndef EXADET_TABLE_IMPL_H
#define EXADET_TABLE_IMPL_H

#include "kernels/cpu/digits_impl.h"
#include "kernels/cpu/interpolate_impl.h"
#include "kernels/cpu/invert_impl.h"
#include "kernels/cpu/lanes_impl.h"
#include "kernels/cpu/product_impl.h"
#include "kernels/cpu/real_impl.h"
#include "kernels/cpu/sweep_impl.h"
#include "kernels/cpu/tables.h"

#define KERNELS                                                                                    \
    .lanes = LANES, .tile_rows = TILE_ROWS, .strip = STRIP, .product = product_kernel,             \
    .invert = invert_kernel, .to_digits = digits_kernel, .lane_dets = lanes_kernel,                \
    .interpolate = interpolate_kernel, .real_product = real_kernel, .sweep = sweep_kernel,         \
    .spin = spin_kernel

#endif
