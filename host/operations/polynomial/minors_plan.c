/* The choice between the routes to determinants, Pfaffians and Cramer's rule. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/integer/block_triangular.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/operations/field/field.h"
#include "host/operations/polynomial/det_nullspace.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/operations/polynomial/polynomial_rank.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Each halving of the matrix takes as long as so many approximant bases. */
static const double NULLSPACE_APPROXIMANTS = 1.5;

typedef struct {
    xd_minors minors;
    bool is_det_modulo_prime; /* in one variable */
    bool is_left_to_us;
} problem;

static double evaluation_seconds(const xd_minors *minors)
{
    return fmin(minors->by_dets.seconds, minors->by_pencils.seconds);
}

static bool suits_nullspaces(const problem *wanted)
{
    return wanted->is_det_modulo_prime &&
           mpz_sizeinbase(wanted->minors.modulus, 2) <= XD_FIELD_BITS;
}

/* Unless it was asked for, this gives up once it has cost as much as evaluation would. */
static exadet_status by_nullspaces(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    double seconds = ((problem *)self)->is_left_to_us ? evaluation_seconds(minors) : INFINITY;
    xd_field field;
    xd_poly a, det;
    xd_stage(job, "kernel");
    TRY(xd_new_field(job, &arena, &field, minors->modulus, minors->order));
    TRY(xd_poly_load(&field, &arena, &a, minors->matrix));
    TRY(xd_det_by_nullspaces(&field, &arena, &det, a, &seconds));
    if (seconds < 0)
        return xd_decline(outcome, "its kernels have uneven degrees");
    for (size_t k = 0; k < det.terms; k++) {
        mpz_t view;
        minors->powers[0] = (int64_t)k;
        TRY(xd_add_to_minor(minors, 0, mpz_roinit_n(view, det.data + k, 1)));
    }
    return EXADET_OK;
}

static double nullspace_seconds(const xd_job *job, const void *self)
{
    const xd_minors *minors = self;
    if (!suits_nullspaces(self))
        return INFINITY;
    bool has_roots = minors->by_dets.prime && minors->by_dets.nodes == XD_ROOTS_OF_UNITY;
    size_t lifts = has_roots ? 1 : mpz_sizeinbase(minors->modulus, 2) / 12 + 1, terms = 0;
    double seconds = 0;
    for (size_t at = 0; at < xd_cell_count(minors->matrix); at++)
        terms = xd_max(terms, (size_t)xd_degree_of(minors->matrix, at) + 1);
    for (size_t n = minors->order; n > 2; n = (n + 1) / 2)
        seconds +=
            NULLSPACE_APPROXIMANTS *
            xd_approximant_seconds(job, n, xd_max(terms, 2 * (minors->degrees[0] + 1) / n), lifts);
    return minors->order > 2 ? seconds : 1e-8 * (double)(terms * lifts);
}

static exadet_status by_field_blocks(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    const exadet_matrix *matrix;
    exadet_matrix *det;
    xd_stage(job, "elimination");
    TRY(xd_reduce_entries(job, &arena, &matrix, minors->given, minors->modulus, false));
    TRY(xd_finite_field_det(job, &arena, &det, matrix, minors->modulus));
    return det ? xd_add_entries(&minors->det, det, 0, 1)
               : xd_decline(outcome, "the field's polynomial has a factor");
}

static double field_block_seconds(const xd_job *job, const void *self)
{
    const xd_minors *minors = self;
    if (!((const problem *)self)->is_det_modulo_prime || !xd_field_of(minors->matrix))
        return INFINITY;
    return xd_finite_field_det_seconds(job, minors->order, xd_field_degree(minors->matrix),
                                       minors->modulus);
}

static const xd_candidate CANDIDATES[] = {
    {.route = XD_BY_EVALUATION,
     .name = XD_EVALUATION,
     .run = xd_minors_by_dets,
     .seconds = xd_dets_seconds,
     .bytes = xd_dets_bytes,
     .place = XD_DELEGATES},
    {.route = XD_BY_PENCILS,
     .name = XD_EVALUATION,
     .run = xd_minors_by_pencils,
     .seconds = xd_pencils_seconds,
     .bytes = xd_pencils_bytes,
     .place = XD_DELEGATES},
    {.route = XD_BY_SUBSTITUTION,
     .name = XD_EVALUATION,
     .run = xd_minors_by_substitution,
     .seconds = xd_substitution_seconds,
     .may_outgrow = true},
    {.route = XD_BY_SPARSE_SUBSTITUTION,
     .name = XD_SPARSE,
     .run = xd_minors_by_substitution,
     .seconds = xd_sparse_substitution_seconds,
     .may_outgrow = true},
    {.route = XD_BY_NULLSPACES,
     .name = XD_KERNEL,
     .run = by_nullspaces,
     .seconds = nullspace_seconds,
     .place = XD_DELEGATES},
    {.route = XD_BY_FIELD_BLOCKS,
     .name = XD_ELIMINATION,
     .run = by_field_blocks,
     .seconds = field_block_seconds},
    {.route = XD_BY_EXPANSION,
     .name = XD_DIVISION_FREE,
     .run = xd_minors_by_expansion,
     .seconds = xd_expansion_seconds},
};

