/* Numbers in text, read exactly. */
#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/io/expression.h"
#include "host/io/unicode.h"

enum {
    WORD_DIGITS = 18,
    MAX_DIGITS = 20000000, /* GMP converts so many in a few seconds */
    MAX_EXPONENT = 100000,
    FREE_EXPONENT = 400,     /* covers every double */
    MAX_EXPANDED = 20000000, /* the sum over a file of its larger exponents */
    PRINTED_DIGITS = 3,      /* 1.23E+09 came from a program, which rounded it; */
    TYPED_DIGITS = 6,        /* 1.2345e9 is how a person writes a round number */
};

static bool is_not_finite(const char *start, size_t length)
{
    size_t sign = length && (*start == '-' || *start == '+');
    return xd_is_one_of(start + sign, length - sign,
                        "nan inf infinity na n/a null none #n/a missing nothing undefined oo ∞ ") ||
           (length > 3 && *start == '#' && strchr("!?", start[length - 1]));
}

/* A number behind a symbol or a dash of some code page, or in the digits of another script. */
static bool is_foreign_number(const char *start, size_t length)
{
    uint32_t code;
    size_t size = xd_decode_utf8(start, &code);
    if (size && (code < 0x80 ? !strchr("$<>~=", *start) : xd_is_alphabetic(code)))
        return false;
    size = xd_max(size, 1);
    return (code >= 0xff10 && code <= 0xff19) || (code >= 0x660 && code <= 0x669) ||
           (size < length && strspn(start + size, XD_DIGITS ".") >= length - size);
}

bool xd_is_name(const char *start, size_t length)
{
    size_t skipped = 0;
    while (skipped < length &&
           (start[skipped] == '-' || start[skipped] == '+' || start[skipped] == '('))
        skipped++;
    skipped += skipped < length && (start[skipped] == '.' || start[skipped] == ',');
    const char *word = start + skipped;
    return skipped < length && !xd_is_digit(*word) && *word != '.' &&
           !is_not_finite(start, length) && !is_foreign_number(word, length - skipped) &&
           !xd_is_conversion(word) && !xd_starts_with(word, "\\frac");
}

static bool is_complex(const xd_reader *reader, const char *start, size_t length)
{
    const char *end = start + length;
    if (length == 1 && (*start == '+' || *start == '-')) { /* as in 1 + 2i */
        end += strspn(end, " ");
        end += strcspn(end, reader->delimiters);
    }
    end -= end - start > 1 && end[-1] == ')';
    const char *unit = end - (end - start > 2 && end[-2] == 'i' && end[-1] == 'm' ? 2 : 1);
    return strchr("ijI", *unit) && unit > start && strchr(XD_DIGITS ".*", unit[-1]);
}

/* As in 3-Apr and Apr-03. */
static bool is_date(const char *start, size_t length)
{
    const char *dash = memchr(start, '-', length);
    const char *month = xd_is_digit(*start) && dash ? dash + 1 : start;
    return dash && xd_is_one_of(month, xd_name_length(month), XD_MONTHS);
}

/* The first character that is neither ASCII nor a letter, or 0. */
static uint32_t find_foreign_sign(const char *start, size_t length)
{
    for (size_t at = 0; at < xd_min(length, 100); at++) {
        uint32_t code;
        if (xd_decode_utf8(start + at, &code) > 1 && !xd_is_alphabetic(code))
            return code;
    }
    return 0;
}

