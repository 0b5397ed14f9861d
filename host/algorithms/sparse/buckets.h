/* Items in lists by a small key, so that one with the least key is found at once. */
#ifndef EXADET_BUCKETS_H
#define EXADET_BUCKETS_H

#include <string.h>

#include "host/base/arena.h"
#include "host/base/context.h"

static const uint32_t XD_NO_ITEM = UINT32_MAX;

typedef struct {
    uint32_t *first;                 /* for each key */
    uint32_t *next, *previous, *key; /* for each item; the key is XD_NO_ITEM if it is in no list */
    size_t listed, least;            /* no list below the least has an item */
} xd_buckets;

static inline exadet_status xd_new_buckets(xd_arena *arena, xd_buckets *buckets, size_t items,
                                           size_t keys)
{
    uint32_t *all;
    TRY(XD_NEW(arena, &all, keys + 3 * items));
    memset(all, 0xff, (keys + 3 * items) * sizeof *all);
    *buckets = (xd_buckets){.first = all,
                            .next = all + keys,
                            .previous = all + keys + items,
                            .key = all + keys + 2 * items,
                            .least = keys};
    return EXADET_OK;
}

/* The item need not be in a list. */
static inline void xd_unlist(xd_buckets *buckets, size_t item)
{
    uint32_t before = buckets->previous[item], after = buckets->next[item];
    if (buckets->key[item] == XD_NO_ITEM)
        return;
    *(before == XD_NO_ITEM ? &buckets->first[buckets->key[item]] : &buckets->next[before]) = after;
    if (after != XD_NO_ITEM)
        buckets->previous[after] = before;
    buckets->key[item] = XD_NO_ITEM;
    buckets->listed--;
}

static inline void xd_enlist(xd_buckets *buckets, size_t item, size_t key)
{
    uint32_t after = buckets->next[item] = buckets->first[key];
    if (after != XD_NO_ITEM)
        buckets->previous[after] = (uint32_t)item;
    buckets->previous[item] = XD_NO_ITEM;
    buckets->first[key] = (uint32_t)item;
    buckets->key[item] = (uint32_t)key;
    buckets->listed++;
    buckets->least = xd_min(buckets->least, key);
}

/* Takes out an item with the least key. XD_NO_ITEM if there is none. */
static inline uint32_t xd_take_least(xd_buckets *buckets)
{
    if (buckets->listed == 0)
        return XD_NO_ITEM;
    while (buckets->first[buckets->least] == XD_NO_ITEM)
        buckets->least++;
    uint32_t item = buckets->first[buckets->least];
    xd_unlist(buckets, item);
    return item;
}

#endif
