#include "host/operations/polynomial/polynomial_det.h"

#include <string.h>

#include "host/base/primes.h"
#include "host/operations/field/field.h"
#include "host/operations/pfaffian/pfaffian.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/runtime/report.h"

exadet_status xd_det_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr modulus)
{
    *result = NULL;
    TRY(xd_reduce_entries(job, arena, &matrix, matrix, modulus, true));
    if (job->options->method == XD_AUTO && !xd_is_disabled(job, XD_BY_CHARPOLY))
        TRY(xd_det_by_charpoly(job, arena, result, matrix, modulus));
    if (*result)
        return EXADET_OK;
    return xd_find_minors(
        job, arena, result, NULL,
        (xd_minors){
            .kind = XD_MINOR_DET, .given = matrix, .order = matrix->rows, .modulus = modulus});
}

exadet_status xd_adjugate_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                         const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *identity, *both, *det;
    TRY(xd_reduce_entries(job, arena, &matrix, matrix, modulus, true));
    TRY(xd_new_sparse_identity(arena, &identity, matrix->rows));
    TRY(xd_join_polynomials(arena, &both, matrix, identity));
    return xd_find_minors(
        job, arena, &det, result,
        (xd_minors){
            .kind = XD_MINOR_CRAMER, .given = both, .order = matrix->rows, .modulus = modulus});
}

/* Opens a builder with a new variable before those of the matrix. It is the first of x, t, s, x1,
 * x2, ... that the matrix does not have. */
static exadet_status begin_with_variable(xd_arena *arena, xd_polynomial_builder *builder,
                                         const exadet_matrix *matrix)
{
    size_t count = matrix->domain.variables, index = 0, *order;
    TRY(xd_new_polynomial_builder(arena, builder, matrix));
    for (size_t k = 0; index < count; k++) {
        char name[24] = {"xts"[xd_min(k, 3)]};
        if (k >= 3)
            (void)snprintf(name, sizeof name, "x%zu", k - 2);
        TRY(xd_find_variable(builder, &index, name, strlen(name)));
    }
    TRY(XD_NEW(arena, &order, count + 1));
    for (size_t v = 0; v <= count; v++)
        order[v] = v ? v - 1 : count;
    return xd_order_variables(builder, order);
}

/* Adds the entry in a cell of this row, times a number. The caller has set the power of the new
 * variable. */
static exadet_status add_multiple(xd_polynomial_builder *builder, size_t place, mpz_ptr value,
                                  const exadet_matrix *matrix, size_t row, size_t at, long factor)
{
    XD_EACH_TERM (term, matrix, at) {
        xd_view view;
        mpz_mul_si(value, xd_coefficient(&view, matrix, term), factor);
        xd_get_powers(matrix, term, builder->monomial + 1);
        TRY(xd_add_term(builder, place, value, xd_row_denominator(&view, matrix, row)));
    }
    return EXADET_OK;
}

/* It gives NULL unless the entries are those of a finite field. */
static exadet_status charpoly_by_blocks(xd_job *job, xd_arena *arena, exadet_matrix **coefficients,
                                        const exadet_matrix *matrix, mpz_srcptr modulus)
{
    *coefficients = NULL;
    if (!xd_field_of(matrix) || matrix->domain.variables > 1 || !modulus ||
        job->options->method != XD_AUTO || xd_is_disabled(job, XD_BY_FIELD_BLOCKS) ||
        !xd_is_prime_modulus(modulus))
        return EXADET_OK;
    xd_stage(job, "elimination");
    xd_take_route(job, XD_BY_FIELD_BLOCKS);
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_reduce_entries(job, arena, &matrix, matrix, modulus, false));
    return xd_finite_field_charpoly(job, arena, coefficients, matrix, modulus);
}

exadet_status xd_charpoly_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                         const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    exadet_matrix *found;
    size_t n = matrix->rows;
    mpz_ptr value;
    TRY(xd_new_integers(&scratch, &value, 1));
    TRY(begin_with_variable(&scratch, &builder, matrix));
    TRY(charpoly_by_blocks(job, &scratch, &found, matrix, modulus));
    if (found) {
        XD_EACH_CELL (at, found, 0) {
            builder.monomial[0] = found->columns[at];
            TRY(add_multiple(&builder, 0, value, found, 0, at, 1));
        }
        return xd_finish_polynomials(&builder, arena, result, 1, 1);
    }
    for (size_t i = 0; i < n; i++) {
        builder.monomial[0] = 0;
        XD_EACH_CELL (at, matrix, i)
            TRY(add_multiple(&builder, i * n + matrix->columns[at], value, matrix, i, at, -1));
        memset(builder.monomial, 0, builder.variables * sizeof *builder.monomial);
        builder.monomial[0] = 1;
        mpz_set_ui(value, 1);
        TRY(xd_add_term(&builder, i * n + i, value, NULL));
    }
    TRY(xd_finish_polynomials(&builder, arena, &found, n, n));
    xd_arena_release(&scratch);
    return xd_det_of_polynomials(job, arena, result, found, modulus);
}

static exadet_status require_skew(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_polynomial_builder builder;
    XD_ARENA(arena, job->context);
    const exadet_matrix *sum;
    size_t n = matrix->rows;
    TRY(xd_new_polynomial_builder(&arena, &builder, matrix));
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = matrix->columns[at];
            TRY(xd_add_entry(&builder, xd_min(i, j) * n + xd_max(i, j), matrix, i, at));
        }
    TRY(xd_finish_polynomials(&builder, &arena, (exadet_matrix **)&sum, n, n));
    TRY(xd_reduce_entries(job, &arena, &sum, sum, modulus, false));
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, sum, i)
            return xd_refuse_unskew(job->context, i, sum->columns[at]);
    return EXADET_OK;
}

/* The upper triangle and its negative, with line i times the denominator of row i. That multiplies
 * the Pfaffian by all of them, as it does the determinant of the numerators. */
static exadet_status clear_skewly(xd_arena *arena, exadet_matrix **skew,
                                  const exadet_matrix *matrix)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    size_t n = matrix->rows;
    mpz_ptr value;
    TRY(xd_new_integers(&scratch, &value, 1));
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    for (size_t i = 0; i < n; i++)
        for (size_t at = xd_find_place(matrix, i, i); at < matrix->starts[i + 1]; at++)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                size_t j = matrix->columns[at];
                mpz_set(value, xd_coefficient(&view, matrix, term));
                if (xd_has_fractions(matrix))
                    mpz_mul(value, value, xd_row_denominator(&view, matrix, j));
                xd_get_powers(matrix, term, builder.monomial);
                TRY(xd_add_term(&builder, i * n + j, value, NULL));
                mpz_neg(value, value);
                TRY(xd_add_term(&builder, j * n + i, value, NULL));
            }
    TRY(xd_finish_polynomials(&builder, arena, skew, n, n));
    if (!xd_has_fractions(matrix))
        return EXADET_OK;
    TRY(xd_add_denominators(arena->context, *skew, false));
    return xd_copy_into(arena->context, (*skew)->denominators, 0, 0, matrix->denominators);
}

exadet_status xd_pfaffian_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                         const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *skew;
    TRY(xd_reduce_entries(job, arena, &matrix, matrix, modulus, true));
    TRY(require_skew(job, matrix, modulus));
    TRY(clear_skewly(arena, &skew, matrix));
    return xd_find_minors(
        job, arena, result, NULL,
        (xd_minors){
            .kind = XD_MINOR_PFAFFIAN, .given = skew, .order = skew->rows, .modulus = modulus});
}
