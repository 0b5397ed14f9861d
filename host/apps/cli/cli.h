/* The command. It uses the library through its public header alone. */
#ifndef EXADET_CLI_H
#define EXADET_CLI_H

#include <stdbool.h>

#include "exadet.h"

typedef enum {
    EXIT_DONE = 0,
    EXIT_INPUT = 1,
    EXIT_USAGE = 2,
    EXIT_RESOURCES = 3,
    EXIT_SIGNALLED = 128, /* plus the signal */
} exit_status;

#define CHECK(call)                                                                                \
    do {                                                                                           \
        exit_status checked = (call);                                                              \
        if (checked != EXIT_DONE)                                                                  \
            return checked;                                                                        \
    } while (0)

enum { MAX_OPERANDS = 16, HELP_COLUMN = 30, DEFAULT_CHECKPOINT_SECONDS = 300 };

/* One run: what was asked for, and what main releases at the end. */
typedef struct {
    exadet_context *context;
    const struct command *command;
    const char *operands[MAX_OPERANDS];
    size_t operand_count;
    bool json, transforms, lattice, on_left, any_solution, in_integers;
    bool verbose, quiet, seeded, help, version;
    uint64_t seed;
    const struct output_format *output; /* NULL for rows */
    const char *method, *device, *format, *shifts, *root, *checkpoint, *variables, *field;
    double checkpoint_seconds;
    bool names_gpu;
    bool is_rank; /* of exadet-mpi */
    bool has_order, has_threshold;
    size_t order, threshold, threads, memory, gpu_pool;
    char **program; /* for accelerate: the rest of the line, up to a NULL */
    exadet_matrix *matrix, *second, *found;
    exadet_matrix *left, *right; /* the transforms that were found, or NULL */
    mpz_t modulus;               /* 0 for none */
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
    TAKES_OUTPUT = 8192,
    TAKES_MATRIX = 31 | TAKES_OUTPUT,
    TAKES_MODULUS = 32,
    ANY_SHAPE = 64, /* and not only a square matrix */
    TAKES_ORDER = 128,
    TAKES_CHECKPOINT = 256,
    TAKES_GRAPH = 512,
    TAKES_TRANSFORMS = 1024,
    TAKES_LATTICE = 2048,
    TAKES_ANY = 4096,
    TAKES_PROGRAM = 16384,
    TAKES_FIELD = 32768,
    TAKES_RING = TAKES_MODULUS | TAKES_FIELD
};

typedef exit_status runner(invocation *run);

/* A row of the table from which the help, the completion and the checks of usage follow. */
typedef struct command {
    const char *name, *operands, *summary;
    size_t least, most; /* operands */
    unsigned options;

    /* A public call of the usual shape, and how its result is printed. */
    exadet_status (*unary)(exadet_context *, exadet_matrix **, const exadet_matrix *, mpz_srcptr);
    exit_status (*print)(invocation *run, const exadet_matrix *result);

    runner *run; /* or else this does all the work */
} command;

extern const command COMMANDS[]; /* ends with a NULL name */

exit_status run_command(invocation *run);
runner run_bench, run_report, run_devices, run_selftest, run_accelerate;

/* Tests and lists every device. `gpu` receives the name of the first card that passes, or "". */
exit_status print_selftests(invocation *run, char *gpu, size_t size);

/* bench_kernels.c */
exit_status bench_kernels(invocation *run);
exit_status bench_gpu(invocation *run, size_t order);

/* bench_moduli.c */
exit_status bench_moduli(invocation *run);

/* bench_cold.c. The seconds are 0 if the run failed. */
typedef struct {
    double seconds, start_seconds; /* the second are part of the first, and CUDA's */
} cold_run;

cold_run time_cold(invocation *run, const char *family, const char *device, const char *method);

/* program.c */
exit_status open_invocation(invocation *run);
exit_status execute(invocation *run);
void close_invocation(invocation *run); /* also after a failure to open */

/* watch.c */
void catch_signals(void);
void release_signals(void); /* they are then as this process found them */
void hush_signals(void);    /* as the last word has been said, or is another rank's */
void begin_watch(const invocation *run);
void end_watch(void);
void erase_progress(void);
exit_status signalled_status(void);

/* arguments.c */
exit_status parse_arguments(invocation *run, int count, char **arguments);
bool parse_count(const char *text, size_t length, uint64_t *count);
bool parse_integer(mpz_t value, const char *text);

/* operands.c: the first also starts the clock of the computation. */
exit_status read_operands(invocation *run);
const char *input_name(const char *path);

/* options.c */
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
double stage_seconds(const exadet_context *context, const char *name); /* 0 if it has none */
double seconds_now(void);

/* results.c: each prints the result as text, or as JSON with the report. */
exit_status print_number(invocation *run, bool quoted);
exit_status print_list(invocation *run, const exadet_matrix *list);
exit_status print_polynomial(invocation *run, const exadet_matrix *coefficients, long lowest,
                             const char *variable);
exit_status print_matrix(invocation *run, const exadet_matrix *matrix);
exit_status print_entry(invocation *run, const exadet_matrix *matrix); /* of one that is 1 x 1 */

void print_integer(mpz_srcptr value);
void print_fraction(mpq_srcptr value, bool quoted);

/* sums.c */

enum { MOST_VARIABLES = 4096 };

/* Whether the entries are polynomials in one variable, with no field and no divisors. */
bool has_plain_polynomials(const exadet_matrix *matrix);

/* Sets run->result to the coefficient, and returns the powers. They last until the next call. */
const int64_t *term_of(invocation *run, const exadet_matrix *matrix, size_t row, size_t col,
                       size_t index);

/* As sums that PARI and SymPy read, from the highest term down. */
void print_coefficients(invocation *run, const exadet_matrix *list, long lowest,
                        const char *variable);
void print_expression(invocation *run, const exadet_matrix *matrix, size_t row, size_t col);

/* It overwrites run->result, and cannot fail for a place within a matrix of numbers. */
mpq_ptr entry_of(invocation *run, const exadet_matrix *matrix, size_t row, size_t col);

/* A result for --output. An entry is 1 x 1, and a list or a polynomial's coefficients are one row.
 */
typedef struct {
    enum { AN_ENTRY, A_LIST, A_POLYNOMIAL, A_MATRIX } kind;
    const exadet_matrix *matrix;
    const char *variable; /* of such coefficients, with the power at which they start */
    long lowest;
} shaped_result;

typedef exit_status result_writer(invocation *run, shaped_result result);

typedef struct output_format {
    const char *name;
    result_writer *write;
    bool has_transforms;
} output_format;

/* notations.c and array_files.c */
result_writer write_python, write_pari, write_mathematica, write_matrix_market, write_npy;

#endif
