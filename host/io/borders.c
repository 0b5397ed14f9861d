/* The borders of a table of numbers may be no entries: a header, an index, or totals. What is
 * nearly sure to be one is dropped, and what may be one is kept. Either way a remark names the
 * option. */
#include "host/base/matrix.h"
#include "host/io/layout.h"
#include "host/io/unicode.h"

enum { FIRST_YEAR = 1800, LAST_YEAR = 2200 };
enum { LONG_RUN = 6 }; /* matrices often start 1, 2, 3, but seldom count this far */

/* Those who need a square have no other reading of a square table. */
static exadet_log_level level_of_doubt(const exadet_matrix *matrix)
{
    return matrix->rows == matrix->cols ? EXADET_LOG_AMBIGUITY : EXADET_LOG_WARNING;
}

/* Whether these entries are first, first + 1, and so on. An index starts at 0, 1 or a year. */
static bool counts_up(const xd_builder *builder, size_t count, size_t step, int64_t first)
{
    if (first < 0 || first > LAST_YEAR)
        return false;
    for (size_t i = 0; i < count; i++)
        if (xd_cell(builder->matrix, i * step) != first + (int64_t)i ||
            xd_denominator_cell(builder, i * step))
            return false;
    return true;
}

static void check_first_row(xd_reader *reader, xd_table_layout *layout, const char *first)
{
    xd_builder *builder = reader->builder;
    const exadet_matrix *matrix = builder->matrix;
    size_t rows = matrix->rows, cols = matrix->cols;
    int64_t start = xd_cell(matrix, 0);
    if (layout->header || layout->order || reader->options->header || rows < 2 || cols < 2)
        return;
    bool counts = counts_up(builder, cols, 1, start), is_sheet = layout->separator != ' ';
    int64_t below = xd_cell(matrix, cols), reach = 2 * (int64_t)cols;
    bool are_years =
        counts && start >= FIRST_YEAR && (below < start - reach || below > start + reach);
    if (rows == cols + 1 &&
        (are_years || reader->wrapping.has_header || (is_sheet && counts && start == 0))) {
        XD_GUESS(reader, first,
                 "the first row is read as a header; give --header yes or --header no");
        xd_crop(builder, 1, 0, rows - 1, cols);
        layout->header = first;
        layout->data = xd_next_line(first);
        return;
    }
    bool stops_counting = counts && below != start + (int64_t)cols;
    bool is_index = is_sheet && stops_counting &&
                    (start == 0 ? cols > 2 || rows > 2 : start == 1 && cols >= LONG_RUN);
    if (are_years || is_index || reader->wrapping.has_header)
        xd_remark(reader, are_years ? EXADET_LOG_WARNING : level_of_doubt(matrix), first,
                  "the first row is read as entries, and may be a header; give --header yes or "
                  "--header no");
}

static void check_first_column(xd_reader *reader, xd_table_layout *layout, const char *first)
{
    xd_builder *builder = reader->builder;
    const exadet_matrix *matrix = builder->matrix;
    size_t rows = matrix->rows, cols = matrix->cols;
    int64_t start = xd_cell(matrix, 0);
    bool are_years = start >= FIRST_YEAR && start <= LAST_YEAR;
    if (layout->has_labels || layout->order || reader->options->labels || cols < 2 ||
        (start != 0 && start != 1 && !are_years) || !counts_up(builder, rows, cols, start))
        return;
    if (layout->header && cols == rows + 1 && (rows > 1 || !are_years)) {
        XD_GUESS(reader, first,
                 "the first column is read as row labels; give --labels yes or --labels no");
        xd_crop(builder, 0, 1, rows, cols - 1);
        layout->has_labels = true;
        return;
    }
    size_t least = layout->header || are_years || (start == 0 && cols == rows + 1) ? 3 : LONG_RUN;
    if (rows >= least && (layout->header || layout->separator != ' '))
        xd_remark(reader, level_of_doubt(matrix), first,
                  "the first column is read as entries, and may be row labels; give --labels yes "
                  "or --labels no");
}

/* Whether the last of `count` entries is the sum of the others. Integers that fit their cells are
 * added without GMP, since a sparse table passes on most of its lines. */
