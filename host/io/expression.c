/* The one grammar of entries, by recursive descent:
 *
 *     sum     = product {("+" | "-") product}
 *     product = signed {("*" | "/" | "//") signed | power}
 *     signed  = {"+" | "-"} power
 *     power   = atom [("^" | "**") signed | superscripts]
 *     atom    = number | truth value | variable | "(" sum ")" | conversion "(" sum ["," sum] ")"
 *             | "{" sum "}" | "\frac" atom atom
 */
#include "host/io/expression.h"

#include "host/base/polynomials.h"
#include "host/base/primes.h"
#include "host/io/calculator.h"
#include "host/io/unicode.h"

enum { MAX_DEPTH = 64, MAX_OPERANDS = 1 << 22, UNSORTED_TERMS = 4096 };

static const char FUNCTIONS[] = "sin cos tan cot sinh cosh tanh exp log ln sqrt bar overline ";

typedef struct {
    xd_reader *reader;
    xd_calculator *values;
    const char *start;
    size_t depth;    /* of the recursion */
    size_t brackets; /* that are open */
    size_t operands;
    bool in_exponent;
    const char *name, *name_end; /* of the last variable */
} parser;

static exadet_status parse_sum(parser *p);
static exadet_status parse_signed(parser *p);

static exadet_status explain(const parser *p)
{
    return xd_explain_entry(p->reader, p->start);
}

static xd_quote entry_so_far(const parser *p)
{
    return xd_quote_text(p->start, (size_t)(p->reader->at - p->start));
}

static void note_polynomial(const parser *p, size_t first)
{
    const xd_calculator *values = p->values;
    for (size_t i = first; i < values->count && i < first + 2; i++)
        if (values->terms[i].count)
            p->reader->polynomials->is_evident = true;
}

static bool blanks_join(const parser *p)
{
    return p->brackets || p->reader->spacing == XD_BLANKS_JOIN;
}

/* Within a matrix's brackets, a long entry may be wrapped after an operator. */
static const char *after_gap(const parser *p, const char *at)
{
    return p->reader->in_brackets ? at + strspn(at, XD_SPACES) : xd_after_blanks(at);
}

/* Moves past one of these operators and the blanks around it, if an operand follows. A space
 * follows each operator in the list. */
static bool take_operator(parser *p, const char *operators)
{
    const char *from = p->reader->at, *at = xd_after_blanks(from);
    if (!strchr(operators, *at))
        return false;
    if (at > from && !blanks_join(p) && !xd_may_go_on(p->reader, from))
        return false;
    if (at > from && xd_starts_with(at, "//") && !p->brackets)
        return false; /* a comment */
    for (const char *each = operators, *end; *each; each = end + 1) {
        size_t length = (size_t)((end = strchr(each, ' ')) - each);
        if (*at != *each || strncmp(at, each, length) != 0 ||
            (*at == '\\' && xd_is_letter(at[length])))
            continue;
        const char *operand = after_gap(p, at + length);
        if (strchr("\n,;)]}", *operand))
            return false;
        p->reader->at = operand;
        return true;
    }
    return false;
}

static exadet_status expect(parser *p, char wanted)
{
    const char *at = after_gap(p, p->reader->at);
    if (*at != wanted)
        return explain(p);
    p->reader->at = at + 1;
    return EXADET_OK;
}

static exadet_status parse_brackets(parser *p)
{
    char closer = (char)(*p->reader->at == '(' ? ')' : '}');
    p->reader->at = after_gap(p, p->reader->at + 1);
    p->brackets++;
    TRY(parse_sum(p));
    p->brackets--;
    return expect(p, closer);
}

typedef enum { NO_CONVERSION, TO_INTEGER, TO_NUMBER, TO_FRACTION, TO_RESIDUE } conversion;

