/* Determinants of a few very long integers, such as the denominator of a fraction. The threads
 * share the primes better than they do the steps of an elimination without fractions. */
#ifndef EXADET_DENOMINATOR_DET_H
#define EXADET_DENOMINATOR_DET_H

#include "host/base/job.h"

/* From entries by rows. It uses neither devices, ranks nor the checkpoint. */
exadet_status xd_det_of_long_entries(xd_job *job, mpz_t det, mpz_srcptr entries, size_t order);

/* A model of its time, for a determinant of so many bits. */
double xd_det_of_long_entries_seconds(const xd_job *job, size_t order, double bits);

#endif
