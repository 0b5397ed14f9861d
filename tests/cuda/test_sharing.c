/* Sharing a card with the caller, with other programs and with a desktop. */
#include "tests/cuda/cards.h"

#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/api/run.h"
#include "tests/unit/ops.h"

/* On a real card, memory goes in pages of 2 MB and cuBLAS loads code as it needs it. */
static size_t little_memory(void)
{
    return emulator ? 4000000 : 400 << 20;
}

TEST(cuda_sharing, test_memory_that_comes_free_is_used)
{
    if (lacks_card())
        return;
    xd_arena *other; /* within the test's arena, which is released after a failure too */
    EXPECT_OK(xd_new_arena(arena, &other));
    size_t order = sized(140, 2000);
    emulate("krylov", "cuda", "memory=2e8", 0);
    exadet_set_gpu_pool(context, EXADET_GPU_POOL);
    hold_memory(other, emulator ? little_memory() : 2 * little_memory());
    expect_gpu_det(order, 8);
    size_t workspace = card_at(0)->workspace_bytes, room = card_at(0)->base.free_bytes;
    EXPECT(room < 2 * little_memory());

    xd_arena_release(other);
    expect_gpu_det(20, 8);
    EXPECT(card_at(0)->workspace_bytes > 2 * workspace && card_at(0)->base.free_bytes > 2 * room);

    hold_memory(other, little_memory());
    expect_gpu_det(20, 8);
    EXPECT(card_at(0)->pool.outside_bytes <= 2 * little_memory());
    xd_arena_release(other);
    finish();
}

TEST(cuda_sharing, test_idle_memory_goes_before_the_margin)
{
    if (lacks_emulator())
        return;
    emulate("krylov", "cuda", "memory=4e7", 0);
    exadet_set_gpu_pool(context, EXADET_GPU_POOL);
    expect_gpu_det(20, 8);
    gpu *card = card_at(0);
    size_t margin = card->pool.margin_bytes;
    for (size_t order = 60; order < 200; order += 25) {
        expect_gpu_det(order, 8);
        EXPECT(card->pool.outside_bytes >= margin / 2);
    }
    finish();
}

TEST(cuda_sharing, test_auto_returns_to_a_card_that_was_full)
{
    if (lacks_emulator())
        return;
    fmpz_mat_struct *matrix = new_uniform(12, 12, 8);
    emulate("krylov", "auto", "hidden=8e10", 0);
    expect_det(matrix, NULL);
    EXPECT(strstr(take_log(), "out of memory; using the CPU"));
    emulator->adjust("hidden=0");
    expect_gpu_det(12, 8);
    finish();
}

TEST(cuda_sharing, test_memory_runs_out)
{
    if (lacks_emulator())
        return;
    for (size_t pool = 0; pool < 2; pool++) {
        emulate("krylov", "cuda:0,1", "devices=2,memory=6e7,hidden=5.25e7", 0);
        exadet_set_gpu_pool(context, pool * EXADET_GPU_POOL);
        context->tuning.sequence_segments = 0; /* so that one batch would take every prime */
        exadet_set_block(context, 4);
        exadet_set_baby_steps(context, 8);
        expect_gpu_det(100, 8);
        EXPECT(emulator->counts->refusals > 0);
    }
    exadet_matrix *matrix = new_matrix_from(new_uniform(300, 300, 8));
    emulate("krylov", "cuda", "memory=1.5e6", 0);
    EXPECT(exadet_det(context, new_integer(), matrix) == EXADET_ERROR_MEMORY);
    emulate("krylov", "auto", "memory=1.5e6", 0);
    EXPECT_OK(exadet_det(context, new_integer(), matrix));
    EXPECT(strstr(take_log(), "MiB free; using the CPU"));
    finish();
}

