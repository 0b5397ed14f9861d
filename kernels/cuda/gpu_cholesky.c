/* The Gram matrix and its Cholesky factor on the card.
 *
 * The upper triangle is held as bands of GPU_GRAM_ROWS rows, each from its diagonal on, in little
 * more than 4 n^2 bytes. The two diagonals that the host receives follow the last band. */
#include <math.h>
#include <string.h>

#include "kernels/cuda/gpu.h"

typedef struct {
    double *entries; /* from the diagonal */
    size_t first, rows, cols, stride;
} band;

static size_t entries_before(size_t order, size_t first)
{
    size_t bands = xd_ceil_div(first, GPU_GRAM_ROWS), side = xd_round_up(order, 16);
    return bands ? first * side - GPU_GRAM_ROWS * (GPU_GRAM_ROWS * (bands - 1) * (bands - 2) / 2) -
                       (first - (bands - 1) * GPU_GRAM_ROWS) * (bands - 1) * GPU_GRAM_ROWS
                 : 0;
}

size_t gpu_gram_bytes(size_t order)
{
    return (entries_before(order, order) + 2 * order) * sizeof(double);
}

static band band_at(xd_batch gram, size_t first)
{
    return (band){.entries = (double *)gram.data + entries_before(gram.rows, first),
                  .first = first,
                  .rows = xd_min(GPU_GRAM_ROWS, gram.rows - first),
                  .cols = gram.rows - first,
                  .stride = xd_round_up(gram.rows, 16) - first};
}

void gpu_clear_gram(xd_device *device, xd_batch gram)
{
    gpu *card = gpu_enter(device);
    gpu_fill(card, gram.data, 0, gram.plane_bytes);
    gpu_leave(card);
}

static void add_to_band(gpu *card, band part, xd_batch columns)
{
    size_t w = columns.width, room = card->workspace_bytes / sizeof(int32_t);
    size_t height = xd_min(part.rows, (size_t)sqrt((double)room) / w / 16 * 16);
    size_t length = xd_min(room / xd_round_up(w * height, 16), GPU_MAX_SIDE) / w;
    length = xd_min(length, INT32_MAX / columns.row_bytes) / 16 * 16;
    for (size_t row = 0; row < part.rows; row += height)
        for (size_t col = row; col < part.cols; col += length) {
            size_t rows = xd_min(height, part.rows - row), cols = xd_min(length, part.cols - col);
            xd_cuda_planes a = gpu_planes(xd_rows(columns, part.first + col, cols));
            gemm_shape shape = {xd_round_up(w * cols, 16), xd_round_up(w * rows, 16), a.pitch};
            gpu_gemm(card, shape, a, gpu_planes(xd_rows(columns, part.first + row, rows)), 1,
                     card->workspace);
            gpu_launch(card, XD_CUDA_ADD_SUMS, rows * cols, 1,
                       (xd_cuda_arguments){.words = card->workspace,
                                           .words_pitch = (uint32_t)shape.m,
                                           .reals = part.entries + row * part.stride + col,
                                           .reals_pitch = (uint32_t)part.stride,
                                           .cols = (uint32_t)cols,
                                           .digits = (uint32_t)w});
        }
}

void gpu_add_gram(xd_device *device, xd_batch gram, xd_batch columns)
{
    gpu *card = gpu_enter(device);
    if (gpu_planes(columns).pitch > XD_CUDA_DEPTH)
        gpu_fail(card, EXADET_ERROR_DEVICE, "a Gram matrix", "its sums could overflow");
    for (size_t first = 0; first < gram.rows; first += GPU_GRAM_ROWS)
        add_to_band(card, band_at(gram, first), columns);
    gpu_leave(card);
}

/* Adds sign * S^T S to the bands from `first` on. The rows of S start at that column. */
static void add_products(gpu *card, xd_batch gram, size_t first, xd_real_product rows)
{
    for (size_t row = first; row < gram.rows; row += GPU_GRAM_ROWS) {
        band part = band_at(gram, row);
        xd_real_product product = rows;
        product.c = part.entries;
        product.a = product.b = rows.b + (row - first);
        product.a_column = rows.b_stride;
        product.rows = part.rows;
        product.cols = part.cols;
        product.c_stride = part.stride;
        gpu_real_gemm(card, &product);
    }
}

