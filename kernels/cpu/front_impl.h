/* The fronts of fronts.h with a prime in each lane, on top of a vector layer.
 *
 * An inverse would take as long as a small front does, so none is formed. Within a panel of pivots,
 * row t is stored as s_t times the true one, and has the stored pivot p_t. With e_t = s_t p_t, its
 * term in the Schur complement is the product of the stored lines over e_t. So s_t is the product
 * of the e before it, and the terms have the weights s_t / e_u, which are products too.
 *
 * Each sum has at most FRONT_PANEL + 1 or MOST_CHILDREN + 2 products of residues, so it is exact.
 */
#ifndef EXADET_FRONT_IMPL_H
#define EXADET_FRONT_IMPL_H

#include "kernels/cpu/reduce_impl.h"

enum {
    FRONT_PANEL = 24,
    FRONT_ROWS = TILE_ROWS >= 8 ? 6 : 4, /* of a tile: with no operand shared, squarer is better */
    FRONT_COLS = TILE_ROWS >= 8 ? 4 : 3,
    FRONT_CHUNK = 192, /* columns whose panel stays in L2 */
    MOST_CHILDREN = 100,
};

typedef struct {
    vec p, inverse;
} lane_moduli;

typedef struct {
    vec scales[FRONT_PANEL + 1], weights[FRONT_PANEL];
    vec multipliers[2][FRONT_PANEL * FRONT_PANEL / 2]; /* of each side, as a triangle */
    vec weighted[FRONT_PANEL][FRONT_ROWS];
    vec packed[FRONT_CHUNK * FRONT_PANEL]; /* [strip][pivot][FRONT_COLS] */
    vec *rows[FRONT_PANEL];                /* of the pivots, from the last row up */
} panel_room;

_Static_assert(sizeof(panel_room) <= XD_SCRATCH_BYTES && (int)LANES <= XD_MOST_LANES,
               "it must fit");

static inline lane_moduli moduli_of(const xd_front_lanes *lanes)
{
    return (lane_moduli){*(const loose_vec *)lanes->primes, *(const loose_vec *)lanes->inverses};
}

ALWAYS_INLINE vec residues_of(vec x, lane_moduli m)
{
    return vec_reduce_by(x, m.p, m.inverse);
}

static inline vec *items_of(const xd_front_lanes *lanes, const xd_front *front)
{
    return (vec *)lanes->items + front->offset;
}

static void reduce_items(vec *items, size_t count, lane_moduli m)
{
    for (size_t i = 0; i < count; i++)
        items[i] = residues_of(items[i], m);
}

ALWAYS_INLINE void extend_add(vec *to, const vec *from, const xd_front *child, vec weight,
                              size_t sides)
{
    const uint32_t *places = child->places;
    for (size_t i = 0, border = child->border; i < border; i++) {
        vec *row = to + xd_triangle_size(places[i]) * sides;
        for (size_t j = 0; j <= i; j++)
            for (size_t side = 0; side < sides; side++)
                row[places[j] * sides + side] =
                    vec_fma(*from++, weight, row[places[j] * sides + side]);
    }
}

static vec value_of(const xd_front_lanes *lanes, xd_front_entry entry, lane_moduli m)
{
    int32_t gathered[LANES];
    if (!entry.is_wide)
        return residues_of(vec_all(entry.value), m);
    for (size_t lane = 0; lane < LANES; lane++)
        gathered[lane] = lanes->residues[lane * lanes->residue_step + (size_t)entry.value];
    return vec_load_ints(gathered);
}

