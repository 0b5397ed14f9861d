/* Every operation on matrices whose entries differ widely in length, against FLINT. */
#include <string.h>

#include "host/base/norms.h"

#include "tests/unit/forms.h"

/* Short entries with one long entry, a long line, a long diagonal, or long contents. */
static fmpz_mat_struct *new_uneven(size_t kind, size_t rows, size_t cols, size_t bits)
{
    fmpz_mat_struct *matrix = new_uniform(rows, cols, 5),
                    *long_entries = new_uniform(rows, cols, bits);
    size_t row = random_between(0, rows - 1), col = random_between(0, cols - 1);
    describe_case("kind %zu, %zu x %zu, %zu bits", kind, rows, cols, bits);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++) {
            bool is_long[] = {i == row && j == col, i == row, j == col, i == j, false, false};
            if (is_long[kind % 6])
                fmpz_set(AT(matrix, i, j), AT(long_entries, i, j));
            if (kind % 6 >= 4)
                fmpz_mul(AT(matrix, i, j), AT(matrix, i, j),
                         AT(long_entries, kind % 6 == 4 ? i : 0, 0));
        }
    return matrix;
}

TEST(uneven, test_small_uneven_matrices)
{
    for (size_t i = 0; i < cases(60); i++) {
        size_t n = random_between(2, 10);
        fmpz_mat_struct *matrix = new_uneven(i, n, n, i % 7 ? 300 : 5000);
        expect_det(matrix, NULL);
        expect_solution(matrix, new_uniform(n, 2, 9), NULL);
        expect_hermite(new_uneven(i, n, random_between(1, 10), 300), NULL, false);
        if (i % 7)
            expect_charpoly(matrix, NULL);
        if (n < 5)
            expect_adjugate(matrix, NULL);
    }
}

TEST(uneven, test_charpolys_with_huge_entries)
{
    expect_charpoly(new_uniform(3, 3, 5000), NULL);
    expect_answered_by("fraction-free");
    expect_charpoly(new_uneven(0, 12, 12, 50000), NULL);
    expect_answered_by("berkowitz");
}

/* Neighbours share a long factor, and all share short ones. */
TEST(uneven, test_the_smith_form_of_a_long_diagonal)
{
    enum { ORDER = 9 };
    for (size_t threads = 1; threads <= 4; threads++) {
        fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER), *form = new_zeros(ORDER, ORDER),
                        *factors = new_zeros(1, ORDER), *parts = new_uniform(1, ORDER + 1, 900);
        for (size_t i = 0; i < ORDER; i++) {
            fmpz_mul(AT(matrix, i, i), AT(parts, 0, i), AT(parts, 0, i + 1));
            fmpz_mul_ui(AT(matrix, i, i), AT(matrix, i, i), random_between(1, 72));
        }
        fmpz_mat_snf(form, matrix);
        for (size_t i = 0; i < ORDER; i++)
            fmpz_abs(AT(factors, 0, i), AT(form, i, i));
        use_kernels(xd_kernels_find(NULL), threads);
        expect_smith(matrix, factors, false);
    }
}

TEST(uneven, test_long_blocks_and_sides_of_zeros)
{
    fmpz_mat_struct *sides = new_uniform(6, 3, 9),
                    *blocks = new_repeated(new_uniform(2, 2, 2500), 3);
    for (size_t i = 0; i < 6; i++)
        fmpz_zero(AT(sides, i, 1));
    fmpz_add_ui(AT(blocks, 0, 0), AT(blocks, 0, 0), 1);
    expect_solution(blocks, sides, NULL);
    expect_solution(new_uniform(6, 6, 90), sides, NULL);
}

/* A long row leaves all the powers to its column, and other rows take half of them. */
TEST(uneven, test_berkowitz_on_long_integers)
{
    context->tuning.costs.serial_prime_limbs = 1e12;
    for (size_t i = 0; i < cases(18); i++) {
        size_t n = 4 + i % 6;
        fmpz_mat_struct *matrix = new_uniform(n, n, i % 3 ? random_between(1, 90) : 3000);
        for (size_t j = 0, row = random_between(0, n - 1); i % 2 && j < n; j++)
            random_integer(AT(matrix, row, j), 8000);
        expect_charpoly(matrix, NULL);
        expect_answered_by("berkowitz");
    }
}

TEST(uneven, test_a_low_rank_lowers_the_bound_of_a_charpoly)
{
    expect_charpoly(new_product(new_uniform(24, 9, 60), new_uniform(9, 24, 60)), NULL);
    EXPECT(tally_of(XD_BOUNDING_RANK) == 9);
}

/* It makes the other ways to lift look slow. */
static void prefer_wide_lifting(void)
{
    force_routes(XD_ROUTE(WIDE_DIXON));
    context->tuning.wide_lifting_bits = 1;
    context->tuning.planning_seconds = context->tuning.costs.reconstruction_bit_limbs = 0;
    context->tuning.costs.gram_seconds = context->tuning.costs.gram_entry_macs = 0;
    EXPECT_OK(exadet_set_method(context, "lifting"));
}

