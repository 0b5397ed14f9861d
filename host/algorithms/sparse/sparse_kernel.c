/* The core of a boundary matrix is large, and has a low rank. So it is never formed: a few random
 * combinations of its rows give a lower bound on that rank, and their null vectors. One pass shows
 * that the whole core takes those to zero, which proves the rank. */
#include "host/algorithms/sparse/sparse_kernel.h"

#include <math.h>

#include "host/algorithms/sparse/wiedemann.h"
#include "host/base/random.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { FIRST_COMBINATIONS = 64, LONG_COMBINATIONS = 1024, SPARE_BITS = 16 };

typedef struct {
    xd_zmod *ring;
    xd_arena *arena;
    xd_sparse_kernel *kernel;
    unsigned wants;
    size_t most_rank;    /* of the core, beyond which its elimination is given up */
    size_t combinations; /* to try next */
} problem;

static void fill_randomly(const xd_zmod *ring, xd_zmod_mat strip, size_t first, const void *seed)
{
    uint64_t state = *(const uint64_t *)seed + xd_random(&(uint64_t){first});
    for (size_t i = 0; i < strip.rows; i++)
        for (size_t j = 0; j < strip.cols; j += ring->form == XD_IN_BITS ? 64 : 1) {
            uint64_t word = xd_random(&state);
            if (ring->form == XD_IN_BITS)
                ((uint64_t *)xd_zmod_at(strip, i, 0))[j / 64] = word;
            else
                xd_zmod_set_word(ring, strip, i, j,
                                 (uint64_t)((unsigned __int128)word * ring->word >> 64));
        }
}

/* With its columns exchanged the form is [I U], whose null vectors are the columns of [U; -I]. */
static void fill_null_vectors(const xd_zmod *ring, xd_zmod_mat strip, size_t first,
                              const void *self)
{
    const xd_sparse_kernel *kernel = self;
    size_t rank = kernel->core_rank;
    for (size_t i = 0; i < rank; i++)
        xd_zmod_copy(ring, xd_rows(strip, kernel->lu.columns[i], 1),
                     xd_zmod_window(kernel->form, i, rank + first, 1, strip.cols));
    xd_zmod_negate(ring, strip);
    xd_fill_units(ring, strip, first, kernel->lu.columns + rank);
}

/* Of so many combinations, or of all the rows if those are no more. */
static exadet_status eliminate_rows(const problem *work, xd_arena *arena, size_t count)
{
    xd_zmod *ring = work->ring;
    XD_ARENA(scratch, ring->job->context);
    xd_sparse_kernel *kernel = work->kernel;
    const xd_reduction *reduction = &kernel->reduction;
    xd_zmod_mat columns;
    xd_schur schur;
    uint64_t seed = xd_random(&ring->job->random);
    if (count >= xd_core_rows(reduction)) {
        TRY(xd_new_transposed_core(ring, &scratch, &columns, &(uint64_t){0}, reduction, 0));
    } else {
        xd_take_route(ring->job, XD_BY_PEELING);
        TRY(xd_new_transposed_schur(ring, &scratch, &schur, reduction->transpose,
                                    reduction->peeling));
        TRY(xd_allocate_zmod_mat(ring, &scratch, &columns, xd_core_cols(reduction), count));
        TRY(xd_apply_schur(
            ring, &schur,
            &(xd_schur_product){
                .count = count, .fill = fill_randomly, .self = &seed, .outputs = columns}));
    }
    TRY(xd_allocate_zmod_mat(ring, arena, &kernel->form, columns.cols, columns.rows));
    xd_zmod_transpose(ring, kernel->form, columns);
    xd_arena_release(&scratch);
    kernel->lu =
        (xd_zmod_lu){work->wants || count < xd_core_rows(reduction) ? XD_FOR_FORM : XD_FOR_RANK};
    TRY(xd_zmod_eliminate(ring, arena, &kernel->lu, kernel->form));
    kernel->core_rank = kernel->lu.rank;
    return xd_require_field(ring, &kernel->lu);
}

