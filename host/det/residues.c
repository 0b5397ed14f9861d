#include "host/det/residues.h"

#include <math.h>

#include "host/modular/crt.h"
#include "host/modular/primes.h"

exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues, double bits)
{
    if (bits > XD_PRIME_BITS)
        return XD_DECLINE(job, "a bound of %.0f bits is beyond the primes below 2^24", bits);
    *residues =
        (xd_residues){.reserved = job->check_prime, .missing_bits = fmax(bits, 0) + XD_SIGN_BITS};
    size_t capacity = (size_t)(residues->missing_bits / 12) + 1; /* every prime exceeds 2^12 */
    TRY(XD_NEW(arena, &residues->primes, capacity));
    return XD_NEW(arena, &residues->values, capacity);
}

void xd_residues_add(xd_residues *residues, uint32_t prime, int32_t value)
{
    if (residues->missing_bits <= 0 || prime == residues->reserved)
        return;
    residues->primes[residues->count] = prime;
    residues->values[residues->count++] = value;
    residues->missing_bits -= xd_prime_bits(prime);
}

size_t xd_residues_wanted(const xd_residues *residues)
{
    return residues->missing_bits > 0 ? (size_t)ceil(residues->missing_bits / 24) : 0;
}

exadet_status xd_residues_solve(xd_job *job, const xd_residues *residues, mpz_t result)
{
    XD_ARENA(arena, job->context);
    xd_crt crt;
    xd_stage(job, "crt");
    TRY(xd_crt_prepare(&arena, &crt, residues->primes, residues->count));
    xd_crt_solve(&crt, result, residues->values);
    return EXADET_OK;
}
