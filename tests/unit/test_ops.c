/* The operations beside the determinant, against FLINT. */
#include "tests/unit/ops.h"

#include <string.h>

#include "host/base/primes.h"

static fmpz_mat_struct *new_similar(const fmpz_mat_t matrix)
{
    size_t n = (size_t)matrix->r;
    fmpz_mat_struct *result = new_zeros(n, n);
    fmpz_mat_set(result, matrix);
    for (size_t step = 0; step < 5 * n && n > 1; step++) {
        size_t i = random_between(0, n - 1), j = (i + random_between(1, n - 1)) % n;
        for (size_t k = 0; k < n; k++)
            fmpz_add(AT(result, i, k), AT(result, i, k), AT(result, j, k));
        for (size_t k = 0; k < n; k++)
            fmpz_sub(AT(result, k, j), AT(result, k, j), AT(result, k, i));
    }
    return result;
}

static fmpz_mat_struct *new_square(size_t kind, size_t most)
{
    size_t n = random_between(0, most), side = random_between(1, 5);
    fmpz_mat_struct *block = new_uniform(side, side, kind % 2 ? 1 : 4);
    switch (kind % 6) {
    case 0:
        return new_uniform(n, n, random_between(1, 90));
    case 1:
        return new_similar(new_repeated(block, n / side));
    case 2: /* nilpotent */
        for (size_t j = 0; j < side * side; j++)
            if (j / side >= j % side)
                fmpz_zero(AT(block, j / side, j % side));
        return new_similar(new_repeated(block, n / side));
    case 3:
        return new_repeated(block, n / side);
    case 4:
        return new_of_rank(n, n - xd_min(n, random_between(1, 2)));
    default:
        return new_uniform(n, n, 1);
    }
}

static mpz_srcptr new_modulus(size_t kind)
{
    static const char *const MODULI[] = {
        "1",
        "2",
        "3",
        "101",
        "8388593",
        "16777213",
        "16777259",
        "2305843009213693951",
        "18446744073709551557",
        "170141183460469231731687303715884105727",
        "4",
        "6",
        "360",
        "16777216",
        "1000000000000",
        "18446744073709551616",
        "18446744073709551615",
        "2215887149047283712000000000000000000000000000000000000000"};
    mpz_ptr modulus = new_integer();
    mpz_set_str(modulus, MODULI[kind % (sizeof MODULI / sizeof *MODULI)], 10);
    return modulus;
}

TEST(ops, test_charpoly_by_every_method)
{
    static const char *const METHODS[] = {"auto", "krylov", "elimination", "berkowitz", "krylov"};
    for (size_t i = 0; i < cases(180); i++) {
        describe_case("case %zu", i);
        use_kernels(kernels_at(i % 7 % 3) ? kernels_at(i % 7 % 3) : kernels_at(0), 1 + i % 3);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
        exadet_set_block(context, i % 5 == 4 ? random_between(1, 9) : 0);
        context->tuning.deflation_block = random_between(1, 8);
        context->tuning.lanes_order = i % 2 ? 0 : XD_LANES_ORDER;
        expect_charpoly(new_square(i, i % 5 == 3 ? 14 : 50), i % 4 ? NULL : new_modulus(i / 4));
    }
}

TEST(ops, test_charpoly_reports_its_route)
{
    EXPECT_OK(exadet_set_method(context, "krylov"));
    exadet_set_block(context, 7);
    expect_charpoly(new_uniform(120, 120, 8), NULL);
    expect_answered_by("krylov");
    expect_charpoly(new_similar(new_repeated(new_uniform(4, 4, 3), 30)), NULL);
    EXPECT(strstr(exadet_report_handover(context), "invariant factors"));
}

