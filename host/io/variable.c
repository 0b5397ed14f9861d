/* Reading entries as polynomials, and judging whether the name in them is meant as a variable. A
 * table or a matrix in brackets is read this way only after it has failed as numbers, or has shown
 * names. */
#include "host/io/calculator.h"
#include "host/io/expression.h"
#include "host/io/unicode.h"

#define GREEK                                                                                      \
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda lamda lam mu nu xi pi rho "   \
    "sigma tau phi chi psi omega "

exadet_status xd_use_variable(xd_reader *reader, size_t length)
{
    xd_polynomial_text *text = reader->polynomials;
    const char *name = reader->at, *named = reader->options->variable;
    bool is_known = text->first && length == text->length && memcmp(name, text->first, length) == 0;
    if (*named && (strlen(named) != length || memcmp(name, named, length) != 0))
        return XD_REFUSE_POLYNOMIAL(reader, name, "%s is not the variable %s",
                                    xd_quote_text(name, length).text, xd_quote_word(named).text);
    if (!*named && !is_known && xd_is_one_of(name, length, "i j im ") && *name != 'I')
        return XD_REFUSE(reader, name,
                         "%s makes the entry complex, and entries must be real; give --variable "
                         "%.*s if it is one",
                         xd_quote_text(name, length).text, (int)length, name);
    if (!*named && !is_known &&
        (!xd_is_name(name, length) ||
         (name[length] == '/' && !xd_is_name(name, strcspn(name, reader->delimiters)))))
        return xd_explain_entry(reader, name);
    if (length >= XD_VARIABLE_SIZE)
        return XD_REFUSE(reader, name, "the variable's name is past the limit of %d bytes",
                         XD_VARIABLE_SIZE - 1);
    reader->at += length;
    text->is_evident |= *named != 0;
    if (!text->first) {
        text->first = name;
        text->length = length;
    }
    if (is_known || text->first == name)
        text->uses++;
    else if (!text->other)
        text->other = name;
    return text->other && text->is_optional ? EXADET_ERROR_INPUT : EXADET_OK;
}

exadet_status xd_read_polynomial(xd_reader *reader, size_t index)
{
    const xd_calculator *value = reader->calculator;
    xd_polynomial_builder *entries = &reader->polynomials->entries;
    TRY(xd_evaluate_entry(reader));
    const xd_monomial *terms = value->terms;
    long lowest = value->count && terms[0].power < 0 ? terms[0].power : 0;
    size_t start = entries->terms;
    exadet_status status = xd_add_polynomial(
        entries, lowest, value->count ? (size_t)(terms[value->count - 1].power - lowest) + 1 : 0);
    if (status == EXADET_ERROR_INPUT)
        return XD_REFUSE_POLYNOMIAL(reader, reader->at, "%.400s", reader->context->message);
    TRY(status);
    for (size_t i = 0; i < value->count; i++)
        TRY(xd_put_fraction(&entries->coefficients, start + (size_t)(terms[i].power - lowest),
                            terms[i].coefficient));
    return xd_put_words(reader->builder, index, 0, 1);
}

/* What else the name may be, or NULL if it is plainly a variable. */
static const char *doubt_about(const xd_reader *reader)
{
    const xd_polynomial_text *text = reader->polynomials;
    static const char *const LOOKALIKES[] = {"O", "o", "О", "о", "Ο", "ο", "l", "З"};
    const char *name = text->first;
    uint32_t code;
    size_t size = xd_decode_utf8(name, &code), digits = strspn(name + size, XD_DIGITS "Oo");
    bool is_one_letter = size == text->length, is_letter_and_digits = size + digits == text->length;
    if (is_one_letter && code == 'I')
        return "the digit 1, or the imaginary unit";
    for (size_t i = 0; i < sizeof LOOKALIKES / sizeof *LOOKALIKES; i++)
        if (is_letter_and_digits && xd_starts_with(name, LOOKALIKES[i]) &&
            (!text->is_evident || code == 'O'))
            return "a digit that was mistyped";
    if (text->is_evident && (reader->in_brackets || is_one_letter))
        return NULL;
    if (text->suffixes == text->uses &&
        xd_is_one_of(name, text->length, "n f u k m g b d l ll ul ull "))
        return "a suffix or a unit";
    bool has_index = memchr(name, '_', text->length) || (is_letter_and_digits && !text->suffixes);
    if (is_one_letter || xd_is_one_of(name, text->length, GREEK) ||
        (has_index && (text->uses > 1 || text->is_evident)))
        return NULL;
    return "a stray word";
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
        return XD_REFUSE(reader, text->other,
                         "there are several variables, %s and %s; polynomials may have only one",
                         name.text, xd_quote_text(text->other, xd_name_length(text->other)).text);
    if (text->length == 1 && *text->first == text->exponent_letter)
        return XD_REFUSE_POLYNOMIAL(
            reader, text->first, "%s is both the variable and the mark of an exponent; write 2*%c",
            name.text, *text->first);
    const char *doubt = reader->options->variable[0] ? NULL : doubt_about(reader);
    if (!doubt)
        return EXADET_OK;
    bool is_suffix = text->suffixes == text->uses;
    text->is_evident = !xd_is_one_of(text->first, text->length, XD_MONTHS); /* else it is a date */
    return XD_REFUSE(reader, text->first, "%s may be a variable, or %s; give --variable %.*s%s",
                     name.text, doubt, (int)text->length, text->first,
                     is_suffix ? " or --variable none" : " if it is one");
}

exadet_status xd_read_polynomials(xd_reader *reader, xd_format_reader *read,
                                  xd_polynomial_text *text)
{
    XD_ARENA(arena, reader->context);
    char variable[XD_VARIABLE_SIZE] = "";
    TRY(xd_new_polynomial_builder(&arena, &text->entries));
    reader->polynomials = text;
    TRY(read(reader));
    TRY(check_variable(reader));
    memcpy(variable, text->first, text->length);
    exadet_status status = xd_finish_polynomials(&text->entries, reader->builder->matrix, variable);
    if (status == EXADET_ERROR_INPUT)
        return XD_REFUSE_POLYNOMIAL(reader, NULL, "%.400s", reader->context->message);
    return status;
}
