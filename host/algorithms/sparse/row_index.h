/* A hash table from the columns of a long row to their places in it. With one, a short pivot's row
 * updates the long one without reading all of it.
 *
 * The slot of an entry that is gone stays in use, until another entry takes it or the table is made
 * anew. At most half of the slots are in use. */
#ifndef EXADET_ROW_INDEX_H
#define EXADET_ROW_INDEX_H

#include <stddef.h>
#include <stdint.h>

static const uint32_t XD_GONE = UINT32_MAX;

typedef struct {
    uint32_t bits, used;
    uint32_t slots[]; /* 2^bits of them, each 1 + a place, XD_GONE, or 0 */
} xd_row_index;

static inline size_t xd_index_bytes(uint32_t bits)
{
    return sizeof(xd_row_index) + (sizeof(uint32_t) << bits);
}

/* Fibonacci hashing spreads runs of columns evenly. */
static inline uint32_t xd_first_slot(const xd_row_index *index, uint32_t col)
{
    return col * 2654435769U >> (32 - index->bits);
}

static inline uint32_t xd_next_slot(const xd_row_index *index, uint32_t slot)
{
    return (slot + 1) & ((1U << index->bits) - 1);
}

static inline void xd_index_place(xd_row_index *index, uint32_t col, uint32_t place)
{
    uint32_t slot = xd_first_slot(index, col);
    while (index->slots[slot] && index->slots[slot] != XD_GONE)
        slot = xd_next_slot(index, slot);
    index->used += index->slots[slot] == 0;
    index->slots[slot] = place + 1;
}

/* The slot of a column of the row's list; or one that is 0. */
static inline uint32_t *xd_slot_of(xd_row_index *index, const uint32_t *columns, uint32_t col)
{
    uint32_t slot = xd_first_slot(index, col);
    while (index->slots[slot] &&
           (index->slots[slot] == XD_GONE || columns[index->slots[slot] - 1] != col))
        slot = xd_next_slot(index, slot);
    return &index->slots[slot];
}

#endif
