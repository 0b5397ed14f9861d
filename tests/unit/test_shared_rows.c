/* Ranks with CPUs that share the rows, against FLINT. */
#include <math.h>
#include <string.h>

#include "host/api/run.h"
#include "host/arithmetic/real/certified.h"
#include "tests/unit/dets.h"
#include "tests/unit/ops.h"
#include "tests/unit/ranks.h"
#include "tests/unit/residue_checks.h"

static void share_rows(size_t i)
{
    context->tuning.stripe_rows = i % 3 ? XD_NARROW_ROWS : 96;
    force_routes(XD_ROUTE(BLOCK_DIXON) | (i % 2 ? 0 : XD_ROUTE(FACTORED_INVERSE)));
    start_ranks(2 + i % 3, 0);
}

TEST(shared_rows, test_lifting_on_several_ranks)
{
    EXPECT_OK(exadet_set_method(context, "lifting"));
    for (size_t i = 0; i < cases(10); i++) {
        size_t n = random_between(70, 170);
        fmpz_mat_struct *a =
            i % 5 == 4 ? new_of_rank(n, n - 3) : new_uniform(n, n, i % 5 == 3 ? 40 : 8 + i % 2 * 5);
        for (size_t at = 0; i % 5 == 2 && at < n * n / 2; at++)
            if (at % n < n / 3)
                fmpz_zero(&a->entries[at]);
        describe_case("case %zu, of order %zu", i, n);
        share_rows(i);
        expect_det(a, NULL);
        if (i % 5 < 2)
            expect_solution(a, new_uniform(n, 3, 30), NULL);
        EXPECT(stop_ranks() > n * n / 2 || i % 5 == 4); /* a zero may be proved before that */
    }
}

TEST(shared_rows, test_eliminations_modulo_any_word)
{
    static const uint64_t MODULI[] = {
        3, 251, 65521, 16777213, 4294967291, 1099511627689, 18446744073709551557U, 720720};
    mpz_ptr modulus = new_integer();
    for (size_t i = 0; i < 8 + cases(4); i++) {
        uint64_t m = MODULI[i % 8];
        size_t n = random_between(100, 150);
        describe_case("order %zu modulo %lu", n, m);
        mpz_set_ui(modulus, m);
        share_rows(i);
        expect_det_mod(new_uniform(n + 130, n + 130, i % 2 ? 8 : 30), modulus);
        EXPECT(stop_ranks() > 0);
        share_rows(i);
        if (i % 8 < 7)
            check_echelon_form(new_residues(n, random_between(70, 150), m), m);
        check_systems(i, m, n, 3);
        stop_ranks();
    }
}

static exadet_status bound_job(xd_job *job, void *arguments)
{
    void **given = arguments;
    xd_norms norms;
    TRY(xd_measure(context, &norms, given[0]));
    return xd_tighten_bounds(job, given[1], given[0], &norms);
}

/* The planted ones are too ill-conditioned for a tight bound. */
TEST(shared_rows, test_the_bound_is_tight_and_never_below_the_truth)
{
    for (size_t i = 0; i < cases(8); i++) {
        size_t n = random_between(100, 300);
        fmpz *det = new_fmpz();
        fmpz_mat_struct *a = i % 2 ? new_planted(n, 2, det) : new_uniform(n, n, 2 + i % 13);
        xd_bounds bounds = {INFINITY, INFINITY};
        if (i % 2 == 0)
            fmpz_mat_det(det, a);
        share_rows(i);
        exadet_status status = xd_run(context, bound_job, (void *[]){new_matrix_from(a), &bounds});
        EXPECT((stop_ranks() > 0 || i % 2) && status == EXADET_OK);
        fmpz_abs(det, det);
        double excess = bounds.det - fmpz_dlog(det) / log(2);
        EXPECT(excess >= 0 && (i % 2 ? isfinite(excess) : excess < 0.01 * (double)n));
    }
}

TEST(shared_rows, test_a_rank_that_fails_ends_the_job)
{
    EXPECT_OK(exadet_set_method(context, "lifting"));
    force_routes(XD_ROUTE(BLOCK_DIXON));
    context->tuning.stripe_rows = XD_NARROW_ROWS;
    exadet_matrix *a = new_matrix_from(new_uniform(150, 150, 8));
    start_ranks(3, 1 << 20);
    exadet_status status = exadet_det(context, new_integer(), a);
    stop_ranks();
    EXPECT(status == EXADET_ERROR_MEMORY &&
           strstr(exadet_message(context), "rank 2: out of memory"));
}
