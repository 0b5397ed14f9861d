/* Square linear systems modulo M. */
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"

/* Elimination has turned (A I) into [I u E; 0 0 y], with the columns of A exchanged. So y A = 0,
 * and A (u; -1) = 0. The adjugate of diag(1, ..., 1, 0) is known in any ring: the pivots give the
 * cofactor at the free lines, where the vectors have -1 and 1. */
static exadet_status take_null_vectors(const xd_zmod *ring, xd_arena *arena,
                                       xd_modular_solution *found, const xd_zmod_lu *lu,
                                       xd_zmod_mat mat)
{
    XD_ARENA(scratch, arena->context);
    size_t n = mat.rows;
    xd_zmod_mat x;
    mpz_t view;
    TRY(xd_allocate_zmod_mat(ring, &scratch, &x, 1, n));
    xd_zmod_transpose(ring, x, xd_columns(mat, n - 1, 1));
    xd_zmod_set_word(ring, x, 0, n - 1, 1);
    xd_zmod_negate(ring, xd_columns(x, n - 1, 1));
    xd_zmod_swap_columns(ring, x, lu->swaps, (xd_share){0, n - 1}, XD_BACKWARDS);
    mpz_neg(found->det, xd_scalar_view(ring, view, lu->det));
    TRY(xd_zmod_store(ring, arena, &found->right_null, x));
    return xd_zmod_store(ring, arena, &found->left_null, xd_zmod_window(mat, n - 1, n, 1, n));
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
    TRY(xd_solve_block_modulo(job, &scratch, &first, a, b, part));
    if (first.x)
        TRY(xd_solve_block_modulo(job, &scratch, &second, a, b, rest));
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

exadet_status xd_solve_block_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                                    const exadet_matrix *a, const exadet_matrix *b,
                                    mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b ? b->cols : n;
    xd_zmod ring;
    xd_zmod_mat mat;
    xd_zmod_lu lu = {b ? XD_FOR_DET : XD_FOR_FORM, .triangular = !b};
    mpz_t view;
    *found = (xd_modular_solution){0};
    TRY(xd_new_integers(arena, &found->det, 1));
    if (mpz_cmp_ui(modulus, 1) == 0)
        return xd_new_matrix(arena, &found->x, n, count);
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, a, count, modulus));
    if (b)
        xd_zmod_load(&ring, xd_columns(mat, n, count), b);
    TRY(xd_zmod_solve(&ring, &scratch, &lu, mat));
    if (lu.rank == n) {
        mpz_set(found->det, xd_scalar_view(&ring, view, lu.det));
        return xd_zmod_store(&ring, arena, &found->x, xd_columns(mat, n, count));
    }
    if (!b && lu.rank + 1 == n && !xd_zmod_length(xd_columns(mat, n - 1, 1), n - 1))
        return take_null_vectors(&ring, arena, found, &lu, mat);
    return lu.part && mpz_cmp(lu.part, modulus) < 0
               ? solve_in_parts(job, arena, found, a, b, modulus, lu.part)
               : EXADET_OK;
}
