/* The one suite that every back end must pass. */
#ifndef EXADET_DEVICE_SUITE_H
#define EXADET_DEVICE_SUITE_H

#include "tests/unit/harness.h"

/* The job has the devices to test; with several, `copy` is tested between them. */
void run_device_suite(xd_job *job);
void run_elimination_suite(xd_job *job);
void run_long_rows_suite(xd_job *job, size_t rows);

#endif
