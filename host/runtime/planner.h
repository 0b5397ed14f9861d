/* Each operation lists its routes in one table, and the planner follows it. A row is of one of
 * three kinds:
 *
 * - A shortcut knows at once whether it applies. These are tried first, in the table's order.
 * - A method has a model of its time. The fastest runs, and if it declines or only learns
 *   something, the planner chooses again.
 * - A probe learns something that may change that choice. It runs before the chosen method if it
 *   takes less time than it is worth. */
#ifndef EXADET_PLANNER_H
#define EXADET_PLANNER_H

#include "host/base/job.h"

/* What a method achieved. That is apart from its status, which is only for failures. */
typedef struct {
    enum { XD_ANSWERED, XD_LEARNT, XD_DECLINED } verdict; /* it starts as the first */
    char reason[200];                                     /* for declining */
} xd_outcome;

/* Sets the outcome, and returns EXADET_OK. */
exadet_status xd_decline(xd_outcome *outcome, const char *format, ...) PRINTF_LIKE(2);

/* `problem` is the operation's own structure, which also receives the answer. */
typedef exadet_status xd_method_body(xd_job *job, void *problem, xd_outcome *outcome);
typedef double xd_cost_model(const xd_job *job, const void *problem);

/* One that does not answer may still leave a simpler problem. */
typedef exadet_status xd_shortcut(xd_job *job, void *problem, bool *is_answered);

typedef struct xd_plan xd_plan;
typedef exadet_status xd_probe(xd_job *job, const xd_plan *plan);
typedef double xd_worth_model(const xd_job *job, const xd_plan *plan); /* in seconds */

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order in which tables are read
typedef struct {
    xd_route route;
    xd_shortcut *shortcut;

    xd_probe *probe; /* it has `seconds` too */
    xd_worth_model *worth;
    bool repeats; /* otherwise it runs once at most */

    xd_method name; /* for --method and the report; candidates may share one */
    xd_method_body *run;
    xd_cost_model *seconds;       /* infinite, or NULL, where it runs only if it is asked for */
    xd_cost_model *start_seconds; /* NULL, or a part of that time which is quick to find */
    xd_cost_model *bytes;         /* the least that it needs, or NULL */
    xd_cost_model *gpu_bytes;     /* the same on each card */
    enum {
        XD_ON_HOST,
        XD_ON_DEVICES,
        XD_DELEGATES, /* to calls that choose their own device, and may report their own method */
        XD_DELEGATES_TO_DEVICES, /* the same, where its model knows what a GPU would gain */
    } place;
    bool may_outgrow;    /* its model of memory rests on a guess at how the numbers grow */
    bool has_slow_model; /* which is not worth evaluating for a very short job */
} xd_candidate;

/* What an operation may add. Any of these may be NULL. */
typedef struct {
    /* The method that can always answer. Without this, that is the last row. */
    xd_route (*last_resort)(const xd_job *job, const xd_plan *plan);

    exadet_status (*before_run)(xd_job *job, xd_plan *plan);
    void (*after_learning)(xd_job *job, xd_plan *plan);
} xd_plan_hooks;

struct xd_plan {
    const xd_candidate *candidates;
    size_t count;
    void *problem;
    xd_plan_hooks hooks;
    xd_method first;   /* runs before any other, unless it is XD_AUTO or no candidate's name */
    xd_method resumed; /* the same for one that an earlier run left unfinished */
    bool survives_gpu; /* it goes on with what it has learnt if a GPU fails, as it checks the result
                        */
    xd_routes probed;  /* the probes that have run */
    xd_routes spent;   /* the methods that have run, or may not */

    const xd_candidate *chosen;
    double seconds;     /* that it is expected to take */
    xd_method credited; /* in the report; before_run may change it */
};

/* A plan that starts with the method that the caller asked for. */
#define XD_PLAN(job, table, problem_)                                                              \
    ((xd_plan){.candidates = (table),                                                              \
               .count = sizeof(table) / sizeof *(table),                                           \
               .problem = (problem_),                                                              \
               .first = (job)->options->method})

/* Tries the shortcuts until one answers. An operation then measures what its models need.
 * One in the last row must answer, and no mask disables it. */
exadet_status xd_take_shortcuts(xd_job *job, const xd_plan *plan, bool *is_answered);

/* For a table that has only shortcuts. */
#define XD_TAKE_FIRST(job, table, problem)                                                         \
    xd_take_shortcuts(job, &XD_PLAN(job, table, problem), &(bool){false})

/* For a table that has only probes: runs each that is worth its time. */
exadet_status xd_run_probes(xd_job *job, xd_plan *plan);

/* Runs probes and methods until one has answered. */
exadet_status xd_follow_plan(xd_job *job, xd_plan *plan);

/* A table has each route once. */
const xd_candidate *xd_row_of(const xd_plan *plan, xd_route route);

/* The time of the fastest candidate that is not spent. */
double xd_least_seconds(const xd_job *job, const xd_plan *plan);

static inline double xd_candidate_bytes(const xd_job *job, const xd_plan *plan,
                                        const xd_candidate *candidate)
{
    return candidate->bytes ? candidate->bytes(job, plan->problem) : 0;
}

#endif
