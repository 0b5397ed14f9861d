#include "host/arithmetic/zmod/krylov_chain.h"

#include <string.h>

#include "host/arithmetic/integer/monic_product.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

enum { FIRST_STEPS = 6, GROWTH = 6 };
enum { MOST_UNITS = 5 }; /* f(A) on more vectors than this takes longer than f(A) itself */

typedef struct {
    xd_modulus modulus;
    xd_wide negated, spare;   /* -A, as the products subtract; and room for as much */
    xd_wide chain;            /* by rows */
    size_t steps;             /* the length at which the next chain is first looked at */
    xd_share *spans;          /* of the rows of A */
    mpz_ptr relation;         /* that of the last chain */
    xd_monic_product product; /* of all so far, which is called f */
    mpz_ptr entry;
} chains;

static size_t bytes_of(xd_wide block, size_t entries)
{
    return entries * block.limbs * sizeof *block.data;
}

static void copy_entry(xd_wide to, size_t row, size_t col, xd_wide from, size_t from_row,
                       size_t from_col)
{
    for (size_t i = 0; i < to.limbs; i++)
        xd_wide_at(to, row, col)[i] = xd_wide_at(from, from_row, from_col)[i];
}

/* A row of the chain, as a column. */
static xd_wide link_at(const chains *work, size_t index)
{
    xd_wide link = xd_wide_window(work->chain, index, 0, work->negated.rows, 1);
    link.stride = 1;
    return link;
}

static exadet_status new_chains(xd_job *job, xd_arena *arena, chains *work,
                                const exadet_matrix *matrix, mpz_srcptr prime)
{
    size_t n = matrix->rows;
    *work = (chains){.steps = FIRST_STEPS};
    TRY(xd_new_modulus(job, arena, &work->modulus, prime,
                       mpz_size(prime) > 1 && n < job->tuning->residue_order ? 0 : n + 1));
    TRY(xd_new_wide(arena, &work->negated, &work->modulus, n, n));
    TRY(xd_new_wide(arena, &work->spare, &work->modulus, n, n + 1));
    TRY(xd_new_wide(arena, &work->chain, &work->modulus, n + 3, n));
    TRY(XD_NEW(arena, &work->spans, n));
    TRY(xd_new_integers(arena, &work->relation, n + 2));
    TRY(xd_new_monic_product(arena, &work->product, n, prime));
    work->entry = work->relation + n + 1;
    xd_wide_load(&work->modulus, work->negated, matrix);
    for (mp_limb_t *entry = work->negated.data; entry < xd_wide_at(work->negated, n, 0);
         entry += work->negated.limbs)
        if (!mpn_zero_p(entry, (mp_size_t)work->negated.limbs))
            mpn_sub_n(entry, mpz_limbs_read(prime), entry, (mp_size_t)work->negated.limbs);
    return EXADET_OK;
}

/* It is not zero. */
static void draw_vector(const chains *work, xd_wide vector)
{
    for (size_t i = 0; i < vector.rows; i++) {
        mpz_set_ui(work->entry, i ? xd_random(&work->modulus.job->random) : 1);
        xd_wide_set(&work->modulus, xd_wide_at(vector, i, 0), work->entry);
    }
}

static exadet_status take_relation(chains *work, size_t length)
{
    mpz_set_ui(&work->relation[length], 1);
    TRY(xd_poll(work->modulus.job)); /* junk might pass the order */
    xd_multiply_monic(&work->product, (xd_monic){work->relation, length});
    return EXADET_OK;
}

static exadet_status store_product(xd_arena *arena, exadet_matrix **result, chains *work)
{
    xd_monic f = xd_monic_value(&work->product);
    return xd_new_list(arena, result, f.terms, f.degree + 1);
}

/* A chain from a unit vector often starts with links that end in zeros. */
static exadet_status make_link(const chains *work, size_t index)
{
    xd_wide a = work->negated, last = link_at(work, index - 1);
    while (last.rows > 0 && mpn_zero_p(xd_wide_at(last, last.rows - 1, 0), (mp_size_t)last.limbs))
        last.rows--;
    memset(link_at(work, index).data, 0, bytes_of(a, a.rows));
    a.cols = last.rows;
    return xd_wide_subtract_product(&work->modulus, link_at(work, index), a, last);
}