/* The scale is the product of the children's, and each child is weighted by those of the others. */
static void assemble_kernel(const xd_front_lanes *lanes, const xd_front *front)
{
    lane_moduli m = moduli_of(lanes);
    vec *own = items_of(lanes, front), *items = own + XD_FIRST_ITEM, scale = vec_all(1);
    size_t count = xd_triangle_size(front->size) * lanes->sides, added = 0;
    for (size_t i = 0; i < count; i++)
        items[i] = vec_all(0);
    for (const xd_front *child = front->first_child; child; child = child->next_sibling) {
        vec *from = items_of(lanes, child);
        vec weight = residues_of(scale * from[XD_WEIGHT_ITEM], m);
        if (lanes->sides == 1)
            extend_add(items, from + XD_FIRST_ITEM, child, weight, 1);
        else
            extend_add(items, from + XD_FIRST_ITEM, child, weight, 2);
        scale = residues_of(scale * from[XD_SCALE_ITEM], m);
        if (++added % MOST_CHILDREN == 0)
            reduce_items(items, count, m);
    }
    for (const xd_front_entry *entry = front->entries; entry < front->entries + front->entry_count;
         entry++)
        items[entry->item] = vec_fma(value_of(lanes, *entry, m), scale, items[entry->item]);
    reduce_items(items, count, m);
    own[XD_SCALE_ITEM] = scale;

    /* Its next sibling was eliminated before it, and has the product for the rest. */
    const vec *sibling = front->next_sibling ? items_of(lanes, front->next_sibling) : NULL;
    own[XD_WEIGHT_ITEM] =
        sibling ? residues_of(sibling[XD_SCALE_ITEM] * sibling[XD_WEIGHT_ITEM], m) : vec_all(1);
}

/* Applies the pivots before it to row t, in `count` columns of one side from item `at` on. */
ALWAYS_INLINE void update_row(const panel_room *room, size_t t, size_t at, size_t count,
                              size_t sides, lane_moduli m)
{
    const vec *multipliers = room->multipliers[at % sides] + xd_triangle_size(t - 1);
    vec sums[8];
    UNROLL
    for (size_t j = 0; j < count; j++)
        sums[j] = room->rows[t][at + j * sides] * room->scales[t];
    for (size_t u = 0; u < t; u++) {
        UNROLL
        for (size_t j = 0; j < count; j++)
            sums[j] = vec_fnma(multipliers[u], room->rows[u][at + j * sides], sums[j]);
    }
    UNROLL
    for (size_t j = 0; j < count; j++)
        room->rows[t][at + j * sides] = residues_of(sums[j], m);
}

/* The same for the rows from `first` to before `last`, in the columns from `col` to before `end`.
 */
ALWAYS_INLINE void update_rows(const panel_room *room, size_t first, size_t last, size_t col,
                               size_t end, size_t sides, lane_moduli m)
{
    for (size_t count; col < end; col += count) {
        count = end - col >= 8 ? 8 : end - col >= 3 ? 3 : 1;
        for (size_t side = 0; side < sides; side++)
            for (size_t t = first; t < last; t++)
                if (count == 8)
                    update_row(room, t, col * sides + side, 8, sides, m);
                else if (count == 3)
                    update_row(room, t, col * sides + side, 3, sides, m);
                else
                    update_row(room, t, col * sides + side, 1, sides, m);
    }
}

/* Eliminates within the last `depth` of `size` variables, and finds the scales and the weights. */
ALWAYS_INLINE void factor_panel(xd_front_lanes *lanes, panel_room *room, vec *own, size_t size,
                                size_t depth, size_t sides)
{
    lane_moduli m = moduli_of(lanes);
    vec numerator = *(loose_vec *)lanes->numerator, denominator = *(loose_vec *)lanes->denominator,
        scale = vec_all(1);
    for (size_t t = 0; t < depth; t++) {
        size_t row = size - 1 - t;
        room->rows[t] = own + XD_FIRST_ITEM + xd_triangle_size(row) * sides;
        room->scales[t] = scale;
        for (size_t side = 0; side < sides; side++)
            for (size_t u = 0; u < t; u++)
                room->multipliers[side][xd_triangle_size(t - 1) + u] = residues_of(
                    room->weights[u] * room->rows[u][row * sides + sides - 1 - side], m);
        if (t > 0)
            update_rows(room, t, t + 1, size - depth, row + 1, sides, m);
        vec pivot = room->rows[t][row * sides], divisor = residues_of(scale * pivot, m);
        numerator = residues_of(numerator * pivot, m);
        denominator = residues_of(denominator * residues_of(scale * own[XD_SCALE_ITEM], m), m);
        for (size_t u = 0; u < t; u++)
            room->weights[u] = residues_of(room->weights[u] * divisor, m);
        room->weights[t] = scale;
        scale = residues_of(scale * divisor, m);
    }
    room->scales[depth] = scale;
    own[XD_SCALE_ITEM] = residues_of(own[XD_SCALE_ITEM] * scale, m);
    *(loose_vec *)lanes->numerator = numerator;
    *(loose_vec *)lanes->denominator = denominator;
}

