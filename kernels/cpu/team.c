/* A team of threads that share out numbered tasks.
 *
 * It stands in for OpenMP, whose runtime exits when it cannot start a thread and hangs in a child
 * after fork. A call waits for its tasks, not for the threads, so one that is descheduled while
 * idle holds nobody up. */
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "kernels/core.h"

enum {
    SPINS = 200,  /* a few microseconds */
    POLLS = 1000, /* about half a millisecond of yielding before a thread sleeps */
    STACK_BYTES = 2 << 20,
    SETTLING_NANOSECONDS = 400000,
    NAP_NANOSECONDS = 20000000, /* between the beats of a leader that waits */
};

typedef struct {
    xd_core core;
    struct xd_team *team;
    pthread_t thread;
} member;

typedef struct xd_team {
    xd_core leader;
    pid_t process;      /* where the threads were started, or 0 */
    size_t started;     /* members 1 to `started` have a thread; member 0 is the caller */
    int64_t spreads_at; /* when the caller is to move them off its processor, or 0 */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_size_t sleepers, unclaimed, unfinished;
    atomic_bool closing;
    xd_task *task;
    void *shared;
    size_t count;
    _Atomic(xd_task *) aside; /* until a thread claims it */
    void *aside_shared;
    atomic_bool aside_is_done;
    member members[];
} xd_team;

static bool has_work(xd_team *team)
{
    return team->unclaimed > 0 || team->aside || team->closing;
}

static bool has_finished(xd_team *team)
{
    return team->unfinished == 0;
}

static bool has_finished_aside(xd_team *team)
{
    return team->aside_is_done;
}

static bool poll_for(xd_team *team, bool (*ready)(xd_team *))
{
    for (int poll = 0; poll < SPINS + POLLS; poll++) {
        if (ready(team))
            return true;
        if (poll >= SPINS)
            sched_yield();
#ifdef __x86_64__
        __builtin_ia32_pause();
#endif
    }
    return false;
}

/* Until any change, or until the deadline if there is one. */
static void sleep_unless(xd_team *team, bool (*ready)(xd_team *), const struct timespec *deadline)
{
    pthread_mutex_lock(&team->lock);
    team->sleepers++;
    if (!ready(team) && deadline)
        pthread_cond_timedwait(&team->changed, &team->lock, deadline);
    else if (!ready(team))
        pthread_cond_wait(&team->changed, &team->lock);
    team->sleepers--;
    pthread_mutex_unlock(&team->lock);
}

static void await_work(xd_team *team)
{
    for (bool ready = poll_for(team, has_work); !ready; ready = has_work(team))
        sleep_unless(team, has_work, NULL);
}

static void await_finish(xd_team *team, bool (*is_done)(xd_team *))
{
    for (bool ready = poll_for(team, is_done); !ready; ready = is_done(team)) {
        struct timespec deadline;
        clock_gettime(CLOCK_REALTIME, &deadline);
        deadline.tv_sec += (deadline.tv_nsec + NAP_NANOSECONDS) / 1000000000;
        deadline.tv_nsec = (deadline.tv_nsec + NAP_NANOSECONDS) % 1000000000;
        sleep_unless(team, is_done, &deadline);
        xd_is_halted(&team->leader, XD_BEAT_WORK);
    }
}

static void wake(xd_team *team)
{
    if (team->sleepers == 0)
        return;
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(&team->changed);
    pthread_mutex_unlock(&team->lock);
}

static int64_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

/* The scheduler may queue a new thread behind its busy creator for milliseconds, while another
 * processor idles. To forbid it the creator's processor for a moment moves it to another. That
 * takes time too, so a very short job is spared it. */
static void spread_threads(xd_team *team)
{
    if (team->spreads_at == 0 || nanoseconds() < team->spreads_at)
        return;
    team->spreads_at = 0;
    int own = sched_getcpu();
    cpu_set_t allowed;
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    cpu_set_t others = allowed;
    CPU_CLR((size_t)own, &others);
    for (size_t i = 1; i <= team->started; i++)
        if (pthread_setaffinity_np(team->members[i].thread, sizeof others, &others) == 0)
            (void)pthread_setaffinity_np(team->members[i].thread, sizeof allowed, &allowed);
}

