/* Cards that share the rows: through NCCL, through the host, and as the ranks of a cluster. */
#include <string.h>

#include "tests/cuda/cards.h"
#include "tests/unit/ranks.h"
#include "tests/unit/residue_checks.h"

static void share_rows(void)
{
    context->tuning.stripe_rows = sized(32, 192);
    context->tuning.lifting_columns = 8;
    force_routes(XD_ROUTE(BLOCK_DIXON));
}

TEST(cuda_rows, test_a_determinant_with_and_without_nccl)
{
    if (lacks_card())
        return;
    for (size_t i = 0; i < 4; i++) {
        size_t cards = 2 + i % 2, n = sized(100, 1500) + i;
        open_cards(cards, "lifting");
        share_rows();
        if (emulator && i == 2)
            emulator->adjust("refuse_nccl=1");
        for (size_t k = 0; k < cards; k++)
            card_at(k)->most_depth = i == 3 ? 128 : card_at(k)->most_depth;
        expect_right_det(i == 1   ? new_hollow(n, 12)
                         : i == 3 ? new_uniform(n + 40, n + 40, 20)
                                  : new_uniform(n, n, 8));
        EXPECT(took(XD_ROUTE(FRACTION)) && card_at(cards - 1)->base.has_worked);
        EXPECT_EMULATED((emulator->counts->collectives == 0) == (i == 2));
        EXPECT_EMULATED(emulator->counts->launches_of[XD_CUDA_INTERLEAVE] > 0);
    }
    finish();
}

TEST(cuda_rows, test_eliminations_modulo_a_word)
{
    if (lacks_card())
        return;
    open_cards(3, "auto");
    share_rows();
    for (size_t i = 0; i < cases(10); i++) {
        size_t rows = random_between(1, sized(110, 700)), cols = random_between(1, sized(90, 700));
        describe_case("%zu x %zu, case %zu", rows, cols, i);
        check_echelon_form(new_residues(rows, cols, prime_at(2 * i)), prime_at(2 * i));
        check_systems(i, modulus_at(3 * i), cols, 2);
    }
    EXPECT_EMULATED(emulator->counts->collectives > 0 && emulator->counts->gemms_on[0] > 0);
    finish();
}

TEST(cuda_rows, test_a_failure_of_any_call_leaves_the_right_answer_or_none)
{
    if (lacks_emulator())
        return;
    fmpz_mat_struct *a = new_uniform(70, 70, 8);
    fmpz *expected = new_fmpz();
    mpz_ptr det = new_integer();
    size_t calls = 0, failures = 0;
    fmpz_mat_det(expected, a);
    share_rows();
    for (size_t i = 0; i < 8 + cases(12); i++) {
        emulate("lifting", "cuda:0,1", "devices=2,memory=2e7,fail_call=%zu",
                i ? random_between(1, calls) : 0);
        exadet_status status = exadet_det(context, det, new_matrix_from(a));
        EXPECT(status == EXADET_OK ? equals(det, expected) : i && status == EXADET_ERROR_DEVICE);
        calls = i ? calls : emulator->counts->calls;
        failures += status != EXADET_OK;
    }
    EXPECT(failures > 4);
    finish();
}

TEST(cuda_rows, test_ranks_with_a_card_each)
{
    if (lacks_emulator())
        return;
    emulate("lifting", "cuda", "devices=3", 0);
    share_rows();
    start_ranks(3, 0);
    expect_right_det(new_hollow(110, 8));
    EXPECT(stop_ranks() > 0 && took(XD_ROUTE(FRACTION)));
    EXPECT(emulator->counts->gemms_on[2] > emulator->counts->gemms / 10 &&
           emulator->counts->collectives == 0);
    for (size_t i = 0; i < 3; i++) {
        uint64_t p = (uint64_t[]){2, 2147483647, 18446744073709551557U}[i];
        size_t before = emulator->counts->gemms_on[2];
        EXPECT_OK(exadet_set_method(context, "auto"));
        start_ranks(3, 0);
        check_echelon_form(reduced(new_uniform(130, 110, 70), p), p);
        EXPECT(stop_ranks() > 0 && emulator->counts->gemms_on[2] > before);
    }
    finish();
}

TEST(cuda_rows, test_cards_that_were_opened_early_are_not_opened_again)
{
    if (lacks_emulator())
        return;
    size_t allocations[2];
    for (size_t is_early = 0; is_early < 2; is_early++) {
        emulate("elimination", "cuda", "", 0);
        exadet_set_gpu_pool(context, 0);
        if (is_early)
            exadet_prepare_gpus(context);
        expect_gpu_det(12, 8);
        allocations[is_early] = emulator->counts->allocations;
    }
    EXPECT(allocations[0] == allocations[1]);
    emulate("auto", "cuda", "driver=0", 0);
    exadet_prepare_gpus(context);
    EXPECT(exadet_det(context, new_integer(), new_matrix_from(new_uniform(9, 9, 8))) ==
           EXADET_ERROR_DEVICE);
    emulate("auto", "cuda", "", 0);
    exadet_prepare_gpus(context);
    exadet_release_gpus(context);
    EXPECT(emulator->counts->calls > 0 && emulator->counts->live == 0);
    finish();
}
