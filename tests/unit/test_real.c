/* What doubles claim must hold, above all where they are least accurate. */
#include "tests/unit/dets.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/real/certified.h"

static double bits_of(const fmpz_t x)
{
    fmpz *magnitude = new_fmpz();
    fmpz_abs(magnitude, x);
    return fmpz_is_zero(x) ? -INFINITY : fmpz_dlog(magnitude) / log(2);
}

static void scale_lines(fmpz_mat_t matrix, size_t most_bits)
{
    size_t n = (size_t)matrix->r;
    for (size_t line = 0; line < 2 * n; line++)
        for (size_t k = 0, bits = random_between(0, most_bits); k < n; k++) {
            fmpz *entry = line < n ? AT(matrix, line, k) : AT(matrix, k, line - n);
            fmpz_mul_2exp(entry, entry, bits);
        }
}

static fmpz_mat_struct *new_awkward(size_t kind, size_t n)
{
    fmpz_mat_struct *matrix = new_uniform(n, n, random_between(1, 70));
    if (kind % 4 == 1) { /* a singular matrix, and noise from 2^-10 to 2^-70 of it */
        fmpz_mat_scalar_mul_2exp(matrix, new_of_rank(n, random_between(n / 2, n - 1)),
                                 random_between(0, 60));
        fmpz_mat_add(matrix, matrix, new_uniform(n, n, 1));
    }
    if (kind % 4 == 2) {
        matrix = new_planted(n, 2, new_fmpz());
        scramble(matrix, random_between(0, 60 * n));
    }
    for (size_t i = 0; kind % 4 == 3 && i < n * n; i++)
        random_integer(AT(matrix, i / n, i % n),
                       random_between(0, 2) ? 0 : random_between(1, 2500));
    if (kind / 4 % 2)
        scale_lines(matrix, kind % 3 ? 20 : 1500);
    return matrix;
}

static xd_bounds bounds_of(const fmpz_mat_t entries)
{
    exadet_matrix *matrix = new_matrix_from(entries);
    xd_norms norms;
    xd_bounds bounds = {INFINITY, INFINITY};
    EXPECT_OK(xd_measure(context, &norms, matrix));
    EXPECT_OK(xd_tighten_bounds(new_job(), &bounds, matrix, &norms));
    return bounds;
}

TEST(real, test_bounds_are_never_below_the_truth)
{
    size_t finite = 0;
    for (size_t i = 0; i < cases(400); i++) {
        size_t n = random_between(1, i % 4 == 3 || i / 4 % 2 ? 8 : 24);
        describe_case("case %zu, order %zu", i, n);
        use_kernels(kernels_at(i % 3) ? kernels_at(i % 3) : kernels_at(0), 1);
        fmpz_mat_struct *matrix = new_awkward(i, n), *adjugate = new_zeros(n, n);
        fmpz *det = new_fmpz(), *denominator = new_fmpz();
        fmpz_mat_det(det, matrix);
        xd_bounds bounds = bounds_of(matrix);
        finite += bounds.det < INFINITY;
        EXPECT(bounds.det >= bits_of(det));
        for (size_t j = 0, count = fmpz_mat_inv(adjugate, denominator, matrix) ? n * n : 0;
             j < count; j++)
            EXPECT(bounds.adjugate >=
                   bits_of(AT(adjugate, j / n, j % n)) + bits_of(det) - bits_of(denominator));
    }
    EXPECT(finite > cases(300));
}

TEST(real, test_the_bound_is_tight_whatever_the_scaling)
{
    for (size_t i = 0; i < cases(8); i++) {
        size_t n = i % 4 == 0 ? 300 : 30;
        fmpz_mat_struct *matrix = new_uniform(n, n, i % 4 == 1 ? 90 : 8);
        if (i % 4 == 2)
            scale_lines(matrix, 700);
        for (size_t k = 0; i % 4 == 3 && k < n; k++) { /* an arrow, which defeats Hadamard */
            random_integer(AT(matrix, 0, k), 4000);
            random_integer(AT(matrix, k, 0), 4000);
        }
        fmpz *det = new_fmpz();
        fmpz_mat_det(det, matrix);
        double excess = bounds_of(matrix).det - bits_of(det);
        describe_case("case %zu, with an excess of %g bits", i, excess);
        EXPECT(excess >= 0 &&
               excess < 0.01 * (double)n); /* a tiny singular value costs a few bits */
    }
}

TEST(real, test_signs_are_right_however_they_are_found)
{
    size_t certified = 0;
    for (size_t i = 0; i < cases(600); i++) {
        size_t n = i % 100 ? random_between(1, i % 4 == 3 || i / 4 % 2 ? 8 : 30) : 70;
        describe_case("case %zu, order %zu", i, n);
        fmpz_mat_struct *matrix =
            i % 50 == 7 ? new_of_rank(n, n - 1) : new_awkward(i % 100 ? i : 0, n);
        fmpz *det = new_fmpz();
        fmpz_mat_det(det, matrix);
        int sign = 2;
        EXPECT_OK(exadet_sign(context, &sign, new_matrix_from(matrix)));
        EXPECT(sign == fmpz_sgn(det) && exadet_report_proved(context));
        certified += strcmp(exadet_report_method(context), "floating-point") == 0;
    }
    EXPECT(certified > cases(200) && certified < cases(550));
}
