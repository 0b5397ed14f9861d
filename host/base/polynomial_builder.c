#include "host/base/polynomial_builder.h"

#include "host/base/budget.h"
#include "host/base/polynomials.h"

exadet_status xd_new_polynomial_builder(xd_arena *arena, xd_polynomial_builder *builder)
{
    *builder = (xd_polynomial_builder){0};
    TRY(xd_new_builder(arena, &builder->coefficients));
    TRY(xd_matrix_create(arena->context, &builder->coefficients.matrix, 0, 0));
    TRY(xd_new_matrix(arena, &builder->ends, 0, 0));
    return xd_new_matrix(arena, &builder->lowest, 0, 0);
}

/* An entry is held densely, so a short text can stand for many coefficients. */
static exadet_status require_room(exadet_context *context, size_t terms)
{
    if (terms <= context->memory / 32)
        return EXADET_OK;
    return XD_FAIL(context, EXADET_ERROR_INPUT,
                   "the degrees add up past the limit that memory sets");
}

exadet_status xd_add_polynomial(xd_polynomial_builder *builder, long lowest, size_t terms)
{
    exadet_context *context = builder->coefficients.context;
    TRY(require_room(context, builder->terms + terms));
    TRY(xd_set_zeros(context, builder->coefficients.matrix, builder->terms, terms));
    builder->terms += terms;
    builder->has_negative_powers |= lowest < 0;
    TRY(xd_set_values(context, builder->lowest, builder->entries, 1, &(int64_t){lowest}));
    return xd_set_values(context, builder->ends, builder->entries++, 1,
                         &(int64_t){(int64_t)builder->terms});
}

static size_t start_of(const xd_polynomial_builder *builder, size_t entry)
{
    return entry ? (size_t)xd_cell(builder->ends, entry - 1) : 0;
}

/* Sets `multiple` to the row's common denominator, and *lowest to its lowest power. */
static exadet_status measure_row(xd_polynomial_builder *builder, size_t first, size_t count,
                                 mpz_t multiple, int64_t *lowest)
{
    xd_builder *all = &builder->coefficients;
    size_t start = start_of(builder, first), end = start_of(builder, first + count);
    *lowest = 0;
    for (size_t at = first; at < first + count; at++)
        *lowest = xd_cell(builder->lowest, at) < *lowest ? xd_cell(builder->lowest, at) : *lowest;
    mpz_set_ui(multiple, 1);
    for (size_t k = start; k < xd_min(end, all->filled); k++) {
        if (xd_cell(all->denominators, k) == 0)
            continue;
        xd_get_fraction(all, k, all->value);
        mpz_lcm(multiple, multiple, mpq_denref(all->value));
        TRY(xd_require_memory(all->context, (double)(8 * mpz_size(multiple) * count)));
    }
    return EXADET_OK;
}

static exadet_status copy_entry(xd_polynomial_builder *builder, xd_polynomials *to, size_t at,
                                mpz_srcptr multiple, int64_t lowest)
{
    xd_builder *all = &builder->coefficients;
    size_t from = start_of(builder, at), terms = start_of(builder, at + 1) - from;
    size_t start = xd_start_of(to, at);
    size_t shift = terms ? (size_t)(xd_cell(builder->lowest, at) - lowest) : 0;
    if (shift + terms > XD_MAX_DEGREE + 1)
        return XD_FAIL(all->context, EXADET_ERROR_INPUT,
                       "the powers in a row are further apart than the limit of %d", XD_MAX_DEGREE);
    TRY(require_room(all->context, start + shift + terms));
    TRY(xd_set_zeros(all->context, to->coefficients, start, shift + terms));
    for (size_t k = 0; k < terms; k++) {
        if (xd_cell(all->matrix, from + k) == 0)
            continue;
        mpz_ptr numerator = mpq_numref(all->value), factor = mpq_denref(all->value);
        xd_get_fraction(all, from + k, all->value);
        mpz_divexact(factor, multiple, factor);
        mpz_mul(numerator, numerator, factor);
        TRY(xd_set_entry(all->context, to->coefficients, start + shift + k, numerator));
    }
    return xd_end_polynomial(all->context, to, at, shift + terms);
}

exadet_status xd_finish_polynomials(xd_polynomial_builder *builder, exadet_matrix *matrix,
                                    const char *variable)
{
    exadet_context *context = builder->coefficients.context;
    XD_ARENA(arena, context);
    exadet_matrix *holder;
    mpz_ptr multiple;
    TRY(xd_new_polynomials(&arena, &holder, 0, 0, variable));
    TRY(xd_new_integers(&arena, &multiple, 1));
    xd_polynomials *entries = matrix->polynomials = holder->polynomials;
    holder->polynomials = NULL;
    matrix->domain.variables = 1;
    if (builder->coefficients.filled)
        TRY(xd_add_denominators(context, matrix, false));
    if (builder->has_negative_powers)
        TRY(xd_matrix_create(context, &entries->lowest, matrix->rows, 1));
    for (size_t row = 0; row < matrix->rows; row++) {
        int64_t lowest;
        TRY(measure_row(builder, row * matrix->cols, matrix->cols, multiple, &lowest));
        if (xd_has_fractions(matrix))
            TRY(xd_set_entry(context, matrix->denominators, row, multiple));
        if (entries->lowest)
            TRY(xd_set_values(context, entries->lowest, row, 1, &lowest));
        for (size_t col = 0; col < matrix->cols; col++)
            TRY(copy_entry(builder, entries, row * matrix->cols + col, multiple, lowest));
    }
    return EXADET_OK;
}
