/* A whole matrix into the caller's memory. Every entry is seen to fit before any is written. */
#include "host/base/budget.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/base/views.h"

enum { RUN = 512 };

/* A divisor of the denominator that has all the factors which it shares with any of these entries.
 * It is usually short. Their product takes a tenth of the time of a gcd for each. */
static void find_shared_factors(mpz_ptr shared, const exadet_matrix *matrix, size_t first,
                                size_t end, mpz_srcptr denominator)
{
    enum { LEAST_ENTRIES = 4, LEAST_LIMBS = 3 };
    xd_view view;
    mpz_set_ui(shared, end - first >= LEAST_ENTRIES && mpz_size(denominator) >= LEAST_LIMBS);
    for (size_t at = first; at < end && mpz_sgn(shared); at++)
        if (xd_cell(matrix, at)) {
            mpz_mul(shared, shared, xd_view_cell(&view, matrix, xd_cell(matrix, at)));
            mpz_mod(shared, shared, denominator);
        }
    mpz_gcd(shared, shared, denominator);
}

/* It takes the neighbours in a row that have one denominator together. */
static exadet_status export_fractions(exadet_context *context, const exadet_view *to,
                                      const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    mpz_ptr shared;
    TRY(xd_new_integers(&arena, &shared, 2));
    for (size_t at = 0, end = 0; at < matrix->rows * matrix->cols; at++) {
        xd_view views[3];
        mpq_ptr entry = (mpq_ptr)xd_elements_at(to, at / matrix->cols, at % matrix->cols).data;
        mpz_srcptr above = xd_view_cell(&views[0], matrix, xd_cell(matrix, at));
        mpz_srcptr below = xd_denominator_of(&views[1], matrix, at);
        TRY(xd_try_gmp_room(context, mpz_size(above) + mpz_size(below)));
        if (at == end) {
            while (++end % matrix->cols &&
                   mpz_cmp(below, xd_denominator_of(&views[2], matrix, end)) == 0)
                ;
            find_shared_factors(shared, matrix, at, end, below);
        }
        mpz_gcd(shared + 1, above, mpz_sgn(above) ? shared : below);
        mpz_divexact(mpq_numref(entry), above, shared + 1);
        mpz_divexact(mpq_denref(entry), below, shared + 1);
    }
    return EXADET_OK;
}

static bool holds_cells(exadet_type type, const exadet_matrix *matrix)
{
    int64_t cells[RUN], least = 0, most = 0;
    xd_view view;
    for (size_t at = 0, count = matrix->rows * matrix->cols; at < count; at += RUN) {
        xd_get_cells(matrix, at, xd_min(RUN, count - at), cells);
        for (size_t j = 0; j < xd_min(RUN, count - at); j++) {
            bool is_pooled = xd_is_pooled(cells[j]);
            if (is_pooled && !xd_type_holds(type, xd_view_cell(&view, matrix, cells[j])))
                return false;
            least = !is_pooled && cells[j] < least ? cells[j] : least;
            most = cells[j] > most ? cells[j] : most;
        }
    }
    return xd_type_spans(type, least, most);
}

static exadet_status export_integers(exadet_context *context, const exadet_view *to,
                                     const exadet_matrix *matrix)
{
    if (!holds_cells(to->type, matrix))
        return xd_refuse_entry(context, to->type, false);
    TRY(xd_try_gmp_room(context, matrix->pool_used / XD_GMP_COPIES));
    for (size_t i = 0; i < matrix->rows; i++)
        for (size_t j = 0; j < matrix->cols; j += RUN) {
            int64_t cells[RUN];
            xd_view view;
            size_t count = xd_min(RUN, matrix->cols - j);
            xd_get_cells(matrix, i * matrix->cols + j, count, cells);
            if (!matrix->pool_used)
                xd_scatter_signed(xd_elements_at(to, i, j), cells, count);
            for (size_t k = 0; matrix->pool_used && k < count; k++)
                xd_put_integer(xd_elements_at(to, i, j + k), xd_view_cell(&view, matrix, cells[k]));
        }
    return EXADET_OK;
}

exadet_status xd_export(exadet_context *context, const exadet_view *to, mpz_ptr denominator,
                        const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    mpz_ptr common;
    TRY(xd_as_dense(&arena, &matrix, matrix));
    if (xd_has_fractions(matrix) && to->type == EXADET_MPQ && !denominator)
        return export_fractions(context, to, matrix);
    TRY(xd_new_integers(&arena, &common, 1));
    TRY(xd_as_integers(&arena, &matrix, common, matrix));
    TRY(xd_cancel_common(&arena, &matrix, common));
    if (!denominator && mpz_cmp_ui(common, 1) != 0)
        return xd_refuse_entry(context, to->type, true);
    TRY(export_integers(context, to, matrix));
    if (denominator)
        mpz_set(denominator, common);
    return EXADET_OK;
}
