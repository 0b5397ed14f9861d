/* The engine for invariant factors: each of its ways, its proof, and the determinants that it
 * gives. */
#include <math.h>
#include <string.h>

#include "host/algorithms/invariants/invariants.h"
#include "host/api/run.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/primes.h"
#include "tests/unit/forms.h"

static void use_blocks(size_t columns)
{
    force_routes(XD_ROUTE(BLOCK_DIXON));
    context->tuning.planning_seconds = 0;
    context->tuning.lifting_columns = columns;
    context->tuning.repeated_columns = 4;
    context->tuning.costs.local_form_lus = 0.01;
    EXPECT_OK(exadet_set_method(context, "lifting"));
}

/* The last `count` factors are base^exponent. */
static fmpz_mat_struct *new_repeats(size_t order, size_t count, ulong base, ulong exponent)
{
    fmpz_mat_struct *factors = new_zeros(1, order);
    for (size_t k = 0; k < order; k++) {
        fmpz_set_ui(AT(factors, 0, k), k + count < order ? 1 : base);
        fmpz_pow_ui(AT(factors, 0, k), AT(factors, 0, k), exponent);
    }
    return factors;
}

/* The determinant comes last, so the report is its own. */
static void expect_both(const fmpz_mat_t factors)
{
    size_t order = (size_t)factors->c;
    fmpz_mat_struct *matrix = new_with_factors(order, order, factors);
    fmpz *det = new_fmpz();
    fmpz_one(det);
    for (size_t k = 0; k < order; k++)
        fmpz_mul(det, det, AT(factors, 0, k));
    expect_smith(matrix, factors, false);
    expect_det(matrix, det);
}

TEST(invariants, test_small_primes_are_eliminated)
{
    use_blocks(2);
    expect_both(new_repeats(100, 70, 8UL * 3 * 1009, 1));
    EXPECT(tally_of(XD_LOCAL_FACTORS) >= 3 * 70UL);
}

TEST(invariants, test_a_large_factor_is_followed_through_its_repeats)
{
    use_blocks(2);
    context->tuning.costs.wide_elimination_lus = 0;
    expect_both(new_repeats(60, 11, 2305843009213693951, 1));
    EXPECT(tally_of(XD_WIDE_LOCAL_BITS) == 61);
    context->tuning.costs.wide_elimination_lus = 40;
    expect_both(new_repeats(160, 11, 2305843009213693951, 3));
    EXPECT(tally_of(XD_BORDER_COLUMNS) >= 8 + 16 && tally_of(XD_WIDE_LOCAL_BITS) == 0);
}

/* One column shows one factor at most, and often misses a small prime of it. The scrambled matrices
 * are ill-conditioned, so their bounds are loose. */
TEST(invariants, test_a_block_that_misses_costs_only_time)
{
    for (size_t i = 0; i < cases(30); i++) {
        size_t order = random_between(20, 50);
        describe_case("case %zu", i);
        use_blocks(1 + i % 3);
        expect_both(i % 5 == 0 ? new_repeats(order, random_between(1, order), 2 + i % 2,
                                             random_between(20, 90))
                               : new_chain(order, order, i % 2 ? SMALL_STEPS : ALL_STEPS));
    }
}

/* Each prime that a block could be lifted by divides the determinant. */
TEST(invariants, test_multiples_of_the_primes_in_use)
{
    fmpz_mat_struct *factors = new_repeats(4, 3, 16777213, 1);
    use_blocks(2);
    context->tuning.lifting_prime_bits = 13;
    for (uint32_t p = 1 << 12; p < 1 << 13; p++)
        if (xd_is_prime(p))
            fmpz_mul_ui(AT(factors, 0, 3), AT(factors, 0, 3), p);
    expect_both(factors);
}

static exadet_status false_multiples_job(xd_job *job, void *matrix)
{
    enum { ORDER = 20, COLUMNS = 3, STEPS = 16 };
    XD_ARENA(own, context);
    xd_norms norms;
    xd_inverse inverse;
    xd_block_dixon dixon;
    mpz_ptr multiple = new_integer(), entries;
    TRY(xd_measure(context, &norms, matrix));
    TRY(xd_invert(job, &own, &inverse, matrix, 8179));
    TRY(xd_new_block_dixon(job, &own, &dixon, matrix, &norms, &inverse,
                           (xd_block_plan){.columns = COLUMNS}));
    TRY(xd_start_block(&dixon, &own, NULL));
    TRY(xd_lift_block(&dixon, STEPS, NULL, NULL));
    for (size_t claim = 0; claim < 4; claim++) {
        /* The right multiple; a divisor of it; a wrong digit; and one so long that anything would
         * pass. */
        mpz_ui_pow_ui(multiple, claim == 3 ? 8179 : 1000003,
                      claim == 3   ? STEPS
                      : claim == 1 ? 1
                                   : 2);
        TRY(xd_padic_integers(job, &own, &entries, &dixon.x));
        if (claim == 2)
            mpz_combit(&entries[ORDER * COLUMNS - 1], 190);
        EXPECT(xd_prove_multiple(&dixon, entries, multiple) == (claim == 0));
    }
    return EXADET_OK;
}

