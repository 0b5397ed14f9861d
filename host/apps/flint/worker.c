/* Each job runs on a thread of its own, while its caller waits and shows that it is still there.
 * Nobody tells us of a longjmp. So a worker that misses the caller for half a second stops, and
 * frees the job. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "host/apps/flint/engine.h"
#include "host/apps/flint/signals.h"

enum { BEAT_NANOSECONDS = 40000000, MOST_MISSED_BEATS = 10, STACK_BYTES = 8 << 20 };

typedef enum { RUNNING, DONE, CLAIMED, DROPPED } job_state;

/* Whichever of the two is the last to let go frees it. If the caller has left, these few bytes are
 * lost. */
typedef struct {
    flint_job job;
    _Atomic job_state state;
    atomic_int missed_beats, holders;
    long long last_beat;
    sem_t is_done, is_claimed;
} handover;

/* One context is kept between jobs, with its threads and its card. Those threads would keep the
 * process alive, so it goes with the last thread that has called. */
static exadet_context *_Atomic idle_context;
static atomic_int running_jobs, calling_threads;
static pthread_key_t has_called;

static void drop_unwanted_context(void)
{
    if (calling_threads == 0)
        exadet_context_destroy(atomic_exchange(&idle_context, NULL));
}

static void forget_thread(void *unused)
{
    (void)unused;
    calling_threads--;
    drop_unwanted_context();
}

static void forget_other_threads(void)
{
    running_jobs = 0;
    calling_threads = pthread_getspecific(has_called) != NULL;
}

static __attribute__((constructor)) void watch_threads(void)
{
    pthread_key_create(&has_called, forget_thread);
    pthread_atfork(NULL, NULL, forget_other_threads);
}

bool is_worker_busy(void)
{
    return running_jobs > 0;
}

static bool wait_a_beat(sem_t *semaphore)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + BEAT_NANOSECONDS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + BEAT_NANOSECONDS) % 1000000000;
    return sem_timedwait(semaphore, &until) == 0;
}

/* Beats are counted and not timed, so that a process that was stopped misses only one. */
static int check_on_caller(void *user, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    handover *work = user;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long long moment = now.tv_sec * 1000000000LL + now.tv_nsec;
    if (moment - work->last_beat < BEAT_NANOSECONDS)
        return 0;
    work->last_beat = moment;
    return ++work->missed_beats > MOST_MISSED_BEATS;
}

static size_t size_setting(const char *name, size_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}

static exadet_status configure(exadet_context *context)
{
    const char *device = getenv(FLINT_SETTING("DEVICE"));
    exadet_set_memory(context, size_setting(FLINT_SETTING("MEMORY"), 0));
    exadet_set_gpu_pool(context, size_setting(FLINT_SETTING("GPU_POOL"), EXADET_GPU_POOL));
    exadet_status status = exadet_set_threads(context, size_setting(FLINT_SETTING("THREADS"), 0));
    return status == EXADET_OK && device ? exadet_set_device(context, device) : status;
}

static void compute(handover *work)
{
    flint_job *job = &work->job;
    exadet_context *context = atomic_exchange(&idle_context, NULL);
    bool is_new = !context;
    if (is_new && (job->status = exadet_context_create(&context)) != EXADET_OK)
        return;
    bool is_usable = !is_new || (job->status = configure(context)) == EXADET_OK;
    exadet_set_progress(context, check_on_caller, work);
    if (is_usable)
        job->status = compute_job(context, job);
    exadet_set_progress(context, NULL, NULL);
    job->cause = exadet_last_cause(context);
    (void)snprintf(job->message, sizeof job->message, "%s", exadet_message(context));
    exadet_context_destroy(is_usable ? atomic_exchange(&idle_context, context) : context);
    drop_unwanted_context();
}

static void let_go(handover *work)
{
    if (--work->holders > 0)
        return;
    HOLD_SIGNALS();
    sem_destroy(&work->is_done);
    sem_destroy(&work->is_claimed);
    free(work);
}

static void *run_worker(void *self)
{
    handover *work = self;
    running_jobs++;
    compute(work);
    running_jobs--;
    work->state = DONE;
    sem_post(&work->is_done);
    while (!wait_a_beat(&work->is_claimed) && ++work->missed_beats <= MOST_MISSED_BEATS)
        ;
    if (atomic_compare_exchange_strong(&work->state, &(job_state){DONE}, DROPPED))
        free_copies(&work->job);
    let_go(work);
    return NULL;
}

/* NULL if it fails. The worker inherits the blocked signals, which are for the program's threads.
 */
static handover *start_worker(const flint_job *job)
{
    HOLD_SIGNALS();
    pthread_attr_t attributes;
    pthread_t thread;
    handover *work = malloc(sizeof *work);
    if (!work)
        return NULL;
    if (!pthread_getspecific(has_called) && pthread_setspecific(has_called, &has_called) == 0)
        calling_threads++;
    *work = (handover){.job = *job, .holders = 2};
    sem_init(&work->is_done, 0, 0);
    sem_init(&work->is_claimed, 0, 0);
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    bool has_started = pthread_create(&thread, &attributes, run_worker, work) == 0;
    pthread_attr_destroy(&attributes);
    if (has_started)
        return work;
    free(work);
    return NULL;
}

void run_job(flint_job *job)
{
    handover *work = start_worker(job);
    job->status = EXADET_ERROR_MEMORY;
    if (!work)
        return;
    while (!wait_a_beat(&work->is_done))
        work->missed_beats = 0;
    bool is_claimed = atomic_compare_exchange_strong(&work->state, &(job_state){DONE}, CLAIMED);
    *job = is_claimed ? work->job : (flint_job){.status = EXADET_ERROR_CANCELLED};
    sem_post(&work->is_claimed);
    let_go(work);
}
