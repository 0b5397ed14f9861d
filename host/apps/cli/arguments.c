/* The command line and its help, from one table. Options are never abbreviated, so that a new one
 * cannot change what an old script means. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "host/apps/cli/cli.h"

typedef enum {
    METHOD,
    DEVICE,
    FORMAT,
    HEADER, /* from here to NAMES, each is the library's option of reading by the same name */
    LABELS,
    TOTALS,
    COLUMNS,
    DECIMAL,
    VARIABLE,
    ROUNDED,
    ENCODING,
    BOTH_WAYS,
    NAMES,
    ROOT,
    MODULUS,
    ORDER,
    SHIFTS,
    TRANSFORMS,
    LATTICE,
    LEFT,
    ANY,
    INTEGER,
    THREADS,
    MEMORY,
    GPU_POOL,
    CHECKPOINT,
    CHECKPOINT_EVERY,
    SEED,
    BLOCK,
    BABY_STEPS,
    PROBABLE,
    OUTPUT,
    JSON,
    VERBOSE,
    QUIET,
    HELP,
    VERSION,
    OPTION_COUNT
} option;

static const struct {
    const char *name, *letter, *value;
    unsigned group; /* 0 for those that every command takes */
    const char *summary;
} OPTIONS[OPTION_COUNT] = {
    [METHOD] = {.name = "--method",
                .letter = "",
                .value = "NAME",
                .group = TAKES_METHOD,
                .summary =
                    "auto (the default), krylov, lifting, elimination, sparse, fraction-free, "
                    "berkowitz, division-free, kernel, evaluation"},
    [DEVICE] = {.name = "--device",
                .letter = "",
                .value = "NAME",
                .group = TAKES_DEVICE,
                .summary = "auto (the default), cpu, cuda, or cards as in cuda:0,1"},
    [FORMAT] = {.name = "--format",
                .letter = "",
                .value = "NAME",
                .group = TAKES_FILE,
                .summary = "the file's format, if it should not be detected"},
    [HEADER] = {.name = "--header",
                .letter = "",
                .value = "yes|no",
                .group = TAKES_FILE,
                .summary = "whether the first row is a header"},
    [LABELS] = {.name = "--labels",
                .letter = "",
                .value = "yes|no",
                .group = TAKES_FILE,
                .summary = "whether the first column labels the rows"},
    [TOTALS] = {.name = "--totals",
                .letter = "",
                .value = "yes|no",
                .group = TAKES_FILE,
                .summary = "whether the last row or column holds totals"},
    [COLUMNS] = {.name = "--columns",
                 .letter = "",
                 .value = "LIST",
                 .group = TAKES_FILE,
                 .summary = "take these columns, as in 2-5 or from,to,cost"},
    [DECIMAL] = {.name = "--decimal",
                 .letter = "",
                 .value = "comma|point",
                 .group = TAKES_FILE,
                 .summary = "the decimal sign; the other one groups thousands"},
    [VARIABLE] = {.name = "--variable",
                  .letter = "",
                  .value = "NAME|none",
                  .group = TAKES_FILE,
                  .summary = "the variable of the polynomials"},
    [ROUNDED] = {.name = "--rounded",
                 .letter = "",
                 .value = "yes|no",
                 .group = TAKES_MATRIX,
                 .summary = "whether to take a number such as 1.234568e+18 as it stands"},
    [ENCODING] = {.name = "--encoding",
                  .letter = "",
                  .value = "NAME",
                  .group = TAKES_MATRIX,
                  .summary = "of text that is not UTF-8 and has no byte-order mark"},
    [BOTH_WAYS] = {.name = "--both-ways",
                   .letter = "",
                   .value = "yes|no",
                   .group = TAKES_GRAPH,
                   .summary = "whether the lines u v and v u are one edge"},
    [NAMES] = {.name = "--names",
               .letter = "",
               .value = "exact|any-case",
               .group = TAKES_GRAPH,
               .summary = "how the names of vertices are matched"},
    [ROOT] = {.name = "--root",
              .letter = "",
              .value = "VERTEX",
              .group = TAKES_GRAPH,
              .summary = "count the directed trees that lead away from it"},
    [MODULUS] = {.name = "--mod",
                 .letter = "",
                 .value = "M",
                 .group = TAKES_MODULUS,
                 .summary = "work modulo M, as in 1000003, 0x10001 or 2^61-1"},
    [ORDER] = {.name = "--order",
               .letter = "",
               .value = "D",
               .group = TAKES_ORDER,
               .summary = "approximate modulo x^D"},
    [SHIFTS] = {.name = "--shifts",
                .letter = "",
                .value = "S1,S2,...",
                .group = TAKES_ORDER,
                .summary = "add these to the degrees in the basis's columns"},
    [TRANSFORMS] = {.name = "--transforms",
                    .letter = "",
                    .value = "",
                    .group = TAKES_TRANSFORMS,
                    .summary = "also print the unimodular matrices that give the form"},
    [LATTICE] = {.name = "--lattice",
                 .letter = "",
                 .value = "",
                 .group = TAKES_LATTICE,
                 .summary = "a basis of the nullspace over the integers"},
    [LEFT] = {.name = "--left",
              .letter = "",
              .value = "",
              .group = TAKES_LATTICE,
              .summary = "the x with x A = 0"},
    [ANY] = {.name = "--any",
             .letter = "",
             .value = "",
             .group = TAKES_ANY,
             .summary = "one solution, at any shape and rank"},
    [INTEGER] = {.name = "--integer",
                 .letter = "",
                 .value = "",
                 .group = TAKES_ANY,
                 .summary = "one solution in integers, at any shape and rank"},
    [THREADS] = {.name = "--threads",
                 .letter = "",
                 .value = "N",
                 .group = TAKES_COMPUTE,
                 .summary = "the default is one for each processor"},
    [MEMORY] = {.name = "--memory",
                .letter = "",
                .value = "SIZE",
                .group = TAKES_COMPUTE,
                .summary = "use at most this much, as in 500M or 4G"},
    [GPU_POOL] = {.name = "--gpu-pool",
                  .letter = "",
                  .value = "SIZE",
                  .group = TAKES_DEVICE,
                  .summary = "idle memory to keep on a GPU; 1G by default"},
    [CHECKPOINT] = {.name = "--checkpoint",
                    .letter = "",
                    .value = "FILE",
                    .group = TAKES_CHECKPOINT,
                    .summary = "save the work there, and resume from it"},
    [CHECKPOINT_EVERY] = {.name = "--checkpoint-every",
                          .letter = "",
                          .value = "SECONDS",
                          .group = TAKES_CHECKPOINT,
                          .summary = "the default is 300"},
    [SEED] = {.name = "--seed",
              .letter = "",
              .value = "S",
              .group = TAKES_SEED,
              .summary = "repeat the random choices of a run"},
    [BLOCK] = {.name = "--block",
               .letter = "",
               .value = "M",
               .group = TAKES_METHOD,
               .summary = "krylov's block size; 1 is the unblocked method"},
    [BABY_STEPS] = {.name = "--baby-steps",
                    .letter = "",
                    .value = "R",
                    .group = TAKES_METHOD,
                    .summary = "krylov's giant step is A^R"},
    [PROBABLE] = {.name = "--probable",
                  .letter = "",
                  .value = "",
                  .group = TAKES_METHOD,
                  .summary = "stop early, with a chance of error below 2^-64"},
    [OUTPUT] = {.name = "--output",
                .letter = "",
                .value = "NAME",
                .group = TAKES_OUTPUT,
                .summary = "rows, python, pari, mathematica, matrix-market or npy"},
    [JSON] = {.name = "--json",
              .letter = "",
              .value = "",
              .group = TAKES_COMPUTE,
              .summary = "print one JSON object with the result and a report"},
    [VERBOSE] = {.name = "--verbose",
                 .letter = "-v",
                 .value = "",
                 .group = 0,
                 .summary = "show the plan and the time of each stage"},
    [QUIET] = {.name = "--quiet",
               .letter = "-q",
               .value = "",
               .group = 0,
               .summary = "show no warnings and no progress"},
    [HELP] =
        {.name = "--help", .letter = "-h", .value = "", .group = 0, .summary = "show this help"},
    [VERSION] =
        {.name = "--version", .letter = "", .value = "", .group = 0, .summary = "show the version"},
};

