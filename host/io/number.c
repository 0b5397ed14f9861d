/* Numbers in text, read exactly. */
#include <string.h>

#include "host/io/reader.h"

enum { SMALL_DIGITS = 18, MAX_EXPONENT = 100000 };

static const char *skip_digits(const char *at)
{
    while (xd_is_digit(*at))
        at++;
    return at;
}

/* The digits from `start` to `end`, with any point among them left out. */
static exadet_status convert_digits(xd_reader *reader, const char *start, const char *end)
{
    XD_ARENA(arena, reader->context);
    char *digits, *to;
    TRY(XD_NEW(&arena, &digits, (size_t)(end - start) + 1));
    for (to = digits; start < end; start++)
        if (*start != '.')
            *to++ = *start;
    *to = 0;
    mpz_set_str(reader->big, digits, 10);
    return EXADET_OK;
}

static exadet_status read_exponent(xd_reader *reader, const char *start, long *exponent)
{
    const char *at = reader->at;
    if (!*at || !strchr("eEdD", *at))
        return EXADET_OK;
    bool negative = *++at == '-';
    at += *at == '-' || *at == '+';
    if (!xd_is_digit(*at))
        return EXADET_OK;
    long value = 0;
    for (; xd_is_digit(*at); at++)
        if ((value = 10 * value + (*at - '0')) > MAX_EXPONENT)
            return XD_REFUSE(reader, start, "the exponent of %s is past the limit of %d",
                             xd_quote_word(start).text, MAX_EXPONENT);
    *exponent += negative ? -value : value;
    reader->at = at;
    return EXADET_OK;
}

static exadet_status read_any(xd_reader *reader, const char *start, const char *digits)
{
    const char *point = skip_digits(digits), *end = *point == '.' ? skip_digits(point + 1) : point;
    long exponent = end > point ? point + 1 - end : 0;
    reader->at = end;
    TRY(read_exponent(reader, start, &exponent));
    if ((point == digits && end <= point + 1) || !strchr(" \t\n", *reader->at))
        return XD_REFUSE(reader, start, "%s is not a number", xd_quote_word(start).text);
    TRY(convert_digits(reader, digits, end));

    mpz_ui_pow_ui(reader->spare, 10, (unsigned long)(exponent < 0 ? -exponent : exponent));
    if (exponent > 0)
        mpz_mul(reader->big, reader->big, reader->spare);
    if (exponent < 0 && !mpz_divisible_p(reader->big, reader->spare))
        return XD_REFUSE(reader, start, "%s is not an integer", xd_quote_word(start).text);
    if (exponent < 0)
        mpz_divexact(reader->big, reader->big, reader->spare);
    if (*start == '-')
        mpz_neg(reader->big, reader->big);
    reader->is_small = mpz_sgn(reader->big) == 0;
    reader->small = 0;
    return EXADET_OK;
}

exadet_status xd_read_number(xd_reader *reader)
{
    if (xd_line_is_over(reader))
        return XD_REFUSE(reader, reader->at, "a value is missing");
    const char *start = reader->at, *digits = start + (*start == '-' || *start == '+'),
               *at = digits;
    int64_t value = 0;
    while (xd_is_digit(*at) && at < digits + SMALL_DIGITS)
        value = 10 * value + (*at++ - '0');
    if (at == digits || !(xd_is_blank(*at) || *at == '\n'))
        return read_any(reader, start, digits);
    reader->at = at;
    reader->is_small = true;
    reader->small = *start == '-' ? -value : value;
    return EXADET_OK;
}
