/* Unit pivots go as far as they can. What is left then either has a common factor, which is divided
 * out, or shows how to split the modulus into coprime parts. The modulus is never factored. */
#include "host/arithmetic/zmod/zmod.h"

#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"

bool xd_is_word_prime(const xd_job *job, mpz_srcptr modulus)
{
    return !xd_on_gpu(job) && mpz_cmp_ui(modulus, XD_MODULUS_LIMIT) < 0 &&
           xd_is_prime((uint32_t)mpz_get_ui(modulus));
}

/* A matrix whose unit pivots are gone: `rest` is what was left, over `factor` if that is common. */
typedef struct {
    size_t rank;
    mpz_ptr det, factor, cofactor; /* the modulus is factor * cofactor */
    bool is_common;
    exadet_matrix *rest;
} residual;

static exadet_status take_units(xd_job *job, xd_arena *arena, residual *left,
                                const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_loaded work;
    *left = (residual){0};
    TRY(xd_new_integers(arena, &left->det, 3));
    left->factor = left->det + 1;
    left->cofactor = left->det + 2;
    mpz_set_ui(left->det, 1);
    TRY(xd_load_wide(job, &scratch, &work, matrix, 0, modulus));
    for (xd_units units = {.rank = 1}; units.rank > 0;) { /* a reduced row may have gained a unit */
        TRY(xd_complement_units(&scratch, &units, &work.modulus, work.block));
        mpz_mul(left->det, left->det, units.det);
        left->rank += units.rank;
        if (units.rank == xd_min(work.block.rows, work.block.cols))
            return EXADET_OK;
        work.block = xd_schur_complement(work.block, units.rank);
    }
    left->is_common = xd_find_factor(left->factor, &work.modulus, work.block);
    mpz_divexact(left->cofactor, modulus, left->factor);
    if (left->is_common)
        return xd_wide_quotient(arena, &left->rest, work.block, left->factor);
    return xd_wide_store(arena, &left->rest, work.block);
}

static exadet_status det_of_rest(xd_job *job, xd_arena *arena, mpz_t det, const residual *left,
                                 mpz_srcptr modulus)
{
    mpz_ptr part;
    TRY(xd_new_integers(arena, &part, 2));
    if (left->is_common) { /* the power of the factor leaves less of the modulus to matter */
        mpz_powm_ui(&part[0], left->factor, left->rest->rows, modulus);
        mpz_gcd(&part[1], &part[0], modulus);
        mpz_divexact(&part[1], modulus, &part[1]);
        TRY(xd_det_modulo(job, det, left->rest, &part[1]));
        mpz_mul(det, det, &part[0]);
        return EXADET_OK;
    }
    TRY(xd_det_modulo(job, det, left->rest, left->factor));
    TRY(xd_det_modulo(job, &part[0], left->rest, left->cofactor));
    mpz_invert(&part[1], left->factor, left->cofactor);
    mpz_sub(&part[0], &part[0], det);
    mpz_mul(&part[0], &part[0], &part[1]);
    mpz_addmul(det, &part[0], left->factor);
    return EXADET_OK;
}

/* It ends as soon as the rows are seen to be dependent. */
static exadet_status det_modulo_prime(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                      mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    xd_loaded work;
    xd_units units;
    TRY(xd_load_wide(job, &arena, &work, matrix, 0, prime));
    TRY(xd_solve_by_units(&arena, &units, &work.modulus, work.block));
    mpz_mul_ui(det, units.det, units.rank == matrix->rows);
    return EXADET_OK;
}

exadet_status xd_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    mpz_set_ui(det, 1);
    if (xd_is_word_prime(job, modulus)) {
        int32_t residue;
        TRY(xd_lu_modulo_prime(job, matrix, (uint32_t)mpz_get_ui(modulus), NULL, &residue, NULL));
        mpz_set_si(det, residue);
    } else if (mpz_size(modulus) == 1 && xd_is_prime_modulus(modulus)) {
        TRY(det_modulo_prime(job, det, matrix, modulus));
    } else if (mpz_cmp_ui(modulus, 1) > 0) {
        residual left;
        TRY(take_units(job, &arena, &left, matrix, modulus));
        if (left.rest)
            TRY(det_of_rest(job, &arena, det, &left, modulus));
        mpz_mul(det, det, left.det);
    }
    mpz_mod(det, det, modulus);
    return EXADET_OK;
}

exadet_status xd_rank_modulo(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                             mpz_srcptr modulus)
{
    if (xd_is_word_prime(job, modulus))
        return xd_lu_modulo_prime(job, matrix, (uint32_t)mpz_get_ui(modulus), rank, NULL, NULL);
    XD_ARENA(arena, job->context);
    xd_loaded work;
    xd_units units;
    TRY(xd_load_wide(job, &arena, &work, matrix, 0, modulus));
    TRY(xd_complement_units(&arena, &units, &work.modulus, work.block));
    *rank = units.rank;
    return EXADET_OK;
}

exadet_status xd_smith_modulo(xd_job *job, mpz_ptr factors, size_t count,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    if (mpz_cmp_ui(modulus, 1) == 0 || count == 0)
        return EXADET_OK;
    residual left = {.factor = (mpz_ptr)modulus, .is_common = true};
    if (xd_is_word_prime(job, modulus))
        TRY(xd_rank_modulo(job, &left.rank, matrix, modulus));
    else
        TRY(take_units(job, &arena, &left, matrix, modulus));
    if (left.rank >= count)
        return EXADET_OK;
    factors += left.rank;
    count -= left.rank;
    for (size_t i = 0; left.is_common && i < count; i++)
        mpz_mul(&factors[i], &factors[i], left.factor);
    if (!left.is_common)
        TRY(xd_smith_modulo(job, factors, count, left.rest, left.factor));
    return left.rest ? xd_smith_modulo(job, factors, count, left.rest, left.cofactor) : EXADET_OK;
}
