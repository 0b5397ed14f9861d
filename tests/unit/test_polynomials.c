#include "tests/unit/ops.h"
#include "tests/unit/polys.h"

#include <string.h>

#include "host/algorithms/block_krylov/berlekamp_massey_approximant.h"

TEST(polynomials, test_products)
{
    for (size_t i = 0; i < cases(140); i++) {
        size_t depth = random_between(0, 5), most = i % 5 ? 40 : 900;
        describe_case("case %zu", i);
        expect_product(new_polys(i % 3, random_between(0, 5), depth, random_between(0, most), 64),
                       new_polys(0, depth, random_between(1, 4), random_between(0, most), 64),
                       new_field_prime(i));
    }
    expect_product(new_polys(0, 1, 1, 9000, 64), new_polys(0, 1, 2, 7000, 64), new_field_prime(4));
}

/* Every coefficient is p - 1, so the product over the integers is at its bound. */
TEST(polynomials, test_products_at_their_bound)
{
    for (size_t i = 0; i < 7; i++) {
        polys *a = new_polys(0, 3, 3, 0, 1);
        for (slong at = 0; at < (slong)9 * 700; at++)
            fmpz_poly_set_coeff_si(a->entries + at % 9, at / 9, -1);
        expect_product(a, a, new_field_prime(i));
    }
}

TEST(polynomials, test_approximant_bases)
{
    for (size_t i = 0; i < cases(170); i++) {
        int64_t shifts[7];
        for (size_t j = 0; j < 7; j++)
            shifts[j] = (int64_t)random_between(0, i % 3 ? 6 : 200) - 3;
        describe_case("case %zu", i);
        context->tuning.iterative_precision = i % 4 ? random_between(1, 5) : 16;
        context->tuning.residue_order = i % 2 ? 3 : 24;
        expect_approximant(new_polys(i % POLY_KINDS, random_between(0, 7), random_between(0, 5),
                                     random_between(0, 30), 64),
                           random_between(0, 36), i % 5 ? shifts : NULL, new_field_prime(i));
    }
}

static int verdict(const char *basis, const int64_t *shifts)
{
    static const char SERIES[] = "[1 + x; 1]";
    exadet_matrix *matrices[2];
    int is_basis;
    EXPECT_OK(exadet_matrix_parse(context, &matrices[0], basis, strlen(basis)));
    EXPECT_OK(exadet_matrix_parse(context, &matrices[1], SERIES, strlen(SERIES)));
    EXPECT_OK(exadet_verify_approximant_basis(context, &is_basis, matrices[0], matrices[1], 2,
                                              shifts, new_field_prime(5)));
    exadet_matrix_destroy(matrices[0]);
    exadet_matrix_destroy(matrices[1]);
    return is_basis;
}

TEST(polynomials, test_the_verifier_rejects_each_flaw)
{
    EXPECT(verdict("[1, -1 - x; x, -x]", NULL));
    EXPECT(!verdict("[1, -1 + x; x, -x]", NULL));             /* no approximant */
    EXPECT(!verdict("[1, -1 - x; x^2, -x^2]", NULL));         /* too few of them */
    EXPECT(!verdict("[1, -1 - x; x + x^2, -x - x^2]", NULL)); /* a factor x + 1 */
    EXPECT(!verdict("[1, -1 - x; 0, x^2]", NULL));            /* not reduced */
    EXPECT(verdict("[1, -1 - x; 0, x^2]", (int64_t[]){2, 0}));
    EXPECT(!verdict("[1, -1 - x]", NULL));
    EXPECT(!verdict("[0, 0; 0, 0]", NULL));
}

TEST(polynomials, test_column_reduction)
{
    static const char *const METHODS[] = {"lifting", "auto", "elimination", "lifting", "auto"};
    for (size_t i = 0; i < cases(210); i++) {
        size_t n = random_between(1, 6);
        describe_case("case %zu", i);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
        context->tuning.cancelling_steps = 2;
        expect_reduced_form(new_polys(i % POLY_KINDS, n, n, random_between(0, 20), 64),
                            new_field_prime(i));
    }
    EXPECT_OK(exadet_set_method(context, "lifting"));
    expect_reduced_form(new_polys(4, 5, 5, 9, 64), new_field_prime(1));
    expect_answered_by("lifting");
    expect_reduced_form(new_polys(4, 5, 5, 9, 64), new_field_prime(0));
    EXPECT(exadet_report_handover(context));
}

