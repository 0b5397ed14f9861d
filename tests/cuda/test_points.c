/* Evaluation and interpolation on a card, against the CPU. */
#include "tests/cuda/cards.h"

#include <string.h>

#include "host/algorithms/interpolation/point_values.h"
#include "tests/unit/mpolys.h"

typedef exadet_status operation(exadet_context *on, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr modulus);

static bool are_equal(exadet_matrix *found, const exadet_matrix *expected)
{
    bool is_same = true;
    new_owned(found);
    for (size_t at = 0; at < expected->rows * expected->cols; at++) {
        size_t i = at / expected->cols, j = at % expected->cols;
        is_same &= fmpq_mpoly_equal(new_entry_of(found, i, j, 0), new_entry_of(expected, i, j, 0),
                                    mpoly_ring());
    }
    return is_same;
}

static void expect_as_on_cpu(operation *operate, mpolys a, xd_routes routes)
{
    exadet_matrix *matrix = new_matrix_of_mpolys(a), *found, *expected;
    open_cards(1, "auto");
    context->tuning.forced = routes;
    EXPECT_OK(operate(context, &found, matrix, a.modulus));
    expect_cards_worked();
    EXPECT((context->report.routes & routes) == routes);
    EXPECT_OK(operate(new_cpu_context(), &expected, matrix, a.modulus));
    EXPECT(are_equal(found, new_owned(expected)));
}

TEST(cuda_points, test_each_goal)
{
    if (lacks_card())
        return;
    size_t n = sized(4, 24), rank;
    mpolys two = {.variables = 2}, modular = {.variables = 1, .modulus = new_word(7340033)};
    mpolys thin = new_random_mpolys(two, n, n - 1, 6),
           wide = new_random_mpolys(two, n - 1, n + 2, 6);
    mpolys singular = new_mpoly_product(thin, new_random_mpolys(two, n - 1, n, 6));
    expect_as_on_cpu(exadet_symbolic_det, new_random_mpolys(two, n, n, 7), XD_ROUTE(EVALUATION));
    expect_as_on_cpu(exadet_symbolic_det, new_random_mpolys(modular, n, n, 41),
                     XD_ROUTE(EVALUATION));
    expect_as_on_cpu(exadet_symbolic_det,
                     new_random_mpolys((mpolys){.variables = 1, .field = "g^2+1"}, n, n, 7),
                     XD_ROUTE(EVALUATION) | XD_ROUTE(FIELD_ROOTS));
    expect_as_on_cpu(exadet_charpoly, new_random_mpolys(two, n, n, 6), XD_ROUTE(PENCILS));
    expect_as_on_cpu(exadet_adjugate, new_random_mpolys(two, n, n, 6), XD_ROUTE(EVALUATION));
    expect_as_on_cpu(exadet_adjugate, singular, XD_ROUTE(EVALUATION));
    disable_routes(XD_ROUTE(SCREENING));
    EXPECT_OK(
        exadet_rank(context, &rank, new_matrix_of_mpolys(new_mpoly_product(thin, wide)), NULL));
    EXPECT(rank == n - 1 && took(XD_ROUTE(EVALUATION)));
    expect_cards_worked();
    finish();
}

TEST(cuda_points, test_faults_never_change_an_answer)
{
    if (lacks_emulator())
        return;
    exadet_matrix *matrix =
        new_matrix_of_mpolys(new_random_mpolys((mpolys){.variables = 1}, 3, 3, 6));
    exadet_matrix *found, *expected;
    size_t caught = 0;
    EXPECT_OK(exadet_adjugate(new_cpu_context(), &expected, matrix, NULL));
    new_owned(expected);
    force_routes(XD_ROUTE(EVALUATION));
    emulate("auto", "cuda", "memory=3e6", 0);
    EXPECT_OK(exadet_adjugate(context, &found, matrix, NULL));
    EXPECT(are_equal(found, expected));
    for (size_t results = emulator->counts->results, k = 0; k < xd_min(results, 40); k++) {
        emulate("auto", "cuda", "memory=3e6,flip=%zu", results - k);
        exadet_status status = exadet_adjugate(context, &found, matrix, NULL);
        EXPECT(status == EXADET_OK ? are_equal(found, expected) : status == EXADET_ERROR_DEVICE);
        caught += status != EXADET_OK && strstr(exadet_message(context), "fails its check");
    }
    EXPECT(caught > 1);
    emulate("auto", "auto", "memory=3e6,fail_call=%zu", emulator->counts->calls / 2);
    EXPECT_OK(exadet_adjugate(context, &found, matrix, NULL));
    EXPECT(are_equal(found, expected));
    finish();
}

