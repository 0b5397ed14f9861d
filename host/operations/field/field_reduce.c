/* Polynomials modulo that of their field. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/polynomial/extension.h"
#include "host/base/polynomial_builder.h"
#include "host/operations/field/field.h"
#include "host/runtime/progress.h"

/* The remainders of the generator's powers that a matrix has, times one denominator. Where long
 * division takes fewer steps, there are no remainders. */
typedef struct {
    xd_extension ring;
    int64_t lowest, highest; /* the first is at most 0 */
    mpz_ptr *remainders;     /* from the lowest power on; NULL for those that no term has */
    mpz_ptr denominator;
    size_t *places, count; /* of the lower coefficients of the field's polynomial that are not 0 */
} power_table;

static int64_t generator_power(const exadet_matrix *matrix, size_t term)
{
    return xd_power_of(matrix, term, matrix->domain.variables - 1);
}

/* If f = c + x g, then 1 / x = -g / c. Sets `power` to the numerator of the lowest power. */
static exadet_status start_table(xd_arena *arena, power_table *table, mpz_ptr power,
                                 const char *name)
{
    const xd_extension *ring = &table->ring;
    size_t k = ring->degree;
    mpz_ptr inverse;
    xd_set_element_to_one(ring, power);
    if (table->lowest == 0)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &inverse, k + 1));
    mpz_ptr scale = inverse + k;
    if (ring->modulus ? !mpz_invert(scale, ring->lower, ring->modulus) : !mpz_sgn(ring->lower))
        return XD_FAIL_WITH(arena->context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "an entry has a negative power of '%s', which has no inverse modulo "
                            "the field's polynomial",
                            name);
    if (!ring->modulus) {
        mpz_abs(scale, ring->lower);
        TRY(xd_require_element_room(ring, (double)(mpz_sizeinbase(scale, 2) - 1) *
                                              -(double)table->lowest / 64));
        mpz_pow_ui(table->denominator, scale, (unsigned long)-table->lowest);
        mpz_set_si(scale, mpz_sgn(ring->lower));
    }
    mpz_neg(inverse + k - 1, scale);
    for (size_t j = 0; j + 1 < k; j++)
        mpz_mul(inverse + j, inverse + k - 1, ring->lower + j + 1);
    return xd_times_power(ring, power, inverse, (uint64_t)-table->lowest);
}

static exadet_status fill_table(xd_job *job, xd_arena *arena, power_table *table,
                                const exadet_matrix *matrix)
{
    const xd_extension *ring = &table->ring;
    size_t k = ring->degree, span = (size_t)(table->highest - table->lowest) + 1;
    mpz_ptr power;
    TRY(xd_new_integers(arena, &power, 2 * k));
    mpz_ptr generator = power + k;
    TRY(XD_NEW(arena, &table->remainders, span));
    memset(table->remainders, 0, span * sizeof(mpz_ptr));
    for (size_t term = 0; term < xd_term_count(matrix); term++)
        table->remainders[generator_power(matrix, term) - table->lowest] = power;
    xd_set_element_to_one(ring, generator);
    xd_times_generator(ring, generator);
    TRY(start_table(arena, table, power, matrix->polynomials->names[matrix->domain.variables - 1]));
    for (size_t wanted = 0, reached = 0; wanted < span; wanted++) {
        if (!table->remainders[wanted])
            continue;
        if (wanted - reached > 16 * k) {
            TRY(xd_times_power(ring, power, generator, wanted - reached));
            reached = wanted;
        }
        for (; reached < wanted; reached++) {
            TRY(xd_require_element_room(ring, xd_element_limbs(ring, power)));
            TRY(xd_poll(job));
            xd_times_generator(ring, power);
        }
        TRY(xd_arena_charge(arena, (size_t)xd_element_limbs(ring, power) * sizeof(mp_limb_t)));
        TRY(xd_new_integers(arena, &table->remainders[wanted], k));
        xd_set_element(ring, table->remainders[wanted], power);
        TRY(xd_poll(job));
    }
    return EXADET_OK;
}

/* The generator is the last variable, so the terms of a cell that differ only in it are neighbours.
 * This tells whether a term is the last of those, which has the highest power. */
static bool ends_element(const exadet_matrix *matrix, size_t term, size_t end)
{
    for (size_t v = 0; term + 1 < end && v + 1 < matrix->domain.variables; v++)
        if (xd_power_of(matrix, term, v) != xd_power_of(matrix, term + 1, v))
            return true;
    return term + 1 == end;
}

static bool prefers_division(const power_table *table, const exadet_matrix *matrix)
{
    double k = (double)table->ring.degree, steps = 0;
    for (size_t at = 0; at < xd_cell_count(matrix); at++)
        XD_EACH_TERM (term, matrix, at)
            if (ends_element(matrix, term, term_end))
                steps += fmax((double)generator_power(matrix, term) + 1 - k, 0);
    return table->lowest == 0 &&
           steps * (double)(table->count + 2) < k * (double)xd_term_count(matrix);
}

/* Leaves the remainder, and zeros above it. */
static exadet_status divide(xd_job *job, const power_table *table, mpz_ptr sums, size_t degree)
{
    const xd_extension *ring = &table->ring;
    for (size_t i = degree; i >= ring->degree; i--) {
        mpz_ptr top = sums + i;
        if (ring->modulus)
            mpz_mod(top, top, ring->modulus);
        TRY(xd_require_element_room(ring, (double)mpz_size(top) *
                                              (double)(table->count + degree - i) / 8));
        if (xd_is_halted(job->core, 100 * table->count * mpz_size(top)))
            return xd_poll(job);
        for (size_t j = 0; mpz_sgn(top) && j < table->count; j++)
            mpz_submul(top - ring->degree + table->places[j], top, ring->lower + table->places[j]);
        mpz_set_ui(top, 0);
    }
    return EXADET_OK;
}

