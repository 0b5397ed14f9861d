/* Bounds on minors, and the scaling of their matrix. */
#include "host/operations/polynomial/minor_problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/norms.h"
#include "host/base/transform.h"
#include "host/operations/field/field.h"

/* A number for each term, cell, row and column. */
typedef struct {
    const xd_minors *minors;
    int64_t *terms, *cells, *rows, *cols;
} weights;

static exadet_status new_weights(xd_arena *arena, weights *work, const xd_minors *minors)
{
    const exadet_matrix *matrix = minors->given;
    work->minors = minors;
    TRY(XD_NEW(arena, &work->terms, xd_term_count(matrix)));
    TRY(XD_NEW(arena, &work->cells, xd_cell_count(matrix)));
    TRY(XD_NEW(arena, &work->rows, matrix->rows));
    return XD_NEW(arena, &work->cols, matrix->cols);
}

static void weigh_cells(const weights *work)
{
    const exadet_matrix *matrix = work->minors->given;
    for (size_t at = 0, cells = xd_cell_count(matrix); at < cells; at++) {
        work->cells[at] = INT64_MIN;
        XD_EACH_TERM (term, matrix, at)
            work->cells[at] =
                work->terms[term] > work->cells[at] ? work->terms[term] : work->cells[at];
    }
}

/* Sets each row, or each column, to its heaviest cell; 0 if it has none. With `after_others`, each
 * cell first gives up the weight of its line of the other kind. Returns the sum. */
static int64_t weigh_lines(const weights *work, bool by_columns, bool after_others)
{
    const exadet_matrix *matrix = work->minors->given;
    int64_t *own = by_columns ? work->cols : work->rows, sum = 0;
    size_t count = by_columns ? matrix->cols : matrix->rows;
    for (size_t k = 0; k < count; k++)
        own[k] = INT64_MIN;
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = matrix->columns[at];
            int64_t *line = by_columns ? own + j : own + i;
            int64_t weight = work->cells[at] - (!after_others ? 0
                                                : by_columns  ? work->rows[i]
                                                              : work->cols[j]);
            *line = weight > *line ? weight : *line;
        }
    for (size_t k = 0; k < count; k++)
        sum += own[k] = own[k] == INT64_MIN ? 0 : own[k];
    return sum;
}

static int heavier_first(const void *left, const void *right)
{
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a < b) - (a > b);
}

/* Bounds the weight of any product in a minor, which takes one cell from each of its lines. In a
 * determinant that is every line, so no cell passes the sum for its row and its column. The square
 * of a product in a Pfaffian is one in the determinant. */
static int64_t bound_weight(const weights *work)
{
    const xd_minors *minors = work->minors;
    int64_t least = INT64_MAX;
    weigh_cells(work);
    for (int by_columns = 0; by_columns < 2; by_columns++) {
        int64_t sum = weigh_lines(work, by_columns, false),
                *own = by_columns ? work->cols : work->rows;
        size_t count = by_columns ? minors->given->cols : minors->given->rows;
        if (minors->kind == XD_MINOR_DET || minors->kind == XD_MINOR_PFAFFIAN)
            sum += weigh_lines(work, !by_columns, true);
        if (count > minors->order)
            qsort(own, count, sizeof *own, heavier_first);
        for (size_t k = minors->order; k < count; k++)
            sum -= own[k];
        least = sum < least ? sum : least;
    }
    return minors->kind == XD_MINOR_PFAFFIAN ? least >> 1 : least;
}

static void weigh_by_variable(const weights *work, size_t variable, int64_t sign)
{
    const exadet_matrix *matrix = work->minors->matrix;
    for (size_t term = 0, terms = xd_term_count(matrix); term < terms; term++)
        work->terms[term] = sign * xd_power_of(matrix, term, variable);
}

