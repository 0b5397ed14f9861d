/* If g f' = h f over the integers, each root of f is one of g, since f' / f has a pole there. No
 * prime gives g a higher degree than the squarefree part has, so g is that part. */
#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/radical.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/minpoly/minpoly.h"
#include "kernels/scalar.h"

typedef struct {
    const exadet_matrix *f;
    size_t degree;
} search;

static exadet_status open_terms(xd_job *job, xd_arena *arena, void *shared, void *terms)
{
    (void)job;
    return XD_NEW(arena, (int32_t **)terms, 4 * ((const search *)shared)->f->cols);
}

static bool fill_row(void *shared, void *terms, int32_t *row, uint32_t prime, const xd_core *core)
{
    const search *work = shared;
    size_t n = work->f->cols - 1, degree = work->degree;
    int32_t *g = *(int32_t **)terms, *h = g + n + 1;
    if (prime <= n || xd_is_halted(core, n * n))
        return false;
    for (size_t k = 0; k <= n; k++) {
        xd_view view;
        g[k] = xd_mod((int64_t)mpz_fdiv_ui(xd_entry(&view, work->f, 0, k), prime), prime);
    }
    if (xd_radical_mod_prime(core, g, h, n, prime) != degree)
        return false;
    memcpy(row, g, degree * sizeof *row);
    memcpy(row + degree, h, degree * sizeof *row);
    return true;
}

/* The length of 1 plus the magnitudes of the first so many entries. */
static exadet_status find_norm_bits(xd_job *job, double *bits, const exadet_matrix *list,
                                    size_t count)
{
    XD_ARENA(arena, job->context);
    mpz_ptr one;
    TRY(xd_new_integers(&arena, &one, 2));
    mpz_set_ui(one, 1);
    xd_majorant(one + 1, list, count, one);
    *bits = (double)mpz_sizeinbase(one + 1, 2);
    return EXADET_OK;
}

/* A coefficient of g f' - h f is at most n |f| (|g| + |h|), in 1-norms. */
exadet_status xd_prove_squarefree_part(xd_job *job, bool *is_proved, const exadet_matrix *f,
                                       const exadet_matrix *found, double bits)
{
    double f_bits, found_bits;
    TRY(find_norm_bits(job, &f_bits, f, f->cols - 1));
    TRY(find_norm_bits(job, &found_bits, found, found->cols));
    *is_proved = f_bits + found_bits + log2((double)f->cols) <= bits;
    return EXADET_OK;
}

/* By Mignotte's bound, |g| + |h| is at most (n + 1) 2^degree |f|. */
exadet_status xd_squarefree_part(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *f, size_t degree)
{
    xd_residues residues;
    XD_ARENA(scratch, job->context);
    search work = {f, degree};
    xd_modular_task task = {.width = 2 * degree,
                            .shared = &work,
                            .workspace = {sizeof(int32_t *), open_terms},
                            .solve = fill_row};
    exadet_matrix *found;
    double bits;
    bool is_proved;
    TRY(find_norm_bits(job, &bits, f, f->cols - 1));
    bits = 2 * (bits + log2((double)f->cols) + 1) + (double)degree;
    if (bits > XD_PRIME_BITS / 2)
        return EXADET_OK;
    TRY(xd_new_residues(job, &scratch, &residues, (xd_result_shape){task.width, bits, 240}));
    TRY(xd_open_task(job, &scratch, &task));
    exadet_status status = xd_gather_residues(&residues, &task);
    if (status != EXADET_OK)
        return status == XD_ERROR_PRIMES ? EXADET_OK : status;
    TRY(xd_residues_to_matrix(&residues, &scratch, &found, 1, task.width));
    TRY(xd_prove_squarefree_part(job, &is_proved, f, found, bits));
    if (!is_proved)
        return EXADET_OK;
    TRY(xd_new_submatrix(arena, result, found, NULL, 1, NULL, degree + 1));
    return xd_set_values(job->context, *result, degree, 1, &(int64_t){1});
}
