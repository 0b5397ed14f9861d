/* Recorded sparse eliminations, in the vector lanes and modulo long numbers. */
#include <math.h>

#include "host/algorithms/sparse/ordering.h"
#include "host/algorithms/sparse/replay.h"
#include "tests/unit/forms.h"

static void prefer_replay(void)
{
    context->tuning.ordering_share = 1e9;
    force_routes(XD_ROUTE(REPLAY));
    context->tuning.costs.sparse_update_macs = 0;
    context->tuning.costs.markowitz_bits = INFINITY;
    EXPECT_OK(exadet_set_method(context, "sparse"));
}

TEST(replay, test_a_recorded_elimination_is_replayed)
{
    prefer_replay();
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(12); i++) {
            size_t n = random_between(20, 60);
            fmpz_mat_struct *matrix = new_directed(n, i % 3 ? 2 + 7 * (i % 2) : 70);
            describe_case("case %zu, order %zu", i, n);
            for (size_t j = 0; i % 4 == 0 && j < n; j++) /* the first primes are then unlucky */
                fmpz_mul_ui(AT(matrix, j, j), AT(matrix, j, j), 16777213UL * 16777199);
            use_kernels(kernels_at(path), 1 + i % 2);
            expect_det(matrix, NULL);
            EXPECT(has_stage("replay"));
        }
}

/* The last row gets more products than a sum may have, all as large as they can be modulo the first
 * prime and all of one sign. The pivots are 1. */
TEST(replay, test_a_replayed_row_at_the_depth_limit)
{
    enum { ORDER = 300, PRIME = 16777213 };
    fmpz_mat_struct *arrow = new_zeros(ORDER, ORDER);
    fmpz *expected = new_fmpz();
    fmpz_mat_one(arrow);
    for (size_t k = 0; k + 1 < ORDER; k++) {
        fmpz_set_si(AT(arrow, k, ORDER - 1), PRIME / 2 - (slong)random_between(0, 9));
        fmpz_set_si(AT(arrow, ORDER - 1, k), PRIME / 2 - (slong)random_between(0, 9));
        fmpz_submul(expected, AT(arrow, k, ORDER - 1), AT(arrow, ORDER - 1, k));
    }
    fmpz_add_ui(expected, expected, 1);
    exadet_matrix *ordered = new_sparse_from(arrow);
    ordered->fixed_pivots = ORDER - 1;
    for (size_t path = 0; kernels_at(path); path++) {
        XD_ARENA(own, context);
        use_kernels(kernels_at(path), 1);
        xd_job *job = new_job();
        xd_modular_task task;
        xd_block det = new_random_block(1, 1, PRIME);
        EXPECT_OK(XD_DET_BY_REPLAY.prepare(job, &own, &task, ordered, 1));
        EXPECT_OK(xd_open_task(job, &own, &task));
        EXPECT_OK(xd_run_task(job, &task, &(uint32_t){PRIME}, det));
        EXPECT(is_residue_of(*det.data, fmpz_get_si(expected), PRIME));
    }
}

static double recorded_updates(const fmpz_mat_t matrix)
{
    XD_ARENA(own, context);
    xd_job *job = new_job();
    exadet_matrix *ordered;
    xd_lu_pattern pattern;
    EXPECT_OK(xd_markowitz_order(job, &own, &ordered, new_sparse_from(matrix), 10, INFINITY));
    EXPECT_OK(xd_new_lu_pattern(job, &own, &pattern, ordered, INFINITY));
    return pattern.updates;
}

/* Each row of the first half comes again in the second, with one more entry. So the others cancel.
 */
TEST(replay, test_entries_that_cancel_add_no_fill_to_a_replay)
{
    enum { HALF = 200, ORDER = 2 * HALF };
    fmpz_mat_struct *matrix = new_directed(ORDER, 8);
    for (size_t i = 0; i < HALF; i++) {
        _fmpz_vec_set(AT(matrix, HALF + i, 0), AT(matrix, i, 0), ORDER);
        fmpz_set_ui(AT(matrix, HALF + i, HALF + i), 999);
    }
    double with_cancelling = recorded_updates(matrix);
    for (size_t i = 0; i < ORDER; i++)
        for (size_t j = 0; j < ORDER; j++)
            fmpz_mul_ui(AT(matrix, i, j), AT(matrix, i, j), random_between(1, 1 << 20));
    EXPECT(with_cancelling <= 1.5 * recorded_updates(matrix));
}

/* Modulo the power of 2, a recorded pivot is soon no unit. */
TEST(replay, test_long_moduli)
{
    mpz_ptr prime = new_integer(), power = new_integer();
    mpz_setbit(power, 127);
    mpz_sub_ui(prime, power, 1);
    context->tuning.costs.markowitz_bits = context->tuning.costs.sparse_update_macs = 0;
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = random_between(8, 40), rank, dense_rank;
        fmpz_mat_struct *matrix = new_directed(n, i % 2 ? 3 : 200);
        describe_case("case %zu, order %zu", i, n);
        for (size_t j = 0; i % 3 == 0 && j < n; j++) { /* two rows are congruent */
            fmpz_set_mpz(AT(matrix, 0, j), prime);
            fmpz_add_ui(AT(matrix, 0, j), AT(matrix, 0, j), 3);
            fmpz_mul(AT(matrix, 0, j), AT(matrix, 0, j), AT(matrix, 1, j));
        }
        EXPECT_OK(exadet_set_method(context, "sparse"));
        expect_det_mod(matrix, prime);
        expect_det_mod(matrix, power);
        EXPECT_OK(exadet_rank(context, &rank, new_sparse_from(matrix), prime));
        EXPECT_OK(exadet_set_method(context, "elimination"));
        EXPECT_OK(exadet_rank(context, &dense_rank, new_sparse_from(matrix), prime));
        EXPECT(rank == dense_rank && (i % 3 || rank < n));
    }
}
