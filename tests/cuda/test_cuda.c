/* The CUDA plug-in: over the emulator, and on a real card if there is one. */
#include "tests/unit/device_suite.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/api/run.h"
#include "host/runtime/devices.h"
#include "kernels/cuda/kernels.h"
#include "kernels/scalar.h"
#include "tests/cuda/cards.h"
#include "tests/unit/ops.h"

static exadet_status suite_job(xd_job *job, void *arguments)
{
    (void)arguments;
    run_device_suite(job);
    run_elimination_suite(job);
    xd_arena_release(arena);
    return EXADET_OK;
}

TEST(cuda, test_back_end_suite)
{
    emulate("cuda", "", 0);
    EXPECT_OK(xd_run(context, suite_job, NULL));
    emulate("cuda:2,0,1", "devices=3,refuse_batches=1", 0);
    EXPECT_OK(xd_run(context, suite_job, NULL));
    finish();
}

/* The two entries have the lowest bytes and the lowest value that a residue can. */
static exadet_status deepest_product_job(xd_job *job, void *depth)
{
    XD_ARENA(own, context);
    static const uint32_t PRIMES[] = {16777213, 16777213};
    static const int32_t VALUES[] = {XD_CUDA_TOP + 1, -0x7f8080};
    xd_device *device = job->devices[0];
    size_t k = *(size_t *)depth;
    xd_batch row = {XD_ROWS, 2, 1, k}, factor = {XD_FACTOR, 2, k, 1}, result = {XD_ROWS, 2, 1, 1};
    int32_t *entries = new_memory(2 * k, sizeof *entries), sums[2];
    for (size_t i = 0; i < 2 * k; i++)
        entries[i] = VALUES[i / k];
    TRY(xd_new_batch(&own, device, &row));
    TRY(xd_new_batch(&own, device, &factor));
    TRY(xd_new_batch(&own, device, &result));
    device->ops->upload(device, row, entries, PRIMES);
    device->ops->pack(device, factor, row, true);
    device->ops->product(device, result, row, factor, PRIMES);
    device->ops->download(device, sums, result, PRIMES);
    TRY(xd_wait(job));
    for (size_t i = 0; i < 2; i++)
        EXPECT(sums[i] == xd_mod((int64_t)k * VALUES[i] * VALUES[i], PRIMES[i]));
    return EXADET_OK;
}

TEST(cuda, test_product_at_its_depth_limit)
{
    emulate("cuda", "", 0);
    EXPECT_OK(xd_run(context, deepest_product_job, &(size_t){XD_CUDA_DEPTH}));
    EXPECT(xd_run(context, deepest_product_job, &(size_t){XD_CUDA_DEPTH + 1}) ==
           EXADET_ERROR_DEVICE);
    finish();
}

TEST(cuda, test_determinants)
{
    emulate("cuda", "", 0);
    expect_gpu_det(200, 8, "cuda:0");
    expect_gpu_det(20, 300, "cuda:0");
    for (size_t i = 0; i < cases(12); i++) {
        exadet_set_block(context, random_between(0, 9));
        exadet_set_baby_steps(context, random_between(0, 9));
        expect_gpu_det(random_between(1, 50), random_between(3, 30), "cuda:0");
    }
    fmpz_mat_struct *matrix = new_uniform(12, 12, 8);
    random_integer(AT(matrix, 2, 3), 3000);
    expect_det_by_every_method(matrix, NULL);
    finish();
}

TEST(cuda, test_lifting_certificates_and_early_termination)
{
    emulate("cuda", "", 0);
    EXPECT_OK(exadet_set_method(context, "lifting"));
    expect_gpu_det(150, 8, "cuda:0");
    expect_gpu_det(30, 100, "cuda:0");
    expect_det(new_of_rank(60, 58), new_fmpz());
    fmpz *det = new_fmpz();
    fmpz_mat_struct *unimodular = new_planted(210, 1, det);
    scramble(unimodular, 8000);
    context->tuning.certificate_caution = context->tuning.planning_seconds = 0;
    expect_det(unimodular, det);
    EXPECT(strstr(take_log(), "high-order lifting reached zero"));
    EXPECT_OK(exadet_set_method(context, "krylov"));
    exadet_set_probable(context, 1);
    expect_det(new_planted(70, 12, det), det);
    finish();
}

TEST(cuda, test_block_lifting)
{
    context->tuning.block_caution = 1e-6;
    for (size_t i = 0; i < 2; i++) {
        emulate("cuda", i ? "memory=3e6" : "", 0); /* so that the sums go in several parts */
        context->tuning.lifting_columns = 12;
        EXPECT_OK(exadet_set_method(context, "lifting"));
        expect_det(new_uniform(200, 200, i ? 40 : 8), NULL);
        EXPECT(strstr(take_log(), "a fraction is proved") && emulator->counts->gemms > 20);
        expect_solution(new_uniform(40, 40, 20), new_uniform(40, 3, 70), NULL);
        expect_det(new_of_rank(60, 58), new_fmpz());
    }
    finish();
}

