/* The calls that set a context's options. */
#include <stdlib.h>
#include <string.h>

#include "host/runtime/devices.h"

exadet_status exadet_set_method(exadet_context *context, const char *method)
{
    size_t choice;
    for (size_t i = XD_CHOICES; method && i < XD_METHODS; i++)
        if (strcmp(method, XD_METHOD_NAMES[i]) == 0)
            return XD_FAIL(
                context, EXADET_ERROR_ARGUMENT,
                "the method '%s' is only reported, and 'auto' takes it wherever it applies",
                method);
    TRY(xd_choose(context, &choice, method, XD_METHOD_NAMES, XD_CHOICES, "method"));
    context->options.method = (xd_method)choice;
    return EXADET_OK;
}

exadet_status exadet_set_threads(exadet_context *context, size_t threads)
{
    if (threads > XD_MAX_THREADS)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%zu threads are more than the limit of %d",
                       threads, XD_MAX_THREADS);
    if (threads != context->options.threads) {
        xd_team_close(context->core);
        context->core = NULL;
    }
    context->options.threads = threads;
    return EXADET_OK;
}

void exadet_set_seed(exadet_context *context, uint64_t seed)
{
    context->options.seeded = true;
    context->options.seed = seed;
}

void exadet_unset_seed(exadet_context *context)
{
    context->options.seeded = false;
    context->options.seed = 0;
}

void exadet_set_strict(exadet_context *context, int strict)
{
    context->options.is_strict = strict;
}

void exadet_set_probable(exadet_context *context, int probable)
{
    context->options.probable = probable;
}

void exadet_set_block(exadet_context *context, size_t block)
{
    context->options.block = block;
}

void exadet_set_baby_steps(exadet_context *context, size_t baby_steps)
{
    context->options.baby_steps = baby_steps;
}

void exadet_set_memory(exadet_context *context, size_t bytes)
{
    context->options.memory = bytes;
}

void exadet_set_gpu_pool(exadet_context *context, size_t bytes)
{
    context->options.gpu_pool = bytes;
}

void exadet_set_log(exadet_context *context, exadet_log_function *log, void *user)
{
    context->options.log = log;
    context->options.log_user = user;
}

exadet_status exadet_set_checkpoint(exadet_context *context, const char *path, double seconds)
{
    if (path && (!*path || !(seconds >= 0)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "a checkpoint needs a name, and an interval that is not negative");
    char *copy = path ? malloc(strlen(path) + 1) : NULL;
    if (path && !copy)
        return xd_out_of_memory(context, (double)strlen(path));
    free(context->options.checkpoint);
    context->options.checkpoint = path ? memcpy(copy, path, strlen(path) + 1) : NULL;
    context->options.checkpoint_seconds = seconds;
    return EXADET_OK;
}

void exadet_set_progress(exadet_context *context, exadet_progress_function *progress, void *user)
{
    context->options.progress = progress;
    context->options.progress_user = user;
}

void exadet_cancel(exadet_context *context)
{
    __atomic_store_n(&context->watch.halted, true, __ATOMIC_RELAXED);
}

static bool parse_ordinals(const char *text, xd_device_choice *choice)
{
    do {
        char *end;
        long ordinal = *++text >= '0' && *text <= '9' ? strtol(text, &end, 10) : -1;
        if (ordinal < 0 || ordinal > 9999 || choice->count == XD_MAX_DEVICES)
            return false;
        for (size_t i = 0; i < choice->count; i++)
            if (choice->ordinals[i] == ordinal)
                return false;
        choice->ordinals[choice->count++] = (int)ordinal;
        text = end;
    } while (*text == ',');
    return !*text;
}

exadet_status exadet_set_device(exadet_context *context, const char *device)
{
    xd_device_choice choice = {XD_ON_CUDA};
    device = device ? device : "";
    if (strcmp(device, "auto") == 0)
        choice.kind = XD_ON_ANY;
    else if (strcmp(device, "cpu") == 0)
        choice.kind = XD_ON_CPU;
    else if (strcmp(device, "cuda") != 0 &&
             (strncmp(device, "cuda:", 5) != 0 || !parse_ordinals(device + 4, &choice)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "unknown device '%.60s'; use auto, cpu, cuda, or up to %d distinct cards as "
                       "in cuda:0,1",
                       device, XD_MAX_DEVICES);
    xd_close_gpus(context);
    context->gpus.given_up = false;
    context->options.device = choice;
    return EXADET_OK;
}
