/* Every CPU path against plain integer arithmetic. */
#include "tests/unit/harness.h"

#include <flint/nmod_mat.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "kernels/scalar.h"

static const uint32_t MODULI[] = {16777213, 16777199, 8388617, 4099, 3, 2, 1000000};
enum { MODULUS_COUNT = sizeof MODULI / sizeof *MODULI, PRIME_COUNT = MODULUS_COUNT - 1 };

static xd_block in_strips(xd_block b, size_t strip)
{
    xd_block packed = {new_memory(xd_round_up(b.cols, strip), b.rows * 4), b.rows, b.cols, 0};
    for (size_t k = 0; k < b.rows; k++)
        for (size_t j = 0; j < b.cols; j++)
            packed.data[(j / strip * b.rows + k) * strip + j % strip] = xd_row(b, k)[j];
    return packed;
}

static void check_product(xd_product product)
{
    xd_block b = new_copy(product.b), addend = new_copy(product.addend);
    if (product.b_in_strips)
        product.b = in_strips(b, context->core->kernels->strip);
    xd_multiply(context->core, &product);
    size_t wrong = 0;
    for (size_t i = 0; i < product.c.rows; i++)
        for (size_t j = 0; j < product.c.cols; j++) {
            int64_t sum = 0;
            for (size_t k = 0; k < b.rows; k++)
                sum += (int64_t)xd_row(product.a, i)[k] * xd_row(b, k)[j];
            sum = (addend.rows ? xd_row(addend, i)[j] : 0) + (product.subtract ? -sum : sum);
            wrong += !is_residue_of(xd_row(product.c, i)[j], sum,
                                    product.moduli[product.modulus_per_row ? i : 0]);
        }
    EXPECT(wrong == 0);
}

TEST(kernels, test_products_of_every_shape)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(120); i++) {
            size_t most = i % 12 ? 30 : 290, depth = random_between(0, i % 5 ? most : 600);
            size_t rows = random_between(1, most), cols = random_between(1, i % 7 ? most : 700);
            describe_case("%s, %zu x %zu x %zu", kernels_at(path)->name, rows, depth, cols);
            use_kernels(kernels_at(path), random_between(1, 3));
            uint32_t *moduli = new_memory(rows, sizeof *moduli);
            xd_product product = {.moduli = moduli, .modulus_per_row = random_between(0, 1)};
            product.a = new_random_block(rows, depth, 2);
            for (size_t row = 0; row < rows; row++) {
                moduli[row] = MODULI[(i + row * product.modulus_per_row) % MODULUS_COUNT];
                for (size_t k = 0; k < depth; k++)
                    xd_row(product.a, row)[k] = random_residue(moduli[row]);
            }
            product.b = new_random_block(depth, cols, MODULI[0]);
            product.c = new_random_block(rows, cols, MODULI[0]);
            if (i % 3)
                product.addend = i % 3 == 1 ? product.c : new_random_block(rows, cols, MODULI[0]);
            product.subtract = random_between(0, 1);
            product.b_in_strips = random_between(0, 1);
            check_product(product);
        }
}

/* Every third case has entries at the top of their range, and a depth at the end of a run or of the
 * sums that need no cut. */
TEST(kernels, test_rows_of_words)
{
    static const uint64_t WORDS[] = {2,
                                     3,
                                     65521,
                                     16777213,
                                     1U << 31,
                                     UINT32_MAX,
                                     UINT32_MAX - 4,
                                     1UL << 32,
                                     (1UL << 61) - 1,
                                     INT64_MAX,
                                     UINT64_MAX};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(510); i++) {
            uint64_t power = 1UL << random_between(32, 62);
            uint64_t m = i % 17 < 11 ? WORDS[i % 17] : i % 2 ? power + 1 : 2 * power - 1;
            size_t depth = i % 3   ? random_between(0, i % 4 ? 70 : 4)
                           : i % 2 ? random_between(7, 9)
                                   : random_between(127, 130);
            size_t cols = i % 5 ? random_between(1, 45) : 1, count = (depth + 2) * cols + depth;
            uint64_t *c = new_memory(count, sizeof *c), *before = c + cols, *a = before + cols,
                     *b = a + depth;
            describe_case("%s, case %zu", kernels_at(path)->name, i);
            for (size_t at = 0; at < count; at++)
                c[at] = m - 1 - random_between(0, i % 3 ? m - 1 : 1);
            memcpy(before, c, cols * sizeof *c);
            xd_word_row row = {
                .c = c, .a = a, .b = b, .depth = depth, .cols = cols, .stride = cols};
            size_t done = kernels_at(path)->word_row(&row, &(xd_word_modulus){m, 1 / (double)m});
            EXPECT((m >> 32 && done == 0) || cols - done < kernels_at(path)->lanes);
            for (size_t j = 0; j < cols; j++) {
                for (size_t k = 0; j < done && k < depth; k++)
                    before[j] =
                        (uint64_t)((before[j] + (unsigned __int128)a[k] * (m - b[k * cols + j])) %
                                   m);
                EXPECT(c[j] == before[j]);
            }
        }
}

