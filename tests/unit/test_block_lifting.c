/* Block lifting: its answers at every size of block, its proof, and what happens when it goes
 * wrong. */
#include "tests/unit/ops.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/invariants/invariants.h"
#include "host/api/run.h"
#include "host/base/primes.h"

static void use_blocks(size_t columns, unsigned prime_bits)
{
    describe_case("%zu columns, a prime of %u bits", columns, prime_bits);
    EXPECT_OK(exadet_set_method(context, "lifting"));
    context->tuning.planning_seconds = 0;
    force_routes(XD_ROUTE(BLOCK_DIXON));
    context->tuning.lifting_columns = columns;
    context->tuning.lifting_prime_bits = prime_bits;
    context->tuning.costs.block_overrun = 50;
}

TEST(blocks, test_every_size_of_block_and_width_of_entry)
{
    static const size_t COLUMNS[] = {1, 2, 3, 4, 6, 12, 7};
    for (size_t i = 0, k = 0; i < cases(42); i++, k = kernels_at(k + 1) ? k + 1 : 0) {
        size_t n = random_between(20, 70), bits = i < 20 ? i + 1 : random_between(20, 150);
        fmpz_mat_struct *matrix = new_uniform(n, n, bits);
        fmpz_set_si(AT(matrix, 0, 0), -1);
        fmpz_mul_2exp(AT(matrix, 0, 0), AT(matrix, 0, 0), bits);
        use_kernels(kernels_at(k), 1 + i % 3);
        use_blocks(COLUMNS[i % 7], 13 + (unsigned)(i % 3));
        (i % 4 < 2 ? force_routes : disable_routes)(XD_ROUTE(FACTORED_INVERSE));
        expect_det(matrix, NULL);
        EXPECT(took(XD_ROUTE(FRACTION)));
    }
}

TEST(blocks, test_blocks_wider_than_the_matrix)
{
    for (size_t n = 1; n < 10; n++) {
        use_blocks(4, 0);
        expect_det(new_uniform(n, n, 40), NULL);
    }
}

/* One column would find one of the factors. */
TEST(blocks, test_the_divisor_holds_several_invariant_factors)
{
    fmpz_mat_struct *matrix = new_zeros(40, 40);
    fmpz_mat_one(matrix);
    for (size_t i = 0; i < 3; i++) {
        fmpz_setbit(AT(matrix, i, i), 127);
        fmpz_sub_ui(AT(matrix, i, i), AT(matrix, i, i), 2); /* 2^127 - 1 is prime */
    }
    scramble(matrix, 200);
    for (size_t columns = 1; columns <= 4; columns++) {
        use_blocks(columns, 0);
        expect_det(matrix, NULL);
        EXPECT(tally_of(XD_DIVISOR_BITS) == 127 * xd_min(columns, 3));
    }
}

/* The bound is thousands of bits above the answer, whose entries are all short. */
TEST(blocks, test_it_stops_when_the_answer_shows)
{
    enum { ORDER = 128 };
    fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
        fmpz_set_si(AT(matrix, at / ORDER, at % ORDER),
                    __builtin_parity((unsigned)(at / ORDER & at % ORDER)) ? -1000003 : 1000003);
    use_blocks(2, 13);
    expect_det(matrix, NULL);
    EXPECT(tally_of(XD_PROVED_FRACTIONS) > 0 &&
           tally_of(XD_FRACTION_STEPS) <= 24 * tally_of(XD_PROVED_FRACTIONS));
}

static const xd_kernels *sound;
static size_t reductions, corrupted_from, corrupted_count, corruption;

static bool corrupted_lll(const xd_basis *basis)
{
    bool is_done = sound->lll(basis);
    if (reductions++ - corrupted_from >= corrupted_count)
        return is_done;
    double *row = basis->rows[0], *coefficients = row + basis->width;
    if (corruption == 0)
        coefficients[0] += 1; /* no longer in the lattice */
    if (corruption == 1)
        memset(coefficients, 0, basis->count * sizeof *row); /* a solution, but Q is singular */
    for (size_t j = 0; corruption == 2 && j < basis->count; j++)
        coefficients[j] *= 1001; /* a sublattice, so that det Q is too large */
    if (corruption == 3)
        row[0] = NAN;
    if (corruption == 4)
        row[0] *= 0x1p-40;
    return is_done && corruption != 5;
}

