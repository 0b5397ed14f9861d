/* The rank at any point of a finite field is a lower bound. It is the rank once all the minors of
 * the next order are shown to be zero. A route that finds one that is not has raised the bound. */
#include "host/operations/polynomial/polynomial_rank.h"

#include <math.h>

#include "host/arithmetic/polynomial/extension.h"
#include "host/arithmetic/polynomial/roots.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/field/field.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* A finite field, and a point in it. The elements are numbered by their digits in base p. */
typedef struct {
    const xd_minors *minors;
    xd_monomials monomials;
    exadet_matrix *polynomial;
    xd_extension ring;
    uint64_t *point;
} specialisation;

static size_t degree_for(mpz_srcptr prime, double elements)
{
    size_t degree = 1;
    while (pow(mpz_get_d(prime), (double)degree) < elements)
        degree++;
    return degree;
}

/* A field of at most XD_MODULUS_LIMIT elements is asked for, so only a prime below that limit is
 * extended, and it fits an xd_short_poly. */
static exadet_status open_field(xd_job *job, xd_arena *arena, specialisation *work,
                                const xd_minors *minors, mpz_srcptr prime, double elements)
{
    size_t degree = degree_for(prime, fmin(elements, XD_MODULUS_LIMIT));
    xd_short_poly f = {.length = degree + 1, .prime = (uint32_t)mpz_get_ui(prime)};
    f.at[degree] = 1;
    while (degree > 1 && !xd_is_irreducible(&f))
        for (size_t j = 0; j < degree; j++)
            f.at[j] = (uint32_t)xd_random_below(&job->random, f.prime);
    work->minors = minors;
    TRY(xd_list_monomials(arena, &work->monomials, minors->matrix));
    TRY(XD_NEW(arena, &work->point, minors->matrix->domain.variables));
    TRY(xd_new_list(arena, &work->polynomial, NULL, f.length));
    for (size_t j = 0; j < f.length; j++)
        TRY(xd_set_values(job->context, work->polynomial, j, 1, &(int64_t){f.at[j]}));
    return xd_new_extension(job, arena, &work->ring, work->polynomial, prime);
}

static exadet_status evaluate_monomials(xd_arena *arena, mpz_ptr *values,
                                        const specialisation *work)
{
    const exadet_matrix *matrix = work->minors->matrix;
    size_t k = work->ring.degree, count = work->monomials.count;
    uint64_t base =
        mpz_fits_ulong_p(work->ring.modulus) ? mpz_get_ui(work->ring.modulus) : UINT64_MAX;
    TRY(xd_new_integers(arena, values, (count + 1) * k));
    mpz_ptr element = *values + count * k;
    for (size_t m = 0; m < count; m++)
        xd_set_element_to_one(&work->ring, *values + m * k);
    for (size_t v = 0; v < matrix->domain.variables; v++) {
        for (uint64_t j = 0, rest = work->point[v]; j < k; j++, rest /= base)
            mpz_set_ui(element + j, rest % base);
        for (size_t m = 0; m < count; m++)
            TRY(xd_times_power(&work->ring, *values + m * k, element,
                               (uint64_t)xd_power_of(matrix, work->monomials.examples[m], v)));
    }
    return EXADET_OK;
}

/* The matrix at the point, as one over that field. */
static exadet_status specialise(xd_arena *arena, exadet_matrix **result, const specialisation *work)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    const exadet_matrix *matrix = work->minors->matrix;
    size_t k = work->ring.degree;
    mpz_ptr values, sum;
    TRY(evaluate_monomials(&scratch, &values, work));
    TRY(xd_new_integers(&scratch, &sum, 1));
    TRY(xd_new_polynomial_builder(&scratch, &builder, NULL));
    TRY(xd_find_variable(&builder, &(size_t){0}, "x", 1));
    builder.field = work->polynomial;
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            for (size_t j = 0; j < k; j++) {
                xd_view view;
                mpz_set_ui(sum, 0);
                XD_EACH_TERM (term, matrix, at)
                    mpz_addmul(sum, xd_coefficient(&view, matrix, term),
                               values + work->monomials.of_term[term] * k + j);
                mpz_mod(sum, sum, work->ring.modulus);
                builder.monomial[0] = (int64_t)j;
                TRY(xd_add_term(&builder, i * matrix->cols + matrix->columns[at], sum, NULL));
            }
    return xd_finish_polynomials(&builder, arena, result, matrix->rows, matrix->cols);
}

static exadet_status rank_at_point(xd_job *job, size_t *rank, const specialisation *work)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *matrix;
    TRY(specialise(&arena, &matrix, work));
    TRY(xd_to_blocks(job, &arena, &matrix, matrix, XD_WHOLE_BLOCKS, work->ring.modulus));
    TRY(xd_rank(job, rank, matrix, work->ring.modulus));
    *rank /= work->ring.degree;
    return EXADET_OK;
}