void gpu_add_real_gram(xd_device *device, xd_batch gram, const double *rows, size_t count,
                       size_t stride)
{
    gpu *card = gpu_enter(device);
    size_t step = xd_max(1, card->staging_bytes / 2 / (stride * sizeof *rows));
    for (size_t row = 0; row < count; row += step) {
        size_t depth = xd_min(step, count - row), bytes = depth * stride * sizeof *rows;
        if (!gpu_reserve(card, bytes, 0))
            break;
        const double *sent =
            gpu_send(card, memcpy(gpu_stage(card, bytes), rows + row * stride, bytes), bytes);
        add_products(card, gram, 0,
                     (xd_real_product){.b = sent, .depth = depth, .b_stride = stride, .sign = 1});
    }
    gpu_leave(card);
}

/* Each panel first takes out the rows above it in the band. */
static void factor_band(gpu *card, band part, double *diagonal)
{
    for (size_t row = 0; row < part.rows; row += XD_CUDA_REAL_PANEL) {
        size_t rows = xd_min(XD_CUDA_REAL_PANEL, part.rows - row);
        xd_cuda_arguments arguments = {.reals = part.entries + row * part.stride + row,
                                       .diagonal = diagonal + row,
                                       .reals_pitch = (uint32_t)part.stride,
                                       .count = (uint32_t)rows};
        gpu_real_gemm(card, &(xd_real_product){.c = arguments.reals,
                                               .a = part.entries + row,
                                               .b = part.entries + row,
                                               .rows = rows,
                                               .depth = row,
                                               .cols = part.cols - row,
                                               .c_stride = part.stride,
                                               .a_column = part.stride,
                                               .b_stride = part.stride,
                                               .sign = -1});
        gpu_launch(card, XD_CUDA_FACTOR_BLOCK, XD_CUDA_THREADS, 1, arguments);
        gpu_launch(card, XD_CUDA_SUBSTITUTE, part.cols - row - rows, 1, arguments);
    }
}

void gpu_cholesky(xd_device *device, xd_batch gram, double shift, double *diagonals)
{
    gpu *card = gpu_enter(device);
    size_t n = gram.rows, step = card->staging_bytes / 2 / sizeof *diagonals;
    double *saved = (double *)gram.data + entries_before(n, n);
    for (size_t first = 0; first < n; first += GPU_GRAM_ROWS) {
        band part = band_at(gram, first);
        gpu_launch(card, XD_CUDA_SHIFT, part.rows, 1,
                   (xd_cuda_arguments){.reals = part.entries,
                                       .diagonal = saved + first,
                                       .reals_pitch = (uint32_t)part.stride,
                                       .shift = shift});
    }
    for (size_t first = 0; first < n; first += GPU_GRAM_ROWS) {
        band part = band_at(gram, first);
        factor_band(card, part, saved + n + first);
        add_products(card, gram, first + part.rows,
                     (xd_real_product){.b = part.entries + part.rows,
                                       .depth = part.rows,
                                       .b_stride = part.stride,
                                       .sign = -1});
    }
    for (size_t done = 0; done < 2 * n; done += step) {
        size_t bytes = xd_min(step, 2 * n - done) * sizeof *diagonals;
        if (gpu_reserve(card, bytes, 0))
            gpu_receive(card, saved + done, (gpu_delivery){.to = diagonals + done, .bytes = bytes});
    }
    gpu_leave(card);
}

double gpu_gram_seconds(const xd_device *device, size_t order, size_t width)
{
    const double PANEL_SECONDS = 6e-5;
    const gpu *card = (const gpu *)device;
    double n = (double)order, w = (double)width, bands = ceil(n / GPU_GRAM_ROWS);
    double gram =
        width ? w * w * n * n * n / 2 / card->tensor_rate : n * n * n / 2 / card->real_rate;
    return gpu_transfer_seconds(device, n * n * (width ? w : sizeof(double))) + gram +
           n * n * n / 6 / card->real_rate + n / XD_CUDA_REAL_PANEL * PANEL_SECONDS +
           bands * bands / 2 * GPU_GEMM_SECONDS;
}
