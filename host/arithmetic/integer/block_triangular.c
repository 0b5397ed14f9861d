/* A perfect matching puts nonzero entries on the diagonal, and the blocks are then the strongly
 * connected components (Tarjan). The rows of a dense matrix become sets of bits, so they cost
 * little. */
#include "host/arithmetic/integer/block_triangular.h"

#include <string.h>

#include "host/base/context.h"
#include "host/base/sparse.h"

static const size_t NONE = SIZE_MAX;

typedef struct {
    const exadet_matrix *sparse; /* in place of the pattern, or NULL */
    size_t order, words;
    uint64_t *pattern, *free_cols, *unseen;
    size_t *col_of, *row_of; /* the matching */
    size_t *queue, *parent, *index, *low, *cursor;
} graph;

static bool is_in(const uint64_t *set, size_t member)
{
    return set[member / 64] >> member % 64 & 1;
}

static void flip(uint64_t *set, size_t member)
{
    set[member / 64] ^= (uint64_t)1 << member % 64;
}

/* The row's next column, among those in `mask` if there is one. The cursor starts at 0. */
static size_t next_column(const graph *g, size_t row, const uint64_t *mask, size_t *cursor)
{
    for (const exadet_matrix *a = g->sparse; a;) {
        size_t at = a->starts[row] + (*cursor)++;
        if (at >= a->starts[row + 1])
            return NONE;
        if (xd_cell(a, at) && (!mask || is_in(mask, a->columns[at])))
            return a->columns[at];
    }
    for (size_t from = *cursor, word = from / 64; word < g->words; word++) {
        uint64_t bits = g->pattern[row * g->words + word] & (mask ? mask[word] : UINT64_MAX);
        bits &= word == from / 64 ? UINT64_MAX << from % 64 : UINT64_MAX;
        if (bits) {
            *cursor = 64 * word + (size_t)__builtin_ctzll(bits) + 1;
            return *cursor - 1;
        }
    }
    return NONE;
}

/* Gives a free column to a row, and each row on the way to it the column of the next. */
static void augment(const graph *g, size_t start, size_t row, size_t col)
{
    flip(g->free_cols, col);
    for (;; row = g->parent[row]) {
        size_t released = g->col_of[row];
        g->col_of[row] = col;
        g->row_of[col] = row;
        if (row == start)
            return;
        col = released;
    }
}

