/* Whole jobs on a card: what runs there, and what is checked. */
#include "tests/cuda/cards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/api/run.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/operations/det/det.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"
#include "tests/unit/forms.h"

TEST(cuda_job, test_lifting_leaves_the_host_no_cubic_work)
{
    if (lacks_card())
        return;
    open_cards(1, "lifting");
    expect_right_det(new_hollow(sized(150, 3000), 7));
    expect_cards_worked();
    static const xd_cuda_kernel KERNELS[] = {XD_CUDA_UPDATE_NARROW, XD_CUDA_BLOCK_CARRY,
                                             XD_CUDA_UPDATE_LONG, XD_CUDA_EXCHANGE};
    for (size_t i = 0; i < sizeof KERNELS / sizeof *KERNELS; i++)
        EXPECT_EMULATED(emulator->counts->launches_of[KERNELS[i]] > 0);
    EXPECT_EMULATED(emulator->counts->real_gemms > 0);
    EXPECT(!strstr(take_log(), "warning"));
    finish();
}

TEST(cuda_job, test_elimination_with_short_and_wide_entries)
{
    if (lacks_card())
        return;
    for (size_t cards = 1; cards <= 2; cards++) {
        open_cards_with(cards, "elimination", cards > 1 ? 4e6 : 9e7);
        expect_gpu_det(sized(40, 1500), 8);
        expect_gpu_det(sized(18, 300), 15);
        expect_gpu_det(sized(9, 130), 400);
        EXPECT(card_at(cards - 1)->base.has_worked);
        fmpz_mat_struct *uneven = new_hollow(20, 30);
        random_integer(AT(uneven, 19, 3), 2500);
        expect_det(uneven, NULL);
        expect_det(new_of_rank(35, 20), new_fmpz());
    }
    finish();
}

static exadet_status compare_bounds(xd_job *job, void *matrix)
{
    xd_job on_host = xd_job_on_host(job);
    xd_norms norms;
    xd_bounds ours = {INFINITY, INFINITY}, hosts = ours;
    size_t before = emulator ? emulator->counts->launches_of[XD_CUDA_FACTOR_BLOCK] : 0;
    TRY(xd_measure(context, &norms, matrix));
    TRY(xd_tighten_bounds(job, &ours, matrix, &norms));
    TRY(xd_tighten_bounds(&on_host, &hosts, matrix, &norms));
    EXPECT(job->devices[0]->has_worked);
    EXPECT_EMULATED(emulator->counts->launches_of[XD_CUDA_FACTOR_BLOCK] > before);
    /* A bound's excess is concave in its shift, and large for a matrix that is nearly singular. The
     * adjugate's also falls with the square root of the shift. */
    size_t n = exadet_matrix_rows(matrix);
    double shifts = xd_band_error(job, n, norms.entry) / xd_gram_error(n);
    mpz_ptr det = new_integer();
    long exponent;
    TRY(xd_det(&on_host, matrix, det));
    double bits = log2(fabs(mpz_get_d_2exp(&exponent, det)));
    bits += (double)exponent;
    EXPECT(ours.det >= bits && ours.det - bits < 2 * fmax(shifts, 1) * (hosts.det - bits) + 0.001);
    EXPECT(fabs(ours.adjugate - ours.det + log2(shifts) / 2 - (hosts.adjugate - hosts.det)) < 2);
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
    if (lacks_card())
        return;
    const size_t CASES[][2] = {
        {1, 7}, {33, 3}, {70, 13}, {64, 15}, {sized(50, 600), 90}, {sized(530, 1100), 7}};
    open_cards_with(1, "auto", 2e7);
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
    if (lacks_card())
        return;
    open_cards(1, "auto");
    EXPECT_OK(xd_run(context, false_claims_job, new_hollow(70, 8)));
    EXPECT_OK(xd_run(context, false_claims_job, new_of_rank(50, 41)));
    finish();
}

