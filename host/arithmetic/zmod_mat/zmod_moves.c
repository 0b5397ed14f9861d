/* Moving residues about. Zero is all zero bits in every form. */
#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_mat.h"

enum { TASK_ROWS = 64, SHARED_ENTRIES = 30000, LISTED_SWAPS = 256 };

static void clear_rows(void *shared, size_t first, size_t count, const xd_core *core)
{
    (void)core;
    xd_zmod_mat mat = *(const xd_zmod_mat *)shared;
    for (size_t i = first; i < first + count; i++) {
        for (size_t j = 0; !mat.col_bytes && j < mat.cols; j += 64)
            xd_put_bits(xd_zmod_at(mat, i, 0), mat.first_col + j, xd_min(64, mat.cols - j), 0);
        memset(xd_zmod_at(mat, i, 0), 0, mat.cols * mat.col_bytes);
    }
}

void xd_zmod_clear(const xd_zmod *ring, xd_zmod_mat mat)
{
    enum { THREAD_BYTES = 1 << 20 };
    size_t threads = mat.rows * mat.cols * mat.col_bytes / THREAD_BYTES;
    if (xd_is_on_card(mat))
        xd_convert_on_card(ring, mat, (xd_array){.kind = XD_ARRAY_ZERO}, false);
    else if (threads > 1)
        xd_parallel_ranges(ring->core, mat.rows, mat.rows / threads + 1, threads, clear_rows, &mat);
    else
        clear_rows(&mat, 0, mat.rows, ring->core);
}

void xd_zmod_copy(const xd_zmod *ring, xd_zmod_mat to, xd_zmod_mat from)
{
    if (xd_is_on_card(to)) {
        xd_convert_on_card(ring, to, xd_array_of(from), false);
        return;
    }
    for (size_t i = 0; i < to.rows; i++) {
        for (size_t j = 0, count; !to.col_bytes && j < to.cols; j += count) {
            count = xd_min(64 - (to.first_col + j) % 64, to.cols - j);
            xd_put_bits(xd_zmod_at(to, i, 0), to.first_col + j, count,
                        xd_bits_at(xd_zmod_at(from, i, 0), from.first_col + j, count));
        }
        memcpy(xd_zmod_at(to, i, 0), xd_zmod_at(from, i, 0), to.cols * to.col_bytes);
    }
}

void xd_zmod_set_identity(const xd_zmod *ring, xd_zmod_mat mat)
{
    if (xd_is_on_card(mat)) {
        xd_convert_on_card(ring, mat, (xd_array){.kind = XD_ARRAY_IDENTITY}, false);
        return;
    }
    xd_zmod_clear(ring, mat);
    for (size_t i = 0; i < mat.rows; i++)
        xd_zmod_set_word(ring, mat, i, i, 1);
}

void xd_zmod_negate(const xd_zmod *ring, xd_zmod_mat mat)
{
    if (xd_is_on_card(mat)) {
        xd_convert_on_card(ring, mat, xd_array_of(mat), true);
        return;
    }
    for (size_t i = 0; i < mat.rows; i++) {
        int32_t *ints = xd_zmod_at(mat, i, 0);
        for (size_t j = 0; ring->form == XD_IN_INTS && j < mat.cols; j++)
            ints[j] = -ints[j];
        for (size_t j = 0; ring->form > XD_IN_INTS && j < mat.cols; j++)
            xd_scalar_negate(ring, xd_zmod_at(mat, i, j));
    }
}

size_t xd_zmod_length(xd_zmod_mat mat, size_t row)
{
    const char *bytes = xd_zmod_at(mat, row, 0);
    for (size_t end = mat.cols, count; !mat.col_bytes; end -= count) {
        if ((count = xd_min(64, end)) == 0)
            return 0;
        uint64_t bits = xd_bits_at((const uint64_t *)bytes, mat.first_col + end - count, count);
        if (bits)
            return end - count + 64 - (size_t)__builtin_clzll(bits);
    }
    size_t end = mat.cols * mat.col_bytes;
    while (end > 0 && memcmp(bytes + end - sizeof(int32_t), &(int32_t){0}, sizeof(int32_t)) == 0)
        end -= sizeof(int32_t);
    return xd_ceil_div(end, mat.col_bytes);
}

/* The quarters off the diagonal change places, and then those within each quarter. */
static void transpose_bits(xd_zmod_mat to, xd_zmod_mat from)
{
    uint64_t words[64] = {0}, mask = UINT32_MAX;
    for (size_t i = 0; i < from.rows; i++)
        words[i] = xd_bits_at(xd_zmod_at(from, i, 0), from.first_col, from.cols);
    for (size_t half = 32; half > 0; half /= 2, mask ^= mask << half)
        for (size_t start = 0; start < 64; start += 2 * half)
            for (size_t i = start; i < start + half; i++) {
                uint64_t differing = (words[i] >> half ^ words[i + half]) & mask;
                words[i] ^= differing << half;
                words[i + half] ^= differing;
            }
    for (size_t i = 0; i < to.rows; i++)
        xd_put_bits(xd_zmod_at(to, i, 0), to.first_col, to.cols, words[i]);
}

static inline void transpose_entries(xd_zmod_mat to, xd_zmod_mat from, size_t bytes)
{
    for (size_t i = 0; i < to.rows; i++)
        for (size_t j = 0; j < to.cols; j++)
            memcpy(to.data + i * to.row_bytes + j * bytes,
                   from.data + j * from.row_bytes + i * bytes, bytes);
}

