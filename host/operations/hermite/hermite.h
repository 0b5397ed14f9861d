/* The Hermite form H = U A: in row echelon form, with positive pivots, and with the entries above
 * each in [0, pivot). Results belong to the arena. */
#ifndef EXADET_HERMITE_H
#define EXADET_HERMITE_H

#include "host/algorithms/invariants/invariants.h"

typedef struct {
    exadet_matrix *form;  /* H, in the shape of A */
    exadet_matrix *left;  /* U, if it was asked for */
    size_t rank, *pivots; /* and the column of each */
} xd_hermite;

/* hermite_structure.c */
exadet_status xd_find_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                              const exadet_matrix *matrix, bool with_left);

/* hermite_plan.c: the same, with no look at the structure. */
exadet_status xd_plan_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                              const exadet_matrix *matrix, bool with_left);

/* hermite.c: its route by congruences. */
exadet_status xd_hermite_of_block(xd_job *job, xd_arena *arena, xd_hermite *found,
                                  const exadet_matrix *matrix, bool with_left);

/* hermite_classical.c: its route for small orders, with no transform. */
exadet_status xd_classical_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                                   const exadet_matrix *matrix);

/* hermite_square.c: for a nonsingular matrix B whose invariant factors are exact. Unless `below` is
 * NULL, it is the form of [B 0; below I]. */
exadet_status xd_square_hermite(xd_job *job, xd_arena *arena, exadet_matrix **form,
                                const xd_invariants *invariants, const exadet_matrix *below);

/* hermite_core.c. Most pivots are 1. Column operations clear the rest of their rows, which leaves
 * the other rows and columns as a smaller matrix with the same invariant factors above 1. */
typedef struct {
    size_t units;
    size_t *rows, *cols; /* first those of the pivots that are 1, and then the others in order */
    exadet_matrix *core; /* the form on those others, without its rows of zeros */
    exadet_matrix *clearing; /* the form times this is the core, among rows of zeros */
} xd_hermite_core;

exadet_status xd_find_core(xd_arena *arena, xd_hermite_core *split, const xd_hermite *hermite);

#endif
