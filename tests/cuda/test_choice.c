/* Which device a job takes, what the planner knows of it, and what the report says. */
#include "tests/cuda/cards.h"

#include <string.h>

#include "tests/unit/ops.h"

static void expect_cpu_det(size_t order)
{
    expect_det(new_uniform(order, order, 8), NULL);
    EXPECT(strcmp(exadet_report_device(context), "cpu") == 0);
    EXPECT(!exadet_report_handover(context) && !strstr(take_log(), "warning"));
}

static void expect_one_warning_of_cpu(void)
{
    const char *warning = strstr(take_log(), "warning: ");
    EXPECT(warning && strstr(warning, " runs on the CPU\n") && !strstr(warning + 1, "warning: "));
    EXPECT(strcmp(exadet_report_device(context), "cpu") == 0);
}

TEST(cuda_choice, test_work_on_the_host_says_so)
{
    if (lacks_card())
        return;
    open_cards(1, "division-free");
    exadet_matrix *matrix = new_matrix_from(new_uniform(5, 5, 8)), *pencil, *found;
    EXPECT_OK(exadet_matrix_from_terms(context, &pencil, (exadet_matrix *[]){matrix, matrix}, 2));
    EXPECT_OK(exadet_polynomial_det(context, &found, new_owned(pencil), NULL));
    new_owned(found);
    expect_one_warning_of_cpu();
    EXPECT_OK(exadet_set_method(context, "auto"));
    expect_gpu_det(30, 8);
    finish();
}

TEST(cuda_choice, test_rank_and_sign_over_the_integers)
{
    if (lacks_card())
        return;
    size_t n = sized(40, 400), rank;
    int sign;
    fmpz_mat_struct *a = new_uniform(n, n, 8), *low = new_zeros(n, n + 9);
    fmpz *det = new_fmpz();
    fmpz_mat_det(det, a);
    fmpz_mat_mul(low, new_uniform(n, n - 5, 4), new_uniform(n - 5, n + 9, 4));
    open_cards(1, "auto");
    EXPECT_OK(exadet_sign(context, &sign, new_matrix_from(a)));
    expect_cards_worked();
    EXPECT_OK(exadet_rank(context, &rank, new_matrix_from(low), NULL));
    expect_cards_worked();
    EXPECT(sign == fmpz_sgn(det) && rank == n - 5);
    finish();
}

/* Only the first of these two has anything for the card to do. */
TEST(cuda_choice, test_a_batch_of_large_matrices_uses_the_open_card)
{
    if (lacks_card())
        return;
    static const int8_t ENTRIES[2][3][3] = {{{2, 7, 1}, {8, 2, 8}, {1, 8, 2}}, {{0}}};
    mpz_ptr dets = new_integers(2);
    open_cards(1, "elimination");
    const gpu *card = card_at(0);
    context->tuning.batch_order = 2;
    EXPECT_OK(exadet_det_batch(context, (mpz_t *)dets, 2, 3, EXADET_INT8, ENTRIES, 9, 3, 1));
    EXPECT(mpz_cmp_si(&dets[0], -114) == 0 && mpz_sgn(&dets[1]) == 0);
    expect_cards_worked();
    EXPECT(card_at(0) == card && card->base.has_worked && !strstr(take_log(), "warning"));
    finish();
}

TEST(cuda_choice, test_auto_loads_only_when_it_pays)
{
    if (lacks_emulator())
        return;
    emulate("krylov", "auto", "", 0);
    context->tuning = xd_default_tuning;
    expect_cpu_det(30);
    EXPECT(emulator->counts->calls == 0);
    context->tuning.gpu_load_seconds = 0;
    expect_gpu_det(30, 8);
    emulate("krylov", "auto", "driver=0", 0);
    expect_cpu_det(30);
    finish();
}

TEST(cuda_choice, test_auto_leaves_a_card_that_is_slower)
{
    if (lacks_emulator())
        return;
    emulate("auto", "auto", "", 0);
    context->tuning.gpu_excess_seconds = 0;
    expect_cpu_det(40);
    EXPECT(emulator->counts->calls > 0 && emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);
    finish();
}

TEST(cuda_choice, test_a_lost_gpu_gives_a_warning)
{
    if (lacks_emulator())
        return;
    fmpz_mat_struct *matrix = new_uniform(12, 12, 8);
    emulate("krylov", "auto", "driver=11040", 0);
    expect_det(matrix, NULL);
    EXPECT(strstr(take_log(), "warning: the NVIDIA driver is for CUDA 11.4"));
    emulate("krylov", "auto", "", 0);
    setenv("EXADET_CUDA_PLUGIN", "/no/such.so", 1);
    expect_det(matrix, NULL);
    EXPECT(strstr(take_log(), "warning: the CUDA plug-in does not load"));
    emulate("krylov", "auto", "devices=0", 0);
    expect_cpu_det(12);
    finish();
}

