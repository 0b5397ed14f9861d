/* The inverse as four blocks, and the whole one that a singular matrix gets in its place. */
#include "tests/unit/dets.h"

#include "host/algorithms/lifting/block_dixon.h"
#include "host/api/run.h"
#include "host/base/primes.h"

/* One step gives an x with A x = V modulo p. */
static exadet_status step_with_factors(xd_job *job, void *entries)
{
    XD_ARENA(own, job->context);
    exadet_matrix *matrix = new_matrix_from(entries);
    size_t n = matrix->rows;
    xd_norms norms;
    xd_inverse inverse = {0};
    xd_block_dixon dixon;
    TRY(xd_measure(context, &norms, matrix));
    while (inverse.rank < n)
        TRY(xd_factor_inverse(job, &own, &inverse, matrix, xd_narrow_prime(job, 13)));
    EXPECT(inverse.split > 0 && inverse.last_swap > 0);
    TRY(xd_new_block_dixon(job, &own, &dixon, matrix, &norms, &inverse,
                           (xd_block_plan){.columns = 8}));
    TRY(xd_start_block(&dixon, &own, NULL));
    TRY(xd_lift_block(&dixon, 1, NULL, NULL));
    for (size_t at = 0; at < 8 * n; at++) {
        size_t column = at / n * dixon.x.stride, i = at % n;
        int64_t sum = -dixon.v[column + i];
        for (size_t k = 0; k < n; k++)
            sum += *AT((fmpz_mat_struct *)entries, i, k) * xd_padic_plane(&dixon.x, 0)[column + k];
        EXPECT(sum % inverse.prime == 0);
    }
    return EXADET_OK;
}

/* The zeros make the elimination exchange columns, within the halves and between them. */
TEST(blocks, test_a_factored_inverse_with_exchanged_columns)
{
    for (size_t i = 0; i < cases(12); i++) {
        size_t n = i ? random_between(34, 200) : 33;
        fmpz_mat_struct *matrix = new_uniform(n, n, 8);
        for (size_t at = 0; at < n * n; at++)
            if (at < 17 || (i % 2 && at / n + at % n < n - 3) || random_between(0, 3) == 0)
                fmpz_zero(AT(matrix, at / n, at % n));
        for (size_t k = 0; k < n; k++)
            fmpz_set_ui(AT(matrix, k, n - 1 - k), 1000 + k);
        context->tuning.lu_base_rows = i % 3 ? 16 : 3;
        EXPECT_OK(xd_run(context, step_with_factors, matrix));
    }
}

/* B inverts a largest invertible submatrix of A if A B A = A. */
static exadet_status factor_singular(xd_job *job, void *entries)
{
    XD_ARENA(own, job->context);
    exadet_matrix *matrix = new_matrix_from(entries);
    size_t n = matrix->rows;
    xd_inverse inverse;
    TRY(xd_factor_inverse(job, &own, &inverse, matrix, 8179));
    EXPECT(inverse.split == 0 && inverse.rank < n);
    fmpz_mat_struct *b = new_zeros(n, n);
    for (size_t at = 0; at < n * n; at++)
        fmpz_set_si(AT(b, at / n, at % n), inverse.entries[at]);
    fmpz_mat_mul(b, entries, b);
    fmpz_mat_mul(b, b, entries);
    fmpz_mat_sub(b, b, entries);
    for (size_t at = 0; at < n * n; at++)
        EXPECT(fmpz_fdiv_ui(AT(b, at / n, at % n), 8179) == 0);
    return EXADET_OK;
}

TEST(blocks, test_a_singular_matrix_gets_a_whole_inverse)
{
    for (size_t i = 0; i < cases(16); i++) {
        size_t n = random_between(33, 80);
        fmpz_mat_struct *matrix = new_of_rank(n, i % 2 ? n - 1 : random_between(1, n - 1));
        size_t zero_rows = i % 4 < 2 ? 0 : i % 4 == 2 ? random_between(1, n) : 32;
        for (size_t at = 0; at < n * zero_rows; at++)
            fmpz_zero(AT(matrix, at / n, at % n));
        EXPECT_OK(xd_run(context, factor_singular, matrix));
    }
}
