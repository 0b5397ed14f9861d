/* The steps of an elimination on the card. */
#include <math.h>

#include "kernels/cuda/gpu.h"

/* How many planes of a batch can send so many bytes each through the staging memory at once. */
static size_t planes_at_once(const gpu *card, size_t bytes)
{
    return xd_min(GPU_MAX_PLANES,
                  xd_max(1, card->staging_bytes / 2 / (bytes + sizeof(xd_cuda_modulus))));
}

/* One window of the search covers a short row, so its lead is not sought. */
void gpu_find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                     const uint32_t *moduli, uint32_t root)
{
    gpu *card = gpu_enter(device);
    size_t stretches = panel.cols > XD_CUDA_THREADS ? xd_ceil_div(panel.cols, XD_CUDA_STRETCH) : 0;
    size_t length = 1 + panel.rows, leads = panel.rows * stretches;
    size_t step = planes_at_once(card, (length + leads) * sizeof *found);
    for (size_t plane = 0; plane < panel.count; plane += step) {
        size_t count = xd_min(step, panel.count - plane), bytes = count * length * sizeof *found;
        if (!gpu_reserve(card, bytes, count))
            break;
        xd_cuda_arguments arguments = {.to = gpu_planes(xd_planes(factor, plane, count)),
                                       .from = gpu_planes(xd_planes(panel, plane, count)),
                                       .moduli = gpu_moduli(card, moduli + plane, count),
                                       .words = card->workspace,
                                       .words_plane = length,
                                       .leads = (uint32_t *)card->workspace + count * length,
                                       .root = root,
                                       .row_items = (uint32_t)stretches,
                                       .cols = (uint32_t)panel.cols};
        gpu_launch(card, XD_CUDA_FIND_LEADS, leads * XD_CUDA_THREADS, count, arguments);
        gpu_launch(card, XD_CUDA_FIND_PIVOTS, XD_CUDA_THREADS, count, arguments);
        gpu_receive(card, card->workspace,
                    (gpu_delivery){.to = found + plane * length, .bytes = bytes});
    }
    gpu_leave(card);
}

static void exchange_some(gpu *card, xd_batch rows, const size_t *swaps, size_t stride,
                          size_t first, size_t count)
{
    bool is_needed = false;
    for (size_t at = 0; at < rows.count * count && !is_needed; at++)
        is_needed = swaps[at / count * stride + first + at % count] != first + at % count;
    size_t bytes = rows.count * count * sizeof(int32_t);
    if (!is_needed || !gpu_reserve(card, bytes, 0))
        return;
    int32_t *staged = gpu_stage(card, bytes);
    for (size_t plane = 0; plane < rows.count; plane++)
        for (size_t k = 0; k < count; k++)
            staged[plane * count + k] = (int32_t)swaps[plane * stride + first + k];
    gpu_launch(card, XD_CUDA_EXCHANGE, rows.rows * rows.width, rows.count,
               (xd_cuda_arguments){.to = gpu_planes(rows),
                                   .words = gpu_send(card, staged, bytes),
                                   .words_plane = count,
                                   .first = (uint32_t)first,
                                   .count = (uint32_t)count});
}

void gpu_exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                          size_t first, size_t end)
{
    enum { MOST_SWAPS = 1024, SWAP_BYTES = 128 }; /* a sector is read and written for each byte */
    gpu *card = gpu_enter(device);
    for (size_t count; first < end; first += count) {
        count = xd_min(MOST_SWAPS, end - first);
        double bytes = (double)(count * rows.rows * rows.width) * SWAP_BYTES;
        size_t step = gpu_parts_in_launch(card, bytes / card->bandwidth,
                                          planes_at_once(card, count * sizeof(int32_t)));
        for (size_t plane = 0; plane < rows.count; plane += step)
            exchange_some(card, xd_planes(rows, plane, xd_min(step, rows.count - plane)),
                          swaps + plane * stride, stride, first, count);
    }
    gpu_leave(card);
}

/* A window may start anywhere, but a GEMM and a quad may not. So a starts `lead` columns early,
 * against zeros in the transpose of b; and b and c start `skew` columns early, which the epilogue
 * leaves as they are. Zeros in that transpose also cancel what a has beyond its last column. */
typedef struct {
    size_t rows, depth, cols;
    size_t lead, skew, width;
} tiling;

static gemm_shape shape_of(tiling tile)
{
    return (gemm_shape){xd_round_up(tile.width * xd_round_up(tile.skew + tile.cols, 4), 16),
                        xd_round_up(tile.width * tile.rows, 16),
                        xd_round_up(tile.lead + tile.depth, 128)};
}

/* The workspace holds the sums, and then the transpose. */
static size_t bytes_for(gemm_shape shape)
{
    return shape.m * (shape.n * sizeof(int32_t) + shape.k);
}

static tiling choose_tiling(const gpu *card, const xd_update *update)
{
    tiling tile = {.rows = xd_min(update->c.rows, INT32_MAX / update->a.row_bytes - 16),
                   .depth = xd_min(update->a.cols, XD_CUDA_DEPTH - 128),
                   .cols = update->c.cols,
                   .lead = (uintptr_t)update->a.data % 16,
                   .skew = (uintptr_t)update->b.data % 4,
                   .width = update->c.width};
    for (gemm_shape shape; shape = shape_of(tile), bytes_for(shape) > card->workspace_bytes ||
                                                       xd_max(shape.m, shape.n) > GPU_MAX_SIDE;) {
        size_t side = xd_max(tile.rows, tile.cols);
        if (tile.depth > 128 && tile.depth > 12 * side)
            tile.depth = xd_round_up(tile.depth / 2, 128);
        else if (tile.cols > 16 && tile.cols == side)
            tile.cols = xd_round_up(tile.cols / 2, 16);
        else
            tile.rows = xd_ceil_div(tile.rows, 2);
    }
    return tile;
}

