/* The Smith form modulo a prime power of one word, on the job's device. */
#ifndef EXADET_LOCAL_SMITH_H
#define EXADET_LOCAL_SMITH_H

#include "host/base/job.h"

enum { XD_MOST_LEVELS = 23 };

typedef struct {
    uint32_t prime;
    size_t levels;                    /* from 1 to xd_most_levels */
    size_t multiples[XD_MOST_LEVELS]; /* of the nonzero invariant factors, prime^(1 + i) divides so
                                         many */
} xd_local_form;

/* The highest power of a prime below 2^24 that the kernels take. */
size_t xd_most_levels(uint32_t prime);

/* Fills in the multiples, for a matrix of this rank. */
exadet_status xd_find_local_form(xd_job *job, xd_local_form *form, const exadet_matrix *matrix,
                                 size_t rank);

/* Models for a square matrix. */
double xd_local_form_seconds(const xd_job *job, size_t order, const xd_local_form *form);
double xd_local_form_bytes(size_t order);

#endif
