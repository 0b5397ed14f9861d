/* An elimination on a card, and its check.
 *
 * The card holds the matrix and makes all its products. For each panel the host takes a window of
 * the leftmost columns, and inverts the block of their pivots. If that window lacks a pivot, the
 * whole panel comes down and is reduced on the host.
 *
 * The host also keeps A V, for random vectors V, and does to it each operation that the card does
 * to the rows. Whatever multipliers the card has, those operations are a matrix T whose determinant
 * the host knows. The card claims that T A is F = [I U; 0 S] with its columns exchanged, and the
 * host tests that F V is its own T A V. Each entry is a multiplier once, or is in U or S, so that
 * takes n^2 multiply-adds for each vector. The rank, the determinant and the row space all follow
 * from T A = F, and the host looks at the zeros that make F an echelon form. */
#include "host/arithmetic/zmod_mat/zmod_device.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/transform.h"

enum { SPARE_COLUMNS = 32 }; /* modulo 2, a window then lacks a pivot once in 2^32 times */

typedef struct {
    xd_ring_device device; /* comes first, so that its operations can find the rest */
    xd_device_ops operations;
    const xd_device_ops *on_host;
    xd_part on_card;
    xd_zmod_mat vectors, shadow; /* V and T A V */
    xd_zmod_mat window,
        factor; /* on the host: some columns beside an identity, which becomes this */
} card_lu;

static xd_zmod *ring_of(const card_lu *self)
{
    return self->device.search.ring;
}

static void keep_failure(card_lu *self, exadet_status status)
{
    if (ring_of(self)->status == EXADET_OK)
        ring_of(self)->status = status;
}

/* The leftmost columns that have no pivot yet, in the order that they had at the start. */
static size_t list_window(card_lu *self, size_t *list, xd_zmod_mat panel)
{
    xd_pivot_search *search = &self->device.search;
    size_t count = 0, most = xd_min(panel.rows + SPARE_COLUMNS, panel.cols);
    xd_follow_swaps(&self->device, panel.first_col);
    for (size_t origin = search->leftmost; count < most; origin++)
        if (search->lu->places[origin] >= panel.first_col)
            list[count++] = search->lu->places[origin] - panel.first_col;
    return count;
}

static exadet_status search_window(card_lu *self, int32_t *found, xd_zmod_mat factor,
                                   xd_zmod_mat panel)
{
    xd_zmod *ring = ring_of(self);
    XD_ARENA(arena, ring->job->context);
    xd_zmod_lu *whole = self->device.search.lu, lu = {XD_FOR_DET, panel.rows, true};
    size_t n = panel.rows, list[XD_WORD_ROWS + SPARE_COLUMNS],
           width = list_window(self, list, panel);
    self->factor = xd_zmod_window(self->window, 0, width, n, n);
    TRY(xd_download_columns(ring, xd_zmod_window(self->window, 0, 0, n, width), xd_array_of(panel),
                            list));
    xd_zmod_set_identity(ring, self->factor);
    TRY(xd_eliminate_in_place(ring, &arena, &lu, xd_zmod_window(self->window, 0, 0, n, width + n)));
    if (!(found[0] = lu.rank == n))
        return EXADET_OK;
    for (size_t k = 0; k < n; k++) {
        found[1 + k] = (int32_t)list[lu.columns[k]];
        if (lu.swaps[k] != k) /* the whole elimination counts its own exchanges */
            xd_scalar_negate(ring, lu.det);
    }
    xd_scalar_times(ring, whole->det, whole->det, lu.det);
    whole->met_nonunit |= lu.met_nonunit;
    return xd_zmod_upload(ring, xd_array_of(factor), self->factor);
}

static void find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    card_lu *self = (card_lu *)device;
    if (xd_is_on_card(panel))
        keep_failure(self, search_window(self, found, factor, panel));
    else
        self->on_host->find_pivots(device, found, factor, panel, moduli, root);
}

static exadet_status reduce_on_host(card_lu *self, size_t *rank, xd_share rows, size_t col,
                                    size_t end)
{
    xd_zmod *ring = ring_of(self);
    XD_ARENA(arena, ring->job->context);
    xd_elimination *work = &self->device.work;
    xd_part part = self->device.part;
    size_t card_rows = work->base_rows;
    xd_array on_card = xd_array_of(xd_part_window(&self->on_card, rows, col, work->cols - col));
    part.row = rows.first;
    TRY(xd_allocate_zmod_mat(ring, &arena, &part.batch, rows.count, work->cols));
    TRY(xd_zmod_download(ring, xd_columns(part.batch, col, work->cols - col), on_card));
    work->parts = &part;
    work->base_rows = part.factor.rows;
    *rank = xd_reduce_rows(work, rows, col, end);
    work->parts = &self->on_card;
    work->base_rows = card_rows;
    return *rank ? xd_zmod_upload(ring, on_card, xd_columns(part.batch, col, work->cols - col))
                 : EXADET_OK;
}

