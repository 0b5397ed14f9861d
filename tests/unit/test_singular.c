/* The proofs of a zero determinant, by primes and by lifting. */
#include "tests/unit/dets.h"

#include <string.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/lifting/short_nullvector.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"

/* Odd cases take no lanes. They find the matrix singular by an inverse, and not by screening. */
static void use_primes(size_t index)
{
    use_kernels(kernels_at(index % 3) ? kernels_at(index % 3) : kernels_at(0), 1 + index / 2 % 3);
    context->tuning.planning_seconds = 0;
    context->tuning.sharing_seconds = index % 5 ? 0 : 1;
    context->tuning.probing_share = 1e3;
    force_routes(XD_ROUTE(CORANK));
    context->tuning.lanes_order = index % 2 ? 0 : XD_LANES_ORDER;
    disable_routes(XD_ROUTE(BLOCK_DIXON) | XD_ROUTE(WIDE_DIXON));
    take_log();
}

/* Column `count` becomes a sum of those before it. Zeros in the first rows spoil the pivots. */
static fmpz_mat_struct *new_dependent(size_t n, size_t bits, size_t count, size_t weight_bits)
{
    fmpz_mat_struct *matrix = new_uniform(n, n, bits),
                    *weights = new_uniform(1, count, weight_bits);
    for (size_t i = 0; i < n; i++) {
        fmpz_zero(AT(matrix, i, count));
        for (size_t j = 0; j < count; j++) {
            if (i < 6 && j + 1 < count - 2 * i)
                fmpz_zero(AT(matrix, i, j));
            fmpz_addmul(AT(matrix, i, count), AT(matrix, i, j), AT(weights, 0, j));
        }
    }
    return matrix;
}

TEST(singular, test_a_vector_is_found_on_either_side)
{
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = random_between(40, 50), count = i % 3 ? n - 1 : n / 2, side = i / 4 % 2;
        describe_case("case %zu, of order %zu", i, n);
        use_primes(i);
        fmpz_mat_struct *matrix = new_dependent(n, i % 4 < 2 ? 30 : 150, count, 20);
        for (size_t at = 0; at < n; at++) /* this gives the weights a denominator */
            fmpz_addmul_ui(AT(matrix, at, 1), AT(matrix, at, count), 3);
        if (side)
            fmpz_mat_transpose(matrix, matrix);
        expect_det(matrix, new_fmpz());
        EXPECT(exadet_report_proved(context));
    }
}

/* The first primes all see a null vector with short weights. */
TEST(singular, test_a_dependence_modulo_the_first_primes_is_not_believed)
{
    for (size_t i = 0; i < cases(16); i++) {
        size_t n = 40, count = i % 4 == 1 ? n - 1 : 20, primes = random_between(9, 40);
        describe_case("case %zu, with %zu primes", i, primes);
        use_primes(2 * i);
        fmpz_mat_struct *matrix = new_dependent(n, 24, count, 20);
        if (i % 2 == 0) {
            matrix = new_uniform(n, n, 100);
            for (size_t at = 0; at < n; at++) {
                fmpz_set_ui(AT(matrix, at, 0), 1);
                fmpz_set_ui(AT(matrix, at, count), 100003);
            }
        }
        fmpz_add(AT(matrix, 1, count), AT(matrix, 1, count), new_product_of_primes(primes));
        disable_routes(XD_ROUTE(WIDE_LINES));
        if (i / 4 % 2)
            fmpz_mat_transpose(matrix, matrix);
        expect_det(matrix, NULL);
    }
}

/* The first two columns depend on each other with long weights, so the pivots are elsewhere. */
TEST(singular, test_the_corank_proves_zero)
{
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = random_between(40, 50), rank = random_between(8, i % 3 ? n / 2 : n - 2);
        describe_case("case %zu, of order %zu and rank %zu", i, n, rank);
        use_primes(i);
        size_t bits = i % 4 < 2 ? 20 : 70;
        fmpz_mat_struct *matrix = new_zeros(n, n), *right = new_uniform(rank, n, bits);
        for (size_t at = 0; at < rank; at++)
            fmpz_mul_ui(AT(right, at, 1), AT(right, at, 0), 1000003);
        fmpz_mat_mul(matrix, new_uniform(n, rank, bits), right);
        for (size_t at = 0; at < n; at++) /* no column may have a content */
            fmpz_addmul_ui(AT(matrix, at, 1), AT(matrix, at, 2), 777767);
        expect_det(matrix, new_fmpz());
        EXPECT(exadet_report_proved(context) && took(XD_ROUTE(CORANK)));
    }
}

TEST(singular, test_the_corank_modulo_one_prime_proves_zero)
{
    for (size_t i = 0; i < cases(8); i++) {
        size_t n = random_between(60, 70), rank = random_between(8, 16);
        describe_case("case %zu, of order %zu and rank %zu", i, n, rank);
        use_primes(i);
        fmpz_mat_struct *matrix = new_zeros(n, n);
        fmpz_mat_mul(matrix, new_uniform(n, rank, 5), new_uniform(rank, n, 5));
        expect_det(matrix, new_fmpz());
        EXPECT(exadet_report_proved(context) && took(XD_ROUTE(CORANK)));
    }
}

