/* The operations that need a prime, on matrices of integers. */
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/base/matrix.h"

exadet_status xd_rref_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    xd_zmod_lu lu;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_rref(&ring, &scratch, &lu, mat));
    return xd_zmod_store(&ring, arena, result, mat);
}

exadet_status xd_nullspace_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, basis;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_nullspace(&ring, &scratch, &basis, mat));
    return xd_zmod_store(&ring, arena, result, basis);
}

/* There is a solution if the form of (a b) has no pivot in b. */
exadet_status xd_solve_any_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *both, size_t sides, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = both->cols - sides;
    xd_zmod ring;
    xd_zmod_mat mat, x;
    xd_zmod_lu lu = {XD_FOR_FORM};
    *result = NULL;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, both, 0, prime));
    TRY(xd_zmod_eliminate(&ring, &scratch, &lu, mat));
    TRY(xd_require_field(&ring, &lu));
    for (size_t i = 0; i < lu.rank; i++)
        if (lu.columns[i] >= n)
            return EXADET_OK;
    TRY(xd_new_zmod_mat(&ring, &scratch, &x, n, sides));
    for (size_t i = 0; i < lu.rank; i++)
        xd_zmod_copy(&ring, xd_rows(x, lu.columns[i], 1), xd_zmod_window(mat, i, n, 1, sides));
    return xd_zmod_store(&ring, arena, result, x);
}

exadet_status xd_charpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, f;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_charpoly(&ring, &scratch, &f, mat));
    return xd_zmod_store(&ring, arena, result, f);
}

exadet_status xd_minpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, f;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_minpoly(&ring, &scratch, &f, mat, is_proved));
    return xd_zmod_store(&ring, arena, result, f);
}
