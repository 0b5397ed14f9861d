/* Products modulo an integer of any size: through word-size primes if they are large, and otherwise
 * entry by entry. */
#include "host/arithmetic/modular/batched_product.h"
#include "host/arithmetic/zmod/wide_matrix.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

enum { TASK_WORK = 20000, VECTOR_GAIN = 4, PANEL_BYTES = 256 << 20 };

typedef unsigned __int128 double_limb;

typedef struct {
    const xd_modulus *modulus;
    xd_wide c, a, b;
    size_t task_rows;
} plain_product;

/* Two sums at once, so that neither waits for its own carries. */
static inline double_limb short_sum(xd_word_row row, size_t col)
{
    double_limb sums[2] = {0};
    const mp_limb_t *b = row.b + col;
    size_t k = 0;
    for (; k + 2 <= row.depth; k += 2, b += 2 * row.stride) {
        sums[0] += (double_limb)row.a[k] * b[0];
        sums[1] += (double_limb)row.a[k + 1] * b[row.stride];
    }
    return sums[0] + sums[1] + (k < row.depth ? (double_limb)row.a[k] * *b : 0);
}

/* The sum for a column, less 2^128 times its carries. A run of products has none. */
static inline double_limb long_sum(mp_limb_t *carries, xd_word_row row, size_t col, size_t run)
{
    double_limb sum = 0;
    for (size_t k = 0; k < row.depth; k += run) {
        xd_word_row part = {.a = row.a + k,
                            .b = row.b + k * row.stride,
                            .depth = xd_min(run, row.depth - k),
                            .stride = row.stride};
        *carries += __builtin_add_overflow(sum, short_sum(part, col), &sum);
    }
    return sum;
}

/* c -= sum + 2^128 carries. Unless it is long, that is below 2^64 times the word. */
static inline void subtract_sum(mp_limb_t *c, double_limb sum, mp_limb_t carries, bool is_long,
                                mp_limb_t word, xd_divisor divisor)
{
    if (is_long)
        sum = (double_limb)xd_remainder((double_limb)carries << 64 | sum >> 64, divisor) << 64 |
              (mp_limb_t)sum;
    mp_limb_t residue = xd_remainder(sum, divisor);
    *c += (-(mp_limb_t)(*c < residue) & word) - residue;
}

/* Several columns share each load of the row, and their reductions overlap. The depth is at most a
 * run. Returns the first column that is left. */
static size_t subtract_groups(xd_word_row row, size_t col, mp_limb_t word, xd_divisor divisor)
{
    enum { GROUP = 3 };
    bool is_long = (double_limb)row.depth * word >> 64;
    for (; col + GROUP <= row.cols; col += GROUP) {
        double_limb sums[GROUP] = {0};
        const mp_limb_t *b = row.b + col;
        for (const mp_limb_t *a = row.a, *end = a + row.depth; a < end; a++, b += row.stride) {
#pragma GCC unroll 3
            for (size_t j = 0; j < GROUP; j++)
                sums[j] += (double_limb)*a * b[j];
        }
#pragma GCC unroll 3
        for (size_t j = 0; j < GROUP; j++)
            subtract_sum(row.c + col + j, sums[j], 0, is_long, word, divisor);
    }
    return col;
}

static void subtract_words(xd_word_row row, size_t first, mp_limb_t word, xd_divisor divisor)
{
    bool is_long = (double_limb)row.depth * word >> 64;
    size_t run = (size_t)1 << xd_min(2 * (size_t)divisor.shift, 32);
    if (row.depth <= run)
        first = subtract_groups(row, first, word, divisor);
    for (size_t j = first; j < row.cols; j++) {
        mp_limb_t carries = 0;
        double_limb sum = !is_long   ? short_sum(row, j)
                          : run == 1 ? long_sum(&carries, row, j, 1)
                                     : long_sum(&carries, row, j, run);
        if (sum != 0 || carries != 0)
            subtract_sum(row.c + j, sum, carries, is_long, word, divisor);
    }
}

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
    if (block.spans) {
        xd_share span = block.spans[row];
        size_t start = block.first_column, stop = start + block.cols;
        size_t first = xd_min(xd_max(span.first, start), stop);
        return (xd_share){first - start,
                          xd_min(xd_max(span.first + span.count, first), stop) - first};
    }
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

