/* Ranks and systems of polynomials, and the operations over fields. */
#include "tests/unit/mpolys.h"

#include <string.h>

#define RING mpoly_ring()

static mpz_srcptr new_prime(size_t index)
{
    static const char *const PRIMES[] = {NULL,
                                         "2",
                                         NULL,
                                         "3",
                                         "101",
                                         "7340033",
                                         "2305843009213693951",
                                         "618970019642690137449562111"};
    mpz_ptr prime = new_integer();
    return PRIMES[index % 8] && mpz_set_str(prime, PRIMES[index % 8], 10) == 0 ? prime : NULL;
}

static mpolys new_of_low_rank(mpolys ring, size_t rows, size_t cols)
{
    size_t rank = random_between(0, 4);
    return new_mpoly_product(new_random_mpolys(ring, rows, rank, 6 * random_between(0, 999)),
                             new_random_mpolys(ring, rank, cols, 6 * random_between(0, 999) + 1));
}

/* With no screening, each proof is first fed the false claims that the rank is 0, 1, and so on. */
TEST(symbolic_systems, test_ranks)
{
    static const xd_routes PROOFS[] = {XD_ROUTE(EVALUATION), XD_ROUTE(FIELD_POINTS),
                                       XD_ROUTE(BORDERING), 0, 0};
    xd_routes taken = 0;
    for (size_t i = 0; i < 80 + cases(400); i++) {
        mpolys ring = {
            .variables = random_between(1, 2), .modulus = new_prime(i), .shift = i % 7 == 0};
        mpolys a = new_of_low_rank(ring, random_between(0, 4), random_between(1, 4));
        size_t rank;
        describe_case("case %zu", i);
        context->tuning.forced = PROOFS[i % 5];
        context->tuning.disabled = i % 3 ? XD_ROUTE(SCREENING) : 0;
        EXPECT_OK(exadet_set_method(context, i % 5 == 3 ? "sparse" : "auto"));
        EXPECT_OK(exadet_rank(context, &rank, new_matrix_of_mpolys(a), a.modulus));
        EXPECT(rank == oracle_rank(a));
        taken |= context->report.routes;
    }
    EXPECT(taken & PROOFS[0] && taken & PROOFS[1] && taken & PROOFS[2]);
    EXPECT(taken & XD_ROUTE(SPARSE_SUBSTITUTION));
}

/* The determinant vanishes at all but the last point that the proof must look at, or modulo all
 * but the last prime. */
TEST(symbolic_systems, test_a_rank_that_few_points_show)
{
    static const struct {
        const char *text;
        ulong prime;
    } CASES[] = {{"[a*(a-1)*(a-2)*(a-3) + 1, 1; 1, 1]", 0},
                 {"[a*(a-1)*(a-2)*(a-3) + 1, 1; 1, 1]", 101},
                 {"[1, 1; 1, 1 + 16777213*16777199*16777183*a]", 0},
                 {"[a^4 + a + 1, 1; 1, 1]", 2},
                 {"[a^5 - a + 1, 1; 1, 1]", 5},
                 {"[(a^2 + a)*(b^2 + b) + 1, 1; 1, 1]", 2}};
    disable_routes(XD_ROUTE(SCREENING));
    force_routes(XD_ROUTE(EVALUATION) | XD_ROUTE(FIELD_POINTS));
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        exadet_matrix *matrix;
        size_t rank;
        EXPECT_OK(exadet_matrix_parse(context, &matrix, CASES[k].text, strlen(CASES[k].text)));
        EXPECT_OK(exadet_rank(context, &rank, new_owned(matrix),
                              CASES[k].prime ? new_word(CASES[k].prime) : NULL));
        EXPECT(rank == 2);
    }
}

/* It takes over the result. */
static mpolys new_mpolys_of(exadet_matrix *result, mpolys ring, int64_t shift)
{
    ring.rows = result->rows;
    ring.cols = result->cols;
    ring.entries = new_mpolys(ring.rows * ring.cols);
    for (size_t at = 0; at < ring.rows * ring.cols; at++)
        fmpq_mpoly_set(ring.entries + at,
                       new_entry_of(result, at / ring.cols, at % ring.cols, shift), RING);
    new_owned(result);
    return ring;
}