static void print_entry(int indent, const char *summary)
{
    printf("%*s%s\n", indent < HELP_COLUMN ? HELP_COLUMN - indent : 1, "", summary);
}

void print_help(void)
{
    printf("Usage: exadet COMMAND [OPTIONS]\n"
           "Exact determinants of large matrices.\n\nCommands:\n");
    for (const command *each = COMMANDS; each->name; each++)
        print_entry(printf("  %s %s", each->name, each->operands), each->summary);
    printf("\nOptions:\n");
    for (option i = 0; i < OPTION_COUNT; i++)
        print_entry(printf("  %s%s%s %s", OPTIONS[i].letter, *OPTIONS[i].letter ? ", " : "",
                           OPTIONS[i].name, OPTIONS[i].value),
                    OPTIONS[i].summary);
    printf("\nFamilies:\n");
    print_families();
    printf("\nFILE holds rows, CSV, brackets, Matrix Market, SMS, .npy and more, perhaps gzipped;\n"
           "- is standard input. For example:\n"
           "  exadet generate trefethen:500 | exadet det -\n\n"
           "Exit status: 0 done, 1 the input cannot be used, 2 wrong usage, 3 out of memory or a\n"
           "device failure, 130 or 143 interrupted.\n");
}

bool parse_count(const char *text, size_t length, uint64_t *count)
{
    *count = 0;
    for (size_t i = 0; i < length; i++)
        if (text[i] < '0' || text[i] > '9' || __builtin_mul_overflow(*count, 10, count) ||
            __builtin_add_overflow(*count, (unsigned)(text[i] - '0'), count))
            return false;
    return length > 0;
}

