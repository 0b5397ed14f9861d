/* det A by Bareiss's elimination over the integers. After step k every entry is a minor of order
 * k + 2, so each division is exact. It needs no primes, and so has no limit on size. */
#include <math.h>

#include "host/det/methods.h"
#include "host/det/minors.h"
#include "host/rings/rings.h"
#include "host/running/progress.h"

enum {
    SHARED_LIMBS = 64,  /* below this, handing a product to a thread costs more than it */
    EXPANDED_ORDER = 6, /* up to here, expansion by minors has less to multiply */
};

typedef struct {
    mpz_ptr entries;
    mpz_ptr products; /* one for each thread */
    size_t order, step;
} tableau;

static mpz_ptr at(const tableau *table, size_t row, size_t col)
{
    return &table->entries[row * table->order + col];
}

static void update_entry(void *shared, size_t index, const xd_core *core)
{
    const tableau *table = shared;
    size_t k = table->step, side = table->order - k - 1;
    size_t i = k + 1 + index / side, j = k + 1 + index % side;
    mpz_ptr product = &table->products[core->index];
    size_t limbs = mpz_size(at(table, k, k)) + 8;
    if (xd_is_halted(core, 64 * limbs * limbs))
        return;
    mpz_mul(product, at(table, i, j), at(table, k, k));
    mpz_submul(product, at(table, i, k), at(table, k, j));
    if (k == 0)
        mpz_swap(at(table, i, j), product);
    else
        mpz_divexact(at(table, i, j), product, at(table, k - 1, k - 1));
}

/* Brings up a row with a nonzero pivot. Returns the sign of that exchange, or 0 if none has one. */
static int find_pivot(const tableau *table)
{
    size_t k = table->step, row = k;
    while (row < table->order && mpz_sgn(at(table, row, k)) == 0)
        row++;
    if (row == table->order)
        return 0;
    for (size_t j = k; j < table->order && row != k; j++)
        mpz_swap(at(table, k, j), at(table, row, j));
    return row == k ? 1 : -1;
}

exadet_status xd_det_fraction_free(xd_job *job, xd_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    size_t n = problem->order;
    tableau table = {.order = n};
    xd_stage(job, "fraction-free");
    xd_step(job, xd_fraction_free_seconds(job, problem));
    if (n <= EXPANDED_ORDER) {
        bool shared = problem->norms.entry > 64 * SHARED_LIMBS;
        TRY(xd_new_integers(&arena, &table.entries, (size_t)1 << n));
        xd_expand_minors(shared ? job->core : NULL, problem->matrix, table.entries, det);
        return xd_poll(job);
    }
    TRY(xd_new_integers(&arena, &table.entries, n * n));
    TRY(xd_new_integers(&arena, &table.products, job->core->threads));
    for (size_t i = 0; i < n * n; i++) {
        xd_view view;
        mpz_set(&table.entries[i], xd_entry(&view, problem->matrix, i / n, i % n));
    }

    int sign = 1;
    for (; table.step + 1 < n && (sign *= find_pivot(&table)); table.step++) {
        size_t side = n - table.step - 1;
        if (xd_is_halted(job->core, 0))
            break;
        if (mpz_size(at(&table, table.step, table.step)) >= SHARED_LIMBS) {
            xd_parallel(job->core, side * side, update_entry, &table);
            continue;
        }
        for (size_t i = 0; i < side * side; i++)
            update_entry(&table, i, job->core);
    }
    mpz_mul_si(det, at(&table, n - 1, n - 1), sign);
    return xd_poll(job);
}

/* Each of the n^3 / 3 steps is about four products, of a third of the determinant's length. */
double xd_fraction_free_seconds(const xd_job *job, const xd_problem *problem)
{
    double n = (double)problem->order, limbs = problem->norms.hadamard / 64 / 3 + 1;
    double product =
        limbs < 32 ? limbs * limbs : fmin(5 * pow(limbs, 1.55), 25 * limbs * log2(limbs));
    double steps = n * n * n / 3 * (n <= EXPANDED_ORDER ? 0.4 : 1);
    return steps * (4 * product + 120) * job->tuning->limb_seconds /
           (limbs < SHARED_LIMBS ? 1 : (double)job->core->threads);
}

/* The minors and the room for a product. GMP cannot refuse, so this is all that guards it. */
double xd_fraction_free_bytes(const xd_job *job, const xd_problem *problem)
{
    double n = (double)problem->order;
    return n * n * 48 + (n * n / 3 + 8 * (double)job->core->threads) * problem->norms.hadamard / 8;
}

exadet_status xd_det_in_ring(xd_job *job, xd_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *result;
    xd_view view;
    TRY(xd_integer_ring(job, &arena, &result, XD_RING_DET, problem->matrix, NULL));
    mpz_set(det, xd_entry(&view, result, 0, 0));
    return EXADET_OK;
}
