/* Results go to standard output, where main checks for failure once; all else to standard error. */
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "host/apps/cli/cli.h"

void print_complaint(const char *format, ...)
{
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = '?';
    erase_progress();
    (void)fprintf(stderr, "exadet: %s\n", line);
}

exit_status outcome(const invocation *run, exadet_status status, const char *input)
{
    if (status == EXADET_OK)
        return EXIT_DONE;
    if (status == EXADET_ERROR_CANCELLED)
        return COMPLAIN(signalled_status(), "interrupted%s",
                        run->checkpoint ? "; the same command resumes" : "");
    if (status != EXADET_ERROR_INPUT || !input)
        print_complaint("%s", exadet_message(run->context));
    else
        print_complaint("%s: %s", input, exadet_message(run->context));
    return status == EXADET_ERROR_INPUT      ? EXIT_INPUT
           : status == EXADET_ERROR_ARGUMENT ? EXIT_USAGE
                                             : EXIT_RESOURCES;
}

void print_log(void *run, exadet_log_level level, const char *line)
{
    const invocation *options = run;
    if (!options->quiet && level == EXADET_LOG_WARNING)
        print_complaint("warning: %s", line);
    else if (options->verbose)
        print_complaint("%s", line);
}

void print_json_string(const char *text)
{
    putchar('"');
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        printf(*at < ' ' || *at >= 0x7f || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
    putchar('"');
}

void print_json_report(const invocation *run)
{
    const exadet_context *context = run->context;
    printf("\"proved\": %s, \"method\": \"%s\", \"device\": \"%s\", \"kernel\": \"%s\", "
           "\"threads\": %zu, \"seed\": %" PRIu64 ", \"handover\": ",
           exadet_report_proved(context) ? "true" : "false", exadet_report_method(context),
           exadet_report_device(context), exadet_report_kernel(context),
           exadet_report_threads(context), exadet_report_seed(context));
    if (exadet_report_handover(context))
        print_json_string(exadet_report_handover(context));
    else
        printf("null");
    printf(", \"routes\": [");
    for (size_t i = 0; exadet_report_route(context, i); i++)
        printf("%s\"%s\"", i ? ", " : "", exadet_report_route(context, i));
    printf("], \"seconds\": {\"read\": %.6f, \"compute\": %.7f, \"stages\": {", run->read_seconds,
           run->compute_seconds);
    const char *stage;
    double seconds;
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        printf("%s\"%s\": %.6f", i ? ", " : "", stage, seconds);
    printf("}}");
}

void print_verbose_report(const invocation *run)
{
    const exadet_context *context = run->context;
    print_complaint("%s by %s on %s (%s, %zu threads) in %.3f s, seed %" PRIu64,
                    exadet_report_proved(context) ? "proved" : "probable",
                    exadet_report_method(context), exadet_report_device(context),
                    exadet_report_kernel(context), exadet_report_threads(context),
                    run->compute_seconds, exadet_report_seed(context));
    const char *stage;
    double seconds;
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        print_complaint("  %-18s%9.3f s", stage, seconds);
}

double stage_seconds(const exadet_context *context, const char *name)
{
    const char *stage;
    double seconds;
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        if (strcmp(stage, name) == 0)
            return seconds;
    return 0;
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
