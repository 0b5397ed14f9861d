/* Whole determinants on emulated cards: what runs there, what is checked, and what a fault costs.
 */
#include "tests/cuda/cards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/api/run.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"
#include "tests/unit/forms.h"

/* Panels of 16 rows reach every path, and the emulator is much faster with them. */
static void emulate_for(const char *name, const char *device, const char *settings, size_t value)
{
    emulate(device, settings, value);
    context->tuning.gpu_base_rows = 16;
    EXPECT_OK(exadet_set_method(context, name));
}

static size_t occurrences(const char *text, const char *words)
{
    size_t count = 0;
    for (; (text = strstr(text, words)); text++)
        count++;
    return count;
}

/* Rows in reverse order, over zeros that keep every leading block singular. */
static fmpz_mat_struct *new_hollow(size_t order, size_t bits)
{
    fmpz_mat_struct *matrix = new_uniform(order, order, bits);
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; i + j + 3 < order; j++)
            fmpz_zero(AT(matrix, i, j));
    return matrix;
}

TEST(cuda_job, test_lifting_leaves_the_host_no_cubic_work)
{
    emulate_for("lifting", "cuda", "", 0);
    expect_det(new_hollow(150, 7), NULL);
    const emulator_counts *counts = emulator->counts;
    EXPECT(counts->launches_of[XD_CUDA_UPDATE_NARROW] && counts->launches_of[XD_CUDA_BLOCK_CARRY]);
    EXPECT(counts->real_gemms && counts->launches_of[XD_CUDA_UPDATE_LONG]);
    EXPECT(counts->launches_of[XD_CUDA_EXCHANGE] && !strstr(take_log(), "warning"));
    finish();
}

TEST(cuda_job, test_elimination_with_short_and_wide_entries)
{
    for (size_t cards = 1; cards <= 2; cards++) {
        emulate_for("elimination", cards > 1 ? "cuda:1,0" : "cuda", "devices=2,memory=%zu",
                    cards > 1 ? 4000000 : 90000000);
        const char *device = cards > 1 ? "cuda:1,0" : "cuda:0";
        expect_gpu_det(40, 8, device);
        expect_gpu_det(18, 15, device);
        expect_gpu_det(9, 400, device);
        EXPECT(emulator->counts->gemms_on[cards - 1] > 0);
        fmpz_mat_struct *uneven = new_hollow(20, 30);
        random_integer(AT(uneven, 19, 3), 2500);
        expect_det(uneven, NULL);
        expect_det(new_of_rank(35, 20), new_fmpz());
    }
    finish();
}

TEST(cuda_job, test_cards_share_the_rows_of_a_large_matrix)
{
    fmpz_mat_struct *matrix = new_hollow(390, 3);
    emulate_for("lifting", "cuda", "devices=3,memory=1.2e6", 0);
    EXPECT(exadet_det(context, new_integer(), new_matrix_from(matrix)) == EXADET_ERROR_MEMORY);
    EXPECT(strstr(exadet_message(context), "lifting needs 1 MiB on cuda:0"));
    EXPECT(emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);

    emulate_for("lifting", "cuda:0,1,2", "devices=3,memory=1.2e6", 0);
    context->tuning.lifting_columns = 8;
    expect_det(matrix, NULL);
    const emulator_counts *counts = emulator->counts;
    EXPECT(counts->gemms_on[2] > counts->gemms / 10 && counts->staged_copies == 0);
    EXPECT(strstr(take_log(), "a fraction is proved"));

    emulate_for("auto", "auto", "memory=1.2e6", 0);
    context->tuning.block_caution = 0.1;
    expect_det(matrix, NULL);
    EXPECT(emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);
    EXPECT(strstr(take_log(), "warning: out of memory: lifting needs"));
    finish();
}

TEST(cuda_job, test_auto_leaves_a_card_that_is_slower)
{
    emulate_for("auto", "auto", "", 0);
    context->tuning.gpu_excess_seconds = 0;
    expect_gpu_det(40, 8, "cpu");
    EXPECT(emulator->counts->calls > 0 && emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);
    finish();
}

TEST(cuda_job, test_cards_without_peer_access)
{
    emulate_for("krylov", "cuda:0,1", "devices=2,card=rtx4090", 0);
    expect_gpu_det(30, 8, "cuda:0,1");
    EXPECT(emulator->counts->staged_copies > 0);
    finish();
}

