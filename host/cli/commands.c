/* The commands that take a matrix and print a result. */
#include <string.h>

#include "host/cli/cli.h"

static const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "<stdin>" : path;
}

static exit_status read_matrix(invocation *run, const char *path)
{
    double started = seconds_now();
    exadet_status status =
        strcmp(path, "-") == 0
            ? exadet_matrix_read_stream(run->context, &run->matrix, stdin, input_name(path))
            : exadet_matrix_read(run->context, &run->matrix, path);
    run->read_seconds += seconds_now() - started;
    return outcome(run, status, NULL);
}

exit_status run_det(invocation *run)
{
    CHECK(read_matrix(run, run->operands[0]));
    CHECK(outcome(run, exadet_det(run->context, run->result, run->matrix),
                  input_name(run->operands[0])));
    if (run->verbose)
        print_verbose_report(run);
    if (!run->json) {
        gmp_printf("%Zd\n", run->result);
        return EXIT_DONE;
    }
    gmp_printf("{\"result\": \"%Zd\", ", run->result);
    print_json_report(run);
    printf("}\n");
    return EXIT_DONE;
}

exit_status run_generate(invocation *run)
{
    CHECK(generate(run, run->operands[0]));
    print_rows(run, run->matrix);
    return EXIT_DONE;
}
