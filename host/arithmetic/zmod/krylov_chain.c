/* The products subtract, so the chains are those of the matrix's negative, which is called A here.
 * The signs are put right at the end. */
#include "host/arithmetic/zmod/krylov_chain.h"

#include <math.h>

#include "host/arithmetic/integer/monic_product.h"
#include "host/arithmetic/zmod/hessenberg.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

/* Modulo a wide integer, reducing a sum takes as long as so many of its terms. */
static const double WIDE_ROW_TERMS = 40;

typedef struct {
    xd_chain chain;
    xd_monic_product product; /* of the relations so far, which is called f */
    xd_wide vectors;          /* for Horner's rule: v, the next sum, and a coefficient */
} chains;

static exadet_status new_chains(xd_job *job, xd_arena *arena, chains *work,
                                const exadet_matrix *matrix, mpz_srcptr prime)
{
    TRY(xd_new_chain(job, arena, &work->chain, matrix, prime));
    TRY(xd_new_wide(arena, &work->vectors, &work->chain.modulus, 3, matrix->rows));
    return xd_new_monic_product(arena, &work->product, matrix->rows, prime);
}

static exadet_status add_chain(chains *work)
{
    TRY(xd_follow_chain(&work->chain));
    TRY(xd_poll(work->chain.modulus.job)); /* junk might pass the order */
    xd_multiply_monic(&work->product, (xd_monic){work->chain.relation, work->chain.length});
    return EXADET_OK;
}

static exadet_status store_product(xd_arena *arena, exadet_matrix **result, chains *work)
{
    xd_monic f = xd_monic_value(&work->product);
    for (size_t k = (f.degree + 1) % 2; k < f.degree; k += 2)
        if (mpz_sgn(&f.terms[k]))
            mpz_sub(&f.terms[k], work->chain.modulus.value, &f.terms[k]);
    return xd_new_list(arena, result, f.terms, f.degree + 1);
}

static void set_unit_vector(xd_wide row, size_t place)
{
    xd_wide_clear(row);
    *xd_wide_at(row, 0, place) = 1;
}

/* After the first chain, a matrix of low rank leaves one such column after another. */
static bool starts_with_eigenvector(xd_wide a)
{
    for (size_t i = 1; i < a.rows; i++)
        if (!mpn_zero_p(xd_wide_at(a, i, 0), (mp_size_t)a.limbs))
            return false;
    return true;
}

static void take_eigenvalue(chains *work)
{
    xd_chain *chain = &work->chain;
    mpz_t view;
    mpz_set(chain->relation, xd_wide_view(view, chain->negated, 0, 0));
    mpz_set_ui(chain->relation + 1, 1);
    chain->negated = xd_schur_complement(chain->negated, 1);
    xd_multiply_monic(&work->product, (xd_monic){chain->relation, 1});
}

/* A chain spans an invariant subspace, on which its relation is the characteristic polynomial. */
exadet_status xd_charpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    chains work;
    TRY(new_chains(job, &scratch, &work, matrix, prime));
    while (xd_monic_degree(&work.product) < matrix->rows) {
        if (starts_with_eigenvector(work.chain.negated)) {
            take_eigenvalue(&work);
            continue;
        }
        set_unit_vector(xd_chain_start(&work.chain), 0);
        TRY(add_chain(&work));
        if (xd_monic_degree(&work.product) < matrix->rows)
            TRY(xd_take_quotient(&work.chain));
    }
    TRY(xd_poll(job));
    return store_product(arena, result, &work);
}

static xd_wide vector_at(const chains *work, size_t row)
{
    return xd_wide_window(work->vectors, row, 0, 1, work->vectors.cols);
}

/* It is not zero. */
static void draw_vector(const xd_chain *chain, xd_wide row)
{
    for (size_t j = 0; j < row.cols; j++) {
        mpz_set_ui(chain->spare, j ? xd_random(&chain->modulus.job->random) : 1);
        xd_wide_set(&chain->modulus, xd_wide_at(row, 0, j), chain->spare);
    }
}

static bool starts_with_zero(const xd_chain *chain)
{
    return xd_wide_span(xd_chain_start(chain), 0).count == 0;
}

/* Starts the next chain with f(A) v, where v is the first of the vectors, by Horner's rule. */
static exadet_status apply_product(chains *work)
{
    const xd_chain *chain = &work->chain;
    xd_monic f = xd_monic_value(&work->product);
    xd_wide sum = xd_chain_start(chain), v = vector_at(work, 0), next = vector_at(work, 1);
    xd_wide coefficient = xd_wide_window(work->vectors, 2, 0, 1, 1);
    xd_wide_copy(sum, v);
    for (size_t k = f.degree; k-- > 0;) {
        xd_wide_clear(next);
        mpz_neg(chain->spare, &f.terms[k]);
        xd_wide_set(&chain->modulus, coefficient.data, chain->spare);
        TRY(xd_wide_subtract_product(&chain->modulus, next, coefficient, v));
        TRY(xd_wide_subtract_product(&chain->modulus, xd_wide_column(next), chain->negated,
                                     xd_wide_column(sum)));
        xd_wide_copy(sum, next);
    }
    return EXADET_OK;
}