/* Entries within 3 of the largest, so that the sums are huge and their low bits vary. */
static xd_block extreme_block(size_t rows, size_t cols, int32_t sign)
{
    xd_block block = new_random_block(rows, cols, 2);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            xd_row(block, i)[j] = sign * (XD_RESIDUE_MAX - (int32_t)random_between(0, i % 4));
    return block;
}

TEST(kernels, test_product_at_depth_limit)
{
    static const size_t DEPTHS[] = {127, 128, 129, 130, 255, 256, 257, 384, 513};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 4 * sizeof DEPTHS / sizeof *DEPTHS; i++) {
            int32_t sign = i % 2 ? -1 : 1;
            describe_case("%s, depth %zu", kernels_at(path)->name, DEPTHS[i / 4]);
            use_kernels(kernels_at(path), 1);
            xd_block c = extreme_block(17, 53, sign);
            check_product((xd_product){c, extreme_block(17, DEPTHS[i / 4], sign),
                                       extreme_block(DEPTHS[i / 4], 53, 1), c,
                                       .moduli = &MODULI[i / 2 % 2]});
        }
}

/* Sums near 2^53 that lie next to an odd multiple of p / 2 are where a quotient rounds wrongly. */
TEST(kernels, test_reduction_range_at_halfway_points)
{
    enum { COLS = 4001 };
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t m = 0; m < 3; m++) {
            use_kernels(kernels_at(path), 1);
            int64_t p = MODULI[m];
            xd_block a = extreme_block(1, 128, 1), b = extreme_block(128, COLS, m % 2 ? -1 : 1);
            xd_block c = new_random_block(1, COLS, 2);
            for (size_t j = 0; j < COLS; j++) {
                int64_t sum = 0;
                xd_row(b, 0)[j] = random_residue(MODULI[0]);
                for (size_t k = 0; k < 128; k++)
                    sum += (int64_t)a.data[k] * xd_row(b, k)[j];
                int64_t gap = ((p / 2 + (int64_t)(j % 6) - 2 - sum) % p + p) % p;
                c.data[j] = (int32_t)(gap > p / 2 ? gap - p : gap);
            }
            check_product((xd_product){c, a, b, c, .moduli = &MODULI[m]});
        }
}

TEST(kernels, test_product_in_place)
{
    static const size_t HEIGHTS[] = {1, 3, 4, 8, 13, XD_SMALL_ORDER};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 2 * sizeof HEIGHTS / sizeof *HEIGHTS; i++) {
            size_t m = HEIGHTS[i / 2], cols = random_between(400, 450);
            use_kernels(kernels_at(path), 3);
            xd_block b = new_random_block(2 * m, cols, MODULI[0]);
            check_product((xd_product){xd_window(b, i % 2 * m, 0, m, cols),
                                       new_random_block(m, 2 * m, MODULI[0]), b, .moduli = MODULI});
        }
}

TEST(kernels, test_small_inverse)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(90); i++) {
            size_t n = i < 2 ? XD_SMALL_ORDER : random_between(1, 26);
            uint32_t p = MODULI[i % PRIME_COUNT];
            describe_case("%s, order %zu modulo %u", kernels_at(path)->name, n, p);
            use_kernels(kernels_at(path), 1);
            xd_block block = new_random_block(n, n, i % 5 == 4 ? 2 : p);
            xd_block inverse = new_copy(block), product = new_copy(block);
            int32_t det = kernels_at(path)->invert(inverse, block, p, 0, context->core->scratch);
            EXPECT(is_residue_of(det, oracle_block_det(block, p), p));
            EXPECT((det == 0) == (oracle_block_det(block, p) == 0));
            check_product((xd_product){product, inverse, block, .moduli = &p});
            for (size_t j = 0; det != 0 && j < n * n; j++)
                EXPECT(is_residue_of(xd_row(product, j / n)[j % n], j / n == j % n, p));
        }
}

