#include "host/base/system.h"

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "kernels/core.h"

/* Reads the start of a file as a string. It is empty if the file cannot be read. */
static void read_text(char *text, size_t size, const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, text, size - 1);
    if (file >= 0)
        close(file);
    text[length > 0 ? length : 0] = 0;
}

/* The number that is word `index` of a file. SIZE_MAX if there is none, and for "max" or -1. */
static size_t number_in(const char *folder, const char *name, int index)
{
    char path[PATH_MAX + 32], text[128], *word = text;
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    read_text(text, sizeof text, path);
    for (; word && index > 0; index--)
        word = strchr(word + 1, ' ');
    char *end = word;
    size_t number = word ? strtoull(word, &end, 10) : 0;
    return end > word ? number : SIZE_MAX;
}

typedef size_t limit_reader(const char *folder, bool is_unified);

static size_t memory_of_group(const char *folder, bool is_unified)
{
    return number_in(folder, is_unified ? "memory.max" : "memory.limit_in_bytes", 0);
}

static size_t processors_of_group(const char *folder, bool is_unified)
{
    size_t quota = number_in(folder, is_unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    if (quota == SIZE_MAX)
        return SIZE_MAX;
    size_t period = number_in(folder, is_unified ? "cpu.max" : "cpu.cfs_period_us", is_unified);
    return period && period < SIZE_MAX ? xd_max(1, xd_ceil_div(quota, period)) : SIZE_MAX;
}

/* A line of version 1 lists its controllers, as in "4:cpu,cpuacct:/job". */
static bool has_controller(const char *line, const char *group, const char *controller)
{
    for (const char *at = line; (at = strpbrk(at, ":,")) && ++at < group;)
        if (strcspn(at, ":,") == strlen(controller) &&
            strncmp(at, controller, strlen(controller)) == 0)
            return true;
    return false;
}

/* A controller is in one hierarchy: that of version 1 which names it, or else the unified one. */
static const char *find_group(const char *membership, const char *controller, bool *is_unified)
{
    const char *unified = NULL;
    *is_unified = false;
    for (const char *line = membership, *group; (group = strchr(line, '/'));) {
        if (has_controller(line, group, controller))
            return group;
        unified = strncmp(line, "0::", 3) == 0 ? group : unified;
        line = group + strcspn(group, "\n");
        line += *line != 0;
    }
    *is_unified = true;
    return unified;
}

static size_t least_limit(const char *membership, const char *mounts, const char *controller,
                          limit_reader *limit_of)
{
    bool is_unified;
    size_t least = SIZE_MAX;
    const char *group = find_group(membership, controller, &is_unified);
    if (!group)
        return least;
    /* Each group above has its say. In a container only the top one may be visible. */
    size_t length = strcspn(group, "\n");
    for (const char *end = group + (length > 1 ? length : 0); end;
         end = memrchr(group, '/', (size_t)(end - group))) {
        char folder[PATH_MAX];
        (void)snprintf(folder, sizeof folder, "%s/%s%.*s", mounts, is_unified ? "" : controller,
                       (int)(end - group), group);
        least = xd_min(least, limit_of(folder, is_unified));
    }
    return least;
}

xd_limits xd_cgroup_limits(const char *membership, const char *mounts)
{
    char text[4 * PATH_MAX];
    read_text(text, sizeof text, membership);
    return (xd_limits){.memory = least_limit(text, mounts, "memory", memory_of_group),
                       .processors = least_limit(text, mounts, "cpu", processors_of_group)};
}

xd_limits xd_system_limits(void)
{
    return xd_cgroup_limits("/proc/self/cgroup", "/sys/fs/cgroup");
}

size_t xd_system_processors(size_t quota)
{
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    return count > 1 ? xd_min((size_t)count, quota) : 1;
}

size_t xd_system_memory(xd_limits limits, size_t sharers)
{
    long pages = sysconf(_SC_PHYS_PAGES);
    size_t page = (size_t)sysconf(_SC_PAGESIZE),
           bytes = pages > 0 ? (size_t)pages * page : SIZE_MAX;
    size_t allowed = limits.memory / sharers;
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0)
        allowed = xd_min(allowed, limit.rlim_cur);
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        size_t mapped = number_in("/proc/self", "statm", 0);
        allowed =
            xd_min(allowed, limit.rlim_cur - (mapped < limit.rlim_cur / page ? mapped * page : 0));
    }
    /* Passing a cgroup's limit is fatal, so the allocator's own waste gets a margin. */
    return xd_min(bytes / sharers, allowed - allowed / 16);
}

bool xd_has_address_limit(void)
{
    struct rlimit data, all;
    return (getrlimit(RLIMIT_DATA, &data) == 0 && data.rlim_cur != RLIM_INFINITY) ||
           (getrlimit(RLIMIT_AS, &all) == 0 && all.rlim_cur != RLIM_INFINITY);
}

bool xd_system_random(void *bytes, size_t size)
{
    if (getrandom(bytes, size, GRND_NONBLOCK) == (ssize_t)size)
        return true;
    int device = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
    bool is_read = device >= 0 && read(device, bytes, size) == (ssize_t)size;
    if (device >= 0)
        close(device);
    return is_read;
}

double xd_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
