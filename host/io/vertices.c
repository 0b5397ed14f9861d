/* The names of a graph's vertices, in a hash table with open addressing. */
#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/io/graph.h"
#include "host/io/unicode.h"

/* The slot that holds the name, or the empty one where it belongs. */
static uint32_t *slot_of(const xd_vertex_set *set, xd_table_cell name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name.length; i++)
        hash = (hash + (unsigned char)name.start[i]) * 0x9e3779b97f4a7c15;
    for (size_t i = hash >> 32;; i++) {
        uint32_t *slot = &set->slots[i & (set->slot_count - 1)];
        if (!*slot || xd_same_cell(set->names[*slot - 1], name))
            return slot;
    }
}

static void fill_slots(xd_vertex_set *set)
{
    memset(set->slots, 0, set->slot_count * sizeof *set->slots);
    for (size_t i = 0; i < set->count; i++)
        *slot_of(set, set->names[i]) = (uint32_t)i + 1;
}

size_t xd_find_vertex(const xd_vertex_set *set, xd_table_cell name)
{
    return set->count ? (size_t)*slot_of(set, name) - 1 : SIZE_MAX;
}

exadet_status xd_add_vertex(const xd_reader *reader, xd_vertex_set *set, xd_table_cell name)
{
    if (xd_find_vertex(set, name) != SIZE_MAX)
        return EXADET_OK;
    if (set->count == XD_MAX_SIDE)
        return XD_REFUSE_SIZE(reader, NULL, "the graph is past the limit of %d vertices",
                              XD_MAX_SIDE);
    if (2 * set->count == set->slot_count) {
        const xd_table_cell *names = set->names;
        set->slot_count = xd_max(64, 2 * set->slot_count);
        TRY(XD_NEW(set->arena, &set->slots, set->slot_count));
        TRY(XD_NEW(set->arena, &set->names, set->slot_count / 2));
        for (size_t i = 0; i < set->count; i++)
            set->names[i] = names[i];
        fill_slots(set);
    }
    set->names[set->count++] = name;
    *slot_of(set, name) = (uint32_t)set->count;
    return EXADET_OK;
}

/* Shorter names come first, so that numbers are in their order. */
static int compare_names(const void *left, const void *right)
{
    const xd_table_cell *a = left, *b = right;
    return a->length != b->length ? (a->length > b->length) - (a->length < b->length)
                                  : memcmp(a->start, b->start, a->length);
}

/* 007 and 7.0 become 7. */
static xd_table_cell without_zeros(xd_table_cell name)
{
    while (name.length > 1 && name.start[0] == '0' && xd_is_digit(name.start[1]))
        name = (xd_table_cell){name.start + 1, name.length - 1};
    size_t digits = strspn(name.start, XD_DIGITS);
    if (digits && digits < name.length && name.start[digits] == '.' &&
        digits + 1 + strspn(name.start + digits + 1, "0") >= name.length)
        name.length = digits;
    return name;
}

/* Writes the name at *room, and moves that past it. With `folds`, neither case nor zeros count. */
static xd_table_cell normal_form(char **room, xd_table_cell name, bool folds)
{
    name = folds ? without_zeros(name) : name;
    xd_table_cell form = {*room, xd_normalise_name(*room, name.start, name.length, folds)};
    *room += form.length;
    return form;
}

exadet_status xd_match_spellings(exadet_context *context, const char *a, const char *b, bool *same)
{
    XD_ARENA(arena, context);
    xd_table_cell x = {a, strlen(a)}, y = {b, strlen(b)};
    char *room;
    if ((*same = xd_same_cell(x, y)) || context->reading.names == XD_EXACT_NAMES)
        return EXADET_OK;
    TRY(XD_NEW(&arena, &room, XD_NAME_GROWTH * (x.length + y.length) + 1));
    bool folds = context->reading.names == XD_ANY_CASE;
    x = normal_form(&room, without_zeros(x), folds);
    *same = xd_same_cell(x, normal_form(&room, without_zeros(y), folds));
    return EXADET_OK;
}

exadet_status xd_merge_spellings(const xd_reader *reader, const xd_vertex_set *spellings,
                                 xd_vertex_set *vertices, size_t **places)
{
    size_t choice = reader->options->names, bytes = 1;
    xd_vertex_set keys = {vertices->arena};
    xd_table_cell *firsts; /* the first spelling of each key */
    char *room;
    for (size_t i = 0; i < spellings->count; i++)
        bytes += spellings->names[i].length * 3 * XD_NAME_GROWTH;
    TRY(XD_NEW(keys.arena, &room, bytes));
    TRY(XD_NEW(keys.arena, &firsts, spellings->count));
    TRY(XD_NEW(keys.arena, places, spellings->count));
    for (size_t i = 0; i < spellings->count; i++) {
        xd_table_cell name = spellings->names[i];
        xd_table_cell key = choice == XD_EXACT_NAMES ? name : normal_form(&room, name, true);
        size_t place = (*places)[i] = xd_min(xd_find_vertex(&keys, key), keys.count);
        if (place == keys.count) {
            firsts[place] = name;
            TRY(xd_add_vertex(reader, &keys, key));
            TRY(xd_add_vertex(reader, vertices,
                              choice == XD_EXACT_NAMES ? name : without_zeros(name)));
            continue;
        }
        xd_table_cell first = normal_form(&room, firsts[place], false);
        bool is_same = xd_same_cell(first, normal_form(&room, name, false));
        room -= room - first.start;
        if (!choice && !is_same)
            return XD_REFUSE(
                reader, name.start,
                "%s and %s may be one vertex, or two; give --names any-case or --names exact",
                xd_quote_text(firsts[place].start, firsts[place].length).text,
                xd_quote_text(name.start, name.length).text);
    }
    memcpy(firsts, vertices->names, vertices->count * sizeof *firsts);
    qsort(vertices->names, vertices->count, sizeof *vertices->names, compare_names);
    fill_slots(vertices);
    for (size_t i = 0; i < spellings->count; i++)
        (*places)[i] = xd_find_vertex(vertices, firsts[(*places)[i]]);
    return EXADET_OK;
}
