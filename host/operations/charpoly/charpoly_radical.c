/* The characteristic polynomial f of a matrix with few distinct eigenvalues, from few primes.
 *
 * Modulo each prime, f' / f is brought to lowest terms h / g, and g(A)^e = 0 is checked. Once the
 * primes cover the entries of g(A)^e, it is zero over the integers, so each eigenvalue is a root of
 * g. Then g f' / f is a polynomial with coefficients within n |g|_1, which is h, and g f' = h f
 * gives f. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/deflation.h"
#include "host/arithmetic/modular/radical.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { MOST_POWERS = 8 };

typedef struct {
    const exadet_matrix *matrix;
    size_t degree, squarings, powers; /* of g; e = 2^squarings; the powers of A that are kept */
} search;

typedef struct {
    xd_deflation deflation;
    int32_t *g, *h;                /* as xd_radical_mod_prime takes them */
    xd_block value, spare, powers; /* A, A^2 and so on, one below the other */
} workspace;

/* Leaves g and h in the workspace, and returns the degree of g. */
static size_t reduce_fraction(const search *work, workspace *own, uint32_t prime,
                              const xd_core *core)
{
    size_t n = work->matrix->rows;
    xd_reduce_once(core, work->matrix, prime, own->value);
    xd_charpoly_mod_prime(core, &own->deflation, own->g, own->value, prime);
    if (xd_is_halted(core, 0))
        return 0;
    return xd_radical_mod_prime(core, own->g, own->h, n, prime);
}

/* value becomes the sum of terms[k] A^k, plus value times `factor` if there is one. */
static void horner_step(const xd_core *core, workspace *own, int32_t *terms, size_t count,
                        const xd_block *factor, uint32_t prime)
{
    xd_block sum = own->spare;
    size_t n = sum.rows;
    for (size_t i = 0; i < n; i++) {
        xd_block rows = {.data = xd_row(own->powers, i),
                         .rows = count - 1,
                         .cols = n,
                         .stride = n * own->powers.stride};
        if (count > 1)
            xd_multiply(core,
                        &(xd_product){
                            .c = xd_window(sum, i, 0, 1, n),
                            .a = {.data = terms + 1, .rows = 1, .cols = count - 1, .stride = count},
                            .b = rows,
                            .moduli = &prime});
        else
            memset(xd_row(sum, i), 0, n * sizeof *terms);
        xd_row(sum, i)[i] = xd_mod(xd_row(sum, i)[i] + terms[0], prime);
    }
    if (factor)
        xd_multiply(core,
                    &(xd_product){
                        .c = sum, .a = own->value, .b = *factor, .addend = sum, .moduli = &prime});
    own->spare = own->value;
    own->value = sum;
}

static bool is_zero(xd_block block)
{
    for (size_t i = 0; i < block.rows; i++)
        for (size_t j = 0; j < block.cols; j++)
            if (xd_row(block, i)[j])
                return false;
    return true;
}

/* How often g(A), by Paterson and Stockmeyer's scheme, is squared to give zero; at most `most` + 1.
 */
static size_t squarings_to_zero(const search *work, workspace *own, size_t most, uint32_t prime,
                                const xd_core *core)
{
    size_t s = work->powers, top = (work->degree - 1) / s * s, squarings = 0;
    size_t n = work->matrix->rows;
    xd_block first = xd_window(own->powers, 0, 0, n, n), last = first;
    xd_reduce_once(core, work->matrix, prime, first);
    for (size_t k = 1; k < s; k++) {
        xd_block next = xd_window(own->powers, k * n, 0, n, n);
        xd_multiply(core, &(xd_product){.c = next, .a = last, .b = first, .moduli = &prime});
        last = next;
    }
    horner_step(core, own, own->g + top, work->degree + 1 - top, NULL, prime);
    for (; top > 0; top -= s)
        horner_step(core, own, own->g + top - s, s, &last, prime);
    while (!is_zero(own->value) && squarings++ < most)
        horner_step(core, own, &(int32_t){0}, 1, &own->value, prime);
    return squarings;
}

static void copy_fraction(int32_t *row, const workspace *own, size_t degree)
{
    memcpy(row, own->g, degree * sizeof *row);
    memcpy(row + degree, own->h, degree * sizeof *row);
}

static bool fill_row(void *shared, void *own, int32_t *row, uint32_t prime, const xd_core *core)
{
    const search *work = shared;
    if (prime <= work->matrix->rows || reduce_fraction(work, own, prime, core) != work->degree)
        return false;
    copy_fraction(row, own, work->degree);
    return squarings_to_zero(work, own, work->squarings, prime, core) <= work->squarings;
}

/* The bits to cover, given bounds on the entries of g(A) and on |g|_1. */
static double bits_for(const search *work, mpz_srcptr entries, mpz_srcptr norm)
{
    return fmax(ldexp((double)mpz_sizeinbase(entries, 2), (int)work->squarings),
                (double)mpz_sizeinbase(norm, 2) + log2((double)work->matrix->rows) + 1);
}