TEST(invariants, test_the_proof_refuses_a_false_multiple)
{
    EXPECT_OK(xd_run(context, false_multiples_job,
                     new_matrix_from(new_with_factors(20, 20, new_repeats(20, 4, 1000003, 2)))));
}

static exadet_status false_factor_job(xd_job *job, void *matrix)
{
    XD_ARENA(own, context);
    xd_invariants known;
    mpz_ptr number = new_integers(2);
    mpz_set_ui(number, 6);
    mpz_set_ui(number + 1, 216);
    TRY(xd_new_invariants(&own, &known, matrix, 6));
    xd_learn_factors(&known, 0, 4, number);
    return xd_settle_factors(job, &known, number + 1);
}

TEST(invariants, test_factors_that_the_determinant_contradicts_are_refused)
{
    EXPECT(xd_run(context, false_factor_job,
                  new_matrix_from(new_with_factors(6, 6, new_repeats(6, 3, 6, 1)))) != EXADET_OK);
    EXPECT(strstr(exadet_message(context), "fails its check"));
}

TEST(invariants, test_a_wider_block_follows_where_many_primes_are_shared)
{
    enum { ORDER = 120 };
    fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
    fmpz *factorial = new_fmpz();
    for (size_t k = 0; k < ORDER; k++)
        fmpz_set_ui(AT(matrix, k, k), k + 1);
    scramble(matrix, 1000);
    fmpz_fac_ui(factorial, ORDER);
    use_blocks(0);
    force_routes(XD_ROUTE(BLOCK_DIXON));
    context->tuning.pivot_seconds = 1e-3; /* which makes each elimination slow */
    context->tuning.costs.local_form_lus = 1;
    expect_det(matrix, factorial);
    EXPECT(tally_of(XD_PROVED_FRACTIONS) > 1);
}

typedef struct {
    const exadet_matrix *matrix;
    double own, bordered;
} bounds;

static exadet_status border_job(xd_job *job, void *arguments)
{
    XD_ARENA(own, context);
    bounds *found = arguments;
    xd_norms norms;
    xd_inverse inverse;
    xd_block_dixon dixon;
    xd_fraction fraction;
    xd_divisors divisors;
    xd_border border = {0};
    TRY(xd_measure(context, &norms, found->matrix));
    TRY(xd_invert(job, &own, &inverse, found->matrix, 8179));
    TRY(xd_new_block_dixon(job, &own, &dixon, found->matrix, &norms, &inverse,
                           (xd_block_plan){.columns = 3, .projections = 12, .steps = 40}));
    TRY(xd_start_block(&dixon, &own, NULL));
    TRY(xd_find_fraction(&dixon, &own, &fraction, 3, 1000));
    EXPECT(fraction.is_found);
    TRY(xd_fraction_divisors(job, &own, &divisors, &fraction));

    /* A divisor that falls short of det Q would claim too large a gain. So might digits of another
     * V. */
    int16_t *v = dixon.v;
    mpz_set_ui(divisors.excess, 2);
    TRY(xd_find_border(&own, &border, &dixon, &fraction, &divisors));
    mpz_set_ui(divisors.excess, 1);
    dixon.v = NULL;
    TRY(xd_find_border(&own, &border, &dixon, &fraction, &divisors));
    EXPECT(!border.u);

    dixon.v = v;
    TRY(xd_find_border(&own, &border, &dixon, &fraction, &divisors));
    EXPECT(border.u);
    xd_bounds plain = {norms.hadamard, INFINITY};
    TRY(xd_tighten_bounds(job, &plain, found->matrix, &norms));
    found->own = found->bordered = plain.det;
    return xd_bound_by_border(job, &found->bordered, found->matrix, &border);
}

/* Each of three blocks has one singular value near 100^-40, so a border of three makes the bound
 * tight. */
TEST(invariants, test_a_border_bounds_an_ill_conditioned_matrix)
{
    enum { ORDER = 40 };
    fmpz_mat_struct *block = new_zeros(ORDER, ORDER);
    for (size_t k = 0; k < ORDER; k++) {
        fmpz_set_ui(AT(block, k, k), k ? 1 : 1024);
        if (k)
            fmpz_set_si(AT(block, k - 1, k), 100);
    }
    for (size_t i = 0; i < cases(4); i++) {
        fmpz_mat_struct *matrix = new_repeated(block, 3);
        scramble(matrix, 10 * i);
        bounds found = {new_matrix_from(matrix)};
        EXPECT_OK(xd_run(context, border_job, &found));
        EXPECT(found.bordered >= 30 && found.bordered < 32 && found.own > 600);
    }
}
