/* Newton's interpolation at the points 0, 1, 2, ..., on top of a vector layer. */
#ifndef EXADET_INTERPOLATE_IMPL_H
#define EXADET_INTERPOLATE_IMPL_H

#include "kernels/cpu/reduce_impl.h"
#include "kernels/scalar.h"

enum { EXACT_DIFFERENCES = 24 }; /* each can double a residue */

static void interpolate_kernel(int32_t *values, size_t count, uint32_t prime, double *work)
{
    modulus p = modulus_of(prime);
    double *differences = work, *a = work + count + LANES, factorial = 1;
    for (size_t i = 0; i < count + LANES; i++) {
        differences[i] = i < count ? values[i] : 0;
        a[i] = 0;
    }
    for (size_t k = 0; k < count; k++) {
        a[k] = reduce(differences[0], p);
        factorial = reduce(factorial * (double)xd_max(k, 1), p);
        for (size_t i = 0; k % EXACT_DIFFERENCES == 0 && i < count - k; i += LANES)
            *(loose_vec *)(differences + i) = vec_reduce(*(loose_vec *)(differences + i), p);
        for (size_t i = 0; i + 1 < count - k; i += LANES)
            *(loose_vec *)(differences + i) =
                *(loose_vec *)(differences + i + 1) - *(loose_vec *)(differences + i);
    }

    /* The sum of a_k / k! times x (x - 1) ... (x - k + 1), from the inside out. */
    double scale = xd_inverse_mod((int32_t)factorial, prime);
    for (size_t k = count; k-- > 0;) {
        a[k] = reduce(a[k] * scale, p);
        scale = reduce(scale * (double)k, p);
        vec point = vec_all((double)k);
        for (size_t i = k; i + 1 < count; i += LANES)
            *(loose_vec *)(a + i) =
                vec_reduce(vec_fnma(point, *(loose_vec *)(a + i + 1), *(loose_vec *)(a + i)), p);
    }
    for (size_t i = 0; i < count; i++)
        values[i] = (int32_t)a[i];
}

#endif
