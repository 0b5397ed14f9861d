/* A row on each line: plain, CSV or TSV, perhaps with a title, a header and row labels. */
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/expression.h"
#include "host/io/graph.h"

typedef struct {
    xd_table_layout layout;
    const char *delimiters;
    size_t count, rows, cols;
    const char *with_dot, *with_comma; /* the first number with each kind of point */
    size_t grouped;                    /* numbers such as 1.234 and 1,234 */
    bool has_other_points;
    uint64_t tabs;                       /* their pattern in the first row */
    size_t *chosen, chosen_count, width; /* the columns to take, unless that is all of them */
    const char **starts;                 /* of a row's cells, for those */
} table;

static bool is_strict(const table *sheet)
{
    return sheet->layout.separator == ',' || sheet->layout.separator == ';';
}

/* Separators at the end of a line are not cells. */
static bool row_is_over(xd_reader *reader)
{
    xd_reader ahead = *reader;
    ahead.at += strspn(ahead.at, XD_BLANKS ",;");
    if (!xd_line_is_over(&ahead))
        return false;
    reader->at = ahead.at;
    return true;
}

static exadet_status note_points(xd_reader *reader, table *sheet, const char *start)
{
    const char *digits = start + (*start == '-'), *point = digits + strspn(digits, XD_DIGITS);
    if (point >= reader->at || (*point != '.' && *point != ',') || reader->options->decimal)
        return EXADET_OK;
    const char **first = *point == '.' ? &sheet->with_dot : &sheet->with_comma;
    *first = *first ? *first : start;
    if (sheet->with_dot && sheet->with_comma)
        return XD_REFUSE(reader, start,
                         "decimal commas and points are mixed, so one may separate thousands; give "
                         "--decimal comma or --decimal point");
    bool grouped =
        point + 4 == reader->at && point > digits && point <= digits + 3 && *digits != '0';
    sheet->grouped += grouped;
    sheet->has_other_points |= !grouped;
    return EXADET_OK;
}

/* Among small integers, 1.234 or 1,234 may be a thousand and more. */
static exadet_status check_grouping(xd_reader *reader, const table *sheet)
{
    const char *first = sheet->with_dot ? sheet->with_dot : sheet->with_comma;
    char separator = sheet->layout.separator;
    if (sheet->with_comma && separator == ';' && sheet->rows == 1 && !sheet->layout.header)
        return XD_REFUSE(reader, first,
                         "this may be one row with decimal commas, or rows that end in semicolons; "
                         "give --decimal comma or --decimal point");
    if (!first || !sheet->grouped || sheet->has_other_points ||
        (sheet->with_dot &&
         (sheet->grouped == sheet->count || separator == ' ' || separator == ',')))
        return EXADET_OK;
    return XD_REFUSE(reader, first,
                     "%s may be a decimal, or have a thousands separator; give --decimal comma or "
                     "--decimal point",
                     xd_quote_text(first, strcspn(first, XD_SPACES ";\"")).text);
}

/* Between tabs, or any other separators, "1 200" is one cell. */
static exadet_status check_groups_of_digits(const xd_reader *reader, const char *at)
{
    if (at[0] != ' ' || !xd_is_digit(at[-1]) || !xd_is_group(at + 1))
        return EXADET_OK;
    return XD_REFUSE(reader, at,
                     "a space before %s may separate thousands, or two entries; remove it, or use "
                     "one kind of separator",
                     xd_quote_text(at + 1, 3).text);
}

static exadet_status skip_label(xd_reader *reader, const table *sheet)
{
    xd_table_cell label = {""};
    xd_next_cell(reader, sheet->layout.separator, &label);
    if (sheet->layout.has_corner || reader->options->labels || label.quoted || !label.length ||
        xd_is_name(label.start, label.length) ||
        strspn(label.start, XD_DIGITS "+-./") < label.length)
        return EXADET_OK;
    return XD_REFUSE(
        reader, label.start,
        "this row starts with a number, and others with a label; give --labels yes if %s is one",
        xd_quote_text(label.start, label.length).text);
}