/* They spare a band matrix the search for its zeros at each link. */
static void note_spans(chains *work)
{
    for (size_t i = 0; i < work->negated.rows; i++)
        work->spans[i] = xd_wide_span(work->negated, i);
    work->negated.spans = work->spans;
}

/* Follows the chain from its first link until one depends on those before it, which are *length. */
static exadet_status follow_chain(chains *work, size_t *length)
{
    size_t n = work->negated.rows;
    for (size_t made = 1, steps = work->steps;; steps *= GROWTH) {
        XD_ARENA(arena, work->modulus.job->context);
        xd_units units;
        steps = 2 * steps > n ? n + 1 : steps;
        if (steps > FIRST_STEPS && !work->negated.spans)
            note_spans(work);
        for (; made < steps; made++)
            TRY(make_link(work, made));
        xd_wide columns = xd_wide_window(work->spare, 0, 0, n, steps);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < steps; j++)
                copy_entry(columns, i, j, work->chain, j, i);
        TRY(xd_eliminate_units(&arena, &units, &work->modulus, columns));
        if ((*length = units.rank) == steps)
            continue;
        size_t place = units.rank;
        while (place + 1 < steps && units.columns[place] != units.rank)
            place++;
        for (size_t i = 0; i < units.rank; i++) {
            mpz_t view;
            mpz_neg(&work->relation[xd_min(units.columns[i], n)],
                    xd_wide_view(view, columns, i, place));
        }
        work->steps = units.rank + 1;
        return take_relation(work, units.rank);
    }
}

static void exchange_lines(xd_wide a, size_t i, size_t j)
{
    xd_exchange_limbs(xd_wide_at(a, i, 0), xd_wide_at(a, j, 0), a.cols * a.limbs);
    for (size_t k = 0; k < a.rows; k++)
        xd_exchange_limbs(xd_wide_at(a, k, i), xd_wide_at(a, k, j), a.limbs);
}

/* Once the lines are exchanged, the chain spans the columns of [I; U^T]. So A acts on the quotient
 * as A22 - U^T A12. */
static exadet_status take_quotient(chains *work, size_t length)
{
    XD_ARENA(arena, work->modulus.job->context);
    size_t n = work->negated.rows, rest = n - length;
    xd_wide basis = xd_wide_window(work->chain, 0, 0, length, n), a = work->negated;
    xd_units units;
    TRY(xd_eliminate_units(&arena, &units, &work->modulus, basis));
    for (size_t i = 0; i < n; i++) {
        size_t place = units.columns[i]; /* to which the exchanges so far have moved that line */
        while (place < i)
            place = units.columns[place];
        if (place != i)
            exchange_lines(a, i, place);
    }
    xd_wide transpose = xd_wide_window(work->spare, 0, 0, rest, length);
    for (size_t i = 0; i < rest; i++)
        for (size_t j = 0; j < length; j++)
            copy_entry(transpose, i, j, basis, j, length + i);
    work->negated = xd_wide_window(a, length, length, rest, rest);
    return xd_wide_subtract_product(&work->modulus, work->negated, transpose,
                                    xd_wide_window(a, 0, length, length, rest));
}

/* After the first chain, a matrix of low rank leaves one such column after another. */
static bool starts_with_eigenvector(xd_wide a)
{
    for (size_t i = 1; i < a.rows; i++)
        if (!mpn_zero_p(xd_wide_at(a, i, 0), (mp_size_t)a.limbs))
            return false;
    return true;
}

static exadet_status take_eigenvalue(chains *work)
{
    mpz_t view;
    mpz_set(work->relation, xd_wide_view(view, work->negated, 0, 0));
    work->negated = xd_schur_complement(work->negated, 1);
    return take_relation(work, 1);
}

/* A chain spans an invariant subspace, on which its relation is the characteristic polynomial. */
exadet_status xd_charpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    chains work;
    TRY(new_chains(job, &scratch, &work, matrix, prime));
    for (size_t length; xd_monic_degree(&work.product) < matrix->rows;) {
        if (starts_with_eigenvector(work.negated)) {
            TRY(take_eigenvalue(&work));
            continue;
        }
        memset(work.chain.data, 0, bytes_of(work.chain, work.negated.rows));
        *work.chain.data = 1;
        TRY(follow_chain(&work, &length));
        if (xd_monic_degree(&work.product) < matrix->rows)
            TRY(take_quotient(&work, length));
    }
    return store_product(arena, result, &work);
}