TEST(uneven, test_lifting_in_a_base_of_many_primes)
{
    prefer_wide_lifting();
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(8); i++) {
            size_t n = random_between(i % 2 ? 17 : 4, 37), bits = random_between(20, 250);
            fmpz_mat_struct *matrix =
                i % 2 ? new_uneven(i / 2, n, n, bits) : new_uniform(n, n, bits);
            fmpz_set_si(AT(matrix, 1, 2), i % 4 == 1 ? -(1 << 14) : 3);
            use_kernels(kernels_at(path), 1 + i % 3);
            take_log();
            expect_det(matrix, NULL);
            EXPECT(took(XD_ROUTE(WIDE_DIXON)));
            if (path > 1)
                continue;
            expect_solution(matrix, new_uniform(n, 2, i % 3 ? 4 : 400), NULL);
            EXPECT(took(XD_ROUTE(WIDE_DIXON)));
        }
    expect_det(new_product(new_uniform(9, 8, 80), new_uniform(8, 9, 80)), NULL);
    EXPECT(strstr(exadet_report_handover(context), "singular modulo"));
}

/* Entries at the ends of their range make the residuals and the sums as long as they get. */
TEST(uneven, test_wide_lifting_of_extreme_entries)
{
    enum { ORDER = 16 };
    prefer_wide_lifting();
    for (ulong bits = 80; bits < 104; bits++) {
        fmpz_mat_struct *matrix = new_uniform(ORDER, ORDER, 3);
        fmpz *top = new_fmpz();
        fmpz_setbit(top, bits);
        fmpz_sub_ui(top, top, 9);
        for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
            fmpz_add(AT(matrix, at / ORDER, at % ORDER), AT(matrix, at / ORDER, at % ORDER), top);
        describe_case("%lu bits", bits);
        expect_det(matrix, NULL);
        expect_solution(matrix, new_uniform(ORDER, 1, bits), NULL);
    }
}

TEST(uneven, test_wide_lines_are_taken_apart)
{
    force_routes(XD_ROUTE(WIDE_LINES));
    context->tuning.planning_seconds = 0;
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = random_between(12, 30);
        fmpz_mat_struct *matrix = new_uneven(i % 3, n, n, 500);
        for (size_t j = 0; i % 4 == 0 && j < n; j++) {
            random_integer(i % 3 == 2 ? AT(matrix, j, 0) : AT(matrix, 0, j), 200);
            if (i % 8 == 0)
                fmpz_set(i % 3 == 2 ? AT(matrix, j, 1) : AT(matrix, 1, j),
                         i % 3 == 2 ? AT(matrix, j, 2) : AT(matrix, 2, j));
        }
        take_log();
        expect_det(matrix, NULL);
        EXPECT(took(XD_ROUTE(WIDE_LINES)));
        expect_solution(matrix, new_uniform(n, 1 + i % 3, i % 5 ? 6 : 300), NULL);
        EXPECT(took(XD_ROUTE(WIDE_LINES)));
    }
}

/* The short rows are independent, and the wide one is a combination of them. */
TEST(uneven, test_a_wide_line_that_makes_a_system_singular)
{
    fmpz_mat_struct *matrix = new_uniform(12, 12, 5);
    exadet_matrix *found;
    for (size_t j = 0; j < 12; j++)
        fmpz_mul_2exp(AT(matrix, 4, j), AT(matrix, 7, j), 300);
    force_routes(XD_ROUTE(WIDE_LINES));
    context->tuning.planning_seconds = 0;
    EXPECT(exadet_solve(context, &found, new_matrix_from(matrix),
                        new_matrix_from(new_uniform(12, 1, 5)), NULL) == EXADET_ERROR_INPUT);
    EXPECT(strstr(exadet_message(context), "singular") && took(XD_ROUTE(WIDE_LINES)));
}

/* Some of the wide column's entries are short, or zero. The bound also covers a minor. */
TEST(uneven, test_the_bound_of_a_wide_row_and_column)
{
    enum { BITS = 900 };
    for (size_t i = 0; i < cases(30); i++) {
        size_t n = random_between(8, 14);
        fmpz_mat_struct *matrix = new_uneven(2, n, n, BITS), *adjugate;
        fmpz *det = new_fmpz();
        xd_norms norms;
        for (size_t j = 0; j < n; j++)
            random_integer(AT(matrix, i % n, j), j == i % 5 ? i % 3 : BITS);
        fmpz_mat_det(det, matrix);
        adjugate = new_adjugate(matrix);
        EXPECT_OK(
            xd_measure(context, &norms, i % 2 ? new_matrix_from(matrix) : new_sparse_from(matrix)));
        EXPECT((double)fmpz_bits(det) - 1 <= norms.hadamard && norms.hadamard < 2.3 * BITS);
        EXPECT((double)labs(fmpz_mat_max_bits(adjugate)) - 1 <= norms.nonzero_hadamard);
        expect_solution(matrix, new_uniform(n, 1, 4), NULL);
    }
}
