/* Kronecker's substitution: the one value at a power of two, whose digits are the coefficients. */
#include "host/base/budget.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/polynomial/det_evaluation.h"

exadet_status xd_det_by_substitution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                     const xd_degrees *degrees, double bits)
{
    XD_ARENA(scratch, job->context);
    size_t n = degrees->matrix->rows, limbs = (size_t)(bits + 2) / 64 + 1;
    double bytes = (double)limbs * (double)degrees->count * 8;
    exadet_matrix *values;
    mpz_ptr parts;
    TRY(xd_require_memory(job->context, 16 * bytes));
    if (bytes > 0x1p31)
        return xd_out_of_memory(job->context, 16 * bytes);
    TRY(xd_new_matrix(&scratch, &values, n, n));
    TRY(xd_new_integers(&scratch, &parts, 2));
    for (size_t at = 0; at < n * n; at++) {
        size_t terms = xd_useful_terms(degrees, at), size = terms * limbs + 1;
        mp_limb_t *signs[2] = {mpz_limbs_write(&parts[0], (mp_size_t)size),
                               mpz_limbs_write(&parts[1], (mp_size_t)size)};
        mpn_zero(signs[0], (mp_size_t)size), mpn_zero(signs[1], (mp_size_t)size);
        for (size_t k = 0; k < terms; k++) {
            xd_view view;
            mpz_srcptr term = xd_coefficient(&view, degrees->matrix, at, k);
            for (size_t i = 0; i < mpz_size(term); i++)
                signs[mpz_sgn(term) < 0][k * limbs + i] = mpz_getlimbn(term, (mp_size_t)i);
        }
        mpz_limbs_finish(&parts[0], (mp_size_t)size), mpz_limbs_finish(&parts[1], (mp_size_t)size);
        mpz_sub(parts, &parts[0], &parts[1]);
        TRY(xd_set_entry(job->context, values, at, parts));
    }
    xd_options options = *job->options;
    const xd_options *given = job->options;
    options.method = XD_AUTO;
    job->options = &options;
    exadet_status status = xd_det(job, values, parts);
    job->options = given;
    TRY(status);

    TRY(xd_new_list(arena, result, NULL, degrees->count));
    for (size_t k = 0, carry = 0; k < degrees->count; k++) {
        mpz_ptr digit = &parts[1];
        mp_limb_t *to = mpz_limbs_write(digit, (mp_size_t)limbs);
        for (size_t i = 0; i < limbs; i++)
            to[i] = mpz_getlimbn(parts, (mp_size_t)(k * limbs + i));
        size_t borrowed = to[limbs - 1] >> 63;
        if (borrowed)
            mpn_neg(to, to, (mp_size_t)limbs);
        mpz_limbs_finish(digit, borrowed ? -(mp_size_t)limbs : (mp_size_t)limbs);
        mpz_add_ui(digit, digit, carry);
        mpz_mul_si(digit, digit, mpz_sgn(parts));
        TRY(xd_set_entry(job->context, *result, k, digit));
        carry = borrowed;
    }
    return EXADET_OK;
}
