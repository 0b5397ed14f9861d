#include "host/arithmetic/modular/elimination.h"

#include "kernels/scalar.h"

// NOLINTBEGIN(bugprone-macro-parentheses): it declares its first argument
#define EACH_PART(part, work)                                                                      \
    for (const xd_part *part = (work)->parts; (part) < (work)->parts + (work)->part_count; (part)++)
// NOLINTEND(bugprone-macro-parentheses)

static const uint32_t *primes_of(const xd_elimination *work, const xd_part *part)
{
    return work->primes ? work->primes + part->plane : NULL;
}

/* With augmented columns, the rows may be longer than the spare one. */
void xd_exchange_rows(const xd_elimination *work, size_t i, size_t k, size_t first_col)
{
    const xd_part *part = work->parts;
    xd_device *device = part->device;
    for (size_t col = first_col, cols; i != k && col < work->cols; col += cols) {
        cols = xd_min(part->spare.cols, work->cols - col);
        xd_batch spare = xd_columns(xd_rows(part->spare, 0, 1), 0, cols);
        xd_batch one = xd_part_window(part, (xd_share){i, 1}, col, cols);
        xd_batch other = xd_part_window(part, (xd_share){k, 1}, col, cols);
        device->ops->move(device, spare, one, false);
        device->ops->move(device, one, other, false);
        device->ops->move(device, other, spare, false);
    }
}

/* Moves a row with a pivot up, to the place of one that has none. */
static void raise_row(xd_elimination *work, size_t to, size_t from, size_t first_col)
{
    if (work->hooks)
        work->hooks->exchange(work, to, from);
    xd_exchange_rows(work, to, from, work->inverts ? 0 : first_col);
    if (work->origins) {
        size_t kept = work->origins[to];
        work->origins[to] = work->origins[from];
        work->origins[from] = kept;
    }
}

/* Makes the exchanges of `count` steps from `col` on, in these rows. */
static void exchange_columns(const xd_elimination *work, xd_share rows, size_t col, size_t count)
{
    size_t end = xd_min(col + count, work->last_swap);
    if (rows.count == 0 || col >= end)
        return;
    EACH_PART(part, work)
    part->device->ops->exchange_columns(part->device, xd_part_window(part, rows, 0, work->cols),
                                        work->swaps + part->plane * work->cols, work->cols, col,
                                        end);
}

/* c -= a * the pivots' rows, in the columns of c, which start at `col`. */
static void subtract_rows(const xd_elimination *work, const xd_part *part, xd_batch c, xd_batch a,
                          xd_share pivots, size_t col)
{
    xd_update update = {
        .c = c, .a = a, .b = xd_part_window(part, pivots, col, c.cols), .subtract = true};
    part->device->ops->update(part->device, &update, primes_of(work, part));
}

/* Clears the columns of `pivots`, which start at `col`, out of the rows `others`. The pivots' rows
 * are zero from column `end` on. */
static void clear_columns(const xd_elimination *work, xd_share others, xd_share pivots, size_t col,
                          size_t end)
{
    size_t first = work->inverts ? work->first_col : col + pivots.count;
    exchange_columns(work, others, col, pivots.count);
    if (work->hooks)
        work->hooks->subtract(work, others, xd_part_window(work->parts, others, col, pivots.count),
                              pivots);
    if (others.count == 0 || pivots.count == 0 || first == end)
        return;
    EACH_PART(part, work)
    {
        xd_batch multiples = xd_part_window(part, others, col, pivots.count);
        if (col >= first) { /* the result takes their place */
            xd_batch moved = xd_columns(xd_rows(part->multiples, 0, others.count), 0, pivots.count);
            part->device->ops->move(part->device, moved, multiples, true);
            multiples = moved;
        }
        subtract_rows(work, part, xd_part_window(part, others, first, end - first), multiples,
                      pivots, first);
    }
}

