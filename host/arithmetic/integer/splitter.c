#include "host/arithmetic/integer/splitter.h"

#include <math.h>

#include "host/arithmetic/integer/block_triangular.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Lines are numbered with the rows first, and each points towards the first of its summand. */
static size_t first_line(size_t *parents, size_t line)
{
    while (parents[line] != line)
        line = parents[line] = parents[parents[line]];
    return line;
}

/* Returns whether they were apart. */
static bool join(size_t *parents, size_t line, size_t other)
{
    size_t a = first_line(parents, line), b = first_line(parents, other);
    parents[xd_max(a, b)] = xd_min(a, b);
    return a != b;
}

/* Once all the columns are in one summand, a row needs only its first entry. */
static exadet_status join_lines(xd_job *job, size_t *parents, size_t *count,
                                const exadet_matrix *matrix)
{
    size_t rows = matrix->rows, cols = matrix->cols, joined = 0; /* the first so many columns */
    for (size_t i = 0; *count > 1 && i < rows; i++) {
        TRY(xd_poll(job));
        while (joined < cols && first_line(parents, rows + joined) == first_line(parents, rows))
            joined++;
        XD_EACH_CELL (at, matrix, i)
            if (xd_cell(matrix, at)) {
                *count -= join(parents, i, rows + xd_column_of(matrix, i, at));
                if (joined == cols)
                    break;
            }
    }
    return EXADET_OK;
}

static exadet_status find_summands(xd_job *job, xd_arena *arena, xd_split *sum,
                                   const exadet_matrix *matrix, bool similarity)
{
    size_t rows = matrix->rows, total = rows + matrix->cols, *parents, *lines;
    TRY(XD_NEW(arena, &parents, 3 * total));
    /* The number of each line's summand; in the end, a column's place in its summand. */
    size_t *numbers = parents + total;
    lines = numbers + total;
    xd_complete_list(parents, 0, total);
    sum->count = total;
    for (size_t i = 0; similarity && i < rows; i++)
        sum->count -= join(parents, i, rows + i);
    TRY(join_lines(job, parents, &sum->count, matrix));
    TRY(XD_NEW(arena, &sum->parts, sum->count));
    for (size_t line = 0, count = 0; line < total; line++) {
        size_t first = first_line(parents, line);
        if (first == line)
            sum->parts[numbers[line] = count++] = (xd_split_part){0};
        xd_split_part *part = &sum->parts[numbers[line] = numbers[first]];
        ++*(line < rows ? &part->row_count : &part->col_count);
    }
    for (xd_split_part *part = sum->parts; part < sum->parts + sum->count; part++) {
        xd_split_part empty = {
            .rows = lines, .cols = lines + part->row_count, .places = numbers + rows};
        lines += part->row_count + part->col_count;
        *part = empty;
    }
    for (size_t line = 0; line < total; line++) {
        xd_split_part *part = &sum->parts[numbers[line]];
        if (line < rows)
            part->rows[part->row_count++] = line;
        else
            part->cols[numbers[line] = part->col_count++] = line - rows;
    }
    return EXADET_OK;
}

static exadet_status find_triangular(xd_arena *arena, xd_split *split, const exadet_matrix *matrix,
                                     bool similarity)
{
    xd_blocks blocks;
    size_t *places;
    TRY(xd_block_triangular_form(arena, &blocks, matrix, similarity));
    split->count = blocks.count;
    split->sign = blocks.sign;
    if (!blocks.starts)
        return EXADET_OK;
    TRY(xd_invert_permutation(arena, &places, blocks.cols, matrix->cols));
    TRY(XD_NEW(arena, &split->parts, blocks.count));
    for (size_t b = 0; b < blocks.count; b++) {
        size_t first = blocks.starts[b], order = blocks.starts[b + 1] - first;
        split->parts[b] =
            (xd_split_part){blocks.rows + first, blocks.cols + first, order, order, places, first};
    }
    return EXADET_OK;
}

exadet_status xd_split_matrix(xd_job *job, xd_arena *arena, xd_split *split,
                              const exadet_matrix *matrix, unsigned kind)
{
    *split = (xd_split){.kind = kind};
    return kind & XD_TRIANGULAR ? find_triangular(arena, split, matrix, kind & XD_SIMILAR)
                                : find_summands(job, arena, split, matrix, kind & XD_SIMILAR);
}

bool xd_has_square_parts(const xd_split *split)
{
    for (size_t i = 0; i < split->count; i++)
        if (split->parts[i].row_count != split->parts[i].col_count)
            return false;
    return true;
}

exadet_status xd_get_part(xd_arena *arena, const exadet_matrix **block, const exadet_matrix *matrix,
                          const xd_split_part *part)
{
    *block = matrix;
    if (part->row_count == matrix->rows && part->col_count == matrix->cols)
        return EXADET_OK;
    if (xd_is_sparse(matrix))
        return xd_new_selection(arena, (exadet_matrix **)block, matrix,
                                (xd_selection){.rows = part->rows,
                                               .places = part->places,
                                               .row_count = part->row_count,
                                               .col_count = part->col_count,
                                               .first_place = part->first_place});
    return xd_new_submatrix(arena, (exadet_matrix **)block, matrix, part->rows, part->row_count,
                            part->cols, part->col_count);
}

/* That of an elimination. */
static double work_of(const xd_split_part *part)
{
    return (double)(part->row_count * part->col_count) *
           (double)xd_min(part->row_count, part->col_count);
}

exadet_status xd_visit_parts(xd_job *job, const xd_split *split, xd_part_visitor *visit,
                             void *shared)
{
    enum { LEAST_WORK = 10000 }; /* of a visit, by which cancellation is looked for */
    size_t largest = 0;
    double left = 0;
    for (size_t i = 0; i < split->count; i++) {
        left += work_of(&split->parts[i]);
        largest = work_of(&split->parts[i]) > work_of(&split->parts[largest]) ? i : largest;
    }
    if (split->count > 1) {
        xd_take_route(job, XD_BY_BLOCKS);
        XD_DETAIL(job, "structure: %zu diagonal blocks, the largest %zu x %zu", split->count,
                  split->parts[largest].row_count, split->parts[largest].col_count);
    }
    for (size_t i = 1; i <= split->count && !split->is_settled; i++) {
        const xd_split_part *part = &split->parts[(largest + i) % split->count];
        double work = work_of(part), begun = xd_begin_part(job, work / fmax(left, fmax(work, 1)));
        if (split->kind & XD_TRIANGULAR) /* a checkpoint names a block's records by this */
            job->block_position = 1 + *part->rows;
        TRY(visit(job, shared, part));
        xd_end_part(job, begun);
        left -= work;
        if (xd_is_halted(job->core, LEAST_WORK))
            return xd_poll(job);
    }
    return EXADET_OK;
}
