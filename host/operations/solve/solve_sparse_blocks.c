/* The blocks of a sparse system, and the method for each. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/budget.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/operations/det/det.h"
#include "host/operations/solve/solve.h"
#include "host/operations/solve/solve_sparse.h"
#include "host/runtime/progress.h"

static exadet_status find_dense_seconds(xd_job *job, double *seconds, const exadet_matrix *block,
                                        size_t count)
{
    xd_norms norms;
    size_t n = block->rows;
    TRY(xd_measure(job->context, &norms, block));
    *seconds = xd_fits(job->context, (double)(n * n * (block->width + 12)))
                   ? xd_solve_seconds(job, n, count, xd_even_entry_bits(&norms, n))
                   : INFINITY;
    return EXADET_OK;
}

/* One prime nearly always shows that it is not. */
static exadet_status test_singular(xd_job *job, bool *is_singular, const exadet_matrix *block)
{
    int32_t residue;
    int sign = 1;
    TRY(xd_lu_modulo_prime(job, block, xd_random_prime(job), NULL, &residue, NULL));
    if (residue == 0)
        TRY(xd_sign(job, &sign, block));
    *is_singular = sign == 0;
    return EXADET_OK;
}

/* A prime that finds the block singular is unlucky, unless the determinant is zero. A dense block
 * that is most of the matrix is left alone. */
static exadet_status prepare_block(xd_job *job, xd_arena *arena, xd_system_block *own,
                                   bool *is_singular, const exadet_matrix *block, size_t count,
                                   bool is_most)
{
    XD_ARENA(scratch, job->context);
    double rival, seconds;
    xd_arena *factors;
    exadet_matrix *copy;
    mpz_ptr det;
    TRY(xd_new_integers(&scratch, &det, 1));
    TRY(find_dense_seconds(job, &rival, block, count));
    for (bool is_sparse = xd_suits_sparse(job, block); is_sparse;) {
        TRY(XD_NEW(arena, &own->dixon, 1));
        TRY(xd_new_arena(arena, &factors));
        TRY(xd_prepare_sparse_dixon(job, factors, own->dixon, &seconds, block, count,
                                    job->options->method == XD_SPARSE ? INFINITY : rival));
        if (own->dixon->lu.is_regular)
            return EXADET_OK;
        xd_arena_release(factors);
        is_sparse = own->dixon->lu.order > 0;
        if (is_sparse && mpz_sgn(det) == 0)
            TRY(xd_det(job, block, det));
        if ((*is_singular = is_sparse && mpz_sgn(det) == 0))
            return EXADET_OK;
    }
    own->dixon = NULL;
    if (is_most)
        return EXADET_OK;
    TRY(xd_as_dense(&scratch, &block, block));
    TRY(xd_new_submatrix(arena, &copy, block, NULL, block->rows, NULL, block->cols));
    own->dense = copy;
    return test_singular(job, is_singular, copy);
}

/* The splitter's blocks depend only on those before them. A single one is the matrix as it stands.
 */
static exadet_status list_places(xd_arena *arena, xd_sparse_system *system, const exadet_matrix *a,
                                 const xd_split *split)
{
    XD_ARENA(scratch, arena->context);
    size_t n = a->rows, *rows, *places, next = 0;
    TRY(XD_NEW(&scratch, &rows, n));
    TRY(XD_NEW(arena, &system->cols, n));
    TRY(XD_NEW(arena, &system->block_of, n));
    TRY(XD_NEW(arena, &system->starts, split->count + 1));
    for (size_t b = 0; b < split->count; b++) {
        system->starts[b] = next;
        for (size_t k = 0; k < split->parts[b].row_count; k++, next++) {
            rows[next] = split->count == 1 ? k : split->parts[b].rows[k];
            system->cols[next] = split->count == 1 ? k : split->parts[b].cols[k];
            system->block_of[next] = b;
        }
    }
    system->starts[split->count] = n;
    TRY(xd_invert_permutation(arena, &system->row_places, rows, n));
    TRY(xd_invert_permutation(&scratch, &places, system->cols, n));
    return xd_new_selection(
        arena, &system->transpose, a,
        (xd_selection){
            .rows = rows, .places = places, .row_count = n, .col_count = n, .transposes = true});
}

exadet_status xd_prepare_sparse_system(xd_job *job, xd_arena *arena, xd_sparse_system *system,
                                       const exadet_matrix *a, size_t count)
{
    XD_ARENA(scratch, job->context);
    xd_split split;
    TRY(xd_as_sparse(&scratch, &a, a));
    TRY(xd_split_matrix(job, &scratch, &split, a, XD_TRIANGULAR));
    *system = (xd_sparse_system){
        .order = a->rows, .block_count = split.count, .is_singular = split.sign == 0};
    if (system->is_singular)
        return EXADET_OK;
    TRY(list_places(arena, system, a, &split));
    TRY(XD_NEW(arena, &system->blocks, split.count));
    for (size_t b = 0; b < split.count && !system->is_singular && !system->fills_in; b++) {
        XD_ARENA(own, job->context);
        const exadet_matrix *block;
        system->blocks[b] = (xd_system_block){0};
        if (split.parts[b].row_count == 1)
            continue;
        TRY(xd_get_part(&own, &block, a, &split.parts[b]));
        bool is_most = 10 * block->rows > 9 * a->rows && job->options->method != XD_SPARSE;
        TRY(prepare_block(job, arena, &system->blocks[b], &system->is_singular, block, count,
                          is_most));
        system->fills_in = is_most && !system->is_singular && !system->blocks[b].dixon;
        TRY(xd_poll(job));
    }
    return EXADET_OK;
}
