#include "bench/virtual_host.h"

#include <math.h>

#include "host/runtime/side_job.h"
#include "tests/emulator/emulator.h"

enum { MOST_PROGRESS = 100000 };

static const double EFFICIENCY = 0.75; /* of many cores, which share caches and memory */
static const double SHARING_SECONDS = 3e-6, CUDA_CALL_SECONDS = 2e-6, SAMPLE_SECONDS = 0.01;

virtual_host host;
static double last_look;
static int stops;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
double __real_xd_now(void);
double __wrap_xd_now(void);
void __wrap_xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared);
void __wrap_xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared);
__typeof__(xd_parallel_ranges) __wrap_xd_parallel_ranges;
__typeof__(xd_start_side_job) __wrap_xd_start_side_job;
__typeof__(xd_publish_progress) __wrap_xd_publish_progress;
__typeof__(xd_await_side_job) __wrap_xd_await_side_job;

double __wrap_xd_now(void)
{
    double now = __real_xd_now();
    exadet_emulator.counts->host_clock += stops ? 0 : now - last_look;
    last_look = now;
    return exadet_emulator.counts->host_clock;
}

void stop_clock(void)
{
    __wrap_xd_now();
    stops++;
}

void start_clock(void)
{
    __wrap_xd_now();
    stops--;
}

static double time_alone(const xd_core *core, xd_task *task, size_t index, void *shared)
{
    xd_core alone = *core;
    alone.threads = 1;
    double started = __real_xd_now();
    task(shared, index, &alone);
    return __real_xd_now() - started;
}

void __wrap_xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared)
{
    if (core->threads == 1 || count <= 1) {
        for (size_t i = 0; i < count; i++)
            task(shared, i, core);
        return;
    }
    double sum = 0, longest = 0;
    size_t done = 0;
    stop_clock();
    for (; done < count && (sum < SAMPLE_SECONDS || !host.skips_tasks); done++) {
        double seconds = time_alone(core, task, done, shared);
        sum += seconds;
        longest = fmax(longest, seconds);
    }
    start_clock();
    double turns = fmax(1, (double)count / (double)core->threads / EFFICIENCY);
    exadet_emulator.counts->host_clock +=
        SHARING_SECONDS + fmax(turns * sum / (double)done, count <= core->threads ? longest : 0);
}

void __wrap_xd_parallel_ranges(const xd_core *core, size_t count, size_t longest,
                               size_t most_threads, xd_range_task *task, void *shared)
{
    xd_core alone = *core;
    alone.threads = 1;
    double started = __wrap_xd_now(), threads = (double)xd_min(core->threads, most_threads);
    for (size_t first = 0; first < count; first += longest)
        task(shared, first, xd_min(longest, count - first), &alone);
    exadet_emulator.counts->host_clock =
        started + SHARING_SECONDS + (__wrap_xd_now() - started) / fmax(1, threads * EFFICIENCY);
}

/* A side job runs to its end at once. The clock then goes back, and catches up where it is awaited.
 */
struct xd_side_job {
    double moments[MOST_PROGRESS], end;
    size_t progress;
    exadet_status status;
};

exadet_status __wrap_xd_start_side_job(xd_job *job, xd_arena *arena, xd_side_job **side,
                                       xd_side_body *body, void *arguments)
{
    xd_job own = *job;
    xd_core core = *job->core;
    core.threads = xd_ceil_div(core.threads, XD_SIDE_THREAD_SHARE);
    own.core = &core;
    TRY(XD_NEW(arena, side, 1));
    (*side)->progress = 0;
    double started = __wrap_xd_now();
    (*side)->status = body(&own, *side, arguments);
    (*side)->end = __wrap_xd_now();
    exadet_emulator.counts->host_clock = started;
    return EXADET_OK;
}

void __wrap_xd_publish_progress(xd_side_job *side, size_t progress)
{
    for (double now = __wrap_xd_now(); side->progress < xd_min(progress, MOST_PROGRESS);)
        side->moments[side->progress++] = now;
}

exadet_status __wrap_xd_await_side_job(xd_job *job, xd_side_job *side, size_t progress)
{
    (void)job;
    bool has_ended = progress > side->progress;
    exadet_emulator.counts->host_clock =
        fmax(__wrap_xd_now(), has_ended ? side->end : side->moments[xd_max(progress, 1) - 1]);
    return has_ended ? side->status : EXADET_OK;
}

void __wrap_xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared)
{
    xd_core alone = *core;
    alone.threads = 1;
    double started = __wrap_xd_now();
    task(shared, 0, core);
    double finished = __wrap_xd_now();
    exadet_emulator.counts->host_clock = started;
    aside(shared, 0, &alone);
    exadet_emulator.counts->host_clock = fmax(finished, __wrap_xd_now());
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static void before_cuda_call(void)
{
    __wrap_xd_now();
    exadet_emulator.counts->host_clock += CUDA_CALL_SECONDS;
}

void start_virtual_host(void)
{
    *exadet_emulator.before_call = before_cuda_call;
    last_look = __real_xd_now();
}