/* Anything that is one integer as an entry of a matrix. A context of its own has no other option.
 */
bool parse_integer(mpz_t value, const char *text)
{
    exadet_context *context = NULL;
    exadet_matrix *matrix = NULL;
    char *list = NULL;
    int length = asprintf(&list, "[\"%s\"]", text);
    bool is_read = length > 0 && !strchr(text, ',') &&
                   exadet_context_create(&context) == EXADET_OK &&
                   exadet_matrix_parse(context, &matrix, list, (size_t)length) == EXADET_OK &&
                   exadet_matrix_kind(matrix) == EXADET_INTEGERS &&
                   exadet_matrix_rows(matrix) * exadet_matrix_columns(matrix) == 1 &&
                   exadet_matrix_entry(context, value, matrix, 0, 0) == EXADET_OK;
    exadet_matrix_destroy(matrix);
    exadet_context_destroy(context);
    if (length > 0)
        free(list);
    return is_read;
}

/* The reader is told too, for a file that names its ring. */
static exit_status apply_modulus(invocation *run, const char *value)
{
    if (!parse_integer(run->modulus, value) || mpz_sgn(run->modulus) <= 0)
        return COMPLAIN(EXIT_USAGE, "--mod takes a whole number from 1 up, not '%.60s'", value);
    char *digits = mpz_get_str(NULL, 10, run->modulus);
    exadet_status status = exadet_set_read_option(run->context, "mod", digits);
    free(digits);
    return outcome(run, status, NULL);
}

/* Digits with perhaps a point among them. Returns what follows, or NULL. */
static const char *parse_decimal(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end > text && (size_t)(end - text) <= strspn(text, "0123456789.") ? end : NULL;
}

static exit_status apply_size(invocation *run, option which, const char *value)
{
    static const char UNITS[] = "KMGT";
    double bytes;
    const char *rest = parse_decimal(value, &bytes);
    const char *unit = rest && *rest ? strchr(UNITS, *rest & ~0x20) : NULL;
    if (unit && *unit) {
        bytes *= (double)(1024ULL << 10 * (unit - UNITS));
        rest += rest[1] == 'i' ? 2 : 1;
    }
    if (!rest || (*rest && strcasecmp(rest, "B") != 0) || bytes < (which == MEMORY) ||
        bytes > 0x1p62)
        return COMPLAIN(EXIT_USAGE, "%s takes a size such as 500M or 4G, not '%s'",
                        OPTIONS[which].name, value);
    if (which == GPU_POOL) {
        exadet_set_gpu_pool(run->context, (size_t)bytes);
        return EXIT_DONE;
    }
    exadet_set_memory(run->context, (size_t)bytes);
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 1 << 18); /* or freed blocks would stay with the process */
#endif
    return EXIT_DONE;
}

