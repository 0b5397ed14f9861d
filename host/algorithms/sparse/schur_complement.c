/* The Schur complement of a peeling, as a substitution. */
#include "host/algorithms/sparse/peeling.h"
#include "host/base/sparse.h"
#include "host/base/workspaces.h"

enum { OUTPUT_ROWS = 256 }; /* that are made at once, and stay in the cache */

static uint64_t pivot_of(xd_sparse_rows matrix, size_t row, size_t col)
{
    size_t at = matrix.starts[row];
    while (matrix.columns[at] != col)
        at++;
    return matrix.residues[at];
}

/* Each row is divided by minus its pivot. One of the core has none, so it counts as having -1. */
exadet_status xd_new_schur(const xd_zmod *ring, xd_arena *arena, xd_schur *schur,
                           xd_sparse_rows matrix, xd_peeling peeling, bool has_sides)
{
    XD_ARENA(scratch, ring->job->context);
    size_t t = peeling.pivots, *places;
    xd_sparse_rows steps;
    *schur =
        (xd_schur){.sides = has_sides ? matrix.rows : 0, .inputs = matrix.cols - t, .product = 1};
    TRY(xd_invert_permutation(&scratch, &places, peeling.cols, matrix.cols));
    TRY(xd_new_sparse_rows(arena, &steps, matrix.rows, schur->sides + matrix.cols,
                           schur->sides + (has_sides && t == 0 ? 0 : xd_residue_count(matrix))));
    for (size_t k = 0; k < matrix.rows; k++) {
        size_t row = peeling.rows[k];
        uint64_t pivot = k < t ? pivot_of(matrix, row, peeling.cols[k]) : ring->word - 1;
        uint64_t inverse = pivot == ring->word - 1 ? pivot : xd_word_inverse(pivot, ring->word);
        schur->product =
            k < t ? xd_word_times(schur->product, pivot, ring->divisor) : schur->product;
        xd_begin_sparse_row(&steps);
        xd_add_residue(&steps, row, has_sides ? inverse : 0);
        XD_EACH_RESIDUE (at, matrix, row) {
            size_t place = places[matrix.columns[at]];
            if (k < t ? place != k : place < t || !has_sides)
                xd_add_residue(
                    &steps, xd_slot_at(schur, t, place),
                    xd_word_times(matrix.residues[at], ring->word - inverse, ring->divisor));
        }
    }
    schur->pivots = xd_some_sparse_rows(steps, 0, t);
    schur->outputs = xd_some_sparse_rows(steps, t, matrix.rows - t);
    return EXADET_OK;
}

static exadet_status reverse_pivots(xd_arena *arena, size_t **reversed, const size_t *list,
                                    size_t pivots, size_t count)
{
    TRY(XD_NEW(arena, reversed, count));
    for (size_t k = 0; k < count; k++)
        (*reversed)[k] = list[k < pivots ? pivots - 1 - k : k];
    return EXADET_OK;
}

exadet_status xd_new_transposed_schur(const xd_zmod *ring, xd_arena *arena, xd_schur *schur,
                                      xd_sparse_rows transpose, xd_peeling peeling)
{
    XD_ARENA(scratch, ring->job->context);
    xd_peeling turned = {peeling.pivots};
    TRY(reverse_pivots(&scratch, &turned.rows, peeling.cols, peeling.pivots, transpose.rows));
    TRY(reverse_pivots(&scratch, &turned.cols, peeling.rows, peeling.pivots, transpose.cols));
    return xd_new_schur(ring, arena, schur, transpose, turned, false);
}

typedef struct {
    const xd_zmod *ring;
    const xd_schur *schur;
    xd_schur_product *product;
    size_t width;
    xd_workspaces workspaces; /* the slots, and then room for some outputs */
} strips;

static exadet_status open_slots(xd_job *job, xd_arena *arena, void *shared, void *slots)
{
    (void)job;
    const strips *work = shared;
    return xd_allocate_zmod_mat(work->ring, arena, slots, xd_slot_count(work->schur) + OUTPUT_ROWS,
                                work->width);
}

static bool has_entry(xd_zmod_mat mat)
{
    uint32_t any = 0;
    for (size_t i = 0; i < mat.rows; i++) {
        const uint32_t *row = xd_zmod_at(mat, i, 0);
        for (size_t k = 0; k < mat.cols * mat.col_bytes / sizeof *row; k++)
            any |= row[k];
        any |= !mat.col_bytes && xd_zmod_length(mat, i);
    }
    return any;
}

static void take_strip(void *shared, size_t index, const xd_core *core)
{
    const strips *work = shared;
    const xd_schur *schur = work->schur;
    xd_schur_product *product = work->product;
    xd_zmod ring = *work->ring;
    size_t first = index * work->width, cols = xd_min(work->width, product->count - first),
           count = xd_slot_count(schur);
    xd_zmod_mat slots =
        xd_columns(*(xd_zmod_mat *)xd_workspace(&work->workspaces, core->index), 0, cols);
    if (product->is_nonzero || xd_is_halted(core, 0))
        return;
    ring.core = core;
    xd_zmod_clear(&ring, xd_rows(slots, 0, schur->inputs));
    product->fill(&ring, xd_rows(slots, 0, schur->inputs), first, product->self);
    xd_combine_rows(&ring, xd_rows(slots, schur->inputs, schur->pivots.rows), schur->pivots, slots);
    if (product->slots.data)
        xd_zmod_copy(&ring, xd_columns(product->slots, first, cols), xd_rows(slots, 0, count));
    else if (product->outputs.data)
        xd_combine_rows(&ring, xd_columns(product->outputs, first, cols), schur->outputs, slots);
    else
        for (size_t row = 0; row < schur->outputs.rows; row += OUTPUT_ROWS) {
            xd_zmod_mat some =
                xd_rows(slots, count, xd_min(OUTPUT_ROWS, schur->outputs.rows - row));
            xd_combine_rows(&ring, some, xd_some_sparse_rows(schur->outputs, row, some.rows),
                            slots);
            if (has_entry(some))
                product->is_nonzero = true;
        }
}

exadet_status xd_apply_schur(const xd_zmod *ring, const xd_schur *schur, xd_schur_product *product)
{
    enum { SHARED_TERMS = 20000 };
    XD_ARENA(arena, ring->job->context);
    strips work = {ring, schur, product, xd_min(xd_strip_columns(ring), xd_max(product->count, 1))};
    size_t count = xd_ceil_div(product->count, work.width);
    bool is_shared =
        count > 1 &&
        count * (xd_residue_count(schur->pivots) + xd_residue_count(schur->outputs)) > SHARED_TERMS;
    TRY(xd_new_workspaces(ring->job, &arena, &work.workspaces, is_shared ? ring->core->threads : 1,
                          (xd_workspace_kind){sizeof(xd_zmod_mat), open_slots}, &work));
    xd_parallel_if(is_shared, ring->core, count, take_strip, &work);
    return xd_zmod_poll(ring);
}

void xd_fill_units(const xd_zmod *ring, xd_zmod_mat strip, size_t first, const void *self)
{
    const size_t *list = self;
    for (size_t j = 0; j < strip.cols; j++)
        xd_zmod_set_word(ring, strip, list ? list[first + j] : first + j, j, 1);
}
