#include "tests/unit/device_suite.h"

TEST(device, test_cpu_devices_pass_the_suite)
{
    for (size_t path = 0; kernels_at(path); path++) {
        use_kernels(kernels_at(path), 3);
        xd_job *job = new_job();
        for (; job->device_count < 2; job->device_count++) {
            xd_cpu_device *device = new_memory(1, sizeof *device);
            xd_make_cpu_device(device, job->core, context->memory);
            job->devices[job->device_count] = &device->base;
        }
        run_device_suite(job);
        run_elimination_suite(job);
        xd_arena_release(arena);
    }
}
