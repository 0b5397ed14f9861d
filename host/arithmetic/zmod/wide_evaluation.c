/* A polynomial at a matrix, by Paterson and Stockmeyer's scheme: Horner's rule in A^s, with
 * coefficients that are sums of the lower powers. That takes about 2 sqrt(degree) products. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/zmod/krylov_chain.h"
#include "host/base/budget.h"

/* The rows of the table get the entries of I, -A, -A^2 and so on, and `power` gets -A^s. */
static exadet_status find_powers(const xd_modulus *modulus, xd_wide table, xd_wide *power,
                                 xd_wide *spare, xd_wide negated)
{
    size_t n = negated.rows, limbs = negated.limbs;
    for (size_t i = 0; i < n; i++)
        *xd_wide_at(table, 0, i * n + i) = 1;
    for (size_t k = 1; k <= table.rows; k++) {
        xd_wide_clear(*spare);
        if (k == 1)
            xd_wide_copy(*spare, negated);
        else
            TRY(xd_wide_subtract_product(modulus, *spare, *power, negated));
        xd_wide kept = *power;
        *power = *spare;
        *spare = kept;
        if (k < table.rows)
            memcpy(xd_wide_at(table, k, 0), power->data, n * n * limbs * sizeof *table.data);
    }
    return EXADET_OK;
}

exadet_status xd_evaluate_at_matrix(const xd_modulus *modulus, xd_wide value, mpz_srcptr f,
                                    size_t degree, xd_wide negated)
{
    XD_ARENA(arena, modulus->job->context);
    size_t n = negated.rows, bytes = n * n * negated.limbs * sizeof *value.data;
    size_t most = xd_memory_left(modulus->job->context) / (4 * bytes + 1);
    size_t s = 1 + xd_min((size_t)sqrt((double)degree), most);
    xd_wide table, power, sum, next, weights;
    mpz_ptr weight;
    TRY(xd_new_wide(&arena, &table, modulus, s, n * n));
    TRY(xd_new_wide(&arena, &power, modulus, n, n));
    TRY(xd_new_wide(&arena, &sum, modulus, n, n));
    TRY(xd_new_wide(&arena, &next, modulus, n, n));
    TRY(xd_new_wide(&arena, &weights, modulus, 1, s));
    TRY(xd_new_integers(&arena, &weight, 1));
    TRY(find_powers(modulus, table, &power, &sum, negated));
    for (size_t chunk = degree / s + 1; chunk-- > 0;) {
        weights.cols = table.rows = xd_min(s, degree + 1 - chunk * s);
        for (size_t k = 0; k < weights.cols; k++) {
            (k ? mpz_set : mpz_neg)(weight, &f[chunk * s + k]);
            xd_wide_set(modulus, xd_wide_at(weights, 0, k), weight);
        }
        xd_wide_clear(next);
        xd_wide entries = {
            .data = next.data, .rows = 1, .cols = n * n, .stride = n * n, .limbs = next.limbs};
        TRY(xd_wide_subtract_product(modulus, entries, weights, table));
        if (chunk < degree / s)
            TRY(xd_wide_subtract_product(modulus, next, sum, power));
        xd_wide kept = sum;
        sum = next;
        next = kept;
    }
    xd_wide_copy(value, sum);
    return EXADET_OK;
}
