/* The recursion is that of modular/lu.c. Here rows without a pivot go on being reduced. */
#include "host/arithmetic/zmod/unit_pivots.h"

#include <string.h>

#include "host/arithmetic/modular/lu.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef enum { COMPLEMENT, ECHELON_FORM, SOLUTION } goal;

typedef struct {
    const xd_modulus *modulus;
    xd_wide whole, line; /* `line` is a spare row, and one more entry */
    size_t cols;         /* that may hold pivots */
    size_t misses_left;  /* it gives up when so many more rows have had no pivot */
    xd_units *result;
    mpz_ptr inverse, trial, nonunit; /* the last is a known factor of the modulus, or 0 */
} elimination;

static bool invert(const elimination *work, mpz_srcptr entry)
{
    if (mpz_sgn(entry) == 0 || mpz_divisible_p(entry, work->nonunit))
        return false;
    if (mpz_invert(work->trial, entry, work->modulus->value)) {
        mpz_swap(work->inverse, work->trial);
        return true;
    }
    mpz_gcd(work->nonunit, entry, work->modulus->value);
    if (mpz_cmp(work->result->part, work->modulus->value) == 0)
        xd_primary_part(work->result->part, work->modulus->value, work->nonunit);
    return false;
}

/* The place of the unit that was leftmost before any exchange, or work->cols. Leaves its inverse.
 */
static size_t find_unit(const elimination *work, size_t row, size_t col)
{
    const size_t *columns = work->result->columns;
    size_t best = work->cols;
    for (size_t j = col; j < work->cols; j++) {
        mpz_t view;
        if ((best == work->cols || columns[j] < columns[best]) &&
            invert(work, xd_wide_view(view, work->whole, row, j)))
            best = j;
    }
    return best;
}

static exadet_status reduce_row(elimination *work, size_t row, size_t col, size_t *rank)
{
    xd_wide whole = work->whole;
    xd_units *result = work->result;
    mpz_t view;
    size_t pivot = find_unit(work, row, col);
    if ((*rank = pivot < work->cols) == 0) {
        work->misses_left--;
        return EXADET_OK;
    }
    mpz_mul(result->det, result->det, xd_wide_view(view, whole, row, pivot));
    mpz_mod(result->det, result->det, work->modulus->value);
    if (pivot != col) {
        size_t kept = result->columns[col];
        result->columns[col] = result->columns[pivot];
        result->columns[pivot] = kept;
        mpz_neg(result->det, result->det);
        for (size_t i = 0; i < whole.rows; i++)
            xd_exchange_limbs(xd_wide_at(whole, i, col), xd_wide_at(whole, i, pivot), whole.limbs);
    }

    /* The row less (1 - inverse) times itself. */
    xd_wide rest = xd_wide_window(whole, row, col + 1, 1, whole.cols - col - 1);
    xd_wide weight = xd_wide_window(work->line, 0, 0, 1, 1),
            copy = xd_wide_window(work->line, 0, 1, 1, rest.cols);
    mpz_ui_sub(work->inverse, 1, work->inverse);
    xd_wide_set(work->modulus, weight.data, work->inverse);
    memcpy(copy.data, rest.data, rest.cols * rest.limbs * sizeof *rest.data);
    return xd_wide_subtract_product(work->modulus, rest, weight, copy);
}

/* Clears `count` pivot columns from `col` on, whose rows start at `pivots`, out of other rows. */
static exadet_status clear_columns(const elimination *work, size_t row, size_t rows, size_t pivots,
                                   size_t col, size_t count)
{
    xd_wide whole = work->whole;
    size_t rest = work->misses_left ? whole.cols - col - count : 0;
    return xd_wide_subtract_product(work->modulus,
                                    xd_wide_window(whole, row, col + count, rows, rest),
                                    xd_wide_window(whole, row, col, rows, count),
                                    xd_wide_window(whole, pivots, col + count, count, rest));
}