/* False if a device asks for a lower panel, or has failed. */
static bool find_pivots(xd_elimination *work, xd_share panel, size_t col)
{
    EACH_PART(part, work)
    part->device->ops->find_pivots(
        part->device, work->found + part->plane * (1 + panel.count), part->factor,
        xd_part_window(part, panel, col, work->cols - work->augmented - col), primes_of(work, part),
        work->root);
    EACH_PART(part, work)
    work->has_failed |= part->device->ops->wait(part->device) != EXADET_OK;
    for (size_t plane = 0; plane < work->planes && !work->has_failed; plane++)
        if (work->found[plane * (1 + panel.count)] == 0 && (panel.count > 1 || work->hooks))
            return false;
    return !work->has_failed;
}

/* Turns one plane's pivots into exchanges of columns, and returns how many there are. A faulty
 * device may report anything, so a pivot that is impossible counts as none. */
static size_t record_pivots(xd_elimination *work, size_t plane, xd_share panel, size_t col)
{
    const int32_t *found = work->found + plane * (1 + panel.count);
    size_t *swaps = work->swaps + plane * work->cols, next = col;
    int32_t det = work->primes ? xd_mul_mod(work->dets[plane], found[0], work->primes[plane]) : 0;
    work->has_rest |= !work->primes && found[1] == XD_NO_UNIT;
    for (size_t i = 0; i < panel.count; i++) {
        size_t pivot = col + (size_t)(uint32_t)found[1 + i];
        while (pivot < next && swaps[pivot] > pivot) /* an earlier exchange has moved it */
            pivot = swaps[pivot];
        if (found[1 + i] < 0 || pivot < next || pivot >= work->cols - work->augmented)
            continue;
        if (work->planes == 1 && next - col < i)
            raise_row(work, panel.first + next - col, panel.first + i, col);
        det = pivot == next ? det : -det;
        work->last_swap = pivot == next ? work->last_swap : xd_max(work->last_swap, next + 1);
        swaps[next++] = pivot;
    }
    work->dets[plane] = next - col == panel.count ? det : 0;
    if (work->planes == 1)
        return next - col;
    for (; next < col + panel.count; next++)
        swaps[next] = next;
    return panel.count;
}

/* Divides the rows with pivots by the block of those, and returns how many they are. */
static size_t divide_panel(xd_elimination *work, xd_share panel, size_t col, size_t end)
{
    size_t rank = 0;
    for (size_t plane = 0; plane < work->planes; plane++)
        rank = record_pivots(work, plane, panel, col);
    panel.count = rank;
    exchange_columns(work, panel, col, rank);
    if (work->hooks && rank)
        work->hooks->divide(work, panel,
                            xd_columns(xd_rows(work->parts->factor, 0, rank), 0, rank));
    size_t first = work->inverts ? work->first_col : col + rank;
    if (rank == 0 || first == end)
        return rank;
    EACH_PART(part, work)
    {
        xd_device *device = part->device;
        xd_batch rest = xd_part_window(part, panel, first, end - first);
        xd_batch factor = xd_columns(xd_rows(part->factor, 0, rank), 0, rank);
        device->ops->update(device, &(xd_update){rest, factor, rest}, primes_of(work, part));
        if (work->inverts)
            device->ops->move(device, xd_part_window(part, panel, col, rank), factor, false);
    }
    return rank;
}

size_t xd_upper_rows(const xd_elimination *work, size_t count)
{
    size_t base = work->base_rows;
    return count <= base ? 0 : xd_max(1, (count / 2 + base / 2) / base) * base;
}

/* `top` and `bottom` are the rows with pivots in the two halves. Returns how many those are.
 * Unless they are needed, the rows of the top keep their entries above the later pivots. */
static size_t join_halves(xd_elimination *work, xd_share top, xd_share bottom, size_t col,
                          size_t end, bool is_needed)
{
    size_t rank = top.count + bottom.count, gap = top.first + top.count;
    if (work->has_rest)
        top = (xd_share){top.first, bottom.first - top.first};
    if (is_needed || work->has_rest)
        clear_columns(work, top, bottom, col + gap - top.first, end);
    for (size_t i = 0; gap < bottom.first && i < bottom.count; i++)
        raise_row(work, gap + i, bottom.first + i, col + rank);
    return rank;
}

