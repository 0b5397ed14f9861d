/* Products of matrices of integers modulo M. */
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"

exadet_status xd_product_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat left, right, product;
    if (mpz_cmp_ui(modulus, 1) == 0)
        return xd_new_matrix(arena, result, a->rows, b->cols);
    TRY(xd_new_zmod(job, &scratch, &ring, modulus, a->cols));
    TRY(xd_allocate_zmod_mat(&ring, &scratch, &left, a->rows, a->cols));
    TRY(xd_allocate_zmod_mat(&ring, &scratch, &right, b->rows, b->cols));
    TRY(xd_allocate_zmod_mat(&ring, &scratch, &product, a->rows, b->cols));
    xd_zmod_load(&ring, left, a);
    xd_zmod_load(&ring, right, b);
    xd_step(job, (double)(a->rows * a->cols * b->cols) / xd_zmod_rate(job, modulus) /
                     (double)job->core->threads);
    TRY(xd_zmod_product(&ring, product, left, right));
    return xd_zmod_store(&ring, arena, result, product);
}

exadet_status xd_power_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *a, mpz_srcptr exponent, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat base, power;
    if (mpz_cmp_ui(modulus, 1) == 0)
        return xd_new_matrix(arena, result, a->rows, a->rows);
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &base, a, 0, modulus));
    TRY(xd_zmod_power(&ring, &scratch, &power, base, exponent));
    return xd_zmod_store(&ring, arena, result, power);
}

exadet_status xd_multiple_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factor, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, multiple;
    mpz_ptr negated;
    mp_limb_t *scalar;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, modulus));
    TRY(xd_new_zmod_mat(&ring, &scratch, &multiple, mat.rows, mat.cols));
    TRY(xd_new_integers(&scratch, &negated, 1));
    TRY(xd_new_scalars(&ring, &scratch, &scalar, 1));
    mpz_neg(negated, factor);
    mpz_mod(negated, negated, modulus);
    mpn_copyi(scalar, mpz_limbs_read(negated), (mp_size_t)mpz_size(negated));
    xd_zmod_subtract_multiple(&ring, multiple, scalar, mat);
    return xd_zmod_store(&ring, arena, result, multiple);
}
