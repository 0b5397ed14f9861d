/* The pivots of a panel. Columns are tried in the order that they had before any exchange, so that
 * modulo a prime the pivots are those of the echelon form. A panel gets a pivot in every row, or in
 * none if it is zero; any other asks to be split, down to single rows. */
#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_lu.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"

enum { SPARE_COLUMNS = 8, MOST_COLUMNS = XD_SCALAR_PANEL + SPARE_COLUMNS, SPARE_BIT_COLUMNS = 32 };

/* Pivot k is in column cols[k] and row rows[k] of the panel, and goes to row slots[k]. */
typedef struct {
    size_t count;
    size_t cols[XD_BIT_PANEL], rows[XD_BIT_PANEL], slots[XD_BIT_PANEL];
} pivots;

/* Lists up to `most` columns of the panel that are not zero, from the one that came from *origin.
 */
static size_t list_columns(const xd_pivot_search *search, size_t *list, size_t most, size_t *origin,
                           xd_zmod_mat panel)
{
    const xd_zmod *ring = search->ring;
    size_t count = 0;
    for (; count < most && *origin < search->cols; ++*origin) {
        size_t col = search->lu->places[*origin] - panel.first_col, i = 0;
        if (col >= panel.cols)
            continue;
        while (i < panel.rows &&
               (ring->limbs == 1 ? xd_zmod_word(ring, panel, i, col) == 0
                                 : mpn_zero_p(xd_zmod_at(panel, i, col), (mp_size_t)ring->limbs)))
            i++;
        if (i < panel.rows)
            list[count++] = col;
    }
    return count;
}

/* A pivot that is among the first columns stays where it is, so that few are exchanged. */
static void assign_slots(pivots *chosen, int32_t *found)
{
    uint64_t taken = 0;
    for (size_t k = 0; k < chosen->count; k++)
        taken |= chosen->cols[k] < chosen->count ? (uint64_t)1 << chosen->cols[k] : 0;
    for (size_t k = 0; k < chosen->count; k++) {
        size_t col = chosen->cols[k];
        size_t slot = chosen->slots[k] =
            col < chosen->count ? col : (size_t)__builtin_ctzll(~taken);
        taken |= (uint64_t)1 << slot;
        found[1 + slot] = (int32_t)col;
    }
}

/* The first columns are nearly always independent, and a kernel inverts them. */
static bool invert_first_columns(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                                 xd_zmod_mat panel, const size_t *list)
{
    const xd_zmod *ring = search->ring;
    int32_t entries[XD_SCALAR_PANEL * XD_SCALAR_PANEL];
    size_t n = panel.rows;
    pivots chosen;
    chosen.count = n;
    memcpy(chosen.cols, list, n * sizeof *list);
    assign_slots(&chosen, found);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            entries[i * n + j] = *(const int32_t *)xd_zmod_at(panel, i, (size_t)found[1 + j]);
    int32_t det =
        ring->core->kernels->invert((xd_block){.data = (int32_t *)factor.data,
                                               .rows = n,
                                               .cols = n,
                                               .stride = factor.row_bytes / sizeof(int32_t)},
                                    (xd_block){.data = entries, .rows = n, .cols = n, .stride = n},
                                    (uint32_t)ring->word, 0, ring->core->scratch);
    if (det)
        xd_scalar_times(ring, search->lu->det, search->lu->det,
                        &(mp_limb_t){xd_unsigned(det, (uint32_t)ring->word)});
    return det != 0;
}

/* Gauss and Jordan's step on the columns from `col` to before `end`. */
static void clear_column(const xd_zmod *ring, uint64_t (*rows)[MOST_COLUMNS + XD_SCALAR_PANEL],
                         size_t count, size_t pivot, size_t col, size_t end, uint64_t inverse)
{
    xd_divisor by = ring->divisor;
    uint64_t word = ring->word;
    for (size_t j = col + 1; j < end; j++) {
        if (rows[pivot][j] == 0)
            continue;
        uint64_t scaled = xd_word_times(inverse, rows[pivot][j], by);
        for (size_t i = 0; i < count; i++)
            rows[i][j] = xd_word_minus(rows[i][j], xd_word_times(scaled, rows[i][col], by), word);
        rows[pivot][j] = scaled;
    }
}

