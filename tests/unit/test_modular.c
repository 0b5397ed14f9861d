/* Primes, Chinese remaindering, reduction, elimination and bounds. */
#include "kernels/scalar.h"
#include "tests/unit/harness.h"

#include <flint/nmod_mat.h>
#include <flint/ulong_extras.h>
#include <math.h>

#include "host/arithmetic/modular/crt_product.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "tests/unit/dets.h"

TEST(modular, test_the_list_holds_every_prime)
{
    enum { COUNT = 1077871 - 564 }; /* pi(2^24) - pi(2^12) */
    xd_job *job = new_job();
    uint32_t *primes = new_memory(COUNT + 1, sizeof *primes);
    EXPECT_OK(xd_get_primes(job, primes, 0, COUNT));
    EXPECT(primes[0] == 16777213 && primes[COUNT - 1] == 4099);
    double bits = 0;
    size_t wrong = 0;
    for (size_t i = 0; i < COUNT; i++) {
        wrong += primes[i] <= primes[i + 1] || (i % 16 == 0 && !n_is_prime(primes[i]));
        bits += xd_prime_bits(primes[i]);
    }
    EXPECT(wrong == 0 && bits > XD_PRIME_BITS + 1e5);
    EXPECT(xd_get_primes(job, primes, COUNT, 1) == XD_ERROR_PRIMES);
    for (size_t i = 0; i < 100; i++) {
        uint32_t prime = xd_random_prime(job);
        EXPECT(n_is_prime(prime) && prime >> 23 == 1);
    }
}

TEST(modular, test_crt_recovers_both_ends_of_its_range)
{
    static const size_t COUNTS[] = {1, 2, 32, 33, 64, 65, 129, 1000};
    for (size_t i = 0; i < 3 * sizeof COUNTS / sizeof *COUNTS; i++) {
        size_t count = COUNTS[i / 3];
        uint32_t *primes = new_memory(count, sizeof *primes);
        int32_t *residues = new_memory(count, sizeof *residues);
        xd_crt crt;
        EXPECT_OK(xd_get_primes(new_job(), primes, i, count));
        EXPECT_OK(xd_crt_prepare(arena, &crt, primes, count));
        fmpz *value = new_fmpz();
        fmpz_set_si(value, i % 3 == 1 ? -1 : 1);
        for (size_t j = 0; j < count; j++)
            fmpz_mul_ui(value, value, primes[j]);
        fmpz_tdiv_q_2exp(value, value, 1);
        if (i % 3 == 2)
            random_integer(value, 22 * count);
        for (size_t j = 0; j < count; j++)
            residues[j] = (int32_t)fmpz_fdiv_ui(value, primes[j]);
        mpz_ptr result = new_integer();
        xd_crt_solve(&crt, result, residues);
        EXPECT(equals(result, value));
    }
}

/* Entries at the edges of the digits, where balancing carries all the way up. */
TEST(modular, test_reduction_of_edge_entries)
{
    static const uint32_t MODULI[] = {16777213, 65537, 251, 3, 8388617};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t bits = 1; bits <= 140; bits++) {
            describe_case("%s, %zu bits", kernels_at(path)->name, bits);
            use_kernels(kernels_at(path), 2);
            fmpz_mat_struct *matrix = new_uniform(3, 6, bits);
            for (size_t j = 0; j < 6; j++) {
                fmpz_one(AT(matrix, 0, j));
                fmpz_mul_2exp(AT(matrix, 0, j), AT(matrix, 0, j), bits - j / 3);
                fmpz_sub_ui(AT(matrix, 0, j), AT(matrix, 0, j), j < 3 ? j + 1 : j - 3);
                fmpz_neg(AT(matrix, 1, j), AT(matrix, 0, j));
            }
            if (bits % 4 == 0)
                random_integer(AT(matrix, 2, 2), 9000);
            xd_reducer reducer;
            xd_reduced reduced;
            EXPECT_OK(xd_reducer_prepare(new_job(), arena, &reducer, new_matrix_from(matrix), 7));
            EXPECT_OK(xd_new_reduced(arena, &reduced, &reducer, 5));
            xd_reduce(context->core, &reducer, reduced, MODULI, 5);
            for (size_t at = 0; at < (size_t)5 * 18; at++) {
                size_t i = at % 18 / 6, j = at % 6;
                uint32_t p = MODULI[at / 18];
                EXPECT(is_residue_of(xd_row(xd_reduced_plane(&reducer, reduced, at / 18), i)[j],
                                     (int64_t)fmpz_fdiv_ui(AT(matrix, i, j), p), p));
            }
        }
}

/* A = A[:, pivots] [I U], after the exchanges, says that [I U] spans the rows. */
static void check_echelon_form(xd_block original, xd_block reduced, const xd_lu *lu, uint32_t p)
{
    size_t wrong = 0;
    for (size_t i = 0; i < original.rows; i++) {
        int32_t *row = xd_row(original, i);
        for (size_t k = 0; k < lu->rank; k++) {
            int32_t kept = row[k];
            row[k] = row[lu->swaps[k]];
            row[lu->swaps[k]] = kept;
        }
        for (size_t j = lu->rank; j < original.cols; j++) {
            int64_t sum = 0;
            for (size_t k = 0; k < lu->rank; k++)
                sum += (int64_t)row[k] * xd_row(reduced, k)[j];
            wrong += (sum - row[j]) % p != 0;
        }
    }
    EXPECT(wrong == 0);
}