/* The field is larger than the degrees of the minors, so that few points lower the rank. */
static exadet_status draw_point(xd_job *job, xd_arena *arena, specialisation *work,
                                const xd_minors *minors)
{
    size_t variables = minors->matrix->domain.variables;
    double elements = 64;
    mpz_ptr prime;
    TRY(xd_new_integers(arena, &prime, 1));
    mpz_set_ui(prime, xd_random_prime(job));
    for (size_t v = 0; v < variables; v++)
        elements += minors->modulus ? 4 * (double)minors->degrees[v] : 0;
    TRY(open_field(job, arena, work, minors, minors->modulus ? minors->modulus : prime, elements));
    for (size_t v = 0; v < variables; v++)
        work->point[v] = xd_random(&job->random);
    return EXADET_OK;
}

static exadet_status open_rank(xd_job *job, xd_arena *arena, xd_minors *minors,
                               const exadet_matrix *matrix, size_t order, mpz_srcptr prime)
{
    *minors = (xd_minors){.kind = XD_MINOR_RANK, .given = matrix, .order = order, .modulus = prime};
    return xd_open_minors(job, arena, minors);
}

/* Where independent rows meet as many independent columns as the rank, the square is nonsingular.
 */
exadet_status xd_profile_of_polynomials(xd_job *job, xd_arena *arena, xd_profile *profile,
                                        const exadet_matrix *matrix, size_t order, mpz_srcptr prime)
{
    XD_ARENA(held, job->context);
    xd_minors minors;
    TRY(open_rank(job, &held, &minors, matrix, xd_min(matrix->rows, matrix->cols), prime));
    for (;;) {
        XD_ARENA(scratch, job->context);
        specialisation work;
        exadet_matrix *values;
        xd_field_echelon by_columns, by_rows;
        TRY(draw_point(job, &scratch, &work, &minors));
        TRY(specialise(&scratch, &values, &work));
        TRY(xd_find_field_echelon(job, arena, &by_columns, values, work.ring.modulus, false));
        if (by_columns.rank < order)
            continue;
        TRY(xd_transpose_polynomials(&scratch, &values, values));
        TRY(xd_find_field_echelon(job, arena, &by_rows, values, work.ring.modulus, false));
        *profile = (xd_profile){by_columns.rank, by_rows.pivots, by_columns.pivots};
        return EXADET_OK;
    }
}

typedef struct {
    xd_minors minors;
    xd_grid_shape grid;
    size_t *variables, longest;
    double points;
} problem;

/* A polynomial within the bounds that vanishes on the grid is zero. This serves a prime that is too
 * short to have the nodes itself, or too long for the kernels. */
static exadet_status by_field_points(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    problem *wanted = self;
    xd_minors *minors = &wanted->minors;
    specialisation work;
    uint32_t powers[XD_MOST_AXES] = {0};
    TRY(open_field(job, &arena, &work, minors, minors->modulus, (double)wanted->longest));
    for (size_t v = 0; v < minors->matrix->domain.variables; v++)
        work.point[v] = 1;
    do {
        for (size_t a = 0; a < wanted->grid.axes; a++)
            work.point[wanted->variables[a]] = powers[a];
        TRY(rank_at_point(job, &minors->rank, &work));
    } while (minors->rank < minors->order && xd_next_point(&wanted->grid, powers));
    return EXADET_OK;
}

static double field_point_seconds(const xd_job *job, const void *self)
{
    const double term_seconds = 3e-8;
    const problem *wanted = self;
    const exadet_matrix *matrix = wanted->minors.matrix;
    mpz_srcptr prime = wanted->minors.modulus;
    if (!prime || wanted->grid.axes > XD_MOST_AXES || wanted->longest > XD_MODULUS_LIMIT)
        return INFINITY;
    size_t k = degree_for(prime, (double)wanted->longest);
    return wanted->points *
           (xd_finite_field_det_seconds(job, xd_max(matrix->rows, matrix->cols), k, prime) / 3 +
            term_seconds * (double)(k * (xd_term_count(matrix) + 3 * xd_cell_count(matrix))));
}

/* A nonsingular square has the whole rank if each minor that borders it is zero. */
static exadet_status by_borders(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    const exadet_matrix *matrix = minors->given;
    size_t r = minors->order - 1, width = matrix->cols - r;
    xd_profile profile;
    TRY(xd_profile_of_polynomials(job, &arena, &profile, matrix, r, minors->modulus));
    minors->rank = profile.rank;
    for (size_t at = 0; minors->rank == r && at < (matrix->rows - r) * width; at++) {
        XD_ARENA(scratch, job->context);
        exadet_matrix *square, *det;
        profile.rows[r] = profile.rows[r + at / width];
        size_t first = profile.cols[r];
        profile.cols[r] = profile.cols[r + at % width];
        TRY(xd_select_polynomials(&scratch, &square, matrix,
                                  (xd_lines){profile.rows, profile.cols, r + 1, r + 1}));
        profile.cols[r] = first;
        TRY(xd_find_minors(job, &scratch, &det, NULL,
                           (xd_minors){.kind = XD_MINOR_DET,
                                       .given = square,
                                       .order = r + 1,
                                       .modulus = minors->modulus}));
        minors->rank += xd_cell_count(det);
    }
    return EXADET_OK;
}

