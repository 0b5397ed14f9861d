/* A polynomial as its value at 2^(64 limbs). Each coefficient is one signed digit, so it must be
 * below half of that base in magnitude. */
#ifndef EXADET_PACKING_H
#define EXADET_PACKING_H

#include <gmp.h>
#include <stdbool.h>

/* The positive and the negative digits are laid out apart, in two integers. */
typedef struct {
    mpz_ptr parts;
    size_t limbs, size;
    mp_limb_t *signs[2];
} xd_packing;

/* Each place takes one digit at most. At the end the value is in the first of the `parts`. */
xd_packing xd_begin_packing(mpz_ptr parts, size_t limbs, size_t places);
void xd_put_digit(const xd_packing *packing, size_t place, mpz_srcptr digit);
void xd_end_packing(const xd_packing *packing);

typedef struct {
    mpz_srcptr value;
    size_t limbs, place; /* of the next digit */
    bool carry;
} xd_unpacking;

/* From the lowest up, until all the rest are zero. */
bool xd_take_digit(xd_unpacking *from, mpz_ptr digit);

#endif
