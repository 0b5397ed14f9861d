/* The generator of a sequence, from a minimal approximant basis.
 *
 * Let B be the series of the transposed terms. The reverse Q of a relation of degree d has Q B + T
 * = 0 with deg T < d, so it is an approximant of shifted degree d. The m least degrees of the basis
 * are therefore at most those of the true generator. If they add up to n, they are those degrees.
 * If the other rows' are all higher, the true rows are combinations of these m, with the same
 * degrees, and so both have the same span. */
#include <stdlib.h>

#include "host/algorithms/sparse/wiedemann.h"
#include "host/arithmetic/polynomial/poly.h"
#include "host/runtime/devices.h"

typedef struct {
    int64_t degree;
    size_t row;
} ranked_row;

static int compare_rows(const void *a, const void *b)
{
    const ranked_row *x = a, *y = b;
    return x->degree != y->degree ? (x->degree > y->degree) - (x->degree < y->degree)
                                  : (x->row > y->row) - (x->row < y->row);
}

static exadet_status load_series(const xd_zmod *ring, xd_arena *arena, xd_poly *series,
                                 xd_zmod_mat terms, size_t count)
{
    size_t m = terms.cols;
    TRY(xd_new_poly(arena, series, count, m, m));
    for (size_t row = 0; row < count * m; row++)
        for (size_t j = 0; j < m; j++)
            xd_poly_row(*series, row / m, j)[row % m] = xd_zmod_word(ring, terms, row, j);
    return EXADET_OK;
}

/* The basis for the first half of the terms is (Q T). Only Q is kept, with what it leaves of the
 * second half: Q B + T. */
static exadet_status take_first_half(xd_field *field, const xd_zmod *ring, xd_arena *arena,
                                     xd_poly *q, xd_poly *residual, int64_t *degrees,
                                     xd_zmod_mat terms)
{
    XD_ARENA(scratch, arena->context);
    size_t m = terms.cols, count = terms.rows / xd_max(m, 1), half = count / 2;
    xd_poly series, basis, t, product;
    TRY(load_series(ring, &scratch, &series, terms, half));
    TRY(xd_poly_over_identity(&scratch, &series, series));
    TRY(xd_approximant(field, &scratch, &basis, degrees, series, half));
    TRY(xd_poly_select(arena, q, basis, NULL, 2 * m, 0, m));
    TRY(xd_poly_select(arena, &t, xd_poly_slice(basis, half, count), NULL, 2 * m, m, m));
    xd_arena_release(&scratch);
    TRY(load_series(ring, &scratch, &series, terms, count));
    TRY(xd_poly_multiply(field, &scratch, &product, *q, series, half, count));
    TRY(xd_new_poly(arena, residual, count - half, 2 * m, m));
    for (size_t at = 0, size = 2 * m * m; at < residual->terms * size; at++)
        residual->data[at] = ((at < product.terms * size ? product.data[at] : 0) +
                              (at < t.terms * size ? t.data[at] : 0)) %
                             ring->word;
    return EXADET_OK;
}

/* Q in the m rows of least degree. That is a quarter of the basis, so the last step of its
 * recursion is taken here. */
static exadet_status find_least_rows(const xd_zmod *ring, xd_arena *arena, xd_poly *least,
                                     ranked_row *ranked, xd_zmod_mat terms)
{
    XD_ARENA(scratch, arena->context);
    size_t m = terms.cols, *rows;
    xd_job on_host = xd_job_on_host(ring->job);
    xd_field field;
    xd_poly first, residual, second;
    int64_t *degrees;
    TRY(xd_new_field(&on_host, &scratch, &field, ring->value, 2 * m));
    TRY(XD_NEW(&scratch, &degrees, 2 * m));
    TRY(XD_NEW(&scratch, &rows, m));
    for (size_t i = 0; i < 2 * m; i++)
        degrees[i] = i >= m;
    TRY(take_first_half(&field, ring, &scratch, &first, &residual, degrees, terms));
    TRY(xd_approximant(&field, &scratch, &second, degrees, residual, residual.terms));
    for (size_t i = 0; i < 2 * m; i++)
        ranked[i] = (ranked_row){degrees[i], i};
    qsort(ranked, 2 * m, sizeof *ranked, compare_rows);
    for (size_t i = 0; i < m; i++)
        rows[i] = ranked[i].row;
    TRY(xd_poly_select(&scratch, &second, second, rows, m, 0, 2 * m));
    return xd_poly_multiply(&field, arena, least, second, first, 0, SIZE_MAX);
}

exadet_status xd_find_generator(xd_zmod *ring, xd_arena *arena, xd_generator *generator,
                                xd_zmod_mat terms, size_t order)
{
    XD_ARENA(scratch, ring->job->context);
    size_t m = terms.cols;
    ranked_row *ranked;
    xd_poly basis;
    TRY(XD_NEW(&scratch, &ranked, 2 * m));
    TRY(find_least_rows(ring, &scratch, &basis, ranked, terms));
    *generator = (xd_generator){.shortfall = order};
    for (size_t i = 0; i < m; i++)
        generator->shortfall -= (size_t)ranked[i].degree;
    if (generator->shortfall || ranked[m].degree == ranked[m - 1].degree)
        return EXADET_OK;
    TRY(xd_new_zmod_mat(ring, arena, &generator->rows, m, m * ((size_t)ranked[m - 1].degree + 1)));
    TRY(xd_new_zmod_mat(ring, arena, &generator->leading, m, m));
    for (size_t i = 0; i < m; i++) {
        size_t degree = (size_t)ranked[i].degree;
        for (size_t at = 0; at < m * xd_min(degree + 1, basis.terms); at++)
            xd_zmod_set_word(ring, generator->rows, i, (degree - at / m) * m + at % m,
                             xd_poly_row(basis, at / m, i)[at % m]);
        xd_zmod_copy(ring, xd_rows(generator->leading, i, 1),
                     xd_zmod_window(generator->rows, i, degree * m, 1, m));
    }
    return xd_zmod_poll(ring);
}
