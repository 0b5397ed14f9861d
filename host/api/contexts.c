/* The life of a context. */
#include <stdlib.h>
#include <unistd.h>

#include "host/api/run.h"
#include "host/base/system.h"
#include "host/runtime/devices.h"

const char *exadet_version(void)
{
    return EXADET_VERSION;
}

exadet_status xd_context_create(exadet_context **context, size_t memory)
{
    *context = calloc(1, sizeof **context);
    if (!*context)
        return EXADET_ERROR_MEMORY;
    (*context)->tuning = xd_default_tuning;
    (*context)->has_system_random = xd_system_random(&(*context)->entropy, sizeof(uint64_t));
    if (!(*context)->has_system_random)
        (*context)->entropy = (uint64_t)(xd_now() * 1e9) ^ (uint64_t)getpid() << 40;
    (*context)->memory = memory;
    (*context)->options.gpu_pool = EXADET_GPU_POOL;
    (*context)->quota = SIZE_MAX;
    mpz_init((*context)->reading.modulus);
    for (size_t i = 0; i < 1 << XD_MINORS_ORDER; i++)
        mpz_init(&(*context)->minors[i]);
    return EXADET_OK;
}

exadet_status exadet_context_create(exadet_context **context)
{
    if (!context)
        return EXADET_ERROR_ARGUMENT;
    xd_limits limits = xd_system_limits();
    TRY(xd_context_create(context, xd_system_memory(limits, 1)));
    (*context)->quota = limits.processors;
    return EXADET_OK;
}

void exadet_context_destroy(exadet_context *context)
{
    if (!context)
        return;
    xd_close_gpus(context);
    xd_team_close(context->core);
    free(context->primes.values);
    free(context->random_primes.values);
    free(context->drawn);
    free(context->options.checkpoint);
    mpz_clear(context->reading.modulus);
    for (size_t i = 0; i < 1 << XD_MINORS_ORDER; i++)
        mpz_clear(&context->minors[i]);
    free(context);
}

void exadet_release_gpus(exadet_context *context)
{
    xd_close_gpus(context);
}

const char *exadet_message(const exadet_context *context)
{
    return context ? context->message : "there is no context";
}

size_t exadet_last_index(const exadet_context *context)
{
    return context->failed_place - 1;
}

exadet_cause exadet_last_cause(const exadet_context *context)
{
    return context ? context->cause : EXADET_CAUSE_OTHER;
}
