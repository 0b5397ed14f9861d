#include "tests/cuda/cards.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

const emulator_controls *emulator;
const char *method = "krylov";

void emulate(const char *device, const char *format, size_t value)
{
    char settings[128];
    (void)snprintf(settings, sizeof settings, format, value);
    setenv("EXADET_CUDA_PLUGIN", EMULATED_PLUGIN, 1);
    if (!emulator)
        emulator = dlsym(dlopen(EMULATED_PLUGIN, RTLD_NOW), EMULATOR_SYMBOL);
    EXPECT(emulator);
    EXPECT_OK(exadet_set_device(context, device));
    if (emulator->counts->violations)
        describe_case("violation: %s", emulator->counts->first_violation);
    EXPECT(emulator->counts->violations == 0 && emulator->counts->live == 0);
    emulator->configure(settings);
    describe_case("%s with %s", device, settings);
    context->tuning.gpu_load_seconds = context->tuning.gpu_use_seconds = 0;
    EXPECT_OK(exadet_set_method(context, method));
    take_log();
}

void finish(void)
{
    emulate("cpu", "", 0);
}

void expect_gpu_det(size_t order, size_t bits, const char *device)
{
    fmpz_mat_struct *matrix = new_uniform(order, order, bits);
    expect_det(matrix, NULL);
    EXPECT(strcmp(exadet_report_device(context), device) == 0);
    EXPECT(!exadet_report_handover(context) && !strstr(take_log(), "warning"));
}
