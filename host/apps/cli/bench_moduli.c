/* The throughput of the calls on views: for each width of modulus, and for stacks. */
#include <stdlib.h>

#include "host/apps/cli/cli.h"

enum { ORDER = 1000, BIT_ORDER = 4000, STACK_ENTRIES = 1 << 18, TRIALS = 3 };

static const struct {
    const char *name;
    uint64_t value;
} MODULI[] = {{"2", 2},
              {"127", 127},
              {"8009", 8009},
              {"2^24-3", (1 << 24) - 3},
              {"2^31-1", INT32_MAX},
              {"2^46-21", (1ULL << 46) - 21},
              {"2^63-25", INT64_MAX - 24}};

static const size_t STACK_ORDERS[] = {4, 16, 48};

typedef enum { PRODUCT, DETERMINANT, POWER, OPERATIONS } operation;

typedef struct {
    uint64_t modulus;
    size_t order, count;
} stack;

/* Other work on the machine only ever slows a trial, so the best one is the measure. */
static exadet_status time_call(invocation *run, double *least, operation kind, exadet_view c,
                               exadet_view a, stack size)
{
    exadet_view dets = exadet_view_of(c.data, c.type, 1, 1);
    exadet_status status = EXADET_OK;
    for (size_t trial = 0; trial < TRIALS && status == EXADET_OK; trial++) {
        double started = seconds_now();
        status = kind == PRODUCT ? exadet_view_mul(run->context, c, a, a, size.modulus, size.count)
                 : kind == DETERMINANT
                     ? exadet_view_det(run->context, dets, a, size.modulus, size.count)
                     : exadet_view_power(run->context, c, a, 1000, size.modulus, size.count);
        double seconds = seconds_now() - started;
        *least = trial == 0 || seconds < *least ? seconds : *least;
    }
    return status;
}

/* The first so many operations, on random residues. Those modulo 2 come as bytes. */
static exit_status time_stack(invocation *run, double *seconds, size_t operations, stack size)
{
    size_t entries = size.count * size.order * size.order, width = size.modulus == 2 ? 1 : 8;
    exadet_type type = width == 1 ? EXADET_UINT8 : EXADET_UINT64;
    uint8_t *memory = malloc(2 * entries * width);
    if (!memory)
        return COMPLAIN(EXIT_RESOURCES, "out of memory");
    uint64_t state = 1;
    for (size_t at = 0; at < entries; at++) {
        state = state * 6364136223846793005 + 1442695040888963407;
        if (width == 1)
            memory[at] = (uint8_t)(state >> 63);
        else
            ((uint64_t *)memory)[at] = (uint64_t)((unsigned __int128)state * size.modulus >> 64);
    }
    exadet_status status = EXADET_OK;
    for (size_t i = 0; i < operations && status == EXADET_OK; i++)
        status = time_call(run, &seconds[i], (operation)i,
                           exadet_view_of(memory + entries * width, type, size.order, size.order),
                           exadet_view_of(memory, type, size.order, size.order), size);
    free(memory);
    return outcome(run, status, NULL);
}

exit_status bench_moduli(invocation *run)
{
    double seconds[OPERATIONS] = {0};
    CHECK(outcome(run, exadet_set_method(run->context, "auto"), NULL));
    printf("%s",
           run->json ? ", \"moduli\": [" : "\nModulus        order  product     det  (GMAC/s)\n");
    for (size_t i = 0; i < sizeof MODULI / sizeof *MODULI; i++) {
        size_t order = MODULI[i].value == 2 ? BIT_ORDER : ORDER;
        double work = (double)(order * order * order) / 1e9;
        CHECK(time_stack(run, seconds, POWER, (stack){MODULI[i].value, order, 1}));
        printf(run->json ? "%s{\"modulus\": \"%s\", \"order\": %zu, \"mul_gmacs\": %.2f, "
                           "\"det_gmacs\": %.2f}"
                         : "%s  %-10s%8zu%9.1f%8.1f\n",
               run->json && i ? ", " : "", MODULI[i].name, order, work / seconds[PRODUCT],
               work / 3 / seconds[DETERMINANT]);
    }
    printf("%s",
           run->json
               ? "], \"stacks\": ["
               : "\nStacks modulo 2^31-1   product       det    A^1000  (matrices a second)\n");
    for (size_t i = 0; i < sizeof STACK_ORDERS / sizeof *STACK_ORDERS; i++) {
        size_t order = STACK_ORDERS[i], count = STACK_ENTRIES / (order * order);
        CHECK(time_stack(run, seconds, OPERATIONS, (stack){INT32_MAX, order, count}));
        printf(run->json ? "%s{\"order\": %zu, \"mul_per_second\": %.0f, \"det_per_second\": %.0f, "
                           "\"power_per_second\": %.0f}"
                         : "%s  order %-12zu%10.0f%10.0f%10.0f\n",
               run->json && i ? ", " : "", order, (double)count / seconds[PRODUCT],
               (double)count / seconds[DETERMINANT], (double)count / seconds[POWER]);
    }
    printf("%s", run->json ? "]" : "");
    return EXIT_DONE;
}
