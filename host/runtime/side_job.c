#include "host/runtime/side_job.h"

#include <pthread.h>
#include <time.h>

#include "host/base/random.h"
#include "host/runtime/progress.h"

enum { POLL_NANOSECONDS = 20000000, SECOND = 1000000000 };

struct xd_side_job {
    exadet_context context;
    xd_job job;
    xd_side_body *body;
    void *arguments;
    pthread_t thread;
    bool has_thread;

    pthread_mutex_t lock; /* covers the rest */
    pthread_cond_t changed;
    size_t progress;
    bool has_ended;
    exadet_status status;
};

void xd_publish_progress(xd_side_job *side, size_t progress)
{
    pthread_mutex_lock(&side->lock);
    side->progress = progress;
    pthread_cond_signal(&side->changed);
    pthread_mutex_unlock(&side->lock);
}

static void *run_side_job(void *self)
{
    xd_side_job *side = self;
    exadet_status status = side->body(&side->job, side, side->arguments);
    pthread_mutex_lock(&side->lock);
    side->status = status;
    side->has_ended = true;
    pthread_cond_signal(&side->changed);
    pthread_mutex_unlock(&side->lock);
    return NULL;
}

static void end_side_job(void *self)
{
    xd_side_job *side = self;
    __atomic_store_n(&side->context.watch.halted, true, __ATOMIC_RELAXED);
    if (side->has_thread)
        pthread_join(side->thread, NULL);
    if (side->context.core)
        xd_team_close(side->context.core);
    pthread_cond_destroy(&side->changed);
    pthread_mutex_destroy(&side->lock);
}

static void copy_job(xd_side_job *side, xd_job *job)
{
    const exadet_context *own = job->context;
    exadet_context *copy = &side->context;
    *copy = (exadet_context){.options = *job->options,
                             .tuning = *job->tuning,
                             .memory = own->memory,
                             .held = own->held,
                             .cpu = own->cpu,
                             .shared_rows = own->shared_rows,
                             .held_matrix = own->held_matrix,
                             .gpus = own->gpus};
    copy->options.progress = NULL;
    copy->options.log = NULL;
    copy->core = xd_team_open(job->core->kernels,
                              xd_ceil_div(job->core->threads, XD_SIDE_THREAD_SHARE), &copy->watch);
    side->job = *job;
    side->job.context = copy;
    side->job.options = &copy->options;
    side->job.tuning = &copy->tuning;
    side->job.core = copy->core;
    side->job.random = xd_random(&job->random);
}

exadet_status xd_start_side_job(xd_job *job, xd_arena *arena, xd_side_job **side,
                                xd_side_body *body, void *arguments)
{
    xd_side_job *made;
    *side = NULL;
    TRY(XD_NEW(arena, &made, 1));
    *made = (xd_side_job){.body = body,
                          .arguments = arguments,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER};
    TRY(xd_arena_adopt(arena, end_side_job, made));
    copy_job(made, job);
    made->has_thread = made->context.core && xd_start_thread(&made->thread, run_side_job, made, 0);
    *side = made->has_thread ? made : NULL;
    return EXADET_OK;
}

exadet_status xd_await_side_job(xd_job *job, xd_side_job *side, size_t progress)
{
    for (;;) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + POLL_NANOSECONDS) / SECOND;
        until.tv_nsec = (until.tv_nsec + POLL_NANOSECONDS) % SECOND;
        pthread_mutex_lock(&side->lock);
        if (side->progress < progress && !side->has_ended)
            pthread_cond_timedwait(&side->changed, &side->lock, &until);
        bool is_there = side->progress >= progress || side->has_ended;
        exadet_status status = side->progress >= progress ? EXADET_OK : side->status;
        pthread_mutex_unlock(&side->lock);
        TRY(xd_poll(job));
        if (status != EXADET_OK)
            return XD_FAIL(job->context, status, "%s", side->context.message);
        if (is_there)
            return EXADET_OK;
    }
}
