/* A recorded elimination on GMP's integers, modulo one that is too long for Markowitz's method. */
#include <math.h>

#include "host/algorithms/sparse/replay.h"
#include "host/base/builder.h"
#include "host/runtime/progress.h"

typedef struct {
    const exadet_matrix *matrix;
    xd_lu_pattern pattern;
    mpz_srcptr modulus;
    mpz_ptr dense; /* the row in hand, which is reduced only where it is read */
    mpz_ptr upper; /* the fixed rows of U, each over its pivot */
} elimination;

static void eliminate_row(const elimination *work, const xd_core *core, size_t index)
{
    const xd_recorded_row *rows = work->pattern.rows, *row = &rows[index];
    size_t limbs = mpz_size(work->modulus) + 8;
    XD_EACH_CELL (at, work->matrix, index) {
        xd_view view;
        mpz_set(&work->dense[work->matrix->columns[at]],
                xd_view_cell(&view, work->matrix, xd_cell(work->matrix, at)));
    }
    for (size_t k = 0; k < row->lower_count; k++) {
        const xd_recorded_row *earlier = &rows[row->lower[k]];
        mpz_ptr factor = &work->dense[row->lower[k]];
        if (xd_is_halted(core, 16 * limbs * limbs * earlier->upper_count))
            return;
        mpz_mod(factor, factor, work->modulus);
        for (size_t j = 1; mpz_sgn(factor) && j < earlier->upper_count; j++)
            mpz_submul(&work->dense[earlier->upper[j]], factor, &work->upper[earlier->offset + j]);
        mpz_set_ui(factor, 0);
    }
}

/* False if the pivot is no unit. */
static bool keep_row(const elimination *work, mpz_t product, const xd_recorded_row *row)
{
    mpz_ptr pivot = &work->dense[*row->upper], inverse = &work->upper[row->offset];
    mpz_mul(product, product, pivot);
    mpz_mod(product, product, work->modulus);
    if (!mpz_invert(inverse, pivot, work->modulus))
        return false;
    mpz_set_ui(pivot, 0);
    for (size_t j = 1; j < row->upper_count; j++) {
        mpz_ptr entry = &work->dense[row->upper[j]];
        mpz_mul(entry, entry, inverse);
        mpz_mod(&work->upper[row->offset + j], entry, work->modulus);
        mpz_set_ui(entry, 0);
    }
    return true;
}

static exadet_status list_root(xd_job *job, xd_builder *builder, const elimination *work)
{
    size_t fixed = work->pattern.fixed, rows = work->matrix->rows, cols = work->matrix->cols;
    TRY(xd_begin_list(builder, rows - fixed, cols - fixed));
    for (size_t i = fixed; i < rows; i++) {
        eliminate_row(work, job->core, i);
        TRY(xd_poll(job));
        for (size_t j = fixed; j < cols; j++) {
            mpz_ptr entry = &work->dense[j];
            if (mpz_sgn(entry))
                mpz_mod(entry, entry, work->modulus);
            if (mpz_sgn(entry) == 0)
                continue;
            TRY(xd_list_place(builder, i - fixed, j - fixed));
            TRY(xd_set_entry(job->context, builder->matrix, builder->listed - 1, entry));
            mpz_set_ui(entry, 0);
        }
    }
    return EXADET_OK;
}

exadet_status xd_replay_modulo(xd_job *job, xd_arena *arena, exadet_matrix **root, mpz_t product,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_builder builder;
    XD_ARENA(scratch, job->context);
    elimination work = {.matrix = matrix, .modulus = modulus};
    *root = NULL;
    TRY(xd_new_lu_pattern(job, &scratch, &work.pattern, matrix, INFINITY));
    size_t integers = matrix->cols + work.pattern.upper;
    TRY(xd_arena_charge(&scratch, integers * (mpz_size(modulus) + 3) * sizeof(mp_limb_t)));
    TRY(xd_new_integers(&scratch, &work.dense, integers));
    work.upper = work.dense + matrix->cols;
    mpz_set_ui(product, 1);
    for (size_t i = 0, offset = 0; i < work.pattern.fixed; i++) {
        xd_recorded_row *row = &work.pattern.rows[i];
        row->offset = offset;
        offset += row->upper_count;
        eliminate_row(&work, job->core, i);
        TRY(xd_poll(job));
        if (!keep_row(&work, product, row))
            return EXADET_OK;
    }
    TRY(xd_new_builder(&scratch, &builder));
    TRY(list_root(job, &builder, &work));
    TRY(xd_finish_matrix(&builder, root));
    return xd_adopt_matrix(arena, *root);
}
