/* A Cholesky factor by bands, on the card. Its entries are integers of six bytes, each row on a
 * grid of its own, so all but the products within a band are exact GEMMs of bytes.
 *
 * XD_REALS are doubles by columns. After the band's factor, a block has three columns: the diagonal
 * of A A^T, that of the factor, and the squares that set the band's grids. */
#include <math.h>

#include "kernels/cuda/gpu.h"

static double *column_of(xd_batch batch, size_t col)
{
    return (double *)(batch.data + col * batch.col_bytes);
}

static uint32_t pitch_of(xd_batch batch)
{
    return (uint32_t)(batch.col_bytes / sizeof(double));
}

void gpu_clear(xd_device *device, xd_batch batch)
{
    gpu *card = gpu_enter(device);
    gpu_fill(card, batch.data, 0, batch.count * batch.plane_bytes);
    gpu_leave(card);
}

/* One thread reads a whole row, so a launch takes only so many columns. */
void gpu_add_squares(xd_device *device, xd_batch sums, xd_batch rows)
{
    enum { COLS = 8192 };
    gpu *card = gpu_enter(device);
    for (size_t col = 0; col < rows.cols; col += COLS)
        gpu_launch(card, XD_CUDA_ADD_SQUARES, rows.rows, 1,
                   (xd_cuda_arguments){.from = gpu_planes(xd_columns(rows, col, rows.cols - col)),
                                       .reals = column_of(sums, sums.cols - 1),
                                       .cols = (uint32_t)xd_min(COLS, rows.cols - col)});
    gpu_leave(card);
}

/* Whole rows go, with the zeros that pad the depth of a GEMM. */
void gpu_pack_band(xd_device *device, xd_batch to, xd_batch from)
{
    gpu_copy(device, xd_rows(to, 0, from.rows), device, from);
}

static void add_tile(gpu *card, xd_batch sums, xd_batch rows, xd_batch band)
{
    size_t w = rows.width;
    gemm_shape shape = {xd_round_up(w * sums.rows, 16), xd_round_up(w * sums.cols, 16),
                        xd_round_up(rows.cols, 128)};
    gpu_gemm(card, shape, gpu_planes(rows), gpu_planes(band), 1, card->workspace);
    gpu_launch(card, XD_CUDA_ADD_SUMS, sums.rows * sums.cols, 1,
               (xd_cuda_arguments){.words = card->workspace,
                                   .words_pitch = (uint32_t)shape.m,
                                   .reals = column_of(sums, 0),
                                   .reals_pitch = pitch_of(sums),
                                   .cols = (uint32_t)sums.rows,
                                   .digits = (uint32_t)w});
}

void gpu_add_products(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band, unsigned bits)
{
    (void)bits;
    gpu *card = gpu_enter(device);
    size_t w = rows.width, room = card->workspace_bytes / sizeof(int32_t);
    size_t cols = xd_min(sums.cols, (size_t)sqrt((double)room) / w / 16 * 16);
    size_t height = xd_min(room / xd_round_up(w * cols, 16), GPU_MAX_SIDE) / w;
    height = xd_min(height, INT32_MAX / rows.row_bytes) / 16 * 16;
    for (size_t k = 0; k < rows.cols; k += card->most_depth)
        for (size_t col = 0; col < sums.cols; col += cols)
            for (size_t row = 0; row < sums.rows; row += height) {
                size_t depth = xd_min(card->most_depth, rows.cols - k);
                size_t down = xd_min(height, sums.rows - row),
                       across = xd_min(cols, sums.cols - col);
                add_tile(card, xd_columns(xd_rows(sums, row, down), col, across),
                         xd_columns(xd_rows(rows, row, down), k, depth),
                         xd_columns(xd_rows(band, col, across), k, depth));
            }
    gpu_leave(card);
}

/* Takes the columns before `col` out of the panel that starts there. */
static void update_panel(gpu *card, xd_batch rows, xd_batch block, size_t col, size_t count)
{
    gpu_real_gemm(card, &(xd_real_product){.c = column_of(rows, col),
                                           .a = column_of(block, 0) + col,
                                           .b = column_of(rows, 0),
                                           .rows = count,
                                           .depth = col,
                                           .cols = rows.rows,
                                           .c_stride = pitch_of(rows),
                                           .a_column = pitch_of(block),
                                           .b_stride = pitch_of(rows),
                                           .sign = -1});
}

