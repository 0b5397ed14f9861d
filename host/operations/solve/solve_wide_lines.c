/* A few wide lines need not lengthen all the work. With its lines exchanged, the system is
 *
 *     S x + C t = u
 *     R x + D t = v
 *
 * for a nonsingular S of short entries. Let (X Y) be S^-1 (C u). Then (D - R X) t = v - R Y, which
 * is a small system, and x = Y - X t. */
#include <math.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    size_t order, border;        /* of S and of D */
    size_t *rows, *cols;         /* those of S come first */
    const exadet_matrix *solved; /* (X Y) times -scale */
    mpz_ptr scale;
} partition;

/* The lines of the other kind come from an elimination modulo a prime. */
static exadet_status choose_short_block(xd_job *job, xd_arena *arena, partition *parts,
                                        bool *is_found, const exadet_matrix *a, xd_wide_lines wide)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, k = wide.count, *own, *across, rank;
    exadet_matrix *lines;
    TRY(XD_NEW(arena, &own, n));
    TRY(XD_NEW(arena, &across, n));
    for (size_t i = 0; i < n; i++)
        own[i] = wide.lines[(i + k) % n];
    *parts = (partition){.order = n - k,
                         .border = k,
                         .rows = wide.are_columns ? across : own,
                         .cols = wide.are_columns ? own : across};
    if (wide.are_columns) {
        TRY(xd_new_submatrix(&scratch, &lines, a, NULL, n, own, n - k));
        TRY(xd_new_transpose(&scratch, &lines, lines));
    } else {
        TRY(xd_new_submatrix(&scratch, &lines, a, own, n - k, NULL, n));
    }
    TRY(xd_lu_modulo_prime(job, lines, xd_random_prime(job), &rank, NULL, across));
    *is_found = rank == n - k;
    return EXADET_OK;
}

/* (C u), or from the first row past S on, (D v). */
static exadet_status new_sides(xd_arena *arena, exadet_matrix **sides, const partition *parts,
                               const exadet_matrix *a, const exadet_matrix *b, xd_share rows)
{
    XD_ARENA(scratch, arena->context);
    const size_t *list = parts->rows + rows.first;
    exadet_matrix *left, *right;
    TRY(xd_new_submatrix(&scratch, &left, a, list, rows.count, parts->cols + parts->order,
                         parts->border));
    TRY(xd_new_submatrix(&scratch, &right, b, list, rows.count, NULL, b->cols));
    TRY(xd_new_matrix(arena, sides, rows.count, parts->border + b->cols));
    TRY(xd_copy_into(arena->context, *sides, 0, 0, left));
    return xd_copy_into(arena->context, *sides, 0, parts->border, right);
}

static exadet_status solve_short_block(xd_job *job, xd_arena *arena, partition *parts,
                                       const exadet_matrix *a, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    size_t n = parts->order;
    exadet_matrix *block, *sides, *x;
    mpz_ptr denominators;
    TRY(xd_new_submatrix(&scratch, &block, a, parts->rows, n, parts->cols, n));
    TRY(new_sides(&scratch, &sides, parts, a, b, (xd_share){0, n}));
    TRY(xd_new_integers(&scratch, &denominators, sides->cols));
    TRY(xd_new_integers(arena, &parts->scale, 1));
    TRY(xd_solve(job, arena, &x, denominators, block, sides));
    for (size_t j = 0; j < sides->cols; j++)
        mpz_neg(&denominators[j], &denominators[j]);
    TRY(xd_divide_columns(job->context, x, denominators, 1));
    return xd_as_integers(arena, &parts->solved, parts->scale, x);
}

