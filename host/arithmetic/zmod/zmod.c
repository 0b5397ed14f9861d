/* Unit pivots go as far as they can. What is left then either has a common factor, which is divided
 * out, or shows how to split the modulus into coprime parts. The modulus is never factored. */
#include "host/arithmetic/zmod/zmod.h"

#include <string.h>

#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"

bool xd_is_word_prime(const xd_job *job, mpz_srcptr modulus)
{
    return !xd_on_gpu(job) && mpz_cmp_ui(modulus, XD_MODULUS_LIMIT) < 0 &&
           xd_is_prime((uint32_t)mpz_get_ui(modulus));
}

typedef struct {
    xd_modulus modulus;
    xd_wide block;
} loaded;

static exadet_status load(xd_job *job, xd_arena *arena, loaded *to, const exadet_matrix *matrix,
                          size_t augmented, mpz_srcptr modulus)
{
    size_t depth = xd_min(matrix->rows, matrix->cols);
    bool is_plain = mpz_size(modulus) > 1 && depth < 2 * job->tuning->residue_order;
    TRY(xd_new_modulus(job, arena, &to->modulus, modulus, is_plain ? 0 : depth));
    TRY(xd_new_wide(arena, &to->block, &to->modulus, matrix->rows, matrix->cols + augmented));
    xd_wide_load(&to->modulus, xd_wide_window(to->block, 0, 0, matrix->rows, matrix->cols), matrix);
    return EXADET_OK;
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
    loaded work;
    *left = (residual){0};
    TRY(xd_new_integers(arena, &left->det, 3));
    left->factor = left->det + 1;
    left->cofactor = left->det + 2;
    mpz_set_ui(left->det, 1);
    TRY(load(job, &scratch, &work, matrix, 0, modulus));
    for (xd_units units = {.rank = 1}; units.rank > 0;) { /* a reduced row may have gained a unit */
        TRY(xd_eliminate_units(&scratch, &units, &work.modulus, work.block, 0));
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

exadet_status xd_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    mpz_set_ui(det, 1);
    if (xd_is_word_prime(job, modulus)) {
        int32_t residue;
        TRY(xd_lu_modulo_prime(job, matrix, (uint32_t)mpz_get_ui(modulus), NULL, &residue, NULL));
        mpz_set_si(det, residue);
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
    loaded work;
    xd_units units;
    TRY(load(job, &arena, &work, matrix, 0, modulus));
    TRY(xd_eliminate_units(&arena, &units, &work.modulus, work.block, 0));
    *rank = units.rank;
    return EXADET_OK;
}

/* Solves modulo a part of the modulus and modulo the rest, and joins the two by Chinese
 * remaindering. */
static exadet_status solve_in_parts(xd_job *job, xd_arena *arena, exadet_matrix **x, mpz_ptr det,
                                    const exadet_matrix *a, const exadet_matrix *b,
                                    mpz_srcptr modulus, mpz_srcptr part)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *first, *second;
    mpz_ptr rest;
    TRY(xd_new_integers(&scratch, &rest, 5));
    mpz_ptr unit = rest + 1, entry = rest + 2,
            dets = rest + 3; /* `unit` is 0 modulo the part, and 1 modulo the rest */
    mpz_divexact(rest, modulus, part);
    TRY(xd_solve_modulo(job, &scratch, &first, &dets[0], a, b, part));
    if (first)
        TRY(xd_solve_modulo(job, &scratch, &second, &dets[1], a, b, rest));
    if (!first || !second)
        return EXADET_OK;
    mpz_invert(unit, part, rest);
    mpz_mul(unit, unit, part);
    TRY(xd_new_matrix(arena, x, first->rows, first->cols));
    for (size_t at = 0, count = first->rows * first->cols; at <= count; at++) {
        xd_view views[2];
        mpz_srcptr low = at < count ? xd_view_cell(&views[0], first, xd_cell(first, at)) : &dets[0];
        mpz_sub(entry, at < count ? xd_view_cell(&views[1], second, xd_cell(second, at)) : &dets[1],
                low);
        mpz_mul(entry, entry, unit);
        mpz_add(entry, entry, low);
        mpz_mod(entry, entry, modulus);
        if (at < count)
            TRY(xd_set_entry(job->context, *x, at, entry));
    }
    if (det)
        mpz_set(det, entry);
    return EXADET_OK;
}

exadet_status xd_solve_modulo(xd_job *job, xd_arena *arena, exadet_matrix **x, mpz_ptr det,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b ? b->cols : n;
    loaded work;
    xd_units units;
    xd_wide sorted;
    if (mpz_cmp_ui(modulus, 1) == 0) {
        if (det)
            mpz_set_ui(det, 0);
        return xd_new_matrix(arena, x, n, count);
    }
    TRY(load(job, &scratch, &work, a, count, modulus));
    xd_wide sides = xd_wide_window(work.block, 0, n, n, count);
    if (b)
        xd_wide_load(&work.modulus, sides, b);
    for (size_t i = 0; !b && i < n; i++)
        *xd_wide_at(sides, i, i) = 1;
    TRY(xd_eliminate_units(&scratch, &units, &work.modulus, work.block, count));
    *x = NULL;
    if (units.rank < n)
        return mpz_cmp(units.part, modulus) < 0
                   ? solve_in_parts(job, arena, x, det, a, b, modulus, units.part)
                   : EXADET_OK;

    TRY(xd_new_wide(&scratch, &sorted, &work.modulus, n, count));
    for (size_t i = 0; i < n; i++)
        memcpy(xd_wide_at(sorted, units.columns[i], 0), xd_wide_at(sides, i, 0),
               count * sides.limbs * sizeof(mp_limb_t));
    if (det)
        mpz_mod(det, units.det, modulus);
    return xd_wide_store(arena, x, sorted);
}

exadet_status xd_multiple_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factor, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    loaded work;
    xd_wide negated, product;
    mpz_ptr weight;
    TRY(load(job, &scratch, &work, matrix, 0, modulus));
    TRY(xd_new_wide(&scratch, &negated, &work.modulus, 1, 1));
    TRY(xd_new_wide(&scratch, &product, &work.modulus, matrix->rows, matrix->cols));
    TRY(xd_new_integers(&scratch, &weight, 1));
    mpz_neg(weight, factor);
    xd_wide_set(&work.modulus, negated.data, weight);
    for (size_t i = 0; i < matrix->rows; i++)
        TRY(xd_wide_subtract_product(&work.modulus, xd_wide_window(product, i, 0, 1, matrix->cols),
                                     negated, xd_wide_window(work.block, i, 0, 1, matrix->cols)));
    return xd_wide_store(arena, result, product);
}

exadet_status xd_echelon_modulo(xd_job *job, xd_arena *arena, exadet_matrix **rest, size_t *columns,
                                const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->cols, *places;
    loaded work;
    xd_units units;
    TRY(load(job, &scratch, &work, matrix, 0, prime));
    TRY(xd_eliminate_units(&scratch, &units, &work.modulus, work.block, 0));
    TRY(XD_NEW(&scratch, &places, n));
    for (size_t j = 0; j < n; j++)
        places[columns[j] = units.columns[j]] = j;
    size_t rank = units.rank;
    xd_complete_list(columns, rank, n);
    TRY(xd_new_matrix(arena, rest, rank, n - rank));
    for (size_t at = 0; at < rank * (n - rank); at++) {
        mpz_t view;
        TRY(xd_set_entry(job->context, *rest, at,
                         xd_wide_view(view, work.block, places[columns[at / (n - rank)]],
                                      places[columns[rank + at % (n - rank)]])));
    }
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
