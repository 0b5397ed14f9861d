/* Single residues. Those of several limbs go through GMP, in the ring's spare integers. */
#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_mat.h"

exadet_status xd_new_scalars(const xd_zmod *ring, xd_arena *arena, mp_limb_t **scalars,
                             size_t count)
{
    TRY(XD_NEW(arena, scalars, count * ring->limbs));
    memset(*scalars, 0, count * ring->limbs * sizeof **scalars);
    return EXADET_OK;
}

void xd_zmod_get(const xd_zmod *ring, mp_limb_t *to, xd_zmod_mat mat, size_t row, size_t col)
{
    if (ring->limbs == 1)
        *to = xd_zmod_word(ring, mat, row, col);
    else
        memcpy(to, xd_zmod_at(mat, row, col), mat.col_bytes);
}

void xd_zmod_set(const xd_zmod *ring, xd_zmod_mat mat, size_t row, size_t col, const mp_limb_t *x)
{
    if (ring->limbs == 1)
        xd_zmod_set_word(ring, mat, row, col, *x);
    else
        memcpy(xd_zmod_at(mat, row, col), x, mat.col_bytes);
}

void xd_scalar_times(const xd_zmod *ring, mp_limb_t *to, const mp_limb_t *x, const mp_limb_t *y)
{
    mpz_t views[2];
    if (ring->limbs == 1) {
        *to = xd_word_times(*x, *y, ring->divisor);
        return;
    }
    mpz_mul(ring->wide.spare, xd_scalar_view(ring, views[0], x), xd_scalar_view(ring, views[1], y));
    xd_wide_set(&ring->wide, to, ring->wide.spare);
}

void xd_scalar_negate(const xd_zmod *ring, mp_limb_t *x)
{
    if (ring->limbs == 1)
        *x = xd_word_minus(0, *x, ring->word);
    else if (!mpn_zero_p(x, (mp_size_t)ring->limbs))
        mpn_sub_n(x, mpz_limbs_read(ring->value), x, (mp_size_t)ring->limbs);
}

bool xd_scalar_invert(const xd_zmod *ring, mp_limb_t *to, const mp_limb_t *x)
{
    mpz_t view;
    if (ring->limbs == 1)
        return (*to = xd_word_inverse(*x, ring->word)) != 0;
    if (!mpz_invert(ring->wide.spare, xd_scalar_view(ring, view, x), ring->value))
        return false;
    xd_wide_set(&ring->wide, to, ring->wide.spare);
    return true;
}