/* c -= a * b, for one row of c and of a. The vector kernel needs `by`, which may be NULL. */
static inline void subtract_row(const xd_modulus *modulus, const xd_word_modulus *by,
                                const xd_core *core, xd_word_row row)
{
    if (modulus->limbs == 1)
        subtract_words(row, by ? core->kernels->word_row(&row, by) : 0,
                       mpz_getlimbn(modulus->value, 0), modulus->divisor);
    else if (modulus->limbs == 2)
        subtract_pairs(row, mpz_limbs_read(modulus->value));
    else
        subtract_longer(row, modulus, &modulus->spare[2 * core->index]);
}

static void subtract_plainly(void *shared, size_t index, const xd_core *core)
{
    const plain_product *work = shared;
    size_t limbs = work->modulus->limbs, first = index * work->task_rows,
           end = xd_min(first + work->task_rows, work->c.rows);
    mp_limb_t word = mpz_getlimbn(work->modulus->value, 0);
    xd_word_modulus by = {word, 1 / (double)word};
    if (xd_is_halted(core, 16 * (end - first) * work->c.cols * work->a.cols * limbs * limbs))
        return;
    for (size_t i = first; i < end; i++) {
        xd_share span = xd_wide_span(work->a, i);
        if (span.count > 0)
            subtract_row(work->modulus, &by, core,
                         (xd_word_row){.c = xd_wide_at(work->c, i, 0),
                                       .a = xd_wide_at(work->a, i, span.first),
                                       .b = xd_wide_at(work->b, span.first, 0),
                                       .depth = span.count,
                                       .cols = work->c.cols,
                                       .stride = work->b.stride * limbs});
    }
}

void xd_wide_substitute(const xd_modulus *modulus, xd_wide x, xd_wide u)
{
    xd_share span = xd_wide_span(x, 0);
    for (size_t j = span.first + 1; span.count > 0 && j < x.cols; j++)
        subtract_row(modulus, NULL, modulus->job->core,
                     (xd_word_row){.c = xd_wide_at(x, 0, j),
                                   .a = xd_wide_at(x, 0, span.first),
                                   .b = xd_wide_at(u, span.first, j),
                                   .depth = j - span.first,
                                   .cols = 1,
                                   .stride = u.stride * u.limbs});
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

/* From this order on, a product goes through the primes. A long word has a fast plain product, with
 * which they compete only on a GPU, or by filling wide vectors. Four lanes suit the plain one best.
 */
static size_t least_for_primes(const xd_modulus *modulus, bool has_vectors)
{
    size_t order = modulus->job->tuning->residue_order;
    if (modulus->count == 1 || modulus->limbs > 2)
        return order;
    if (modulus->limbs == 2 || has_vectors)
        return 2 * order;
    size_t lanes = modulus->job->core->kernels->lanes;
    return xd_on_gpu(modulus->job) ? order : (lanes == 4 ? 5 : 2) * order * modulus->count / lanes;
}

exadet_status xd_wide_subtract_product(const xd_modulus *modulus, xd_wide c, xd_wide a, xd_wide b)
{
    size_t gain = mpz_cmp_ui(modulus->value, UINT32_MAX) <= 0 ? VECTOR_GAIN : 1;
    size_t least = least_for_primes(modulus, gain > 1);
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
                          .task_rows =
                              gain * TASK_WORK / (c.cols * (a.cols + 8) * c.limbs * c.limbs) + 1};
    xd_parallel(modulus->job->core, xd_ceil_div(c.rows, work.task_rows), subtract_plainly, &work);
    return xd_is_halted(modulus->job->core, 0) ? xd_poll(modulus->job) : EXADET_OK;
}
