/* The kernels on short integers, at the edges of their inequalities. */
#include "tests/unit/harness.h"

#include <math.h>

#include "kernels/scalar.h"

static void expect_narrow_product(const xd_kernels *kernels, xd_product product)
{
    uint32_t p = product.moduli[0];
    xd_block a = new_copy(product.a), b = new_copy(product.b);
    xd_block addend = product.addend.data ? new_copy(product.addend) : product.addend;
    size_t wrong = 0;
    use_kernels(kernels, 1);
    kernels->narrow_product(&product, context->core->scratch);
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < b.cols; j++) {
            int64_t sum = 0;
            for (size_t k = 0; k < a.cols; k++)
                sum += (int64_t)xd_row(a, i)[k] * xd_row(b, k)[j];
            sum = (addend.data ? xd_row(addend, i)[j] : 0) + (product.subtract ? -sum : sum);
            wrong += !is_residue_of(xd_row(product.c, i)[j], sum, p);
        }
    EXPECT(wrong == 0);
}

static const uint32_t MODULI[] = {2,    3,    4,    127,  128,   129,   251,
                                  4093, 8179, 8189, 8191, 16381, 32749, 32767};
enum { MODULUS_COUNT = sizeof MODULI / sizeof *MODULI };

TEST(narrow, test_products_of_any_shape)
{
    for (size_t k = 0; kernels_at(k); k++)
        for (size_t i = 0; i < cases(3 * (size_t)MODULUS_COUNT); i++) {
            const uint32_t *p = &MODULI[i % MODULUS_COUNT];
            size_t rows = random_between(1, i % 3 ? 30 : 150),
                   depth = random_between(0, i % 3 == 1 ? 1100 : 20), cols = random_between(1, 70);
            describe_case("%s, %zu x %zu x %zu modulo %u", kernels_at(k)->name, rows, depth, cols,
                          *p);
            xd_product product = {.c = new_random_block(rows, cols, *p),
                                  .a = new_random_block(rows, depth, *p),
                                  .b = new_random_block(depth, cols, *p),
                                  .subtract = i % 2,
                                  .moduli = p};
            product.addend = i % 5 ? product.c : product.addend;
            expect_narrow_product(kernels_at(k), product);
        }
}

TEST(narrow, test_a_product_in_place)
{
    for (size_t k = 0; kernels_at(k); k++)
        for (const uint32_t *p = &MODULI[3]; p < &MODULI[9]; p += 5) {
            xd_block b = new_random_block(2 * (size_t)XD_SMALL_ORDER, 37, *p);
            expect_narrow_product(kernels_at(k),
                                  (xd_product){.c = xd_window(b, 50, 0, XD_SMALL_ORDER, 37),
                                               .a = new_random_block(XD_SMALL_ORDER, b.rows, *p),
                                               .b = b,
                                               .moduli = p});
        }
}

static xd_block new_filled(size_t rows, size_t cols, int32_t value)
{
    xd_block block = new_random_block(rows, cols, 3);
    for (size_t i = 0; i < rows * cols; i++)
        xd_row(block, i / cols)[i % cols] = value;
    return block;
}

/* Every product is the largest of its sign. On bytes, -1 becomes p - 1, which could saturate. */
TEST(narrow, test_products_of_the_largest_residues)
{
    for (size_t k = 0; kernels_at(k); k++)
        for (size_t i = 0; i < 4 * (size_t)MODULUS_COUNT; i++) {
            const uint32_t *p = &MODULI[i / 4];
            int32_t most = (int32_t)(*p + 1) / 2, sign = i % 2 ? -1 : 1;
            describe_case("%s modulo %u", kernels_at(k)->name, *p);
            xd_block c = new_filled(7, 17, sign * most);
            expect_narrow_product(kernels_at(k),
                                  (xd_product){.c = c,
                                               .addend = c,
                                               .a = new_filled(7, 1024, i % 4 < 2 ? most : -1),
                                               .b = new_filled(1024, 17, sign * most),
                                               .moduli = p});
        }
}

static void expect_exact_product(size_t rows, size_t depth, size_t cols, size_t width, int a_most,
                                 int b_most, bool is_extreme)
{
    const xd_kernels *kernels = context->core->kernels;
    size_t even = xd_round_up(depth, 2), stride = cols + 3, wrong = 0;
    int16_t *a = new_memory(rows * even, sizeof *a), *b = new_memory(depth * cols, sizeof *b);
    double *c = new_memory(rows * stride, sizeof *c);
    xd_exact_product product = {.c = c,
                                .a = a,
                                .b = {.depth = even, .cols = cols, .width = width},
                                .rows = rows,
                                .c_stride = stride,
                                .a_stride = even,
                                .most = (uint32_t)(a_most * b_most),
                                .sign = random_between(0, 1) ? 1 : -1,
                                .adds = random_between(0, 1)};
    describe_case("%s, %zu x %zu x %zu, up to %d and %d", kernels->name, rows, depth, cols, a_most,
                  b_most);
    for (size_t at = 0; at < rows * even; at++)
        a[at] = (int16_t)(!is_extreme ? (int)random_between(0, 2 * (size_t)a_most - 1) - a_most
                          : at / even % 2 || a_most > INT16_MAX ? -a_most
                                                                : a_most);
    for (size_t at = 0; at < depth * cols; at++)
        b[at] = (int16_t)(is_extreme ? -b_most
                                     : (int)random_between(0, 2 * (size_t)b_most - 1) - b_most);
    for (size_t at = 0; at < rows * stride; at++)
        c[at] = (double)at;
    product.b.data = new_memory(xd_strips_bytes(kernels, product.b), 1);
    xd_pack_strips(kernels, product.b, b, depth, cols, 1);
    xd_multiply_exactly(context->core, &product);
    for (size_t at = 0; at < rows * stride; at++) {
        int64_t sum = 0;
        for (size_t k = 0; k < depth && at % stride < cols; k++)
            sum += (int64_t)a[at / stride * even + k] * b[k * cols + at % stride];
        wrong += c[at] != (product.adds || at % stride >= cols ? (double)at : 0) +
                              product.sign * (double)sum;
    }
    EXPECT(wrong == 0);
}

