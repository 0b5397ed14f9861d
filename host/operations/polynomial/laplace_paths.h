/* The paths of an expansion by minors. Each level takes one more row, and a path is known by the
 * set of the columns that it has used. A Pfaffian always goes on with the first line that is
 * unused. */
#ifndef EXADET_LAPLACE_PATHS_H
#define EXADET_LAPLACE_PATHS_H

#include "host/operations/polynomial/minor_problem.h"

typedef struct {
    const xd_minors *minors;
    size_t levels, set_words;
    size_t *rows; /* of each level of a determinant */
    int sign;     /* of that order */

    /* For Cramer's rule, the column `side` takes the place of the column `replaced`. */
    size_t replaced, side;
    size_t *last_levels; /* at which each column has an entry */
    uint64_t *due;       /* the columns that no later level can take */
} xd_paths;

exadet_status xd_new_paths(xd_arena *arena, xd_paths *paths, const xd_minors *minors);

/* Starts with one of the problem's results, as xd_add_to_minor numbers them. */
void xd_begin_paths(xd_paths *paths, size_t result);
void xd_begin_level(const xd_paths *paths, size_t level);

static inline void xd_use_line(uint64_t *set, size_t line)
{
    set[line / 64] |= (uint64_t)1 << line % 64;
}

/* The row that extends a set, which a Pfaffian then counts as used. */
size_t xd_take_row(const xd_paths *paths, uint64_t *set, size_t level);

/* The column of a cell, if the set can take it and then has all that are due. Else SIZE_MAX. */
size_t xd_free_column(const xd_paths *paths, const uint64_t *set, size_t at);

#endif
