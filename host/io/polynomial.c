/* Polynomials in one variable, as sums of terms such as 3*x^2, t**2 and 2x. A table or a matrix in
 * brackets is read this way only after it has failed as numbers, or has shown names. */
#include <string.h>

#include "host/base/polynomials.h"
#include "host/io/reader.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* Refuses text that is a polynomial, but not one that can be used. */
#define REFUSE_POLYNOMIAL(reader, ...)                                                             \
    ((reader)->polynomials->is_evident = true, XD_REFUSE(reader, __VA_ARGS__))

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, XD_BLANKS);
}

static exadet_status read_variable(xd_reader *reader)
{
    xd_polynomial_text *text = reader->polynomials;
    const char *name = reader->at;
    size_t length = strspn(name, LETTERS "0123456789_");
    if (!xd_is_name(name, length) || xd_is_one_of(name, length, "i j true false "))
        return XD_REFUSE(reader, name, "%s is no variable", xd_quote_text(name, length).text);
    if (length >= XD_VARIABLE_SIZE)
        return XD_REFUSE(reader, name, "the variable's name is past the limit of %d characters",
                         XD_VARIABLE_SIZE - 1);
    reader->at += length;
    if (!text->first) {
        text->first = name;
        text->length = length;
    }
    if (length == text->length && memcmp(name, text->first, length) == 0)
        text->uses++;
    else if (!text->other)
        text->other = name;
    return text->other && text->is_optional ? EXADET_ERROR_INPUT : EXADET_OK;
}

static exadet_status read_power(xd_reader *reader, size_t *degree)
{
    const char *start = reader->at;
    TRY(read_variable(reader));
    const char *at = skip_blanks(reader->at);
    size_t power = *at != '^' && strncmp(at, "**", 2) != 0;
    if (power == 0) {
        reader->polynomials->is_evident = true;
        at = skip_blanks(at + (*at == '^' ? 1 : 2));
        if (!xd_is_digit(*at))
            return XD_REFUSE(reader, at, "an exponent must be a whole number from 0 up");
        for (; xd_is_digit(*at); at++)
            power = xd_min(10 * power + (size_t)(*at - '0'), XD_MAX_DEGREE + 1);
        reader->at = at;
    }
    if ((*degree += power) > XD_MAX_DEGREE)
        return XD_REFUSE(reader, start, "the degree of %s is past the limit of %d",
                         xd_quote_text(start, (size_t)(reader->at - start)).text, XD_MAX_DEGREE);
    return EXADET_OK;
}

static exadet_status read_factor(xd_reader *reader, mpz_t coefficient)
{
    xd_reader number = *reader;
    mpq_srcptr value = reader->builder->value;
    number.delimiters = XD_SPACES LETTERS ",;]})\"'+-*^";
    TRY(xd_read_number(&number));
    for (const char *at = reader->at; at < number.at; at++)
        if (xd_is_letter(*at))
            reader->polynomials->exponent_letter = *at;
    if (number.is_small ? number.denominator != 1 : mpz_cmp_ui(mpq_denref(value), 1) != 0)
        return XD_REFUSE(reader, reader->at, "polynomials need integer coefficients, not %s",
                         xd_quote_text(reader->at, (size_t)(number.at - reader->at)).text);
    if (number.is_small)
        mpz_mul_si(coefficient, coefficient, number.numerator);
    else
        mpz_mul(coefficient, coefficient, mpq_numref(value));
    reader->at = number.at;
    reader->expanded = number.expanded;
    return EXADET_OK;
}

/* A variable may follow a number directly, but 0x1F and 1e are no such things. */
static exadet_status read_term(xd_reader *reader, mpz_t coefficient, size_t *degree)
{
    for (*degree = 0;;) {
        bool is_variable = xd_is_letter(*reader->at) && *reader->at != '_';
        if (*reader->at == '(')
            return XD_REFUSE(reader, reader->at, "polynomials must be expanded, with no brackets");
        TRY(is_variable ? read_power(reader, degree) : read_factor(reader, coefficient));
        const char *next = skip_blanks(reader->at);
        if (*next == '*' && next[1] != '*') {
            reader->polynomials->is_evident |= is_variable || xd_is_letter(*skip_blanks(next + 1));
            reader->at = skip_blanks(next + 1);
        } else if (is_variable || !xd_is_letter(*reader->at) || mpz_sgn(coefficient) == 0 ||
                   ((*reader->at | 32) == 'e' && !xd_is_letter(reader->at[1]))) {
            return EXADET_OK;
        }
    }
}

