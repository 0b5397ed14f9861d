/* What `auto` does: small matrices, structure, changes of plan, early termination, batches. */
#include "host/arithmetic/integer/splitter.h"
#include "tests/unit/dets.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/arithmetic/integer/contents.h"

#include "host/algorithms/multimodular/residues.h"

TEST(planner, test_small_orders_at_every_width)
{
    static const size_t BITS[] = {1,  2,  7,  8,  14, 20, 29,  30,  31,
                                  32, 33, 47, 62, 63, 64, 130, 9000};
    for (size_t n = 1; n <= 34; n += n < 16 ? 1 : 6)
        for (size_t i = 0; i < 3 * sizeof BITS / sizeof *BITS; i++) {
            size_t bits = BITS[i / 3];
            if (bits > 130 && n > 8)
                continue;
            describe_case("order %zu, %zu bits", n, bits);
            fmpz_mat_struct *matrix = new_uniform(n, n, bits);
            for (size_t j = 0; i % 3 && j < n * n; j++) { /* sparse, or at the ends of the range */
                fmpz *entry = AT(matrix, j / n, j % n);
                bool negative = random_between(0, 1);
                if (i % 3 == 1 && negative)
                    continue;
                fmpz_set_si(entry, i % 3 == 1 ? 0 : negative ? -1 : 1);
                fmpz_mul_2exp(entry, entry, bits);
                fmpz_sub_ui(entry, entry, i % 3 == 2 && !negative);
            }
            expect_det(matrix, NULL);
        }
}

TEST(planner, test_hadamard_matrices_meet_the_bound)
{
    for (size_t n = 4; n <= 32; n += 4)
        for (size_t bits = 0; bits < 60; bits += 3) {
            fmpz_mat_struct *matrix = new_zeros(n, n);
            EXPECT(fmpz_mat_hadamard(matrix));
            fmpz_mat_scalar_mul_2exp(matrix, matrix, bits);
            expect_det(matrix, NULL);
        }
}

static void shuffle_lines(fmpz_mat_t matrix)
{
    size_t n = (size_t)matrix->r;
    for (size_t i = 0; i < 4 * n; i++) {
        size_t a = random_between(0, n - 1), b = random_between(0, n - 1);
        for (size_t k = 0; k < n; k++)
            fmpz_swap(i % 2 ? AT(matrix, a, k) : AT(matrix, k, a),
                      i % 2 ? AT(matrix, b, k) : AT(matrix, k, b));
    }
}

TEST(planner, test_hidden_blocks_are_found)
{
    for (size_t i = 0; i < cases(25); i++) {
        size_t n = random_between(40, 140), blocks = 0;
        fmpz_mat_struct *matrix = new_uniform(n, n, i % 4 ? 30 : 70);
        for (size_t start = 0, end; start < n; start = end, blocks++) {
            end = xd_min(n, start + random_between(1, i % 2 ? 3 : 39));
            for (size_t j = 0; j < (n - end) * (end - start); j++)
                fmpz_zero(AT(matrix, end + j / (end - start), start + j % (end - start)));
        }
        shuffle_lines(matrix);
        expect_det(matrix, NULL);
        xd_split split;
        EXPECT_OK(
            xd_split_matrix(new_job(), arena, &split, new_matrix_from(matrix), XD_TRIANGULAR));
        EXPECT(took(XD_ROUTE(BLOCKS)) && split.count == blocks);
    }
}

TEST(planner, test_sparse_patterns)
{
    context->tuning.structure_order = 0;
    for (size_t i = 0; i < cases(200); i++) {
        size_t n = random_between(33, 70);
        fmpz_mat_struct *matrix = new_zeros(n, n);
        for (size_t pass = 0; pass < 2 + i % 4; pass++)
            for (size_t k = 0; k < n; k++)
                random_integer(AT(matrix, k, !pass && i % 2 ? k : random_between(0, n - 1)), 9);
        shuffle_lines(matrix);
        expect_det(matrix, NULL);
    }
}

