/* The products on bits, on long ints and on words, on every CPU path and at the edges of their
 * inequalities. */
#include "tests/unit/harness.h"

#include <flint/ulong_extras.h>
#include <string.h>

typedef unsigned __int128 double_word;

static uint64_t random_word(void)
{
    return (uint64_t)random_between(0, UINT32_MAX) << 32 | random_between(0, UINT32_MAX);
}

static uint64_t *new_words(size_t count, uint64_t modulus)
{
    uint64_t *words = new_memory(count + 1, sizeof *words);
    for (size_t at = 0; at < count; at++)
        words[at] = modulus ? random_word() % modulus : random_word();
    return words;
}

static unsigned bit_of(xd_bit_rows rows, size_t i, size_t j)
{
    return (unsigned)xd_bits_at(rows.words + i * rows.stride, rows.first_bit + j, 1);
}

static xd_bit_rows new_bits(size_t rows, size_t first, size_t cols)
{
    size_t stride = xd_ceil_div(first + cols + 1, XD_LINE_BITS) * (XD_LINE_BITS / 64);
    return (xd_bit_rows){new_words(rows * stride, 0), stride, first};
}

TEST(word_kernels, test_bit_products_touch_only_their_window)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(24); i++) {
            size_t rows = random_between(1, i % 8 == 0 ? 1100 : 20), first = random_between(0, 600);
            size_t depth = random_between(0, i % 8 == 1 ? 1700 : 70);
            size_t cols = random_between(1, i % 8 == 2 ? 9000 : i % 8 < 2 ? 70 : 1100);
            describe_case("%s, %zu x %zu x %zu", kernels_at(path)->name, rows, depth, cols);
            use_kernels(kernels_at(path), random_between(1, 3));
            xd_bit_product product = {.c = new_bits(rows, first, cols),
                                      .a = new_bits(rows, random_between(0, 200), depth),
                                      .b = new_bits(depth, first, cols),
                                      .rows = rows,
                                      .depth = depth,
                                      .cols = cols,
                                      .adds = i % 3};
            size_t count = rows * product.c.stride;
            uint64_t *expected = memcpy(new_words(count, 1), product.c.words, 8 * count);
            for (size_t at = 0; at < rows * cols; at++) {
                size_t row = at / cols, j = at % cols;
                uint64_t flip = product.adds ? 0 : bit_of(product.c, row, j);
                for (size_t k = 0; k < depth; k++)
                    flip ^= bit_of(product.a, row, k) & bit_of(product.b, k, j);
                expected[row * product.c.stride + (first + j) / 64] ^= flip << (first + j) % 64;
            }
            xd_multiply_bits(context->core, &product);
            EXPECT(memcmp(expected, product.c.words, 8 * count) == 0);
        }
}

static void check_words(xd_word_product product)
{
    uint64_t m = product.modulus, *expected = new_words(product.rows * product.cols, 1);
    for (size_t at = 0; at < product.rows * product.cols; at++) {
        double_word sum = 0;
        for (size_t k = 0; k < product.depth; k++)
            sum += (double_word)product.a[at / product.cols * product.depth + k] *
                   product.b[k * product.cols + at % product.cols] % m;
        expected[at] = (uint64_t)((product.overwrites ? sum : m - sum % m + product.c[at]) % m);
    }
    product.c_stride = product.b_stride = product.cols;
    product.a_stride = product.depth;
    xd_multiply_words(context->core, &product);
    EXPECT(memcmp(expected, product.c, 8 * product.rows * product.cols) == 0);
}

static const uint64_t WORDS[] = {UINT64_MAX, UINT64_MAX - 58,  (1ULL << 63) + 1,
                                 1ULL << 63, (1ULL << 46) + 1, 1ULL << 46,
                                 1ULL << 32, UINT32_MAX,       3};

TEST(word_kernels, test_word_products_of_every_shape)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(27); i++) {
            uint64_t m = WORDS[i % (sizeof WORDS / sizeof *WORDS)];
            size_t rows = random_between(1, i % 4 ? 20 : 110), cols = random_between(1, 60);
            size_t depth = random_between(0, i % 4 == 1 ? 300 : 20);
            describe_case("%s, %zu x %zu x %zu modulo %lu", kernels_at(path)->name, rows, depth,
                          cols, m);
            use_kernels(kernels_at(path), random_between(1, 3));
            check_words((xd_word_product){.c = new_words(rows * cols, m),
                                          .a = new_words(rows * depth, m),
                                          .b = new_words(depth * cols, m),
                                          .rows = rows,
                                          .depth = depth,
                                          .cols = cols,
                                          .modulus = m,
                                          .overwrites = i % 2});
        }
}

