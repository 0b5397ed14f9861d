/* The ring of polynomials modulo a monic one of degree k, over the integers or modulo M. An element
 * is k integers, from degree 0 up. */
#ifndef EXADET_EXTENSION_H
#define EXADET_EXTENSION_H

#include "host/base/job.h"
#include "host/base/matrix.h"

typedef struct {
    const xd_job *job;
    size_t degree;
    mpz_ptr lower;      /* the monic polynomial's other coefficients */
    mpz_srcptr modulus; /* NULL, or else results are in [0, modulus) */
    mpz_ptr spare;
} xd_extension;

/* From a row with all the coefficients. */
exadet_status xd_new_extension(const xd_job *job, xd_arena *arena, xd_extension *ring,
                               const exadet_matrix *polynomial, mpz_srcptr modulus);

void xd_set_element(const xd_extension *ring, mpz_ptr to, mpz_srcptr from);
void xd_set_element_to_one(const xd_extension *ring, mpz_ptr x);

/* Each replaces x with x times: the generator; y, which may be x; and a power of y. */
void xd_times_generator(const xd_extension *ring, mpz_ptr x);
void xd_times_element(const xd_extension *ring, mpz_ptr x, mpz_srcptr y);
exadet_status xd_times_power(const xd_extension *ring, mpz_ptr x, mpz_srcptr y, uint64_t exponent);

/* The limbs of all its coefficients; and room for a product of elements that have about so many. */
double xd_element_limbs(const xd_extension *ring, mpz_srcptr x);
exadet_status xd_require_element_room(const xd_extension *ring, double limbs);

#endif
