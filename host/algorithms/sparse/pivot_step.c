#include "host/algorithms/sparse/pivot_step.h"

#include <stdlib.h>

#include "host/runtime/progress.h"

typedef unsigned __int128 double_word;

enum {
    LOOKUP_ENTRIES = 16, /* reading so many takes as long as one search in an index */
    INDEX_USES = 16,     /* that it takes to repay making one */
    BATCH_ROWS = 512,
    BATCH_CHANGES = 1 << 18, /* at most, beyond those of one row */
    TASK_ROWS = 16,
    TASK_TERMS = 16,
    FETCHED_ENTRIES = 512,
};

exadet_status xd_begin_pivot_steps(xd_arena *arena, xd_pivot_steps *work,
                                   const exadet_matrix *matrix, uint64_t modulus)
{
    *work = (xd_pivot_steps){.modulus = modulus, .product = 1};
    TRY(xd_new_active_matrix(arena, &work->active, matrix, modulus));
    TRY(XD_NEW(arena, &work->terms, matrix->cols));
    TRY(XD_NEW(arena, &work->term_of, work->active.line_count));
    TRY(XD_NEW(arena, &work->pivot_of, matrix->rows));
    TRY(XD_NEW(arena, &work->batch, xd_min(BATCH_ROWS, matrix->rows)));
    TRY(XD_NEW(arena, &work->changes,
               xd_min(matrix->rows * matrix->cols, BATCH_CHANGES + matrix->cols)));
    TRY(xd_new_integers(arena, &work->spare, 2));
    memset(work->pivot_of, 0, matrix->rows * sizeof *work->pivot_of);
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

static void record_entry(xd_pivot_steps *work, xd_cleared_entry entry)
{
    if (work->cleared)
        work->cleared[work->cleared_count++] = entry;
}

/* For a row that is far longer than the pivot's. */
static exadet_status clear_by_index(xd_pivot_steps *work, uint32_t index, uint32_t col)
{
    xd_line *row = &work->active.lines[index];
    TRY(xd_index_row(&work->active, row, work->term_count));
    uint32_t at = xd_find_in_row(row, col);
    if (at == row->length)
        return EXADET_OK;
    int64_t factor = row->values[at];
    xd_remove_entry(&work->active, row, at);
    record_entry(work, (xd_cleared_entry){factor, index});
    for (const xd_term *by = work->terms; by < work->terms + work->term_count; by++) {
        bool is_new = (at = xd_find_in_row(row, by->col)) == row->length;
        int64_t value = subtract_term(work->modulus, is_new ? 0 : row->values[at], factor, by);
        work->largest = xd_max(work->largest, (uint64_t)llabs(value));
        if (is_new && is_kept(work, value))
            TRY(xd_insert_entry(&work->active, index, by->col, value));
        else if (!is_new && !is_kept(work, row->values[at] = value))
            xd_remove_entry(&work->active, row, at);
    }
    xd_relist(&work->active, index);
    return EXADET_OK;
}

/* The threads take the rows of a batch, and then the columns. No two tasks touch one line. */
typedef struct {
    xd_pivot_steps *steps;
    uint32_t col;
    size_t rows, entries;
} batch;

static void drop_entry(xd_line *row, uint32_t at)
{
    row->length--;
    row->others[at] = row->others[row->length];
    row->values[at] = row->values[row->length];
}

/* It leaves the row's count as it was. A row that has lost its entry in the column leaves the
 * batch, by the number XD_NO_ITEM. */
static void update_row(const xd_pivot_steps *work, size_t index, uint32_t col)
{
    xd_cleared_entry *own = &work->batch[index];
    xd_line row = work->active.lines[own->row];
    size_t terms = work->term_count, met = 0;
    uint64_t modulus = work->modulus, largest = 0;
    uint32_t place = xd_find_in_row(&row, col);
    int8_t *changes = memset(work->changes + index * terms, place < row.length, terms);
    if (place == row.length) {
        own->row = XD_NO_ITEM;
        return;
    }
    int64_t factor = own->value = row.values[place];
    drop_entry(&row, place);
    for (uint32_t at = row.length; met < terms && at-- > 0;) {
        uint32_t k = work->term_of[row.others[at]];
        if (k-- == 0)
            continue;
        met++;
        row.values[at] = subtract_term(modulus, row.values[at], factor, &work->terms[k]);
        largest = xd_max(largest, (uint64_t)llabs(row.values[at]));
        if ((changes[k] = is_kept(work, row.values[at]) ? 0 : -1))
            drop_entry(&row, at);
    }
    for (size_t k = 0; met < terms; k++) {
        if (changes[k] != 1)
            continue;
        met++;
        row.others[row.length] = work->terms[k].col;
        row.values[row.length] = subtract_term(modulus, 0, factor, &work->terms[k]);
        largest = xd_max(largest, (uint64_t)llabs(row.values[row.length]));
        changes[k] = is_kept(work, row.values[row.length]) ? 1 : 0;
        row.length += changes[k] == 1;
    }
    own->largest = largest;
    work->active.lines[own->row].length = row.length;
}

/* The rows lie all over the memory, so each is fetched while the one before it is updated. */
static void update_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const batch *rows = shared;
    const xd_pivot_steps *work = rows->steps;
    for (size_t i = index * TASK_ROWS, end = xd_min(i + TASK_ROWS, rows->rows); i < end; i++) {
        const xd_line *next = &work->active.lines[work->batch[i + 1 < end ? i + 1 : i].row];
        for (size_t at = 0; at < xd_min(next->length, FETCHED_ENTRIES); at += 16)
            __builtin_prefetch(next->others + at);
        update_row(work, i, rows->col);
    }
}

