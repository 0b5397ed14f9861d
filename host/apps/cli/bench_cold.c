/* The time of a determinant in a process that has done none, as `exadet det` has not. CUDA starts
 * once in a process, so each such run is made in a child, before this process has used a GPU. */
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/apps/cli/cli.h"

/* It says nothing of a failure, which the warm run meets and explains. */
static cold_run run_once(invocation *run, const char *family, const char *device,
                         const char *method)
{
    exadet_context *context = run->context;
    exadet_set_log(context, NULL, NULL);
    if (generate(run, family) != EXIT_DONE || exadet_set_device(context, device) != EXADET_OK ||
        exadet_set_method(context, method) != EXADET_OK)
        return (cold_run){0};
    double started = seconds_now();
    if (exadet_det_fraction(context, run->result, run->matrix) != EXADET_OK)
        return (cold_run){0};
    return (cold_run){seconds_now() - started, stage_seconds(context, "open_device")};
}

cold_run time_cold(invocation *run, const char *family, const char *device, const char *method)
{
    cold_run cold = {0};
    int ends[2];
    if (pipe(ends) != 0)
        return cold;
    pid_t child = fork();
    if (child == 0) {
        hush_signals();
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        cold = run_once(run, family, device, method);
        _exit(write(ends[1], &cold, sizeof cold) != sizeof cold);
    }
    close(ends[1]);
    if (read(ends[0], &cold, sizeof cold) != sizeof cold)
        cold = (cold_run){0};
    close(ends[0]);
    if (child > 0)
        waitpid(child, NULL, 0);
    return cold;
}
