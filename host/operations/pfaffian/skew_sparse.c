/* Sparse skew-symmetric elimination modulo a word. Each pivot joins a shortest row to the shortest
 * of its neighbours. The rest goes to the dense elimination once it has filled in. */
#include "host/algorithms/sparse/buckets.h"
#include "host/base/sparse.h"
#include "host/operations/pfaffian/pfaffian.h"
#include "kernels/scalar.h"

enum { DENSE_RATIO = 40 }; /* of the rows that are left to the length of the shortest */

typedef struct {
    uint64_t value;
    uint32_t col;
} entry;

typedef struct {
    entry *entries; /* by rising columns, with no zeros */
    size_t count, capacity;
} row;

/* A column of the two rows r and s of a pivot, with r divided by it. */
typedef struct {
    uint64_t r, s;
    uint32_t col;
} pair;

typedef struct {
    xd_zmod *ring;
    xd_arena *arena;
    row *rows;
    xd_buckets by_length; /* the rows that are left */
    size_t *order, done;  /* the others, in the order of the pivots */
    pair *pairs;
    entry *merged;
} elimination;

static exadet_status set_row(elimination *work, size_t i, size_t count)
{
    row *own = &work->rows[i];
    if (count > own->capacity)
        TRY(XD_NEW(work->arena, &own->entries, own->capacity = count + count / 2));
    if ((own->count = count))
        memcpy(own->entries, work->merged, count * sizeof *work->merged);
    xd_unlist(&work->by_length, i);
    xd_enlist(&work->by_length, i, count);
    return EXADET_OK;
}

static exadet_status load_rows(elimination *work, const exadet_matrix *matrix)
{
    for (size_t i = matrix->rows; i-- > 0;) {
        size_t count = 0;
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            int64_t cell = xd_cell(matrix, at);
            uint64_t value =
                cell ? mpz_fdiv_ui(xd_view_cell(&view, matrix, cell), work->ring->word) : 0;
            if (value)
                work->merged[count++] = (entry){value, (uint32_t)xd_column_of(matrix, i, at)};
        }
        work->rows[i] = (row){0};
        TRY(set_row(work, i, count));
    }
    return EXADET_OK;
}

/* NULL if the row has no unit. */
static const entry *choose_pivot(const elimination *work, const row *own)
{
    const entry *best = NULL;
    for (size_t k = 0; k < own->count; k++) {
        const entry *each = own->entries + k;
        if ((!best || work->rows[each->col].count < work->rows[best->col].count) &&
            xd_word_inverse(each->value, work->ring->word))
            best = each;
    }
    return best;
}

static size_t pair_rows(elimination *work, size_t first, size_t second, uint64_t inverse)
{
    const row *r = &work->rows[first], *s = &work->rows[second];
    size_t count = 0;
    for (size_t i = 0, j = 0; i < r->count || j < s->count;) {
        uint32_t in_r = i < r->count ? r->entries[i].col : UINT32_MAX;
        uint32_t in_s = j < s->count ? s->entries[j].col : UINT32_MAX;
        pair next = {.col = in_r < in_s ? in_r : in_s};
        if (in_r == next.col)
            next.r = xd_word_times(r->entries[i++].value, inverse, work->ring->divisor);
        if (in_s == next.col)
            next.s = s->entries[j++].value;
        if (next.col != first && next.col != second)
            work->pairs[count++] = next;
    }
    return count;
}

static exadet_status update_row(elimination *work, pair own, size_t pairs)
{
    const row *old = &work->rows[own.col];
    const size_t *pivot = work->order + work->done - 2;
    uint64_t modulus = work->ring->word;
    xd_divisor by = work->ring->divisor;
    size_t count = 0;
    for (size_t i = 0, j = 0; i < old->count || j < pairs;) {
        uint32_t in_old = i < old->count ? old->entries[i].col : UINT32_MAX;
        uint32_t in_pairs = j < pairs ? work->pairs[j].col : UINT32_MAX;
        entry next = {.col = in_old < in_pairs ? in_old : in_pairs};
        if (in_old == next.col)
            next.value = old->entries[i++].value;
        if (in_pairs == next.col) {
            pair other = work->pairs[j++];
            uint64_t change =
                xd_word_minus(own.r && other.s ? xd_word_times(own.r, other.s, by) : 0,
                              own.s && other.r ? xd_word_times(own.s, other.r, by) : 0, modulus);
            next.value = xd_word_minus(next.value, change, modulus);
        }
        work->merged[count] = next;
        count += next.value && next.col != pivot[0] && next.col != pivot[1];
    }
    return set_row(work, own.col, count);
}

static exadet_status take_pivot(elimination *work, size_t first, entry pivot)
{
    xd_unlist(&work->by_length, pivot.col);
    work->order[work->done++] = first;
    work->order[work->done++] = pivot.col;
    size_t pairs =
        pair_rows(work, first, pivot.col, xd_word_inverse(pivot.value, work->ring->word));
    for (size_t k = 0; k < pairs; k++)
        TRY(update_row(work, work->pairs[k], pairs));
    return xd_is_halted(work->ring->core, 100 * (pairs * pairs + 10)) ? xd_zmod_poll(work->ring)
                                                                      : EXADET_OK;
}

static exadet_status finish_densely(elimination *work, mp_limb_t *product, bool *is_found, size_t n)
{
    size_t first = work->done, *places;
    xd_zmod_mat rest;
    for (uint32_t i; (i = xd_take_least(&work->by_length)) != XD_NO_ITEM;)
        work->order[work->done++] = i;
    TRY(xd_invert_permutation(work->arena, &places, work->order, n));
    TRY(xd_new_zmod_mat(work->ring, work->arena, &rest, n - first, n - first));
    for (size_t i = first; i < n; i++) {
        const row *own = &work->rows[work->order[i]];
        for (size_t k = 0; k < own->count; k++)
            xd_zmod_set_word(work->ring, rest, i - first, places[own->entries[k].col] - first,
                             own->entries[k].value);
    }
    if (xd_permutation_sign(work->order, n) < 0)
        xd_scalar_negate(work->ring, product);
    return xd_skew_eliminate(work->ring, product, is_found, rest);
}

exadet_status xd_skew_eliminate_sparsely(xd_zmod *ring, mp_limb_t *product, bool *is_found,
                                         const exadet_matrix *matrix)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = matrix->rows;
    elimination work = {.ring = ring, .arena = &arena};
    TRY(XD_NEW(&arena, &work.rows, n));
    TRY(XD_NEW(&arena, &work.order, n));
    TRY(XD_NEW(&arena, &work.pairs, n));
    TRY(XD_NEW(&arena, &work.merged, n + 1));
    TRY(xd_new_buckets(&arena, &work.by_length, n, n + 1));
    TRY(load_rows(&work, matrix));
    for (uint32_t i; (i = xd_take_least(&work.by_length)) != XD_NO_ITEM;) {
        const row *own = &work.rows[i];
        if (own->count > 2 && own->count * DENSE_RATIO > n - work.done) {
            xd_enlist(&work.by_length, i, own->count);
            break;
        }
        const entry *pivot = choose_pivot(&work, own);
        if (!pivot) {
            *is_found = own->count == 0;
            *product = 0;
            return EXADET_OK;
        }
        xd_scalar_times(ring, product, product, &pivot->value);
        TRY(take_pivot(&work, i, *pivot));
    }
    return finish_densely(&work, product, is_found, n);
}
