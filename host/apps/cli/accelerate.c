/* exadet accelerate: runs the command, with the library that stands in for FLINT preloaded. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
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
           pass_number(FLINT_SETTING("QUIET"), run->quiet, 1);
}

static exit_status become(char **program)
{
    release_signals();
    execvp(*program, program);
    int cause = errno;
    print_complaint("cannot run %s: %s", *program, strerror(cause));
    return (exit_status)(cause == ENOENT ? NOT_FOUND : CANNOT_RUN);
}

/* The others reach them by way of this process. NULL if that fails. */
static flint_tally *share_tallies(void)
{
    size_t bytes = FLINT_FUNCTION_COUNT * sizeof(flint_tally);
    int file = memfd_create("exadet", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/%d/fd/%d", getpid(), file);
    if (file < 0 || ftruncate(file, (off_t)bytes) != 0 ||
        fcntl(file, F_ADD_SEALS, FLINT_TALLY_SEALS) != 0 ||
        setenv(FLINT_SETTING("TALLIES"), path, 1) != 0)
        return NULL;
    void *shared = mmap(NULL, bytes, PROT_READ, MAP_SHARED, file, 0);
    return shared == MAP_FAILED ? NULL : shared;
}

#define AS_NAME(name, ...) #name,

static void print_tallies(const flint_tally *tallies)
{
    static const char *const NAMES[] = {FLINT_FUNCTIONS(AS_NAME)};
    size_t calls = 0;
    for (size_t i = 0; i < FLINT_FUNCTION_COUNT; i++) {
        const flint_tally *each = &tallies[i];
        if (each->calls)
            print_complaint("%-34s took %zu of %zu calls, in %.3f s; %zu were too small", NAMES[i],
                            each->taken, each->calls, 1e-9 * (double)each->nanoseconds,
                            each->calls - each->large_calls);
        calls += each->calls;
    }
    if (calls == 0)
        print_complaint("the command called none of FLINT's matrix functions");
}

static pid_t child;

/* The terminal sends its signals to the child as well. */
static void pass_on(int number, siginfo_t *sender, void *unused)
{
    (void)unused;
    if (sender->si_code != SI_KERNEL)
        kill(child, number);
}

/* The report is for all the command's processes, however they end. */
static exit_status watch_over(char **program)
{
    static const int SIGNALS[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
    const flint_tally *tallies = share_tallies();
    int status;
    if (!tallies || (child = fork()) < 0)
        return COMPLAIN(EXIT_RESOURCES, "cannot start %s: %s", *program, strerror(errno));
    if (child == 0)
        _exit((int)become(program));
    for (size_t i = 0; i < sizeof SIGNALS / sizeof *SIGNALS; i++)
        sigaction(SIGNALS[i],
                  &(struct sigaction){.sa_sigaction = pass_on, .sa_flags = SA_SIGINFO | SA_RESTART},
                  NULL);
    if (waitpid(child, &status, 0) < 0)
        return COMPLAIN(EXIT_RESOURCES, "cannot wait for %s: %s", *program, strerror(errno));
    print_tallies(tallies);
    return (exit_status)(WIFSIGNALED(status) ? EXIT_SIGNALLED + WTERMSIG(status)
                                             : WEXITSTATUS(status));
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
    return (run->verbose ? watch_over : become)(run->program);
}