static void transpose_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const xd_zmod_mat *both = shared;
    size_t row = index * TASK_ROWS, rows = xd_min(TASK_ROWS, both[0].rows - row);
    for (size_t col = 0; col < both[0].cols; col += TASK_ROWS) {
        size_t cols = xd_min(TASK_ROWS, both[0].cols - col);
        xd_zmod_mat to = xd_zmod_window(both[0], row, col, rows, cols);
        xd_zmod_mat from = xd_rows(xd_columns(both[1], row, rows), col, cols);
        if (to.col_bytes == 0)
            transpose_bits(to, from);
        else if (to.col_bytes == 4)
            transpose_entries(to, from, 4);
        else if (to.col_bytes == 8)
            transpose_entries(to, from, 8);
        else
            transpose_entries(to, from, to.col_bytes);
    }
}

void xd_zmod_transpose(const xd_zmod *ring, xd_zmod_mat to, xd_zmod_mat from)
{
    if (xd_is_on_card(to)) {
        xd_convert_on_card(ring, to, xd_transposed_array(xd_array_of(from)), false);
        return;
    }
    xd_parallel_if(to.rows * to.cols > SHARED_ENTRIES, ring->core, xd_ceil_div(to.rows, TASK_ROWS),
                   transpose_rows, (xd_zmod_mat[]){to, from});
}

static inline void swap_bytes(char *restrict x, char *restrict y, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += sizeof(int32_t)) {
        int32_t kept;
        memcpy(&kept, x + at, sizeof kept);
        memcpy(x + at, y + at, sizeof kept);
        memcpy(y + at, &kept, sizeof kept);
    }
}

static size_t step_of(xd_share range, xd_direction way, size_t done)
{
    return range.first + (way == XD_FORWARDS ? done : range.count - 1 - done);
}

/* Those steps that exchange anything; most do not. */
typedef struct {
    xd_zmod_mat mat;
    size_t count, pairs[LISTED_SWAPS][2];
} swap_list;

static void list_swaps(swap_list *list, size_t *done, const size_t *swaps, xd_share range,
                       xd_direction way)
{
    for (list->count = 0; *done < range.count && list->count < LISTED_SWAPS; ++*done) {
        size_t j = list->pairs[list->count][0] = step_of(range, way, *done);
        list->pairs[list->count][1] = swaps[j];
        list->count += swaps[j] != j;
    }
}

static void swap_on_card(const xd_zmod *ring, xd_array array, size_t rows, const size_t *swaps,
                         xd_share range, xd_direction way)
{
    swap_list list;
    for (size_t done = 0; done < range.count;) {
        list_swaps(&list, &done, swaps, range, way);
        if (list.count)
            ring->card->ops->exchange_pairs(ring->card, array, rows, (size_t *)list.pairs,
                                            list.count);
    }
}

void xd_zmod_swap_rows(const xd_zmod *ring, xd_zmod_mat mat, const size_t *swaps, xd_share range,
                       xd_direction way)
{
    if (xd_is_on_card(mat)) {
        swap_on_card(ring, xd_transposed_array(xd_array_of(mat)), mat.cols, swaps, range, way);
        return;
    }
    for (size_t done = 0; done < range.count; done++) {
        size_t i = step_of(range, way, done);
        if (swaps[i] == i)
            continue;
        void *x = xd_zmod_at(mat, i, 0), *y = xd_zmod_at(mat, swaps[i], 0);
        for (size_t j = 0; !mat.col_bytes && j < mat.cols; j += 64) {
            size_t first = mat.first_col + j, count = xd_min(64, mat.cols - j);
            uint64_t kept = xd_bits_at(x, first, count);
            xd_put_bits(x, first, count, xd_bits_at(y, first, count));
            xd_put_bits(y, first, count, kept);
        }
        swap_bytes(x, y, mat.cols * mat.col_bytes);
    }
}

static void swap_in_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const swap_list *list = shared;
    xd_zmod_mat mat = list->mat;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, mat.rows); i++) {
        uint64_t *words = xd_zmod_at(mat, i, 0);
        for (size_t k = 0; !mat.col_bytes && k < list->count; k++) {
            size_t x = mat.first_col + list->pairs[k][0], y = mat.first_col + list->pairs[k][1];
            uint64_t differs = (words[x / 64] >> x % 64 ^ words[y / 64] >> y % 64) & 1;
            words[x / 64] ^= differs << x % 64;
            words[y / 64] ^= differs << y % 64;
        }
        for (size_t k = 0; mat.col_bytes && k < list->count; k++)
            swap_bytes(xd_zmod_at(mat, i, list->pairs[k][0]), xd_zmod_at(mat, i, list->pairs[k][1]),
                       mat.col_bytes);
    }
}

void xd_zmod_swap_columns(const xd_zmod *ring, xd_zmod_mat mat, const size_t *swaps, xd_share range,
                          xd_direction way)
{
    if (xd_is_on_card(mat)) {
        swap_on_card(ring, xd_array_of(mat), mat.rows, swaps, range, way);
        return;
    }
    swap_list list;
    list.mat = mat;
    for (size_t done = 0; done < range.count && !xd_is_halted(ring->core, mat.rows);) {
        list_swaps(&list, &done, swaps, range, way);
        if (list.count)
            xd_parallel_if(4 * mat.rows * list.count > SHARED_ENTRIES, ring->core,
                           xd_ceil_div(mat.rows, TASK_ROWS), swap_in_rows, &list);
    }
}
