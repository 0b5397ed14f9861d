#include "host/algorithms/sparse/peeling.h"

#include "host/algorithms/sparse/buckets.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"

enum { UNKNOWN, IN_CORE, PIVOTAL };

typedef struct {
    const xd_zmod *ring;
    xd_sparse_rows matrix, transpose;
    bool is_prime;
    uint8_t *rows, *cols; /* their states */
    uint32_t *unknowns;   /* in each row */
    xd_buckets by_unknowns;
    uint32_t *
        ready; /* the rows with one, first in and first out, which keeps the substitution shallow */
    size_t taken, readied;
} search;

static bool may_be_pivot(const search *work, uint64_t residue)
{
    return work->is_prime || mpn_gcd_1(&residue, 1, work->ring->word) == 1;
}

static void file_row(search *work, uint32_t row)
{
    xd_unlist(&work->by_unknowns, row);
    if (work->unknowns[row] == 1)
        work->ready[work->readied++] = row;
    else if (work->unknowns[row] > 1)
        xd_enlist(&work->by_unknowns, row, work->unknowns[row]);
}

static void make_known(search *work, size_t col, uint8_t state)
{
    work->cols[col] = state;
    XD_EACH_RESIDUE (at, work->transpose, col) {
        work->unknowns[work->transpose.columns[at]]--;
        file_row(work, work->transpose.columns[at]);
    }
}

/* The shortest column, so that those which go to the core free the most rows. SIZE_MAX for none. */
static size_t choose_column(const search *work, size_t row)
{
    size_t best = SIZE_MAX, least = SIZE_MAX;
    XD_EACH_RESIDUE (at, work->matrix, row) {
        size_t col = work->matrix.columns[at],
               length = work->transpose.starts[col + 1] - work->transpose.starts[col];
        if (work->cols[col] == UNKNOWN && length < least &&
            may_be_pivot(work, work->matrix.residues[at])) {
            best = col;
            least = length;
        }
    }
    return best;
}

static void take_pivots(search *work, xd_peeling *found)
{
    for (uint32_t row = 0; row < work->matrix.rows; row++) {
        work->unknowns[row] = (uint32_t)(work->matrix.starts[row + 1] - work->matrix.starts[row]);
        file_row(work, row);
    }
    for (;;) {
        uint32_t row = work->taken < work->readied ? work->ready[work->taken++]
                                                   : xd_take_least(&work->by_unknowns);
        if (row == XD_NO_ITEM || xd_is_halted(work->ring->core, 1000))
            return;
        size_t col = work->unknowns[row] ? choose_column(work, row) : SIZE_MAX;
        if (col == SIZE_MAX)
            continue;
        work->rows[row] = PIVOTAL;
        found->rows[found->pivots] = row;
        found->cols[found->pivots++] = col;
        XD_EACH_RESIDUE (at, work->matrix, row)
            if (work->cols[work->matrix.columns[at]] == UNKNOWN)
                make_known(work, work->matrix.columns[at],
                           work->matrix.columns[at] == col ? PIVOTAL : IN_CORE);
    }
}

static void list_others(size_t *list, const uint8_t *states, size_t count)
{
    for (size_t line = 0; line < count; line++)
        if (states[line] != PIVOTAL)
            *list++ = line;
}

exadet_status xd_peel(const xd_zmod *ring, xd_arena *arena, xd_peeling *found,
                      xd_sparse_rows matrix, xd_sparse_rows transpose, bool takes_pivots)
{
    XD_ARENA(scratch, ring->job->context);
    size_t m = matrix.rows, n = matrix.cols;
    search work = {.ring = ring,
                   .matrix = matrix,
                   .transpose = transpose,
                   .is_prime = xd_is_prime_modulus(ring->value)};
    *found = (xd_peeling){0};
    TRY(XD_NEW(arena, &found->rows, m));
    TRY(XD_NEW(arena, &found->cols, n));
    TRY(XD_NEW(&scratch, &work.rows, m + n));
    TRY(XD_NEW(&scratch, &work.unknowns, 2 * m));
    TRY(xd_new_buckets(&scratch, &work.by_unknowns, m, n + 1));
    memset(work.rows, UNKNOWN, m + n);
    work.cols = work.rows + m;
    work.ready = work.unknowns + m;
    if (takes_pivots)
        take_pivots(&work, found);
    list_others(found->rows + found->pivots, work.rows, m);
    list_others(found->cols + found->pivots, work.cols, n);
    return xd_poll(ring->job);
}