/* Eliminates in the listed columns, with an identity beside them that becomes the factor. */
static bool search_words(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                         xd_zmod_mat panel, const size_t *list, size_t width)
{
    const xd_zmod *ring = search->ring;
    size_t n = panel.rows, moved[XD_SCALAR_PANEL];
    uint64_t rows[XD_SCALAR_PANEL][MOST_COLUMNS + XD_SCALAR_PANEL], used = 0;
    mp_limb_t det = *search->lu->det;
    pivots chosen;
    chosen.count = 0;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < width; j++)
            rows[i][j] = xd_zmod_word(ring, panel, i, list[j]);
        for (size_t j = 0; j < n; j++)
            rows[i][width + j] = i == j;
    }
    for (size_t j = 0; j < width && chosen.count < n; j++)
        for (size_t i = 0; i < n; i++) {
            if (used >> i & 1 || rows[i][j] == 0)
                continue;
            uint64_t inverse = xd_word_inverse(rows[i][j], ring->word);
            search->lu->met_nonunit |= inverse == 0;
            if (inverse == 0)
                continue;
            det = xd_word_times(det, rows[i][j], ring->divisor);
            clear_column(ring, rows, n, i, j, width + n, inverse);
            used |= (uint64_t)1 << i;
            chosen.cols[chosen.count] = list[j];
            chosen.rows[chosen.count++] = i;
            break;
        }
    if (chosen.count < n)
        return false;
    assign_slots(&chosen, found);
    for (size_t k = 0; k < n; k++) {
        moved[chosen.slots[k]] = chosen.rows[k];
        for (size_t j = 0; j < n; j++)
            xd_zmod_set_word(ring, factor, chosen.slots[k], j, rows[chosen.rows[k]][width + j]);
    }
    *search->lu->det = xd_permutation_sign(moved, n) > 0 ? det : ring->word - det;
    return true;
}

/* One row that has a bit wherever the panel has any, so that columns of zeros are quick to pass. */
static xd_zmod_mat join_bit_rows(const xd_pivot_search *search, xd_zmod_mat panel)
{
    uint64_t *restrict joined = xd_zmod_at(search->spare, 0, 0);
    size_t first = panel.first_col / 64, end = xd_ceil_div(panel.first_col + panel.cols, 64);
    memset(joined + first, 0, (end - first) * sizeof *joined);
    for (size_t i = 0; i < panel.rows; i++) {
        const uint64_t *row = xd_zmod_at(panel, i, 0);
        for (size_t k = first; k < end; k++)
            joined[k] |= row[k];
    }
    return xd_columns(search->spare, panel.first_col, panel.cols);
}

/* A word is a column here. Each column of the panel is multiplied by the factor so far. */
static bool search_bits(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                        xd_zmod_mat panel)
{
    size_t n = panel.rows, list[XD_BIT_PANEL + SPARE_BIT_COLUMNS], origin = search->leftmost;
    size_t width =
        list_columns(search, list, n + SPARE_BIT_COLUMNS, &origin, join_bit_rows(search, panel));
    uint64_t columns[XD_BIT_PANEL], unused = UINT64_MAX;
    pivots chosen;
    chosen.count = 0;
    for (size_t i = 0; i < n; i++)
        columns[i] = (uint64_t)1 << i;
    for (size_t j = 0; j < width && chosen.count < n; j++) {
        uint64_t column = 0;
        for (size_t i = 0; i < n; i++)
            column ^=
                columns[i] & -xd_bits_at(xd_zmod_at(panel, i, 0), panel.first_col + list[j], 1);
        if ((column & unused) == 0)
            continue;
        size_t row = (size_t)__builtin_ctzll(column & unused);
        unused ^= (uint64_t)1 << row;
        column ^= (uint64_t)1 << row;
        for (size_t i = 0; i < n; i++)
            columns[i] ^= column & -(columns[i] >> row & 1);
        chosen.cols[chosen.count] = list[j];
        chosen.rows[chosen.count++] = row;
    }
    if (chosen.count < n)
        return false;
    assign_slots(&chosen, found);
    for (size_t k = 0; k < n; k++) {
        uint64_t row = 0;
        for (size_t j = 0; j < n; j++)
            row |= (columns[j] >> chosen.rows[k] & 1) << j;
        xd_put_bits(xd_zmod_at(factor, chosen.slots[k], 0), 0, n, row);
    }
    return true;
}

