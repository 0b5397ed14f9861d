/* For each column, one active row is given the gcd g of the column and M. Let r be that row and p
 * its multiple that starts with g. Then p becomes a finished row and reduces all the others, and r
 * gives way to (M / g) r, which starts with 0. Those two span what r did. */
#include "host/arithmetic/zmod/howell.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

/* Outside the large products, each limb of an entry costs so many products of limbs. */
static const double HOWELL_ENTRY_LIMBS = 300;

static xd_wide rest_of(const xd_howell *work, xd_wide block, size_t row)
{
    return xd_wide_window(block, row, work->col + 1, 1, work->cols - work->col - 1);
}

static xd_wide multiples_of(const xd_howell *work, size_t row)
{
    return xd_wide_window(work->multiples, row, 0, 1, work->pending);
}

static size_t line_bytes(xd_wide line)
{
    return line.cols * line.limbs * sizeof *line.data;
}

/* to -= weight * from, for single rows. The weight is overwritten. */
static exadet_status subtract_row(const xd_howell *work, xd_wide to, mpz_t weight, xd_wide from)
{
    xd_wide factor = xd_wide_window(work->line, 0, 0, 1, 1);
    xd_wide_set(&work->modulus, factor.data, weight);
    return xd_wide_subtract_product(&work->modulus, to, factor, from);
}

/* Subtracts a multiple of row i from row `to`, so that its entry has the gcd `wanted` with M. For
 * each prime of M / wanted at most one residue of the weight fails, so a small one serves. */
static exadet_status merge_rows(const xd_howell *work, size_t to, size_t i, mpz_srcptr wanted)
{
    mpz_t own, other;
    mpz_ptr entry = work->spare + 2, common = work->spare + 3;
    unsigned long weight = 0;
    mpz_set(entry, xd_wide_view(own, work->rows, to, work->col));
    xd_wide_view(other, work->rows, i, work->col);
    do {
        weight++;
        mpz_sub(entry, entry, other);
        mpz_gcd(common, entry, work->modulus.value);
    } while (mpz_cmp(common, wanted) != 0);
    xd_wide_set(&work->modulus, xd_wide_at(work->rows, to, work->col), entry);
    mpz_set_ui(entry, weight);
    TRY(subtract_row(work, rest_of(work, work->rows, to), entry, rest_of(work, work->rows, i)));
    mpz_set_ui(entry, weight);
    return subtract_row(work, multiples_of(work, to), entry, multiples_of(work, i));
}

/* Sets g, and *row unless g is M. */
static exadet_status choose_row(const xd_howell *work, size_t *row, mpz_t g)
{
    mpz_ptr own = work->spare + 1;
    mpz_set(g, work->modulus.value);
    for (size_t i = work->cols; i < work->cols + work->active && mpz_cmp_ui(g, 1) > 0; i++) {
        mpz_t entry;
        if (mpz_divisible_p(xd_wide_view(entry, work->rows, i, work->col), g))
            continue;
        mpz_gcd(own, entry, work->modulus.value);
        mpz_gcd(g, g, own);
        if (mpz_cmp(g, own) == 0)
            *row = i;
        else
            TRY(merge_rows(work, *row, i, g));
    }
    return EXADET_OK;
}

/* Makes the pivot's row from an active one, and leaves that one's replacement. */
static exadet_status take_row(xd_howell *work, size_t row, mpz_srcptr g)
{
    mpz_t entry;
    mpz_ptr weight = work->spare + 1, cofactor = work->spare + 2;
    xd_wide rest = rest_of(work, work->rows, row), copy = rest_of(work, work->line, 0);
    TRY(xd_wide_subtract_product(
        &work->modulus, rest, multiples_of(work, row),
        xd_wide_window(work->pivots, 0, work->col + 1, work->pending, rest.cols)));
    mpz_divexact(cofactor, work->modulus.value, g);
    mpz_divexact(weight, xd_wide_view(entry, work->rows, row, work->col), g);
    mpz_invert(weight, weight, cofactor);
    mpz_neg(weight, weight);
    TRY(subtract_row(work, rest_of(work, work->pivots, work->pending), weight, rest));

    xd_wide whole = xd_wide_window(work->rows, row, 0, 1, work->cols),
            multiples = multiples_of(work, row);
    if (mpz_cmp_ui(g, 1) == 0) {
        size_t last = work->cols + --work->active;
        memmove(whole.data, xd_wide_at(work->rows, last, 0), line_bytes(whole));
        memmove(multiples.data, xd_wide_at(work->multiples, last, 0), line_bytes(multiples));
        return EXADET_OK;
    }
    memcpy(copy.data, rest.data, line_bytes(rest));
    memset(whole.data, 0, line_bytes(whole));
    memset(multiples.data, 0, line_bytes(multiples));
    mpz_neg(cofactor, cofactor);
    return subtract_row(work, rest, cofactor, copy);
}

