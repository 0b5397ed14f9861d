/* Products modulo an integer of any size: through word-size primes if they are large, and otherwise
 * entry by entry. */
#include "host/arithmetic/modular/batched_product.h"
#include "host/arithmetic/wide/wide_matrix.h"
#include "host/base/budget.h"
#include "host/runtime/progress.h"

enum { TASK_WORK = 20000, PANEL_BYTES = 256 << 20 };

typedef unsigned __int128 double_limb;

typedef struct {
    const xd_modulus *modulus;
    xd_wide c, a, b;
    size_t task_rows;
} plain_product;

/* The three places of a product of two limbs by two are summed apart, each with its own carries. */
static void subtract_pairs(xd_word_row row, const mp_limb_t *modulus)
{
    for (size_t j = 0; j < row.cols; j++) {
        double_limb sums[3] = {0};
        mp_limb_t carries[3] = {0}, total[6] = {0}, quotient[5], residue[2], *c = row.c + 2 * j;
        for (size_t k = 0; k < row.depth; k++) {
            const mp_limb_t *x = row.a + 2 * k, *y = row.b + k * row.stride + 2 * j;
            carries[0] += __builtin_add_overflow(sums[0], (double_limb)x[0] * y[0], &sums[0]);
            carries[1] += __builtin_add_overflow(sums[1], (double_limb)x[0] * y[1], &sums[1]);
            carries[1] += __builtin_add_overflow(sums[1], (double_limb)x[1] * y[0], &sums[1]);
            carries[2] += __builtin_add_overflow(sums[2], (double_limb)x[1] * y[1], &sums[2]);
        }
        double_limb running = 0;
        for (size_t place = 0; place < 5; place++) {
            running += place < 3 ? (mp_limb_t)sums[place] : 0;
            running += place >= 1 && place < 4 ? sums[place - 1] >> 64 : 0;
            running += place >= 2 ? carries[place - 2] : 0;
            total[place] = (mp_limb_t)running;
            running >>= 64;
        }
        if (mpn_zero_p(total, 5))
            continue;
        mpn_tdiv_qr(quotient, residue, 0, total, total[4] ? 5 : 4, modulus, 2);
        if (mpn_sub_n(c, c, residue, 2))
            mpn_add_n(c, c, modulus, 2);
    }
}

static void subtract_longer(xd_word_row row, const xd_modulus *modulus, mpz_t sum)
{
    size_t limbs = modulus->limbs;
    for (size_t j = 0; j < row.cols; j++) {
        mpz_t x, y;
        mpz_set(sum, mpz_roinit_n(x, row.c + j * limbs, (mp_size_t)limbs));
        for (size_t k = 0; k < row.depth; k++)
            mpz_submul(sum, mpz_roinit_n(x, row.a + k * limbs, (mp_size_t)limbs),
                       mpz_roinit_n(y, row.b + k * row.stride + j * limbs, (mp_size_t)limbs));
        xd_wide_set(modulus, row.c + j * limbs, sum);
    }
}

xd_share xd_wide_span(xd_wide block, size_t row)
{
    const mp_limb_t *limbs = xd_wide_at(block, row, 0);
    size_t first = 0, end = block.cols * block.limbs;
    while (end > 0 && limbs[end - 1] == 0)
        end--;
    while (first < end && limbs[first] == 0)
        first++;
    if (block.limbs > 1) {
        first /= block.limbs;
        end = xd_ceil_div(end, block.limbs);
    }
    return (xd_share){first, end - first};
}

static void subtract_plainly(void *shared, size_t index, const xd_core *core)
{
    const plain_product *work = shared;
    const xd_modulus *modulus = work->modulus;
    size_t limbs = modulus->limbs, first = index * work->task_rows,
           end = xd_min(first + work->task_rows, work->c.rows);
    if (xd_is_halted(core, 16 * (end - first) * work->c.cols * work->a.cols * limbs * limbs))
        return;
    for (size_t i = first; i < end; i++) {
        xd_share span = xd_wide_span(work->a, i);
        xd_word_row row = {.c = xd_wide_at(work->c, i, 0),
                           .a = xd_wide_at(work->a, i, span.first),
                           .b = xd_wide_at(work->b, span.first, 0),
                           .depth = span.count,
                           .cols = work->c.cols,
                           .stride = work->b.stride * limbs};
        if (span.count > 0 && limbs == 2)
            subtract_pairs(row, mpz_limbs_read(modulus->value));
        else if (span.count > 0)
            subtract_longer(row, modulus, &modulus->spare[2 * core->index]);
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
                                                         .moduli = modulus->primes,
                                                         .are_reduced = !modulus->cofactors}));
        xd_wide_subtract_residues(modulus, xd_wide_window(c, row, 0, rows, c.cols), product);
    }
    return xd_poll(modulus->job);
}

static size_t mean_span(xd_wide block)
{
    size_t total = 0;
    for (size_t i = 0; i < block.rows; i++)
        total += xd_wide_span(block, i).count;
    return total / xd_max(block.rows, 1);
}

/* The columns of b up to its last that is not zero. */
static size_t used_columns(xd_wide b)
{
    size_t used = 0;
    for (size_t k = b.rows; k-- > 0 && used < b.cols;)
        if (!mpn_zero_p(xd_wide_at(b, k, used), (mp_size_t)((b.cols - used) * b.limbs))) {
            xd_share span = xd_wide_span(xd_wide_window(b, k, used, 1, b.cols - used), 0);
            used += span.first + span.count;
        }
    return used;
}

/* From this order on, a product goes through the primes. For a word, that gains only where
 * the word is a short modulus itself. */
static size_t least_for_primes(const xd_modulus *modulus)
{
    size_t order = modulus->job->tuning->residue_order;
    if (modulus->limbs == 1 && modulus->count > 1)
        return SIZE_MAX;
    return modulus->limbs == 2 ? 2 * order : order;
}

exadet_status xd_wide_subtract_product(const xd_modulus *modulus, xd_wide c, xd_wide a, xd_wide b)
{
    const xd_core *core = modulus->job->core;
    size_t least = least_for_primes(modulus);
    c.cols = b.cols = used_columns(b);
    if (c.rows == 0 || c.cols == 0)
        return EXADET_OK;
    if (modulus->count && xd_min(xd_min(c.rows, c.cols), a.cols) >= least &&
        2 * mean_span(a) >= least)
        return subtract_by_primes(modulus, c, a, b);
    plain_product work = {.modulus = modulus,
                          .c = c,
                          .a = a,
                          .b = b,
                          .task_rows = TASK_WORK / (c.cols * (a.cols + 8) * c.limbs * c.limbs) + 1};
    if (modulus->limbs == 1)
        xd_multiply_words(core, &(xd_word_product){.c = c.data,
                                                   .a = a.data,
                                                   .b = b.data,
                                                   .rows = c.rows,
                                                   .depth = a.cols,
                                                   .cols = c.cols,
                                                   .c_stride = c.stride,
                                                   .a_stride = a.stride,
                                                   .b_stride = b.stride,
                                                   .modulus = mpz_get_ui(modulus->value)});
    else
        xd_parallel(core, xd_ceil_div(c.rows, work.task_rows), subtract_plainly, &work);
    return xd_is_halted(core, 0) ? xd_poll(modulus->job) : EXADET_OK;
}
