/* Elimination on any device, and for residues of any width: block LU or the inverse, by recursion
 * on the rows.
 *
 * Each level of LU factors [A11 A12; A21 A22] as [A11 0; A21 S] [I U; 0 I], in place. Keeping the
 * identity blocks in U leaves no triangular systems to solve, so all the work is in matrix
 * products, and it is still n^3 / 3 multiply-adds for a square matrix.
 *
 * The inverse is the same recursion on whole rows, in n^3: once a column has a pivot, its place
 * holds the column of the inverse for that pivot's row. Columns are exchanged to find pivots, and
 * rows that have none move to the end.
 *
 * A factored inverse takes half as long. It is [A11^-1 U; A21 S^-1], for the top level of LU, and
 * multiplying a vector by A^-1 takes one product with each of those four blocks. */
#ifndef EXADET_ELIMINATION_H
#define EXADET_ELIMINATION_H

#include "host/base/arena.h"
#include "host/base/job.h"
#include "host/runtime/shared_rows.h"

/* What one device holds: some planes of a batch. */
typedef struct {
    xd_device *device;
    xd_batch batch;
    size_t plane, row;  /* the first of each that it has */
    xd_batch factor;    /* base_rows x base_rows, for each plane */
    xd_batch spare;     /* one row */
    xd_batch multiples; /* for an inverse: the larger half of the rows by as many columns */
} xd_part;

typedef struct xd_elimination xd_elimination;

/* For the LU of a single part. The first may take over a panel in which the device has asked for a
 * lower one. The others are told of each operation on rows, before it is done. */
typedef struct {
    bool (*takes_panel)(xd_elimination *work, size_t *rank, xd_share rows, size_t col, size_t end);
    void (*exchange)(const xd_elimination *work, size_t i, size_t k);
    void (*subtract)(const xd_elimination *work, xd_share rows, xd_batch multiples,
                     xd_share pivots);
    void (*divide)(const xd_elimination *work, xd_share rows, xd_batch factor);
} xd_elimination_hooks;

/* Several planes go in step, so they are square, and a singular one gives only its determinant. */
struct xd_elimination {
    const xd_core *core;
    const xd_elimination_hooks *hooks; /* may be NULL */
    xd_part *parts;
    size_t part_count, planes, rows, cols;
    size_t base_rows;
    size_t split; /* unless 0: the order of A11, for a factored inverse on CPUs */
    size_t
        augmented;   /* the last this many columns hold no pivots; only with a ring as the device */
    bool triangular; /* and they are square and lower triangular, which saves work */
    bool inverts;
    bool wants_only_det;  /* so it stops at a row with no pivot, and the rank may be too low */
    bool wants_only_rank; /* so U is left unfinished */
    uint32_t root; /* unless 0, `primes` holds powers of this prime, and the rank is modulo it */
    const uint32_t
        *primes;    /* NULL for a device with a modulus of its own, which keeps the det too */
    int32_t *found; /* room for 1 + base_rows numbers for each plane */

    size_t *swaps;   /* [planes][cols]: step i exchanged the columns i and swaps[i] */
    size_t *origins; /* where each row came from; may be NULL */
    int32_t *dets;   /* of each plane, if they are square */
    size_t rank;
    size_t first_col; /* an inverse leaves the columns before this one as they are */
    size_t last_swap; /* no later step exchanged anything */
    bool has_rest;   /* a row had no unit and was not zero; such rows become the Schur complement */
    bool has_failed; /* a device has, and says so when it is next waited for */
};

/* With its columns exchanged, the matrix has the reduced echelon form [I U]. LU leaves U in its
 * place: in the first `rank` rows, from column `rank`. A singular matrix gets a whole inverse
 * even if a factored one was asked for, or on shared rows a rank of 0. It allocates nothing. */
void xd_eliminate(xd_elimination *work);

/* The recursion itself. It finds pivots for these rows in the columns from `col` on, and returns
 * how many; their rows end up first. All the rows are zero from column `end` on. */
size_t xd_reduce_rows(xd_elimination *work, xd_share rows, size_t col, size_t end);

/* The columns in their order after the exchanges: first those with pivots. */
void xd_order_columns(size_t *columns, size_t count, const size_t *swaps, size_t rank);

/* How many of these rows the recursion takes first; 0 if they are one panel. */
size_t xd_upper_rows(const xd_elimination *work, size_t count);

void xd_exchange_rows(const xd_elimination *work, size_t i, size_t k, size_t first_col);

static inline xd_batch xd_part_window(const xd_part *part, xd_share rows, size_t col, size_t cols)
{
    return xd_columns(xd_rows(part->batch, rows.first - part->row, rows.count), col, cols);
}

/* elimination_parts.c: eliminations on the job's devices. */

/* One plane, whose rows so many devices share; see shared_rows.h. The caller has set `rows`,
 * `inverts`, and `cols` unless it is square. The plane belongs to `arena`, and all else to
 * `scratch`.
 */
exadet_status xd_new_elimination(xd_job *job, xd_arena *arena, xd_arena *scratch,
                                 xd_elimination *work, size_t width, size_t holders);

/* A model of its time on the job's GPUs. */
double xd_gpu_elimination_seconds(const xd_job *job, xd_elimination_shape shape, size_t holders);

/* The most rows up to `most` for a panel, which may not reach into a second stripe. */
static inline size_t xd_panel_rows(const xd_device *device, size_t most)
{
    while (device->stripe % most)
        most--;
    return most;
}

/* As many planes as the devices work best with, up to `most`. */
exadet_status xd_new_eliminations(xd_job *job, xd_arena *arena, xd_elimination *work, size_t order,
                                  size_t most);

/* Deals `count` planes to the parts, which have room for them. `full` is as it was made. */
void xd_deal_planes(xd_elimination *work, const xd_elimination *full, size_t count);

/* Fills one of a part's planes with the matrix plus `shift` times I. */
exadet_status xd_load_plane(xd_job *job, const xd_part *part, size_t plane,
                            const exadet_matrix *matrix, uint32_t prime, int32_t shift);

/* Reduces the rows of the same matrix from `first` on, as many as `to` has. */
void xd_reduce_shifted(const xd_core *core, xd_block to, const exadet_matrix *matrix, size_t first,
                       uint32_t prime, int32_t shift);

/* Fetches a window of a single plane, as [rows.count][cols]. */
exadet_status xd_fetch_window(xd_job *job, const xd_elimination *work, int32_t *to, xd_share rows,
                              size_t col, size_t cols);

#endif
