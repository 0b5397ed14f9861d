/* One device that stands for several, which share the rows of its matrices: the cards of a job, or
 * the devices of a cluster's ranks. So an algorithm is written once, for one device.
 *
 * The holders take a stripe of rows each, in turn. Any run of rows is then spread evenly, and is a
 * run in each holder's own memory too. The device has the operations of an elimination on one
 * plane, of block lifting, and of the Cholesky factor. */
#ifndef EXADET_SHARED_ROWS_H
#define EXADET_SHARED_ROWS_H

#include "host/base/arena.h"
#include "host/base/job.h"

#define XD_ROWS_ASSIGNMENT "rows"

/* How many devices should hold a matrix: 1, or all that the job has. That is all of them if they
 * are faster, or if one GPU lacks room for `entry_bytes` for each entry. */
size_t xd_holders_for(const xd_job *job, size_t order, double entry_bytes);

/* The ranks of a cluster, or else the job's devices. */
size_t xd_all_holders(const xd_job *job);

/* The rows that each holder takes in its turn. */
size_t xd_stripe_rows(const xd_job *job);

/* Whether those would be the devices of several ranks. */
bool xd_holders_are_ranks(const xd_job *job);

/* The fewest GPUs that have room for it: one, all, or 0. `needed` may be NULL, or receives the
 * bytes on each. */
size_t xd_gpus_for(const xd_job *job, size_t order, double entry_bytes, double *needed);

/* A model of one exchange that brings each of the holders so many bytes; 0 for a single one. */
double xd_exchange_seconds(const xd_job *job, size_t holders, double bytes);

/* The same for all the exchanges of an elimination, whose entries have `width` bytes on a GPU. */
double xd_shared_elimination_seconds(const xd_job *job, size_t holders, size_t order, size_t width);

/* Gives the job's first device for one holder. The device for several stays until the arena is
 * released, and calls meanwhile get the same one. */
exadet_status xd_open_holders(xd_job *job, xd_arena *arena, xd_device **device, size_t holders);

/* The part of a rank that does not lead. */
exadet_status xd_hold_rows(xd_job *job);

#endif
