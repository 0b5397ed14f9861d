/* One computation, from a call of the public API to its return. */
#ifndef EXADET_JOB_H
#define EXADET_JOB_H

#include "host/base/context.h"

/* What the records in a checkpoint are about. */
typedef struct {
    uint64_t name;
    uint64_t version_1_name; /* under which an older release kept them, or 0 */
} xd_subject;

/* All that the random list of primes follows from. */
typedef struct {
    uint64_t word;
    uint64_t key[4]; /* from the system, in place of the word; zeros if there is none */
} xd_prime_seed;

/* Some consecutive items. */
typedef struct {
    size_t first, count;
} xd_share;

typedef struct xd_job xd_job;
typedef exadet_status xd_job_body(xd_job *job, void *arguments);

struct xd_job {
    exadet_context *context;
    const xd_options *options;
    const xd_tuning *tuning;
    const xd_core *core;
    xd_device *devices[XD_MAX_DEVICES]; /* of one kind; they share the primes */
    size_t device_count;
    struct xd_cluster *cluster; /* during an assignment */
    xd_subject subject;
    size_t block_position; /* 1 + a row of the diagonal block in hand, or 0 for the whole matrix */
    uint64_t random;
    xd_prime_seed prime_seed;
    uint64_t prime_random; /* the state of the generator of the random list */
    bool random_primes;    /* the list of primes is in random order, for early termination */
    size_t early_tests;    /* each takes a share of the error that is allowed */
    const char *stage;
    double stage_started;
    double unsaved_seconds; /* of work that a checkpoint will never hold */

    bool keeps_to_cpu;
    bool has_left_gpu; /* after a failure, with results of it that a check has yet to confirm */
    exadet_status (*test_device)(xd_job *job); /* which a GPU must pass before it is used */
    uint32_t check_prime; /* no result may be built from it, so that it can check one */
};

static inline bool xd_is_disabled(const xd_job *job, xd_route route)
{
    return job->tuning->disabled >> route & 1;
}

/* The time by which a route is weighed against others: that of its model, unless a test has
 * disabled or forced it. The plans of a forced route still compare among themselves. */
static inline double xd_route_seconds(const xd_job *job, xd_route route, double modelled)
{
    if (xd_is_disabled(job, route))
        return __builtin_inf();
    return job->tuning->forced >> route & 1 ? 1e-9 * modelled : modelled;
}

#define XD_DETAIL(job, ...) xd_log((job)->context, EXADET_LOG_DETAIL, __VA_ARGS__)

#endif
