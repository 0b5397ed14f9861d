/* Cramer's rule, and then the cancelling of common factors. */
#include "host/operations/polynomial/polynomial_systems.h"

#include "host/arithmetic/polynomial/gcd.h"
#include "host/base/transform.h"
#include "host/operations/field/field.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/operations/polynomial/polynomial_rank.h"
#include "host/runtime/report.h"

static exadet_status apply_cramer(xd_job *job, xd_arena *arena, exadet_matrix **det,
                                  exadet_matrix **products, const exadet_matrix *both,
                                  mpz_srcptr prime)
{
    TRY(xd_find_minors(job, arena, det, products,
                       (xd_minors){.kind = XD_MINOR_CRAMER,
                                   .given = both,
                                   .order = both->rows,
                                   .modulus = prime,
                                   .is_up_to_scale = true}));
    xd_stage(job, "gcd");
    return EXADET_OK;
}

static exadet_status load_entry(xd_arena *arena, xd_coefficients *entry,
                                const exadet_matrix *matrix, size_t at)
{
    TRY(xd_new_integers(arena, &entry->at, entry->length = (size_t)xd_degree_of(matrix, at) + 1));
    XD_EACH_TERM (term, matrix, at) {
        xd_view view;
        mpz_set(entry->at + xd_power_of(matrix, term, 0), xd_coefficient(&view, matrix, term));
    }
    return EXADET_OK;
}

/* Divides polynomials that are not zero by all that they share. The first is left with a leading
 * coefficient that is positive, or modulo a prime 1. */
static exadet_status cancel(xd_job *job, xd_arena *arena, xd_coefficients *list, size_t count,
                            mpz_srcptr prime)
{
    xd_coefficients common = list[0];
    mpz_ptr scale;
    for (size_t k = count > 1; k < count && common.length > 1; k++)
        TRY(xd_polynomial_gcd(job, arena, &common, common, list[k], prime));
    for (size_t k = count; common.length > 1 && k-- > 0;)
        TRY(xd_exact_quotient(job, arena, &list[k], list[k], common, prime));
    TRY(xd_new_integers(arena, &scale, 1));
    mpz_srcptr leading = list[0].at + list[0].length - 1;
    for (size_t k = 0; !prime && k < count; k++)
        for (size_t j = list[k].length; j-- > 0 && mpz_cmp_ui(scale, 1) != 0;)
            mpz_gcd(scale, scale, list[k].at + j);
    if (prime)
        mpz_invert(scale, leading, prime);
    else if (mpz_sgn(leading) < 0)
        mpz_neg(scale, scale);
    for (size_t k = 0; mpz_cmp_ui(scale, 1) != 0 && k < count; k++)
        for (mpz_ptr each = list[k].at; each < list[k].at + list[k].length; each++) {
            (prime ? mpz_mul : mpz_divexact)(each, each, scale);
            if (prime)
                mpz_mod(each, each, prime);
        }
    return EXADET_OK;
}

static exadet_status add_polynomial(xd_polynomial_builder *builder, size_t place,
                                    xd_coefficients entry, int64_t lowest, mpz_srcptr denominator)
{
    for (size_t k = 0; k < entry.length; k++) {
        builder->monomial[0] = lowest + (int64_t)k;
        TRY(xd_add_term(builder, place, entry.at + k, denominator));
    }
    return EXADET_OK;
}

/* A denominator with one term goes into the numerator. `sides` are the builders of the two. */
static exadet_status add_quotient(xd_polynomial_builder *sides, bool *has_divisors, size_t place,
                                  xd_coefficients above, xd_coefficients below)
{
    size_t zeros = 0;
    mpz_t one;
    while (mpz_sgn(below.at + zeros) == 0)
        zeros++;
    if (zeros + 1 < below.length) {
        *has_divisors = true;
        TRY(add_polynomial(&sides[0], place, above, 0, NULL));
        return add_polynomial(&sides[1], place, below, 0, NULL);
    }
    TRY(add_polynomial(&sides[0], place, above, -(int64_t)zeros, below.at + zeros));
    sides[1].monomial[0] = 0;
    return xd_add_term(&sides[1], place, mpz_roinit_n(one, &(mp_limb_t){1}, 1), NULL);
}

