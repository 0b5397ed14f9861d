/* A perfect matching puts nonzero entries on the diagonal, and the blocks are then the strongly
 * connected components (Tarjan). Rows are sets of bits, so dense ones cost little. */
#include "host/arithmetic/integer/block_triangular.h"

#include <string.h>

#include "host/base/context.h"
#include "host/base/matrix.h"

static const size_t NONE = SIZE_MAX;

typedef struct {
    size_t order, words;
    uint64_t *pattern, *free_cols, *unseen;
    size_t *col_of, *row_of; /* the matching */
    size_t *queue, *parent, *index, *low, *cursor;
} graph;

/* A matrix splits only if some k rows share n - k zero columns. */
static exadet_status has_zeros_enough(xd_arena *arena, const exadet_matrix *matrix, bool *enough)
{
    size_t n = matrix->rows;
    int64_t *cells, most_in_row = 0, most_in_column = 0;
    TRY(XD_NEW(arena, &cells, 2 * n));
    int64_t *restrict in_columns = memset(cells + n, 0, n * sizeof *cells);
    for (size_t i = 0; i < n; i++) {
        int64_t in_row = 0;
        xd_get_cells(matrix, i * n, n, cells);
        for (size_t j = 0; j < n; j++) {
            int64_t is_zero = (int64_t)((((uint64_t)cells[j] - 1) & ~(uint64_t)cells[j]) >> 63);
            in_row += is_zero;
            in_columns[j] += is_zero;
        }
        most_in_row = in_row > most_in_row ? in_row : most_in_row;
    }
    for (size_t j = 0; j < n; j++)
        most_in_column = in_columns[j] > most_in_column ? in_columns[j] : most_in_column;
    *enough = (size_t)(most_in_row + most_in_column) >= n;
    return EXADET_OK;
}

/* The first column from `from` on that the row has, among those in `mask` if there is one. */
static size_t next_column(const graph *g, size_t row, const uint64_t *mask, size_t from)
{
    for (size_t word = from / 64; word < g->words; word++) {
        uint64_t bits = g->pattern[row * g->words + word] & (mask ? mask[word] : UINT64_MAX);
        bits &= word == from / 64 ? UINT64_MAX << from % 64 : UINT64_MAX;
        if (bits)
            return 64 * word + (size_t)__builtin_ctzll(bits);
    }
    return NONE;
}

/* Matches one more row along a shortest augmenting path. */
static bool match_row(const graph *g, size_t start)
{
    memset(g->unseen, 0xff, g->words * sizeof *g->unseen);
    g->queue[0] = start;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        size_t row = g->queue[head], col = next_column(g, row, g->free_cols, 0);
        if (col != NONE) {
            g->free_cols[col / 64] ^= (uint64_t)1 << col % 64;
            for (;; row = g->parent[row]) {
                size_t released = g->col_of[row];
                g->col_of[row] = col;
                g->row_of[col] = row;
                if (row == start)
                    return true;
                col = released;
            }
        }
        for (col = 0; (col = next_column(g, row, g->unseen, col)) != NONE; col++) {
            g->unseen[col / 64] ^= (uint64_t)1 << col % 64;
            g->parent[g->row_of[col]] = row;
            g->queue[tail++] = g->row_of[col];
        }
    }
    return false;
}

