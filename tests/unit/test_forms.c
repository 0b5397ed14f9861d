/* The Smith and Hermite forms, against planted answers and FLINT. */
#include <string.h>

#include "tests/unit/forms.h"

/* Small matrices then reach the blocks, the panels and the products by primes. */
static void vary_routes(size_t i)
{
    static const char *const METHODS[] = {"auto", "lifting", "auto", "elimination", "auto"};
    EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
    context->tuning.forced = i % 7 < 3 ? XD_ROUTE(BLOCK_DIXON) : 0;
    context->tuning.planning_seconds = i % 7 < 3 ? 0 : xd_default_tuning.planning_seconds;
    context->tuning.disabled = 0;
    if (i % 11 % 3 != 1)
        (i % 11 % 3 ? disable_routes : force_routes)(XD_ROUTE(CONGRUENCES));
    (i % 3 ? disable_routes : force_routes)(XD_ROUTE(CLASSICAL_HERMITE));
    context->tuning.howell_panel = random_between(1, 9);
    context->tuning.residue_order = i % 13 < 4 ? 3 : xd_default_tuning.residue_order;
    context->tuning.repeated_columns = random_between(1, 5);
    context->tuning.minors_first_rank = i % 17 < 8 ? 0 : xd_default_tuning.minors_first_rank;
}

TEST(forms, test_planted_smith_forms)
{
    for (size_t i = 0; i < cases(300); i++) {
        size_t rows = random_between(0, 24), cols = i % 2 ? rows : random_between(0, 22),
               count = xd_min(rows, cols);
        describe_case("case %zu, %zu x %zu", i, rows, cols);
        fmpz_mat_struct *factors = new_chain(count, i % 3 ? count : random_between(0, count),
                                             i % 8 > 2 ? SMALL_STEPS : ALL_STEPS);
        vary_routes(i);
        expect_smith(new_with_factors(rows, cols, factors), factors, rows < 16);
    }
}

static fmpz_mat_struct *new_factors_from_flint(const fmpz_mat_t matrix)
{
    size_t rows = (size_t)matrix->r, cols = (size_t)matrix->c;
    fmpz_mat_struct *form = new_zeros(rows, cols), *factors = new_zeros(1, xd_min(rows, cols));
    fmpz_mat_snf(form, matrix);
    for (size_t k = 0; k < xd_min(rows, cols); k++)
        fmpz_set(AT(factors, 0, k), AT(form, k, k));
    return factors;
}

/* The sparse ones fall into blocks, and their pivots are not in the first columns. */
static fmpz_mat_struct *new_random(size_t i, size_t most)
{
    size_t rows = random_between(1, most), cols = i % 4 ? random_between(1, most) : rows;
    fmpz_mat_struct *matrix = new_uniform(rows, cols, i % 17 ? 1 + i % 5 : 90);
    describe_case("case %zu, %zu x %zu", i, rows, cols);
    if (i % 6 == 1) {
        size_t rank = random_between(1, xd_min(rows, cols));
        fmpz_mat_mul(matrix, new_uniform(rows, rank, 2), new_uniform(rank, cols, 6));
    }
    for (size_t at = 0; i % 3 == 2 && at < rows * cols; at++)
        fmpz_mul_ui(AT(matrix, at / cols, at % cols), AT(matrix, at / cols, at % cols),
                    random_between(0, cols) > 1 ? 0 : 6);
    return matrix;
}

TEST(forms, test_smith_forms_of_random_matrices)
{
    for (size_t i = 0; i < cases(250); i++) {
        fmpz_mat_struct *matrix = new_random(i, 7);
        vary_routes(i);
        expect_smith(matrix, new_factors_from_flint(matrix), i % 2);
    }
}

TEST(forms, test_hermite_forms_of_random_matrices)
{
    for (size_t i = 0; i < cases(400); i++) {
        vary_routes(i);
        expect_hermite(new_random(i, 18), NULL, random_between(0, 1));
    }
    expect_hermite(new_zeros(0, 3), NULL, true);
    expect_hermite(new_zeros(3, 0), NULL, true);
    expect_hermite(new_zeros(2, 3), NULL, true);
}

