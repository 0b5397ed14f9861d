/* The steps of xd_gpu_ops.factor_stack, each for one column `first` of all the planes. `target` has
 * `count` rows, `source` is U, both have `cols` columns, and the first `end` of those are A's. */
#include "kernels/cuda/words_impl.h"

HELPER uint64_t get_residue(const xd_array *array, uint32_t plane, uint32_t row, uint32_t col,
                            uint64_t modulus)
{
    return load_word(entry_of(array, plane, row, col), array->byte_step, array->width, modulus);
}

HELPER void put_residue(const xd_array *array, uint32_t plane, uint32_t row, uint32_t col,
                        uint64_t x, uint64_t modulus)
{
    store_word(entry_of(array, plane, row, col), array->byte_step, array->width, x, modulus);
}

HELPER uint64_t word_times(uint64_t x, uint64_t y, const xd_cuda_word *m)
{
    return long_remainder(0, (two_words)x * y, m);
}

/* Earlier pivots' rows have become zero, so any entry that is not zero serves. An item is a plane.
 */
KERNEL choose_stack_pivots(xd_cuda_arguments a)
{
    uint32_t plane = item_index(), row = 0;
    uint64_t value = 0;
    if (plane >= a.items)
        return;
    while (row < a.count && !(value = get_residue(&a.target, plane, row, a.first, a.word.value)))
        row++;
    uint64_t inverse = value != 0, square = value;
    for (uint64_t exponent = a.word.value - 2; exponent; exponent >>= 1) { /* Fermat */
        inverse = exponent & 1 ? word_times(inverse, square, &a.word) : inverse;
        square = word_times(square, square, &a.word);
    }
    xd_stack_pivot *pivot = a.pivots + (size_t)plane * a.end + a.first;
    pivot->row = value ? row : 0;
    pivot->value = value;
    pivot->inverse = inverse;
}

/* An item is an entry of U's row. */
KERNEL divide_stack_rows(xd_cuda_arguments a)
{
    uint32_t item = item_index(), plane = item / a.cols, col = item % a.cols;
    if (item >= a.items)
        return;
    const xd_stack_pivot *pivot = a.pivots + (size_t)plane * a.end + a.first;
    uint64_t x = get_residue(&a.target, plane, (uint32_t)pivot->row % a.count, col, a.word.value);
    put_residue(&a.source, plane, a.first, col, word_times(x, pivot->inverse, &a.word),
                a.word.value);
}

/* Takes the target's column times U's row from the last `row_items` columns. An item is an entry.
 */
KERNEL subtract_stack_rows(xd_cuda_arguments a)
{
    uint32_t item = item_index(), line = item / a.row_items,
             col = a.cols - a.row_items + item % a.row_items;
    uint32_t plane = line / a.count, row = line % a.count;
    uint64_t modulus = a.word.value;
    if (item >= a.items)
        return;
    uint64_t product = word_times(get_residue(&a.target, plane, row, a.first, modulus),
                                  get_residue(&a.source, plane, a.first, col, modulus), &a.word);
    put_residue(&a.target, plane, row, col,
                word_minus(get_residue(&a.target, plane, row, col, modulus), product, modulus),
                modulus);
}

/* For all the columns at once. An item is a column j and an index k, and items that set the same
 * entry both set it to 0, unless two pivots share a row. */
KERNEL shape_stack_factors(xd_cuda_arguments a)
{
    uint32_t item = item_index(), line = item / a.count, k = item % a.count, plane = line / a.end,
             j = line % a.end;
    if (item >= a.items)
        return;
    const xd_stack_pivot *pivot = a.pivots + line;
    if (k <= j)
        put_residue(&a.source, plane, j, k, k == j, a.word.value);
    if (pivot->value == 0)
        put_residue(&a.target, plane, k, j, 0, a.word.value);
    else if (k >= j && k < a.end && pivot->row < a.count)
        put_residue(&a.target, plane, (uint32_t)pivot->row, k, k == j ? pivot->value : 0,
                    a.word.value);
}
