/* exadet accelerate: becomes the command, with the library that stands in for FLINT preloaded. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/apps/cli/cli.h"
#include "host/apps/flint/calls.h"

#define PRELOAD_FILE "libexadet_flint.so"

enum { CANNOT_RUN = 126, NOT_FOUND = 127 }; /* as in a shell */

/* Beside the command in a build or a wheel, and otherwise among the installed libraries. */
static bool find_preload(char *path)
{
    char own[PATH_MAX], guess[2 * PATH_MAX];
    if (!realpath("/proc/self/exe", own))
        return false;
    *strrchr(own, '/') = 0;
    for (int i = 0; i < 2; i++) {
        (void)snprintf(guess, sizeof guess, "%s/%s" PRELOAD_FILE, own, i ? BIN_TO_LIB "/" : "");
        if (realpath(guess, path))
            return true;
    }
    return false;
}

/* What the user has there stays in front, as a sanitizer's runtime must. */
static bool append_to(const char *name, const char *item)
{
    const char *before = getenv(name);
    char *list;
    if (asprintf(&list, "%s%s%s", before ? before : "", before && *before ? ":" : "", item) < 0)
        return false;
    bool is_set = setenv(name, list, 1) == 0;
    free(list);
    return is_set;
}

/* A space would split the path in LD_PRELOAD, though not in the loader's list of folders. */
static bool preload(char *path)
{
    if (!strchr(path, ' '))
        return append_to("LD_PRELOAD", path);
    *strrchr(path, '/') = 0;
    return append_to("LD_LIBRARY_PATH", path) && append_to("LD_PRELOAD", PRELOAD_FILE);
}

static bool pass_number(const char *name, bool is_given, size_t value)
{
    char text[24];
    (void)snprintf(text, sizeof text, "%zu", value);
    return !is_given || setenv(name, text, 1) == 0;
}

static bool pass_settings(const invocation *run)
{
    return (!run->device || setenv(FLINT_SETTING("DEVICE"), run->device, 1) == 0) &&
           pass_number(FLINT_SETTING("THREADS"), run->threads, run->threads) &&
           pass_number(FLINT_SETTING("MEMORY"), run->memory, run->memory) &&
           pass_number(FLINT_SETTING("GPU_POOL"), run->gpu_pool != EXADET_GPU_POOL,
                       run->gpu_pool) &&
           pass_number(FLINT_SETTING("THRESHOLD"), run->has_threshold, run->threshold) &&
           pass_number(FLINT_SETTING("QUIET"), run->quiet, 1) &&
           pass_number(FLINT_SETTING("VERBOSE"), run->verbose, (size_t)getpid());
}

exit_status run_accelerate(invocation *run)
{
    char path[PATH_MAX];
    if (run->json)
        return COMPLAIN(EXIT_USAGE, "--json does not apply to accelerate");
    if (!find_preload(path))
        return COMPLAIN(EXIT_RESOURCES, PRELOAD_FILE " is not installed beside this command");
    if (strchr(path, ':'))
        return COMPLAIN(EXIT_RESOURCES, "%s cannot be preloaded, as its path has a colon", path);
    if (!preload(path) || !pass_settings(run))
        return COMPLAIN(EXIT_RESOURCES, "out of memory");
    release_signals();
    execvp(*run->program, run->program);
    int cause = errno;
    print_complaint("cannot run %s: %s", *run->program, strerror(cause));
    return (exit_status)(cause == ENOENT ? NOT_FOUND : CANNOT_RUN);
}
