/* The command line, and what each option sets. Options are never abbreviated, so that a new one
 * cannot change what an old script means. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "host/apps/cli/cli.h"
#include "host/apps/cli/options.h"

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
        exadet_set_gpu_pool(run->context, run->gpu_pool = (size_t)bytes);
        return EXIT_DONE;
    }
    exadet_set_memory(run->context, run->memory = (size_t)bytes);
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
    bool is_positive = which != SEED && which != ORDER && which != THRESHOLD;
    if (!parse_count(value, strlen(value), &count) || (count == 0 && is_positive))
        return COMPLAIN(EXIT_USAGE, "%s takes a whole number from %d up, not '%s'",
                        OPTIONS[which].name, is_positive, value);
    if (which == THREADS)
        return outcome(run, exadet_set_threads(run->context, run->threads = count), NULL);
    if (which == THRESHOLD) {
        run->has_threshold = true;
        run->threshold = count;
    }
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
    if (which == VARIABLE)
        run->variables = value;
    if (which == FIELD) {
        run->field = value;
        return EXIT_DONE;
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
    for (char **cursor = arguments + 1; cursor < arguments + count && !run->program; cursor++) {
        if (!options_ended && strcmp(*cursor, "--") == 0)
            options_ended = true;
        else if (!options_ended && (*cursor)[0] == '-' && (*cursor)[1] &&
                 !is_exponent(run, *cursor))
            CHECK(parse_option(run, &cursor, given));
        else if (run->command && run->command->options & TAKES_PROGRAM)
            run->program = cursor;
        else
            CHECK(parse_word(run, *cursor));
    }
    if (run->help || run->version)
        return EXIT_DONE;
    if (!run->command)
        return COMPLAIN(EXIT_USAGE, "no command; try exadet det FILE, or see exadet --help");
    if (run->operand_count < run->command->least && !run->program)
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
    if (given[CHECKPOINT] && (given[MODULUS] || given[FIELD]))
        return COMPLAIN(EXIT_USAGE, "--checkpoint does not apply with %s",
                        OPTIONS[given[MODULUS] ? MODULUS : FIELD].name);
    return EXIT_DONE;
}