/* Pivots that are to clear no other row need not be cleared out of each other's rows. */
static exadet_status reduce_panel(elimination *work, size_t row, size_t rows, size_t col,
                                  bool is_used, size_t *rank)
{
    *rank = 0;
    if (rows == 0 || col == work->cols || work->misses_left == 0)
        return EXADET_OK;
    if (rows == 1)
        return reduce_row(work, row, col, rank);
    size_t half = rows / 2, upper, lower;
    TRY(reduce_panel(work, row, half, col, true, &upper));
    TRY(clear_columns(work, row + half, rows - half, row, col, upper));
    is_used |= upper < half;
    TRY(reduce_panel(work, row + half, rows - half, col + upper, is_used, &lower));
    if (is_used)
        TRY(clear_columns(work, row, half, row + half, col + upper, lower));
    *rank = upper + lower;
    for (size_t i = 0; upper < half && i < lower; i++) {
        xd_exchange_limbs(xd_wide_at(work->whole, row + upper + i, col + *rank),
                          xd_wide_at(work->whole, row + half + i, col + *rank),
                          (work->whole.cols - col - *rank) * work->whole.limbs);
        mpz_neg(work->result->det, work->result->det);
    }
    return EXADET_OK;
}

static exadet_status eliminate(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                               xd_wide block, goal wanted)
{
    bool is_system = wanted == SOLUTION;
    elimination work = {.modulus = modulus,
                        .whole = block,
                        .cols = is_system ? block.rows : block.cols,
                        .misses_left = is_system ? 2 : SIZE_MAX,
                        .result = result};
    TRY(XD_NEW(arena, &result->columns, work.cols));
    TRY(xd_new_integers(arena, &result->det, 5));
    TRY(xd_new_wide(arena, &work.line, modulus, 1, block.cols + 1));
    work.inverse = result->det + 1;
    work.nonunit = result->det + 2;
    work.trial = result->det + 3;
    result->part = result->det + 4;
    mpz_set(result->part, modulus->value);
    mpz_set_ui(result->det, 1);
    for (size_t j = 0; j < work.cols; j++)
        result->columns[j] = j;
    xd_step(modulus->job, (double)xd_max(modulus->count, 1) *
                              xd_lu_seconds(modulus->job, xd_min(block.rows, work.cols)) /
                              (double)modulus->job->core->threads);
    TRY(reduce_panel(&work, 0, block.rows, 0, wanted != COMPLEMENT, &result->rank));
    if (work.misses_left == 0)
        result->rank = block.rows - 2;
    return EXADET_OK;
}

exadet_status xd_eliminate_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                 xd_wide block)
{
    return eliminate(arena, result, modulus, block, ECHELON_FORM);
}

exadet_status xd_complement_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                  xd_wide block)
{
    return eliminate(arena, result, modulus, block, COMPLEMENT);
}

exadet_status xd_solve_by_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                xd_wide block)
{
    return eliminate(arena, result, modulus, block, SOLUTION);
}

bool xd_find_factor(mpz_t factor, const xd_modulus *modulus, xd_wide block)
{
    mpz_ptr common = &modulus->spare[0], rest = &modulus->spare[1];
    mpz_set(factor, modulus->value);
    for (size_t at = 0; at < block.rows * block.cols; at++) {
        mpz_t view;
        mpz_srcptr entry = xd_wide_view(view, block, at / block.cols, at % block.cols);
        if (mpz_divisible_p(entry, factor))
            continue;
        mpz_gcd(factor, factor, entry);
        if (mpz_cmp_ui(factor, 1) > 0)
            continue;
        break;
    }
    if (mpz_cmp_ui(factor, 1) > 0)
        return true;

    /* Some entry then lacks a prime of the modulus, and it has another. */
    for (size_t at = 0; mpz_cmp_ui(factor, 1) == 0; at++) {
        mpz_t view;
        mpz_set(factor, modulus->value);
        mpz_set(rest, xd_wide_view(view, block, at / block.cols, at % block.cols));
        for (mpz_gcd(common, factor, rest); mpz_cmp_ui(common, 1) > 0;
             mpz_gcd(common, factor, rest)) {
            mpz_divexact(factor, factor, common);
            mpz_mul(rest, common, common);
        }
    }
    return false;
}

exadet_status xd_wide_quotient(xd_arena *arena, exadet_matrix **quotient, xd_wide block,
                               mpz_srcptr factor)
{
    mpz_ptr entry;
    TRY(xd_new_integers(arena, &entry, 1));
    TRY(xd_new_matrix(arena, quotient, block.rows, block.cols));
    for (size_t at = 0; at < block.rows * block.cols; at++) {
        mpz_t view;
        mpz_divexact(entry, xd_wide_view(view, block, at / block.cols, at % block.cols), factor);
        TRY(xd_set_entry(arena->context, *quotient, at, entry));
    }
    return EXADET_OK;
}
