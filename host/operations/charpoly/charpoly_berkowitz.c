/* Berkowitz's algorithm adds one line at a time. It multiplies the line's column by powers of the
 * block before it, and uses its row only once for each. So long rows cost little if they come last.
 */
#include <math.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/berkowitz_integer.h"
#include "host/arithmetic/rings/rings.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/report.h"

enum { MOST_ORDER = 64 };

typedef struct {
    size_t lines[MOST_ORDER];
    bool is_transposed;
} ordering;

/* The longest entry of a row, or of a column, at the first `count` places of a list. */
static size_t longest_in(const exadet_matrix *matrix, size_t line, bool is_column,
                         const size_t *list, size_t count)
{
    size_t n = matrix->rows, bits = 0;
    for (size_t k = 0; k < count; k++) {
        int64_t cell = xd_cell(matrix, is_column ? list[k] * n + line : line * n + list[k]);
        bits = xd_max(bits, xd_cell_bits(matrix, cell));
    }
    return bits;
}

/* Sorts the rows by the limbs of their longest entries; or the columns, if they are shorter. */
static ordering order_lines(const exadet_matrix *matrix)
{
    ordering found = {0};
    size_t n = matrix->rows, limbs[2][MOST_ORDER], sums[2] = {0};
    xd_complete_list(found.lines, 0, n);
    if (!matrix->pool_used)
        return found;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < n; i++)
            sums[side] += limbs[side][i] = longest_in(matrix, i, side, found.lines, n) / 64;
    found.is_transposed = sums[1] < sums[0];
    const size_t *keys = limbs[found.is_transposed];
    for (size_t i = 0; i < n; i++) {
        size_t place = i;
        for (; place > 0 && keys[found.lines[place - 1]] > keys[i]; place--)
            found.lines[place] = found.lines[place - 1];
        found.lines[place] = i;
    }
    return found;
}

exadet_status xd_charpoly_berkowitz(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(scratch, job->context);
    const xd_charpoly_problem *problem = self;
    const exadet_matrix *matrix = problem->matrix;
    size_t n = matrix->rows;
    if (!xd_is_left_to_us(job->options))
        return xd_integer_ring(job, problem->arena, problem->result, XD_RING_CHARPOLY, matrix,
                               NULL);
    xd_stage(job, "berkowitz");
    xd_report_method(job, XD_BERKOWITZ);
    if (matrix->pool_used && n <= MOST_ORDER) {
        ordering order = order_lines(matrix);
        exadet_matrix *sorted;
        TRY(xd_new_submatrix(&scratch, &sorted, matrix, order.lines, n, order.lines, n));
        if (order.is_transposed)
            TRY(xd_new_transpose(&scratch, &sorted, sorted));
        matrix = sorted;
    }
    return xd_berkowitz_of_integers(job, problem->arena, problem->result, matrix);
}

/* Line k takes k products of the block before it with a vector, which grows by that block's length
 * each time. A product of polynomials follows. */
double xd_charpoly_berkowitz_seconds(const xd_job *job, const void *self)
{
    const exadet_matrix *matrix = ((const xd_charpoly_problem *)self)->matrix;
    double call = 2 * job->tuning->costs.ring_operation_limbs * job->tuning->limb_seconds;
    double seconds = 0, block = 0, coefficient = 0;
    if (!xd_is_left_to_us(job->options) || matrix->rows > MOST_ORDER)
        return INFINITY;
    ordering order = order_lines(matrix);
    for (size_t i = 0; i < matrix->rows; i++) {
        size_t line = order.lines[i];
        double row = (double)longest_in(matrix, line, order.is_transposed, order.lines, i + 1);
        double column = (double)longest_in(matrix, line, !order.is_transposed, order.lines, i);
        double k = (double)i, other = fmax(block, column);
        double share = xd_row_takes_powers(row, other) ? 0.5 : 1; /* of the powers, on the right */
        double vector = column + share * k / 2 * block, left = row + (1 - share) * k / 2 * block;
        seconds +=
            (k * k * k * (xd_product_seconds(job, block, vector) + call) +
             k * k * xd_product_seconds(job, left, vector) +
             k * k / 2 * xd_product_seconds(job, left + vector, coefficient / 3)) /
            (k * fmax(row, other) / 64 < 2 * XD_SHARED_LIMBS ? 1 : (double)job->core->threads);
        block = fmax(row, other);
        coefficient += fmax(row, column);
    }
    return seconds;
}