/* A route that has run out of memory may have left some terms. A step of the whole expected time
 * lets the progress follow the clock. */
static exadet_status begin_route(xd_job *job, xd_plan *plan)
{
    xd_minors *minors = plan->problem;
    xd_drop_terms(&minors->det);
    xd_drop_terms(&minors->products);
    memset(minors->powers, 0, minors->matrix->domain.variables * sizeof *minors->powers);
    xd_step(job, plan->seconds);
    return EXADET_OK;
}

exadet_status xd_follow_minors_plan(xd_job *job, xd_plan *plan)
{
    const xd_options *given = job->options;
    xd_options options = *given;
    options.method = XD_AUTO;
    plan->hooks.before_run = begin_route;
    job->options = &options;
    exadet_status status = xd_follow_plan(job, plan);
    job->options = given;
    return status;
}

static exadet_status require_degrees(xd_job *job, const xd_minors *minors)
{
    for (size_t v = 0; v < minors->matrix->domain.variables; v++)
        if (minors->degrees[v] > 2 * (size_t)XD_MAX_DEGREE)
            return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                           "the determinant may have degree %zu, which is past the limit of %d",
                           minors->degrees[v], 2 * XD_MAX_DEGREE);
    return EXADET_OK;
}

typedef struct {
    double terms, bytes;
    bool fits;
} result_size;

/* A term is held twice while the result is put in order. Where the entries repeat their monomials,
 * as in a resultant, many terms of the expansion are alike. Its estimate is then far too high, so
 * the job is tried unless it is far too large. */
static exadet_status estimate_result(xd_job *job, result_size *size, const xd_minors *minors,
                                     double points)
{
    enum { ALIKE_TERMS = 100 };
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = minors->matrix;
    xd_monomials monomials;
    double bits = minors->modulus ? (double)mpz_sizeinbase(minors->modulus, 2) : minors->bits;
    size->terms =
        fmin(points, minors->expansion.terms) * (double)(1 + minors->order * xd_sides_of(minors));
    size->bytes = 2 * size->terms * (bits / 8 + 16 + matrix->domain.variables);
    if ((size->fits = xd_fits(job->context, size->bytes)))
        return EXADET_OK;
    TRY(xd_list_monomials(&arena, &monomials, matrix));
    size->fits = minors->expansion.terms < points && 2 * monomials.count < xd_term_count(matrix) &&
                 xd_fits(job->context, size->bytes / ALIKE_TERMS);
    return EXADET_OK;
}

static exadet_status refuse_size(exadet_context *context, result_size size)
{
    return XD_FAIL(context, EXADET_ERROR_MEMORY,
                   "out of memory: the result may have %s %.2g terms, which need %.3g MiB, and the "
                   "limit is %zu MiB",
                   size.terms < 1e200 ? "about" : "over", size.terms,
                   (size.bytes + (double)context->held) / (1 << 20),
                   xd_memory_limit(context) >> 20);
}

/* The most terms that the degrees allow. */
static exadet_status count_monomials(xd_job *job, double *count, const xd_minors *minors)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = minors->matrix;
    bool is_reduced = xd_field_of(matrix) &&
                      minors->degrees[matrix->domain.variables - 1] >= xd_field_degree(matrix);
    xd_grid_shape grid;
    TRY(xd_grid_of_minors(&arena, &grid, &(size_t *){0}, minors, SIZE_MAX, is_reduced));
    return xd_count_points(job->context, count, &grid);
}

/* Where a determinant would take far longer than one point in long integers, it is worth that point
 * to see whether the rank is low. */
static exadet_status screen(xd_job *job, bool *is_zero, const problem *wanted, double seconds)
{
    const double long_seconds = 0.05, term_seconds = 1e-5;
    const xd_minors *minors = &wanted->minors;
    *is_zero = false;
    if (minors->kind != XD_MINOR_DET || !wanted->is_left_to_us || xd_field_of(minors->matrix) ||
        seconds < long_seconds + term_seconds * (double)xd_term_count(minors->matrix) ||
        xd_is_disabled(job, XD_BY_SCREENING) ||
        (minors->modulus && !xd_is_prime_modulus(minors->modulus)))
        return EXADET_OK;
    return xd_has_low_rank(job, is_zero, minors->given, minors->modulus, seconds / 2);
}

