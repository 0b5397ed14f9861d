/* A system modulo M is solved on each block of a direct sum. */
#include <string.h>

#include "host/arithmetic/integer/splitter.h"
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
                               const xd_split_part *part, const exadet_matrix *a,
                               const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *block;
    exadet_matrix *sides = NULL;
    xd_modular_solution own;
    TRY(xd_get_part(&scratch, &block, a, part));
    if (b)
        TRY(xd_new_submatrix(&scratch, &sides, b, part->rows, part->row_count, NULL, b->cols));
    TRY(xd_solve_block_modulo(job, &scratch, &own, block, sides, modulus));
    mpz_mul(found->det, found->det, own.det);
    mpz_mod(found->det, found->det, modulus);
    if (own.x) {
        return found->x ? scatter(job->context, found->x, part->cols, b ? NULL : part->rows, own.x)
                        : EXADET_OK;
    }
    bool has_null_vectors = found->x && own.right_null;
    *found = (xd_modular_solution){.det = found->det};
    if (!has_null_vectors)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, &found->right_null, 1, a->rows));
    TRY(xd_new_matrix(arena, &found->left_null, 1, a->rows));
    TRY(scatter(job->context, found->right_null, NULL, part->cols, own.right_null));
    return scatter(job->context, found->left_null, NULL, part->rows, own.left_null);
}

typedef struct {
    xd_arena *arena;
    xd_split *sum;
    xd_modular_solution *found;
    const exadet_matrix *a, *b;
    mpz_srcptr modulus;
} summands;

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    const summands *work = shared;
    TRY(add_block(job, work->arena, work->found, part, work->a, work->b, work->modulus));
    work->sum->is_settled = !work->found->x && !work->found->right_null;
    return EXADET_OK;
}

/* Lists the lines of all parts in turn, and joins neighbours until each has the least order. */
static void join_small_parts(xd_split *sum, size_t *rows, size_t *cols)
{
    size_t count = 0;
    for (size_t i = 0, first = 0, end = 0; i < sum->count; i++) {
        memcpy(rows + end, sum->parts[i].rows, sum->parts[i].row_count * sizeof *rows);
        memcpy(cols + end, sum->parts[i].cols, sum->parts[i].row_count * sizeof *cols);
        end += sum->parts[i].row_count;
        if (end - first >= LEAST_ORDER || i + 1 == sum->count) {
            sum->parts[count++] =
                (xd_split_part){rows + first, cols + first, end - first, end - first};
            first = end;
        }
    }
    sum->count = count;
}

exadet_status xd_solve_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, *rows = NULL, *cols = NULL;
    xd_split sum = {0};
    if (n > 2 * (size_t)LEAST_ORDER && xd_is_left_to_us(job->options))
        TRY(xd_split_matrix(job, &scratch, &sum, a, XD_DIRECT_SUM));
    if (sum.count > 1 && xd_has_square_parts(&sum)) {
        TRY(XD_NEW(&scratch, &rows, n));
        TRY(XD_NEW(&scratch, &cols, n));
        join_small_parts(&sum, rows, cols);
    }
    if (!rows || sum.count == 1)
        return xd_solve_block_modulo(job, arena, found, a, b, modulus);
    *found = (xd_modular_solution){0};
    TRY(xd_new_integers(arena, &found->det, 1));
    TRY(xd_new_matrix(arena, &found->x, n, b ? b->cols : n));
    mpz_set_ui(found->det, 1);
    TRY(xd_visit_parts(job, &sum, add_part, &(summands){arena, &sum, found, a, b, modulus}));
    if (xd_permutation_sign(rows, n) != xd_permutation_sign(cols, n))
        mpz_neg(found->det, found->det);
    mpz_mod(found->det, found->det, modulus);
    return EXADET_OK;
}
