/* A cluster within the test's own process: the context is rank 0, and each other rank a thread. */
#ifndef EXADET_TEST_RANKS_H
#define EXADET_TEST_RANKS_H

#include "tests/unit/harness.h"

/* The others take the context's tuning and device. The last has `last_memory` bytes, unless 0. */
void start_ranks(size_t count, size_t last_memory);

/* Sends them home, and returns the bytes that they have broadcast. */
size_t stop_ranks(void);

#endif
