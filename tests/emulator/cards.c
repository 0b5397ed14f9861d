/* Counting, choosing and describing cards. */
#include <stdio.h>
#include <string.h>

#include "tests/emulator/internal.h"

static bool exists(int card)
{
    return card >= 0 && (size_t)card < settings.devices && card < MAX_CARDS;
}

cudaError_t cudaGetDeviceCount(int *count)
{
    CALL_OR_FAIL;
    if (settings.count_error || settings.devices == 0)
        return raise_error(settings.count_error ? (cudaError_t)settings.count_error
                                                : cudaErrorNoDevice);
    *count = (int)settings.devices;
    return cudaSuccess;
}

cudaError_t cudaGetDevice(int *device)
{
    CALL_OR_FAIL;
    *device = current_device;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device)
{
    CALL_OR_FAIL;
    REQUIRE(exists(device), "the device exists", cudaErrorInvalidDevice);
    current_device = device;
    return cudaSuccess;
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
    *value = attr == cudaDevAttrClockRate              ? settings.card->clock_khz
             : attr == cudaDevAttrMemoryClockRate      ? settings.card->memory_khz
             : attr == cudaDevAttrGlobalMemoryBusWidth ? settings.card->bus_bits
                                                       : 0;
    REQUIRE(*value, "the attribute is emulated", cudaErrorInvalidValue);
    return cudaSuccess;
}