exadet_status xd_prove_core_rank(const xd_zmod *ring, bool *is_proved,
                                 const xd_sparse_kernel *kernel)
{
    XD_ARENA(arena, ring->job->context);
    xd_schur schur;
    xd_schur_product check = {.count = xd_core_cols(&kernel->reduction) - kernel->core_rank,
                              .fill = fill_null_vectors,
                              .self = kernel};
    TRY(xd_new_schur(ring, &arena, &schur, kernel->reduction.rest, kernel->reduction.peeling,
                     false));
    TRY(xd_apply_schur(ring, &schur, &check));
    *is_proved = !check.is_nonzero;
    return EXADET_OK;
}

/* Combinations do not tell which rows are independent. The columns of the core's pivots do. */
static exadet_status list_rows(const problem *work, bool has_all_rows)
{
    xd_zmod *ring = work->ring;
    XD_ARENA(scratch, ring->job->context);
    xd_sparse_kernel *kernel = work->kernel;
    const xd_reduction *reduction = &kernel->reduction;
    size_t first = reduction->first.pivots, peeled = reduction->peeling.pivots;
    xd_zmod_lu lu = kernel->lu;
    if (!has_all_rows) {
        xd_schur schur;
        xd_schur_product columns = {
            .count = kernel->core_rank, .fill = xd_fill_units, .self = kernel->lu.columns};
        TRY(xd_new_schur(ring, &scratch, &schur, reduction->rest, reduction->peeling, false));
        TRY(xd_allocate_zmod_mat(ring, &scratch, &columns.outputs, schur.outputs.rows,
                                 columns.count));
        TRY(xd_apply_schur(ring, &schur, &columns));
        lu = (xd_zmod_lu){XD_FOR_RANK};
        TRY(xd_zmod_eliminate(ring, &scratch, &lu, columns.outputs));
    }
    TRY(XD_NEW(work->arena, &kernel->rows, kernel->rank));
    for (size_t k = 0; k < kernel->rank; k++)
        kernel->rows[k] =
            reduction->first
                .rows[k < first ? k
                                : first + reduction->peeling
                                              .rows[k < first + peeled
                                                        ? k - first
                                                        : peeled + lu.rows[k - first - peeled]]];
    return EXADET_OK;
}

static exadet_status by_core(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    xd_sparse_kernel *kernel = work->kernel;
    size_t rows = xd_core_rows(&kernel->reduction), cols = xd_core_cols(&kernel->reduction),
           peeled = kernel->reduction.peeling.pivots;
    size_t spare = (size_t)(SPARE_BITS / log2((double)work->ring->word)) + 1;
    size_t count = peeled ? xd_min(work->combinations, cols + spare) : rows;
    xd_arena *own;
    TRY(xd_new_arena(work->arena, &own));
    xd_expect(job, kernel->reduction.core_seconds);
    for (;; count = count >= cols ? count + spare : xd_min(work->combinations, cols + spare)) {
        xd_arena_release(own);
        work->combinations = (count < LONG_COMBINATIONS ? 4 : 2) * count;
        TRY(eliminate_rows(work, own, count));
        *is_answered = count >= rows || kernel->core_rank == cols;
        if (!*is_answered && kernel->core_rank + spare <= count)
            TRY(xd_prove_core_rank(work->ring, is_answered, kernel));
        if (*is_answered || kernel->core_rank >= work->most_rank)
            break;
    }
    kernel->rank = kernel->reduction.first.pivots + peeled + kernel->core_rank;
    return *is_answered && work->wants & XD_WANTS_ROWS ? list_rows(work, count >= rows) : EXADET_OK;
}

static exadet_status by_wiedemann(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    const problem *work = self;
    xd_sparse_kernel *kernel = work->kernel;
    const xd_reduction *reduction = &kernel->reduction;
    if (reduction->wiedemann_seconds >= reduction->core_seconds)
        return EXADET_OK;
    TRY(xd_wiedemann_null_vectors(work->ring, work->arena, &kernel->vectors, reduction->rest));
    *is_answered = kernel->vectors.data;
    kernel->rank = reduction->first.pivots + reduction->rest.cols - kernel->vectors.cols;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_WIEDEMANN, .shortcut = by_wiedemann},
    {XD_BY_SPARSE, .shortcut = by_core},
};