static double *small_reals(size_t count)
{
    double *values = new_memory(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = random_residue(2001);
    return values;
}

TEST(kernels, test_real_products)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(40); i++) {
            size_t most = i % 8 ? 30 : 300, rows = random_between(1, most),
                   depth = random_between(1, most);
            size_t cols = rows + random_between(0, 2 * most), wrong = 0;
            describe_case("%s, %zu x %zu x %zu", kernels_at(path)->name, rows, depth, cols);
            use_kernels(kernels_at(path), 1 + i % 3);
            bool turned = random_between(0, 1);
            double *before = small_reals(rows * cols), *c = new_memory(rows * cols, sizeof *c);
            xd_real_product p = {memcpy(c, before, rows * cols * sizeof *c),
                                 small_reals(rows * depth),
                                 small_reals(depth * cols),
                                 rows,
                                 depth,
                                 cols,
                                 cols,
                                 turned ? 1 : depth,
                                 turned ? rows : 1,
                                 cols,
                                 i % 2 ? 1 : -1,
                                 random_between(0, 1)};
            xd_multiply_reals(context->core, &p);
            for (size_t at = 0; at < rows * cols; at++) {
                for (size_t k = 0; k < depth; k++)
                    before[at] += p.sign * p.a[at / cols * p.a_row + k * p.a_column] *
                                  p.b[k * cols + at % cols];
                wrong += c[at] != before[at] && !(p.upper && at % cols < at / cols);
            }
            EXPECT(wrong == 0);
        }
}

/* Digits of -2^11 or -2^7 against both ends of a vector's range. Three words 0x8008, 0x8000 and
 * 0x8000 hold four of the former. */
TEST(kernels, test_sweep_past_its_span)
{
    enum { LONG = 8256, SHORT = 32 };
    int16_t *vector = xd_allocate_aligned(LONG * sizeof *vector);
    uint16_t *words = xd_allocate_aligned((size_t)LONG * SHORT * 2);
    EXPECT(vector && xd_arena_adopt(arena, free, vector) == EXADET_OK);
    EXPECT(words && xd_arena_adopt(arena, free, words) == EXADET_OK);
    for (size_t path = 0; kernels_at(path); path++)
        for (int variant = 0; variant < 8; variant++) {
            size_t bits = variant & 1 ? 12 : 8, run = 4 * kernels_at(path)->lanes;
            bool tall = variant & 2;
            for (size_t j = 0; j < LONG; j++)
                vector[j] = variant & 4 ? 2048 : -2047;
            for (size_t j = 0; j < (size_t)LONG * SHORT; j++)
                words[j] = bits == 8 ? 0x8080 : j / run % 3 ? 0x8000 : 0x8008;
            use_kernels(kernels_at(path), 1);
            xd_sweep sweep = {(int8_t *)words,
                              bits,
                              tall ? LONG : SHORT,
                              tall ? SHORT : LONG,
                              256,
                              {vector, vector},
                              {vector, vector},
                              new_memory(LONG, sizeof(int64_t)),
                              new_memory(LONG, sizeof(int64_t))};
            kernels_at(path)->sweep(&sweep, context->core->scratch);
            int64_t term = -((int64_t)128 << bits) * vector[0] * 4097;
            EXPECT(sweep.by_rows[sweep.rows - 1] == term * (int64_t)sweep.cols);
            EXPECT(sweep.by_columns[sweep.cols - 1] == term * (int64_t)sweep.rows);
        }
}

typedef struct {
    atomic_size_t runs[1000], clashes;
    atomic_bool busy[7];
} tally;

static void count_run(void *shared, size_t index, const xd_core *core)
{
    tally *counts = shared;
    counts->clashes += atomic_exchange(&counts->busy[core->index], true) || core->threads != 1;
    counts->runs[index]++;
    counts->busy[core->index] = false;
}

TEST(kernels, test_team_runs_each_task_once)
{
    use_kernels(kernels_at(0), 7);
    tally *counts = new_memory(1, sizeof *counts);
    for (size_t count = 2; count <= 1000; count++)
        xd_parallel(context->core, count, count_run, counts);
    for (size_t i = 0; i < 1000; i++)
        EXPECT(counts->runs[i] == 1000 - xd_max(i, 1));
    EXPECT(counts->clashes == 0);
}

