#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/builder.h"

static exadet_status make_room(xd_builder *builder, size_t room)
{
    double bytes = (double)room * sizeof *builder->places;
    TRY(xd_require_memory(builder->context, bytes));
    xd_place *places = realloc(builder->places, room * sizeof *places);
    if (!places)
        return xd_out_of_memory(builder->context, bytes);
    xd_advise_huge_pages(places, room * sizeof *places);
    builder->places = places;
    builder->room = room;
    return EXADET_OK;
}

exadet_status xd_begin_list(xd_builder *builder, size_t rows, size_t cols)
{
    enum { FIRST_ROOM = 64 };
    TRY(xd_require_sides(builder->context, rows, cols));
    TRY(xd_matrix_create(builder->context, &builder->matrix, 0, 0));
    builder->matrix->rows = rows;
    builder->matrix->cols = cols;
    builder->listed = 0;
    return make_room(builder, FIRST_ROOM);
}

exadet_status xd_list_place(xd_builder *builder, size_t row, size_t col)
{
    if (builder->listed == builder->room)
        TRY(make_room(builder, 2 * builder->room));
    builder->places[builder->listed++] = (xd_place){(uint32_t)row, (uint32_t)col};
    return EXADET_OK;
}

exadet_status xd_list_entry(xd_builder *builder, size_t row, size_t col, mpz_srcptr numerator,
                            mpz_srcptr denominator)
{
    mpq_ptr value = builder->value;
    if (mpz_sgn(numerator) == 0)
        return EXADET_OK;
    TRY(xd_list_place(builder, row, col));
    if (!denominator || mpz_cmp_ui(denominator, 1) == 0)
        return xd_set_entry(builder->context, builder->matrix, builder->listed - 1, numerator);
    mpq_set_num(value, numerator);
    mpq_set_den(value, denominator);
    if (mpz_divisible_p(numerator, denominator)) {
        mpz_divexact(mpq_numref(value), numerator, denominator);
        mpz_set_ui(mpq_denref(value), 1);
    }
    return xd_put_fraction(builder, builder->listed - 1, value);
}

exadet_status xd_list_word(xd_builder *builder, size_t row, size_t col, uint64_t word)
{
    mpz_t view;
    return xd_list_entry(builder, row, col, mpz_roinit_n(view, &word, 1), NULL);
}

exadet_status xd_finish_list(xd_builder *builder, xd_arena *arena, exadet_matrix **matrix)
{
    enum { DENSE_RATIO = 3 };
    TRY(xd_finish_matrix(builder, matrix));
    TRY(xd_adopt_matrix(arena, *matrix));
    return DENSE_RATIO * xd_cell_count(*matrix) < (*matrix)->rows * (*matrix)->cols
               ? EXADET_OK
               : xd_as_dense(arena, (const exadet_matrix **)matrix, *matrix);
}

exadet_status xd_list_values(xd_builder *builder, const xd_place *places, const int64_t *values,
                             size_t count)
{
    size_t first = builder->listed;
    if (first + count > builder->room)
        TRY(make_room(builder, xd_max(2 * builder->room, first + count)));
    memcpy(builder->places + first, places, count * sizeof *places);
    builder->listed += count;
    return xd_set_values(builder->context, builder->matrix, first, count, values);
}

static uint64_t key_of(xd_place place)
{
    return (uint64_t)place.row << 32 | place.col;
}

/* Adds the sum of the entries with these indices to another list, unless it is zero. */
static exadet_status add_sum(xd_builder *to, const xd_builder *from, const size_t *indices,
                             size_t count)
{
    xd_place place = from->places[*indices];
    int64_t cell = xd_cell(from->matrix, *indices);
    bool is_plain = count == 1 && xd_denominator_cell(from, *indices) == 0;
    if (!is_plain)
        mpq_set_ui(to->value, 0, 1);
    for (size_t i = 0; !is_plain && i < count; i++) {
        xd_get_fraction(from, indices[i], to->spare);
        mpq_add(to->value, to->value, to->spare);
    }
    if (is_plain ? cell == 0 : mpq_sgn(to->value) == 0)
        return EXADET_OK;
    TRY(xd_list_place(to, place.row, place.col));
    return is_plain ? xd_copy_cell(to->context, to->matrix, to->listed - 1, from->matrix, cell)
                    : xd_put_fraction(to, to->listed - 1, to->value);
}

/* Copies a run of entries that need no arithmetic: each is a word, and alone at its place. It stops
 * at any other, and moves *first past what it has taken. */
static exadet_status copy_plain_run(xd_builder *to, const xd_builder *from, const size_t *order,
                                    size_t *first)
{
    enum { RUN = 256 };
    xd_place places[RUN];
    int64_t values[RUN];
    size_t held = 0, at = *first;
    for (; at < from->listed && held < RUN; at++) {
        places[held] = from->places[order[at]];
        values[held] = xd_cell(from->matrix, order[at]);
        if (xd_is_pooled(values[held]) || xd_denominator_cell(from, order[at]) != 0 ||
            (at + 1 < from->listed && key_of(from->places[order[at + 1]]) == key_of(places[held])))
            break;
        held += values[held] != 0;
    }
    *first = at;
    return held ? xd_list_values(to, places, values, held) : EXADET_OK;
}

static bool is_merged(const xd_builder *builder)
{
    for (size_t at = 0; at < builder->listed; at++)
        if (xd_cell(builder->matrix, at) == 0 ||
            (at > 0 && key_of(builder->places[at - 1]) >= key_of(builder->places[at])))
            return false;
    return true;
}

exadet_status xd_merge_list(xd_builder *builder)
{
    xd_builder merged;
    XD_ARENA(arena, builder->context);
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols, count = builder->listed,
           *order;
    const xd_place *places = builder->places;
    if (is_merged(builder))
        return EXADET_OK;
    TRY(xd_sort_places(&arena, &order, places, count, rows, cols));
    TRY(xd_new_builder(&arena, &merged));
    TRY(xd_begin_list(&merged, rows, cols));
    TRY(make_room(&merged, count));
    for (size_t first = 0, end; first < count; first = end) {
        TRY(copy_plain_run(&merged, builder, order, &first));
        for (end = first;
             end < count && key_of(places[order[end]]) == key_of(places[order[first]]);)
            end++;
        if (end > first)
            /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the arena destroys the list */
            TRY(add_sum(&merged, builder, order + first, end - first));
    }
    merged.matrix->vertex_names = builder->matrix->vertex_names;
    builder->matrix->vertex_names = NULL;
    xd_builder unmerged = *builder;
    *builder = merged;
    merged = unmerged; /* NOLINT(clang-analyzer-deadcode.DeadStores): the arena destroys it */
    return EXADET_OK;
}

size_t xd_find_listed(const xd_builder *builder, size_t count, xd_place place)
{
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (key_of(builder->places[middle]) == key_of(place))
            return middle;
        if (key_of(builder->places[middle]) < key_of(place))
            low = middle + 1;
        else
            high = middle;
    }
    return SIZE_MAX;
}
