/* What the operating system offers this process. */
#ifndef EXADET_SYSTEM_H
#define EXADET_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a cgroup allows, in bytes and in processors, rounded up. SIZE_MAX stands for no limit. */
typedef struct {
    size_t memory, processors;
} xd_limits;

/* Those of this process. */
xd_limits xd_system_limits(void);

/* The least on the groups that a file like /proc/self/cgroup lists, of version 1 or 2, with the
 * groups mounted under `mounts`. */
xd_limits xd_cgroup_limits(const char *membership, const char *mounts);

/* Within the affinity mask and the quota. */
size_t xd_system_processors(size_t quota);

/* For each of `sharers` processes, which divide the memory of the machine and of its cgroup. The
 * ulimits are each one's own. */
size_t xd_system_memory(xd_limits limits, size_t sharers);

/* Fills `size` bytes, at most 256, from the system's generator. False if it has none. */
bool xd_system_random(void *bytes, size_t size);

/* Seconds on a clock that never goes back. */
double xd_now(void);

/* Whether a ulimit can make an allocation fail. */
bool xd_has_address_limit(void);

#endif
