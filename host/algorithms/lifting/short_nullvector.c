#include "host/algorithms/lifting/short_nullvector.h"

#include <string.h>

#include "host/arithmetic/integer/solution_check.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

/* Modulo the prime, the free column is the sum of the others times these weights. For side 1 it
 * is a row. The weights are spoilt. */
typedef struct {
    size_t side, free_line;
    int32_t *weights;
    uint32_t prime;
} dependency;

static exadet_status verify(xd_job *job, xd_screening *result, const exadet_matrix *matrix,
                            dependency line)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    mpz_ptr vector;
    TRY(xd_poll(job));
    int32_t denominator = xd_clear_short_fractions(
        (xd_block){.data = line.weights, .rows = 1, .cols = n, .stride = n}, line.prime);
    if (denominator == 0)
        return EXADET_OK;
    line.weights[line.free_line] = -denominator;
    TRY(xd_new_integers(&arena, &vector, n));
    for (size_t k = 0; k < n; k++)
        if (line.weights[k])
            mpz_set_si(&vector[k], line.weights[k]);
    if ((result->has_null_vector = xd_is_solution(job, matrix, line.side, vector, NULL))) {
        xd_take_route(job, XD_BY_SHORT_NULL_VECTOR);
        if (line.side)
            xd_take_route(job, XD_BY_LEFT_NULL_VECTOR);
        XD_DETAIL(job, "verified a %s kernel vector from one prime", line.side ? "left" : "right");
    }
    return EXADET_OK;
}

static exadet_status try_inverse(xd_job *job, xd_screening *result, const exadet_matrix *matrix,
                                 const xd_inverse *inverse, size_t side)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, free_line = side ? inverse->free_row : inverse->free_column;
    xd_block whole = {.data = inverse->entries, .rows = n, .cols = n, .stride = n};
    xd_block line = {.rows = side ? 1 : n, .cols = side ? n : 1, .stride = side ? n : 1};
    xd_block weights = line;
    TRY(XD_NEW(&arena, &line.data, 2 * n));
    weights.data = line.data + n;
    for (size_t k = 0; k < n; k++) {
        xd_view view;
        xd_entry(&view, matrix, side ? free_line : k, side ? k : free_line);
        line.data[k] = xd_mod((int64_t)mpz_fdiv_ui(view.value, inverse->prime), inverse->prime);
    }
    xd_multiply(job->core, &(xd_product){.c = weights,
                                         .a = side ? line : whole,
                                         .b = side ? whole : line,
                                         .moduli = &inverse->prime});
    return verify(job, result, matrix,
                  (dependency){.side = side,
                               .free_line = free_line,
                               .weights = weights.data,
                               .prime = inverse->prime});
}

/* The columns of the invertible submatrix are the rows of its inverse that are not zero. */
static void list_columns(size_t *columns, const xd_inverse *inverse, size_t n)
{
    for (size_t i = 0, first = 0, last = n; i < n; i++) {
        const int32_t *row = inverse->entries + i * n;
        size_t zeros = 0;
        while (zeros < n && row[zeros] == 0)
            zeros++;
        columns[zeros < n ? first++ : --last] = i;
    }
}

exadet_status xd_short_null_by_inverse(xd_job *job, xd_arena *arena, xd_screening *result,
                                       const exadet_matrix *matrix, const xd_inverse *inverse)
{
    *result = (xd_screening){.prime = inverse->prime, .rank = inverse->rank};
    TRY(XD_NEW(arena, &result->columns, matrix->rows));
    for (size_t side = 0; side < 2 && !result->has_null_vector; side++)
        TRY(try_inverse(job, result, matrix, inverse, side));
    if (!result->has_null_vector)
        list_columns(result->columns, inverse, matrix->rows);
    return EXADET_OK;
}

/* The reduced echelon form of a matrix modulo a prime. */
typedef struct {
    xd_block block;
    xd_lu lu;
    size_t *columns;
    uint32_t prime;
} echelon_form;

static exadet_status new_form(xd_job *job, xd_arena *arena, echelon_form *form, size_t rows,
                              size_t cols)
{
    TRY(xd_new_block(arena, &form->block, rows, cols));
    TRY(xd_new_lu(job, arena, &form->lu, cols));
    return XD_NEW(arena, &form->columns, cols);
}

static exadet_status eliminate(xd_job *job, echelon_form *form)
{
    xd_lu_decompose(job->core, &form->lu, form->block, form->prime);
    xd_lu_columns(&form->lu, form->columns, form->block.cols);
    return xd_poll(job);
}

static exadet_status try_first_free_column(xd_job *job, xd_screening *result,
                                           const exadet_matrix *matrix, const echelon_form *form,
                                           size_t side)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, rank = form->lu.rank;
    dependency line = {.side = side, .free_line = form->columns[rank], .prime = form->prime};
    TRY(XD_NEW(&arena, &line.weights, n));
    memset(line.weights, 0, n * sizeof *line.weights);
    for (size_t i = 0; i < rank; i++)
        line.weights[form->columns[i]] = xd_row(form->block, i)[rank];
    return verify(job, result, matrix, line);
}

/* The first rank + 1 rows depend on one another, and the columns with pivots show how. */
exadet_status xd_short_null_by_lu(xd_job *job, xd_arena *arena, xd_screening *result,
                                  const exadet_matrix *matrix, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    echelon_form right = {.prime = prime}, left = {.prime = prime};
    TRY(new_form(job, &scratch, &right, matrix->rows, matrix->cols));
    xd_reduce_once(job->core, matrix, prime, right.block);
    TRY(eliminate(job, &right));
    size_t rank = right.lu.rank;
    *result = (xd_screening){.prime = prime, .rank = rank, .det = right.lu.det};
    if (rank == matrix->rows || rank == 0)
        return EXADET_OK;
    TRY(XD_NEW(arena, &result->columns, matrix->rows));
    memcpy(result->columns, right.columns, matrix->cols * sizeof *right.columns);
    TRY(try_first_free_column(job, result, matrix, &right, 0));
    if (result->has_null_vector)
        return EXADET_OK;
    TRY(new_form(job, &scratch, &left, rank, rank + 1));
    xd_reduce_once(job->core, matrix, prime, right.block);
    for (size_t i = 0; i <= rank; i++)
        for (size_t j = 0; j < rank; j++)
            xd_row(left.block, j)[i] = xd_row(right.block, i)[right.columns[j]];
    TRY(eliminate(job, &left));
    return try_first_free_column(job, result, matrix, &left, 1);
}