/* A diagonal of ones and of one product of the first primes. Those primes all see a low rank, and
 * their powers multiply to Hadamard's bound exactly. */
TEST(singular, test_a_false_corank_is_refuted)
{
    for (size_t i = 0; i < cases(40); i++) {
        XD_ARENA(own, context);
        size_t n = 12, rank = random_between(2, n - 2), primes = 1 + i / 2;
        describe_case("case %zu, of rank %zu modulo %zu primes", i, rank, primes);
        use_primes(i);
        fmpz_mat_struct *entries = new_zeros(n, n);
        fmpz_mat_one(entries);
        for (size_t at = 0; at < n - rank; at++)
            fmpz_set(AT(entries, at, at), new_product_of_primes(primes));
        xd_job *job = new_job();
        const exadet_matrix *matrix = new_matrix_from(entries);
        xd_det_problem problem;
        xd_norms norms;
        xd_outcome outcome = {XD_ANSWERED};
        EXPECT_OK(xd_measure(context, &norms, matrix));
        EXPECT_OK(xd_new_det_problem(job, &own, &problem, matrix, &norms, new_integer()));
        EXPECT_OK(xd_short_null_by_lu(job, &own, &problem.screening, matrix,
                                      (uint32_t)fmpz_get_ui(new_product_of_primes(1))));
        EXPECT(problem.screening.rank == rank);
        EXPECT_OK(xd_det_corank(job, &problem, &outcome));
        EXPECT(outcome.verdict == XD_DECLINED && !problem.is_singular &&
               !problem.lacks_null_vector);
    }
}

static bool sweeps_prove_singular(const fmpz_mat_t entries, uint32_t prime)
{
    XD_ARENA(own, context);
    xd_job *job = new_job();
    xd_cpu_device cpu;
    xd_make_cpu_device(&cpu, job->core, SIZE_MAX);
    job->devices[job->device_count++] = context->cpu = &cpu.base;
    const exadet_matrix *matrix = new_matrix_from(entries);
    xd_inverse inverse;
    xd_norms norms;
    bool is_singular;
    EXPECT_OK(xd_measure(context, &norms, matrix));
    EXPECT_OK(xd_invert(job, &own, &inverse, matrix, prime));
    EXPECT(inverse.rank + 1 == matrix->rows);
    EXPECT_OK(xd_prove_singular(job, matrix, &norms, &inverse, INFINITY, &is_singular));
    return is_singular;
}

/* Two columns are equal only modulo the prime. */
TEST(singular, test_a_false_null_vector_is_refused)
{
    XD_ARENA(own, context);
    uint32_t prime = xd_lifting_prime(new_job());
    fmpz_mat_struct *entries = new_uniform(9, 9, 8);
    for (size_t i = 0; i < 9; i++)
        fmpz_add_ui(AT(entries, i, 4), AT(entries, i, 7), i * i * prime);
    for (size_t side = 0; side < 2; side++) {
        xd_screening found;
        EXPECT_OK(xd_short_null_by_lu(new_job(), &own, &found, new_matrix_from(entries), prime));
        EXPECT(found.rank == 8 && found.det == 0 && !found.has_null_vector);
        EXPECT(!sweeps_prove_singular(entries, prime));
        fmpz_mat_transpose(entries, entries);
    }
}

/* The null vectors of a skew-symmetric matrix are half as long as Hadamard's bound. */
TEST(singular, test_a_power_of_the_prime_proves_zero)
{
    for (size_t i = 0; i < cases(20); i++) {
        size_t n = 2 * random_between(6, 20) + 1;
        describe_case("case %zu, of order %zu", i, n);
        fmpz_mat_struct *matrix = new_uniform(n, n, random_between(4, 90)),
                        *other = new_zeros(n, n);
        fmpz_mat_transpose(other, matrix);
        fmpz_mat_sub(matrix, matrix, other);
        take_log();
        context->tuning.costs.quick_null_share = 1e9;
        EXPECT(sweeps_prove_singular(matrix, i % 2
                                                 ? xd_narrow_prime(new_job(), 13 + (unsigned)i % 3)
                                                 : xd_lifting_prime(new_job())));
        EXPECT(took(XD_ROUTE(PRIME_POWER)));
    }
}

/* The determinant is a power of the prime, and within a bit of Hadamard's bound. */
TEST(singular, test_a_power_of_the_prime_within_the_bound_proves_nothing)
{
    uint32_t prime = xd_lifting_prime(new_job());
    for (ulong exponent = 1; exponent < 40; exponent++) {
        describe_case("the exponent %lu", exponent);
        fmpz_mat_struct *matrix = new_zeros(3, 3);
        fmpz_mat_one(matrix);
        fmpz_set_ui(AT(matrix, exponent % 3, exponent % 3), prime);
        fmpz_pow_ui(AT(matrix, exponent % 3, exponent % 3), AT(matrix, exponent % 3, exponent % 3),
                    exponent);
        EXPECT(!sweeps_prove_singular(matrix, prime));
    }
}
