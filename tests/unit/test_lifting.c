/* Lifting, rational reconstruction and the certificates. */
#include "tests/unit/dets.h"

#include <string.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/unimodular.h"
#include "host/api/run.h"

TEST(lifting, test_reconstruction_with_no_bit_to_spare)
{
    for (size_t i = 0; i < cases(300); i++) {
        size_t most = i % 30 ? 400 : 40000, top = random_between(1, most),
               bottom = random_between(1, most);
        describe_case("%zu over %zu bits", top, bottom);
        fmpz *p = new_fmpz(), *q = new_fmpz(), *modulus = new_fmpz(), *residue = new_fmpz();
        fmpz_setbit(modulus, top + bottom + 1);
        random_integer(p, i % 3 ? top : random_between(0, top));
        random_integer(q, i % 4 ? bottom : random_between(0, bottom));
        fmpz_abs(q, q);
        fmpz_setbit(q, 0);
        fmpz_gcd(residue, p, q);
        fmpz_divexact(p, p, residue);
        fmpz_divexact(q, q, residue);
        fmpz_invmod(residue, q, modulus);
        fmpz_mul(residue, residue, p);
        mpz_ptr x = new_integer(), y = new_integer(), m = new_integer();
        fmpz_get_mpz(x, residue);
        fmpz_get_mpz(m, modulus);
        EXPECT(!xd_reconstruct_rational(new_job()->core, new_integer(), y, x, m, top,
                                        fmpz_bits(q) - 1));
        EXPECT(xd_reconstruct_rational(new_job()->core, x, y, x, m, top, bottom) && equals(x, p) &&
               equals(y, q));
    }
}

static void use_lifting(void)
{
    EXPECT_OK(exadet_set_method(context, "lifting"));
    context->tuning.planning_seconds = 0;
    context->tuning.look_ahead_order = 0;
    disable_routes(XD_ROUTE(BLOCK_DIXON)); /* blocks have a suite of their own */
    take_log();
}

TEST(lifting, test_every_width_of_entry)
{
    use_lifting();
    for (size_t bits = 2; bits < 130; bits += bits < 26 ? 1 : 9) {
        describe_case("%zu bits", bits);
        use_kernels(kernels_at(bits % 3) ? kernels_at(bits % 3) : kernels_at(0), 2);
        fmpz_mat_struct *matrix = new_uniform(37, 37, bits);
        fmpz_set_si(AT(matrix, 0, 0), -1);
        fmpz_mul_2exp(AT(matrix, 0, 0), AT(matrix, 0, 0), bits);
        expect_det(matrix, NULL);
        expect_answered_by("lifting");
        EXPECT(strcmp(exadet_report_method(context), "lifting") == 0);
    }
}

TEST(lifting, test_the_shorter_kernel_vector_is_found)
{
    use_lifting();
    fmpz_mat_struct *matrix = new_uniform(80, 80, 8);
    for (size_t i = 0; i < 80; i++) { /* one prime does not show a vector with such a factor */
        fmpz_neg(AT(matrix, i, 40), AT(matrix, i, 77));
        fmpz_addmul_ui(AT(matrix, i, 40), AT(matrix, i, 3), 3001);
    }
    expect_det(matrix, new_fmpz());
    EXPECT(took(XD_ROUTE(NULL_VECTOR)) &&
           !took(XD_ROUTE(LEFT_NULL_VECTOR) | XD_ROUTE(SHORT_NULL_VECTOR) |
                 XD_ROUTE(BLOCK_NULL_VECTOR)));
    fmpz_mat_transpose(matrix, matrix);
    expect_det(matrix, new_fmpz());
    EXPECT(took(XD_ROUTE(LEFT_NULL_VECTOR)) && !took(XD_ROUTE(SHORT_NULL_VECTOR)));
}

TEST(lifting, test_one_prime_shows_a_very_short_kernel_vector)
{
    for (size_t side = 0; side < 2; side++) {
        fmpz_mat_struct *matrix = new_uniform(40, 40, 300);
        for (size_t i = 0; i < 40; i++) {
            fmpz_sub(AT(matrix, i, 20), AT(matrix, i, 3), AT(matrix, i, 37));
            fmpz_mul_ui(AT(matrix, i, 3), AT(matrix, i, 3), 5);
        }
        if (side)
            fmpz_mat_transpose(matrix, matrix);
        expect_det(matrix, new_fmpz());
        EXPECT(took(XD_ROUTE(SHORT_NULL_VECTOR)) && took(XD_ROUTE(LEFT_NULL_VECTOR)) == side);
    }
}

/* A matrix in the lanes is screened by one elimination, and needs no inverse. */
TEST(lifting, test_a_small_matrix_is_screened_for_a_null_vector)
{
    context->tuning.costs.dixon_column_seconds = 1;
    disable_routes(XD_ROUTE(BLOCK_DIXON) | XD_ROUTE(WIDE_DIXON));
    context->tuning.probing_share = 10;
    for (size_t i = 0; i < cases(12); i++) {
        size_t n = random_between(36, 70), copies = i % 3 ? 1 : n / 3;
        fmpz_mat_struct *matrix = new_uniform(n, n, i % 4 < 2 ? 30 : 100);
        fmpz_zero(AT(matrix, 0, 0));
        for (size_t at = 0; at < n * copies; at++)
            fmpz_add(AT(matrix, at % n, 2 + 2 * (at / n)), AT(matrix, at % n, 1),
                     AT(matrix, at % n, 3 + 2 * (at / n)));
        if (i % 2)
            fmpz_mat_transpose(matrix, matrix);
        expect_det(matrix, new_fmpz());
        EXPECT(took(XD_ROUTE(SHORT_NULL_VECTOR)) && took(XD_ROUTE(LEFT_NULL_VECTOR)) == i % 2);
        EXPECT(!has_stage("inverse"));
    }
}

