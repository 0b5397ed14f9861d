/* A MODEL of whole determinants on GPUs: no figure from it is a measurement of one.
 *
 * exadet_det runs on a uniform 8-bit matrix, over the emulator with the card's arithmetic skipped.
 * tests/emulator/cost.c prices the card's calls, and the host is this machine's core, so many
 * times.
 *
 * Usage: gpu_model [OPTION...] METHOD ORDER...
 * The method "rref" stands for that of random residues modulo 2^31 - 1, in the host's memory.
 *   --cores=N    of the host (16)
 *   --card=NAME  only this kind
 *   --cards=N    so many of them (1)
 *   --details    stages and kernels
 *   --hollow     with a zero corner
 *   --no-pool    so that no idle memory counts as the card's
 *   --once       in place of the median of three runs
 *   --calibrate  first times the lattice reduction in a real determinant of the first order, on the
 *                CPU, and then scales it to that
 * gpu_model --kernels lists the instructions a byte that the model assumes. */
#include "tests/emulator/emulator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench/dry_run.h"
#include "bench/virtual_host.h"
#include "host/api/run.h"
#include "host/base/random.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"

static const char *const CARDS[] = {"t4", "a100", "rtx4090", "h100", "h200"};

/* For the driver, a context and cuBLAS, as `exadet bench` measures it on an H200. */
static const char START_OF_CUDA[] = "0.4 to 1 s more";

static struct {
    size_t cores, cards, runs;
    const char *card, *method;
    bool has_details, calibrates, is_hollow;
} options = {.cores = 16, .cards = 1, .runs = 3};

static exadet_view residues, form; /* for rref */

static double stage_seconds(const exadet_context *context, const char *name)
{
    const char *stage;
    double seconds;
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        if (strcmp(stage, name) == 0)
            return seconds;
    return 0;
}

static double card_seconds(const emulator_counts *counts)
{
    return counts->gemm_seconds + counts->kernel_seconds + counts->launch_seconds +
           counts->transfer_seconds;
}

static void print_details(const exadet_context *context, const emulator_counts *counts,
                          double entries)
{
    const char *stage;
    double seconds, busy = card_seconds(counts);
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        printf("  stage %-18s %7.3f s\n", stage, seconds);
    printf("  lattice reduction        %7.3f s\n  the planner expected     %7.3f s\n",
           lattice_seconds, exadet_report_expected_seconds(context));
    printf("  bytes up                 %7.2f for each entry\n", counts->bytes_up / entries);
    printf("  of the card's time: GEMMs %.0f%%, launches %.0f%%, transfers %.0f%%\n",
           100 * counts->gemm_seconds / busy, 100 * counts->launch_seconds / busy,
           100 * counts->transfer_seconds / busy);
    for (size_t k = 0; k < XD_CUDA_KERNELS; k++)
        if (counts->seconds_of[k] >= busy / 100)
            printf("  kernel %-17s %5.1f%%\n", exadet_emulator.kernels[k].name,
                   100 * counts->seconds_of[k] / busy);
}

typedef struct {
    const exadet_matrix *matrix;
    double seconds;
} estimate;

/* The planner's own figure for lifting on the CPU. */
static exadet_status estimate_host_alone(xd_job *job, void *arguments)
{
    estimate *asked = arguments;
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, asked->matrix));
    TRY(xd_new_det_problem(job, &arena, &problem, asked->matrix, &norms, NULL));
    asked->seconds = xd_det_block_dixon_seconds(job, &problem);
    return EXADET_OK;
}

/* CUDA is loaded and the card open before the clock starts. The answer is junk, so it fails its
 * check, at the very end. `auto` must not then start again on the CPU, so the card is named. */
static exadet_status run_dry(exadet_context *context, const exadet_matrix *matrix, const char *card,
                             mpz_t det)
{
    char text[XD_MESSAGE_SIZE];
    (void)snprintf(text, sizeof text, "dry=1,card=%s,devices=%zu", card, options.cards);
    TRY(exadet_set_device(context, "cuda"));
    TRY(exadet_set_method(context, residues.data ? "auto" : options.method));
    exadet_emulator.configure(text);
    for (xd_device **each = context->gpus.devices; context->gpus.count < options.cards; each++) {
        if (exadet_cuda_plugin.open((int)context->gpus.count, each, text) != EXADET_OK)
            return XD_FAIL(context, EXADET_ERROR_DEVICE, "%s", text);
        context->gpus.count++;
        dry_run_on(*each);
    }
    emulator_counts *counts = exadet_emulator.counts;
    *counts = (emulator_counts){
        .live = counts->live, .bytes = counts->bytes, .host_clock = counts->host_clock};
    lattice_seconds = 0;
    exadet_status status = residues.data
                               ? exadet_view_rref(context, form, NULL, residues, INT32_MAX, 1)
                               : exadet_det(context, det, matrix);
    dry_run_on(NULL);
    if (counts->violations)
        return XD_FAIL(context, EXADET_ERROR_DEVICE, "%s", counts->first_violation);
    return status == EXADET_ERROR_DEVICE && strstr(exadet_message(context), "fails its check")
               ? EXADET_OK
               : status;
}

