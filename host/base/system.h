/* What the operating system offers this process. */
#ifndef EXADET_SYSTEM_H
#define EXADET_SYSTEM_H

#include <stddef.h>
#include <stdint.h>

size_t xd_system_processors(void);
size_t xd_system_memory(void); /* within the cgroup and the ulimits */
uint64_t xd_system_entropy(void);

/* The least limit on the groups that a file like /proc/self/cgroup lists, of version 1 or 2, with
 * the groups mounted under `mounts`. SIZE_MAX if there is none. */
size_t xd_cgroup_memory(const char *membership, const char *mounts);

/* Seconds on a clock that never goes back. */
double xd_now(void);

#endif
