#include "host/base/norms.h"

#include <math.h>

/* A sum of squares. Those too large for a double are kept apart, as a logarithm. */
typedef struct {
    double plain, huge_bits;
} squares;

static double add_bits(double a, double b)
{
    double high = fmax(a, b), low = fmin(a, b);
    return low == -INFINITY ? high : high + log2(1 + exp2(low - high));
}

/* Each of at most 2^20 additions errs by a few units in the last place, of the sum or of its
 * logarithm. The margins cover that, and the sums of these bounds too. */
static double norm_bits(squares sum)
{
    return add_bits(log2(sum.plain), sum.huge_bits) / 2 * (1 + 0x1p-28) + 0x1p-26;
}

static void add_pooled(squares *row, squares *column, mpz_srcptr entry)
{
    enum { PLAIN_LIMBS = 7 }; /* 2^40 squares of 448 bits stay finite */
    if (mpz_size(entry) <= PLAIN_LIMBS) {
        double value = mpz_get_d(entry);
        row->plain += value * value;
        column->plain += value * value;
        return;
    }
    long exponent;
    double fraction = fabs(mpz_get_d_2exp(&exponent, entry));
    double bits = 2 * ((double)exponent + log2(fraction));
    row->huge_bits = add_bits(row->huge_bits, bits);
    column->huge_bits = add_bits(column->huge_bits, bits);
}

exadet_status xd_measure(exadet_context *context, xd_norms *norms, const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    squares *columns, all = {0, -INFINITY};
    int64_t *cells;
    TRY(XD_NEW(&arena, &columns, matrix->cols));
    TRY(XD_NEW(&arena, &cells, matrix->cols));
    for (size_t j = 0; j < matrix->cols; j++)
        columns[j] = all;

    *norms = (xd_norms){.row = -INFINITY, .column = -INFINITY};
    double by_rows = 0, by_columns = 0;
    for (size_t i = 0; i < matrix->rows; i++) {
        squares row = {0, -INFINITY};
        double plain = 0;
        xd_get_cells(matrix, i * matrix->cols, matrix->cols, cells);
        for (size_t j = 0; j < matrix->cols; j++) {
            if (xd_is_pooled(cells[j])) {
                xd_view view;
                add_pooled(&row, &columns[j], xd_view_cell(&view, matrix, cells[j]));
                continue;
            }
            double square = (double)cells[j] * (double)cells[j];
            plain += square;
            columns[j].plain += square;
        }
        row.plain += plain;
        all = (squares){all.plain + row.plain, add_bits(all.huge_bits, row.huge_bits)};
        double bits = norm_bits(row);
        norms->row = fmax(norms->row, bits);
        by_rows += bits;
    }
    for (size_t j = 0; j < matrix->cols; j++) {
        double bits = norm_bits(columns[j]);
        norms->column = fmax(norms->column, bits);
        by_columns += bits;
    }
    norms->frobenius = norm_bits(all);
    norms->hadamard = fmin(by_rows, by_columns);
    return EXADET_OK;
}
