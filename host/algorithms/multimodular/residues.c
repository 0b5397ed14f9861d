#include "host/algorithms/multimodular/residues.h"

#include <math.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

/* Beyond this, so many of the primes could deceive that stopping early would save little. */
static const double EARLY_BITS = 3e6;
static const double ERROR_BITS = 64;

static void start_run(xd_residues *residues)
{
    residues->agreeing = 0;
    residues->test = ++residues->job->early_tests;
}

/* The integers take as much room again, and more while their pool grows. */
double xd_residues_bytes(size_t width, double bits)
{
    return (double)xd_padded(width) * (0.4 * fmax(bits, 0) + 40);
}

exadet_status xd_require_primes(const xd_residues *residues)
{
    if (residues->shape.bits <= XD_PRIME_BITS)
        return EXADET_OK;
    return XD_FAIL(residues->job->context, XD_ERROR_PRIMES,
                   "a bound of %.0f bits is beyond the primes below 2^24", residues->shape.bits);
}

/* Every prime passes 2^12. Long rows get less spare room: only for the smaller primes that replace
 * unlucky ones. */
static exadet_status choose_capacity(xd_residues *residues)
{
    xd_result_shape shape = residues->shape;
    residues->capacity = (size_t)(fmin(shape.bits, XD_PRIME_BITS) / 12) + 8;
    if (shape.width == 1)
        return EXADET_OK;
    TRY(xd_require_primes(residues));
    TRY(xd_count_primes(residues->job, &residues->capacity, residues->next, shape.bits));
    residues->capacity += residues->capacity / (shape.admits ? 2 : 8) + 2;
    return xd_require_memory(residues->job->context, xd_residues_bytes(shape.width, shape.bits));
}

exadet_status xd_new_residues(xd_job *job, xd_arena *arena, xd_residues *residues,
                              xd_result_shape shape)
{
    shape.bits = fmax(shape.bits, 0);
    shape.may_stop_early = job->random_primes =
        shape.may_stop_early && job->options->probable && shape.bits < EARLY_BITS &&
        (job->options->seeded || job->context->has_system_random);
    *residues = (xd_residues){.job = job,
                              .arena = arena,
                              .shape = shape,
                              .next = job->random_primes ? 0 : job->tuning->first_prime};
    TRY(choose_capacity(residues));
    TRY(XD_NEW(arena, &residues->primes, residues->capacity));
    TRY(xd_new_block(arena, &residues->rows, residues->capacity, xd_max(shape.width, 1)));
    TRY(xd_new_integers(arena, &residues->divisor, 3));
    residues->cofactor = residues->divisor + 1;
    residues->modulus = residues->divisor + 2;
    mpz_set_ui(residues->divisor, 1);
    xd_residues_set_divisor(residues, residues->divisor);
    return EXADET_OK;
}

exadet_status xd_extend_residues(xd_residues *residues, double bits)
{
    xd_residues before = *residues;
    xd_arena older __attribute__((cleanup(xd_arena_release), unused)) =
        xd_take_holdings(before.arena);
    before.shape.bits = bits;
    TRY(xd_new_residues(before.job, before.arena, residues, before.shape));
    residues->next = before.next;
    for (size_t i = 0; i < before.count; i++)
        xd_residues_add_known(residues, before.primes[i], xd_row(before.rows, i));
    return EXADET_OK;
}

/* Among the first `count`. */
static bool is_held(const xd_residues *residues, size_t count, uint32_t prime)
{
    for (size_t i = 0; i < count; i++)
        if (residues->primes[i] == prime)
            return true;
    return false;
}

static bool is_of_use(const xd_residues *residues, uint32_t prime)
{
    return !is_held(residues, residues->count, prime) && prime != residues->job->check_prime &&
           !mpz_divisible_ui_p(residues->divisor, prime);
}

exadet_status xd_residues_take(xd_residues *residues, uint32_t *primes, size_t count)
{
    while (count > 0 && residues->narrow) {
        uint32_t prime = --residues->narrow;
        if (prime <= 1 << 12)
            residues->narrow = 0;
        if (xd_is_listed_prime(prime) && is_of_use(residues, prime)) {
            *primes++ = prime;
            count--;
        }
    }
    while (count > 0 && residues->shape.admits) {
        TRY(xd_get_primes(residues->job, primes, residues->next++, 1));
        TRY(xd_poll(residues->job));
        if (residues->shape.admits(residues->shape.filter, *primes))
            primes++, count--;
    }
    residues->next += count;
    return xd_get_primes(residues->job, primes, residues->next - count, count);
}

