#include "host/operations/pfaffian/pfaffian.h"

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

exadet_status xd_refuse_unskew(exadet_context *context, size_t row, size_t col)
{
    if (row == col)
        return XD_FAIL_WITH(context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "the matrix is not skew-symmetric: row %zu has no zero on the diagonal",
                            row + 1);
    return XD_FAIL_WITH(
        context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
        "the matrix is not skew-symmetric: the entries at (%zu, %zu) and (%zu, %zu) "
        "do not add up to zero",
        row + 1, col + 1, col + 1, row + 1);
}

exadet_status xd_require_skew(exadet_context *context, const exadet_matrix *matrix,
                              mpz_srcptr modulus)
{
    XD_ARENA(arena, context);
    mpz_ptr sum;
    TRY(xd_new_integers(&arena, &sum, 1));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            xd_view own, other;
            size_t j = xd_column_of(matrix, i, at);
            int64_t cell = xd_cell(matrix, at), mirror = i == j ? 0 : xd_find_cell(matrix, j, i);
            if (!xd_is_pooled(cell) && !xd_is_pooled(mirror) && cell == -mirror)
                continue;
            mpz_add(sum, xd_view_cell(&own, matrix, cell), xd_view_cell(&other, matrix, mirror));
            if (modulus ? !mpz_divisible_p(sum, modulus) : mpz_sgn(sum) != 0)
                return xd_refuse_unskew(context, i, j);
        }
    return EXADET_OK;
}

static exadet_status eliminate(xd_job *job, mpz_t pfaffian, bool *is_found,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    bool is_sparse = mpz_size(modulus) == 1 && xd_suits_sparse(job, matrix);
    xd_zmod ring;
    xd_zmod_mat dense;
    mp_limb_t *product;
    mpz_t view;
    xd_stage(job, "pfaffian");
    xd_take_route(job, is_sparse ? XD_BY_SPARSE : XD_BY_RESIDUES);
    if (!is_sparse)
        TRY(xd_as_dense(&arena, &matrix, matrix));
    TRY(is_sparse ? xd_new_zmod(job, &arena, &ring, modulus, matrix->rows)
                  : xd_open_zmod_mat(job, &arena, &ring, &dense, matrix, 0, modulus));
    TRY(xd_new_scalars(&ring, &arena, &product, 1));
    mpn_zero(product, (mp_size_t)ring.limbs);
    *product = 1;
    TRY(is_sparse ? xd_skew_eliminate_sparsely(&ring, product, is_found, matrix)
                  : xd_skew_eliminate(&ring, product, is_found, dense));
    mpz_set(pfaffian, xd_scalar_view(&ring, view, product));
    return xd_zmod_poll(&ring);
}

/* The square of the Pfaffian is the determinant. An odd prime that does not divide it tells the two
 * roots apart. */
static exadet_status over_integers(xd_job *job, mpz_t pfaffian, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    mpz_ptr prime;
    bool is_found;
    TRY(xd_new_integers(&arena, &prime, 2));
    mpz_ptr residue = prime + 1;
    TRY(xd_det(job, matrix, pfaffian));
    if (mpz_sgn(pfaffian) == 0)
        return EXADET_OK;
    mpz_abs(pfaffian, pfaffian);
    mpz_sqrt(pfaffian, pfaffian);
    for (mpz_set_ui(prime, xd_random_prime(job)); mpz_divisible_p(pfaffian, prime);)
        mpz_set_ui(prime, xd_random_long_prime(job, 62));
    TRY(eliminate(job, residue, &is_found, matrix, prime));
    if (!mpz_congruent_p(pfaffian, residue, prime))
        mpz_neg(pfaffian, pfaffian);
    return is_found && mpz_congruent_p(pfaffian, residue, prime) ? EXADET_OK : xd_fail_check(job);
}

/* A congruent matrix that is skew-symmetric over the integers, from the upper triangle. */
static exadet_status lift_skew(xd_arena *arena, const exadet_matrix **matrix, mpz_srcptr modulus)
{
    const exadet_matrix *residues;
    exadet_matrix *lifted;
    mpz_ptr value;
    TRY(xd_as_residues(arena, &residues, *matrix, modulus, true));
    TRY(xd_new_zeros_like(arena, &lifted, residues));
    TRY(xd_new_integers(arena, &value, 1));
    for (size_t i = 0; i < lifted->rows; i++)
        XD_EACH_CELL (at, lifted, i) {
            xd_view view;
            size_t j = xd_column_of(lifted, i, at);
            mpz_mul_si(value, xd_find_entry_at(&view, residues, xd_min(i, j), xd_max(i, j)),
                       i < j ? 1 : -1);
            TRY(xd_set_entry(arena->context, lifted, at, value));
        }
    *matrix = lifted;
    return EXADET_OK;
}

exadet_status xd_pfaffian(xd_job *job, mpz_t pfaffian, const exadet_matrix *matrix,
                          mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    bool is_found;
    xd_report_method(job, XD_STRUCTURE);
    mpz_set_ui(pfaffian, 0);
    if (matrix->rows % 2)
        return EXADET_OK;
    if (!modulus)
        return over_integers(job, pfaffian, matrix);
    if (mpz_cmp_ui(modulus, 2) <= 0) /* each residue is its own square */
        return xd_det_mod(job, pfaffian, matrix, modulus);
    xd_report_method(job, xd_suits_sparse(job, matrix) ? XD_SPARSE : XD_ELIMINATION);
    xd_warn_of_cpu(job, XD_ELIMINATION);
    TRY(eliminate(job, pfaffian, &is_found, matrix, modulus));
    if (is_found)
        return EXADET_OK;
    xd_take_route(job, XD_BY_OVER_INTEGERS);
    TRY(lift_skew(&arena, &matrix, modulus));
    TRY(over_integers(job, pfaffian, matrix));
    mpz_mod(pfaffian, pfaffian, modulus);
    return EXADET_OK;
}