static mpolys new_transposed(mpolys a)
{
    mpolys b = a;
    b.rows = a.cols;
    b.cols = a.rows;
    b.entries = new_mpolys(a.rows * a.cols);
    for (size_t at = 0; at < a.rows * a.cols; at++)
        fmpq_mpoly_set(ENTRY(b, at % a.cols, at / a.cols), a.entries + at, RING);
    return b;
}

static void expect_congruent(mpolys found, mpolys expected)
{
    EXPECT(found.rows == expected.rows && found.cols == expected.cols);
    for (size_t at = 0; at < found.rows * found.cols; at++) {
        mpoly *gap = new_mpolys(1);
        fmpq_mpoly_sub(gap, found.entries + at, expected.entries + at, RING);
        reduce_mpoly(gap, found);
        EXPECT(fmpq_mpoly_is_zero(gap, RING));
    }
}

static mpolys new_diagonal(mpolys ring, size_t rows, size_t cols, const char *entry)
{
    ring.rows = rows;
    ring.cols = cols;
    ring.entries = new_mpolys(rows * cols);
    for (size_t i = 0; i < xd_min(rows, cols); i++)
        fmpq_mpoly_set(ENTRY(ring, i, i), new_mpoly_of(entry), RING);
    return ring;
}

/* Entry i of a solution is the determinant with column i replaced, over the determinant. */
TEST(symbolic_systems, test_solutions_in_lowest_terms)
{
    enum { SHIFT = 99 };
    static const xd_routes WAYS[] = {XD_ROUTE(EVALUATION), XD_ROUTE(SUBSTITUTION),
                                     XD_ROUTE(EXPANSION)};
    for (size_t i = 0; i < cases(300); i++) {
        mpolys ring = {.variables = 1, .modulus = new_prime(i), .shift = i % 7 == 0};
        size_t n = random_between(1, 4);
        unsigned all = (1U << n) - 1;
        mpolys a = new_random_mpolys(ring, n, n, random_between(0, 9999));
        mpolys b = new_random_mpolys(ring, n, 1, random_between(0, 9999));
        exadet_matrix *x;
        describe_case("case %zu", i);
        context->tuning.forced = WAYS[i % 3];
        exadet_status status =
            exadet_solve(context, &x, new_matrix_of_mpolys(a), new_matrix_of_mpolys(b), a.modulus);
        mpoly *det = new_minor(a, all, all), *spare = new_mpolys(2);
        if (fmpq_mpoly_is_zero(det, RING)) {
            EXPECT(status != EXADET_OK && exadet_last_cause(context) == EXADET_CAUSE_SINGULAR);
            continue;
        }
        EXPECT_OK(status);
        const exadet_matrix *divisors = exadet_matrix_divisors(new_owned(x));
        for (size_t j = 0; j < n; j++) {
            bool is_quotient = divisors && exadet_matrix_term_count(divisors, j, 0) > 1;
            mpoly *above = new_entry_of(x, j, 0, is_quotient ? 0 : SHIFT);
            mpoly *below = is_quotient ? new_entry_of(divisors, j, 0, 0) : new_mpoly_of("a^99");
            mpolys replaced = new_mpoly_product(a, new_diagonal(ring, n, n, "1"));
            for (size_t k = 0; k < n; k++)
                fmpq_mpoly_set(ENTRY(replaced, k, j), b.entries + k, RING);
            fmpq_mpoly_mul(spare, above, det, RING);
            fmpq_mpoly_mul(spare + 1, below, new_minor(replaced, all, all), RING);
            fmpq_mpoly_sub(spare, spare, spare + 1, RING);
            reduce_mpoly(spare, ring);
            EXPECT(fmpq_mpoly_is_zero(spare, RING) && fmpq_mpoly_gcd(spare, above, below, RING));
            EXPECT(!is_quotient || fmpq_mpoly_is_one(spare, RING));
        }
    }
}

