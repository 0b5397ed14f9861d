/* Stacks of test matrices as views, in random layouts. */
#ifndef EXADET_TEST_VIEWS_H
#define EXADET_TEST_VIEWS_H

#include "tests/unit/harness.h"

/* While this is set, most new views of the machine's numbers are on a GPU, and hold junk. */
extern void *(*allocate_on_gpu)(size_t bytes);

/* Zeros, which may be by columns, reversed, or have gaps. */
exadet_view new_view(exadet_type type, size_t rows, size_t cols, size_t count);

/* The type is EXADET_MPZ, or one of 64 bits that holds the entries. */
void set_view(exadet_view view, size_t index, const fmpz_mat_t entries);
fmpz_mat_struct *get_view(exadet_view view, size_t index);
exadet_view view_of(const fmpz_mat_t entries, exadet_type type);

/* Residues of a random kind: uniform, of low rank, with lines of zeros, sparse, or all M - 1. */
fmpz_mat_struct *new_residues(size_t rows, size_t cols, uint64_t modulus);

/* A modulus of 0 leaves the entries as they are. */
fmpz_mat_struct *reduced(fmpz_mat_struct *entries, uint64_t modulus);
fmpz_mat_struct *times(const fmpz_mat_t a, const fmpz_mat_t b, uint64_t modulus);

#endif
