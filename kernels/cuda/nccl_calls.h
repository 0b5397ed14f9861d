/* What the plug-in uses of NCCL 2, declared here so that building needs none of it. */
#ifndef EXADET_NCCL_CALLS_H
#define EXADET_NCCL_CALLS_H

#include <cuda_runtime_api.h>

enum { NCCL_SUCCESS = 0, NCCL_BYTES = 0 }; /* ncclSuccess and ncclInt8 */

struct ncclComm;

typedef int nccl_init_all(struct ncclComm **communicators, int count, const int *ordinals);
typedef int nccl_abort(struct ncclComm *communicator);
typedef int nccl_async_error(struct ncclComm *communicator, int *result);
typedef int nccl_group(void);
typedef int nccl_broadcast(const void *from, void *to, size_t count, int type, int root,
                           struct ncclComm *communicator, cudaStream_t stream);
typedef int nccl_all_gather(const void *from, void *to, size_t count, int type,
                            struct ncclComm *communicator, cudaStream_t stream);
typedef const char *nccl_error_string(int result);

#endif
