/* A model of a card's time for each call. Nothing overlaps, and no cache helps. */
#include <math.h>

#include "tests/emulator/internal.h"

static const double OF_BANDWIDTH = 0.8; /* what streaming kernels reach */
static const double GEMM_START = 18e-6; /* makes size 1024 run at about 100 TOPS, as published */
static const double KERNEL_START = 5e-6;
static const double TRANSFER_START = 10e-6;
static const double BUS_BYTES = 24e9;    /* PCIe 4, 16 lanes, a second */
static const double WIDE_PER_CYCLE = 32; /* 32 x 32 -> 64-bit multiply-adds on a multiprocessor */
static const double REDUCTION = 12;      /* one reduction and its bytes, in those */

static double streaming_seconds(double bytes)
{
    return bytes / (OF_BANDWIDTH * settings.card->bandwidth);
}

/* A tile is at least 64 x 64, however few of its rows are wanted. */
void charge_gemm(size_t m, size_t n, size_t k, size_t batch)
{
    double tiles = ceil((double)m / 64) * ceil((double)n / 64) * (double)batch;
    double bytes = (double)((m + n) * k + 4 * m * n) * (double)batch;
    counts.gemms++;
    counts.gemm_operations += 2 * (double)(m * n) * (double)(k * batch);
    counts.gemm_seconds += fmax(2 * tiles * 64 * 64 * (double)k / (settings.card->tops * 1e12),
                                streaming_seconds(bytes));
    counts.launch_seconds += GEMM_START;
}

void charge_kernel(const void *kernel, size_t planes, const xd_cuda_arguments *arguments)
{
    double digits = arguments->digits, count = arguments->count, share = count / (double)planes;
    const struct {
        double bytes, multiplications; /* for an item */
    } COSTS[XD_CUDA_KERNELS] = {
        [XD_CUDA_SPLIT] = {7, 0},
        [XD_CUDA_JOIN] = {7, REDUCTION},
        [XD_CUDA_COPY] = {32, 0},
        [XD_CUDA_TRANSPOSE] = {384, 0},
        [XD_CUDA_RECOMBINE] = {156, 4 * (9 + REDUCTION)},
        [XD_CUDA_COMBINE] = {12 * (digits + share),
                             4 * (digits * (XD_CUDA_GROUP + 2) + share * REDUCTION)},
        [XD_CUDA_TO_DIGITS] = {24 * count + 12, 4 * count * (REDUCTION + 8)},
        [XD_CUDA_CLEAR] = {8, 0},
        [XD_CUDA_SWEEP] = {4.0 * XD_CUDA_RUN * arguments->width + 64, 8 * XD_CUDA_RUN},
        [XD_CUDA_DIGIT] = {19, REDUCTION},
        [XD_CUDA_CARRY] = {22 * count, count * REDUCTION},
        [XD_CUDA_SPLIT_SHORTS] = {4, 0},
        [XD_CUDA_JOIN_SHORTS] = {4, 0},
        [XD_CUDA_BLOCK_DIGIT] = {18, REDUCTION},
        [XD_CUDA_BLOCK_CARRY] = {4 * count + 16 * digits, count * REDUCTION},
    };
    counts.launches++;
    counts.launch_seconds += KERNEL_START;
    for (xd_cuda_kernel which = 0; which < XD_CUDA_KERNELS; which++) {
        if (kernel != xd_cuda_kernel_address(which))
            continue;
        double items = (double)arguments->items * (double)planes;
        double rate =
            WIDE_PER_CYCLE * settings.card->multiprocessors * settings.card->clock_khz * 1e3;
        counts.kernel_bytes += items * COSTS[which].bytes;
        counts.kernel_seconds += fmax(streaming_seconds(items * COSTS[which].bytes),
                                      items * COSTS[which].multiplications / rate);
    }
}

void charge_transfer(size_t bytes)
{
    counts.transfers++;
    counts.transfer_seconds += TRANSFER_START + (double)bytes / BUS_BYTES;
}
