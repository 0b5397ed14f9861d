#include "host/arithmetic/zmod/wide_matrix.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/batched_product.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"

enum { TASK_WORK = 20000, PANEL_BYTES = 256 << 20 };

static exadet_status choose_primes(xd_arena *arena, xd_modulus *modulus, size_t depth)
{
    xd_job *job = modulus->job;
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
    TRY(xd_new_integers(arena, &modulus->spare, 2 * job->core->threads));
    /* The tables grow as the square of the length, and longer entries gain nothing from them. */
    return modulus->limbs <= job->tuning->residue_limbs && (depth || modulus->limbs == 1)
               ? choose_primes(arena, modulus, depth)
               : EXADET_OK;
}

exadet_status xd_new_wide(xd_arena *arena, xd_wide *block, const xd_modulus *modulus, size_t rows,
                          size_t cols)
{
    *block = (xd_wide){
        .data = NULL, .rows = rows, .cols = cols, .stride = cols, .limbs = modulus->limbs};
    TRY(XD_NEW(arena, &block->data, rows * cols * block->limbs));
    memset(block->data, 0, rows * cols * block->limbs * sizeof *block->data);
    return EXADET_OK;
}

void xd_wide_set(const xd_modulus *modulus, mp_limb_t *entry, mpz_t value)
{
    mpz_mod(value, value, modulus->value);
    for (size_t i = 0; i < modulus->limbs; i++)
        entry[i] = mpz_getlimbn(value, (mp_size_t)i);
}

typedef struct {
    const xd_modulus *modulus;
    xd_wide c, a, b;
    const exadet_matrix *matrix;
    size_t task_rows;
} row_job;

static void load_row(void *shared, size_t row, const xd_core *core)
{
    const row_job *work = shared;
    mp_limb_t word = mpz_getlimbn(work->modulus->value, 0);
    for (size_t j = 0; j < work->c.cols; j++) {
        int64_t cell = xd_cell(work->matrix, row * work->c.cols + j);
        if (work->c.limbs == 1 && !xd_is_pooled(cell)) {
            mp_limb_t residue = (mp_limb_t)(cell < 0 ? -cell : cell);
            residue = residue < word ? residue : residue % word;
            *xd_wide_at(work->c, row, j) = cell < 0 && residue ? word - residue : residue;
            continue;
        }
        xd_view view;
        mpz_ptr value = &work->modulus->spare[2 * core->index];
        mpz_set(value, xd_view_cell(&view, work->matrix, cell));
        xd_wide_set(work->modulus, xd_wide_at(work->c, row, j), value);
    }
}

void xd_wide_load(const xd_modulus *modulus, xd_wide to, const exadet_matrix *from)
{
    xd_parallel(modulus->job->core, to.rows, load_row, &(row_job){modulus, to, .matrix = from});
}

exadet_status xd_wide_store(xd_arena *arena, exadet_matrix **to, xd_wide from)
{
    TRY(xd_new_matrix(arena, to, from.rows, from.cols));
    for (size_t at = 0; at < from.rows * from.cols; at++) {
        mpz_t view;
        TRY(xd_set_entry(arena->context, *to, at,
                         xd_wide_view(view, from, at / from.cols, at % from.cols)));
    }
    return EXADET_OK;
}

static void subtract_word_products(const row_job *work, size_t row, xd_divisor divisor)
{
    mp_limb_t word = mpz_getlimbn(work->modulus->value, 0), *c = xd_wide_at(work->c, row, 0);
    const mp_limb_t *a = xd_wide_at(work->a, row, 0);
    size_t depth = work->a.cols, stride = work->b.stride;
    bool is_long = (unsigned __int128)depth * word >> 64;
    for (size_t j = 0, cols = work->c.cols; j < cols; j++) {
        unsigned __int128 sum = 0;
        mp_limb_t carries = 0;
        const mp_limb_t *b = work->b.data + j;
        for (size_t k = 0; k < depth; k++, b += stride)
            carries += __builtin_add_overflow(sum, (unsigned __int128)a[k] * *b, &sum);
        if (is_long)
            sum = (unsigned __int128)xd_remainder((unsigned __int128)carries << 64 | sum >> 64,
                                                  divisor)
                      << 64 |
                  (mp_limb_t)sum;
        mp_limb_t residue = xd_remainder(sum, divisor);
        c[j] += (-(mp_limb_t)(c[j] < residue) & word) - residue;
    }
}

