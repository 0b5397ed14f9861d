/* How the library reaches a plug-in, which it loads on demand and never unloads. */
#ifndef EXADET_PLUGIN_H
#define EXADET_PLUGIN_H

#include "kernels/device.h"

/* Raise it with any change to this file or to device.h. */
enum { XD_PLUGIN_VERSION = 11 };

/* A `message` has XD_MESSAGE_SIZE bytes, and receives the cause of a failure. */
typedef struct {
    int version;
    /* It succeeds with a count of 0, and a message, if the machine just has no GPU. */
    exadet_status (*count)(int *devices, char *message);
    /* On success the message describes the device. A card that is full is EXADET_ERROR_MEMORY. */
    exadet_status (*open)(int ordinal, xd_device **device, char *message);
    /* The card that holds this memory. Any other address is EXADET_ERROR_ARGUMENT. */
    exadet_status (*locate)(const void *address, int *ordinal, char *message);
} xd_plugin;

/* The one symbol that the CUDA plug-in exports. */
#define XD_CUDA_PLUGIN_SYMBOL "exadet_cuda_plugin"
extern EXADET_API const xd_plugin exadet_cuda_plugin;

#endif
