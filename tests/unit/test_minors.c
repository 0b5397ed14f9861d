/* Determinants and their relatives in several variables and over fields, by each route. */
#include "tests/unit/mpolys.h"

#include <string.h>

#define RING mpoly_ring()

static const xd_routes WAYS[] = {XD_ROUTE(EVALUATION),
                                 XD_ROUTE(PENCILS),
                                 XD_ROUTE(SUBSTITUTION),
                                 XD_ROUTE(EXPANSION),
                                 XD_ROUTE(EVALUATION) | XD_ROUTE(FIELD_ROOTS),
                                 XD_ROUTE(PENCILS) | XD_ROUTE(FIELD_ROOTS),
                                 XD_ROUTE(FIELD_BLOCKS)};

/* Forces a route, and draws a ring. Some of the fields' polynomials have factors. */
static mpolys begin_case(size_t i)
{
    static const char *const FIELDS[] = {
        "g^2+1", "g^3-2", "g^4+g^3+g^2+g+1", "g^3",
        "g-5",   "g^2-1", "g^2-g",           "g^2+g+1000000000000000000000"};
    static const char *const MODULI[] = {"2",
                                         "3",
                                         "7",
                                         "101",
                                         "7340033",
                                         "1000003",
                                         "360",
                                         "1",
                                         "2305843009213693951",
                                         "618970019642690137449562111"};
    mpolys ring = {.field = random_between(0, 2) ? NULL : FIELDS[random_between(0, 6)]};
    ring.variables = random_between(!ring.field, ring.field ? 1 : 3);
    ring.shift = ring.variables && i % 4 == 0 ? (int64_t)random_between(0, 3) : 0;
    if (random_between(0, 1)) {
        mpz_ptr modulus = new_integer();
        mpz_set_str(modulus, MODULI[random_between(0, 9)], 10);
        ring.modulus = modulus;
    }
    describe_case("case %zu", i);
    context->tuning.forced = WAYS[i % 7];
    context->tuning.disabled = i % 3 ? 0 : XD_ROUTE(FIELD_BLOCKS) | XD_ROUTE(CHARPOLY);
    return ring;
}

static mpoly *new_det_of(mpolys a)
{
    exadet_matrix *det;
    EXPECT_OK(exadet_symbolic_det(context, &det, new_matrix_of_mpolys(a), a.modulus));
    return new_entry_of(new_owned(det), 0, 0, a.shift * (int64_t)a.rows);
}

static unsigned all_of(size_t n)
{
    return (1U << n) - 1;
}

TEST(minors, test_determinants)
{
    xd_routes taken = 0;
    for (size_t i = 0; i < 140 + cases(900); i++) {
        mpolys ring = begin_case(i);
        size_t n = random_between(i % 20 > 0, 5);
        mpolys a = new_random_mpolys(ring, n, n, random_between(0, 9999));
        expect_mpoly(new_det_of(a), new_minor(a, all_of(n), all_of(n)));
        taken |= context->report.routes;
    }
    for (size_t k = 0; k < 5; k++)
        EXPECT((taken & WAYS[k]) == WAYS[k]);
}

TEST(minors, test_adjugates_at_any_rank)
{
    for (size_t i = 0; i < cases(500); i++) {
        mpolys ring = begin_case(i);
        size_t n = random_between(1, 4), kind = random_between(0, 9999);
        size_t rank = n - xd_min(n, random_between(1, 2));
        mpolys a = i % 5 ? new_random_mpolys(ring, n, n, kind)
                         : new_mpoly_product(new_random_mpolys(ring, n, rank, 6),
                                             new_random_mpolys(ring, rank, n, 8));
        exadet_matrix *adjugate;
        EXPECT_OK(exadet_adjugate(context, &adjugate, new_matrix_of_mpolys(a), a.modulus));
        new_owned(adjugate);
        for (size_t at = 0; at < n * n; at++) {
            mpoly *minor = new_minor(a, all_of(n) ^ 1U << at % n, all_of(n) ^ 1U << at / n);
            fmpq_mpoly_scalar_mul_si(minor, minor, (at % n + at / n) % 2 ? -1 : 1, RING);
            reduce_mpoly(minor, a);
            expect_mpoly(new_entry_of(adjugate, at / n, at % n, a.shift * (int64_t)(n - 1)), minor);
        }
    }
}