static exadet_status solve(xd_job *job, xd_arena *arena, problem *wanted)
{
    const double hopeless_seconds = 1e4;
    xd_minors *minors = &wanted->minors;
    double points;
    result_size size;
    bool is_zero;
    TRY(xd_open_minors(job, arena, minors));
    TRY(count_monomials(job, &points, minors));
    XD_DETAIL(job, "order %zu, at most %.3g terms of %.0f bits", minors->order, points,
              minors->bits);
    TRY(xd_plan_expansion(job, minors,
                          points * (xd_field_of(minors->matrix) ? (double)minors->order : 1)));
    TRY(require_degrees(job, minors));
    TRY(estimate_result(job, &size, minors, points));
    if (!size.fits) {
        TRY(screen(job, &is_zero, wanted, hopeless_seconds));
        return is_zero ? EXADET_OK : refuse_size(job->context, size);
    }
    TRY(xd_plan_evaluation(job, arena, minors, field_block_seconds(job, wanted)));
    TRY(xd_plan_substitution(job, minors,
                             fmin(evaluation_seconds(minors), minors->expansion.seconds)));
    xd_plan plan = XD_PLAN(job, CANDIDATES, wanted);
    TRY(screen(job, &is_zero, wanted, xd_least_seconds(job, &plan)));
    return is_zero ? EXADET_OK : xd_follow_minors_plan(job, &plan);
}

/* Whether the places of the entries alone make all the results zero. */
static exadet_status is_plainly_zero(exadet_context *context, bool *is_zero,
                                     const xd_minors *minors)
{
    XD_ARENA(arena, context);
    xd_blocks blocks = {.sign = 1};
    if (minors->kind != XD_MINOR_CRAMER)
        TRY(xd_block_triangular_form(&arena, &blocks, minors->given, false));
    *is_zero = blocks.sign == 0 || xd_cell_count(minors->given) == 0 ||
               (minors->kind == XD_MINOR_PFAFFIAN && minors->order % 2);
    return EXADET_OK;
}

static exadet_status finish(xd_job *job, xd_arena *arena, exadet_matrix **result,
                            xd_polynomial_builder *terms, xd_lines shape, mpz_srcptr modulus)
{
    TRY(xd_finish_polynomials(terms, arena, result, shape.row_count, shape.col_count));
    return xd_reduce_entries(job, arena, (const exadet_matrix **)result, *result, modulus, false);
}

exadet_status xd_find_minors(xd_job *job, xd_arena *arena, exadet_matrix **det,
                             exadet_matrix **products, xd_minors request)
{
    problem wanted = {.minors = request, .is_left_to_us = xd_is_left_to_us(job->options)};
    XD_ARENA(scratch, job->context);
    xd_minors *minors = &wanted.minors;
    mpz_t one;
    bool is_zero = false;
    if (minors->kind == XD_MINOR_CRAMER && xd_sides_of(minors) == 0)
        minors->kind = XD_MINOR_DET;
    wanted.is_det_modulo_prime = minors->kind == XD_MINOR_DET &&
                                 request.given->domain.variables == 1 && request.modulus &&
                                 xd_is_prime_modulus(request.modulus);
    if (job->options->method == XD_KERNEL && !suits_nullspaces(&wanted))
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT,
                       "the method 'kernel' needs a prime modulus below 2^%d, and is for the "
                       "determinant in one variable",
                       XD_FIELD_BITS);
    xd_stage(job, "bound");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_new_polynomial_builder(&scratch, &minors->det, request.given));
    TRY(xd_new_polynomial_builder(&scratch, &minors->products, request.given));
    TRY(request.order ? is_plainly_zero(job->context, &is_zero, minors)
                      : xd_add_term(&minors->det, 0, mpz_roinit_n(one, &(mp_limb_t){1}, 1), NULL));
    if (request.order && !is_zero)
        TRY(solve(job, &scratch, &wanted));
    xd_stage(job, "terms");
    TRY(finish(job, arena, det, &minors->det, (xd_lines){.row_count = 1, .col_count = 1},
               request.modulus));
    if (!products)
        return EXADET_OK;
    return finish(job, arena, products, &minors->products,
                  (xd_lines){.row_count = request.order, .col_count = xd_sides_of(minors)},
                  request.modulus);
}
