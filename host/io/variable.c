/* Reading entries as polynomials, and judging whether the names in them are meant as variables. A
 * table or a matrix in brackets is read this way only after it has failed as numbers, or has shown
 * names. */
#include <stdlib.h>

#include "host/base/transform.h"
#include "host/io/calculator.h"
#include "host/io/expression.h"
#include "host/io/unicode.h"

#define GREEK                                                                                      \
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda lamda lam mu nu xi pi rho "   \
    "sigma tau phi chi psi omega "

static bool has_name(const xd_polynomial_builder *entries, const char *name, size_t length)
{
    return xd_index_of_variable(entries, name, length) < entries->variables;
}

/* Whether the two letters before this one are variables, as in [a, b, c; d, e, f; g, h, i]. */
static bool follows_alphabet(const xd_polynomial_builder *entries, const char *name, size_t length)
{
    return length == 1 && has_name(entries, &(char){(char)(*name - 1)}, 1) &&
           has_name(entries, &(char){(char)(*name - 2)}, 1);
}

/* The name stands at the reader's place, perhaps in another spelling. */
static exadet_status add_name(xd_reader *reader, const char *name, size_t length)
{
    xd_polynomial_text *text = reader->polynomials;
    const char *at = reader->at, *named = reader->options->variable;
    size_t index;
    if (*named)
        return XD_REFUSE_POLYNOMIAL(reader, at,
                                    "%s is not %s %s; give --variable with it if it is one",
                                    xd_quote_text(name, length).text,
                                    strchr(named, ',') ? "among the variables" : "the variable",
                                    xd_quote_text(named, strlen(named)).text);
    if (xd_is_one_of(name, length, "i j im ") && *name != 'I' &&
        !follows_alphabet(&text->entries, name, length)) {
        text->is_evident |= text->is_bracketed;
        return XD_REFUSE(reader, at,
                         "%s makes the entry complex; give --field '%.*s^2+1' if it is, or "
                         "--variable %.*s if it is a variable",
                         xd_quote_text(name, length).text, (int)length, name, (int)length, name);
    }
    if (!xd_is_name(name, length) ||
        (name[length] == '/' && !xd_is_name(name, strcspn(name, reader->delimiters)) &&
         !text->is_evident))
        return xd_explain_entry(reader, at);
    if (length >= XD_VARIABLE_SIZE)
        return XD_REFUSE(reader, at, "the variable's name is past the limit of %d bytes",
                         XD_VARIABLE_SIZE - 1);
    if (text->entries.variables == XD_MAX_VARIABLES)
        return XD_REFUSE_SIZE(reader, at, "the variables are past the limit of %d",
                              XD_MAX_VARIABLES);
    TRY(xd_find_variable(&text->entries, &index, name, length));
    text->appearances[index] = at;
    text->other = index == 1 ? at : text->other;
    return text->other && text->is_optional ? EXADET_ERROR_INPUT : EXADET_OK;
}

/* LaTeX's a_{12} is a_12, and a_{1,2} is a_1_2. `joined` has room for a name past the limit.
 * Returns the length of the braces and what they hold, or 0 if there are none. */
static size_t join_subscript(char *joined, const char *name, size_t length)
{
    const char *inside = name + length + 1;
    if (name[length - 1] != '_' || name[length] != '{')
        return 0;
    size_t count = strcspn(inside, "{}\\+-*/^()[]&.;\n");
    if (inside[count] != '}' || length + count > XD_VARIABLE_SIZE)
        return 0;
    joined = mempcpy(joined, name, length);
    for (size_t i = 0; i < count; i++)
        if (inside[i] != ' ')
            *joined++ = (char)(inside[i] == ',' ? '_' : inside[i]);
    *joined = 0;
    return count + 2;
}

