/* Linear systems and echelon forms modulo M. */
#include <string.h>

#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

/* Elimination has turned (A I) into [I u E; 0 0 y], with the columns of A exchanged. So y A = 0,
 * and A (u; -1) = 0. `last` holds u, and has room for one more entry. */
static exadet_status set_right_null(xd_arena *arena, xd_modular_solution *found, mpz_ptr last,
                                    const size_t *columns, size_t n)
{
    TRY(xd_new_matrix(arena, &found->right_null, 1, n));
    mpz_set_si(&last[n - 1], -1);
    for (size_t i = 0; i < n; i++)
        TRY(xd_set_entry(arena->context, found->right_null, columns[i], &last[i]));
    return EXADET_OK;
}

/* Sets a row of a matrix to residues in [0, prime). */
static exadet_status store_row(xd_job *job, exadet_matrix *to, size_t row, const int32_t *from,
                               int64_t *spare, uint32_t prime)
{
    for (size_t j = 0; j < to->cols; j++)
        spare[j] = from[j] + (from[j] < 0 ? (int64_t)prime : 0);
    return xd_set_values(job->context, to, row * to->cols, to->cols, spare);
}

static exadet_status solve_in_words(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                                    const exadet_matrix *a, const exadet_matrix *b, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows;
    xd_solver solver;
    int64_t *spare;
    mpz_ptr last;
    TRY(xd_new_solver(job, &scratch, &solver, n, b));
    TRY(XD_NEW(&scratch, &spare, solver.sides.cols));
    xd_reduce_once(job->core, a, prime, solver.block);
    bool is_solved = xd_run_solver(job->core, &solver, prime);
    TRY(xd_poll(job));
    if (is_solved) {
        mpz_set_si(found->det, solver.lu.det + (solver.lu.det < 0 ? (int64_t)prime : 0));
        TRY(xd_new_matrix(arena, &found->x, n, solver.sides.cols));
        for (size_t i = 0; i < n; i++)
            TRY(store_row(job, found->x, solver.columns[i], xd_row(solver.sides, i), spare, prime));
    }
    if (b || solver.lu.rank + 1 != n)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, &found->left_null, 1, n));
    TRY(store_row(job, found->left_null, 0, xd_row(solver.sides, n - 1), spare, prime));
    TRY(xd_new_integers(&scratch, &last, n));
    for (size_t i = 0; i < n; i++)
        mpz_set_si(&last[i], xd_row(solver.block, i)[n - 1]);
    xd_lu_columns(&solver.lu, solver.columns, n);
    return set_right_null(arena, found, last, solver.columns, n);
}

static exadet_status take_null_vectors(xd_arena *arena, xd_modular_solution *found, xd_wide block,
                                       const size_t *columns)
{
    XD_ARENA(scratch, arena->context);
    size_t n = block.rows;
    mpz_ptr last;
    TRY(xd_wide_store(arena, &found->left_null, xd_wide_window(block, n - 1, n, 1, n)));
    TRY(xd_new_integers(&scratch, &last, n));
    for (size_t i = 0; i < n; i++) {
        mpz_t view;
        mpz_set(&last[i], xd_wide_view(view, block, i, n - 1));
    }
    return set_right_null(arena, found, last, columns, n);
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
    if (!b && units.rank + 1 == n &&
        !xd_wide_span(xd_schur_complement(xd_wide_window(work.block, 0, 0, n, n), n - 1), 0)
             .count) {
        /* Units have brought the matrix to diag(1, ..., 1, 0), whose adjugate is known in any ring.
         * The pivots give the cofactor at the free lines, where the vectors have -1 and 1. */
        mpz_neg(found->det, units.det);
        return take_null_vectors(arena, found, work.block, units.columns);
    }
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

exadet_status xd_minors_vanish(xd_job *job, bool *vanish, const exadet_matrix *matrix, size_t most,
                               mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    xd_loaded work;
    xd_units units;
    TRY(xd_load_wide(job, &arena, &work, matrix, 0, modulus));
    TRY(xd_complement_units(&arena, &units, &work.modulus, work.block));
    xd_wide rest = xd_schur_complement(work.block, units.rank);
    *vanish = units.rank <= most;
    for (size_t i = 0; *vanish && i < rest.rows; i++)
        *vanish = !xd_wide_span(rest, i).count;
    return EXADET_OK;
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

exadet_status xd_outer_product_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *x, const exadet_matrix *y,
                                      mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_loaded row;
    xd_wide column, product;
    mpz_ptr entry;
    TRY(xd_load_wide(job, &scratch, &row, y, 0, modulus));
    TRY(xd_new_wide(&scratch, &column, &row.modulus, x->cols, 1));
    TRY(xd_new_wide(&scratch, &product, &row.modulus, x->cols, y->cols));
    TRY(xd_new_integers(&scratch, &entry, 1));
    for (size_t i = 0; i < x->cols; i++) {
        xd_view view;
        mpz_neg(entry, xd_entry(&view, x, 0, i));
        xd_wide_set(&row.modulus, xd_wide_at(column, i, 0), entry);
    }
    TRY(xd_wide_subtract_product(&row.modulus, product, column, row.block));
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
