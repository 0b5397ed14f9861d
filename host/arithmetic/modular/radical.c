#include "host/arithmetic/modular/radical.h"

#include <string.h>

#include "kernels/scalar.h"

/* Leaves the remainder in the first b_length - 1 terms of a, and the quotient after them. */
static void divide(const xd_core *core, int32_t *a, size_t a_length, const int32_t *b,
                   size_t b_length, uint32_t prime)
{
    int64_t inverse = xd_inverse_mod(b[b_length - 1], prime);
    for (size_t shift = a_length - b_length + 1; shift-- > 0;) {
        int64_t quotient = xd_mod(a[shift + b_length - 1] * inverse, prime);
        core->kernels->subtract_multiple(a + shift, b, b_length - 1, (int32_t)quotient, prime);
        a[shift + b_length - 1] = (int32_t)quotient;
    }
}

size_t xd_radical_mod_prime(const xd_core *core, int32_t *g, int32_t *h, size_t n, uint32_t prime)
{
    size_t length = n + 1;
    for (size_t i = 1; i <= n; i++)
        h[i - 1] = xd_mod((int64_t)i * g[i], prime);
    int32_t *gcd = memcpy(h + n + 1, g, (n + 1) * sizeof *gcd);
    int32_t *next = memcpy(h + 2 * (n + 1), h, n * sizeof *next);
    for (size_t next_length = n; next_length > 0;) {
        int32_t *remainder = gcd;
        divide(core, remainder, length, next, next_length, prime);
        gcd = next, next = remainder, length = next_length--;
        while (next_length > 0 && next[next_length - 1] == 0)
            next_length--;
    }
    int64_t inverse = xd_inverse_mod(gcd[length - 1], prime);
    for (size_t i = 0; i < length; i++)
        gcd[i] = xd_mod(gcd[i] * inverse, prime);
    divide(core, g, n + 1, gcd, length, prime);
    divide(core, h, n, gcd, length, prime);
    size_t degree = n + 1 - length;
    memmove(g, g + length - 1, (degree + 1) * sizeof *g);
    memmove(h, h + length - 1, degree * sizeof *h);
    return degree;
}
