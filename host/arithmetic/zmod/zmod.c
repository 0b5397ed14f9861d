/* Unit pivots go as far as they can. What is left then either has a common factor, which is divided
 * out, or shows how to split the modulus into coprime parts. The modulus is never factored. */
#include "host/arithmetic/zmod/zmod.h"

#include "host/base/matrix.h"
#include "host/base/transform.h"

/* A matrix whose unit pivots are gone: `rest` is what was left, over `factor` if that is common. */
typedef struct {
    size_t rank;
    mpz_ptr det, factor, cofactor; /* the modulus is factor * cofactor */
    bool is_common;
    exadet_matrix *rest;
} residual;

static mpz_srcptr entry_at(const xd_zmod *ring, mpz_t view, mp_limb_t *room, xd_zmod_mat mat,
                           size_t at)
{
    xd_zmod_get(ring, room, mat, at / mat.cols, at % mat.cols);
    return xd_scalar_view(ring, view, room);
}

/* For a matrix with no unit. Either its entries share a factor above 1 with the modulus, or the
 * modulus has a proper factor that is coprime to the rest of it. */
static exadet_status find_factor(const xd_zmod *ring, xd_arena *arena, residual *left,
                                 xd_zmod_mat mat)
{
    size_t count = mat.rows * mat.cols;
    mpz_ptr factor = left->factor, spare = left->cofactor;
    mp_limb_t *room;
    mpz_t view;
    TRY(xd_new_scalars(ring, arena, &room, 1));
    mpz_set(factor, ring->value);
    for (size_t at = 0; at < count && mpz_cmp_ui(factor, 1) > 0; at++)
        if (!mpz_divisible_p(entry_at(ring, view, room, mat, at), factor))
            mpz_gcd(factor, factor, view);
    left->is_common = mpz_cmp_ui(factor, 1) > 0;

    /* Otherwise some entry lacks a prime of the modulus, and it has another. */
    for (size_t at = 0; mpz_cmp_ui(factor, 1) == 0; at++) {
        xd_primary_part(spare, ring->value, entry_at(ring, view, room, mat, at));
        mpz_divexact(factor, ring->value, spare);
    }
    TRY(xd_new_matrix(arena, &left->rest, mat.rows, mat.cols));
    for (size_t at = 0; at < count; at++) {
        entry_at(ring, view, room, mat, at);
        if (left->is_common)
            mpz_divexact(spare, view, factor);
        TRY(xd_set_entry(arena->context, left->rest, at, left->is_common ? spare : view));
    }
    mpz_divexact(left->cofactor, ring->value, factor);
    return EXADET_OK;
}

/* If nothing but zeros is left, there is no rest and the factor is the modulus. */
static exadet_status take_units(xd_zmod *ring, xd_arena *arena, residual *left, xd_zmod_mat mat,
                                xd_zmod_lu lu)
{
    *left = (residual){.is_common = true};
    TRY(xd_new_integers(arena, &left->det, 3));
    left->factor = left->det + 1;
    left->cofactor = left->det + 2;
    mpz_set_ui(left->det, 1);
    mpz_set(left->factor, ring->value);
    do { /* a reduced row may have gained a unit */
        mpz_t view;
        TRY(xd_zmod_eliminate(ring, arena, &lu, mat));
        mpz_mul(left->det, left->det, xd_scalar_view(ring, view, lu.det));
        left->rank += lu.rank;
        mat = xd_schur_complement(mat, lu.rank);
        if (!lu.part || mat.rows == 0 || mat.cols == 0)
            return EXADET_OK;
    } while (lu.rank > 0);
    return find_factor(ring, arena, left, mat);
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

exadet_status xd_det_of_residues(xd_zmod *ring, mpz_t det, xd_zmod_mat mat)
{
    XD_ARENA(arena, ring->job->context);
    residual left;
    TRY(take_units(ring, &arena, &left, mat, (xd_zmod_lu){XD_FOR_DET}));
    mpz_set_ui(det, left.rank == mat.rows);
    if (left.rest)
        TRY(det_of_rest(ring->job, &arena, det, &left, ring->value));
    mpz_mul(det, det, left.det);
    mpz_mod(det, det, ring->value);
    return EXADET_OK;
}

exadet_status xd_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    mpz_set_ui(det, 0);
    if (mpz_cmp_ui(modulus, 1) == 0)
        return EXADET_OK;
    TRY(xd_open_zmod_mat(job, &arena, &ring, &mat, matrix, 0, modulus));
    return xd_det_of_residues(&ring, det, mat);
}

exadet_status xd_rank_modulo(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                             mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    xd_zmod_lu lu = {XD_FOR_RANK};
    TRY(xd_open_zmod_mat(job, &arena, &ring, &mat, matrix, 0, modulus));
    TRY(xd_zmod_eliminate(&ring, &arena, &lu, mat));
    *rank = lu.rank;
    return EXADET_OK;
}

/* The residues are released before the rest is worked on. */
static exadet_status find_residual(xd_job *job, xd_arena *arena, residual *left,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, modulus));
    return take_units(&ring, arena, left, mat, (xd_zmod_lu){XD_FOR_RANK});
}

exadet_status xd_minors_vanish(xd_job *job, bool *vanish, const exadet_matrix *matrix, size_t most,
                               mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    residual left;
    TRY(find_residual(job, &arena, &left, matrix, modulus));
    *vanish = left.rank <= most && mpz_cmp(left.factor, modulus) == 0;
    return EXADET_OK;
}

exadet_status xd_smith_modulo(xd_job *job, mpz_ptr factors, size_t count,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    residual left;
    if (mpz_cmp_ui(modulus, 1) == 0 || count == 0)
        return EXADET_OK;
    TRY(find_residual(job, &arena, &left, matrix, modulus));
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
