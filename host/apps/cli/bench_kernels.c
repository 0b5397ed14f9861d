/* The throughput of the kernels: against the processor's peak, and on a GPU. */
#include "host/apps/cli/cli.h"

enum { ORDER = 1000, PASSES = 3 };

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
exit_status bench_kernels(invocation *run)
{
    double rates[PROBE_COUNT] = {0};
    for (size_t turn = 0; turn < (size_t)PASSES * PROBE_COUNT; turn++) {
        double rate, *best = &rates[turn % PROBE_COUNT];
        CHECK(
            outcome(run, exadet_throughput(run->context, &rate, turn % PROBE_COUNT, ORDER), NULL));
        *best = rate > *best ? rate : *best;
    }
    printf(run->json ? "\"kernel\": \"%s\", \"threads\": %zu, \"order\": %d, \"kernels\": {"
                     : "\nKernels: %s, %zu threads, n = %d\n",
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
exit_status bench_gpu(invocation *run, size_t order)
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
