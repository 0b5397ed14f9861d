/* The public calls for the Smith and Hermite forms. */
#include "host/api/call.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"
#include "host/operations/smith/smith.h"
#include "host/runtime/progress.h"

/* Where the transforms go. A call that fails leaves NULL there. */
typedef struct {
    exadet_matrix **left, **right;
} destinations;

static exadet_status hand_over(xd_job *job, exadet_matrix **to, exadet_matrix *matrix)
{
    if (!to)
        return EXADET_OK;
    exadet_matrix_destroy(*to); /* from a run that a GPU did not finish */
    return xd_hand_over(job->context, to, matrix);
}

/* A transform is square, whatever the shape of the matrix, and takes at least a byte an entry. */
static exadet_status require_transforms(xd_job *job, size_t left_order, size_t right_order)
{
    return xd_require_memory(job->context,
                             (double)(left_order * left_order + right_order * right_order));
}

static exadet_status smith_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    const destinations *wanted = call->extra;
    xd_invariants invariants;
    xd_transforms transforms;
    bool has_transforms = wanted->left || wanted->right;
    if (has_transforms)
        TRY(require_transforms(job, call->a->rows, call->a->cols));
    double begun = xd_begin_part(job, has_transforms ? 0.1 : 1);
    TRY(xd_smith(job, arena, &invariants, call->a));
    xd_end_part(job, begun);
    TRY(xd_new_list(arena, result, NULL, xd_min(call->a->rows, call->a->cols)));
    for (size_t i = 0; i < invariants.rank; i++)
        TRY(xd_set_entry(job->context, *result, i, &invariants.factors[invariants.rank - 1 - i]));
    if (!has_transforms)
        return EXADET_OK;
    TRY(xd_smith_transforms(job, arena, &transforms, call->a, invariants.factors));
    TRY(hand_over(job, wanted->left, transforms.left));
    return hand_over(job, wanted->right, transforms.right);
}

static exadet_status hermite_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    const destinations *wanted = call->extra;
    xd_hermite found;
    if (wanted->left)
        TRY(require_transforms(job, call->a->rows, 0));
    TRY(xd_find_hermite(job, arena, &found, call->a, wanted->left));
    *result = found.form;
    return hand_over(job, wanted->left, found.left);
}

static exadet_status call_for_form(exadet_context *context, exadet_matrix **result, xd_call call,
                                   destinations wanted)
{
    exadet_matrix **transforms[] = {wanted.left, wanted.right};
    call.needs |= XD_ONLY_INTEGERS;
    call.methods |= XD_SOLVING_METHODS | 1U << XD_KRYLOV;
    call.extra = &wanted;
    for (size_t i = 0; i < 2; i++)
        if (transforms[i])
            *transforms[i] = NULL;
    exadet_status status = xd_call_for_matrix(context, result, &call);
    for (size_t i = 0; i < 2 && status != EXADET_OK; i++)
        if (transforms[i]) {
            exadet_matrix_destroy(*transforms[i]);
            *transforms[i] = NULL;
        }
    return status;
}

exadet_status exadet_smith_transforms(exadet_context *context, exadet_matrix **factors,
                                      exadet_matrix **left, exadet_matrix **right,
                                      const exadet_matrix *matrix)
{
    return call_for_form(context, factors,
                         (xd_call){"the Smith form", smith_body, matrix,
                                   .needs = left || right ? 0 : XD_TAKES_SPARSE,
                                   .methods = left || right ? 0 : 1U << XD_SPARSE},
                         (destinations){left, right});
}

exadet_status exadet_smith(exadet_context *context, exadet_matrix **factors,
                           const exadet_matrix *matrix)
{
    return exadet_smith_transforms(context, factors, NULL, NULL, matrix);
}

exadet_status exadet_hermite(exadet_context *context, exadet_matrix **form, exadet_matrix **left,
                             const exadet_matrix *matrix)
{
    return call_for_form(context, form, (xd_call){"the Hermite form", hermite_body, matrix},
                         (destinations){left});
}
