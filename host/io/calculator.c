/* A short text can ask for a huge value, so each product and power is paid for before it is made.
 * The cost is about the bits that it makes. An entry has an allowance for its own length, and what
 * passes that comes out of one budget for the file. */
#include "host/io/calculator.h"

#include <math.h>
#include <stdlib.h>

#include "host/base/budget.h"
#include "host/base/polynomials.h"

enum {
    FILE_BUDGET = 1 << 25,
    ENTRY_ALLOWANCE = 1 << 14,
    BYTE_ALLOWANCE = 32,
    SHORT_BITS = 8192, /* a shorter product is quick, and pays for a 32nd of its bits */
    CALL_BITS = 1024,  /* what any call of GMP is worth */
    GCD_FACTOR = 8,
    UNSORTED_TERMS = 4096,
};

#define REFUSE_ENTRY(calculator, cause)                                                            \
    XD_REFUSE((calculator)->reader, (calculator)->start, "%s " cause, entry_of(calculator).text)

static xd_quote entry_of(const xd_calculator *calculator)
{
    return xd_quote_text(calculator->start, (size_t)(calculator->reader->at - calculator->start));
}

static void close_calculator(void *item)
{
    xd_calculator *calculator = item;
    for (size_t i = 0; i < calculator->capacity; i++)
        mpq_clear(calculator->terms[i].coefficient);
    free(calculator->terms);
    free(calculator->factors);
}

exadet_status xd_new_calculator(xd_arena *arena, xd_calculator *calculator)
{
    *calculator = (xd_calculator){0};
    return xd_arena_adopt(arena, close_calculator, calculator);
}

void xd_begin_entry(xd_calculator *calculator, const xd_reader *reader)
{
    calculator->reader = reader;
    calculator->start = reader->at;
    calculator->count = calculator->factor_count = 0;
    calculator->entry_cost = 0;
}

static double excess_cost(const xd_calculator *calculator)
{
    double length = (double)(calculator->reader->at - calculator->start);
    return fmax(0, calculator->entry_cost - ENTRY_ALLOWANCE - BYTE_ALLOWANCE * length);
}

void xd_end_entry(xd_calculator *calculator)
{
    calculator->file_cost += excess_cost(calculator);
    calculator->reader = NULL;
}

/* For `count` results of so many bits each. */
static exadet_status pay(xd_calculator *calculator, double count, double bits)
{
    calculator->entry_cost +=
        count * ((fmin(bits, SHORT_BITS) + CALL_BITS) / 32 + fmax(0, bits - SHORT_BITS));
    if (calculator->file_cost + excess_cost(calculator) <= FILE_BUDGET)
        return xd_try_gmp_room(calculator->reader->context, (size_t)(bits / 64));
    return XD_REFUSE_SIZE(calculator->reader, calculator->start,
                          "%s takes the file's powers and products past the limit of 2^25 bits",
                          entry_of(calculator).text);
}

static exadet_status check_power(const xd_calculator *calculator, double power)
{
    if (fabs(power) <= XD_MAX_DEGREE)
        return EXADET_OK;
    return XD_REFUSE_SIZE(calculator->reader, calculator->start,
                          "the degree of %s is past the limit of %d", entry_of(calculator).text,
                          XD_MAX_DEGREE);
}

/* A fraction counts for more, as each step on it takes a gcd. */
static double weight_of(mpq_srcptr x)
{
    size_t below = mpz_size(mpq_denref(x));
    return 64 * (double)(mpz_size(mpq_numref(x)) + (below - 1) * GCD_FACTOR);
}

static exadet_status make_room(xd_calculator *calculator)
{
    if (calculator->count < calculator->capacity)
        return EXADET_OK;
    exadet_context *context = calculator->reader->context;
    size_t capacity = 2 * calculator->capacity + 16, bytes = capacity * sizeof(xd_term);
    TRY(xd_require_memory(context, 3 * (double)bytes)); /* with the limbs */
    xd_term *terms = realloc(calculator->terms, bytes);
    if (!terms)
        return xd_out_of_memory(context, (double)bytes);
    for (calculator->terms = terms; calculator->capacity < capacity; calculator->capacity++)
        mpq_init(terms[calculator->capacity].coefficient);
    return EXADET_OK;
}

static exadet_status make_factor_room(xd_calculator *calculator, size_t more)
{
    if (calculator->factor_count + more <= calculator->factor_capacity)
        return EXADET_OK;
    exadet_context *context = calculator->reader->context;
    size_t capacity = 2 * calculator->factor_capacity + more, bytes = capacity * sizeof(xd_factor);
    TRY(xd_require_memory(context, (double)bytes));
    xd_factor *factors = realloc(calculator->factors, bytes);
    if (!factors)
        return xd_out_of_memory(context, (double)bytes);
    calculator->factors = factors;
    calculator->factor_capacity = capacity;
    return EXADET_OK;
}

