/* A few tables of numbers have a second reading, in which a border is no entries: a header, an
 * index or totals. If the caller can use only one reading, that is taken. If several, the file is
 * refused.
 */
#include "host/base/matrix.h"
#include "host/io/expression.h"
#include "host/io/layout.h"
#include "host/io/unicode.h"

/* What another reading leaves out. */
typedef struct {
    const char *cause; /* NULL if there is no such reading */
    size_t rows, cols;
    bool is_usual;  /* else it is never taken unasked */
    bool is_likely; /* so the other reading is never taken unasked */
} doubt;

enum { HEADER, LABELS, TOTALS, DOUBTS };

static const char HEADER_DOUBT[] =
    "the first row may be a header, or entries; give --header yes or --header no";

/* Whether these entries are whole numbers that rise: by 1 if that is `strict`. */
static bool rises(const xd_builder *builder, size_t first, size_t count, size_t step, bool strict)
{
    for (size_t i = 0, at = first; i < count; i++, at += step) {
        int64_t cell = xd_cell(builder->matrix, at),
                before = i ? xd_cell(builder->matrix, at - step) : -1;
        if (xd_denominator_cell(builder, at) || cell <= before ||
            (strict && i && cell - 1 != before))
            return false;
    }
    return true;
}

static doubt doubt_header(const xd_reader *reader, const xd_table_layout *layout)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    if (layout->header || layout->order || reader->options->header || matrix->rows < 2)
        return (doubt){0};
    bool counts = matrix->cols > 1 && rises(reader->builder, 0, matrix->cols, 1, true);
    bool is_pandas = counts && layout->separator != ' ' && xd_cell(matrix, 0) == 0;
    bool are_years = counts && layout->has_labels && xd_cell(matrix, 0) >= 1000;
    if (!is_pandas && !are_years && !reader->wrapping.has_header)
        return (doubt){0};
    return (doubt){HEADER_DOUBT, 1, 0, true, are_years};
}

/* Under a heading such as "id", under a word beside numbers, or under no heading while the other
 * columns have one. */
