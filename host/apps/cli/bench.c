/* exadet bench: the kernels against the processor's peak, and the stages of whole determinants. */
#include <string.h>

#include "host/apps/cli/cli.h"

enum { ORDER = 1000, PASSES = 3, RUNS = 3 };
static const double LONG_RUN = 5; /* seconds after which one run is enough */

static const struct {
    const char *key, *label;
} PROBES[] = {
    [EXADET_PROBE_PEAK] = {"peak", "FMA peak"},
    [EXADET_PROBE_SQUARE] = {"square", "product, n x n by n x n"},
    [EXADET_PROBE_THIN] = {"thin", "product, n x n by n x 16"},
    [EXADET_PROBE_ELIMINATION] = {"elimination", "elimination"},
    [EXADET_PROBE_NARROW_PEAK] = {"peak", "16-bit peak"},
    [EXADET_PROBE_NARROW_SQUARE] = {"square", "16-bit product, n x n"},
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
        size_t peak = i < EXADET_PROBE_NARROW_PEAK ? EXADET_PROBE_PEAK : EXADET_PROBE_NARROW_PEAK;
        double share = rates[i] / rates[peak];
        const char *before = i != peak ? ", " : i ? "}, \"narrow_kernels\": {" : "";
        if (run->json)
            printf("%s\"%s\": {\"gmacs\": %.2f, \"of_peak\": %.3f}", before, PROBES[i].key,
                   rates[i] / 1e9, share);
        else
            printf("  %-26s%9.1f GMAC/s%6.0f%%\n", PROBES[i].label, rates[i] / 1e9, 100 * share);
    }
    printf("%s", run->json ? "}" : "");
    return EXIT_DONE;
}

/* A modular multiply-add is nine of bytes, and each of those is two operations. */
static exit_status bench_gpu(invocation *run, size_t order)
{
    double rates[PROBE_COUNT];
    for (exadet_probe i = EXADET_PROBE_SQUARE; i <= EXADET_PROBE_THIN; i++)
        CHECK(outcome(run, exadet_throughput(run->context, &rates[i], i, order), NULL));
    char name[128], details[1024];
    (void)snprintf(name, sizeof name, "%s", exadet_report_device(run->context));
    describe_gpu(run, name, details, sizeof details);
    if (run->json) {
        printf(", \"gpu\": {\"device\": \"%s\", \"order\": %zu, \"details\": ", name, order);
        print_json_string(details);
    } else {
        printf("\nGPU: %s, %s, n = %zu\n", name, details, order);
    }
    for (exadet_probe i = EXADET_PROBE_SQUARE; i <= EXADET_PROBE_THIN; i++)
        printf(run->json ? ", \"%s\": {\"gmacs\": %.3f, \"tops\": %.4f}"
                         : "  %-26s%9.1f GMAC/s%9.2f TOPS\n",
               run->json ? PROBES[i].key : PROBES[i].label, rates[i] / 1e9, 18 * rates[i] / 1e12);
    printf("%s", run->json ? "}" : "");
    return EXIT_DONE;
}

/* The last of a few runs, which has its threads and its device ready. */
static exit_status time_det(invocation *run, const char *device, const char *family)
{
    CHECK(outcome(run, exadet_set_device(run->context, device), NULL));
    for (int i = 0; i < RUNS && (i == 0 || run->compute_seconds < LONG_RUN); i++) {
        double started = seconds_now();
        CHECK(outcome(run, exadet_det_fraction(run->context, run->result, run->matrix), family));
        run->compute_seconds = seconds_now() - started;
    }
    return EXIT_DONE;
}

static exit_status bench_det(invocation *run, const char *family, bool on_gpu)
{
    CHECK(generate(run, family));
    CHECK(time_det(run, "cpu", family));
    double cpu_seconds = run->compute_seconds;
    if (on_gpu)
        CHECK(time_det(run, run->device, family));
    double total = run->compute_seconds, seconds;
    if (run->json) {
        printf("{\"matrix\": \"%s\", ", family);
        print_json_report(run);
        if (on_gpu)
            printf(", \"cpu_seconds\": %.6f, \"ratio_to_cpu\": %.4f", cpu_seconds,
                   cpu_seconds / total);
        printf("}");
        return EXIT_DONE;
    }
    printf("\n%s by %s on %s: %.3f s", family, exadet_report_method(run->context),
           exadet_report_device(run->context), total);
    if (on_gpu)
        printf(", %.2fx the speed of the CPU (%.3f s)", cpu_seconds / total, cpu_seconds);
    printf("\n");
    const char *stage;
    for (size_t i = 0; (stage = exadet_report_stage(run->context, i, &seconds)); i++)
        printf("  %-26s%9.3f s%11.0f%%\n", stage, seconds, 100 * seconds / total);
    return EXIT_DONE;
}

exit_status run_bench(invocation *run)
{
    bool on_gpu = run->device && strncmp(run->device, "cuda", 4) == 0;
    if (run->operand_count == 0)
        run->operands[run->operand_count++] = on_gpu ? "uniform:2000:8" : "uniform:1000:8";
    if (!run->method)
        CHECK(outcome(run, exadet_set_method(run->context, "krylov"), NULL));

    /* A slip in a name, or a missing GPU, fails before any output. */
    for (size_t i = run->operand_count; i-- > 0;)
        CHECK(generate(run, run->operands[i]));
    if (on_gpu)
        CHECK(outcome(run, exadet_throughput(run->context, &(double){0}, EXADET_PROBE_THIN, 1),
                      NULL));

    CHECK(outcome(run, exadet_set_device(run->context, "cpu"), NULL));
    CHECK(bench_kernels(run));
    if (on_gpu) {
        CHECK(outcome(run, exadet_set_device(run->context, run->device), NULL));
        CHECK(bench_gpu(run, exadet_matrix_rows(run->matrix)));
    }
    printf("%s", run->json ? ", \"determinants\": [" : "");
    for (size_t i = 0; i < run->operand_count; i++) {
        printf("%s", run->json && i ? ", " : "");
        CHECK(bench_det(run, run->operands[i], on_gpu));
    }
    printf("%s", run->json ? "]}\n" : "");
    return EXIT_DONE;
}
