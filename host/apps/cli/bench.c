/* exadet bench and exadet report: whole determinants, cold and warm, and then the kernels. */
#include <string.h>
#include <sys/utsname.h>

#include "host/apps/cli/cli.h"

enum { RUNS = 3 };
static const double LONG_RUN = 5; /* seconds after which one run is enough */

typedef struct {
    const char *device;
    bool is_gpu; /* so the CPU is timed too */
    bool shows_moduli;
    const char *method, *beside; /* the second may be NULL */
    cold_run cold[MAX_OPERANDS];
} benchmark;

/* The time of `auto` on the CPU, which is what a GPU has to beat. */
typedef struct {
    double seconds, expected;
} baseline;

/* The last of a few runs, which has its threads and its device ready. */
static exit_status time_det(invocation *run, const char *method, const char *family)
{
    CHECK(outcome(run, exadet_set_method(run->context, method), NULL));
    for (int i = 0; i < RUNS; i++) {
        double started = seconds_now();
        CHECK(outcome(run, exadet_det_fraction(run->context, run->result, run->matrix), family));
        run->compute_seconds = seconds_now() - started;
        if (run->compute_seconds > LONG_RUN && stage_seconds(run->context, "open_device") == 0)
            break;
    }
    return EXIT_DONE;
}

/* It leaves the object open. */
static void print_det_as_json(const invocation *run, const char *family, const baseline *cpu,
                              cold_run cold)
{
    printf("{\"matrix\": \"%s\", ", family);
    print_json_report(run);
    printf(", \"expected_seconds\": %.6f", exadet_report_expected_seconds(run->context));
    if (cold.seconds > 0)
        printf(", \"cold_seconds\": %.6f, \"start_seconds\": %.6f", cold.seconds,
               cold.start_seconds);
    if (cpu)
        printf(", \"cpu_seconds\": %.6f, \"cpu_expected_seconds\": %.6f, \"ratio_to_cpu\": %.4f",
               cpu->seconds, cpu->expected, cpu->seconds / run->compute_seconds);
}

/* The end of the heading, and then the stages. */
static void print_times(const invocation *run, const baseline *cpu, cold_run cold)
{
    double total = run->compute_seconds, seconds;
    printf(" on %s: %.3f s warm", exadet_report_device(run->context), total);
    if (cold.seconds > 0)
        printf(", %.3f s cold", cold.seconds);
    if (cold.start_seconds >= 0.0005)
        printf(" with %.3f s to start CUDA", cold.start_seconds);
    if (cpu)
        printf("\n  %.2fx the speed of auto on the CPU (%.3f s), and the same answer\n"
               "  the model expected %.3f s, and %.3f s of the CPU",
               cpu->seconds / total, cpu->seconds, exadet_report_expected_seconds(run->context),
               cpu->expected);
    printf("\n");
    const char *stage;
    for (size_t i = 0; (stage = exadet_report_stage(run->context, i, &seconds)); i++)
        printf("  %-26s%9.3f s%11.0f%%\n", stage, seconds, 100 * seconds / total);
    (void)fflush(stdout);
}

/* `known` is the determinant, unless this is the first method to find it. */
static exit_status time_method(invocation *run, const char *method, const char *family,
                               mpq_srcptr known)
{
    CHECK(time_det(run, method, family));
    if (known && !mpq_equal(known, run->result))
        return COMPLAIN(EXIT_RESOURCES, "%s: %s on %s gives another determinant", family, method,
                        exadet_report_device(run->context));
    return EXIT_DONE;
}

static exit_status bench_det(invocation *run, const benchmark *plan, size_t index, mpq_t known)
{
    const char *family = run->operands[index];
    baseline timed, *cpu = plan->is_gpu ? &timed : NULL;
    CHECK(generate(run, family));
    if (cpu) {
        CHECK(outcome(run, exadet_set_device(run->context, "cpu"), NULL));
        CHECK(time_det(run, "auto", family));
        timed = (baseline){run->compute_seconds, exadet_report_expected_seconds(run->context)};
        mpq_set(known, run->result);
    }
    CHECK(outcome(run, exadet_set_device(run->context, plan->device), NULL));
    CHECK(time_method(run, plan->method, family, cpu ? known : NULL));
    mpq_set(known, run->result);
    if (run->json) {
        printf("%s", index ? ", " : "");
        print_det_as_json(run, family, cpu, plan->cold[index]);
    } else {
        bool is_auto = strcmp(plan->method, "auto") == 0;
        printf("%s%s by %s%s", index ? "\n" : "", family, is_auto ? "auto, which takes " : "",
               exadet_report_method(run->context));
        print_times(run, cpu, plan->cold[index]);
    }
    if (plan->beside) {
        CHECK(time_method(run, plan->beside, family, known));
        printf(run->json ? ", \"%s\": " : "For comparison, --method %s", plan->beside);
        if (run->json)
            print_det_as_json(run, family, cpu, (cold_run){0});
        else
            print_times(run, cpu, (cold_run){0});
    }
    printf("%s", !run->json ? "" : plan->beside ? "}}" : "}");
    return EXIT_DONE;
}

