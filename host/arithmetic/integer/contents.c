#include "host/arithmetic/integer/contents.h"

#include <stdlib.h>

#include "host/base/context.h"
#include "host/base/matrix.h"

exadet_status xd_remove_content(xd_arena *arena, const exadet_matrix **matrix, mpz_t content)
{
    const exadet_matrix *whole = *matrix;
    size_t entries = xd_cell_count(whole);
    exadet_matrix *quotient;
    xd_view view;
    mpz_ptr entry;
    mpz_set_ui(content, 0);
    for (size_t at = 0; at < entries && mpz_cmp_ui(content, 1) != 0; at++)
        if (xd_cell(whole, at) &&
            !mpz_divisible_p(xd_view_cell(&view, whole, xd_cell(whole, at)), content))
            mpz_gcd(content, content, view.value);
    if (mpz_cmp_ui(content, 1) <= 0)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &entry, 1));
    TRY(xd_new_zeros_like(arena, &quotient, whole));
    for (size_t at = 0; at < entries; at++)
        if (xd_cell(whole, at)) {
            mpz_divexact(entry, xd_view_cell(&view, whole, xd_cell(whole, at)), content);
            TRY(xd_set_entry(arena->context, quotient, at, entry));
        }
    *matrix = quotient;
    return EXADET_OK;
}

typedef struct {
    size_t first, step, end; /* among the cells */
} line;

/* The rows are numbered first, and then the columns. One that is not asked for is empty. */
static line line_at(const exadet_matrix *matrix, size_t number, unsigned lines)
{
    size_t m = matrix->rows, n = matrix->cols;
    if (number < m)
        return (line){number * n, 1, lines & XD_OF_ROWS ? (number + 1) * n : 0};
    return (line){number - m, n, lines & XD_OF_COLUMNS ? m * n : 0};
}

/* Whether a word is a multiple of the content times a divisor of that word. */
static bool is_multiple(int64_t word, mpz_srcptr content, uint64_t divisor)
{
    return mpz_size(content) == 1 && (uint64_t)llabs(word) / divisor % mpz_get_ui(content) == 0;
}

/* Stops at the first 1, which nearly always comes within three entries. True if it is above 1.
 * The first `divided` entries are taken over their divisors. */
static bool find_content(mpz_t content, const exadet_matrix *matrix, line which,
                         mpz_srcptr divisors, size_t divided)
{
    mpz_t quotient;
    mpz_init(quotient);
    mpz_set_ui(content, 0);
    for (size_t at = which.first, k = 0; at < which.end && mpz_cmp_ui(content, 1) != 0;
         at += which.step, k++) {
        xd_view view;
        int64_t cell = xd_cell(matrix, at);
        if (cell == 0 || (!xd_is_pooled(cell) &&
                          is_multiple(cell, content, k < divided ? mpz_get_ui(&divisors[k]) : 1)))
            continue;
        mpz_srcptr entry = xd_view_cell(&view, matrix, cell);
        if (k < divided)
            mpz_divexact(quotient, entry, &divisors[k]);
        mpz_gcd(content, content, k < divided ? quotient : entry);
    }
    mpz_clear(quotient);
    return mpz_cmp_ui(content, 1) > 0;
}

static bool starts_long(const exadet_matrix *matrix, line which)
{
    return which.first < which.end && xd_is_pooled(xd_cell(matrix, which.first));
}

/* At a small order, a gcd in every line would be a good part of the job. Contents that matter are
 * long or in many lines, so it is enough to look at some short lines and the first few long ones.
 */
bool xd_has_line_content(const exadet_matrix *matrix, unsigned lines, double least_bits)
{
    size_t most = 2 + matrix->rows * matrix->cols / 256, long_lines[2] = {0};
    size_t step = least_bits > 0 ? xd_ceil_div(matrix->rows, most) | 1 : 1;
    double bits = 0;
    mpz_t content;
    mpz_init(content);
    for (size_t i = 0, next = step / 2; i < matrix->rows + matrix->cols && bits <= least_bits;
         i++) {
        line which = line_at(matrix, i, lines);
        bool is_long = starts_long(matrix, which), is_sampled = i == next;
        next += is_sampled ? step : 0;
        if ((is_long ? long_lines[i < matrix->rows]++ < most : is_sampled) &&
            find_content(content, matrix, which, NULL, 0))
            bits += (double)((mpz_sizeinbase(content, 2) - 1) * step);
    }
    mpz_clear(content);
    return bits > least_bits;
}

/* Both contents divide an entry, so those of a word that is not zero are words. `words` has room
 * for a row, and then the contents of the columns as far as they are words. */
static exadet_status divide_row(exadet_context *context, exadet_matrix *to,
                                const exadet_matrix *from, size_t row, mpz_ptr contents,
                                int64_t *words)
{
    size_t m = from->rows, n = from->cols;
    int64_t own = mpz_get_si(&contents[row]);
    mpz_ptr quotient = &contents[m + n];
    xd_get_cells(from, row * n, n, words);
    for (size_t j = 0; j < n; j++)
        if (xd_is_pooled(words[j]))
            words[j] = 0;
        else if ((own != 1 || words[n + j] != 1) && words[j])
            words[j] /= own * words[n + j];
    TRY(xd_set_values(context, to, row * n, n, words));
    for (size_t j = 0; from->pool_used && j < n; j++) {
        xd_view view;
        int64_t cell = xd_cell(from, row * n + j);
        if (!xd_is_pooled(cell))
            continue;
        mpz_srcptr entry = xd_view_cell(&view, from, cell);
        for (size_t k = 0; k < 2; k++) {
            mpz_srcptr content = &contents[k ? m + j : row];
            if (mpz_cmp_ui(content, 1) != 0) {
                mpz_divexact(quotient, entry, content);
                entry = quotient;
            }
        }
        TRY(xd_set_entry(context, to, row * n + j, entry));
    }
    return EXADET_OK;
}

exadet_status xd_remove_line_contents(xd_arena *arena, const exadet_matrix **matrix, unsigned lines,
                                      mpz_ptr product)
{
    XD_ARENA(scratch, arena->context);
    const exadet_matrix *whole = *matrix;
    size_t m = whole->rows, n = whole->cols;
    exadet_matrix *quotient;
    mpz_ptr contents;
    int64_t *words;
    TRY(xd_new_integers(&scratch, &contents, m + n + 1));
    TRY(XD_NEW(&scratch, &words, 2 * n));
    for (size_t i = 0; i < m + n; i++)
        if (!find_content(&contents[i], whole, line_at(whole, i, lines), contents, i < m ? 0 : m))
            mpz_set_ui(&contents[i], 1);
        else if (product)
            mpz_mul(product, product, &contents[i]);
    for (size_t j = 0; j < n; j++)
        words[n + j] = mpz_get_si(&contents[m + j]);
    TRY(xd_new_matrix(arena, &quotient, m, n));
    for (size_t i = 0; i < m; i++)
        TRY(divide_row(arena->context, quotient, whole, i, contents, words));
    *matrix = quotient;
    return EXADET_OK;
}