TEST(narrow, test_exact_products)
{
    for (size_t k = 0; kernels_at(k); k++)
        for (size_t i = 0; i < cases(30); i++) {
            use_kernels(kernels_at(k), 1 + i % 3);
            expect_exact_product(random_between(1, i % 5 ? 26 : 140),
                                 random_between(0, i % 5 == 1 ? 1200 : 100), random_between(1, 80),
                                 1 + i % 2, 1 << random_between(0, 14),
                                 i % 2 ? 1 << random_between(0, 14) : 128, false);
        }
}

/* A run of 4095^2 is 128 products, and one more would overflow. */
TEST(narrow, test_exact_products_at_the_end_of_a_run)
{
    static const int MOST[][2] = {{4095, 4095},   {4096, 4096},   {8190, 8190},
                                  {16375, 16375}, {32768, 16384}, {32768, 128}};
    EXPECT(xd_narrow_run(4095 * 4095) == 128 && 129.0 * 4095 * 4095 > INT32_MAX);
    for (size_t k = 0; kernels_at(k); k++)
        for (size_t i = 0; i < sizeof MOST / sizeof *MOST; i++) {
            use_kernels(kernels_at(k), 1);
            expect_exact_product(13, 1536, 33, MOST[i][1] == 128 ? 1 : 2, MOST[i][0], MOST[i][1],
                                 true);
        }
}

TEST(narrow, test_division_and_carrying_at_their_limit)
{
    enum { COUNT = 37 };
    for (size_t i = 0; kernels_at(i / 20); i++) {
        uint32_t p = 2 * (uint32_t)random_between(2049, XD_NARROW_LIMIT / 2 - 1) + 1;
        double values[COUNT], digits[2][COUNT] = {0};
        int64_t exact[COUNT];
        int16_t addend[COUNT], remainders[COUNT];
        for (size_t j = 0; j < COUNT; j++) { /* halfway between two multiples */
            exact[j] = (((int64_t)1 << 52) / p - 2 - (int64_t)random_between(0, 1 << 30)) * p +
                       p / 2 + (int64_t)j % 2;
            exact[j] *= j % 4 < 2 ? 1 : -1;
            addend[j] = (int16_t)random_residue(p);
            values[j] = (digits[0][j] = (double)exact[j]) - addend[j];
        }
        kernels_at(i / 20)->divide(remainders, values, addend, COUNT, p);
        kernels_at(i / 20)->carry(
            &(xd_numbers){.digits = digits[0], .vectors = 1, .length = 2, .width = COUNT}, p);
        for (size_t j = 0; j < COUNT; j++) {
            EXPECT(remainders[j] == xd_mod(exact[j], p) &&
                   (int64_t)values[j] * p + remainders[j] == exact[j]);
            EXPECT(is_residue_of((int32_t)digits[0][j], exact[j], p) &&
                   (int64_t)digits[1][j] * p + (int64_t)digits[0][j] == exact[j]);
        }
    }
}

/* A knapsack lattice of determinant 2^26 has a reduced basis of vectors about 2^(26 / count) long.
 */
TEST(narrow, test_lattice_reduction)
{
    enum { WIDTH = 24 };
    for (size_t i = 0; kernels_at(i / 5); i++) {
        _Alignas(64) double entries[WIDTH][2 * WIDTH] = {0};
        double *rows[WIDTH], first[WIDTH];
        size_t count = random_between(2, WIDTH);
        fmpz_mat_struct *transform = new_zeros(count, count);
        for (size_t j = 0; j < count; j++) {
            rows[j] = entries[j];
            rows[j][j] = rows[j][WIDTH + j] = 1;
            first[j] = rows[j][0] = j ? (double)random_between(0, 1 << 26) : 0x1p26;
        }
        EXPECT(kernels_at(i / 5)->lll(
            &(xd_basis){.count = count, .width = WIDTH, .rows = rows, .strength = 0.75}));
        for (size_t j = 0; j < count; j++) {
            double sum = 0, squares = 0, claimed = 0;
            for (size_t k = 0; k < count; k++) {
                fmpz_set_d(AT(transform, j, k), rows[j][WIDTH + k]);
                sum += rows[j][WIDTH + k] * first[k];
                squares += k ? rows[j][WIDTH + k] * rows[j][WIDTH + k] : 0;
                claimed += rows[j][k] * rows[j][k];
            }
            squares += sum * sum;
            EXPECT(fabs(claimed / squares - 1) < 1e-4 &&
                   (j > 0 || sqrt(squares) < 8 * exp2(26.0 / (double)count)));
        }
        fmpz *det = new_fmpz();
        fmpz_mat_det(det, transform);
        EXPECT(fmpz_is_pm1(det));
    }
}
