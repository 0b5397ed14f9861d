/* The self-test of a device. */
#ifndef EXADET_DEVICE_TEST_H
#define EXADET_DEVICE_TEST_H

#include "host/base/job.h"

/* Checks each operation of the job's first device against plain arithmetic. */
exadet_status xd_test_device(xd_job *job, bool thorough);

#endif
