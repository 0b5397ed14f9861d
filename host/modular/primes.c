#include "host/modular/primes.h"

#include <math.h>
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
        return XD_DECLINE(job, "the primes below 2^24 are too few");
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

static uint32_t random_prime(uint64_t *state)
{
    for (;;) {
        uint32_t candidate = (HALF + (uint32_t)xd_random_below(state, HALF)) | 1;
        if (xd_is_prime(candidate))
            return candidate;
    }
}

static exadet_status draw_prime(xd_job *job)
{
    exadet_context *context = job->context;
    xd_prime_list *list = &context->random_primes;
    if (list->count > (size_t)XD_PRIME_POOL * 7 / 8)
        return XD_DECLINE(job, "the random primes are too few");
    if (!context->drawn && !(context->drawn = calloc(HALF / 16, 1)))
        return xd_out_of_memory(context, HALF / 16.0);
    TRY(make_room(context, list, 1));
    uint32_t prime, bit;
    do {
        prime = random_prime(&job->prime_random);
        bit = (prime - HALF) / 2;
    } while (context->drawn[bit / 8] >> bit % 8 & 1);
    context->drawn[bit / 8] |= (uint8_t)(1 << bit % 8);
    list->values[list->count++] = prime;
    return EXADET_OK;
}

void xd_seed_primes(xd_job *job, uint64_t seed)
{
    exadet_context *context = job->context;
    job->prime_seed = job->prime_random = seed;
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

/* Miller and Rabin's test to the bases 2, 3 and 5, which no odd composite below 25326001 passes. */
bool xd_is_prime(uint32_t x)
{
    if (x <= 13)
        return 0x28ac >> x & 1;
    if (x % 2 == 0 || x % 3 == 0 || x % 5 == 0 || x % 7 == 0 || x % 11 == 0 || x % 13 == 0)
        return false;
    int twos = __builtin_ctz(x - 1);
    for (uint64_t base = 2; base <= 5; base += base - 1) {
        uint64_t power = 1, square = base;
        for (uint32_t exponent = (x - 1) >> twos; exponent;
             exponent /= 2, square = square * square % x)
            power = exponent % 2 ? power * square % x : power;
        bool passes = power == 1;
        for (int i = 0; i < twos && !passes; i++, power = power * power % x)
            passes = power == x - 1;
        if (!passes)
            return false;
    }
    return true;
}

uint32_t xd_random_prime(xd_job *job)
{
    return random_prime(&job->random);
}
