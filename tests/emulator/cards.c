/* Counting, choosing and describing cards; their contexts, and their access to one another. */
#include <stdio.h>
#include <string.h>

#include "tests/emulator/internal.h"

static bool peers[MAX_CARDS][MAX_CARDS];
static char contexts[MAX_CARDS]; /* their addresses stand for them */

static bool exists(int card)
{
    return card >= 0 && (size_t)card < settings.devices && card < MAX_CARDS;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    CALL_OR_FAIL;
    if (settings.driver < CUDART_VERSION / 1000 * 1000)
        return raise_error(cudaErrorInsufficientDriver);
    if (settings.count_error || settings.devices == 0)
        return raise_error(settings.count_error ? (cudaError_t)settings.count_error
                                                : cudaErrorNoDevice);
    *count = (int)settings.devices;
    return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int *driverVersion)
{
    CALL_OR_FAIL;
    *driverVersion = (int)settings.driver;
    return cudaSuccess;
}

cudaError_t use_current_card(void)
{
    if (settings.taken >> current_device & 1)
        return raise_error(cudaErrorDevicesUnavailable);
    counts.contexts |= (size_t)1 << current_device;
    has_context = true;
    return cudaSuccess;
}

/* It makes a context at once. */
cudaError_t cudaSetDevice(int device)
{
    CALL_OR_FAIL;
    REQUIRE(exists(device), "the device exists", cudaErrorInvalidDevice);
    current_device = device;
    return use_current_card();
}

static CUresult get_context(CUcontext *context)
{
    *context = has_context ? (CUcontext)&contexts[current_device] : NULL;
    return CUDA_SUCCESS;
}

/* A thread with no context falls back on card 0. */
static CUresult set_context(CUcontext context)
{
    has_context = context;
    current_device = context ? (int)((char *)context - contexts) : 0;
    return CUDA_SUCCESS;
}

static CUresult get_attribute(void *value, CUpointer_attribute attribute, CUdeviceptr pointer)
{
    CALL;
    int card = owner_of((void *)(uintptr_t)pointer); // NOLINT(performance-no-int-to-ptr)
    REQUIRE(attribute == CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, "the attribute is emulated",
            CUDA_ERROR_INVALID_VALUE);
    *(int *)value = card;
    return card == HOST ? CUDA_ERROR_INVALID_VALUE : CUDA_SUCCESS;
}

#if CUDART_VERSION >= 12050
cudaError_t cudaGetDriverEntryPointByVersion(const char *symbol, void **funcPtr,
                                             unsigned int cudaVersion, unsigned long long flags,
                                             enum cudaDriverEntryPointQueryResult *driverStatus)
{
    (void)cudaVersion;
#else
cudaError_t cudaGetDriverEntryPoint(const char *symbol, void **funcPtr, unsigned long long flags,
                                    enum cudaDriverEntryPointQueryResult *driverStatus)
{
#endif
    (void)flags, (void)driverStatus;
    CALL_OR_FAIL;
    *funcPtr = strcmp(symbol, "cuCtxGetCurrent") == 0         ? (void *)get_context
               : strcmp(symbol, "cuCtxSetCurrent") == 0       ? (void *)set_context
               : strcmp(symbol, "cuPointerGetAttribute") == 0 ? (void *)get_attribute
                                                              : NULL;
    return cudaSuccess;
}

cudaError_t cudaDeviceCanAccessPeer(int *canAccessPeer, int device, int peerDevice)
{
    CALL_OR_FAIL;
    REQUIRE(exists(device) && exists(peerDevice), "the device exists", cudaErrorInvalidDevice);
    *canAccessPeer = device != peerDevice && settings.card->link > 0;
    return cudaSuccess;
}

cudaError_t cudaDeviceEnablePeerAccess(int peerDevice, unsigned int flags)
{
    CALL_OR_FAIL;
    REQUIRE(exists(peerDevice) && peerDevice != current_device && settings.card->link > 0 &&
                flags == 0,
            "peer access is enabled only where it is possible", cudaErrorInvalidDevice);
    if (peers[current_device][peerDevice])
        return raise_error(cudaErrorPeerAccessAlreadyEnabled);
    peers[current_device][peerDevice] = true;
    return cudaSuccess;
}

bool has_peer_access(int card, int other)
{
    return peers[card][other] && peers[other][card];
}

void forget_peers(void)
{
    memset(peers, 0, sizeof peers);
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device)
{
    CALL_OR_FAIL;
    REQUIRE(exists(device), "the device exists", cudaErrorInvalidDevice);
    memset(prop, 0, sizeof *prop);
    (void)snprintf(prop->name, sizeof prop->name, "emulated %s (its times measure no GPU)",
                   settings.card->name);
    prop->major = settings.card->capability / 10;
    prop->minor = settings.card->capability % 10;
    prop->multiProcessorCount = settings.card->multiprocessors;
    prop->totalGlobalMem = settings.memory;
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, enum cudaDeviceAttr attr, int device)
{
    CALL_OR_FAIL;
    REQUIRE(exists(device), "the device exists", cudaErrorInvalidDevice);
    *value = attr == cudaDevAttrClockRate ? settings.card->clock_khz : 0;
    REQUIRE(*value, "the attribute is emulated", cudaErrorInvalidValue);
    return cudaSuccess;
}
