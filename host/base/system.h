/* What the operating system offers this process. */
#ifndef EXADET_SYSTEM_H
#define EXADET_SYSTEM_H

#include <stddef.h>
#include <stdint.h>

size_t xd_system_processors(void);
size_t xd_system_memory(void);
uint64_t xd_system_entropy(void);

/* Seconds on a clock that never goes back. */
double xd_now(void);

#endif
