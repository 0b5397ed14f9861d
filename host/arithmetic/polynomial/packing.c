#include "host/arithmetic/polynomial/packing.h"

xd_packing xd_begin_packing(mpz_ptr parts, size_t limbs, size_t places)
{
    xd_packing packing = {parts, limbs, places ? places * limbs : 1};
    for (size_t s = 0; s < 2; s++) {
        packing.signs[s] = mpz_limbs_write(parts + s, (mp_size_t)packing.size);
        mpn_zero(packing.signs[s], (mp_size_t)packing.size);
    }
    return packing;
}

void xd_put_digit(const xd_packing *packing, size_t place, mpz_srcptr digit)
{
    mp_limb_t *to = packing->signs[mpz_sgn(digit) < 0] + place * packing->limbs;
    for (size_t i = 0; i < mpz_size(digit); i++)
        to[i] = mpz_getlimbn(digit, (mp_size_t)i);
}

void xd_end_packing(const xd_packing *packing)
{
    for (size_t s = 0; s < 2; s++)
        mpz_limbs_finish(packing->parts + s, (mp_size_t)packing->size);
    mpz_sub(packing->parts, packing->parts, packing->parts + 1);
}

bool xd_take_digit(xd_unpacking *from, mpz_ptr digit)
{
    size_t limbs = from->limbs, first = from->place * limbs;
    if (first >= mpz_size(from->value) && !from->carry)
        return false;
    mp_limb_t *to = mpz_limbs_write(digit, (mp_size_t)limbs);
    for (size_t i = 0; i < limbs; i++)
        to[i] = mpz_getlimbn(from->value, (mp_size_t)(first + i));
    bool borrows = to[limbs - 1] >> 63;
    if (borrows)
        mpn_neg(to, to, (mp_size_t)limbs);
    mpz_limbs_finish(digit, borrows ? -(mp_size_t)limbs : (mp_size_t)limbs);
    mpz_add_ui(digit, digit, from->carry);
    mpz_mul_si(digit, digit, mpz_sgn(from->value));
    from->carry = borrows;
    from->place++;
    return true;
}
