/* Invariant factors from solutions of A X = V.
 *
 * Modulo 1, the columns of X generate a subgroup of A^-1 Z^n / Z^n, whose invariant factors are
 * those of A. The i-th largest factor of a subgroup, or of a quotient of one, divides the group's
 * own. */
#include <math.h>

#include "host/algorithms/invariants/invariants.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    SPARE_ROWS = 8,    /* of a projection, beyond its columns */
    SUMS_FOR_EACH = 4, /* rows of a projection that each row of X goes into */
    WEIGHT_LIMIT = 1 << 16,
};

/* A few columns may all miss a small prime of the largest factor: 2^8 3^4 5^2 7^2 11 13. */
static const unsigned long OFTEN_MISSED = 3632428800;

exadet_status xd_shared_factor(xd_job *job, mpz_t shared, const xd_fraction *fraction)
{
    XD_ARENA(arena, job->context);
    mpz_ptr q;
    TRY(xd_padic_integers(job, &arena, &q, &fraction->q));
    mpz_set_ui(shared, 0);
    for (size_t at = 0; at < fraction->q.rows * fraction->q.cols && mpz_cmp_ui(shared, 1) != 0;
         at++)
        mpz_gcd(shared, shared, &q[at]);
    return EXADET_OK;
}

/* All but the largest divide |det Q| over the exponent. */
static exadet_status find_all_of_q(xd_job *job, xd_invariants *of_q, const xd_divisors *divisors)
{
    mpz_ptr det = of_q->spare, modulus = of_q->spare + 1;
    size_t last = of_q->rank - 1;
    mpz_mul(det, divisors->divisor, divisors->excess);
    mpz_divexact(modulus, det, divisors->exponent);
    TRY(xd_smith_modulo(job, of_q->factors, last, of_q->matrix, modulus));
    for (size_t i = 0; i < last; i++)
        mpz_divexact(det, det, &of_q->factors[i]);
    mpz_set(&of_q->factors[last], det);
    return EXADET_OK;
}

/* The subgroup is Z^m / L, and Q is a basis of L but for the primes of the excess. */
exadet_status xd_learn_from_fraction(xd_job *job, xd_invariants *known, const xd_fraction *fraction,
                                     const xd_divisors *divisors, mpz_srcptr shared)
{
    XD_ARENA(arena, job->context);
    size_t m = fraction->q.rows;
    exadet_matrix *square;
    xd_invariants of_q; /* from the smallest */
    mpz_ptr q, part;
    xd_learn_factors(known, 0, 1, divisors->exponent);
    if (mpz_cmp(divisors->exponent, divisors->divisor) == 0)
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &part, 2));
    TRY(xd_padic_integers(job, &arena, &q, &fraction->q));
    TRY(xd_new_matrix_of(&arena, &square, q, m, m));
    TRY(xd_new_invariants(&arena, &of_q, square, m));
    if (shared) {
        mpz_mul_ui(part + 1, known->factors, OFTEN_MISSED);
        xd_primary_part(part, part + 1, shared);
    }
    TRY(shared ? xd_smith_modulo(job, of_q.factors, m, square, part)
               : find_all_of_q(job, &of_q, divisors));
    for (size_t i = 0; i < xd_min(m, known->rank); i++) {
        mpz_ptr factor = &of_q.factors[m - 1 - i];
        xd_primary_part(part, factor, divisors->excess);
        mpz_divexact(factor, factor, part);
        xd_learn_factors(known, i, 1, factor);
    }
    return EXADET_OK;
}

/* Let M be that power of p, and s the multiple. Since A X = V modulo M, also A Y = s V modulo M for
 * Y = s X. If each side is below M / 2 in magnitude, they are equal over the integers. */
bool xd_prove_multiple(const xd_block_dixon *dixon, mpz_ptr entries, mpz_srcptr multiple)
{
    const xd_padic *x = &dixon->x;
    mpz_t modulus;
    mpz_init(modulus);
    mpz_ui_pow_ui(modulus, x->prime, x->length);
    double room = (double)mpz_sizeinbase(modulus, 2) - 2;
    bool is_proved = (double)mpz_sizeinbase(multiple, 2) + dixon->side_bits < room;
    for (mpz_ptr entry = entries; is_proved && entry < entries + x->rows * x->cols; entry++) {
        mpz_mul(entry, entry, multiple);
        xd_balance(entry, modulus);
        is_proved =
            (double)mpz_sizeinbase(entry, 2) + dixon->entry_bits + log2((double)x->rows) < room;
    }
    mpz_clear(modulus);
    return is_proved;
}

