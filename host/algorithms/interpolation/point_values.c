#include "host/algorithms/interpolation/point_values.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/reducer.h"
#include "kernels/scalar.h"

/* In multiply-adds of a product: a value by a transform, a rare term, and a monomial's value. */
enum { TRANSFORM_MACS = 80, RARE_TERM_MACS = 60, MONOMIAL_MACS = 60 };

enum { MOST_RUN = 32, RUN_VALUES = 1 << 18, POWER_BITS = 48 };

static double product_macs(const xd_interpolation *plan)
{
    double monomials = (double)plan->monomials.count;
    return fmin(monomials * (double)xd_value_count(plan->shape),
                RARE_TERM_MACS * (double)xd_term_count(plan->matrix)) +
           MONOMIAL_MACS * monomials;
}

static double transform_macs(const xd_interpolation *plan)
{
    size_t variables = plan->matrix->domain.variables - (plan->shape.goal == XD_POINT_PENCIL);
    return plan->nodes == XD_ROOTS_OF_UNITY && variables == 1
               ? TRANSFORM_MACS * (double)xd_value_count(plan->shape)
               : INFINITY;
}

double xd_valuation_macs(const xd_interpolation *plan)
{
    return fmin(product_macs(plan), transform_macs(plan)) + 4 * (double)xd_value_count(plan->shape);
}

/* Sets each term's place to the value that it adds to. */
static void find_destinations(const xd_interpolation *plan, size_t *places)
{
    const exadet_matrix *matrix = plan->matrix;
    xd_point_shape shape = plan->shape;
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                size_t j = matrix->columns[at];
                if (shape.goal == XD_POINT_PENCIL && xd_power_of(matrix, term, plan->linear))
                    j += shape.cols;
                places[term] = j < shape.cols
                                   ? i * shape.cols + j
                                   : shape.rows * shape.cols + i * shape.sides + j - shape.cols;
            }
}

static exadet_status place_by_monomials(xd_arena *arena, xd_valuation *valuation, bool is_dense)
{
    const xd_monomials *found = &valuation->plan->monomials;
    size_t terms = xd_term_count(valuation->plan->matrix),
           values = xd_value_count(valuation->plan->shape);
    size_t *columns, rare_column = found->count;
    TRY(XD_NEW(arena, &valuation->rare, terms));
    TRY(XD_NEW(arena, &columns, found->count));
    valuation->monomials = memset(columns, 0, found->count * sizeof *columns);
    for (size_t term = 0; term < terms; term++)
        columns[found->of_term[term]]++;
    for (size_t m = 0; m < found->count; m++)
        columns[m] =
            is_dense || RARE_TERM_MACS * columns[m] >= values ? valuation->rows++ : --rare_column;
    valuation->size = valuation->rows * values;
    for (size_t term = 0; term < terms; term++) {
        size_t column = columns[found->of_term[term]], value = valuation->places[term];
        valuation->places[term] =
            column < valuation->rows ? column * values + value : valuation->size++;
        if (column >= valuation->rows)
            valuation->rare[valuation->rare_count++] = (struct xd_rare_term){value, column};
    }
    return EXADET_OK;
}

/* Chooses the rows of the first matrix, so that the two are smallest together. */
static exadet_status split_lengths(xd_valuation *valuation, exadet_context *context,
                                   const size_t *lengths, size_t values)
{
    XD_ARENA(arena, context);
    size_t *counts, least = SIZE_MAX;
    TRY(XD_NEW(&arena, &counts, valuation->long_rows + 1));
    memset(counts, 0, (valuation->long_rows + 1) * sizeof *counts);
    for (size_t value = 0; value < values; value++)
        counts[lengths[value]]++;
    for (size_t rows = valuation->long_rows, longer = 0; rows > 0; longer += counts[rows--]) {
        size_t cost = rows * values + 2 * longer * valuation->long_rows;
        if (cost < least)
            least = cost, valuation->rows = rows;
    }
    return EXADET_OK;
}

