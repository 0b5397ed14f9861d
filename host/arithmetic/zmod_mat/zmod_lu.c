/* An elimination, on the device that is fastest. */
#include "host/arithmetic/zmod_mat/zmod_lu.h"

#include <math.h>

#include "host/arithmetic/zmod_mat/zmod_device.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/runtime/progress.h"

/* Each level of the recursion updates half of the entries beside the pivots' columns, and a quarter
 * of the others. All go up, and the check brings each down once. */
static xd_card_request describe(const xd_zmod *ring, xd_zmod_mat mat)
{
    const double PANEL_STEPS = 20; /* with the host's search, counted as if it were launches */
    double rank = (double)xd_min(mat.rows, mat.cols), entries = (double)(mat.rows * mat.cols);
    double panels = (double)mat.rows / XD_WORD_ROWS + 1;
    double products = rank * (entries - 2 * rank * rank / 3);
    double results = (log2(panels) + 1) * (entries - rank * rank / 2);
    return (xd_card_request){products / xd_zmod_rate(ring->job, ring->value) /
                                 (double)ring->core->threads,
                             {products, results, results, 2 * entries, PANEL_STEPS * panels},
                             entries};
}

exadet_status xd_zmod_eliminate(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    xd_card_request request = describe(ring, mat);
    mat.first_col = 0;
    xd_step(ring->job, request.cpu_seconds);
    if (xd_is_on_card(mat))
        return xd_eliminate_on_card(ring, arena, lu, mat);
    XD_ARENA(sharing, ring->job->context);
    bool takes_card = xd_takes_card(ring, request), is_shared = false;
    xd_device *first = ring->card;
    exadet_status status = takes_card ? xd_share_cards(ring, &sharing, request)
                                      : xd_share_processors(ring, &sharing, &is_shared, request);
    if (status == EXADET_OK && (takes_card || is_shared))
        status = xd_eliminate_on_card(ring, arena, lu, mat);
    ring->card = first;
    xd_arena_release(&sharing);
    if (takes_card ? !xd_leaves_card(ring, status) : is_shared)
        return status;
    return xd_eliminate_in_place(ring, arena, lu, mat);
}
