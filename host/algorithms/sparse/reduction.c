#include "host/algorithms/sparse/reduction.h"

#include <math.h>

#include "host/algorithms/sparse/wiedemann.h"
#include "host/base/budget.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

/* To load or to move an entry of a dense matrix, in memory that is new. */
static const double DENSE_ENTRY_SECONDS = 1.5e-9;

typedef struct {
    xd_zmod *ring;
    const exadet_matrix *matrix;
    xd_reduction_goal goal;
    xd_reduction *best;
    xd_arena *arena, *of_best;
} problem;

static double dense_seconds(const problem *work, size_t rows, size_t cols, size_t most_rank)
{
    const xd_job *job = work->ring->job;
    double m = (double)rows, n = (double)cols, r = fmin(fmin(m, n), (double)most_rank);
    double products = work->goal.solves > 0 ? m * n * r : r * (m * n - (m + n) * r / 2 + r * r / 3);
    double bytes =
        (double)xd_zmod_shape(work->ring, rows, cols).plane_bytes * (work->goal.solves > 0 ? 3 : 2);
    if (!xd_fits(job->context, bytes))
        return INFINITY;
    return (products / xd_zmod_rate(job, work->ring->value) + bytes / 4 * DENSE_ENTRY_SECONDS) /
               (double)job->core->threads +
           work->goal.solves * m * n * job->tuning->limb_seconds;
}

/* The core's rows are combined to a few more than its rank. One pass over its columns forms it, or
 * proves that rank. */
static double peeled_seconds(const problem *work, const xd_reduction *each)
{
    size_t cols = xd_core_cols(each), rank = xd_min(cols, work->goal.most_rank);
    double terms = (double)xd_residue_count(each->rest);
    return terms * (xd_term_seconds(work->ring, cols) / (double)work->ring->core->threads +
                    2 * work->goal.solves * xd_term_seconds(work->ring, 1)) +
           dense_seconds(work, xd_min(xd_core_rows(each), rank + 64), cols, rank);
}

static exadet_status weigh_rest(const problem *work, xd_arena *arena, xd_reduction *each)
{
    xd_zmod *ring = work->ring;
    TRY(xd_load_sparse_rows(ring, arena, &each->rest, each->first.rest));
    size_t rows = each->rest.rows, cols = each->rest.cols;
    bool is_full = xd_residue_count(each->rest) > rows * cols / 4;
    if (!is_full)
        TRY(xd_transpose_sparse_rows(arena, &each->transpose, each->rest));
    TRY(xd_peel(ring, arena, &each->peeling, each->rest, each->transpose, !is_full));
    double direct =
        dense_seconds(work, rows, cols, each->peeling.pivots + xd_min(work->goal.most_rank, cols));
    each->core_seconds =
        is_full ? INFINITY : xd_route_seconds(ring->job, XD_BY_PEELING, peeled_seconds(work, each));
    if (direct < each->core_seconds) {
        each->core_seconds = direct;
        TRY(xd_peel(ring, arena, &each->peeling, each->rest, each->transpose, false));
    }
    each->wiedemann_seconds =
        work->goal.allows_wiedemann
            ? xd_route_seconds(ring->job, XD_BY_WIEDEMANN,
                               xd_wiedemann_seconds(ring, rows, cols, xd_residue_count(each->rest)))
            : INFINITY;
    XD_DETAIL(ring->job,
              "sparse: %zu pivots and %zu by peeling leave a core of %zu x %zu; %.2g s, or %.2g s "
              "by Wiedemann",
              each->first.pivots, each->peeling.pivots, xd_core_rows(each), xd_core_cols(each),
              each->core_seconds, each->wiedemann_seconds);
    return EXADET_OK;
}

static double seconds_of(const xd_reduction *each)
{
    return fmin(each->core_seconds, each->wiedemann_seconds);
}

static double update_seconds(const xd_job *job)
{
    return job->tuning->costs.sparse_update_macs / job->core->kernels->rate;
}

static double markowitz_worth(const xd_job *job, const xd_plan *plan)
{
    const problem *work = plan->problem;
    return xd_is_markowitz_modulus(work->ring->value)
               ? job->tuning->ordering_share * seconds_of(work->best)
               : 0;
}

static double markowitz_seconds(const xd_job *job, const void *self)
{
    return xd_markowitz_start_updates(((const problem *)self)->matrix) * update_seconds(job);
}

