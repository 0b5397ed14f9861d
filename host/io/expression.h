/* Entries that are expressions: for numbers, and for polynomials. */
#ifndef EXADET_EXPRESSION_H
#define EXADET_EXPRESSION_H

#include "host/base/polynomial_builder.h"
#include "host/io/reader.h"

/* What has been seen while entries are read as polynomials. */
typedef struct xd_polynomial_text {
    bool is_optional; /* the text can also be read as numbers with names around them */
    bool is_evident;  /* it is meant as polynomials, so their errors are the ones to show */
    const char *first, *other; /* where the first two variables first appear */
    size_t length, uses;       /* of the first */
    size_t suffixes;           /* its uses that follow a number, as in 5n */
    const char **appearances;  /* the first of each variable, unless the caller has named them */
    bool is_bracketed, may_have_borders;
    char exponent_letter;        /* as in 2e+1 */
    const char *signed_exponent; /* the last number such as that, with a sign */
    xd_polynomial_builder entries;
} xd_polynomial_text;

/* expression.c */

/* Leaves the entry's value on the calculator, collected. A delimiter must follow it. */
exadet_status xd_evaluate_entry(xd_reader *reader);

/* The same for a constant, which becomes the last number. */
exadet_status xd_read_constant(xd_reader *reader);

/* Whether this starts a call that makes a number, such as np.int64(4) or Fraction(1, 2). */
bool xd_is_conversion(const char *at);

/* False if no operator can continue an entry after the blanks at `end`. */
static inline bool xd_may_go_on(const xd_reader *reader, const char *end)
{
    if (!xd_is_blank(*end) || reader->spacing == XD_BLANKS_END)
        return false;
    char next = *(end = xd_after_blanks(end));
    if (next == '-' || next == '+')
        return reader->spacing == XD_BLANKS_JOIN || xd_is_blank(end[1]) || end[1] == '\n';
    return next == '*' || next == '/' || next == '^' || next == '\\' || (signed char)next < 0;
}

/* Whether the digits at `at` could be in C or old Python, where 010 is 8. */
static inline bool xd_is_octal(const xd_reader *reader, const char *at)
{
    return reader->in_brackets && *at == '0' && strspn(at + strspn(at, "0"), XD_DIGITS) > 1 &&
           (!reader->wrapping.language || reader->wrapping.language == XD_PYTHON_OR_C);
}

/* Refuses the ring Z/M or the field of order M, which the text at `where` names, unless M is the
 * caller's modulus. */
exadet_status xd_require_modulus(const xd_reader *reader, const char *where, mpq_srcptr modulus,
                                 bool is_field);

/* variable.c */

/* Refuses text that is a polynomial, but not one that can be used. */
#define XD_REFUSE_POLYNOMIAL(reader, ...)                                                          \
    ((reader)->polynomials->is_evident = true, XD_REFUSE(reader, __VA_ARGS__))

/* Pushes the name at the cursor as a variable, and moves past it. */
exadet_status xd_use_variable(xd_reader *reader, size_t length);

/* One entry, and a whole matrix by the reader of a format. */
exadet_status xd_read_polynomial(xd_reader *reader, size_t index);
exadet_status xd_read_polynomials(xd_reader *reader, xd_format_reader *read,
                                  xd_polynomial_text *text);

#endif
