/* The transforms of the Smith form. The Hermite form leaves a small core. One that is square is
 * made triangular with the factors on its diagonal, as in Storjohann's thesis; any other is
 * transposed, and its own core is square. Each step is a Hermite form or a triangular solution, so
 * lengths add up only a few times. */
#include "host/arithmetic/integer/integer_product.h"
#include "host/arithmetic/zmod/howell.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"
#include "host/operations/mul/mul.h"
#include "host/operations/smith/smith.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* A Hermite form on its way to the Smith form. */
typedef struct {
    xd_hermite hermite;
    xd_hermite_core split;
    xd_transforms of_core;
    exadet_matrix *clearing; /* its rows for the pivots that are 1 */

    /* So many times the rows of the core's Smith form S are added to the rows of those pivots,
     * which keeps V short. NULL if the core is not square. */
    exadet_matrix *multiples, *negated_form;
} reduction;

/* For the core K, T = U K C and each row of T is a multiple of its pivot. So U = T C^-1 K^-1, and
 * V = C T^-1 S. The multiples reduce the other rows by T, as the Hermite form of A C would. */
static exadet_status of_triangle(xd_job *job, xd_arena *arena, reduction *work, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *core = work->split.core;
    size_t k = core->rows;
    exadet_matrix *t, *c, *part, *scaled;
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(xd_triangular_smith(job, &scratch, &t, &c, core, factors));
    TRY(xd_new_quotient(job, &scratch, &part, t, c, XD_LOWER));
    TRY(xd_new_quotient(job, arena, &work->of_core.left, part, core, XD_UPPER));
    TRY(xd_new_matrix(&scratch, &scaled, k, k));
    TRY(xd_new_matrix(arena, &work->negated_form, k, k));
    for (size_t i = 0; i < k; i++) {
        xd_view view;
        mpz_neg(entry, &factors[k - 1 - i]);
        TRY(xd_set_entry(job->context, work->negated_form, i * k + i, entry));
        for (size_t j = i; j < k; j++) {
            mpz_divexact(entry, xd_entry(&view, t, i, j), &factors[k - 1 - i]);
            TRY(xd_set_entry(job->context, scaled, i * k + j, entry));
        }
    }
    TRY(xd_new_quotient(job, arena, &work->of_core.right, c, scaled, XD_UPPER));
    TRY(xd_new_product(job, &scratch, &part, NULL, work->clearing, c));
    return xd_new_quotient(job, arena, &work->multiples, part, t, XD_UPPER);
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

/* The rows of the pivots that are 1 come first, then those of the core, and then those that become
 * zero. */
static exadet_status compose_left(xd_job *job, xd_arena *arena, exadet_matrix **left,
                                  const reduction *work)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *u = work->hermite.left;
    const size_t *rows = work->split.rows;
    size_t m = u->rows, units = work->split.units, rank = work->hermite.rank;
    exadet_matrix *top, *middle, *bottom;
    TRY(xd_new_submatrix(&scratch, &top, u, rows, units, NULL, m));
    TRY(xd_new_submatrix(&scratch, &middle, u, rows + units, rank - units, NULL, m));
    TRY(xd_new_submatrix(&scratch, &bottom, u, rows + rank, m - rank, NULL, m));
    TRY(xd_new_product(job, &scratch, &middle, NULL, work->of_core.left, middle));
    if (work->multiples)
        TRY(xd_new_product(job, &scratch, &top, top, work->multiples, middle));
    TRY(xd_new_matrix(arena, left, m, m));
    TRY(xd_copy_into(job->context, *left, 0, 0, top));
    TRY(xd_copy_into(job->context, *left, units, 0, middle));
    return xd_copy_into(job->context, *left, rank, 0, bottom);
}

static exadet_status compose_right(xd_job *job, xd_arena *arena, exadet_matrix **right,
                                   const reduction *work)
{
    XD_ARENA(scratch, job->context);
    size_t n = work->hermite.form->cols, units = work->split.units, *places;
    exadet_matrix *identity, *corner, *exchanged;
    TRY(xd_new_product(job, &scratch, &corner, NULL, work->clearing, work->of_core.right));
    if (work->multiples)
        TRY(xd_new_product(job, &scratch, &corner, corner, work->multiples, work->negated_form));
    TRY(xd_new_identity(&scratch, &identity, units));
    TRY(xd_new_matrix(&scratch, &exchanged, n, n));
    TRY(xd_copy_into(job->context, exchanged, 0, 0, identity));
    TRY(xd_copy_into(job->context, exchanged, 0, units, corner));
    TRY(xd_copy_into(job->context, exchanged, units, units, work->of_core.right));
    TRY(XD_NEW(&scratch, &places, n));
    for (size_t j = 0; j < n; j++)
        places[work->split.cols[j]] = j;
    return xd_new_submatrix(arena, right, exchanged, places, n, NULL, n);
}

exadet_status xd_smith_transforms(xd_job *job, xd_arena *arena, xd_transforms *found,
                                  const exadet_matrix *matrix, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    reduction work = {0};
    if (matrix->cols > matrix->rows)
        return of_transpose(job, arena, found, matrix, factors);
    double begun = xd_begin_part(job, 0.7);
    TRY(xd_find_hermite(job, &scratch, &work.hermite, matrix, true));
    xd_end_part(job, begun);
    xd_stage(job, "transforms");
    TRY(xd_find_core(&scratch, &work.split, &work.hermite));
    const exadet_matrix *core = work.split.core;
    TRY(xd_new_submatrix(&scratch, &work.clearing, work.split.clearing, work.split.cols,
                         work.split.units, NULL, core->cols));
    if (core->rows == 0) {
        TRY(xd_new_identity(&scratch, &work.of_core.left, 0));
        TRY(xd_new_identity(&scratch, &work.of_core.right, core->cols));
    } else {
        TRY(core->rows == core->cols ? of_triangle(job, &scratch, &work, factors)
                                     : of_transpose(job, &scratch, &work.of_core, core, factors));
    }
    xd_stage(job, "transforms");
    TRY(compose_left(job, arena, &found->left, &work));
    return compose_right(job, arena, &found->right, &work);
}
