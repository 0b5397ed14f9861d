#include "host/algorithms/sparse/sparse_plan.h"

#include <math.h>

#include "host/algorithms/sparse/assembly_tree.h"
#include "host/algorithms/sparse/lane_pass.h"
#include "host/algorithms/sparse/multifrontal.h"
#include "host/algorithms/sparse/replay.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* The most updates to spend on an order of pivots, as each may add an entry. */
static const double MARKOWITZ_UPDATES = 3e7;

/* Ordering and analysing the matrix takes this long for each entry. */
static const double ORDERING_ENTRY_SECONDS = 1e-7;

/* With more entries than this in a row, an order is less likely to repay that. */
static const double ORDERING_ROW_ENTRIES = 8;

/* Markowitz's pivots make at least so many updates for each entry, with its loading. */
static const double SPARSE_ENTRY_UPDATES = 60;

/* The multiply-adds to reduce one limb of a wide entry. */
static const double FRONT_LIMB_MACS = 8;

/* The multiply-adds for an update by the last pivots, whose long rows miss the cache. */
static const double REPLAY_LATE_MACS = 60;

bool xd_suits_sparse(const xd_job *job, const exadet_matrix *matrix)
{
    if (job->options->method == XD_SPARSE)
        return true;
    return xd_is_left_to_us(job->options) &&
           xd_min(matrix->rows, matrix->cols) >= job->tuning->sparse_order &&
           xd_is_mostly_zeros(matrix, job->tuning->sparse_ratio);
}

bool xd_suits_sparse_lu(const xd_job *job, const exadet_matrix *matrix)
{
    const xd_costs *costs = &job->tuning->costs;
    double dense_entry_macs = (double)xd_min(matrix->rows, matrix->cols) / 3 + costs->lu_entry_macs;
    size_t ratio =
        (size_t)(SPARSE_ENTRY_UPDATES * costs->sparse_update_macs / dense_entry_macs) + 1;
    return xd_suits_sparse(job, matrix) &&
           (job->options->method == XD_SPARSE || xd_is_mostly_zeros(matrix, ratio));
}

/* The time for one multiply-add in each prime's elimination. */
static double mac_seconds(const xd_job *job, xd_sparse_goal goal)
{
    size_t lanes = job->core->kernels->lanes, threads = job->core->threads;
    size_t primes = xd_primes_for_each(job, (size_t)(fmax(goal.bits, 0) / 24) + 1);
    return (double)(xd_ceil_div(primes, lanes * threads) * lanes + lanes) /
           job->core->kernels->rate;
}

static double ordering_seconds(const exadet_matrix *matrix)
{
    return ORDERING_ENTRY_SECONDS * (double)(xd_cell_count(matrix) + 2 * matrix->rows);
}

/* Takes an ordered matrix as the plan, if it beats the plan so far. */
static exadet_status consider(xd_job *job, xd_sparse_plan *plan, exadet_matrix *ordered,
                              xd_sparse_goal goal, const char *name)
{
    XD_ARENA(arena, job->context);
    xd_elimination_tree tree;
    xd_grouping grouping;
    double each = mac_seconds(job, goal), exact;
    TRY(xd_new_elimination_tree(job, &arena, &tree, ordered,
                                goal.most_seconds / fmin(each, job->tuning->limb_seconds)));
    if (!tree.borders)
        return EXADET_OK;
    TRY(xd_group_nodes(job, &arena, &grouping, &tree, true));
    double macs = grouping.macs + FRONT_LIMB_MACS * (double)ordered->pool_used;
    double modular = goal.bits > XD_PRIME_BITS ? INFINITY : each * macs;
    TRY(xd_exact_fronts_seconds(job, &exact, &tree, goal.bits));
    exact = xd_route_seconds(job, XD_BY_EXACT_FRONTS, exact);
    XD_DETAIL(
        job,
        "sparse: by %s the largest front has order %zu; %.2g s by primes, or %.2g s by integers",
        name, grouping.largest, modular, exact);
    double seconds = fmin(modular, exact) + ordering_seconds(ordered);
    if (seconds < plan->seconds || (!plan->ordered && goal.most_seconds == INFINITY))
        *plan = (xd_sparse_plan){ordered, seconds, exact < modular ? NULL : &XD_DET_BY_FRONTS};
    return EXADET_OK;
}

static exadet_status consider_order(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                                    const exadet_matrix *matrix, const size_t *order, size_t fixed,
                                    xd_sparse_goal goal, const char *name)
{
    XD_ARENA(scratch, arena->context);
    size_t n = matrix->rows, *places;
    exadet_matrix *ordered;
    TRY(xd_invert_permutation(&scratch, &places, order, n));
    TRY(xd_new_selection(
        arena, &ordered, matrix,
        (xd_selection){.rows = order, .places = places, .row_count = n, .col_count = n}));
    ordered->fixed_pivots = fixed;
    return consider(job, plan, ordered, goal, name);
}