/* *t is NULL if the whole matrix is singular. */
static exadet_status solve_border(xd_job *job, xd_arena *arena, exadet_matrix **t,
                                  mpz_ptr denominators, const partition *parts,
                                  const exadet_matrix *a, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    size_t n = parts->order, k = parts->border, *places;
    exadet_matrix *rows, *both, *small, *sides;
    TRY(xd_new_submatrix(&scratch, &rows, a, parts->rows + n, k, parts->cols, n));
    TRY(new_sides(&scratch, &both, parts, a, b, (xd_share){n, k}));
    TRY(xd_new_multiple(&scratch, &both, both, parts->scale, NULL));
    TRY(xd_new_product(job, &scratch, &both, both, rows, parts->solved));
    TRY(XD_NEW(&scratch, &places, both->cols));
    xd_complete_list(places, 0, both->cols);
    TRY(xd_new_submatrix(&scratch, &small, both, NULL, k, NULL, k));
    TRY(xd_new_submatrix(&scratch, &sides, both, NULL, k, places + k, b->cols));
    return xd_solve(job, arena, t, denominators, small, sides);
}

/* Each denominator becomes that of t times the scale. */
static exadet_status join_parts(xd_job *job, exadet_matrix *numerators, mpz_ptr denominators,
                                const partition *parts, const exadet_matrix *t)
{
    XD_ARENA(arena, job->context);
    size_t n = parts->order, k = parts->border, count = t->cols;
    exadet_matrix *x, *product;
    mpz_ptr entry;
    TRY(xd_new_integers(&arena, &entry, 1));
    TRY(xd_new_submatrix(&arena, &x, parts->solved, NULL, n, NULL, k));
    TRY(xd_new_product(job, &arena, &product, NULL, x, t));
    for (size_t i = 0; i < n + k; i++)
        for (size_t j = 0; j < count; j++) {
            xd_view view;
            if (i < n) {
                mpz_set(entry, xd_entry(&view, product, i, j));
                mpz_submul(entry, xd_entry(&view, parts->solved, i, k + j), &denominators[j]);
            } else {
                mpz_mul(entry, xd_entry(&view, t, i - n, j), parts->scale);
            }
            TRY(xd_set_entry(job->context, numerators, parts->cols[i] * count + j, entry));
        }
    for (size_t j = 0; j < count; j++)
        mpz_mul(&denominators[j], &denominators[j], parts->scale);
    return EXADET_OK;
}

exadet_status xd_solve_wide_lines(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                  mpz_ptr denominators, const exadet_matrix *a,
                                  const exadet_matrix *b, xd_wide_lines wide, xd_outcome *outcome)
{
    XD_ARENA(scratch, job->context);
    partition parts;
    exadet_matrix *t;
    bool is_found;
    XD_DETAIL(job, "structure: %zu wide %s are taken apart", wide.count,
              wide.are_columns ? "columns" : "rows");
    TRY(choose_short_block(job, &scratch, &parts, &is_found, a, wide));
    if (!is_found)
        return xd_decline(outcome, "the short lines seem to be dependent");
    double begun = xd_begin_part(job, 0.7);
    TRY(solve_short_block(job, &scratch, &parts, a, b));
    xd_end_part(job, begun);
    xd_method method = xd_report_of(job->context)->method;
    TRY(solve_border(job, &scratch, &t, denominators, &parts, a, b));
    xd_report_method(job, method);
    if (!t)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, numerators, a->rows, b->cols));
    return join_parts(job, *numerators, denominators, &parts, t);
}

/* Wide columns make long sides for S. The small system's solution is as long as all its rows. */
double xd_solve_wide_lines_seconds(const xd_job *job, size_t order, size_t count,
                                   xd_wide_lines wide, double entry_bits, double side_bits)
{
    if (wide.count == 0 || !xd_is_left_to_us(job->options))
        return INFINITY;
    size_t sides = wide.count + count;
    double n = (double)order, k = (double)wide.count, bits = (double)wide.short_bits;
    double longest = wide.are_columns ? fmax(entry_bits, side_bits) : side_bits;
    double minor = n * (bits + log2(n) / 2), row = minor + entry_bits;
    double solving = longest <= minor / 2
                         ? xd_solve_seconds(job, order, sides, bits + longest / n)
                         : xd_plan_block_solve(job, order, sides, bits, longest, NULL).seconds;
    double joining =
        n * (double)count * (k + 4) * xd_product_seconds(job, minor + longest, k * row);
    return solving + joining + n * k * (double)sides * xd_product_seconds(job, minor, entry_bits) +
           xd_solve_seconds(job, wide.count, count, row);
}
