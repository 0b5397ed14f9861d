/* A card that fails or gives wrong results never changes an answer. */
#include "tests/cuda/cards.h"

#include <string.h>

typedef struct {
    size_t right, failed, warned, caught_by_check;
} outcomes;

/* The answer must be right, or else a device error; under `auto` it must be right. */
static void try_det(const exadet_matrix *matrix, const fmpz_t expected, outcomes *seen)
{
    mpz_ptr det = new_integer();
    exadet_status status = exadet_det(context, det, matrix);
    const char *log = take_log();
    EXPECT(status == EXADET_OK ? equals(det, expected) : mpz_sgn(det) == 0);
    EXPECT(status == EXADET_OK ||
           (context->options.device.kind == XD_ON_CUDA &&
            (status == EXADET_ERROR_DEVICE || status == EXADET_ERROR_MEMORY)));
    seen->right += status == EXADET_OK;
    seen->failed += status != EXADET_OK;
    seen->warned += strstr(log, "warning") && strcmp(exadet_report_device(context), "cpu") == 0;
    seen->caught_by_check +=
        strstr(status ? exadet_message(context) : log, "fails its check") != NULL;
}

/* Runs a small job once for each of its calls, or of its results. */
static outcomes sweep(const char *method, const char *device, const char *settings, bool by_results,
                      size_t step)
{
    fmpz *expected = new_fmpz();
    exadet_matrix *matrix = new_matrix_from(new_planted(8, 4, expected));
    outcomes seen = {0};
    exadet_set_block(context, 2);
    exadet_set_baby_steps(context, 3);
    emulate(method, device, settings, 0);
    exadet_set_gpu_pool(context, EXADET_GPU_POOL);
    try_det(matrix, expected, &seen);
    EXPECT(seen.right == 1 && seen.warned == 0);
    EXPECT_OK(exadet_set_device(context, "cpu"));
    size_t count = by_results ? emulator->counts->results : emulator->counts->calls;
    for (size_t k = random_between(1, step); k <= count; k += step) {
        emulate(method, device, settings, k);
        exadet_set_gpu_pool(context, EXADET_GPU_POOL);
        try_det(matrix, expected, &seen);
    }
    finish();
    return seen;
}

static const xd_device_ops *sound_operations;

/* In a batch of primes, the first gets a wrong determinant. */
static void find_false_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                              const uint32_t *moduli, uint32_t root)
{
    sound_operations->find_pivots(device, found, factor, panel, moduli, root);
    EXPECT_OK(sound_operations->wait(device));
    found[0] += panel.count > 1;
}

static void download_falsely(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    sound_operations->download(device, to, from, moduli);
    EXPECT_OK(sound_operations->wait(device));
    for (size_t at = 0; at < from.count * from.rows * from.cols; at += from.cols)
        to[at] ^= 4;
}

TEST(cuda_faults, test_false_results_are_caught)
{
    if (lacks_card())
        return;
    static xd_device_ops faulty;
    static const char *const METHODS[] = {"elimination", "krylov", "lifting"};
    for (size_t i = 0; i < sizeof METHODS / sizeof *METHODS; i++) {
        size_t order = sized(24, i < 2 ? 500 : 3000);
        open_cards(1, METHODS[i]);
        faulty = *(sound_operations = card_at(0)->base.ops);
        if (i == 0)
            faulty.find_pivots = find_false_pivots;
        else
            faulty.download = download_falsely;
        card_at(0)->base.ops = &faulty;
        EXPECT(exadet_det(context, new_integer(), new_matrix_from(new_uniform(order, order, 7))) ==
               EXADET_ERROR_DEVICE);
        EXPECT(strstr(exadet_message(context), "fails its check"));
    }
    finish();
}

TEST(cuda_faults, test_a_failure_at_each_call)
{
    if (lacks_emulator())
        return;
    EXPECT(sweep("krylov", "cuda", "memory=3e6,fail_call=%zu", false, 1).failed > 300);
}

TEST(cuda_faults, test_failures_that_do_not_stick)
{
    if (lacks_emulator())
        return;
    EXPECT(sweep("krylov", "auto", "memory=3e6,fail_with=2,fail_call=%zu", false, 3).warned > 100);
    EXPECT(
        sweep("krylov", "cuda:1,0", "memory=3e6,devices=2,fail_with=999,fail_call=%zu", false, 11)
            .failed > 50);
}