/* A term past the bound on the degree is in no product of the minor, and is left out. */
static exadet_status place_by_powers(xd_arena *arena, xd_valuation *valuation)
{
    const xd_interpolation *plan = valuation->plan;
    size_t terms = xd_term_count(plan->matrix), values = xd_value_count(plan->shape);
    size_t *lengths, *ranks, degree = plan->grid.degrees[0];
    TRY(XD_NEW(arena, &lengths, values));
    TRY(XD_NEW(arena, &ranks, values));
    TRY(XD_NEW(arena, &valuation->long_values, values));
    memset(lengths, 0, values * sizeof *lengths);
    valuation->long_rows = 1;
    for (size_t term = 0; term < terms; term++) {
        size_t power = (size_t)xd_power_of(plan->matrix, term, plan->variables[0]);
        size_t *length = &lengths[valuation->places[term]];
        *length = power <= degree ? xd_max(*length, power + 1) : *length;
        valuation->long_rows = xd_max(valuation->long_rows, *length);
    }
    TRY(split_lengths(valuation, arena->context, lengths, values));
    for (size_t value = 0; value < values; value++)
        if (lengths[value] > valuation->rows)
            valuation->long_values[ranks[value] = valuation->long_count++] = value;
    for (size_t term = 0; term < terms; term++) {
        size_t power = (size_t)xd_power_of(plan->matrix, term, plan->variables[0]);
        size_t value = valuation->places[term];
        valuation->places[term] =
            power > degree ? SIZE_MAX
            : lengths[value] > valuation->rows
                ? valuation->rows * values + power * valuation->long_count + ranks[value]
                : power * values + value;
    }
    valuation->size = valuation->rows * values + valuation->long_rows * valuation->long_count;
    return EXADET_OK;
}

static exadet_status new_rows(xd_arena *arena, xd_block *block, size_t rows, size_t cols)
{
    *block = (xd_block){.rows = rows, .cols = cols, .stride = cols};
    return XD_NEW(arena, &block->data, rows * cols);
}

exadet_status xd_new_valuation(xd_job *job, xd_arena *arena, xd_valuation *valuation,
                               const xd_interpolation *plan, const xd_grid *grid, bool is_dense)
{
    size_t values = xd_value_count(plan->shape), lanes = job->core->kernels->lanes;
    size_t run = xd_min(MOST_RUN, RUN_VALUES / xd_max(values, plan->monomials.count) + 1);
    *valuation =
        (xd_valuation){.plan = plan,
                       .grid = grid,
                       .run = run > lanes ? run / lanes * lanes : run,
                       .has_transforms = !is_dense && transform_macs(plan) < product_macs(plan)};
    if (valuation->has_transforms)
        valuation->run = xd_max(MOST_RUN, xd_coset_length_of(plan));
    TRY(XD_NEW(arena, &valuation->places, xd_term_count(plan->matrix)));
    find_destinations(plan, valuation->places);
    TRY(valuation->has_transforms ? place_by_powers(arena, valuation)
                                  : place_by_monomials(arena, valuation, is_dense));
    TRY(XD_NEW(arena, &valuation->rooms, job->core->threads));
    for (struct xd_value_room *own = valuation->rooms; own < valuation->rooms + job->core->threads;
         own++) {
        TRY(new_rows(arena, &own->values, valuation->run, values));
        TRY(new_rows(arena, &own->long_values, valuation->run, valuation->long_count));
        TRY(new_rows(arena, &own->monomials, valuation->run,
                     valuation->has_transforms ? 0 : plan->monomials.count));
        TRY(XD_NEW(arena, &own->product, MOST_RUN));
        TRY(XD_NEW(arena, &own->squares, plan->grid.axes * POWER_BITS * MOST_RUN));
    }
    return EXADET_OK;
}

void xd_load_coefficients(const xd_core *core, const xd_valuation *valuation,
                          xd_prime_values *prime)
{
    const exadet_matrix *all = valuation->plan->matrix->polynomials->coefficients;
    xd_reduce_once(core, all, prime->prime, (xd_block){prime->residues, 1, all->cols, all->cols});
    for (size_t term = 0; term < all->cols; term++)
        if (valuation->places[term] != SIZE_MAX)
            prime->coefficients[valuation->places[term]] = prime->residues[term];
}

static void multiply_run(double *restrict to, const double *restrict by, uint32_t prime)
{
    double p = prime, inverse = 1 / p;
    for (size_t i = 0; i < MOST_RUN; i++)
        to[i] = xd_near_residue(to[i] * by[i], p, inverse);
}