static bool ends_in_sum(xd_builder *builder, size_t first, size_t count, size_t step)
{
    size_t last = first + (count - 1) * step;
    int64_t cells = 0;
    xd_get_fraction(builder, last, builder->spare);
    for (size_t at = first; at < last; at += step) {
        int64_t cell = xd_cell(builder->matrix, at), sum;
        if (!xd_denominator_cell(builder, at) && !xd_is_pooled(cell) &&
            !__builtin_add_overflow(cells, cell, &sum)) {
            cells = sum;
            continue;
        }
        xd_get_fraction(builder, at, builder->value);
        mpq_sub(builder->spare, builder->spare, builder->value);
    }
    return mpq_cmp_si(builder->spare, cells, 1) == 0;
}

/* From the last line up, because a banded matrix or a Laplacian passes on its first lines. */
static bool ends_in_sums(xd_builder *builder, size_t lines, size_t line_step, size_t count,
                         size_t step)
{
    while (lines && ends_in_sum(builder, (lines - 1) * line_step, count, step))
        lines--;
    return lines == 0;
}

static bool names_total(xd_table_cell cell)
{
    size_t length = xd_min(cell.length, xd_name_length(cell.start));
    return xd_is_one_of(cell.start, length,
                        "total totals sum sums all grand summe gesamt somme totale итого Итого "
                        "合计 合計 Σ ") ||
           (cell.length > 5 && xd_is_one_of(cell.start + cell.length - 5, 5, "total "));
}

static xd_table_cell last_heading(xd_reader line, const xd_table_layout *layout)
{
    xd_table_cell last = {""};
    line.at = layout->header;
    for (xd_table_cell cell; line.at && xd_next_cell(&line, layout->separator, &cell);)
        last = cell.length ? cell : last;
    return last;
}

static xd_table_cell last_label(xd_reader line, const xd_table_layout *layout)
{
    xd_table_cell last = {""};
    for (line.at = layout->data; layout->has_labels && xd_find_row(&line);
         line.at = xd_next_line(line.at)) {
        xd_reader cells = line;
        xd_next_cell(&cells, layout->separator, &last);
    }
    return last;
}

exadet_status xd_check_totals(xd_reader *reader, const xd_table_layout *layout)
{
    const char *first = layout->data + strspn(layout->data, XD_SPACES);
    xd_builder *builder = reader->builder;
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols,
           choice = reader->options->totals;
    if (choice == XD_NO)
        return EXADET_OK;
    bool names_column = cols > 1 && names_total(last_heading(*reader, layout));
    bool names_row = rows > 1 && names_total(last_label(*reader, layout));
    bool is_named = names_column || names_row;
    bool has_column =
        cols > 1 && (names_column || !is_named) && ends_in_sums(builder, rows, cols, cols, 1);
    bool has_row =
        rows > 1 && (names_row || !is_named) && ends_in_sums(builder, cols, 1, rows, cols);
    if (choice == XD_YES && !is_named && !has_row && !has_column)
        return XD_REFUSE(reader, first, "neither the last row nor the last column holds totals");
    if (choice == XD_YES) {
        xd_crop(builder, 0, 0, rows - (has_row || names_row), cols - (has_column || names_column));
    } else if (is_named && has_row == names_row && has_column == names_column) {
        XD_WARN(reader, first, "the totals are left out; give --totals yes or --totals no");
        xd_crop(builder, 0, 0, rows - has_row, cols - has_column);
    } else if (is_named ||
               (has_row && has_column && xd_cell(builder->matrix, rows * cols - 1) &&
                xd_min(rows, cols) > (layout->header || layout->has_labels ? 2U : 3U))) {
        XD_WARN(reader, first,
                "the last row and column are read as entries, and may be totals; give --totals yes "
                "or --totals no");
    }
    return EXADET_OK;
}

exadet_status xd_check_borders(xd_reader *reader, xd_table_layout *layout)
{
    const char *first = layout->data + strspn(layout->data, XD_SPACES);
    check_first_row(reader, layout, first);
    if (!reader->options->columns[0]) {
        check_first_column(reader, layout, first);
        TRY(xd_check_totals(reader, layout));
    }
    if (layout->doubt && !reader->options->columns[0])
        xd_remark(reader, level_of_doubt(reader->builder->matrix), layout->header, "%s",
                  layout->doubt);
    return EXADET_OK;
}
