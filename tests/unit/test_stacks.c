/* Stacks, exports, solvers and the causes of failures. */
#include "tests/unit/views.h"

#include <flint/fmpz_poly.h>
#include <string.h>

#include "host/base/views.h"
#include "tests/unit/ops.h"

static const uint64_t MODULI[] = {
    0, 2, 3, 26, 65521, 1000000007, UINT32_MAX - 4, UINT32_MAX - 1, (1ULL << 61) - 1};
enum { MODULUS_COUNT = sizeof MODULI / sizeof *MODULI, MOST_MATRICES = 21 };

typedef struct {
    uint64_t modulus;
    size_t count;
    fmpz_mat_struct *each[MOST_MATRICES];
    exadet_view view;
} stack;

static stack new_stack(size_t rows, size_t cols, size_t count, uint64_t modulus, bool has_inverses)
{
    stack made = {modulus, count, .view = new_view(EXADET_INT64, rows, cols, count)};
    for (size_t k = 0; k < count; k++) {
        fmpz_mat_struct *a = made.each[k] = new_residues(rows, cols, modulus);
        if (has_inverses)
            fmpz_mat_one(a);
        if (has_inverses && rows > 1)
            scramble(a, modulus ? 5 * rows : rows);
        set_view(made.view, k, reduced(a, modulus));
    }
    return made;
}

static stack start_case(size_t i, bool is_square, bool has_inverses)
{
    uint64_t m = MODULI[i % MODULUS_COUNT];
    size_t paths = 1, n = i % 7 ? random_between(0, 6) : random_between(23, 25);
    while (kernels_at(paths))
        paths++;
    const xd_kernels *kernels = kernels_at(random_between(0, paths - 1));
    use_kernels(kernels, random_between(1, 3));
    describe_case("%s, order %zu modulo %lu", kernels->name, n, m);
    return new_stack(n, is_square ? n : random_between(0, 8),
                     random_between(0, i % 7 ? MOST_MATRICES : 9), m, has_inverses);
}

static exadet_view new_results(const stack *a, size_t rows, size_t cols)
{
    return new_view(a->modulus ? EXADET_UINT64 : EXADET_MPZ, rows, cols, a->count);
}

TEST(stacks, test_products_and_ranks)
{
    for (size_t i = 0; i < cases(90); i++) {
        stack a = start_case(i, false, false);
        stack b = new_stack(a.view.columns, random_between(0, 7), a.count, a.modulus, false);
        exadet_view c = new_results(&a, a.view.rows, b.view.columns);
        size_t ranks[MOST_MATRICES], rank;
        b.view.matrix_stride *= i % 4 > 0;
        EXPECT_OK(exadet_view_mul(context, c, a.view, b.view, a.modulus, a.count));
        for (size_t k = 0; k < a.count; k++)
            EXPECT(
                fmpz_mat_equal(get_view(c, k), times(a.each[k], b.each[i % 4 ? k : 0], a.modulus)));
        if (a.modulus % 2 == 0 && a.modulus > 2)
            continue;
        EXPECT_OK(exadet_view_rank(context, ranks, a.view, a.modulus, a.count));
        for (size_t k = 0; k < a.count; k++) {
            EXPECT_OK(exadet_view_rref(
                context, new_view(EXADET_UINT64, a.view.rows, a.view.columns, 1), &rank,
                xd_view_from(a.view, k), a.modulus ? a.modulus : (1ULL << 61) - 1, 1));
            EXPECT(ranks[k] == rank);
        }
    }
}

TEST(stacks, test_determinants_and_characteristic_polynomials)
{
    for (size_t i = 0; i < cases(72); i++) {
        stack a = start_case(i, true, false);
        size_t n = a.view.rows;
        exadet_view dets = new_results(&a, 1, 1), polynomials = new_results(&a, 1, n + 1);
        EXPECT_OK(exadet_view_det(context, dets, a.view, a.modulus, a.count));
        EXPECT(took(XD_ROUTE(STACK_LANES)) ==
               (a.count > 1 && n > 0 && n <= XD_STACK_ORDER && a.modulus - 1 < UINT32_MAX));
        EXPECT_OK(exadet_view_charpoly(context, polynomials, a.view, a.modulus, a.count));
        for (size_t k = 0; k < a.count; k++) {
            fmpz_mat_struct *det = new_zeros(1, 1), *f = new_zeros(1, n + 1);
            fmpz_mat_det(det->entries, a.each[k]);
            _fmpz_mat_charpoly_berkowitz(f->entries, a.each[k]);
            EXPECT(fmpz_mat_equal(get_view(dets, k), reduced(det, a.modulus)));
            EXPECT(fmpz_mat_equal(get_view(polynomials, k), reduced(f, a.modulus)));
        }
    }
}