static void weigh_by_variables(const weights *work, const size_t *variables, size_t count,
                               int64_t sign)
{
    const exadet_matrix *matrix = work->minors->matrix;
    for (size_t term = 0, terms = xd_term_count(matrix); term < terms; term++) {
        work->terms[term] = 0;
        for (size_t k = 0; k < count; k++)
            work->terms[term] += sign * xd_power_of(matrix, term, variables ? variables[k] : k);
    }
}

/* A view of the given matrix, with powers of its own. */
static exadet_status copy_powers(xd_arena *arena, xd_minors *minors)
{
    exadet_matrix *view, powers = *minors->given->polynomials->powers;
    TRY(XD_NEW(arena, &view, 1));
    *view = *minors->given;
    TRY(XD_NEW(arena, &view->polynomials, 1));
    *view->polynomials = *minors->given->polynomials;
    powers.cols = xd_term_count(view) * view->domain.variables;
    minors->matrix = view;
    TRY(xd_new_list(arena, &view->polynomials->powers, NULL, powers.cols));
    return xd_copy_into(arena->context, view->polynomials->powers, 0, 0, &powers);
}

/* Takes the lowest power out of each row, and for a determinant then out of each column. A Pfaffian
 * needs the same power taken out of all. Here the weights are the powers negated. */
static exadet_status shift_variable(xd_arena *arena, xd_minors *minors, const weights *work,
                                    size_t variable)
{
    const exadet_matrix *matrix = minors->given;
    weigh_by_variable(work, variable, -1);
    weigh_cells(work);
    int64_t sum = weigh_lines(work, false, false), most = INT64_MIN;
    memset(work->cols, 0, matrix->cols * sizeof *work->cols);
    if (minors->kind == XD_MINOR_DET)
        sum += weigh_lines(work, true, true);
    for (size_t i = 0; minors->kind == XD_MINOR_PFAFFIAN && i < matrix->rows; i++)
        most = work->rows[i] > most ? work->rows[i] : most;
    minors->shifts[variable] = most == INT64_MIN ? -sum : -most * (int64_t)(matrix->rows / 2);
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            int64_t gain =
                most == INT64_MIN ? work->rows[i] + work->cols[matrix->columns[at]] : most;
            if (gain && minors->matrix == matrix)
                TRY(copy_powers(arena, minors));
            for (size_t term = xd_first_term(matrix, at);
                 gain && term < xd_first_term(matrix, at + 1); term++)
                TRY(xd_set_values(arena->context, minors->matrix->polynomials->powers,
                                  term * matrix->domain.variables + variable, 1,
                                  &(int64_t){gain - work->terms[term]}));
        }
    return EXADET_OK;
}

static void find_implied(xd_minors *minors, const weights *work)
{
    size_t variables = minors->matrix->domain.variables;
    if (minors->kind > XD_MINOR_PFAFFIAN || xd_field_of(minors->matrix) || variables < 2)
        return;
    weigh_by_variables(work, NULL, variables, 1);
    minors->implied_total = bound_weight(work);
    weigh_by_variables(work, NULL, variables, -1);
    if (minors->implied_total != -bound_weight(work))
        return;
    minors->implied = 0;
    for (size_t v = 1; v < variables; v++)
        minors->implied =
            minors->degrees[v] >= minors->degrees[minors->implied] ? v : minors->implied;
    minors->degrees[minors->implied] = 0;
}

/* Where each variable is on the unit circle, no entry passes the sum of its coefficients'
 * magnitudes, and no coefficient of a minor passes its largest value there. So Hadamard's bound on
 * those sums covers them. */
