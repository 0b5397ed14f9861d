/* Kronecker's substitution: the one value at powers of two, whose digits are the coefficients. The
 * operations on integers then do the work, so a sparse matrix reaches their sparse routes. A minor
 * that is not zero keeps a value that is not zero, as its digits are below half the base. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/polynomial/packing.h"
#include "host/base/budget.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/adjugate/adjugate.h"
#include "host/operations/det/det.h"
#include "host/operations/mul/mul.h"
#include "host/operations/pfaffian/pfaffian.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/operations/rank/rank.h"
#include "host/operations/systems/square_system.h"
#include "host/runtime/report.h"

static const double MOST_LIMBS = 0x1p28; /* of a value; GMP counts them in an int */

static size_t digit_limbs(const xd_minors *minors)
{
    return (size_t)(minors->bits + 2) / 64 + 1;
}

static double value_limbs(const xd_minors *minors)
{
    double limbs = (double)digit_limbs(minors);
    for (size_t v = 0; v < minors->matrix->domain.variables; v++)
        limbs *= (double)minors->degrees[v] + 1;
    return limbs;
}

/* A term past the bound on a degree is in no product of the minor, and gets SIZE_MAX. */
static size_t digit_of(const xd_minors *minors, size_t term)
{
    size_t digit = 0;
    for (size_t v = 0; v < minors->matrix->domain.variables; v++) {
        size_t power = v == minors->implied ? 0 : (size_t)xd_power_of(minors->matrix, term, v);
        if (power > minors->degrees[v])
            return SIZE_MAX;
        digit = digit * (minors->degrees[v] + 1) + power;
    }
    return digit;
}

/* Two terms share a digit only if they differ just in the implied variable. Their cell is then in
 * no product of the minor, as those all have one total degree, so its value does not matter. */
static void pack(mpz_ptr parts, const xd_minors *minors, size_t at)
{
    size_t places = 0;
    XD_EACH_TERM (term, minors->matrix, at)
        places = xd_max(places, digit_of(minors, term) + 1);
    xd_packing packing = xd_begin_packing(parts, digit_limbs(minors), places);
    XD_EACH_TERM (term, minors->matrix, at) {
        xd_view view;
        size_t place = digit_of(minors, term);
        if (place != SIZE_MAX)
            xd_put_digit(&packing, place, xd_coefficient(&view, minors->matrix, term));
    }
    xd_end_packing(&packing);
}

static exadet_status unpack(xd_minors *minors, size_t result, mpz_srcptr value, mpz_ptr digit)
{
    xd_unpacking digits = {value, digit_limbs(minors)};
    for (size_t k = 0; xd_take_digit(&digits, digit); k++) {
        for (size_t v = minors->matrix->domain.variables, rest = k; mpz_sgn(digit) && v-- > 0;) {
            minors->powers[v] = (int64_t)(rest % (minors->degrees[v] + 1));
            rest /= minors->degrees[v] + 1;
        }
        TRY(xd_add_to_minor(minors, result, digit));
    }
    return EXADET_OK;
}

/* `numbers` has the determinant, and room for two more. */
static exadet_status find_products(xd_job *job, xd_arena *arena, xd_minors *minors, mpz_ptr numbers,
                                   const exadet_matrix *a, const exadet_matrix *both)
{
    size_t n = minors->order, sides = xd_sides_of(minors);
    exadet_matrix *x;
    const exadet_matrix *b;
    mpz_ptr product = numbers + 1;
    TRY(xd_new_selection(arena, &x, both,
                         (xd_selection){.row_count = n, .col_count = sides, .first_place = n}));
    TRY(xd_as_dense(arena, &b, x));
    if (mpz_sgn(numbers)) {
        TRY(xd_solve_square(job, arena, &x, (xd_square_system){a}, b));
    } else {
        TRY(xd_as_dense(arena, &a, a));
        TRY(xd_adjugate(job, arena, &x, a));
        TRY(xd_new_product(job, arena, &x, NULL, x, b));
    }
    for (size_t at = 0; at < n * sides; at++) {
        xd_view view;
        mpz_set_ui(product, 1);
        if (mpz_sgn(numbers))
            mpz_set(product, numbers);
        mpz_mul(product, product, xd_find_entry_at(&view, x, at / sides, at % sides));
        if (xd_has_fractions(x))
            mpz_divexact(product, product, xd_denominator_of(&view, x, at));
        TRY(unpack(minors, at, product, numbers + 2));
    }
    return EXADET_OK;
}