TEST(blocks, test_a_corrupted_reduction_costs_only_time)
{
    static xd_kernels corrupted;
    size_t noticed = 0;
    corrupted = *(sound = xd_kernels_find(NULL));
    corrupted.lll = corrupted_lll;
    use_kernels(&corrupted, 2);
    for (size_t i = 0; i < cases(36); i++) {
        use_blocks(1 + i % 4, 0);
        reductions = 0;
        corruption = i % 6;
        corrupted_from = random_between(0, 8);
        corrupted_count = i % 12 < 6 || corruption == 2 ? 1 : SIZE_MAX / 2;
        expect_det(new_uniform(50, 50, 9), NULL);
        noticed += tally_of(XD_FAILED_FRACTIONS) > 0;
        EXPECT(reductions > corrupted_from && (corrupted_count > 1 || corruption == 1 ||
                                               corruption == 4 || took(XD_ROUTE(FRACTION))));
    }
    EXPECT(noticed >= cases(15));
}

static exadet_status multiply_by_prime(xd_arena *own, xd_padic *q)
{
    size_t bytes = q->cols * q->stride * sizeof(int16_t);
    TRY(xd_reserve_padic(own, q, ++q->length));
    for (size_t t = q->length - 1; t > 0; t--)
        memcpy(xd_padic_plane(q, t), xd_padic_plane(q, t - 1), bytes);
    memset(xd_padic_plane(q, 0), 0, bytes);
    return EXADET_OK;
}

static exadet_status test_false_claims(xd_job *job, void *entries)
{
    XD_ARENA(own, job->context);
    exadet_matrix *matrix = new_matrix_from(entries);
    xd_norms norms;
    xd_inverse inverse = {0};
    xd_block_dixon dixon;
    xd_fraction fraction;
    xd_divisors first, second;
    TRY(xd_measure(context, &norms, matrix));
    while (inverse.rank < matrix->rows)
        TRY(xd_invert(job, &own, &inverse, matrix, xd_narrow_prime(job, 13)));
    TRY(xd_new_block_dixon(job, &own, &dixon, matrix, &norms, &inverse,
                           (xd_block_plan){.columns = 3, .projections = 12, .steps = 40}));
    TRY(xd_start_block(&dixon, &own, NULL));
    TRY(xd_find_fraction(&dixon, &own, &fraction, 3, 1000));
    EXPECT(fraction.is_found);
    TRY(xd_fraction_divisors(job, &own, &first, &fraction));

    /* Any wrong digit of Q is refused. */
    for (size_t t = 0; t < fraction.q.length; t++) {
        int16_t *digit = xd_padic_plane(&fraction.q, t) + t % 3 * fraction.q.stride + t / 3 % 3,
                kept = *digit;
        *digit = (int16_t)(kept + (kept > 0 ? -1 : 1));
        TRY(xd_prove_fraction(&dixon, &fraction));
        EXPECT(!fraction.is_found);
        *digit = kept;
    }

    /* So is the right Q, while the modulus is too short to prove it. */
    size_t length = dixon.x.length;
    for (dixon.x.length = 0; dixon.x.length <= fraction.q.length; dixon.x.length++) {
        TRY(xd_prove_fraction(&dixon, &fraction));
        EXPECT(!fraction.is_found);
    }
    dixon.x.length = length;

    /* p Q is a denominator too, and its determinant does not divide that of A. */
    TRY(multiply_by_prime(&own, &fraction.q));
    TRY(xd_prove_fraction(&dixon, &fraction));
    TRY(xd_fraction_divisors(job, &own, &second, &fraction));
    EXPECT(fraction.is_found && mpz_sizeinbase(first.divisor, 2) > 500 &&
           mpz_cmp(first.divisor, second.divisor) == 0);

    /* Nor is its Smith form taken for invariant factors. */
    xd_invariants known;
    TRY(xd_new_invariants(&own, &known, matrix, matrix->rows));
    mpz_set_ui(second.exponent, 1);
    TRY(xd_learn_from_fraction(job, &known, &fraction, &second, NULL));
    xd_multiply_factors(&known, second.exponent);
    EXPECT(mpz_cmp(second.exponent, first.divisor) == 0);
    return EXADET_OK;
}