TEST(modular, test_elimination_finds_rank_det_and_echelon_form)
{
    static const uint32_t PRIMES[] = {16777213, 4099, 3, 2};
    for (size_t i = 0; i < cases(400); i++) {
        size_t rows = random_between(0, i % 20 ? 40 : 200);
        size_t cols = i % 3 ? rows : random_between(0, 60), density = random_between(1, rows + 1);
        uint32_t p = PRIMES[i % 4];
        describe_case("%zu x %zu modulo %u", rows, cols, p);
        use_kernels(kernels_at(i % 2), 1 + i % 3);
        context->tuning.lu_base_rows = i % 5 ? 16 : random_between(1, 5);
        xd_block block = new_random_block(rows, cols, p);
        nmod_mat_t oracle;
        nmod_mat_init(oracle, (slong)rows, (slong)cols, p);
        for (size_t at = 0; at < rows * cols; at++) {
            int32_t *entry = xd_row(block, at / cols) + at % cols;
            *entry *= random_between(0, rows) < density;
            if (i % 7 == 0 && at / cols % 3 == 2)
                *entry = xd_row(block, at / cols / 2)[at % cols];
            nmod_mat_entry(oracle, at / cols, at % cols) = (ulong)(*entry + (int64_t)p) % p;
        }
        size_t rank = (size_t)nmod_mat_rank(oracle);
        int64_t det = rows == cols ? (int64_t)nmod_mat_det(oracle) : 0;
        nmod_mat_clear(oracle);

        xd_lu lu;
        xd_block original = new_copy(block);
        EXPECT_OK(xd_new_lu(new_job(), arena, &lu, cols));
        xd_lu_decompose(context->core, &lu, block, p);
        EXPECT(lu.rank == rank);
        EXPECT(rows != cols || is_residue_of(lu.det, det, p));
        check_echelon_form(original, block, &lu, p);
    }
}

/* Orthogonal rows of equal length meet Hadamard's bound exactly. */
TEST(modular, test_hadamard_bound_is_tight_and_safe)
{
    for (size_t bits = 0; bits < 1200; bits += 7) {
        fmpz_mat_struct *matrix = new_zeros(8, 8);
        EXPECT(fmpz_mat_hadamard(matrix));
        fmpz *scale = new_fmpz();
        random_integer(scale, bits);
        fmpz_abs(scale, scale);
        fmpz_add_ui(scale, scale, 1);
        fmpz_mat_scalar_mul_fmpz(matrix, matrix, scale);
        xd_norms norms;
        EXPECT_OK(xd_measure(context, &norms, new_matrix_from(matrix)));
        double entry = fmpz_dlog(scale) / log(2);
        EXPECT(norms.hadamard > 8 * entry + 12 && norms.hadamard < 8 * entry + 12.001);
        EXPECT(norms.frobenius > entry + 3 && norms.row > entry + 1.5 &&
               norms.column > entry + 1.5);
    }
}

TEST(modular, test_rank_modulo_two)
{
    xd_job *job = new_job();
    for (size_t i = 0; i < cases(30); i++) {
        size_t rows = random_between(1, 140), cols = random_between(1, 140), rank;
        fmpz_mat_struct *matrix = i % 3 ? new_uniform(rows, cols, i % 3 == 1 ? 2 : 70)
                                        : new_of_rank(rows, random_between(0, rows));
        nmod_mat_t reduced;
        nmod_mat_init(reduced, matrix->r, matrix->c, 2);
        fmpz_mat_get_nmod_mat(reduced, matrix);
        size_t expected = (size_t)nmod_mat_rank(reduced);
        nmod_mat_clear(reduced);
        EXPECT_OK(xd_rank_modulo(job, &rank, new_matrix_from(matrix),
                                 mpz_roinit_n(new_memory(1, sizeof(mpz_t)), &(mp_limb_t){2}, 1)));
        EXPECT(rank == expected);
    }
}

/* At the most primes, and at both ends of the range. */
TEST(modular, test_chinese_remaindering_by_a_product)
{
    static const size_t COUNTS[] = {1, 2, 3, 8, 85, XD_MOST_PRODUCT_PRIMES};
    xd_job *job = new_job();
    mpz_ptr values = new_integers(XD_CRT_RUN), found = new_integers(XD_CRT_RUN);
    fmpz *random = new_fmpz();
    for (size_t c = 0; c < sizeof COUNTS / sizeof *COUNTS; c++) {
        size_t count = COUNTS[c], run = c % 2 ? XD_CRT_RUN : random_between(3, XD_CRT_RUN);
        uint32_t *primes = new_memory(count, sizeof *primes);
        xd_block residues = new_random_block(count, run, 3);
        xd_crt crt;
        xd_crt_product product;
        describe_case("%zu primes", count);
        EXPECT_OK(xd_get_primes(job, primes, 0, count));
        EXPECT_OK(xd_crt_prepare(arena, &crt, primes, count));
        EXPECT_OK(xd_new_crt_product(job, arena, &product, &crt));
        for (size_t j = 0; j < run; j++) {
            random_integer(random, random_between(1, 23 * count - 1));
            fmpz_get_mpz(&values[j], random);
            if (j < 3) {
                mpz_mul_si(&values[j], &crt.products[1], 49 * ((long)j - 1));
                mpz_tdiv_q_ui(&values[j], &values[j], 100);
            }
            for (size_t i = 0; i < count; i++)
                xd_row(residues, i)[j] =
                    xd_mod((int64_t)mpz_fdiv_ui(&values[j], primes[i]), primes[i]);
        }
        xd_crt_solve_run(job->core, &product, found, residues);
        for (size_t j = 0; j < run; j++)
            EXPECT(mpz_cmp(&found[j], &values[j]) == 0);
    }
}