TEST(lifting, test_long_kernel_vectors_at_any_rank)
{
    use_lifting();
    for (size_t i = 0; i < cases(30); i++) {
        size_t n = random_between(3, 50);
        expect_det(new_of_rank(n, i % 2 ? n - 1 : random_between(2, n - 1)), new_fmpz());
        EXPECT(took(XD_ROUTE(NULL_VECTOR)) || took(XD_ROUTE(PRIME_POWER)) ||
               strcmp(exadet_report_method(context), "structure") == 0);
    }
}

/* No second lifting and no certificate may search again. */
TEST(lifting, test_a_long_kernel_vector_is_left_to_the_primes)
{
    context->tuning.planning_seconds = 0;
    context->tuning.costs.null_vector_liftings = 1e12;
    context->tuning.probing_share = 1e-3;
    disable_routes(XD_ROUTE(CORANK));
    for (size_t by_blocks = 0; by_blocks < 2; by_blocks++) {
        (by_blocks ? force_routes : disable_routes)(XD_ROUTE(BLOCK_DIXON));
        context->tuning.lanes_order = 0;
        take_log();
        expect_det(new_of_rank(100, 98), new_fmpz());
        EXPECT(strcmp(exadet_report_method(context), "elimination") == 0);
        const char *first = strstr(exadet_report_handover(context), "no short kernel vector");
        EXPECT(first && !strstr(first + 1, "no short kernel vector"));
    }
}

TEST(lifting, test_a_prime_that_divides_the_determinant)
{
    use_lifting();
    xd_job *job = new_job();
    job->random = context->options.seed;
    fmpz_mat_struct *matrix = new_uniform(20, 20, 5);
    for (size_t j = 0, prime = xd_lifting_prime(job); j < 20; j++)
        fmpz_mul_ui(AT(matrix, 0, j), AT(matrix, 0, j), prime);
    scramble(matrix, 100);
    expect_det(matrix, NULL);
    bool sought = false;
    for (size_t i = 0; exadet_report_stage(context, i, NULL); i++)
        sought |= strcmp(exadet_report_stage(context, i, NULL), "kernel_vector") == 0;
    EXPECT(sought);
}

static fmpz_mat_struct *with_diagonal(size_t order, const slong *start, size_t count)
{
    fmpz_mat_struct *matrix = new_zeros(order, order);
    for (size_t i = 0; i < order; i++)
        fmpz_set_si(AT(matrix, i, i), i < count ? start[i] : 1);
    scramble(matrix, order * random_between(20, 150));
    return matrix;
}

TEST(lifting, test_small_determinants_are_certified)
{
    size_t certified = 0;
    static const slong FACTORS[] = {-1, 2, 2, 9, 16777213, -4093, 12};
    use_lifting();
    force_routes(XD_ROUTE(CERTIFICATE));
    for (size_t i = 0; i < cases(14); i++) {
        expect_det(with_diagonal(random_between(60, 70), FACTORS, i % 8), NULL);
        certified += took(XD_ROUTE(UNIMODULAR));
    }
    EXPECT(certified >= cases(10)); /* doubles may bound the rest closely enough */
}

static exadet_status unimodular_job(xd_job *job, void *matrix)
{
    xd_outcome outcome = {XD_ANSWERED};
    TRY(xd_prove_unimodular(job, matrix, &outcome));
    return outcome.verdict == XD_ANSWERED
               ? EXADET_OK
               : XD_FAIL(job->context, EXADET_ERROR_INPUT, "%s", outcome.reason);
}

/* This determinant is 1 modulo each of the primes that the certificate inverts by. */
TEST(lifting, test_no_certificate_for_a_false_claim)
{
    fmpz_mat_struct *matrix = new_zeros(12, 12);
    fmpz_mat_one(matrix);
    scramble(matrix, 300);
    EXPECT_OK(xd_run(context, unimodular_job, new_matrix_from(matrix)));

    /* The last row is its digits in base 2^12, so that the entries stay small. */
    fmpz *det = new_fmpz();
    fmpz_set_ui(det, (ulong)16777213 * 16777199 + 1);
    fmpz_mat_struct *companion = new_zeros(5, 5);
    for (size_t i = 0; i < 5; i++) {
        fmpz_set_ui(AT(companion, 4, i), fmpz_get_ui(det) >> 12 * i & 4095);
        if (i < 4) {
            fmpz_set_si(AT(companion, i, i), 4096);
            fmpz_set_si(AT(companion, i, i + 1), -1);
        }
    }
    expect_det(companion, det);
    EXPECT(xd_run(context, unimodular_job, new_matrix_from(companion)) == EXADET_ERROR_INPUT);
    EXPECT(strstr(exadet_message(context), "no integer inverse"));
}