exadet_status xd_explain_entry(const xd_reader *reader, const char *start)
{
    size_t length = xd_max(1, strcspn(start, reader->delimiters));
    if (reader->at > start + length) /* an expression with blanks or brackets in it */
        length = (size_t)(reader->at - start) + strcspn(reader->at, reader->delimiters);
    if (start[length] == ')' && memchr(start, '(', length) && !memchr(start, ')', length))
        length++;
    const char *cause = "is not a number";
    xd_quote entry = xd_quote_text(start, length);
    uint32_t sign = find_foreign_sign(start, length);
    if (xd_starts_with(start, "...") ||
        (*start == '\\' && memmem(start, xd_min(length, 6), "dots", 4)))
        cause = "stands for entries that a shortened printout left out";
    else if (memchr(start, '%', length) || *xd_after_blanks(start + length) == '%')
        cause = "stands for a percentage or a remainder; write the number itself";
    else if (is_date(start, length))
        cause = "looks like a date, which a spreadsheet may have made of a fraction or a range";
    else if (xd_is_hard_space(sign))
        cause = "has a space between groups of digits; give --decimal comma or --decimal point";
    else if (*start == '*' && length == 1)
        cause = "follows a scale factor; multiply it in";
    else if (is_not_finite(start, length))
        cause = "is NaN, infinity or a missing value";
    else if (is_complex(reader, start, length))
        cause =
            "is complex, and entries must be real unless you give a field, as in --field 'i^2+1'";
    else if (xd_is_digit(start[*start == '-']) && memchr(start, ',', length))
        cause = "is ambiguous or has thousands separators; give --decimal comma or --decimal point";
    else if (sign >= 0xff01 && sign <= 0xff5e)
        return XD_REFUSE(reader, start, "%s has the fullwidth character U+%04X; type '%c' instead",
                         entry.text, sign, (char)(sign - 0xfee0));
    else if (!xd_decode_utf8(start, &(uint32_t){0}))
        cause = "is not UTF-8; give --encoding";
    else if (sign)
        return XD_REFUSE(reader, start, "%s is not a number: it has the character U+%04X",
                         entry.text, sign);
    return XD_REFUSE(reader, start, "%s %s", entry.text, cause);
}

/* The digits of a decimal, times 10^exponent. A point and marks of grouping may lie among them. */
typedef struct {
    const char *digits, *point, *end;
    long exponent;
    bool is_float; /* it has a point or an exponent */
} decimal;

static const char *skip_digits(const char *at)
{
    for (const char *start = at; xd_is_digit(*at); at++)
        if (at - start > WORD_DIGITS)
            return at + strspn(at, XD_DIGITS);
    return at;
}

/* Digits may be grouped by underscores, or in threes by the mark that is not the decimal sign. */
static const char *skip_grouped_digits(const xd_reader *reader, const char *digits)
{
    size_t choice = reader->options->decimal;
    char mark = (char)(choice == XD_DECIMAL_COMMA ? '.' : choice && reader->point ? ',' : '_');
    const char *at = skip_digits(digits);
    for (bool may_group = at - digits <= 3; at > digits && xd_is_digit(at[1]);) {
        const char *end = *at == '_' || *at == mark ? skip_digits(at + 1) : at;
        if (*at != '_' && !(may_group && end == at + 4))
            break;
        at = end;
    }
    return at;
}

/* Fortran leaves out the E of an exponent that has three digits. */
static bool is_fortran_exponent(const xd_reader *reader, const decimal *number, const char *at)
{
    return (*at == '+' || *at == '-') && number->is_float && number->point - number->digits <= 1 &&
           !reader->in_brackets && at[1] != '0' && skip_digits(at + 1) == at + 4 &&
           strchr(reader->delimiters, at[4]);
}

static exadet_status scan_exponent(xd_reader *reader, const char *start, decimal *number)
{
    const char *at = reader->at;
    if ((*at | 32) == 'e' || (*at | 32) == 'd')
        at++;
    else if (!is_fortran_exponent(reader, number, at))
        return EXADET_OK;
    bool negative = *at == '-';
    at += *at == '-' || *at == '+';
    long value = 0;
    for (; xd_is_digit(*at); reader->at = ++at)
        if ((value = 10 * value + (*at - '0')) > MAX_EXPONENT)
            return XD_REFUSE_SIZE(reader, start, "the exponent of %s is past the limit of %d",
                                  xd_quote_word(start).text, MAX_EXPONENT);
    if (value > FREE_EXPONENT && (reader->expanded += (size_t)value) > MAX_EXPANDED)
        return XD_REFUSE_SIZE(reader, start, "the exponents add up past the limit of %d",
                              MAX_EXPANDED);
    number->exponent += negative ? -value : value;
    number->is_float |= reader->at == at;
    return EXADET_OK;
}

/* Outside a file with semicolons, 1,234 could be either. */
static bool is_point(const xd_reader *reader, const char *digits, const char *at)
{
    if (*at != '.' && (*at != ',' || *at != reader->point))
        return false;
    if (reader->options->decimal)
        return *at == (reader->options->decimal == XD_DECIMAL_COMMA ? ',' : '.');
    return *at == '.' || strchr(reader->delimiters, ';') || *digits == '0' || at - digits > 3 ||
           skip_digits(at + 1) != at + 4;
}

