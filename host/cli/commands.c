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

/* Ends a computation that began at `started`. */
static exit_status finish(invocation *run, double started, exadet_status status)
{
    run->compute_seconds = seconds_now() - started;
    CHECK(outcome(run, status, input_name(run->operands[0])));
    if (run->verbose)
        print_verbose_report(run);
    if (!exadet_report_proved(run->context) && !run->quiet && !run->json)
        print_complaint("the result is probable, not proved: the chance of error is below 2^-64");
    return EXIT_DONE;
}

static exit_status print_number(const invocation *run)
{
    gmp_printf(run->json ? "{\"result\": \"%Qd\", " : "%Qd\n", run->result);
    if (run->json) {
        print_json_report(run);
        printf("}\n");
    }
    return EXIT_DONE;
}

exit_status run_det(invocation *run)
{
    CHECK(read_matrix(run, run->operands[0]));
    double started = seconds_now();
    CHECK(finish(run, started, exadet_det_fraction(run->context, run->result, run->matrix)));
    return print_number(run);
}

exit_status run_sign(invocation *run)
{
    int sign = 0;
    CHECK(read_matrix(run, run->operands[0]));
    double started = seconds_now();
    CHECK(finish(run, started, exadet_sign(run->context, &sign, run->matrix)));
    mpq_set_si(run->result, sign, 1);
    return print_number(run);
}

exit_status run_generate(invocation *run)
{
    CHECK(generate(run, run->operands[0]));
    print_rows(run, run->matrix);
    return EXIT_DONE;
}