exadet_status xd_solve_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **solution,
                                   const exadet_matrix *both, mpz_srcptr prime)
{
    xd_polynomial_builder sides[2];
    XD_ARENA(scratch, job->context);
    exadet_matrix *det, *products, *divisors;
    bool has_divisors = false;
    *solution = NULL;
    TRY(xd_reduce_entries(job, &scratch, &both, both, prime, true));
    TRY(apply_cramer(job, &scratch, &det, &products, both, prime));
    if (xd_cell_count(det) == 0)
        return EXADET_OK;
    TRY(xd_new_polynomial_builder(&scratch, &sides[0], both));
    TRY(xd_new_polynomial_builder(&scratch, &sides[1], both));
    for (size_t i = 0; i < products->rows; i++)
        XD_EACH_CELL (at, products, i) {
            XD_ARENA(own, job->context);
            xd_coefficients parts[2];
            TRY(load_entry(&own, &parts[0], det, 0));
            TRY(load_entry(&own, &parts[1], products, at));
            TRY(cancel(job, &own, parts, 2, prime));
            TRY(add_quotient(sides, &has_divisors, i * products->cols + products->columns[at],
                             parts[1], parts[0]));
        }
    TRY(xd_finish_polynomials(&sides[0], arena, solution, products->rows, products->cols));
    if (!has_divisors)
        return EXADET_OK;
    TRY(xd_finish_polynomials(&sides[1], &scratch, &divisors, products->rows, products->cols));
    return xd_hand_over(job->context, &(*solution)->polynomials->divisors, divisors);
}

/* The pivots are the leftmost unless a free column needs one to its right. */
static bool are_leftmost(xd_profile profile, const exadet_matrix *products)
{
    for (size_t i = 0; i < profile.rank; i++)
        XD_EACH_CELL (at, products, i)
            if (profile.cols[profile.rank + products->columns[at]] < profile.cols[i])
                return false;
    return true;
}

/* Row f of `products` gives free column f from those of the pivots, times the determinant. */
static exadet_status add_vector(xd_job *job, xd_polynomial_builder *builder, xd_profile profile,
                                const exadet_matrix *det, const exadet_matrix *products, size_t f,
                                mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    size_t first = products->starts[f], count = products->starts[f + 1] - first;
    size_t place = f * (profile.rank + products->rows);
    xd_coefficients *list;
    TRY(XD_NEW(&arena, &list, count + 1));
    TRY(load_entry(&arena, list, det, 0));
    for (mpz_ptr each = list->at; each < list->at + list->length; each++) {
        mpz_neg(each, each);
        if (prime)
            mpz_mod(each, each, prime);
    }
    for (size_t k = 0; k < count; k++)
        TRY(load_entry(&arena, &list[k + 1], products, first + k));
    TRY(cancel(job, &arena, list, count + 1, prime));
    for (size_t k = 0; k < count; k++)
        TRY(add_polynomial(builder, place + profile.cols[products->columns[first + k]], list[k + 1],
                           0, NULL));
    return add_polynomial(builder, place + profile.cols[profile.rank + f], list[0], 0, NULL);
}

/* As the rank is proved, a vector that the profile's rows take to zero is a null vector. */
exadet_status xd_nullspace_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **basis,
                                          const exadet_matrix *matrix, mpz_srcptr prime)
{
    xd_polynomial_builder builder;
    XD_ARENA(held, job->context);
    size_t rank, n = matrix->cols;
    TRY(xd_reduce_entries(job, &held, &matrix, matrix, prime, true));
    TRY(xd_rank_of_polynomials(job, &rank, matrix, prime));
    TRY(xd_new_polynomial_builder(&held, &builder, matrix));
    for (bool is_found = rank == n; !is_found;) {
        XD_ARENA(scratch, job->context);
        exadet_matrix *both, *det, *products;
        xd_profile profile;
        TRY(xd_profile_of_polynomials(job, &scratch, &profile, matrix, rank, prime));
        TRY(xd_select_polynomials(&scratch, &both, matrix,
                                  (xd_lines){profile.rows, profile.cols, rank, n}));
        TRY(apply_cramer(job, &scratch, &det, &products, both, prime));
        is_found = are_leftmost(profile, products);
        TRY(xd_transpose_polynomials(&scratch, &products, products));
        for (size_t f = 0; is_found && f < n - rank; f++)
            TRY(add_vector(job, &builder, profile, det, products, f, prime));
    }
    return xd_finish_polynomials(&builder, arena, basis, n - rank, n);
}
