/* exadet bench: the kernels against the processor's peak, and the stages of whole determinants. */
#include "host/cli/cli.h"

enum { ORDER = 1000, PASSES = 3, RUNS = 3 };
static const double LONG_RUN = 5; /* seconds after which one run is enough */

static const struct {
    const char *key, *label;
} PROBES[] = {
    [EXADET_PROBE_PEAK] = {"peak", "FMA peak"},
    [EXADET_PROBE_SQUARE] = {"square", "product, n x n by n x n"},
    [EXADET_PROBE_THIN] = {"thin", "product, n x n by n x 16"},
    [EXADET_PROBE_ELIMINATION] = {"elimination", "elimination"},
};
enum { PROBE_COUNT = sizeof PROBES / sizeof *PROBES };

/* The probes take turns, so that a slow spell of the machine spoils none of them alone. */
static exit_status bench_kernels(invocation *run)
{
    double rates[PROBE_COUNT] = {0};
    for (size_t turn = 0; turn < (size_t)PASSES * PROBE_COUNT; turn++) {
        double rate, *best = &rates[turn % PROBE_COUNT];
        CHECK(
            outcome(run, exadet_throughput(run->context, &rate, turn % PROBE_COUNT, ORDER), NULL));
        *best = rate > *best ? rate : *best;
    }
    printf(run->json ? "{\"kernel\": \"%s\", \"threads\": %zu, \"order\": %d, \"kernels\": {"
                     : "Kernels: %s, %zu threads, n = %d\n",
           exadet_report_kernel(run->context), exadet_report_threads(run->context), ORDER);
    for (size_t i = 0; i < PROBE_COUNT; i++) {
        double share = rates[i] / rates[EXADET_PROBE_PEAK];
        if (run->json)
            printf("%s\"%s\": {\"gmacs\": %.2f, \"of_peak\": %.3f}", i ? ", " : "", PROBES[i].key,
                   rates[i] / 1e9, share);
        else
            printf("  %-26s%9.1f GMAC/s%6.0f%%\n", PROBES[i].label, rates[i] / 1e9, 100 * share);
    }
    printf("%s", run->json ? "}, \"determinants\": [" : "");
    return EXIT_DONE;
}

static exit_status bench_det(invocation *run, const char *family)
{
    CHECK(generate(run, family));
    for (int i = 0; i < RUNS && (i == 0 || exadet_report_seconds(run->context) < LONG_RUN); i++)
        CHECK(outcome(run, exadet_det(run->context, run->result, run->matrix), family));
    if (run->json) {
        printf("{\"matrix\": \"%s\", ", family);
        print_json_report(run);
        printf("}");
        return EXIT_DONE;
    }
    double total = exadet_report_seconds(run->context), seconds;
    printf("\n%s by %s: %.3f s\n", family, exadet_report_method(run->context), total);
    const char *stage;
    for (size_t i = 0; (stage = exadet_report_stage(run->context, i, &seconds)); i++)
        printf("  %-26s%9.3f s%11.0f%%\n", stage, seconds, 100 * seconds / total);
    return EXIT_DONE;
}

exit_status run_bench(invocation *run)
{
    if (run->operand_count == 0)
        run->operands[run->operand_count++] = "uniform:1000:8";
    for (size_t i = 0; i < run->operand_count; i++)
        CHECK(generate(run, run->operands[i])); /* so that a slip fails before any output */
    if (!run->method)
        CHECK(outcome(run, exadet_set_method(run->context, "krylov"), NULL));
    CHECK(bench_kernels(run));
    for (size_t i = 0; i < run->operand_count; i++) {
        printf("%s", run->json && i ? ", " : "");
        CHECK(bench_det(run, run->operands[i]));
    }
    printf("%s", run->json ? "]}\n" : "");
    return EXIT_DONE;
}