exadet_status xd_minors_by_substitution(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    size_t n = minors->order, sides = xd_sides_of(minors);
    exadet_matrix *values, *square;
    mpz_ptr numbers;
    if (value_limbs(minors) > MOST_LIMBS || (minors->kind == XD_MINOR_RANK && minors->modulus))
        return xd_decline(outcome, "substitution does not suit this matrix");
    xd_stage(job, "substitution");
    TRY(xd_require_memory(job->context, 16 * sizeof(mp_limb_t) * value_limbs(minors)));
    TRY(xd_new_zeros_like(&arena, &values, minors->matrix));
    TRY(xd_new_integers(&arena, &numbers, 3));
    for (size_t at = 0; at < xd_cell_count(values); at++) {
        pack(numbers, minors, at);
        TRY(xd_set_entry(job->context, values, at, numbers));
    }
    if (minors->kind == XD_MINOR_RANK)
        return xd_rank(job, &minors->rank, values, NULL);
    TRY(xd_new_selection(&arena, &square, values, (xd_selection){.row_count = n, .col_count = n}));
    TRY(minors->kind == XD_MINOR_PFAFFIAN ? xd_pfaffian(job, numbers, square, NULL)
                                          : xd_det(job, square, numbers));
    if (sides)
        TRY(find_products(job, &arena, minors, numbers, square, values));
    return unpack(minors, n * sides, numbers, numbers + 1);
}

/* A system takes a few times as long, and each of its results needs some long gcds. */
static double with_results(const xd_job *job, const xd_minors *minors, double det_seconds)
{
    double limbs = value_limbs(minors), sides = (double)xd_sides_of(minors);
    if (limbs > MOST_LIMBS || (minors->kind == XD_MINOR_RANK && minors->modulus))
        return INFINITY;
    return det_seconds * (1 + 3 * sides) + (sides * (double)minors->order + 0.1) * limbs *
                                               pow(log2(limbs + 2), 3) * job->tuning->limb_seconds;
}

/* By elimination without fractions. */
double xd_substitution_seconds(const xd_job *job, const void *self)
{
    const xd_minors *minors = self;
    double n = (double)xd_max(minors->matrix->rows, minors->matrix->cols);
    return with_results(job, minors,
                        n * n * n * 64 * value_limbs(minors) * job->tuning->limb_seconds);
}

double xd_sparse_substitution_seconds(const xd_job *job, const void *self)
{
    return with_results(job, self, ((const xd_minors *)self)->sparse_seconds);
}

/* The sparse planner looks at a square matrix with this pattern and random entries. Each prime also
 * has to reduce the long entries. */
exadet_status xd_plan_substitution(xd_job *job, xd_minors *minors, double rival_seconds)
{
    const double limb_macs = 8;
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = minors->matrix;
    size_t n = minors->kind == XD_MINOR_RANK ? xd_min(matrix->rows, matrix->cols) : minors->order;
    size_t *places;
    double bits = 64 * value_limbs(minors), entry_limbs = 0;
    exadet_matrix *pattern;
    xd_sparse_plan plan;
    minors->sparse_seconds = INFINITY;
    if (!xd_suits_sparse(job, matrix) || bits > 64 * MOST_LIMBS ||
        rival_seconds < job->tuning->planning_seconds)
        return EXADET_OK;
    TRY(xd_new_zeros_like(&arena, &pattern, matrix));
    for (size_t at = 0; at < xd_cell_count(matrix); at++) {
        entry_limbs += (double)((digit_of(minors, xd_first_term(matrix, at + 1) - 1) + 1) *
                                digit_limbs(minors));
        TRY(xd_set_values(job->context, pattern, at, 1,
                          &(int64_t){xd_random_nonzero(&job->random, 20)}));
    }
    TRY(xd_new_selection(&arena, &pattern, pattern,
                         (xd_selection){.row_count = n, .col_count = n}));
    TRY(xd_match_columns(&arena, &places, pattern));
    TRY(xd_new_selection(&arena, &pattern, pattern,
                         (xd_selection){.places = places, .row_count = n, .col_count = n}));
    TRY(xd_plan_sparse(job, &arena, &plan, pattern, (xd_sparse_goal){bits, rival_seconds}));
    if (plan.ordered)
        minors->sparse_seconds =
            plan.seconds + (plan.method ? bits / 24 * entry_limbs * limb_macs : 0) /
                               job->core->kernels->rate / (double)job->core->threads;
    return EXADET_OK;
}
