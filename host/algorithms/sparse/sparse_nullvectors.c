/* The rank modulo a prime is a lower bound. Each column with no pivot then has a null vector modulo
 * the prime that is 1 there, and 0 at the other such columns. So those that are verified over the
 * integers are independent, and each lowers the upper bound by 1. */
#include "host/algorithms/sparse/sparse_nullvectors.h"

#include "host/algorithms/sparse/sparse_kernel.h"
#include "host/arithmetic/integer/solution_check.h"
#include "host/arithmetic/modular/short_fraction.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"

static exadet_status bound_on_one_side(xd_job *job, xd_rank_bounds *bounds,
                                       const exadet_matrix *matrix, size_t wanted, bool needs_all)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->cols, verified = 0;
    mp_limb_t prime = xd_random_prime(job);
    mpz_t modulus;
    xd_zmod ring;
    xd_sparse_kernel kernel;
    xd_zmod_mat vectors;
    mpz_ptr vector;
    TRY(xd_new_zmod(job, &arena, &ring, mpz_roinit_n(modulus, &prime, 1), 0));
    TRY(xd_find_sparse_kernel(&ring, &arena, &kernel, matrix, XD_WANTS_VECTORS));
    wanted = needs_all && n - kernel.rank > wanted ? 0 : xd_min(wanted, n - kernel.rank);
    TRY(xd_get_null_vectors(&ring, &arena, &vectors, &kernel, wanted));
    TRY(xd_new_integers(&arena, &vector, wanted ? n : 0));
    for (; verified < wanted; verified++) {
        xd_block x = {xd_zmod_at(vectors, 0, verified), n, 1, vectors.row_bytes / sizeof(int32_t)};
        if (xd_clear_short_fractions(x, (uint32_t)prime) == 0)
            break;
        for (size_t j = 0; j < n; j++)
            mpz_set_si(&vector[j], *xd_row(x, j));
        if (!xd_is_solution(job, matrix, 0, vector, NULL))
            break;
    }
    *bounds =
        (xd_rank_bounds){xd_max(bounds->least, kernel.rank), xd_min(bounds->most, n - verified)};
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
