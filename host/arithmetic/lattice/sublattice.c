#include "host/arithmetic/lattice/sublattice.h"

#include <string.h>

#include "kernels/core.h"
#include "kernels/scalar.h"

enum { LAZY_STEPS = 16 }; /* products below 2^58 that are added before a reduction */

/* A row has the values of the forms, with their columns exchanged so that the pivots come first,
 * and then its coefficients on the pivot vectors. Row k of the pivots has k + 1 coefficients and
 * count - k - 1 values after its pivot, so what is used of it is `count` adjacent entries. */
typedef struct {
    size_t count, rank;
    int64_t modulus;
    double inverse;
    int32_t *pivots;
    size_t columns[XD_LLL_DIMENSION], vectors[XD_LLL_DIMENSION];
} echelon;

static int32_t reduce(const echelon *form, int64_t x)
{
    return xd_divide(x, form->modulus, form->inverse, &(int64_t){0});
}

static void clear_pivots(const echelon *form, int64_t *row)
{
    for (size_t k = 0; k < form->rank; k++) {
        const int32_t *restrict pivot = form->pivots + k * form->count;
        int64_t *restrict rest = row + k + 1;
        int32_t multiple = reduce(form, row[k]);
        for (size_t j = 0, count = form->count; j < count; j++)
            rest[j] -= (int64_t)multiple * pivot[j];
        for (size_t j = 0; (k + 1) % LAZY_STEPS == 0 && j < form->count; j++)
            rest[j] = reduce(form, rest[j]);
    }
    for (size_t j = form->rank; j < form->rank + form->count; j++)
        row[j] = reduce(form, row[j]);
}

static void add_pivot(echelon *form, int64_t *row, size_t column, size_t vector)
{
    size_t rank = form->rank++, kept_column = form->columns[rank];
    int64_t scale = xd_inverse_mod((int32_t)row[column], (uint32_t)form->modulus);
    form->vectors[rank] = vector;
    form->columns[rank] = form->columns[column];
    form->columns[column] = kept_column;
    for (size_t k = 0; k < rank && column != rank; k++) {
        int32_t *values = form->pivots + k * form->count - k - 1, kept = values[rank];
        values[rank] = values[column];
        values[column] = kept;
    }
    row[column] = row[rank];
    row[form->count + rank] = 1;
    for (size_t j = 0; j < form->count; j++)
        form->pivots[rank * form->count + j] = reduce(form, row[rank + 1 + j] * scale);
}

bool xd_find_sublattice(const xd_congruences *congruences, double *transform)
{
    size_t count = congruences->count, vectors = congruences->vectors;
    int64_t *row = congruences->room + vectors * count;
    echelon form = {.count = count,
                    .modulus = congruences->modulus,
                    .inverse = 1.0 / congruences->modulus,
                    .pivots = (int32_t *)(row + 2 * count)};
    for (size_t j = 0; j < count; j++)
        form.columns[j] = j;
    memset(transform, 0, vectors * vectors * sizeof *transform);
    for (size_t i = 0; i < vectors; i++, transform += vectors) {
        for (size_t j = 0; j < count; j++) {
            row[j] = congruences->room[i * count + form.columns[j]];
            row[count + j] = 0;
        }
        clear_pivots(&form, row);
        size_t column = form.rank;
        bool is_zero = true;
        for (; column < count && (int32_t)row[column] % (int32_t)congruences->prime == 0; column++)
            is_zero &= row[column] == 0;
        if (column < count) {
            add_pivot(&form, row, column, i);
            transform[i] = congruences->modulus;
            continue;
        }
        if (!is_zero)
            return false;
        transform[i] = 1;
        for (size_t k = 0; k < form.rank; k++)
            transform[form.vectors[k]] = (double)row[count + k];
    }
    return true;
}