/* Some rows and columns of one side of a triangle. */
typedef struct {
    vec *items;
    size_t size, sides, row, col;
} triangle_tile;

ALWAYS_INLINE void update_tile(const panel_room *room, const vec *strip, size_t depth,
                               triangle_tile tile, bool is_whole, lane_moduli m)
{
    vec sums[FRONT_ROWS][FRONT_COLS] = {0};
    for (size_t t = 0; t < depth; t++, strip += FRONT_COLS) {
        UNROLL
        for (size_t i = 0; i < FRONT_ROWS; i++) {
            UNROLL
            for (size_t j = 0; j < FRONT_COLS; j++)
                sums[i][j] = vec_fnma(room->weighted[t][i], strip[j], sums[i][j]);
        }
    }
    vec scale = room->scales[depth],
        *row = tile.items + (xd_triangle_size(tile.row) + tile.col) * tile.sides;
    UNROLL
    for (size_t i = 0; i < FRONT_ROWS; i++) {
        if (!is_whole && tile.row + i == tile.size)
            break;
        UNROLL
        for (size_t j = 0; j < FRONT_COLS; j++)
            if (is_whole || tile.col + j <= tile.row + i)
                row[j * tile.sides] =
                    residues_of(vec_fma(row[j * tile.sides], scale, sums[i][j]), m);
        row += (tile.row + i + 1) * tile.sides;
    }
}

/* Applies a panel to the columns of one side from tile.col to before `end`. Lines past the last
 * repeat it. */
static void update_chunk(panel_room *room, size_t depth, triangle_tile tile, size_t side,
                         size_t end, lane_moduli m)
{
    size_t first = tile.col, sides = tile.sides, last = tile.size - 1;
    vec *to = room->packed;
    for (size_t col = first; col < end; col += FRONT_COLS)
        for (size_t t = 0; t < depth; t++) {
            UNROLL
            for (size_t j = 0; j < FRONT_COLS; j++)
                *to++ = room->rows[t][xd_min(col + j, last) * sides + side];
        }
    for (tile.row = first; tile.row < tile.size; tile.row += FRONT_ROWS) {
        for (size_t t = 0; t < depth; t++) {
            UNROLL
            for (size_t i = 0; i < FRONT_ROWS; i++)
                room->weighted[t][i] = residues_of(
                    room->weights[t] *
                        room->rows[t][xd_min(tile.row + i, last) * sides + sides - 1 - side],
                    m);
        }
        for (tile.col = first; tile.col < xd_min(end, tile.row + FRONT_ROWS);
             tile.col += FRONT_COLS) {
            const vec *strip = room->packed + (tile.col - first) * depth;
            if (tile.col + FRONT_COLS <= tile.row + 1 && tile.row + FRONT_ROWS <= tile.size)
                update_tile(room, strip, depth, tile, true, m);
            else
                update_tile(room, strip, depth, tile, false, m);
        }
    }
}

static void front_kernel(xd_front_lanes *lanes, const xd_front *front, void *scratch)
{
    lane_moduli m = moduli_of(lanes);
    panel_room *room = scratch;
    vec *own = items_of(lanes, front);
    size_t sides = lanes->sides;
    for (size_t size = front->size; size > front->border;) {
        size_t left = size - front->border,
               depth = xd_ceil_div(left, xd_ceil_div(left, FRONT_PANEL));
        factor_panel(lanes, room, own, size, depth, sides);
        size -= depth;
        update_rows(room, 1, depth, 0, size, sides, m);
        for (size_t side = 0; side < sides; side++)
            for (size_t col = 0; col < size; col += FRONT_CHUNK)
                update_chunk(room, depth,
                             (triangle_tile){.items = own + XD_FIRST_ITEM + side,
                                             .size = size,
                                             .sides = sides,
                                             .col = col},
                             side, xd_min(size, col + FRONT_CHUNK), m);
    }
}

#endif
