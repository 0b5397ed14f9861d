/* Between GP's matrices and ours. Any of these may leave by one of PARI's errors. */
#ifndef EXADET_PARI_CONVERSIONS_H
#define EXADET_PARI_CONVERSIONS_H

#include <pari/pari.h>

#include "exadet.h"

/* It outlives each call, so that the next one can free what an error has left behind. */
typedef struct {
    exadet_context *context;
    exadet_matrix *operands[2], *found;
    void *entries;
    mpq_t number;
    GEN modulus; /* that the operands' entries state, or NULL */
} gp_state;

void raise_failure(const gp_state *state, exadet_status status);

/* A view that shares the limbs of a t_INT. */
mpz_ptr view_of_integer(mpz_ptr view, GEN integer);

/* From a t_MAT or a t_COL of integers, fractions and residues. */
void take_matrix(gp_state *state, exadet_matrix **matrix, GEN value);

/* Each is a residue if there is a modulus. */
GEN give_number(const gp_state *state);
GEN give_matrix(gp_state *state);

#endif
