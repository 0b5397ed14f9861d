#include <string.h>

#include "host/base/context.h"

static const char *const METHOD_NAMES[XD_METHODS] = {
    [XD_AUTO] = "auto",
    [XD_KRYLOV] = "krylov",
    [XD_LIFTING] = "lifting",
    [XD_CERTIFICATE] = "certificate",
    [XD_ELIMINATION] = "elimination",
    [XD_FRACTION_FREE] = "fraction-free",
};

const char *xd_method_name(xd_method method)
{
    return METHOD_NAMES[method];
}

exadet_status exadet_set_method(exadet_context *context, const char *method)
{
    char known[XD_MESSAGE_SIZE];
    int length = 0;
    for (xd_method i = 0; i < (xd_method)XD_CHOICES; i++) {
        if (method && strcmp(method, METHOD_NAMES[i]) == 0) {
            context->options.method = i;
            return EXADET_OK;
        }
        length += snprintf(known + length, sizeof known - (size_t)length, "%s%s", i ? ", " : "",
                           METHOD_NAMES[i]);
    }
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "unknown method '%.40s'; the methods are %s",
                   method ? method : "", known);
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

void exadet_set_log(exadet_context *context, exadet_log_function *log, void *user)
{
    context->options.log = log;
    context->options.log_user = user;
}