static fmpz_mat_struct *new_planted_form(size_t rows, size_t cols, size_t kinds)
{
    fmpz_mat_struct *form = new_zeros(rows, cols);
    for (size_t i = 0, col = 0; col < cols; col++) {
        bool has_pivot = i < rows && random_between(0, 9);
        if (has_pivot)
            fmpz_set(AT(form, i, col), AT(new_chain(2, 2, kinds), 0, 1));
        for (size_t k = 0; k < i; k++) {
            random_integer(AT(form, k, col), 70);
            fmpz_mod(AT(form, k, col), AT(form, k, col),
                     has_pivot ? AT(form, i, col) : &(fmpz){1000});
        }
        i += has_pivot;
    }
    return form;
}

TEST(forms, test_planted_hermite_forms)
{
    for (size_t i = 0; i < cases(150); i++) {
        size_t rows = random_between(2, 20), cols = random_between(1, 20);
        describe_case("case %zu, %zu x %zu", i, rows, cols);
        fmpz_mat_struct *form = new_planted_form(rows, cols, i % 3 ? SMALL_STEPS : ALL_STEPS),
                        *matrix = new_zeros(rows, cols);
        fmpz_mat_struct *mixer = new_zeros(rows, rows);
        fmpz_mat_one(mixer);
        scramble(mixer, 10 * rows);
        fmpz_mat_mul(matrix, mixer, form);
        vary_routes(i);
        expect_hermite(matrix, form, i % 2);
    }
}

/* Its factors are those of any one of its minors, which is far too long a modulus. */
TEST(forms, test_a_laplacian_needs_no_wide_elimination)
{
    enum { ORDER = 60 };
    fmpz_mat_struct *laplacian = new_zeros(ORDER, ORDER), *factors = new_zeros(1, ORDER);
    fmpz_mat_struct *reduced = new_zeros(ORDER - 1, ORDER - 1);
    for (size_t u = 0; u < ORDER; u++)
        for (size_t v = 0; v < u; v++) {
            slong weight = v + 1 == u ? 1 : (slong)random_between(0, 1);
            for (size_t end = 0; end < 2; end++) {
                fmpz_set_si(AT(laplacian, end ? u : v, end ? v : u), -weight);
                fmpz_add_si(AT(laplacian, end ? u : v, end ? u : v),
                            AT(laplacian, end ? u : v, end ? u : v), weight);
            }
        }
    for (size_t at = 0; at < (size_t)(reduced->r * reduced->r); at++)
        fmpz_set(AT(reduced, at / (ORDER - 1), at % (ORDER - 1)),
                 AT(laplacian, at / (ORDER - 1), at % (ORDER - 1)));
    const fmpz_mat_struct *known = new_factors_from_flint(reduced);
    for (size_t k = 0; k + 1 < ORDER; k++)
        fmpz_set(AT(factors, 0, k), AT(known, 0, k));
    take_log();
    expect_smith(laplacian, factors, false);
    EXPECT(!took(XD_ROUTE(HOWELL)));
}

/* The bound is the length of the determinant, with half as much again. */
TEST(forms, test_transforms_are_short)
{
    enum { ORDER = 32 };
    fmpz_mat_struct *signs = new_zeros(ORDER, ORDER), *hadamard = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++) {
        fmpz_set_si(AT(signs, at / ORDER, at % ORDER), random_between(0, 1) ? 1 : -1);
        fmpz_set_si(AT(hadamard, at / ORDER, at % ORDER),
                    __builtin_parityl(at / ORDER & at % ORDER) ? -1 : 1);
    }
    fmpz_mat_struct *matrices[] = {new_uniform(ORDER, ORDER, 8), signs, hadamard};
    for (size_t i = 0; i < 3; i++) {
        fmpz *det = new_fmpz();
        fmpz_mat_det(det, matrices[i]);
        size_t most = 3 * fmpz_bits(det) / 2;
        describe_case("matrix %zu", i);
        EXPECT(expect_hermite(matrices[i], NULL, true) <= most);
        EXPECT(expect_smith(matrices[i], new_factors_from_flint(matrices[i]), true) <= most);
    }
}
