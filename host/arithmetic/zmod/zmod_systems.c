/* Linear systems and echelon forms modulo M. */
#include <string.h>

#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"

static exadet_status solve_in_words(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                                    const exadet_matrix *a, const exadet_matrix *b, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    xd_block residues;
    int32_t residue;
    int64_t *row;
    TRY(xd_solve_modulo_prime(job, &scratch, &residues, &residue, a, b, prime));
    if (residue == 0)
        return EXADET_OK;
    mpz_set_si(found->det, residue + (residue < 0 ? (int64_t)prime : 0));
    TRY(XD_NEW(&scratch, &row, residues.cols));
    TRY(xd_new_matrix(arena, &found->x, residues.rows, residues.cols));
    for (size_t i = 0; i < residues.rows; i++) {
        for (size_t j = 0; j < residues.cols; j++)
            row[j] = xd_row(residues, i)[j] + (xd_row(residues, i)[j] < 0 ? (int64_t)prime : 0);
        TRY(xd_set_values(job->context, found->x, i * residues.cols, residues.cols, row));
    }
    return EXADET_OK;
}

/* Solves modulo a part of the modulus and modulo the rest, and joins the two by Chinese
 * remaindering. */
static exadet_status solve_in_parts(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                                    const exadet_matrix *a, const exadet_matrix *b,
                                    mpz_srcptr modulus, mpz_srcptr part)
{
    XD_ARENA(scratch, job->context);
    xd_modular_solution first, second;
    mpz_ptr rest;
    TRY(xd_new_integers(&scratch, &rest, 3));
    /* `unit` is 0 modulo the part, and 1 modulo the rest. */
    mpz_ptr unit = rest + 1, entry = rest + 2;
    mpz_divexact(rest, modulus, part);
    TRY(xd_solve_modulo(job, &scratch, &first, a, b, part));
    if (first.x)
        TRY(xd_solve_modulo(job, &scratch, &second, a, b, rest));
    if (!first.x || !second.x)
        return EXADET_OK;
    mpz_invert(unit, part, rest);
    mpz_mul(unit, unit, part);
    TRY(xd_new_matrix(arena, &found->x, first.x->rows, first.x->cols));
    for (size_t at = 0, count = first.x->rows * first.x->cols; at <= count; at++) {
        xd_view views[2];
        mpz_srcptr low =
            at < count ? xd_view_cell(&views[0], first.x, xd_cell(first.x, at)) : first.det;
        mpz_sub(entry,
                at < count ? xd_view_cell(&views[1], second.x, xd_cell(second.x, at)) : second.det,
                low);
        mpz_mul(entry, entry, unit);
        mpz_add(entry, entry, low);
        mpz_mod(entry, entry, modulus);
        if (at < count)
            TRY(xd_set_entry(job->context, found->x, at, entry));
    }
    mpz_set(found->det, entry);
    return EXADET_OK;
}

exadet_status xd_solve_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b ? b->cols : n;
    xd_loaded work;
    xd_units units;
    xd_wide sorted;
    *found = (xd_modular_solution){0};
    TRY(xd_new_integers(arena, &found->det, 1));
    if (mpz_cmp_ui(modulus, 1) == 0)
        return xd_new_matrix(arena, &found->x, n, count);
    if (xd_is_word_prime(job, modulus))
        return solve_in_words(job, arena, found, a, b, (uint32_t)mpz_get_ui(modulus));
    TRY(xd_load_wide(job, &scratch, &work, a, count, modulus));
    xd_wide sides = xd_wide_window(work.block, 0, n, n, count);
    if (b)
        xd_wide_load(&work.modulus, sides, b);
    for (size_t i = 0; !b && i < n; i++)
        *xd_wide_at(sides, i, i) = 1;
    TRY(xd_solve_by_units(&scratch, &units, &work.modulus, work.block));
    found->has_low_rank = units.rank + 1 < n;
    if (units.rank < n)
        return mpz_cmp(units.part, modulus) < 0
                   ? solve_in_parts(job, arena, found, a, b, modulus, units.part)
                   : EXADET_OK;

    TRY(xd_new_wide(&scratch, &sorted, &work.modulus, n, count));
    for (size_t i = 0; i < n; i++)
        memcpy(xd_wide_at(sorted, units.columns[i], 0), xd_wide_at(sides, i, 0),
               count * sides.limbs * sizeof(mp_limb_t));
    mpz_mod(found->det, units.det, modulus);
    return xd_wide_store(arena, &found->x, sorted);
}

exadet_status xd_multiple_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factor, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_loaded work;
    xd_wide negated, product;
    mpz_ptr weight;
    TRY(xd_load_wide(job, &scratch, &work, matrix, 0, modulus));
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
    xd_loaded work;
    xd_units units;
    TRY(xd_load_wide(job, &scratch, &work, matrix, 0, prime));
    TRY(xd_eliminate_units(&scratch, &units, &work.modulus, work.block));
    TRY(XD_NEW(&scratch, &places, n));
    for (size_t j = 0; j < n; j++)
        places[columns[j] = units.columns[j]] = j;
    size_t rank = units.rank;
    xd_complete_list(columns, rank, n);
    xd_wide sorted;
    TRY(xd_new_wide(&scratch, &sorted, &work.modulus, rank, n - rank));
    for (size_t i = 0; i < rank; i++)
        for (size_t j = rank; j < n; j++)
            for (size_t k = 0; k < sorted.limbs; k++)
                xd_wide_at(sorted, i, j - rank)[k] =
                    xd_wide_at(work.block, places[columns[i]], places[columns[j]])[k];
    return xd_wide_store(arena, rest, sorted);
}
