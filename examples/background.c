/* A long job on a thread of its own. The main thread watches it, and gives up once it is under way.
 * It prints cancelled. */
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

#include <exadet.h>

enum { ORDER = 1500 };

typedef struct {
    exadet_context *context;
    exadet_matrix *matrix;
    mpz_t det;
    exadet_status status;
    _Atomic double fraction;
    atomic_bool has_ended;
} job;

static int note_progress(void *user, const char *stage, double fraction)
{
    (void)stage;
    ((job *)user)->fraction = fraction;
    return 0; /* anything else would cancel too */
}

static void *compute(void *user)
{
    job *work = user;
    work->status = exadet_det(work->context, work->det, work->matrix);
    work->has_ended = 1;
    return NULL;
}

int main(void)
{
    static int16_t entries[ORDER * ORDER];
    static job work;
    pthread_t thread;
    for (uint32_t i = 0, state = 1; i < ORDER * ORDER; i++)
        entries[i] = (int16_t)((state = state * 1664525 + 1013904223) >> 17);
    if (exadet_context_create(&work.context) != EXADET_OK ||
        exadet_set_method(work.context, "elimination") != EXADET_OK || /* a slow one */
        exadet_matrix_from_array(work.context, &work.matrix, ORDER, ORDER, EXADET_INT16, entries,
                                 ORDER, 1) != EXADET_OK)
        return 1;
    mpz_init(work.det);
    exadet_set_progress(work.context, note_progress, &work);
    if (pthread_create(&thread, NULL, compute, &work) != 0)
        return 1;

    while (!work.has_ended && work.fraction == 0)
        nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    exadet_cancel(work.context);
    pthread_join(thread, NULL);
    puts(work.status == EXADET_OK ? "finished" : exadet_message(work.context));
    mpz_clear(work.det);
    exadet_matrix_destroy(work.matrix);
    exadet_context_destroy(work.context);
    return work.status != EXADET_ERROR_CANCELLED;
}
