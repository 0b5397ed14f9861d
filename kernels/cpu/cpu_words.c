/* A plane modulo one word, for a CPU that shares its rows with others. Up to four bytes, residues
 * are the signed ones of core.h. Longer ones take a word, and are in [0, M). */
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

static char *entry_of(xd_array array, size_t row, size_t col)
{
    return xd_array_from(array, 0, row, col).data;
}

static uint64_t load(xd_array array, const char *at, uint64_t modulus)
{
    if (array.kind == XD_ARRAY_RESIDUES && array.width == sizeof(int32_t))
        return xd_unsigned(*(const int32_t *)at, (uint32_t)modulus);
    return array.width == 1   ? *(const uint8_t *)at
           : array.width == 2 ? *(const uint16_t *)at
           : array.width == 4 ? *(const uint32_t *)at
                              : *(const uint64_t *)at;
}

static void store(xd_array array, char *at, uint64_t x, uint64_t modulus)
{
    if (array.width == sizeof x)
        *(uint64_t *)at = x;
    else if (array.kind == XD_ARRAY_RESIDUES)
        *(int32_t *)at = xd_balanced(x, (uint32_t)modulus);
    else if (array.width == 4)
        *(uint32_t *)at = (uint32_t)x;
    else if (array.width == 2)
        *(uint16_t *)at = (uint16_t)x;
    else
        *(uint8_t *)at = (uint8_t)x;
}

void xd_cpu_convert(xd_device *device, const xd_conversion *work)
{
    (void)device;
    xd_conversion own = *work;
    for (size_t i = 0; i < own.rows; i++) {
        const char *from = entry_of(own.from, i, 0);
        char *to = entry_of(own.to, i, 0);
        for (size_t j = 0; j < own.cols; j++)
            store(own.to, to + j * own.to.width,
                  load(own.from, from + (own.columns ? own.columns[j] : j) * own.from.width,
                       own.modulus),
                  own.modulus);
    }
}

void xd_cpu_exchange_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                           size_t count)
{
    (void)device;
    for (size_t i = 0; i < rows; i++)
        for (size_t k = 0; k < count; k++) {
            char *x = entry_of(array, i, pairs[2 * k]), *y = entry_of(array, i, pairs[2 * k + 1]),
                 kept[sizeof(uint64_t)];
            memcpy(kept, x, array.width);
            memcpy(x, y, array.width);
            memcpy(y, kept, array.width);
        }
}

void xd_cpu_update_words(xd_device *device, const xd_update *update)
{
    xd_batch c = update->c, a = update->a, b = update->b;
    xd_multiply_words(core_of(device), &(xd_word_product){.c = (uint64_t *)c.data,
                                                          .a = (const uint64_t *)a.data,
                                                          .b = (const uint64_t *)b.data,
                                                          .rows = c.rows,
                                                          .depth = a.cols,
                                                          .cols = c.cols,
                                                          .c_stride = c.row_bytes / c.width,
                                                          .a_stride = a.row_bytes / a.width,
                                                          .b_stride = b.row_bytes / b.width,
                                                          .modulus = update->modulus,
                                                          .overwrites = !update->subtract});
}
