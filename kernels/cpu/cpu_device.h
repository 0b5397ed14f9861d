/* What the files of the CPU device share. */
#ifndef EXADET_CPU_DEVICE_H
#define EXADET_CPU_DEVICE_H

#include "kernels/device.h"

static const double BYTES_PER_SECOND = 12e9; /* one thread, streaming from memory */

typedef struct {
    xd_device base;
    const xd_core *core;
    exadet_status failure;
} cpu_device;

static inline const xd_core *core_of(const xd_device *device)
{
    return ((const cpu_device *)device)->core;
}

/* lift.c */
void xd_cpu_measure_compact(const xd_device *device, xd_batch *batch);
void xd_cpu_upload_compact(xd_device *device, xd_batch to, const int32_t *from);
void xd_cpu_lift(xd_device *device, const xd_lifting *lifting);
double xd_cpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width);

#endif
