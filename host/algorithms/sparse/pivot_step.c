#include "host/algorithms/sparse/pivot_step.h"

#include "host/runtime/progress.h"

typedef unsigned __int128 double_word;

enum { LOOKUP_ENTRIES = 16 }; /* reading so many takes as long as one search in an index */

exadet_status xd_begin_pivot_steps(xd_arena *arena, xd_pivot_steps *work,
                                   const exadet_matrix *matrix, uint64_t modulus)
{
    *work = (xd_pivot_steps){.modulus = modulus, .product = 1};
    TRY(xd_new_active_matrix(arena, &work->active, matrix, modulus));
    TRY(XD_NEW(arena, &work->terms, matrix->cols));
    TRY(XD_NEW(arena, &work->term_of, work->active.line_count));
    TRY(xd_new_integers(arena, &work->spare, 2));
    memset(work->term_of, 0, work->active.line_count * sizeof *work->term_of);
    mpz_set_ui(work->spare + 1, modulus);
    return EXADET_OK;
}

static int64_t product_of(const xd_pivot_steps *work, int64_t x, int64_t y)
{
    return work->modulus ? (int64_t)((double_word)(uint64_t)x * (uint64_t)y % work->modulus)
                         : x * y;
}

static int64_t inverse_of(const xd_pivot_steps *work, int64_t unit)
{
    if (!work->modulus)
        return unit;
    mpz_set_si(work->spare, unit);
    mpz_invert(work->spare, work->spare, work->spare + 1);
    return mpz_get_si(work->spare);
}

/* x - factor * value. Shoup's estimate of the quotient is at most 1 too low, and 2 M < 2^64. */
static inline int64_t subtract_term(uint64_t modulus, int64_t x, int64_t factor, const xd_term *by)
{
    if (!modulus)
        return x - factor * by->value;
    uint64_t quotient = (uint64_t)((double_word)(uint64_t)factor * by->quotient >> 64);
    uint64_t product = (uint64_t)factor * (uint64_t)by->value - quotient * modulus;
    uint64_t difference = (uint64_t)x - xd_min(product, product - modulus);
    return (int64_t)xd_min(difference, difference + modulus);
}

static inline bool is_kept(const xd_pivot_steps *work, int64_t value)
{
    return value || work->keeps_zeros;
}

/* Takes the pivot's row out of the matrix as terms, and returns the pivot. */
static int64_t take_row(xd_pivot_steps *work, xd_place pivot)
{
    xd_line *row = &work->active.lines[pivot.row];
    int64_t value = row->values[xd_find_in_row(row, pivot.col)], inverse = inverse_of(work, value);
    work->inverse = inverse;
    work->cleared_count = 0;
    for (work->term_count = 0; row->length > 0;
         xd_remove_entry(&work->active, row, row->length - 1)) {
        xd_term each = {.value = product_of(work, row->values[row->length - 1], inverse),
                        .col = row->others[row->length - 1]};
        if (each.col == pivot.col)
            continue;
        each.quotient = work->modulus
                            ? (uint64_t)(((double_word)(uint64_t)each.value << 64) / work->modulus)
                            : 0;
        work->terms[work->term_count++] = each;
        work->term_of[each.col] = (uint32_t)work->term_count;
    }
    return value;
}

static int64_t take_entry(xd_pivot_steps *work, uint32_t index, uint32_t at)
{
    xd_line *row = &work->active.lines[index];
    int64_t value = row->values[at];
    xd_remove_entry(&work->active, row, at);
    if (work->cleared)
        work->cleared[work->cleared_count++] = (xd_cleared_entry){value, index};
    return value;
}

/* For a row that is far longer than the pivot's. */
static exadet_status clear_by_index(xd_pivot_steps *work, uint32_t index, uint32_t col)
{
    xd_line *row = &work->active.lines[index];
    TRY(xd_index_row(&work->active, row, work->term_count));
    uint32_t at = xd_find_in_row(row, col);
    if (at == row->length)
        return EXADET_OK;
    int64_t factor = take_entry(work, index, at);
    for (const xd_term *by = work->terms; by < work->terms + work->term_count; by++) {
        bool is_new = (at = xd_find_in_row(row, by->col)) == row->length;
        int64_t value = subtract_term(work->modulus, is_new ? 0 : row->values[at], factor, by);
        if (is_new && is_kept(work, value))
            TRY(xd_insert_entry(&work->active, index, by->col, value));
        else if (!is_new && !is_kept(work, row->values[at] = value))
            xd_remove_entry(&work->active, row, at);
    }
    xd_relist(&work->active, index);
    return EXADET_OK;
}

static exadet_status clear_entry(xd_pivot_steps *work, uint32_t index, uint32_t col)
{
    xd_line *row = &work->active.lines[index];
    uint64_t modulus = work->modulus;
    if (row->length > LOOKUP_ENTRIES * (work->term_count + 8))
        return clear_by_index(work, index, col);
    xd_drop_index(&work->active, row);
    uint32_t place = xd_find_in_row(row, col), met = 0;
    if (place == row->length)
        return EXADET_OK;
    int64_t factor = take_entry(work, index, place);
    for (uint32_t at = row->length; work->term_count && at-- > 0;) {
        if (!work->term_of[row->others[at]])
            continue;
        xd_term *by = &work->terms[work->term_of[row->others[at]] - 1];
        by->met_by = index + 1;
        met++;
        if (!is_kept(work, row->values[at] = subtract_term(modulus, row->values[at], factor, by)))
            xd_remove_entry(&work->active, row, at);
    }
    for (const xd_term *by = work->terms; met < work->term_count; by++) {
        if (by->met_by == index + 1)
            continue;
        int64_t fill = subtract_term(modulus, 0, factor, by);
        if (is_kept(work, fill))
            TRY(xd_insert_entry(&work->active, index, by->col, fill));
        met++;
    }
    xd_relist(&work->active, index);
    return EXADET_OK;
}

exadet_status xd_take_pivot(xd_job *job, xd_pivot_steps *work, xd_place pivot)
{
    xd_active_matrix *active = &work->active;
    const xd_line *col = &active->lines[pivot.col];
    work->product = product_of(work, work->product, take_row(work, pivot));
    if (xd_is_halted(job->core, 200 * ((work->term_count + 20) * col->length)))
        return xd_poll(job);
    for (size_t k = 0; k < col->length; k++)
        TRY(clear_entry(work, col->others[k], pivot.col));
    for (size_t k = 0; k < work->term_count; k++) {
        work->term_of[work->terms[k].col] = 0;
        xd_relist(active, work->terms[k].col);
    }
    for (size_t side = 0; side < 2; side++) {
        uint32_t line = side ? pivot.col : pivot.row;
        active->lines[line].is_pivotal = true;
        xd_relist(active, line);
        xd_free_line(active, line);
    }
    return EXADET_OK;
}