static exadet_status read_cell(xd_reader *reader, table *sheet)
{
    char quote = (char)(*reader->at == '"' || *reader->at == '\'' ? *reader->at++ : 0);
    xd_skip_blanks(reader);
    if (*reader->at == (quote ? quote : sheet->layout.separator))
        return XD_REFUSE(reader, reader->at, "there is an empty cell");
    const char *start = reader->at;
    reader->delimiters = !quote                           ? sheet->delimiters
                         : sheet->layout.separator == ';' ? XD_SPACES "\"';"
                                                          : XD_SPACES "\"'";
    reader->point =
        quote || sheet->layout.separator == ';' || sheet->layout.separator == '\t' ? ',' : 0;
    xd_spacing spacing = reader->spacing;
    reader->spacing = quote ? XD_BLANKS_JOIN : spacing;
    TRY(reader->polynomials ? xd_read_polynomial(reader, sheet->count) : xd_read_number(reader));
    reader->spacing = spacing;
    reader->delimiters = sheet->delimiters;
    TRY(note_points(reader, sheet, start));
    if (quote) {
        xd_skip_blanks(reader);
        if (*reader->at != quote)
            return XD_REFUSE(reader, start, "the quoted cell at %s is not one number",
                             xd_quote_word(start).text);
        reader->at++;
    }
    sheet->count++;
    return reader->polynomials ? EXADET_OK : xd_put(reader, sheet->count - 1);
}

/* The other cells may hold anything. */
static exadet_status read_chosen_cells(xd_reader *reader, table *sheet)
{
    char separator = sheet->layout.separator;
    const char *end = strchrnul(reader->at, '\n');
    for (size_t j = 0; j < sheet->width; j++) {
        sheet->starts[j] = xd_line_is_over(reader) ? NULL : reader->at;
        xd_next_cell(reader, separator, &(xd_table_cell){0});
    }
    if (!row_is_over(reader))
        return XD_REFUSE(reader, end, "ragged rows: this one has more than %zu cells",
                         sheet->width);
    for (size_t j = 0; j < sheet->chosen_count; j++) {
        if (!(reader->at = sheet->starts[sheet->chosen[j]]))
            return XD_REFUSE(reader, end, "there is an empty cell, or the rows are ragged");
        TRY(read_cell(reader, sheet));
        if (separator != ' ' && *reader->at != separator && !xd_line_is_over(reader) &&
            *reader->at != separator)
            return XD_REFUSE(reader, end, "unexpected %s in a cell",
                             xd_quote_word(reader->at).text);
    }
    reader->at = end;
    return EXADET_OK;
}

static exadet_status read_row(xd_reader *reader, table *sheet)
{
    char separator = sheet->layout.separator;
    if (sheet->chosen)
        return read_chosen_cells(reader, sheet);
    if (sheet->layout.has_labels)
        TRY(skip_label(reader, sheet));
    while (!row_is_over(reader)) {
        bool after_entry = false;
        xd_skip_blanks(reader);
        if (!reader->polynomials)
            TRY(xd_read_integers(reader, &sheet->count, separator, &after_entry));
        if (!after_entry)
            TRY(read_cell(reader, sheet));
        TRY(xd_check_row_length(reader, sheet->count - sheet->rows * sheet->cols));
        if (row_is_over(reader))
            break;
        if (separator != ' ')
            TRY(check_groups_of_digits(reader, reader->at));
        bool spaced = xd_is_blank(*reader->at);
        xd_skip_blanks(reader);
        if (*reader->at == '%')
            return xd_explain_entry(reader, reader->at);
        if (is_strict(sheet) ? *reader->at != separator : !spaced)
            return XD_REFUSE(reader, reader->at,
                             "unexpected %s where '%c' should separate the cells",
                             xd_quote_word(reader->at).text, separator == '\t' ? ' ' : separator);
        reader->at += is_strict(sheet);
    }
    return EXADET_OK;
}

/* The start and the end of a line are taken as they are in the file. */
static bool has_empty_cell(const xd_reader *reader, const char *start, const char *end,
                           char separator)
{
    return separator != ' ' && end > start &&
           (end[-1] == separator || (start > reader->bytes->data && start[-1] == separator) ||
            (separator == '\t' && memmem(start, (size_t)(end - start), "\t\t", 2)));
}

/* Several tabs may only align the cells. But if rows have as many tabs, in different runs, each tab
 * ends a cell. The result is a hash of the runs, with the count of tabs in its low half. */
static uint64_t pattern_of_tabs(const xd_reader *reader, const char *at, const char *end)
{
    uint32_t tabs = 0, runs = 0;
    while (at > reader->bytes->data && at[-1] == '\t')
        at--;
    for (const char *start = at; at < end; at++)
        if (*at == '\t')
            runs = 31 * runs + ++tabs * (at == start || at[-1] == '\t' || at + 1 == end);
    return (uint64_t)runs << 32 | tabs;
}

