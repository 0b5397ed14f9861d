/* exadet bench and exadet report: the kernels against the processor's peak, and the stages of whole
 * determinants. */
#include <string.h>
#include <sys/utsname.h>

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
    printf(run->json ? "\"kernel\": \"%s\", \"threads\": %zu, \"order\": %d, \"kernels\": {"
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
static exit_status time_det(invocation *run, const char *device, const char *method,
                            const char *family)
{
    CHECK(outcome(run, exadet_set_device(run->context, device), NULL));
    CHECK(outcome(run, exadet_set_method(run->context, method), NULL));
    for (int i = 0; i < RUNS && (i == 0 || run->compute_seconds < LONG_RUN); i++) {
        double started = seconds_now();
        CHECK(outcome(run, exadet_det_fraction(run->context, run->result, run->matrix), family));
        run->compute_seconds = seconds_now() - started;
    }
    return EXIT_DONE;
}

/* The time of `auto` on the CPU, which is what a GPU has to beat. */
typedef struct {
    double seconds, expected;
} baseline;

/* With --json it leaves the object open. `cpu` may be NULL. */
static void print_det(const invocation *run, const char *family, const baseline *cpu)
{
    double total = run->compute_seconds, expected = exadet_report_expected_seconds(run->context),
           seconds;
    if (run->json) {
        printf("{\"matrix\": \"%s\", ", family);
        print_json_report(run);
        printf(", \"expected_seconds\": %.6f", expected);
        if (cpu)
            printf(
                ", \"cpu_seconds\": %.6f, \"cpu_expected_seconds\": %.6f, \"ratio_to_cpu\": %.4f",
                cpu->seconds, cpu->expected, cpu->seconds / total);
        return;
    }
    printf("\n%s by %s on %s: %.3f s", family, exadet_report_method(run->context),
           exadet_report_device(run->context), total);
    if (cpu)
        printf(", %.2fx the speed of the CPU (%.3f s) under auto\n  the model expected %.3f s, and "
               "%.3f s of the CPU",
               cpu->seconds / total, cpu->seconds, expected, cpu->expected);
    printf("\n");
    const char *stage;
    for (size_t i = 0; (stage = exadet_report_stage(run->context, i, &seconds)); i++)
        printf("  %-26s%9.3f s%11.0f%%\n", stage, seconds, 100 * seconds / total);
}

/* `gpu` may be NULL. A GPU also runs `auto`, if the method is another. */
static exit_status bench_det(invocation *run, const char *family, const char *gpu,
                             const char *method)
{
    CHECK(generate(run, family));
    CHECK(time_det(run, "cpu", gpu ? "auto" : method, family));
    baseline cpu = {run->compute_seconds, exadet_report_expected_seconds(run->context)};
    if (gpu)
        CHECK(time_det(run, gpu, method, family));
    print_det(run, family, gpu ? &cpu : NULL);
    if (gpu && strcmp(method, "auto") != 0) {
        CHECK(time_det(run, gpu, "auto", family));
        printf("%s", run->json ? ", \"auto\": " : "");
        print_det(run, family, &cpu);
        printf("%s", run->json ? "}" : "");
    }
    printf("%s", run->json ? "}" : "");
    return EXIT_DONE;
}

/* A slip in a name fails before any output. The first matrix stays in hand. */
static exit_status try_families(invocation *run)
{
    for (size_t i = run->operand_count; i-- > 0;)
        CHECK(generate(run, run->operands[i]));
    return EXIT_DONE;
}

static exit_status bench_all(invocation *run, const char *gpu, const char *method)
{
    CHECK(outcome(run, exadet_set_device(run->context, "cpu"), NULL));
    CHECK(bench_kernels(run));
    if (gpu) {
        CHECK(outcome(run, exadet_set_device(run->context, gpu), NULL));
        CHECK(bench_gpu(run, exadet_matrix_rows(run->matrix)));
    }
    printf("%s", run->json ? ", \"determinants\": [" : "");
    for (size_t i = 0; i < run->operand_count; i++) {
        printf("%s", run->json && i ? ", " : "");
        CHECK(bench_det(run, run->operands[i], gpu, method));
        (void)fflush(stdout);
    }
    printf("%s", run->json ? "]}\n" : "");
    return EXIT_DONE;
}

static const char *named_gpu(const invocation *run)
{
    return run->device && strncmp(run->device, "cuda", 4) == 0 ? run->device : NULL;
}

exit_status run_bench(invocation *run)
{
    const char *gpu = named_gpu(run);
    if (run->operand_count == 0)
        run->operands[run->operand_count++] = gpu ? "uniform:2000:8" : "uniform:1000:8";
    CHECK(try_families(run));
    if (gpu) /* so does a missing GPU */
        CHECK(outcome(run, exadet_throughput(run->context, &(double){0}, EXADET_PROBE_THIN, 1),
                      NULL));
    printf("%s", run->json ? "{" : "");
    return bench_all(run, gpu, run->method ? run->method : "krylov");
}

/* A report is most wanted where no GPU works, so it goes on with the CPU. */
exit_status run_report(invocation *run)
{
    static const char *const FAMILIES[] = {"uniform:4000:8", "uniform:10000:8", "uniform:300:1024"};
    struct utsname system = {0};
    char first_gpu[96];
    for (size_t i = 0, given = run->operand_count; !given && i < sizeof FAMILIES / sizeof *FAMILIES;
         i++)
        run->operands[run->operand_count++] = FAMILIES[i];
    CHECK(try_families(run));
    uname(&system);
    printf(run->json ? "{\"version\": \"%s\", \"system\": \"%s %s %s\", \"gmp\": \"%s\", "
                     : "exadet %s on %s %s %s, with GMP %s\n\n",
           exadet_version(), system.sysname, system.release, system.machine, gmp_version);
    CHECK(print_selftests(run, first_gpu, sizeof first_gpu));
    printf("%s", run->json ? ", " : "\n");
    const char *gpu = !*first_gpu ? NULL : named_gpu(run) ? run->device : first_gpu;
    CHECK(bench_all(run, gpu, "auto"));
    return gpu ? EXIT_DONE : COMPLAIN(EXIT_RESOURCES, "no GPU is usable; the report says why");
}
