#include "host/arithmetic/wide/wide_matrix.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"

/* Modulo a longer integer than this, products do not go through primes. */
static const size_t RESIDUE_LIMBS = 400;

static exadet_status choose_primes(xd_arena *arena, xd_modulus *modulus, size_t depth)
{
    xd_job own = *modulus->job, *job = &own; /* the caller may be drawing primes at random */
    size_t bits = mpz_sizeinbase(modulus->value, 2);
    bool small = mpz_cmp_ui(modulus->value, XD_MODULUS_LIMIT - 2) < 0;
    job->random_primes = false;
    modulus->count = 1;
    if (!small)
        TRY(xd_count_primes(job, &modulus->count, 0, 2 * (double)bits + log2((double)depth + 1)));
    TRY(XD_NEW(arena, &modulus->primes, modulus->count));
    if (small) {
        modulus->primes[0] = (uint32_t)mpz_get_ui(modulus->value);
        return EXADET_OK;
    }
    TRY(xd_get_primes(job, modulus->primes, 0, modulus->count));
    return xd_prepare_conversions(arena, modulus);
}

exadet_status xd_prepare_conversions(xd_arena *arena, xd_modulus *modulus)
{
    size_t bits = mpz_sizeinbase(modulus->value, 2);
    TRY(xd_crt_prepare(arena, &modulus->crt, modulus->primes, modulus->count));
    TRY(xd_new_block(arena, &modulus->weights, modulus->count, xd_ceil_div(bits, XD_DIGIT_BITS)));
    xd_radix_weights(modulus->weights, modulus->primes);
    TRY(xd_new_integers(arena, &modulus->cofactors, modulus->count + 1));
    for (size_t i = 0; i <= modulus->count; i++) {
        mpz_ptr cofactor = &modulus->cofactors[i];
        if (i < modulus->count)
            mpz_divexact_ui(cofactor, &modulus->crt.products[1], modulus->primes[i]);
        else
            mpz_neg(cofactor, &modulus->crt.products[1]);
        mpz_mod(cofactor, cofactor, modulus->value);
    }
    return EXADET_OK;
}

exadet_status xd_new_modulus(xd_job *job, xd_arena *arena, xd_modulus *modulus, mpz_srcptr value,
                             size_t depth)
{
    *modulus = (xd_modulus){job, value, mpz_size(value)};
    if (modulus->limbs == 1)
        modulus->divisor = xd_divisor_of(mpz_get_ui(value));
    TRY(xd_new_integers(arena, &modulus->spare, 2 * job->core->threads));
    /* The tables grow as the square of the length, and longer entries gain nothing from them. */
    return modulus->limbs <= RESIDUE_LIMBS && (depth || modulus->limbs == 1)
               ? choose_primes(arena, modulus, depth)
               : EXADET_OK;
}

exadet_status xd_allocate_wide(xd_arena *arena, xd_wide *block, const xd_modulus *modulus,
                               size_t rows, size_t cols)
{
    *block = (xd_wide){
        .data = NULL, .rows = rows, .cols = cols, .stride = cols, .limbs = modulus->limbs};
    return XD_NEW(arena, &block->data, rows * cols * block->limbs);
}

exadet_status xd_new_wide(xd_arena *arena, xd_wide *block, const xd_modulus *modulus, size_t rows,
                          size_t cols)
{
    TRY(xd_allocate_wide(arena, block, modulus, rows, cols));
    memset(block->data, 0, rows * cols * block->limbs * sizeof *block->data);
    return EXADET_OK;
}

void xd_wide_clear(xd_wide block)
{
    for (size_t i = 0; i < block.rows; i++)
        memset(xd_wide_at(block, i, 0), 0, block.cols * block.limbs * sizeof *block.data);
}

void xd_wide_copy(xd_wide to, xd_wide from)
{
    for (size_t i = 0; i < to.rows; i++) {
        mp_limb_t *restrict row = xd_wide_at(to, i, 0);
        const mp_limb_t *other = xd_wide_at(from, i, 0);
        for (size_t k = 0; k < to.cols * to.limbs; k++)
            row[k] = other[k];
    }
}

void xd_wide_set(const xd_modulus *modulus, mp_limb_t *entry, mpz_t value)
{
    if (mpz_sgn(value) < 0 || mpz_cmp(value, modulus->value) >= 0)
        mpz_mod(value, value, modulus->value);
    for (size_t i = 0; i < modulus->limbs; i++)
        entry[i] = mpz_getlimbn(value, (mp_size_t)i);
}

