/* The echelon form over a field, from that of its blocks.
 *
 * Take a column c, and the polynomials g for which g c depends on the columns before it. They are
 * an ideal that holds the field's polynomial f. The pivots among the blocks of c are as many as the
 * degree of its monic generator, which divides f. So they are none or all, unless that generator is
 * a proper factor of f. The first free column then gives its coefficients. */
#include <string.h>

#include "host/base/polynomial_builder.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/field/field.h"

static size_t pivot_of(const exadet_matrix *form, size_t row)
{
    if (row < form->rows)
        XD_EACH_CELL (at, form, row)
            if (xd_cell(form, at))
                return xd_column_of(form, row, at);
    return SIZE_MAX;
}

static void append_term(char *text, size_t size, mpz_ptr coefficient, const char *name,
                        size_t power)
{
    size_t used = strlen(text);
    char sign = mpz_sgn(coefficient) < 0 ? '-' : '+', factor[XD_VARIABLE_SIZE + 24] = "";
    if (mpz_sgn(coefficient) == 0)
        return;
    mpz_abs(coefficient, coefficient);
    if (power)
        (void)snprintf(factor, sizeof factor, power > 1 ? "%s^%zu" : "%s", name, power);
    if (used == 0)
        (void)snprintf(text, size, "%s", factor);
    else if (power && mpz_cmp_ui(coefficient, 1) == 0)
        (void)snprintf(text + used, size - used, " %c %s", sign, factor);
    else
        gmp_snprintf(text + used, size - used, " %c %Zd%s%s", sign, coefficient, power ? "*" : "",
                     factor);
}

/* The pivots of its block start in `row`. By Gauss's lemma, the factor has integer coefficients. */
static exadet_status name_factor(xd_arena *arena, const exadet_matrix *form, size_t row,
                                 size_t degree, const char *name, mpz_srcptr prime)
{
    char text[300] = "";
    size_t col = pivot_of(form, row) + degree;
    mpz_ptr coefficient;
    TRY(xd_new_integers(arena, &coefficient, 1));
    mpz_set_ui(coefficient, 1);
    append_term(text, sizeof text, coefficient, name, degree);
    for (size_t t = degree; t-- > 0;) {
        xd_view view;
        mpz_neg(coefficient, xd_find_entry_at(&view, form, row + t, col));
        if (xd_has_fractions(form))
            mpz_divexact(coefficient, coefficient,
                         xd_denominator_of(&view, form, (row + t) * form->cols + col));
        if (prime)
            mpz_mod(coefficient, coefficient, prime);
        append_term(text, sizeof text, coefficient, name, t);
    }
    return XD_FAIL_WITH(arena->context, EXADET_CAUSE_REDUCIBLE, EXADET_ERROR_INPUT,
                        "the field's polynomial has the factor %s%s%s, so it gives no field", text,
                        strlen(text) + 1 == sizeof text ? "..." : "",
                        prime ? " modulo that prime" : "");
}

exadet_status xd_find_field_echelon(xd_job *job, xd_arena *arena, xd_field_echelon *found,
                                    const exadet_matrix *matrix, mpz_srcptr prime, bool wants_form)
{
    XD_ARENA(scratch, job->context);
    size_t k = xd_field_degree(matrix);
    exadet_matrix *blocks;
    *found = (xd_field_echelon){0};
    TRY(XD_NEW(arena, &found->pivots, matrix->cols));
    TRY(xd_to_blocks(job, &scratch, &blocks, matrix, XD_WHOLE_BLOCKS, prime));
    exadet_matrix numerators = xd_numerators(blocks);
    xd_echelon_request request = {XD_WANTS_RREF, .matrix = &numerators, .modulus = prime};
    TRY(xd_answer_by_echelon(job, &scratch, &request));
    const exadet_matrix *form = request.result;
    for (size_t row = 0, first; (first = pivot_of(form, row)) != SIZE_MAX; row += k) {
        for (size_t t = 1; t < k; t++)
            if (pivot_of(form, row + t) != first + t)
                return name_factor(&scratch, form, row, t, matrix->polynomials->names[0], prime);
        found->pivots[found->rank++] = first / k;
    }
    xd_complete_list(found->pivots, found->rank, matrix->cols);
    return wants_form ? xd_from_blocks(arena, &found->form, form, XD_WHOLE_BLOCKS, matrix)
                      : EXADET_OK;
}

/* A full rank holds modulo every factor, and needs no look at the pivots. */
exadet_status xd_field_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                            mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    xd_field_echelon found;
    exadet_matrix *blocks;
    size_t k = xd_field_degree(matrix);
    TRY(xd_to_blocks(job, &arena, &blocks, matrix, XD_WHOLE_BLOCKS, prime));
    TRY(xd_rank(job, rank, blocks, prime));
    if (k == 1 || *rank == xd_min(blocks->rows, blocks->cols)) {
        *rank /= k;
        return EXADET_OK;
    }
    xd_arena_release(&arena);
    TRY(xd_find_field_echelon(job, &arena, &found, matrix, prime, false));
    *rank = found.rank;
    return EXADET_OK;
}

exadet_status xd_field_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **basis,
                                 const exadet_matrix *matrix, mpz_srcptr prime)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    xd_field_echelon found;
    size_t n = matrix->cols, *places;
    mpz_ptr value;
    TRY(xd_find_field_echelon(job, &scratch, &found, matrix, prime, true));
    TRY(xd_invert_permutation(&scratch, &places, found.pivots, n));
    TRY(xd_new_integers(&scratch, &value, 1));
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    mpz_set_ui(value, 1);
    for (size_t f = found.rank; f < n; f++)
        TRY(xd_add_term(&builder, (f - found.rank) * n + found.pivots[f], value, NULL));
    for (size_t i = 0; i < found.rank; i++)
        for (size_t at = found.form->starts[i] + 1; at < found.form->starts[i + 1]; at++)
            XD_EACH_TERM (term, found.form, at) {
                xd_view view;
                size_t f = places[found.form->columns[at]];
                mpz_neg(value, xd_coefficient(&view, found.form, term));
                if (prime)
                    mpz_add(value, value, prime);
                xd_get_powers(found.form, term, builder.monomial);
                TRY(xd_add_term(&builder, (f - found.rank) * n + found.pivots[i], value,
                                xd_row_denominator(&view, found.form, i)));
            }
    return xd_finish_polynomials(&builder, arena, basis, n - found.rank, n);
}

exadet_status xd_field_solution(xd_job *job, xd_arena *arena, exadet_matrix **solution,
                                const exadet_matrix *both, size_t sides, mpz_srcptr prime)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    xd_field_echelon found;
    size_t n = both->cols - sides;
    *solution = NULL;
    TRY(xd_find_field_echelon(job, &scratch, &found, both, prime, true));
    if (!xd_is_consistent(found.rank, found.pivots, n))
        return EXADET_OK;
    TRY(xd_new_polynomial_builder(&scratch, &builder, both));
    for (size_t i = 0; i < found.rank; i++)
        XD_EACH_CELL (at, found.form, i)
            if (found.form->columns[at] >= n)
                TRY(xd_add_entry(&builder, found.pivots[i] * sides + found.form->columns[at] - n,
                                 found.form, i, at));
    return xd_finish_polynomials(&builder, arena, solution, n, sides);
}