/* *name_end receives the place of its bracket. */
static conversion conversion_at(const char *at, const char **name_end)
{
    size_t length = 0;
    while (length <= 32 &&
           (xd_is_letter(at[length]) || xd_is_digit(at[length]) || at[length] == '.'))
        length++;
    *name_end = at + length;
    if (at[length] != '(' || length == 0 || length > 32)
        return NO_CONVERSION;
    const char *dot = memrchr(at, '.', length), *name = dot ? dot + 1 : at;
    length = (size_t)(*name_end - name);
    while (length && (xd_is_digit(name[length - 1]) || name[length - 1] == '_'))
        length--; /* as in int64 and bool_ */
    if (xd_is_one_of(name, length, "int uint long integer bigint mpz fmpz zz bool "))
        return TO_INTEGER;
    if (xd_is_one_of(name, length, "float double decimal big "))
        return TO_NUMBER;
    if (xd_is_one_of(name, length, "fraction rational mpq fmpq qq "))
        return TO_FRACTION;
    return xd_is_one_of(name, length, "mod ") ? TO_RESIDUE : NO_CONVERSION;
}

bool xd_is_conversion(const char *at)
{
    return conversion_at(at, &at) != NO_CONVERSION;
}

exadet_status xd_require_modulus(const xd_reader *reader, const char *where, mpq_srcptr modulus,
                                 bool is_field)
{
    char digits[48];
    if (gmp_snprintf(digits, sizeof digits, "%Qd", modulus) >= (int)sizeof digits)
        memcpy(digits + sizeof digits - 4, "...", 4);
    if (is_field && !xd_is_prime_modulus(mpq_numref(modulus)))
        return XD_REFUSE(reader, where, "GF(%s) is not a field of prime order", digits);
    if (mpq_sgn(modulus) > 0 && mpq_cmp_z(modulus, reader->options->modulus) == 0)
        return EXADET_OK;
    return XD_REFUSE(reader, where, "the entries are integers modulo %s, so they need --mod %s",
                     digits, digits);
}

static exadet_status parse_argument(parser *p)
{
    const char *at = after_gap(p, p->reader->at);
    bool is_quoted = *at == '\'' || *at == '"';
    p->reader->at = at + is_quoted;
    TRY(parse_sum(p));
    return is_quoted ? expect(p, *at) : EXADET_OK;
}

static exadet_status parse_conversion(parser *p, conversion kind, const char *bracket)
{
    xd_calculator *values = p->values;
    mpq_ptr value = p->reader->builder->value;
    size_t first = values->count;
    p->reader->at = bracket + 1;
    p->brackets++;
    TRY(parse_argument(p));
    size_t second = values->count;
    if (kind == TO_RESIDUE || (kind == TO_FRACTION && *after_gap(p, p->reader->at) == ',')) {
        TRY(expect(p, ','));
        TRY(parse_argument(p));
        if (kind == TO_FRACTION)
            TRY(xd_divide_terms(values, first, second));
    }
    p->brackets--;
    TRY(expect(p, ')'));
    if (!xd_is_constant(values, kind == TO_RESIDUE ? second : first))
        return explain(p);
    xd_get_constant(values, kind == TO_RESIDUE ? second : first, value);
    if (kind == TO_RESIDUE) {
        values->count = second;
        return xd_require_modulus(p->reader, p->start, value, false);
    }
    if (kind == TO_INTEGER && mpz_cmp_ui(mpq_denref(value), 1) != 0)
        return XD_REFUSE(p->reader, p->start, "%s would be rounded; write the integer",
                         entry_so_far(p).text);
    return EXADET_OK;
}

/* An argument of LaTeX: a group, or else one digit. */
static exadet_status parse_group(parser *p)
{
    xd_reader *reader = p->reader;
    reader->at = xd_after_blanks(reader->at);
    if (*reader->at == '{')
        return parse_brackets(p);
    if (!xd_is_digit(*reader->at))
        return explain(p);
    mpq_set_ui(reader->builder->value, (unsigned long)(*reader->at++ - '0'), 1);
    return xd_push_constant(p->values, reader->builder->value);
}

static exadet_status parse_frac(parser *p)
{
    size_t first = p->values->count;
    TRY(parse_group(p));
    size_t second = p->values->count;
    TRY(parse_group(p));
    return xd_divide_terms(p->values, first, second);
}

