/* FLINT's functions, as the preloaded library defines them. */
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "host/apps/flint/callers.h"
#include "host/apps/flint/signals.h"

#define AS_ROW(name, operation, ...) {#name, FLINT_##operation, __VA_ARGS__},
static const flint_function FUNCTIONS[] = {FLINT_FUNCTIONS(AS_ROW)};

static long threshold = -1;  /* if not negative, it stands for each function's least order */
static flint_tally *tallies; /* or NULL */
static bool is_quiet;
static char engine_path[PATH_MAX];

static size_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (size_t)now.tv_sec * 1000000000 + (size_t)now.tv_nsec;
}

static void warn_once(const char *what, const char *cause)
{
    static atomic_flag has_warned = ATOMIC_FLAG_INIT;
    if (!is_quiet && !atomic_flag_test_and_set(&has_warned))
        (void)fprintf(stderr, "exadet: warning: %s%s; FLINT does the work\n", what, cause);
}

static flint_engine *load_engine(void)
{
    static flint_engine *_Atomic engine;
    static atomic_bool is_missing;
    if (engine || is_missing)
        return engine;
    HOLD_SIGNALS();
    void *library = dlopen(engine_path, RTLD_NOW | RTLD_LOCAL);
    engine = library ? (flint_engine *)dlsym(library, FLINT_ENGINE_SYMBOL) : NULL;
    is_missing = !engine;
    if (!engine)
        warn_once("", dlerror());
    return engine;
}

static __attribute__((noinline)) bool offer(const call_site *site, void *const *arguments,
                                            long *value)
{
    flint_tally unseen = {0}, *tally = tallies ? &tallies[site->function - FUNCTIONS] : &unseen;
    tally->large_calls++;
    if (!site->is_known) {
        warn_once("this release does not know FLINT ", site->version);
        return false;
    }
    flint_engine *engine = load_engine();
    flint_call call = {site->function, &site->library};
    size_t started = nanoseconds();
    memcpy(call.arguments, arguments, sizeof call.arguments);
    if (!engine || !engine(&call)) {
        if (*call.trouble)
            warn_once("", call.trouble);
        return false;
    }
    tally->taken++;
    tally->nanoseconds += nanoseconds() - started;
    *value = call.value;
    return true;
}

static bool has_long_corners(const call_site *site, const flint_matrix *a)
{
    size_t rows = (size_t)a->rows;
    return site->is_known && site->function->operands == FMPZ &&
           flint_row(&site->library, a, 0, FMPZ)[a->cols - 1] > FLINT_MOST_SHORT &&
           flint_row(&site->library, a, rows - 1, FMPZ)[0] > FLINT_MOST_SHORT;
}

/* Every FLINT has a matrix's shape in the same place. Long entries repay a third of the order. */
static inline bool is_large(const call_site *site, void *const *operands)
{
    const flint_matrix *a = operands[0],
                       *b = site->function->operation == FLINT_MUL ? operands[1] : a;
    long order = a->rows < a->cols ? a->rows : a->cols, least = site->function->least_order;
    order = b->cols < order ? b->cols : order;
    return threshold >= 0 ? order >= threshold
                          : 3 * order >= least && (order >= least || has_long_corners(site, a));
}

static inline long dispatch(size_t number, const void *caller, void *const *arguments)
{
    const flint_function *function = &FUNCTIONS[number];
    const call_site *site = find_call_site(function, caller, arguments[function->place]);
    long value;
    if (tallies)
        tallies[number].calls++;
    if (is_large(site, arguments + function->place) && offer(site, arguments, &value))
        return value;
    return site->own(arguments[0], arguments[1], arguments[2], arguments[3]);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): FLINT's names
#define AS_DEFINITION(name, ...)                                                                   \
    __attribute__((visibility("default"))) flint_entry name;                                       \
    long name(void *a, void *b, void *c, void *d)                                                  \
    {                                                                                              \
        return dispatch(NUMBER_OF_##name, __builtin_return_address(0), (void *[]){a, b, c, d});    \
    }
FLINT_FUNCTIONS(AS_DEFINITION)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* NULL if the command has ended, and this process has outlived it. */
static flint_tally *map_tallies(const char *path)
{
    int file = open(path, O_RDWR | O_CLOEXEC);
    size_t bytes = FLINT_FUNCTION_COUNT * sizeof *tallies;
    bool is_ours = file >= 0 && fcntl(file, F_GET_SEALS) == FLINT_TALLY_SEALS &&
                   lseek(file, 0, SEEK_END) == (off_t)bytes;
    void *shared =
        is_ours ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) : MAP_FAILED;
    if (file >= 0)
        close(file);
    return shared == MAP_FAILED ? NULL : shared;
}

static __attribute__((constructor)) void read_settings(void)
{
    const char *order = getenv(FLINT_SETTING("THRESHOLD")),
               *path = getenv(FLINT_SETTING("TALLIES"));
    Dl_info self;
    threshold = order ? strtol(order, NULL, 10) : -1;
    tallies = path ? map_tallies(path) : NULL;
    is_quiet = getenv(FLINT_SETTING("QUIET"));
    const char *end = dladdr(engine_path, &self) ? strrchr(self.dli_fname, '/') : NULL;
    (void)snprintf(engine_path, sizeof engine_path, "%.*s" FLINT_ENGINE_FILE,
                   end ? (int)(end + 1 - self.dli_fname) : 0, end ? self.dli_fname : "");
}