static exadet_status compare_bounds(xd_job *job, void *matrix)
{
    xd_job on_host = xd_job_on_host(job);
    xd_norms norms;
    xd_bounds ours = {INFINITY, INFINITY}, hosts = ours;
    size_t before = emulator->counts->launches_of[XD_CUDA_FACTOR_BLOCK];
    TRY(xd_measure(context, &norms, matrix));
    TRY(xd_tighten_bounds(job, &ours, matrix, &norms));
    TRY(xd_tighten_bounds(&on_host, &hosts, matrix, &norms));
    EXPECT(emulator->counts->launches_of[XD_CUDA_FACTOR_BLOCK] > before);
    EXPECT(fabs(ours.det - hosts.det) < 0.01 && fabs(ours.adjugate - hosts.adjugate) < 2);
    return EXADET_OK;
}

static exadet_status bound_job(xd_job *job, void *arguments)
{
    void **given = arguments;
    xd_norms norms;
    TRY(xd_measure(context, &norms, given[0]));
    return xd_tighten_bounds(job, given[1], given[0], &norms);
}

TEST(cuda_job, test_the_certified_bound)
{
    static const size_t CASES[][2] = {{1, 7}, {33, 3}, {70, 13}, {64, 15}, {50, 90}, {530, 7}};
    emulate_for("auto", "cuda", "memory=2e7", 0);
    context->tuning.gpu_use_seconds = 1;
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        describe_case("order %zu, %zu bits", CASES[i][0], CASES[i][1]);
        fmpz_mat_struct *matrix = new_uniform(CASES[i][0], CASES[i][0], CASES[i][1]);
        fmpz_one(AT(matrix, 0, 0));
        EXPECT_OK(xd_run(context, compare_bounds, new_matrix_from(matrix)));
    }

    /* It stays a bound where doubles cannot see the determinant. */
    for (size_t i = 0; i < cases(6); i++) {
        fmpz *det = new_fmpz();
        fmpz_mat_struct *matrix = new_planted(40, 2, det);
        xd_bounds bounds = {INFINITY, INFINITY};
        scramble(matrix, 60 * i);
        EXPECT_OK(xd_run(context, bound_job, (void *[]){new_matrix_from(matrix), &bounds}));
        fmpz_abs(det, det);
        EXPECT(isfinite(bounds.det) && bounds.det >= fmpz_dlog(det) / log(2));
    }
    finish();
}

static bool passes(xd_job *job, const xd_elimination *lu, const exadet_matrix *matrix, int32_t *det)
{
    bool is_right;
    EXPECT_OK(xd_verify_lu(job, &is_right, det, lu, matrix, 0));
    return is_right;
}

static exadet_status false_claims_job(xd_job *job, void *entries)
{
    XD_ARENA(own, context);
    const uint32_t prime = 16777199;
    const exadet_matrix *matrix = new_matrix_from(entries);
    size_t n = matrix->rows;
    xd_elimination lu = {.rows = n, .primes = &prime};
    int32_t det, *row = new_memory(n, sizeof *row);
    fmpz *expected = new_fmpz();
    fmpz_mat_det(expected, entries);
    TRY(xd_new_elimination(job, &own, &own, &lu, 3, 1));
    TRY(xd_load_plane(job, lu.parts, 0, matrix, prime, 0));
    xd_eliminate(&lu);
    EXPECT(passes(job, &lu, matrix, &det) &&
           is_residue_of(det, (int64_t)fmpz_fdiv_ui(expected, prime), prime));

    /* One entry that the claim rests on is wrong. */
    for (size_t trial = 0; trial < 30; trial++) {
        size_t i = random_between(0, lu.rank - 1),
               j = lu.rank < n ? lu.rank : random_between(0, n - 1);
        xd_device *card = job->devices[0];
        TRY(xd_fetch_window(job, &lu, row, (xd_share){i, 1}, 0, n));
        for (int change = 1; change >= -1; change -= 2) {
            row[j] = xd_mod(row[j] + change, prime);
            card->ops->upload(card, xd_rows(lu.parts->batch, i, 1), row, &prime);
            EXPECT(passes(job, &lu, matrix, &det) == (change < 0));
        }
    }
    size_t swap = lu.swaps[0];
    lu.swaps[0] = swap == 1 ? 2 : 1;
    EXPECT(!passes(job, &lu, matrix, &det));
    lu.swaps[0] = swap;
    lu.rank--;
    EXPECT(!passes(job, &lu, matrix, &det));
    return EXADET_OK;
}