static exadet_status try_markowitz(xd_job *job, const xd_plan *plan)
{
    problem *work = plan->problem;
    xd_zmod *ring = work->ring;
    xd_reduction found = {0};
    xd_arena *own;
    /* With faster products, more sparse pivots save mostly the passes over a large matrix. */
    double lus =
        fmax(job->core->kernels->rate / xd_zmod_rate(job, ring->value), ring->word == 2 ? 0.1 : 1);
    /* Storing and weighing the rest takes as long as the updates that filled it. */
    double updates = markowitz_worth(job, plan) / 2 /
                     xd_route_seconds(job, XD_BY_MARKOWITZ, update_seconds(job));
    TRY(xd_new_arena(work->arena, &own));
    TRY(xd_eliminate_sparsely(
        job, own, &found.first, work->matrix,
        (xd_markowitz_goal){.modulus = ring->word,
                            .dense_lus = work->goal.solves > 0 ? 3 * lus : lus,
                            .most_updates = updates,
                            .looks_ahead = true,
                            .keeps_rows = work->goal.keeps_rows,
                            .keeps_columns = work->goal.solves > 0}));
    TRY(weigh_rest(work, own, &found));
    bool is_better =
        xd_route_seconds(job, XD_BY_MARKOWITZ, seconds_of(&found)) <= seconds_of(work->best);
    xd_arena_release(is_better ? work->of_best : own);
    if (is_better)
        *work->best = found;
    return EXADET_OK;
}

static const xd_candidate PROBES[] = {
    {XD_BY_MARKOWITZ, .probe = try_markowitz, markowitz_worth, .seconds = markowitz_seconds},
};

exadet_status xd_reduce_sparsely(xd_zmod *ring, xd_arena *arena, xd_reduction *reduction,
                                 const exadet_matrix *matrix, xd_reduction_goal goal)
{
    problem work = {.ring = ring, .goal = goal, .best = reduction, .arena = arena};
    *reduction = (xd_reduction){0};
    TRY(xd_new_arena(arena, &work.of_best));
    TRY(xd_take_no_pivots(work.of_best, &reduction->first, matrix));
    work.matrix = reduction->first.rest;
    TRY(weigh_rest(&work, work.of_best, reduction));
    return xd_run_probes(ring->job, &XD_PLAN(ring->job, PROBES, &work));
}

exadet_status xd_new_transposed_core(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *core,
                                     uint64_t *pivot_product, const xd_reduction *reduction,
                                     size_t augmented)
{
    XD_ARENA(scratch, ring->job->context);
    size_t rows = xd_core_rows(reduction);
    xd_schur schur = {.product = 1};
    TRY(xd_new_zmod_mat(ring, arena, core, xd_core_cols(reduction), rows + augmented));
    if (reduction->peeling.pivots) {
        xd_take_route(ring->job, XD_BY_PEELING);
        TRY(xd_new_transposed_schur(ring, &scratch, &schur, reduction->transpose,
                                    reduction->peeling));
        TRY(xd_apply_schur(
            ring, &schur,
            &(xd_schur_product){.count = rows, .fill = xd_fill_units, .outputs = *core}));
    }
    for (size_t i = 0; !reduction->peeling.pivots && i < rows; i++)
        XD_EACH_RESIDUE (at, reduction->rest, i)
            xd_zmod_set_word(ring, *core, reduction->rest.columns[at], i,
                             reduction->rest.residues[at]);
    *pivot_product = schur.product;
    return EXADET_OK;
}

exadet_status xd_new_back_substitution(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *steps,
                                       const xd_markowitz *pivots, size_t *slots, size_t first,
                                       size_t sides)
{
    size_t terms = 0;
    for (size_t k = 0; k < pivots->pivots; k++)
        terms += pivots->lines[k].row_count + 1;
    TRY(xd_new_sparse_rows(arena, steps, pivots->pivots, first + pivots->pivots, terms));
    for (size_t k = pivots->pivots; k-- > 0;) {
        const xd_pivot_lines *lines = &pivots->lines[k];
        slots[pivots->cols[k]] = first + steps->rows;
        xd_begin_sparse_row(steps);
        if (sides < SIZE_MAX)
            xd_add_residue(steps, sides + k, 1);
        for (size_t j = 0; j < lines->row_count; j++)
            xd_add_residue(steps, slots[lines->in_row[j].line],
                           xd_word_negative(ring, lines->in_row[j].residue));
    }
    return EXADET_OK;
}
