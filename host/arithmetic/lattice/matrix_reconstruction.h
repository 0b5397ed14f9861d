/* Rational reconstruction for a matrix: from the digits of a p-adic l x m matrix P that is a short
 * fraction R Q^-1, finds the denominator Q.
 *
 * After k digits, the (q, r) with P q = r mod p^k form a lattice of dimension m + l. Its basis is
 * kept reduced as the digits arrive, as an approximant basis is. Most of its vectors grow with k.
 * Those that stop growing solve P q = r, and their q are the columns of Q. Lengths are compared in
 * doubles, so nothing here is proved. */
#ifndef EXADET_MATRIX_RECONSTRUCTION_H
#define EXADET_MATRIX_RECONSTRUCTION_H

#include "host/base/arena.h"
#include "host/base/context.h"

/* For each vector of the basis, `width` integers in base p: [vectors][capacity][width]. */
typedef struct {
    double *digits, *spare;
    size_t width, length;
    size_t first; /* the lower digits have been divided off */
} xd_lattice_part;

typedef struct {
    size_t columns, rows; /* m and l */
    uint32_t prime;
    double strength; /* of the reduction, as in xd_basis */
    size_t found;    /* the first so many vectors are solutions */
    bool has_failed;

    size_t capacity;
    xd_lattice_part q, excess;       /* the second is (P q - r) / p^k, for the digits of P so far */
    size_t lengths[XD_MOST_COLUMNS]; /* of the solutions */
    size_t width;
    double *frame, *next_frame; /* the other vectors in floating point, as xd_basis rows */
    double *transform;          /* of the round in hand, with room for two more */
    double *values;             /* the lowest digits of the excess, with room for four more */
    double *term;
    double *echelon, *room;
} xd_lattice;

/* For m <= l, m + l <= XD_LLL_DIMENSION and 2^12 < p < XD_NARROW_LIMIT. */
exadet_status xd_new_lattice(xd_arena *arena, xd_lattice *lattice, size_t columns, size_t rows,
                             uint32_t prime);

/* Makes room for a basis that has grown by so many digits of P. `expected` is a guess at the final
 * length of a solution, in digits. */
exadet_status xd_reserve_lattice(xd_arena *arena, xd_lattice *lattice, size_t digits,
                                 size_t expected);

/* Takes the next two digits of P, each as [columns][stride]. It allocates nothing. */
void xd_feed_lattice(const xd_core *core, xd_lattice *lattice, const int16_t *low,
                     const int16_t *high, size_t stride);

/* The digits of solution number `index`, as [lengths[index]][columns]. Each is at most p / 2 + 1.
 */
static inline const double *xd_solution_digits(const xd_lattice *lattice, size_t index)
{
    return lattice->q.digits + index * lattice->capacity * lattice->columns;
}

#endif