TEST(minors, test_characteristic_polynomials)
{
    for (size_t i = 0; i < cases(500); i++) {
        mpolys ring = begin_case(i);
        size_t n = random_between(0, ring.variables > 1 ? 4 : 5);
        mpolys a = new_random_mpolys(ring, n, n, random_between(0, 9999));
        exadet_matrix *charpoly;
        mpoly *diagonal = new_mpolys(1);
        EXPECT_OK(exadet_charpoly(context, &charpoly, new_matrix_of_mpolys(a), a.modulus));
        add_mpoly_term(diagonal, &(fmpq){1, 1}, (ulong[MPOLY_VARIABLES]){1, (ulong)a.shift});
        for (size_t at = 0; at < n * n; at++) {
            fmpq_mpoly_neg(a.entries + at, a.entries + at, RING);
            if (at / n == at % n)
                fmpq_mpoly_add(a.entries + at, a.entries + at, diagonal, RING);
        }
        expect_mpoly(new_entry_of(new_owned(charpoly), 0, 0, a.shift * (int64_t)n),
                     new_minor(a, all_of(n), all_of(n)));
    }
}

TEST(minors, test_pfaffians)
{
    for (size_t i = 0; i < cases(400); i++) {
        mpolys ring = begin_case(i);
        size_t n = i % 10 ? 2 * random_between(0, 3) : 3;
        mpolys a = new_random_mpolys(ring, n, n, random_between(0, 9999));
        exadet_matrix *pfaffian;
        for (size_t at = 0; at < n * n; at++)
            if (at / n >= at % n)
                fmpq_mpoly_scalar_mul_si(a.entries + at, ENTRY(a, at % n, at / n),
                                         at / n > at % n ? -1 : 0, RING);
        EXPECT_OK(exadet_pfaffian(context, &pfaffian, new_matrix_of_mpolys(a), a.modulus));
        expect_mpoly(new_entry_of(new_owned(pfaffian), 0, 0, a.shift * (int64_t)(n / 2)),
                     new_pfaffian(a));
    }
}

/* x D + A and D + x A, where D is the diagonal of A's numbers or a multiple of the identity. */
TEST(minors, test_determinants_that_are_characteristic_polynomials)
{
    size_t taken = 0;
    for (size_t i = 0; i < 12 + cases(200); i++) {
        mpolys ring = begin_case(3 * i + 1);
        size_t n = random_between(1, 5);
        ring.field = NULL;
        ring.shift = 0;
        ring.variables = 0;
        mpolys a = new_random_mpolys(ring, n, n, random_between(0, 9999));
        a.variables = 1;
        for (size_t at = 0; at < n * n; at++) {
            mpoly *diagonal = new_mpoly_of(i % 2 ? "a" : "1");
            fmpq_mpoly_scalar_mul_si(diagonal, diagonal,
                                     at / n != at % n ? 0 : (slong)(i % 3 * at) - 1, RING);
            fmpq_mpoly_mul(a.entries + at, a.entries + at, new_mpoly_of(i % 2 ? "1" : "a"), RING);
            fmpq_mpoly_add(a.entries + at, a.entries + at, diagonal, RING);
        }
        expect_mpoly(new_det_of(a), new_minor(a, all_of(n), all_of(n)));
        taken += took(XD_ROUTE(CHARPOLY));
    }
    EXPECT(taken > 2);
}