static exadet_status expand(xd_arena *arena, exadet_matrix **result, const exadet_matrix *found,
                            size_t n)
{
    size_t d = found->cols / 2;
    mpz_ptr f;
    xd_view view;
    TRY(xd_new_integers(arena, &f, n + 2));
    mpz_ptr term = &f[n + 1];
    mpz_set_ui(&f[n], 1);
    for (size_t k = 1; k <= n; k++) {
        for (size_t i = 1; i <= xd_min(d, k); i++) {
            mpz_mul_ui(term, xd_entry(&view, found, 0, d - i), n - k + i);
            if (i < d)
                mpz_sub(term, term, xd_entry(&view, found, 0, 2 * d - 1 - i));
            mpz_addmul(&f[n - k], term, &f[n - k + i]);
        }
        mpz_divexact_ui(&f[n - k], &f[n - k], k);
    }
    return xd_new_list(arena, result, f, n + 1);
}

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *space)
{
    size_t n = ((const search *)shared)->matrix->rows;
    workspace *own = space;
    TRY(xd_new_deflation(job, arena, &own->deflation, n));
    TRY(XD_NEW(arena, &own->g, 4 * (n + 1)));
    own->h = own->g + n + 1;
    TRY(xd_new_block(arena, &own->value, n, n));
    return xd_new_block(arena, &own->spare, n, n);
}

static double seconds_for(const xd_job *job, const search *work, double bits)
{
    size_t n = work->matrix->rows;
    size_t products = work->powers + work->degree / work->powers + work->squarings;
    return (bits / 24 + 2) *
           (xd_deflation_seconds(job, n) + 3 * (double)products * xd_lu_seconds(job, n));
}

/* Sets *bits to those that the primes must cover, from what the first prime shows; or to infinity
 * if that would take longer than `rival_seconds`. The first workspace is left with that prime's g
 * and h. */
static exadet_status look_at_first_prime(xd_job *job, xd_arena *arena, const xd_modular_task *task,
                                         uint32_t prime, mpz_srcptr radius, double rival_seconds,
                                         double *bits)
{
    search *work = task->shared;
    workspace *own = xd_workspace(&task->workspaces, 0);
    size_t n = work->matrix->rows, most = (size_t)log2((double)n) + 1;
    mpz_ptr entries;
    TRY(xd_new_integers(arena, &entries, 2));
    mpz_ptr norm = entries + 1;
    work->degree = reduce_fraction(work, own, prime, job->core);
    TRY(xd_poll(job));
    work->powers = xd_min(MOST_POWERS, (size_t)sqrt((double)work->degree));

    /* These hold if the roots of g are eigenvalues, and are checked once g is known. */
    mpz_mul_2exp(entries, radius, 1);
    mpz_pow_ui(entries, entries, work->degree);
    mpz_add_ui(norm, radius, 1);
    mpz_pow_ui(norm, norm, work->degree);
    *bits = INFINITY;
    if (seconds_for(job, work, bits_for(work, entries, norm)) > rival_seconds)
        return EXADET_OK;
    for (size_t i = 0; i < task->workspaces.count; i++)
        TRY(xd_new_block(arena, &((workspace *)xd_workspace(&task->workspaces, i))->powers,
                         work->powers * n, n));
    work->squarings = squarings_to_zero(work, own, most, prime, job->core);
    if (work->squarings <= most &&
        seconds_for(job, work, bits_for(work, entries, norm)) <= rival_seconds)
        *bits = bits_for(work, entries, norm);
    return xd_poll(job);
}

exadet_status xd_charpoly_by_radical(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                     const exadet_matrix *matrix, const xd_norms *norms,
                                     double rival_seconds)
{
    xd_residues residues;
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    search work = {matrix};
    xd_modular_task task = {
        .shared = &work, .workspace = {sizeof(workspace), open_workspace}, .solve = fill_row};
    mpz_ptr radius;
    uint32_t prime;
    double bits, room = xd_deflation_bytes(job, n) +
                        (double)((MOST_POWERS + 2) * n * xd_padded(n)) * sizeof(int32_t);
    if (!xd_fits(job->context, room * (double)job->core->threads))
        return EXADET_OK;
    xd_stage(job, "radical");
    TRY(xd_new_integers(&scratch, &radius, 3));
    xd_find_radius(radius, matrix, norms);
    TRY(xd_get_primes(job, &prime, 0, 1));
    TRY(xd_open_task(job, &scratch, &task));
    TRY(look_at_first_prime(job, &scratch, &task, prime, radius, rival_seconds, &bits));
    if (bits > XD_PRIME_BITS)
        return EXADET_OK;

    exadet_matrix *found;
    XD_DETAIL(job, "radical: %zu distinct eigenvalues", work.degree);
    task.width = 2 * work.degree;
    TRY(xd_new_residues(job, &scratch, &residues, (xd_result_shape){task.width, bits, bits}));
    copy_fraction(residues.rows.data, xd_workspace(&task.workspaces, 0), work.degree);
    xd_residues_add(&residues, prime, residues.rows.data);
    residues.next = 1;
    exadet_status status = xd_gather_residues(&residues, &task);
    if (status != EXADET_OK) /* if the first prime misled, then all the others seem unlucky */
        return status == XD_ERROR_PRIMES ? EXADET_OK : status;
    TRY(xd_residues_to_matrix(&residues, &scratch, &found, 1, task.width));

    mpz_ptr entries = radius + 1, norm = radius + 2;
    xd_majorant(entries, found, work.degree, radius);
    mpz_set_ui(radius, 1);
    xd_majorant(norm, found, work.degree, radius);
    return bits_for(&work, entries, norm) > bits ? EXADET_OK : expand(arena, result, found, n);
}