static bool takes_panel(xd_elimination *work, size_t *rank, xd_share rows, size_t col, size_t end)
{
    card_lu *self = (card_lu *)work->parts->device;
    if (!xd_is_on_card(work->parts->batch))
        return false;
    *rank = 0;
    keep_failure(self, reduce_on_host(self, rank, rows, col, end));
    work->has_failed |= ring_of(self)->status != EXADET_OK;
    return true;
}

static xd_zmod_mat shadow_of(const card_lu *self, xd_share rows)
{
    return xd_rows(self->shadow, rows.first, rows.count);
}

static void follow_exchange(const xd_elimination *work, size_t i, size_t k)
{
    const card_lu *self = (card_lu *)work->parts->device;
    size_t upper = xd_min(i, k), distance = xd_max(i, k) - upper;
    xd_zmod_swap_rows(ring_of(self), xd_rows(self->shadow, upper, distance + 1), &distance,
                      (xd_share){0, 1}, XD_FORWARDS);
}

static void follow_subtraction(const xd_elimination *work, xd_share rows, xd_batch multiples,
                               xd_share pivots)
{
    card_lu *self = (card_lu *)work->parts->device;
    if (ring_of(self)->status == EXADET_OK)
        keep_failure(self, xd_weigh(ring_of(self), shadow_of(self, rows), multiples,
                                    shadow_of(self, pivots)));
}

static exadet_status divide_shadow(card_lu *self, xd_share rows, xd_zmod_mat factor)
{
    XD_ARENA(arena, ring_of(self)->job->context);
    xd_zmod_mat before;
    TRY(xd_new_zmod_copy(ring_of(self), &arena, &before, shadow_of(self, rows)));
    xd_zmod_multiply(ring_of(self), shadow_of(self, rows), factor, before);
    return EXADET_OK;
}

/* The determinant is that of the host's copy of the factor. */
static void follow_division(const xd_elimination *work, xd_share rows, xd_batch factor)
{
    card_lu *self = (card_lu *)work->parts->device;
    keep_failure(self, divide_shadow(self, rows, xd_is_on_card(factor) ? self->factor : factor));
}

static const xd_elimination_hooks HOOKS = {takes_panel, follow_exchange, follow_subtraction,
                                           follow_division};

/* Modulo a prime, a row is zero in the columns that came from before its pivot's. */
static exadet_status require_echelon(const xd_zmod *ring, const xd_zmod_lu *lu, size_t cols,
                                     xd_zmod_mat u)
{
    XD_ARENA(arena, ring->job->context);
    size_t *early, count = 0, last = 0;
    TRY(XD_NEW(&arena, &early, cols));
    for (size_t i = 0; i < lu->rank; i++)
        last = xd_max(last, lu->columns[i]);
    for (size_t origin = 0; origin < last; origin++)
        if (lu->places[origin] >= lu->rank)
            early[count++] = lu->places[origin];
    if (count && xd_is_on_card(u)) {
        xd_array on_card = xd_array_of(u);
        TRY(xd_allocate_zmod_mat(ring, &arena, &u, u.rows, cols - lu->rank));
        TRY(xd_zmod_download(ring, u, on_card));
    }
    for (size_t i = 0; i < lu->rank; i++)
        for (size_t k = 0; k < count && lu->columns[early[k]] < lu->columns[i]; k++)
            if (xd_zmod_word(ring, u, i, early[k] - lu->rank))
                return xd_blame_card(ring);
    return EXADET_OK;
}

/* A proper part of the modulus is true by itself. All of it says that each prime divides all of S.
 */
static exadet_status require_no_rank(const xd_zmod *ring, xd_zmod_mat schur)
{
    XD_ARENA(arena, ring->job->context);
    mpz_ptr common;
    TRY(xd_new_integers(&arena, &common, 2));
    mpz_set(common, ring->value);
    for (size_t i = 0; i < schur.rows; i++)
        for (size_t j = 0; j < schur.cols; j++)
            mpz_gcd_ui(common, common, xd_zmod_word(ring, schur, i, j));
    xd_primary_part(common + 1, ring->value, common);
    return mpz_cmp(common + 1, ring->value) == 0 ? EXADET_OK : xd_blame_card(ring);
}

