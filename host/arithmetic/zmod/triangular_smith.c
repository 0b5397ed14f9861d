/* The active entries from column j on have the j-th smallest invariant factor for their gcd, if
 * each earlier pivot was such a gcd too. So later columns are added to column j until it has that
 * gcd alone. The nearest are tried first, which keeps C sparse and its inverse short. */
#include "host/arithmetic/zmod/howell.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

enum { MOST_DRAWS = 1000 }; /* each takes a prime away with a chance of a third or more */

typedef struct {
    mpz_srcptr factors;
    exadet_matrix *c;
    uint64_t *random; /* of its own, so that the seed does not change the result */
    int64_t *weights;
    xd_wide negated, sum,
        pending; /* the weights; their sum of the columns; and that of the pivots' */
} conditioning;

/* The gcd of M and the active entries of the column in hand plus `multiple` times the sum. */
static void column_gcd(mpz_t g, const xd_howell *work, unsigned long multiple, mpz_srcptr least)
{
    const conditioning *own = work->self;
    mpz_ptr entry = work->spare + 3;
    mpz_set(g, work->modulus.value);
    for (size_t i = work->cols; i < work->cols + work->active && mpz_cmp(g, least) != 0; i++) {
        mpz_t view;
        mpz_set(entry, xd_wide_view(view, work->rows, i, work->col));
        mpz_addmul_ui(entry, xd_wide_view(view, own->sum, i, 0), multiple);
        if (!mpz_divisible_p(entry, g))
            mpz_gcd(g, g, entry);
    }
}

/* A sum of the next `count` columns, with weights of -1, 0 and 1. */
static exadet_status draw_sum(const xd_howell *work, size_t count)
{
    const conditioning *own = work->self;
    const xd_modulus *modulus = &work->modulus;
    xd_wide negated = xd_wide_window(own->negated, 0, 0, count, 1),
            sum = xd_live_rows(work, own->sum, 0, 1);
    xd_wide pending = xd_wide_window(own->pending, 0, 0, work->pending, 1);
    for (size_t l = 0; l < count; l++) {
        own->weights[l] = count == 1 ? 1 : (int64_t)xd_random_below(own->random, 3) - 1;
        mpz_set_si(work->spare + 3, -own->weights[l]);
        xd_wide_set(modulus, xd_wide_at(negated, l, 0), work->spare + 3);
    }
    memset(sum.data, 0, sum.rows * sum.limbs * sizeof *sum.data);
    memset(pending.data, 0, pending.rows * sum.limbs * sizeof *sum.data);
    TRY(xd_wide_subtract_product(modulus, sum, xd_live_rows(work, work->rows, work->col + 1, count),
                                 negated));
    TRY(xd_wide_subtract_product(
        modulus, pending, xd_wide_window(work->pivots, 0, work->col + 1, work->pending, count),
        negated));
    TRY(xd_wide_subtract_product(modulus, sum,
                                 xd_live_rows(work, work->multiples, 0, work->pending), pending));
    return xd_poll(modulus->job);
}

static exadet_status add_sum(const xd_howell *work, size_t count, unsigned long multiple)
{
    const conditioning *own = work->self;
    mpz_ptr entry = work->spare + 3;
    for (size_t i = work->cols - work->col; i < work->cols + work->active; i++) {
        mpz_t view;
        mpz_set(entry, xd_wide_view(view, work->rows, i, work->col));
        mpz_addmul_ui(entry, xd_wide_view(view, own->sum, i, 0), multiple);
        xd_wide_set(&work->modulus, xd_wide_at(work->rows, i, work->col), entry);
    }
    for (size_t l = 0; l < count; l++) {
        size_t at = (work->col + 1 + l) * work->cols + work->col;
        int64_t value = xd_cell(own->c, at) + (int64_t)multiple * own->weights[l];
        TRY(xd_set_values(work->modulus.job->context, own->c, at, 1, &value));
    }
    return EXADET_OK;
}

static exadet_status condition(xd_howell *work)
{
    const conditioning *own = work->self;
    size_t later = work->cols - 1 - work->col;
    mpz_srcptr factor = &own->factors[later];
    mpz_ptr g = work->spare, both = work->spare + 1;
    column_gcd(g, work, 0, factor);
    for (size_t draw = 0, count = 1; mpz_cmp(g, factor) != 0;
         draw++, count = xd_min(2 * count, later)) {
        if (later == 0 || draw == MOST_DRAWS)
            return xd_fail_check(work->modulus.job);
        TRY(draw_sum(work, count));
        mpz_set(both, g);
        for (size_t i = work->cols; i < work->cols + work->active; i++) {
            mpz_t view;
            if (!mpz_divisible_p(xd_wide_view(view, own->sum, i, 0), both))
                mpz_gcd(both, both, view);
        }
        unsigned long multiple = 0;
        while (mpz_cmp(g, both) !=
               0) /* for each prime, at most one residue of the multiple fails */
            column_gcd(g, work, ++multiple, both);
        if (multiple)
            TRY(add_sum(work, count, multiple));
    }
    return EXADET_OK;
}

exadet_status xd_triangular_smith(xd_job *job, xd_arena *arena, exadet_matrix **t,
                                  exadet_matrix **c, const exadet_matrix *a, mpz_srcptr factors)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows;
    xd_modulus shape = {.limbs = mpz_size(factors)};
    conditioning own = {.factors = factors, .random = &(uint64_t){1}};
    TRY(xd_new_identity(arena, c, n));
    own.c = *c;
    TRY(XD_NEW(&scratch, &own.weights, n));
    TRY(xd_new_wide(&scratch, &own.negated, &shape, n, 1));
    TRY(xd_new_wide(&scratch, &own.sum, &shape, 2 * n, 1));
    TRY(xd_new_wide(&scratch, &own.pending, &shape, job->tuning->howell_panel, 1));
    return xd_run_howell(job, arena, &(xd_howell){.condition = condition, .self = &own}, t, a,
                         factors);
}