/* The task's fields are read only after a claim, which keeps the call that set them waiting. */
static void work(xd_team *team, const xd_core *core)
{
    size_t left = team->unclaimed;
    while (left > 0) {
        if (core->index == 0)
            spread_threads(team);
        if (!atomic_compare_exchange_weak(&team->unclaimed, &left, left - 1))
            continue;
        team->task(team->shared, team->count - left, core);
        if (--team->unfinished == 0)
            wake(team);
        left = team->unclaimed;
    }
}

static void work_aside(xd_team *team, const xd_core *core)
{
    xd_task *aside = team->aside ? atomic_exchange(&team->aside, NULL) : NULL;
    if (!aside)
        return;
    aside(team->aside_shared, 0, core);
    team->aside_is_done = true;
    wake(team);
}

static void *serve(void *argument)
{
    member *self = argument;
    fesetenv(FE_DFL_ENV);
    while (!self->team->closing) {
        work_aside(self->team, &self->core);
        work(self->team, &self->core);
        await_work(self->team);
    }
    return NULL;
}

bool xd_start_thread(pthread_t *thread, void *(*body)(void *), void *argument, size_t stack_bytes)
{
    sigset_t all, previous;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack_bytes)
        pthread_attr_setstacksize(&attributes, stack_bytes);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    bool has_started = pthread_create(thread, &attributes, body, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);
    return has_started;
}

static void start_threads(xd_team *team)
{
    team->process = getpid();
    team->started = 0;
    team->sleepers = 0;
    pthread_mutex_init(&team->lock, NULL);
    pthread_cond_init(&team->changed, NULL);
    while (team->started + 1 < team->leader.threads) {
        member *next = &team->members[team->started + 1];
        if (!next->core.scratch)
            next->core.scratch = xd_allocate_aligned(XD_SCRATCH_BYTES);
        if (!next->core.scratch || !xd_start_thread(&next->thread, serve, next, STACK_BYTES))
            break;
        team->started++;
    }
    team->spreads_at = nanoseconds() + SETTLING_NANOSECONDS;
}

void xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared)
{
    xd_team *team = core->team;
    if (!team || count <= 1) {
        for (size_t i = 0; i < count; i++)
            task(shared, i, core);
        return;
    }
    if (team->process != getpid())
        start_threads(team);
    team->task = task;
    team->shared = shared;
    team->count = count;
    team->unfinished = count;
    team->unclaimed = count;
    wake(team);
    work(team, &team->members[0].core);
    await_finish(team, has_finished);
}

void xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared)
{
    xd_team *team = core->team;
    if (!team) {
        task(shared, 0, core);
        aside(shared, 0, core);
        return;
    }
    if (team->process != getpid())
        start_threads(team);
    team->aside_shared = shared;
    team->aside_is_done = false;
    team->aside = aside;
    wake(team);
    task(shared, 0, core);
    work_aside(team, &team->members[0].core);
    await_finish(team, has_finished_aside);
}

xd_core *xd_team_open(const xd_kernels *kernels, size_t threads, xd_watch *watch)
{
    xd_team *team = calloc(1, sizeof *team + threads * sizeof(member));
    void *scratch = xd_allocate_aligned(XD_SCRATCH_BYTES);
    if (!team || !scratch) {
        free(team);
        free(scratch);
        return NULL;
    }
    for (size_t i = 0; i < threads; i++)
        team->members[i] = (member){.core = {.kernels = kernels,
                                             .scratch = NULL,
                                             .index = i,
                                             .threads = 1,
                                             .team = NULL,
                                             .watch = watch},
                                    .team = team};
    team->members[0].core.scratch = scratch;
    team->leader = (xd_core){.kernels = kernels,
                             .scratch = scratch,
                             .index = 0,
                             .threads = threads,
                             .team = threads > 1 ? team : NULL,
                             .watch = watch};
    return &team->leader;
}

bool xd_team_has_started(const xd_core *core)
{
    return core->team && core->team->process != 0;
}

void xd_team_close(xd_core *core)
{
    if (!core)
        return;
    xd_team *team = (xd_team *)core;
    if (team->process && team->process == getpid()) {
        team->closing = true;
        wake(team);
        for (size_t i = 1; i <= team->started; i++)
            pthread_join(team->members[i].thread, NULL);
        pthread_cond_destroy(&team->changed);
        pthread_mutex_destroy(&team->lock);
    }
    for (size_t i = 0; i < core->threads; i++)
        free(team->members[i].core.scratch);
    free(team);
}