TEST(cuda_job, test_the_cards_take_berlekamp_massey)
{
    if (lacks_card())
        return;
    static const size_t BLOCKS[] = {1, 3, 8, 12, 16};
    for (size_t i = 0; i < sizeof BLOCKS / sizeof *BLOCKS; i++) {
        open_cards(1 + i % 2, "krylov");
        force_routes(XD_ROUTE(GENERATOR_ON_GPU));
        exadet_set_block(context, BLOCKS[i]);
        exadet_set_baby_steps(context, 1 + i % 3);
        size_t order = sized(3, 60) * BLOCKS[i] + 7;
        expect_right_det(new_uniform(order, order, 12));
        EXPECT(took(XD_ROUTE(GENERATOR_ON_GPU)));
        expect_charpoly(new_uniform(2 * BLOCKS[i] + 5, 2 * BLOCKS[i] + 5, 6), NULL);
        EXPECT(took(XD_ROUTE(GENERATOR_ON_GPU)) && !exadet_report_handover(context));
    }
    exadet_set_block(context, 2); /* too small for these, so pivots are singular */
    expect_charpoly(new_repeated(new_uniform(4, 4, 5), 3), NULL);
    expect_det(new_of_rank(14, 9), new_fmpz());
    finish();
}

TEST(cuda_job, test_invariant_factors_and_normal_forms)
{
    if (lacks_card())
        return;
    fmpz_mat_struct *factors = new_chain(24, 24, SMALL_STEPS);
    for (size_t k = 18; k < 24; k++)
        fmpz_mul_ui(AT(factors, 0, k), AT(factors, 0, k), 6UL * 2147483647);
    fmpz_mat_struct *matrix = new_with_factors(24, 24, factors);
    open_cards(1, "lifting");
    context->tuning.lifting_columns = 2;
    context->tuning.costs.wide_elimination_lus = 1e9;
    expect_smith(matrix, factors, false);
    EXPECT(took(XD_ROUTE(BORDER)) && took(XD_ROUTE(LOCAL_FORMS)));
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
    if (lacks_card())
        return;
    static const size_t CASES[][2] = {{1, 9}, {3, 62}, {9, 1}, {20, 8}};
    size_t count = sized(23, 1500);
    mpz_ptr dets = new_integers(count);
    for (size_t c = 0; c < sizeof CASES / sizeof *CASES; c++) {
        size_t n = CASES[c][0];
        int64_t *entries = new_memory(count * n * n, sizeof *entries);
        fmpz_mat_struct *expected = new_zeros(1, count);
        for (size_t k = 0; k < count; k++) {
            fmpz_mat_struct *matrix = k == 4 ? new_zeros(n, n) : new_uniform(n, n, CASES[c][1]);
            fmpz_mat_det(AT(expected, 0, k), matrix);
            for (size_t at = 0; at < n * n; at++)
                entries[k * n * n + at] = fmpz_get_si(AT(matrix, at / n, at % n));
        }
        emulate("auto", "cuda", "memory=1e6", 0);
        if (c % 2)
            open_cards_with(2, "auto", 1e6);
        EXPECT_OK(find_batch(dets, entries, count, n));
        for (size_t k = 0; k < count; k++)
            EXPECT(equals(&dets[k], AT(expected, 0, k)));
        expect_cards_worked();
        if (n == 1 && emulator) {
            emulate("auto", "cuda", "memory=1e6,flip=%zu", emulator->counts->results);
            EXPECT(find_batch(dets, entries, count, n) == EXADET_ERROR_DEVICE);
        }
    }
    finish();
}

TEST(cuda_job, test_the_selftest_runs_every_kernel)
{
    if (lacks_card())
        return;
    open_cards(2, "auto");
    context->tuning.gpu_use_seconds = xd_default_tuning.gpu_use_seconds;
    EXPECT_OK(exadet_selftest(context));
    for (size_t kernel = 0; emulator && kernel < XD_CUDA_KERNELS; kernel++) {
        describe_case("the kernel %s", emulator->kernels[kernel].name);
        EXPECT(emulator->counts->launches_of[kernel] > 0 || kernel == XD_CUDA_MULTIPLY);
    }
    finish();
}
