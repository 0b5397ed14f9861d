/* The transforms of the Smith form. The Hermite form leaves a small core. One that is square is
 * made triangular with the factors on its diagonal, as in Storjohann's thesis; any other is
 * transposed, and its own core is square. Each step is a Hermite form or a triangular solution, so
 * lengths add up only a few times. */
#include "host/arithmetic/integer/integer_product.h"
#include "host/arithmetic/zmod/howell.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"
#include "host/operations/smith/smith.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* With S the Smith form, T = U K C and each row of T is a multiple of its pivot. So U = T C^-1
 * K^-1, and V = C T^-1 S. */
static exadet_status of_triangle(xd_job *job, xd_arena *arena, xd_transforms *found,
                                 const exadet_matrix *core, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    size_t k = core->rows;
    exadet_matrix *t, *c, *part, *scaled;
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(xd_triangular_smith(job, &scratch, &t, &c, core, factors));
    TRY(xd_new_quotient(job, &scratch, &part, t, c, XD_LOWER));
    TRY(xd_new_quotient(job, arena, &found->left, part, core, XD_UPPER));
    TRY(xd_new_matrix(&scratch, &scaled, k, k));
    for (size_t at = 0; at < k * k; at++) {
        xd_view view;
        mpz_divexact(entry, xd_view_cell(&view, t, xd_cell(t, at)), &factors[k - 1 - at / k]);
        TRY(xd_set_entry(job->context, scaled, at, entry));
    }
    return xd_new_quotient(job, arena, &found->right, c, scaled, XD_UPPER);
}

static exadet_status of_transpose(xd_job *job, xd_arena *arena, xd_transforms *found,
                                  const exadet_matrix *matrix, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *transpose;
    xd_transforms other;
    TRY(xd_new_transpose(&scratch, &transpose, matrix));
    TRY(xd_smith_transforms(job, &scratch, &other, transpose, factors));
    TRY(xd_new_transpose(arena, &found->left, other.right));
    return xd_new_transpose(arena, &found->right, other.left);
}

/* The lines of the pivots that are 1 come first, and then those of the core. */
static exadet_status compose(xd_job *job, xd_arena *arena, xd_transforms *found,
                             const xd_hermite *hermite, const xd_hermite_core *split,
                             xd_transforms of_core)
{
    XD_ARENA(scratch, job->context);
    size_t m = hermite->form->rows, n = hermite->form->cols, units = split->units;
    exadet_matrix *rows, *product;
    TRY(xd_new_submatrix(arena, &found->left, hermite->left, split->rows, m, NULL, m));
    TRY(xd_new_submatrix(&scratch, &rows, hermite->left, split->rows + units, split->core->rows,
                         NULL, m));
    TRY(xd_new_product(job, &scratch, &product, of_core.left, rows));
    TRY(xd_copy_into(job->context, found->left, units, 0, product));

    TRY(xd_new_matrix(arena, &found->right, n, n));
    for (size_t j = 0; j < units; j++)
        TRY(xd_set_values(job->context, found->right, split->cols[j] * n + j, 1, &(int64_t){1}));
    TRY(xd_new_product(job, &scratch, &product, split->clearing, of_core.right));
    return xd_copy_into(job->context, found->right, 0, units, product);
}

exadet_status xd_smith_transforms(xd_job *job, xd_arena *arena, xd_transforms *found,
                                  const exadet_matrix *matrix, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    xd_hermite hermite;
    xd_hermite_core split;
    xd_transforms of_core;
    if (matrix->cols > matrix->rows)
        return of_transpose(job, arena, found, matrix, factors);
    double begun = xd_begin_part(job, 0.7);
    TRY(xd_find_hermite(job, &scratch, &hermite, matrix, true));
    xd_end_part(job, begun);
    xd_stage(job, "transforms");
    TRY(xd_find_core(&scratch, &split, &hermite));
    if (split.core->rows == 0) {
        TRY(xd_new_identity(&scratch, &of_core.left, 0));
        TRY(xd_new_identity(&scratch, &of_core.right, split.core->cols));
    } else {
        TRY((split.core->rows == split.core->cols ? of_triangle : of_transpose)(
            job, &scratch, &of_core, split.core, factors));
    }
    xd_stage(job, "transforms");
    return compose(job, arena, found, &hermite, &split, of_core);
}
