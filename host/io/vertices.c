/* The names of a graph's vertices, in a hash table with open addressing. */
#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/io/graph.h"
#include "host/io/unicode.h"

/* A byte that is not UTF-8 counts as a character. */
static uint32_t next_character(const char **at, bool ignores_case)
{
    uint32_t code = (unsigned char)**at;
    if (ignores_case && xd_decode_utf8(*at, &code)) {
        *at += xd_decode_utf8(*at, &code);
        return xd_lower_case(code >= 0xff01 && code <= 0xff5e ? code - 0xfee0
                                                              : code); /* fullwidth */
    }
    return (unsigned char)*(*at)++;
}

static bool are_same(xd_table_cell a, xd_table_cell b, bool ignores_case)
{
    const char *x = a.start, *y = b.start;
    while (x < a.start + a.length && y < b.start + b.length)
        if (next_character(&x, ignores_case) != next_character(&y, ignores_case))
            return false;
    return x >= a.start + a.length && y >= b.start + b.length;
}

/* The slot that holds the name, or the empty one where it belongs. */
static uint32_t *slot_of(const xd_vertex_set *set, xd_table_cell name)
{
    uint64_t hash = 0;
    for (const char *at = name.start; at < name.start + name.length;)
        hash = (hash + next_character(&at, set->ignores_case)) * 0x9e3779b97f4a7c15;
    for (size_t i = hash >> 32;; i++) {
        uint32_t *slot = &set->slots[i & (set->slot_count - 1)];
        if (!*slot || are_same(set->names[*slot - 1], name, set->ignores_case))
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
        return XD_REFUSE_SIZE(reader, name.start, "the graph is past the limit of %d vertices",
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

static int compare_names(const void *left, const void *right)
{
    const xd_table_cell *a = left, *b = right;
    return a->length != b->length ? (a->length > b->length) - (a->length < b->length)
                                  : memcmp(a->start, b->start, a->length);
}

void xd_sort_vertices(xd_vertex_set *set)
{
    if (set->count == 0)
        return;
    qsort(set->names, set->count, sizeof *set->names, compare_names);
    fill_slots(set);
}

static bool has_separate_accent(const char *at, const char *end)
{
    uint32_t code;
    return at < end && xd_decode_utf8(at, &code) && xd_is_combining(code);
}

/* Whether `whole` has an accented letter wherever `split` has a letter and separate accents. */
static bool may_compose_to(xd_table_cell split, xd_table_cell whole)
{
    const char *x = split.start, *x_end = x + split.length, *y = whole.start,
               *y_end = y + whole.length;
    while (x < x_end && y < y_end) {
        uint32_t base = next_character(&x, true), letter = next_character(&y, true);
        bool is_accented = has_separate_accent(x, x_end);
        while (has_separate_accent(x, x_end))
            next_character(&x, true);
        if (is_accented ? letter < 0xc0 || letter == base : letter != base)
            return false;
    }
    return x >= x_end && y >= y_end;
}

static void check_accents(const xd_reader *reader, const xd_vertex_set *set)
{
    enum { MOST_TRIED = 256 }; /* as each is compared with every name */
    for (size_t i = 0, tried = 0; i < set->count && tried < MOST_TRIED; i++) {
        xd_table_cell name = set->names[i];
        const char *at = name.start, *end = at + name.length;
        while (at < end && !has_separate_accent(at, end))
            at++;
        tried += at < end;
        for (size_t j = 0; at < end && j < set->count; j++)
            if (may_compose_to(name, set->names[j]))
                XD_WARN(reader, name.start,
                        "%s and %s are read as two vertices, as their accents are encoded "
                        "differently; respell one, or give --names exact",
                        xd_quote_text(name.start, name.length).text,
                        xd_quote_text(set->names[j].start, set->names[j].length).text);
    }
}

exadet_status xd_check_spellings(const xd_reader *reader, const xd_vertex_set *set)
{
    XD_ARENA(arena, reader->context);
    xd_vertex_set folded = {.arena = &arena, .ignores_case = true};
    if (reader->options->names == XD_EXACT_NAMES)
        return EXADET_OK;
    check_accents(reader, set);
    for (size_t i = 0; i < set->count; i++) {
        xd_table_cell name = set->names[i];
        name.length -= name.length > 2 && name.start[name.length - 1] == '.';
        size_t twin = xd_find_vertex(&folded, name);
        if (twin != SIZE_MAX && name.length > 1) /* A and a are often meant as two */
            XD_WARN(reader, name.start,
                    "%s and %s are read as two vertices; give --names exact or --names any-case",
                    xd_quote_text(folded.names[twin].start, folded.names[twin].length).text,
                    xd_quote_text(name.start, set->names[i].length).text);
        TRY(xd_add_vertex(reader, &folded, name));
    }
    return EXADET_OK;
}
