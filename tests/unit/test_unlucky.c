/* Valid input that defeats the primes: multiples of those in use, and entries beyond them all. */
#include "tests/unit/dets.h"
#include "tests/unit/ops.h"
#include "tests/unit/trials.h"

#include <string.h>

#include "host/algorithms/multimodular/residues.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"

static const char *const METHODS[] = {"auto", "lifting", "elimination"};

static void expect_rank(const fmpz_mat_t matrix, size_t expected)
{
    size_t rank;
    EXPECT_OK(exadet_rank(context, &rank, new_matrix_from(matrix), NULL));
    EXPECT(rank == expected);
}

TEST(unlucky, test_the_first_primes_divide_the_determinant)
{
    for (size_t i = 0; i < cases(9); i++) {
        size_t n = random_between(2, 6);
        fmpz_mat_struct *a = new_zeros(n, n);
        fmpz_mat_one(a);
        fmpz_set(AT(a, 0, 0), new_product_of_primes(random_between(10, 200)));
        scramble(a, 5 * n);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 3]));
        expect_solution(a, new_zeros(n, 1 + i % 2), NULL);
        expect_solution(a, new_zeros(n, 0), NULL);
        expect_solution(a, new_uniform(n, 2, 1), NULL);
        expect_adjugate(a, NULL);
        expect_rank(a, n);
    }

    /* Modulo those primes the first row is zero, so each row moves up with all its sides. */
    fmpz_mat_struct *a = new_uniform(6, 6, 8);
    for (size_t j = 0; j < 6; j++)
        fmpz_mul(AT(a, 0, j), AT(a, 0, j), new_product_of_primes(3));
    expect_solution(a, new_uniform(6, 300, 4), NULL);
}

/* Every prime that can be drawn at random divides the entry, which has 3.7 million digits. */
TEST(unlucky, test_entries_beyond_the_primes)
{
    fmpz *huge = new_product_of_primes(XD_PRIME_POOL + 5000);
    fmpz_mat_struct *a = new_zeros(2, 2), *factors = new_zeros(1, 2);
    exadet_matrix *found;
    for (slong last = 6; last <= 7; last++) {
        for (slong at = 0; at < 4; at++)
            fmpz_mul_si(AT(a, at / 2, at % 2), huge, at < 3 ? at + 1 : last);
        for (size_t i = 0; i < 3; i++) {
            EXPECT_OK(exadet_set_method(context, METHODS[i]));
            expect_rank(a, last == 6 ? 1 : 2);
        }
        EXPECT_OK(exadet_set_method(context, "auto"));
        fmpz_set(AT(factors, 0, 0), huge);
        fmpz_mul_si(AT(factors, 0, 1), huge, last - 6);
        EXPECT_OK(exadet_smith(context, &found, new_matrix_from(a)));
        expect_entries(found, factors, NULL);
    }
    fmpz_mat_struct *identity = new_zeros(2, 2);
    fmpz_mat_one(identity);
    EXPECT_OK(exadet_solve(context, &found, new_matrix_from(a), new_matrix_from(a), NULL));
    expect_entries(found, identity, NULL);
}

TEST(unlucky, test_rank_stops_at_a_prime_that_shows_more)
{
    enum { ORDER = 40, SEED = 3 };
    xd_job *job = new_job();
    job->random = SEED;
    fmpz_mat_struct *a = new_zeros(ORDER, ORDER);
    for (size_t i = 0; i < ORDER; i++)
        fmpz_set_ui(AT(a, i, i), 1);
    fmpz_set_ui(AT(a, 0, 0), xd_random_prime(job));
    scramble(a, 20000);
    EXPECT_OK(exadet_set_method(context, "elimination"));
    size_t calls[2];
    for (size_t is_unlucky = 0; is_unlucky < 2; is_unlucky++) {
        exadet_set_seed(context, is_unlucky ? SEED : SEED + 1);
        cancel_at_kernel(0, 1);
        expect_rank(a, ORDER);
        calls[is_unlucky] = cancel_at_kernel(0, 1);
    }
    EXPECT(calls[1] > 2 * calls[0] && calls[1] < 10 * calls[0]);
}

/* The claim is that the rank is 2. The first primes divide the leading minor; and where the claim
 * is false, they divide the determinant too. */
TEST(unlucky, test_primes_refuse_a_rank_that_is_too_low)
{
    size_t lines[] = {0, 1, 2};
    for (size_t i = 0; i < 8; i++) {
        bool is_false = i % 2;
        fmpz_mat_struct *a = new_zeros(3, 3);
        fmpz_set(AT(a, 0, 0), new_product_of_primes(i & 2 ? 20 : 1));
        for (size_t j = 0; j < 3; j++) {
            fmpz_set_ui(AT(a, 1, j), j + 1);
            fmpz_add(AT(a, 2, j), AT(a, 0, j), AT(a, 1, j));
        }
        fmpz_addmul_ui(AT(a, 2, 2), new_product_of_primes(30), is_false);
        context->tuning.lanes_order = i & 4 ? 0 : XD_LANES_ORDER;
        uint32_t witness;
        EXPECT_OK(xd_prove_rank_by_primes(new_job(), &witness, new_matrix_from(a),
                                          (xd_profile){2, lines, lines}, 24 * 50 + 5));
        EXPECT((witness != 0) == is_false);
        EXPECT(!is_false || fmpz_fdiv_ui(new_product_of_primes(30), witness) != 0);
    }
}

