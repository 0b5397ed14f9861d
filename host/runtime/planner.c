#include "host/runtime/planner.h"

#include <math.h>
#include <stdarg.h>

#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

exadet_status xd_decline(xd_outcome *outcome, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(outcome->reason, sizeof outcome->reason, format, arguments);
    va_end(arguments);
    outcome->verdict = XD_DECLINED;
    return EXADET_OK;
}

const xd_candidate *xd_row_of(const xd_plan *plan, xd_route route)
{
    const xd_candidate *row = plan->candidates;
    while (row->route != route)
        row++;
    return row;
}

static const xd_candidate *last_resort(const xd_job *job, const xd_plan *plan)
{
    return plan->hooks.last_resort ? xd_row_of(plan, plan->hooks.last_resort(job, plan))
                                   : &plan->candidates[plan->count - 1];
}

static xd_routes bit_of(const xd_candidate *candidate)
{
    return (xd_routes)1 << candidate->route;
}

static double gpu_bytes(const xd_job *job, const xd_plan *plan, const xd_candidate *candidate)
{
    return candidate->gpu_bytes && xd_on_gpu(job) ? candidate->gpu_bytes(job, plan->problem) : 0;
}

static size_t gpu_room(const xd_job *job)
{
    size_t room = SIZE_MAX;
    for (size_t i = 0; xd_on_gpu(job) && i < job->device_count; i++)
        room = xd_min(room, job->devices[i]->free_bytes);
    return room;
}

static exadet_status require_gpu_room(xd_job *job, const xd_plan *plan,
                                      const xd_candidate *candidate)
{
    double bytes = gpu_bytes(job, plan, candidate);
    if (bytes <= (double)gpu_room(job))
        return EXADET_OK;
    return XD_FAIL(job->context, EXADET_ERROR_MEMORY,
                   "out of memory: %s needs %.0f MiB on %s%s, which has %zu MiB free",
                   XD_METHOD_NAMES[candidate->name], ceil(bytes / (1 << 20)),
                   job->device_count > 1 ? "each of " : "", job->context->gpus.name,
                   gpu_room(job) >> 20);
}

/* Among those of this name, or all for XD_AUTO. NULL if there is none, or with XD_AUTO if none has
 * a finite time. */
static const xd_candidate *fastest(const xd_job *job, const xd_plan *plan, xd_method name,
                                   bool needs_devices, double *least)
{
    const xd_candidate *best = NULL;
    *least = INFINITY;
    for (const xd_candidate *each = plan->candidates; each < plan->candidates + plan->count;
         each++) {
        if (!each->run || (needs_devices && each->place == XD_ON_HOST))
            continue;
        if (name ? each->name != name
                 : plan->spent & bit_of(each) ||
                       (each->has_slow_model && !needs_devices &&
                        *least < job->tuning->planning_seconds) ||
                       (each->start_seconds && *least <= each->start_seconds(job, plan->problem)) ||
                       gpu_bytes(job, plan, each) > (double)gpu_room(job))
            continue;
        double seconds = each->seconds
                             ? xd_route_seconds(job, each->route, each->seconds(job, plan->problem))
                             : INFINITY;
        if (seconds < *least || (name && !best)) {
            *least = seconds;
            best = each;
        }
    }
    return best;
}

double xd_least_seconds(const xd_job *job, const xd_plan *plan)
{
    double seconds;
    fastest(job, plan, XD_AUTO, false, &seconds);
    return seconds;
}

/* A caller who names a GPU gets a method that uses it, for a start. Returns whether the choice was
 * made by name. */
static bool choose_once(const xd_job *job, xd_plan *plan)
{
    xd_method name = plan->resumed ? plan->resumed : plan->spent ? XD_AUTO : plan->first;
    bool needs_devices = job->options->device.kind == XD_ON_CUDA && !plan->spent && !plan->resumed;
    if (name && needs_devices && (plan->chosen = fastest(job, plan, name, true, &plan->seconds)) &&
        plan->seconds < INFINITY)
        return true;
    if (name && (plan->chosen = fastest(job, plan, name, false, &plan->seconds)))
        return true;
    if (needs_devices && (plan->chosen = fastest(job, plan, XD_AUTO, true, &plan->seconds)))
        return false;
    if (!(plan->chosen = fastest(job, plan, XD_AUTO, false, &plan->seconds)))
        plan->chosen = last_resort(job, plan);
    return false;
}

/* A job that is long on the CPU opens a GPU, and the models then give other times. It goes back
 * before any work if the card is too slow, or too small for all that would beat the CPU. */
static void choose(xd_job *job, xd_plan *plan)
{
    bool is_named = choose_once(job, plan), could_use_gpu = false;
    for (const xd_candidate *each = plan->candidates; each < plan->candidates + plan->count; each++)
        could_use_gpu |= (each->place == XD_ON_DEVICES || each->place == XD_DELEGATES_TO_DEVICES) &&
                         (!is_named || each->name == plan->chosen->name);
    xd_plan on_cpu = *plan;
    if (!could_use_gpu || !xd_consider_gpu(job, plan->seconds))
        return;
    choose_once(job, plan);
    bool lacks_room = require_gpu_room(job, plan, on_cpu.chosen) != EXADET_OK;
    if (lacks_room ? plan->chosen->place == XD_ON_DEVICES && plan->seconds < on_cpu.seconds
                   : plan->seconds < on_cpu.seconds + job->tuning->gpu_excess_seconds)
        return;
    if (lacks_room)
        xd_log(job->context, EXADET_LOG_WARNING, "%s; using the CPU", job->context->message);
    else
        XD_DETAIL(job, "plan: the GPU would take %.2g s, and the CPU %.2g s", plan->seconds,
                  on_cpu.seconds);
    *job = xd_job_on_host(job);
    job->keeps_to_cpu = lacks_room;
    *plan = on_cpu;
}

