/* Let each diagonal entry be at least the sum of the magnitudes in the rest of its row; or each, of
 * its column. If A is symmetric it is then positive semidefinite, and if no other entry is positive
 * it is an M-matrix. Either way 0 <= det A <= the product of the diagonal, by Hadamard and Fischer.
 */
#include "host/arithmetic/real/dominance.h"

#include <math.h>
#include <stdlib.h>

#include "host/base/context.h"
#include "host/base/sparse.h"

exadet_status xd_dominance_bound(exadet_context *context, double *bits, const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    size_t n = matrix->rows;
    __int128 *margins; /* of the rows, and then of the columns */
    bool has_positive = false, is_dominant[2] = {true, true};
    double sum = 0;
    *bits = INFINITY;
    if (matrix->pool_used)
        return EXADET_OK;
    TRY(XD_NEW(&arena, &margins, 2 * n));
    for (size_t i = 0; i < n; i++) {
        int64_t diagonal = xd_find_cell(matrix, i, i);
        if (diagonal <= 0)
            return EXADET_OK;
        margins[i] = margins[n + i] = diagonal;
        sum += log2((double)diagonal);
    }
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = xd_column_of(matrix, i, at);
            int64_t cell = i == j ? 0 : xd_cell(matrix, at);
            has_positive |= cell > 0;
            is_dominant[0] &= (margins[i] -= llabs(cell)) >= 0;
            is_dominant[1] &= (margins[n + j] -= llabs(cell)) >= 0;
        }
    /* The margin is for the rounding of up to 2^20 logarithms and sums. */
    if ((is_dominant[0] || is_dominant[1]) && (!has_positive || xd_is_symmetric(matrix)))
        *bits = sum * (1 + 0x1p-28) + 0x1p-26;
    return EXADET_OK;
}
