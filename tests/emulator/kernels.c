/* The plug-in's kernels, compiled for the host. */
#include "tests/emulator/internal.h"

#undef __launch_bounds__
#undef __forceinline__
#define __launch_bounds__(threads)
#define __forceinline__ inline

static struct {
    unsigned x, y;
} blockIdx, threadIdx, gridDim;

static uint64_t __umul64hi(uint64_t a, uint64_t b)
{
    return (uint64_t)((unsigned __int128)a * b >> 64);
}

#define atomicAdd(sum, term) (*(sum) += (term))

#include "kernels/cuda/kernels.cu" // NOLINT(bugprone-suspicious-include)

void run_thread(const void *kernel, unsigned block_x, unsigned block_y, unsigned blocks_x,
                unsigned thread, xd_cuda_arguments arguments)
{
    blockIdx.x = block_x;
    blockIdx.y = block_y;
    gridDim.x = blocks_x;
    threadIdx.x = thread;
    ((void (*)(xd_cuda_arguments))kernel)(arguments);
}
