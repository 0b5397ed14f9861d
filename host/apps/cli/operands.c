/* Reading the files of a command. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/apps/cli/cli.h"

const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "<stdin>" : path;
}

/* A file with two readings is read if the command can use only one of them. */
static exit_status announce_shape(invocation *run, size_t operand)
{
    char shape[24] = "square";
    if (operand > 0)
        (void)snprintf(shape, sizeof shape, "%zu",
                       (strcmp(run->command->name, "mul") == 0 ? exadet_matrix_columns
                                                               : exadet_matrix_rows)(run->matrix));
    bool takes_any = operand == 0 && (run->any_solution || run->command->options & ANY_SHAPE);
    return outcome(run, exadet_set_read_option(run->context, "shape", takes_any ? "any" : shape),
                   NULL);
}

/* Under `auto`, only a file that takes about as long to read as a GPU does to open. */
static bool repays_gpu(const invocation *run, const char *path)
{
    enum { LARGE_BYTES = 100 << 20 };
    struct stat file;
    return run->names_gpu || (stat(path, &file) == 0 && file.st_size > LARGE_BYTES);
}

/* The files may use the field's generator, and no other name unless --variable lists it. */
static exit_status announce_generator(invocation *run)
{
    exadet_matrix *empty = NULL, *in_field = NULL;
    char *names = NULL;
    bool has_others = run->variables && strcmp(run->variables, "none") != 0 &&
                      strcmp(run->variables, "auto") != 0 && *run->variables;
    exadet_status status =
        exadet_matrix_from_array(run->context, &empty, 0, 0, EXADET_INT8, NULL, 0, 0);
    if (status == EXADET_OK)
        status = exadet_matrix_over_field(run->context, &in_field, empty, run->field);
    bool is_listed = status == EXADET_OK &&
                     asprintf(&names, "%s%s%s", has_others ? run->variables : "",
                              has_others ? "," : "", exadet_matrix_variable(in_field)) > 0;
    if (is_listed) {
        status = exadet_set_read_option(run->context, "variable", names);
        free(names);
    }
    exadet_matrix_destroy(empty);
    exadet_matrix_destroy(in_field);
    CHECK(outcome(run, status, NULL));
    return is_listed ? EXIT_DONE : COMPLAIN(EXIT_RESOURCES, "out of memory");
}

static exit_status enter_field(invocation *run, exadet_matrix **matrix)
{
    exadet_matrix *plain = *matrix;
    exadet_status status = exadet_matrix_over_field(run->context, matrix, plain, run->field);
    exadet_matrix_destroy(plain);
    return outcome(run, status, NULL);
}

exit_status read_operands(invocation *run)
{
    double started = seconds_now();
    if (run->operand_count > 1 && strcmp(run->operands[0], "-") == 0 &&
        strcmp(run->operands[1], "-") == 0)
        return COMPLAIN(EXIT_USAGE, "only one of the files can be standard input");
    if (run->field)
        CHECK(announce_generator(run));
    for (size_t i = 0; i < run->operand_count; i++) {
        const char *path = run->operands[i];
        exadet_matrix **matrix = i ? &run->second : &run->matrix;
        if (i == 0 && run->command->options & TAKES_DEVICE && repays_gpu(run, path))
            exadet_prepare_gpus(run->context);
        CHECK(announce_shape(run, i));
        if (i > 0)
            CHECK(outcome(run, exadet_set_read_option(run->context, "columns", NULL), NULL));
        CHECK(outcome(run,
                      strcmp(path, "-") == 0
                          ? exadet_matrix_read_stream(run->context, matrix, stdin, input_name(path))
                          : exadet_matrix_read(run->context, matrix, path),
                      NULL));
        if (run->field)
            CHECK(enter_field(run, matrix));
        if (run->checkpoint && exadet_matrix_kind(*matrix) == EXADET_POLYNOMIALS)
            return COMPLAIN(EXIT_USAGE, "--checkpoint does not apply to polynomials");
    }
    run->read_seconds = seconds_now() - started;
    run->compute_seconds = -seconds_now();
    begin_watch(run);
    return EXIT_DONE;
}
