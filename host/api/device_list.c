/* The list of devices, and why any is not usable. */
#include "host/api/run.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"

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
    if (xd_load_cuda(job->context, &plugin, &count, &(bool){false}) != EXADET_OK) {
        list->found(list->user, "cuda", 0, job->context->message);
        return EXADET_OK;
    }
    for (int ordinal = 0; ordinal < count; ordinal++) {
        xd_device *device;
        bool usable = xd_open_gpu(job, plugin, ordinal, &device, details) == EXADET_OK;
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