static void evaluate(fmpz_t value, const mpoly *p, slong a, slong b)
{
    fmpq point[MPOLY_VARIABLES] = {{0, 1}, {a, 1}, {b, 1}, {0, 1}, {0, 1}}, *each[MPOLY_VARIABLES];
    fmpq_t found;
    fmpq_init(found);
    for (size_t v = 0; v < MPOLY_VARIABLES; v++)
        each[v] = point + v;
    EXPECT(fmpq_mpoly_evaluate_all_fmpq(found, p, each, RING) && fmpz_is_one(fmpq_denref(found)));
    fmpz_set(value, fmpq_numref(found));
    fmpq_clear(found);
}

static fmpz_mat_struct *new_values(mpolys matrix, slong a, slong b)
{
    fmpz_mat_struct *values = new_zeros(matrix.rows, matrix.cols);
    for (size_t at = 0; at < matrix.rows * matrix.cols; at++)
        evaluate(AT(values, at / matrix.cols, at % matrix.cols), matrix.entries + at, a, b);
    return values;
}

static void expect_det_at_a_point(mpolys a, xd_routes route)
{
    fmpz *found = new_fmpz(), *expected = new_fmpz();
    context->tuning.forced = route;
    evaluate(found, new_det_of(a), 1009, -77);
    fmpz_mat_det(expected, new_values(a, 1009, -77));
    EXPECT(fmpz_equal(found, expected) && took(route));
}

/* Past the vector lanes, with every table of kernels on a smaller matrix. */
TEST(minors, test_larger_orders)
{
    mpolys large = new_random_mpolys((mpolys){.variables = 1}, 67, 67, 36);
    expect_det_at_a_point(large, XD_ROUTE(EVALUATION));
    expect_det_at_a_point(large, XD_ROUTE(PENCILS));
    for (size_t i = 0; i < 67; i++) /* so that the constant term is singular */
        fmpq_mpoly_scalar_mul_si(ENTRY(large, i, 0), new_mpoly_of("a"), (slong)i, RING);
    for (size_t j = 1; j < 67; j++)
        fmpq_mpoly_add(ENTRY(large, 1, j), ENTRY(large, 2, j), new_mpoly_of("a"), RING);
    fmpq_mpoly_one(ENTRY(large, 1, 0), RING);
    fmpq_mpoly_one(ENTRY(large, 2, 0), RING);
    expect_det_at_a_point(large, XD_ROUTE(PENCILS));
    for (size_t k = 0; kernels_at(k); k++) {
        use_kernels(kernels_at(k), 1 + k % 3);
        mpolys a = new_random_mpolys((mpolys){.variables = 2}, 17, 17, 36);
        expect_det_at_a_point(a, XD_ROUTE(EVALUATION));
        expect_det_at_a_point(a, XD_ROUTE(PENCILS));
    }
}

/* One entry is far longer than the others, which are long enough for transforms. */
TEST(minors, test_long_entries)
{
    mpolys a = {.rows = 3, .cols = 3, .entries = new_mpolys(9), .variables = 1};
    exadet_matrix *adjugate;
    for (size_t at = 0; at < 9; at++)
        for (ulong k = at == 5 ? 900 : 120; k-- > 0;)
            add_mpoly_term(a.entries + at, &(fmpq){(slong)random_between(0, 99) - 50, 1},
                           (ulong[MPOLY_VARIABLES]){0, k});
    force_routes(XD_ROUTE(EVALUATION));
    expect_mpoly(new_det_of(a), new_minor(a, 7, 7));
    EXPECT_OK(exadet_adjugate(context, &adjugate, new_matrix_of_mpolys(a), NULL));
    expect_mpoly(new_entry_of(new_owned(adjugate), 0, 0, 0), new_minor(a, 6, 6));
}