static exadet_status run_chosen(xd_job *job, xd_plan *plan, xd_outcome *outcome)
{
    const xd_candidate *chosen = plan->chosen;
    plan->credited = chosen->name;
    if (plan->hooks.before_run)
        TRY(plan->hooks.before_run(job, plan));
    xd_take_route(job, chosen->route);
    xd_report_method(job, plan->credited);
    if (chosen->place < XD_DELEGATES)
        xd_report_expected(job, plan->seconds);
    if (chosen->place == XD_ON_DEVICES)
        xd_report_devices(job);
    else if (chosen->place == XD_ON_HOST && !plan->spent && !xd_gpus_have_worked(job->context))
        xd_warn_of_cpu(job, chosen->name);
    TRY(chosen->run(job, plan->problem, outcome));
    if (chosen->place < XD_DELEGATES)
        xd_report_method(job, plan->credited);
    return EXADET_OK;
}

/* A method that lacks memory or primes has declined, if another one may do without them. */
static exadet_status try_chosen(xd_job *job, xd_plan *plan, xd_outcome *outcome)
{
    const xd_candidate *chosen = plan->chosen;
    XD_DETAIL(job, "plan: %s, in about %.2g s", XD_METHOD_NAMES[chosen->name], plan->seconds);
    exadet_status status = xd_require_memory(job->context, xd_candidate_bytes(job, plan, chosen));
    TRY(require_gpu_room(job, plan, chosen));
    bool may_hand_over = chosen != last_resort(job, plan) && chosen->name != job->options->method;
    if (status == EXADET_OK) {
        status = run_chosen(job, plan, outcome);
        may_hand_over = chosen->may_outgrow && !xd_on_gpu(job);
    }
    TRY(xd_poll(job));
    if (status == XD_ERROR_PRIMES || (status == EXADET_ERROR_MEMORY && may_hand_over))
        return xd_decline(outcome, "%s", job->context->message);
    return status;
}

exadet_status xd_take_shortcuts(xd_job *job, const xd_plan *plan, bool *is_answered)
{
    *is_answered = false;
    for (const xd_candidate *each = plan->candidates;
         each < plan->candidates + plan->count && !*is_answered; each++) {
        bool is_last = each + 1 == plan->candidates + plan->count;
        if (each->shortcut && (is_last || !xd_is_disabled(job, each->route)))
            TRY(each->shortcut(job, plan->problem, is_answered));
        if (*is_answered)
            xd_take_route(job, each->route);
    }
    return EXADET_OK;
}

static const xd_candidate *next_probe(const xd_job *job, const xd_plan *plan)
{
    for (const xd_candidate *each = plan->candidates; each < plan->candidates + plan->count;
         each++) {
        double worth = each->probe && !(plan->probed & bit_of(each)) ? each->worth(job, plan) : 0;
        if (worth > 0 &&
            xd_route_seconds(job, each->route, each->seconds(job, plan->problem)) < worth)
            return each;
    }
    return NULL;
}

static exadet_status run_probe(xd_job *job, xd_plan *plan, const xd_candidate *probe)
{
    xd_take_route(job, probe->route);
    TRY(probe->probe(job, plan));
    plan->probed |= probe->repeats ? 0 : bit_of(probe);
    return EXADET_OK;
}

exadet_status xd_run_probes(xd_job *job, xd_plan *plan)
{
    for (const xd_candidate *probe; (probe = next_probe(job, plan));)
        TRY(run_probe(job, plan, probe));
    return EXADET_OK;
}

exadet_status xd_follow_plan(xd_job *job, xd_plan *plan)
{
    for (;;) {
        xd_outcome outcome = {XD_ANSWERED};
        choose(job, plan);
        xd_expect(job, plan->seconds);
        const xd_candidate *probe = next_probe(job, plan);
        exadet_status status =
            probe ? run_probe(job, plan, probe) : try_chosen(job, plan, &outcome);
        if (plan->survives_gpu && xd_leave_gpu(job, status))
            continue;
        TRY(status);
        if (probe)
            continue;
        if (outcome.verdict == XD_ANSWERED)
            return EXADET_OK;
        plan->resumed = XD_AUTO;
        plan->spent |= bit_of(plan->chosen);
        if (outcome.verdict == XD_DECLINED)
            xd_report_handover(job, plan->chosen->name, outcome.reason);
        else if (plan->hooks.after_learning)
            plan->hooks.after_learning(job, plan);
        if (plan->chosen == last_resort(job, plan))
            return XD_FAIL(job->context, EXADET_ERROR_INPUT, "%s", outcome.reason);
        plan->spent &= ~bit_of(last_resort(job, plan));
    }
}