exadet_status xd_use_variable(xd_reader *reader, size_t length)
{
    xd_polynomial_text *text = reader->polynomials;
    char joined[XD_VARIABLE_SIZE + 1];
    size_t braces = join_subscript(joined, reader->at, length);
    const char *name = braces ? joined : reader->at;
    size_t size = braces ? strlen(joined) : length,
           index = xd_index_of_variable(&text->entries, name, size);
    if (braces && xd_name_length(joined) < size)
        return xd_explain_entry(reader, reader->at);
    if (index == text->entries.variables)
        TRY(add_name(reader, name, size));
    if (!text->first) {
        text->first = reader->at;
        text->length = length;
    }
    text->uses += index == 0;
    text->is_evident |= reader->options->variable[0] || braces;
    reader->at += length + braces;
    return xd_push_variable(reader->calculator, index);
}

exadet_status xd_read_polynomial(xd_reader *reader, size_t index)
{
    const xd_calculator *value = reader->calculator;
    xd_polynomial_builder *entries = &reader->polynomials->entries;
    TRY(xd_evaluate_entry(reader));
    for (size_t k = 0; k < value->count; k++) {
        const xd_term *term = &value->terms[k];
        memset(entries->monomial, 0, entries->stride * sizeof *entries->monomial);
        for (size_t i = term->first; i < term->first + term->count; i++)
            entries->monomial[value->factors[i].variable] = value->factors[i].power;
        TRY(xd_add_term(entries, index, mpq_numref(term->coefficient),
                        mpq_denref(term->coefficient)));
    }
    return xd_put_words(reader->builder, index, 0, 1);
}

/* Whether a name is another one in other case, or another one followed by a third or by digits. */
static bool is_near_another(const xd_polynomial_builder *entries, const char *name)
{
    for (size_t v = 0; v < entries->variables; v++) {
        const char *other = entries->names[v];
        size_t length = strlen(other);
        if (other == name || strncasecmp(name, other, length) != 0)
            continue;
        const char *rest = name + length;
        if (!*rest || (xd_starts_with(name, other) &&
                       (has_name(entries, rest, strlen(rest)) ||
                        (!rest[strspn(rest, XD_DIGITS)] && !xd_is_digit(rest[-1])))))
            return true;
    }
    return false;
}

/* What else a variable's name may be, or NULL if it is plainly one. */
static const char *doubt_about(const xd_reader *reader, const char *name)
{
    const xd_polynomial_text *text = reader->polynomials;
    static const char *const LOOKALIKES[] = {"O", "o", "О", "о", "Ο", "ο", "l", "З"};
    uint32_t code;
    size_t length = strlen(name), size = xd_decode_utf8(name, &code);
    bool is_one_letter = size == length;
    bool is_letter_and_digits = size + strspn(name + size, XD_DIGITS "Oo") == length;
    bool is_in_sequence = follows_alphabet(&text->entries, name, length);
    if (is_one_letter && code == 'I' && !is_in_sequence)
        return "the digit 1, or the imaginary unit of --field 'I^2+1'";
    for (size_t i = 0; i < sizeof LOOKALIKES / sizeof *LOOKALIKES; i++)
        if (is_letter_and_digits && xd_starts_with(name, LOOKALIKES[i]) && !is_in_sequence &&
            (!text->is_evident || code == 'O' || (text->other && is_one_letter)))
            return "a digit that was mistyped";
    if (is_near_another(&text->entries, name))
        return "a slip for one of the others, or for their product or power";
    if (text->other)
        return is_one_letter || is_letter_and_digits || strchr(name, '_') ||
                       xd_is_digit(name[length - 1]) || xd_is_one_of(name, length, GREEK)
                   ? NULL
                   : "a stray word";
    if (text->is_evident && (reader->in_brackets || is_one_letter))
        return NULL;
    if (text->suffixes == text->uses && xd_is_one_of(name, length, "n f u k m g b d l ll ul ull "))
        return "a suffix or a unit";
    bool has_index = strchr(name, '_') || (is_letter_and_digits && !text->suffixes);
    if (is_one_letter || xd_is_one_of(name, length, GREEK) ||
        (has_index && (text->uses > 1 || text->is_evident)))
        return NULL;
    return "a stray word";
}

