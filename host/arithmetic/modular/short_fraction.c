#include "host/arithmetic/modular/short_fraction.h"

#include <math.h>
#include <stdlib.h>

#include "kernels/scalar.h"

/* The least d for which d x is below the limit, by Euclid's algorithm. */
static int32_t denominator_of(int32_t x, int32_t limit, uint32_t prime)
{
    int32_t a = (int32_t)prime, b = abs(x), before = 0, d = 1;
    while (b >= limit) {
        int32_t quotient = a / b, remainder = a % b, next = before + quotient * d;
        a = b, b = remainder, before = d, d = next;
    }
    return d;
}

int32_t xd_clear_short_fractions(xd_block residues, uint32_t prime)
{
    int32_t limit = (int32_t)sqrt(prime / 2.0), common = 1;
    for (size_t i = 0; i < residues.rows; i++)
        for (size_t j = 0; j < residues.cols; j++) {
            int32_t x = xd_mul_mod(xd_row(residues, i)[j], common, prime);
            int64_t next = (int64_t)common * denominator_of(x, limit, prime);
            if (next >= limit)
                return 0;
            common = (int32_t)next;
        }
    for (size_t i = 0; i < residues.rows; i++)
        for (size_t j = 0; j < residues.cols; j++)
            xd_row(residues, i)[j] = xd_mul_mod(xd_row(residues, i)[j], common, prime);
    return common;
}