static void subtract_plainly(void *shared, size_t index, const xd_core *core)
{
    const row_job *work = shared;
    mpz_ptr sum = &work->modulus->spare[2 * core->index];
    xd_divisor divisor = xd_divisor_of(mpz_getlimbn(work->modulus->value, 0) | (work->c.limbs > 1));
    for (size_t i = index * work->task_rows;
         i < xd_min((index + 1) * work->task_rows, work->c.rows); i++) {
        if (xd_is_halted(core, 16 * work->c.cols * work->a.cols * work->c.limbs * work->c.limbs))
            return;
        if (work->c.limbs == 1)
            subtract_word_products(work, i, divisor);
        for (size_t j = 0; work->c.limbs > 1 && j < work->c.cols; j++) {
            mpz_t x, y;
            mpz_set(sum, xd_wide_view(x, work->c, i, j));
            for (size_t k = 0; k < work->a.cols; k++)
                mpz_submul(sum, xd_wide_view(x, work->a, i, k), xd_wide_view(y, work->b, k, j));
            xd_wide_set(work->modulus, xd_wide_at(work->c, i, j), sum);
        }
    }
}

static exadet_status subtract_by_primes(const xd_modulus *modulus, xd_wide c, xd_wide a, xd_wide b)
{
    XD_ARENA(arena, modulus->job->context);
    size_t count = modulus->count, depth = a.cols;
    size_t room = xd_min(PANEL_BYTES, xd_memory_left(modulus->job->context) / 4);
    size_t step = xd_min(c.rows, xd_max(64, room / (count * (depth + c.cols) * sizeof(int32_t))));
    int32_t *left, *right, *product;
    TRY(XD_NEW(&arena, &right,
               count * (depth * c.cols + step * depth) + (count + 1) * step * c.cols));
    left = right + count * depth * c.cols;
    product = left + count * step * depth;
    TRY(xd_wide_to_residues(modulus, right, b));
    for (size_t row = 0; row < c.rows; row += step) {
        size_t rows = xd_min(step, c.rows - row);
        TRY(xd_wide_to_residues(modulus, left, xd_wide_window(a, row, 0, rows, depth)));
        TRY(xd_multiply_all(modulus->job, &(xd_products){.c = product,
                                                         .a = left,
                                                         .b = right,
                                                         .count = count,
                                                         .rows = rows,
                                                         .depth = depth,
                                                         .cols = c.cols,
                                                         .moduli = modulus->primes}));
        xd_wide_subtract_residues(modulus, xd_wide_window(c, row, 0, rows, c.cols), product);
    }
    return xd_poll(modulus->job);
}

exadet_status xd_wide_subtract_product(const xd_modulus *modulus, xd_wide c, xd_wide a, xd_wide b)
{
    size_t least = modulus->job->tuning->residue_order / (modulus->count == 1 ? 3 : 1);
    if (c.rows == 0 || c.cols == 0 || a.cols == 0)
        return EXADET_OK;
    if (modulus->count && xd_min(xd_min(c.rows, c.cols), a.cols) >= least)
        return subtract_by_primes(modulus, c, a, b);
    row_job work = {.modulus = modulus,
                    .c = c,
                    .a = a,
                    .b = b,
                    .matrix = NULL,
                    .task_rows = TASK_WORK / (c.cols * (a.cols + 8) * c.limbs * c.limbs) + 1};
    xd_parallel(modulus->job->core, xd_ceil_div(c.rows, work.task_rows), subtract_plainly, &work);
    return xd_is_halted(modulus->job->core, 0) ? xd_poll(modulus->job) : EXADET_OK;
}
