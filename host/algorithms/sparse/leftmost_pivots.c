/* Sparse elimination in the order of the columns, a dense form of what fills in, and then a back
 * substitution that touches only entries. */
#include <string.h>

#include "host/algorithms/sparse/sparse_echelon.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

/* A term of the back substitution, in updates of the elimination. */
static const double TERM_UPDATES = 0.4;

typedef struct {
    xd_pivot_term *terms; /* their lines are numbers of free columns */
    size_t count;
} reduced_row;

typedef struct {
    xd_zmod *ring;
    xd_arena *arena;
    size_t rank, *places; /* of each column in the form's list */
    size_t first_wanted;
    reduced_row *rows;

    /* The row in hand. */
    uint64_t *sums;
    bool *is_listed;
    uint32_t *list;
    size_t count, total;
    double updates_left;
} substitution;

static void add_entry(substitution *work, size_t free, uint64_t negative)
{
    if (!work->is_listed[free]) {
        work->is_listed[free] = true;
        work->list[work->count++] = (uint32_t)free;
        work->sums[free] = 0;
    }
    work->sums[free] = xd_word_minus(work->sums[free], negative, work->ring->word);
}

/* An entry in the column of a later pivot gives way to that pivot's row. */
static void take_term(substitution *work, size_t col, uint64_t residue)
{
    size_t place = work->places[col];
    if (place >= work->rank && col >= work->first_wanted && residue)
        add_entry(work, place - work->rank, work->ring->word - residue);
    for (size_t k = 0; place < work->rank && k < work->rows[place].count; k++)
        add_entry(work, work->rows[place].terms[k].line,
                  xd_word_times(residue, work->rows[place].terms[k].residue, work->ring->divisor));
    work->updates_left -= place < work->rank ? TERM_UPDATES * (double)work->rows[place].count : 0;
}

static exadet_status end_row(substitution *work, reduced_row *row)
{
    *row = (reduced_row){0};
    if (work->count)
        TRY(XD_NEW(work->arena, &row->terms, work->count));
    for (const uint32_t *free = work->list; free < work->list + work->count; free++) {
        work->is_listed[*free] = false;
        if (work->sums[*free])
            row->terms[row->count++] = (xd_pivot_term){*free, work->sums[*free]};
    }
    work->count = 0;
    work->total += row->count;
    return xd_is_halted(work->ring->core, 1000 * (row->count + 1)) ? xd_poll(work->ring->job)
                                                                   : EXADET_OK;
}

static exadet_status substitute(substitution *work, const xd_markowitz *pivots, xd_zmod_mat rest,
                                size_t nullity)
{
    const size_t *cols = pivots->cols + pivots->pivots;
    TRY(XD_NEW(work->arena, &work->rows, work->rank));
    TRY(XD_NEW(work->arena, &work->sums, nullity));
    TRY(XD_NEW(work->arena, &work->list, nullity));
    TRY(XD_NEW(work->arena, &work->is_listed, nullity));
    memset(work->is_listed, 0, nullity * sizeof *work->is_listed);
    for (size_t k = work->rank; k-- > 0 && work->updates_left > 0;) {
        for (size_t j = 0; k >= pivots->pivots && j < rest.cols; j++)
            if (work->places[cols[j]] >= work->rank)
                take_term(work, cols[j], xd_zmod_word(work->ring, rest, k - pivots->pivots, j));
        for (size_t j = 0; k < pivots->pivots && j < pivots->lines[k].row_count; j++)
            take_term(work, pivots->lines[k].in_row[j].line, pivots->lines[k].in_row[j].residue);
        TRY(end_row(work, &work->rows[k]));
    }
    return EXADET_OK;
}

static exadet_status store_columns(xd_arena *arena, xd_sparse_rows *columns,
                                   const substitution *work, size_t nullity)
{
    xd_sparse_rows rows;
    TRY(xd_new_sparse_rows(work->arena, &rows, work->rank, nullity, work->total));
    for (const reduced_row *row = work->rows; row < work->rows + work->rank; row++) {
        xd_begin_sparse_row(&rows);
        for (size_t k = 0; k < row->count; k++)
            xd_add_residue(&rows, row->terms[k].line, row->terms[k].residue);
    }
    return xd_transpose_sparse_rows(arena, columns, rows);
}

exadet_status xd_take_leftmost_pivots(xd_zmod *ring, xd_arena *arena, xd_sparse_echelon *form,
                                      const exadet_matrix *matrix, size_t first_wanted,
                                      double most_seconds)
{
    xd_job *job = ring->job;
    XD_ARENA(scratch, job->context);
    double updates =
        most_seconds * job->core->kernels->rate / job->tuning->costs.sparse_update_macs -
        xd_markowitz_start_updates(matrix);
    substitution work = {
        .ring = ring, .arena = &scratch, .first_wanted = first_wanted, .updates_left = updates};
    size_t n = matrix->cols, *cols;
    xd_markowitz pivots;
    const exadet_matrix *dense;
    xd_zmod_mat rest;
    xd_zmod_lu lu;
    if (updates <= 0 || !xd_is_markowitz_modulus(ring->value))
        return EXADET_OK;
    TRY(xd_eliminate_sparsely(job, &scratch, &pivots, matrix,
                              (xd_markowitz_goal){.modulus = ring->word,
                                                  .dense_lus = 2,
                                                  .most_updates = updates,
                                                  .keeps_rows = true,
                                                  .takes_leftmost = true}));
    if (pivots.ran_out)
        return EXADET_OK;
    TRY(xd_as_dense(&scratch, &dense, pivots.rest));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &rest, dense->rows, dense->cols));
    xd_zmod_load(ring, rest, dense);
    TRY(xd_zmod_rref(ring, &scratch, &lu, rest));
    work.rank = pivots.pivots + lu.rank;
    TRY(XD_NEW(arena, &cols, n));
    for (size_t k = 0; k < work.rank; k++)
        cols[k] =
            pivots.cols[k < pivots.pivots ? k : pivots.pivots + lu.columns[k - pivots.pivots]];
    xd_complete_list(cols, work.rank, n);
    TRY(xd_invert_permutation(&scratch, &work.places, cols, n));
    TRY(substitute(&work, &pivots, rest, n - work.rank));
    if (work.updates_left <= 0)
        return EXADET_OK;
    *form = (xd_sparse_echelon){work.rank, cols};
    return store_columns(arena, &form->combinations, &work, n - work.rank);
}
