/* Numbers, lists, polynomials and matrices on standard output. */
#include <string.h>

#include "host/apps/cli/cli.h"

void print_integer(mpz_srcptr value)
{
    if (mpz_size(value) > 1) {
        mpz_out_str(stdout, 10, value);
        return;
    }
    char digits[24], *at = digits + sizeof digits;
    for (mp_limb_t left = mpz_getlimbn(value, 0); left || at == digits + sizeof digits; left /= 10)
        *--at = (char)('0' + left % 10);
    if (mpz_sgn(value) < 0)
        *--at = '-';
    while (at < digits + sizeof digits)
        putchar_unlocked(*at++);
}

void print_fraction(mpq_srcptr value, bool quoted)
{
    if (quoted)
        putchar_unlocked('"');
    print_integer(mpq_numref(value));
    if (mpz_cmp_ui(mpq_denref(value), 1) != 0) {
        putchar_unlocked('/');
        print_integer(mpq_denref(value));
    }
    if (quoted)
        putchar_unlocked('"');
}

mpq_ptr entry_of(invocation *run, const exadet_matrix *matrix, size_t row, size_t col)
{
    return exadet_matrix_fraction(run->context, run->result, matrix, row, col) == EXADET_OK
               ? run->result
               : NULL;
}

static void print_row(invocation *run, const exadet_matrix *matrix, size_t row, size_t count)
{
    printf("%s", run->json ? "[" : "");
    for (size_t j = 0; j < count; j++) {
        if (j > 0 && run->json)
            putchar_unlocked(',');
        if (j > 0)
            putchar_unlocked(' ');
        print_fraction(entry_of(run, matrix, row, j), run->json);
    }
    printf("%s", run->json ? "]" : "");
}

/* Whether these rows have a second reading: one line as sizes and entries, a column as rows of
 * bits, or three columns as triples. */
static bool could_be_misread(invocation *run, const exadet_matrix *matrix)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix);
    if (rows * cols < 2)
        return false;
    double first = mpq_get_d(entry_of(run, matrix, 0, 0));
    if (rows == 1)
        return first * mpq_get_d(entry_of(run, matrix, 0, 1)) + 2 == (double)cols;
    if (cols == 3)
        return rows > 6 && mpq_cmp_ui(entry_of(run, matrix, 0, 2), rows - 1, 1) == 0;
    bool are_bits = cols == 1;
    for (size_t i = 1; are_bits && i < rows; i++) {
        char digits[20];
        gmp_snprintf(digits, sizeof digits, "%Qd", entry_of(run, matrix, i, 0));
        are_bits = strlen(digits) > 2 && !digits[strspn(digits, "01")];
    }
    return are_bits;
}

static void print_rows(invocation *run, const exadet_matrix *matrix)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix);
    if (!run->json && rows * cols == 0) {
        printf("%%%%MatrixMarket matrix array integer general\n%zu %zu", rows, cols);
        return;
    }
    printf("%s", run->json ? "[" : could_be_misread(run, matrix) ? "# rows\n" : "");
    for (size_t i = 0; i < rows && !ferror(stdout); i++) {
        printf("%s", i == 0 ? "" : run->json ? ", " : "\n");
        print_row(run, matrix, i, cols);
    }
    printf("%s", run->json ? "]" : "");
}

static void print_transforms(invocation *run)
{
    printf("%s", run->json ? ", \"transforms\": {\"left\": " : "\n\n# left\n");
    print_rows(run, run->left);
    if (run->right) {
        printf("%s", run->json ? ", \"right\": " : "\n\n# right\n");
        print_rows(run, run->right);
    }
    printf("%s", run->json ? "}" : "");
}

static void begin_result(const invocation *run)
{
    printf("%s", run->json ? "{\"result\": " : "");
}

static void end_result(invocation *run)
{
    if (run->left)
        print_transforms(run);
    if (run->json) {
        printf(", ");
        print_json_report(run);
    }
    printf("%s\n", run->json ? "}" : "");
}

static exit_status write_number(invocation *run)
{
    CHECK(outcome(
        run,
        exadet_matrix_from_array(run->context, &run->found, 1, 1, EXADET_MPQ, run->result, 1, 1),
        NULL));
    return run->output->write(run, (shaped_result){AN_ENTRY, run->found});
}

