#include "host/algorithms/sparse/sparse_lu.h"

#include "host/arithmetic/zmod_mat/zmod_lu.h"

/* Each row takes the multiples of the earlier pivots' rows, and a pivot's row is then divided by
 * it. */
static exadet_status new_forward(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *steps,
                                 const xd_markowitz *pivots, size_t n)
{
    XD_ARENA(scratch, ring->job->context);
    xd_sparse_rows by_columns, lower;
    size_t terms = 0;
    for (size_t k = 0; k < pivots->pivots; k++)
        terms += pivots->lines[k].column_count;
    TRY(xd_new_sparse_rows(&scratch, &by_columns, pivots->pivots, n, terms));
    for (const xd_pivot_lines *lines = pivots->lines; by_columns.rows < pivots->pivots; lines++) {
        xd_begin_sparse_row(&by_columns);
        for (size_t i = 0; i < lines->column_count; i++)
            xd_add_residue(&by_columns, lines->in_column[i].line, lines->in_column[i].residue);
    }
    TRY(xd_transpose_sparse_rows(&scratch, &lower, by_columns));
    TRY(xd_new_sparse_rows(arena, steps, n, 2 * n, terms + n));
    for (size_t k = 0; k < n; k++) {
        uint64_t scale = k < pivots->pivots ? pivots->lines[k].inverse : 1;
        xd_begin_sparse_row(steps);
        xd_add_residue(steps, pivots->rows[k], scale);
        XD_EACH_RESIDUE (at, lower, pivots->rows[k])
            xd_add_residue(steps, n + lower.columns[at],
                           xd_word_times(lower.residues[at], ring->word - scale, ring->divisor));
    }
    return EXADET_OK;
}

static exadet_status invert_core(xd_zmod *ring, xd_arena *arena, xd_sparse_lu *lu,
                                 const xd_reduction *reduction)
{
    XD_ARENA(scratch, ring->job->context);
    size_t order = xd_core_cols(reduction);
    xd_zmod_lu dense = {XD_FOR_DET, .triangular = true};
    xd_zmod_mat both;
    TRY(xd_new_transposed_core(ring, &scratch, &both, &(uint64_t){0}, reduction, order));
    TRY(xd_zmod_solve(ring, &scratch, &dense, both));
    if (!(lu->is_regular = dense.rank == order))
        return EXADET_OK;
    TRY(xd_new_zmod_copy(ring, arena, &lu->inverse, xd_columns(both, order, order)));
    xd_zmod_negate(ring, lu->inverse);
    return EXADET_OK;
}

exadet_status xd_factor_sparsely(xd_zmod *ring, xd_arena *arena, xd_sparse_lu *lu,
                                 const xd_reduction *reduction, size_t order)
{
    XD_ARENA(scratch, ring->job->context);
    size_t first = reduction->first.pivots, rest = order - first, *slots;
    *lu = (xd_sparse_lu){order};
    if (reduction->rest.rows < rest || reduction->rest.cols < rest)
        return EXADET_OK;
    TRY(invert_core(ring, arena, lu, reduction));
    if (!lu->is_regular)
        return EXADET_OK;
    TRY(new_forward(ring, arena, &lu->forward, &reduction->first, order));
    TRY(xd_new_schur(ring, arena, &lu->schur, reduction->rest, reduction->peeling, true));
    TRY(XD_NEW(&scratch, &slots, order));
    for (size_t k = 0; k < rest; k++)
        slots[reduction->first.cols[first + reduction->peeling.cols[k]]] =
            order + first + xd_slot_at(&lu->schur, reduction->peeling.pivots, k);
    TRY(xd_new_back_substitution(ring, arena, &lu->backward, &reduction->first, slots,
                                 2 * order + rest, order));
    return xd_new_gathering(arena, &lu->gathering, slots, order, 3 * order);
}

exadet_status xd_new_sparse_solving(const xd_zmod *ring, xd_arena *arena, xd_sparse_solving *room,
                                    const xd_sparse_lu *lu, size_t count)
{
    size_t core = lu->inverse.rows;
    TRY(xd_new_zmod_mat(ring, arena, &room->slots, 3 * lu->order, count));
    room->sides = xd_rows(room->slots, 0, lu->order);
    TRY(xd_new_zmod_mat(ring, arena, &room->outputs, core, count));
    TRY(xd_allocate_zmod_mat(ring, arena, &room->rows, count, core));
    return xd_allocate_zmod_mat(ring, arena, &room->product, count, core);
}

/* The peeled unknowns are found twice: for a core of zeros, which shows its right-hand side, and
 * then for its solution. */
exadet_status xd_solve_by_factors(xd_zmod *ring, const xd_sparse_solving *room,
                                  const xd_sparse_lu *lu)
{
    const xd_schur *schur = &lu->schur;
    size_t n = lu->order, first = lu->backward.rows;
    xd_zmod_mat slots = room->slots, of_rest = xd_rows(slots, n + first, xd_slot_count(schur));
    xd_zmod_mat core = xd_rows(of_rest, schur->sides, schur->inputs),
                peeled = xd_rows(of_rest, schur->sides + schur->inputs, schur->pivots.rows);
    xd_substitute(ring, xd_rows(slots, n, n), lu->forward, slots);
    xd_zmod_clear(ring, core);
    xd_substitute(ring, peeled, schur->pivots, of_rest);
    xd_substitute(ring, room->outputs, schur->outputs, of_rest);
    xd_zmod_transpose(ring, room->rows, room->outputs);
    xd_zmod_multiply(ring, room->product, room->rows, lu->inverse);
    xd_zmod_transpose(ring, core, room->product);
    xd_substitute(ring, peeled, schur->pivots, of_rest);
    xd_substitute(ring, xd_rows(slots, 3 * n - first, first), lu->backward, slots);
    xd_substitute(ring, room->sides, lu->gathering, slots);
    return xd_zmod_poll(ring);
}

exadet_status xd_solve_columns(xd_zmod *ring, const xd_sparse_lu *lu, xd_zmod_mat sides)
{
    enum { STEP = 512 };
    for (size_t first = 0; first < sides.cols; first += STEP) {
        XD_ARENA(arena, ring->job->context);
        xd_zmod_mat some = xd_columns(sides, first, xd_min(STEP, sides.cols - first));
        xd_sparse_solving room;
        TRY(xd_new_sparse_solving(ring, &arena, &room, lu, some.cols));
        xd_zmod_copy(ring, room.sides, some);
        TRY(xd_solve_by_factors(ring, &room, lu));
        xd_zmod_copy(ring, some, room.sides);
    }
    return EXADET_OK;
}
