/* A stack of matrices of integers in a card's memory, with any strides. Part of device.h. */
#ifndef EXADET_ARRAY_H
#define EXADET_ARRAY_H

#include <stdint.h>

typedef enum {
    XD_ARRAY_SIGNED, /* these two are the machine's integers, and are aligned */
    XD_ARRAY_UNSIGNED,
    XD_ARRAY_RESIDUES, /* as a batch holds them */
    XD_ARRAY_ZERO,     /* these two have no memory */
    XD_ARRAY_IDENTITY,
} xd_array_kind;

/* All steps are in bytes. The last is from one byte of a residue to the next. */
typedef struct {
    char *data;
    int64_t plane_step, row_step, col_step, byte_step;
    uint32_t width;
    xd_array_kind kind;
} xd_array;

/* The pivot of a column, in an elimination on a card. Its value is 0 if there is none. */
typedef struct {
    uint64_t row, value, inverse;
} xd_stack_pivot;

#endif