TEST(ops, test_charpoly_with_few_eigenvalues)
{
    EXPECT_OK(exadet_set_method(context, "elimination"));
    for (size_t side = 1; side < 7; side++) {
        describe_case("blocks of order %zu", side);
        fmpz_mat_struct *block = new_uniform(side, side, side % 2 ? 9 : 70);
        for (size_t j = 0; side == 3 && j < 9; j++) /* one Jordan block */
            fmpz_set_si(AT(block, j / 3, j % 3), j % 4 == 0 ? -500 : j % 4 == 1);
        expect_charpoly(new_similar(new_repeated(block, 96 / side)), NULL);
        EXPECT(has_stage("radical") && !has_stage("deflation"));
    }
}

/* Modulo the first prime, two eigenvalues merge, or a Jordan block splits. */
TEST(ops, test_charpoly_survives_an_unlucky_prime)
{
    uint32_t prime;
    EXPECT_OK(xd_get_primes(new_job(), &prime, 0, 1));
    EXPECT_OK(exadet_set_method(context, "elimination"));
    for (size_t column = 0; column < 2; column++) {
        fmpz_mat_struct *block = new_zeros(2, 2);
        fmpz_set_ui(AT(block, 0, column), prime);
        expect_charpoly(new_similar(new_repeated(block, 30)), NULL);
        EXPECT(has_stage("deflation"));
    }
}

/* The orders pass a word of bits, and several panels of a chain. Bands have their lines exchanged.
 */
TEST(ops, test_charpoly_modulo_small_primes)
{
    for (size_t i = 0; i < cases(36); i++) {
        size_t n = i < 3 ? 63 + i : random_between(30, 80);
        fmpz_mat_struct *matrix = i % 4 == 3
                                      ? new_similar(new_repeated(new_uniform(n / 3, n / 3, 2), 3))
                                      : new_uniform(n, n, i % 7 ? 2 : 70);
        for (size_t at = 0; i % 4 == 1 && at < n * n; at++)
            if (at / n + 3 - at % n > 6)
                fmpz_zero(AT(matrix, at / n, at % n));
        describe_case("case %zu, order %zu", i, n);
        expect_charpoly(matrix, new_modulus(i < 3 || i % 3 == 0 ? 1
                                            : i % 3 == 1        ? 2
                                                                : 7 + i / 3 % 3));
    }
}

/* Some blocks are singular modulo the smaller numbers. */
TEST(ops, test_direct_sums_modulo_anything)
{
    enum { ORDER = 36 };
    for (size_t i = 0; i < cases(36); i++) {
        size_t side = i % 2 ? 1 : 3 * (1 + i / 2 % 4), shift = random_between(0, ORDER - 1);
        fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
        for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
            if (at / ORDER / side == at % ORDER / side)
                fmpz_set_ui(AT(matrix, at / ORDER * 5 % ORDER, (at + shift) % ORDER),
                            random_between(1, 400));
        for (size_t j = 0; i % 3 == 0 && j < ORDER; j++)
            fmpz_mul_ui(AT(matrix, shift, j), AT(matrix, shift, j), 101UL * 8388593 * 16777259);
        describe_case("case %zu", i);
        expect_adjugate(matrix,
                        new_modulus(i % 3 ? 3 + i % 10 : (size_t[]){6, 3, 6, 4, 6}[i / 3 % 5]));
        if (i % 3)
            expect_solution(matrix, new_uniform(ORDER, 2, 9), new_modulus(6 + i % 4));
    }
}

TEST(ops, test_adjugate_at_every_rank)
{
    static const char *const METHODS[] = {"auto", "lifting", "elimination", "berkowitz", "auto"};
    for (size_t i = 0; i < cases(150); i++) {
        describe_case("case %zu", i);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
        expect_adjugate(new_square(i, 11), i % 4 ? NULL : new_modulus(i / 4));
    }
}

