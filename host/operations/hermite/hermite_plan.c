/* How the Hermite form of one block is decided. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/planner.h"

typedef struct {
    const exadet_matrix *matrix;
    bool with_left;
    xd_arena *arena;
    xd_hermite *found;
    size_t order; /* the shorter side */
    xd_norms norms;
    size_t clashes; /* the rows that start in the same column as an earlier one */
} problem;

/* A single row is its own form, up to its sign. */
static exadet_status of_row(xd_arena *arena, xd_hermite *found, const exadet_matrix *row)
{
    size_t pivot = 0;
    xd_view view;
    mpz_ptr sign;
    while (pivot < row->cols && xd_cell(row, pivot) == 0)
        pivot++;
    *found = (xd_hermite){.rank = pivot < row->cols};
    TRY(XD_NEW(arena, &found->pivots, 1));
    *found->pivots = pivot;
    TRY(xd_new_integers(arena, &sign, 1));
    mpz_set_si(sign, found->rank ? mpz_sgn(xd_entry(&view, row, 0, pivot)) : 1);
    TRY(xd_new_matrix_of(arena, &found->left, sign, 1, 1));
    return xd_new_multiple(arena, &found->form, row, sign, NULL);
}

static exadet_status by_sign(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    const problem *work = self;
    *is_answered = work->matrix->rows == 1;
    return *is_answered ? of_row(work->arena, work->found, work->matrix) : EXADET_OK;
}

static exadet_status count_clashes(xd_job *job, problem *work)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = work->matrix;
    bool *is_taken;
    TRY(XD_NEW(&arena, &is_taken, matrix->cols + 1));
    memset(is_taken, 0, (matrix->cols + 1) * sizeof *is_taken);
    for (size_t i = 0; i < matrix->rows; i++) {
        size_t j = 0;
        while (j < matrix->cols && xd_cell(matrix, i * matrix->cols + j) == 0)
            j++;
        work->clashes += is_taken[j];
        is_taken[j] = j < matrix->cols;
    }
    return EXADET_OK;
}

static exadet_status classically(xd_job *job, void *self, xd_outcome *outcome)
{
    const problem *work = self;
    (void)outcome;
    return xd_classical_hermite(job, work->arena, work->found, work->matrix);
}

/* Rows beyond the columns cost a long gcd each, where congruences reduce them modulo a short
 * number. With no clash only the reduction above the pivots is left, which congruences would make
 * many times. */
static double classical_seconds(const xd_job *job, const void *self)
{
    enum { TALL_FACTOR = 3 };
    const problem *work = self;
    if (work->with_left || !xd_is_left_to_us(job->options))
        return INFINITY;
    if (work->clashes == 0)
        return 0;
    double whole =
        xd_bareiss_matrix_seconds(job, work->matrix, (xd_bareiss_goal){.rank = work->order}) *
        (work->matrix->rows > work->order ? TALL_FACTOR : 1);
    return whole * fmin((double)work->clashes / (double)work->order, 1);
}

static exadet_status by_congruences(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *work = self;
    return xd_hermite_of_block(job, work->arena, work->found, work->matrix, work->with_left);
}

/* About as long as solving for a few sides. */
static double congruences_seconds(const xd_job *job, const void *self)
{
    enum { SIDES = 4 };
    const problem *work = self;
    return xd_solve_seconds(job, work->order, SIDES,
                            xd_even_entry_bits(&work->norms, work->order)) +
           job->tuning->planning_seconds / 2;
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_TINY, .shortcut = by_sign},
    {.route = XD_BY_CLASSICAL_HERMITE,
     .name = XD_FRACTION_FREE,
     .run = classically,
     .seconds = classical_seconds},
    {.route = XD_BY_CONGRUENCES,
     .name = XD_LIFTING,
     .run = by_congruences,
     .seconds = congruences_seconds,
     .place = XD_DELEGATES},
};

exadet_status xd_plan_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                              const exadet_matrix *matrix, bool with_left)
{
    problem work = {matrix, with_left, arena, found, xd_min(matrix->rows, matrix->cols)};
    xd_plan plan = XD_PLAN(job, ROUTES, &work);
    bool is_answered;
    TRY(xd_take_shortcuts(job, &plan, &is_answered));
    if (is_answered)
        return EXADET_OK;
    if (with_left) /* which only congruences find; a named method still reaches their steps */
        plan.first = XD_LIFTING;
    TRY(xd_measure(job->context, &work.norms, matrix));
    TRY(count_clashes(job, &work));
    return xd_follow_plan(job, &plan);
}