TEST(stacks, test_systems_and_powers)
{
    for (size_t i = 0; i < cases(72); i++) {
        stack a = start_case(i, true, true);
        size_t n = a.view.rows, exponent = random_between(0, 5);
        stack b = new_stack(n, random_between(0, 3), a.count, a.modulus, false);
        exadet_view x = new_results(&a, n, b.view.columns), up = new_results(&a, n, n),
                    down = new_results(&a, n, n);
        EXPECT_OK(exadet_view_solve(context, x, a.view, b.view, a.modulus, a.count));
        EXPECT_OK(exadet_view_power(context, up, a.view, (int64_t)exponent, a.modulus, a.count));
        EXPECT_OK(exadet_view_power(context, down, a.view, -(int64_t)exponent, a.modulus, a.count));
        EXPECT_OK(exadet_view_inverse(context, a.view, a.view, a.modulus, a.count));
        for (size_t k = 0; k < a.count; k++) {
            fmpz_mat_struct *power = new_zeros(n, n);
            if (n)
                fmpz_mat_pow(power, a.each[k], exponent);
            EXPECT(fmpz_mat_equal(times(a.each[k], get_view(x, k), a.modulus), b.each[k]));
            EXPECT(fmpz_mat_equal(get_view(up, k), reduced(power, a.modulus)));
            EXPECT(fmpz_mat_is_one(times(power, get_view(down, k), a.modulus)));
            EXPECT(fmpz_mat_is_one(times(a.each[k], get_view(a.view, k), a.modulus)));
        }
    }
}

static void expect_failure(exadet_status status, exadet_cause cause)
{
    EXPECT(status == EXADET_ERROR_INPUT || status == EXADET_ERROR_ARGUMENT);
    EXPECT(exadet_last_cause(context) == cause);
}

TEST(stacks, test_the_first_singular_matrix_is_named)
{
    enum { COUNT = 5000 };
    int8_t(*entries)[2][2] = new_memory(COUNT, sizeof *entries);
    for (size_t k = 0; k < COUNT; k++)
        entries[k][0][1] = entries[k][1][0] = (int8_t)(k != 1234 && k < 1300);
    for (size_t i = 0; i < MODULUS_COUNT; i++) {
        expect_failure(exadet_view_inverse(context, new_view(EXADET_INT64, 2, 2, COUNT),
                                           exadet_view_of(entries, EXADET_INT8, 2, 2), MODULI[i],
                                           COUNT),
                       EXADET_CAUSE_SINGULAR);
        EXPECT(strstr(exadet_message(context), "index 1234 "));
    }
}

static exadet_matrix *parsed(const char *text)
{
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_parse(context, &matrix, text, strlen(text)));
    return new_owned(matrix);
}

TEST(stacks, test_each_cause)
{
    exadet_matrix *found, *wide = parsed("[[1,2,3],[2,4,6]]"), *half = parsed("[[1/2]]");
    mpz_ptr four = new_integer(), det = new_integer();
    size_t size;
    mpz_set_ui(four, 4);
    expect_failure(exadet_inverse(context, &found, wide, NULL), EXADET_CAUSE_NOT_SQUARE);
    expect_failure(exadet_mul(context, &found, wide, wide, NULL), EXADET_CAUSE_SHAPE);
    expect_failure(exadet_inverse(context, &found, parsed("[[0]]"), NULL), EXADET_CAUSE_SINGULAR);
    expect_failure(exadet_inverse(context, &found, parsed("[[2]]"), four), EXADET_CAUSE_SINGULAR);
    expect_failure(exadet_solve_any(context, &found, wide, parsed("[[1],[1]]"), NULL),
                   EXADET_CAUSE_INCONSISTENT);
    expect_failure(exadet_rank(context, &size, wide, four), EXADET_CAUSE_NOT_PRIME);
    expect_failure(exadet_det_mod(context, det, half, four), EXADET_CAUSE_DENOMINATOR);
    expect_failure(exadet_det(context, det, half), EXADET_CAUSE_ENTRIES);
    expect_failure(exadet_set_method(context, "none"), EXADET_CAUSE_OTHER);

    exadet_view a = view_of(new_zeros(2, 3), EXADET_INT64), small = new_view(EXADET_INT8, 2, 3, 1);
    expect_failure(exadet_view_inverse(context, a, a, 7, 1), EXADET_CAUSE_NOT_SQUARE);
    expect_failure(exadet_view_rank(context, &size, a, 4, 1), EXADET_CAUSE_NOT_PRIME);
    expect_failure(exadet_view_nullspace(context, small, &size, a, 7, 1), EXADET_CAUSE_SHAPE);
    EXPECT(size == 3);
    small.row_stride = 0;
    expect_failure(exadet_view_rref(context, small, NULL, a, 7, 1), EXADET_CAUSE_OTHER);
}