/* Every piece is at its least or its greatest, so the sums of values reach 2^53 or nearly. */
TEST(word_kernels, test_word_products_at_their_limit)
{
    const uint64_t BIASES[] = {(1ULL << 63) + (1ULL << 41) + (1 << 20), (1ULL << 45) + (1 << 22)};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 8; i++) {
            uint64_t m = i % 2 ? 1ULL << 46 : UINT64_MAX, least = m - BIASES[i % 2];
            size_t n = 8, depth = 2 * (size_t)XD_EXACT_DEPTH;
            uint64_t *a = new_words(n * depth, 1), *b = new_words(n * depth, 1);
            for (size_t at = 0; at < n * depth; at++) {
                a[at] = least + 1 - (i & 2) / 2 - i % 2;
                b[at] = least + 1 - (i & 4) / 4 - i % 2 + (at % 7 == 0) * (i & 4 ? -1ULL : 1);
            }
            use_kernels(kernels_at(path), 1);
            check_words((xd_word_product){.c = new_words(n * n, m),
                                          .a = a,
                                          .b = b,
                                          .rows = n,
                                          .depth = depth,
                                          .cols = n,
                                          .modulus = m});
        }
}

static void check_ints(xd_block c, xd_block a, xd_block b, uint32_t m, xd_room room)
{
    xd_block before = new_copy(c);
    xd_multiply_large(
        context->core,
        &(xd_product){.c = c, .a = a, .b = b, .addend = c, .is_reduced = true, .moduli = &m}, room);
    size_t wrong = 0;
    for (size_t at = 0; at < c.rows * c.cols; at++) {
        size_t i = at / c.cols, j = at % c.cols;
        __int128 sum = (int64_t)xd_row(before, i)[j] - xd_row(c, i)[j];
        for (size_t k = 0; k < a.cols; k++)
            sum += (__int128)xd_row(a, i)[k] * xd_row(b, k)[j];
        wrong += sum % m != 0 || labs(xd_row(c, i)[j]) > ((int64_t)m + 1) / 2;
    }
    EXPECT(wrong == 0);
}

static xd_block new_ints(size_t rows, size_t cols, uint32_t m, int64_t near)
{
    xd_block block = new_random_block(rows, cols, 2);
    for (size_t at = 0; at < rows * cols; at++)
        xd_row(block, at / cols)[at % cols] =
            (int32_t)(near ? near - (near > 0 ? 1 : -1) * (int64_t)(at % 5 == 0)
                           : xd_balanced(random_word() % m, m));
    return block;
}

static const uint32_t INTS[] = {(1 << 24) - 1,   1 << 24,        (1 << 25) + 1,
                                (1 << 26) - 1,   1 << 26,        INT32_MAX,
                                (1U << 31) + 11, UINT32_MAX - 4, UINT32_MAX - 1};

/* Below 2^26 the operands are the largest residues. Beyond, b has two halves of 2^15 - 1, and a is
 * the largest, or else has the largest multiple by 2^16 too. */
TEST(word_kernels, test_long_ints_at_their_limit)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 3 * sizeof INTS / sizeof *INTS; i++) {
            uint32_t m = INTS[i / 3];
            int64_t half = ((int64_t)m + 1) / 2, cut = ((half >> 16) - 1) * 65536 + 32767;
            int64_t both = half - (int64_t)((m + 65534ULL) / 131070);
            describe_case("%s modulo %u", kernels_at(path)->name, m);
            use_kernels(kernels_at(path), 1);
            check_ints(new_ints(9, 29, m, half), new_ints(9, 530, m, i % 3 == 2 ? both : half),
                       new_ints(530, 29, m, i % 3 ? cut : half), m, (xd_room){0});
            check_ints(new_ints(1, 1030, m, half), new_ints(1, 243, m, cut),
                       new_ints(243, 1030, m, half), m, (xd_room){0});
        }
}

TEST(word_kernels, test_long_ints_of_every_shape_and_by_halves)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(18); i++) {
            uint32_t m = INTS[i % (sizeof INTS / sizeof *INTS)];
            size_t rows = random_between(1, 40), cols = random_between(1, 110);
            size_t depth = random_between(0, i % 4 ? 40 : 300);
            xd_room room = {.entries = xd_winograd_entries(rows, depth, cols, 4), .least_order = 4};
            room.data = new_memory(room.entries + 1, sizeof *room.data);
            describe_case("%s, %zu x %zu x %zu modulo %u", kernels_at(path)->name, rows, depth,
                          cols, m);
            use_kernels(kernels_at(path), random_between(1, 3));
            check_ints(new_ints(rows, cols, m, 0), new_ints(rows, depth, m, 0),
                       new_ints(depth, cols, m, 0), m, room);
        }
}

TEST(word_kernels, test_inverses_of_words)
{
    for (size_t i = 0; i < cases(2000); i++) {
        uint64_t m = i % 2 ? random_word() >> random_between(0, 61) | 2 : WORDS[i / 2 % 9];
        uint64_t x = i % 7 ? random_word() % m : m - 1 - i % 2, inverse = xd_word_inverse(x, m);
        EXPECT(n_gcd(m, x) == 1 ? inverse < m && (double_word)x * inverse % m == 1 : inverse == 0);
    }
}
