#include "bench/virtual_host.h"

#include <math.h>

#include "kernels/core.h"
#include "tests/emulator/emulator.h"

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
    double sum = 0;
    size_t done = 0;
    stop_clock();
    for (; done < count && (sum < SAMPLE_SECONDS || !host.skips_tasks); done++)
        sum += time_alone(core, task, done, shared);
    start_clock();
    double turns = fmax(1, (double)count / (double)core->threads / EFFICIENCY);
    exadet_emulator.counts->host_clock += SHARING_SECONDS + turns * sum / (double)done;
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