static exadet_status bound_coefficients(exadet_context *context, xd_minors *minors)
{
    XD_ARENA(arena, context);
    const exadet_matrix *matrix = minors->matrix;
    exadet_matrix *sums;
    mpz_ptr sum;
    xd_norms norms;
    TRY(xd_new_zeros_like(&arena, &sums, matrix));
    TRY(xd_new_integers(&arena, &sum, 1));
    for (size_t at = 0, cells = xd_cell_count(matrix); at < cells; at++) {
        mpz_set_ui(sum, 0);
        XD_EACH_TERM (term, matrix, at) {
            xd_view view;
            mpz_srcptr coefficient = xd_coefficient(&view, matrix, term);
            (mpz_sgn(coefficient) < 0 ? mpz_sub : mpz_add)(sum, sum, coefficient);
        }
        TRY(xd_set_entry(context, sums, at, sum));
    }
    TRY(xd_measure(context, &norms, sums));
    double bits = fmin(norms.nonzero_hadamard,
                       (double)minors->order * fmin(norms.row, norms.column) * (1 + 0x1p-50));
    minors->bits = fmax(minors->kind == XD_MINOR_PFAFFIAN ? bits / 2 : bits, norms.entry);
    return EXADET_OK;
}

exadet_status xd_open_minors(xd_job *job, xd_arena *arena, xd_minors *minors)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *given = minors->matrix = minors->given;
    size_t variables = given->domain.variables;
    weights work;
    minors->implied = SIZE_MAX;
    TRY(XD_NEW(arena, &minors->shifts, variables));
    TRY(XD_NEW(arena, &minors->degrees, variables));
    TRY(XD_NEW(arena, &minors->powers, variables));
    TRY(xd_new_integers(arena, &minors->denominator, 2));
    minors->residue = minors->denominator + 1;
    mpz_set_ui(minors->denominator, 1);
    xd_multiply_denominators(minors->denominator, given);
    TRY(new_weights(&scratch, &work, minors));
    for (size_t v = 0; v < variables; v++) {
        minors->shifts[v] = minors->powers[v] = 0;
        if (!xd_field_of(given) || v + 1 < variables)
            TRY(shift_variable(arena, minors, &work, v));
        weigh_by_variable(&work, v, 1);
        minors->degrees[v] = (size_t)bound_weight(&work);
    }
    find_implied(minors, &work);
    return bound_coefficients(job->context, minors);
}

exadet_status xd_grid_of_minors(xd_arena *arena, xd_grid_shape *grid, size_t **variables,
                                const xd_minors *minors, size_t linear, bool has_roots)
{
    XD_ARENA(scratch, arena->context);
    size_t count = minors->matrix->domain.variables;
    weights work;
    *grid = (xd_grid_shape){.last_is_free = has_roots};
    TRY(XD_NEW(arena, variables, count));
    TRY(XD_NEW(arena, &grid->degrees, count));
    for (size_t v = 0; v < count - has_roots; v++)
        if (minors->degrees[v] && v != linear) {
            (*variables)[grid->axes] = v;
            grid->total = grid->degrees[grid->axes++] = minors->degrees[v];
        }
    if (grid->axes > 1) {
        TRY(new_weights(&scratch, &work, minors));
        weigh_by_variables(&work, *variables, grid->axes, 1);
        grid->total = (size_t)bound_weight(&work);
    }
    if (has_roots) {
        (*variables)[grid->axes] = count - 1;
        grid->degrees[grid->axes++] = xd_field_degree(minors->matrix) - 1;
    }
    return EXADET_OK;
}

exadet_status xd_add_to_minor(xd_minors *minors, size_t result, mpz_srcptr coefficient)
{
    bool is_det = result == minors->order * xd_sides_of(minors);
    xd_polynomial_builder *to = is_det ? &minors->det : &minors->products;
    int64_t rest = minors->implied_total;
    if (mpz_sgn(coefficient) == 0)
        return EXADET_OK;
    if (minors->modulus) {
        mpz_mod(minors->residue, coefficient, minors->modulus);
        coefficient = minors->residue;
    }
    for (size_t v = 0; v < to->variables; v++) {
        to->monomial[v] = minors->powers[v] + (minors->is_up_to_scale ? 0 : minors->shifts[v]);
        rest -= minors->powers[v];
    }
    if (minors->implied != SIZE_MAX)
        to->monomial[minors->implied] += rest;
    return xd_add_term(to, is_det ? 0 : result, coefficient,
                       minors->is_up_to_scale ? NULL : minors->denominator);
}
