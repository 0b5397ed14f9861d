/* Settings, injected faults and violations. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/emulator/internal.h"

/* The rates of large GEMMs are published ones for the A100, and 70% of the peak for
 * the others. The rest is from data sheets; the bus and the links get three quarters of theirs. The
 * H200's GEMMs and bus are measured, and the H100 has the same chip and bus. */
static const card_model CARDS[] = {
    {"a100", "A100", 80, 108, 1410000, 80e9, 2039e9, 437, 9.7, 24e9, 225e9},
    {"t4", "T4", 75, 40, 1590000, 16e9, 320e9, 91, 0.25, 12e9, 12e9},
    {"rtx4090", "RTX 4090", 89, 128, 2520000, 24e9, 1008e9, 463, 1.3, 24e9, 0},
    {"h100", "H100", 90, 132, 1830000, 80e9, 3350e9, 1500, 45, 52e9, 340e9},
    {"h200", "H200", 90, 132, 1980000, 150e9, 4800e9, 1500, 45, 52e9, 340e9},
    {"gtx1080", "GTX 1080", 61, 20, 1733000, 8e9, 320e9, 0, 0.28, 12e9, 0},
};

emulator_settings settings;
emulator_counts counts;
_Thread_local int current_device;
_Thread_local bool has_context;
static void (*before_call)(void);
static _Thread_local cudaError_t last_error;
static _Thread_local enum cudaStreamCaptureMode capture_mode;
static cudaError_t sticky_error;
static pid_t first_user;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_named(const char *text, const char *name, const char *ends)
{
    return strcspn(text, ends) == strlen(name) && strncmp(text, name, strlen(name)) == 0;
}

static void apply_setting(const char *text)
{
    static const struct {
        const char *name;
        size_t *value;
    } NUMBERS[] = {
        {"devices", &settings.devices},
        {"memory", &settings.memory},
        {"hidden", &settings.hidden},
        {"count_error", &settings.count_error},
        {"launch_error", &settings.launch_error},
        {"refuse_batches", &settings.refuse_batches},
        {"fail_call", &settings.fail_call},
        {"fail_with", &settings.fail_with},
        {"flip", &settings.flip},
        {"wrong_depth", &settings.wrong_depth},
        {"driver", &settings.driver},
        {"taken", &settings.taken},
        {"busy", &settings.busy},
        {"capturing", &settings.capturing},
        {"refuse_nccl", &settings.refuse_nccl},
        {"dry", &settings.dry},
    };
    const char *value = text + strcspn(text, "=,");
    if (*value == '=' && is_named(text, "watchdog", "=")) {
        settings.watchdog = strtod(value + 1, NULL);
        return;
    }
    for (size_t i = 0; *value == '=' && i < sizeof NUMBERS / sizeof *NUMBERS; i++)
        if (is_named(text, NUMBERS[i].name, "=")) {
            *NUMBERS[i].value = (size_t)strtod(value + 1, NULL);
            return;
        }
    for (size_t i = 0; *value == '=' && i < sizeof CARDS / sizeof *CARDS; i++)
        if (is_named(text, "card", "=") && is_named(value + 1, CARDS[i].key, ",")) {
            settings.card = &CARDS[i];
            return;
        }
    (void)fprintf(stderr, "emulator: unknown setting: %s\n", text);
    abort();
}

static void adjust(const char *text)
{
    for (; text && *text; text += *text == ',') {
        apply_setting(text);
        text += strcspn(text, ",");
    }
}

static void configure(const char *text)
{
    settings = (emulator_settings){CARDS, .devices = 1, .fail_with = cudaErrorLaunchFailure,
                                   .driver = CUDART_VERSION, .watchdog = 0.5};
    counts = (emulator_counts){.live = counts.live, .bytes = counts.bytes};
    capture_mode = cudaStreamCaptureModeGlobal;
    sticky_error = last_error = cudaSuccess;
    current_device = 0;
    has_context = false;
    forget_peers();
    adjust(text);
    if (!settings.memory)
        settings.memory = (size_t)settings.card->bytes;
}

__attribute__((constructor)) static void configure_from_environment(void)
{
    configure(getenv("EXADET_EMULATOR"));
}

/* A command that ends with these has a fault, whatever it printed. */
__attribute__((destructor)) static void report_at_exit(void)
{
    if (first_user == getpid() && (counts.violations || counts.live))
        (void)fprintf(stderr, "emulator: %zu objects leaked, %zu violations %s\n", counts.live,
                      counts.violations, counts.first_violation);
}

static int get_current_device(void)
{
    return has_context ? current_device : -1;
}

static void make_current(int card)
{
    cudaSetDevice(card);
}

const emulator_controls exadet_emulator = {.configure = configure,
                                           .adjust = adjust,
                                           .counts = &counts,
                                           .current_device = get_current_device,
                                           .make_current = make_current,
                                           .kernels = KERNEL_FIGURES,
                                           .before_call = &before_call};

bool obeys(bool condition, const char *rule)
{
    if (!condition && counts.violations++ == 0)
        (void)snprintf(counts.first_violation, sizeof counts.first_violation, "%s", rule);
    return condition;
}

cudaError_t raise_error(cudaError_t error)
{
    return last_error = error;
}

static bool is_sticky(size_t error)
{
    return error == 700 || error == 702 || error == 710 || (error >= 714 && error <= 719);
}

cudaError_t begin_call(void)
{
    pthread_mutex_lock(&lock);
    if (before_call)
        before_call();
    first_user = first_user ? first_user : getpid();
    REQUIRE(first_user == getpid(), "no call after fork", cudaErrorInitializationError);
    if (++counts.calls == settings.fail_call) {
        if (is_sticky(settings.fail_with))
            sticky_error = (cudaError_t)settings.fail_with;
        return raise_error((cudaError_t)settings.fail_with);
    }
    return sticky_error;
}

void end_call(const cudaError_t *injected)
{
    (void)injected;
    pthread_mutex_unlock(&lock);
}

/* It only swaps a setting of the thread, so it cannot fail. */
cudaError_t cudaThreadExchangeStreamCaptureMode(enum cudaStreamCaptureMode *mode)
{
    enum cudaStreamCaptureMode before = capture_mode;
    capture_mode = *mode;
    *mode = before;
    return cudaSuccess;
}

bool spares_capture(void)
{
    return obeys(!settings.capturing || capture_mode != cudaStreamCaptureModeGlobal,
                 "a thread in the default mode neither allocates nor waits during a capture");
}

bool escapes_watchdog(double seconds)
{
    bool is_short = obeys(seconds <= settings.watchdog, "a launch ends before the watchdog's time");
    sticky_error = is_short ? sticky_error : cudaErrorLaunchTimeout;
    return is_short;
}

void maybe_flip(void *result)
{
    if (++counts.results == settings.flip)
        *(unsigned char *)result ^= 4;
}

cudaError_t cudaGetLastError(void)
{
    cudaError_t error = sticky_error ? sticky_error : last_error;
    last_error = cudaSuccess;
    return error;
}

const char *cudaGetErrorString(cudaError_t error)
{
    switch (error) {
    case cudaErrorMemoryAllocation:
        return "out of memory";
    case cudaErrorNoKernelImageForDevice:
        return "no kernel image is available for execution on the device";
    case cudaErrorLaunchFailure:
        return "unspecified launch failure";
    case cudaErrorDevicesUnavailable:
        return "the device is busy or unavailable";
    default:
        return "emulated error";
    }
}