typedef struct {
    xd_arena *arena, *scratch;
    const exadet_matrix *matrix;
    xd_sparse_goal goal;
    xd_sparse_plan *best;
    xd_graph graph; /* has no starts until the first probe has run */
    bool has_degree_order;
} order_search;

/* What an order must save, for its search to take only a small share of that. */
static double search_seconds(const xd_job *job, const order_search *search)
{
    return ordering_seconds(search->matrix) / job->tuning->ordering_share;
}

/* No order can save more than the time of the best plan so far. */
static double best_seconds(const xd_job *job, const xd_plan *plan)
{
    (void)job;
    return ((const order_search *)plan->problem)->best->seconds;
}

static double degree_seconds(const xd_job *job, const void *self)
{
    const order_search *search = self;
    double row_entries = (double)xd_cell_count(search->matrix) / (double)search->matrix->rows;
    return search_seconds(job, search) * fmin(row_entries / ORDERING_ROW_ENTRIES, 2);
}

/* Dissection takes twice as long as minimum degree. It seldom turns a loss to a dense method into a
 * win, and then only a loss by under a half. */
static double levels_seconds(const xd_job *job, const void *self)
{
    const order_search *search = self;
    if (!search->has_degree_order)
        return INFINITY;
    return (search->best->ordered ? 2 : 6) * search_seconds(job, search);
}

static exadet_status order_by_degree(xd_job *job, const xd_plan *plan)
{
    order_search *search = plan->problem;
    const exadet_matrix *matrix = search->matrix;
    double most = search->goal.most_seconds;
    bool may_be_rescued = 6 * search_seconds(job, search) < most;
    size_t *order;
    xd_stage(job, "ordering");
    TRY(xd_new_graph(search->scratch, &search->graph, matrix));
    TRY(XD_NEW(search->scratch, &order, matrix->rows));
    TRY(xd_minimum_degree(job, order, &search->has_degree_order, &search->graph,
                          (may_be_rescued ? 2 : 1) * most / mac_seconds(job, search->goal)));
    return search->has_degree_order
               ? consider_order(job, search->arena, search->best, matrix, order, matrix->rows - 1,
                                search->goal, "minimum degree")
               : EXADET_OK;
}

/* The fronts work on the pattern of A + A^T, which may have far more fill than that of A. */
static double markowitz_seconds(const xd_job *job, const void *self)
{
    const order_search *search = self;
    const xd_graph *graph = &search->graph;
    if (!graph->starts || search->goal.bits > XD_PRIME_BITS)
        return INFINITY;
    size_t cells = xd_cell_count(search->matrix),
           off_diagonal = cells - xd_min(cells, graph->order);
    bool is_far_from_symmetric = 4 * graph->starts[graph->order] > 5 * off_diagonal;
    return is_far_from_symmetric ? 3 * search_seconds(job, search) : INFINITY;
}

static exadet_status order_by_markowitz(xd_job *job, const xd_plan *table)
{
    XD_ARENA(scratch, job->context);
    order_search *search = table->problem;
    xd_sparse_plan *plan = search->best;
    const xd_tuning *tuning = job->tuning;
    exadet_matrix *ordered;
    xd_lu_pattern pattern;
    double each = mac_seconds(job, search->goal);
    double choosing = tuning->costs.sparse_update_macs / job->core->kernels->rate;
    double replaying = tuning->costs.replay_update_macs * each;
    double late_update = REPLAY_LATE_MACS * each + choosing;
    double patience = tuning->ordering_share / 3 * plan->seconds;
    TRY(xd_markowitz_order(job, search->arena, &ordered, search->matrix,
                           tuning->costs.sparse_update_macs * each / late_update,
                           fmin(patience / choosing, MARKOWITZ_UPDATES)));
    if (ordered->rows - ordered->fixed_pivots > XD_MOST_FRONT_SIZE)
        return EXADET_OK;
    TRY(xd_new_lu_pattern(job, &scratch, &pattern, ordered,
                          plan->seconds / xd_route_seconds(job, XD_BY_REPLAY, replaying)));
    if (!pattern.rows)
        return EXADET_OK;
    double seconds = xd_route_seconds(job, XD_BY_REPLAY, each * xd_replay_macs(job, &pattern));
    XD_DETAIL(job, "sparse: by Markowitz's pivots the root has order %zu; %.2g s by primes",
              pattern.order - pattern.fixed, seconds);
    if (seconds < plan->seconds)
        *plan = (xd_sparse_plan){ordered, seconds, &XD_DET_BY_REPLAY};
    return EXADET_OK;
}