/* `rest` is F from the column `rank` on. */
static exadet_status check_form(card_lu *self, xd_zmod_mat rest)
{
    xd_zmod *ring = ring_of(self);
    const xd_zmod_lu *lu = self->device.search.lu;
    size_t rank = lu->rank, free_cols = rest.cols - lu->augmented;
    xd_zmod_mat schur = xd_zmod_window(rest, rank, 0, rest.rows - rank, free_cols);
    if (!lu->part)
        xd_zmod_clear(ring, schur);
    xd_zmod_swap_rows(ring, self->vectors, lu->swaps, (xd_share){0, rank}, XD_FORWARDS);
    xd_zmod_subtract_multiple(ring, xd_rows(self->shadow, 0, rank), &(mp_limb_t){1},
                              xd_rows(self->vectors, 0, rank));
    TRY(xd_weigh(ring, self->shadow, rest, xd_rows(self->vectors, rank, rest.cols)));
    TRY(xd_require_zero(ring, self->shadow));
    if (lu->part && mpz_cmp(lu->part, ring->value) == 0)
        return xd_is_on_card(schur) ? xd_blame_card(ring) : require_no_rank(ring, schur);
    return lu->met_nonunit ? EXADET_OK
                           : require_echelon(ring, lu, rank + free_cols, xd_rows(rest, 0, rank));
}

static exadet_status prepare(xd_zmod *ring, xd_arena *arena, card_lu *self, xd_zmod_mat mat)
{
    xd_elimination *work = &self->device.work;
    size_t n = xd_panel_rows(
        ring->card, xd_min(ring->job->tuning->gpu_base_rows,
                           ring->card->gpu ? XD_WORD_ROWS : xd_min(XD_WORD_PANEL, XD_SMALL_ORDER)));
    self->on_host = self->device.base.ops;
    self->operations = *self->on_host;
    self->operations.find_pivots = find_pivots;
    self->device.base.ops = &self->operations;
    self->on_card = (xd_part){.device = &self->device.base, .batch = mat};
    work->parts = &self->on_card;
    work->base_rows = n;
    work->hooks = &HOOKS;
    work->wants_only_det = work->wants_only_rank = false; /* the check needs all of F */
    if (!xd_is_on_card(mat)) {
        xd_batch *copy = &self->on_card.batch;
        *copy = (xd_batch){
            XD_ROWS, 1, mat.rows, mat.cols, .width = xd_zmod_width(ring), .spread = XD_STRIPED};
        TRY(xd_new_batch(arena, ring->card, copy));
        TRY(xd_zmod_upload(ring, xd_array_of(*copy), mat));
    }
    TRY(xd_new_card_mat(ring, arena, &self->on_card.factor, 1, n, n));
    TRY(xd_new_card_mat(ring, arena, &self->on_card.spare, 1, 1, mat.cols));
    TRY(xd_allocate_zmod_mat(ring, arena, &self->window, n, 2 * n + SPARE_COLUMNS));
    TRY(xd_draw_vectors(ring, arena, &self->vectors, mat.cols));
    return xd_new_weights(ring, arena, &self->shadow, mat, self->vectors);
}

/* A matrix on the host is written only once the check has passed, so the CPU can start again. */
exadet_status xd_eliminate_on_card(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    XD_ARENA(scratch, ring->job->context);
    card_lu self;
    TRY(xd_open_ring_device(ring, arena, &self.device, lu, mat));
    TRY(prepare(ring, &scratch, &self, mat));
    xd_eliminate(&self.device.work);
    exadet_status status = xd_close_ring_device(&self.device);
    ring->status = EXADET_OK;
    TRY(status);
    xd_zmod_mat rest = xd_columns(mat, lu->rank, mat.cols - lu->rank), fetched;
    if (xd_is_on_card(mat))
        return check_form(&self, rest);
    TRY(xd_allocate_zmod_mat(ring, &scratch, &fetched, rest.rows, rest.cols));
    TRY(xd_zmod_download(ring, fetched,
                         xd_array_of(xd_columns(self.on_card.batch, lu->rank, rest.cols))));
    TRY(check_form(&self, fetched));
    xd_zmod_copy(ring, rest, fetched);
    return EXADET_OK;
}