static void update_columns(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const batch *rows = shared;
    const xd_pivot_steps *work = rows->steps;
    size_t terms = work->term_count;
    for (size_t k = index * TASK_TERMS; k < xd_min((index + 1) * TASK_TERMS, terms); k++) {
        xd_line *col = &work->active.lines[work->terms[k].col];
        uint32_t length = col->length, count = col->count;
        for (size_t i = 0; i < rows->rows; i++) {
            int8_t change = work->changes[i * terms + k];
            col->others[length] = work->batch[i].row;
            length += change > 0;
            count = count + (change > 0) - (change < 0);
        }
        col->length = length;
        col->count = count;
    }
}

static exadet_status clear_batch(const xd_core *core, batch *rows)
{
    xd_pivot_steps *work = rows->steps;
    xd_active_matrix *active = &work->active;
    size_t terms = work->term_count;
    for (size_t k = 0; k < terms; k++) {
        TRY(xd_grow_line(active, work->terms[k].col, rows->rows));
        active->live[1] -= active->lines[work->terms[k].col].count > 0;
    }
    xd_parallel_if(rows->entries > XD_SHARED_WORDS, core, xd_ceil_div(rows->rows, TASK_ROWS),
                   update_rows, rows);
    xd_parallel_if(rows->rows * terms > XD_SHARED_WORDS, core, xd_ceil_div(terms, TASK_TERMS),
                   update_columns, rows);
    for (size_t k = 0; k < terms; k++)
        active->live[1] += active->lines[work->terms[k].col].count > 0;
    for (const xd_cleared_entry *each = work->batch; each < work->batch + rows->rows; each++) {
        if (each->row == XD_NO_ITEM)
            continue;
        xd_line *row = &active->lines[each->row];
        active->live[0] -= (row->count = row->length) == 0;
        active->live[1] -= --active->lines[rows->col].count == 0;
        work->largest = xd_max(work->largest, each->largest);
        record_entry(work, *each);
        xd_relist(active, each->row);
    }
    rows->rows = rows->entries = 0;
    return EXADET_OK;
}

static exadet_status clear_column(const xd_core *core, xd_pivot_steps *work, uint32_t line)
{
    const xd_line *col = &work->active.lines[line];
    size_t terms = work->term_count;
    batch rows = {work, line};
    for (size_t k = 0; k < col->length; k++) {
        uint32_t index = col->others[k];
        xd_line *row = &work->active.lines[index];
        if (row->length == 0 || work->pivot_of[index] == line)
            continue;
        work->pivot_of[index] = line;
        if (row->length > (row->index ? 1 : INDEX_USES) * (size_t)LOOKUP_ENTRIES * (terms + 8)) {
            TRY(clear_by_index(work, index, line));
            continue;
        }
        xd_drop_index(&work->active, row);
        TRY(xd_grow_line(&work->active, index, terms));
        work->batch[rows.rows++].row = index;
        rows.entries += row->length + terms;
        if (rows.rows == BATCH_ROWS || rows.rows * terms >= BATCH_CHANGES)
            TRY(clear_batch(core, &rows));
    }
    return rows.rows ? clear_batch(core, &rows) : EXADET_OK;
}

exadet_status xd_take_pivot(xd_job *job, xd_pivot_steps *work, xd_place pivot)
{
    xd_active_matrix *active = &work->active;
    const xd_line *col = &active->lines[pivot.col];
    work->product = product_of(work, work->product, take_row(work, pivot));
    if (xd_is_halted(job->core, 200 * ((work->term_count + 20) * col->length)))
        return xd_poll(job);
    TRY(clear_column(job->core, work, pivot.col));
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
