/* A row on each line: plain, CSV or TSV, perhaps with a title, a header and row labels. */
#include <string.h>

#include "host/io/layout.h"

typedef struct {
    xd_table_layout layout;
    const char *delimiters;
    size_t count, rows, cols;
    const char *with_dot, *with_comma; /* the first number with each kind of point */
    size_t grouped;                    /* numbers such as 1.234 */
    bool has_other_dots;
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
    size_t length = (size_t)(reader->at - start);
    if (!sheet->with_dot && memchr(start, '.', length))
        sheet->with_dot = start;
    if (!sheet->with_comma && memchr(start, ',', length))
        sheet->with_comma = start;
    if (sheet->with_dot && sheet->with_comma)
        return XD_REFUSE(reader, start,
                         "decimal commas and points are mixed, so one may separate thousands");
    const char *digits = start + (*start == '-'), *dot = memchr(start, '.', length);
    bool grouped =
        dot && dot + 4 == reader->at && dot > digits && dot <= digits + 3 && *digits != '0';
    sheet->grouped += grouped;
    sheet->has_other_dots |= dot && !grouped;
    return EXADET_OK;
}

/* Where the decimal sign is a comma, 1.234 among small integers is a thousand and more. */
static exadet_status check_grouping(xd_reader *reader, const table *sheet)
{
    if (!sheet->grouped || sheet->has_other_dots || sheet->grouped == sheet->count)
        return EXADET_OK;
    xd_quote number = xd_quote_text(sheet->with_dot, strcspn(sheet->with_dot, XD_SPACES ";\""));
    if (sheet->layout.separator == ';')
        return XD_REFUSE(reader, sheet->with_dot,
                         "%s is ambiguous: remove thousands separators, or name the format "
                         "'rows' for a decimal point",
                         number.text);
    if (sheet->layout.separator == '\t')
        XD_WARN(reader, sheet->with_dot, "the point in %s is read as a decimal point", number.text);
    return EXADET_OK;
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
    if (reader->polynomials)
        TRY(xd_read_polynomial(reader, sheet->count, !quote && !is_strict(sheet)));
    else
        TRY(xd_read_number(reader));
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

static exadet_status read_row(xd_reader *reader, table *sheet)
{
    char separator = sheet->layout.separator;
    if (sheet->layout.has_labels)
        xd_next_cell(reader, separator, &(xd_table_cell){0});
    while (!row_is_over(reader)) {
        bool after_entry = false;
        xd_skip_blanks(reader);
        if (!reader->polynomials)
            TRY(xd_read_integers(reader, &sheet->count, separator, &after_entry));
        if (!after_entry)
            TRY(read_cell(reader, sheet));
        if (row_is_over(reader))
            break;
        bool spaced = xd_is_blank(*reader->at);
        xd_skip_blanks(reader);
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

static exadet_status read_rows(xd_reader *reader, table *sheet)
{
    char separator = sheet->layout.separator;
    reader->at = sheet->layout.data;
    reader->delimiters = sheet->delimiters = separator == ';'    ? XD_SPACES ";"
                                             : separator == '\t' ? XD_SPACES
                                                                 : XD_SPACES ",;";
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    for (const char *gap = NULL; xd_find_row(reader);) {
        if (sheet->rows == 2 && !sheet->layout.has_labels && !reader->polynomials)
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
        TRY(xd_end_row(reader, &sheet->rows, &sheet->cols, sheet->count));
    }
    if (sheet->count == 0)
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no matrix");
    if (reader->polynomials && separator == ' ' && !reader->polynomials->is_evident)
        return EXADET_ERROR_INPUT; /* a word among plain rows is likelier a mistake */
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

exadet_status xd_read_rows(xd_reader *reader)
{
    while (reader->polynomials && xd_find_row(reader) && is_prose(reader->at))
        reader->at = strchrnul(reader->at, '\n');
    return read_rows(reader, &(table){xd_find_layout(*reader, false)});
}

/* Whether these entries are first, first + 1, and so on. */
static bool counts_up(const xd_builder *builder, size_t count, size_t step, int64_t first)
{
    for (size_t i = 0; i < count; i++)
        if (xd_cell(builder->matrix, i * step) != first + (int64_t)i ||
            (i * step < builder->filled && xd_cell(builder->denominators, i * step)))
            return false;
    return true;
}

/* "rows columns count", and then that many lines of "row column value". */
static bool are_triples(const exadet_matrix *matrix)
{
    if (matrix->cols != 3 || matrix->rows < 2 || xd_cell(matrix, 2) != (int64_t)matrix->rows - 1)
        return false;
    for (size_t at = 3; at < 3 * matrix->rows; at++)
        if (at % 3 < 2 &&
            (xd_cell(matrix, at) < 1 || xd_cell(matrix, at) > xd_cell(matrix, at % 3)))
            return false;
    return matrix->rows != 3 ||
           (xd_cell(matrix, 0) == xd_cell(matrix, 1) &&
            (xd_cell(matrix, 3) != xd_cell(matrix, 6) || xd_cell(matrix, 4) != xd_cell(matrix, 7)));
}

exadet_status xd_read_table(xd_reader *reader)
{
    table sheet = {xd_find_layout(*reader, true)};
    xd_builder *builder = reader->builder;
    xd_reader top = *reader;
    xd_find_row(&top);
    reader->skipped_names = sheet.layout.has_labels || sheet.layout.data > top.at;
    TRY(read_rows(reader, &sheet));
    TRY(check_grouping(reader, &sheet));
    const char *first = sheet.layout.data + strspn(sheet.layout.data, XD_SPACES);
    if (sheet.layout.has_labels)
        return EXADET_OK;

    if (sheet.layout.has_header && sheet.cols == sheet.rows + 1 &&
        (counts_up(builder, sheet.rows, sheet.cols, 0) ||
         counts_up(builder, sheet.rows, sheet.cols, 1))) {
        XD_GUESS(reader, first, "the first column is read as row labels");
        xd_drop_lines(builder, 0, 1);
    } else if (!sheet.layout.has_header && sheet.layout.separator != ' ' && sheet.cols > 1 &&
               sheet.rows == sheet.cols + 1 && counts_up(builder, sheet.cols, 1, 0)) {
        XD_GUESS(reader, first, "the first row is read as a header");
        xd_drop_lines(builder, 1, 0);
    } else if (are_triples(builder->matrix)) {
        if (sheet.rows != 3)
            return XD_REFUSE(reader, first,
                             "these are triples with no banner, and may be one triangle of a "
                             "symmetric matrix; add a %%%%MatrixMarket line");
        XD_WARN(reader, first, "this is read as a 3 x 3 matrix, not as triples with no banner");
    }
    return EXADET_OK;
}
