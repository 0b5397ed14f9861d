#include "host/base/primes.h"

#include <math.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

enum { ROOT = 1 << 12, SEGMENT = 1 << 14, HALF = XD_MODULUS_LIMIT / 2 };

static exadet_status make_room(exadet_context *context, xd_prime_list *list, size_t more)
{
    if (list->count + more <= list->capacity)
        return EXADET_OK;
    size_t capacity = 2 * list->count + more;
    uint32_t *values = realloc(list->values, capacity * sizeof *values);
    if (!values)
        return xd_out_of_memory(context, (double)(capacity * sizeof *values));
    list->values = values;
    list->capacity = capacity;
    return EXADET_OK;
}

/* Sieves the next segment of odd numbers down, into the context's list. */
static exadet_status extend_list(xd_job *job)
{
    exadet_context *context = job->context;
    uint32_t end = context->primes.count ? context->primes.sieved_down_to : XD_MODULUS_LIMIT;
    if (end <= ROOT)
        return XD_FAIL(context, XD_ERROR_PRIMES, "the primes below 2^24 are too few");
    TRY(make_room(context, &context->primes, SEGMENT / 2));

    uint32_t start = end > SEGMENT ? end - SEGMENT : ROOT;
    bool small_composite[ROOT / 2] = {0}, composite[SEGMENT / 2] = {0};
    for (uint32_t p = 3; p < ROOT; p += 2) {
        if (small_composite[p / 2])
            continue;
        for (uint32_t x = p * p; x < ROOT; x += 2 * p)
            small_composite[x / 2] = true;
        for (uint32_t x = ((start / p + 1) | 1) * p; x < end; x += 2 * p)
            composite[(x - start) / 2] = true;
    }
    for (uint32_t x = end - 1; x > start; x -= 2)
        if (!composite[(x - start) / 2])
            context->primes.values[context->primes.count++] = x;
    context->primes.sieved_down_to = start;
    return EXADET_OK;
}

static uint32_t odd_candidate(uint64_t random)
{
    return (HALF + (uint32_t)(random % HALF)) | 1;
}

static uint32_t random_prime(uint64_t *state)
{
    for (;;) {
        uint32_t candidate = odd_candidate(xd_random(state));
        if (xd_is_prime(candidate))
            return candidate;
    }
}

/* With a key, the candidates are BLAKE2b of the key and a counter. */
static uint32_t next_random_prime(xd_job *job)
{
    const uint64_t *key = job->prime_seed.key;
    if (!(key[0] | key[1] | key[2] | key[3]))
        return random_prime(&job->prime_random);
    for (;;) {
        uint32_t words[16];
        uint64_t input[] = {key[0], key[1], key[2], key[3], job->prime_random++};
        crypto_generichash_blake2b((uint8_t *)words, sizeof words, (const uint8_t *)input,
                                   sizeof input, NULL, 0);
        for (size_t i = 0; i < 16; i++)
            if (xd_is_prime(odd_candidate(words[i])))
                return odd_candidate(words[i]);
    }
}

static exadet_status draw_prime(xd_job *job)
{
    exadet_context *context = job->context;
    xd_prime_list *list = &context->random_primes;
    if (list->count > (size_t)XD_PRIME_POOL * 7 / 8)
        return XD_FAIL(context, XD_ERROR_PRIMES, "the random primes are too few");
    if (!context->drawn && !(context->drawn = calloc(HALF / 16, 1)))
        return xd_out_of_memory(context, HALF / 16.0);
    TRY(make_room(context, list, 1));
    uint32_t prime, bit;
    do {
        prime = next_random_prime(job);
        bit = (prime - HALF) / 2;
    } while (context->drawn[bit / 8] >> bit % 8 & 1);
    context->drawn[bit / 8] |= (uint8_t)(1 << bit % 8);
    list->values[list->count++] = prime;
    return EXADET_OK;
}

void xd_seed_primes(xd_job *job, xd_prime_seed seed)
{
    exadet_context *context = job->context;
    job->prime_seed = seed;
    job->prime_random = seed.word;
    for (xd_prime_list *list = &context->random_primes; list->count; list->count--)
        context->drawn[(list->values[list->count - 1] - HALF) / 16] = 0;
}

static const xd_prime_list *list_of(const xd_job *job)
{
    return job->random_primes ? &job->context->random_primes : &job->context->primes;
}