bool xd_cofactor_residue(const xd_residues *residues, size_t index, int32_t *residue)
{
    uint32_t p = residues->primes[index];
    *residue = *xd_row(residues->rows, index);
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
    if (!xd_cofactor_residue(residues, index, &residue))
        return false;
    residues->held_bits += xd_prime_bits(p);
    if (!residues->shape.may_stop_early)
        return false;
    int32_t gap = xd_mod(residue - (int64_t)mpz_fdiv_ui(residues->cofactor, p), p);
    int32_t digit =
        xd_mul_mod(gap, xd_inverse_mod((int32_t)mpz_fdiv_ui(residues->modulus, p), p), p);
    (digit < 0 ? mpz_submul_ui : mpz_addmul_ui)(residues->cofactor, residues->modulus,
                                                (unsigned long)(digit < 0 ? -digit : digit));
    mpz_mul_ui(residues->modulus, residues->modulus, p);
    return digit == 0;
}

static bool store(xd_residues *residues, uint32_t prime, const int32_t *row)
{
    /* The list has no prime twice, so one from it can only repeat one that came from elsewhere. */
    size_t suspects = prime < XD_NARROW_LIMIT ? residues->count : residues->foreign_end;
    if (residues->count == residues->capacity || prime == residues->job->check_prime ||
        is_held(residues, suspects, prime))
        return false;
    residues->primes[residues->count] = prime;
    memmove(xd_row(residues->rows, residues->count++), row, residues->shape.width * sizeof *row);
    return absorb(residues, residues->count - 1);
}

void xd_residues_add(xd_residues *residues, uint32_t prime, const int32_t *row)
{
    if (xd_residues_wanted(residues) == 0)
        return;
    if (store(residues, prime, row))
        residues->agreeing++;
    else
        xd_residues_skip(residues);
}

void xd_residues_skip(xd_residues *residues)
{
    if (residues->shape.may_stop_early && xd_residues_wanted(residues))
        start_run(residues);
}

void xd_residues_add_foreign(xd_residues *residues, uint32_t prime, const int32_t *row)
{
    if (is_held(residues, residues->count, prime))
        return;
    if (!store(residues, prime, row))
        xd_residues_skip(residues);
    residues->foreign_end = residues->count;
    residues->foreign = prime;
}

void xd_residues_add_known(xd_residues *residues, uint32_t prime, const int32_t *row)
{
    int32_t reduced = residues->shape.width == 1 ? xd_mod(*row, prime) : 0;
    store(residues, prime, residues->shape.width == 1 ? &reduced : row);
}

void xd_residues_set_divisor(xd_residues *residues, mpz_srcptr divisor)
{
    mpz_set(residues->divisor, divisor);
    residues->held_bits = (double)(mpz_sizeinbase(divisor, 2) - 1);
    if (residues->shape.may_stop_early) {
        mpz_set_ui(residues->cofactor, 0);
        mpz_set_ui(residues->modulus, 1);
        start_run(residues);
    }
    for (size_t i = 0; i < residues->count; i++)
        absorb(residues, i);
}

size_t xd_residues_needed(const xd_residues *residues)
{
    double missing = residues->shape.bits + XD_SIGN_BITS - residues->held_bits;
    return missing > 0 ? (size_t)(missing / (residues->narrow ? 13 : 24)) + 1 : 0;
}

/* A wrong cofactor is within 2^(bits + 2) of the right one, so at most (bits + 2) / 23 primes of
 * the pool agree with it, and the next random one does with at most the probability `chance`. Run
 * number k is allowed an error of 2^-64 / (k (k + 1)), which sums to below 2^-64 over the whole
 * job. */
static size_t run_length(const xd_residues *residues)
{
    double bits = residues->shape.bits - (double)(mpz_sizeinbase(residues->divisor, 2) - 1);
    double chance = (fmax(bits, 23) + 2) / 23 / (double)(XD_PRIME_POOL - residues->next);
    double k = (double)residues->test;
    return chance < 0.5 ? (size_t)((ERROR_BITS + log2(k * (k + 1))) / -log2(chance)) + 1
                        : SIZE_MAX / 2;
}

size_t xd_residues_wanted(const xd_residues *residues)
{
    size_t needed = xd_residues_needed(residues);
    if (!residues->shape.may_stop_early || needed == 0)
        return needed;
    size_t length = run_length(residues);
    if (residues->agreeing >= length)
        return 0;
    return xd_min(needed, residues->agreeing ? length - residues->agreeing
                                             : xd_max(length + 1, residues->count / 4));
}