static exadet_status choose_columns(xd_arena *arena, xd_reader line, table *sheet)
{
    xd_find_row(&line);
    sheet->width = xd_count_cells(line, sheet->layout.separator, XD_MAX_SIDE);
    if ((line.at = sheet->layout.header))
        sheet->width =
            xd_max(sheet->width, xd_count_cells(line, sheet->layout.separator, XD_MAX_SIDE));
    TRY(XD_NEW(arena, &sheet->starts, sheet->width));
    return xd_choose_columns(arena, &line, &sheet->layout, sheet->width, &sheet->chosen,
                             &sheet->chosen_count);
}

static exadet_status read_rows(xd_reader *reader, table *sheet)
{
    XD_ARENA(arena, reader->context);
    char separator = sheet->layout.separator;
    reader->at = sheet->layout.data;
    reader->is_plain = separator == ' ';
    reader->spacing = is_strict(sheet) && reader->polynomials ? XD_BLANKS_JOIN : XD_BLANKS_SEPARATE;
    if (reader->options->columns[0])
        TRY(choose_columns(&arena, *reader, sheet));
    reader->delimiters = sheet->delimiters = separator == ';'    ? XD_SPACES ";"
                                             : separator == '\t' ? XD_SPACES
                                                                 : XD_SPACES ",;";
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    for (const char *gap = NULL; xd_find_row(reader);) {
        if (sheet->rows == 2 && !sheet->layout.has_labels && !sheet->chosen && !reader->polynomials)
            TRY(xd_read_bulk(reader, separator, sheet->cols, &sheet->rows, &sheet->count));
        if (!xd_find_row(reader))
            break;
        const char *start = reader->at;
        TRY(read_row(reader, sheet));
        size_t length = sheet->count - sheet->rows * sheet->cols;
        if ((sheet->rows == 0 || length < sheet->cols) &&
            has_empty_cell(reader, start, reader->at, separator))
            gap = start;
        if (sheet->rows &&
            (length < sheet->cols ? gap == start : length > sheet->cols && sheet->rows == 1 && gap))
            return XD_REFUSE(reader, gap, "there is an empty cell, or the rows are ragged");
        uint64_t tabs = separator == '\t' && (!sheet->rows || sheet->tabs >> 32)
                            ? pattern_of_tabs(reader, start, reader->at)
                            : 0;
        sheet->tabs = sheet->rows ? sheet->tabs : tabs;
        if (tabs && tabs != sheet->tabs && (uint32_t)tabs == (uint32_t)sheet->tabs &&
            !sheet->chosen && reader->is_detecting)
            return XD_REFUSE(
                reader, start,
                "there is an empty cell; give --format rows if tabs only align the entries");
        TRY(xd_end_row(reader, &sheet->rows, &sheet->cols, sheet->count));
    }
    if (sheet->count == 0)
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no matrix");
    if (reader->polynomials && separator == ' ' && !reader->polynomials->is_evident)
        return EXADET_ERROR_INPUT; /* a word among plain rows is likelier a mistake */
    if (sheet->layout.order && sheet->rows != sheet->layout.order)
        return XD_REFUSE(reader, reader->at,
                         "the first line gives the order %zu, but %zu rows follow",
                         sheet->layout.order, sheet->rows);
    return xd_set_shape(reader, sheet->rows, sheet->cols);
}

/* No row of polynomials has two words in its first cell, or is Excel's "sep=". */
static bool is_prose(const char *line)
{
    size_t length = strcspn(line, ",;\t\n");
    for (size_t i = 2; i < length && line[length] && strchr(",;", line[length]); i++)
        if (xd_is_letter(line[i - 2]) && line[i - 1] == ' ' && xd_is_letter(line[i]))
            return true;
    return strncmp(line, "sep=", 4) == 0;
}

static exadet_status read_polynomial_table(xd_reader *reader)
{
    while (xd_find_row(reader) && is_prose(reader->at))
        reader->at = strchrnul(reader->at, '\n');
    table sheet = {xd_find_layout(*reader, false)};
    const char *first = reader->at, *doubt = xd_find_polynomial_borders(*reader, &sheet.layout);
    TRY(read_rows(reader, &sheet));
    if (sheet.layout.has_corner && !reader->polynomials->is_evident)
        return EXADET_ERROR_INPUT; /* a letter among labelled numbers is likelier a mistake */
    return doubt && reader->polynomials->first ? XD_REFUSE_POLYNOMIAL(reader, first, "%s", doubt)
                                               : EXADET_OK;
}