/* `sums` has the denominator, and then zeros. */
static exadet_status add_remainder(xd_job *job, xd_polynomial_builder *builder,
                                   const power_table *table, mpz_ptr sums,
                                   const exadet_matrix *matrix, size_t row, size_t at)
{
    size_t k = table->ring.degree;
    mpz_srcptr denominator = sums++;
    XD_EACH_TERM (term, matrix, at) {
        xd_view view;
        mpz_srcptr coefficient = xd_coefficient(&view, matrix, term);
        size_t place = (size_t)(generator_power(matrix, term) - table->lowest);
        for (size_t j = 0; table->remainders && j < k; j++)
            mpz_addmul(sums + j, coefficient, table->remainders[place] + j);
        if (!table->remainders)
            mpz_set(sums + place, coefficient);
        if (!ends_element(matrix, term, term_end))
            continue;
        if (!table->remainders)
            TRY(divide(job, table, sums, place));
        xd_get_powers(matrix, term, builder->monomial);
        for (size_t j = 0; j < k; j++) {
            builder->monomial[builder->variables - 1] = (int64_t)j;
            TRY(xd_add_term(builder, row * matrix->cols + matrix->columns[at], sums + j,
                            denominator));
            mpz_set_ui(sums + j, 0);
        }
    }
    return EXADET_OK;
}

static exadet_status reduce_powers(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                                   mpz_srcptr modulus)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    const exadet_matrix *matrix = *result;
    size_t k = xd_field_degree(matrix);
    power_table table = {0};
    mpz_ptr sums;
    for (size_t term = 0, terms = xd_term_count(matrix); term < terms; term++) {
        int64_t power = generator_power(matrix, term);
        table.lowest = power < table.lowest ? power : table.lowest;
        table.highest = power > table.highest ? power : table.highest;
    }
    if (table.lowest == 0 && (size_t)table.highest < k)
        return EXADET_OK;
    TRY(xd_new_extension(job, &scratch, &table.ring, xd_field_of(matrix), modulus));
    TRY(XD_NEW(&scratch, &table.places, k));
    for (size_t j = 0; j < k; j++)
        if (mpz_sgn(table.ring.lower + j))
            table.places[table.count++] = j;
    TRY(xd_new_integers(&scratch, &table.denominator, 1));
    mpz_set_ui(table.denominator, 1);
    if (!prefers_division(&table, matrix))
        TRY(fill_table(job, &scratch, &table, matrix));
    TRY(xd_new_integers(&scratch, &sums, 1 + (table.remainders ? k : (size_t)table.highest + 1)));
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    for (size_t i = 0; i < matrix->rows; i++) {
        xd_view view;
        mpz_set(sums, table.denominator);
        if (xd_has_fractions(matrix))
            mpz_mul(sums, sums, xd_row_denominator(&view, matrix, i));
        XD_EACH_CELL (at, matrix, i)
            TRY(add_remainder(job, &builder, &table, sums, matrix, i, at));
    }
    return xd_finish_polynomials(&builder, arena, (exadet_matrix **)result, matrix->rows,
                                 matrix->cols);
}

/* Short residues serve the bounds, and one more bit matters only beside few others. */
static bool has_residues(const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest)
{
    enum { FEW_BITS = 16 };
    const exadet_matrix *list = matrix->polynomials->coefficients;
    int64_t word = mpz_fits_slong_p(modulus) ? mpz_get_si(modulus) : INT64_MAX;
    int64_t most = shortest && word >> FEW_BITS == 0 ? word / 2 : word - 1;
    for (size_t term = 0; term < list->cols; term++) {
        xd_view view;
        int64_t cell = xd_cell(list, term);
        if (cell <= most && cell >= (shortest ? -most : 0) && !xd_is_pooled(cell))
            continue;
        mpz_srcptr value = xd_view_cell(&view, list, cell);
        if (word < INT64_MAX || mpz_sgn(value) < 0 || mpz_cmp(value, modulus) >= 0)
            return false;
    }
    return true;
}

/* The table of powers is modulo M, so the denominators go first. */
exadet_status xd_reduce_entries(xd_job *job, xd_arena *arena, const exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest)
{
    *result = matrix;
    if (modulus && xd_has_fractions(matrix))
        TRY(xd_polynomial_residues(arena, result, matrix, modulus, false));
    if (xd_field_of(matrix))
        TRY(reduce_powers(job, arena, result, modulus));
    if (!modulus || has_residues(*result, modulus, shortest))
        return EXADET_OK;
    return xd_polynomial_residues(arena, result, *result, modulus, shortest);
}

/* A coefficient of the remainder is a sum of degree + 1 products, of a coefficient of the
 * polynomial and one of the remainder of a power. */
exadet_status xd_reduction_bits(xd_job *job, double *bits, const exadet_matrix *matrix,
                                size_t degree)
{
    XD_ARENA(arena, job->context);
    xd_extension ring;
    mpz_ptr power;
    size_t longest = 0;
    TRY(xd_new_extension(job, &arena, &ring, xd_field_of(matrix), NULL));
    TRY(xd_new_integers(&arena, &power, ring.degree));
    xd_set_element_to_one(&ring, power);
    for (size_t e = 0; e <= degree && !xd_is_halted(job->core, 1000 * ring.degree); e++) {
        for (size_t j = 0; j < ring.degree; j++)
            longest = xd_max(longest, mpz_sizeinbase(power + j, 2));
        TRY(xd_require_element_room(&ring, xd_element_limbs(&ring, power)));
        xd_times_generator(&ring, power);
    }
    *bits = (double)longest + ceil(log2((double)degree + 1));
    return xd_poll(job);
}
