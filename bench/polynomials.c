/* Times the operations on polynomial matrices, beside FLINT's determinants where it has one. */
#include <stdlib.h>

#include <exadet.h>
#include <flint/fmpz_poly_mat.h>
#include <flint/nmod_poly_mat.h>

#include "bench/timing.h"

enum { RUNS = 3, FFT_PRIME = 7340033 };

static exadet_context *context;

static void require(int condition)
{
    if (condition)
        return;
    (void)fprintf(stderr, "a call failed, or the answers differ: %s\n", exadet_message(context));
    _Exit(1);
}

/* Signed coefficients of `bits` bits, for us and for FLINT. */
static exadet_matrix *draw(fmpz_poly_mat_t copy, size_t rows, size_t cols, size_t count, int bits)
{
    static uint64_t state = 1;
    exadet_matrix **terms = calloc(count, sizeof(void *)), *matrix;
    int64_t *entries = calloc(rows * cols, sizeof *entries);
    require(terms && entries);
    fmpz_poly_mat_init(copy, (slong)rows, (slong)cols);
    for (size_t k = 0; k < count; k++) {
        for (size_t at = 0; at < rows * cols; at++) {
            state = state * 6364136223846793005U + 1442695040888963407U;
            entries[at] = (int64_t)state >> (64 - bits);
            fmpz_poly_set_coeff_si(copy->entries + at, (slong)k, entries[at]);
        }
        require(exadet_matrix_from_array(context, &terms[k], rows, cols, EXADET_INT64, entries,
                                         (ptrdiff_t)cols, 1) == EXADET_OK);
    }
    require(exadet_matrix_from_terms(context, &matrix, terms, count) == EXADET_OK);
    while (count-- > 0)
        exadet_matrix_destroy(terms[count]);
    free(terms);
    free(entries);
    return matrix;
}

static double median(const double *runs)
{
    double low = runs[0] < runs[1] ? runs[0] : runs[1], high = runs[0] + runs[1] - low;
    return runs[2] < low ? low : runs[2] > high ? high : runs[2];
}

static double flint_det(fmpz_poly_t det, const fmpz_poly_mat_t matrix, unsigned long prime)
{
    double started = seconds_now();
    if (!prime) {
        fmpz_poly_mat_det(det, matrix);
        return seconds_now() - started;
    }
    nmod_poly_mat_t residues;
    nmod_poly_t result;
    nmod_poly_mat_init(residues, matrix->r, matrix->c, prime);
    nmod_poly_init(result, prime);
    for (slong at = 0; at < matrix->r * matrix->c; at++)
        fmpz_poly_get_nmod_poly(residues->entries + at, matrix->entries + at);
    started = seconds_now();
    nmod_poly_mat_det(result, residues);
    double seconds = seconds_now() - started;
    fmpz_poly_set_nmod_poly_unsigned(det, result);
    nmod_poly_clear(result);
    nmod_poly_mat_clear(residues);
    return seconds;
}

static void time_det(size_t order, size_t degree, unsigned long prime)
{
    fmpz_poly_mat_t copy;
    fmpz_poly_t expected;
    mpz_t modulus, ours, theirs;
    exadet_matrix *matrix = draw(copy, order, order, degree + 1, prime ? 40 : 8), *det = NULL;
    double runs[RUNS];
    mpz_inits(modulus, ours, theirs, NULL);
    mpz_set_ui(modulus, prime);
    for (int i = 0; i < RUNS; i++) {
        exadet_matrix_destroy(det);
        require(exadet_polynomial_det(context, &det, matrix, prime ? modulus : NULL) == EXADET_OK);
        runs[i] = exadet_report_seconds(context);
    }
    fmpz_poly_init(expected);
    double peer = flint_det(expected, copy, prime);
    require((size_t)expected->length == exadet_matrix_columns(det));
    for (slong k = 0; k < expected->length; k++) {
        fmpz_get_mpz(theirs, expected->coeffs + k);
        require(exadet_matrix_entry(context, ours, det, 0, (size_t)k) == EXADET_OK &&
                mpz_cmp(ours, theirs) == 0);
    }
    printf("det over %s[x], order %zu, degree %zu: %.3g s by %s, FLINT %s %.3g s, %.1fx\n",
           prime ? "F_p" : "Z", order, degree, median(runs), exadet_report_method(context),
           flint_version, peer, peer / median(runs));
    mpz_clears(modulus, ours, theirs, NULL);
    fmpz_poly_clear(expected);
    fmpz_poly_mat_clear(copy);
    exadet_matrix_destroy(det);
    exadet_matrix_destroy(matrix);
}

static void time_approximant(size_t rows, size_t cols, size_t order)
{
    fmpz_poly_mat_t copy;
    mpz_t prime;
    exadet_matrix *matrix = draw(copy, rows, cols, order, 40), *basis;
    double runs[RUNS];
    mpz_init_set_ui(prime, FFT_PRIME);
    for (int i = 0; i < RUNS; i++) {
        require(exadet_approximant_basis(context, &basis, matrix, order, NULL, prime) == EXADET_OK);
        runs[i] = exadet_report_seconds(context);
        exadet_matrix_destroy(basis);
    }
    printf("approximant basis, %zu x %zu, order %zu: %.3g s\n", rows, cols, order, median(runs));
    mpz_clear(prime);
    fmpz_poly_mat_clear(copy);
    exadet_matrix_destroy(matrix);
}

int main(void)
{
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    require(exadet_set_threads(context, 2) == EXADET_OK);
    require(setvbuf(stdout, NULL, _IOLBF, 0) == 0);
    flint_set_num_threads(2);
    printf("p = %d\n", FFT_PRIME);
    time_approximant(64, 32, 256);
    time_approximant(64, 32, 2560);
    time_det(128, 32, FFT_PRIME);
    time_det(32, 512, FFT_PRIME);
    time_det(64, 8, 0);
    exadet_context_destroy(context);
}
