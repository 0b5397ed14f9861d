/* Results as one expression of Python, PARI/GP or Mathematica. A variable's name comes from a file,
 * so it is written in a form that those take only as a name. */
#include <ctype.h>
#include <string.h>

#include "host/apps/cli/cli.h"

typedef struct notation {
    const char *open, *close; /* of a list */
    void (*number)(mpq_srcptr value);
    void (*polynomial)(invocation *run, const struct notation *self, shaped_result result);
    void (*terms)(invocation *run, const exadet_matrix *matrix, size_t row, size_t col);
    const char *quotient[3];                        /* before, between and after its two parts */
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
    const exadet_matrix *divisors = exadet_matrix_divisors(result.matrix);
    bool is_quotient = divisors && exadet_matrix_term_count(divisors, row, col) > 1;
    exadet_matrix *list;
    if (exadet_matrix_kind(result.matrix) != EXADET_POLYNOMIALS) {
        self->number(entry_of(run, result.matrix, row, col));
    } else if (is_quotient) {
        printf("%s", self->quotient[0]);
        self->terms(run, result.matrix, row, col);
        printf("%s", self->quotient[1]);
        self->terms(run, divisors, row, col);
        printf("%s", self->quotient[2]);
    } else if (!has_plain_polynomials(result.matrix)) {
        self->terms(run, result.matrix, row, col);
    } else {
        result.variable = exadet_matrix_variable(result.matrix);
        CHECK(outcome(
            run,
            exadet_matrix_laurent(run->context, &list, &result.lowest, result.matrix, row, col),
            NULL));
        result.matrix = list;
        self->polynomial(run, self, result);
        exadet_matrix_destroy(list);
    }
    return EXIT_DONE;
}

/* A sum of so many terms, for PARI or else for Mathematica. Its halves are in brackets, because GP
 * nests as deeply as a sum is long, and copies the whole of it for each term. */
static void write_products(invocation *run, const exadet_matrix *matrix, size_t row, size_t col,
                           size_t first, size_t count, bool is_pari)
{
    enum { FEW_TERMS = 8 };
    const char *name;
    if (count > FEW_TERMS) {
        printf("(");
        write_products(run, matrix, row, col, first, count / 2, is_pari);
        printf(") + (");
        write_products(run, matrix, row, col, first + count / 2, count - count / 2, is_pari);
        printf(")");
        return;
    }
    printf("%s", count ? "" : "0");
    for (size_t k = first; k < first + count; k++) {
        const int64_t *powers = term_of(run, matrix, row, col, k);
        printf("%s", k > first ? " + (" : "(");
        write_ratio(run->result);
        printf(")");
        for (size_t v = 0; (name = exadet_matrix_variable_at(matrix, v)); v++)
            if (powers[v])
                printf(is_pari ? "*'%s^%ld" : " Global`%s^(%ld)", name, powers[v]);
    }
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
    if (result.kind == AN_ENTRY)
        CHECK(write_entry(run, self, result, 0, 0));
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

static void write_python_name(const char *name)
{
    printf("\"");
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        printf(isalnum(*at) || *at == '_' || *at > 127 ? "%c" : "\\x%02x", *at);
    printf("\"");
}

static void write_python_polynomial(invocation *run, const notation *self, shaped_result result)
{
    printf("Polynomial(");
    write_list(run, self, result.matrix);
    printf(", ");
    write_python_name(result.variable);
    printf(", %ld)", result.lowest);
}

static void write_python_terms(invocation *run, const exadet_matrix *matrix, size_t row, size_t col)
{
    const char *name;
    printf("Polynomial.from_terms({");
    for (size_t k = 0; k < exadet_matrix_term_count(matrix, row, col); k++) {
        const int64_t *powers = term_of(run, matrix, row, col, k);
        printf("%s", k ? ", (" : "(");
        for (size_t v = 0; exadet_matrix_variable_at(matrix, v); v++)
            printf("%ld,", powers[v]);
        printf("): ");
        write_python_number(run->result);
    }
    for (size_t v = 0; (name = exadet_matrix_variable_at(matrix, v)); v++) {
        printf("%s", v ? ", " : "}, [");
        write_python_name(name);
    }
    printf("])");
}

exit_status write_python(invocation *run, shaped_result result)
{
    notation python = {.open = "[",
                       .close = "]",
                       .number = write_python_number,
                       .polynomial = write_python_polynomial,
                       .terms = write_python_terms,
                       .quotient = {"Quotient(", ", ", ")"}};
    return write_result(run, &python, result);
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

static void write_pari_terms(invocation *run, const exadet_matrix *matrix, size_t row, size_t col)
{
    const exadet_matrix *field = exadet_matrix_field(matrix);
    size_t last = 0;
    printf("%s(", field ? "Mod(" : "");
    write_products(run, matrix, row, col, 0, exadet_matrix_term_count(matrix, row, col), true);
    printf(")");
    if (!field)
        return;
    while (exadet_matrix_variable_at(matrix, last + 1))
        last++;
    printf(", ");
    write_pari_polynomial(
        run, &(notation){"[", "]", write_ratio},
        (shaped_result){A_POLYNOMIAL, field, exadet_matrix_variable_at(matrix, last)});
    printf(")");
}

static exit_status require_name(const invocation *run, const char *name, const char *more)
{
    for (const char *at = name; at && *at; at++)
        if (!isalpha((unsigned char)*at) && (at == name || !strchr(more, *at)))
            return COMPLAIN(EXIT_INPUT, "--output %s cannot write a variable with the name '%s'",
                            run->output->name, name);
    return EXIT_DONE;
}

/* A name may have letters, and after the first also these characters. */
static exit_status require_names(const invocation *run, shaped_result result, const char *more)
{
    const char *name;
    for (size_t v = 0; (name = exadet_matrix_variable_at(result.matrix, v)); v++)
        CHECK(require_name(run, name, more));
    return require_name(run, result.variable, more);
}

exit_status write_pari(invocation *run, shaped_result result)
{
    notation pari = {.open = "[",
                     .close = "]",
                     .number = write_ratio,
                     .polynomial = write_pari_polynomial,
                     .terms = write_pari_terms,
                     .quotient = {"", "/", ""},
                     .empty_matrix = write_pari_empty};
    CHECK(require_names(run, result, "0123456789_"));
    return write_result(run, &pari, result);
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

static void write_mathematica_terms(invocation *run, const exadet_matrix *matrix, size_t row,
                                    size_t col)
{
    write_products(run, matrix, row, col, 0, exadet_matrix_term_count(matrix, row, col), false);
}

exit_status write_mathematica(invocation *run, shaped_result result)
{
    notation mathematica = {.open = "{",
                            .close = "}",
                            .number = write_ratio,
                            .polynomial = write_mathematica_polynomial,
                            .terms = write_mathematica_terms,
                            .quotient = {"(", ")/(", ")"}};
    CHECK(require_names(run, result, "0123456789"));
    return write_result(run, &mathematica, result);
}
