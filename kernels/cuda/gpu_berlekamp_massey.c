/* Block Berlekamp/Massey on the card: each launch takes some steps for a batch of primes. */
#include <math.h>

#include "kernels/cuda/gpu.h"

void gpu_berlekamp_massey(xd_device *device, xd_batch terms, xd_batch space,
                          xd_recurrence_shape shape, const uint32_t *moduli)
{
    gpu *card = gpu_enter(device);
    if (shape.block > XD_CUDA_BLOCK)
        gpu_fail(card, EXADET_ERROR_DEVICE, "Berlekamp/Massey", "the block is too large");
    for (size_t plane = 0; plane < terms.count; plane += GPU_MAX_PLANES) {
        size_t count = xd_min(GPU_MAX_PLANES, terms.count - plane);
        if (!gpu_reserve(card, 0, count))
            break;
        xd_cuda_arguments arguments = {.to = gpu_planes(xd_planes(terms, plane, count)),
                                       .moduli = gpu_moduli(card, moduli + plane, count),
                                       .words = (int32_t *)xd_planes(space, plane, count).data,
                                       .words_plane = space.plane_bytes / sizeof(int32_t),
                                       .words_pitch = (uint32_t)(space.row_bytes / sizeof(int32_t)),
                                       .cols = (uint32_t)terms.cols,
                                       .count = (uint32_t)shape.block,
                                       .digits = (uint32_t)shape.degree,
                                       .mode = shape.whole};
        /* The first step is the longest, at twice the mean. */
        double longest = 2 * gpu_recurrence_seconds(device, shape, count) / (double)shape.degree;
        size_t steps = gpu_parts_in_launch(card, longest, shape.degree);
        for (; arguments.first < shape.degree; arguments.first = arguments.end) {
            arguments.end = (uint32_t)xd_min(arguments.first + steps, shape.degree);
            gpu_launch(card, XD_CUDA_RECURRENCE, XD_CUDA_THREADS, count, arguments);
        }
    }
    gpu_leave(card);
}

/* Each entry of a step reads two states and writes one. The card needs half a wave to run at its
 * full rate, and the pivots come one at a time. */
double gpu_recurrence_seconds(const xd_device *device, xd_recurrence_shape shape, size_t count)
{
    const double PIVOT_SECONDS = 2.5e-6, REDUCTION = 12; /* the second in multiply-adds */
    const gpu *card = (const gpu *)device;
    if (shape.block > XD_CUDA_BLOCK)
        return INFINITY;
    double m = (double)shape.block, n = m * (double)shape.degree, wave = (double)device->wave;
    double entries = n * n * (shape.whole ? 1.5 : 1) * fmax((double)count, wave / 2);
    double products = 2 * (double)xd_round_up(shape.block, XD_CUDA_GROUP) + REDUCTION;
    return entries * fmax(12 / card->bandwidth, products / card->integer_rate) +
           n * PIVOT_SECONDS * ceil((double)count / wave);
}