TEST(planner, test_contents_come_out)
{
    fmpz_mat_struct *matrix = new_uniform(40, 40, 3);
    fmpz *factor = new_fmpz();
    for (size_t line = 0; line < 80; line++) {
        random_integer(factor, 300);
        for (size_t k = 0; k < 40; k++) {
            fmpz *entry = line < 40 ? AT(matrix, line, k) : AT(matrix, k, line - 40);
            fmpz_mul(entry, entry, factor);
        }
    }
    expect_det(matrix, NULL);
    /* Entries of 3 bits give Hadamard's bound at most 40 log2(8 sqrt(40)) = 227 bits. */
    EXPECT(tally_of(XD_BOUND_BITS) > 0 && tally_of(XD_BOUND_BITS) <= 227);
}

/* Lines of words and of long entries, with contents of both kinds. Some may be zero. */
TEST(planner, test_line_contents_leave_primitive_lines)
{
    for (size_t i = 0; i < cases(100); i++) {
        XD_ARENA(own, context);
        size_t n = random_between(2, 9);
        describe_case("case %zu", i);
        fmpz_mat_struct *matrix = new_uniform(n, n, i % 2 ? 3 : 70);
        fmpz *factor = new_fmpz();
        for (size_t line = 0; line < 2 * n; line++) {
            random_integer(factor, random_between(1, i % 3 ? 5 : 66));
            for (size_t k = 0; k < n && (!fmpz_is_zero(factor) || i % 5 == 0); k++) {
                fmpz *entry = line < n ? AT(matrix, line, k) : AT(matrix, k, line - n);
                fmpz_mul(entry, entry, factor);
            }
        }
        const exadet_matrix *rest = new_matrix_from(matrix);
        mpz_ptr product = new_integer(), det = new_integer();
        mpz_set_ui(product, 1);
        EXPECT_OK(xd_remove_line_contents(&own, &rest, XD_OF_ROWS | XD_OF_COLUMNS, product));
        EXPECT(!xd_has_line_content(rest, XD_OF_ROWS | XD_OF_COLUMNS, 0));
        EXPECT_OK(exadet_det(context, det, rest));
        mpz_mul(det, det, product);
        fmpz_mat_det(factor, matrix);
        EXPECT(equals(det, factor));
    }
}

TEST(planner, test_krylov_takes_over_with_what_lifting_has_learnt)
{
    context->tuning.pivot_seconds = 0;
    fmpz *det = new_fmpz();
    fmpz_mat_struct *matrix = new_planted(600, 7, det);
    scramble(matrix, 6000);
    expect_det(matrix, det);
    EXPECT(took(XD_ROUTE(LOCAL_FORMS)));

    context->tuning.costs.local_form_lus = INFINITY;
    context->tuning.lifting_columns = 4;
    expect_det(matrix, det);
    EXPECT(strcmp(exadet_report_method(context), "krylov") == 0);
    EXPECT(strstr(exadet_report_handover(context), "lifting"));
}

/* The tuning sends small matrices down the routes of large ones. */
TEST(planner, test_any_route_gives_the_answer)
{
    static const char *const METHODS[] = {"auto", "auto", "krylov", "lifting", "elimination"};
    for (size_t i = 0; i < cases(150); i++) {
        size_t n = random_between(33, 64);
        describe_case("case %zu", i);
        context->tuning.planning_seconds = 0;
        context->tuning.look_ahead_order = 0;
        context->tuning.lanes_order = i % 2 ? 0 : 88;
        context->tuning.pivot_seconds = random_between(0, 1) ? 1e-4 : 0;
        context->tuning.forced = random_between(0, 1) ? 0 : XD_ROUTE(CERTIFICATE);
        exadet_set_probable(context, (int)random_between(0, 1));
        exadet_set_seed(context, i);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
        fmpz_mat_struct *matrix = i % 7 == 0 ? new_of_rank(n, random_between(n - 9, n - 1))
                                             : new_planted(n, random_between(1, 3), new_fmpz());
        scramble(matrix, random_between(0, 60 * n));
        expect_det(matrix, NULL);
    }
}