TEST(unlucky, test_a_fresh_prime_when_those_above_2_to_the_23_are_taken)
{
    uint32_t *primes = new_memory(XD_PRIME_POOL, sizeof *primes);
    EXPECT_OK(xd_get_primes(new_job(), primes, 0, XD_PRIME_POOL));
    uint32_t fresh = xd_fresh_prime(new_job(), primes, XD_PRIME_POOL);
    EXPECT(xd_is_prime(fresh) && fresh < primes[XD_PRIME_POOL - 1]);
}

TEST(unlucky, test_bareiss_at_any_shape_and_rank)
{
    for (size_t i = 0; i < cases(60); i++) {
        size_t rows = random_between(1, 7), inner = random_between(1, 7);
        size_t cols = i % 2 ? rows : random_between(1, 7);
        fmpz_mat_struct *a = new_zeros(rows, cols), *b = new_uniform(rows, 2, 9);
        fmpz_mat_mul(a, new_uniform(rows, inner, 1), new_uniform(inner, cols, i % 5 ? 1 : 5000));
        xd_bareiss form;
        EXPECT_OK(
            xd_bareiss_eliminate(new_job(), arena, &form, new_matrix_from(a), new_matrix_from(b)));
        EXPECT(form.rank == (size_t)fmpz_mat_rank(a));
        fmpz_mat_struct *minor = new_zeros(form.rank, form.rank);
        for (size_t at = 0; at < form.rank * form.rank; at++)
            fmpz_set(AT(minor, at / form.rank, at % form.rank),
                     AT(a, form.rows[at / form.rank], form.cols[at % form.rank]));
        EXPECT(form.rank == (size_t)fmpz_mat_rank(minor));
        if (form.rank < xd_max(rows, cols))
            continue;
        exadet_matrix *found, *copy;
        fmpz_mat_struct *expected = new_zeros(rows, 2);
        fmpz_mat_mul(expected, new_adjugate(a), b);
        EXPECT_OK(xd_bareiss_solution(new_job(), arena, &found, &form));
        EXPECT_OK(xd_hand_over(context, &copy, found));
        expect_entries(copy, expected, NULL);
    }
}

TEST(unlucky, test_strong_pseudoprimes_are_no_moduli)
{
    static const char *const COMPOSITES[] = {"2047",
                                             "25326001",
                                             "3215031751",
                                             "341550071728321",
                                             "3825123056546413051",
                                             "318665857834031151167461"};
    mpz_ptr x = new_integer();
    for (size_t i = 0; i < sizeof COMPOSITES / sizeof *COMPOSITES; i++)
        EXPECT(mpz_set_str(x, COMPOSITES[i], 10) == 0 && !xd_is_prime_modulus(x));
    for (size_t i = 0; i < cases(3000); i++) {
        ulong word = random_between(0, SIZE_MAX - 1) >> random_between(0, 63);
        mpz_set_ui(x, word);
        EXPECT(xd_is_prime_modulus(x) == n_is_prime(word));
    }
}

TEST(unlucky, test_no_prime_from_elsewhere_is_counted_twice)
{
    xd_job *job = new_job();
    xd_residues residues;
    uint32_t primes[4];
    EXPECT_OK(xd_new_residues(job, arena, &residues, (xd_result_shape){.width = 1, .bits = 500}));
    EXPECT_OK(xd_residues_take(&residues, primes, 4));
    for (size_t i = 1; i < 4; i++)
        xd_residues_add_foreign(&residues, primes[i], &(int32_t){5});
    for (size_t i = 0; i < 4; i++)
        xd_residues_add(&residues, primes[i], &(int32_t){5});
    EXPECT(residues.count == 4 && residues.held_bits < 4 * 24);
}

/* The modulus is p q, and is handed to code for primes as if it had passed a test. */
TEST(unlucky, test_a_false_prime_is_caught_at_a_pivot)
{
    fmpz *p = new_product_of_primes(3), *modulus = new_product_of_primes(6);
    mpz_ptr m = new_integer();
    fmpz_get_mpz(m, modulus);
    fmpz_mat_struct *a = new_zeros(4, 4);
    for (slong i = 0; i < 4; i++)
        fmpz_set(AT(a, i, (i + 1) % 4), p);
    exadet_matrix *found, *matrix = new_matrix_from(a);
    EXPECT(xd_charpoly_modulo(new_job(), arena, &found, matrix, m) == EXADET_ERROR_ARGUMENT);

    /* No entry is a unit, and yet the minors do not vanish. */
    bool vanish;
    EXPECT_OK(xd_minors_vanish(new_job(), &vanish, matrix, 2, m));
    EXPECT(!vanish);
    expect_adjugate(a, m);
}

TEST(unlucky, test_adjugates_of_each_rank_modulo_long_numbers)
{
    for (size_t i = 0; i < cases(60); i++) {
        size_t n = random_between(1, 9), rank = n - random_between(0, xd_min(n, 2));
        fmpz *modulus = new_product_of_primes(random_between(1, 4));
        if (i % 2)
            fmpz_nextprime(modulus, modulus, 1);
        fmpz_mat_struct *a = new_zeros(n, n);
        for (size_t k = 0; k < rank; k++)
            fmpz_set(AT(a, k, k),
                     i % 3 || k ? AT(new_uniform(1, 1, 9), 0, 0) : new_product_of_primes(1));
        scramble(a, random_between(0, 2 * n));
        mpz_ptr m = new_integer();
        fmpz_get_mpz(m, modulus);
        expect_adjugate(a, m);
    }
}