exit_status print_number(invocation *run, bool quoted)
{
    if (run->output)
        return write_number(run);
    begin_result(run);
    print_fraction(run->result, quoted && run->json);
    end_result(run);
    return EXIT_DONE;
}

exit_status print_list(invocation *run, const exadet_matrix *list)
{
    if (run->output)
        return run->output->write(run, (shaped_result){A_LIST, list});
    begin_result(run);
    print_row(run, list, 0, exadet_matrix_columns(list));
    end_result(run);
    return EXIT_DONE;
}

exit_status print_polynomial(invocation *run, const exadet_matrix *coefficients, long lowest,
                             const char *variable)
{
    if (run->output)
        return run->output->write(run,
                                  (shaped_result){A_POLYNOMIAL, coefficients, variable, lowest});
    size_t count = exadet_matrix_columns(coefficients);
    while (count > 0 && mpq_sgn(entry_of(run, coefficients, 0, count - 1)) == 0)
        count--;
    begin_result(run);
    if (run->json)
        print_row(run, coefficients, 0, count);
    else
        print_coefficients(run, coefficients, lowest, variable);
    if (run->json && lowest)
        printf(", \"lowest_power\": %ld", lowest);
    end_result(run);
    return EXIT_DONE;
}

/* A name from a file has no character that JSON would escape. */
static void print_quoted(invocation *run, const exadet_matrix *matrix, size_t row, size_t col)
{
    printf("%s", run->json ? "\"" : "");
    print_expression(run, matrix, row, col);
    printf("%s", run->json ? "\"" : "");
}

exit_status print_entry(invocation *run, const exadet_matrix *matrix)
{
    exadet_matrix *list;
    long lowest;
    if (exadet_matrix_kind(matrix) == EXADET_POLYNOMIALS && has_plain_polynomials(matrix)) {
        CHECK(
            outcome(run, exadet_matrix_laurent(run->context, &list, &lowest, matrix, 0, 0), NULL));
        exit_status status = print_polynomial(run, list, lowest, exadet_matrix_variable(matrix));
        exadet_matrix_destroy(list);
        return status;
    }
    if (run->output)
        return run->output->write(run, (shaped_result){AN_ENTRY, matrix});
    begin_result(run);
    print_quoted(run, matrix, 0, 0);
    end_result(run);
    return EXIT_DONE;
}

/* Whether each entry is a list of coefficients from degree 0 up. */
static bool has_lists(invocation *run, const exadet_matrix *matrix)
{
    size_t cols = exadet_matrix_columns(matrix);
    bool has_them = has_plain_polynomials(matrix);
    for (size_t at = 0; has_them && at < exadet_matrix_rows(matrix) * cols; at++)
        has_them = !exadet_matrix_term_count(matrix, at / cols, at % cols) ||
                   *term_of(run, matrix, at / cols, at % cols, 0) >= 0;
    return has_them;
}

static exit_status print_polynomials(invocation *run, const exadet_matrix *matrix)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix);
    bool as_lists = run->json && has_lists(run, matrix);
    for (size_t at = 0; at < rows * cols && !ferror(stdout); at++) {
        exadet_matrix *list;
        printf("%s", at == 0 ? "[[" : at % cols ? ", " : run->json ? "], [" : "],\n [");
        if (!as_lists) {
            print_quoted(run, matrix, at / cols, at % cols);
            continue;
        }
        CHECK(outcome(run,
                      exadet_matrix_polynomial(run->context, &list, matrix, at / cols, at % cols),
                      NULL));
        print_row(run, list, 0, exadet_matrix_columns(list));
        exadet_matrix_destroy(list);
    }
    printf("]]");
    return EXIT_DONE;
}

exit_status print_matrix(invocation *run, const exadet_matrix *matrix)
{
    if (run->output)
        return run->output->write(run, (shaped_result){A_MATRIX, matrix});
    begin_result(run);
    if (exadet_matrix_kind(matrix) == EXADET_POLYNOMIALS && exadet_matrix_rows(matrix) &&
        exadet_matrix_columns(matrix))
        CHECK(print_polynomials(run, matrix));
    else
        print_rows(run, matrix);
    end_result(run);
    return EXIT_DONE;
}
