/* A few rows, or a few columns, that hold all the entries that are far wider than most. */
#ifndef EXADET_WIDE_LINES_H
#define EXADET_WIDE_LINES_H

#include "host/base/arena.h"

typedef struct {
    size_t count;  /* 0 if there are none, or too many */
    size_t *lines; /* those in order, and then the others */
    bool are_columns;
    size_t short_bits; /* of the longest entry in the others */
} xd_wide_lines;

/* For a square matrix. */
exadet_status xd_find_wide_lines(xd_arena *arena, xd_wide_lines *found,
                                 const exadet_matrix *matrix);

#endif
