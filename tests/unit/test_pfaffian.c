/* For the standard form J, the Pfaffian of B^T J B is det B. */
#include "tests/unit/dets.h"

#include <string.h>

static fmpz_mat_struct *new_planted_skew(fmpz_t pfaffian, const fmpz_mat_t b)
{
    size_t n = (size_t)fmpz_mat_nrows(b);
    fmpz_mat_struct *turned = new_zeros(n, n), *skew = new_zeros(n, n);
    for (size_t at = 0; at < n * n; at++)
        fmpz_mul_si(AT(turned, at % n, at / n), AT(b, at / n ^ 1, at % n), at / n % 2 ? 1 : -1);
    fmpz_mat_mul(skew, turned, b);
    fmpz_mat_det(pfaffian, b);
    return skew;
}

static void expect_pfaffian(const exadet_matrix *matrix, const fmpz_t pfaffian, mpz_srcptr modulus)
{
    mpz_ptr found = new_integer(), expected = new_integer();
    exadet_matrix *result;
    EXPECT_OK(exadet_pfaffian(context, &result, matrix, modulus));
    EXPECT_OK(exadet_matrix_entry(context, found, new_owned(result), 0, 0));
    fmpz_get_mpz(expected, pfaffian);
    if (modulus)
        mpz_mod(expected, expected, modulus);
    EXPECT(mpz_cmp(found, expected) == 0);
}

TEST(pfaffian, test_planted_values)
{
    static const char *const MODULI[] = {"0",
                                         "1",
                                         "2",
                                         "3",
                                         "0",
                                         "4",
                                         "360",
                                         "65521",
                                         "4294967291",
                                         "18446744073709551557",
                                         "100000000000000000000000000"};
    mpz_ptr modulus = new_integer();
    fmpz *pfaffian = new_fmpz();
    for (size_t i = 0; i < cases(330); i++) {
        size_t n = 2 * random_between(0, i % 7 ? 8 : 110);
        fmpz_mat_struct *b = i % 3 == 0 ? new_uniform(n, n, n < 20 ? 40 : 2) : new_zeros(n, n);
        for (size_t k = 0; i % 3 && k < (i % 3) * n; k++)
            fmpz_set_si(AT(b, k % n, k < n ? n - 1 - k : random_between(0, n - 1)),
                        (slong)random_between(1, 7) * 2 - 9);
        describe_case("case %zu", i);
        mpz_set_str(modulus, MODULI[i % 11], 10);
        EXPECT_OK(exadet_set_method(context, i % 4 ? "auto" : "sparse"));
        fmpz_mat_struct *skew = new_planted_skew(pfaffian, b);
        expect_pfaffian(i % 2 ? new_sparse_from(skew) : new_matrix_from(skew), pfaffian,
                        mpz_sgn(modulus) ? modulus : NULL);
    }
}

TEST(pfaffian, test_other_matrices_are_refused)
{
    static const struct {
        const char *text, *words;
        ulong modulus;
    } CASES[] = {{"[0, 1; 1, 0]", "(1, 2) and (2, 1)", 0},
                 {"[0, 0; 3, 0]", "(1, 2) and (2, 1)", 5},
                 {"[0, 1; 1, 1]", "row 2 has no zero", 2},
                 {"[0, x; x, 0]", "(1, 2) and (2, 1)", 0},
                 {"[x, 1; 1, 0]", "row 1 has no zero", 2}};
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        exadet_matrix *matrix, *result;
        EXPECT_OK(exadet_matrix_parse(context, &matrix, CASES[k].text, strlen(CASES[k].text)));
        EXPECT(exadet_pfaffian(context, &result, new_owned(matrix),
                               CASES[k].modulus ? new_word(CASES[k].modulus) : NULL) ==
               EXADET_ERROR_INPUT);
        EXPECT(strstr(exadet_message(context), CASES[k].words));
    }
}
