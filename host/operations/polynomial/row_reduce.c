/* Row reduction. Cancelling leading terms takes a step for each degree that is lost, so past some
 * steps it gives way to Giorgi, Jeannerod and Villard's method (2003, section 3). That needs a
 * point where the matrix is invertible; if none turns up, as in a tiny field, the cancelling goes
 * on. */
#include "host/operations/polynomial/row_reduce.h"

#include <string.h>

#include "host/arithmetic/polynomial/leading_rows.h"
#include "host/arithmetic/polynomial/series.h"
#include "host/base/random.h"
#include "host/runtime/report.h"

enum { POINTS_TRIED = 4 };

typedef enum { UNFINISHED, REDUCED, SINGULAR } progress;

/* Each row is stored from its leading term down. It stops after `steps`. */
static exadet_status cancel_leading_terms(xd_field *field, xd_poly *a, size_t steps,
                                          progress *state)
{
    XD_ARENA(arena, field->job->context);
    size_t n = a->rows, width = a->terms * n;
    int64_t *degrees;
    xd_wide rows;
    xd_heads heads;
    TRY(XD_NEW(&arena, &degrees, n));
    TRY(xd_new_wide(&arena, &rows, &field->constants, n, width + n));
    TRY(xd_new_heads(field, &arena, &heads, n, n, width));
    for (size_t i = 0; i < n; i++) {
        size_t terms = xd_row_terms(*a, i);
        degrees[i] = (int64_t)terms - 1;
        for (size_t k = 0; k < terms; k++)
            memcpy(xd_wide_at(rows, i, k * n), xd_poly_row(*a, terms - 1 - k, i),
                   n * sizeof *a->data);
    }
    do {
        xd_rank_heads(field, &heads, xd_wide_window(rows, 0, 0, n, n), degrees);
        if (n > 0 && degrees[heads.priority[0]] < 0) {
            *state = SINGULAR;
            return EXADET_OK;
        }
        width = n ? (size_t)(degrees[heads.priority[n - 1]] + 1) * n : 0;
        TRY(xd_cancel_heads(field, &heads, xd_wide_window(rows, 0, 0, n, width)));
        for (size_t i = heads.rank; i < n; i++) {
            uint64_t *row = xd_wide_at(rows, heads.permutation[i], 0);
            memcpy(row, xd_wide_at(heads.sorted, i, n), (width - n) * sizeof *row);
            memset(row + width - n, 0, n * sizeof *row);
            degrees[heads.permutation[i]]--;
        }
    } while (heads.rank < n && --steps > 0);

    memset(a->data, 0, a->terms * n * n * sizeof *a->data);
    for (size_t i = 0; i < n; i++)
        for (size_t terms = (size_t)(degrees[i] + 1), k = 0; k < terms; k++)
            memcpy(xd_poly_row(*a, terms - 1 - k, i), xd_wide_at(rows, i, k * n),
                   n * sizeof *a->data);
    *a = xd_poly_slice(*a, 0, SIZE_MAX);
    *state = heads.rank < n ? UNFINISHED : REDUCED;
    return EXADET_OK;
}

/* Far enough out, the terms of the inverse are a strictly proper fraction that has the matrix for
 * its least denominator. So the approximants of degree up to d are n, and hold a reduced form. */
static exadet_status by_lifting(xd_field *field, xd_arena *arena, xd_poly *reduced, xd_poly a,
                                uint64_t point, progress *state)
{
    XD_ARENA(scratch, arena->context);
    size_t n = a.rows, d = a.terms - 1, count = 0, *rows;
    int64_t *degrees;
    xd_poly segment, basis;
    xd_stage(field->job, "lifting");
    TRY(xd_translate(field, &scratch, &a, a, point));
    TRY(xd_high_order_terms(field, &scratch, &segment, a, (n - 1) * d));
    if (segment.rows < n)
        return EXADET_OK;
    xd_stage(field->job, "approximant");
    TRY(xd_poly_over_identity(&scratch, &segment, segment));
    TRY(XD_NEW(&scratch, &rows, 2 * n));
    TRY(XD_NEW(&scratch, &degrees, 2 * n));
    memset(degrees, 0, 2 * n * sizeof *degrees);
    TRY(xd_approximant(field, &scratch, &basis, degrees, segment, 2 * d + 1));
    for (size_t i = 0; i < 2 * n; i++)
        if (degrees[i] <= (int64_t)d)
            rows[count++] = i;
    TRY(xd_poly_select(&scratch, &basis, basis, rows, count, 0, n));
    xd_report_method(field->job, XD_LIFTING);
    *state = REDUCED;
    return xd_translate(field, arena, reduced, basis, xd_negative(field, point));
}

static exadet_status lift_at_some_point(xd_field *field, xd_arena *arena, xd_poly *reduced,
                                        progress *state)
{
    for (uint64_t i = 0; *state == UNFINISHED && i < xd_min(POINTS_TRIED, field->prime); i++) {
        uint64_t point = i == 0 || field->prime <= POINTS_TRIED
                             ? i
                             : xd_random(&field->job->random) % field->prime;
        TRY(by_lifting(field, arena, reduced, *reduced, point, state));
    }
    if (*state == UNFINISHED)
        xd_report_handover(field->job, XD_LIFTING,
                           "the matrix is singular at the points that it tried");
    return EXADET_OK;
}

exadet_status xd_row_reduce(xd_field *field, xd_arena *arena, xd_poly *reduced, xd_poly a,
                            bool *is_singular)
{
    xd_job *job = field->job;
    xd_method method = job->options->method;
    progress state = UNFINISHED;
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_poly_select(arena, reduced, a, NULL, a.rows, 0, a.cols));
    if (method == XD_AUTO)
        TRY(cancel_leading_terms(field, reduced, job->tuning->cancelling_steps, &state));
    if (state == UNFINISHED && method != XD_ELIMINATION && reduced->terms > 1)
        TRY(lift_at_some_point(field, arena, reduced, &state));
    if (state == UNFINISHED) {
        xd_stage(job, "elimination");
        TRY(cancel_leading_terms(field, reduced, SIZE_MAX, &state));
    }
    *is_singular = state == SINGULAR;
    return EXADET_OK;
}
