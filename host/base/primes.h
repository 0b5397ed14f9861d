/* The list of primes between 2^12 and 2^24, from the largest down. For early termination a job
 * has another list instead: those above 2^23, in random order. */
#ifndef EXADET_PRIMES_H
#define EXADET_PRIMES_H

#include "host/base/job.h"

/* The whole list multiplies to 2.419e7 bits. The rest is left for unlucky primes. */
static const double XD_PRIME_BITS = 2.4e7;

enum { XD_PRIME_POOL = 513708 }; /* the primes between 2^23 and 2^24 */

/* Primes that multiply to this many bits more than a bound determine a signed integer within it,
 * with the room that xd_device_ops.to_digits needs: 2^-1.05 < 0.49. */
static const double XD_SIGN_BITS = 1.05;

/* Copies out primes number first to first + count - 1. XD_ERROR_PRIMES past the end of the list. */
exadet_status xd_get_primes(xd_job *job, uint32_t *primes, size_t first, size_t count);

/* How many primes from number `first` on determine the integers of magnitude up to 2^bits; at
 * least one. */
exadet_status xd_count_primes(xd_job *job, size_t *count, size_t first, double bits);

/* A lower bound on the logarithm of a prime, safe to add up over the whole list. */
double xd_prime_bits(uint32_t prime);

/* Starts the random list again. It follows from the seed alone, on any rank and in any later run.
 */
void xd_seed_primes(xd_job *job, xd_prime_seed seed);

bool xd_is_prime(uint32_t x); /* for x < 2^24 */

/* Certain below 2^64. Beyond that it is GMP's test, which no composite is known to pass. */
bool xd_is_prime_modulus(mpz_srcptr x);

static inline bool xd_is_listed_prime(uint64_t x)
{
    return x > 1 << 12 && x < XD_MODULUS_LIMIT && xd_is_prime((uint32_t)x);
}

/* Uniform among the primes between 2^23 and 2^24. */
uint32_t xd_random_prime(xd_job *job);

/* A random prime of this many bits, for 32 <= bits <= 63. */
uint64_t xd_random_long_prime(xd_job *job, unsigned bits);

/* A random prime just below 2^bits, for 13 <= bits <= 15. Those of 13 bits stop short of 8191,
 * whose residues would end each run of the narrow kernels one product too early. */
uint32_t xd_narrow_prime(xd_job *job, unsigned bits);

static inline uint32_t xd_narrow_limit(unsigned bits)
{
    return (1U << bits) - (1U << (bits - 12));
}

/* A random prime that is not among `taken`, to check what those have given. */
uint32_t xd_fresh_prime(xd_job *job, const uint32_t *taken, size_t count);

#endif
