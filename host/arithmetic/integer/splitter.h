/* The diagonal blocks that the zeros of a matrix show. Each operation splits its matrix here, and
 * visits the parts with a function that solves one and adds it to the answer. */
#ifndef EXADET_SPLITTER_H
#define EXADET_SPLITTER_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    size_t *rows, *cols;
    size_t row_count, col_count;

    /* For a sparse matrix: column j is the part's column places[j] - first_place, if it has one. */
    const size_t *places;
    size_t first_place;
} xd_split_part;

enum {
    /* Zeros on both sides of the blocks. The lines of each are in order, and a line of zeros is a
     * part with no lines of the other kind. */
    XD_DIRECT_SUM = 0,
    XD_TRIANGULAR = 1, /* zeros on one side only; for a square matrix */
    XD_SIMILAR = 2,    /* with either: row i and column i stay together */
};

typedef struct {
    unsigned kind;
    xd_split_part *parts; /* may be NULL for a dense matrix that is one triangular block */
    size_t count;
    int sign; /* if triangular: det = sign * the product of the parts'; 0 if no term is nonzero */
    bool is_settled; /* a visitor sets it so that no more parts are visited */
} xd_split;

/* The matrix may be sparse. */
exadet_status xd_split_matrix(xd_job *job, xd_arena *arena, xd_split *split,
                              const exadet_matrix *matrix, unsigned kind);

/* A matrix with a summand of another shape is singular. */
bool xd_has_square_parts(const xd_split *split);

/* The block is held as the matrix is, and may be the matrix itself. */
exadet_status xd_get_part(xd_arena *arena, const exadet_matrix **block, const exadet_matrix *matrix,
                          const xd_split_part *part);

typedef exadet_status xd_part_visitor(xd_job *job, void *shared, const xd_split_part *part);

/* Each part gets its share of the progress. The largest goes last: a zero may spare it, and the
 * report is then about it. */
exadet_status xd_visit_parts(xd_job *job, const xd_split *split, xd_part_visitor *visit,
                             void *shared);

#endif