/* Modulo a short prime, one random point is often a node, where a wrong value does not show. */
TEST(cuda_points, test_faults_modulo_a_short_prime)
{
    static const char TEXT[] = "[x^24 + x + 3, x^23 + 2; x^22 + 5, x^24 + 7*x + 1]";
    if (lacks_emulator())
        return;
    exadet_matrix *matrix, *found, *expected;
    mpz_srcptr prime = new_word(101);
    EXPECT_OK(exadet_matrix_parse(context, &matrix, TEXT, strlen(TEXT)));
    EXPECT_OK(exadet_adjugate(new_cpu_context(), &expected, new_owned(matrix), prime));
    new_owned(expected);
    force_routes(XD_ROUTE(EVALUATION) | XD_ROUTE(WORD_EVALUATION));
    emulate("auto", "cuda", "memory=3e6", 0);
    EXPECT_OK(exadet_adjugate(context, &found, matrix, prime));
    EXPECT(are_equal(found, expected));
    expect_cards_worked();
    for (size_t results = emulator->counts->results, k = 0; k < xd_min(results, 40); k++) {
        emulate("auto", "cuda", "memory=3e6,flip=%zu", results - k);
        exadet_status status = exadet_adjugate(context, &found, matrix, prime);
        EXPECT(status == EXADET_OK ? are_equal(found, expected) : status == EXADET_ERROR_DEVICE);
    }
    finish();
}

TEST(cuda_points, test_a_false_low_rank_fails_its_check)
{
    static const char *const TEXTS[] = {"[x, x; 1, 1]", "[x, 1; 1, 1]"};
    for (size_t is_false = 0; is_false < 2; is_false++) {
        xd_job *job = new_job();
        exadet_matrix *matrix;
        xd_valuation valuation;
        xd_point_room room;
        EXPECT_OK(exadet_matrix_parse(context, &matrix, TEXTS[is_false], strlen(TEXTS[is_false])));
        xd_interpolation plan = {.matrix = new_owned(matrix),
                                 .shape = {.goal = XD_POINT_RANK, .rows = 2, .cols = 2},
                                 .order = 2,
                                 .linear = SIZE_MAX,
                                 .grid = {1, &(size_t){1}, 1},
                                 .variables = &(size_t){0},
                                 .nodes = XD_CONSECUTIVE,
                                 .points = 2};
        xd_prime_values claim = {.prime = 101,
                                 .nodes = (int32_t[2]){0, 1},
                                 .residues = (int32_t[4]){0},
                                 .results = {(int32_t[2]){1, 1}, 2, 1, 1}};
        EXPECT_OK(xd_list_monomials(arena, &plan.monomials, matrix));
        EXPECT_OK(xd_new_valuation(job, arena, &valuation, &plan, NULL, true));
        EXPECT_OK(xd_new_point_room(job, arena, &room, plan.shape));
        EXPECT_OK(XD_NEW(arena, &claim.coefficients, valuation.size));
        memset(claim.coefficients, 0, valuation.size * sizeof *claim.coefficients);
        xd_load_coefficients(job->core, &valuation, &claim);
        EXPECT(xd_check_interpolation(job, &(xd_device){0}, &valuation, &room, &claim) ==
               (is_false ? EXADET_ERROR_DEVICE : EXADET_OK));
    }
}
