/* Matrices over a number field or a finite field: polynomials modulo a monic one of degree k.
 *
 * An element acts on its k coefficients as a k x k matrix of numbers. With that block in the place
 * of each entry, sums, products, inverses and echelon forms stay what they are. So the operations
 * on numbers do the work, with all their routes. A modulus may be NULL, and results belong to the
 * arena. */
#ifndef EXADET_FIELD_H
#define EXADET_FIELD_H

#include "host/base/job.h"
#include "host/base/polynomials.h"

static inline size_t xd_field_degree(const exadet_matrix *matrix)
{
    return xd_field_of(matrix)->cols - 1;
}

/* field_reduce.c */

/* Brings each power of the generator below k, if there is a field, and then the coefficients to
 * residues: in [0, modulus), or with `shortest` about as short as they can be. The result may be
 * the matrix itself. */
exadet_status xd_reduce_entries(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest);

/* How many bits the coefficients of a polynomial of this degree can gain in that reduction. */
exadet_status xd_reduction_bits(xd_job *job, double *bits, const exadet_matrix *matrix,
                                size_t degree);

/* The rest takes matrices that are reduced, with the generator as their one variable. */

/* field_blocks.c. Column s of a block has the coefficients of the entry times the generator to the
 * power s. A block has k columns, or only the first. */
typedef enum { XD_WHOLE_BLOCKS, XD_FIRST_COLUMNS } xd_block_form;

exadet_status xd_to_blocks(xd_job *job, xd_arena *arena, exadet_matrix **blocks,
                           const exadet_matrix *matrix, xd_block_form form, mpz_srcptr modulus);

/* Into the field of `like`. */
exadet_status xd_from_blocks(xd_arena *arena, exadet_matrix **matrix, const exadet_matrix *blocks,
                             xd_block_form form, const exadet_matrix *like);

/* field_product.c. The exponent is at least 2. */

/* Whether these are faster than products of blocks, which modulo 2 are packed bits. */
static inline bool xd_has_high_degree(const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return xd_field_degree(matrix) >= (modulus && mpz_cmp_ui(modulus, 2) == 0 ? 160 : 24);
}

exadet_status xd_field_product(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                               const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus);
exadet_status xd_field_power(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                             const exadet_matrix *a, mpz_srcptr exponent, mpz_srcptr modulus);

/* field_echelon.c. A modulus is prime. Each fails with EXADET_CAUSE_REDUCIBLE, and names a factor
 * of the field's polynomial, if a column has no pivot that is a unit and is not zero either. */

typedef struct {
    exadet_matrix *form; /* unless only the pivots were wanted */
    size_t rank, *pivots;
} xd_field_echelon;

exadet_status xd_find_field_echelon(xd_job *job, xd_arena *arena, xd_field_echelon *found,
                                    const exadet_matrix *matrix, mpz_srcptr prime, bool wants_form);

exadet_status xd_field_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                            mpz_srcptr prime);

/* A row for each free column, which is 1 there and 0 at the other free ones. */
exadet_status xd_field_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **basis,
                                 const exadet_matrix *matrix, mpz_srcptr prime);

/* Of (A B), where B has `sides` columns. It is zero at the free columns, or NULL if there is none.
 */
exadet_status xd_field_solution(xd_job *job, xd_arena *arena, exadet_matrix **solution,
                                const exadet_matrix *both, size_t sides, mpz_srcptr prime);

/* finite_field.c, modulo a prime. The first gives one element, and the second a row of them, from
 * degree 0 up. Each gives NULL if it meets a factor of the field's polynomial. */
exadet_status xd_finite_field_det(xd_job *job, xd_arena *arena, exadet_matrix **det,
                                  const exadet_matrix *matrix, mpz_srcptr prime);
exadet_status xd_finite_field_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **coefficients,
                                       const exadet_matrix *matrix, mpz_srcptr prime);

/* A model of the first one's time. */
double xd_finite_field_det_seconds(const xd_job *job, size_t order, size_t degree,
                                   mpz_srcptr prime);

#endif
