/* The form fixes its pivots, which may fill in badly. A few null vectors from any other pivots give
 * it too: the free columns are the rightmost that are independent in them. With many null vectors
 * that is a large dense matrix, and the form's own pivots get their turn first. */
#include "host/algorithms/sparse/sparse_echelon.h"

#include <math.h>

#include "host/base/budget.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/runtime/planner.h"

typedef struct {
    xd_zmod *ring;
    xd_arena *arena;
    xd_sparse_echelon *form;
    const exadet_matrix *matrix;
    const xd_sparse_kernel *kernel;
    size_t first_wanted;
} problem;

/* The null vectors as rows, with the last column first. */
static exadet_status new_reversed_vectors(const problem *work, xd_arena *arena, xd_zmod_mat *rows)
{
    xd_zmod *ring = work->ring;
    XD_ARENA(scratch, ring->job->context);
    size_t n = work->matrix->cols, nullity = n - work->kernel->rank, *swaps;
    xd_zmod_mat vectors;
    TRY(xd_get_null_vectors(ring, &scratch, &vectors, work->kernel, nullity));
    TRY(XD_NEW(&scratch, &swaps, n / 2));
    for (size_t j = 0; j < n / 2; j++)
        swaps[j] = n - 1 - j;
    xd_zmod_swap_rows(ring, vectors, swaps, (xd_share){0, n / 2}, XD_FORWARDS);
    TRY(xd_allocate_zmod_mat(ring, arena, rows, nullity, n));
    xd_zmod_transpose(ring, *rows, vectors);
    return EXADET_OK;
}

static exadet_status by_null_vectors(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    xd_zmod *ring = work->ring;
    xd_sparse_echelon *form = work->form;
    size_t n = work->matrix->cols, r = form->rank = work->kernel->rank, nullity = n - r, terms = 0,
           *list;
    xd_zmod_mat rows;
    xd_zmod_lu lu;
    *is_answered = true;
    TRY(new_reversed_vectors(work, &scratch, &rows));
    TRY(xd_zmod_rref(ring, &scratch, &lu, rows));
    TRY(XD_NEW(&scratch, &list, n));
    TRY(XD_NEW(work->arena, &form->cols, n));
    for (size_t k = 0; k < nullity; k++)
        list[k] = n - 1 - lu.columns[k];
    xd_complete_list(list, nullity, n);
    for (size_t k = 0; k < n; k++)
        form->cols[k] = list[(k + nullity) % n];
    for (size_t j = 0; j < nullity; j++)
        for (size_t k = 0; list[j] >= work->first_wanted && k < n; k++)
            terms += xd_zmod_word(ring, rows, nullity - 1 - j, k) != 0;
    TRY(xd_new_sparse_rows(work->arena, &form->combinations, nullity, r, terms));
    for (size_t j = 0; j < nullity; j++) {
        xd_begin_sparse_row(&form->combinations);
        for (size_t i = 0; list[j] >= work->first_wanted && i < r; i++)
            xd_add_residue(&form->combinations, i,
                           xd_word_negative(ring, xd_zmod_word(ring, rows, nullity - 1 - j,
                                                               n - 1 - form->cols[i])));
    }
    return xd_zmod_poll(ring);
}

static double null_vectors_seconds(const problem *work)
{
    const double ENTRY_SECONDS = 6e-9; /* for the passes over them */
    const xd_job *job = work->ring->job;
    size_t n = work->matrix->cols, nullity = n - work->kernel->rank;
    double entries = (double)(n * nullity);
    if (!xd_fits(job->context, 3 * (double)xd_zmod_shape(work->ring, n, nullity).plane_bytes))
        return INFINITY;
    return entries * ENTRY_SECONDS +
           (entries * (double)nullity / xd_zmod_rate(job, work->ring->value) +
            (double)xd_cell_count(work->matrix) * xd_term_seconds(work->ring, nullity)) /
               (double)job->core->threads;
}

static exadet_status by_leftmost_pivots(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    double seconds = job->tuning->ordering_share * null_vectors_seconds(work) /
                     xd_route_seconds(job, XD_BY_LEFTMOST, 1);
    if (xd_is_markowitz_modulus(work->ring->value))
        TRY(xd_take_leftmost_pivots(work->ring, work->arena, work->form, work->matrix,
                                    work->first_wanted, seconds));
    *is_answered = work->form->cols;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_LEFTMOST, .shortcut = by_leftmost_pivots},
    {XD_BY_NULL_VECTOR, .shortcut = by_null_vectors},
};

exadet_status xd_find_sparse_echelon(xd_zmod *ring, xd_arena *arena, xd_sparse_echelon *form,
                                     const exadet_matrix *matrix, const xd_sparse_kernel *kernel,
                                     size_t first_wanted)
{
    problem work = {.ring = ring,
                    .arena = arena,
                    .form = form,
                    .matrix = matrix,
                    .kernel = kernel,
                    .first_wanted = first_wanted};
    *form = (xd_sparse_echelon){0};
    return XD_TAKE_FIRST(ring->job, ROUTES, &work);
}
