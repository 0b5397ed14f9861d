/* A call on views that are all on a card, and stay there. */
#include "host/api/gpu_views.h"
#include "host/api/stack.h"
#include "host/api/view_call.h"
#include "host/runtime/report.h"

/* From this order, a stack of eliminations goes one matrix at a time, in products that fill the
 * card. */
enum { LEAST_SINGLE_ORDER = 512 };

static bool is_batched(const xd_view_call *call)
{
    return call->operation->is_product && call->exponent >= 0;
}

static bool is_small_stack(const xd_view_call *call)
{
    return !is_batched(call) && call->count > 1 &&
           xd_max(call->a.rows, call->a.columns) < LEAST_SINGLE_ORDER && call->a.rows > 0 &&
           call->a.columns > 0 && call->operation->in_card_stack;
}

bool xd_stays_on_card(const exadet_context *context, const xd_view_call *call)
{
    const xd_view_operation *operation = call->operation;
    return operation->works_on_card && context->options.device.kind != XD_ON_CPU &&
           xd_takes_residues(context, call) && call->count > 0 && xd_card_can_read(&call->a) &&
           (!call->has_b || xd_card_can_read(&call->b)) &&
           (operation->gives_number || xd_card_can_write(&call->result, call->modulus)) &&
           (is_batched(call) ||
            (call->is_prime && (call->count == 1 || is_small_stack(call) ||
                                xd_max(call->a.rows, call->a.columns) >= LEAST_SINGLE_ORDER)));
}

/* A product or a small elimination, and its check, hold about eight matrices at most, none with
 * more rows or columns than this. */
static size_t planes_at_once(const xd_zmod *ring, const xd_view_call *call)
{
    enum { MATRICES = 8, MOST_VECTORS = 30 };
    size_t side =
        xd_max(xd_max(call->a.rows, call->a.columns), xd_max(call->b.columns, MOST_VECTORS));
    size_t room = xd_min(ring->card->batch_bytes, ring->card->free_bytes / 2);
    return is_batched(call) || is_small_stack(call)
               ? room / (MATRICES * side * xd_round_up(side, 128) * xd_zmod_width(ring)) + 1
               : 1;
}

static exadet_status run_planes(xd_zmod *ring, xd_view_call some, size_t count)
{
    XD_ARENA(arena, ring->job->context);
    const xd_view_operation *operation = some.operation;
    xd_zmod_mat mat;
    TRY(xd_new_card_mat(ring, &arena, &mat, count, some.a.rows,
                        some.a.columns + (operation->is_augmented ? some.result.columns : 0)));
    xd_zmod_load_view(ring, xd_columns(mat, 0, some.a.columns), &some.a);
    return operation->as_residues(ring, &arena, &some, mat, &(bool){false});
}

exadet_status xd_card_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    xd_view_call *call = arguments;
    xd_zmod ring;
    mpz_t modulus;
    xd_stage(job, call->operation->is_product ? "product" : "elimination");
    xd_report_method(job, call->operation->is_product ? XD_PRODUCT : XD_ELIMINATION);
    xd_take_route(job, XD_BY_RESIDUES);
    TRY(xd_new_card_ring(job, &arena, &ring, mpz_roinit_n(modulus, &call->modulus, 1)));
    for (size_t next = 0, step = planes_at_once(&ring, call);
         next < call->count && !call->is_left_to_host; next += step) {
        if (is_small_stack(call)) {
            XD_ARENA(scratch, job->context);
            TRY(call->operation->in_card_stack(&ring, &scratch, call,
                                               (xd_share){next, xd_min(step, call->count - next)},
                                               &call->is_left_to_host));
            continue;
        }
        exadet_status status =
            run_planes(&ring, xd_call_for_one(call, next), xd_min(step, call->count - next));
        if (status != EXADET_OK)
            return call->count > 1 && step == 1
                       ? xd_fail_in_stack(job->context, job->context, status, next)
                       : status;
    }
    return EXADET_OK;
}
