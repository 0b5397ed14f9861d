/* What the operating system offers this process. */
#ifndef EXADET_SYSTEM_H
#define EXADET_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Within the affinity mask and the cgroup's quota. */
size_t xd_system_processors(void);

/* The cgroup's quota alone, rounded up to whole processors; SIZE_MAX if there is none. */
size_t xd_system_quota(void);

/* For each of `sharers` processes, which divide the memory of the machine and of its cgroup. The
 * ulimits are each one's own. */
size_t xd_system_memory(size_t sharers);

/* Fills `size` bytes, at most 256, from the system's generator. False if it has none. */
bool xd_system_random(void *bytes, size_t size);

/* The least limit on the groups that a file like /proc/self/cgroup lists, of version 1 or 2, with
 * the groups mounted under `mounts`. SIZE_MAX if there is none. */
size_t xd_cgroup_memory(const char *membership, const char *mounts);
size_t xd_cgroup_processors(const char *membership, const char *mounts);

/* Seconds on a clock that never goes back. */
double xd_now(void);

#endif