/* C, Java, R and old Python write an L after an integer. Elsewhere it could be a variable. */
static void take_suffix(parser *p)
{
    xd_reader *reader = p->reader;
    size_t length = xd_name_length(reader->at);
    bool is_settled = reader->wrapping.language == XD_R || reader->wrapping.type ||
                      strcmp(reader->options->variable, "none") == 0;
    if (is_settled && !reader->polynomials && strchr(reader->delimiters, reader->at[length]) &&
        xd_is_one_of(reader->at, length, "l ll ul ull u n f "))
        reader->at += length;
}

static exadet_status parse_number(parser *p)
{
    xd_reader *reader = p->reader;
    const char *first = reader->at;
    TRY(xd_read_literal(reader, p->start));
    for (const char *at = first; reader->polynomials && at < reader->at; at++)
        if (xd_is_letter(*at) && (first[1] == 'e' || first[1] == 'd' || !xd_is_letter(first[1]))) {
            reader->polynomials->exponent_letter = *at;
            if (at[1] == '+' || at[1] == '-')
                reader->polynomials->signed_exponent = first;
        }
    if (xd_is_letter(*reader->at))
        take_suffix(p);
    if (xd_is_letter(*reader->at) && first[0] == '0' && first + 1 < reader->at &&
        strchr("xXob", first[1]))
        return explain(p); /* 0x1G is no product */
    return xd_push_constant(p->values, xd_last_number(reader));
}

static exadet_status parse_name(parser *p)
{
    xd_reader *reader = p->reader;
    const char *bracket;
    conversion kind = conversion_at(reader->at, &bracket);
    if (kind != NO_CONVERSION)
        return parse_conversion(p, kind, bracket);
    if (xd_take(reader, "\\frac") || xd_take(reader, "\\dfrac") || xd_take(reader, "\\tfrac"))
        return parse_frac(p);
    bool is_macro = *reader->at == '\\', is_numpy = xd_take(reader, "np.");
    const char *name = reader->at + is_macro;
    size_t length = xd_name_length(name);
    if (length > 3 && xd_is_one_of(name, length, is_numpy ? "true_ false_ " : "true false ")) {
        reader->at = name + length;
        return (*name | 32) == 't' ? xd_push_constant(p->values, NULL) : EXADET_OK;
    }
    if (!reader->polynomials || !length || is_numpy ||
        (is_macro && (memmem(name, length, "dots", 4) || xd_is_one_of(name, length, FUNCTIONS))))
        return explain(p);
    if (length > 2 && !is_macro &&
        (name[length] == '(' || (name[length] == '{' && name[length - 1] != '_')))
        return explain(p); /* a function */
    p->name = reader->at = name;
    TRY(xd_use_variable(reader, length));
    p->name_end = reader->at;
    return EXADET_OK;
}

static exadet_status parse_atom(parser *p)
{
    char first = *p->reader->at;
    if (++p->operands > MAX_OPERANDS)
        return XD_REFUSE_SIZE(p->reader, p->start, "%s is past the limit of %d operands",
                              entry_so_far(p).text, MAX_OPERANDS);
    if (first == '(' ||
        (first == '{' && (p->in_exponent || p->reader->wrapping.language == XD_LATEX)))
        return parse_brackets(p);
    return xd_is_digit(first) || first == '.' || first == ',' ? parse_number(p) : parse_name(p);
}

