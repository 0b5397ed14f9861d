/* Whether the operands of a kernel are in the ranges that make it exact. Debug builds and those
 * with sanitizers define XD_CHECK_RANGES, and stop at the first that is not. */
#ifndef EXADET_RANGES_H
#define EXADET_RANGES_H

#include <stdio.h>
#include <stdlib.h>

#include "kernels/core.h"

bool xd_block_is_within(xd_block block, int32_t most);
bool xd_product_is_in_range(const xd_kernels *kernels, const xd_product *product);
bool xd_exact_product_is_in_range(const xd_kernels *kernels, const xd_exact_product *product);

/* The operands of a halted core may be junk, as earlier kernels have left their results unfinished.
 */
#ifdef XD_CHECK_RANGES
#define XD_REQUIRE_RANGE(core, condition)                                                          \
    ((condition) || xd_is_halted(core, 0)                                                          \
         ? (void)0                                                                                 \
         : ((void)fputs("exadet: not true: " #condition "\n", stderr), abort()))
#else
#define XD_REQUIRE_RANGE(core, condition) ((void)0)
#endif

#endif