TEST(blocks, test_the_proof_refuses_false_claims)
{
    EXPECT_OK(xd_run(context, test_false_claims, new_uniform(70, 70, 8)));
}

/* Every invariant factor is 2^521 - 1, so a minor of U Y shortens g. It must keep the p^6. */
static exadet_status claim_a_long_multiple(xd_job *job, void *entries)
{
    XD_ARENA(own, job->context);
    exadet_matrix *matrix = new_matrix_from(entries);
    xd_norms norms;
    xd_inverse inverse;
    xd_block_dixon dixon;
    xd_fraction fraction;
    xd_divisors found;
    TRY(xd_measure(context, &norms, matrix));
    TRY(xd_invert(job, &own, &inverse, matrix, 8179));
    TRY(xd_new_block_dixon(job, &own, &dixon, matrix, &norms, &inverse,
                           (xd_block_plan){.columns = 6, .projections = 16, .steps = 80}));
    TRY(xd_start_block(&dixon, &own, NULL));
    TRY(xd_find_fraction(&dixon, &own, &fraction, 6, 1000));
    EXPECT(fraction.is_found);
    TRY(multiply_by_prime(&own, &fraction.q));
    TRY(xd_fraction_divisors(job, &own, &found, &fraction));
    EXPECT(mpz_sizeinbase(found.divisor, 2) == 6 * (size_t)521 &&
           mpz_divisible_ui_p(found.excess, 8179));
    return EXADET_OK;
}

TEST(blocks, test_a_long_excess_is_left_out_of_the_divisor)
{
    fmpz_mat_struct *matrix = new_zeros(20, 20);
    for (size_t i = 0; i < 20; i++) {
        fmpz_setbit(AT(matrix, i, i), 521);
        fmpz_sub_ui(AT(matrix, i, i), AT(matrix, i, i), 1);
    }
    scramble(matrix, 60);
    EXPECT_OK(xd_run(context, claim_a_long_multiple, matrix));
}

TEST(blocks, test_systems_with_any_number_of_sides)
{
    for (size_t i = 0; i < cases(40); i++) {
        size_t n = random_between(1, 45), count = random_between(1, 9);
        fmpz_mat_struct *a = new_uniform(n, n, random_between(2, 40)),
                        *b = new_uniform(n, count, i % 5 ? random_between(0, 30) : 900);
        if (i % 3 == 0) /* a short solution */
            fmpz_mat_mul(b, a, new_uniform(n, count, 5));
        for (size_t k = 0; i % 4 == 0 && k < n; k++)
            fmpz_mul_ui(AT(b, k, 0), AT(b, k, count - 1), i % 8);
        use_blocks(1 + i % 6, 0);
        (i % 2 ? force_routes : disable_routes)(XD_ROUTE(FACTORED_INVERSE));
        expect_solution(a, b, NULL);
    }
}

/* The numerators are then far longer than the denominator, which must not stop the proof. Lifting
 * one column at a time carries the same sides down through its planes. */
TEST(blocks, test_long_right_hand_sides)
{
    for (size_t i = 0; i < cases(8); i++) {
        size_t order = random_between(20, 40);
        fmpz_mat_struct *a = new_uniform(order, order, 4);
        fmpz_mat_struct *b = new_uniform(order, 1 + i % 2, random_between(500, 2000));
        use_blocks(1 + i % 3, 0);
        expect_solution(a, b, NULL);
        expect_answered_by("lifting");
        disable_routes(XD_ROUTE(BLOCK_DIXON));
        expect_solution(a, b, NULL);
        expect_answered_by("lifting");
    }
}

