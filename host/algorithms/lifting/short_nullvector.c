#include "host/algorithms/lifting/short_nullvector.h"

#include <string.h>

#include "host/algorithms/lifting/nullvector.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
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

static exadet_status verify(xd_job *job, bool *found, const exadet_matrix *matrix, dependency line)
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
    if ((*found = xd_is_solution(job, matrix, line.side, vector, NULL)))
        XD_DETAIL(job, "verified a %s kernel vector from one prime", line.side ? "left" : "right");
    return EXADET_OK;
}

static exadet_status try_inverse(xd_job *job, bool *found, const exadet_matrix *matrix,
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
    return verify(job, found, matrix,
                  (dependency){.side = side,
                               .free_line = free_line,
                               .weights = weights.data,
                               .prime = inverse->prime});
}

exadet_status xd_short_null_by_inverse(xd_job *job, bool *found, const exadet_matrix *matrix,
                                       const xd_inverse *inverse)
{
    *found = false;
    for (size_t side = 0; side < 2 && !*found; side++)
        TRY(try_inverse(job, found, matrix, inverse, side));
    return EXADET_OK;
}

/* The reduced echelon form of a matrix modulo a prime. */
typedef struct {
    xd_block block;
    xd_lu lu;
    size_t *columns;
    uint32_t prime;
} echelon_form;

static exadet_status eliminate(xd_job *job, xd_arena *arena, echelon_form *form,
                               const exadet_matrix *matrix)
{
    TRY(xd_new_block(arena, &form->block, matrix->rows, matrix->cols));
    TRY(xd_new_lu(job, arena, &form->lu, matrix->cols));
    TRY(XD_NEW(arena, &form->columns, matrix->cols));
    xd_reduce_once(job->core, matrix, form->prime, form->block);
    xd_lu_decompose(job->core, &form->lu, form->block, form->prime);
    xd_lu_columns(&form->lu, form->columns, matrix->cols);
    return xd_poll(job);
}

static exadet_status try_first_free_column(xd_job *job, bool *found, const exadet_matrix *matrix,
                                           const echelon_form *form, size_t side)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, rank = form->lu.rank;
    dependency line = {.side = side, .free_line = form->columns[rank], .prime = form->prime};
    TRY(XD_NEW(&arena, &line.weights, n));
    memset(line.weights, 0, n * sizeof *line.weights);
    for (size_t i = 0; i < rank; i++)
        line.weights[form->columns[i]] = xd_row(form->block, i)[rank];
    return verify(job, found, matrix, line);
}

/* The first rank + 1 rows depend on one another, and the columns with pivots show how. */
exadet_status xd_short_null_by_lu(xd_job *job, xd_screening *result, const exadet_matrix *matrix,
                                  uint32_t prime)
{
    XD_ARENA(arena, job->context);
    echelon_form right = {.prime = prime}, left = {.prime = prime};
    exadet_matrix *part, *transpose;
    TRY(eliminate(job, &arena, &right, matrix));
    size_t rank = right.lu.rank;
    *result = (xd_screening){.rank = rank, .det = right.lu.det};
    if (rank == matrix->rows || rank == 0)
        return EXADET_OK;
    TRY(try_first_free_column(job, &result->has_null_vector, matrix, &right, 0));
    if (result->has_null_vector)
        return EXADET_OK;
    TRY(xd_new_submatrix(&arena, &part, matrix, NULL, rank + 1, right.columns, rank));
    TRY(xd_new_transpose(&arena, &transpose, part));
    TRY(eliminate(job, &arena, &left, transpose));
    return try_first_free_column(job, &result->has_null_vector, matrix, &left, 1);
}