exadet_status xd_push_constant(xd_calculator *calculator, mpq_srcptr value)
{
    if (value && mpq_sgn(value) == 0)
        return EXADET_OK;
    TRY(make_room(calculator));
    xd_term *term = &calculator->terms[calculator->count++];
    term->first = calculator->factor_count;
    term->count = 0;
    if (value)
        mpq_set(term->coefficient, value);
    else
        mpq_set_ui(term->coefficient, 1, 1);
    return EXADET_OK;
}

exadet_status xd_push_variable(xd_calculator *calculator, size_t variable)
{
    TRY(xd_push_constant(calculator, NULL));
    TRY(make_factor_room(calculator, 1));
    calculator->factors[calculator->factor_count++] = (xd_factor){(int32_t)variable, 1};
    calculator->terms[calculator->count - 1].count = 1;
    return EXADET_OK;
}

static void swap_terms(xd_term *a, xd_term *b)
{
    xd_term kept = *a;
    *a = *b;
    *b = kept;
}

/* Any order would bring equal monomials together. For powers of one variable, this one is the
 * matrix's own. */
static int compare_monomials(const void *left, const void *right, void *list)
{
    const xd_term *a = left, *b = right;
    const xd_factor *factors = list;
    if (a->count != b->count)
        return (a->count > b->count) - (a->count < b->count);
    for (size_t k = 0; k < a->count; k++) {
        xd_factor x = factors[a->first + k], y = factors[b->first + k];
        if (x.variable != y.variable || x.power != y.power)
            return x.variable != y.variable ? y.variable - x.variable : x.power - y.power;
    }
    return 0;
}

exadet_status xd_collect_terms(xd_calculator *calculator, size_t first)
{
    xd_term *terms = calculator->terms;
    size_t kept = first;
    if (calculator->count <= first + 1)
        return EXADET_OK;
    qsort_r(terms + first, calculator->count - first, sizeof *terms, compare_monomials,
            calculator->factors);
    for (size_t i = first; i < calculator->count; i++) {
        if (kept == first ||
            compare_monomials(&terms[kept - 1], &terms[i], calculator->factors) != 0) {
            swap_terms(&terms[kept++], &terms[i]);
            continue;
        }
        mpq_ptr sum = terms[kept - 1].coefficient;
        double bits = weight_of(sum) + weight_of(terms[i].coefficient);
        if (bits > SHORT_BITS)
            TRY(pay(calculator, 1, mpz_size(mpq_denref(sum)) > 1 ? bits : bits / 64));
        mpq_add(sum, sum, terms[i].coefficient);
        kept -= mpq_sgn(sum) == 0;
    }
    calculator->count = kept;
    return EXADET_OK;
}

void xd_negate_terms(xd_calculator *calculator, size_t first)
{
    for (size_t i = first; i < calculator->count; i++)
        mpq_neg(calculator->terms[i].coefficient, calculator->terms[i].coefficient);
}

/* Moves the value from `from` on down to `to`, over what was there. */
static void move_down(xd_calculator *calculator, size_t to, size_t from)
{
    for (; from < calculator->count; to++, from++)
        swap_terms(&calculator->terms[to], &calculator->terms[from]);
    calculator->count = to;
}

typedef struct {
    size_t first, end;
} span;

static double mean_weight(const xd_calculator *calculator, span value)
{
    double sum = 0;
    for (size_t i = value.first; i < value.end; i++)
        sum +=
            weight_of(calculator->terms[i].coefficient) + 64 * (double)calculator->terms[i].count;
    return sum / (double)xd_max(1, value.end - value.first);
}

/* Merges the factors of two terms into those of their product. */
static exadet_status multiply_factors(xd_calculator *calculator, xd_term *product, const xd_term *a,
                                      const xd_term *b)
{
    TRY(make_factor_room(calculator, a->count + b->count));
    xd_factor *factors = calculator->factors;
    size_t i = a->first, j = b->first, a_end = i + a->count, b_end = j + b->count;
    product->first = calculator->factor_count;
    while (i < a_end || j < b_end) {
        bool is_left = j == b_end || (i < a_end && factors[i].variable <= factors[j].variable);
        xd_factor next = factors[is_left ? i++ : j++];
        if (is_left && j < b_end && factors[j].variable == next.variable)
            next.power += factors[j++].power;
        TRY(check_power(calculator, next.power));
        if (next.power)
            factors[calculator->factor_count++] = next;
    }
    product->count = calculator->factor_count - product->first;
    return EXADET_OK;
}