static exadet_status check_length(const xd_reader *reader, const char *start, const char *end)
{
    if (end - reader->at <= MAX_DIGITS)
        return EXADET_OK;
    return XD_REFUSE_SIZE(reader, start, "%s is past the limit of %d digits",
                          xd_quote_text(start, (size_t)(end - start)).text, MAX_DIGITS);
}

static exadet_status scan_decimal(xd_reader *reader, const char *start, decimal *number)
{
    const char *digits = reader->at, *point = skip_grouped_digits(reader, digits);
    const char *end = is_point(reader, digits, point) ? skip_digits(point + 1) : point;
    if (point == digits && end <= point + 1)
        return xd_explain_entry(reader, start);
    TRY(check_length(reader, start, end));
    *number = (decimal){.digits = digits,
                        .point = point,
                        .end = end,
                        .exponent = end > point ? point + 1 - end : 0,
                        .is_float = end > point};
    reader->at = end;
    return scan_exponent(reader, start, number);
}

/* Trailing zeros go to the exponent, so a negative one then means a true fraction. */
static void trim_zeros(decimal *number)
{
    while (number->end > number->digits + 1 &&
           (number->end - 1 == number->point || number->end[-1] == '0'))
        number->exponent += --number->end != number->point;
}

static bool convert_to_words(xd_reader *reader, const decimal *number)
{
    uint64_t value = 0, power = 1;
    if (number->end - number->digits > WORD_DIGITS + 2 || labs(number->exponent) > WORD_DIGITS)
        return false;
    for (const char *at = number->digits; at < number->end; at++)
        if (xd_is_digit(*at) && (__builtin_mul_overflow(value, 10, &value) ||
                                 __builtin_add_overflow(value, (unsigned)(*at - '0'), &value)))
            return false;
    for (long i = labs(number->exponent); i > 0; i--)
        power *= 10;
    if ((number->exponent > 0 && __builtin_mul_overflow(value, power, &value)) || value > INT64_MAX)
        return false;
    reader->numerator = (int64_t)value;
    reader->denominator = number->exponent < 0 && value ? (int64_t)power : 1;
    return true;
}

/* A point, or a mark between groups of digits. */
static bool is_mark(char c)
{
    return (c < '0') | (c == '_');
}

static exadet_status convert_digits(xd_reader *reader, mpz_t value, const char *start,
                                    const char *end, int base)
{
    XD_ARENA(arena, reader->context);
    size_t length = (size_t)(end - start), kept = 0;
    char few[256], *digits = few;
    TRY(xd_try_gmp_room(reader->context, length / 16));
    if (length + 2 > sizeof few)
        TRY(XD_NEW(&arena, &digits, length + 2));
    digits[0] = '0';
    unsigned char has_marks = 0; /* most numbers have none, and this loop runs in vectors */
    for (size_t i = 0; i < length; i++)
        has_marks |= is_mark(start[i]);
    if (has_marks) {
        for (size_t i = 0; i < length; i++)
            if (!is_mark(start[i]))
                digits[++kept] = start[i];
    } else {
        memcpy(digits + 1, start, length);
        kept = length;
    }
    digits[kept + 1] = 0;
    mpz_set_str(value, digits, base);
    return EXADET_OK;
}

static exadet_status convert(xd_reader *reader, const decimal *number, mpq_t value)
{
    TRY(convert_digits(reader, mpq_numref(value), number->digits, number->end, 10));
    if (number->exponent)
        mpz_ui_pow_ui(mpq_denref(value), 10, (unsigned long)labs(number->exponent));
    if (number->exponent > 0)
        mpz_mul(mpq_numref(value), mpq_numref(value), mpq_denref(value));
    if (number->exponent >= 0)
        mpz_set_ui(mpq_denref(value), 1);
    else
        mpq_canonicalize(value);
    return EXADET_OK;
}