TEST(polynomials, test_determinants_over_fields)
{
    static const char *const METHODS[] = {"kernel", "evaluation", "kernel", "evaluation", "auto"};
    for (size_t i = 0; i < cases(210); i++) {
        size_t n = random_between(0, 9);
        describe_case("case %zu", i);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
        expect_polynomial_det(
            new_polys(i % POLY_KINDS, n, n, random_between(0, i % 11 ? 12 : 60), i % 4 ? 9 : 64),
            new_field_prime(i));
    }
}

TEST(polynomials, test_determinants_over_the_integers)
{
    mpz_ptr modulus = new_integer();
    for (size_t i = 0; i < cases(120); i++) {
        size_t n = random_between(0, i % 5 ? 8 : 3);
        describe_case("case %zu", i);
        context->tuning.limb_seconds = i % 7 < 3 ? 1e-15 : 1; /* substitution, or primes */
        mpz_ui_pow_ui(modulus, 6, random_between(0, 40));
        expect_polynomial_det(new_polys(i % POLY_KINDS, n, n, random_between(0, i % 5 ? 10 : 500),
                                        random_between(1, 70)),
                              i % 11 ? NULL : modulus);
    }
    expect_polynomial_det(new_polys(0, 58, 58, 1, 1), NULL);
}

/* A tridiagonal matrix has one long kernel vector. Its determinant is a Fibonacci polynomial. */
TEST(polynomials, test_kernels_hand_over_when_uneven)
{
    enum { ORDER = 150 };
    use_kernels(xd_kernels_find("portable"), 2); /* the first choice depends on the machine */
    disable_routes(XD_ROUTE(CHARPOLY) | XD_ROUTE(PENCILS) | XD_ROUTE(SPARSE_SUBSTITUTION) |
                   XD_ROUTE(EXPANSION));
    polys *a = new_polys(0, ORDER, ORDER, 0, 1);
    fmpz_poly_mat_zero(a);
    for (size_t i = 0; i < ORDER; i++)
        fmpz_poly_set_coeff_si(POLY_AT(a, i, i), 1, 1);
    for (size_t i = 1; i < ORDER; i++) {
        fmpz_poly_set_si(POLY_AT(a, i, i - 1), -1);
        fmpz_poly_set_si(POLY_AT(a, i - 1, i), 1);
    }
    fmpz_mat_struct *expected = new_zeros(1, ORDER + 1);
    for (ulong k = 0; 2 * k <= ORDER; k++)
        fmpz_bin_uiui(AT(expected, 0, ORDER - 2 * k), ORDER - k, k);
    exadet_matrix *found;
    EXPECT_OK(exadet_polynomial_det(context, &found, new_matrix_of_polys(a), new_field_prime(1)));
    expect_entries(found, expected, new_field_prime(1));
    EXPECT(exadet_report_handover(context) && strstr(exadet_report_handover(context), "uneven"));
}

TEST(polynomials, test_krylov_by_approximants)
{
    force_routes(XD_ROUTE(GENERATOR_BY_BASIS));
    EXPECT_OK(exadet_set_method(context, "krylov"));
    for (size_t block = 1; block < 6; block++) {
        fmpz_mat_struct *matrix = new_uniform(20 + block, 20 + block, 6);
        exadet_set_block(context, block);
        expect_det(matrix, NULL);
        expect_answered_by("krylov");
        EXPECT(took(XD_ROUTE(GENERATOR_BY_BASIS)));
        expect_charpoly(matrix, NULL);
        expect_answered_by("krylov");
        expect_charpoly(new_repeated(new_uniform(2, 2, 3), 9), NULL);
    }
}

/* Fibonacci's numbers start with a zero pivot, and powers of two have a singular Hankel matrix. */
TEST(polynomials, test_the_generator_needs_no_pivots)
{
    xd_job *job = new_job();
    xd_berlekamp_massey recurrence;
    int32_t result[3];
    bool found;
    EXPECT_OK(xd_new_berlekamp_massey(job, arena, &recurrence, 2, 1, true));
    int32_t *input = xd_berlekamp_massey_input(&recurrence).data;
    memcpy(input, (int32_t[]){0, 1, 1, 2}, 4 * sizeof *input);
    EXPECT(!xd_run_berlekamp_massey(job->core, &recurrence, 65537, result));
    memcpy(input, (int32_t[]){0, 1, 1, 2}, 4 * sizeof *input);
    EXPECT_OK(xd_berlekamp_massey_approximant(job, &recurrence, 65537, result, &found));
    EXPECT(found && result[0] == -1 && result[1] == -1 && result[2] == 1);
    for (int32_t last = 8; last < 10; last++) {
        memcpy(input, (int32_t[]){1, 2, 4, last}, 4 * sizeof *input);
        EXPECT_OK(xd_berlekamp_massey_approximant(job, &recurrence, 65537, result, &found));
        EXPECT(!found);
    }
}
