/* What a context holds, and how the library reports failure. */
#ifndef EXADET_CONTEXT_H
#define EXADET_CONTEXT_H

#include <pthread.h>
#include <sys/types.h>

#include "host/base/tuning.h"
#include "kernels/device.h"

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

#define TRY(call)                                                                                  \
    do {                                                                                           \
        exadet_status tried = (call);                                                              \
        if (tried != EXADET_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

/* A computation has used up the word-size primes. Like a lack of memory, this failure may leave
 * another method that can answer. A caller of the library sees it as EXADET_ERROR_INPUT. */
#define XD_ERROR_PRIMES ((exadet_status)100)

typedef enum {
    XD_AUTO,
    XD_KRYLOV,
    XD_LIFTING,
    XD_ELIMINATION,
    XD_SPARSE,
    XD_FRACTION_FREE,
    XD_BERKOWITZ,
    XD_DIVISION_FREE,
    XD_KERNEL,
    XD_EVALUATION,
    XD_CERTIFICATE,
    XD_STRUCTURE,
    XD_FLOATING_POINT,
    XD_APPROXIMANT,
    XD_PRODUCT,
    XD_METHODS
} xd_method;

enum { XD_CHOICES = XD_CERTIFICATE }; /* those before it can be asked for */

extern const char *const XD_METHOD_NAMES[XD_METHODS];

enum { XD_MAX_THREADS = 1024, XD_MAX_STAGES = 24, XD_MINORS_ORDER = 7, XD_WORDS_PRIMES = 40 };

typedef struct {
    enum { XD_ON_ANY, XD_ON_CPU, XD_ON_CUDA } kind;
    size_t count; /* 0 for the first card that works */
    int ordinals[XD_MAX_DEVICES];
} xd_device_choice;

enum { XD_DEVICE_NAME_SIZE = 8 + 5 * XD_MAX_DEVICES };

enum { XD_VARIABLE_SIZE = 32, XD_LIST_SIZE = 4096 };

/* How files are read. Each choice is XD_UNSAID, or else the first or second of its two values. */
enum { XD_UNSAID, XD_YES, XD_NO };
#define XD_SQUARE SIZE_MAX
enum { XD_DECIMAL_COMMA = 1, XD_DECIMAL_POINT };
enum { XD_EXACT_NAMES = 1, XD_ANY_CASE };
typedef struct {
    size_t format, header, labels, totals, decimal, directed, both_ways, names, rounded;
    size_t shape; /* that the caller can use: XD_UNSAID for any, XD_SQUARE, or a number of rows */
    char columns[XD_LIST_SIZE], variable[XD_LIST_SIZE], encoding[64]; /* or empty */
    mpz_t modulus;                                                    /* 0 for none */
} xd_read_options;

typedef struct {
    xd_method method;
    xd_device_choice device;
    size_t threads, block, baby_steps, memory, gpu_pool;
    bool seeded, probable, is_strict;
    bool is_in_batch; /* so its stages are too short to time, and its cards are the batch's */
    uint64_t seed;
    exadet_log_function *log;
    exadet_progress_function *progress;
    void *log_user, *progress_user;
    char *checkpoint; /* its path */
    double checkpoint_seconds;
} xd_options;

/* A method or a GPU that is named gets the whole matrix, as the point is then to run it. */
static inline bool xd_is_left_to_us(const xd_options *options)
{
    return options->method == XD_AUTO && options->device.kind != XD_ON_CUDA;
}

typedef struct {
    xd_method method; /* XD_AUTO until one has run */
    const char *kernel;
    size_t threads;
    char device[XD_DEVICE_NAME_SIZE];
    uint64_t seed;
    xd_routes routes; /* that were taken */
    size_t tallies[XD_TALLY_COUNT];
    bool proved;
    bool has_guessed; /* in any call so far */
    bool has_warned;  /* that the work runs on the CPU, though a GPU was named */
    bool is_direct;   /* the answer came without a job, and the other fields are stale */
    double seconds, expected_seconds;
    size_t stage_count;
    const char *stage_names[XD_MAX_STAGES];
    double stage_seconds[XD_MAX_STAGES];
    char handover[XD_MESSAGE_SIZE];
} xd_report;

typedef struct {
    uint32_t *values, sieved_down_to;
    size_t count, capacity;
} xd_prime_list;

/* Times are those of the cost models, but for the two moments. */
typedef struct {
    const char *stage;
    double done, ceiling; /* the fraction before this step, and at the end of this part */
    double expected, left, step;
    double pace; /* real seconds for each of those */
    double shown, shown_at, step_started;
    bool has_asked_to_stop; /* of the caller's function */
} xd_progress;

/* Cards that another context is opening for this one. */
typedef struct {
    exadet_context *context; /* NULL if there are none */
    pthread_t thread;
    pid_t process;
} xd_gpu_opening;

struct exadet_context {
    xd_options options;
    xd_read_options reading;
    xd_tuning tuning;
    xd_report report;
    char message[2 * XD_MESSAGE_SIZE];
    exadet_cause cause;
    uint64_t entropy;       /* the source of seeds that the caller leaves open */
    bool has_system_random; /* without it, only a caller's seed allows early termination */
    size_t memory;          /* what the machine offers, in bytes */
    size_t held;            /* of that, by the call that is running */
    size_t quota;           /* the processors that the cgroup allows */
    xd_core *core;          /* opened by the first computation */
    xd_device *cpu;         /* during a job */
    xd_watch watch;
    xd_progress progress;
    struct xd_checkpoint *checkpoint;   /* while one is open */
    struct xd_cluster *cluster;         /* if this is a rank of one */
    xd_device *shared_rows;             /* while several devices share some */
    struct xd_held_matrix *held_matrix; /* while a device holds one for several stages */
    struct {
        xd_device *devices[XD_MAX_DEVICES];
        size_t count;
        char name[XD_DEVICE_NAME_SIZE];
        xd_batch kept;       /* on the first card, from one job to the next */
        uint64_t kept_owner; /* whose entries that has, or 0 */
        xd_gpu_opening opening;
        bool given_up; /* `auto` found none, or one failed */
        bool has_failed_test;
        bool is_taken; /* by the job that is running */
    } gpus;
    size_t failed_place;  /* 1 + the index of the matrix of a stack that failed last, or 0 */
    uint64_t known_prime; /* the last modulus that was found to be one, or 0 */
    xd_prime_list primes, random_primes;
    uint8_t *drawn; /* a bit for each odd number from 2^23 on: whether it is in `random_primes` */
    int32_t garner[XD_WORDS_PRIMES]; /* 1 / (the primes before it) modulo each, or 0 until needed */
    __mpz_struct minors[1 << XD_MINORS_ORDER];
};

void xd_set_message(exadet_context *context, const char *format, ...) PRINTF_LIKE(2);

/* Keeps the message and gives the status. It is a macro so that analysers see which one. */
#define XD_FAIL(context, status, ...) (xd_set_message(context, __VA_ARGS__), (status))

/* The same for a failure whose cause has a name. */
#define XD_FAIL_WITH(context, cause_, status, ...)                                                 \
    (xd_set_message(context, __VA_ARGS__), (context)->cause = (cause_), (status))

static inline exadet_status xd_out_of_memory(exadet_context *context, double bytes)
{
    return XD_FAIL(context, EXADET_ERROR_MEMORY, "out of memory: cannot allocate %.1f MB",
                   bytes / 1e6);
}

/* Finds `name` among the `count` names of a `kind` of option, or fails and lists them. */
exadet_status xd_choose(exadet_context *context, size_t *choice, const char *name,
                        const char *const *names, size_t count, const char *kind);

void xd_log(const exadet_context *context, exadet_log_level level, const char *format, ...)
    PRINTF_LIKE(3);

#endif