size_t xd_reduce_rows(xd_elimination *work, xd_share rows, size_t col, size_t end)
{
    if (col == work->cols - work->augmented || rows.count == 0 || work->has_failed ||
        xd_is_halted(work->core, 0))
        return 0;
    size_t half = xd_upper_rows(work, rows.count);
    if (half == 0 && find_pivots(work, rows, col))
        return divide_panel(work, rows, col, end);
    size_t rank;
    if (half == 0 && work->hooks && !work->has_failed &&
        work->hooks->takes_panel(work, &rank, rows, col, end))
        return rank;
    half = half ? half : rows.count / 2;

    xd_share top = {rows.first, half}, bottom = {rows.first + half, rows.count - half};
    size_t top_end = end - (work->triangular ? bottom.count : 0);
    top.count = xd_reduce_rows(work, top, col, top_end);
    if (work->wants_only_det && !work->has_rest && top.count < half)
        return top.count;
    clear_columns(work, bottom, top, col, top_end);
    bottom.count = xd_reduce_rows(work, bottom, col + top.count, end);
    if (work->wants_only_det && !work->has_rest && bottom.count < rows.count - half)
        return top.count;
    return join_halves(work, top, bottom, col, end,
                       !work->wants_only_rank || rows.first + rows.count < work->rows);
}

/* Replaces A21 with -S^-1 A21 A11^-1, as a whole inverse would have done by now. */
static void finish_lower_left(const xd_elimination *work, xd_share top, xd_share bottom)
{
    const xd_part *part = work->parts;
    xd_device *device = part->device;
    xd_batch block = xd_part_window(part, bottom, 0, top.count);
    xd_batch moved = xd_columns(xd_rows(part->multiples, 0, bottom.count), 0, top.count);
    xd_batch lower_inverse = xd_part_window(part, bottom, top.count, bottom.count);
    device->ops->move(device, moved, block, true);
    subtract_rows(work, part, block, moved, top, 0);
    device->ops->move(device, moved, block, false);
    device->ops->update(device, &(xd_update){block, lower_inverse, moved}, work->primes);
}

static size_t factor_inverse(xd_elimination *work)
{
    xd_share top = {0, work->split}, bottom = {work->split, work->rows - work->split};
    work->first_col = top.count = xd_reduce_rows(work, top, 0, work->cols);
    clear_columns(work, bottom, top, 0, work->cols);
    bottom.count = xd_reduce_rows(work, bottom, top.count, work->cols);
    work->first_col = 0;
    if (top.count + bottom.count == work->rows) {
        exchange_columns(work, top, top.count, bottom.count);
        return work->rows;
    }
    if (work->parts->device->stripe)
        return 0;
    if (top.count && bottom.count)
        finish_lower_left(work, top, bottom);
    return join_halves(work, top, bottom, 0, work->cols, true);
}

void xd_eliminate(xd_elimination *work)
{
    work->last_swap = 0;
    work->has_rest = work->has_failed = false;
    for (size_t plane = 0; plane < work->planes; plane++)
        work->dets[plane] = 1;
    for (size_t i = 0; work->origins && i < work->rows; i++)
        work->origins[i] = i;
    work->rank = work->split ? factor_inverse(work)
                             : xd_reduce_rows(work, (xd_share){0, work->rows}, 0, work->cols);
    for (size_t plane = 0; plane < work->planes && work->rank < work->rows; plane++)
        work->dets[plane] = 0;
}

void xd_order_columns(size_t *columns, size_t count, const size_t *swaps, size_t rank)
{
    for (size_t j = 0; j < count; j++)
        columns[j] = j;
    for (size_t j = 0; j < rank; j++) {
        size_t kept = columns[j];
        columns[j] = columns[swaps[j]];
        columns[swaps[j]] = kept;
    }
}