/* Pushes the collected product of two values that lie on the stack. */
static exadet_status push_product(xd_calculator *calculator, span a, span b)
{
    size_t first = calculator->count, sorted = 0;
    TRY(pay(calculator, (double)(a.end - a.first) * (double)(b.end - b.first),
            mean_weight(calculator, a) + mean_weight(calculator, b)));
    for (size_t i = a.first; i < a.end; i++) {
        for (size_t j = b.first; j < b.end; j++) {
            TRY(make_room(calculator));
            xd_term *terms = calculator->terms, *product = &terms[calculator->count++];
            TRY(multiply_factors(calculator, product, &terms[i], &terms[j]));
            mpq_mul(product->coefficient, terms[i].coefficient, terms[j].coefficient);
        }
        if (calculator->count - first > 2 * sorted + UNSORTED_TERMS) {
            TRY(xd_collect_terms(calculator, first));
            sorted = calculator->count - first;
        }
    }
    return xd_collect_terms(calculator, first);
}

exadet_status xd_multiply_terms(xd_calculator *calculator, size_t first, size_t second)
{
    size_t end = calculator->count;
    TRY(push_product(calculator, (span){first, second}, (span){second, end}));
    move_down(calculator, first, end);
    return EXADET_OK;
}

static exadet_status invert(xd_calculator *calculator, size_t first)
{
    if (calculator->count == first)
        return REFUSE_ENTRY(calculator, "divides by zero");
    if (calculator->count > first + 1)
        return REFUSE_ENTRY(calculator, "divides by a sum, so it is no polynomial");
    xd_term *term = &calculator->terms[first];
    for (size_t i = term->first; i < term->first + term->count; i++)
        calculator->factors[i].power *= -1;
    mpq_inv(term->coefficient, term->coefficient);
    return EXADET_OK;
}

exadet_status xd_divide_terms(xd_calculator *calculator, size_t first, size_t second)
{
    TRY(invert(calculator, second));
    return xd_multiply_terms(calculator, first, second);
}

static double bits_of(mpz_srcptr x)
{
    long exponent;
    double fraction = mpz_get_d_2exp(&exponent, x);
    return (double)exponent + log2(fabs(fraction));
}

static exadet_status raise_term(xd_calculator *calculator, xd_term *term, double size,
                                unsigned long exponent)
{
    mpz_ptr above = mpq_numref(term->coefficient), below = mpq_denref(term->coefficient);
    double bits = size * (bits_of(above) + bits_of(below));
    TRY(pay(calculator, 1,
            bits < FILE_BUDGET ? bits : INFINITY)); /* no allowance lifts the limit */
    for (size_t i = term->first; i < term->first + term->count; i++)
        calculator->factors[i].power *= (int32_t)exponent;
    mpz_pow_ui(above, above, exponent);
    mpz_pow_ui(below, below, exponent);
    return EXADET_OK;
}

static exadet_status raise_sum(xd_calculator *calculator, size_t first, unsigned long exponent)
{
    span base = {first, calculator->count};
    TRY(xd_push_constant(calculator, NULL));
    for (int bit = 63 - __builtin_clzl(exponent); bit >= 0; bit--)
        for (unsigned long step = 0; step <= (exponent >> bit & 1); step++) {
            span power = {base.end, calculator->count};
            TRY(push_product(calculator, power, step ? base : power));
            move_down(calculator, power.first, power.end);
        }
    move_down(calculator, first, base.end);
    return EXADET_OK;
}

exadet_status xd_raise_terms(xd_calculator *calculator, size_t first, size_t second)
{
    const double HUGE_EXPONENT = 0x1p40; /* only 0, 1 and -1 can be raised so far */
    if (calculator->count == second) {
        calculator->count = first;
        return xd_push_constant(calculator, NULL);
    }
    mpq_srcptr given = calculator->terms[second].coefficient;
    if (!xd_is_constant(calculator, second) || mpz_cmp_ui(mpq_denref(given), 1) != 0)
        return REFUSE_ENTRY(calculator, "has an exponent that is not a whole number");
    mpz_srcptr whole = mpq_numref(given);
    double size = mpz_cmpabs_d(whole, HUGE_EXPONENT) < 0 ? fabs(mpz_get_d(whole))
                                                         : HUGE_EXPONENT + mpz_odd_p(whole);
    calculator->count = second;
    if (mpz_sgn(whole) < 0)
        TRY(invert(calculator, first));
    if (first == second)
        return EXADET_OK;
    for (const xd_term *term = calculator->terms + first; term < calculator->terms + second; term++)
        for (size_t i = term->first; i < term->first + term->count; i++)
            TRY(check_power(calculator, size * calculator->factors[i].power));
    return second == first + 1
               ? raise_term(calculator, &calculator->terms[first], size, (unsigned long)size)
               : raise_sum(calculator, first, (unsigned long)size);
}

void xd_get_constant(const xd_calculator *calculator, size_t first, mpq_t value)
{
    if (calculator->count == first)
        mpq_set_ui(value, 0, 1);
    else
        mpq_set(value, calculator->terms[first].coefficient);
}
