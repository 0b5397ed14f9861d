#include "host/arithmetic/lattice/sublattice.h"

#include <math.h>
#include <string.h>

#include "kernels/core.h"
#include "kernels/scalar.h"

/* A row has the values of the forms, with their columns exchanged so that the pivots come first,
 * and then its coefficients on the pivot vectors. Row k of the pivots has k + 1 coefficients and
 * count - k - 1 values after its pivot, so what is used of it is `count` adjacent entries. */
typedef struct {
    size_t count, rank;
    double prime, inverse;
    double *pivots;
    size_t columns[XD_LLL_DIMENSION], vectors[XD_LLL_DIMENSION];
} echelon;

/* Zero for a multiple of the prime, and otherwise about half of it at most. */
static double reduce(const echelon *form, double x)
{
    return xd_near_residue(x, form->prime, form->inverse);
}

static void clear_pivots(const echelon *form, double *row)
{
    for (size_t k = 0; k < form->rank; k++) {
        const double *restrict pivot = form->pivots + k * form->count;
        double *restrict rest = row + k + 1, multiple = reduce(form, row[k]);
        for (size_t j = 0, count = form->count; j < count; j++)
            rest[j] -= multiple * pivot[j];
    }
    for (size_t j = form->rank; j < form->rank + form->count; j++)
        row[j] = reduce(form, row[j]);
}

static void add_pivot(echelon *form, double *row, size_t column, size_t vector)
{
    size_t rank = form->rank++, kept_column = form->columns[rank];
    double scale = xd_inverse_mod((int32_t)row[column], (uint32_t)form->prime);
    form->vectors[rank] = vector;
    form->columns[rank] = form->columns[column];
    form->columns[column] = kept_column;
    for (size_t k = 0; k < rank && column != rank; k++) {
        double *values = form->pivots + k * form->count, kept = values[rank - k - 1];
        values[rank - k - 1] = values[column - k - 1];
        values[column - k - 1] = kept;
    }
    row[column] = row[rank];
    row[form->count + rank] = 1;
    for (size_t j = 0; j < form->count; j++)
        form->pivots[rank * form->count + j] = reduce(form, row[rank + 1 + j] * scale);
}

void xd_find_sublattice(const xd_congruences *congruences, double *transform)
{
    size_t count = congruences->count, vectors = congruences->vectors;
    double row[2 * XD_LLL_DIMENSION] = {0};
    echelon form = {.count = count,
                    .prime = congruences->prime,
                    .inverse = 1.0 / congruences->prime,
                    .pivots = congruences->room};
    for (size_t j = 0; j < count; j++)
        form.columns[j] = j;
    memset(transform, 0, vectors * vectors * sizeof *transform);
    for (size_t i = 0; i < vectors; i++, transform += vectors) {
        for (size_t j = 0; j < count; j++) {
            row[j] = reduce(&form, congruences->values[i * count + form.columns[j]]);
            row[count + j] = 0;
        }
        clear_pivots(&form, row);
        size_t column = form.rank;
        while (column < count && !(fabs(row[column]) >= 1 && fabs(row[column]) < form.prime))
            column++;
        transform[i] = column < count ? form.prime : 1;
        if (column < count)
            add_pivot(&form, row, column, i);
        for (size_t k = 0; column == count && k < form.rank; k++)
            transform[form.vectors[k]] = row[count + k];
    }
}
