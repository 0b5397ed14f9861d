#include "host/arithmetic/integer/wide_lines.h"

#include <string.h>

#include "host/base/context.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"

enum { LEAST_SHARE = 4 }; /* at most one line in so many is wide */

/* A wide entry is WIDE_RATIO times as long as most, and longer than SHORT_BITS. */
enum { WIDE_RATIO = 4, SHORT_BITS = 40 };

/* The median length, within a factor of 2, on a broken diagonal. Each line has one entry there. */
static size_t usual_bits(const exadet_matrix *matrix)
{
    size_t n = matrix->rows;
    for (size_t bits = SHORT_BITS / WIDE_RATIO;; bits *= 2) {
        size_t within = 0;
        for (size_t i = 0; i < n; i++)
            within += xd_cell_bits(matrix, xd_cell(matrix, i * n + (i + n / 2) % n)) <= bits;
        if (2 * within >= n)
            return bits;
    }
}

exadet_status xd_find_wide_lines(xd_arena *arena, xd_wide_lines *found, const exadet_matrix *matrix)
{
    XD_ARENA(scratch, arena->context);
    size_t n = matrix->rows, counts[2] = {0};
    bool *is_wide;
    *found = (xd_wide_lines){0};
    if (!matrix->pool_used)
        return EXADET_OK;
    size_t most_bits = WIDE_RATIO * usual_bits(matrix);
    TRY(XD_NEW(&scratch, &is_wide, 2 * n));
    memset(is_wide, 0, 2 * n);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            size_t bits = xd_cell_bits(matrix, xd_cell(matrix, i * n + j));
            if (bits <= most_bits) {
                found->short_bits = xd_max(found->short_bits, bits);
                continue;
            }
            counts[0] += !is_wide[i];
            counts[1] += !is_wide[n + j];
            is_wide[i] = is_wide[n + j] = true;
        }
        if (xd_min(counts[0], counts[1]) * LEAST_SHARE > n)
            return EXADET_OK;
    }
    found->are_columns = counts[1] < counts[0];
    TRY(XD_NEW(arena, &found->lines, n));
    for (size_t line = 0; line < n; line++)
        if (is_wide[found->are_columns * n + line])
            found->lines[found->count++] = line;
    xd_complete_list(found->lines, found->count, n);
    return EXADET_OK;
}
