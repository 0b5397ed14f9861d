/* The Smith form, as Eberly, Giesbrecht and Villard find it. Lifting gives most of the largest
 * invariant factor, so the others divide what is left of the determinant, and elimination modulo
 * that finds them with no growth of the entries. Without a determinant, a gcd of minors serves. */
#include "host/operations/smith/smith.h"

#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { TRIAL_LIMIT = 1 << 16, MOST_MINORS = 4, SHORT_BITS = 62 };

/* The powers of q in the factors, which are at most q^most. A low power usually shows them all, and
 * keeps the arithmetic in words. */
static exadet_status take_prime(xd_job *job, mpz_ptr factors, size_t count,
                                const exadet_matrix *matrix, unsigned long q, size_t most)
{
    XD_ARENA(arena, job->context);
    mpz_ptr powers;
    TRY(xd_new_integers(&arena, &powers, count + 1));
    mpz_ptr modulus = &powers[count];
    size_t exponent = xd_max(1, 23 / (size_t)(64 - __builtin_clzl(q)));
    for (;; exponent *= 2) {
        mpz_ui_pow_ui(modulus, q, xd_min(exponent, most));
        for (size_t i = 0; i < count; i++)
            mpz_set_ui(&powers[i], 1);
        TRY(xd_smith_modulo(job, powers, count, matrix, modulus));
        if (exponent >= most || mpz_cmp(&powers[count - 1], modulus) < 0)
            break;
    }
    for (size_t i = 0; i < count; i++)
        mpz_mul(&factors[i], &factors[i], &powers[i]);
    return EXADET_OK;
}

/* The first `count` invariant factors, whose product divides `multiple`. */
static exadet_status find_factors(xd_job *job, mpz_ptr factors, size_t count,
                                  const exadet_matrix *matrix, mpz_t multiple)
{
    xd_stage(job, "local_forms");
    XD_DETAIL(job, "smith: elimination modulo %zu bits", mpz_sizeinbase(multiple, 2));
    for (size_t i = 0; i < count; i++)
        mpz_set_ui(&factors[i], 1);
    for (unsigned long q = 2; q < TRIAL_LIMIT && count && mpz_sizeinbase(multiple, 2) > 23;
         q += 1 + q % 2) {
        size_t most = 0;
        for (; mpz_divisible_ui_p(multiple, q); most++)
            mpz_divexact_ui(multiple, multiple, q);
        if (most)
            TRY(take_prime(job, factors, count, matrix, q, most));
    }
    return xd_smith_modulo(job, factors, count, matrix, multiple);
}

static exadet_status of_nonsingular(xd_job *job, mpz_ptr factors, const exadet_matrix *matrix,
                                    mpz_t multiple)
{
    size_t last = matrix->rows - 1;
    double begun = xd_begin_part(job, 0.5);
    TRY(xd_plan_det(job, matrix, &factors[last], multiple));
    xd_end_part(job, begun);
    mpz_abs(&factors[last], &factors[last]);
    mpz_divexact(multiple, &factors[last], multiple);
    TRY(find_factors(job, factors, last, matrix, multiple));
    for (size_t i = 0; i < last; i++)
        mpz_divexact(&factors[last], &factors[last], &factors[i]);
    return EXADET_OK;
}

/* The product of the factors divides every minor of their number. */
static exadet_status gcd_of_minors(xd_job *job, mpz_t common, const exadet_matrix *matrix,
                                   xd_profile profile)
{
    size_t r = profile.rank;
    mpz_set_ui(common, 0);
    for (size_t i = 0; i < MOST_MINORS && (i == 0 || mpz_sizeinbase(common, 2) > SHORT_BITS); i++) {
        XD_ARENA(arena, job->context);
        exadet_matrix *minor;
        mpz_ptr det;
        if (i > 0)
            TRY(xd_find_profile(job, &arena, &profile, matrix, xd_random_prime(job), true));
        TRY(xd_new_integers(&arena, &det, 1));
        TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, r, profile.cols, r));
        TRY(xd_det(job, minor, det));
        mpz_gcd(common, common, det);
    }
    return EXADET_OK;
}

exadet_status xd_smith(xd_job *job, xd_arena *arena, exadet_matrix **result,
                       const exadet_matrix *matrix)
{
    size_t count = xd_min(matrix->rows, matrix->cols);
    xd_profile profile;
    mpz_ptr factors;
    TRY(xd_new_integers(arena, &factors, count + 1));
    mpz_ptr multiple = &factors[count];
    TRY(xd_prove_profile(job, arena, &profile, matrix));
    if (count && profile.rank == xd_max(matrix->rows, matrix->cols)) {
        TRY(of_nonsingular(job, factors, matrix, multiple));
    } else if (profile.rank) {
        TRY(gcd_of_minors(job, multiple, matrix, profile));
        TRY(find_factors(job, factors, profile.rank, matrix, multiple));
    }
    return xd_new_list(arena, result, factors, count);
}