/* As in x² and t⁻¹. Pushes the exponent, if there is one. */
static exadet_status parse_superscripts(parser *p, bool *found)
{
    static const char *const DIGITS[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    xd_reader ahead = *p->reader;
    long sign = xd_take(&ahead, "⁻") ? -1 : 1, exponent = 0;
    *found = false;
    for (long digit = 0; digit < 10 && exponent <= XD_MAX_DEGREE;)
        if (xd_take(&ahead, DIGITS[digit])) {
            exponent = 10 * exponent + digit;
            p->reader->at = ahead.at;
            *found = true;
            digit = 0;
        } else {
            digit++;
        }
    mpq_set_si(p->reader->builder->value, sign * exponent, 1);
    return xd_push_constant(p->values, p->reader->builder->value);
}

static exadet_status parse_power(parser *p)
{
    size_t first = p->values->count;
    if (++p->depth > MAX_DEPTH)
        return XD_REFUSE_SIZE(p->reader, p->start, "the nesting in %s is past the limit of %d",
                              entry_so_far(p).text, MAX_DEPTH);
    TRY(parse_atom(p));
    size_t second = p->values->count;
    const char *base_end = p->reader->at;
    bool is_raised = take_operator(p, "^ ** "), was_in_exponent = p->in_exponent;
    if (is_raised && p->reader->wrapping.language == XD_PYTHON_OR_C &&
        xd_is_constant(p->values, first) &&
        memchr(base_end, '^', (size_t)(p->reader->at - base_end)))
        return XD_REFUSE(
            p->reader, p->start,
            "in this language ^ is the exclusive or; write the number, or ** for a power");
    if (is_raised) {
        note_polynomial(p, first);
        p->in_exponent = true;
        TRY(parse_signed(p));
        p->in_exponent = was_in_exponent;
    } else if ((signed char)*p->reader->at < 0) {
        TRY(parse_superscripts(p, &is_raised));
    }
    p->depth--;
    return is_raised ? xd_raise_terms(p->values, first, second) : EXADET_OK;
}

static exadet_status parse_signed(parser *p)
{
    xd_reader *reader = p->reader;
    size_t first = p->values->count;
    bool negative = false;
    for (int signs = 0; signs < 2 && (*reader->at == '-' || *reader->at == '+'); signs++) {
        negative ^= *reader->at++ == '-';
        if (blanks_join(p) || reader->polynomials || p->operands)
            xd_skip_blanks(reader);
    }
    TRY(parse_power(p));
    if (negative)
        xd_negate_terms(p->values, first);
    return EXADET_OK;
}

/* Moves to a factor that follows with no operator, as in 2x and 3(x + 1). A number cannot, and
 * 0xG, 1e and 2\frac{1}{2} are no products. */
static bool take_juxtaposition(parser *p, size_t first)
{
    const char *at = blanks_join(p) ? xd_after_blanks(p->reader->at) : p->reader->at;
    size_t length = xd_name_length(at + (*at == '\\'));
    bool after_digit = at == p->reader->at && xd_is_digit(at[-1]);
    if (!p->reader->polynomials || (*at != '(' && !length) ||
        (*at == '\\' && memmem(at, length + 1, "frac", 4)) ||
        (after_digit && ((p->values->count == first && !p->reader->options->variable[0]) ||
                         (length == 1 && (*at | 32) == 'e'))))
        return false;
    p->reader->polynomials->suffixes += after_digit && length;
    p->reader->at = at;
    return true;
}

/* Whether a bracket at the cursor follows a name, and holds no use of that name, as in f(x) but not
 * in x(2x). LaTeX has blanks in the place of \left. */
static bool may_be_call(const parser *p)
{
    const char *at = p->reader->at;
    bool is_latex = p->reader->wrapping.language == XD_LATEX;
    return *at == '(' && p->name && at == (is_latex ? xd_after_blanks(p->name_end) : p->name_end) &&
           !memmem(at, strcspn(at, ")"), p->name, (size_t)(p->name_end - p->name));
}

static exadet_status parse_product(parser *p)
{
    xd_calculator *values = p->values;
    size_t first = values->count;
    TRY(parse_signed(p));
    for (bool has_divided = false;;) {
        size_t second = values->count;
        bool is_doubled = xd_starts_with(xd_after_blanks(p->reader->at), "//");
        bool divides = take_operator(p, "// / ");
        if (divides && is_doubled && p->reader->in_brackets &&
            p->reader->wrapping.language != XD_JULIA)
            return XD_REFUSE(p->reader, p->start,
                             "// is a fraction in Julia, and rounds down in Python; write one /");
        bool is_written = divides || take_operator(p, "* · ⋅ × \\cdot \\times ");
        if (!is_written && !take_juxtaposition(p, first))
            return EXADET_OK;
        bool is_call = may_be_call(p);
        TRY(is_written ? parse_signed(p) : parse_power(p));
        /* f(2) and f(x) are calls, and 1.23(4) has an uncertainty. */
        is_call &= values->count == second + 1;
        if (!is_written &&
            (is_call || (xd_is_constant(values, second) && p->reader->at[-1] == ')')))
            return explain(p);
        if (!is_written && has_divided && p->reader->wrapping.language != XD_LATEX)
            return XD_REFUSE_POLYNOMIAL(
                p->reader, p->start,
                "in %s the last factor may multiply or divide; write a * or brackets",
                entry_so_far(p).text);
        if (is_written && p->reader->polynomials) {
            note_polynomial(p, first);
            note_polynomial(p, second);
        }
        TRY((divides ? xd_divide_terms : xd_multiply_terms)(values, first, second));
        has_divided = divides;
    }
}

static exadet_status parse_sum(parser *p)
{
    xd_calculator *values = p->values;
    size_t first = values->count, sorted = 0;
    TRY(parse_product(p));
    for (;;) {
        size_t second = values->count;
        bool subtracts = take_operator(p, "- ");
        if (!subtracts && !take_operator(p, "+ "))
            return xd_collect_terms(values, first);
        TRY(parse_product(p));
        note_polynomial(p, first);
        note_polynomial(p, second);
        if (subtracts)
            xd_negate_terms(values, second);
        if (values->count - first > 2 * sorted + UNSORTED_TERMS) {
            TRY(xd_collect_terms(values, first));
            sorted = values->count - first;
        }
    }
}

/* Some texts that the grammar takes are more likely something else: a date, a range, numbers that
 * have run together, a mark for a missing cell, or an accountant's negative. */
static exadet_status check_lookalikes(const parser *p)
{
    const xd_reader *reader = p->reader;
    const char *start = p->start + (*p->start == '-');
    size_t length = (size_t)(reader->at - start), minuses = 0, slashes = 0, blanks = 0;
    for (size_t i = 0; i < length; i++) {
        if (!xd_is_digit(start[i]) && !strchr(".+-*/eE \t", start[i]) && !(i == 0 && *start == '('))
            length = i;
        bool is_between =
            i > 0 && i < length && xd_is_digit(start[i - 1]) && xd_is_digit(start[i + 1]);
        minuses += is_between && start[i] == '-';
        slashes += is_between && start[i] == '/';
        blanks += i < length && xd_is_blank(start[i]);
    }
    bool is_whole = start + length == reader->at;
    if (is_whole && p->operands == 3 && (slashes == 2 || (minuses == 2 && !reader->in_brackets)))
        return XD_REFUSE(reader, p->start, "%s is not a number; it looks like a date",
                         entry_so_far(p).text);
    if (reader->in_brackets)
        return EXADET_OK;
    bool is_near_power = strspn(start, XD_DIGITS ".") < strspn(start, XD_DIGITS ".eE") &&
                         !memchr(start + 2, '.', length - xd_min(length, 2));
    if (is_whole && !is_near_power &&
        (minuses || (blanks && reader->spacing != XD_BLANKS_JOIN && reader->is_plain)))
        return XD_REFUSE(
            reader, p->start,
            "%s may be a range or several entries; put it in brackets if it is one number",
            entry_so_far(p).text);
    if (*p->start == '(' && p->operands == 2 && xd_is_digit(start[1]) &&
        start + length + 1 == reader->at)
        return XD_REFUSE(
            reader, p->start,
            "%s is negative in accounts, and positive in algebra; write it with its sign",
            entry_so_far(p).text);
    return EXADET_OK;
}

exadet_status xd_evaluate_entry(xd_reader *reader)
{
    parser p = {.reader = reader, .values = reader->calculator, .start = reader->at};
    xd_begin_entry(p.values, reader);
    TRY(parse_sum(&p));
    if (!strchr(reader->delimiters, *reader->at))
        return explain(&p);
    xd_end_entry(p.values);
    return p.operands > 1 ? check_lookalikes(&p) : EXADET_OK;
}

exadet_status xd_read_constant(xd_reader *reader)
{
    TRY(xd_evaluate_entry(reader));
    xd_get_constant(reader->calculator, 0, reader->builder->value);
    reader->is_small = false;
    return EXADET_OK;
}
