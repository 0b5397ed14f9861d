#include "host/arithmetic/modular/rank_mod2.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { WORD_BITS = 64 };

/* The bits come in an order of their own, which is the same for each row and so keeps the rank. */
static uint64_t odd_bytes(const int8_t *cells, size_t count)
{
    uint64_t groups[8] = {0}, word = 0;
    memcpy(groups, cells, count);
    for (size_t i = 0; i < 8; i++)
        word |= (groups[i] & 0x0101010101010101) << i;
    return word;
}

static uint64_t odd_shorts(const int16_t *cells, size_t count)
{
    int8_t bytes[WORD_BITS];
    for (size_t j = 0; j < count; j++)
        bytes[j] = (int8_t)(cells[j] & 1);
    return odd_bytes(bytes, count);
}

static uint64_t odd_entries(const exadet_matrix *matrix, size_t first, size_t count)
{
    int64_t cells[WORD_BITS];
    uint64_t word = 0;
    if (matrix->width == 1)
        return odd_bytes((const int8_t *)matrix->cells + first, count);
    if (matrix->width == 2)
        return odd_shorts((const int16_t *)matrix->cells + first, count);
    xd_get_cells(matrix, first, count, cells);
    for (size_t j = 0; matrix->pool_used && j < count; j++) {
        xd_view view;
        cells[j] = mpz_odd_p(xd_view_cell(&view, matrix, cells[j]));
    }
    for (size_t j = 0; j < count; j++)
        word |= ((uint64_t)cells[j] & 1) << j;
    return word;
}

typedef struct {
    const uint64_t *words; /* NULL if its column has no pivot */
    uint64_t first;        /* the word with the pivot, on which the next step waits */
} pivot_row;

/* Adds rows of the echelon form until the first bit of the row is in a column that has no pivot,
 * and returns that column. Returns SIZE_MAX if the row becomes zero. */
static size_t reduce_row(uint64_t *restrict row, size_t words, const pivot_row *pivots)
{
    for (size_t word = 0; word < words; word++, pivots += WORD_BITS)
        for (uint64_t bits = row[word]; bits;) {
            const pivot_row *pivot = &pivots[__builtin_ctzll(bits)];
            const uint64_t *restrict rest = pivot->words;
            if (!rest) {
                row[word] = bits;
                return word * WORD_BITS + (size_t)__builtin_ctzll(bits);
            }
            bits ^= pivot->first;
            for (size_t k = word + 1; k < words; k++)
                row[k] ^= rest[k];
        }
    return SIZE_MAX;
}

exadet_status xd_rank_mod2(xd_job *job, size_t *rank, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    size_t cols = matrix->cols, words = xd_ceil_div(cols, WORD_BITS);
    uint64_t *bits;
    pivot_row *pivot_rows;
    TRY(XD_NEW(&arena, &bits, matrix->rows * words));
    TRY(XD_NEW(&arena, &pivot_rows, words * WORD_BITS));
    for (size_t j = 0; j < words * WORD_BITS; j++)
        pivot_rows[j].words = NULL;
    *rank = 0;
    for (size_t i = 0; i < matrix->rows && !xd_is_halted(job->core, cols * words); i++) {
        uint64_t *row = bits + *rank * words;
        for (size_t col = 0; col < cols; col += WORD_BITS)
            row[col / WORD_BITS] =
                odd_entries(matrix, i * cols + col, xd_min(WORD_BITS, cols - col));
        size_t pivot = reduce_row(row, words, pivot_rows);
        if (pivot != SIZE_MAX) {
            pivot_rows[pivot] = (pivot_row){row, row[pivot / WORD_BITS]};
            ++*rank;
        }
    }
    return xd_poll(job);
}
