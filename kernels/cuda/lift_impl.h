/* The epilogues of the two GEMMs in a step of block lifting. `from` gives the matrix's width. */
#include "kernels/cuda/entries_impl.h"

/* Row `row` of a matrix times a vector, from the GEMMs of their bytes, of which each plane has
 * `first`. It is below 2^20 * 2^30. */
HELPER int64_t join_sums(const xd_cuda_arguments *a, uint32_t plane, uint32_t vector, uint32_t row)
{
    const int32_t *sums = a->words + (size_t)plane * a->first * a->words_plane +
                          (size_t)2 * vector * a->words_pitch + (size_t)a->from.width * row;
    int64_t total = 0;
    for (uint32_t piece = 0; piece < a->first; piece++, sums += a->words_plane) {
        total += sums[0] + 256 * (int64_t)sums[a->words_pitch];
        if (a->from.width > 1)
            total += 256 * (sums[1] + 256 * (int64_t)sums[a->words_pitch + 1]);
    }
    return total;
}

/* to[vectors x cols] = words mod p. An item is an entry. */
KERNEL block_digit(xd_cuda_arguments a)
{
    uint32_t item = item_index(), vector = item / a.cols, row = item % a.cols;
    if (item < a.items)
        store_entry(a.to, 0, vector, row,
                    reduce(join_sums(&a, 0, vector, row), modulus_at(a.moduli, 0)));
}

/* to = (to - words) / p, on `count` planes of digits, of which the first `digits` have sums. An
 * item is an entry. */
KERNEL block_carry(xd_cuda_arguments a)
{
    uint32_t item = item_index(), vector = item / a.cols, row = item % a.cols;
    if (item >= a.items)
        return;
    int64_t value = 0;
    for (uint32_t j = 0; j <= a.count; j++) {
        if (j < a.count)
            value += load_entry(a.to, j, vector, row);
        if (j < a.digits)
            value -= join_sums(&a, j, vector, row);
        int32_t low = reduce(value, modulus_at(a.moduli, 0));
        value = (int64_t)((uint64_t)(value - low) * a.inverse);
        if (j > 0)
            store_entry(a.to, j - 1, vector, row, low);
    }
}
