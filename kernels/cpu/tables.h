/* The kernel tables. Each is compiled in a file of its own, with its instruction set enabled. */
#ifndef EXADET_TABLES_H
#define EXADET_TABLES_H

#include "kernels/core.h"

extern const xd_kernels xd_portable_kernels, xd_avx2_kernels, xd_avx512_kernels;

#endif
