/* Between a matrix over a field and the numbers that have a block for each of its entries. */
#include <string.h>

#include "host/arithmetic/polynomial/extension.h"
#include "host/base/polynomial_builder.h"
#include "host/operations/field/field.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_extension ring;
    const exadet_matrix *matrix;
    exadet_matrix *blocks;
    size_t width;  /* of a block */
    mpz_ptr entry; /* k integers */

    /* NULL, unless the modulus is below 2^31: a block by rows, and the field's polynomial negated.
     */
    int64_t *words, *opposite;
} expansion;

/* The place of the first cell in row r of a block. */
static size_t place_of(const expansion *work, size_t row, size_t at, size_t r)
{
    const exadet_matrix *matrix = work->matrix;
    size_t before = xd_is_sparse(work->blocks) ? at - matrix->starts[row] : matrix->columns[at];
    return xd_row_start(work->blocks, row * work->ring.degree + r) + before * work->width;
}

static exadet_status put_words(exadet_context *context, const expansion *work, size_t row,
                               size_t at)
{
    size_t k = work->ring.degree, width = work->width;
    uint64_t modulus = mpz_get_ui(work->ring.modulus);
    int64_t *words = work->words;
    for (size_t r = 0; r < k; r++)
        words[r * width] = 0;
    XD_EACH_TERM (term, work->matrix, at)
        words[(size_t)xd_power_of(work->matrix, term, 0) * width] =
            xd_cell(work->matrix->polynomials->coefficients, term);
    for (size_t s = 1; s < width; s++) {
        int64_t top = words[(k - 1) * width + s - 1];
        for (size_t r = 0; r < k; r++) {
            uint64_t sum =
                (uint64_t)((r ? words[(r - 1) * width + s - 1] : 0) + top * work->opposite[r]);
            words[r * width + s] = (int64_t)(modulus == 2    ? sum & 1
                                             : sum < modulus ? sum
                                                             : sum % modulus);
        }
    }
    for (size_t r = 0; r < k; r++)
        TRY(xd_set_values(context, work->blocks, place_of(work, row, at, r), width,
                          words + r * width));
    return EXADET_OK;
}

static exadet_status put_integers(exadet_context *context, const expansion *work, size_t row,
                                  size_t at)
{
    xd_view view;
    for (size_t r = 0; r < work->ring.degree; r++)
        mpz_set_ui(work->entry + r, 0);
    XD_EACH_TERM (term, work->matrix, at)
        mpz_set(work->entry + xd_power_of(work->matrix, term, 0),
                xd_coefficient(&view, work->matrix, term));
    for (size_t s = 0; s < work->width; s++) {
        if (s > 0)
            xd_times_generator(&work->ring, work->entry);
        for (size_t r = 0; r < work->ring.degree; r++)
            TRY(xd_set_entry(context, work->blocks, place_of(work, row, at, r) + s,
                             work->entry + r));
    }
    return EXADET_OK;
}

static void set_pattern(const expansion *work)
{
    size_t count = 0;
    for (size_t i = 0; i < work->blocks->rows; i++) {
        work->blocks->starts[i] = count;
        XD_EACH_CELL (at, work->matrix, i / work->ring.degree)
            for (size_t s = 0; s < work->width; s++)
                work->blocks->columns[count++] =
                    (uint32_t)(work->matrix->columns[at] * work->width + s);
    }
    work->blocks->starts[work->blocks->rows] = count;
}

static exadet_status new_blocks(const xd_job *job, xd_arena *arena, expansion *work)
{
    const exadet_matrix *matrix = work->matrix;
    size_t k = work->ring.degree, rows = matrix->rows * k, cols = matrix->cols * work->width;
    bool is_sparse =
        xd_cell_count(matrix) * job->tuning->sparse_ratio < matrix->rows * matrix->cols;
    TRY(xd_require_sides(job->context, rows, cols));
    TRY(is_sparse ? xd_new_sparse(arena, &work->blocks, rows, cols,
                                  xd_cell_count(matrix) * k * work->width)
                  : xd_new_matrix(arena, &work->blocks, rows, cols));
    if (is_sparse)
        set_pattern(work);
    if (xd_has_fractions(matrix))
        TRY(xd_add_denominators(job->context, work->blocks, false));
    for (size_t i = 0; xd_has_fractions(matrix) && i < rows; i++) {
        xd_view view;
        TRY(xd_set_entry(job->context, work->blocks->denominators, i,
                         xd_row_denominator(&view, matrix, i / k)));
    }
    return EXADET_OK;
}

exadet_status xd_to_blocks(xd_job *job, xd_arena *arena, exadet_matrix **blocks,
                           const exadet_matrix *matrix, xd_block_form form, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t k = xd_field_degree(matrix);
    expansion work = {.matrix = matrix, .width = form == XD_WHOLE_BLOCKS ? k : 1};
    TRY(xd_new_extension(job, &scratch, &work.ring, xd_field_of(matrix), modulus));
    TRY(xd_new_integers(&scratch, &work.entry, k));
    TRY(new_blocks(job, arena, &work));
    if (modulus && mpz_sizeinbase(modulus, 2) < 32) {
        TRY(XD_NEW(&scratch, &work.words, k * work.width));
        TRY(XD_NEW(&scratch, &work.opposite, k));
        for (size_t r = 0; r < k; r++)
            work.opposite[r] = (int64_t)mpz_cdiv_ui(work.ring.lower + r, mpz_get_ui(modulus));
    }
    for (size_t i = 0; i < matrix->rows; i++) {
        XD_EACH_CELL (at, matrix, i)
            TRY((work.words ? put_words : put_integers)(job->context, &work, i, at));
        TRY(xd_poll(job));
    }
    *blocks = work.blocks;
    return EXADET_OK;
}

static exadet_status add_coefficient(xd_polynomial_builder *builder, size_t place,
                                     const exadet_matrix *blocks, size_t row, size_t at)
{
    xd_view above, below;
    int64_t cell = xd_cell(blocks, at);
    if (cell == 0)
        return EXADET_OK;
    builder->monomial[0] = (int64_t)(row % (builder->field->cols - 1));
    return xd_add_term(
        builder, place, xd_view_cell(&above, blocks, cell),
        xd_denominator_of(&below, blocks, row * blocks->cols + xd_column_of(blocks, row, at)));
}

/* Dense blocks give their terms in order, which spares a sort. */
exadet_status xd_from_blocks(xd_arena *arena, exadet_matrix **matrix, const exadet_matrix *blocks,
                             xd_block_form form, const exadet_matrix *like)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    size_t k = xd_field_degree(like), width = form == XD_WHOLE_BLOCKS ? k : 1;
    size_t rows = blocks->rows / k, cols = blocks->cols / width;
    TRY(xd_new_polynomial_builder(&scratch, &builder, like));
    for (size_t i = 0; xd_is_sparse(blocks) && i < blocks->rows; i++)
        XD_EACH_CELL (at, blocks, i)
            if (blocks->columns[at] % width == 0)
                TRY(add_coefficient(&builder, i / k * cols + blocks->columns[at] / width, blocks, i,
                                    at));
    for (size_t place = 0; !xd_is_sparse(blocks) && place < rows * cols; place++)
        for (size_t i = place / cols * k, end = i + k; i < end; i++)
            TRY(add_coefficient(&builder, place, blocks, i,
                                i * blocks->cols + place % cols * width));
    return xd_finish_polynomials(&builder, arena, matrix, rows, cols);
}
