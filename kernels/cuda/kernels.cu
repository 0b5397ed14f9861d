/* The kernels around the GEMMs. They use no division of 64 bits, and FP64 only where the result is
 * a double. They are plain C apart from CUDA's keywords, so the emulator compiles them too. */
#include "kernels/cuda/berlekamp_massey_impl.h"
#include "kernels/cuda/cholesky_impl.h"
#include "kernels/cuda/elimination_impl.h"
#include "kernels/cuda/epilogue_impl.h"
#include "kernels/cuda/extension_impl.h"
#include "kernels/cuda/gemm_check_impl.h"
#include "kernels/cuda/gemm_impl.h"
#include "kernels/cuda/layout_impl.h"
#include "kernels/cuda/lift_impl.h"
#include "kernels/cuda/stack_lu_impl.h"
#include "kernels/cuda/words_impl.h"

#define FUNCTION_OF(name, function) function,

const void *xd_cuda_kernel_address(xd_cuda_kernel kernel)
{
    static void (*const KERNELS[])(xd_cuda_arguments) = {XD_CUDA_KERNEL_LIST(FUNCTION_OF)};
    return (const void *)KERNELS[kernel];
}
