/* Repeated lines, Hadamard matrices and many others have solutions far below any bound. One prime
 * shows such a solution, and a product proves it. */
#include <math.h>

#include "host/arithmetic/integer/integer_product.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Where the sums fit a double, they are exact in it. */
static exadet_status prove_in_doubles(xd_job *job, bool *is_proved, const exadet_matrix *a,
                                      const exadet_matrix *x, double denominator,
                                      const exadet_matrix *b)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrices[] = {a, x, b};
    double *entries[3];
    for (size_t k = 0; k < 3; k++) {
        size_t count = matrices[k]->rows * matrices[k]->cols;
        TRY(XD_NEW(&arena, &entries[k], count));
        for (size_t at = 0; at < count; at++)
            entries[k][at] = (double)xd_cell(matrices[k], at) * (k == 2 ? denominator : 1);
    }
    xd_multiply_reals(job->core, &(xd_real_product){.c = entries[2],
                                                    .a = entries[0],
                                                    .b = entries[1],
                                                    .rows = a->rows,
                                                    .depth = a->cols,
                                                    .cols = x->cols,
                                                    .c_stride = x->cols,
                                                    .a_row = a->cols,
                                                    .a_column = 1,
                                                    .b_stride = x->cols,
                                                    .sign = -1});
    *is_proved = true;
    for (size_t at = 0; at < b->rows * b->cols; at++)
        *is_proved &= entries[2][at] == 0;
    return xd_poll(job);
}

exadet_status xd_prove_solution(xd_job *job, bool *is_proved, const exadet_matrix *a,
                                const exadet_matrix *x, mpz_srcptr denominator,
                                const exadet_matrix *b)
{
    XD_ARENA(arena, job->context);
    xd_norms of_a, of_x, of_b;
    exadet_matrix *rest;
    mpz_t negated = {*denominator};
    TRY(xd_measure(job->context, &of_a, a));
    TRY(xd_measure(job->context, &of_x, x));
    TRY(xd_measure(job->context, &of_b, b));
    if (fmax(of_a.entry, 0) + fmax(of_x.entry, 0) + log2((double)a->cols + 1) < 51 &&
        fmax(of_b.entry, 0) + (double)mpz_sizeinbase(denominator, 2) < 51)
        return prove_in_doubles(job, is_proved, a, x, mpz_get_d(denominator), b);
    negated->_mp_size = -negated->_mp_size;
    TRY(xd_new_multiple(&arena, &rest, b, negated, NULL));
    TRY(xd_new_product(job, &arena, &rest, rest, a, x));
    TRY(xd_measure(job->context, &of_b, rest));
    *is_proved = of_b.frobenius == -INFINITY;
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
    TRY(xd_prove_solution(job, &is_proved, a, x, denominator, b));
    if (is_proved)
        xd_report_method(job, XD_ELIMINATION);
    *numerators = is_proved ? x : NULL;
    return EXADET_OK;
}