static exit_status bench_all(invocation *run, const benchmark *plan)
{
    size_t first_order = exadet_matrix_rows(run->matrix);
    exit_status status = EXIT_DONE;
    mpq_t known;
    mpq_init(known);
    printf("%s", run->json ? "\"determinants\": [" : "");
    for (size_t i = 0; i < run->operand_count && status == EXIT_DONE; i++)
        status = bench_det(run, plan, i, known);
    mpq_clear(known);
    CHECK(status);
    printf("%s", run->json ? "], " : "");
    CHECK(outcome(run, exadet_set_device(run->context, "cpu"), NULL));
    CHECK(bench_kernels(run));
    if (plan->shows_moduli)
        CHECK(bench_moduli(run));
    if (plan->is_gpu) {
        CHECK(outcome(run, exadet_set_device(run->context, plan->device), NULL));
        CHECK(bench_gpu(run, first_order));
    }
    printf("%s", run->json ? "}\n" : "");
    return EXIT_DONE;
}

/* A slip in a name fails before any output. The first matrix stays in hand. */
static exit_status try_families(invocation *run)
{
    for (size_t i = run->operand_count; i-- > 0;)
        CHECK(generate(run, run->operands[i]));
    return EXIT_DONE;
}

static void time_all_cold(invocation *run, benchmark *plan)
{
    for (size_t i = 0; i < run->operand_count; i++)
        plan->cold[i] = time_cold(run, run->operands[i], plan->device, plan->method);
}

static bool names_gpu(const invocation *run)
{
    return run->device && strncmp(run->device, "cuda", 4) == 0;
}

exit_status run_bench(invocation *run)
{
    benchmark plan = {.device = run->device ? run->device : "auto",
                      .is_gpu = names_gpu(run),
                      .shows_moduli = run->operand_count == 0,
                      .method = run->method ? run->method : "auto",
                      .beside = !run->method                       ? "krylov"
                                : strcmp(run->method, "auto") != 0 ? "auto"
                                                                   : NULL};
    if (run->operand_count == 0)
        run->operands[run->operand_count++] = plan.is_gpu ? "uniform:2000:8" : "uniform:1000:8";
    CHECK(try_families(run));
    time_all_cold(run, &plan);
    if (plan.is_gpu) /* a missing one fails before any output too */
        CHECK(outcome(run, exadet_throughput(run->context, &(double){0}, EXADET_PROBE_THIN, 1),
                      NULL));
    printf("%s", run->json ? "{" : "");
    return bench_all(run, &plan);
}

/* A report is most wanted where no GPU works, so it goes on with the CPU. */
exit_status run_report(invocation *run)
{
    static const char *const FAMILIES[] = {"uniform:4000:8", "uniform:10000:8", "uniform:300:1024"};
    benchmark plan = {.device = names_gpu(run) ? run->device : "cuda", .method = "auto"};
    struct utsname system = {0};
    char first_gpu[96];
    for (size_t i = 0, given = run->operand_count; !given && i < sizeof FAMILIES / sizeof *FAMILIES;
         i++)
        run->operands[run->operand_count++] = FAMILIES[i];
    CHECK(try_families(run));
    time_all_cold(run, &plan);
    uname(&system);
    printf(run->json ? "{\"version\": \"%s\", \"system\": \"%s %s %s\", \"gmp\": \"%s\", "
                     : "exadet %s on %s %s %s, with GMP %s\n\n",
           exadet_version(), system.sysname, system.release, system.machine, gmp_version);
    CHECK(print_selftests(run, first_gpu, sizeof first_gpu));
    printf("%s", run->json ? ", " : "\n");
    (void)fflush(stdout);
    plan.is_gpu = *first_gpu;
    plan.device = !plan.is_gpu ? "cpu" : names_gpu(run) ? run->device : first_gpu;
    if (!plan.is_gpu)
        time_all_cold(run, &plan);
    CHECK(bench_all(run, &plan));
    return plan.is_gpu ? EXIT_DONE
                       : COMPLAIN(EXIT_RESOURCES, "no GPU is usable; the report says why");
}