static exadet_status reach(xd_job *job, size_t count)
{
    while (list_of(job)->count < count)
        TRY(job->random_primes ? draw_prime(job) : extend_list(job));
    return EXADET_OK;
}

exadet_status xd_get_primes(xd_job *job, uint32_t *primes, size_t first, size_t count)
{
    TRY(reach(job, first + count));
    if (count)
        memcpy(primes, list_of(job)->values + first, count * sizeof *primes);
    return EXADET_OK;
}

exadet_status xd_count_primes(xd_job *job, size_t *count, size_t first, double bits)
{
    double held = 0;
    *count = 0;
    do {
        TRY(reach(job, first + *count + 1));
        held += xd_prime_bits(list_of(job)->values[first + (*count)++]);
    } while (held < bits + XD_SIGN_BITS);
    return EXADET_OK;
}

double xd_prime_bits(uint32_t prime)
{
    /* Adding to a sum below 2^25 errs by at most 2^-29. */
    return log2(prime) - 0x1p-26;
}

/* Miller and Rabin's test of an odd x > base. `wide` says that x may pass 2^32. */
static inline bool is_strong_probable_prime(uint64_t x, uint64_t base, bool wide)
{
#define TIMES(a, b) (wide ? (uint64_t)((unsigned __int128)(a) * (b) % x) : (a) * (b) % x)
    int twos = __builtin_ctzll(x - 1);
    uint64_t power = 1, square = base;
    for (uint64_t exponent = (x - 1) >> twos; exponent;
         exponent /= 2, square = TIMES(square, square))
        power = exponent % 2 ? TIMES(power, square) : power;
    bool passes = power == 1;
    for (int i = 0; i < twos && !passes; i++, power = TIMES(power, power))
        passes = power == x - 1;
    return passes;
#undef TIMES
}

/* No odd composite below 25326001 passes to the bases 2, 3 and 5. */
bool xd_is_prime(uint32_t x)
{
    if (x <= 13)
        return 0x28ac >> x & 1;
    if (x % 2 == 0 || x % 3 == 0 || x % 5 == 0 || x % 7 == 0 || x % 11 == 0 || x % 13 == 0)
        return false;
    return is_strong_probable_prime(x, 2, false) && is_strong_probable_prime(x, 3, false) &&
           is_strong_probable_prime(x, 5, false);
}

/* No odd composite below 3e23 passes to all the prime bases up to 37. Before version 6.2, GMP ran
 * nothing but as many rounds as it was asked for, so it is asked for many. */
bool xd_is_prime_modulus(mpz_srcptr x)
{
    enum { LAST_BASE = 37, GMP_ROUNDS = 32 };
    if (mpz_size(x) > 1)
        return mpz_probab_prime_p(x, GMP_ROUNDS);
    uint64_t word = mpz_get_ui(x);
    if (word < XD_MODULUS_LIMIT)
        return xd_is_prime((uint32_t)word);
    bool passes = word % 2;
    for (uint32_t base = 2; passes && base <= LAST_BASE; base++)
        passes = !xd_is_prime(base) || is_strong_probable_prime(word, base, true);
    return passes;
}

uint32_t xd_random_prime(xd_job *job)
{
    return random_prime(&job->random);
}

uint32_t xd_narrow_prime(xd_job *job, unsigned bits)
{
    for (;;) {
        uint32_t prime =
            xd_narrow_limit(bits) - (uint32_t)xd_random_below(&job->random, 1U << (bits - 5));
        if (xd_is_prime(prime) && prime != job->check_prime)
            return prime;
    }
}

/* A long result can use up the primes above 2^23, but never the whole list. */
uint32_t xd_fresh_prime(xd_job *job, const uint32_t *taken, size_t count)
{
    for (;;) {
        uint32_t prime = count < XD_PRIME_POOL / 2
                             ? xd_random_prime(job)
                             : (uint32_t)xd_random_below(&job->random, XD_MODULUS_LIMIT);
        bool is_fresh = xd_is_listed_prime(prime);
        for (size_t i = 0; is_fresh && i < count; i++)
            is_fresh = taken[i] != prime;
        if (is_fresh)
            return prime;
    }
}

uint64_t xd_random_long_prime(xd_job *job, unsigned bits)
{
    mp_limb_t prime;
    mpz_t view;
    do
        prime = xd_random(&job->random) >> (64 - bits) | (uint64_t)1 << (bits - 1) | 1;
    while (!xd_is_prime_modulus(mpz_roinit_n(view, &prime, 1)));
    return prime;
}
