/* When work modulo a word goes to a GPU, and when it comes back. */
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/runtime/devices.h"

/* For each entry that crosses the bus, the host packs it and takes it into a check. */
static const double HOST_ENTRY_SECONDS = 3e-9;

static const double PADDING = 1.1; /* of rows to 128 entries, and the small matrices */

bool xd_takes_card(xd_zmod *ring, xd_card_request request)
{
    xd_job *job = ring->job;
    if (ring->limbs > 1 || ring->keeps_to_host || request.load.products == 0 ||
        !(ring->card = xd_borrow_gpu(job, request.cpu_seconds)))
        return false;
    size_t width = xd_zmod_width(ring);
    double seconds = ring->card->gpu->word_seconds(ring->card, request.load, width) +
                     HOST_ENTRY_SECONDS * request.load.transfers / (double)ring->core->threads;
    if (job->options->device.kind != XD_ON_CUDA &&
        (seconds > request.cpu_seconds ||
         PADDING * request.entries * (double)width > (double)ring->card->free_bytes))
        return false;
    xd_report_borrowed_gpu(job);
    return true;
}

bool xd_leaves_card(xd_zmod *ring, exadet_status status)
{
    ring->keeps_to_host |= xd_abandon_gpu(ring->job, status);
    return ring->keeps_to_host;
}
