/* Linear systems. A few right-hand sides are lifted one by one, and each solution is verified. Many
 * share an elimination modulo each prime, by Cramer's rule. Bareiss's elimination takes tiny orders
 * with huge entries, and solutions that are beyond the primes. */
#include <math.h>
#include <string.h>

#include "host/algorithms/lifting/nullvector.h"
#include "host/algorithms/multimodular/table.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/operations/ops.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"

enum { PRIMES_TRIED = 4 };

typedef struct {
    const exadet_matrix *a, *b;
    struct room {
        xd_block block;
        xd_lu lu;
        size_t *columns;
    } * rooms;
} system;

static bool solve_modulo_prime(void *shared, int32_t *row, uint32_t prime, const xd_core *core)
{
    const system *work = shared;
    struct room *own = &work->rooms[core->index];
    size_t n = work->a->rows, count = own->lu.augmented;
    xd_block sides = xd_window(own->block, 0, n, n, count);
    xd_reduce_once(core, work->a, prime, own->block);
    if (work->b)
        xd_reduce_once(core, work->b, prime, sides);
    for (size_t i = 0; !work->b && i < n; i++)
        ((int32_t *)memset(xd_row(sides, i), 0, n * sizeof(int32_t)))[i] = 1;
    xd_lu_decompose(core, &own->lu, own->block, prime);
    if (own->lu.rank < n)
        return false;
    xd_lu_columns(&own->lu, own->columns, n);
    xd_block det = {&own->lu.det, 1, 1, 1};
    for (size_t i = 0; i < n; i++)
        xd_multiply(core, &(xd_product){{row + own->columns[i] * count, 1, count, count},
                                        det,
                                        xd_window(sides, i, 0, 1, count),
                                        .moduli = &prime});
    return true;
}

exadet_status xd_cramer(xd_job *job, xd_arena *arena, exadet_matrix **result,
                        const exadet_matrix *a, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b ? b->cols : n;
    xd_norms norms, sides = {.column = 0};
    xd_table table;
    system work = {a, b, NULL};
    xd_stage(job, "elimination");
    job->context->report.method = xd_method_name(XD_ELIMINATION);
    TRY(xd_measure(job->context, &norms, a));
    if (b)
        TRY(xd_measure(job->context, &sides, b));
    /* No minor passes Hadamard's bound, and an entry is n of them times a column of b. */
    TRY(xd_new_table(job, &scratch, &table, n * count,
                     norms.hadamard + (b ? sides.column + log2((double)n) / 2 : 0)));
    table.unlucky_bits = fmax(norms.hadamard, 0); /* the primes that divide det a */
    TRY(XD_NEW(&scratch, &work.rooms, job->core->threads));
    for (struct room *own = work.rooms; own < work.rooms + job->core->threads; own++) {
        TRY(xd_new_block(&scratch, &own->block, n, n + count));
        TRY(xd_new_lu(job, &scratch, &own->lu, n));
        TRY(XD_NEW(&scratch, &own->columns, n));
        own->lu.augmented = count;
        own->lu.triangular = !b;
    }
    TRY(xd_fill_table(job, &table, solve_modulo_prime, &work));
    return xd_table_solve(job, arena, &table, result, n, count);
}

static exadet_status lift_column(xd_dixon *dixon, mpz_ptr vector, const exadet_matrix *a,
                                 const exadet_matrix *side)
{
    size_t n = a->rows;
    TRY(xd_dixon_restart(dixon, side));
    for (size_t steps = 3; dixon->steps < dixon->capacity; steps += steps / 2 + 1) {
        bool found;
        TRY(xd_dixon_lift(dixon, xd_min(steps, dixon->capacity)));
        TRY(xd_dixon_vector(dixon, vector, &vector[n], 0, &found));
        if (found && xd_is_solution(dixon->job, a, 0, vector, side))
            return EXADET_OK;
    }
    return XD_FAIL(dixon->job->context, EXADET_ERROR_DEVICE,
                   "lifting gave digits that are impossible");
}

static exadet_status lift_columns(xd_job *job, exadet_matrix *numerators, mpz_ptr denominators,
                                  const exadet_matrix *a, const exadet_matrix *b,
                                  const xd_norms *norms, const xd_inverse *inverse)
{
    XD_ARENA(arena, job->context);
    size_t n = a->rows;
    exadet_matrix *sides;
    xd_norms side_norms;
    xd_dixon dixon;
    mpz_ptr vector;
    xd_stage(job, "lifting");
    TRY(xd_new_transpose(&arena, &sides, b));
    TRY(xd_measure(job->context, &side_norms, b));
    TRY(xd_new_integers(&arena, &vector, n + 1));
    size_t most =
        (size_t)((2 * (norms->hadamard + fmax(side_norms.column, 0)) + 120) / XD_LIFTING_BITS) + 1;
    TRY(xd_new_dixon(job, &arena, &dixon, a, norms, inverse,
                     (xd_dixon_goal){1, side_norms.entry, most}));
    for (size_t j = 0; j < b->cols; j++) {
        XD_ARENA(own, job->context);
        exadet_matrix *side;
        TRY(xd_new_submatrix(&own, &side, sides, &j, 1, NULL, n));
        TRY(lift_column(&dixon, vector, a, side));
        mpz_swap(&denominators[j], &vector[n]);
        for (size_t i = 0; i < n; i++)
            TRY(xd_set_entry(job->context, numerators, i * b->cols + j, &vector[i]));
    }
    return EXADET_OK;
}