TEST(cuda_job, test_a_false_lu_is_refused)
{
    emulate_for("auto", "cuda", "", 0);
    EXPECT_OK(xd_run(context, false_claims_job, new_hollow(70, 8)));
    EXPECT_OK(xd_run(context, false_claims_job, new_of_rank(50, 41)));
    finish();
}

TEST(cuda_job, test_a_new_shape_is_checked_before_any_result)
{
    exadet_matrix *matrix = new_matrix_from(new_uniform(300, 300, 3));
    emulate_for("lifting", "cuda", "memory=2e7,wrong_depth=384", 0);
    EXPECT(exadet_det(context, new_integer(), matrix) == EXADET_ERROR_DEVICE);
    EXPECT(strstr(exadet_message(context), "the check of a new shape") &&
           strstr(exadet_message(context), "x 384 x"));
    EXPECT(emulator->counts->launches_of[XD_CUDA_BLOCK_DIGIT] <= 4);
    finish();
}

TEST(cuda_job, test_a_late_failure_keeps_the_divisor)
{
    fmpz_mat_struct *matrix = new_uniform(90, 90, 7);
    context->tuning.block_caution = 1e-6;
    exadet_set_seed(context, 5);
    emulate_for("lifting", "auto", "", 0);
    expect_det(matrix, NULL);
    EXPECT(strcmp(exadet_report_device(context), "cuda:0") == 0);
    emulate_for("lifting", "auto", "fail_call=%zu", emulator->counts->calls - 40);
    expect_det(matrix, NULL);
    const char *log = take_log();
    EXPECT(strstr(log, "finishing on the CPU") && occurrences(log, "a fraction is proved") == 1);
    EXPECT(strstr(log, "a fraction is proved") < strstr(log, "finishing on the CPU"));
    finish();
}

TEST(cuda_job, test_the_cards_take_berlekamp_massey)
{
    static const size_t BLOCKS[] = {1, 3, 8, 12, 16};
    for (size_t i = 0; i < sizeof BLOCKS / sizeof *BLOCKS; i++) {
        emulate_for("krylov", i % 2 ? "cuda:0,1" : "cuda", "devices=2", 0);
        context->tuning.recurrence_caution = 0;
        exadet_set_block(context, BLOCKS[i]);
        exadet_set_baby_steps(context, 1 + i % 3);
        expect_det(new_uniform(3 * BLOCKS[i] + 7, 3 * BLOCKS[i] + 7, 12), NULL);
        EXPECT(strstr(take_log(), "Berlekamp/Massey on the GPU"));
        expect_charpoly(new_uniform(2 * BLOCKS[i] + 5, 2 * BLOCKS[i] + 5, 6), NULL);
        EXPECT(strstr(take_log(), "Berlekamp/Massey on the GPU") &&
               !exadet_report_handover(context));
    }
    exadet_set_block(context, 2); /* too small for these, so pivots are singular */
    expect_charpoly(new_repeated(new_uniform(4, 4, 5), 3), NULL);
    expect_det(new_of_rank(14, 9), new_fmpz());
    finish();
}

TEST(cuda_job, test_invariant_factors_and_normal_forms)
{
    fmpz_mat_struct *factors = new_chain(24, 24, SMALL_STEPS);
    for (size_t k = 18; k < 24; k++)
        fmpz_mul_ui(AT(factors, 0, k), AT(factors, 0, k), 6UL * 2147483647);
    fmpz_mat_struct *matrix = new_with_factors(24, 24, factors);
    emulate_for("lifting", "cuda", "", 0);
    context->tuning.lifting_columns = 2;
    context->tuning.costs.wide_elimination_lus = 1e9;
    expect_smith(matrix, factors, false);
    const char *log = take_log();
    EXPECT(strstr(log, "more columns") && strstr(log, "local forms: 2 divides"));
    expect_det(matrix, NULL);
    expect_hermite(matrix, NULL, true);
    finish();
}

static exadet_status find_batch(mpz_ptr dets, const int64_t *entries, size_t count, size_t n)
{
    return exadet_det_batch(context, (mpz_t *)dets, count, n, EXADET_INT64, entries,
                            (ptrdiff_t)(n * n), (ptrdiff_t)n, 1);
}

