/* Residues to the digits of the Chinese remainder formula, on top of a vector layer.
 *
 * The sum of d_i / p_i is e + x / M. Its error, xd_fraction_error, is below 2^-13 even for all the
 * primes there are, so |x / M| <= 0.49 makes the nearest integer e. */
#ifndef EXADET_DIGITS_IMPL_H
#define EXADET_DIGITS_IMPL_H

#include "kernels/cpu/reduce_impl.h"

static double digits_kernel(xd_block planes, const uint32_t *primes, const int32_t *scales)
{
    enum { RUN = 512 };
    size_t count = planes.rows - 1;
    vec squares = vec_all(0);

    for (size_t start = 0; start < planes.cols; start += RUN) {
        size_t length = xd_min(RUN, planes.cols - start);
        vec sums[RUN / LANES] = {0};
        for (size_t i = 0; i < count; i++) {
            int32_t *run = xd_row(planes, i) + start;
            modulus p = modulus_of(primes[i]);
            vec scale = vec_all(scales[i]);
            for (size_t j = 0; j < length; j += LANES) {
                vec digit = vec_reduce(vec_load_some(run + j, length - j) * scale, p);
                vec_store_some(run + j, digit, length - j);
                sums[j / LANES] = vec_fma(digit, vec_all(p.inverse), sums[j / LANES]);
            }
        }
        for (size_t j = 0; j < length; j += LANES) {
            vec nearest = (sums[j / LANES] + vec_all(ROUNDER)) - vec_all(ROUNDER);
            vec fraction = sums[j / LANES] - nearest;
            vec_store_some(xd_row(planes, count) + start + j, nearest, length - j);
            squares = vec_fma(fraction, fraction, squares);
        }
    }

    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += squares[lane];
    return total;
}

#endif
