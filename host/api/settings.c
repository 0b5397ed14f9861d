#include <string.h>

#include "host/base/context.h"

static const char *const METHOD_NAMES[XD_METHODS] = {
    [XD_AUTO] = "auto",
    [XD_KRYLOV] = "krylov",
    [XD_LIFTING] = "lifting",
    [XD_BERKOWITZ] = "berkowitz",
    [XD_DIVISION_FREE] = "division-free",
    [XD_KERNEL] = "kernel",
    [XD_EVALUATION] = "evaluation",
    [XD_CERTIFICATE] = "certificate",
    [XD_ELIMINATION] = "elimination",
    [XD_FRACTION_FREE] = "fraction-free",
};

const char *xd_method_name(xd_method method)
{
    return METHOD_NAMES[method];
}

exadet_status xd_choose(exadet_context *context, size_t *choice, const char *name,
                        const char *const *names, size_t count, const char *kind)
{
    char known[XD_MESSAGE_SIZE] = "";
    int length = 0;
    for (size_t i = 0; i < count; i++) {
        if (name && strcmp(name, names[i]) == 0) {
            *choice = i;
            return EXADET_OK;
        }
        length += snprintf(known + length, sizeof known - (size_t)length, "%s%s", i ? ", " : "",
                           names[i]);
    }
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "unknown %s '%.40s'; the %ss are %s", kind,
                   name ? name : "", kind, known);
}

exadet_status exadet_set_method(exadet_context *context, const char *method)
{
    size_t choice;
    TRY(xd_choose(context, &choice, method, METHOD_NAMES, XD_CHOICES, "method"));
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

void exadet_set_log(exadet_context *context, exadet_log_function *log, void *user)
{
    context->options.log = log;
    context->options.log_user = user;
}
