/* At order 3 the coefficients are the determinant, the principal cofactors' sum and the trace. With
 * huge entries, their products are shared among the threads. */
#include "host/arithmetic/integer/minors.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/report.h"

enum { COFACTORS = 5 };

/* Those of the first row, and the rest of the diagonal. */
static const size_t ROWS[COFACTORS] = {0, 0, 0, 1, 2}, COLS[COFACTORS] = {0, 1, 2, 1, 2};

typedef struct {
    const exadet_matrix *matrix;
    mpz_ptr cofactors, terms; /* the second are those of the determinant */
} expansion;

static void find_cofactor(void *shared, size_t k, const xd_core *core)
{
    (void)core;
    const expansion *work = shared;
    xd_view view;
    xd_cofactor_of_three(&work->cofactors[k], work->matrix, ROWS[k], COLS[k]);
    if (ROWS[k] == 0)
        mpz_mul(&work->terms[k], &work->cofactors[k], xd_entry(&view, work->matrix, 0, k));
}

exadet_status xd_charpoly_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    expansion work = {.matrix = matrix};
    mpz_ptr coefficients;
    xd_stage(job, "fraction-free");
    xd_report_method(job, XD_FRACTION_FREE);
    TRY(xd_new_integers(&scratch, &work.cofactors, COFACTORS));
    TRY(xd_new_integers(&scratch, &work.terms, 3));
    TRY(xd_new_integers(&scratch, &coefficients, 4));
    xd_parallel(job->core, COFACTORS, find_cofactor, &work);
    for (size_t k = 0; k < COFACTORS; k++) {
        xd_view view;
        if (ROWS[k] == 0)
            mpz_sub(&coefficients[0], &coefficients[0], &work.terms[k]);
        if (ROWS[k] != COLS[k])
            continue;
        mpz_add(&coefficients[1], &coefficients[1], &work.cofactors[k]);
        mpz_sub(&coefficients[2], &coefficients[2], xd_entry(&view, matrix, ROWS[k], ROWS[k]));
    }
    mpz_set_ui(&coefficients[3], 1);
    return xd_new_list(arena, result, coefficients, 4);
}
