#include "host/arithmetic/integer/contents.h"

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

/* Stops at the first 1, which nearly always comes within three entries. True if it is above 1. */
static bool find_content(mpz_t content, const exadet_matrix *matrix, line which)
{
    mpz_set_ui(content, 0);
    for (size_t at = which.first; at < which.end && mpz_cmp_ui(content, 1) != 0; at += which.step) {
        xd_view view;
        int64_t cell = xd_cell(matrix, at);
        if (cell)
            mpz_gcd(content, content, xd_view_cell(&view, matrix, cell));
    }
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
            find_content(content, matrix, which))
            bits += (double)((mpz_sizeinbase(content, 2) - 1) * step);
    }
    mpz_clear(content);
    return bits > least_bits;
}

exadet_status xd_remove_line_contents(xd_arena *arena, const exadet_matrix **matrix, unsigned lines,
                                      mpz_ptr product)
{
    XD_ARENA(scratch, arena->context);
    size_t m = (*matrix)->rows, n = (*matrix)->cols;
    exadet_matrix *own;
    mpz_ptr content;
    TRY(xd_new_integers(&scratch, &content, 2));
    TRY(xd_new_submatrix(&scratch, &own, *matrix, NULL, m, NULL, n));
    mpz_ptr quotient = content + 1;
    for (size_t i = 0; i < m + n; i++) {
        line which = line_at(own, i, lines);
        if (!find_content(content, own, which))
            continue;
        if (product)
            mpz_mul(product, product, content);
        for (size_t at = which.first; at < which.end; at += which.step) {
            xd_view view;
            if (xd_cell(own, at) == 0)
                continue;
            mpz_divexact(quotient, xd_view_cell(&view, own, xd_cell(own, at)), content);
            TRY(xd_set_entry(arena->context, own, at, quotient));
        }
    }
    /* A second copy has cells no wider than its entries need. */
    return xd_new_submatrix(arena, (exadet_matrix **)matrix, own, NULL, m, NULL, n);
}
