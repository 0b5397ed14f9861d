/* Polynomials as text. */
#include "host/apps/cli/cli.h"

bool has_plain_polynomials(const exadet_matrix *matrix)
{
    return !exadet_matrix_variable_at(matrix, 1) && !exadet_matrix_field(matrix) &&
           !exadet_matrix_divisors(matrix);
}

const int64_t *term_of(invocation *run, const exadet_matrix *matrix, size_t row, size_t col,
                       size_t index)
{
    static int64_t powers[MOST_VARIABLES];
    return exadet_matrix_term(run->context, run->result, powers, matrix, row, col, index) ==
                   EXADET_OK
               ? powers
               : NULL;
}

/* A result can have millions of terms, and printf would take most of their time. */
static void put(const char *text)
{
    while (*text)
        putchar_unlocked(*text++);
}

/* Prints the sign, and the magnitude unless that is 1. Returns whether it has printed a factor. */
static bool begin_term(mpq_t coefficient, bool is_first)
{
    put(mpq_sgn(coefficient) < 0 ? (is_first ? "-" : " - ") : (is_first ? "" : " + "));
    mpq_abs(coefficient, coefficient);
    if (mpq_cmp_ui(coefficient, 1, 1) == 0)
        return false;
    print_fraction(coefficient, false);
    return true;
}

static bool print_power(const char *variable, int64_t power, bool has_factor)
{
    if (power) {
        put(has_factor ? "*" : "");
        put(variable);
    }
    if (power != 0 && power != 1)
        printf("^%ld", power);
    return has_factor || power;
}

void print_coefficients(invocation *run, const exadet_matrix *list, long lowest,
                        const char *variable)
{
    bool is_first = true;
    for (size_t k = exadet_matrix_columns(list); k-- > 0;) {
        if (mpq_sgn(entry_of(run, list, 0, k)) == 0)
            continue;
        if (!print_power(variable, lowest + (long)k, begin_term(run->result, is_first)))
            printf("1");
        is_first = false;
    }
    printf("%s", is_first ? "0" : "");
}

static void print_sum(invocation *run, const exadet_matrix *matrix, size_t row, size_t col,
                      bool is_factor)
{
    size_t count = exadet_matrix_term_count(matrix, row, col);
    printf("%s", count == 0 ? "0" : is_factor && count > 1 ? "(" : "");
    for (size_t k = count; k-- > 0 && !ferror(stdout);) {
        const int64_t *powers = term_of(run, matrix, row, col, k);
        bool has_factor = begin_term(run->result, k + 1 == count);
        const char *name;
        for (size_t v = 0; (name = exadet_matrix_variable_at(matrix, v)); v++)
            has_factor = print_power(name, powers[v], has_factor);
        put(has_factor ? "" : "1");
    }
    printf("%s", is_factor && count > 1 ? ")" : "");
}

/* A divisor with one term is 1. */
void print_expression(invocation *run, const exadet_matrix *matrix, size_t row, size_t col)
{
    const exadet_matrix *divisors = exadet_matrix_divisors(matrix);
    bool is_quotient = divisors && exadet_matrix_term_count(divisors, row, col) > 1;
    print_sum(run, matrix, row, col, is_quotient);
    if (is_quotient) {
        printf("/");
        print_sum(run, divisors, row, col, true);
    }
}