static exit_status apply_checkpoint(invocation *run, option which, const char *value)
{
    const char *rest = which == CHECKPOINT ? "" : parse_decimal(value, &run->checkpoint_seconds);
    if (!rest || *rest)
        return COMPLAIN(EXIT_USAGE, "--checkpoint-every takes a number of seconds, not '%s'",
                        value);
    if (which == CHECKPOINT)
        run->checkpoint = value;
    return outcome(
        run, exadet_set_checkpoint(run->context, run->checkpoint, run->checkpoint_seconds), NULL);
}

static exit_status apply_count(invocation *run, option which, const char *value)
{
    uint64_t count;
    bool is_positive = which != SEED && which != ORDER;
    if (!parse_count(value, strlen(value), &count) || (count == 0 && is_positive))
        return COMPLAIN(EXIT_USAGE, "%s takes a whole number from %d up, not '%s'",
                        OPTIONS[which].name, is_positive, value);
    if (which == THREADS)
        return outcome(run, exadet_set_threads(run->context, count), NULL);
    if (which == BLOCK)
        exadet_set_block(run->context, count);
    if (which == BABY_STEPS)
        exadet_set_baby_steps(run->context, count);
    if (which == ORDER) {
        run->has_order = true;
        run->order = count;
    }
    if (which == SEED) {
        exadet_set_seed(run->context, count);
        run->seeded = true;
        run->seed = count;
    }
    return EXIT_DONE;
}

static exit_status apply_output(invocation *run, const char *name)
{
    static const output_format FORMATS[] = {{"python", write_python, true},
                                            {"pari", write_pari, true},
                                            {"mathematica", write_mathematica, true},
                                            {"matrix-market", write_matrix_market},
                                            {"npy", write_npy}};
    run->output = NULL;
    for (size_t k = 0; k < sizeof FORMATS / sizeof *FORMATS; k++)
        if (strcmp(name, FORMATS[k].name) == 0)
            run->output = &FORMATS[k];
    return run->output || strcmp(name, "rows") == 0
               ? EXIT_DONE
               : COMPLAIN(EXIT_USAGE, "--output takes %s, not '%.60s'", OPTIONS[OUTPUT].summary,
                          name);
}

static exit_status apply(invocation *run, option which, const char *value)
{
    if (which == OUTPUT)
        return apply_output(run, value);
    if (which == METHOD) {
        run->method = value;
        return outcome(run, exadet_set_method(run->context, value), NULL);
    }
    if (which == FORMAT) {
        run->format = value;
        return outcome(run, exadet_set_format(run->context, value), NULL);
    }
    if (which >= HEADER && which <= NAMES)
        return outcome(run, exadet_set_read_option(run->context, OPTIONS[which].name + 2, value),
                       NULL);
    if (which == ROOT) {
        run->root = value;
        return outcome(run, exadet_set_read_option(run->context, "directed", "yes"), NULL);
    }
    if (which == MODULUS)
        return apply_modulus(run, value);
    if (which == MEMORY || which == GPU_POOL)
        return apply_size(run, which, value);
    if (which == CHECKPOINT || which == CHECKPOINT_EVERY)
        return apply_checkpoint(run, which, value);
    if (which == SHIFTS) {
        run->shifts = value;
        return EXIT_DONE;
    }
    if (which == DEVICE) {
        run->device = value;
        run->names_gpu = strncmp(value, "cuda", 4) == 0;
        return outcome(run, exadet_set_device(run->context, value), NULL);
    }
    if (*OPTIONS[which].value)
        return apply_count(run, which, value);
    if (which == PROBABLE)
        exadet_set_probable(run->context, 1);
    run->transforms |= which == TRANSFORMS;
    run->lattice |= which == LATTICE;
    run->on_left |= which == LEFT;
    run->any_solution |= which == ANY || which == INTEGER;
    run->in_integers |= which == INTEGER;
    run->json |= which == JSON;
    run->verbose |= which == VERBOSE;
    run->quiet |= which == QUIET;
    run->help |= which == HELP;
    run->version |= which == VERSION;
    return EXIT_DONE;
}

