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

/* cpu_lift_block.c */
void xd_cpu_measure_narrow(const xd_device *device, xd_batch *batch);
void xd_cpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from);
void xd_cpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps);
double xd_cpu_lift_block_seconds(const xd_device *device, xd_block_shape shape);

/* cpu_lift.c */
void xd_cpu_measure_compact(const xd_device *device, xd_batch *batch);
void xd_cpu_upload_compact(xd_device *device, xd_batch to, const int32_t *from);
void xd_cpu_lift(xd_device *device, const xd_lifting *lifting);
double xd_cpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width);

#endif