TEST(cuda_faults, test_a_flipped_bit_in_each_result)
{
    if (lacks_emulator())
        return;
    outcomes named = sweep("krylov", "cuda", "memory=3e6,flip=%zu", true, 1);
    EXPECT(named.caught_by_check > 3 && named.failed > named.caught_by_check);
    EXPECT(sweep("krylov", "auto", "memory=3e6,flip=%zu", true, 1).caught_by_check > 3);
}

TEST(cuda_faults, test_lifting_under_faults)
{
    if (lacks_emulator())
        return;
    force_routes(XD_ROUTE(BLOCK_DIXON));
    outcomes in_blocks = sweep("lifting", "cuda", "memory=3e6,flip=%zu", true, 3);
    EXPECT(in_blocks.right > 8 &&
           sweep("lifting", "auto", "memory=3e6,fail_call=%zu", false, 7).warned > 10);
    disable_routes(XD_ROUTE(BLOCK_DIXON));
    outcomes flipped = sweep("lifting", "cuda", "memory=3e6,flip=%zu", true, 1);
    outcomes failed = sweep("lifting", "auto", "memory=3e6,fail_call=%zu", false, 2);
    EXPECT(flipped.failed > 8 && failed.warned > 50);
}

TEST(cuda_faults, test_flipped_bits_in_other_operations)
{
    if (lacks_emulator())
        return;
    exadet_matrix *matrix = new_matrix_from(new_uniform(8, 8, 20)), *found;
    exadet_matrix *larger = new_matrix_from(new_uniform(40, 40, 20));
    mpz_ptr results = new_integers(3), modulus = &results[2];
    mpz_set_ui(modulus, 1000000000000000003);
    context->tuning.residue_order = context->tuning.lu_base_rows = 2;
    for (int polynomial = 0; polynomial < 2; polynomial++) {
        size_t caught = 0;
        for (size_t k = 0; k < 40; k++) {
            emulate("auto", "cuda", "memory=3e6,flip=%zu", k);
            exadet_status status = polynomial
                                       ? exadet_charpoly(context, &found, matrix, NULL)
                                       : exadet_det_mod(context, &results[k > 0], larger, modulus);
            if (polynomial && status == EXADET_OK) {
                status = exadet_matrix_entry(context, &results[k > 0], found, 0, 1);
                exadet_matrix_destroy(found);
            }
            EXPECT(status == EXADET_OK ? k == 0 || mpz_cmp(&results[0], &results[1]) == 0
                                       : status == EXADET_ERROR_DEVICE);
            caught += status != EXADET_OK && strstr(exadet_message(context), "fails its check");
        }
        EXPECT(caught > 1);
    }
    finish();
}

TEST(cuda_faults, test_a_new_shape_is_checked_before_any_result)
{
    if (lacks_emulator())
        return;
    exadet_matrix *matrix = new_matrix_from(new_uniform(300, 300, 3));
    emulate("lifting", "cuda", "memory=2e7,wrong_depth=384", 0);
    EXPECT(exadet_det(context, new_integer(), matrix) == EXADET_ERROR_DEVICE);
    EXPECT(strstr(exadet_message(context), "the check of a new shape") &&
           strstr(exadet_message(context), "x 384 x"));
    EXPECT(emulator->counts->launches_of[XD_CUDA_BLOCK_DIGIT] <= 8); /* one run of steps */
    finish();
}

static size_t occurrences(const char *text, const char *words)
{
    size_t count = 0;
    for (; (text = strstr(text, words)); text++)
        count++;
    return count;
}

TEST(cuda_faults, test_a_late_failure_keeps_the_divisor)
{
    if (lacks_emulator())
        return;
    fmpz_mat_struct *matrix = new_uniform(90, 90, 7);
    force_routes(XD_ROUTE(BLOCK_DIXON));
    exadet_set_seed(context, 5);
    /* The side job may stop a few steps sooner the second time, and then never reach that call. */
    bool has_failed = false;
    for (size_t i = 0; i < 20 && !has_failed; i++) {
        emulate("lifting", "auto", "", 0);
        expect_det(matrix, NULL);
        EXPECT(strcmp(exadet_report_device(context), "cuda:0") == 0);
        emulate("lifting", "auto", "fail_call=%zu", emulator->counts->calls - 40);
        expect_det(matrix, NULL);
        EXPECT(tally_of(XD_PROVED_FRACTIONS) == 1);
        has_failed = strstr(take_log(), "finishing on the CPU");
    }
    EXPECT(has_failed);
    finish();
}
