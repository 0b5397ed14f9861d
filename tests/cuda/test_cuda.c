/* The operations of a card, and the methods that are made of them. */
#include "tests/unit/device_suite.h"

#include <string.h>

#include "host/api/run.h"
#include "host/arithmetic/modular/elimination.h"
#include "host/runtime/devices.h"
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
    if (lacks_card())
        return;
    open_cards(1, "krylov");
    EXPECT_OK(xd_run(context, suite_job, NULL));
    open_cards(3, "krylov");
    for (size_t i = 0; i < 3; i++)
        card_at(i)->refuses_batches = true;
    EXPECT_OK(xd_run(context, suite_job, NULL));
    EXPECT_EMULATED(emulator->counts->launches_of[XD_CUDA_MULTIPLY] > 0);
    finish();
}

TEST(cuda, test_refused_batches_make_no_more_calls)
{
    if (lacks_card())
        return;
    size_t calls[2], order = sized(40, 700);
    for (size_t refuses = 0; refuses < 2; refuses++) {
        emulate("elimination", "cuda", "refuse_batches=%zu", refuses);
        expect_gpu_det(3, 8);
        EXPECT_EMULATED(card_at(0)->refuses_batches == refuses);
        card_at(0)->refuses_batches |= refuses;
        expect_gpu_det(order, 30);
        calls[refuses] = emulator ? emulator->counts->calls : 0;
    }
    EXPECT_EMULATED(emulator->counts->refusals == 1 && calls[1] <= calls[0]);
    finish();
}

static exadet_status long_rows_job(xd_job *job, void *unused)
{
    (void)unused;
    run_long_rows_suite(job, sized(14, 200));
    xd_arena_release(arena);
    return EXADET_OK;
}

TEST(cuda, test_pivots_in_long_rows)
{
    if (lacks_card())
        return;
    open_cards(1, "auto");
    EXPECT_OK(xd_run(context, long_rows_job, NULL));
    finish();
}

static exadet_status eliminate_job(xd_job *job, void *entries)
{
    XD_ARENA(own, context);
    const uint32_t prime = 16777213;
    const exadet_matrix *matrix = new_matrix_from(entries);
    xd_elimination lu = {.rows = matrix->rows, .cols = matrix->cols, .primes = &prime};
    TRY(xd_new_elimination(job, &own, &own, &lu, 3, 1));
    TRY(xd_load_plane(job, lu.parts, 0, matrix, prime, 0));
    xd_eliminate(&lu);
    EXPECT(lu.rank == lu.rows);
    return xd_wait(job);
}

TEST(cuda, test_a_zero_corner_takes_no_more_steps)
{
    if (lacks_emulator())
        return;
    enum { ROWS = 40, COLS = 3000 };
    size_t barriers[2];
    fmpz_mat_struct *matrix = new_uniform(ROWS, COLS, 20);
    for (size_t is_hollow = 0; is_hollow < 2; is_hollow++) {
        for (size_t at = 0; is_hollow && at < (size_t)ROWS * 2500; at++)
            fmpz_zero(AT(matrix, at % ROWS, at / ROWS));
        open_cards(1, "auto");
        EXPECT_OK(xd_run(context, eliminate_job, matrix));
        barriers[is_hollow] = emulator->counts->barriers;
    }
    EXPECT(barriers[0] > 0 && barriers[1] == barriers[0]);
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
    if (lacks_card())
        return;
    open_cards(1, "krylov");
    EXPECT_OK(xd_run(context, deepest_product_job, &(size_t){XD_CUDA_DEPTH}));
    EXPECT(xd_run(context, deepest_product_job, &(size_t){XD_CUDA_DEPTH + 1}) ==
           EXADET_ERROR_DEVICE);
    finish();
}

TEST(cuda, test_determinants)
{
    if (lacks_card())
        return;
    open_cards(1, "krylov");
    expect_gpu_det(sized(200, 2000), 8);
    expect_gpu_det(sized(20, 200), 300);
    for (size_t i = 0; i < cases(12); i++) {
        exadet_set_block(context, random_between(0, 9));
        exadet_set_baby_steps(context, random_between(0, 9));
        expect_gpu_det(random_between(1, 50), random_between(3, 30));
    }
    fmpz_mat_struct *matrix = new_uniform(12, 12, 8);
    random_integer(AT(matrix, 2, 3), 3000);
    expect_det_by_every_method(matrix, NULL);
    finish();
}

TEST(cuda, test_lifting_certificates_and_early_termination)
{
    if (lacks_card())
        return;
    open_cards(1, "krylov");
    EXPECT_OK(exadet_set_method(context, "lifting"));
    expect_gpu_det(sized(150, 4000), 8);
    expect_gpu_det(30, 100);
    expect_det(new_of_rank(60, 58), new_fmpz());
    fmpz *det = new_fmpz();
    fmpz_mat_struct *unimodular = new_planted(210, 1, det);
    scramble(unimodular, 8000);
    force_routes(XD_ROUTE(CERTIFICATE));
    context->tuning.planning_seconds = 0;
    expect_det(unimodular, det);
    EXPECT(took(XD_ROUTE(UNIMODULAR)));
    EXPECT_OK(exadet_set_method(context, "krylov"));
    exadet_set_probable(context, 1);
    expect_det(new_planted(70, 12, det), det);
    finish();
}

TEST(cuda, test_block_lifting)
{
    if (lacks_card())
        return;
    force_routes(XD_ROUTE(BLOCK_DIXON));
    for (size_t i = 0; i < 2; i++) {
        open_cards_with(1, "lifting", i ? 3e6 : 0); /* so that the sums go in several parts */
        context->tuning.lifting_columns = 12;
        size_t order = sized(200, i ? 1000 : 3000);
        expect_right_det(new_uniform(order, order, i ? 40 : 8));
        EXPECT(took(XD_ROUTE(FRACTION)));
        EXPECT_EMULATED(emulator->counts->gemms > 20);
        expect_solution(new_uniform(40, 40, 20), new_uniform(40, 3, 70), NULL);
        expect_det(new_of_rank(60, 58), new_fmpz());
    }
    finish();
}

TEST(cuda, test_the_other_operations)
{
    if (lacks_card())
        return;
    open_cards(1, "krylov");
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
        expect_cards_worked();
    }
    finish();
}

TEST(cuda, test_three_cards_share_the_primes)
{
    if (lacks_card())
        return;
    open_cards(3, "krylov");
    expect_gpu_det(2, 8);
    emulator_counts before = emulator ? *emulator->counts : (emulator_counts){0};
    expect_gpu_det(sized(130, 1500), 8);
    for (size_t card = 0; card < 3; card++) {
        EXPECT(card_at(card)->base.has_worked);
        EXPECT_EMULATED(emulator->counts->gemms_on[card] - before.gemms_on[card] >
                        (emulator->counts->gemms - before.gemms) / 6);
    }
    EXPECT_EMULATED(emulator->current_device() == -1 && emulator->counts->staged_copies == 0);
    finish();
}
