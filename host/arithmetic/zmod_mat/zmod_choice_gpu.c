/* When work modulo a word goes to a GPU, and when it comes back. */
#include <math.h>

#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/shared_rows.h"

/* For each entry that crosses the bus, the host packs it and takes it into a check. */
static const double HOST_ENTRY_SECONDS = 3e-9;

/* The same for an entry that goes to the processors of another rank, in memory that is new to them.
 */
static const double RANK_ENTRY_SECONDS = 1e-8;

/* For each byte, cards that share the rows add a copy each way. */
static const double SHARED_BYTE_SECONDS = 2e-10;

static const double PADDING = 1.1; /* of rows to 128 entries, and the small matrices */

bool xd_takes_card(xd_zmod *ring, xd_card_request request)
{
    xd_job *job = ring->job;
    xd_device *card;
    if (ring->limbs > 1 || ring->keeps_to_host || request.load.products == 0 ||
        !(card = xd_borrow_gpu(job, request.cpu_seconds)))
        return false;
    ring->card = card;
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

/* The host packs and checks every entry either way, and each card reads all the pivots' rows. */
exadet_status xd_share_cards(xd_zmod *ring, xd_arena *arena, xd_card_request request)
{
    xd_job *job = ring->job;
    size_t width = xd_zmod_width(ring), cards = xd_on_gpu(job) ? xd_all_holders(job) : 1;
    request.load.transfers = request.load.steps = 0;
    double alone = ring->card->gpu->word_seconds(ring->card, request.load, width);
    double shared = alone / (double)cards + SHARED_BYTE_SECONDS * request.entries * (double)width +
                    xd_shared_elimination_seconds(job, cards, (size_t)sqrt(request.entries), width);
    /* A matrix of one stripe would stay whole on the first card. */
    bool lacks_room = PADDING * request.entries * (double)width > (double)ring->card->free_bytes;
    bool pays = job->tuning->stripe_rows || (sqrt(request.entries) > (double)xd_stripe_rows(job) &&
                                             (shared < alone || lacks_room));
    return cards > 1 && pays ? xd_open_holders(job, arena, &ring->card, cards) : EXADET_OK;
}

/* Packed bits on one rank are faster than any sharing. The first rank alone packs and checks. */
exadet_status xd_share_processors(xd_zmod *ring, xd_arena *arena, bool *is_shared,
                                  xd_card_request request)
{
    xd_job *job = ring->job;
    size_t ranks = xd_all_holders(job), order = (size_t)sqrt(request.entries);
    *is_shared = xd_holders_are_ranks(job) && !xd_on_gpu(job) && ring->limbs == 1 &&
                 request.load.products > 0 &&
                 (ring->form == XD_IN_INTS || xd_zmod_width(ring) > sizeof(int32_t));
    if (!*is_shared)
        return EXADET_OK;
    double shared = request.cpu_seconds / (double)ranks +
                    RANK_ENTRY_SECONDS * request.load.transfers +
                    xd_shared_elimination_seconds(job, ranks, order, xd_zmod_width(ring));
    double copies =
        2.5 * request.entries * (double)xd_zmod_width(ring); /* stripes, and the result */
    *is_shared =
        job->tuning->stripe_rows || (shared < request.cpu_seconds && xd_fits(job->context, copies));
    return *is_shared ? xd_open_holders(job, arena, &ring->card, ranks) : EXADET_OK;
}

bool xd_leaves_card(xd_zmod *ring, exadet_status status)
{
    ring->keeps_to_host |= !ring->lives_on_card && xd_abandon_gpu(ring->job, status);
    return ring->keeps_to_host;
}
