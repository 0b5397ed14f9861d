#include "host/algorithms/multimodular/residues.h"

#include <math.h>

#include "host/arithmetic/modular/crt.h"
#include "host/base/primes.h"
#include "kernels/scalar.h"

/* Beyond this, so many of the primes could deceive that stopping early would save little. */
static const double EARLY_BITS = 3e6;
static const double ERROR_BITS = 64;

static void start_run(xd_residues *residues)
{
    residues->agreeing = 0;
    residues->test = ++residues->job->early_tests;
}

exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues, double bits)
{
    *residues = (xd_residues){job, .bits = bits, .subject = job->subject};
    residues->may_stop_early = job->random_primes =
        job->options->probable && bits < EARLY_BITS &&
        (job->options->seeded || job->context->has_system_random);
    residues->next = job->random_primes ? 0 : job->tuning->first_prime;
    residues->capacity =
        (size_t)(fmin(fmax(bits, 0), XD_PRIME_BITS) / 12) + 8; /* primes pass 2^12 */
    TRY(XD_NEW(arena, &residues->primes, 2 * residues->capacity));
    residues->values = (int32_t *)residues->primes + residues->capacity;
    TRY(xd_new_integers(arena, &residues->divisor, 3));
    residues->cofactor = residues->divisor + 1;
    residues->modulus = residues->divisor + 2;
    mpz_set_ui(residues->divisor, 1);
    xd_residues_set_divisor(residues, residues->divisor);
    return EXADET_OK;
}

exadet_status xd_residues_take(xd_residues *residues, uint32_t *primes, size_t count)
{
    residues->next += count;
    return xd_get_primes(residues->job, primes, residues->next - count, count);
}

/* The cofactor modulo prime number `index`; false if that prime divides the divisor. */
static bool cofactor_residue(const xd_residues *residues, size_t index, int32_t *residue)
{
    uint32_t p = residues->primes[index];
    *residue = residues->values[index];
    if (mpz_cmp_ui(residues->divisor, 1) == 0)
        return true;
    int32_t divisor = (int32_t)mpz_fdiv_ui(residues->divisor, p);
    *residue = xd_mul_mod(*residue, xd_inverse_mod(divisor, p), p);
    return divisor != 0;
}

/* Counts in a stored residue, and tells whether it agrees with the cofactor so far. */
static bool absorb(xd_residues *residues, size_t index)
{
    uint32_t p = residues->primes[index];
    int32_t residue;
    if (!cofactor_residue(residues, index, &residue))
        return false;
    residues->held_bits += xd_prime_bits(p);
    if (!residues->may_stop_early)
        return false;
    int32_t gap = xd_mod(residue - (int64_t)mpz_fdiv_ui(residues->cofactor, p), p);
    int32_t digit =
        xd_mul_mod(gap, xd_inverse_mod((int32_t)mpz_fdiv_ui(residues->modulus, p), p), p);
    (digit < 0 ? mpz_submul_ui : mpz_addmul_ui)(residues->cofactor, residues->modulus,
                                                (unsigned long)(digit < 0 ? -digit : digit));
    mpz_mul_ui(residues->modulus, residues->modulus, p);
    return digit == 0;
}

static bool store(xd_residues *residues, uint32_t prime, int32_t value)
{
    if (residues->count == residues->capacity || prime == residues->job->check_prime ||
        prime == residues->foreign)
        return false;
    residues->primes[residues->count] = prime;
    residues->values[residues->count++] = value;
    return absorb(residues, residues->count - 1);
}

void xd_residues_add(xd_residues *residues, uint32_t prime, int32_t value)
{
    if (xd_residues_wanted(residues) == 0)
        return;
    if (store(residues, prime, value))
        residues->agreeing++;
    else
        xd_residues_skip(residues);
}

void xd_residues_skip(xd_residues *residues)
{
    if (residues->may_stop_early && xd_residues_wanted(residues))
        start_run(residues);
}

void xd_residues_add_foreign(xd_residues *residues, uint32_t prime, int32_t value)
{
    for (size_t i = 0; i < residues->count; i++)
        if (residues->primes[i] == prime)
            return;
    if (!store(residues, prime, value))
        xd_residues_skip(residues);
    residues->foreign = prime;
}

void xd_residues_add_known(xd_residues *residues, uint32_t prime, int32_t value)
{
    store(residues, prime, xd_mod(value, prime));
}

void xd_residues_set_divisor(xd_residues *residues, mpz_srcptr divisor)
{
    mpz_set(residues->divisor, divisor);
    residues->held_bits = (double)(mpz_sizeinbase(divisor, 2) - 1);
    if (residues->may_stop_early) {
        mpz_set_ui(residues->cofactor, 0);
        mpz_set_ui(residues->modulus, 1);
        start_run(residues);
    }
    for (size_t i = 0; i < residues->count; i++)
        absorb(residues, i);
}

size_t xd_residues_needed(const xd_residues *residues)
{
    double missing = residues->bits + XD_SIGN_BITS - residues->held_bits;
    return missing > 0 ? (size_t)(missing / 24) + 1 : 0;
}

/* A wrong cofactor is within 2^(bits + 2) of the right one, so at most (bits + 2) / 23 primes of
 * the pool agree with it, and the next random one does with at most the probability `chance`. Run
 * number k is allowed an error of 2^-64 / (k (k + 1)), which sums to below 2^-64 over the whole
 * job. */
static size_t run_length(const xd_residues *residues)
{
    double bits = residues->bits - (double)(mpz_sizeinbase(residues->divisor, 2) - 1);
    double chance = (fmax(bits, 23) + 2) / 23 / (double)(XD_PRIME_POOL - residues->next);
    double k = (double)residues->test;
    return chance < 0.5 ? (size_t)((ERROR_BITS + log2(k * (k + 1))) / -log2(chance)) + 1
                        : SIZE_MAX / 2;
}

size_t xd_residues_wanted(const xd_residues *residues)
{
    size_t needed = xd_residues_needed(residues);
    if (!residues->may_stop_early || needed == 0)
        return needed;
    size_t length = run_length(residues);
    if (residues->agreeing >= length)
        return 0;
    return xd_min(needed, residues->agreeing ? length - residues->agreeing
                                             : xd_max(length + 1, residues->count / 4));
}

exadet_status xd_residues_solve(const xd_residues *residues, mpz_t det, double *spare_bits)
{
    XD_ARENA(arena, residues->job->context);
    uint32_t *primes;
    TRY(XD_NEW(&arena, &primes, 2 * residues->count));
    int32_t *values = (int32_t *)primes + residues->count;
    size_t count = 0;
    for (size_t i = 0; i < residues->count; i++) {
        primes[count] = residues->primes[i];
        count += cofactor_residue(residues, i, &values[count]);
    }
    xd_crt crt;
    TRY(xd_crt_prepare(&arena, &crt, primes, count));
    xd_crt_solve(&crt, det, values);
    if (spare_bits)
        *spare_bits = (double)mpz_sizeinbase(&crt.products[1], 2) - (double)mpz_sizeinbase(det, 2);
    mpz_mul(det, det, residues->divisor);
    return EXADET_OK;
}