/* `queue` is the stack of rows whose component is open, and a closed row's index is NONE - 1. */
static void find_components(const graph *g, xd_blocks *blocks, size_t root, size_t *visited)
{
    size_t depth = 0, listed = blocks->starts[blocks->count];
    g->parent[root] = NONE;
    for (size_t row = root; row != NONE;) {
        if (g->index[row] == NONE) {
            g->index[row] = g->low[row] = (*visited)++;
            g->cursor[row] = 0;
            g->queue[depth++] = row;
        }
        size_t col = next_column(g, row, NULL, g->cursor[row]);
        if (col != NONE) {
            size_t other = g->row_of[col];
            g->cursor[row] = col + 1;
            g->low[row] = xd_min(g->low[row], g->index[other]);
            if (g->index[other] == NONE) {
                g->parent[other] = row;
                row = other;
            }
            continue;
        }
        if (g->low[row] == g->index[row]) {
            do {
                size_t member = g->queue[--depth];
                g->index[member] = NONE - 1;
                blocks->cols[listed] = g->col_of[member];
                blocks->rows[listed++] = member;
            } while (blocks->rows[listed - 1] != row);
            blocks->starts[++blocks->count] = listed;
        }
        size_t low = g->low[row];
        if ((row = g->parent[row]) != NONE)
            g->low[row] = xd_min(g->low[row], low);
    }
}

/* Sorts the permutation. */
static int sign_of(size_t *permutation, size_t count)
{
    int sign = 1;
    for (size_t i = 0; i < count; i++)
        for (size_t j; (j = permutation[i]) != i; sign = -sign) {
            permutation[i] = permutation[j];
            permutation[j] = j;
        }
    return sign;
}

static exadet_status new_graph(xd_arena *arena, graph *g, const exadet_matrix *matrix)
{
    size_t n = matrix->rows, words = xd_ceil_div(n, 64), *lists;
    uint64_t *sets;
    TRY(XD_NEW(arena, &sets, (n + 2) * words));
    TRY(XD_NEW(arena, &lists, 7 * n));
    *g = (graph){.order = n,
                 .words = words,
                 .pattern = sets + 2 * words,
                 .free_cols = sets,
                 .unseen = sets + words,
                 .col_of = lists,
                 .row_of = lists + n,
                 .queue = lists + 2 * n,
                 .parent = lists + 3 * n,
                 .index = lists + 4 * n,
                 .low = lists + 5 * n,
                 .cursor = lists + 6 * n};
    memset(lists, 0xff, 7 * n * sizeof *lists);
    memset(g->free_cols, 0xff, words * sizeof *sets);
    for (size_t i = 0; i < n * words; i++) {
        int64_t cells[64];
        uint64_t bits = 0;
        size_t col = i % words * 64, count = xd_min(64, n - col);
        xd_get_cells(matrix, i / words * n + col, count, cells);
        for (size_t j = 0; j < count; j++)
            bits |= (uint64_t)(cells[j] != 0) << j;
        g->pattern[i] = bits;
    }
    return EXADET_OK;
}

exadet_status xd_block_triangular_form(xd_arena *arena, xd_blocks *blocks,
                                       const exadet_matrix *matrix, bool similarity)
{
    XD_ARENA(scratch, arena->context);
    size_t n = matrix->rows, visited = 0;
    bool may_split;
    graph g;
    *blocks = (xd_blocks){.count = 1, .sign = 1};
    TRY(has_zeros_enough(&scratch, matrix, &may_split));
    if (!may_split)
        return EXADET_OK;
    TRY(new_graph(&scratch, &g, matrix));
    for (size_t row = 0; row < n; row++)
        if (similarity) {
            g.row_of[row] = g.col_of[row] = row;
        } else if (!match_row(&g, row)) {
            blocks->sign = 0;
            return EXADET_OK;
        }

    TRY(XD_NEW(arena, &blocks->starts, n + 1));
    TRY(XD_NEW(arena, &blocks->rows, n));
    TRY(XD_NEW(arena, &blocks->cols, n));
    blocks->count = blocks->starts[0] = 0;
    for (size_t row = 0; row < n; row++)
        if (g.index[row] == NONE)
            find_components(&g, blocks, row, &visited);
    blocks->sign = blocks->count > 1 ? sign_of(g.col_of, n) : 1;
    return EXADET_OK;
}

double xd_work_of_blocks(const xd_blocks *blocks, size_t first, size_t count)
{
    double work = 0;
    for (size_t b = first; b < first + count; b++) {
        double order = (double)(blocks->starts[b + 1] - blocks->starts[b]);
        work += order * order * order;
    }
    return work;
}
