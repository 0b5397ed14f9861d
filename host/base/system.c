#include "host/base/system.h"

#include <sched.h>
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

size_t xd_system_memory(void)
{
    long pages = sysconf(_SC_PHYS_PAGES);
    size_t bytes = pages > 0 ? (size_t)pages * (size_t)sysconf(_SC_PAGESIZE) : SIZE_MAX / 2;
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = xd_min(bytes, limit.rlim_cur);
    if (getrlimit(RLIMIT_DATA, &limit) == 0)
        bytes = xd_min(bytes, limit.rlim_cur);
    return bytes;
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