/* Leaves each entry's remainder by g in its place, and its quotient among the multiples. */
static void divide_column(const xd_howell *work, mpz_srcptr g)
{
    xd_wide column = xd_live_rows(work, work->rows, work->col, 1);
    xd_wide quotients = xd_live_rows(work, work->multiples, work->pending, 1);
    mp_limb_t word = mpz_getlimbn(g, 0);
    for (size_t i = 0; i < column.rows; i++) {
        mp_limb_t *entry = xd_wide_at(column, i, 0), *quotient = xd_wide_at(quotients, i, 0);
        mpz_t view;
        if (column.limbs == 1) {
            *quotient = *entry / word;
            *entry %= word;
            continue;
        }
        mpz_tdiv_qr(work->spare + 1, work->spare + 2, xd_wide_view(view, column, i, 0), g);
        xd_wide_set(&work->modulus, quotient, work->spare + 1);
        xd_wide_set(&work->modulus, entry, work->spare + 2);
    }
}

static exadet_status take_column(xd_howell *work)
{
    mpz_ptr g = work->spare;
    size_t row = 0, finished = work->cols - 1 - work->col;
    xd_wide pivot = rest_of(work, work->pivots, work->pending);
    TRY(xd_wide_subtract_product(&work->modulus, xd_live_rows(work, work->rows, work->col, 1),
                                 xd_live_rows(work, work->multiples, 0, work->pending),
                                 xd_wide_window(work->pivots, 0, work->col, work->pending, 1)));
    if (work->condition)
        TRY(work->condition(work));
    TRY(choose_row(work, &row, g));
    memset(pivot.data, 0, line_bytes(pivot));
    if (row)
        TRY(take_row(work, row, g));
    divide_column(work, g);
    memcpy(rest_of(work, work->rows, finished).data, pivot.data, line_bytes(pivot));
    xd_wide_set(&work->modulus, xd_wide_at(work->rows, finished, work->col), g);
    return xd_poll(work->modulus.job);
}

static exadet_status end_panel(xd_howell *work)
{
    size_t rest = work->cols - work->col, depth = work->pending;
    work->pending = 0;
    return xd_wide_subtract_product(&work->modulus, xd_live_rows(work, work->rows, work->col, rest),
                                    xd_live_rows(work, work->multiples, 0, depth),
                                    xd_wide_window(work->pivots, 0, work->col, depth, rest));
}

static exadet_status store_form(xd_arena *arena, exadet_matrix **form, const xd_howell *work)
{
    size_t n = work->cols;
    TRY(xd_new_matrix(arena, form, n, n));
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++) {
            mpz_t entry;
            bool is_zero = mpz_sgn(xd_wide_view(entry, work->rows, n - 1 - i, j)) == 0;
            if (!is_zero || i == j)
                TRY(xd_set_entry(arena->context, *form, i * n + j,
                                 is_zero ? work->modulus.value : entry));
        }
    return EXADET_OK;
}

exadet_status xd_run_howell(xd_job *job, xd_arena *arena, xd_howell *work, exadet_matrix **form,
                            const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = work->cols = matrix->cols, panel = job->tuning->howell_panel;
    work->active = matrix->rows;
    TRY(xd_new_modulus(job, &scratch, &work->modulus, modulus,
                       n < 2 * job->tuning->residue_order ? 0 : n));
    TRY(xd_new_wide(&scratch, &work->rows, &work->modulus, n + matrix->rows, n));
    TRY(xd_new_wide(&scratch, &work->multiples, &work->modulus, n + matrix->rows, panel));
    TRY(xd_new_wide(&scratch, &work->pivots, &work->modulus, panel, n));
    TRY(xd_new_wide(&scratch, &work->line, &work->modulus, 1, n));
    TRY(xd_new_integers(&scratch, &work->spare, 4));
    xd_step(job, xd_howell_seconds(job, matrix->rows, n, mpz_sizeinbase(modulus, 2)));
    xd_wide_load(&work->modulus, xd_wide_window(work->rows, n, 0, matrix->rows, n), matrix);
    while (work->col < n) {
        TRY(take_column(work));
        work->col++;
        if (++work->pending == panel)
            TRY(end_panel(work));
    }
    return store_form(arena, form, work);
}

exadet_status xd_howell_form(xd_job *job, xd_arena *arena, exadet_matrix **form,
                             const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return xd_run_howell(job, arena, &(xd_howell){0}, form, matrix, modulus);
}

/* Each entry is brought up to date at the end of each panel to its left. */
double xd_howell_seconds(const xd_job *job, size_t rows, size_t cols, size_t bits)
{
    double limbs = (double)xd_ceil_div(bits, 64), panel = (double)job->tuning->howell_panel;
    double each = bits <= 24 ? 0.02 : bits <= 64 ? 0.1 : limbs * (1 + limbs / 16) / 3;
    double within = bits <= 64 ? 0.3 : 5 + limbs * limbs / 8;
    return (double)(rows * cols) * (within + (double)cols / 2 / panel * each) * HOWELL_ENTRY_LIMBS *
           job->tuning->limb_seconds / (double)job->core->threads;
}
