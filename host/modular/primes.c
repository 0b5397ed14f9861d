#include "host/modular/primes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

enum { ROOT = 1 << 12, SEGMENT = 1 << 14 };

/* Sieves the next segment of odd numbers down, into the context's list. */
static exadet_status extend_list(xd_job *job)
{
    exadet_context *context = job->context;
    uint32_t end = context->primes.count ? context->primes.sieved_down_to : XD_MODULUS_LIMIT;
    if (end <= ROOT)
        return XD_DECLINE(job, "the primes below 2^24 are too few");
    if (context->primes.count + SEGMENT / 2 > context->primes.capacity) {
        size_t capacity = 2 * context->primes.count + SEGMENT;
        uint32_t *values = realloc(context->primes.values, capacity * sizeof *values);
        if (!values)
            return xd_out_of_memory(context, (double)(capacity * sizeof *values));
        context->primes.values = values;
        context->primes.capacity = capacity;
    }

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

static exadet_status reach(xd_job *job, size_t count)
{
    while (job->context->primes.count < count)
        TRY(extend_list(job));
    return EXADET_OK;
}

exadet_status xd_get_primes(xd_job *job, uint32_t *primes, size_t first, size_t count)
{
    TRY(reach(job, first + count));
    if (count)
        memcpy(primes, job->context->primes.values + first, count * sizeof *primes);
    return EXADET_OK;
}

exadet_status xd_count_primes(xd_job *job, size_t *count, size_t first, double bits)
{
    double held = 0;
    *count = 0;
    do {
        TRY(reach(job, first + *count + 1));
        held += xd_prime_bits(job->context->primes.values[first + (*count)++]);
    } while (held < bits + XD_SIGN_BITS);
    return EXADET_OK;
}

double xd_prime_bits(uint32_t prime)
{
    /* Adding to a sum below 2^25 errs by at most 2^-29. */
    return log2(prime) - 0x1p-26;
}

static bool is_odd_prime(uint32_t x)
{
    for (uint32_t divisor = 3; divisor * divisor <= x; divisor += 2)
        if (x % divisor == 0)
            return false;
    return true;
}

uint32_t xd_random_prime(xd_job *job)
{
    enum { HALF = XD_MODULUS_LIMIT / 2 };
    for (;;) {
        uint32_t candidate = (HALF + (uint32_t)xd_random_below(&job->random, HALF)) | 1;
        if (is_odd_prime(candidate))
            return candidate;
    }
}
