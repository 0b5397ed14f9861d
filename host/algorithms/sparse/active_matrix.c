#include "host/algorithms/sparse/active_matrix.h"

#include <stdlib.h>

#include "host/base/budget.h"

static size_t bytes_of(const xd_active_matrix *active, size_t line, size_t room)
{
    return room * (sizeof(uint32_t) + (line < active->rows ? sizeof(int64_t) : 0));
}

void xd_drop_index(xd_active_matrix *active, xd_line *row)
{
    if (!row->index)
        return;
    active->context->held -= xd_index_bytes(row->index->bits);
    free(row->index);
    row->index = NULL;
}

exadet_status xd_index_row(xd_active_matrix *active, xd_line *row, size_t more)
{
    if (row->index && 2 * (row->index->used + more) <= (size_t)1 << row->index->bits)
        return EXADET_OK;
    xd_drop_index(active, row);
    uint32_t bits = 64 - (uint32_t)__builtin_clzll(3 * (row->length + more));
    TRY(xd_require_memory(active->context, (double)xd_index_bytes(bits)));
    if (!(row->index = calloc(1, xd_index_bytes(bits))))
        return xd_out_of_memory(active->context, (double)xd_index_bytes(bits));
    active->context->held += xd_index_bytes(bits);
    row->index->bits = bits;
    for (uint32_t at = 0; at < row->length; at++)
        xd_index_place(row->index, row->others[at], at);
    return EXADET_OK;
}

/* A row's values and its list are one block. */
static void free_entries(xd_active_matrix *active, size_t line)
{
    xd_line *own = &active->lines[line];
    active->context->held -= bytes_of(active, line, own->room);
    free(line < active->rows ? (void *)own->values : own->others);
    own->others = NULL;
    own->values = NULL;
    own->length = own->room = 0;
}

void xd_free_line(xd_active_matrix *active, size_t line)
{
    xd_drop_index(active, &active->lines[line]);
    free_entries(active, line);
}

exadet_status xd_grow_line(xd_active_matrix *active, size_t line, size_t more)
{
    xd_line *own = &active->lines[line], larger = *own;
    if (own->length + more <= own->room)
        return EXADET_OK;
    larger.room = (uint32_t)xd_max(own->length + more, own->room + own->room / 2 + 8);
    size_t bytes = bytes_of(active, line, larger.room);
    TRY(xd_require_memory(active->context, (double)bytes));
    void *block = malloc(bytes);
    if (!block)
        return xd_out_of_memory(active->context, (double)bytes);
    active->context->held += bytes;
    larger.values = line < active->rows ? block : NULL;
    larger.others = line < active->rows ? (uint32_t *)(larger.values + larger.room) : block;
    for (size_t at = 0; at < own->length; at++)
        larger.others[at] = own->others[at];
    for (size_t at = 0; larger.values && at < own->length; at++)
        larger.values[at] = own->values[at];
    free_entries(active, line);
    *own = larger;
    return EXADET_OK;
}

exadet_status xd_insert_entry(xd_active_matrix *active, uint32_t row, uint32_t col, int64_t value)
{
    uint32_t ends[2] = {row, col};
    for (size_t side = 0; side < 2; side++) {
        xd_line *line = &active->lines[ends[side]];
        TRY(xd_grow_line(active, ends[side], 1));
        if (side == 0)
            line->values[line->length] = value;
        if (line->index)
            xd_index_place(line->index, col, line->length);
        line->others[line->length++] = ends[!side];
        active->live[side] += line->count++ == 0;
    }
    return EXADET_OK;
}

static void free_lines(void *item)
{
    xd_active_matrix *active = item;
    for (size_t line = 0; line < active->line_count; line++)
        xd_free_line(active, line);
}

exadet_status xd_new_active_matrix(xd_arena *arena, xd_active_matrix *active,
                                   const exadet_matrix *matrix, uint64_t modulus)
{
    size_t m = matrix->rows, count = m + matrix->cols;
    *active = (xd_active_matrix){.context = arena->context, .rows = m, .line_count = count};
    TRY(xd_new_buckets(arena, &active->by_count, count, xd_max(m, matrix->cols) + 1));
    TRY(XD_NEW(arena, &active->lines, count));
    memset(active->lines, 0, count * sizeof *active->lines);
    TRY(xd_arena_adopt(arena, free_lines, active));
    for (size_t i = 0; i < m; i++)
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            int64_t value = xd_cell(matrix, at);
            if (value && modulus)
                value = (int64_t)mpz_fdiv_ui(xd_view_cell(&view, matrix, value), modulus);
            if (value)
                TRY(xd_insert_entry(active, (uint32_t)i,
                                    (uint32_t)(m + xd_column_of(matrix, i, at)), value));
        }
    for (size_t line = count; line-- > 0;)
        xd_relist(active, line);
    return EXADET_OK;
}

exadet_status xd_store_active_rows(xd_arena *arena, exadet_matrix **result,
                                   const xd_active_matrix *active, const size_t *rows,
                                   const size_t *places)
{
    XD_ARENA(scratch, arena->context);
    size_t count = 0, m = active->live[0], n = active->live[1], *order;
    xd_place *listed;
    int64_t *values;
    for (size_t i = 0; i < m; i++)
        count += active->lines[rows[i]].length;
    TRY(XD_NEW(&scratch, &listed, count));
    TRY(XD_NEW(&scratch, &values, count));
    for (size_t i = 0, next = 0; i < m; i++)
        for (size_t at = 0; at < active->lines[rows[i]].length; at++) {
            const xd_line *row = &active->lines[rows[i]];
            listed[next] =
                (xd_place){(uint32_t)i, (uint32_t)places[row->others[at] - active->rows]};
            values[next++] = row->values[at];
        }
    TRY(xd_sort_places(&scratch, &order, listed, count, m, n));
    TRY(xd_new_sparse(arena, result, m, n, count));
    xd_set_pattern(*result, listed, order, count);
    for (size_t at = 0; at < count; at++)
        TRY(xd_set_values(arena->context, *result, at, 1, &values[order[at]]));
    return EXADET_OK;
}