/* As --variable takes them. A long list is cut short. */
static xd_quote list_names(const xd_polynomial_builder *entries)
{
    xd_quote list = {""};
    for (size_t v = 0, used = 0; v < entries->variables && used < sizeof list.text / 2; v++) {
        used += (size_t)sprintf(list.text + used, "%s%s", v ? "," : "", entries->names[v]);
        if (used >= sizeof list.text / 2 && v + 1 < entries->variables)
            memcpy(list.text + used, ",...", 5);
    }
    return list;
}

static exadet_status check_variables(xd_reader *reader)
{
    xd_polynomial_text *text = reader->polynomials;
    const xd_polynomial_builder *entries = &text->entries;
    if (!text->first) {
        text->is_evident = false;
        return EXADET_ERROR_INPUT;
    }
    text->is_evident |= text->uses > 1 && text->other;
    if (text->other && !text->is_bracketed)
        return XD_REFUSE(reader, text->other,
                         "there are several variables, %s and %s, and in a table one may be a "
                         "slip; give --variable %s if they are meant",
                         xd_quote_word(entries->names[0]).text,
                         xd_quote_word(entries->names[1]).text, list_names(entries).text);
    if (text->exponent_letter && has_name(entries, &text->exponent_letter, 1))
        return XD_REFUSE_POLYNOMIAL(
            reader, text->first, "'%c' is both a variable and the mark of an exponent; write 2*%c",
            text->exponent_letter, text->exponent_letter);
    if (text->signed_exponent && !reader->options->variable[0] && has_name(entries, "a", 1) &&
        has_name(entries, "b", 1))
        return XD_REFUSE_POLYNOMIAL(
            reader, text->signed_exponent,
            "%s may have an exponent, or another variable; write a * or give --variable %s",
            xd_quote_text(text->signed_exponent, strspn(text->signed_exponent, XD_DIGITS ".+-eEdD"))
                .text,
            list_names(entries).text);
    for (size_t v = 0; !reader->options->variable[0] && v < entries->variables; v++) {
        const char *name = entries->names[v], *doubt = doubt_about(reader, name);
        if (!doubt)
            continue;
        bool is_suffix = text->suffixes == text->uses && !text->other;
        text->is_evident = !xd_is_one_of(name, strlen(name), XD_MONTHS); /* else it is a date */
        return XD_REFUSE(reader, text->appearances[v],
                         "%s may be a variable, or %s; give --variable %s%s",
                         xd_quote_word(name).text, doubt, list_names(entries).text,
                         is_suffix ? " or --variable none" : " if it is one");
    }
    return EXADET_OK;
}

static int compare_names(const void *left, const void *right, void *list)
{
    char *const *names = list;
    return strverscmp(names[*(const size_t *)left], names[*(const size_t *)right]);
}

/* So a result does not depend on which variable the file happens to start with. */
static exadet_status sort_names(xd_polynomial_builder *entries)
{
    size_t *order;
    TRY(XD_NEW(entries->arena, &order, entries->variables));
    xd_complete_list(order, 0, entries->variables);
    qsort_r(order, entries->variables, sizeof *order, compare_names, entries->names);
    return xd_order_variables(entries, order);
}

exadet_status xd_read_polynomials(xd_reader *reader, xd_format_reader *read,
                                  xd_polynomial_text *text)
{
    XD_ARENA(arena, reader->context);
    exadet_matrix *made;
    TRY(xd_new_polynomial_builder(&arena, &text->entries, NULL));
    TRY(XD_NEW(&arena, &text->appearances, XD_MAX_VARIABLES));
    for (const char *name = reader->options->variable; *name; name += *name == ',') {
        size_t length = strcspn(name, ",");
        TRY(xd_find_variable(&text->entries, &(size_t){0}, name, length));
        name += length;
    }
    text->is_bracketed = read == xd_read_brackets || reader->wrapping.language == XD_LATEX;
    reader->polynomials = text;
    TRY(read(reader));
    TRY(check_variables(reader));
    if (text->other)
        TRY(sort_names(&text->entries));
    const exadet_matrix *shape = reader->builder->matrix;
    TRY(xd_finish_polynomials(&text->entries, &arena, &made, shape->rows, shape->cols));
    xd_reset_builder(reader->builder);
    return xd_hand_over(reader->context, &reader->builder->matrix, made);
}
