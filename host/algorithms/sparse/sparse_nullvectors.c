/* The rank modulo a prime is a lower bound. Each column with no pivot then has a null vector modulo
 * the prime that is 1 there, and 0 at the other such columns. So those that are verified over the
 * integers are independent, and each lowers the upper bound by 1. */
#include "host/algorithms/sparse/sparse_nullvectors.h"

#include <string.h>

#include "host/algorithms/sparse/markowitz.h"
#include "host/arithmetic/integer/solution_check.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

typedef struct {
    uint32_t prime;
    xd_markowitz sparse;
    xd_block rest;   /* in the form that xd_lu_decompose leaves */
    size_t rank;     /* of the rest */
    size_t *columns; /* of the rest and then the empty ones, with those of its pivots first */
} echelon;

static exadet_status eliminate(xd_job *job, xd_arena *arena, echelon *form,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *rest;
    xd_lu lu;
    form->prime = xd_random_prime(job);
    TRY(xd_eliminate_sparsely(
        job, arena, &form->sparse, matrix,
        (xd_markowitz_goal){.modulus = form->prime, .dense_lus = 1, .keeps_rows = true}));
    size_t count = matrix->cols - form->sparse.pivots;
    TRY(xd_as_dense(&scratch, &rest, form->sparse.rest));
    TRY(xd_new_block(arena, &form->rest, rest->rows, rest->cols));
    TRY(XD_NEW(arena, &form->columns, count));
    TRY(xd_new_lu(job, &scratch, &lu, rest->cols));
    xd_reduce_once(job->core, rest, form->prime, form->rest);
    xd_lu_decompose(job->core, &lu, form->rest, form->prime);
    TRY(xd_poll(job));
    xd_lu_columns(&lu, form->columns, count);
    for (size_t j = 0; j < count; j++)
        form->columns[j] = form->sparse.cols[form->sparse.pivots + form->columns[j]];
    form->rank = lu.rank;
    return EXADET_OK;
}

/* The vector of the free column at this place of the list, by back substitution. */
static void find_vector(xd_block x, const echelon *form, size_t place)
{
    memset(x.data, 0, x.cols * sizeof *x.data);
    x.data[form->columns[place]] = 1;
    for (size_t i = 0; place < form->rest.cols && i < form->rank; i++)
        x.data[form->columns[i]] = -xd_row(form->rest, i)[place];
    for (size_t k = form->sparse.pivots; k-- > 0;) {
        xd_pivot_row row = form->sparse.upper[k];
        __int128 sum = 0;
        for (size_t j = 0; j < row.count; j++)
            sum -= (__int128)row.terms[j].residue * x.data[row.terms[j].col];
        x.data[form->sparse.cols[k]] = xd_mod((int64_t)(sum % form->prime), form->prime);
    }
}

static exadet_status bound_on_one_side(xd_job *job, xd_rank_bounds *bounds,
                                       const exadet_matrix *matrix, size_t wanted, bool needs_all)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->cols, verified = 0;
    echelon form;
    xd_block x;
    mpz_ptr vector;
    TRY(eliminate(job, &arena, &form, matrix));
    size_t rank = form.sparse.pivots + form.rank;
    wanted = needs_all && n - rank > wanted ? 0 : xd_min(wanted, n - rank);
    TRY(xd_new_block(&arena, &x, 1, n));
    TRY(xd_new_integers(&arena, &vector, wanted ? n : 0));
    for (; verified < wanted; verified++) {
        find_vector(x, &form, form.rank + verified);
        if (xd_clear_short_fractions(x, form.prime) == 0)
            break;
        for (size_t j = 0; j < n; j++)
            mpz_set_si(&vector[j], x.data[j]);
        if (!xd_is_solution(job, matrix, 0, vector, NULL))
            break;
    }
    *bounds = (xd_rank_bounds){xd_max(bounds->least, rank), xd_min(bounds->most, n - verified)};
    return xd_poll(job);
}

/* A directed graph's Laplacian has short vectors on one side only. */
exadet_status xd_bound_sparse_rank(xd_job *job, xd_rank_bounds *bounds, const exadet_matrix *matrix,
                                   size_t wanted, bool needs_all)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->cols;
    exadet_matrix *transpose;
    *bounds = (xd_rank_bounds){0, n};
    TRY(bound_on_one_side(job, bounds, matrix, wanted, needs_all));
    size_t nullity = n - bounds->least;
    if (n - bounds->most == xd_min(wanted, nullity) || (needs_all && nullity > wanted) ||
        matrix->rows != n || xd_is_symmetric(matrix))
        return EXADET_OK;
    TRY(xd_new_sparse_transpose(&arena, &transpose, matrix));
    return bound_on_one_side(job, bounds, transpose, wanted, needs_all);
}
