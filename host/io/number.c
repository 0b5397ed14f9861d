/* Numbers in text, read exactly. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/io/reader.h"

enum {
    WORD_DIGITS = 18,
    MAX_EXPONENT = 100000,
    FREE_EXPONENT = 400,     /* covers every double */
    MAX_EXPANDED = 20000000, /* the sum over a file of its larger exponents */
    PRINTED_DIGITS = 3,      /* 1.23E+09 came from a program, which rounded it; */
    TYPED_DIGITS = 6,        /* 1.2345e9 is how a person writes a round number */
};

bool xd_is_one_of(const char *start, size_t length, const char *words)
{
    for (const char *word = words; *word; word += strcspn(word, " ") + 1)
        if (strcspn(word, " ") == length && strncasecmp(word, start, length) == 0)
            return true;
    return false;
}

static bool is_not_finite(const char *start, size_t length)
{
    size_t sign = length && (*start == '-' || *start == '+');
    return xd_is_one_of(start + sign, length - sign, "nan inf infinity na n/a null none #n/a ") ||
           (length > 3 && *start == '#' && strchr("!?", start[length - 1]));
}

bool xd_is_name(const char *start, size_t length)
{
    size_t skipped = length && (*start == '-' || *start == '+' || *start == '(');
    skipped += skipped < length && (start[skipped] == '.' || start[skipped] == ',');
    return skipped < length && !xd_is_digit(start[skipped]) && start[skipped] != '.' &&
           !is_not_finite(start, length);
}

static exadet_status explain(const xd_reader *reader, const char *start)
{
    size_t length = xd_max(1, strcspn(start, reader->delimiters));
    const char *term = start + length, *cause = "is not a number";
    if (length == 1 && (*start == '+' || *start == '-')) { /* as in 1 + 2i */
        term += strspn(term, " ");
        term += strcspn(term, reader->delimiters);
    }
    term -= term - start > 1 && term[-1] == ')';
    if (strncmp(start, "...", 3) == 0)
        cause = "stands for entries that a shortened printout left out";
    else if (is_not_finite(start, length))
        cause = "is NaN, infinity or a missing value";
    else if (strchr("ijI", term[-1]) && term - start > 1 && strchr("0123456789.*", term[-2]))
        cause = "is complex, and entries must be real";
    else if (xd_is_digit(start[*start == '-']) && memchr(start, ',', length))
        cause = "is ambiguous or has thousands separators; write it without them";
    return XD_REFUSE(reader, start, "%s %s", xd_quote_text(start, length).text, cause);
}

/* The digits of a decimal, times 10^exponent. */
typedef struct {
    const char *digits, *point, *end;
    long exponent;
    bool is_float; /* it has a point or an exponent */
} decimal;

static const char *skip_digits(const char *at)
{
    while (xd_is_digit(*at))
        at++;
    return at;
}

static exadet_status scan_exponent(xd_reader *reader, const char *start, decimal *number)
{
    const char *at = reader->at;
    if ((*at | 32) != 'e' && (*at | 32) != 'd')
        return EXADET_OK;
    bool negative = *++at == '-';
    at += *at == '-' || *at == '+';
    long value = 0;
    for (; xd_is_digit(*at); reader->at = ++at)
        if ((value = 10 * value + (*at - '0')) > MAX_EXPONENT)
            return XD_REFUSE(reader, start, "the exponent of %s is past the limit of %d",
                             xd_quote_word(start).text, MAX_EXPONENT);
    if (value > FREE_EXPONENT && (reader->expanded += (size_t)value) > MAX_EXPANDED)
        return XD_REFUSE(reader, start, "the exponents add up past the limit of %d", MAX_EXPANDED);
    number->exponent += negative ? -value : value;
    number->is_float |= reader->at == at;
    return EXADET_OK;
}

/* Outside a file with semicolons, 1,234 could be either. */
static bool is_point(const xd_reader *reader, const char *digits, const char *at)
{
    if (*at == '.' || !*at || *at != reader->point)
        return *at == '.';
    return strchr(reader->delimiters, ';') || *digits == '0' || at - digits > 3 ||
           skip_digits(at + 1) != at + 4;
}