/* The first plan hopes for a core of so low a rank that eliminating it costs less than the pass
 * that proves it. */
exadet_status xd_find_sparse_kernel(xd_zmod *ring, xd_arena *arena, xd_sparse_kernel *kernel,
                                    const exadet_matrix *matrix, unsigned wants)
{
    xd_job *job = ring->job;
    size_t strip = xd_strip_columns(ring);
    double pass = (double)xd_cell_count(matrix) * xd_term_seconds(ring, strip) / (double)strip;
    problem work = {.ring = ring,
                    .kernel = kernel,
                    .wants = wants,
                    .most_rank = (size_t)sqrt(pass * xd_zmod_rate(job, ring->value)),
                    .combinations = FIRST_COMBINATIONS};
    TRY(xd_new_arena(arena, &work.arena));
    for (bool is_answered = false; !is_answered; work.most_rank = 4 * kernel->core_rank + 1) {
        xd_arena_release(work.arena);
        *kernel = (xd_sparse_kernel){.cols = matrix->cols};
        TRY(xd_reduce_sparsely(ring, work.arena, &kernel->reduction, matrix,
                               (xd_reduction_goal){.most_rank = work.most_rank,
                                                   .keeps_rows = wants & XD_WANTS_VECTORS,
                                                   .allows_wiedemann = !(wants & XD_WANTS_ROWS)}));
        TRY(xd_take_shortcuts(job, &XD_PLAN(job, ROUTES, &work), &is_answered));
    }
    return EXADET_OK;
}

/* The slots are the rest's columns, the empty ones, and those of Markowitz's pivots. */
exadet_status xd_get_null_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors,
                                  const xd_sparse_kernel *kernel, size_t count)
{
    XD_ARENA(scratch, ring->job->context);
    const xd_reduction *reduction = &kernel->reduction;
    size_t n = kernel->cols, first = reduction->first.pivots, rest = reduction->rest.cols, *places;
    size_t of_rest = xd_min(count, first + rest - kernel->rank);
    xd_zmod_mat slots;
    xd_sparse_rows steps;
    xd_schur schur;
    TRY(xd_new_zmod_mat(ring, &scratch, &slots, n, count));
    TRY(XD_NEW(&scratch, &places, n));
    for (size_t j = 0; j < n - first; j++)
        places[reduction->first.cols[first + j]] = j;
    if (kernel->vectors.data) {
        xd_zmod_copy(ring, xd_zmod_window(slots, 0, 0, rest, of_rest),
                     xd_columns(kernel->vectors, 0, of_rest));
    } else {
        TRY(xd_new_schur(ring, &scratch, &schur, reduction->rest, reduction->peeling, false));
        TRY(xd_apply_schur(ring, &schur,
                           &(xd_schur_product){.count = of_rest,
                                               .fill = fill_null_vectors,
                                               .self = kernel,
                                               .slots = xd_rows(slots, 0, rest)}));
        for (size_t k = 0; k < rest; k++)
            places[reduction->first.cols[first + reduction->peeling.cols[k]]] =
                xd_slot_at(&schur, reduction->peeling.pivots, k);
    }
    xd_zmod_set_identity(ring,
                         xd_zmod_window(slots, rest, of_rest, count - of_rest, count - of_rest));
    TRY(xd_new_back_substitution(ring, &scratch, &steps, &reduction->first, places, n - first,
                                 SIZE_MAX));
    xd_substitute(ring, xd_rows(slots, n - first, first), steps, slots);
    TRY(xd_new_gathering(&scratch, &steps, places, n, n));
    TRY(xd_allocate_zmod_mat(ring, arena, vectors, n, count));
    xd_multiply_sparse(ring, *vectors, steps, slots);
    return xd_zmod_poll(ring);
}
