/* Open addressing, at most half full. The first slot to try is the top bits of the hash, so growing
 * reads no record, and most mismatches read none either. */
#include "host/base/hash_table.h"

#include <string.h>

#include "host/base/context.h"
#include "host/base/random.h"

enum { LEAST_BITS = 4, TAG_BITS = 32 };

static exadet_status grow(xd_hash_table *table)
{
    xd_hash_table old __attribute__((cleanup(xd_release_table))) = *table;
    size_t bits = xd_max(old.slot_bits + 1, LEAST_BITS), slots = (size_t)1 << bits;
    table->arena.newest = NULL;
    if (bits > TAG_BITS)
        return xd_out_of_memory(old.arena.context, (double)(slots * table->size * 4));
    table->slot_bits = bits;
    TRY(XD_NEW(&table->arena, &table->records, slots / 2 * table->size));
    TRY(XD_NEW(&table->arena, &table->slots, slots));
    memset(table->slots, 0, slots * sizeof *table->slots);
    if (old.count == 0)
        return EXADET_OK;
    memcpy(table->records, old.records, old.count * old.size * sizeof *old.records);
    for (size_t k = 0; k < slots / 2; k++) {
        size_t at = old.slots[k] >> (64 - bits);
        while (old.slots[k] && table->slots[at])
            at = (at + 1) & (slots - 1);
        table->slots[at] |= old.slots[k];
    }
    return EXADET_OK;
}

exadet_status xd_look_up(xd_hash_table *table, uint64_t **record, const uint64_t *key)
{
    uint64_t hash = 0;
    if (2 * table->count + 1 >= (size_t)1 << table->slot_bits)
        TRY(grow(table));
    for (size_t i = 0; i < table->key_words; i++) {
        hash ^= key[i];
        hash = xd_random(&hash);
    }
    size_t at = hash >> (64 - table->slot_bits), mask = ((size_t)1 << table->slot_bits) - 1;
    for (; table->slots[at]; at = (at + 1) & mask) {
        size_t same = 0;
        if ((table->slots[at] ^ hash) >> TAG_BITS)
            continue;
        *record = table->records + ((uint32_t)table->slots[at] - 1) * table->size;
        while (same < table->key_words && (*record)[same] == key[same])
            same++;
        if (same == table->key_words)
            return EXADET_OK;
    }
    *record = table->records + table->count * table->size;
    for (size_t i = 0; i < table->size; i++)
        (*record)[i] = i < table->key_words ? key[i] : 0;
    table->slots[at] = (hash >> TAG_BITS << TAG_BITS) | ++table->count;
    return EXADET_OK;
}