static exadet_status scan_decimal(xd_reader *reader, const char *start, decimal *number)
{
    const char *digits = reader->at, *point = skip_digits(digits);
    const char *end = is_point(reader, digits, point) ? skip_digits(point + 1) : point;
    if (point == digits && end <= point + 1)
        return explain(reader, start);
    *number = (decimal){digits, point, end, end > point ? point + 1 - end : 0, end > point};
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
        if (at != number->point && (__builtin_mul_overflow(value, 10, &value) ||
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

static exadet_status convert(xd_reader *reader, const decimal *number, mpq_t value)
{
    XD_ARENA(arena, reader->context);
    char *digits, *to;
    TRY(XD_NEW(&arena, &digits, (size_t)(number->end - number->digits) + 2));
    *digits = '0';
    to = mempcpy(
        digits + 1, number->digits,
        (size_t)((number->point < number->end ? number->point : number->end) - number->digits));
    if (number->point < number->end)
        to = mempcpy(to, number->point + 1, (size_t)(number->end - number->point - 1));
    *to = 0;
    mpz_set_str(mpq_numref(value), digits, 10);
    mpz_ui_pow_ui(mpq_denref(value), 10, (unsigned long)labs(number->exponent));
    if (number->exponent > 0) {
        mpz_mul(mpq_numref(value), mpq_numref(value), mpq_denref(value));
        mpz_set_ui(mpq_denref(value), 1);
    }
    if (number->exponent < 0)
        mpq_canonicalize(value);
    return EXADET_OK;
}

static void warn_of_rounding(xd_reader *reader, const char *start, const decimal *written)
{
    mpq_srcptr value = reader->builder->value;
    bool huge = reader->is_small ? reader->numerator / reader->denominator > (int64_t)1 << 53
                                 : mpz_cmp_ui(mpq_denref(value), 1) == 0 &&
                                       mpz_sizeinbase(mpq_numref(value), 2) > 53;
    bool cut =
        written->exponent > 0 &&
        written->end - written->digits > (written->end[1] == '+' ? PRINTED_DIGITS : TYPED_DIGITS) &&
        *written->digits != '0';
    if (!huge && !cut)
        return;
    XD_WARN(reader, start, "%s %s, so it may have been rounded; it is read as written",
            xd_quote_text(start, (size_t)(reader->at - start)).text,
            cut ? "has fewer digits than the integer that it stands for"
                : "is a floating-point number above 2^53");
}

static exadet_status read_denominator(xd_reader *reader, const char *start)
{
    xd_builder *builder = reader->builder;
    decimal below;
    if (reader->is_small)
        mpq_set_si(builder->value, reader->numerator, 1);
    reader->is_small = false;
    TRY(scan_decimal(reader, start, &below));
    if (below.is_float)
        return explain(reader, start);
    TRY(convert(reader, &below, builder->spare));
    if (mpq_sgn(builder->spare) == 0)
        return XD_REFUSE(reader, start, "%s divides by zero", xd_quote_word(start).text);
    mpq_div(builder->value, builder->value, builder->spare);
    return EXADET_OK;
}

exadet_status xd_read_number(xd_reader *reader)
{
    if (!xd_is_digit(*reader->at) && xd_line_is_over(reader))
        return XD_REFUSE(reader, reader->at, "a value is missing");
    const char *start = reader->at;
    decimal written;
    reader->at += *start == '-' || *start == '+';
    TRY(scan_decimal(reader, start, &written));
    decimal number = written;
    if (number.is_float)
        trim_zeros(&number);
    reader->is_small = convert_to_words(reader, &number);
    if (!reader->is_small)
        TRY(convert(reader, &number, reader->builder->value));
    if (!number.is_float && reader->at[0] == '/' && xd_is_digit(reader->at[1]) &&
        xd_take(reader, "/"))
        TRY(read_denominator(reader, start));
    if (!strchr(reader->delimiters, *reader->at))
        return explain(reader, start);
    if (number.is_float)
        warn_of_rounding(reader, start, &written);
    if (*start == '-' && reader->is_small)
        reader->numerator = -reader->numerator;
    else if (*start == '-')
        mpq_neg(reader->builder->value, reader->builder->value);
    return EXADET_OK;
}