/* With `busy`, the emulator refuses to allocate or to free. */
TEST(cuda_sharing, test_jobs_take_their_memory_from_the_pool)
{
    if (lacks_card())
        return;
    mpz_ptr modulus = new_integer();
    mpz_set_ui(modulus, 1000000000000000003);
    open_cards(1, "auto");
    exadet_set_gpu_pool(context, EXADET_GPU_POOL);
    context->tuning.residue_order = 6;
    expect_gpu_det(5, 8);
    const struct gpu_slab *slab = card_at(0)->pool.slabs;
    if (emulator)
        emulator->adjust("busy=1");
    expect_det_mod(new_uniform(sized(40, 400), sized(40, 400), 9), modulus);
    expect_cards_worked();
    expect_gpu_det(sized(30, 300), 8);
    EXPECT(slab && card_at(0)->pool.slabs == slab);
    if (emulator)
        emulator->adjust("busy=0");
    finish();
}

/* Batches of all sizes, released in any order, keep their contents. */
static exadet_status churn_job(xd_job *job, void *unused)
{
    (void)unused;
    enum { HELD = 12, COLS = 256 };
    static const uint32_t PRIME = 16777213;
    xd_device *device = job->devices[0];
    size_t room = device->free_bytes, most_rows = card_at(0)->workspace_bytes / 8 / COLS;
    XD_ARENA(all, context);
    xd_arena *owners[HELD];
    xd_batch batches[HELD];
    int32_t row[COLS];
    for (size_t turn = 0; turn < 200; turn++) {
        size_t i = turn < HELD ? turn : random_between(0, HELD - 1);
        if (turn < HELD)
            TRY(xd_new_arena(&all, &owners[i]));
        for (size_t end = 0; turn >= HELD && end < 2; end++) {
            device->ops->download(device, row, xd_rows(batches[i], end * (batches[i].rows - 1), 1),
                                  &PRIME);
            EXPECT_OK(device->ops->wait(device));
            EXPECT(row[0] == (int32_t)i && row[COLS - 1] == (int32_t)i);
        }
        xd_arena_release(owners[i]);
        batches[i] = (xd_batch){XD_ROWS, 1, 1 + (most_rows >> random_between(0, 8)), COLS};
        TRY(xd_new_batch(owners[i], device, &batches[i]));
        for (size_t j = 0; j < COLS; j++)
            row[j] = (int32_t)i;
        for (size_t end = 0; end < 2; end++)
            device->ops->upload(device, xd_rows(batches[i], end * (batches[i].rows - 1), 1), row,
                                &PRIME);
    }
    xd_arena_release(&all);
    EXPECT(device->free_bytes == room);
    return EXADET_OK;
}

TEST(cuda_sharing, test_the_pool_has_a_cap_and_is_released)
{
    if (lacks_card())
        return;
    emulate("auto", "cuda", "memory=1e8", 0);
    expect_gpu_det(5, 8);
    size_t cap = card_at(0)->workspace_bytes / 2, buffers = emulator ? emulator->counts->bytes : 0;
    exadet_set_gpu_pool(context, cap);
    EXPECT_OK(xd_run(context, churn_job, NULL));
    size_t kept = card_at(0)->base.free_bytes + card_at(0)->pool.margin_bytes -
                  card_at(0)->pool.outside_bytes;
    EXPECT(kept > 0 && kept <= cap);
    EXPECT_EMULATED(emulator->counts->bytes <= buffers + cap);
    exadet_release_gpus(context);
    EXPECT(context->gpus.count == 0);
    EXPECT_EMULATED(emulator->counts->bytes == 0);
    expect_gpu_det(5, 8);
    finish();
}

TEST(cuda_sharing, test_another_thread_may_capture_a_graph)
{
    if (lacks_emulator())
        return;
    emulate("auto", "cuda", "capturing=1", 0);
    expect_gpu_det(12, 8);
    finish();
}

/* The launches are made so short that each takes one step of the recurrence, or a few. */
TEST(cuda_sharing, test_long_launches_are_cut)
{
    if (lacks_card())
        return;
    for (size_t i = 0; i < 3; i++) {
        size_t block = 1 + 3 * i, order = sized(9 * block + 2, 300 * block);
        open_cards(1, "krylov");
        card_at(0)->longest_launch = 3e-5 * (double)i;
        force_routes(XD_ROUTE(GENERATOR_ON_GPU));
        exadet_set_block(context, block);
        expect_right_det(new_uniform(order, order, 5));
        EXPECT_EMULATED(emulator->counts->launches_of[XD_CUDA_RECURRENCE] >= 3);
        expect_charpoly(new_uniform(5 * block, 5 * block, 6), NULL);
        EXPECT(took(XD_ROUTE(GENERATOR_ON_GPU)) && !exadet_report_handover(context));
    }
    card_at(0)->longest_launch = 0;
    exadet_set_block(context, 2); /* too small for this, so a pivot is singular midway */
    expect_charpoly(new_repeated(new_uniform(4, 4, 5), 3), NULL);
    finish();
}

