/* One computation, from a call of the public API to its return. */
#ifndef EXADET_JOB_H
#define EXADET_JOB_H

#include "host/base/arena.h"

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

typedef struct xd_job xd_job;
typedef exadet_status xd_job_body(xd_job *job, void *arguments);

struct xd_job {
    exadet_context *context;
    const xd_options *options;
    const xd_tuning *tuning;
    const xd_core *core;
    xd_device *devices[XD_MAX_DEVICES]; /* of one kind; they share the primes */
    size_t device_count;
    struct xd_cluster *cluster; /* during an order */
    xd_subject subject;
    size_t block_position; /* 1 + a row of the diagonal block in hand, or 0 for the whole matrix */
    uint64_t random;
    xd_prime_seed prime_seed;
    uint64_t prime_random; /* the state of the generator of the random list */
    bool random_primes;    /* the list of primes is in random order, for early termination */
    size_t early_tests;    /* each takes a share of the error that is allowed */
    const char *stage;
    double stage_started;

    /* For the planner and its checks; the algorithms do not look. */
    bool on_gpu, keeps_to_cpu;
    uint32_t check_prime; /* no result may be built from it, so that it can check one */
    xd_job_body *idle_work;
    void *idle_arguments;
};

exadet_status xd_open_core(exadet_context *context);

/* Runs the body with threads, devices, a seed, the default floating-point environment and a fresh
 * report. If a GPU that `auto` chose fails, the body runs again on the CPU. */
exadet_status xd_run(exadet_context *context, xd_job_body *body, void *arguments);

/* Counts a matrix that the job was given against its memory, until it ends. It may be NULL. */
void xd_charge_input(xd_job *job, const exadet_matrix *matrix);

/* Charges the time from now on to the stage `name`, a string literal. */
void xd_stage(xd_job *job, const char *name);

/* Does the job's idle work, if any is left and a GPU is busy. Call it when the devices have a long
 * queue. */
exadet_status xd_use_idle_time(xd_job *job);

/* Notes in the report that the job's devices do the work. */
void xd_report_devices(const xd_job *job, bool used);

void xd_note_handover(xd_job *job, xd_method method, const char *reason);

/* Waits for every device, and then polls. */
exadet_status xd_wait(xd_job *job);

#define XD_DETAIL(job, ...) xd_log((job)->context, EXADET_LOG_DETAIL, __VA_ARGS__)

/* Gives the matrix up to another method, for the reason stated. */
#define XD_DECLINE(job, ...) XD_FAIL((job)->context, XD_DECLINED, __VA_ARGS__)

#endif
