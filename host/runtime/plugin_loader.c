/* Loading the CUDA plug-in. cuBLAS takes most of a second to load, so the driver is sought first.
 */
#include <dlfcn.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/runtime/devices.h"

#define PLUGIN_NAME "libexadet_cuda.so"

/* The folder of the file that holds this code. Unlike dladdr, /proc always gives an absolute
 * path, so the working folder is never searched. */
static bool find_own_folder(char *folder)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    uintptr_t here = (uintptr_t)find_own_folder;
    bool found = false;
    for (char line[PATH_MAX]; maps && !found && fgets(line, sizeof line, maps);) {
        char *rest, *path = strchr(line, '/');
        uintptr_t start = strtoumax(line, &rest, 16), end = strtoumax(rest + 1, NULL, 16);
        found = path && start <= here && here < end;
        if (found)
            (void)snprintf(folder, PATH_MAX, "%.*s", (int)(strrchr(path, '/') - path), path);
    }
    if (maps)
        (void)fclose(maps);
    return found;
}

static exadet_status find_plugin(exadet_context *context, char *path, size_t size, bool *is_lost)
{
    const char *named = secure_getenv("EXADET_CUDA_PLUGIN");
    *is_lost = true;
    if (named && *named) {
        (void)snprintf(path, size, "%s%s", strchr(named, '/') ? "" : "./", named);
        return EXADET_OK;
    }
    if (!(*is_lost = dlopen("libcuda.so.1", RTLD_LAZY)))
        return XD_FAIL(context, EXADET_ERROR_DEVICE,
                       "there is no NVIDIA driver: libcuda.so.1 is missing");
    char folder[PATH_MAX];
    bool is_found = find_own_folder(folder);
    for (int i = 0; is_found && i < 2; i++) {
        (void)snprintf(path, size, "%s/%s" PLUGIN_NAME, folder, i ? BIN_TO_LIB "/" : "");
        if (access(path, F_OK) == 0)
            return EXADET_OK;
    }
    /* A program that links the static library finds it as it would any library. */
    (void)snprintf(path, size, PLUGIN_NAME);
    if (dlopen(path, RTLD_NOW | RTLD_LOCAL))
        return EXADET_OK;
    const char *cause = dlerror();
    if (cause &&
        strncmp(cause, PLUGIN_NAME ": cannot open", strlen(PLUGIN_NAME ": cannot open")) != 0)
        return XD_FAIL(context, EXADET_ERROR_DEVICE, "the CUDA plug-in does not load: %s", cause);
    return XD_FAIL(context, EXADET_ERROR_DEVICE,
                   "there is an NVIDIA driver, but " PLUGIN_NAME
                   " is missing: it is built only where the CUDA toolkit is found");
}

exadet_status xd_load_cuda(exadet_context *context, const xd_plugin **plugin, int *count,
                           bool *is_lost)
{
    char path[2 * PATH_MAX], cause[XD_MESSAGE_SIZE];
    TRY(find_plugin(context, path, sizeof path, is_lost));
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library)
        return XD_FAIL(context, EXADET_ERROR_DEVICE, "the CUDA plug-in does not load: %s",
                       dlerror());
    *plugin = dlsym(library, XD_CUDA_PLUGIN_SYMBOL);
    dlclose(library);
    if (!*plugin || (*plugin)->version != XD_PLUGIN_VERSION)
        return XD_FAIL(context, EXADET_ERROR_DEVICE,
                       "%.500s is not the CUDA plug-in of this release", path);
    *is_lost = (*plugin)->count(count, cause) != EXADET_OK || *count > 0;
    return *count > 0 ? EXADET_OK : XD_FAIL(context, EXADET_ERROR_DEVICE, "%s", cause);
}
