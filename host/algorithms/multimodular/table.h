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
    double unlucky_bits; /* bounds the product of the primes that a task may reject */
    bool in_turn;        /* the task has room for one prime at a time, which all threads share */
    xd_job *keeper;      /* if rows go into its checkpoint */
    xd_subject subject;
} xd_table;

/* For `width` integers of magnitude up to 2^bits. Declines if there are not primes enough. */
exadet_status xd_new_table(xd_job *job, xd_arena *arena, xd_table *table, size_t width,
                           double bits);

/* The memory of such a table and of its integers. */
double xd_table_bytes(size_t width, double bits);

/* Takes the rows that the checkpoint has for the job's subject, and keeps later ones there. */
exadet_status xd_recall_table(xd_job *job, xd_table *table);

/* A lower bound on the primes that are still needed, and 0 when none is. */
size_t xd_table_wanted(const xd_table *table);

bool xd_table_has(const xd_table *table, uint32_t prime);
void xd_table_add(xd_table *table, uint32_t prime, const int32_t *residues);

/* Computes one row, or returns false for a prime that cannot be used. */
typedef bool xd_row_task(void *shared, int32_t *row, uint32_t prime, const xd_core *core);

/* Fills the rest of the table, on all threads. During an order, the other ranks call the second. */
exadet_status xd_fill_table(xd_job *job, xd_table *table, xd_row_task *task, void *shared);
exadet_status xd_help_fill_table(xd_job *job, size_t width, bool in_turn, xd_row_task *task,
                                 void *shared);

/* The first rows x cols integers, by rows. */
exadet_status xd_table_solve(xd_job *job, xd_arena *arena, const xd_table *table,
                             exadet_matrix **result, size_t rows, size_t cols);

#endif
