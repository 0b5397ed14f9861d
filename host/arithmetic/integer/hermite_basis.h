/* A lattice of full rank, kept in Hermite form while congruences make it smaller. Only the columns
 * that are not those of the identity are stored. */
#ifndef EXADET_HERMITE_BASIS_H
#define EXADET_HERMITE_BASIS_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    xd_job *job;
    xd_arena *arena;
    size_t order;
    mpz_ptr *columns;      /* each down to the diagonal, or NULL */
    size_t *stored, count; /* those that are not NULL, from the left */
    mpz_ptr index;         /* of the lattice: the product of the diagonal */
    mpz_ptr row, spare;    /* room for a row, and for one more integer */
} xd_hermite_basis;

/* From an upper triangular basis with a positive diagonal, or from the identity if that is NULL. */
exadet_status xd_new_hermite_basis(xd_job *job, xd_arena *arena, xd_hermite_basis *basis,
                                   size_t order, const exadet_matrix *triangular);

/* Keeps the vectors x with x v = 0 modulo s. The lattice holds s times each unit vector. */
exadet_status xd_add_congruence(xd_hermite_basis *basis, mpz_srcptr v, mpz_srcptr s);

exadet_status xd_store_basis(xd_arena *arena, exadet_matrix **form, const xd_hermite_basis *basis);

#endif
