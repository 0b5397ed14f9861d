/* A sparse matrix of words whose entries come and go. Lines are numbered with the rows first. */
#ifndef EXADET_ACTIVE_MATRIX_H
#define EXADET_ACTIVE_MATRIX_H

#include "host/algorithms/sparse/buckets.h"
#include "host/algorithms/sparse/row_index.h"
#include "host/base/sparse.h"

/* A row lists its entries, in any order. A column lists the rows that have had an entry in it, some
 * of them twice, and no values. */
typedef struct {
    uint32_t *others;
    int64_t *values;
    xd_row_index *index; /* of a row, or NULL */
    uint32_t length, room;
    uint32_t count; /* of its entries now */
    bool is_pivotal;
} xd_line;

typedef struct {
    exadet_context *context;
    size_t rows, line_count;
    xd_line *lines;
    xd_buckets by_count; /* the lines with entries, but for those in which no pivot was found */
    size_t live[2];      /* the rows and the columns that have entries */
} xd_active_matrix;

/* The entries are residues in [0, modulus), or for a modulus of 0 are the cells. It must outlive
 * the arena. */
exadet_status xd_new_active_matrix(xd_arena *arena, xd_active_matrix *active,
                                   const exadet_matrix *matrix, uint64_t modulus);

/* Makes room in a line for so many more entries. */
exadet_status xd_grow_line(xd_active_matrix *active, size_t line, size_t more);

/* For a place that has no entry. The caller then relists both lines. */
exadet_status xd_insert_entry(xd_active_matrix *active, uint32_t row, uint32_t col, int64_t value);

/* The place of a column in a row's list, or its length. */
static inline uint32_t xd_find_in_row(const xd_line *row, uint32_t col)
{
    if (row->index) {
        uint32_t slot = *xd_slot_of(row->index, row->others, col);
        return slot ? slot - 1 : row->length;
    }
    enum { RUN = 16 }; /* which the compiler compares in vectors */
    uint32_t at = 0;
    for (; at + RUN <= row->length; at += RUN) {
        const uint32_t *run = row->others + at;
        uint32_t matches = 0;
        _Pragma("GCC unroll 1") for (size_t k = 0; k < RUN; k++) matches += run[k] == col;
        if (matches)
            break;
    }
    while (at < row->length && row->others[at] != col)
        at++;
    return at;
}

/* Gives a row an index, unless it has one with room for so many more entries. */
exadet_status xd_index_row(xd_active_matrix *active, xd_line *row, size_t more);
void xd_drop_index(xd_active_matrix *active, xd_line *row);

/* The last entry takes its place. */
static inline void xd_remove_entry(xd_active_matrix *active, xd_line *row, uint32_t at)
{
    if (row->index) {
        uint32_t *gone = xd_slot_of(row->index, row->others, row->others[at]);
        *xd_slot_of(row->index, row->others, row->others[row->length - 1]) = at + 1;
        *gone = XD_GONE;
    }
    active->live[1] -= --active->lines[row->others[at]].count == 0;
    active->live[0] -= (row->count = --row->length) == 0;
    row->others[at] = row->others[row->length];
    row->values[at] = row->values[row->length];
}

static inline void xd_relist(xd_active_matrix *active, size_t line)
{
    xd_unlist(&active->by_count, line);
    if (active->lines[line].count)
        xd_enlist(&active->by_count, line, active->lines[line].count);
}

void xd_free_line(xd_active_matrix *active, size_t line);

/* The live lines: the rows in this order, and column j at places[j]. */
exadet_status xd_store_active_rows(xd_arena *arena, exadet_matrix **result,
                                   const xd_active_matrix *active, const size_t *rows,
                                   const size_t *places);

#endif
