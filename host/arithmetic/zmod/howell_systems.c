/* Nullspaces and solutions modulo any M. The rows of (A^T I) span the pairs (A x, x). In their
 * Howell form, those that start with zeros span all the pairs that do. The x are written backwards,
 * so that a prime would give the vectors that the echelon form does. */
#include "host/arithmetic/zmod/howell.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"

/* Its last n rows and columns are the form of the null vectors. The last `negated` columns of A
 * change their sign. */
static exadet_status find_form(xd_job *job, xd_arena *arena, exadet_matrix **form,
                               const exadet_matrix *a, size_t negated, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *transpose, *pairs;
    size_t n = a->cols;
    if (a->rows > n) {
        double begun = xd_begin_part(job, (double)a->rows / (double)(a->rows + 4 * n));
        TRY(xd_howell_form(job, &scratch, (exadet_matrix **)&a, a, modulus));
        xd_end_part(job, begun);
    }
    TRY(xd_new_transpose(&scratch, &transpose, a));
    TRY(xd_new_matrix(&scratch, &pairs, n, a->rows + n));
    TRY(xd_copy_into(job->context, pairs, 0, 0, transpose));
    for (size_t j = 0; j < n; j++)
        TRY(xd_set_values(job->context, pairs, (j + 1) * pairs->cols - 1 - j, 1,
                          &(int64_t){j + negated < n ? 1 : -1}));
    return xd_howell_form(job, arena, form, pairs, modulus);
}

/* Entry j of the null vector that ends at entry i. */
static int64_t cell_of(const exadet_matrix *form, size_t i, size_t j)
{
    return xd_cell(form, (form->rows - i) * form->cols - 1 - j);
}

exadet_status xd_howell_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->cols, count = 0, *ends;
    exadet_matrix *form;
    xd_view view;
    if (mpz_cmp_ui(modulus, 1) == 0 || n == 0)
        return xd_new_matrix(arena, result, 0, n);
    TRY(find_form(job, &scratch, &form, matrix, 0, modulus));
    TRY(XD_NEW(&scratch, &ends, n));
    for (size_t i = 0; i < n; i++)
        if (mpz_cmp(xd_view_cell(&view, form, cell_of(form, i, i)), modulus) != 0)
            ends[count++] = i;
    TRY(xd_new_matrix(arena, result, count, n));
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j <= ends[i]; j++)
            TRY(xd_copy_cell(job->context, *result, i * n + j, form, cell_of(form, ends[i], j)));
    return EXADET_OK;
}

/* With B negated, the null vectors (x, t) are the solutions of A x = B t. Each column of B has one
 * if the t can be anything. */
exadet_status xd_howell_solution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *both, size_t sides, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = both->cols - sides;
    exadet_matrix *form;
    *result = NULL;
    if (mpz_cmp_ui(modulus, 1) == 0 || sides == 0)
        return xd_new_matrix(arena, result, n, sides);
    TRY(find_form(job, &scratch, &form, both, sides, modulus));
    for (size_t j = n; j < n + sides; j++)
        if (cell_of(form, j, j) != 1)
            return EXADET_OK;
    TRY(xd_new_matrix(arena, result, n, sides));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < sides; j++)
            TRY(xd_copy_cell(job->context, *result, i * sides + j, form, cell_of(form, n + j, i)));
    return EXADET_OK;
}