/* The rows' weights make the numerators of one direction far longer than the others. */
TEST(blocks, test_solutions_of_uneven_length)
{
    enum { ORDER = 60 };
    fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
    for (size_t i = 0; i < ORDER; i++) {
        fmpz_set_ui(AT(matrix, i, i), i ? 1 : 1000003);
        if (i + 1 < ORDER)
            fmpz_set_si(AT(matrix, i, i + 1), -(1L << 50) + (slong)i);
    }
    for (size_t columns = 1; columns <= 6; columns++) {
        use_blocks(columns, 0);
        expect_det(matrix, NULL);
        EXPECT(tally_of(XD_DIVISOR_BITS) == 20);
    }
}

TEST(blocks, test_null_vectors_short_and_long)
{
    fmpz_mat_struct *matrix = new_uniform(80, 80, 8);
    for (size_t i = 0; i < 80; i++) { /* one prime does not show a vector with such a factor */
        fmpz_neg(AT(matrix, i, 40), AT(matrix, i, 77));
        fmpz_addmul_ui(AT(matrix, i, 40), AT(matrix, i, 3), 67);
    }
    use_blocks(4, 0);
    expect_det(matrix, new_fmpz());
    EXPECT(took(XD_ROUTE(NULL_VECTOR)) &&
           !took(XD_ROUTE(LEFT_NULL_VECTOR) | XD_ROUTE(SHORT_NULL_VECTOR) |
                 XD_ROUTE(BLOCK_NULL_VECTOR)));
    fmpz_mat_transpose(matrix, matrix);
    expect_det(matrix, new_fmpz());
    EXPECT(took(XD_ROUTE(LEFT_NULL_VECTOR)) && !took(XD_ROUTE(SHORT_NULL_VECTOR)));
    size_t by_blocks = 0;
    for (size_t i = 0; i < 10 + cases(20); i++) {
        size_t n = random_between(3, 50);
        use_blocks(1 + i % 4, 0);
        context->tuning.costs.quick_null_share = 0;
        expect_det(new_of_rank(n, i % 2 ? n - 1 : random_between(1, n - 1)), new_fmpz());
        by_blocks += took(XD_ROUTE(BLOCK_NULL_VECTOR));
        EXPECT(took(XD_ROUTE(NULL_VECTOR)) || took(XD_ROUTE(PRIME_POWER)) ||
               strcmp(exadet_report_method(context), "structure") == 0);
    }
    EXPECT(by_blocks > 0);
}

TEST(blocks, test_a_determinant_that_every_narrow_prime_divides)
{
    fmpz_mat_struct *matrix = new_uniform(40, 40, 4);
    for (uint32_t p = xd_narrow_limit(13), i = 0; p > 7900; p--)
        for (size_t j = 0, row = xd_is_prime(p) ? i++ : 40; row < 40 && j < 40; j++)
            fmpz_mul_ui(AT(matrix, row, j), AT(matrix, row, j), p);
    scramble(matrix, 200);
    use_blocks(2, 13);
    expect_det(matrix, NULL);
    EXPECT(strstr(exadet_report_handover(context), "unlucky"));
}

/* A matrix of signs has the factor 2^(n - 1), which leaves a cofactor for a few narrow primes. */
TEST(blocks, test_a_cofactor_from_narrow_primes)
{
    enum { ORDER = 150 };
    fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
        fmpz_set_si(AT(matrix, at / ORDER, at % ORDER), random_between(0, 1) ? 1 : -1);
    static xd_kernels eager;
    eager = *xd_kernels_find(NULL);
    eager.narrow_rate = 100 * eager.rate;
    use_kernels(&eager, 2);
    use_blocks(2, 13);
    context->tuning.costs.local_form_lus = INFINITY;
    context->tuning.costs.lu_entry_macs = context->tuning.pivot_seconds = 0;
    expect_det(matrix, NULL);
    EXPECT(tally_of(XD_FINISHING_PRIMES) >= (ORDER - 20) / 13);
}