/* The host's part is timed, so the job takes the median of three runs. */
static exadet_status time_job(exadet_context *context, const exadet_matrix *matrix,
                              const char *card, mpz_t det, double *median)
{
    double seconds[3];
    for (size_t i = 0; i < 3; i++) {
        if (i < options.runs)
            TRY(run_dry(context, matrix, card, det));
        seconds[i] = exadet_report_seconds(context);
    }
    *median = fmax(fmin(seconds[0], seconds[1]), fmin(fmax(seconds[0], seconds[1]), seconds[2]));
    return EXADET_OK;
}

static void print_host_part(const exadet_context *context, const char *label)
{
    printf("%-14s structure and norms %.3f s, lattice reduction %.3f s, divisor %.3f s\n", label,
           stage_seconds(context, "structure") + stage_seconds(context, "bound"), lattice_seconds,
           stage_seconds(context, "reconstruction"));
}

/* Both runs have the sizes of the card's lifting, and one core: beside the CPU's own lifting, the
 * reduction gets no more. */
static exadet_status calibrate(exadet_context *context, const exadet_matrix *matrix, mpz_t det)
{
    const char *card = options.card ? options.card : "h100";
    TRY(run_dry(context, matrix, card, det));
    context->tuning.lifting_columns = last_lifting.columns;
    context->tuning.lifting_projections = last_lifting.projections;
    context->tuning.lifting_prime_bits = last_lifting.prime_bits;
    TRY(exadet_set_threads(context, 1));
    TRY(run_dry(context, matrix, card, det));
    print_host_part(context, "Random digits:");
    double modelled = lattice_seconds;
    TRY(exadet_set_device(context, "cpu"));
    lattice_seconds = 0;
    TRY(exadet_det(context, det, matrix));
    print_host_part(context, "A real job:");
    context->tuning = xd_default_tuning;
    lattice_scale = modelled > 0 ? lattice_seconds / modelled : 1;
    return exadet_set_threads(context, options.cores);
}

static void print_heading(void)
{
    printf(
        "| Order | Card | Method | Job | Card busy | Card's memory | Lattice step | Host alone |\n"
        "|--:|---|---|--:|--:|--:|--:|--:|\n");
}

static exadet_status print_rows(exadet_context *context, const exadet_matrix *matrix, mpz_t det)
{
    estimate alone = {matrix};
    TRY(exadet_set_device(context, "cpu"));
    TRY(xd_run(context, estimate_host_alone, &alone));
    for (size_t i = 0; i < sizeof CARDS / sizeof *CARDS; i++) {
        if (options.card && strcmp(options.card, CARDS[i]) != 0)
            continue;
        double seconds = 0;
        exadet_status status = time_job(context, matrix, CARDS[i], det, &seconds);
        const emulator_counts *counts = exadet_emulator.counts;
        printf("| %zu | %s | %s | ", exadet_matrix_rows(matrix), CARDS[i],
               exadet_report_method(context));
        if (status == EXADET_ERROR_MEMORY) {
            printf("%s |\n", exadet_message(context));
            continue;
        }
        TRY(status);
        printf("%.2f s | %.0f%% | %.1f GB | %.2f s | %.3g s |\n", seconds,
               100 * card_seconds(counts) / seconds / (double)options.cards,
               (double)counts->peak_bytes / 1e9, lattice_seconds, alone.seconds);
        if (options.has_details)
            print_details(context, counts, pow((double)exadet_matrix_rows(matrix), 2));
        (void)fflush(stdout);
    }
    return EXADET_OK;
}