/* Matches one more row along a shortest augmenting path. */
static bool match_row(const graph *g, size_t start)
{
    g->queue[0] = start;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        size_t row = g->queue[head], col = next_column(g, row, g->free_cols, &(size_t){0});
        if (col != NONE) {
            for (size_t i = 1; i < tail; i++)
                flip(g->unseen, g->col_of[g->queue[i]]);
            augment(g, start, row, col);
            return true;
        }
        for (size_t cursor = 0; (col = next_column(g, row, g->unseen, &cursor)) != NONE;) {
            flip(g->unseen, col);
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
        size_t col = next_column(g, row, NULL, &g->cursor[row]);
        if (col != NONE) {
            size_t other = g->row_of[col];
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

/* Whether each row leads to the first column and back, which takes a few words for each row. It
 * may say no wrongly, as the way there is sought in only a few sweeps. */
static bool is_plainly_connected(const graph *g)
{
    enum { SWEEPS = 3 };
    size_t n = g->order, tail = 1, count = 1;
    uint64_t *leading = g->free_cols;
    memset(leading, 0, g->words * sizeof *leading);
    flip(leading, 0);
    for (size_t sweep = 0; sweep < SWEEPS && count < n; sweep++)
        for (size_t col = 0; col < n; col++)
            if (!is_in(leading, col) &&
                next_column(g, g->row_of[col], leading, &(size_t){0}) != NONE) {
                flip(leading, col);
                count++;
            }
    g->queue[0] = 0;
    flip(g->unseen, 0);
    for (size_t head = 0; count == n && head < tail && tail < n; head++)
        for (size_t cursor = 0, col;
             (col = next_column(g, g->row_of[g->queue[head]], g->unseen, &cursor)) != NONE;) {
            flip(g->unseen, col);
            g->queue[tail++] = col;
        }
    return count == n && tail == n;
}

/* Which of up to 64 cells are not zero. The product gathers the lowest bits of eight bytes. */
static uint64_t nonzero_bits(const exadet_matrix *matrix, size_t first, size_t count)
{
    uint8_t flags[64] = {0};
    uint64_t bits = 0;
    const void *cells = (const char *)matrix->cells + first * matrix->width;
    size_t width = matrix->width;
    for (size_t j = 0; width == 1 && j < count; j++)
        flags[j] = ((const int8_t *)cells)[j] != 0;
    for (size_t j = 0; width == 2 && j < count; j++)
        flags[j] = ((const int16_t *)cells)[j] != 0;
    for (size_t j = 0; width == 4 && j < count; j++)
        flags[j] = ((const int32_t *)cells)[j] != 0;
    for (size_t j = 0; width == 8 && j < count; j++)
        flags[j] = ((const int64_t *)cells)[j] != 0;
    for (size_t j = 0; j < 64; j += 8) {
        uint64_t eight;
        memcpy(&eight, flags + j, sizeof eight);
        bits |= eight * 0x0102040810204080 >> 56 << j;
    }
    return bits;
}

static exadet_status new_graph(xd_arena *arena, graph *g, const exadet_matrix *matrix)
{
    size_t n = matrix->rows, words = xd_ceil_div(n, 64), *lists;
    uint64_t *sets;
    TRY(XD_NEW(arena, &sets, ((xd_is_sparse(matrix) ? 0 : n) + 2) * words));
    TRY(XD_NEW(arena, &lists, 7 * n));
    *g = (graph){.sparse = xd_is_sparse(matrix) ? matrix : NULL,
                 .order = n,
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
    memset(g->free_cols, 0xff, 2 * words * sizeof *sets);
    for (size_t i = 0; !xd_is_sparse(matrix) && i < n; i++)
        for (size_t col = 0; col < n; col += 64)
            g->pattern[i * words + col / 64] =
                nonzero_bits(matrix, i * n + col, xd_min(64, n - col));
    return EXADET_OK;
}

/* A sparse matrix keeps what it has on its diagonal, for the sake of symmetry. */
static void match_diagonal(const graph *g, bool all)
{
    for (size_t row = 0; row < g->order; row++)
        if (all || (g->sparse && xd_find_cell(g->sparse, row, row)))
            augment(g, row, row, row);
}

/* The columns that a failed search has seen lead to no free one, so they stay seen. */
exadet_status xd_match_columns(xd_arena *arena, size_t **places, const exadet_matrix *matrix)
{
    graph g;
    TRY(new_graph(arena, &g, matrix));
    match_diagonal(&g, false);
    for (size_t row = 0; row < g.order; row++)
        if (g.col_of[row] == NONE)
            match_row(&g, row);
    for (size_t row = 0, col = 0; row < g.order; row++) {
        while (g.col_of[row] == NONE && g.row_of[col] != NONE)
            col++;
        if (g.col_of[row] == NONE)
            augment(&g, row, row, col);
    }
    *places = g.row_of;
    return EXADET_OK;
}

exadet_status xd_block_triangular_form(xd_arena *arena, xd_blocks *blocks,
                                       const exadet_matrix *matrix, bool similarity)
{
    XD_ARENA(scratch, arena->context);
    size_t n = matrix->rows, visited = 0;
    graph g;
    *blocks = (xd_blocks){.count = 1, .sign = 1};
    TRY(new_graph(&scratch, &g, matrix));
    match_diagonal(&g, similarity);
    for (size_t row = 0; row < n; row++)
        if (g.col_of[row] == NONE && !match_row(&g, row)) {
            blocks->sign = 0;
            return EXADET_OK;
        }
    if (!xd_is_sparse(matrix) && n > 0 && is_plainly_connected(&g))
        return EXADET_OK;

    TRY(XD_NEW(arena, &blocks->starts, n + 1));
    TRY(XD_NEW(arena, &blocks->rows, n));
    TRY(XD_NEW(arena, &blocks->cols, n));
    blocks->count = blocks->starts[0] = 0;
    for (size_t row = 0; row < n; row++)
        if (g.index[row] == NONE)
            find_components(&g, blocks, row, &visited);
    blocks->sign = blocks->count > 1 || xd_is_sparse(matrix) ? xd_permutation_sign(g.col_of, n) : 1;
    return EXADET_OK;
}