/* Each type takes its least and its greatest value, and leaves the view alone for one beyond. */
TEST(stacks, test_exports_at_the_limits_of_each_type)
{
    static const struct {
        exadet_type type;
        unsigned bits;
        bool is_signed;
    } TYPES[] = {{EXADET_INT8, 7, true},   {EXADET_INT16, 15, true}, {EXADET_INT32, 31, true},
                 {EXADET_INT64, 63, true}, {EXADET_UINT8, 8},        {EXADET_UINT16, 16},
                 {EXADET_UINT32, 32},      {EXADET_UINT64, 64},      {EXADET_FLOAT, 24, true},
                 {EXADET_DOUBLE, 53, true}};
    for (size_t i = 0; i < sizeof TYPES / sizeof *TYPES; i++) {
        fmpz_mat_struct *a = new_zeros(2, 3);
        exadet_view view = new_view(TYPES[i].type, 2, 3, 1);
        exadet_matrix *back;
        fmpz_setbit(AT(a, 0, 1), TYPES[i].bits);
        fmpz_mul_si(AT(a, 1, 2), AT(a, 0, 1), -(slong)TYPES[i].is_signed);
        fmpz_sub_ui(AT(a, 0, 1), AT(a, 0, 1), TYPES[i].type < EXADET_FLOAT);
        EXPECT_OK(exadet_matrix_export(context, view, NULL, new_matrix_from(a)));
        for (size_t row = 0; row < 2; row++) {
            fmpz_mat_struct *beyond = new_zeros(2, 3);
            fmpz_add_si(AT(beyond, row, row + 1), AT(a, row, row + 1), row ? -1 : 1);
            expect_failure(exadet_matrix_export(context, view, NULL, new_matrix_from(beyond)),
                           EXADET_CAUSE_OVERFLOW);
        }
        EXPECT_OK(exadet_matrix_from_array(context, &back, 2, 3, view.type, view.data,
                                           view.row_stride, view.column_stride));
        expect_entries(back, a, NULL);

        /* The same values as operands, modulo a number of each width. */
        for (size_t k = 1; k < MODULUS_COUNT; k++) {
            fmpz_mat_struct *b = new_uniform(3, 2, 9);
            exadet_view c = new_view(EXADET_UINT64, 2, 2, 1);
            EXPECT_OK(exadet_view_mul(context, c, view, view_of(b, EXADET_INT64), MODULI[k], 1));
            EXPECT(fmpz_mat_equal(get_view(c, 0), times(a, b, MODULI[k])));
        }
    }
}

TEST(stacks, test_residues_that_do_not_fit)
{
    uint8_t results[2] = {9, 9};
    exadet_view to = exadet_view_of(results, EXADET_UINT8, 1, 1);
    exadet_view a = exadet_view_of((int16_t[]){255, 256}, EXADET_INT16, 1, 1);
    expect_failure(exadet_view_power(context, to, a, 1, 1009, 2), EXADET_CAUSE_OVERFLOW);
    expect_failure(exadet_view_det(context, to, a, 1009, 2), EXADET_CAUSE_OVERFLOW);
    EXPECT(results[0] == 255 && results[1] == 9);
}

TEST(stacks, test_fractions_get_their_least_common_denominator)
{
    exadet_matrix *inverse;
    int32_t numerators[2][2] = {0};
    exadet_view view = exadet_view_of(numerators, EXADET_INT32, 2, 2);
    mpz_ptr denominator = new_integer();
    EXPECT_OK(exadet_inverse(context, &inverse, parsed("[[4,2],[0,6]]"), NULL));
    new_owned(inverse);
    expect_failure(exadet_matrix_export(context, view, NULL, inverse), EXADET_CAUSE_OVERFLOW);
    EXPECT_OK(exadet_matrix_export(context, view, denominator, inverse));
    EXPECT(mpz_cmp_ui(denominator, 12) == 0);
    EXPECT(memcmp(numerators, (int32_t[]){3, -1, 0, 2}, sizeof numerators) == 0);
}

