/* Winograd's form of Strassen's product. Each level holds one quarter of each operand's size: X for
 * sums of a, Y for sums of b, and Z for products that two quarters of c need. */
#include "kernels/core.h"

enum { TASK_ENTRIES = 1 << 16, LEAST_COLS = 48 }; /* two of the widest strips */

typedef struct {
    xd_block to, x, y; /* x is zero if its data is NULL */
    bool subtract;
    uint32_t p;
    size_t task_rows;
} addition;

/* Residues of up to (p + 1) / 2 add up to at most p + 1, so one correction is enough. That sum
 * may overflow, so |y| is compared with what x leaves on its side. */
static void add_rows(void *shared, size_t index, const xd_core *core)
{
    const addition *work = shared;
    const uint32_t p = work->p;
    const int32_t half = (int32_t)((p + 1) / 2), flip = -(int32_t)work->subtract,
                  keep = work->x.data ? -1 : 0;
    size_t first = index * work->task_rows, end = xd_min(first + work->task_rows, work->to.rows);
    for (size_t i = first; i < end && !xd_is_halted(core, 10 * work->to.cols); i++) {
        const int32_t *y = xd_row(work->y, i), *x = keep ? xd_row(work->x, i) : y;
        int32_t *to = xd_row(work->to, i);
        for (size_t j = 0, cols = work->to.cols; j < cols; j++) {
            int32_t term = x[j] & keep, second = (y[j] ^ flip) - flip, sign = second >> 31;
            bool wraps = (term ^ sign) - sign > half - ((second ^ sign) - sign);
            to[j] = (int32_t)((uint32_t)term + (uint32_t)second -
                              (wraps ? (p ^ (uint32_t)sign) - (uint32_t)sign : 0));
        }
    }
}

typedef struct {
    const xd_core *core;
    const xd_product *whole;
    size_t rows, depth, cols; /* of the quarters */
    xd_room rest;
} level;

static void add(const level *at, xd_block to, xd_block x, int sign, xd_block y)
{
    addition work = {.to = to,
                     .x = x,
                     .y = y,
                     .subtract = sign < 0,
                     .p = at->whole->moduli[0],
                     .task_rows = xd_ceil_div(TASK_ENTRIES, to.cols)};
    xd_parallel(at->core, xd_ceil_div(to.rows, work.task_rows), add_rows, &work);
}

/* A part of b. If that is in strips, the part has a row for each of them. */
static xd_block part_of_b(const level *at, size_t row, size_t col, size_t rows, size_t cols)
{
    size_t strip = at->core->kernels->strip, stored = xd_strip_rows(at->whole);
    if (!at->whole->b_in_strips)
        return xd_window(at->whole->b, row, col, rows, cols);
    return (xd_block){.data = at->whole->b.data + col * stored + row * strip,
                      .rows = xd_ceil_div(cols, strip),
                      .cols = rows * strip,
                      .stride = stored * strip};
}

/* c = addend + sign * a * b, where the sign is relative to that of the whole product. */
static void multiply(const level *at, xd_block c, xd_block addend, int sign, xd_block a, xd_block b)
{
    xd_product part = *at->whole;
    part.c = c;
    part.addend = addend;
    part.a = a;
    part.b = (xd_block){.data = b.data, .rows = a.cols, .cols = c.cols, .stride = b.stride};
    part.strip_rows = b.stride / at->core->kernels->strip;
    part.subtract ^= sign < 0;
    xd_multiply_large(at->core, &part, at->rest);
}

static xd_block part_of_addend(const xd_product *whole, size_t row, size_t col, size_t rows,
                               size_t cols)
{
    return whole->addend.data ? xd_window(whole->addend, row, col, rows, cols) : whole->addend;
}

static xd_block take_room(xd_room *room, size_t rows, size_t cols, size_t stride)
{
    xd_block block = {.data = room->data, .rows = rows, .cols = cols, .stride = stride};
    room->data += rows * stride;
    room->entries -= rows * stride;
    return block;
}