/* A common factor is longer than a word prime; or the first primes find one that is not there. */
TEST(symbolic_systems, test_cancelling_survives_unlucky_primes)
{
    static const char *const CASES[][4] = {
        {"[(10^30*a + 7)*(a + 2)]", "[(10^30*a + 7)*(3*a - 1)]", "3*a - 1", "a + 2"},
        {"[a + 1]", "[a + 1 + 16777213*16777199*16777183]", "a + 1 + 16777213*16777199*16777183",
         "a + 1"},
        {"[(16777213*a + 1)*(a + 1)]", "[16777213*a + 1]", "1", "a + 1"}};
    for (size_t k = 0; k < 3; k++) {
        exadet_matrix *a, *b, *x;
        EXPECT_OK(exadet_matrix_parse(context, &a, CASES[k][0], strlen(CASES[k][0])));
        EXPECT_OK(exadet_matrix_parse(context, &b, CASES[k][1], strlen(CASES[k][1])));
        EXPECT_OK(exadet_solve(context, &x, new_owned(a), new_owned(b), NULL));
        expect_mpoly(new_entry_of(new_owned(x), 0, 0, 0), new_mpoly_of(CASES[k][2]));
        expect_mpoly(new_entry_of(exadet_matrix_divisors(x), 0, 0, 0), new_mpoly_of(CASES[k][3]));
    }
}

/* The rows end at distinct columns, so they are independent. Each of those is free. */
static void expect_nullspace(mpolys a, bool on_left)
{
    exadet_matrix *found;
    EXPECT_OK((on_left ? exadet_left_nullspace : exadet_nullspace)(
        context, &found, new_matrix_of_mpolys(on_left ? new_transposed(a) : a), a.modulus));
    mpolys basis = new_mpolys_of(found, a, 0);
    EXPECT(basis.rows == a.cols - oracle_rank(a));
    expect_congruent(new_mpoly_product(a, new_transposed(basis)),
                     new_diagonal(a, a.rows, basis.rows, "0"));
    for (size_t i = 0, before = 0; i < basis.rows; i++) {
        size_t end = a.cols;
        mpoly *common = new_mpolys(1);
        while (end > 0 && fmpq_mpoly_is_zero(ENTRY(basis, i, end - 1), RING))
            end--;
        EXPECT(end > before);
        before = end;
        for (size_t j = 0; j < a.cols; j++)
            EXPECT(fmpq_mpoly_gcd(common, common, ENTRY(basis, i, j), RING));
        EXPECT(fmpq_mpoly_is_one(common, RING));
    }
}

TEST(symbolic_systems, test_nullspaces)
{
    for (size_t i = 0; i < cases(200); i++) {
        describe_case("case %zu", i);
        mpolys ring = {.variables = 1, .modulus = new_prime(i), .shift = i % 7 == 0};
        expect_nullspace(new_of_low_rank(ring, random_between(0, 4), random_between(1, 5)),
                         i % 3 == 0);
    }
}

static mpolys draw_field(size_t i)
{
    static const struct {
        const char *polynomial, *prime;
    } FIELDS[] = {{"g^2+1"},
                  {"g^3-2"},
                  {"g^8+g^4+g^3+g+1", "2"},
                  {"g^2+g+1", "2"},
                  {"g^3+2*g+1", "3"},
                  {"g^2+1", "2305843009213693951"},
                  {"g^2+1", "2147483647"},
                  {"g^2+1", "618970019642690137449562111"},
                  {"g+3"}};
    mpz_ptr prime = new_integer();
    describe_case("case %zu", i);
    if (FIELDS[i % 9].prime)
        mpz_set_str(prime, FIELDS[i % 9].prime, 10);
    return (mpolys){.field = FIELDS[i % 9].polynomial, .modulus = mpz_sgn(prime) ? prime : NULL};
}