TEST(stacks, test_products_of_integers_by_each_route)
{
    static const xd_routes ROUTES[] = {XD_ROUTE(DOUBLES), XD_ROUTE(PRODUCT_BY_PRIMES),
                                       XD_ROUTE(CLASSICAL_PRODUCT)};
    for (size_t i = 0; i < cases(60); i++) {
        size_t rows = random_between(6, 30), depth = random_between(6, 30),
               cols = random_between(6, 30);
        size_t bits = random_between(2, i % 3 ? 400 : 23);
        fmpz_mat_struct *a = new_uniform(rows, depth, bits),
                        *b = new_uniform(depth, cols, i % 2 ? bits : 3);
        exadet_matrix *found;
        if (i % 3 && i % 5 == 0)
            random_integer(AT(a, 1, 2), 3000);
        disable_routes(ROUTES[0] | ROUTES[1]);
        force_routes(ROUTES[i % 3]);
        EXPECT_OK(exadet_mul(context, &found, new_matrix_from(a), new_matrix_from(b), NULL));
        EXPECT(took(ROUTES[i % 3]));
        expect_entries(found, times(a, b, 0), NULL);
    }
}

/* The sums are odd, so a double would round those beyond 2^53. */
TEST(stacks, test_sums_around_the_limit_of_doubles)
{
    for (slong entry = (1 << 24) - 1; entry < 1 << 25; entry += 1 << 21) {
        fmpz_mat_struct *a = new_zeros(17, 17);
        exadet_matrix *found;
        for (size_t at = 0; at < (size_t)17 * 17; at++)
            fmpz_set_si(&a->entries[at], entry);
        EXPECT_OK(exadet_mul(context, &found, new_matrix_from(a), new_matrix_from(a), NULL));
        expect_entries(found, times(a, a, 0), NULL);
    }
}

TEST(stacks, test_powers_with_long_exponents)
{
    exadet_matrix *found;
    mpz_ptr exponent = new_integer();
    fmpz_mat_struct *expected = new_zeros(2, 2);
    mpz_ui_pow_ui(exponent, 10, 30);
    fmpz_mat_one(expected);
    EXPECT_OK(exadet_power(context, &found, parsed("[[0,-2],[1/2,0]]"), exponent, NULL));
    expect_entries(found, expected, NULL);
    EXPECT(exadet_power(context, &found, parsed("[[1,1],[1,0]]"), exponent, NULL) ==
           EXADET_ERROR_MEMORY);
    EXPECT(exadet_power(context, &found, parsed("[[1/2]]"), exponent, NULL) == EXADET_ERROR_MEMORY);
    mpz_neg(exponent, exponent);
    fmpz_set_mpz(AT(expected, 0, 1), exponent);
    EXPECT_OK(exadet_power(context, &found, parsed("[[1,1],[0,1]]"), exponent, NULL));
    expect_entries(found, expected, NULL);
}

static void destroy_solver(void *solver)
{
    exadet_solver_destroy(solver);
}

/* Over the rationals and modulo a long number. It outlives the context that made it. */
TEST(stacks, test_a_solver_finds_planted_solutions)
{
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = random_between(0, i % 4 ? 12 : 70);
        fmpz_mat_struct *a = new_uniform(n, n, i % 3 ? 8 : 90);
        mpz_ptr modulus = i % 8 > 4 ? new_integer() : NULL;
        exadet_context *own;
        exadet_solver *solver;
        if (modulus)
            mpz_set_str(modulus, "170141183460469231731687303715884105727", 10);
        for (size_t k = 0; k < n; k++)
            fmpz_add_ui(AT(a, k, k), AT(a, k, k), 1U << 15);
        EXPECT_OK(exadet_context_create(&own));
        exadet_status status = exadet_solver_create(own, &solver, new_matrix_from(a), modulus);
        exadet_context_destroy(own);
        EXPECT_OK(status);
        EXPECT_OK(xd_arena_adopt(arena, destroy_solver, solver));
        force_routes(n > 12 && !modulus ? XD_ROUTE(BLOCK_DIXON) : 0);
        for (size_t count = 0; count < 3; count++) {
            fmpz_mat_struct *x = new_uniform(n, n == 1 ? count + 2 : count, 30);
            exadet_matrix *found;
            EXPECT_OK(
                exadet_solver_solve(context, &found, solver, new_matrix_from(times(a, x, 0))));
            expect_entries(found, x, modulus);
        }
    }
    exadet_solver *none;
    expect_failure(exadet_solver_create(context, &none, new_matrix_from(new_of_rank(20, 19)), NULL),
                   EXADET_CAUSE_SINGULAR);
}