exadet_status xd_read_rows(xd_reader *reader)
{
    if (reader->polynomials)
        return read_polynomial_table(reader);
    table sheet = {xd_find_layout(*reader, false)};
    TRY(read_rows(reader, &sheet));
    return reader->options->totals == XD_YES ? xd_drop_totals(reader, &sheet.layout) : EXADET_OK;
}

/* "rows columns count", and then that many lines of "row column value", counted from 0 or 1. */
static bool are_triples(const exadet_matrix *matrix)
{
    if (matrix->cols != 3 || xd_cell(matrix, 2) != (int64_t)matrix->rows - 1)
        return false;
    for (size_t at = 3; at < 3 * matrix->rows; at++)
        if (at % 3 < 2 &&
            (xd_cell(matrix, at) < 0 || xd_cell(matrix, at) > xd_cell(matrix, at % 3)))
            return false;
    return true;
}

/* Sizes on a first line are never dropped from a rectangle of numbers. They are pointed out if the
 * caller cannot use that rectangle, or if so many rows agree with them that it is no chance. */
static exadet_status check_for_sizes(const xd_reader *reader, const xd_table_layout *layout)
{
    enum { FEW_ROWS = 6 };
    const exadet_matrix *matrix = reader->builder->matrix;
    const char *first = layout->data + strspn(layout->data, XD_SPACES);
    bool fits = xd_can_use(reader, matrix->rows, matrix->cols);
    if (layout->header || layout->has_labels || layout->order || reader->options->columns[0] ||
        matrix->rows < 2)
        return EXADET_OK;
    if ((!fits || (matrix->rows > FEW_ROWS && reader->is_detecting)) && are_triples(matrix))
        return XD_REFUSE(reader, first,
                         "these may be triples with no banner, or one triangle of them; add a "
                         "%%%%MatrixMarket line, or give --format rows");
    if (!fits && matrix->rows == 3 && matrix->cols == 2 && xd_cell(matrix, 0) == 2 &&
        xd_cell(matrix, 1) == 2)
        return XD_REFUSE(
            reader, first,
            "a 3 x 2 table is not square; if its first line is the sizes, give --format dense");
    return EXADET_OK;
}

/* Among labelled rows, "% male,1,2" may be one of them. */
static exadet_status check_comments(xd_reader line, const xd_table_layout *layout, size_t cols)
{
    for (; layout->has_labels && layout->separator != ' ' && *line.at;
         line.at = xd_next_line(line.at)) {
        xd_reader rest = line;
        rest.at += strcspn(rest.at, (char[]){layout->separator, '\n', 0});
        if ((*line.at == '#' || *line.at == '%') && *rest.at == layout->separator &&
            strchr(XD_DIGITS "-", *++rest.at) &&
            xd_count_cells(rest, layout->separator, cols) == cols)
            return XD_REFUSE(
                &line, line.at,
                "this may be a comment, or a row; put its label in quotes, or remove it");
    }
    return EXADET_OK;
}

exadet_status xd_read_table(xd_reader *reader)
{
    table sheet = {xd_find_layout(*reader, true)};
    xd_reader start = *reader, top = start;
    xd_find_row(&top);
    reader->skipped_names = sheet.layout.has_labels || sheet.layout.data > top.at;
    if (sheet.layout.has_wide_corner && !reader->options->columns[0])
        return XD_REFUSE(reader, sheet.layout.header,
                         "the labels take several columns; name the others with --columns");
    TRY(read_rows(reader, &sheet));
    TRY(check_comments(start, &sheet.layout, sheet.cols));
    TRY(check_grouping(reader, &sheet));
    TRY(xd_check_borders(reader, &sheet.layout));
    if (reader->is_graph)
        TRY(xd_name_vertices_by_table(reader, &sheet.layout));
    TRY(check_for_sizes(reader, &sheet.layout));
    size_t rows = reader->builder->matrix->rows, cols = reader->builder->matrix->cols;
    bool has_more_rows = rows == cols + 1 && !sheet.layout.header;
    if (reader->options->shape != XD_SQUARE || reader->is_graph || xd_min(rows, cols) < 2 ||
        (!has_more_rows && (cols != rows + 1 || sheet.layout.has_labels)))
        return EXADET_OK;
    return XD_REFUSE(reader, NULL, "the matrix is not square: it is %zu x %zu; give %s", rows, cols,
                     has_more_rows ? "--header yes if its first row is a header"
                                   : "--labels yes if its first column is labels");
}