static doubt doubt_labels(const xd_reader *reader, const xd_table_layout *layout)
{
    const xd_builder *builder = reader->builder;
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    xd_reader line = *reader;
    xd_table_cell corner, next = {"a", 1};
    if (!(line.at = layout->header) || layout->has_labels || reader->options->labels ||
        reader->options->columns[0] || cols < 2)
        return (doubt){0};
    size_t headings = xd_count_cells(line, layout->separator, cols);
    xd_next_cell(&line, layout->separator, &corner);
    xd_next_cell(&line, layout->separator, &next);
    bool is_named =
        headings == cols && (xd_is_index_name(corner) ||
                             (xd_is_name(corner.start, corner.length) && xd_is_whole_number(next) &&
                              rises(builder, 0, rows, cols, true)));
    bool is_unnamed = headings + 1 == cols && headings > 1 && xd_cell(builder->matrix, 0) <= 1 &&
                      rises(builder, 0, rows, cols, true);
    if (!is_named && !is_unnamed)
        return (doubt){0};
    return (doubt){
        "the first column may be row labels, or entries; give --labels yes or --labels no", 0, 1,
        is_named && rises(builder, 0, rows, cols, false)};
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
static bool ends_in_sums(xd_builder *builder, size_t first, size_t lines, size_t line_step,
                         size_t count, size_t step)
{
    while (lines && count > 1 && ends_in_sum(builder, first + (lines - 1) * line_step, count, step))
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

exadet_status xd_drop_totals(xd_reader *reader, const xd_table_layout *layout)
{
    xd_builder *builder = reader->builder;
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    bool has_column = cols > 1 && names_total(last_heading(*reader, layout));
    bool has_row = rows > 1 && names_total(last_label(*reader, layout));
    if (!has_column && !has_row) {
        has_column = ends_in_sums(builder, 0, rows, cols, cols, 1);
        has_row = ends_in_sums(builder, 0, cols, 1, rows, cols);
    }
    if (!has_row && !has_column)
        return XD_REFUSE(reader, layout->data + strspn(layout->data, XD_SPACES),
                         "neither the last row nor the last column holds totals");
    xd_crop(builder, 0, 0, rows - has_row, cols - has_column);
    return EXADET_OK;
}

/* A column of ids, which `skipped` counts, is no part of a sum. */
static doubt doubt_totals(xd_reader *reader, const xd_table_layout *layout, size_t skipped)
{
    xd_builder *builder = reader->builder;
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    if (reader->options->totals || reader->options->columns[0])
        return (doubt){0};
    bool has_column = names_total(last_heading(*reader, layout)) &&
                      ends_in_sums(builder, skipped, rows, cols, cols - skipped, 1);
    bool has_row =
        names_total(last_label(*reader, layout)) && ends_in_sums(builder, 0, cols, 1, rows, cols);
    if (!has_row && !has_column)
        return (doubt){0};
    return (doubt){"the sums may be totals, or entries; give --totals yes or --totals no", has_row,
                   has_column, true};
}

/* A reading is a set of the doubts, by bits. This is the shape that it leaves, or none. */
static bool fits(const xd_reader *reader, const doubt *doubts, unsigned reading, doubt *left)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    *left = (doubt){NULL, matrix->rows, matrix->cols, true};
    for (unsigned i = 0; i < DOUBTS; i++) {
        if (!(reading >> i & 1))
            continue;
        if (!doubts[i].cause)
            return false;
        *left = (doubt){doubts[i].cause, left->rows - doubts[i].rows, left->cols - doubts[i].cols,
                        left->is_usual && doubts[i].is_usual};
    }
    return xd_can_use(reader, left->rows, left->cols);
}

exadet_status xd_check_borders(xd_reader *reader, xd_table_layout *layout)
{
    const char *first = layout->data + strspn(layout->data, XD_SPACES);
    if (reader->options->totals == XD_YES && !reader->options->columns[0])
        TRY(xd_drop_totals(reader, layout));
    doubt doubts[DOUBTS] = {doubt_header(reader, layout), doubt_labels(reader, layout)};
    doubt left = {0}, each;
    doubts[TOTALS] = doubt_totals(reader, layout, doubts[LABELS].cols);
    unsigned taken = 0, count = 0;
    for (unsigned reading = 0; reading < 1 << DOUBTS; reading++) {
        if (!fits(reader, doubts, reading, &each))
            continue;
        if (count++ || !each.is_usual)
            return XD_REFUSE(reader, first, "%s", doubts[__builtin_ctz(reading ^ taken)].cause);
        taken = reading;
        left = each;
    }
    if (doubts[HEADER].is_likely && !(taken >> HEADER & 1))
        return XD_REFUSE(reader, first, "%s", doubts[HEADER].cause);
    if (!taken)
        return EXADET_OK;
    xd_log(reader->context, EXADET_LOG_AMBIGUITY,
           "only one reading has the shape that is needed: %s", left.cause);
    xd_crop(reader->builder, taken >> HEADER & 1, taken >> LABELS & 1, left.rows, left.cols);
    layout->has_labels |= taken >> LABELS & 1;
    if (taken >> HEADER & 1) {
        layout->header = first;
        layout->data = xd_next_line(first);
    }
    return EXADET_OK;
}

/* A word or a number, with no operator. */
static bool is_plain_cell(xd_table_cell cell)
{
    return strcspn(cell.start, "+-*/^(") >= cell.length;
}

typedef struct {
    size_t cells;
    bool counts, has_words; /* from 0, as pandas does; and in all its cells */
} heading_row;

static heading_row summarise_headings(xd_reader line, char separator)
{
    heading_row found = {0, true, true};
    for (xd_table_cell cell; xd_next_cell(&line, separator, &cell); found.cells++) {
        char number[24];
        found.counts &= (size_t)sprintf(number, "%zu", found.cells) == cell.length &&
                        memcmp(number, cell.start, cell.length) == 0;
        found.has_words &= xd_name_length(cell.start) && is_plain_cell(cell);
    }
    return found;
}

/* Moves past an empty first cell. One before a tab is told from an indent by the next row. */
static bool take_corner(xd_reader *line, char separator)
{
    xd_reader next = *line;
    xd_table_cell cell;
    if (separator == '\t')
        return line->at > line->bytes->data && line->at[-1] == '\t' &&
               *xd_next_line(line->at) != '\t';
    if (!xd_next_cell(&next, separator, &cell) || cell.length)
        return false;
    *line = next;
    return true;
}

/* Text proves no header among polynomials, as it may be entries. An empty corner beside plain
 * headings and labels still does, and a first row that counts from 0 still has two readings. */
static const char *find_polynomial_header(xd_reader line, xd_table_layout *layout)
{
    const xd_read_options *options = line.options;
    const char *first = line.at;
    bool has_corner = take_corner(&line, layout->separator), has_plain_labels = true;
    heading_row row = summarise_headings(line, layout->separator);
    size_t below = 0;
    for (line.at = xd_next_line(first); xd_find_row(&line); line.at = xd_next_line(line.at)) {
        xd_reader cells = line;
        xd_table_cell label = {""};
        xd_next_cell(&cells, layout->separator, &label);
        has_plain_labels &= is_plain_cell(label);
        below++;
    }
    layout->has_corner =
        has_corner && options->labels != XD_NO &&
        (options->header || options->labels || (has_plain_labels && (row.counts || row.has_words)));
    bool may_be_header = !has_corner && !options->header && row.counts && row.cells > 1 && below &&
                         xd_can_use(&line, below, row.cells);
    if (may_be_header && xd_can_use(&line, below + 1, row.cells))
        return HEADER_DOUBT;
    if (layout->has_corner || may_be_header) {
        layout->header = first;
        layout->data = xd_next_line(first);
        layout->has_labels |= layout->has_corner;
    }
    return NULL;
}

const char *xd_find_polynomial_borders(xd_reader line, xd_table_layout *layout)
{
    const xd_read_options *options = line.options;
    const char *cause = NULL;
    if (line.polynomials->may_have_borders && layout->separator != ' ' &&
        options->header != XD_NO && !options->columns[0] && xd_find_row(&line))
        cause = find_polynomial_header(line, layout);
    bool has_totals = options->totals
                          ? options->totals == XD_YES
                          : !options->columns[0] && (names_total(last_heading(line, layout)) ||
                                                     names_total(last_label(line, layout)));
    return has_totals ? "totals of polynomials cannot be dropped; remove them, or give --totals no"
                      : cause;
}
