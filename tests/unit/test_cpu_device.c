#include "tests/unit/device_suite.h"

static void close_device(void *device)
{
    ((xd_device *)device)->ops->close(device);
}

TEST(device, test_cpu_devices_pass_the_suite)
{
    for (size_t path = 0; kernels_at(path); path++) {
        use_kernels(kernels_at(path), 3);
        xd_job *job = new_job();
        for (; job->device_count < 2; job->device_count++) {
            xd_device *device = xd_cpu_device_open(job->core, context->memory);
            EXPECT(device && xd_arena_adopt(arena, close_device, device) == EXADET_OK);
            job->devices[job->device_count] = device;
        }
        run_device_suite(job);
        xd_arena_release(arena);
    }
}
