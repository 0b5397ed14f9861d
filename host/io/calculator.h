/* Arithmetic on the values in an expression: polynomials with rational coefficients and any whole
 * powers. They lie on a stack. A value is the terms from some place to the top, in any order. */
#ifndef EXADET_CALCULATOR_H
#define EXADET_CALCULATOR_H

#include "host/io/reader.h"

typedef struct {
    int32_t variable, power; /* which is not 0 */
} xd_factor;

typedef struct {
    size_t first, count; /* of its factors in the calculator's list; their variables rise */
    mpq_t coefficient;
} xd_term;

typedef struct xd_calculator {
    xd_term *terms;
    size_t count, capacity;
    xd_factor *factors; /* no two terms share any */
    size_t factor_count, factor_capacity;
    const xd_reader *reader; /* while an entry is read */
    const char *start;       /* of that entry */
    double entry_cost, file_cost;
} xd_calculator;

/* The calculator must outlive the arena. */
exadet_status xd_new_calculator(xd_arena *arena, xd_calculator *calculator);

/* Empties the stack for the entry at the reader's cursor. */
void xd_begin_entry(xd_calculator *calculator, const xd_reader *reader);
void xd_end_entry(xd_calculator *calculator);

/* Each pushes a term. A value of NULL is 1. Terms that are left side by side are a sum. */
exadet_status xd_push_constant(xd_calculator *calculator, mpq_srcptr value);
exadet_status xd_push_variable(xd_calculator *calculator, size_t variable);

/* Sorts the terms of a value, adds up those alike, and drops zeros. */
exadet_status xd_collect_terms(xd_calculator *calculator, size_t first);

void xd_negate_terms(xd_calculator *calculator, size_t first);

/* These replace two collected values with one: from `first` to `second`, and from there on. A
 * divisor is one term, and an exponent an integer. */
exadet_status xd_multiply_terms(xd_calculator *calculator, size_t first, size_t second);
exadet_status xd_divide_terms(xd_calculator *calculator, size_t first, size_t second);
exadet_status xd_raise_terms(xd_calculator *calculator, size_t first, size_t second);

/* Whether a collected value has no variable. */
static inline bool xd_is_constant(const xd_calculator *calculator, size_t first)
{
    return calculator->count == first ||
           (calculator->count == first + 1 && calculator->terms[first].count == 0);
}

/* Sets `value` to a collected constant. */
void xd_get_constant(const xd_calculator *calculator, size_t first, mpq_t value);

#endif
