/* Many integers modulo the same primes, gathered until they are all determined. */
#ifndef EXADET_TABLE_H
#define EXADET_TABLE_H

#include "host/base/job.h"
#include "host/base/matrix.h"

typedef struct {
    size_t next; /* the first prime on the job's list that has not been taken */
    size_t count, capacity;
    uint32_t *primes, reserved;
    xd_block residues; /* a row for each prime */
    double missing_bits;
} xd_table;

/* For `width` integers of magnitude up to 2^bits. Declines if there are not primes enough. */
exadet_status xd_new_table(xd_job *job, xd_arena *arena, xd_table *table, size_t width,
                           double bits);

/* A lower bound on the primes that are still needed, and 0 when none is. */
size_t xd_table_wanted(const xd_table *table);

void xd_table_add(xd_table *table, uint32_t prime, const int32_t *residues);

/* Computes one row, or returns false for a prime that cannot be used. */
typedef bool xd_row_task(void *shared, int32_t *row, uint32_t prime, const xd_core *core);

/* Fills the rest of the table, on all threads. */
exadet_status xd_fill_table(xd_job *job, xd_table *table, xd_row_task *task, void *shared);

/* The first rows x cols integers, by rows. */
exadet_status xd_table_solve(xd_job *job, xd_arena *arena, const xd_table *table,
                             exadet_matrix **result, size_t rows, size_t cols);

#endif