/* Takes the option at **cursor, and moves on to its value if that is a word of its own. */
static exit_status parse_option(invocation *run, char ***cursor, bool *given)
{
    const char *word = **cursor;
    size_t length = strcspn(word, "=");
    option which = 0;
    while (which < OPTION_COUNT && strcmp(word, OPTIONS[which].letter) != 0 &&
           (strncmp(word, OPTIONS[which].name, length) != 0 || OPTIONS[which].name[length]))
        which++;
    if (which == OPTION_COUNT)
        return COMPLAIN(EXIT_USAGE, "unknown option '%s'; see exadet --help", word);
    given[which] = true;

    const char *value = word[length] ? word + length + 1 : NULL;
    if (!*OPTIONS[which].value && value)
        return COMPLAIN(EXIT_USAGE, "%s takes no value", OPTIONS[which].name);
    if (!*OPTIONS[which].value)
        return apply(run, which, "");
    value = value ? value : *++*cursor;
    if (!value)
        return COMPLAIN(EXIT_USAGE, "%s needs a value", OPTIONS[which].name);
    return apply(run, which, value);
}

static exit_status parse_word(invocation *run, const char *word)
{
    if (run->command && run->operand_count == run->command->most)
        return COMPLAIN(EXIT_USAGE, "unexpected '%s'; usage: exadet %s %s", word,
                        run->command->name, run->command->operands);
    if (run->command) {
        run->operands[run->operand_count++] = word;
        return EXIT_DONE;
    }
    for (run->command = COMMANDS; run->command->name; run->command++)
        if (strcmp(word, run->command->name) == 0)
            return EXIT_DONE;
    return COMPLAIN(EXIT_USAGE, "unknown command '%s'; see exadet --help", word);
}

/* A negative one looks like an option. */
static bool is_exponent(const invocation *run, const char *word)
{
    return run->command && strcmp(run->command->name, "power") == 0 && run->operand_count == 1 &&
           word[1] >= '0' && word[1] <= '9';
}

exit_status parse_arguments(invocation *run, int count, char **arguments)
{
    bool given[OPTION_COUNT] = {0}, options_ended = false;
    for (char **cursor = arguments + 1; cursor < arguments + count; cursor++) {
        if (!options_ended && strcmp(*cursor, "--") == 0)
            options_ended = true;
        else if (!options_ended && (*cursor)[0] == '-' && (*cursor)[1] &&
                 !is_exponent(run, *cursor))
            CHECK(parse_option(run, &cursor, given));
        else
            CHECK(parse_word(run, *cursor));
    }
    if (run->help || run->version)
        return EXIT_DONE;
    if (!run->command)
        return COMPLAIN(EXIT_USAGE, "no command; try exadet det FILE, or see exadet --help");
    if (run->operand_count < run->command->least)
        return COMPLAIN(EXIT_USAGE, "usage: exadet %s %s", run->command->name,
                        run->command->operands);
    for (option i = 0; i < OPTION_COUNT; i++)
        if (given[i] && OPTIONS[i].group & ~run->command->options)
            return COMPLAIN(EXIT_USAGE, "%s does not apply to %s", OPTIONS[i].name,
                            run->command->name);
    if (run->output && run->json)
        return COMPLAIN(EXIT_USAGE,
                        "--json has its own form of the result, so it takes no --output");
    if (run->output && run->transforms && !run->output->has_transforms)
        return COMPLAIN(EXIT_USAGE, "--output %s holds one array, so it takes no --transforms",
                        run->output->name);
    if (given[CHECKPOINT_EVERY] && !given[CHECKPOINT])
        return COMPLAIN(EXIT_USAGE, "--checkpoint-every needs --checkpoint FILE");
    if (given[CHECKPOINT] && given[MODULUS])
        return COMPLAIN(EXIT_USAGE, "--checkpoint does not apply with --mod");
    return EXIT_DONE;
}
