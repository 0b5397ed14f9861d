/* Matrices of FLINT's polynomials in x, a, b, c and g, as an oracle. All belong to the arena. */
#ifndef EXADET_TEST_MPOLYS_H
#define EXADET_TEST_MPOLYS_H

#include "tests/unit/dets.h"

#include <flint/fmpq_mpoly.h>

typedef fmpq_mpoly_struct mpoly;

/* A characteristic polynomial takes x, and g is the generator of a field. */
enum { X, A, B, C, G, MPOLY_VARIABLES };

fmpq_mpoly_ctx_struct *mpoly_ring(void);

typedef struct {
    size_t rows, cols;
    mpoly *entries;
    size_t variables;   /* from a on */
    const char *field;  /* or NULL */
    mpz_srcptr modulus; /* or NULL */
    int64_t shift;      /* the library gets each entry divided by this power of a */
} mpolys;

#define ENTRY(matrix, i, j) ((matrix).entries + (i) * (matrix).cols + (j))

mpoly *new_mpolys(size_t count);
mpoly *new_mpoly_of(const char *text);
void add_mpoly_term(mpoly *p, const fmpq_t coefficient, const ulong *powers);

/* Fills in the entries. The kind picks their degrees, zeros, lengths and denominators. */
mpolys new_random_mpolys(mpolys like, size_t rows, size_t cols, size_t kind);
mpolys new_mpoly_product(mpolys a, mpolys b);

exadet_matrix *new_matrix_of_mpolys(mpolys matrix);

/* An entry of a result, times this power of a. It may be a number. */
mpoly *new_entry_of(const exadet_matrix *result, size_t row, size_t col, int64_t shift);

/* In the ring of the matrix. */
void reduce_mpoly(mpoly *p, mpolys ring);

/* By Laplace's expansion, on the lines of two sets of bits; and then reduced. */
mpoly *new_minor(mpolys matrix, unsigned rows, unsigned cols);
mpoly *new_pfaffian(mpolys matrix);
size_t oracle_rank(mpolys matrix);

void expect_mpoly(const mpoly *found, const mpoly *expected);

#endif
