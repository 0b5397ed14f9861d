/* Stacks of small eliminations, from views on a card. */
#include "host/api/call.h"
#include "host/api/stack.h"
#include "host/api/view_call.h"
#include "host/arithmetic/zmod_mat/zmod_stack_gpu.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"

static exadet_status load(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *planes, exadet_view a,
                          xd_share some, size_t augmented)
{
    a = xd_view_from(a, some.first);
    TRY(xd_new_card_mat(ring, arena, planes, some.count, a.rows, a.columns + augmented));
    xd_zmod_load_view(ring, xd_columns(*planes, 0, a.columns), &a);
    return EXADET_OK;
}

static exadet_status eliminate(xd_zmod *ring, xd_arena *arena, xd_stack_results *results,
                               exadet_view a, xd_share some)
{
    xd_zmod_mat planes;
    TRY(load(ring, arena, &planes, a, some, 0));
    return xd_eliminate_stack(ring, arena, results, planes, a.columns);
}

exadet_status xd_dets_on_card(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                              xd_share some, bool *is_left)
{
    xd_stack_results results;
    exadet_context *context = arena->context;
    *is_left = false;
    TRY(eliminate(ring, arena, &results, call->a, some));
    for (size_t k = 0; k < some.count; k++) {
        mpz_t view;
        mpz_srcptr det = xd_scalar_view(ring, view, &results.dets[k]);
        exadet_view one = xd_view_from(call->result, some.first + k);
        if (!xd_type_holds(one.type, det))
            return xd_fail_in_stack(context, context, xd_refuse_entry(context, one.type, false),
                                    some.first + k);
        xd_put_integer(xd_elements_at(&one, 0, 0), det);
    }
    return EXADET_OK;
}

exadet_status xd_ranks_on_card(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                               xd_share some, bool *is_left)
{
    xd_stack_results results;
    exadet_view tall = call->a;
    *is_left = false;
    if (tall.rows < tall.columns) {
        tall.rows = call->a.columns;
        tall.columns = call->a.rows;
        tall.row_stride = call->a.column_stride;
        tall.column_stride = call->a.row_stride;
    }
    TRY(eliminate(ring, arena, &results, tall, some));
    for (size_t k = 0; k < some.count; k++)
        call->sizes[some.first + k] = results.ranks[k];
    return EXADET_OK;
}

/* For systems, inverses and negative powers. The matrices before a singular one are finished. */
exadet_status xd_solutions_on_card(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                   xd_share some, bool *is_left)
{
    xd_view_call first = xd_call_for_one(call, some.first);
    xd_stack_results results;
    xd_zmod_mat planes;
    size_t n = call->a.rows, sides = call->result.columns, done = 0;
    mp_limb_t limb = -(uint64_t)call->exponent;
    mpz_t exponent;
    *is_left = false;
    TRY(load(ring, arena, &planes, call->a, some, sides));
    if (call->has_b)
        xd_zmod_load_view(ring, xd_columns(planes, n, sides), &first.b);
    else
        xd_zmod_set_identity(ring, xd_columns(planes, n, n));
    TRY(xd_eliminate_stack(ring, arena, &results, planes, n));
    while (done < some.count && results.ranks[done] == n)
        done++;
    xd_zmod_mat x = xd_planes(results.solutions, 0, done);
    if (done && call->exponent < -1) {
        TRY(xd_new_zmod_copy(ring, arena, &x, x));
        TRY(xd_zmod_power(ring, arena, &x, x, mpz_roinit_n(exponent, &limb, 1)));
    }
    TRY(xd_zmod_store_view(ring, &first.result, x));
    return done == some.count
               ? EXADET_OK
               : xd_fail_in_stack(arena->context, arena->context,
                                  xd_refuse_singular(ring->job, NULL, ring->value, call->has_b),
                                  some.first + done);
}

exadet_status xd_charpolys_on_card(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                   xd_share some, bool *is_left)
{
    exadet_view result = xd_view_from(call->result, some.first);
    xd_zmod_mat planes, f;
    TRY(load(ring, arena, &planes, call->a, some, 0));
    TRY(xd_stack_charpolys(ring, arena, &f, planes));
    return (*is_left = !f.data) ? EXADET_OK : xd_zmod_store_view(ring, &result, f);
}