/* The search for repeated factors. With s a multiple of the largest factor, s X is integral, so no
 * lattice is needed and any number of columns can be combined. Modulo `modulus`, the part of s for
 * the primes in question, it generates their part of the subgroup. */
typedef struct {
    xd_block_dixon dixon;
    xd_arena *arena;
    mpz_ptr multiple, modulus;
    size_t steps, most_steps;
    mpz_ptr *blocks; /* s X modulo that, each by rows */
    size_t block_count;
} search;

/* Adds a block, unless s X is not integral. */
static exadet_status lift_multiples(search *work, bool *is_found)
{
    xd_block_dixon *dixon = &work->dixon;
    xd_job *job = dixon->job;
    XD_ARENA(digits, job->context);
    mpz_ptr *block = &work->blocks[work->block_count];
    TRY(xd_start_block(dixon, &digits, NULL));
    size_t count = dixon->x.rows * dixon->x.cols;
    for (size_t more = 2;; work->steps += more, more *= 2) {
        XD_ARENA(scratch, job->context);
        mpz_ptr entries;
        TRY(xd_lift_block(dixon, work->steps - dixon->x.length, NULL, NULL));
        TRY(xd_padic_integers(job, &scratch, &entries, &dixon->x));
        if ((*is_found = xd_prove_multiple(dixon, entries, work->multiple))) {
            TRY(xd_arena_charge(work->arena,
                                count * (mpz_size(work->modulus) + 2) * sizeof(mp_limb_t)));
            TRY(xd_new_integers(work->arena, block, count));
            for (size_t at = 0; at < count; at++)
                mpz_mod(*block + at, &entries[at], work->modulus);
            work->block_count++;
        }
        if (*is_found || work->steps >= work->most_steps)
            return EXADET_OK;
    }
}

/* A few random sums of the rows, which nearly always generate as much as all the rows do. */
static exadet_status project(const search *work, xd_arena *arena, exadet_matrix **projection)
{
    xd_job *job = work->dixon.job;
    XD_ARENA(scratch, job->context);
    size_t n = work->dixon.x.rows, m = work->dixon.x.cols;
    size_t cols = m * work->block_count, rows = cols + SPARE_ROWS;
    mpz_ptr sums;
    TRY(xd_new_integers(&scratch, &sums, rows * cols));
    for (size_t term = 0; term < n * SUMS_FOR_EACH; term++) {
        mpz_ptr sum = sums + xd_random_below(&job->random, rows) * cols;
        uint64_t weight = xd_random_below(&job->random, WEIGHT_LIMIT);
        for (size_t j = 0; j < cols; j++)
            mpz_addmul_ui(&sum[j], &work->blocks[j / m][term / SUMS_FOR_EACH * m + j % m], weight);
    }
    return xd_new_matrix_of(arena, projection, sums, rows, cols);
}

/* Sets `least` to the smallest factor of the subgroup. */
static exadet_status learn_from_blocks(const search *work, xd_invariants *known, mpz_t least)
{
    xd_job *job = work->dixon.job;
    XD_ARENA(arena, job->context);
    exadet_matrix *projection;
    xd_invariants gcds; /* from the smallest */
    TRY(project(work, &arena, &projection));
    TRY(xd_new_invariants(&arena, &gcds, projection, projection->cols));
    TRY(xd_smith_modulo(job, gcds.factors, gcds.rank, projection, work->modulus));
    for (size_t i = 0; i < xd_min(gcds.rank, known->rank); i++) {
        mpz_divexact(least, work->modulus, &gcds.factors[i]);
        xd_learn_factors(known, i, 1, least);
    }
    xd_take_route(job, XD_BY_BORDER);
    xd_add_tally(job, XD_BORDER_COLUMNS, gcds.rank);
    XD_DETAIL(job, "lifting: %zu more columns leave a repeated factor of %zu bits", gcds.rank,
              mpz_sizeinbase(least, 2) - 1);
    return EXADET_OK;
}

