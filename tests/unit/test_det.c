/* Awkward matrices, by every method. */
#include "tests/unit/dets.h"

#include <string.h>

#include "host/base/primes.h"
#include "host/base/random.h"

static fmpz *power_of(slong base, size_t exponent)
{
    fmpz *power = new_fmpz();
    fmpz_set_si(power, base);
    fmpz_pow_ui(power, power, exponent);
    return power;
}

static fmpz_mat_struct *scalar_matrix(size_t order, const fmpz_t value)
{
    fmpz_mat_struct *entry = new_zeros(1, 1);
    fmpz_set(AT(entry, 0, 0), value);
    return new_repeated(entry, order);
}

TEST(det, test_empty_and_single_entries)
{
    expect_det_by_every_method(new_zeros(0, 0), power_of(1, 1));
    static const size_t EXPONENTS[] = {0, 1, 22, 23, 24, 26, 47, 63, 64, 2000};
    for (size_t i = 0; i < 2 * sizeof EXPONENTS / sizeof *EXPONENTS; i++) {
        fmpz *entry = power_of(i % 2 ? -2 : 2, EXPONENTS[i / 2]);
        expect_det_by_every_method(scalar_matrix(1, entry), entry);
    }
}

TEST(det, test_most_negative_words)
{
    fmpz_mat_struct *matrix = new_uniform(9, 9, 63);
    for (size_t i = 0; i < 81; i += 2)
        fmpz_set_si(AT(matrix, i / 9, i % 9), INT64_MIN + (slong)(i % 3));
    expect_det_by_every_method(matrix, NULL);
    expect_det_by_every_method(scalar_matrix(3, power_of(-2, 63)), power_of(-2, 189));
}

TEST(det, test_order_two_with_every_sign_and_carry)
{
    static const ulong MAGNITUDES[] = {0, 1, (ulong)1 << 63, UINT64_MAX};
    fmpz_mat_struct *matrix = new_zeros(2, 2);
    for (size_t pattern = 0; pattern < 1 << 12; pattern++) {
        for (size_t i = 0; i < 4; i++) {
            fmpz *entry = AT(matrix, i / 2, i % 2);
            fmpz_set_ui(entry, MAGNITUDES[pattern >> 3 * i & 3]);
            fmpz_mul_si(entry, entry, pattern >> 3 * i & 4 ? -1 : 1);
        }
        describe_case("pattern %zo", pattern);
        expect_det(matrix, NULL);
    }
}

/* These meet Hadamard's bound, so a prime too few would show. */
TEST(det, test_scalar_matrices)
{
    for (size_t order = 20; order <= 50; order++)
        expect_det_by_every_method(scalar_matrix(order, power_of(-2, 1)), power_of(-2, order));
    expect_det_by_every_method(scalar_matrix(46, power_of(2, 1)), power_of(2, 46));
}

TEST(det, test_zeros_and_ones)
{
    for (size_t order = 2; order < 80; order += 19) {
        fmpz_mat_struct *matrix = new_zeros(order, order);
        expect_det_by_every_method(matrix, new_fmpz());
        for (size_t i = 0; i < order * order; i++)
            fmpz_one(AT(matrix, i / order, i % order));
        expect_det_by_every_method(matrix, new_fmpz());
    }
}

/* An entry at either end of the line makes the matrix regular again. */
TEST(det, test_one_line_of_zeros)
{
    for (size_t i = 0; i < cases(40); i++) {
        size_t order = random_between(5, 34), line = random_between(0, order - 1);
        fmpz_mat_struct *matrix = new_uniform(order, order, 8);
        for (size_t at = 0; at < order; at++)
            fmpz_zero(i % 2 ? AT(matrix, at, line) : AT(matrix, line, at));
        expect_det(matrix, new_fmpz());
        size_t kept = i / 2 % 2 ? 0 : order - 1;
        fmpz_one(i % 2 ? AT(matrix, kept, line) : AT(matrix, line, kept));
        expect_det(matrix, NULL);
    }
}