/* As if each were dense, and expanded. */
static double border_seconds(const xd_job *job, const void *self)
{
    (void)job;
    const double call_seconds = 3e-5, product_seconds = 4e-8;
    const xd_minors *minors = self;
    const exadet_matrix *matrix = minors->matrix;
    double n = (double)minors->order;
    double terms = fmax(1, (double)xd_term_count(matrix) / (double)(matrix->rows * matrix->cols));
    return (double)((matrix->rows + 1 - minors->order) * (matrix->cols + 1 - minors->order)) *
           (call_seconds + product_seconds * fmin(tgamma(n + 1) * pow(terms, n), 1e12));
}

static const xd_candidate PROOFS[] = {
    {.route = XD_BY_EVALUATION,
     .name = XD_EVALUATION,
     .run = xd_minors_by_dets,
     .seconds = xd_dets_seconds,
     .bytes = xd_dets_bytes,
     .place = XD_DELEGATES},
    {.route = XD_BY_FIELD_POINTS,
     .name = XD_EVALUATION,
     .run = by_field_points,
     .seconds = field_point_seconds},
    {.route = XD_BY_SPARSE_SUBSTITUTION,
     .name = XD_SPARSE,
     .run = xd_minors_by_substitution,
     .seconds = xd_sparse_substitution_seconds,
     .may_outgrow = true},
    {.route = XD_BY_BORDERING,
     .name = XD_DIVISION_FREE,
     .run = by_borders,
     .seconds = border_seconds,
     .place = XD_DELEGATES},
};

/* Replaces a lower bound with a higher one, unless it is the rank. If that would take longer than
 * `seconds`, it gives SIZE_MAX. */
static exadet_status test_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                               mpz_srcptr prime, double seconds)
{
    problem wanted = {0};
    XD_ARENA(arena, job->context);
    xd_minors *minors = &wanted.minors;
    xd_stage(job, "bound");
    TRY(open_rank(job, &arena, minors, matrix, *rank + 1, prime));
    TRY(xd_grid_of_minors(&arena, &wanted.grid, &wanted.variables, minors, SIZE_MAX, false));
    TRY(xd_count_points(job->context, &wanted.points, &wanted.grid));
    for (size_t a = 0; a < wanted.grid.axes; a++)
        wanted.longest = xd_max(wanted.longest, wanted.grid.degrees[a] + 1);
    TRY(xd_plan_evaluation(job, &arena, minors, INFINITY));
    TRY(xd_plan_substitution(job, minors, minors->by_dets.seconds));
    xd_plan plan = XD_PLAN(job, PROOFS, &wanted);
    if (xd_least_seconds(job, &plan) > seconds) {
        *rank = SIZE_MAX;
        return EXADET_OK;
    }
    TRY(xd_follow_minors_plan(job, &plan));
    *rank = xd_max(*rank, minors->rank);
    return EXADET_OK;
}

static exadet_status guess_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    xd_minors minors;
    specialisation work;
    xd_take_route(job, XD_BY_SCREENING);
    TRY(open_rank(job, &arena, &minors, matrix, xd_min(matrix->rows, matrix->cols), prime));
    TRY(draw_point(job, &arena, &work, &minors));
    TRY(rank_at_point(job, rank, &work));
    xd_report_method(job, XD_EVALUATION);
    return EXADET_OK;
}

exadet_status xd_rank_of_polynomials(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                     mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    *rank = 0;
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_reduce_entries(job, &arena, &matrix, matrix, prime, true));
    if (xd_cell_count(matrix) == 0)
        return EXADET_OK;
    if (!xd_is_disabled(job, XD_BY_SCREENING))
        TRY(guess_rank(job, rank, matrix, prime));
    for (size_t tested = SIZE_MAX; *rank != tested && *rank < xd_min(matrix->rows, matrix->cols);) {
        tested = *rank;
        TRY(test_rank(job, rank, matrix, prime, INFINITY));
    }
    return EXADET_OK;
}

/* The rank n - 1 is left out, as its proof would be the determinant itself. */
exadet_status xd_has_low_rank(xd_job *job, bool *is_low, const exadet_matrix *square,
                              mpz_srcptr prime, double seconds)
{
    size_t rank, tested = SIZE_MAX;
    TRY(guess_rank(job, &rank, square, prime));
    while (rank != tested && rank < square->rows - 1) {
        tested = rank;
        TRY(test_rank(job, &rank, square, prime, seconds));
    }
    *is_low = rank == tested;
    return EXADET_OK;
}