TEST(planner, test_early_termination_follows_the_determinant)
{
    exadet_set_probable(context, 1);
    fmpz *det = new_fmpz();
    fmpz_mat_struct *matrix = new_planted(150, 6, det);
    scramble(matrix, 30000);
    for (int i = 0; i < 3; i++) {
        EXPECT_OK(exadet_set_method(context, (const char *[]){"auto", "elimination", "krylov"}[i]));
        expect_det(matrix, det);
        EXPECT(!exadet_report_proved(context) && context->random_primes.count < 200);
    }
    EXPECT(tally_of(XD_KRYLOV_PHASES) > 1 && took(XD_ROUTE(ADAPTIVE_KRYLOV)));
    for (int interval = 0; interval < 2; interval++) { /* too short for any phase; and long */
        EXPECT_OK(
            exadet_set_checkpoint(context, new_path(interval ? "long" : "short"), 1000 * interval));
        expect_det(matrix, det);
        EXPECT(tally_of(XD_KRYLOV_PHASES) > 1 && took(XD_ROUTE(ADAPTIVE_KRYLOV)) == interval);
    }
    EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
    expect_det(new_uniform(40, 40, 3), NULL);
    EXPECT(exadet_report_proved(context)); /* the bound came first */
}

static size_t primes_until_stop(double bits, size_t skipped)
{
    xd_residues residues;
    EXPECT_OK(xd_new_residues(new_job(), arena, &residues,
                              (xd_result_shape){.width = 1, .bits = bits, .may_stop_early = true}));
    while (xd_residues_wanted(&residues)) {
        uint32_t prime;
        EXPECT_OK(xd_residues_take(&residues, &prime, 1));
        if (residues.next == skipped)
            xd_residues_skip(&residues);
        else
            xd_residues_add(&residues, prime, &(int32_t){5});
    }
    return residues.next;
}

/* With b bits, each prime deceives with probability (b + 2) / 23 / 513708; run 2 has 2^-64 / 6. */
TEST(planner, test_the_number_of_agreeing_primes_follows_the_bound)
{
    exadet_set_probable(context, 1);
    EXPECT(primes_until_stop(1000, 0) == 1 + 5);
    EXPECT(primes_until_stop(9000, 0) == 1 + 7);
    EXPECT(primes_until_stop(1e6, 0) == 1 + 19);
    EXPECT(primes_until_stop(9000, 5) == 5 + 7);
}

TEST(planner, test_batches)
{
    for (size_t order = 0; order < 45; order += 1 + order / 2) {
        size_t count = random_between(1, 300 / (order + 1)), entries = order * order;
        int16_t *data = new_memory(count * entries, sizeof *data);
        for (size_t i = 0; i < count * entries; i++)
            data[i] = (int16_t)random_residue(60001);
        mpz_ptr dets;
        EXPECT_OK(xd_new_integers(arena, &dets, count));
        EXPECT_OK(exadet_set_threads(context, 1 + order % 3));
        /* Here the matrix is the fastest index. */
        EXPECT_OK(exadet_det_batch(context, (mpz_t *)dets, count, order, EXADET_INT16, data, 1,
                                   (ptrdiff_t)(count * order), (ptrdiff_t)count));
        fmpz_mat_struct *matrix = new_zeros(order, order);
        fmpz *det = new_fmpz();
        for (size_t k = 0; k < count; k++) {
            for (size_t i = 0; i < entries; i++)
                fmpz_set_si(AT(matrix, i / order, i % order), data[i * count + k]);
            fmpz_mat_det(det, matrix);
            EXPECT(equals(&dets[k], det) && exadet_report_proved(context));
        }
    }
    EXPECT_OK(exadet_det_batch(context, NULL, 0, 3, EXADET_INT8, NULL, 9, 3, 1));
    EXPECT(exadet_det_batch(context, NULL, 1, 3, EXADET_INT8, "", 9, 3, 1) ==
           EXADET_ERROR_ARGUMENT);
}

TEST(planner, test_many_even_factors_spare_a_small_matrix_its_lifting)
{
    fmpz_mat_struct *signs = new_uniform(100, 100, 8);
    for (size_t i = 0; i < 10000; i++)
        fmpz_set_si(AT(signs, i / 100, i % 100), random_between(0, 1) ? 1 : -1);
    context->tuning.costs.cofactor_share = 1;
    expect_det(signs, NULL);
    EXPECT(took(XD_ROUTE(PARITY)) && !took(XD_ROUTE(SWEEPS) | XD_ROUTE(BLOCK_DIXON)));
    expect_det(new_uniform(100, 100, 8), NULL);
    expect_answered_by("lifting");
}
