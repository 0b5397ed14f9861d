#include "host/arithmetic/polynomial/leading_rows.h"

#include <string.h>

typedef unsigned __int128 double_word;

exadet_status xd_new_heads(const xd_field *field, xd_arena *arena, xd_heads *profile, size_t rows,
                           size_t head, size_t width)
{
    size_t most = xd_min(rows, head);
    TRY(XD_NEW(arena, &profile->permutation, 2 * rows + most));
    profile->priority = profile->permutation + rows;
    profile->columns = profile->priority + rows;
    for (size_t i = 0; i < rows; i++)
        profile->priority[i] = i;
    TRY(xd_new_wide(arena, &profile->weights, &field->constants, rows, most));
    TRY(xd_new_wide(arena, &profile->echelon, &field->constants, most + 1, head + most));
    return xd_new_wide(arena, &profile->sorted, &field->constants, rows, width);
}

/* to += factor * from, by Shoup's product: the estimated quotient is at most one too low. */
static void add_multiple(uint64_t *to, const uint64_t *from, size_t count, uint64_t factor,
                         uint64_t prime)
{
    uint64_t scaled = (uint64_t)(((double_word)factor << 64) / prime);
    for (size_t j = 0; j < count; j++) {
        uint64_t x = from[j] * factor - (uint64_t)((double_word)from[j] * scaled >> 64) * prime;
        x = xd_min(x, x - prime) + to[j];
        to[j] = xd_min(x, x - prime);
    }
}

/* By insertion, since the last call left them nearly in order. */
static void sort_rows(size_t *rows, size_t count, const int64_t *degrees)
{
    for (size_t i = 1; i < count; i++) {
        size_t row = rows[i], at = i;
        for (; at > 0 && (degrees[rows[at - 1]] > degrees[row] ||
                          (degrees[rows[at - 1]] == degrees[row] && rows[at - 1] > row));
             at--)
            rows[at] = rows[at - 1];
        rows[at] = row;
    }
}

/* A row of the echelon form is a head, and then how it is made of the independent heads. */
void xd_rank_heads(const xd_field *field, xd_heads *profile, xd_wide heads, const int64_t *degrees)
{
    size_t n = heads.cols, m = heads.rows, rank = 0, others = 0, most = profile->weights.cols;
    if (degrees)
        sort_rows(profile->priority, m, degrees);
    for (size_t i = 0; i < m; i++) {
        uint64_t *row = xd_wide_at(profile->echelon, rank, 0);
        memcpy(row, xd_wide_at(heads, profile->priority[i], 0), n * sizeof *row);
        memset(row + n, 0, most * sizeof *row);
        for (size_t k = 0; k < rank; k++) {
            size_t col = profile->columns[k];
            if (row[col])
                add_multiple(row + col, xd_wide_at(profile->echelon, k, col), n + k + 1 - col,
                             field->prime - row[col], field->prime);
        }
        size_t col = 0;
        while (col < n && row[col] == 0)
            col++;
        if (col == n) {
            profile->permutation[m - ++others] = profile->priority[i];
            for (size_t k = 0; k < most; k++)
                *xd_wide_at(profile->weights, m - others, k) = xd_negative(field, row[n + k]);
            continue;
        }
        row[n + rank] = 1;
        add_multiple(row + col, row + col, n + rank + 1 - col,
                     xd_word_inverse(row[col], field->prime) - 1, field->prime);
        profile->columns[rank] = col;
        profile->permutation[rank++] = profile->priority[i];
    }
    profile->rank = rank;
}

exadet_status xd_cancel_heads(const xd_field *field, xd_heads *profile, xd_wide rows)
{
    size_t rank = profile->rank, others = rows.rows - rank;
    for (size_t i = 0; i < rows.rows; i++)
        memcpy(xd_wide_at(profile->sorted, i, 0), xd_wide_at(rows, profile->permutation[i], 0),
               rows.cols * sizeof *rows.data);
    return xd_wide_subtract_product(&field->constants,
                                    xd_wide_window(profile->sorted, rank, 0, others, rows.cols),
                                    xd_wide_window(profile->weights, rank, 0, others, rank),
                                    xd_wide_window(profile->sorted, 0, 0, rank, rows.cols));
}
