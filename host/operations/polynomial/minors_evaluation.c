/* Minors by evaluation and interpolation. Two choices take an axis from the grid, or shorten it.
 *
 * - If the entries are linear in one variable, the matrix at a point of the others is a pencil. Its
 *   determinant takes one characteristic polynomial, in place of a determinant for each power.
 * - Modulo a prime at which a field's polynomial splits, its roots are all the nodes that the
 *   generator needs. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/polynomial/roots.h"
#include "host/operations/field/field.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/runtime/report.h"

/* Of the variables in which the entries are linear, that of the highest degree; or SIZE_MAX. */
static size_t find_linear(const xd_minors *minors)
{
    const exadet_matrix *matrix = minors->matrix;
    size_t best = SIZE_MAX, terms = xd_term_count(matrix);
    size_t count = matrix->domain.variables - (xd_field_of(matrix) != NULL);
    for (size_t v = 0; minors->kind == XD_MINOR_DET && v < count; v++) {
        size_t term = 0;
        if (minors->degrees[v] <= (best == SIZE_MAX ? 1 : minors->degrees[best] - 1))
            continue;
        while (term < terms && xd_power_of(matrix, term, v) <= 1)
            term++;
        best = term == terms ? v : best;
    }
    return best;
}

static exadet_status choose_plan(xd_job *job, xd_arena *arena, xd_interpolation *plan,
                                 const xd_minors *minors, double rival_seconds)
{
    size_t generator = minors->matrix->domain.variables - 1;
    TRY(xd_grid_of_minors(arena, &plan->grid, &plan->variables, minors, plan->linear, false));
    TRY(xd_plan_interpolation(job, plan, INFINITY));
    if (!xd_field_of(minors->matrix) || xd_field_degree(minors->matrix) > XD_MOST_ROOTS ||
        minors->degrees[generator] < xd_field_degree(minors->matrix))
        return EXADET_OK;
    xd_interpolation at_roots = *plan;
    double rival = fmin(plan->seconds, rival_seconds) / xd_route_seconds(job, XD_BY_FIELD_ROOTS, 1),
           gain;
    TRY(xd_reduction_bits(job, &gain, minors->matrix, minors->degrees[generator]));
    at_roots.bits += gain;
    TRY(xd_grid_of_minors(arena, &at_roots.grid, &at_roots.variables, minors, plan->linear, true));
    TRY(xd_plan_interpolation(job, &at_roots, rival));
    if (at_roots.seconds < rival)
        *plan = at_roots;
    return EXADET_OK;
}

exadet_status xd_plan_evaluation(xd_job *job, xd_arena *arena, xd_minors *minors,
                                 double rival_seconds)
{
    const exadet_matrix *matrix = minors->matrix;
    size_t sides = xd_sides_of(minors);
    xd_interpolation *plan = &minors->by_dets, *pencil = &minors->by_pencils;
    *plan = (xd_interpolation){.matrix = matrix,
                               .shape = {.goal = minors->kind == XD_MINOR_RANK ? XD_POINT_RANK
                                                 : sides                       ? XD_POINT_CRAMER
                                                                               : XD_POINT_DET,
                                         .rows = matrix->rows,
                                         .cols = matrix->cols - sides,
                                         .sides = sides},
                               .order = minors->order,
                               .linear = SIZE_MAX,
                               .bits = minors->bits,
                               .modulus = minors->modulus,
                               .seconds = INFINITY};
    TRY(xd_list_monomials(arena, &plan->monomials, matrix));
    *pencil = *plan;
    if (minors->kind == XD_MINOR_PFAFFIAN)
        return EXADET_OK;
    TRY(choose_plan(job, arena, plan, minors, rival_seconds));
    pencil->shape.goal = XD_POINT_PENCIL;
    pencil->shape.sides = matrix->rows;
    pencil->linear = find_linear(minors);
    return pencil->linear == SIZE_MAX ? EXADET_OK
                                      : choose_plan(job, arena, pencil, minors, rival_seconds);
}

static exadet_status evaluate(xd_job *job, xd_minors *minors, const xd_interpolation *plan,
                              xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    size_t width = xd_result_count(plan->shape);
    bool is_pencil = plan->linear != SIZE_MAX;
    exadet_matrix *found;
    uint32_t powers[XD_MOST_AXES] = {0};
    if (plan->seconds == INFINITY)
        return xd_decline(outcome, "it has too many points, or does not apply");
    XD_DETAIL(job, "evaluation: %.0f points for each prime", plan->points);
    if (plan->grid.last_is_free)
        xd_take_route(job, XD_BY_FIELD_ROOTS);
    if (plan->prime)
        xd_take_route(job, XD_BY_WORD_EVALUATION);
    xd_report_expected(job, plan->seconds);
    TRY(xd_run_interpolation(job, &arena, &found, plan));
    if (minors->kind == XD_MINOR_RANK) {
        minors->rank = (size_t)xd_cell(found, 0);
        return EXADET_OK;
    }
    xd_stage(job, "terms");
    for (size_t result = 0; result < width; result++)
        for (size_t at = result; at < found->cols; at += width) {
            xd_view view;
            for (size_t a = 0; a < plan->grid.axes; a++)
                minors->powers[plan->variables[a]] = powers[a];
            if (is_pencil)
                minors->powers[plan->linear] = (int64_t)result;
            TRY(xd_add_to_minor(minors, is_pencil ? 0 : result, xd_entry(&view, found, 0, at)));
            xd_next_point(&plan->grid, powers);
        }
    return EXADET_OK;
}

exadet_status xd_minors_by_dets(xd_job *job, void *self, xd_outcome *outcome)
{
    return evaluate(job, self, &((xd_minors *)self)->by_dets, outcome);
}

exadet_status xd_minors_by_pencils(xd_job *job, void *self, xd_outcome *outcome)
{
    return evaluate(job, self, &((xd_minors *)self)->by_pencils, outcome);
}

double xd_dets_seconds(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->by_dets.seconds;
}

double xd_pencils_seconds(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->by_pencils.seconds;
}

double xd_dets_bytes(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->by_dets.bytes;
}

double xd_pencils_bytes(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->by_pencils.bytes;
}