/* One tile of b against all the rows. */
static void update_columns(gpu *card, const xd_update *update, tiling tile, const uint32_t *moduli,
                           uint32_t mode)
{
    xd_batch c = update->c;
    tile.depth = update->a.cols;
    tile.cols = c.cols;
    gemm_shape shape = shape_of(tile);
    xd_cuda_planes b = gpu_planes(update->b);
    xd_cuda_planes transpose = {.data = (char *)(card->workspace + c.count * shape.m * shape.n),
                                .plane_bytes = shape.m * shape.k,
                                .rows = (uint32_t)(tile.skew + c.cols),
                                .pitch = (uint32_t)shape.k,
                                .width = b.width};
    if (!gpu_reserve(card, 0, c.count))
        return;
    b.data -= tile.skew;
    gpu_transpose(card, transpose, b, tile.lead, c.count);
    xd_cuda_kernel epilogue = !moduli        ? XD_CUDA_UPDATE_WORDS
                              : c.width == 2 ? XD_CUDA_UPDATE_NARROW
                                             : XD_CUDA_UPDATE_LONG;
    xd_cuda_arguments arguments = {.word = gpu_word(update->modulus, c.width),
                                   .moduli = moduli ? gpu_moduli(card, moduli, c.count) : NULL,
                                   .words = card->workspace,
                                   .words_pitch = (uint32_t)shape.m,
                                   .row_items =
                                       (uint32_t)(moduli ? xd_ceil_div(transpose.rows, 4) : c.cols),
                                   .first = (uint32_t)tile.skew,
                                   .cols = transpose.rows,
                                   .mode = mode};
    for (size_t row = 0; row < c.rows; row += tile.rows) {
        tile.rows = xd_min(tile.rows, c.rows - row);
        shape = shape_of(tile);
        xd_cuda_planes a = gpu_planes(xd_rows(update->a, row, tile.rows));
        a.data -= tile.lead;
        gpu_gemm(card, shape, transpose, a, c.count, card->workspace);
        arguments.to = gpu_planes(xd_rows(c, row, tile.rows));
        arguments.to.data -= tile.skew;
        arguments.words_plane = shape.m * shape.n;
        gpu_launch(card, epilogue, tile.rows * arguments.row_items, c.count, arguments);
    }
}

void gpu_update(xd_device *device, const xd_update *update, const uint32_t *moduli)
{
    gpu *card = gpu_enter(device);
    tiling tile = choose_tiling(card, update);
    size_t step = xd_min(planes_at_once(card, 0),
                         card->workspace_bytes / xd_max(1, bytes_for(shape_of(tile))));
    for (size_t plane = 0; plane < update->c.count; plane += step)
        for (size_t k = 0; k < update->a.cols; k += tile.depth)
            for (size_t col = 0; col < update->c.cols; col += tile.cols) {
                size_t count = xd_min(step, update->c.count - plane);
                size_t depth = xd_min(tile.depth, update->a.cols - k);
                size_t cols = xd_min(tile.cols, update->c.cols - col);
                xd_update part = {
                    .c = xd_columns(xd_planes(update->c, plane, count), col, cols),
                    .a = xd_columns(xd_planes(update->a, plane, count), k, depth),
                    .b = xd_columns(xd_rows(xd_planes(update->b, plane, count), k, depth), col,
                                    cols),
                    .modulus = update->modulus};
                update_columns(card, &part, tile, moduli ? moduli + plane : NULL,
                               update->subtract ? XD_CUDA_SUBTRACT
                               : k              ? XD_CUDA_ADD
                                                : XD_CUDA_ASSIGN);
            }
    gpu_leave(card);
}

/* What a plane of a batch loses to cuBLAS's refusal, summed over the levels of the recursion. */
static double refusal_seconds(const gpu *card, xd_elimination_shape shape)
{
    double seconds = 0;
    tiling tile = {.cols = shape.inverts ? shape.order : shape.order / 2, .width = shape.width};
    for (size_t rows = XD_CUDA_PANEL / 2; shape.planes > 1 && rows < shape.order; rows *= 2) {
        tile.rows = tile.depth = xd_min(xd_max(rows, XD_CUDA_PANEL), shape.order);
        seconds +=
            (double)xd_ceil_div(shape.order, tile.rows) * gpu_refusal_seconds(card, shape_of(tile));
    }
    return seconds;
}

/* Each level of the recursion passes once over the rows: over all their columns for an inverse, and
 * otherwise over half of them. A panel takes three products, and its pivots come one at a time. */
double gpu_elimination_seconds(const xd_device *device, xd_elimination_shape shape)
{
    const double PIVOT_SECONDS = 2.4e-6;
    const gpu *card = (const gpu *)device;
    double n = (double)shape.order, w = (double)shape.width, planes = (double)shape.planes;
    double panels = ceil(n / XD_CUDA_PANEL), levels = panels > 1 ? log2(panels) + 1 : 0;
    double products = w * w * n * n * n / (shape.inverts ? 1 : 3) / card->tensor_rate;
    double passes = levels * n * n * w * (8 * w + 5) / (shape.inverts ? 1 : 2) / card->bandwidth;
    double pivots = n * PIVOT_SECONDS * ceil(planes / (double)device->wave);
    return planes * (products + passes + refusal_seconds(card, shape)) + pivots +
           panels * (GPU_WAIT_SECONDS + GPU_LAUNCH_SECONDS +
                     3 * (GPU_GEMM_SECONDS + 6 * GPU_LAUNCH_SECONDS));
}