static void count_range(void *shared, size_t first, size_t count, const xd_core *core)
{
    tally *counts = shared;
    counts->clashes += count == 0 || count > 5;
    for (size_t i = first; i < first + count; i++)
        count_run(shared, i, &(xd_core){.index = core->index, .threads = 1});
}

TEST(kernels, test_ranges_cover_each_item_once)
{
    use_kernels(kernels_at(0), 7);
    tally *counts = new_memory(1, sizeof *counts);
    for (size_t count = 0; count <= 1000; count++)
        xd_parallel_ranges(context->core, count, 1 + count % 5, count % 11, count_range, counts);
    for (size_t i = 0; i < 1000; i++)
        EXPECT(counts->runs[i] == 1000 - i);
    EXPECT(counts->clashes == 0);
}

/* Each of the two tasks waits for the other, so they run on different threads. */
static void note_processors(void *shared, size_t index, const xd_core *core)
{
    (void)index;
    tally *counts = shared;
    cpu_set_t allowed;
    counts->clashes += sched_getaffinity(0, sizeof allowed, &allowed) != 0;
    counts->runs[core->index] = (size_t)CPU_COUNT(&allowed);
    while (counts->runs[1 - core->index] == 0)
        sched_yield();
}

TEST(kernels, test_threads_may_use_all_the_callers_processors)
{
    use_kernels(kernels_at(0), 2);
    tally *counts = new_memory(1, sizeof *counts);
    tally *earlier = new_memory(1, sizeof *earlier);
    for (size_t i = 0; i < 2; i++) { /* the second call moves the threads */
        xd_parallel(context->core, 2, count_run, earlier);
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
    xd_parallel(context->core, 2, note_processors, counts);
    EXPECT(counts->clashes == 0 && counts->runs[0] == counts->runs[1]);
}

TEST(kernels, test_unknown_kernels_are_not_found)
{
    EXPECT(xd_kernels_find("mmx") == NULL);
    EXPECT(xd_kernels_find(xd_kernels_find(NULL)->name) == xd_kernels_find(NULL));
}

TEST(kernels, test_products_by_strassen_and_winograd)
{
    static const uint32_t PRIMES[] = {16777213, 8179, 127, 2};
    for (size_t i = 0, k = 0; i < cases(24); i++, k = kernels_at(k + 1) ? k + 1 : 0) {
        size_t rows = random_between(8, 60), depth = random_between(8, 60),
               cols = random_between(96, 220), strip = kernels_at(k)->strip;
        const uint32_t *p = &PRIMES[i % 4];
        describe_case("%s, %zu x %zu x %zu modulo %u", kernels_at(k)->name, rows, depth, cols, *p);
        use_kernels(kernels_at(k), 1 + i % 3);
        xd_product plain = {.c = new_random_block(rows, cols, *p),
                            .a = new_random_block(rows, depth, *p),
                            .b = new_random_block(depth, cols, *p),
                            .subtract = i % 5 < 2,
                            .moduli = p};
        xd_product halved = plain;
        halved.c = new_copy(plain.c);
        halved.is_reduced = true;
        if (i % 7 < 4) {
            plain.addend = plain.c;
            halved.addend = halved.c;
        }
        if ((halved.b_in_strips = i % 3 == 0)) {
            halved.b.data = new_memory(xd_round_up(cols, strip) * depth, sizeof(int32_t));
            for (size_t at = 0; at < xd_round_up(cols, strip) * depth; at++) {
                size_t col = at / (strip * depth) * strip + at % strip;
                halved.b.data[at] = col < cols ? xd_row(plain.b, at / strip % depth)[col] : 0;
            }
        }
        xd_room room = {.entries = xd_winograd_entries(rows, depth, cols, 1), .least_order = 1};
        room.data = new_memory(room.entries, sizeof *room.data);
        room.data[0] = INT32_MAX;
        xd_multiply(context->core, &plain);
        xd_multiply_large(context->core, &halved, room);
        size_t wrong = room.data[0] == INT32_MAX;
        for (size_t at = 0; at < rows * cols; at++)
            wrong += !is_residue_of(xd_row(halved.c, at / cols)[at % cols],
                                    xd_row(plain.c, at / cols)[at % cols], *p);
        EXPECT(wrong == 0);
    }
}
