/* The characteristic polynomial of a sparse Hessenberg matrix, such as a tridiagonal one, a
 * companion matrix or a cycle. Each entry that is not zero costs one pass over a polynomial.
 *
 * With zeros above the first superdiagonal, the polynomials of the leading blocks are
 *     p[k+1] = x p[k] - the sum over i <= k of a[k][i] a[i][i+1] ... a[k-1][k] p[i]. */
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"

enum { LEAST_ORDER = 32, SPARSE_RATIO = 10 };

typedef struct {
    xd_zmod_mat a;
    bool is_transposed;
} hessenberg;

static bool get(const xd_zmod *ring, mp_limb_t *entry, hessenberg h, size_t row, size_t col)
{
    xd_zmod_get(ring, entry, h.a, h.is_transposed ? col : row, h.is_transposed ? row : col);
    return !mpn_zero_p(entry, (mp_size_t)ring->limbs);
}

/* Its superdiagonal must be all units, which makes this the minimal polynomial too. */
static bool is_sparse_hessenberg(const xd_zmod *ring, mp_limb_t *entry, hessenberg h)
{
    size_t n = h.a.rows, left = n * n / SPARSE_RATIO;
    for (size_t i = 0; i + 1 < n; i++)
        if (!get(ring, entry, h, i, i + 1) || !xd_scalar_invert(ring, entry, entry) ||
            (h.is_transposed ? xd_zmod_length(xd_columns(h.a, 0, i), i + 1) > 0
                             : xd_zmod_length(h.a, i) > i + 2))
            return false;
    for (size_t i = 0; i < n; i++)
        for (size_t end = n; (end = xd_zmod_length(xd_columns(h.a, 0, end), i)); end--)
            if (left-- == 0)
                return false;
    return true;
}

exadet_status xd_charpoly_of_hessenberg(xd_zmod *ring, xd_zmod_mat *f, bool *is_found,
                                        xd_zmod_mat a)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = a.rows;
    hessenberg h = {a, false};
    xd_zmod_mat p;
    mp_limb_t *entry;
    if (!(*is_found = n >= LEAST_ORDER))
        return EXADET_OK;
    TRY(xd_new_scalars(ring, &arena, &entry, 2));
    mp_limb_t *weight = entry + ring->limbs;
    h.is_transposed = !is_sparse_hessenberg(ring, entry, h);
    if (!(*is_found = !h.is_transposed || is_sparse_hessenberg(ring, entry, h)))
        return EXADET_OK;
    TRY(xd_new_zmod_mat(ring, &arena, &p, n + 1, n + 1));
    xd_zmod_set_word(ring, p, 0, 0, 1);
    for (size_t k = 0; k < n; k++) {
        size_t first = 0;
        while (first < k && !get(ring, entry, h, k, first))
            first++;
        xd_zmod_copy(ring, xd_zmod_window(p, k + 1, 1, 1, k + 1),
                     xd_zmod_window(p, k, 0, 1, k + 1));
        xd_zmod_get(ring, weight, p, 0, 0);
        for (size_t i = k + 1; i-- > first;) {
            if (i < k && get(ring, entry, h, i, i + 1))
                xd_scalar_times(ring, weight, weight, entry);
            get(ring, entry, h, k, i);
            xd_scalar_times(ring, entry, entry, weight);
            xd_zmod_subtract_multiple(ring, xd_zmod_window(p, k + 1, 0, 1, i + 1), entry,
                                      xd_zmod_window(p, i, 0, 1, i + 1));
        }
        TRY(xd_zmod_poll(ring));
    }
    return xd_multiply_polynomials(ring, f, xd_rows(p, n, 1));
}
