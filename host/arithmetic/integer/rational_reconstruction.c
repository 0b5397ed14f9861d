#include "host/arithmetic/integer/rational_reconstruction.h"

#include "host/base/context.h"
#include "host/base/transform.h"

enum { WORD_STEP = 27, GUARD_BITS = 32, LEAF = 64, SHARED_LIMBS = 40 };

/* Two rows of a matrix, on which Euclid's algorithm acts. Column 0 holds the remainders, a >= b >=
 * 0, and the others follow along. Any unimodular step keeps the lattice of the rows, so a quotient
 * that is wrong in its last digit does no harm. */
typedef struct {
    mpz_t top[3], bottom[3], spare[6];
    size_t cols;
    const xd_core *core;
} pair;

static void open_pair(pair *rows, size_t cols, const xd_core *core)
{
    rows->cols = cols;
    rows->core = core;
    for (size_t j = 0; j < 3; j++)
        mpz_inits(rows->top[j], rows->bottom[j], rows->spare[2 * j], rows->spare[2 * j + 1], NULL);
}

static void close_pair(pair *rows)
{
    for (size_t j = 0; j < 3; j++)
        mpz_clears(rows->top[j], rows->bottom[j], rows->spare[2 * j], rows->spare[2 * j + 1], NULL);
}

static void exchange(pair *rows)
{
    for (size_t j = 0; j < rows->cols; j++)
        mpz_swap(rows->top[j], rows->bottom[j]);
}

static void divide_once(pair *rows)
{
    mpz_tdiv_qr(rows->spare[0], rows->top[0], rows->top[0], rows->bottom[0]);
    for (size_t j = 1; j < rows->cols; j++)
        mpz_submul(rows->top[j], rows->spare[0], rows->bottom[j]);
    exchange(rows);
}

typedef struct {
    pair *rows;
    mpz_srcptr factors[2][2];
} transformation;

static void combine_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const transformation *work = shared;
    mpz_ptr sum = work->rows->spare[index];
    mpz_mul(sum, work->rows->top[index / 2], work->factors[index % 2][0]);
    mpz_addmul(sum, work->rows->bottom[index / 2], work->factors[index % 2][1]);
}

/* Multiplies the rows by [a b; c d], and puts the remainders back in order. */
static void transform(pair *rows, mpz_srcptr a, mpz_srcptr b, mpz_srcptr c, mpz_srcptr d)
{
    transformation work = {rows, {{a, b}, {c, d}}};
    bool is_shared = mpz_size(d) >= SHARED_LIMBS;
    xd_parallel_if(is_shared, rows->core, 2 * rows->cols, combine_rows, &work);
    for (size_t j = 0; j < rows->cols; j++) {
        mpz_swap(rows->top[j], rows->spare[2 * j]);
        mpz_swap(rows->bottom[j], rows->spare[2 * j + 1]);
    }
    for (size_t j = rows->cols; j-- > 0;) {
        if (mpz_sgn(rows->top[0]) < 0)
            mpz_neg(rows->top[j], rows->top[j]);
        if (mpz_sgn(rows->bottom[0]) < 0)
            mpz_neg(rows->bottom[j], rows->bottom[j]);
    }
    if (mpz_cmp(rows->top[0], rows->bottom[0]) < 0)
        exchange(rows);
}

/* Gains `step` bits from the leading 62 of each remainder. */
static void shrink_by_words(pair *rows, size_t bits, size_t step)
{
    mpz_tdiv_q_2exp(rows->spare[0], rows->top[0], bits - 62);
    mpz_tdiv_q_2exp(rows->spare[1], rows->bottom[0], bits - 62);
    int64_t upper[3] = {mpz_get_si(rows->spare[0]), 1, 0},
            lower[3] = {mpz_get_si(rows->spare[1]), 0, 1};
    while (lower[0] >> (62 - step)) {
        int64_t quotient = upper[0] / lower[0];
        for (int j = 0; j < 3; j++) {
            int64_t next = upper[j] - quotient * lower[j];
            upper[j] = lower[j];
            lower[j] = next;
        }
    }
    mp_limb_t limbs[4];
    mpz_t factors[4];
    for (int i = 0; i < 4; i++) {
        int64_t factor = (i < 2 ? upper : lower)[1 + i % 2];
        limbs[i] = (mp_limb_t)(factor < 0 ? -factor : factor);
        mpz_roinit_n(factors[i], &limbs[i], factor < 0 ? -1 : 1);
    }
    transform(rows, factors[0], factors[1], factors[2], factors[3]);
}

/* Runs until the second remainder has at most `target` bits. To gain k bits it is enough to look at
 * the leading 2 k, which makes this a half-gcd. */