TEST(minors, test_a_sparse_matrix_takes_the_sparse_routes)
{
    enum { ORDER = 90 };
    mpolys a = {
        .rows = ORDER, .cols = ORDER, .entries = new_mpolys((size_t)ORDER * ORDER), .variables = 2};
    for (size_t i = 0; i < ORDER; i++) {
        fmpq_mpoly_set(ENTRY(a, i, (i + 1) % ORDER), new_mpoly_of(i % 30 ? "2" : "b^2 - a"), RING);
        fmpq_mpoly_set(ENTRY(a, i, i * 7 % ORDER), new_mpoly_of(i % 4 ? "-1" : "a^2 + 3"), RING);
        fmpq_mpoly_set(ENTRY(a, i, i), new_mpoly_of("1"), RING);
    }
    expect_det_at_a_point(a, XD_ROUTE(SPARSE_SUBSTITUTION));
    EXPECT(took(XD_ROUTE(SPARSE)));
}

/* Sylvester's Hadamard matrix has the largest determinant that its bound allows. */
TEST(minors, test_coefficients_at_their_bound)
{
    enum { ORDER = 8 };
    for (size_t bits = 1; bits < 26; bits++) {
        mpolys a = {.rows = ORDER,
                    .cols = ORDER,
                    .entries = new_mpolys((size_t)ORDER * ORDER),
                    .variables = 1};
        for (unsigned at = 0; at < ORDER * ORDER; at++)
            fmpq_mpoly_set_si(a.entries + at,
                              (__builtin_parity(at / ORDER & at) ? -1 : 1) * ((1L << bits) - 1),
                              RING);
        expect_det_at_a_point(a, XD_ROUTE(EVALUATION));
        expect_det_at_a_point(a, XD_ROUTE(SUBSTITUTION));
        expect_det_at_a_point(a, XD_ROUTE(EXPANSION));
    }
}

TEST(minors, test_a_result_that_cannot_fit_is_refused)
{
    enum { ORDER = 20, COUNT = ORDER * ORDER };
    static char text[COUNT * 8];
    exadet_matrix *generic, *det;
    size_t length = 0;
    for (size_t at = 0; at < COUNT; at++)
        length += (size_t)sprintf(text + length, "%sa_%zu",
                                  at == 0      ? "["
                                  : at % ORDER ? ","
                                               : ";",
                                  at + 100);
    text[length] = ']';
    EXPECT_OK(exadet_matrix_parse(context, &generic, text, length + 1));
    EXPECT(exadet_symbolic_det(context, &det, new_owned(generic), NULL) == EXADET_ERROR_MEMORY);
    EXPECT(!det && strstr(exadet_message(context), "about 2.4e+18 terms"));
}

TEST(minors, test_bad_terms_are_refused)
{
    exadet_matrix *made;
    size_t zero = 0, one = 1;
    int64_t powers[] = {1, 2}, huge[] = {1, INT64_MIN}, value = 5;
    const char *names[] = {"a", "b"}, *twice[] = {"a", "a"};
#define FROM(names, variables, row, powers)                                                        \
    exadet_matrix_from_monomials(context, &made, 1, 1, variables, names, 1, row, &zero, powers,    \
                                 EXADET_INT64, &value)
    EXPECT(FROM(twice, 2, &zero, powers) == EXADET_ERROR_ARGUMENT);
    EXPECT(FROM(names, 0, &zero, powers) == EXADET_ERROR_ARGUMENT);
    EXPECT(FROM(names, 2, &one, powers) == EXADET_ERROR_INPUT);
    EXPECT(FROM(names, 2, &zero, huge) == EXADET_ERROR_INPUT && !made);
    EXPECT_OK(FROM(names, 2, &zero, powers));
    expect_mpoly(new_entry_of(new_owned(made), 0, 0, 0), new_mpoly_of("5*a*b^2"));
    EXPECT(exadet_matrix_term(context, (mpq_ptr)new_integers(2), powers, made, 0, 0, 1) ==
           EXADET_ERROR_ARGUMENT);
}
