#include "host/base/system.h"

#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "kernels/device.h"

size_t xd_system_processors(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (size_t)CPU_COUNT(&allowed);
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

/* The first number in a file, or SIZE_MAX. */
static size_t number_in(const char *folder, const char *name)
{
    char text[PATH_MAX + 32], *end = text;
    (void)snprintf(text, sizeof text, "%s/%s", folder, name);
    FILE *file = fopen(text, "re");
    if (!file)
        return SIZE_MAX;
    size_t number = fgets(text, sizeof text, file) ? strtoull(text, &end, 10) : 0;
    (void)fclose(file);
    return end > text ? number : SIZE_MAX;
}

size_t xd_cgroup_memory(const char *membership, const char *mounts)
{
    size_t least = SIZE_MAX;
    FILE *file = fopen(membership, "re");
    for (char line[PATH_MAX], folder[PATH_MAX]; file && fgets(line, sizeof line, file);) {
        bool is_unified = strncmp(line, "0::", 3) == 0;
        char *group = strchr(line, '/');
        if (!group || (!is_unified && !strstr(line, ":memory:")))
            continue;
        /* Each group above has its say. In a container only the top one may be visible. */
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = 0;
            (void)snprintf(folder, sizeof folder, "%s%s%s", mounts, is_unified ? "" : "/memory",
                           group);
            least = xd_min(least,
                           number_in(folder, is_unified ? "memory.max" : "memory.limit_in_bytes"));
        }
    }
    if (file)
        (void)fclose(file);
    return least;
}

size_t xd_system_memory(void)
{
    long pages = sysconf(_SC_PHYS_PAGES);
    size_t page = (size_t)sysconf(_SC_PAGESIZE),
           bytes = pages > 0 ? (size_t)pages * page : SIZE_MAX;
    size_t allowed = xd_cgroup_memory("/proc/self/cgroup", "/sys/fs/cgroup");
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0)
        allowed = xd_min(allowed, limit.rlim_cur);
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        size_t mapped = number_in("/proc/self", "statm");
        allowed =
            xd_min(allowed, limit.rlim_cur - (mapped < limit.rlim_cur / page ? mapped * page : 0));
    }
    /* Passing a cgroup's limit is fatal, so the allocator's own waste gets a margin. */
    return xd_min(bytes, allowed - allowed / 16);
}

uint64_t xd_system_entropy(void)
{
    uint64_t entropy;
    if (getrandom(&entropy, sizeof entropy, GRND_NONBLOCK) == sizeof entropy)
        return entropy;
    return (uint64_t)(xd_now() * 1e9) ^ (uint64_t)getpid() << 40;
}

double xd_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
