/* The command. It uses the library through its public header alone. */
#ifndef EXADET_CLI_H
#define EXADET_CLI_H

#include <stdbool.h>

#include "exadet.h"

typedef enum { EXIT_DONE = 0, EXIT_INPUT = 1, EXIT_USAGE = 2, EXIT_RESOURCES = 3 } exit_status;

#define CHECK(call)                                                                                \
    do {                                                                                           \
        exit_status checked = (call);                                                              \
        if (checked != EXIT_DONE)                                                                  \
            return checked;                                                                        \
    } while (0)

enum { MAX_OPERANDS = 16, HELP_COLUMN = 30 };

/* One run: what was asked for, and what main releases at the end. */
typedef struct {
    exadet_context *context;
    const struct command *command;
    const char *operands[MAX_OPERANDS];
    size_t operand_count;
    bool json, verbose, quiet, seeded, help, version;
    uint64_t seed;
    const char *method, *device;
    exadet_matrix *matrix;
    double read_seconds, compute_seconds;
    mpq_t result;
} invocation;

/* Groups of options. */
enum {
    TAKES_SEED = 1,
    TAKES_COMPUTE = 2,
    TAKES_METHOD = 4,
    TAKES_DEVICE = 8,
    TAKES_FILE = 16,
    TAKES_MATRIX = 31
};

typedef struct command {
    const char *name, *operands, *summary;
    size_t least, most; /* operands */
    unsigned options;
    exit_status (*run)(invocation *);
} command;

extern const command COMMANDS[]; /* ends with a NULL name */

exit_status run_det(invocation *run);
exit_status run_sign(invocation *run);
exit_status run_generate(invocation *run);
exit_status run_bench(invocation *run);
exit_status run_devices(invocation *run);
exit_status run_selftest(invocation *run);

/* arguments.c */
exit_status parse_arguments(invocation *run, int count, char **arguments);
bool parse_count(const char *text, size_t length, uint64_t *count);
void print_help(void);

/* families.c: sets run->matrix from FAMILY:N[:BITS]. */
exit_status generate(invocation *run, const char *specification);
void print_families(void);

/* hardware.c: the details of the first card in a name such as "cuda:0,1". */
void describe_gpu(invocation *run, const char *names, char *details, size_t size);

/* output.c */
void print_complaint(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define COMPLAIN(status, ...) (print_complaint(__VA_ARGS__), (status))

/* Prints the library's message if it failed, after the name of the input if there is one. */
exit_status outcome(const invocation *run, exadet_status status, const char *input);
void print_log(void *run, exadet_log_level level, const char *line);
void print_json_string(const char *text);
void print_json_report(const invocation *run); /* the members after "result" */
void print_verbose_report(const invocation *run);
void print_rows(invocation *run, const exadet_matrix *matrix);
double seconds_now(void);

#endif