/* Small primes often lower the rank further, and move the row that has no pivot. */
TEST(ops, test_singular_adjugate_modulo_a_prime)
{
    for (size_t i = 0; i < cases(180); i++) {
        size_t order = random_between(1, i % 5 ? 8 : 36), lost = xd_min(order, i % 4 ? 1 : 2);
        describe_case("case %zu, order %zu", i, order);
        fmpz_mat_struct *matrix = new_of_rank(order, order - lost);
        if (i % 7 == 0) {
            matrix = new_uniform(order, order, 8);
            _fmpz_vec_zero(matrix->rows[random_between(0, order - 1)], (slong)order);
        }
        expect_adjugate(matrix, new_modulus(1 + i % 9));
    }
}

TEST(ops, test_det_modulo_anything)
{
    for (size_t i = 0; i < cases(400); i++) {
        describe_case("case %zu", i);
        context->tuning.residue_order = i % 5 ? 3 : 1000;
        fmpz_mat_struct *matrix =
            i % 7 == 0 ? new_planted(random_between(1, 30), 3, new_fmpz()) : new_square(i % 7, 40);
        if (i % 11 == 0)
            fmpz_mat_scalar_mul_ui(matrix, matrix, 6);
        expect_det_mod(matrix, new_modulus(i));
    }
}

static fmpz_mat_struct *new_rectangle(size_t rows, size_t cols, size_t rank)
{
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    fmpz_mat_mul(matrix, new_uniform(rows, rank, random_between(1, 6)),
                 new_uniform(rank, cols, random_between(1, 40)));
    return matrix;
}

TEST(ops, test_rank_of_any_shape)
{
    static const char *const METHODS[] = {"auto", "lifting", "elimination"};
    for (size_t i = 0; i < cases(150); i++) {
        size_t rows = random_between(0, 30), cols = random_between(0, 30), rank = SIZE_MAX;
        describe_case("case %zu, %zu x %zu", i, rows, cols);
        fmpz_mat_struct *matrix = new_rectangle(rows, cols, random_between(0, xd_min(rows, cols)));
        EXPECT_OK(exadet_set_method(context, METHODS[i % 3]));
        EXPECT_OK(exadet_rank(context, &rank, new_matrix_from(matrix), NULL));
        EXPECT(rank == (size_t)fmpz_mat_rank(matrix));

        mpz_srcptr prime = new_modulus(1 + i % 9);
        fmpz_mat_struct *planted = new_zeros(rows, cols);
        size_t units = random_between(0, xd_min(rows, cols));
        for (size_t k = 0; k < xd_min(rows, cols); k++) {
            fmpz_set_mpz(AT(planted, k, k), prime);
            fmpz_add_ui(AT(planted, k, k), AT(planted, k, k), k < units);
        }
        scramble(planted, 200);
        EXPECT_OK(exadet_rank(context, &rank, new_matrix_from(planted), prime));
        EXPECT(rank == units);
    }
}

/* The first prime that the job draws divides a minor, so its rank is too low. */
TEST(ops, test_rank_survives_an_unlucky_prime)
{
    xd_job *job = new_job();
    job->random = context->options.seed;
    fmpz_mat_struct *matrix = new_zeros(9, 8);
    for (size_t k = 0; k < 6; k++)
        fmpz_set_ui(AT(matrix, k, k), k ? 1 : xd_random_prime(job));
    scramble(matrix, 100);
    for (int i = 0; i < 2; i++) {
        size_t rank;
        EXPECT_OK(exadet_set_method(context, i ? "lifting" : "elimination"));
        EXPECT_OK(exadet_rank(context, &rank, new_matrix_from(matrix), NULL));
        EXPECT(rank == 6);
    }
}

TEST(ops, test_solve)
{
    static const char *const METHODS[] = {"auto", "lifting", "elimination"};
    for (size_t i = 0; i < cases(150); i++) {
        describe_case("case %zu", i);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 7 % 3]));
        context->tuning.residue_order = 3;
        fmpz_mat_struct *a = new_square(i, 25);
        expect_solution(
            a, new_uniform((size_t)a->r, random_between(0, 6), random_between(0, i % 5 ? 9 : 300)),
            i % 4 ? NULL : new_modulus(1 + i % 9));
    }
}
