#include "host/arithmetic/integer/direct_sum.h"

#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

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

exadet_status xd_find_summands(xd_job *job, xd_arena *arena, xd_direct_sum *sum,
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
            sum->parts[numbers[line] = count++] = (xd_summand){0};
        xd_summand *part = &sum->parts[numbers[line] = numbers[first]];
        ++*(line < rows ? &part->row_count : &part->col_count);
    }
    for (xd_summand *part = sum->parts; part < sum->parts + sum->count; part++) {
        xd_summand empty = {
            .rows = lines, .cols = lines + part->row_count, .places = numbers + rows};
        lines += part->row_count + part->col_count;
        *part = empty;
    }
    for (size_t line = 0; line < total; line++) {
        xd_summand *part = &sum->parts[numbers[line]];
        if (line < rows)
            part->rows[part->row_count++] = line;
        else
            part->cols[numbers[line] = part->col_count++] = line - rows;
    }
    return EXADET_OK;
}

exadet_status xd_get_summand(xd_arena *arena, const exadet_matrix **block,
                             const exadet_matrix *matrix, xd_summand part)
{
    *block = matrix;
    if (part.row_count == matrix->rows && part.col_count == matrix->cols)
        return EXADET_OK;
    if (matrix->starts)
        return xd_new_selection(arena, (exadet_matrix **)block, matrix,
                                (xd_selection){.rows = part.rows,
                                               .places = part.places,
                                               .row_count = part.row_count,
                                               .col_count = part.col_count});
    return xd_new_submatrix(arena, (exadet_matrix **)block, matrix, part.rows, part.row_count,
                            part.cols, part.col_count);
}