static bool is_zero(xd_wide vector)
{
    return mpn_zero_p(vector.data, (mp_size_t)(vector.rows * vector.limbs));
}

/* Makes the first link f(A) v, where v is the second, by Horner's rule. */
static exadet_status apply_product(chains *work)
{
    xd_monic f = xd_monic_value(&work->product);
    xd_wide sum = link_at(work, 0), v = link_at(work, 1), next = link_at(work, 2);
    xd_wide coefficient = xd_wide_window(work->spare, 0, 0, 1, 1);
    memcpy(sum.data, v.data, bytes_of(v, v.rows));
    for (size_t k = f.degree; k-- > 0;) {
        memset(next.data, 0, bytes_of(v, v.rows));
        mpz_neg(work->entry, &f.terms[k]);
        xd_wide_set(&work->modulus, coefficient.data, work->entry);
        TRY(xd_wide_subtract_product(&work->modulus, xd_wide_window(work->chain, 2, 0, 1, v.rows),
                                     coefficient, xd_wide_window(work->chain, 1, 0, 1, v.rows)));
        TRY(xd_wide_subtract_product(&work->modulus, next, work->negated, sum));
        memcpy(sum.data, next.data, bytes_of(v, v.rows));
    }
    return EXADET_OK;
}

/* Makes the first link a column of f(A), and one that is not zero if there is any. */
static exadet_status find_column(chains *work)
{
    xd_monic f = xd_monic_value(&work->product);
    size_t n = work->negated.rows;
    xd_wide value = xd_wide_window(work->spare, 0, 0, n, n), first = link_at(work, 0);
    TRY(xd_evaluate_at_matrix(&work->modulus, value, f.terms, f.degree, work->negated));
    memset(first.data, 0, bytes_of(first, n));
    for (size_t j = 0; j < n && is_zero(first); j++)
        for (size_t i = 0; i < n; i++)
            copy_entry(first, i, 0, value, i, j);
    return EXADET_OK;
}

/* f(A) is zero on the span of the first chain, which has this length. The unit vectors off its
 * pivots complete it to a basis, so f(A) is zero once it is on each of those. */
static exadet_status finish_by_units(chains *work, size_t length)
{
    XD_ARENA(arena, work->modulus.job->context);
    size_t n = work->negated.rows;
    xd_units units;
    TRY(xd_eliminate_units(&arena, &units, &work->modulus,
                           xd_wide_window(work->chain, 0, 0, length, n)));
    for (size_t k = units.rank; k < n && xd_monic_degree(&work->product) < n; k++) {
        memset(link_at(work, 1).data, 0, bytes_of(work->chain, n));
        *xd_wide_at(link_at(work, 1), units.columns[k], 0) = 1;
        TRY(apply_product(work));
        work->steps = 2;
        if (!is_zero(link_at(work, 0)))
            TRY(follow_chain(work, &length));
    }
    return EXADET_OK;
}

/* A small prime often misses a factor, so a vector is tried before the whole of f(A). */
static exadet_status finish_by_columns(chains *work)
{
    bool is_small = mpz_cmp_ui(work->modulus.value, 64) < 0;
    for (size_t length; xd_monic_degree(&work->product) < work->negated.rows;) {
        if (is_small) {
            draw_vector(work, link_at(work, 1));
            TRY(apply_product(work));
        }
        if (!is_small || is_zero(link_at(work, 0)))
            TRY(find_column(work));
        if (is_zero(link_at(work, 0)))
            break;
        work->steps = 2;
        TRY(follow_chain(work, &length));
    }
    return EXADET_OK;
}

/* If f divides the minimal polynomial, so does f times the relation of any f(A) v. It is all of it
 * once f(A) is zero, or its degree is the order. */
exadet_status xd_minpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, length = 0;
    chains work;
    TRY(new_chains(job, &scratch, &work, matrix, prime));
    draw_vector(&work, link_at(&work, 0));
    if (n > 0)
        TRY(follow_chain(&work, &length));
    if (is_proved && length < n)
        TRY(n - length <= MOST_UNITS ? finish_by_units(&work, length) : finish_by_columns(&work));
    return store_product(arena, result, &work);
}
