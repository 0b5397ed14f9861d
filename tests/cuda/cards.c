#include "tests/cuda/cards.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "host/runtime/devices.h"

enum { FULL_ORDER = 4000, FLINT_ORDER = 400 };

const emulator_controls *emulator;

static const char *named_plugin(void)
{
    return getenv("EXADET_TEST_PLUGIN");
}

static const xd_plugin *load_plugin(int *present)
{
    const xd_plugin *plugin;
    setenv("EXADET_CUDA_PLUGIN", named_plugin() ? named_plugin() : EMULATED_PLUGIN, 1);
    return xd_load_cuda(context, &plugin, present, &(bool){false}) == EXADET_OK ? plugin : NULL;
}

bool lacks_card(void)
{
    bool lacks = named_plugin() && !load_plugin(&(int){0});
    if (lacks)
        skip_test(exadet_message(context));
    return lacks;
}

bool lacks_emulator(void)
{
    if (named_plugin())
        skip_test("it needs the emulator");
    return named_plugin();
}

static size_t largest_order(void)
{
    const char *order = getenv("EXADET_TEST_ORDER");
    return order ? strtoul(order, NULL, 10) : named_plugin() ? FULL_ORDER : 0;
}

size_t sized(size_t small, size_t large)
{
    return xd_max(small, large * largest_order() / FULL_ORDER);
}

static void restart_emulator(const char *settings)
{
    setenv("EXADET_CUDA_PLUGIN", EMULATED_PLUGIN, 1);
    if (!emulator)
        emulator = dlsym(dlopen(EMULATED_PLUGIN, RTLD_NOW), EMULATOR_SYMBOL);
    EXPECT(emulator);
    if (emulator->counts->violations)
        describe_case("violation: %s", emulator->counts->first_violation);
    EXPECT(emulator->counts->violations == 0 && emulator->counts->live == 0);
    emulator->configure(settings);
}

/* Panels of 16 rows reach every path, and the emulator is much faster with them. */
void emulate(const char *method, const char *device, const char *format, size_t value)
{
    char settings[128];
    (void)snprintf(settings, sizeof settings, format, value);
    EXPECT_OK(exadet_set_device(context, device));
    if (!named_plugin())
        restart_emulator(settings);
    describe_case("%s on %s with %s", method, device, settings);
    context->tuning.gpu_load_seconds = context->tuning.gpu_use_seconds = 0;
    if (largest_order() == 0) {
        context->tuning.gpu_base_rows = 16;
        exadet_set_gpu_pool(context, 0);
    }
    EXPECT_OK(exadet_set_method(context, method));
    take_log();
}

static xd_device *open_device(size_t index)
{
    int present;
    char message[XD_MESSAGE_SIZE];
    xd_device *device;
    const xd_plugin *plugin = load_plugin(&present);
    EXPECT(plugin);
    if (plugin->open((int)index % present, &device, message) != EXADET_OK) {
        describe_case("%s", message);
        fail_test(__FILE__, __LINE__, "the card opens");
    }
    return device;
}

void open_cards(size_t count, const char *method)
{
    open_cards_with(count, method, 0);
}

void open_cards_with(size_t count, const char *method, double emulated_bytes)
{
    char settings[64];
    (void)snprintf(settings, sizeof settings, "devices=%zu,memory=%g", count, emulated_bytes);
    emulate(method, "cuda", settings, 0);
    (void)snprintf(context->gpus.name, sizeof context->gpus.name, "%zu cards", count);
    for (size_t i = 0; i < count; i++) {
        context->gpus.devices[i] = open_device(count - 1 - i);
        context->gpus.count++;
    }
}

gpu *card_at(size_t index)
{
    EXPECT(index < context->gpus.count);
    return (gpu *)context->gpus.devices[index];
}

void finish(void)
{
    emulate("auto", "cpu", "", 0);
}

static void close_device(void *device)
{
    ((xd_device *)device)->ops->close(device);
}

xd_device *open_as_another_user(xd_arena *holder)
{
    xd_device *device = open_device(0);
    EXPECT_OK(xd_arena_adopt(holder, close_device, device));
    return device;
}

void hold_memory(xd_arena *holder, size_t left)
{
    enum { ROW = 1 << 10 };
    xd_device *device = open_as_another_user(holder);
    size_t available = ((gpu *)device)->pool.outside_bytes;
    xd_batch batch = {XD_ROWS, 1, (available - xd_min(available, left)) / ROW, ROW, .width = 1};
    EXPECT_OK(xd_new_batch(holder, device, &batch));
    EXPECT_OK(device->ops->wait(device));
}

static void destroy_context(void *other)
{
    exadet_context_destroy(other);
}

exadet_context *new_cpu_context(void)
{
    exadet_context *cpu;
    EXPECT_OK(exadet_context_create(&cpu));
    EXPECT_OK(xd_arena_adopt(arena, destroy_context, cpu));
    EXPECT_OK(exadet_set_device(cpu, "cpu"));
    return cpu;
}

void expect_right_det(const fmpz_mat_t matrix)
{
    fmpz *expected = NULL;
    if (matrix->r > FLINT_ORDER) {
        mpz_ptr det = new_integer();
        EXPECT_OK(exadet_det(new_cpu_context(), det, new_matrix_from(matrix)));
        fmpz_set_mpz(expected = new_fmpz(), det);
    }
    expect_det(matrix, expected);
}

void expect_cards_worked(void)
{
    EXPECT(context->gpus.count && strcmp(exadet_report_device(context), context->gpus.name) == 0);
}

void expect_gpu_det(size_t order, size_t bits)
{
    expect_right_det(new_uniform(order, order, bits));
    expect_cards_worked();
    EXPECT(!exadet_report_handover(context) && !strstr(take_log(), "warning"));
}

fmpz_mat_struct *new_hollow(size_t order, size_t bits)
{
    fmpz_mat_struct *matrix = new_uniform(order, order, bits);
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; i + j + 3 < order; j++)
            fmpz_zero(AT(matrix, i, j));
    return matrix;
}
