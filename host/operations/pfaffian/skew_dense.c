/* Skew-symmetric elimination in panels. The updates of a panel's pivots are kept as two factors.
 * They reach a row when it is about to be a pivot's, and all the others in one product. */
#include "host/operations/pfaffian/pfaffian.h"

enum { PANEL = 96 };

typedef struct {
    xd_zmod *ring;
    xd_zmod_mat a;
    xd_zmod_mat left, right; /* the rows from `done` on are owed -left^T right */
    xd_zmod_mat spare;       /* for rows of left^T */
    size_t done, held;       /* rows of the matrix, and of the factors */
    size_t *swaps;
    mp_limb_t *pivot, *inverse;
} elimination;

static xd_zmod_mat rest_of(const elimination *work, xd_zmod_mat mat, size_t row, size_t rows)
{
    return xd_zmod_window(mat, row, work->done, rows, mat.cols - work->done);
}

static void update_rows(elimination *work, size_t first, size_t count)
{
    xd_zmod_mat factors = xd_zmod_window(work->spare, 0, 0, count, work->held);
    if (work->held == 0)
        return;
    xd_zmod_transpose(work->ring, factors, xd_zmod_window(work->left, 0, first, work->held, count));
    xd_zmod_subtract_product(work->ring, rest_of(work, work->a, first, count), factors,
                             rest_of(work, work->right, 0, work->held));
}

static void exchange(elimination *work, size_t line, size_t other)
{
    xd_share range = {line, 1};
    xd_zmod_mat rows = xd_rows(work->a, work->done, work->a.rows - work->done);
    work->swaps[line] = other;
    xd_zmod_swap_rows(work->ring, work->a, work->swaps, range, XD_FORWARDS);
    xd_zmod_swap_columns(work->ring, rows, work->swaps, range, XD_FORWARDS);
    xd_zmod_swap_columns(work->ring, work->left, work->swaps, range, XD_FORWARDS);
    xd_zmod_swap_columns(work->ring, work->right, work->swaps, range, XD_FORWARDS);
}

/* The column of the row's first unit, or else the order. */
static size_t find_unit(elimination *work, bool *is_zero)
{
    size_t col = work->done + 1;
    for (*is_zero = true; col < work->a.cols; col++) {
        xd_zmod_get(work->ring, work->pivot, work->a, work->done, col);
        if (mpn_zero_p(work->pivot, (mp_size_t)work->ring->limbs))
            continue;
        *is_zero = false;
        if (work->done + 2 == work->a.cols || /* the last pivot divides nothing */
            xd_scalar_invert(work->ring, work->inverse, work->pivot))
            break;
    }
    return col;
}

/* The left factor gets the rows r / a and -s, and the right one s and r / a. */
static void hold_pivot(elimination *work)
{
    xd_zmod *ring = work->ring;
    size_t k = work->done, held = work->held;
    work->done += 2;
    work->held += 2;
    if (work->done == work->a.rows)
        return;
    xd_zmod_mat scaled = rest_of(work, work->left, held, 1), s = rest_of(work, work->a, k + 1, 1);
    xd_scalar_negate(ring, work->inverse);
    xd_zmod_clear(ring, scaled);
    xd_zmod_subtract_multiple(ring, scaled, work->inverse, rest_of(work, work->a, k, 1));
    xd_zmod_copy(ring, rest_of(work, work->right, held + 1, 1), scaled);
    xd_zmod_copy(ring, rest_of(work, work->right, held, 1), s);
    xd_zmod_copy(ring, rest_of(work, work->left, held + 1, 1), s);
    xd_zmod_negate(ring, rest_of(work, work->left, held + 1, 1));
}

exadet_status xd_skew_eliminate(xd_zmod *ring, mp_limb_t *product, bool *is_found, xd_zmod_mat a)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = a.rows, panel = xd_min(PANEL, n);
    elimination work = {.ring = ring, .a = a};
    TRY(xd_new_zmod_mat(ring, &arena, &work.left, panel, n));
    TRY(xd_new_zmod_mat(ring, &arena, &work.right, panel, n));
    TRY(xd_new_zmod_mat(ring, &arena, &work.spare, n, panel));
    TRY(XD_NEW(&arena, &work.swaps, n));
    TRY(xd_new_scalars(ring, &arena, &work.pivot, 2));
    work.inverse = work.pivot + ring->limbs;
    *is_found = true;
    while (work.done < n) {
        bool is_zero;
        if (work.held == panel) {
            update_rows(&work, work.done, n - work.done);
            work.held = 0;
            TRY(xd_zmod_poll(ring));
        }
        update_rows(&work, work.done, 1);
        size_t col = find_unit(&work, &is_zero);
        if (col == n) {
            *is_found = is_zero;
            mpn_zero(product, (mp_size_t)ring->limbs);
            break;
        }
        if (col != work.done + 1) {
            exchange(&work, work.done + 1, col);
            xd_scalar_negate(ring, product);
        }
        xd_scalar_times(ring, product, product, work.pivot);
        update_rows(&work, work.done + 1, 1);
        hold_pivot(&work);
    }
    return xd_zmod_poll(ring);
}