TEST(cuda_choice, test_card_0_is_left_alone)
{
    if (lacks_emulator())
        return;
    emulate("auto", "cuda:1", "devices=2,taken=1", 0);
    expect_gpu_det(12, 8);
    emulate("krylov", "auto", "devices=3,taken=1", 0);
    expect_gpu_det(12, 8);
    EXPECT(strcmp(exadet_report_device(context), "cuda:1") == 0);
    EXPECT(emulator->counts->contexts == 2 && emulator->current_device() == -1);

    emulate("auto", "cuda:1", "devices=3", 0);
    emulator->make_current(2);
    expect_gpu_det(12, 8);
    EXPECT(emulator->current_device() == 2);
    finish();
}

TEST(cuda_choice, test_cards_without_peer_access)
{
    if (lacks_emulator())
        return;
    emulate("krylov", "cuda:0,1", "devices=2,card=rtx4090", 0);
    expect_gpu_det(30, 8);
    EXPECT(emulator->counts->staged_copies > 0);
    finish();
}

TEST(cuda_choice, test_cards_share_the_rows_of_a_large_matrix)
{
    if (lacks_emulator())
        return;
    fmpz_mat_struct *matrix = new_hollow(390, 3);
    emulate("lifting", "cuda", "devices=3,memory=1.2e6", 0);
    EXPECT(exadet_det(context, new_integer(), new_matrix_from(matrix)) == EXADET_ERROR_MEMORY);
    EXPECT(strstr(exadet_message(context), "lifting needs 1 MiB on cuda:0"));
    EXPECT(emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);

    emulate("lifting", "cuda:0,1,2", "devices=3,memory=1.2e6", 0);
    context->tuning.lifting_columns = 8;
    context->tuning.stripe_rows = XD_NARROW_ROWS;
    expect_det(matrix, NULL);
    const emulator_counts *counts = emulator->counts;
    EXPECT(counts->gemms_on[2] > counts->gemms / 10 && counts->staged_copies == 0);
    EXPECT(took(XD_ROUTE(FRACTION)));

    emulate("auto", "auto", "memory=1.2e6", 0);
    force_routes(XD_ROUTE(BLOCK_DIXON));
    disable_routes(XD_ROUTE(BLOCKS)); /* a small block would fit the card */
    expect_det(matrix, NULL);
    EXPECT(emulator->counts->launches_of[XD_CUDA_FIND_PIVOTS] == 0);
    EXPECT(strstr(take_log(), "warning: out of memory: lifting needs"));
    finish();
}

static double product_seconds(const char *settings, size_t order)
{
    emulate("auto", "cuda", settings, 0);
    expect_gpu_det(3, 8);
    const xd_device *device = &card_at(0)->base;
    return device->ops->product_seconds(device, order, order, order);
}

/* The emulated H100 has 16 times the T4's rate, which only a timing reveals. */
TEST(cuda_choice, test_rates_are_measured)
{
    if (lacks_emulator())
        return;
    double ratio = product_seconds("card=t4", 4096) / product_seconds("card=h100", 4096);
    EXPECT(ratio > 12 && ratio < 18);
    finish();
}

/* The planner's model against the emulator's, which prices the calls that are really made. */
TEST(cuda_choice, test_refused_batches_are_priced)
{
    if (lacks_emulator())
        return;
    enum { PLANES = 200 };
    static const uint32_t PRIMES[PLANES] = {[0 ... PLANES - 1] = 16777213};
    double accepted = 0;
    for (size_t i = 0; i < 6; i++) {
        XD_ARENA(own, context);
        size_t n = (size_t[]){100, 250, 600}[i / 2];
        double expected = PLANES * product_seconds(i % 2 ? "refuse_batches=1" : "", n);
        xd_device *device = &card_at(0)->base;
        xd_batch rows = {XD_ROWS, PLANES, n, n}, factor = {XD_FACTOR, PLANES, n, n};
        emulator->adjust("dry=1");
        EXPECT_OK(xd_new_batch(&own, device, &rows));
        EXPECT_OK(xd_new_batch(&own, device, &factor));
        double started = emulator->counts->host_clock;
        device->ops->product(device, rows, rows, factor, PRIMES);
        EXPECT_OK(device->ops->wait(device));
        double seconds = emulator->counts->host_clock - started;
        describe_case("order %zu, case %zu: %g s, and %g s expected", n, i, seconds, expected);
        EXPECT(seconds < 1.4 * expected && expected < 2 * seconds);
        EXPECT(i % 2 == 0 || expected > 1.25 * accepted);
        accepted = expected;
    }
    finish();
}