TEST(cuda_job, test_batches_of_matrices)
{
    enum { COUNT = 23 };
    static const size_t CASES[][2] = {{1, 9}, {3, 62}, {9, 1}, {20, 8}};
    mpz_ptr dets = new_integers(COUNT);
    for (size_t c = 0; c < sizeof CASES / sizeof *CASES; c++) {
        size_t n = CASES[c][0];
        int64_t *entries = new_memory(COUNT * n * n, sizeof *entries);
        fmpz *expected[COUNT];
        for (size_t k = 0; k < COUNT; k++) {
            fmpz_mat_struct *matrix = k == 4 ? new_zeros(n, n) : new_uniform(n, n, CASES[c][1]);
            fmpz_mat_det(expected[k] = new_fmpz(), matrix);
            for (size_t at = 0; at < n * n; at++)
                entries[k * n * n + at] = fmpz_get_si(AT(matrix, at / n, at % n));
        }
        emulate_for("auto", c % 2 ? "cuda:0,1" : "cuda", "devices=2,memory=1e6", 0);
        EXPECT_OK(find_batch(dets, entries, COUNT, n));
        for (size_t k = 0; k < COUNT; k++)
            EXPECT(equals(&dets[k], expected[k]));
        size_t launches = emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS],
               last = emulator->counts->results;
        EXPECT(launches > 0 && strncmp(exadet_report_device(context), "cuda", 4) == 0);
        if (n == 1) {
            emulate_for("auto", "cuda", "devices=2,memory=1e6,flip=%zu", last);
            EXPECT(find_batch(dets, entries, COUNT, n) == EXADET_ERROR_DEVICE);
        }
    }
    finish();
}

TEST(cuda_job, test_the_selftest_runs_every_kernel)
{
    emulate_for("auto", "cuda", "", 0);
    context->tuning.gpu_use_seconds = xd_default_tuning.gpu_use_seconds;
    EXPECT_OK(exadet_selftest(context));
    for (size_t kernel = 0; kernel < XD_CUDA_KERNELS; kernel++) {
        describe_case("the kernel %s", emulator->kernels[kernel].name);
        EXPECT(emulator->counts->launches_of[kernel] > 0);
    }
    finish();
}

TEST(cuda_job, test_card_0_is_left_alone)
{
    emulate_for("auto", "cuda:1", "devices=2,taken=1", 0);
    expect_gpu_det(12, 8, "cuda:1");
    emulate_for("krylov", "auto", "devices=3,taken=1", 0);
    expect_gpu_det(12, 8, "cuda:1");
    EXPECT(emulator->counts->contexts == 2 && emulator->current_device() == -1);

    emulate_for("auto", "cuda:1", "devices=3", 0);
    emulator->make_current(2);
    expect_gpu_det(12, 8, "cuda:1");
    EXPECT(emulator->current_device() == 2);
    finish();
}

TEST(cuda_job, test_a_lost_gpu_gives_a_warning)
{
    fmpz_mat_struct *matrix = new_uniform(12, 12, 8);
    emulate_for("krylov", "auto", "driver=11040", 0);
    expect_det(matrix, NULL);
    EXPECT(strstr(take_log(), "warning: the NVIDIA driver is for CUDA 11.4"));
    emulate_for("krylov", "auto", "", 0);
    setenv("EXADET_CUDA_PLUGIN", "/no/such.so", 1);
    expect_det(matrix, NULL);
    EXPECT(strstr(take_log(), "warning: the CUDA plug-in does not load"));
    emulate_for("krylov", "auto", "devices=0", 0);
    expect_gpu_det(12, 8, "cpu");
    finish();
}

static exadet_status time_product_job(xd_job *job, void *seconds)
{
    *(double *)seconds = job->devices[0]->ops->product_seconds(job->devices[0], 4096, 4096, 4096);
    return EXADET_OK;
}

/* The emulated H100 has 13 times the T4's rate, which only a timing reveals. */
TEST(cuda_job, test_rates_are_measured)
{
    double seconds[2];
    for (size_t i = 0; i < 2; i++) {
        emulate_for("auto", "cuda", i ? "card=t4" : "card=h100", 0);
        EXPECT_OK(xd_run(context, time_product_job, &seconds[i]));
    }
    EXPECT(seconds[1] > 10 * seconds[0] && seconds[1] < 15 * seconds[0]);
    finish();
}
