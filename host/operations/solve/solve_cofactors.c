/* At orders 2 and 3, Cramer's rule by cofactors has fewer long products than Bareiss's elimination,
 * no divisions, and no step that waits for another. */
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/minors.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"

typedef struct {
    const exadet_matrix *a, *b;
    mpz_ptr adjugate; /* by rows */
    mpz_ptr results;  /* adj(a) b by rows, and then det a */
} expansion;

static void find_cofactor(void *shared, size_t at, const xd_core *core)
{
    (void)core;
    const expansion *work = shared;
    xd_view view;
    if (work->a->rows == 3)
        xd_cofactor_of_three(&work->adjugate[at], work->a, at % 3, at / 3);
    else /* one entry, from the other row and the other column */
        (at % 3 ? mpz_neg : mpz_set)(&work->adjugate[at],
                                     xd_entry(&view, work->a, 1 - at % 2, 1 - at / 2));
}

static exadet_status find_adjugate(xd_job *job, xd_arena *arena, expansion *work)
{
    size_t n = work->a->rows;
    bool is_shared = n == 3 && work->a->pool_used > 9 * (size_t)XD_SHARED_LIMBS;
    TRY(xd_new_integers(arena, &work->adjugate, n * n));
    xd_parallel_if(is_shared, job->core, n * n, find_cofactor, work);
    return EXADET_OK;
}

exadet_status xd_adjugate_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *a)
{
    XD_ARENA(scratch, job->context);
    expansion work = {.a = a};
    TRY(find_adjugate(job, &scratch, &work));
    return xd_new_matrix_of(arena, result, work.adjugate, a->rows, a->rows);
}

/* The determinant is the first entry of adj(a) a. */
static void find_result(void *shared, size_t at, const xd_core *core)
{
    const expansion *work = shared;
    size_t n = work->a->rows, count = work->b->cols;
    bool is_det = at == n * count;
    size_t i = is_det ? 0 : at / count, j = is_det ? 0 : at % count;
    for (size_t k = 0; k < n; k++) {
        xd_view view;
        mpz_srcptr cofactor = &work->adjugate[i * n + k];
        xd_entry(&view, is_det ? work->a : work->b, k, j);
        if (!xd_is_halted(core, 16 * (mpz_size(cofactor) + 8) * (mpz_size(view.value) + 1)))
            mpz_addmul(&work->results[at], cofactor, view.value);
    }
}

exadet_status xd_solve_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                    mpz_ptr denominators, const exadet_matrix *a,
                                    const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    expansion work = {.a = a, .b = b};
    size_t entries = b->rows * b->cols;
    bool is_shared = xd_word_count(a) * (xd_word_count(a) + xd_word_count(b)) >
                     b->rows * b->rows * XD_SHARED_WORDS;
    TRY(find_adjugate(job, &scratch, &work));
    TRY(xd_new_integers(&scratch, &work.results, entries + 1));
    xd_parallel_if(is_shared, job->core, entries + 1, find_result, &work);
    TRY(xd_poll(job));
    mpz_srcptr det = &work.results[entries];
    for (size_t j = 0; j < b->cols; j++)
        mpz_set(&denominators[j], det);
    return mpz_sgn(det) ? xd_new_matrix_of(arena, numerators, work.results, b->rows, b->cols)
                        : EXADET_OK;
}