static void shrink(pair *rows, size_t target)
{
    enum { RECURSIVE_STEP = 1500 };
    while (xd_bits(rows->bottom[0]) > target) {
        size_t bits = xd_bits(rows->top[0]), step = xd_min(bits - target, bits / 4);
        if (step < RECURSIVE_STEP)
            step = xd_min(step, WORD_STEP);
        if (bits < 64 || bits - xd_bits(rows->bottom[0]) + 2 > step) {
            divide_once(rows);
        } else if (step <= WORD_STEP) {
            shrink_by_words(rows, bits, step);
        } else {
            pair leading;
            open_pair(&leading, 3, rows->core);
            mpz_tdiv_q_2exp(leading.top[0], rows->top[0], bits - 2 * step - GUARD_BITS);
            mpz_tdiv_q_2exp(leading.bottom[0], rows->bottom[0], bits - 2 * step - GUARD_BITS);
            mpz_set_ui(leading.top[1], 1);
            mpz_set_ui(leading.bottom[2], 1);
            shrink(&leading, step + GUARD_BITS);
            transform(rows, leading.top[1], leading.top[2], leading.bottom[1], leading.bottom[2]);
            close_pair(&leading);
        }
    }
}

/* The first remainder of Euclid's algorithm that is short enough, with its cofactor. */
static bool find_convergent(const xd_core *core, mpz_t remainder, mpz_t denominator,
                            mpz_srcptr residue, mpz_srcptr modulus, size_t remainder_bits,
                            size_t denominator_bits)
{
    pair rows;
    open_pair(&rows, 2, core);
    mpz_set(rows.top[0], modulus);
    mpz_mod(rows.bottom[0], residue, modulus);
    mpz_set_ui(rows.bottom[1], 1);
    shrink(&rows, remainder_bits + GUARD_BITS);
    while (xd_bits(rows.bottom[0]) > remainder_bits)
        divide_once(&rows);

    bool found = mpz_sgn(rows.bottom[1]) && xd_bits(rows.bottom[1]) <= denominator_bits;
    if (found) {
        mpz_mul_si(remainder, rows.bottom[0], mpz_sgn(rows.bottom[1]));
        mpz_abs(denominator, rows.bottom[1]);
    }
    close_pair(&rows);
    return found;
}

bool xd_reconstruct_rational(const xd_core *core, mpz_t numerator, mpz_t denominator,
                             mpz_srcptr residue, mpz_srcptr modulus, size_t numerator_bits,
                             size_t denominator_bits)
{
    if (!find_convergent(core, numerator, denominator, residue, modulus, numerator_bits,
                         denominator_bits))
        return false;
    mpz_t common;
    mpz_init(common);
    mpz_gcd(common, numerator, denominator);
    bool found = mpz_cmp_ui(common, 1) == 0;
    mpz_clear(common);
    return found;
}

bool xd_complete_denominator(const xd_core *core, mpz_ptr numerators, size_t count,
                             mpz_t denominator, mpz_srcptr modulus, size_t bits)
{
    bool fits = true;
    mpz_t numerator, factor;
    mpz_inits(numerator, factor, NULL);
    for (size_t j = 0; j < count && fits; j++) {
        if (xd_bits(&numerators[j]) <= bits)
            continue;
        fits =
            xd_reconstruct_rational(core, numerator, factor, &numerators[j], modulus, bits, bits);
        mpz_mul(denominator, denominator, factor);
        fits = fits && xd_bits(denominator) <= bits;
        for (size_t i = 0; i < count && fits; i++) {
            mpz_mul(&numerators[i], &numerators[i], factor);
            xd_balance(&numerators[i], modulus);
        }
    }
    mpz_clears(numerator, factor, NULL);
    return fits;
}

exadet_status xd_new_radix(xd_arena *arena, xd_radix *radix, uint64_t base, size_t most)
{
    size_t levels = 0;
    while ((size_t)LEAF << levels < most)
        levels++;
    radix->base = base;
    TRY(xd_new_integers(arena, &radix->powers, levels));
    for (size_t i = 0; i < levels; i++)
        if (i == 0)
            mpz_ui_pow_ui(radix->powers, base, LEAF);
        else
            mpz_mul(&radix->powers[i], &radix->powers[i - 1], &radix->powers[i - 1]);
    return EXADET_OK;
}

void xd_assemble(const xd_radix *radix, mpz_t result, const int64_t *digits, size_t count)
{
    if (count <= LEAF) {
        mpz_set_ui(result, 0);
        while (count-- > 0) {
            mpz_mul_ui(result, result, radix->base);
            if (digits[count] < 0)
                mpz_sub_ui(result, result, (unsigned long)-digits[count]);
            else
                mpz_add_ui(result, result, (unsigned long)digits[count]);
        }
        return;
    }
    size_t level = 0;
    while ((size_t)2 * LEAF << level < count)
        level++;
    size_t half = (size_t)LEAF << level;
    mpz_t high;
    mpz_init(high);
    xd_assemble(radix, result, digits, half);
    xd_assemble(radix, high, digits + half, count - half);
    mpz_addmul(result, high, &radix->powers[level]);
    mpz_clear(high);
}
