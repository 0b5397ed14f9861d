/* Results go to standard output, where main checks for failure once; all else to standard error. */
#include <inttypes.h>
#include <stdarg.h>
#include <time.h>

#include "host/cli/cli.h"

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
    (void)fprintf(stderr, "exadet: %s\n", line);
}

exit_status outcome(const invocation *run, exadet_status status, const char *input)
{
    if (status == EXADET_OK)
        return EXIT_DONE;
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
    if (level == EXADET_LOG_WARNING && !options->quiet)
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
    printf(", \"seconds\": {\"read\": %.6f, \"compute\": %.7f, \"stages\": {", run->read_seconds,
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

static void print_integer(mpz_srcptr value)
{
    if (mpz_size(value) > 1) {
        mpz_out_str(stdout, 10, value);
        return;
    }
    char digits[24], *at = digits + sizeof digits;
    for (mp_limb_t left = mpz_getlimbn(value, 0); left || at == digits + sizeof digits; left /= 10)
        *--at = (char)('0' + left % 10);
    if (mpz_sgn(value) < 0)
        *--at = '-';
    while (at < digits + sizeof digits)
        putchar_unlocked(*at++);
}

static void print_fraction(mpq_srcptr value)
{
    print_integer(mpq_numref(value));
    if (mpz_cmp_ui(mpq_denref(value), 1) != 0) {
        putchar_unlocked('/');
        print_integer(mpq_denref(value));
    }
}

void print_rows(invocation *run, const exadet_matrix *matrix)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix);
    for (size_t i = 0; i < rows && !ferror(stdout); i++)
        for (size_t j = 0; j < cols; j++) {
            if (exadet_matrix_fraction(run->context, run->result, matrix, i, j) == EXADET_OK)
                print_fraction(run->result);
            putchar_unlocked(j + 1 < cols ? ' ' : '\n');
        }
}

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
