/* NCCL is optional, so the plug-in does not link it. The emulator has a loader of its own. */
#include <dlfcn.h>

#include "kernels/cuda/gpu.h"

__attribute__((weak)) void *gpu_nccl_function(const char *name)
{
    void *library = dlopen("libnccl.so.2", RTLD_NOW);
    return library ? dlsym(library, name) : NULL;
}