/* A bare power of ten, as in 1e18, is how a person writes one. */
static exadet_status check_rounding(xd_reader *reader, const char *start, const decimal *written)
{
    mpq_srcptr value = reader->builder->value;
    bool huge = reader->is_small ? reader->numerator / reader->denominator > (int64_t)1 << 53
                                 : mpz_cmp_ui(mpq_denref(value), 1) == 0 &&
                                       mpz_sizeinbase(mpq_numref(value), 2) > 53;
    bool is_typed = written->end == written->digits + 1 && xd_is_digit(written->end[1]);
    bool cut =
        written->exponent > 0 &&
        written->end - written->digits > (written->end[1] == '+' ? PRINTED_DIGITS : TYPED_DIGITS) &&
        *written->digits != '0';
    if (((!huge || is_typed) && !cut) || reader->options->rounded == XD_YES)
        return EXADET_OK;
    return XD_REFUSE(
        reader, start,
        "%s %s, so it may have been rounded; give --rounded yes to take it as it stands",
        xd_quote_text(start, (size_t)(reader->at - start)).text,
        cut ? "has fewer digits than the integer that it stands for"
            : "is a floating-point number above 2^53");
}

/* 0x1F, 0o17 and 0b101. */
static exadet_status read_in_base(xd_reader *reader, const char *start, bool *found)
{
    char letter = (char)(reader->at[1] | 32);
    const char *allowed = letter == 'x'   ? "_" XD_DIGITS "abcdefABCDEF"
                          : letter == 'o' ? "_01234567"
                                          : "_01";
    const char *digits = reader->at + 2, *end = digits + strspn(digits, allowed);
    if (!(*found = end > digits && *digits != '_'))
        return EXADET_OK;
    TRY(check_length(reader, start, end));
    reader->at = end;
    reader->is_small = false;
    mpz_set_ui(mpq_denref(reader->builder->value), 1);
    return convert_digits(reader, mpq_numref(reader->builder->value), digits, end,
                          letter == 'x'   ? 16
                          : letter == 'o' ? 8
                                          : 2);
}

static inline exadet_status read_decimal(xd_reader *reader, const char *start, bool *is_float)
{
    decimal written = {0};
    TRY(scan_decimal(reader, start, &written));
    decimal number = written;
    if ((*is_float = number.is_float))
        trim_zeros(&number);
    reader->is_small = convert_to_words(reader, &number);
    if (!reader->is_small)
        TRY(convert(reader, &number, reader->builder->value));
    if (number.is_float)
        return check_rounding(reader, start, &written);
    if (*number.digits == '0' && xd_is_octal(reader, number.digits))
        return XD_REFUSE(reader, start, "%s is octal in some languages; leave out its leading zero",
                         xd_quote_text(number.digits, (size_t)(number.end - number.digits)).text);
    return EXADET_OK;
}

exadet_status xd_read_literal(xd_reader *reader, const char *start)
{
    bool found = false;
    if (reader->at[0] == '0' && reader->at[1] && strchr("xXob", reader->at[1]))
        TRY(read_in_base(reader, start, &found));
    return found ? EXADET_OK : read_decimal(reader, start, &found);
}

static exadet_status read_denominator(xd_reader *reader, const char *start)
{
    xd_builder *builder = reader->builder;
    bool is_float;
    mpq_swap(builder->spare, xd_last_number(reader));
    TRY(read_decimal(reader, start, &is_float));
    if (mpq_sgn(xd_last_number(reader)) == 0)
        return XD_REFUSE(reader, start, "%s divides by zero", xd_quote_word(start).text);
    reader->is_small = false;
    mpq_div(builder->value, builder->spare, builder->value);
    return EXADET_OK;
}

/* A decimal or a plain fraction, as nearly every entry is, needs no calculator. */
exadet_status xd_read_number(xd_reader *reader)
{
    if (!xd_is_digit(*reader->at) && xd_line_is_over(reader))
        return XD_REFUSE(reader, reader->at, "a value is missing");
    const char *start = reader->at;
    size_t expanded = reader->expanded;
    bool is_float;
    reader->at += *start == '-' || *start == '+';
    if (xd_is_digit(*reader->at)) {
        TRY(read_decimal(reader, start, &is_float));
        if (!is_float && reader->at[0] == '/' && xd_is_digit(reader->at[1]) && xd_take(reader, "/"))
            TRY(read_denominator(reader, start));
        if (strchr(reader->delimiters, *reader->at) && !xd_may_go_on(reader, reader->at)) {
            if (*start == '-' && reader->is_small)
                reader->numerator = -reader->numerator;
            else if (*start == '-')
                mpq_neg(reader->builder->value, reader->builder->value);
            return EXADET_OK;
        }
    }
    reader->at = start;
    reader->expanded = expanded;
    return xd_read_constant(reader);
}