static exadet_status longest_work_job(xd_job *job, void *unused)
{
    (void)unused;
    enum { PLANES = 1000 };
    static const uint32_t PRIMES[PLANES] = {[0 ... PLANES - 1] = 16777213};
    XD_ARENA(own, context);
    xd_device *device = job->devices[0];
    xd_recurrence_shape shape = {16, 2000, true};
    xd_batch terms = {XD_ROWS, 100, 4000, 256}, space = xd_recurrence_space(shape);
    xd_batch digits = {XD_ROWS, 1500, 1000, 1000}, planes = {XD_ROWS, PLANES, 1000, 1000};
    space.count = terms.count;
    TRY(xd_new_batch(&own, device, &terms));
    TRY(xd_new_batch(&own, device, &space));
    TRY(xd_new_batch(&own, device, &digits));
    TRY(xd_new_batch(&own, device, &planes));
    device->gpu->berlekamp_massey(device, terms, space, shape, PRIMES);
    device->ops->combine(device, planes, digits, new_memory(PLANES * digits.count, 4), PRIMES);
    device->ops->exchange_columns(device, planes, new_memory(1000, sizeof(size_t)), 0, 0, 1000);
    return device->ops->wait(device);
}

TEST(cuda_sharing, test_no_launch_wakes_the_watchdog)
{
    if (lacks_emulator())
        return;
    emulate("auto", "cuda", "card=t4", 0);
    expect_gpu_det(3, 8);
    emulator->adjust("dry=1");
    EXPECT_OK(xd_run(context, longest_work_job, NULL));
    const double *seconds = emulator->counts->seconds_of;
    EXPECT(seconds[XD_CUDA_RECURRENCE] > 2 && seconds[XD_CUDA_COMBINE] > 0.6 &&
           seconds[XD_CUDA_EXCHANGE] > 1);
    finish();
}

/* Four times the giant steps make more GEMMs, and nothing else. */
TEST(cuda_sharing, test_loops_neither_allocate_nor_wait)
{
    if (lacks_emulator())
        return;
    emulator_counts runs[2];
    fmpz_mat_struct *matrix = new_uniform(64, 64, 4);
    context->tuning.sequence_segments = 0;
    exadet_set_baby_steps(context, 2);
    for (size_t i = 0; i < 2; i++) {
        emulate("krylov", "cuda", "", 0);
        exadet_set_block(context, i ? 2 : 8);
        expect_det(matrix, NULL);
        runs[i] = *emulator->counts;
    }
    EXPECT(runs[1].gemms >= runs[0].gemms + 24);
    EXPECT(runs[1].allocations == runs[0].allocations && runs[1].transfers == runs[0].transfers);
    EXPECT(runs[1].synchronisations == runs[0].synchronisations);
    finish();
}

TEST(cuda_sharing, test_a_child_keeps_away_from_cuda)
{
    if (lacks_card())
        return;
    open_cards(1, "krylov");
    context->options.device.kind = XD_ON_ANY;
    expect_gpu_det(10, 8);
    fmpz *expected = new_fmpz();
    exadet_matrix *matrix = new_matrix_from(new_planted(10, 4, expected));
    mpz_ptr det = new_integer();
    (void)fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        size_t calls = emulator ? emulator->counts->calls : 0;
        bool right = exadet_det(context, det, matrix) == EXADET_OK && equals(det, expected);
        bool refused = exadet_set_device(context, "cuda") == EXADET_OK &&
                       exadet_det(context, det, matrix) == EXADET_ERROR_DEVICE &&
                       strstr(exadet_message(context), "fork");
        bool kept_away =
            !emulator || (emulator->counts->calls == calls && !emulator->counts->violations);
        _exit(right && refused && kept_away ? 0 : 1);
    }
    int status;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    finish();
}
