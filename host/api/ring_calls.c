/* The calls over a caller's ring. */
#include "host/api/run.h"
#include "host/arithmetic/rings/rings.h"
#include "host/base/matrix.h"

static exadet_status call_ring(exadet_context *context, xd_ring_call call)
{
    const exadet_ring *ring = call.ring;
    if (!ring || !ring->element_size || !ring->set_integer || !ring->add || !ring->subtract ||
        !ring->multiply)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the ring lacks its element size or an operation");
    if (call.order > XD_MAX_SIDE || (call.order && !call.entries) ||
        (!call.result && (call.order || call.operation != XD_RING_ADJUGATE)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "an array is NULL, or the order is past the limit");
    unsigned methods =
        1U << XD_BERKOWITZ | (call.operation == XD_RING_DET ? 1U << XD_DIVISION_FREE : 0);
    return xd_run_operation(context, (xd_terms){"this operation over a ring", methods},
                            xd_run_in_ring, &call);
}

exadet_status exadet_ring_det(exadet_context *context, void *det, const exadet_ring *ring,
                              size_t order, const void *entries)
{
    return call_ring(context, (xd_ring_call){.operation = XD_RING_DET,
                                             .result = det,
                                             .ring = ring,
                                             .order = order,
                                             .entries = entries});
}

exadet_status exadet_ring_charpoly(exadet_context *context, void *coefficients,
                                   const exadet_ring *ring, size_t order, const void *entries)
{
    return call_ring(context, (xd_ring_call){.operation = XD_RING_CHARPOLY,
                                             .result = coefficients,
                                             .ring = ring,
                                             .order = order,
                                             .entries = entries});
}

exadet_status exadet_ring_adjugate(exadet_context *context, void *adjugate, const exadet_ring *ring,
                                   size_t order, const void *entries)
{
    return call_ring(context, (xd_ring_call){.operation = XD_RING_ADJUGATE,
                                             .result = adjugate,
                                             .ring = ring,
                                             .order = order,
                                             .entries = entries});
}
