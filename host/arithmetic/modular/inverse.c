#include "host/arithmetic/modular/inverse.h"

#include <string.h>

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { TASK_ROWS = 32 };

typedef struct {
    xd_inverse *inverse;
    xd_block wide;
    size_t *columns; /* where each row of the echelon form has its pivot */
} unpacking;

static void append_identity(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const unpacking *work = shared;
    size_t n = work->wide.rows;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, n); i++) {
        int32_t *row = xd_row(work->wide, i);
        memset(row + n, 0, n * sizeof *row);
        row[n + i] = 1;
    }
}

static void unpack_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const unpacking *work = shared;
    size_t n = work->wide.rows;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, n); i++) {
        int32_t *to = work->inverse->entries + work->columns[i] * n;
        if (i < work->inverse->rank)
            xd_canonical(to, xd_row(work->wide, i) + n, n, work->inverse->prime);
        else
            memset(to, 0, n * sizeof *to);
    }
}

/* An invertible submatrix has no zero column in its inverse. */
static size_t find_free_row(const xd_inverse *inverse, size_t order)
{
    for (size_t col = order; col-- > 0;) {
        size_t row = 0;
        while (row < order && inverse->entries[row * order + col] == 0)
            row++;
        if (row == order)
            return col;
    }
    return 0;
}

exadet_status xd_invert(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                        const exadet_matrix *matrix, uint32_t prime)
{
    size_t n = matrix->rows, tasks = xd_ceil_div(n, TASK_ROWS);
    *inverse = (xd_inverse){.prime = prime};
    TRY(XD_NEW(arena, &inverse->entries, n * n));

    XD_ARENA(scratch, job->context);
    unpacking work = {.inverse = inverse};
    xd_lu lu;
    TRY(xd_new_block(&scratch, &work.wide, n, 2 * n));
    TRY(XD_NEW(&scratch, &work.columns, n));
    TRY(xd_new_lu(job, &scratch, &lu, n));
    xd_step(job, xd_invert_seconds(job, n, prime));
    xd_reduce_once(job->core, matrix, prime, work.wide);
    xd_parallel(job->core, tasks, append_identity, &work);
    lu.augmented = n;
    lu.triangular = true;
    xd_lu_decompose(job->core, &lu, work.wide, prime);
    TRY(xd_poll(job));

    inverse->rank = lu.rank;
    inverse->det = xd_mod(lu.det, prime);
    xd_lu_columns(&lu, work.columns, n);
    xd_parallel(job->core, tasks, unpack_rows, &work);
    if (inverse->rank < n) {
        inverse->free_column = work.columns[inverse->rank];
        inverse->free_row = find_free_row(inverse, n);
    }
    return EXADET_OK;
}

double xd_invert_seconds(const xd_job *job, size_t order, uint32_t prime)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, threads = n < costs->parallel_order ? 1 : (double)job->core->threads;
    const xd_kernels *kernels = job->core->kernels;
    return n * n *
               (n / xd_product_rate(kernels, prime) + costs->inverse_entry_macs / kernels->rate) /
               threads +
           n * job->tuning->pivot_seconds;
}
