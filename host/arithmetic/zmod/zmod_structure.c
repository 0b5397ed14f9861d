/* A system modulo M is solved on each block of a direct sum. */
#include <string.h>

#include "host/arithmetic/integer/direct_sum.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/sparse.h"

enum { LEAST_ORDER = 16 }; /* smaller blocks are taken together, as each has a start to pay for */

/* Copies a matrix to these rows and columns of another. NULL stands for the first so many. */
static exadet_status scatter(exadet_context *context, exadet_matrix *to, const size_t *rows,
                             const size_t *cols, const exadet_matrix *from)
{
    for (size_t i = 0; i < from->rows; i++)
        for (size_t j = 0; j < from->cols; j++)
            TRY(xd_copy_cell(context, to, (rows ? rows[i] : i) * to->cols + (cols ? cols[j] : j),
                             from, xd_cell(from, i * from->cols + j)));
    return EXADET_OK;
}

/* Leaves found->x as NULL once a block has no solution. Null vectors are kept only while theirs is
 * the one such block. */
static exadet_status add_block(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                               xd_summand part, const exadet_matrix *a, const exadet_matrix *b,
                               mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *block;
    exadet_matrix *sides = NULL;
    xd_modular_solution own;
    TRY(xd_get_summand(&scratch, &block, a, part));
    if (b)
        TRY(xd_new_submatrix(&scratch, &sides, b, part.rows, part.row_count, NULL, b->cols));
    TRY(xd_solve_block_modulo(job, &scratch, &own, block, sides, modulus));
    mpz_mul(found->det, found->det, own.det);
    mpz_mod(found->det, found->det, modulus);
    if (own.x) {
        return found->x ? scatter(job->context, found->x, part.cols, b ? NULL : part.rows, own.x)
                        : EXADET_OK;
    }
    bool has_null_vectors = found->x && own.right_null;
    *found = (xd_modular_solution){.det = found->det};
    if (!has_null_vectors)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, &found->right_null, 1, a->rows));
    TRY(xd_new_matrix(arena, &found->left_null, 1, a->rows));
    TRY(scatter(job->context, found->right_null, NULL, part.cols, own.right_null));
    return scatter(job->context, found->left_null, NULL, part.rows, own.left_null);
}

static bool splits_into_squares(xd_direct_sum sum)
{
    for (size_t i = 0; i < sum.count; i++)
        if (sum.parts[i].row_count != sum.parts[i].col_count)
            return false;
    return sum.count > 1;
}

exadet_status xd_solve_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, *rows, *cols;
    xd_direct_sum sum = {0};
    if (n > 2 * (size_t)LEAST_ORDER && xd_is_left_to_us(job->options))
        TRY(xd_find_summands(job, &scratch, &sum, a, false));
    if (!splits_into_squares(sum))
        return xd_solve_block_modulo(job, arena, found, a, b, modulus);
    *found = (xd_modular_solution){0};
    TRY(xd_new_integers(arena, &found->det, 1));
    TRY(xd_new_matrix(arena, &found->x, n, b ? b->cols : n));
    TRY(XD_NEW(&scratch, &rows, n));
    TRY(XD_NEW(&scratch, &cols, n));
    mpz_set_ui(found->det, 1);
    for (size_t i = 0, first = 0, end = 0; i < sum.count; i++) {
        memcpy(rows + end, sum.parts[i].rows, sum.parts[i].row_count * sizeof *rows);
        memcpy(cols + end, sum.parts[i].cols, sum.parts[i].row_count * sizeof *cols);
        end += sum.parts[i].row_count;
        if (end - first < LEAST_ORDER && end < n)
            continue;
        xd_summand part = {.rows = rows + first,
                           .cols = cols + first,
                           .row_count = end - first,
                           .col_count = end - first};
        TRY(add_block(job, arena, found, part, a, b, modulus));
        if (!found->x && !found->right_null)
            return EXADET_OK;
        first = end;
    }
    if (xd_permutation_sign(rows, n) != xd_permutation_sign(cols, n))
        mpz_neg(found->det, found->det);
    mpz_mod(found->det, found->det, modulus);
    return EXADET_OK;
}
