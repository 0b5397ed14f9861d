/* The paths of block Krylov. Each test checks that krylov itself gave the answer. */
#include "tests/unit/dets.h"

static void use_krylov(size_t block, size_t baby_steps)
{
    describe_case("block %zu, %zu baby steps", block, baby_steps);
    EXPECT_OK(exadet_set_method(context, "krylov"));
    exadet_set_block(context, block);
    exadet_set_baby_steps(context, baby_steps);
}

TEST(krylov, test_any_block_and_baby_steps)
{
    for (size_t i = 0; i < cases(150); i++) {
        size_t order = random_between(1, 70);
        use_kernels(kernels_at(i % 10 ? 1 : 0), 1 + i % 4);
        use_krylov(random_between(1, i % 8 ? 12 : 200), random_between(1, i % 7 ? 12 : 200));
        context->tuning.sequence_segments = random_between(1, 9);
        context->tuning.extension_group = random_between(1, 9);
        fmpz_mat_struct *matrix = new_uniform(order, order, random_between(2, i % 5 ? 12 : 80));
        expect_det(matrix, NULL);
        EXPECT(exadet_report_handover(context) == NULL || fmpz_mat_rank(matrix) < matrix->r);
    }
}

TEST(krylov, test_choices_reach_the_plan)
{
    use_krylov(7, 5);
    expect_det(new_uniform(60, 60, 8), NULL);
    EXPECT(tally_of(XD_GIANT_STEPS) == 4 * tally_of(XD_KRYLOV_PHASES) &&
           tally_of(XD_KRYLOV_PHASES) > 0);
    expect_answered_by("krylov");
}

TEST(krylov, test_large_enough_for_every_stage)
{
    use_krylov(0, 0);
    fmpz *det = new_fmpz();
    expect_det(new_planted(301, 6, det), det);
    expect_answered_by("krylov");
}

TEST(krylov, test_unblocked_method_retries_on_the_identity)
{
    fmpz_mat_struct *identity = new_zeros(200, 200);
    fmpz_mat_one(identity);
    size_t retries = 0;
    use_krylov(1, 0);
    for (uint64_t seed = 0; seed < 6; seed++) {
        exadet_set_seed(context, seed);
        expect_det(identity, AT(identity, 0, 0));
        expect_answered_by("krylov");
        retries += tally_of(XD_UNLUCKY_DRAWS);
    }
    EXPECT(retries > 0);
}

/* Modulo primes near 2^12, one in fifty or so has a singular pivot. */
TEST(krylov, test_unlucky_primes_are_replaced)
{
    use_krylov(1, 4);
    context->tuning.first_prime = 1077307 - 1500;
    size_t unlucky = 0;
    for (size_t draw = 0; draw < 10 && unlucky == 0; draw++) {
        expect_det(new_uniform(100, 100, 100), NULL);
        expect_answered_by("krylov");
        unlucky = tally_of(XD_UNLUCKY_PRIMES);
    }
    EXPECT(unlucky > 0);
}

TEST(krylov, test_nullity_up_to_the_block_is_handled)
{
    use_krylov(4, 0);
    expect_det(new_of_rank(40, 36), new_fmpz());
    expect_answered_by("krylov");
}

TEST(krylov, test_higher_nullity_is_handed_over)
{
    use_krylov(4, 0);
    expect_det(new_of_rank(40, 35), new_fmpz());
    EXPECT(strcmp(exadet_report_method(context), "krylov") != 0);
    EXPECT(strstr(exadet_report_handover(context), "krylov: the nullity, 5"));
}

TEST(krylov, test_too_little_memory_is_an_error)
{
    use_krylov(0, 0);
    exadet_matrix *matrix = new_matrix_from(new_uniform(200, 200, 8));
    mpz_ptr det = new_integer();
    context->memory = 200000;
    EXPECT(exadet_det(context, det, matrix) == EXADET_ERROR_MEMORY);
    EXPECT(strstr(exadet_message(context), "memory"));
}