typedef struct {
    const xd_modulus *modulus;
    xd_wide c;
    const exadet_matrix *matrix;
} row_job;

/* Negates the residue if `sign` is all ones, with no branch. */
static inline mp_limb_t with_sign(mp_limb_t residue, mp_limb_t sign, mp_limb_t word)
{
    return (residue ^ sign) - sign + (word & sign & -(mp_limb_t)(residue != 0));
}

static void load_words(mp_limb_t *to, const row_job *work, size_t row)
{
    mp_limb_t word = mpz_getlimbn(work->modulus->value, 0);
    xd_divisor divisor = work->modulus->divisor;
    bool is_short = word < 128; /* a test of each entry would then be hard to predict */
    xd_get_cells(work->matrix, row * work->c.cols, work->c.cols, (int64_t *)to);
    for (mp_limb_t *end = to + work->c.cols; to < end; to++) {
        mp_limb_t sign = -(*to >> 63), residue = (*to ^ sign) - sign;
        if (is_short || residue >= word)
            residue = xd_remainder(residue, divisor);
        *to = with_sign(residue, sign, word);
    }
}

/* GMP first inverts the modulus, which takes as long as these few limbs do. */
static mp_limb_t word_residue(const xd_modulus *modulus, mpz_srcptr x)
{
    enum { FEW_LIMBS = 4 };
    mp_limb_t word = mpz_getlimbn(modulus->value, 0), rest = 0;
    if (mpz_size(x) > FEW_LIMBS)
        return mpz_fdiv_ui(x, word);
    mp_size_t left = (mp_size_t)mpz_size(x);
    if (left > 1 && mpz_getlimbn(x, left - 1) < word)
        rest = mpz_getlimbn(x, --left);
    while (left-- > 0)
        rest =
            xd_remainder((unsigned __int128)rest << 64 | mpz_getlimbn(x, left), modulus->divisor);
    return with_sign(rest, -(mp_limb_t)(mpz_sgn(x) < 0), word);
}

static void load_row(void *shared, size_t row, const xd_core *core)
{
    const row_job *work = shared;
    if (work->c.limbs == 1 && !work->matrix->pool_used) {
        load_words(xd_wide_at(work->c, row, 0), work, row);
        return;
    }
    for (size_t j = 0; j < work->c.cols; j++) {
        int64_t cell = xd_cell(work->matrix, row * work->c.cols + j);
        xd_view view;
        mpz_ptr value = &work->modulus->spare[2 * core->index];
        if (work->c.limbs == 1) {
            *xd_wide_at(work->c, row, j) =
                word_residue(work->modulus, xd_view_cell(&view, work->matrix, cell));
            continue;
        }
        mpz_set(value, xd_view_cell(&view, work->matrix, cell));
        xd_wide_set(work->modulus, xd_wide_at(work->c, row, j), value);
    }
}

void xd_wide_load(const xd_modulus *modulus, xd_wide to, const exadet_matrix *from)
{
    enum { SHARED_BYTES = 1 << 18 };
    row_job work = {modulus, to, from};
    bool is_shared = xd_matrix_bytes(from) > SHARED_BYTES;
    xd_parallel_if(is_shared, modulus->job->core, to.rows, load_row, &work);
}

exadet_status xd_wide_store(xd_arena *arena, exadet_matrix **to, xd_wide from)
{
    TRY(xd_new_matrix(arena, to, from.rows, from.cols));
    bool are_words = from.limbs == 1;
    for (size_t i = 0; are_words && i < from.rows; i++)
        for (size_t j = 0; j < from.cols; j++)
            are_words &= *xd_wide_at(from, i, j) <= INT64_MAX;
    for (size_t i = 0; i < from.rows; i++) {
        if (are_words)
            TRY(xd_set_values(arena->context, *to, i * from.cols, from.cols,
                              (const int64_t *)xd_wide_at(from, i, 0)));
        for (size_t j = 0; !are_words && j < from.cols; j++) {
            mpz_t view;
            if (mpz_sgn(xd_wide_view(view, from, i, j)))
                TRY(xd_set_entry(arena->context, *to, i * from.cols + j, view));
        }
    }
    return EXADET_OK;
}