static void multiply_quarters(level *at)
{
    const xd_product *whole = at->whole;
    const xd_block NONE = {0};
    xd_block a[4], b[4], c[4], addend[4];
    for (size_t i = 0; i < 4; i++) {
        a[i] = xd_window(whole->a, i / 2 * at->rows, i % 2 * at->depth, at->rows, at->depth);
        b[i] = part_of_b(at, i / 2 * at->depth, i % 2 * at->cols, at->depth, at->cols);
        c[i] = xd_window(whole->c, i / 2 * at->rows, i % 2 * at->cols, at->rows, at->cols);
        addend[i] = part_of_addend(whole, i / 2 * at->rows, i % 2 * at->cols, at->rows, at->cols);
    }
    xd_block x = take_room(&at->rest, at->rows, at->depth, xd_padded(at->depth));
    xd_block y = take_room(&at->rest, b[0].rows, b[0].cols,
                           whole->b_in_strips ? b[0].cols : xd_padded(at->cols));
    xd_block z = take_room(&at->rest, at->rows, at->cols, xd_padded(at->cols));

    add(at, x, a[2], 1, a[3]);
    add(at, y, b[1], -1, b[0]);
    multiply(at, z, NONE, 1, x, y);
    add(at, c[1], addend[1], 1, z);
    add(at, c[3], addend[3], 1, z);

    multiply(at, z, NONE, 1, a[0], b[0]);
    add(at, c[0], addend[0], 1, z);
    multiply(at, c[0], c[0], 1, a[1], b[2]);

    add(at, x, x, -1, a[0]);
    add(at, y, b[3], -1, y);
    multiply(at, z, z, 1, x, y);
    add(at, c[1], c[1], 1, z);

    add(at, x, a[1], -1, x);
    multiply(at, c[1], c[1], 1, x, b[3]);
    add(at, y, y, -1, b[2]);
    multiply(at, c[2], addend[2], -1, a[3], y);

    add(at, x, a[0], -1, a[2]);
    add(at, y, b[3], -1, b[1]);
    multiply(at, z, z, 1, x, y);
    add(at, c[2], c[2], 1, z);
    add(at, c[3], c[3], 1, z);
}

/* What the quarters leave out: an odd term of each sum, an odd row, and the last columns. */
static void multiply_edges(const level *at)
{
    const xd_product *whole = at->whole;
    size_t rows = 2 * at->rows, depth = 2 * at->depth, cols = 2 * at->cols;
    size_t all_rows = whole->c.rows, all_depth = whole->a.cols, all_cols = whole->c.cols;
    xd_block done = xd_window(whole->c, 0, 0, rows, cols);
    if (depth < all_depth)
        multiply(at, done, done, 1, xd_window(whole->a, 0, depth, rows, 1),
                 part_of_b(at, depth, 0, 1, cols));
    if (rows < all_rows)
        multiply(at, xd_window(whole->c, rows, 0, 1, cols), part_of_addend(whole, rows, 0, 1, cols),
                 1, xd_window(whole->a, rows, 0, 1, all_depth),
                 part_of_b(at, 0, 0, all_depth, cols));
    if (cols < all_cols)
        multiply(at, xd_window(whole->c, 0, cols, all_rows, all_cols - cols),
                 part_of_addend(whole, 0, cols, all_rows, all_cols - cols), 1, whole->a,
                 part_of_b(at, 0, cols, all_depth, all_cols - cols));
}

static size_t level_entries(size_t rows, size_t depth, size_t cols, size_t least_order)
{
    if (rows < 2 || depth < 2 || cols < LEAST_COLS ||
        3 / (1 / (double)rows + 1 / (double)depth + 1 / (double)cols) < (double)least_order)
        return 0;
    return rows / 2 * xd_padded(depth / 2) + (rows / 2 + depth / 2) * xd_padded(cols / 2);
}

size_t xd_winograd_entries(size_t rows, size_t depth, size_t cols, size_t least_order)
{
    size_t entries = level_entries(rows, depth, cols, least_order);
    return entries ? entries + xd_winograd_entries(rows / 2, depth / 2, cols / 2, least_order) : 0;
}

void xd_multiply_large(const xd_core *core, const xd_product *product, xd_room room)
{
    size_t entries = room.entries
                         ? level_entries(product->c.rows, product->a.cols, product->c.cols,
                                         xd_winograd_order(core->kernels, room, product->moduli[0]))
                         : 0;
    if (entries == 0 || entries > room.entries) {
        xd_multiply(core, product);
        return;
    }
    size_t unit = product->b_in_strips ? core->kernels->strip : 1;
    level at = {.core = core,
                .whole = product,
                .rows = product->c.rows / 2,
                .depth = product->a.cols / 2,
                .cols = product->c.cols / 2 / unit * unit,
                .rest = room};
    multiply_quarters(&at);
    at.rest.entries = 0;
    multiply_edges(&at);
}