/* For a round that ends with so many blocks. */
static double round_seconds(const search *work, size_t blocks)
{
    const xd_job *job = work->dixon.job;
    size_t n = work->dixon.lifting.matrix.cols, m = work->dixon.lifting.columns;
    double limbs = (double)mpz_size(work->multiple) + 8, entries = (double)(n * m);
    double each = (double)work->steps * work->dixon.plan.step_seconds +
                  4 * entries * limbs * limbs * job->tuning->limb_seconds;
    if (!xd_fits(job->context,
                 entries * 8 *
                     ((double)blocks * ((double)mpz_size(work->modulus) + 4) + 4 * limbs)))
        return INFINITY;
    return (double)(blocks - work->block_count) * each +
           xd_learn_modulo_seconds(job, blocks * m, mpz_sizeinbase(work->modulus, 2));
}

static exadet_status start_search(xd_arena *arena, search *work, const xd_block_dixon *dixon,
                                  const xd_invariants *known, mpz_srcptr shared)
{
    xd_job *job = dixon->job;
    xd_device *device = job->devices[0];
    xd_block_shape shape = xd_shape_for(known->rank, dixon->entry_bits, dixon->x.prime);
    xd_block_plan plan = {.columns = shape.columns = job->tuning->repeated_columns};
    plan.step_seconds = device->ops->lift_block_seconds(device, shape) /
                        (double)(device->takes_threads ? job->core->threads : 1);
    *work = (search){.dixon = xd_resized_dixon(dixon, plan), .arena = arena};
    TRY(XD_NEW(arena, &work->blocks, xd_ceil_div(known->rank, shape.columns)));
    TRY(xd_new_integers(arena, &work->multiple, 2));
    work->modulus = work->multiple + 1;
    mpz_mul_ui(work->multiple, known->factors, OFTEN_MISSED);
    xd_primary_part(work->modulus, work->multiple, shared);
    work->steps = 1 + xd_padic_length(dixon->x.prime, (double)mpz_sizeinbase(work->multiple, 2) +
                                                          XD_RANDOM_SIDE_BITS + dixon->entry_bits +
                                                          2 * log2((double)known->rank));
    work->most_steps = work->steps + dixon->x.length; /* the numerators were no longer than that */
    return EXADET_OK;
}

/* Each power of a small prime may need a pass of its own. */
static double elimination_seconds(const xd_job *job, size_t order, mpz_srcptr modulus, mpz_t rest)
{
    size_t passes = 1;
    uint32_t prime = 1;
    mpz_set(rest, modulus);
    for (size_t exponent; (exponent = xd_remove_next_prime(rest, &prime, order));)
        passes += exponent;
    return sqrt((double)passes) * xd_learn_modulo_seconds(job, order, mpz_sizeinbase(modulus, 2));
}

/* Each round doubles the columns, until they outnumber the factors or an elimination is faster. */
exadet_status xd_learn_repeated(const xd_block_dixon *dixon, xd_invariants *known,
                                mpz_srcptr shared, double most_seconds)
{
    xd_job *job = dixon->job;
    XD_ARENA(arena, job->context);
    search work;
    mpz_ptr least;
    TRY(xd_new_integers(&arena, &least, 1));
    TRY(start_search(&arena, &work, dixon, known, shared));
    size_t m = work.dixon.lifting.columns, most_blocks = xd_ceil_div(known->rank, m);
    double eliminating = elimination_seconds(job, known->rank, work.modulus, least), spent = 0;
    mpz_set(least, shared);
    for (size_t blocks = xd_ceil_div(2 * dixon->x.cols, m);
         mpz_cmp_ui(least, 1) > 0 && work.block_count < most_blocks; blocks *= 2) {
        blocks = xd_min(blocks, most_blocks);
        spent += round_seconds(&work, blocks);
        if (fmin(spent, eliminating) >= most_seconds)
            break;
        xd_stage(job, "repeated_factors");
        if (eliminating < spent)
            return xd_learn_modulo(job, known, work.modulus);
        for (bool is_found = true; work.block_count < blocks;) {
            TRY(lift_multiples(&work, &is_found));
            if (!is_found)
                return EXADET_OK;
        }
        TRY(learn_from_blocks(&work, known, least));
    }
    return EXADET_OK;
}
