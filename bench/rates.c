/* The rates that the cost models assume for one thread, beside those of this machine. */
#include <string.h>

#include "bench/timing.h"
#include "host/base/context.h"

enum { LIMBS = 24, ROUNDS = 2000, ORDER = 1000, STREAM_BYTES = 256 << 20 };

/* A short product, where GMP still multiplies each limb by each. */
static double limb_seconds(void *unused)
{
    (void)unused;
    mp_limb_t x[LIMBS], product[2 * LIMBS];
    memset(x, 0x5b, sizeof x);
    double started = seconds_now();
    for (size_t i = 0; i < ROUNDS; i++)
        mpn_mul(product, x, LIMBS, x + 1, LIMBS - 1);
    return (seconds_now() - started) / (ROUNDS * LIMBS * (LIMBS - 1));
}

static double pivot_seconds(void *self)
{
    enum { PANEL = 16, PRIME = XD_MODULUS_LIMIT - 3 };
    const xd_core *core = self;
    int32_t entries[PANEL * PANEL], inverse[PANEL * PANEL];
    for (int32_t at = 0; at < PANEL * PANEL; at++)
        entries[at] = xd_inverse_mod(at / PANEL + at % PANEL + 1, PRIME);
    xd_block block = {.data = entries, .rows = PANEL, .cols = PANEL, .stride = PANEL}, to = block;
    to.data = inverse;
    double started = seconds_now();
    for (size_t i = 0; i < ROUNDS; i++)
        core->kernels->invert(to, block, PRIME, 0, core->scratch);
    return (seconds_now() - started) / (ROUNDS * PANEL);
}

static double byte_seconds(void *memory)
{
    double started = seconds_now();
    return memchr(memory, 0, STREAM_BYTES) ? 0 : (seconds_now() - started) / STREAM_BYTES;
}

static double median(timed_run *run, void *self)
{
    double seconds;
    time_in_turn(&seconds, &run, 1, self);
    return seconds;
}

static void print_row(const char *name, const char *unit, double assumed, double measured)
{
    printf("| `%s` | %s | %.2g | %.2g |\n", name, unit, assumed, measured);
}

int main(void)
{
    exadet_context *context;
    double rate, narrow_rate;
    if (exadet_context_create(&context) || exadet_set_threads(context, 1) ||
        exadet_throughput(context, &rate, EXADET_PROBE_SQUARE, ORDER) ||
        exadet_throughput(context, &narrow_rate, EXADET_PROBE_NARROW_SQUARE, ORDER))
        return EXIT_FAILURE;
    void *memory = malloc(STREAM_BYTES);
    if (!memory)
        return EXIT_FAILURE;
    const xd_kernels *kernels = context->core->kernels;
    const xd_tuning *tuning = &context->tuning;
    printf("\n| Rate | Unit | Assumed | Measured |\n|---|---|--:|--:|\n");
    print_row("rate", "Multiply-adds a second", kernels->rate, rate);
    print_row("narrow_rate", "The same on 16 bits", kernels->narrow_rate, narrow_rate);
    print_row("limb_seconds", "Seconds", tuning->limb_seconds, median(limb_seconds, NULL));
    print_row("pivot_seconds", "Seconds", tuning->pivot_seconds,
              median(pivot_seconds, context->core));
    print_row("memory_rate", "Bytes a second", tuning->memory_rate,
              1 / median(byte_seconds, memset(memory, 1, STREAM_BYTES)));
    free(memory);
    exadet_context_destroy(context);
    return 0;
}
