#include "host/arithmetic/modular/elimination.h"

#include "kernels/scalar.h"

// NOLINTBEGIN(bugprone-macro-parentheses): it declares its first argument
#define EACH_PART(part, work)                                                                      \
    for (const xd_part *part = (work)->parts; (part) < (work)->parts + (work)->part_count; (part)++)
// NOLINTEND(bugprone-macro-parentheses)

static const xd_part *part_with(const xd_elimination *work, size_t row)
{
    const xd_part *part = work->parts;
    while (row >= part->row + part->batch.rows)
        part++;
    return part;
}

static const uint32_t *primes_of(const xd_elimination *work, const xd_part *part)
{
    return work->primes ? work->primes + part->plane : NULL;
}

static void exchange_windows(const xd_part *const parts[2], xd_batch own_row, xd_batch other_row)
{
    xd_batch spare = xd_columns(xd_rows(parts[0]->spare, 0, 1), 0, own_row.cols);
    xd_device *own = parts[0]->device, *other = parts[1]->device;
    own->ops->move(own, spare, own_row, false);
    if (parts[0] == parts[1]) {
        own->ops->move(own, own_row, other_row, false);
        own->ops->move(own, other_row, spare, false);
    } else {
        own->ops->copy(own, own_row, other, other_row);
        other->ops->copy(other, other_row, own, spare);
    }
}

/* With augmented columns, the rows may be longer than the spare one. */
void xd_exchange_rows(const xd_elimination *work, size_t i, size_t k, size_t first_col)
{
    const xd_part *const parts[2] = {part_with(work, i), part_with(work, k)};
    for (size_t col = parts[0] == parts[1] ? first_col : 0, cols; i != k && col < work->cols;
         col += cols) {
        cols = xd_min(parts[0]->spare.cols, work->cols - col);
        exchange_windows(parts, xd_part_window(parts[0], (xd_share){i, 1}, col, cols),
                         xd_part_window(parts[1], (xd_share){k, 1}, col, cols));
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
    EACH_PART(part, work)
    {
        xd_share own = xd_rows_in(part, rows);
        if (own.count && col < end)
            part->device->ops->exchange_columns(
                part->device, xd_part_window(part, own, 0, work->cols),
                work->swaps + part->plane * work->cols, work->cols, col, end);
    }
}

/* c -= a * the pivots' rows, in the columns of c, which start at `col`. */
static void subtract_rows(const xd_elimination *work, const xd_part *part, xd_batch c, xd_batch a,
                          xd_share pivots, size_t col)
{
    xd_device *device = part->device;
    EACH_PART(source, work)
    {
        xd_share theirs = xd_rows_in(source, source->plane == part->plane ? pivots : (xd_share){0});
        size_t step = source == part ? theirs.count : part->spare.rows;
        for (size_t done = 0; done < theirs.count; done += step) {
            xd_share rows = {theirs.first + done, xd_min(step, theirs.count - done)};
            xd_batch b = xd_part_window(source, rows, 0, work->cols);
            if (source != part) {
                device->ops->copy(device, xd_rows(part->spare, 0, rows.count), source->device, b);
                b = xd_rows(part->spare, 0, rows.count);
            }
            device->ops->update(
                device,
                &(xd_update){.c = c,
                             .a = xd_columns(a, rows.first - pivots.first, rows.count),
                             .b = xd_columns(b, col, c.cols),
                             .subtract = true},
                primes_of(work, part));
        }
    }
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
    EACH_PART(part, work)
    {
        xd_share own = xd_rows_in(part, others);
        if (own.count == 0 || pivots.count == 0 || first == end)
            continue;
        xd_batch multiples = xd_part_window(part, own, col, pivots.count);
        if (col >= first) { /* the result takes their place */
            xd_batch moved = xd_columns(xd_rows(part->multiples, 0, own.count), 0, pivots.count);
            part->device->ops->move(part->device, moved, multiples, true);
            multiples = moved;
        }
        subtract_rows(work, part, xd_part_window(part, own, first, end - first), multiples, pivots,
                      first);
    }
}

/* False if a device asks for a lower panel, or has failed. */
static bool find_pivots(xd_elimination *work, xd_share panel, size_t col)
{
    EACH_PART(part, work)
    if (xd_rows_in(part, panel).count)
        part->device->ops->find_pivots(
            part->device, work->found + part->plane * (1 + panel.count), part->factor,
            xd_part_window(part, panel, col, work->cols - work->augmented - col),
            primes_of(work, part), work->root);
    EACH_PART(part, work)
    if (xd_rows_in(part, panel).count)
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
    EACH_PART(part, work)
    {
        if (xd_rows_in(part, panel).count == 0 || first == end)
            continue;
        xd_device *device = part->device;
        xd_batch rest = xd_part_window(part, panel, first, end - first);
        xd_batch factor = xd_columns(xd_rows(part->factor, 0, rank), 0, rank);
        device->ops->update(device, &(xd_update){rest, factor, rest}, primes_of(work, part));
        if (work->inverts)
            device->ops->move(device, xd_part_window(part, panel, col, rank), factor, false);
    }
    return rank;
}

static size_t distance(size_t a, size_t b)
{
    return a > b ? a - b : b - a;
}

/* Rows are first split where they pass from one device to the next. */
size_t xd_upper_rows(const xd_elimination *work, size_t first, size_t count)
{
    size_t base = work->base_rows, upper = 0;
    EACH_PART(part, work)
    if (part->row > first && part->row < first + count &&
        (!upper || distance(part->row - first, count / 2) < distance(upper, count / 2)))
        upper = part->row - first;
    return upper || count <= base ? upper : xd_max(1, (count / 2 + base / 2) / base) * base;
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
    size_t half = xd_upper_rows(work, rows.first, rows.count);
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
