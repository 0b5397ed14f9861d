/* Kernels that move entries: to and from plain integers, and between planes. */
#include "kernels/cuda/entries_impl.h"

/* to[rows x pitch] = words[rows x cols], which have word_bytes each. An item is an entry of `to`.
 */
KERNEL split(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.to.pitch, col = item % a.to.pitch;
    if (item >= a.items)
        return;
    size_t at = blockIdx.y * a.words_plane + (size_t)row * a.cols + col;
    if (a.word_bytes == 8) {
        store_slices(a.to, row, col, col < a.cols ? ((const int64_t *)a.words)[at] : 0);
        return;
    }
    int32_t x = col >= a.cols       ? 0
                : a.word_bytes == 1 ? ((const int8_t *)a.words)[at]
                : a.word_bytes == 2 ? ((const int16_t *)a.words)[at]
                                    : a.words[at];
    if (x > XD_CUDA_TOP)
        x -= (int32_t)modulus_at(a.moduli, blockIdx.y).value;
    store_entry(a.to, blockIdx.y, row, col, x);
}

/* words[rows x words_pitch] = from[rows x cols], and zeros beyond. Words of four bytes are brought
 * into (-p/2, p/2], and the others have two. An item is a word. */
KERNEL join(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.words_pitch, col = item % a.words_pitch;
    if (item >= a.items)
        return;
    size_t at = blockIdx.y * a.words_plane + item;
    int32_t x = col < a.cols ? load_entry(a.from, blockIdx.y, row, col) : 0;
    if (a.word_bytes == 2) {
        ((int16_t *)a.words)[at] = (int16_t)x;
        return;
    }
    xd_cuda_modulus p = modulus_at(a.moduli, blockIdx.y);
    p.top = (int32_t)(p.value / 2);
    a.words[at] = reduce(x, p);
}

/* to = from, in whole rows. An item is 16 bytes. */
KERNEL copy(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item < a.items)
        ((uint4 *)place(a.to, blockIdx.y, 0, 0))[item] =
            ((const uint4 *)place(a.from, blockIdx.y, 0, 0))[item];
}

/* to = from, for windows of `cols` columns. With `mode`, zeros are left behind. An item is an
 * entry.
 */
KERNEL move(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.cols, col = item % a.cols;
    if (item >= a.items)
        return;
    char *from = place(a.from, blockIdx.y, row, col), *to = place(a.to, blockIdx.y, row, col);
    for (uint32_t t = 0; t < a.from.width; t++) {
        to[(size_t)t * a.to.pitch] = from[(size_t)t * a.from.pitch];
        if (a.mode)
            from[(size_t)t * a.from.pitch] = 0;
    }
}

/* Deals the columns of `count` planes to one, in stripes of `first`. An
 * item is 16 bytes; a stripe is a whole number of them. */
KERNEL interleave(xd_cuda_arguments a)
{
    uint32_t item = item_index(), line = item / a.row_items, col = item % a.row_items * 16;
    if (item >= a.items)
        return;
    uint32_t turn = col / a.first;
    uint4 run = {0, 0, 0, 0};
    if (col < a.cols)
        run = *(const uint4 *)(place(a.from, turn % a.count, 0,
                                     turn / a.count * a.first + col % a.first) +
                               (size_t)line * a.from.pitch);
    *(uint4 *)(place(a.to, 0, 0, col) + (size_t)line * a.to.pitch) = run;
}

/* Transposes four words as a 4 x 4 matrix of bytes. */
HELPER void transpose_bytes(uint32_t *words)
{
    uint32_t low[2], high[2];
    UNROLL
    for (size_t i = 0; i < 2; i++) {
        low[i] = pick_bytes(words[2 * i], words[2 * i + 1], 0x5140);
        high[i] = pick_bytes(words[2 * i], words[2 * i + 1], 0x7362);
    }
    words[0] = pick_bytes(low[0], low[1], 0x5410);
    words[1] = pick_bytes(low[0], low[1], 0x7632);
    words[2] = pick_bytes(high[0], high[1], 0x5410);
    words[3] = pick_bytes(high[0], high[1], 0x7632);
}

/* to = from^T, after `first` columns of zeros. An item is 16 columns by 4 rows of `to`. Two
 * neighbouring items lie side by side and the pairs one above the other, so that a warp reads and
 * writes whole 32-byte sectors. */
KERNEL transpose(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    uint32_t col = item / a.row_items * 32 + item % 2 * 16, row = item % a.row_items / 2 * 4;
    const char *from = place(a.from, blockIdx.y, 0, row);
    for (uint32_t t = 0; t < a.to.width; t++) {
        uint32_t words[16];
        UNROLL
        for (uint32_t i = 0; i < 16; i++) {
            uint32_t source = col + i - a.first; /* it wraps around in the leading zeros */
            size_t at = (size_t)(source * a.from.width + t) * a.from.pitch;
            words[i] = source < a.from.rows ? *(const uint32_t *)(from + at) : 0;
        }
        UNROLL
        for (uint32_t i = 0; i < 16; i += 4)
            transpose_bytes(words + i);
        UNROLL
        for (uint32_t j = 0; j < 4; j++) {
            uint4 run = {words[j], words[4 + j], words[8 + j], words[12 + j]};
            if (row + j < a.to.rows)
                *(uint4 *)(place(a.to, blockIdx.y, row + j, col) + (size_t)t * a.to.pitch) = run;
        }
    }
}