TEST(symbolic_systems, test_echelon_forms_over_fields)
{
    for (size_t i = 0; i < cases(180); i++) {
        mpolys a = new_of_low_rank(draw_field(i), random_between(1, 4), random_between(1, 5));
        mpolys b = new_mpoly_product(a, new_random_mpolys(a, a.cols, 2, i));
        exadet_matrix *matrix = new_matrix_of_mpolys(a), *found;
        size_t rank;
        EXPECT_OK(exadet_set_method(context, i % 4 ? "auto" : "sparse"));
        EXPECT_OK(exadet_rank(context, &rank, matrix, a.modulus));
        EXPECT(rank == oracle_rank(a));
        expect_nullspace(a, i % 2);
        EXPECT_OK(exadet_solve_any(context, &found, matrix, new_matrix_of_mpolys(b), a.modulus));
        expect_congruent(new_mpoly_product(a, new_mpolys_of(found, a, 0)), b);

        /* A is its own pivot columns times the form. */
        EXPECT_OK(exadet_rref(context, &found, matrix, a.modulus));
        mpolys pivots = new_diagonal(a, a.cols, a.rows, "0");
        for (size_t row = 0; row < rank; row++)
            fmpq_mpoly_one(ENTRY(pivots, exadet_matrix_next_nonzero(found, row, 0), row), RING);
        expect_congruent(
            new_mpoly_product(new_mpoly_product(a, pivots), new_mpolys_of(found, a, 0)), a);
    }
}

TEST(symbolic_systems, test_products_and_inverses_over_fields)
{
    for (size_t i = 0; i < cases(180); i++) {
        size_t n = random_between(1, 4);
        mpolys a = new_random_mpolys(draw_field(i), n, n, random_between(0, 9999));
        mpolys b = new_random_mpolys(a, n, 3, i), square = new_mpoly_product(a, a);
        exadet_matrix *matrix = new_matrix_of_mpolys(a), *found;
        mpz_ptr exponent = new_word(2);
        EXPECT_OK(exadet_mul(context, &found, matrix, new_matrix_of_mpolys(b), a.modulus));
        expect_congruent(new_mpolys_of(found, a, 0), new_mpoly_product(a, b));
        EXPECT_OK(exadet_power(context, &found, matrix, exponent, a.modulus));
        expect_congruent(new_mpolys_of(found, a, 0), square);
        if (exadet_inverse(context, &found, matrix, a.modulus) != EXADET_OK) {
            EXPECT(exadet_last_cause(context) == EXADET_CAUSE_SINGULAR && oracle_rank(a) < n);
            continue;
        }
        expect_congruent(new_mpoly_product(a, new_mpolys_of(found, a, 0)),
                         new_diagonal(a, n, n, "1"));
        mpz_neg(exponent, exponent);
        EXPECT_OK(exadet_power(context, &found, matrix, exponent, a.modulus));
        expect_congruent(new_mpoly_product(square, new_mpolys_of(found, a, 0)),
                         new_diagonal(a, n, n, "1"));
        EXPECT_OK(exadet_solve(context, &found, matrix, new_matrix_of_mpolys(b), a.modulus));
        expect_congruent(new_mpoly_product(a, new_mpolys_of(found, a, 0)), b);
    }
}

/* The blocks of this matrix have rank 2, as those of a matrix of rank 1 would. */
TEST(symbolic_systems, test_a_factor_of_the_polynomial_is_named)
{
    exadet_matrix *matrix =
        new_matrix_of_mpolys(new_diagonal((mpolys){.field = "g^2-4"}, 2, 2, "g-2"));
    exadet_matrix *found;
    size_t rank;
    for (size_t k = 0; k < 4; k++) {
        EXPECT((k == 0   ? exadet_rank(context, &rank, matrix, NULL)
                : k == 1 ? exadet_rref(context, &found, matrix, NULL)
                : k == 2 ? exadet_nullspace(context, &found, matrix, NULL)
                         : exadet_inverse(context, &found, matrix, NULL)) == EXADET_ERROR_INPUT);
        EXPECT(exadet_last_cause(context) == EXADET_CAUSE_REDUCIBLE);
        EXPECT(strstr(exadet_message(context), "the factor g + 2,"));
    }
}