/* Starts it with a column of f(A), and with one that is not zero if there is any. */
static exadet_status find_column(chains *work)
{
    const xd_chain *chain = &work->chain;
    xd_monic f = xd_monic_value(&work->product);
    xd_wide value = chain->links, start = xd_chain_start(chain);
    TRY(xd_evaluate_at_matrix(&chain->modulus, value, f.terms, f.degree, chain->negated));
    xd_wide_clear(start);
    for (size_t j = 0; j < value.cols && starts_with_zero(chain); j++)
        xd_wide_copy(xd_wide_column(start), xd_wide_window(value, 0, j, value.rows, 1));
    return EXADET_OK;
}

/* Starts the next chain with f(A) times a unit vector, by Horner's rule in the basis of the first
 * chain. There a step is a shift, and a combination of the few images. */
static exadet_status apply_to_unit(chains *work, xd_wide images, size_t unit)
{
    const xd_chain *chain = &work->chain;
    xd_monic f = xd_monic_value(&work->product);
    size_t n = images.cols, shifted = n - images.rows;
    xd_wide sum = vector_at(work, 0), next = vector_at(work, 1);
    set_unit_vector(sum, unit);
    for (size_t k = f.degree; k-- > 0;) {
        xd_wide_clear(next);
        xd_wide_copy(xd_wide_window(next, 0, 1, 1, shifted), sum);
        xd_wide_set(&chain->modulus, xd_wide_at(next, 0, unit), &f.terms[k]);
        TRY(xd_wide_subtract_product(&chain->modulus, next,
                                     xd_wide_window(sum, 0, shifted, 1, images.rows), images));
        xd_wide kept = sum;
        sum = next;
        next = kept;
    }
    for (size_t j = 0; j < n; j++)
        xd_wide_copy(xd_wide_window(xd_chain_start(chain), 0, j, 1, 1),
                     xd_wide_window(sum, 0, chain->origins[j], 1, 1));
    return EXADET_OK;
}

/* f(A) is zero on the span of the first chain. The unit vectors off its pivots complete that to a
 * basis, so f(A) is zero once it is on each of those. */
static exadet_status finish_by_units(chains *work)
{
    xd_chain *chain = &work->chain;
    XD_ARENA(arena, chain->modulus.job->context);
    size_t n = chain->negated.rows, length = chain->length;
    xd_wide images;
    TRY(xd_allocate_wide(&arena, &images, &chain->modulus, n - length + 1, n));
    TRY(xd_take_chain_basis(chain, images));
    for (size_t unit = length; unit < n && xd_monic_degree(&work->product) < n; unit++) {
        TRY(apply_to_unit(work, images, unit));
        TRY(add_chain(work));
    }
    return EXADET_OK;
}

/* A small prime often misses a factor, so a vector is tried before the whole of f(A). */
static exadet_status finish_by_columns(chains *work)
{
    const xd_chain *chain = &work->chain;
    bool is_small = mpz_cmp_ui(chain->modulus.value, 64) < 0;
    while (chain->length > 0 && xd_monic_degree(&work->product) < chain->negated.rows) {
        if (is_small) {
            draw_vector(chain, vector_at(work, 0));
            TRY(apply_product(work));
        }
        if (!is_small || starts_with_zero(chain))
            TRY(find_column(work));
        TRY(add_chain(work));
    }
    return EXADET_OK;
}

/* Whether Horner's rule on each of those vectors is faster than f(A). Both are counted for one row
 * of A. */
static bool units_are_faster(const xd_chain *chain)
{
    const xd_costs *costs = &chain->modulus.job->tuning->costs;
    double n = (double)chain->negated.rows, degree = (double)chain->length;
    double each = n + degree * (n - degree + WIDE_ROW_TERMS / 4);
    return (n - degree) * each <
           2 * sqrt(degree) * n * (costs->wide_product_share * n + WIDE_ROW_TERMS);
}

/* If f divides the minimal polynomial, so does f times the relation of any f(A) v. It is all of it
 * once f(A) is zero, or its degree is the order. */
exadet_status xd_minpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved)
{
    XD_ARENA(scratch, job->context);
    chains work;
    TRY(new_chains(job, &scratch, &work, matrix, prime));
    draw_vector(&work.chain, xd_chain_start(&work.chain));
    TRY(add_chain(&work));
    if (is_proved && work.chain.length < matrix->rows)
        TRY(units_are_faster(&work.chain) ? finish_by_units(&work) : finish_by_columns(&work));
    return store_product(arena, result, &work);
}
