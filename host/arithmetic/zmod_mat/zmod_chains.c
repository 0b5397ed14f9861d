/* Invariant subspaces from chains of rows, and the matrices that act on and beyond them. */
#include <math.h>

#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/base/random.h"

enum {
    SPARE_STEPS = 3, /* chains differ in length by a few steps, most of all in a small field */
    GROWTH = 2,
    WIDE_ORDER = 700,
    CARD_ROWS = 16, /* with a card's products, the host's time on the relations matters most */
};

/* More rows make the products faster, and the determinant of the relations slower. */
static size_t block_for(const xd_zmod *ring, size_t order)
{
    size_t tile = ring->form == XD_IN_INTS && order > 200 ? 12 : 4;
    size_t block = xd_round_up((size_t)(0.7 * sqrt((double)order)) + 1, tile);
    if (ring->job->tuning->chain_rows)
        block = ring->job->tuning->chain_rows;
    else if (ring->limbs > 1) /* only large products go through the primes */
        block = order < WIDE_ORDER ? 3 : 2 * ring->job->tuning->residue_order;
    else if (ring->form == XD_IN_BITS)
        block = order > 4 * (size_t)XD_BIT_PANEL ? XD_BIT_PANEL : 2 * block;
    return xd_min(block, order);
}

/* The first row is not zero. A word of randomness serves any longer modulus. */
static void draw_rows(const xd_zmod *ring, xd_zmod_mat rows)
{
    for (size_t i = 0; i < rows.rows; i++)
        for (size_t j = 0; j < rows.cols; j++) {
            uint64_t word = xd_random(&ring->job->random);
            if (ring->limbs == 1)
                word = (uint64_t)((unsigned __int128)word * ring->word >> 64);
            xd_zmod_set_word(ring, rows, i, j, i + j ? word : 1);
        }
}

static exadet_status extend(xd_zmod *ring, xd_arena *arena, xd_chains *chains,
                            const xd_fixed_factor *a, size_t m, size_t steps)
{
    xd_zmod_mat known = chains->vectors;
    TRY(xd_allocate_zmod_mat(ring, arena, &chains->vectors, steps * m, a->mat.rows));
    if (known.rows)
        xd_zmod_copy(ring, xd_rows(chains->vectors, 0, known.rows), known);
    else
        draw_rows(ring, xd_rows(chains->vectors, 0, m));
    for (size_t row = xd_max(known.rows, m); row < steps * m; row += m)
        TRY(xd_multiply_by_fixed(ring, xd_rows(chains->vectors, row, m),
                                 xd_rows(chains->vectors, row - m, m), a));
    return EXADET_OK;
}

/* The first free column of chain i is a combination of the pivots' columns before it. */
static exadet_status read_relations(const xd_zmod *ring, xd_arena *arena, xd_chains *chains,
                                    const xd_zmod_lu *lu, xd_zmod_mat form, size_t m)
{
    xd_zmod_mat rows;
    mp_limb_t *entry;
    TRY(xd_new_zmod_mat(ring, arena, &rows, m, form.cols));
    TRY(xd_new_scalars(ring, arena, &entry, 1));
    TRY(XD_NEW(arena, &chains->basis, lu->rank));
    chains->steps = 0;
    for (size_t k = 0; k < lu->rank; k++)
        chains->basis[k] = lu->columns[k];
    for (size_t i = 0; i < m; i++) {
        size_t end = i;
        while (lu->places[end] < lu->rank)
            end += m;
        for (size_t k = 0; k < lu->rank; k++) {
            xd_zmod_get(ring, entry, form, k, lu->places[end]);
            xd_scalar_negate(ring, entry);
            xd_zmod_set(ring, rows, i, lu->columns[k], entry);
        }
        xd_zmod_set_word(ring, rows, i, end, 1);
        chains->steps = xd_max(chains->steps, end / m + 1);
    }
    chains->relations = (xd_relations){xd_columns(rows, 0, chains->steps * m), lu->rank};
    return EXADET_OK;
}

/* A vector that depends on earlier ones is followed by others that do, so a chain has ended if its
 * last vector has no pivot. */