static exadet_status order_by_levels(xd_job *job, const xd_plan *table)
{
    XD_ARENA(scratch, job->context);
    order_search *search = table->problem;
    const exadet_matrix *matrix = search->matrix;
    xd_sparse_plan *plan = search->best;
    xd_sparse_goal goal = search->goal;
    size_t n = matrix->rows, *order;
    double macs;
    TRY(XD_NEW(&scratch, &order, n));
    TRY(xd_reverse_cuthill_mckee(&scratch, order, &macs, &search->graph));
    goal.most_seconds = fmin(goal.most_seconds, plan->seconds);
    if (2 * macs * mac_seconds(job, goal) < plan->seconds)
        TRY(consider_order(job, search->arena, plan, matrix, order, n - 1, goal,
                           "reverse Cuthill-McKee"));
    TRY(xd_nested_dissection(job, order, &search->graph));
    goal.most_seconds = fmin(goal.most_seconds, plan->seconds);
    return consider_order(job, search->arena, plan, matrix, order, n - 1, goal,
                          "nested dissection");
}

static const xd_candidate ORDERS[] = {
    {XD_BY_MINIMUM_DEGREE, .probe = order_by_degree, best_seconds, .seconds = degree_seconds},
    {XD_BY_MARKOWITZ_ORDER, .probe = order_by_markowitz, best_seconds,
     .seconds = markowitz_seconds},
    {XD_BY_LEVEL_ORDERS, .probe = order_by_levels, best_seconds, .seconds = levels_seconds},
};

static exadet_status choose_order(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                                  const exadet_matrix *matrix, xd_sparse_goal goal)
{
    XD_ARENA(scratch, job->context);
    order_search search = {
        .arena = arena, .scratch = &scratch, .matrix = matrix, .goal = goal, .best = plan};
    *plan = (xd_sparse_plan){.seconds = goal.most_seconds};
    return xd_run_probes(job, &XD_PLAN(job, ORDERS, &search));
}

static exadet_status delay_pivots(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                                  xd_sparse_goal goal)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *matrix = plan->ordered;
    size_t *order, fixed;
    xd_stage(job, "ordering");
    *plan = (xd_sparse_plan){.seconds = goal.most_seconds};
    TRY(XD_NEW(&scratch, &order, matrix->rows));
    TRY(xd_delay_pivots(job, order, &fixed, matrix, xd_random_prime(job)));
    xd_take_route(job, XD_BY_DELAYED_PIVOTS);
    return consider_order(job, arena, plan, matrix, order, fixed, goal,
                          "delaying pivots that cancel,");
}

exadet_status xd_plan_sparse(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                             const exadet_matrix *matrix, xd_sparse_goal goal)
{
    xd_pivot_trial trial = {.are_sound = true};
    TRY(choose_order(job, arena, plan, matrix, goal));
    if (plan->method)
        TRY(xd_try_pivots(job, &trial, plan->method, plan->ordered));
    if (!trial.are_sound)
        TRY(delay_pivots(job, arena, plan, goal));
    if (!trial.are_sound && plan->method)
        TRY(xd_try_pivots(job, &trial, plan->method, plan->ordered));
    plan->looks_singular = trial.looks_singular;
    return EXADET_OK;
}

static void announce(xd_job *job, const xd_sparse_plan *plan)
{
    XD_DETAIL(job, "plan: sparse, in about %.2g s", plan->seconds);
    xd_warn_of_cpu(job, XD_SPARSE);
    xd_stage(job, "sparse");
    xd_take_route(job, !plan->method                       ? XD_BY_EXACT_FRONTS
                       : plan->method == &XD_DET_BY_REPLAY ? XD_BY_REPLAY
                                                           : XD_BY_FRONTS);
    xd_report_method(job, XD_SPARSE);
    xd_report_expected(job, plan->seconds);
    xd_expect(job, plan->seconds);
    if (!plan->method)
        xd_step(job, plan->seconds);
}

exadet_status xd_begin_sparse_plan(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                                   xd_sparse_goal goal, mpz_t det, size_t *rank)
{
    for (bool is_mended = false; plan->ordered; is_mended = true) {
        bool is_found = false;
        announce(job, plan);
        if (!plan->method)
            TRY(xd_exact_fronts(job, det, rank, &is_found, plan->ordered));
        if (is_found || plan->method)
            break;
        if (is_mended)
            return xd_fail_check(job);
        TRY(delay_pivots(job, arena, plan, goal));
    }
    return EXADET_OK;
}
