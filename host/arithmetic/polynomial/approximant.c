/* Minimal approximant bases (Giorgi, Jeannerod and Villard 2003, section 2): one term at a time
 * at low precision, and by halves above that. Rows never change places. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/polynomial/leading_rows.h"

/* The multiply-adds for each n^3 and term, at each level of the recursion, and those for each
 * entry. */
static const double APPROXIMANT_CUBE_MACS = 1.3;
static const double APPROXIMANT_ENTRY_MACS = 300;

/* Each level also costs so many products of limbs. */
static const double APPROXIMANT_LEVEL_LIMBS = 500;

/* At the lowest level, a term costs so many of those for each entry, and so many whatever the
 * order. */
static const double APPROXIMANT_ENTRY_LIMBS = 40;
static const double APPROXIMANT_TERM_LIMBS = 2000;

/* A row holds the terms of its residual that are still to be cancelled, and then its own. */
typedef struct {
    xd_wide rows;
    size_t cols, left, terms;
} iteration;

/* The rows with independent heads are multiplied by x, and all move on by one term. */
static void advance(iteration *work, const xd_heads *heads, int64_t *degrees)
{
    size_t m = work->rows.rows, n = work->cols, own = work->terms * m, residual = --work->left * n;
    bool grows = false;
    for (size_t i = 0; i < m; i++) {
        bool is_pivot = i < heads->rank;
        const uint64_t *from = xd_wide_at(heads->sorted, i, 0);
        uint64_t *to = xd_wide_at(work->rows, heads->permutation[i], 0);
        memcpy(to, from + (is_pivot ? 0 : n), residual * sizeof *to);
        memcpy(to + residual + (is_pivot ? m : 0), from + residual + n, own * sizeof *to);
        memset(to + residual + (is_pivot ? 0 : own), 0, m * sizeof *to);
        degrees[heads->permutation[i]] += is_pivot;
        for (size_t j = 0; is_pivot && !grows && j < m; j++)
            grows = to[residual + own + j] != 0;
    }
    work->terms += grows;
}

static exadet_status iterate(xd_field *field, xd_arena *arena, xd_poly *basis, int64_t *degrees,
                             xd_poly g, size_t precision)
{
    XD_ARENA(scratch, arena->context);
    size_t m = g.rows, n = g.cols, width = precision * xd_max(m, n) + m;
    iteration work = {.cols = n, .left = precision, .terms = 1};
    xd_heads heads;
    TRY(xd_new_wide(&scratch, &work.rows, &field->constants, m, width));
    TRY(xd_new_heads(field, &scratch, &heads, m, n, width));
    for (size_t i = 0; i < m; i++) {
        for (size_t k = 0; k < g.terms; k++)
            memcpy(xd_wide_at(work.rows, i, k * n), xd_poly_row(g, k, i), n * sizeof *g.data);
        *xd_wide_at(work.rows, i, precision * n + i) = 1;
    }
    while (work.left > 0) {
        xd_rank_heads(field, &heads, xd_wide_window(work.rows, 0, 0, m, n), degrees);
        TRY(xd_cancel_heads(field, &heads,
                            xd_wide_window(work.rows, 0, 0, m, work.left * n + work.terms * m)));
        advance(&work, &heads, degrees);
    }
    TRY(xd_new_poly(arena, basis, work.terms, m, m));
    for (size_t at = 0; at < work.terms * m; at++)
        memcpy(basis->data + at * m, xd_wide_at(work.rows, at % m, at / m * m), m * sizeof *g.data);
    return EXADET_OK;
}

exadet_status xd_approximant(xd_field *field, xd_arena *arena, xd_poly *basis, int64_t *degrees,
                             xd_poly g, size_t precision)
{
    XD_ARENA(scratch, arena->context);
    g = xd_poly_slice(g, 0, precision);
    if (g.terms == 0)
        return xd_poly_identity(arena, basis, g.rows);
    if (precision <= field->job->tuning->iterative_precision)
        return iterate(field, arena, basis, degrees, g, precision);
    xd_poly first, second, residual;
    TRY(xd_approximant(field, &scratch, &first, degrees, g, precision / 2));
    TRY(xd_poly_multiply(field, &scratch, &residual, first, g, precision / 2, precision));
    TRY(xd_approximant(field, &scratch, &second, degrees, residual, precision - precision / 2));
    return xd_poly_multiply(field, arena, basis, second, first, 0, SIZE_MAX);
}

double xd_approximant_seconds(const xd_job *job, size_t rows, size_t precision, size_t lifts)
{
    double m = (double)rows, limb = job->tuning->limb_seconds;
    double levels = fmax(0, log2((double)precision / (double)job->tuning->iterative_precision));
    double level =
        m * m * (APPROXIMANT_CUBE_MACS * m + APPROXIMANT_ENTRY_MACS) / job->core->kernels->rate +
        APPROXIMANT_LEVEL_LIMBS * limb;
    return (double)precision *
           ((m * m * (m / 4 + APPROXIMANT_ENTRY_LIMBS) + APPROXIMANT_TERM_LIMBS) * limb +
            levels * level * (double)lifts / sqrt((double)job->core->threads));
}