/* Its common factor with the modulus then rules out other entries at the cost of a division. */
static exadet_status note_nonunit(xd_pivot_search *search, mpz_srcptr entry)
{
    mpz_srcptr modulus = search->ring->value;
    search->lu->met_nonunit = true;
    if (!search->nonunit) {
        TRY(xd_new_integers(search->arena, &search->nonunit, 2));
        mpz_set(search->nonunit + 1, modulus);
    }
    mpz_gcd(search->nonunit, entry, modulus);
    if (mpz_cmp(search->nonunit + 1, modulus) == 0)
        xd_primary_part(search->nonunit + 1, modulus, search->nonunit);
    return EXADET_OK;
}

static exadet_status search_row(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                                xd_zmod_mat row)
{
    const xd_zmod *ring = search->ring;
    xd_zmod_lu *lu = search->lu;
    mp_limb_t *entry = lu->det + ring->limbs, *inverse = entry + ring->limbs;
    for (size_t origin = search->leftmost, col; list_columns(search, &col, 1, &origin, row);) {
        mpz_t view;
        xd_zmod_get(ring, entry, row, 0, col);
        xd_scalar_view(ring, view, entry);
        found[1] = XD_NO_UNIT;
        if (search->nonunit && mpz_divisible_p(view, search->nonunit))
            continue;
        if (xd_scalar_invert(ring, inverse, entry)) {
            found[1] = (int32_t)col;
            xd_zmod_set(ring, factor, 0, 0, inverse);
            xd_scalar_times(ring, lu->det, lu->det, entry);
            return EXADET_OK;
        }
        TRY(note_nonunit(search, view));
    }
    lu->part = search->nonunit + 1;
    return EXADET_OK;
}

static bool is_zero(xd_zmod_mat panel)
{
    for (size_t i = 0; i < panel.rows; i++)
        if (xd_zmod_length(panel, i))
            return false;
    return true;
}

static bool search_scalars(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor,
                           xd_zmod_mat panel)
{
    size_t n = panel.rows, list[MOST_COLUMNS], origin = search->leftmost;
    if (list_columns(search, list, n, &origin, panel) < n)
        return false;
    if (search->is_short_prime && invert_first_columns(search, found, factor, panel, list))
        return true;
    size_t spare = search->ring->word >> 12 ? 1 : SPARE_COLUMNS;
    return search_words(search, found, factor, panel, list,
                        n + list_columns(search, list + n, spare, &origin, panel));
}

void xd_search_panel(xd_pivot_search *search, int32_t *found, xd_zmod_mat factor, xd_zmod_mat panel)
{
    xd_zmod *ring = search->ring;
    for (size_t i = 0; i < panel.rows; i++)
        found[1 + i] = -1;
    found[0] = 1;
    if (is_zero(panel) || ring->status != EXADET_OK)
        return;
    if (ring->form == XD_IN_BITS)
        found[0] = search_bits(search, found, factor, panel);
    else if (panel.rows > 1)
        found[0] = search_scalars(search, found, factor, panel);
    else
        ring->status = search_row(search, found, factor, panel);
}
