/* Each of these puts its own kernels into a table, over those that are there. Each is compiled in a
 * file of its own with its instruction set enabled, and may be called only where that runs. */
#ifndef EXADET_TABLES_H
#define EXADET_TABLES_H

#include "kernels/core.h"

typedef void xd_override(xd_kernels *table);

/* Cold code is kept together, so that a start does not fault in a page of each family. */
__attribute__((cold)) xd_override xd_use_portable, xd_use_avx2, xd_use_avx_vnni, xd_use_avx512,
    xd_use_avx512_vnni, xd_use_neon, xd_use_neon_dot;

#endif