static exadet_status model_order(exadet_context *context, size_t order, bool is_first)
{
    exadet_matrix *matrix;
    enum { ROW_WORDS = 5 }; /* the rows overlap, as nothing depends on them but their norms */
    size_t count = order * ROW_WORDS + order / 8 + 1;
    uint64_t random = 1, *words = malloc(count * sizeof *words);
    for (size_t i = 0; words && i < count; i++)
        words[i] = xd_random(&random);
    exadet_status status = exadet_matrix_from_array(context, &matrix, order, order, EXADET_INT8,
                                                    words, ROW_WORDS * sizeof *words, 1);
    free(words);
    TRY(status);
    mpz_t det;
    mpz_init(det);
    hollow_order = options.is_hollow ? order : 0;
    if (is_first && options.calibrates)
        status = calibrate(context, matrix, det);
    if (is_first)
        print_heading();
    if (status == EXADET_OK)
        status = print_rows(context, matrix, det);
    mpz_clear(det);
    exadet_matrix_destroy(matrix);
    return status;
}

static exadet_status model_rref(exadet_context *context, size_t order)
{
    XD_ARENA(arena, context);
    uint32_t *entries;
    uint64_t random = 1;
    double seconds = 0;
    TRY(XD_NEW(&arena, &entries, 2 * order * order));
    for (size_t at = 0; at < 2 * order * order; at++)
        entries[at] = (uint32_t)xd_random_below(&random, INT32_MAX);
    residues = exadet_view_of(entries, EXADET_UINT32, order, order);
    form = exadet_view_of(entries + order * order, EXADET_UINT32, order, order);
    for (size_t i = 0; i < sizeof CARDS / sizeof *CARDS; i++) {
        if (options.card && strcmp(options.card, CARDS[i]) != 0)
            continue;
        TRY(time_job(context, NULL, CARDS[i], NULL, &seconds));
        printf("| %zu | %s | rref | %.2f s | %.0f%% |\n", order, CARDS[i], seconds,
               100 * card_seconds(exadet_emulator.counts) / seconds / (double)options.cards);
        if (options.has_details)
            print_details(context, exadet_emulator.counts, (double)(order * order));
    }
    return EXADET_OK;
}

static void log_line(void *user, exadet_log_level level, const char *line)
{
    (void)user, (void)level;
    printf("  %s\n", line);
}

static exadet_status run_model(exadet_context *context, char **arguments)
{
    for (; *arguments && strncmp(*arguments, "--", 2) == 0; arguments++) {
        const char *value = strchr(*arguments, '=');
        options.cores =
            strncmp(*arguments, "--cores=", 8) == 0 ? strtoul(value + 1, NULL, 10) : options.cores;
        options.cards = strncmp(*arguments, "--cards=", 8) == 0
                            ? xd_min(strtoul(value + 1, NULL, 10), XD_MAX_DEVICES)
                            : options.cards;
        options.runs = strcmp(*arguments, "--once") == 0 ? 1 : options.runs;
        options.card = strncmp(*arguments, "--card=", 7) == 0 ? value + 1 : options.card;
        options.has_details |= strcmp(*arguments, "--details") == 0;
        options.calibrates |= strcmp(*arguments, "--calibrate") == 0;
        options.is_hollow |= strcmp(*arguments, "--hollow") == 0;
        if (strcmp(*arguments, "--no-pool") == 0)
            exadet_set_gpu_pool(context, 0);
    }
    if (!*arguments || !arguments[1])
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "usage: gpu_model [OPTION...] METHOD ORDER...");
    options.method = *arguments++;
    bool is_rref = strcmp(options.method, "rref") == 0;
    TRY(exadet_set_threads(context, options.cores));
    exadet_set_seed(context, 1);
    exadet_set_log(context, options.has_details ? log_line : NULL, NULL);
    context->memory = (size_t)256 << 30;
    start_virtual_host();
    for (char **order = arguments; *order; order++)
        TRY(is_rref ? model_rref(context, strtoul(*order, NULL, 10))
                    : model_order(context, strtoul(*order, NULL, 10), order == arguments));
    printf("| Any | Any | Starting CUDA, once in a process | %s | | | | |\n", START_OF_CUDA);
    return EXADET_OK;
}

int main(int count, char **arguments)
{
    exadet_context *context;
    if (count == 2 && strcmp(arguments[1], "--kernels") == 0) {
        for (size_t k = 0; k < XD_CUDA_KERNELS; k++)
            printf("%s %g\n", exadet_emulator.kernels[k].name,
                   exadet_emulator.kernels[k].instructions_per_byte);
        return EXIT_SUCCESS;
    }
    if (exadet_context_create(&context) != EXADET_OK)
        return EXIT_FAILURE;
    exadet_status status = run_model(context, arguments + 1);
    if (status != EXADET_OK)
        (void)fprintf(stderr, "gpu_model: %s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status == EXADET_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