/* Multiplies by a power of one axis's nodes. `squares` has their first *known repeated squares. */
static void multiply_by_power(double *product, double *squares, size_t *known, int64_t power,
                              uint32_t prime)
{
    for (size_t bit = 0; power >> bit; bit++) {
        double *square = squares + bit * MOST_RUN;
        if (bit == *known) {
            memcpy(square, square - MOST_RUN, MOST_RUN * sizeof *square);
            multiply_run(square, square - MOST_RUN, prime);
            ++*known;
        }
        if (power >> bit & 1)
            multiply_run(product, square, prime);
    }
}

/* A monomial that is a multiple of the one before it starts from that one's values. */
xd_block xd_find_monomials(const xd_core *core, const xd_valuation *valuation,
                           const xd_prime_values *prime, xd_share points)
{
    const xd_interpolation *plan = valuation->plan;
    const struct xd_value_room *own = &valuation->rooms[core->index];
    const size_t *examples = plan->monomials.examples;
    size_t axes = plan->grid.axes, known[XD_MOST_AXES];
    int64_t powers[XD_MOST_AXES], before[XD_MOST_AXES] = {0};
    for (size_t a = 0; a < axes; a++) {
        known[a] = 1;
        for (size_t i = 0; i < MOST_RUN; i++) {
            size_t point = points.first + xd_min(i, points.count - 1);
            own->squares[a * POWER_BITS * MOST_RUN + i] =
                prime->nodes[valuation->grid ? valuation->grid->axes[a].first_node +
                                                   valuation->grid->powers[point * axes + a]
                                             : point];
        }
    }
    for (size_t m = 0; m < plan->monomials.count; m++) {
        bool continues = m > 0;
        for (size_t a = 0; a < axes; a++) {
            powers[a] = xd_power_of(plan->matrix, examples[m], plan->variables[a]);
            continues &= powers[a] >= before[a];
        }
        for (size_t i = 0; !continues && i < MOST_RUN; i++)
            own->product[i] = 1;
        for (size_t a = 0; a < axes; before[a] = powers[a], a++)
            multiply_by_power(own->product, own->squares + a * POWER_BITS * MOST_RUN, &known[a],
                              powers[a] - (continues ? before[a] : 0), prime->prime);
        for (size_t i = 0; i < points.count; i++)
            xd_row(own->monomials, i)[valuation->monomials[m]] = (int32_t)own->product[i];
    }
    return xd_window(own->monomials, 0, 0, points.count, own->monomials.cols);
}

static void transform(const xd_core *core, const xd_valuation *valuation,
                      const xd_prime_values *prime, xd_block values, xd_share points)
{
    xd_block extra = valuation->rooms[core->index].long_values;
    size_t first = points.first / prime->cosets.length, count = points.count / prime->cosets.length;
    xd_evaluate(core, &prime->cosets, values.data,
                (xd_block){prime->coefficients, valuation->rows, values.cols, values.cols}, first,
                count);
    if (extra.cols)
        xd_evaluate(core, &prime->cosets, extra.data,
                    (xd_block){prime->coefficients + valuation->rows * values.cols,
                               valuation->long_rows, extra.cols, extra.cols},
                    first, count);
    for (size_t i = 0; i < points.count; i++)
        for (size_t j = 0; j < extra.cols; j++)
            xd_row(values, i)[valuation->long_values[j]] = xd_row(extra, i)[j];
}

xd_block xd_find_values(const xd_core *core, const xd_valuation *valuation,
                        const xd_prime_values *prime, xd_share points)
{
    xd_block values = valuation->rooms[core->index].values;
    values.rows = points.count;
    if (valuation->has_transforms) {
        transform(core, valuation, prime, values, points);
        return values;
    }
    xd_block monomials = xd_find_monomials(core, valuation, prime, points);
    const int32_t *rare = prime->coefficients + valuation->rows * values.cols;
    double p = prime->prime, inverse = 1 / p;
    if (valuation->rows)
        xd_multiply(core, &(xd_product){
                              .c = values,
                              .a = xd_window(monomials, 0, 0, points.count, valuation->rows),
                              .b = {prime->coefficients, valuation->rows, values.cols, values.cols},
                              .moduli = &prime->prime});
    else
        memset(values.data, 0, values.rows * values.cols * sizeof *values.data);
    for (size_t k = 0; k < valuation->rare_count; k++)
        for (size_t i = 0; i < points.count; i++) {
            int32_t *value = xd_row(values, i) + valuation->rare[k].value;
            *value = (int32_t)xd_near_residue(
                *value + (double)rare[k] * xd_row(monomials, i)[valuation->rare[k].monomial], p,
                inverse);
        }
    return values;
}