static exadet_status add_term(xd_reader *reader, size_t start, size_t *terms, size_t degree,
                              mpz_t coefficient)
{
    exadet_matrix *all = reader->polynomials->entries->coefficients;
    xd_view view;
    if ((reader->polynomials->room += degree < *terms ? 0 : degree + 1 - *terms) >
        reader->context->memory / 32)
        return REFUSE_POLYNOMIAL(reader, reader->at,
                                 "the degrees add up past the limit that memory sets");
    TRY(xd_set_zeros(reader->context, all, start + *terms, xd_max(degree + 1, *terms) - *terms));
    *terms = xd_max(*terms, degree + 1);
    mpz_add(coefficient, coefficient, xd_view_cell(&view, all, xd_cell(all, start + degree)));
    return xd_set_entry(reader->context, all, start + degree, coefficient);
}

/* Where blanks separate entries, "x -1" is two of them. */
static bool take_operator(xd_reader *reader, bool blanks_separate)
{
    const char *at = skip_blanks(reader->at);
    if ((*at != '+' && *at != '-') || (blanks_separate && at > reader->at && !xd_is_blank(at[1])))
        return false;
    reader->at = at;
    return true;
}

exadet_status xd_read_polynomial(xd_reader *reader, size_t index, bool blanks_separate)
{
    xd_polynomial_text *text = reader->polynomials;
    const char *first = reader->at;
    size_t start = xd_start_of(text->entries, index), terms = 0, count = 0, highest = 0;
    do {
        size_t degree;
        mpz_set_ui(text->coefficient, 1);
        for (int i = 0; i < 2 && (*reader->at == '+' || *reader->at == '-'); i++) {
            if (*reader->at == '-')
                mpz_neg(text->coefficient, text->coefficient);
            reader->at = skip_blanks(reader->at + 1);
        }
        TRY(read_term(reader, text->coefficient, &degree));
        TRY(add_term(reader, start, &terms, degree, text->coefficient));
        highest = xd_max(highest, degree);
        text->is_evident |= ++count > 1 && highest > 0;
    } while (take_operator(reader, blanks_separate));
    if (!strchr(reader->delimiters, *reader->at) || (count > 1 && highest == 0))
        return XD_REFUSE(reader, first, "%s is not a polynomial with integer coefficients",
                         xd_quote_word(first).text);
    TRY(xd_end_polynomial(reader->context, text->entries, index, terms));
    return xd_put_words(reader->builder, index, 0, 1);
}

static exadet_status check_variable(xd_reader *reader)
{
    xd_polynomial_text *text = reader->polynomials;
    if (!text->first) {
        text->is_evident = false;
        return EXADET_ERROR_INPUT;
    }
    xd_quote name = xd_quote_text(text->first, text->length);
    text->is_evident |= text->uses > 1 && text->other;
    if (text->other)
        return XD_REFUSE(
            reader, text->other,
            "there are several variables, %s and %s; polynomials may have only one", name.text,
            xd_quote_text(text->other, strspn(text->other, LETTERS "0123456789_")).text);
    if (text->length == 1 && *text->first == text->exponent_letter)
        return REFUSE_POLYNOMIAL(reader, text->first,
                                 "%s is both the variable and the mark of an exponent; write 2*%c",
                                 name.text, *text->first);
    if (text->uses == 1 && !text->is_evident && text->length > 1)
        XD_WARN(reader, text->first, "%s is read as a variable", name.text);
    memcpy(text->entries->variable, text->first, text->length);
    return EXADET_OK;
}

exadet_status xd_read_polynomials(xd_reader *reader, xd_format_reader *read,
                                  xd_polynomial_text *text)
{
    XD_ARENA(arena, reader->context);
    exadet_matrix *holder;
    TRY(xd_new_polynomials(&arena, &holder, 0, 0, ""));
    TRY(xd_new_integers(&arena, &text->coefficient, 1));
    text->entries = holder->polynomials;
    reader->polynomials = text;
    TRY(read(reader));
    TRY(check_variable(reader));
    reader->builder->matrix->polynomials = holder->polynomials;
    holder->polynomials = NULL;
    return EXADET_OK;
}