TEST(cuda, test_the_other_operations)
{
    emulate("cuda", "", 0);
    EXPECT_OK(exadet_set_method(context, "auto"));
    context->tuning.residue_order = 6;
    mpz_ptr modulus = new_integer();
    for (int operation = 0; operation < 5; operation++) {
        fmpz_mat_struct *matrix = new_uniform(operation == 1 ? 8 : 30, operation == 1 ? 8 : 30, 9);
        mpz_set_ui(modulus, operation == 3 ? 1000 : 1000000000000000003);
        if (operation == 0)
            expect_charpoly(matrix, NULL);
        else if (operation == 1)
            expect_adjugate(matrix, NULL);
        else if (operation == 2)
            expect_solution(matrix, new_uniform(30, 2, 40), NULL);
        else
            expect_det_mod(matrix, modulus);
        EXPECT(strcmp(exadet_report_device(context), "cuda:0") == 0);
    }
    finish();
}

TEST(cuda_faults, test_flipped_bits_in_other_operations)
{
    exadet_matrix *matrix = new_matrix_from(new_uniform(8, 8, 20)), *found;
    mpz_ptr results = new_integers(3), modulus = &results[2];
    mpz_set_ui(modulus, 1000000000000000003);
    context->tuning.residue_order = 2;
    for (int polynomial = 0; polynomial < 2; polynomial++) {
        size_t caught = 0;
        for (size_t k = 0; k < 40; k++) {
            emulate("cuda", "memory=3e6,flip=%zu", k);
            EXPECT_OK(exadet_set_method(context, "auto"));
            exadet_status status = polynomial
                                       ? exadet_charpoly(context, &found, matrix, NULL)
                                       : exadet_det_mod(context, &results[k > 0], matrix, modulus);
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

TEST(cuda, test_three_cards_share_the_primes)
{
    emulate("cuda:2,0,1", "devices=3", 0);
    expect_gpu_det(2, 8, "cuda:2,0,1");
    emulator_counts before = *emulator->counts;
    expect_gpu_det(130, 8, "cuda:2,0,1");
    for (size_t card = 0; card < 3; card++)
        EXPECT(emulator->counts->gemms_on[card] - before.gemms_on[card] >
               (emulator->counts->gemms - before.gemms) / 6);
    EXPECT(emulator->current_device() == -1 && emulator->counts->staged_copies == 0);
    finish();
}

TEST(cuda, test_tight_memory_and_refused_batches)
{
    emulate("cuda", "memory=4e6", 0);
    expect_gpu_det(140, 8, "cuda:0");
    emulate("cuda:0,1", "devices=2,memory=6e7,hidden=5.25e7", 0);
    context->tuning.sequence_segments = 0; /* so that one batch would take every prime */
    exadet_set_block(context, 4);
    exadet_set_baby_steps(context, 8);
    expect_gpu_det(100, 8, "cuda:0,1");
    EXPECT(emulator->counts->refusals > 0);
    emulate("cuda", "refuse_batches=1", 0);
    expect_gpu_det(40, 8, "cuda:0");
    EXPECT(emulator->counts->refusals == 1);

    exadet_matrix *matrix = new_matrix_from(new_uniform(300, 300, 8));
    emulate("cuda", "memory=1.5e6", 0);
    EXPECT(exadet_det(context, new_integer(), matrix) == EXADET_ERROR_MEMORY);
    emulate("auto", "memory=1.5e6", 0);
    EXPECT_OK(exadet_det(context, new_integer(), matrix));
    EXPECT(strstr(take_log(), "MiB free; using the CPU"));
    finish();
}

/* Four times the giant steps make more GEMMs, and nothing else. */
TEST(cuda, test_loops_neither_allocate_nor_wait)
{
    emulator_counts runs[2];
    fmpz_mat_struct *matrix = new_uniform(64, 64, 4);
    context->tuning.sequence_segments = 0;
    exadet_set_baby_steps(context, 2);
    for (size_t i = 0; i < 2; i++) {
        emulate("cuda", "", 0);
        exadet_set_block(context, i ? 2 : 8);
        expect_det(matrix, NULL);
        runs[i] = *emulator->counts;
    }
    EXPECT(runs[1].gemms >= runs[0].gemms + 24);
    EXPECT(runs[1].allocations == runs[0].allocations && runs[1].transfers == runs[0].transfers);
    EXPECT(runs[1].synchronisations == runs[0].synchronisations);
    finish();
}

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
static outcomes sweep(const char *device, const char *settings, bool by_results, size_t step)
{
    fmpz *expected = new_fmpz();
    exadet_matrix *matrix = new_matrix_from(new_planted(8, 4, expected));
    outcomes seen = {0};
    exadet_set_block(context, 2);
    exadet_set_baby_steps(context, 3);
    emulate(device, settings, 0);
    try_det(matrix, expected, &seen);
    EXPECT(seen.right == 1 && seen.warned == 0);
    EXPECT_OK(exadet_set_device(context, "cpu"));
    size_t count = by_results ? emulator->counts->results : emulator->counts->calls;
    for (size_t k = random_between(1, step); k <= count; k += step) {
        emulate(device, settings, k);
        try_det(matrix, expected, &seen);
    }
    finish();
    return seen;
}

TEST(cuda_faults, test_a_failure_at_each_call)
{
    EXPECT(sweep("cuda", "memory=3e6,fail_call=%zu", false, 1).failed > 300);
}

TEST(cuda_faults, test_failures_that_do_not_stick)
{
    EXPECT(sweep("auto", "memory=3e6,fail_with=2,fail_call=%zu", false, 3).warned > 100);
    EXPECT(sweep("cuda:1,0", "memory=3e6,devices=2,fail_with=999,fail_call=%zu", false, 11).failed >
           50);
}

TEST(cuda_faults, test_a_flipped_bit_in_each_result)
{
    outcomes named = sweep("cuda", "memory=3e6,flip=%zu", true, 1);
    EXPECT(named.caught_by_check > 3 && named.failed > named.caught_by_check);
    EXPECT(sweep("auto", "memory=3e6,flip=%zu", true, 1).caught_by_check > 3);
}

TEST(cuda_faults, test_lifting_under_faults)
{
    method = "lifting";
    context->tuning.block_caution = 1e-6;
    outcomes in_blocks = sweep("cuda", "memory=3e6,flip=%zu", true, 3);
    EXPECT(in_blocks.right > 8 && sweep("auto", "memory=3e6,fail_call=%zu", false, 7).warned > 10);
    context->tuning.block_caution = 1e6;
    outcomes flipped = sweep("cuda", "memory=3e6,flip=%zu", true, 1);
    outcomes failed = sweep("auto", "memory=3e6,fail_call=%zu", false, 2);
    method = "krylov";
    EXPECT(flipped.failed > 8 && failed.warned > 50);
}

TEST(cuda, test_auto_loads_only_when_it_pays)
{
    emulate("auto", "", 0);
    context->tuning = xd_default_tuning;
    expect_gpu_det(30, 8, "cpu");
    EXPECT(emulator->counts->calls == 0);
    context->tuning.gpu_load_seconds = 0;
    expect_gpu_det(30, 8, "cuda:0");
    emulate("auto", "driver=0", 0);
    expect_gpu_det(30, 8, "cpu");
    finish();
}

TEST(cuda, test_a_child_keeps_away_from_cuda)
{
    emulate("auto", "", 0);
    expect_gpu_det(10, 8, "cuda:0");
    fmpz *expected = new_fmpz();
    exadet_matrix *matrix = new_matrix_from(new_planted(10, 4, expected));
    mpz_ptr det = new_integer();
    (void)fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        size_t calls = emulator->counts->calls;
        bool right = exadet_det(context, det, matrix) == EXADET_OK && equals(det, expected);
        bool refused = exadet_set_device(context, "cuda") == EXADET_OK &&
                       exadet_det(context, det, matrix) == EXADET_ERROR_DEVICE &&
                       strstr(exadet_message(context), "fork");
        _exit(right && refused && emulator->counts->calls == calls && !emulator->counts->violations
                  ? 0
                  : 1);
    }
    int status;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    finish();
}

static void note_card(void *found, const char *name, int usable, const char *details)
{
    (void)usable, (void)details;
    *(bool *)found |= strncmp(name, "cuda:", 5) == 0;
}

TEST(real_gpu, test_suite_and_determinants_on_the_card)
{
    bool found = false;
    setenv("EXADET_CUDA_PLUGIN", REAL_PLUGIN, 1);
    EXPECT_OK(exadet_list_devices(context, note_card, &found));
    if (!found) {
        skip_test("there is no GPU");
        return;
    }
    EXPECT_OK(exadet_set_device(context, "cuda"));
    EXPECT_OK(exadet_set_method(context, "krylov"));
    EXPECT_OK(xd_run(context, suite_job, NULL));
    EXPECT_OK(xd_run(context, deepest_product_job, &(size_t){XD_CUDA_DEPTH}));
    EXPECT_OK(exadet_selftest(context));
    for (size_t order = 1; order <= 1000; order = 3 * order + 1) {
        fmpz *det = new_fmpz();
        expect_det(new_planted(order, 8, det), det);
    }
}
