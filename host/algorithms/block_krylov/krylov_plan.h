/* The sizes for block Krylov, from a model of its time and memory. */
#ifndef EXADET_KRYLOV_PLAN_H
#define EXADET_KRYLOV_PLAN_H

#include "host/base/job.h"
#include "host/base/norms.h"

enum { XD_PROJECTION_BITS = 10 }; /* the entries of X and Y */
enum { XD_MAX_SEGMENTS = 16 };

typedef struct {
    size_t block;                                        /* m */
    size_t order;                                        /* n, padded to a multiple of m */
    size_t baby_steps;                                   /* r */
    size_t giant_steps;                                  /* 2 n / m terms, r at a time */
    double seconds;                                      /* in all */
    double power_seconds, host_seconds, network_seconds; /* of those */
    bool shares_recurrence; /* the GPUs take a share of Berlekamp/Massey */
    double device_bytes;
    double host_bytes; /* with the device's, if that is the CPU */
} xd_krylov_plan;

typedef struct {
    size_t order, primes;
    size_t block, baby_steps; /* to keep to, unless they are 0 */
    bool whole;               /* the characteristic polynomial is wanted */
} xd_krylov_goal;

/* The fastest plan that fits the memory, or else the smallest. */
xd_krylov_plan xd_plan_krylov(const xd_job *job, const xd_norms *norms, xd_krylov_goal goal);

/* The primes in a round that fills the GPUs with their share; 0 if they have none. */
size_t xd_shared_round(const xd_job *job, const xd_krylov_plan *plan);

/* For a sequence that needs this many primes. Each segment should keep every rank busy. */
size_t xd_count_segments(const xd_job *job, size_t giant_steps, double primes);

/* The last planes of a power, if they would leave half of the ranks idle. */
size_t xd_planes_shared_by_rows(size_t planes, size_t ranks, size_t order);

/* Whether giant steps are cheaper to extend from this many primes than to repeat. */
bool xd_extension_pays(const xd_krylov_plan *plan, double primes);

#endif
