/* Which devices a job runs on. GPUs stay open in the context from one job to the next. */
#include <stdlib.h>
#include <string.h>

#include "host/runtime/cluster.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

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

void xd_close_gpus(exadet_context *context)
{
    while (context->gpus.count) {
        xd_device *device = context->gpus.devices[--context->gpus.count];
        device->ops->close(device);
    }
}

/* Opens a card and tests it. `description` has XD_MESSAGE_SIZE bytes. */
static exadet_status open_gpu(xd_job *job, const xd_plugin *plugin, int ordinal, xd_device **device,
                              char *description)
{
    if (plugin->open(ordinal, device, description) != EXADET_OK)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "%s", description);
    xd_job test = *job;
    test.devices[0] = *device;
    test.device_count = 1;
    exadet_status status = xd_test_device(&test, false);
    if (status == EXADET_OK)
        return EXADET_OK;
    (*device)->ops->close(*device);
    (void)snprintf(description, XD_MESSAGE_SIZE, "%.450s", job->context->message);
    return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "cuda:%d fails its self-test: %s", ordinal,
                   description);
}

static exadet_status add_gpu(xd_job *job, const xd_plugin *plugin, int ordinal, int present)
{
    exadet_context *context = job->context;
    char description[XD_MESSAGE_SIZE], *name = context->gpus.name;
    if (ordinal >= present)
        return XD_FAIL(context, EXADET_ERROR_DEVICE,
                       "there is no cuda:%d: the driver finds %d GPU%s", ordinal, present,
                       present == 1 ? "" : "s");
    TRY(open_gpu(job, plugin, ordinal, &context->gpus.devices[context->gpus.count], description));
    XD_DETAIL(job, "cuda:%d is %s", ordinal, description);
    size_t used = context->gpus.count++ ? strlen(name) : 0;
    (void)snprintf(name + used, sizeof context->gpus.name - used, "%s%d",
                   used ? "," : "cuda:", ordinal);
    return EXADET_OK;
}

/* Those that were named, or else the first that works. The ranks on a machine take one each. */
static exadet_status open_gpus(xd_job *job, const xd_plugin *plugin, int present)
{
    const xd_device_choice *choice = &job->options->device;
    exadet_status status = EXADET_OK;
    bool is_rank = xd_cluster_size(job) > 1;
    size_t own = is_rank ? job->context->cluster->local_rank : 0;
    for (size_t i = 0; i < choice->count && status == EXADET_OK; i++)
        if (!is_rank || i == own % choice->count)
            status = add_gpu(job, plugin, choice->ordinals[i], present);
    for (int i = 0; !choice->count && !job->context->gpus.count && i < present; i++)
        status = add_gpu(job, plugin, (i + (int)own) % present, present);
    if (status != EXADET_OK)
        xd_close_gpus(job->context);
    return status;
}

static exadet_status take_gpus(xd_job *job, bool *present)
{
    exadet_context *context = job->context;
    if (!context->gpus.count) {
        const xd_plugin *plugin;
        int count;
        xd_stage(job, "open_device");
        TRY(xd_load_cuda(context, &plugin, &count));
        *present = true;
        TRY(open_gpus(job, plugin, count));
    }
    job->device_count = context->gpus.count;
    memcpy(job->devices, context->gpus.devices, sizeof job->devices);
    job->on_gpu = true;
    return EXADET_OK;
}

exadet_status xd_take_named_gpus(xd_job *job)
{
    return job->options->device.kind == XD_ON_CUDA ? take_gpus(job, &(bool){false}) : EXADET_OK;
}

void xd_consider_gpu(xd_job *job, double cpu_seconds)
{
    exadet_context *context = job->context;
    const xd_tuning *tuning = job->tuning;
    if (job->options->device.kind != XD_ON_ANY || job->on_gpu || job->keeps_to_cpu ||
        context->gpus.given_up ||
        cpu_seconds < (context->gpus.count ? tuning->gpu_use_seconds : tuning->gpu_load_seconds))
        return;
    bool present = false;
    if (take_gpus(job, &present) == EXADET_OK)
        return;
    if (xd_poll(job) != EXADET_OK)
        return;
    context->gpus.given_up = true;
    xd_log(context, present ? EXADET_LOG_WARNING : EXADET_LOG_DETAIL, "%s; using the CPU",
           context->message);
}

typedef struct {
    exadet_device_function *found;
    void *user;
} listing;

static exadet_status list_job(xd_job *job, void *arguments)
{
    const listing *list = arguments;
    char name[32], details[XD_MESSAGE_SIZE];
    (void)snprintf(details, sizeof details, "%s kernels, %zu threads, %.1f GB",
                   job->core->kernels->name, job->core->threads,
                   (double)xd_memory_limit(job->context) / 1e9);
    list->found(list->user, "cpu", 1, details);

    const xd_plugin *plugin;
    int count;
    if (xd_load_cuda(job->context, &plugin, &count) != EXADET_OK) {
        list->found(list->user, "cuda", 0, job->context->message);
        return EXADET_OK;
    }
    for (int ordinal = 0; ordinal < count; ordinal++) {
        xd_device *device;
        bool usable = open_gpu(job, plugin, ordinal, &device, details) == EXADET_OK;
        if (usable)
            device->ops->close(device);
        (void)snprintf(name, sizeof name, "cuda:%d", ordinal);
        list->found(list->user, name, usable, usable ? details : job->context->message);
    }
    return EXADET_OK;
}

exadet_status exadet_list_devices(exadet_context *context, exadet_device_function *found,
                                  void *user)
{
    if (!found)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the function is NULL");
    xd_device_choice chosen = context->options.device;
    context->options.device.kind = XD_ON_CPU;
    exadet_status status = xd_run(context, list_job, &(listing){found, user});
    context->options.device = chosen;
    return status;
}