static exadet_status by_lifting(xd_job *job, exadet_matrix *numerators, mpz_ptr denominators,
                                const exadet_matrix *a, const exadet_matrix *b,
                                const xd_norms *norms)
{
    XD_ARENA(arena, job->context);
    xd_inverse inverse;
    xd_stage(job, "inverse");
    job->context->report.method = xd_method_name(XD_LIFTING);
    xd_report_devices(job, true);
    TRY(xd_invert(job, &arena, &inverse, a, xd_lifting_prime(job)));
    if (inverse.rank == a->rows)
        return lift_columns(job, numerators, denominators, a, b, norms, &inverse);
    TRY(xd_prove_singular(job, a, norms, &inverse, INFINITY));
    return XD_DECLINED;
}

static double lifting_seconds(const xd_job *job, size_t order, size_t count, double entry_bits)
{
    double n = (double)order, bits = n * (entry_bits + log2(n) / 2), limbs = bits / 64 + 8;
    double recovery = n * limbs * (n + 12 * sqrt(limbs) * 8) * job->tuning->limb_seconds /
                      (double)job->core->threads;
    return xd_invert_seconds(job, order) +
           (double)count * (1.4 * bits / XD_LIFTING_BITS *
                                xd_dixon_step_seconds(job, order, &(xd_norms){entry_bits}) +
                            recovery + 3e-5);
}

static double cramer_seconds(const xd_job *job, size_t order, size_t count, double entry_bits)
{
    double n = (double)order, primes = n * (entry_bits + log2(n) / 2) / 24 + 1, k = (double)count;
    double each = xd_lu_seconds(job, order) + n * n * k / job->core->kernels->rate +
                  n * (k * 80 + n * entry_bits / 16) * job->tuning->limb_seconds;
    return primes * each / (double)job->core->threads;
}

double xd_solve_seconds(const xd_job *job, size_t order, size_t count, double entry_bits)
{
    return fmin(lifting_seconds(job, order, count, entry_bits),
                cramer_seconds(job, order, count, entry_bits));
}

static exadet_status by_bareiss(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                mpz_ptr denominators, const exadet_matrix *a,
                                const exadet_matrix *b, double bits)
{
    XD_ARENA(scratch, job->context);
    xd_bareiss form;
    xd_stage(job, "fraction-free");
    job->context->report.method = xd_method_name(XD_FRACTION_FREE);
    double entries = (double)(a->rows * (a->cols + 3 * b->cols));
    TRY(xd_require_memory(job->context, xd_bareiss_bytes(job, entries, bits)));
    TRY(xd_bareiss_eliminate(job, &scratch, &form, a, b));
    if (form.rank < a->rows)
        return XD_DECLINED;
    for (size_t j = 0; j < b->cols; j++)
        mpz_set(&denominators[j], form.minor);
    return xd_bareiss_solution(arena, numerators, &form);
}

/* With huge entries, most of the time of a prime goes into reducing them. */
static bool bareiss_is_faster(const xd_job *job, size_t order, size_t count, double bits)
{
    double n = (double)order, k = (double)count;
    double reductions =
        bits / 24 * bits / 64 * (n + k) * job->tuning->limb_seconds / (double)job->core->threads;
    return bits > 64 * XD_SHARED_LIMBS &&
           xd_bareiss_seconds(job, n * n * (n / 2 + k), bits) <
               fmin(reductions, lifting_seconds(job, order, count, bits / n));
}

exadet_status xd_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                       mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b)
{
    size_t n = a->rows;
    xd_norms norms, sides;
    TRY(xd_measure(job->context, &norms, a));
    TRY(xd_measure(job->context, &sides, b));
    if (norms.hadamard == -INFINITY)
        return XD_DECLINED;
    double bits = norms.hadamard + fmax(sides.column, 0);
    if (n && (bits > XD_PRIME_BITS ||
              (xd_is_left_to_us(job->options) && bareiss_is_faster(job, n, b->cols, bits))))
        return by_bareiss(job, arena, numerators, denominators, a, b, bits);
    xd_consider_gpu(job, xd_solve_seconds(job, xd_max(n, 1), b->cols, norms.entry));
    bool may_lift = n && xd_fits(job->context, xd_dixon_bytes(n, &norms));
    double seconds = may_lift ? lifting_seconds(job, n, b->cols, norms.entry) : INFINITY;
    bool asked = job->options->method == XD_LIFTING ||
                 (job->options->method == XD_AUTO && job->options->device.kind == XD_ON_CUDA);
    if (job->options->method != XD_ELIMINATION &&
        seconds < (asked ? INFINITY : cramer_seconds(job, n, b->cols, norms.entry))) {
        TRY(xd_new_matrix(arena, numerators, n, b->cols));
        for (size_t i = 0; i < PRIMES_TRIED; i++) {
            exadet_status status = by_lifting(job, *numerators, denominators, a, b, &norms);
            if (status != XD_UNLUCKY)
                return status;
        }
    }

    mpz_ptr det;
    TRY(xd_new_integers(arena, &det, 1));
    TRY(xd_det(job, a, det));
    if (mpz_sgn(det) == 0)
        return XD_DECLINED;
    for (size_t j = 0; j < b->cols; j++)
        mpz_set(&denominators[j], det);
    exadet_status status = xd_cramer(job, arena, numerators, a, b);
    return status == XD_DECLINED ? by_bareiss(job, arena, numerators, denominators, a, b, bits)
                                 : status;
}
