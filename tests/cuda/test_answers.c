/* Each operation on a card against the CPU, at the orders of real work where the card is real. */
#include "tests/cuda/cards.h"

#include <string.h>

#include "tests/unit/forms.h"

typedef exadet_status operation(exadet_context *on, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr modulus);

static exadet_status det(exadet_context *on, exadet_matrix **result, const exadet_matrix *matrix,
                         mpz_srcptr modulus)
{
    mpz_ptr value = new_integer();
    TRY(modulus ? exadet_det_mod(on, value, matrix, modulus) : exadet_det(on, value, matrix));
    return exadet_matrix_from_array(on, result, 1, 1, EXADET_MPZ, value, 1, 1);
}

static exadet_status solve(exadet_context *on, exadet_matrix **result, const exadet_matrix *matrix,
                           mpz_srcptr modulus)
{
    exadet_matrix *sides;
    int64_t *entries = new_memory(matrix->rows + 2, sizeof *entries);
    for (size_t i = 0; i < matrix->rows + 2; i++)
        entries[i] = (int64_t)(i * i % 1009) - 500;
    TRY(exadet_matrix_from_array(on, &sides, matrix->rows, 2, EXADET_INT64, entries, 1, 2));
    return exadet_solve(on, result, matrix, new_owned(sides), modulus);
}

static exadet_status smith(exadet_context *on, exadet_matrix **result, const exadet_matrix *matrix,
                           mpz_srcptr modulus)
{
    (void)modulus;
    return exadet_smith(on, result, matrix);
}

static exadet_status hermite(exadet_context *on, exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr modulus)
{
    (void)modulus;
    return exadet_hermite(on, result, NULL, matrix);
}

static fmpz_mat_struct *uniform(size_t order, size_t bits)
{
    return new_uniform(order, order, bits);
}

/* The rows start at columns that are all over the matrix. */
static fmpz_mat_struct *shuffled(size_t order, size_t bits)
{
    fmpz_mat_struct *matrix = new_hollow(order, bits);
    for (size_t i = 1; i < order; i++)
        fmpz_mat_swap_rows(matrix, NULL, (slong)i, (slong)random_between(0, i));
    return matrix;
}

static fmpz_mat_struct *singular(size_t order, size_t bits)
{
    fmpz_mat_struct *matrix = uniform(order, bits);
    for (size_t i = 0; i < order; i++)
        fmpz_sub(AT(matrix, i, order / 2), AT(matrix, i, 0), AT(matrix, i, order - 1));
    return matrix;
}

static fmpz_mat_struct *half_even(size_t order, size_t bits)
{
    fmpz_mat_struct *matrix = uniform(order, bits);
    for (size_t at = 0; at < order * order / 2; at++)
        fmpz_mul_ui(AT(matrix, at / order, at % order), AT(matrix, at / order, at % order), 2);
    scramble(matrix, order);
    return matrix;
}

typedef struct {
    const char *name, *method;
    operation *run;
    fmpz_mat_struct *(*make)(size_t order, size_t bits);
    size_t order, bits;
    unsigned long modulus;
} trial;

static void expect_same_entries(const exadet_matrix *a, const exadet_matrix *b)
{
    mpq_ptr entries = (mpq_ptr)new_integers(4);
    size_t wrong = 0;
    EXPECT(a->rows == b->rows && a->cols == b->cols);
    for (size_t at = 0; at < a->rows * a->cols; at++)
        wrong += exadet_matrix_fraction(context, entries, a, at / a->cols, at % a->cols) ||
                 exadet_matrix_fraction(context, entries + 1, b, at / a->cols, at % a->cols) ||
                 !mpq_equal(entries, entries + 1);
    EXPECT(wrong == 0);
}

static void compare_with_cpu(const trial *trials, size_t count)
{
    for (const trial *each = trials; each < trials + count; each++) {
        size_t order =
            sized(each->modulus ? 140 : 50, each->order); /* small ones stay on the host */
        open_cards(1, each->method);
        describe_case("%s by %s, order %zu, %zu bits, modulus %lu", each->name, each->method, order,
                      each->bits, each->modulus);
        context->tuning.residue_order = xd_min(order / 3, xd_default_tuning.residue_order);
        exadet_matrix *matrix = new_matrix_from(each->make(order, each->bits)), *ours, *cpus;
        mpz_ptr modulus = each->modulus ? new_integer() : NULL;
        if (modulus)
            mpz_set_ui(modulus, each->modulus);
        EXPECT_OK(each->run(context, &ours, matrix, modulus));
        new_owned(ours);
        EXPECT(strcmp(exadet_report_device(context), "cpu") != 0);
        EXPECT_OK(each->run(new_cpu_context(), &cpus, matrix, modulus));
        expect_same_entries(ours, new_owned(cpus));
        xd_arena_release(arena);
    }
    finish();
}

TEST(cuda_answers, test_determinants_of_each_kind)
{
    static const trial TRIALS[] = {
        {"uniform", "auto", det, uniform, 4000, 7},
        {"uniform", "auto", det, uniform, 1000, 40},
        {"uniform", "auto", det, uniform, 200, 1024},
        {"hollow", "auto", det, new_hollow, 4000, 7},
        {"shuffled", "auto", det, shuffled, 3000, 7},
        {"shuffled", "elimination", det, shuffled, 1100, 7},
        {"singular", "auto", det, singular, 2000, 7},
        {"half even", "auto", det, half_even, 1000, 5},
        {"uniform", "auto", det, uniform, 2000, 60, 2305843009213693951},
        {"shuffled", "auto", det, shuffled, 2000, 20, 65521},
    };
    if (!lacks_card())
        compare_with_cpu(TRIALS, sizeof TRIALS / sizeof *TRIALS);
}

TEST(cuda_answers, test_each_other_operation)
{
    static const trial TRIALS[] = {
        {"charpoly", "auto", exadet_charpoly, uniform, 1000, 7},
        {"minpoly", "auto", exadet_minpoly, uniform, 400, 7},
        {"solve", "auto", solve, uniform, 1500, 7},
        {"inverse", "auto", exadet_inverse, uniform, 150, 7},
        {"inverse", "auto", exadet_inverse, uniform, 1000, 30, 2147483647},
        {"adjugate", "auto", exadet_adjugate, singular, 150, 7},
        {"nullspace", "auto", exadet_nullspace, singular, 2000, 7},
        {"rref", "auto", exadet_rref, singular, 1000, 30, 2147483647},
        {"smith", "auto", smith, half_even, 800, 5},
        {"hermite", "auto", hermite, uniform, 500, 7},
    };
    if (!lacks_card())
        compare_with_cpu(TRIALS, sizeof TRIALS / sizeof *TRIALS);
}