static xd_cuda_arguments for_remainder(xd_batch to, xd_batch sums)
{
    return (xd_cuda_arguments){.reals = column_of(sums, 0),
                               .block = column_of(to, 0),
                               .squares = column_of(sums, sums.cols - 1),
                               .reals_pitch = pitch_of(sums),
                               .block_pitch = pitch_of(to),
                               .cols = (uint32_t)sums.rows,
                               .count = (uint32_t)(sums.cols / 2)};
}

void gpu_factor_block(xd_device *device, xd_batch block, xd_batch sums, double shift,
                      double *diagonals)
{
    gpu *card = gpu_enter(device);
    size_t n = sums.rows, band = sums.cols / 2;
    xd_cuda_arguments remainder = for_remainder(block, sums);
    remainder.band_squares = remainder.squares;
    remainder.diagonal = column_of(block, band);
    remainder.shift = shift;
    remainder.mode = true;
    gpu_launch(card, XD_CUDA_REMAINDER, n * n, 1, remainder);
    for (size_t col = 0; col < n; col += XD_CUDA_REAL_PANEL) {
        size_t count = xd_min(XD_CUDA_REAL_PANEL, n - col);
        xd_cuda_arguments panel = {.reals = column_of(block, col) + col,
                                   .block = column_of(block, col) + col,
                                   .diagonal = column_of(block, band + 1) + col,
                                   .reals_pitch = pitch_of(block),
                                   .block_pitch = pitch_of(block),
                                   .count = (uint32_t)count};
        update_panel(card, xd_rows(block, col, n - col), block, col, count);
        gpu_launch(card, XD_CUDA_FACTOR_BLOCK, XD_CUDA_THREADS, 1, panel);
        panel.reals += count;
        gpu_launch(card, XD_CUDA_SUBSTITUTE, n - col - count, 1, panel);
    }
    for (size_t i = 0; i < 2 && gpu_reserve(card, n * sizeof *diagonals, 0); i++)
        gpu_receive(card, column_of(block, band + i),
                    (gpu_delivery){.to = diagonals + i * n, .bytes = n * sizeof *diagonals});
    gpu_leave(card);
}

void gpu_finish_rows(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block)
{
    gpu *card = gpu_enter(device);
    size_t band = factor.cols;
    xd_cuda_arguments arguments = for_remainder(sums, sums);
    arguments.band_squares = column_of(block, band + 2);
    gpu_launch(card, XD_CUDA_REMAINDER, sums.rows * band, 1, arguments);
    arguments.block_pitch = pitch_of(block);
    for (size_t col = 0; col < band; col += XD_CUDA_REAL_PANEL) {
        arguments.reals = column_of(sums, col);
        arguments.block = column_of(block, col) + col;
        update_panel(card, sums, block, col, XD_CUDA_REAL_PANEL);
        gpu_launch(card, XD_CUDA_SUBSTITUTE, sums.rows, 1, arguments);
    }
    arguments.reals = column_of(sums, 0);
    arguments.to = gpu_planes(factor);
    arguments.cols = (uint32_t)band;
    gpu_launch(card, XD_CUDA_SLICE, sums.rows * band, 1, arguments);
    gpu_leave(card);
}

/* The sums of each GEMM are written and read once. The factor is in eight parts, of which a band
 * meets half. Only the blocks on the diagonal are not shared. */
double gpu_cholesky_seconds(const xd_device *device, size_t order, size_t width, size_t cards)
{
    const double PANEL_SECONDS = 1e-4, SLICED = XD_SLICE_BYTES * XD_SLICE_BYTES, PARTS = 4;
    const gpu *card = (const gpu *)device;
    double n = (double)order, w = (double)width;
    double products = n * n * n * (w * w / 2 + SLICED / 6) / card->tensor_rate;
    double passes = n * n / 2 * 8 * (w * w + PARTS * SLICED) / card->bandwidth;
    return (products + passes + n * n * XD_BAND_ROWS / 4 / card->real_rate) / (double)cards +
           n / XD_CUDA_REAL_PANEL * PANEL_SECONDS +
           n / XD_BAND_ROWS * (1 + PARTS) * (GPU_GEMM_SECONDS + 2 * GPU_LAUNCH_SECONDS);
}
