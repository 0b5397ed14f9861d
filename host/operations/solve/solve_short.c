/* Repeated lines, Hadamard matrices and many others have solutions far below any bound. One prime
 * shows such a solution, and a product proves it. */
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

exadet_status xd_prove_solution(xd_job *job, bool *is_proved, const exadet_matrix *a,
                                const exadet_matrix *x, mpz_srcptr denominators, size_t step,
                                const exadet_matrix *b)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *product;
    mpz_ptr wanted;
    TRY(xd_new_integers(&arena, &wanted, 1));
    TRY(xd_new_product(job, &arena, &product, NULL, a, x));
    *is_proved = true;
    for (size_t at = 0; *is_proved && at < b->rows * b->cols; at++) {
        xd_view view;
        if (xd_cell(b, at) == 0 && xd_cell(product, at) == 0)
            continue;
        mpz_mul(wanted, xd_view_cell(&view, b, xd_cell(b, at)), &denominators[at % b->cols * step]);
        *is_proved = mpz_cmp(wanted, xd_view_cell(&view, product, xd_cell(product, at))) == 0;
    }
    return EXADET_OK;
}

exadet_status xd_solve_short(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_t denominator, const exadet_matrix *a, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b->cols;
    uint32_t prime = xd_random_prime(job);
    exadet_matrix *x;
    xd_block residues;
    int32_t det;
    int64_t *row;
    bool is_proved;
    *numerators = NULL;
    xd_stage(job, "elimination");
    TRY(xd_solve_modulo_prime(job, &scratch, &residues, &det, a, b, prime));
    int32_t common = det ? xd_clear_short_fractions(residues, prime) : 0;
    if (common == 0)
        return EXADET_OK;
    TRY(XD_NEW(&scratch, &row, count));
    TRY(xd_new_matrix(arena, &x, n, count));
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < count; j++)
            row[j] = xd_row(residues, i)[j];
        TRY(xd_set_values(job->context, x, i * count, count, row));
    }
    mpz_set_si(denominator, common);
    TRY(xd_prove_solution(job, &is_proved, a, x, denominator, 0, b));
    if (is_proved)
        xd_report_method(job, XD_ELIMINATION);
    *numerators = is_proved ? x : NULL;
    return EXADET_OK;
}