TEST(det, test_permutations)
{
    for (size_t i = 0; i < cases(20); i++) {
        size_t order = random_between(1, 90), *images = new_memory(order, sizeof *images);
        xd_random_permutation(&new_job()->random, images, order);
        fmpz_mat_struct *matrix = new_zeros(order, order);
        size_t inversions = 0;
        for (size_t row = 0; row < order; row++) {
            fmpz_one(AT(matrix, row, images[row]));
            for (size_t above = 0; above < row; above++)
                inversions += images[above] > images[row];
        }
        expect_det_by_every_method(matrix, power_of(-1, inversions));
    }
}

TEST(det, test_nilpotent_and_repeated_blocks)
{
    for (size_t i = 0; i < cases(12); i++) {
        size_t side = random_between(2, 7), count = random_between(1, 12);
        fmpz_mat_struct *block = new_uniform(side, side, 6);
        expect_det_by_every_method(new_repeated(block, count), NULL);
        for (size_t j = 0; j < side * side; j++)
            if (j / side >= j % side)
                fmpz_zero(AT(block, j / side, j % side));
        fmpz_mat_struct *nilpotent = new_repeated(block, count);
        expect_det_by_every_method(nilpotent, new_fmpz());
        scramble(nilpotent, 9 * side * count);
        expect_det_by_every_method(nilpotent, new_fmpz());
    }
}

TEST(det, test_multiples_of_the_primes_in_use)
{
    enum { ORDER = 30, COUNT = 40 };
    uint32_t primes[COUNT];
    EXPECT_OK(xd_get_primes(new_job(), primes, 0, COUNT));
    for (size_t layout = 0; layout < 3; layout++) {
        fmpz_mat_struct *matrix = new_uniform(ORDER, ORDER, 3);
        for (size_t k = 0; k < COUNT; k++)
            for (size_t i = 0; i < (size_t)ORDER * ORDER; i++)
                if (layout == 0 ? i / ORDER == k % ORDER : layout == 1 || k % 3 == 2)
                    fmpz_mul_ui(AT(matrix, i / ORDER, i % ORDER), AT(matrix, i / ORDER, i % ORDER),
                                primes[k]);
        scramble(matrix, 100);
        expect_det_by_every_method(matrix, NULL);
    }
}

TEST(det, test_one_huge_row_or_column)
{
    fmpz_mat_struct *matrix = new_uniform(33, 33, 8);
    for (size_t j = 0; j < 33; j++)
        random_integer(AT(matrix, 7, j), 6000);
    expect_det_by_every_method(matrix, NULL);
    fmpz_mat_transpose(matrix, matrix);
    expect_det_by_every_method(matrix, NULL);
}

TEST(det, test_random_and_planted_on_every_path)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(14); i++) {
            size_t bits = i % 4 ? random_between(1, 70) : random_between(70, 400);
            size_t order = random_between(1, i % 4 ? 45 : 14);
            describe_case("%s, order %zu, %zu bits", kernels_at(path)->name, order, bits);
            use_kernels(kernels_at(path), 1 + i % 3);
            context->tuning.first_prime = i % 5 ? 0 : 1070000;
            fmpz *det = new_fmpz();
            expect_det_by_every_method(new_planted(order, bits, det), det);
            expect_det_by_every_method(new_uniform(order, order, bits), NULL);
        }
}

TEST(det, test_a_determinant_beyond_the_primes)
{
    fmpz_mat_struct *matrix = new_uniform(2, 2, 30);
    fmpz_mat_scalar_mul_2exp(matrix, matrix, 12100000);
    fmpz_add_ui(AT(matrix, 0, 0), AT(matrix, 0, 0), 1);
    fmpz_add_ui(AT(matrix, 1, 1), AT(matrix, 1, 1), 1);
    expect_det_by_every_method(matrix, NULL);
    EXPECT_OK(exadet_set_method(context, "elimination"));
    expect_det(matrix, NULL);
    EXPECT(strstr(exadet_report_handover(context), "beyond the primes"));
}

TEST(det, test_every_method_with_halved_products)
{
    static const char *const METHODS[] = {"krylov", "lifting", "elimination"};
    context->tuning.winograd_order = 8;
    for (size_t i = 0; i < 3; i++) {
        EXPECT_OK(exadet_set_method(context, METHODS[i]));
        expect_det(new_uniform(131, 131, 3), NULL);
    }
}