static exadet_status seek_relations(xd_zmod *ring, xd_arena *arena, xd_chains *chains, size_t m)
{
    XD_ARENA(scratch, ring->job->context);
    xd_zmod_mat columns;
    xd_zmod_lu lu = {XD_FOR_FORM};
    size_t count = chains->vectors.rows;
    TRY(xd_allocate_zmod_mat(ring, &scratch, &columns, chains->vectors.cols, count));
    xd_zmod_transpose(ring, columns, chains->vectors);
    TRY(xd_zmod_eliminate(ring, &scratch, &lu, columns));
    TRY(xd_require_field(ring, &lu));
    for (size_t j = count - m; j < count; j++)
        if (lu.places[j] < lu.rank)
            return EXADET_OK;
    return read_relations(ring, arena, chains, &lu, columns, m);
}

/* The chains of a derogatory matrix end early, so shorter ones are tried first. */
exadet_status xd_follow_chains(xd_zmod *ring, xd_arena *arena, xd_chains *chains, xd_zmod_mat a)
{
    XD_ARENA(scratch, ring->job->context);
    xd_fixed_factor factor = {a};
    size_t m = block_for(ring, a.rows), few = xd_min(m, CARD_ROWS);
    if (xd_is_on_card(a) || xd_fixed_factor_takes_card(ring, a.rows, few, a.rows / few, true)) {
        TRY(xd_send_fixed_factor(ring, &scratch, &factor));
        m = few;
    }
    size_t full = a.rows / m + SPARE_STEPS;
    size_t steps = chains->steps ? xd_min(chains->steps, full) : full;
    while (!chains->steps && steps / GROWTH >= SPARE_STEPS)
        steps = xd_ceil_div(steps, GROWTH);
    for (*chains = (xd_chains){0}; !chains->basis;
         steps = steps < full ? xd_min(GROWTH * steps, full) : steps + SPARE_STEPS) {
        TRY(extend(ring, arena, chains, &factor, m, steps));
        TRY(seek_relations(ring, arena, chains, m));
    }
    return EXADET_OK;
}

/* Brings the rows to [I U], and exchanges the lines of A as their columns were. */
static exadet_status take_basis(xd_zmod *ring, xd_zmod_mat a, xd_zmod_mat rows, xd_zmod_mat *u)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_lu lu = {XD_FOR_FORM};
    TRY(xd_zmod_eliminate(ring, &arena, &lu, rows));
    TRY(xd_require_field(ring, &lu));
    xd_zmod_swap_rows(ring, a, lu.swaps, (xd_share){0, lu.rank}, XD_FORWARDS);
    xd_zmod_swap_columns(ring, a, lu.swaps, (xd_share){0, lu.rank}, XD_FORWARDS);
    *u = xd_zmod_window(rows, 0, lu.rank, lu.rank, rows.cols - lu.rank);
    return EXADET_OK;
}

/* A acts on the quotient as A22 - A21 U. That then moves to the first columns, as products on bits
 * need. */
exadet_status xd_take_quotient(xd_zmod *ring, xd_zmod_mat *a, const xd_chains *chains)
{
    XD_ARENA(arena, ring->job->context);
    size_t rank = chains->relations.dimension, rest = a->rows - rank;
    xd_zmod_mat basis, u, corner = xd_schur_complement(*a, rank);
    TRY(xd_allocate_zmod_mat(ring, &arena, &basis, rank, a->cols));
    for (size_t k = 0; k < rank; k++)
        xd_zmod_copy(ring, xd_rows(basis, k, 1), xd_rows(chains->vectors, chains->basis[k], 1));
    TRY(take_basis(ring, *a, basis, &u));
    xd_zmod_subtract_product(ring, corner, xd_zmod_window(*a, rank, 0, rest, rank), u);
    *a = ring->form == XD_IN_BITS ? xd_zmod_window(*a, 0, 0, rest, rest) : corner;
    for (size_t i = 0; ring->form == XD_IN_BITS && i < rest; i++)
        xd_zmod_copy(ring, xd_rows(*a, i, 1), xd_rows(corner, i, 1));
    return xd_zmod_poll(ring);
}

/* The coordinates of a vector in that span are its first entries, so A acts as A11 + U A21. */
exadet_status xd_take_restriction(xd_zmod *ring, xd_zmod_mat *a, xd_zmod_mat rows)
{
    xd_zmod_mat u;
    TRY(take_basis(ring, *a, rows, &u));
    xd_zmod_mat below = xd_zmod_window(*a, u.rows, 0, u.cols, u.rows);
    *a = xd_zmod_window(*a, 0, 0, u.rows, u.rows);
    xd_zmod_negate(ring, u);
    xd_zmod_subtract_product(ring, *a, u, below);
    return xd_zmod_poll(ring);
}
