/* Results as one expression of Python, PARI/GP or Mathematica. A variable's name comes from a file,
 * so it is written in a form that those take only as a name. */
#include <ctype.h>
#include <string.h>

#include "host/apps/cli/cli.h"

typedef struct notation {
    const char *open, *close; /* of a list */
    void (*number)(mpq_srcptr value);
    void (*polynomial)(invocation *run, const struct notation *self, shaped_result result);
    void (*empty_matrix)(size_t rows, size_t cols); /* or NULL, for lists of lists */
} notation;

static void write_ratio(mpq_srcptr value)
{
    print_integer(mpq_numref(value));
    if (mpz_cmp_ui(mpq_denref(value), 1) != 0) {
        printf("/");
        print_integer(mpq_denref(value));
    }
}

static void write_list(invocation *run, const notation *self, const exadet_matrix *list)
{
    printf("%s", self->open);
    for (size_t j = 0; j < exadet_matrix_columns(list); j++) {
        printf("%s", j ? ", " : "");
        self->number(entry_of(run, list, 0, j));
    }
    printf("%s", self->close);
}

static exit_status write_entry(invocation *run, const notation *self, shaped_result result,
                               size_t row, size_t col)
{
    exadet_matrix *terms;
    if (!result.variable) {
        self->number(entry_of(run, result.matrix, row, col));
        return EXIT_DONE;
    }
    CHECK(outcome(
        run, exadet_matrix_laurent(run->context, &terms, &result.lowest, result.matrix, row, col),
        NULL));
    result.matrix = terms;
    self->polynomial(run, self, result);
    exadet_matrix_destroy(terms);
    return EXIT_DONE;
}

/* A notation with a matrix of its own writes it as Mat([1, 2; 3, 4]). */
static exit_status write_matrix(invocation *run, const notation *self, shaped_result result)
{
    size_t rows = exadet_matrix_rows(result.matrix), cols = exadet_matrix_columns(result.matrix);
    bool is_nested = !self->empty_matrix;
    if (!is_nested && rows * cols == 0) {
        self->empty_matrix(rows, cols);
        return EXIT_DONE;
    }
    printf("%s", is_nested ? self->open : "Mat([");
    for (size_t i = 0; i < rows && !ferror(stdout); i++) {
        printf("%s%s", i == 0 ? "" : is_nested ? ", " : "; ", is_nested ? self->open : "");
        for (size_t j = 0; j < cols; j++) {
            printf("%s", j ? ", " : "");
            CHECK(write_entry(run, self, result, i, j));
        }
        printf("%s", is_nested ? self->close : "");
    }
    printf("%s", is_nested ? self->close : "])");
    return EXIT_DONE;
}

/* With transforms, it is a list of the result and those. */
static exit_status write_result(invocation *run, const notation *self, shaped_result result)
{
    const exadet_matrix *transforms[] = {run->left, run->right};
    printf("%s", run->left ? self->open : "");
    if (result.kind == A_NUMBER)
        self->number(entry_of(run, result.matrix, 0, 0));
    else if (result.kind == A_LIST)
        write_list(run, self, result.matrix);
    else if (result.kind == A_POLYNOMIAL)
        self->polynomial(run, self, result);
    else
        CHECK(write_matrix(run, self, result));
    for (size_t k = 0; k < 2 && transforms[k]; k++) {
        printf(", ");
        CHECK(write_matrix(run, self, (shaped_result){A_MATRIX, transforms[k]}));
    }
    printf("%s\n", run->left ? self->close : "");
    return EXIT_DONE;
}

/* Python refuses a decimal number of over 4300 digits, and takes any in hexadecimal. */
static void write_python_integer(mpz_srcptr value)
{
    if (mpz_sizeinbase(value, 10) > 4300)
        gmp_printf("%#Zx", value);
    else
        print_integer(value);
}

static void write_python_number(mpq_srcptr value)
{
    bool is_fraction = mpz_cmp_ui(mpq_denref(value), 1) != 0;
    printf("%s", is_fraction ? "Fraction(" : "");
    write_python_integer(mpq_numref(value));
    if (is_fraction) {
        printf(", ");
        write_python_integer(mpq_denref(value));
        printf(")");
    }
}

static void write_python_polynomial(invocation *run, const notation *self, shaped_result result)
{
    printf("Polynomial(");
    write_list(run, self, result.matrix);
    printf(", \"");
    for (const unsigned char *at = (const unsigned char *)result.variable; *at; at++)
        printf(isalnum(*at) || *at == '_' || *at > 127 ? "%c" : "\\x%02x", *at);
    printf("\", %ld)", result.lowest);
}

exit_status write_python(invocation *run, shaped_result result)
{
    return write_result(run, &(notation){"[", "]", write_python_number, write_python_polynomial},
                        result);
}

/* A quoted name is a variable, whatever value GP has for it. A long sum would nest too deeply. */
static void write_pari_polynomial(invocation *run, const notation *self, shaped_result result)
{
    printf("Polrev(");
    write_list(run, self, result.matrix);
    printf(", '%s)", result.variable);
    if (result.lowest)
        printf("*'%s^%ld", result.variable, result.lowest);
}

static void write_pari_empty(size_t rows, size_t cols)
{
    printf("matrix(%zu, %zu)", rows, cols);
}

static exit_status require_name(const invocation *run, const char *name, const char *more)
{
    for (const char *at = name; at && *at; at++)
        if (!isalpha((unsigned char)*at) && (at == name || !strchr(more, *at)))
            return COMPLAIN(EXIT_INPUT, "--output %s cannot write a variable with the name '%s'",
                            run->output->name, name);
    return EXIT_DONE;
}

exit_status write_pari(invocation *run, shaped_result result)
{
    CHECK(require_name(run, result.variable, "0123456789_"));
    return write_result(
        run, &(notation){"[", "]", write_ratio, write_pari_polynomial, write_pari_empty}, result);
}

/* With its context, a name is the user's symbol and never a built-in one. */
static void write_mathematica_polynomial(invocation *run, const notation *self,
                                         shaped_result result)
{
    printf("0");
    for (size_t k = 0; k < exadet_matrix_columns(result.matrix); k++) {
        printf(" + (");
        self->number(entry_of(run, result.matrix, 0, k));
        printf(") Global`%s^(%ld)", result.variable, result.lowest + (long)k);
    }
}

exit_status write_mathematica(invocation *run, shaped_result result)
{
    CHECK(require_name(run, result.variable, "0123456789"));
    return write_result(run, &(notation){"{", "}", write_ratio, write_mathematica_polynomial},
                        result);
}
