/* Any small table is read back as itself, or refused. */
#include "tests/unit/dets.h"

#include <string.h>

typedef enum { NONE, TEXT, NUMBERS } border;

typedef struct {
    size_t rows, cols;
    long entries[6][6];
    char separator;
    border header, labels;
} table;

static void write_table(FILE *stream, const table *sheet)
{
    for (size_t j = 0; sheet->header && j < sheet->cols; j++) {
        if (j || sheet->labels)
            (void)fputc(sheet->separator, stream);
        (void)fputc((sheet->header == TEXT ? "xyzwuv" : "012345")[j], stream);
    }
    for (size_t i = 0; i < sheet->rows; i++) {
        (void)fputs(i || sheet->header ? "\n" : "", stream);
        if (sheet->labels)
            (void)fprintf(stream, "%s%zu%c", sheet->labels == TEXT ? "r" : "", i, sheet->separator);
        for (size_t j = 0; j < sheet->cols; j++)
            (void)fprintf(stream, "%.*s%ld", j > 0, &sheet->separator, sheet->entries[i][j]);
    }
}

/* Half of them have a first row or column that counts, or first entries that could be sizes. */
static table random_table(void)
{
    table sheet = {random_between(1, 6), random_between(1, 6),
                   .separator = " ,\t"[random_between(0, 2)], (border)random_between(0, 2),
                   (border)random_between(0, 2)};
    size_t most = random_between(1, 12), least = random_between(0, 1), twist = random_between(0, 7);
    for (size_t i = 0; i < sheet.rows; i++)
        for (size_t j = 0; j < sheet.cols; j++)
            sheet.entries[i][j] = twist == 0 && i == 0 ? (long)(j + least)
                                  : twist <= 2 && j == 0
                                      ? (long)(i + least)
                                      : (long)random_between(0, most) - (long)least;
    if (twist == 3 && sheet.cols > 2)
        sheet.entries[0][2] = (long)sheet.rows - 1;
    return sheet;
}

/* Numbers as a border leave no trace in plain rows, in a single column, or with no header. */
static bool shows_its_borders(const table *sheet)
{
    if (sheet->labels == NUMBERS &&
        (!sheet->header || (sheet->separator == ' ' && sheet->cols == 1)))
        return false;
    return sheet->header != NUMBERS || sheet->labels ||
           (sheet->separator != ' ' && sheet->cols > 1);
}

static bool is_table(const exadet_matrix *matrix, const table *sheet)
{
    bool is_same = matrix->rows == sheet->rows && matrix->cols == sheet->cols;
    for (size_t at = 0; is_same && at < sheet->rows * sheet->cols; at++)
        is_same = xd_cell(matrix, at) == sheet->entries[at / sheet->cols][at % sheet->cols];
    return is_same && exadet_matrix_kind(matrix) == EXADET_INTEGERS;
}

TEST(reading, test_a_table_is_itself_or_is_refused)
{
    size_t tried = 0, read = 0;
    while (tried < 20000) {
        table sheet = random_table();
        if (!shows_its_borders(&sheet))
            continue;
        char text[512] = "";
        FILE *stream = fmemopen(text, sizeof text, "w");
        write_table(stream, &sheet);
        EXPECT(fclose(stream) == 0);
        bool is_square = sheet.rows == sheet.cols && tried++ % 2;
        tried += sheet.rows != sheet.cols;
        describe_case("%s:\n%s", is_square ? "square" : "any", text);
        EXPECT_OK(exadet_set_read_option(context, "shape", is_square ? "square" : "any"));
        exadet_matrix *matrix;
        exadet_status status = exadet_matrix_parse(context, &matrix, text, strlen(text));
        bool is_right = status == EXADET_OK && is_table(matrix, &sheet);
        bool is_plain = sheet.separator == ' ' && sheet.rows > 1 && !sheet.header && !sheet.labels;
        exadet_matrix_destroy(matrix);
        EXPECT(is_right || (status == EXADET_ERROR_INPUT && !is_plain));
        read += is_right;
    }
    EXPECT(read > tried * 3 / 4);
}
