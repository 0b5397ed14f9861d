/* Records of a fixed number of words, found by their first words. They stay in the order in which
 * they were added. */
#ifndef EXADET_HASH_TABLE_H
#define EXADET_HASH_TABLE_H

#include "host/base/arena.h"

typedef struct {
    xd_arena arena;         /* the caller sets this and the two sizes, and zeros for the rest */
    size_t key_words, size; /* of a record */
    uint64_t *records;
    size_t count;
    uint64_t *slots; /* each is 0, or the high half of a hash above 1 + the number of a record */
    size_t slot_bits;
} xd_hash_table;

static inline void xd_release_table(xd_hash_table *table)
{
    xd_arena_release(&table->arena);
}

/* The record with this key, until the next call. A new one has zeros after its key. */
exadet_status xd_look_up(xd_hash_table *table, uint64_t **record, const uint64_t *key);

#endif
