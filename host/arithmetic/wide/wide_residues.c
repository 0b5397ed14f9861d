/* Between entries modulo M and their residues modulo word-size primes, a run of entries at a time.
 */
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/wide/wide_matrix.h"

enum { RUN = 1536 };

typedef struct {
    const xd_modulus *modulus;
    xd_wide block;
    int32_t *planes, *digits;
} conversion;

static xd_block run_of(const conversion *work, size_t index, size_t planes)
{
    size_t entries = work->block.rows * work->block.cols;
    return (xd_block){.data = work->planes + index * RUN,
                      .rows = planes,
                      .cols = xd_min(RUN, entries - index * RUN),
                      .stride = entries};
}

/* Steps through the entries of a run, which may span rows. */
typedef struct {
    mp_limb_t *entry;
    size_t col;
} walker;

static walker start_of(xd_wide block, size_t index)
{
    return (walker){xd_wide_at(block, index * RUN / block.cols, index * RUN % block.cols),
                    index * RUN % block.cols};
}

static inline void advance(walker *at, xd_wide block)
{
    bool wraps = ++at->col == block.cols;
    at->entry += (wraps ? block.stride - block.cols + 1 : 1) * block.limbs;
    at->col = wraps ? 0 : at->col;
}

static void split_run(void *shared, size_t index, const xd_core *core)
{
    const conversion *work = shared;
    const xd_modulus *modulus = work->modulus;
    xd_wide block = work->block;
    xd_block to = run_of(work, index, modulus->count);
    size_t count = modulus->weights.cols;
    xd_block digits = {.data = work->digits + core->index * count * RUN,
                       .rows = count,
                       .cols = to.cols,
                       .stride = RUN};
    walker at = start_of(block, index);
    int32_t small = (int32_t)modulus->primes[0];
    for (size_t j = 0; count == 0 && j < to.cols; j++, advance(&at, block))
        to.data[j] = (int32_t)*at.entry - ((int32_t)*at.entry > small / 2 ? small : 0);
    for (size_t j = 0; count && block.limbs == 1 && j < to.cols;) {
        size_t length = xd_min(to.cols - j, block.cols - at.col);
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < length; k++)
                xd_row(digits, i)[j + k] =
                    (int32_t)(at.entry[k] >> XD_DIGIT_BITS * i & XD_RESIDUE_MAX);
        at = (walker){at.entry - at.col + block.stride, 0};
        j += length;
    }
    for (size_t j = 0; block.limbs > 1 && j < to.cols; j++, advance(&at, block)) {
        for (size_t i = 0, bit = 0; i < count; i++, bit += XD_DIGIT_BITS) {
            mp_limb_t bits = at.entry[bit / 64] >> bit % 64;
            if (bit % 64 + XD_DIGIT_BITS > 64 && bit / 64 + 1 < block.limbs)
                bits |= at.entry[bit / 64 + 1] << (64 - bit % 64);
            xd_row(digits, i)[j] = (int32_t)(bits & XD_RESIDUE_MAX);
        }
    }
    if (count)
        xd_multiply(core, &(xd_product){.c = to,
                                        .a = modulus->weights,
                                        .b = digits,
                                        .modulus_per_row = true,
                                        .moduli = modulus->primes});
}

exadet_status xd_wide_to_residues(const xd_modulus *modulus, int32_t *planes, xd_wide from)
{
    XD_ARENA(arena, modulus->job->context);
    conversion work = {.modulus = modulus, .block = from, .planes = planes, .digits = NULL};
    TRY(XD_NEW(&arena, &work.digits, modulus->job->core->threads * modulus->weights.cols * RUN));
    xd_parallel(modulus->job->core, xd_ceil_div(from.rows * from.cols, RUN), split_run, &work);
    return EXADET_OK;
}

/* The digits are at most 2^23 and there are at most 8, so adding 2^27 M makes the sum positive. */
static void subtract_words(const xd_modulus *modulus, xd_block digits, walker at, xd_wide block)
{
    mp_limb_t word = mpz_getlimbn(modulus->value, 0), cofactors[8] = {0};
    for (size_t i = 0; modulus->cofactors && i < digits.rows; i++)
        cofactors[i] = mpz_getlimbn(&modulus->cofactors[i], 0);
    for (size_t j = 0; !modulus->cofactors && j < digits.cols; j++, advance(&at, block)) {
        mp_limb_t sum = *at.entry - (mp_limb_t)digits.data[j];
        sum = xd_min(sum, sum + word);
        *at.entry = xd_min(sum, sum - word);
    }
    unsigned __int128 offset = (unsigned __int128)word << 27;
    xd_divisor divisor = modulus->divisor;
    for (size_t i = 0; modulus->cofactors && i < digits.rows; i++)
        offset -= (unsigned __int128)cofactors[i] << 23;
    for (size_t j = 0; modulus->cofactors && j < digits.cols; j++, advance(&at, block)) {
        unsigned __int128 sum = offset + *at.entry;
        for (size_t i = 0; i < digits.rows; i++)
            sum += (unsigned __int128)(mp_limb_t)((1 << 23) - xd_row(digits, i)[j]) * cofactors[i];
        *at.entry = xd_remainder(sum, divisor);
    }
}

static void join_run(void *shared, size_t index, const xd_core *core)
{
    const conversion *work = shared;
    const xd_modulus *modulus = work->modulus;
    xd_block digits = run_of(work, index, modulus->count + (modulus->cofactors != NULL));
    walker at = start_of(work->block, index);
    if (xd_is_halted(core, 16 * digits.rows * RUN * modulus->limbs))
        return;
    if (modulus->cofactors)
        core->kernels->to_digits(digits, modulus->primes, modulus->crt.scales);
    if (modulus->limbs == 1) {
        subtract_words(modulus, digits, at, work->block);
        return;
    }
    mpz_ptr sums = &modulus->spare[2 * core->index]; /* of each sign, so that neither changes it */
    for (size_t j = 0; j < digits.cols; j++, advance(&at, work->block)) {
        mpz_t view;
        mpz_set(&sums[0], mpz_roinit_n(view, at.entry, (mp_size_t)modulus->limbs));
        mpz_set_ui(&sums[1], 0);
        for (size_t i = 0; i < digits.rows; i++) {
            int32_t digit = xd_row(digits, i)[j];
            mpz_addmul_ui(&sums[digit > 0], &modulus->cofactors[i],
                          (unsigned long)(digit > 0 ? digit : -digit));
        }
        mpz_sub(&sums[0], &sums[0], &sums[1]);
        xd_wide_set(modulus, at.entry, &sums[0]);
    }
}

void xd_wide_subtract_residues(const xd_modulus *modulus, xd_wide c, int32_t *planes)
{
    xd_parallel(modulus->job->core, xd_ceil_div(c.rows * c.cols, RUN), join_run,
                &(conversion){.modulus = modulus, .block = c, .planes = planes, .digits = NULL});
}
