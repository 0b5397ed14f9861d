#include "host/algorithms/sparse/sparse_dixon.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/base/budget.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { PROBES = 4, WEIGHT_BITS = 6, SPARE_BITS = 16, SHORT_BITS = 20, TASK_ENTRIES = 1024 };

/* A generic solution takes its length twice to show, and once more to find. Each entry of a step
 * costs so many products of limbs. */
static const double PASSES = 3.3, ENTRY_LIMBS = 30;

/* Takes the lowest digit off x. */
static int64_t take_digit(mpz_t x, uint64_t prime)
{
    uint64_t digit = mpz_fdiv_q_ui(x, x, prime);
    if (digit <= prime / 2)
        return (int64_t)digit;
    mpz_add_ui(x, x, 1);
    return (int64_t)(digit - prime);
}

static exadet_status new_digits(xd_arena *arena, xd_sparse_digits *list, size_t rows, size_t limbs,
                                size_t entries)
{
    *list = (xd_sparse_digits){0};
    TRY(XD_NEW(arena, &list->starts, rows + 1));
    *list->starts = 0;
    return XD_NEW(arena, &list->digits, 64 * limbs / (XD_DIXON_BITS - 1) + 2 * entries);
}

/* To the end of a row. It leaves x zero. */
static void add_digits(xd_sparse_digits *list, size_t row, size_t col, mpz_t x, uint64_t prime)
{
    for (uint32_t place = 0; mpz_sgn(x); place++) {
        int64_t digit = take_digit(x, prime);
        if (digit)
            list->digits[list->starts[row + 1]++] = (xd_sparse_digit){digit, (uint32_t)col, place};
        list->places = xd_max(list->places, place + 1);
    }
}

static exadet_status split_matrix(xd_arena *arena, xd_sparse_dixon *dixon,
                                  const exadet_matrix *matrix)
{
    XD_ARENA(scratch, arena->context);
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(new_digits(arena, &dixon->matrix, matrix->rows, matrix->pool_used, xd_cell_count(matrix)));
    for (size_t i = 0; i < matrix->rows; i++) {
        dixon->matrix.starts[i + 1] = dixon->matrix.starts[i];
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            mpz_set(entry, xd_view_cell(&view, matrix, xd_cell(matrix, at)));
            add_digits(&dixon->matrix, i, xd_column_of(matrix, i, at), entry, dixon->prime);
        }
    }
    return EXADET_OK;
}

exadet_status xd_prepare_sparse_dixon(xd_job *job, xd_arena *arena, xd_sparse_dixon *dixon,
                                      double *seconds, const exadet_matrix *matrix, size_t count,
                                      double rival_seconds)
{
    XD_ARENA(scratch, job->context);
    xd_norms norms;
    xd_zmod ring;
    xd_reduction reduction;
    mpz_t modulus;
    TRY(xd_measure(job->context, &norms, matrix));
    *dixon = (xd_sparse_dixon){xd_random_long_prime(job, XD_DIXON_BITS),
                               fmax(norms.nonzero_hadamard, 0)};
    *seconds = INFINITY;
    if (xd_word_count(matrix) >> 26) /* a word has at most two digits, and a row fewer than 2^28 */
        return EXADET_OK;
    double steps = (PASSES * dixon->bits / XD_DIXON_BITS + 2) * (double)count;
    TRY(xd_new_zmod(job, &scratch, &ring, mpz_roinit_n(modulus, &dixon->prime, 1), 0));
    TRY(xd_reduce_sparsely(
        &ring, &scratch, &reduction, matrix,
        (xd_reduction_goal){.most_rank = SIZE_MAX, .solves = steps, .keeps_rows = true}));
    double terms = 2 * (double)xd_word_count(matrix) + ENTRY_LIMBS * (double)matrix->rows;
    for (size_t k = 0; k < reduction.first.pivots; k++)
        terms += 2 * (double)(reduction.first.lines[k].row_count +
                              reduction.first.lines[k].column_count);
    *seconds = xd_route_seconds(job, XD_BY_SPARSE_DIXON,
                                reduction.core_seconds + steps * terms * job->tuning->limb_seconds);
    if (*seconds >= rival_seconds && rival_seconds < INFINITY)
        return EXADET_OK;
    TRY(xd_factor_sparsely(&ring, arena, &dixon->lu, &reduction, matrix->rows));
    return split_matrix(arena, dixon, matrix);
}

size_t xd_dixon_columns(const xd_job *job)
{
    return 8 * xd_min(job->core->threads, 8);
}

typedef struct {
    const xd_sparse_dixon *dixon;
    xd_zmod ring;
    xd_sparse_solving room;
    size_t count, entries;
    unsigned __int128 inverse; /* of p, modulo 2^128 */
    xd_sparse_digits sides;
    int8_t *weights;
    __int128 *residual;
    size_t step, most_steps;
    int64_t **digits; /* of X, for each step */
    int64_t *factor;  /* those of d */
    size_t factor_length;
    size_t last_nonzero; /* the steps up to the last that had a digit */
    atomic_bool has_residual, is_inexact;
    mpz_ptr probes, modulus, spare, solutions;
    xd_radix radix;
    int64_t *columns; /* room for the digits of an entry, for each thread */
} lifting;

static xd_share rows_of_task(const lifting *work, size_t index)
{
    size_t step = TASK_ENTRIES / work->count + 1;
    return (xd_share){index * step, xd_min(step, work->dixon->lu.order - index * step)};
}

static void for_all_rows(lifting *work, xd_task *task, size_t cost)
{
    xd_parallel_if(cost * work->entries > 8 * (size_t)XD_SHARED_WORDS, work->ring.core,
                   xd_ceil_div(work->dixon->lu.order, TASK_ENTRIES / work->count + 1), task, work);
}

/* Adds what d B and the earlier digits give at this place, and takes the residues. */
static void prepare_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const lifting *work = shared;
    const xd_sparse_digits *a = &work->dixon->matrix, *b = &work->sides;
    xd_share rows = rows_of_task(work, index);
    size_t count = work->count, step = work->step;
    for (size_t i = rows.first; i < rows.first + rows.count; i++) {
        __int128 *residual = work->residual + i * count;
        for (const xd_sparse_digit *each = b->digits + b->starts[i];
             each < b->digits + b->starts[i + 1]; each++)
            if (step - each->place < work->factor_length)
                residual[each->col] += (__int128)each->value * work->factor[step - each->place];
        for (const xd_sparse_digit *each = a->digits + a->starts[i];
             a->places > 1 && each < a->digits + a->starts[i + 1]; each++)
            for (size_t j = 0; each->place > 0 && each->place <= step && j < count; j++)
                residual[j] -=
                    (__int128)each->value * work->digits[step - each->place][each->col * count + j];
        for (size_t j = 0; j < count; j++) {
            unsigned __int128 size =
                (unsigned __int128)(residual[j] < 0 ? -residual[j] : residual[j]);
            if (size >> 64 >= work->ring.word)
                size %= work->ring.word;
            uint64_t residue = xd_remainder(size, work->ring.divisor);
            *(uint64_t *)xd_zmod_at(work->room.sides, i, j) =
                residual[j] < 0 ? xd_word_negative(&work->ring, residue) : residue;
        }
    }
}

/* The quotient is only right modulo 2^128, so one that is short shows that the division was exact.
 */
static void divide_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    lifting *work = shared;
    const xd_sparse_digits *a = &work->dixon->matrix;
    const int64_t *x = work->digits[work->step];
    const unsigned __int128 half = (unsigned __int128)1 << (127 - XD_DIXON_BITS);
    xd_share rows = rows_of_task(work, index);
    size_t count = work->count;
    bool has_residual = false, is_inexact = false;
    for (size_t i = rows.first; i < rows.first + rows.count; i++)
        for (size_t j = 0; j < count; j++) {
            __int128 sum = work->residual[i * count + j];
            for (const xd_sparse_digit *each = a->digits + a->starts[i];
                 each < a->digits + a->starts[i + 1]; each++)
                sum -= each->place ? 0 : (__int128)each->value * x[each->col * count + j];
            unsigned __int128 quotient = (unsigned __int128)sum * work->inverse;
            work->residual[i * count + j] = (__int128)quotient;
            has_residual |= quotient != 0;
            is_inexact |= quotient + half >= 2 * half;
        }
    if (has_residual)
        work->has_residual = true;
    if (is_inexact)
        work->is_inexact = true;
}

/* Stores the digits, and adds them to the probes. */
static void take_digits(lifting *work, int64_t *digits)
{
    uint64_t prime = work->ring.word, any = 0;
    __int128 sums[PROBES] = {0};
    for (size_t i = 0, at = 0; at < work->entries; i++)
        for (size_t j = 0; j < work->count; j++, at++) {
            uint64_t residue = *(const uint64_t *)xd_zmod_at(work->room.sides, i, j);
            digits[at] = (int64_t)(residue - (residue > prime / 2 ? prime : 0));
            any |= residue;
            for (size_t k = 0; k < PROBES; k++)
                sums[k] += (__int128)digits[at] * work->weights[at + k];
        }
    work->last_nonzero = any ? work->step + 1 : work->last_nonzero;
    for (size_t k = 0; k < PROBES; k++) {
        unsigned __int128 size = (unsigned __int128)(sums[k] < 0 ? -sums[k] : sums[k]);
        mp_limb_t limbs[2] = {(mp_limb_t)size, (mp_limb_t)(size >> 64)};
        mpz_t view;
        (sums[k] < 0 ? mpz_submul : mpz_addmul)(&work->probes[k], work->modulus,
                                                mpz_roinit_n(view, limbs, 2));
    }
    mpz_mul_ui(work->modulus, work->modulus, prime);
}

static exadet_status take_step(lifting *work, xd_arena *arena)
{
    xd_job *job = work->ring.job;
    if (work->step == work->most_steps)
        return xd_fail_check(job);
    TRY(xd_require_memory(job->context, (double)(work->entries * sizeof **work->digits)));
    TRY(XD_NEW(arena, &work->digits[work->step], work->entries));
    for_all_rows(work, prepare_rows, 1);
    TRY(xd_solve_by_factors(&work->ring, &work->room, &work->dixon->lu));
    take_digits(work, work->digits[work->step]);
    work->has_residual = false;
    for_all_rows(work, divide_rows, 1);
    work->step++;
    return work->is_inexact ? xd_fail_check(job) : EXADET_OK;
}

/* No digit of d B or of A X is still to come, and those so far have cancelled. */
static bool is_solved(const lifting *work)
{
    return !work->has_residual && work->step + 1 >= work->factor_length + work->sides.places &&
           work->step + 1 >= work->last_nonzero + work->dixon->matrix.places;
}

/* Sets `factor` to a denominator of all the probes, and *bits to the length of their numerators.
 * False if none shows. A short one shows sooner. */
static bool find_factor(lifting *work, mpz_t factor, size_t *bits)
{
    size_t room = xd_bits(work->modulus) - SPARE_BITS;
    mpz_ptr value = work->spare, numerator = value + 1, more = value + 2;
    const xd_core *core = work->ring.core;
    mpz_set_ui(factor, 1);
    *bits = 0;
    for (size_t k = 0; k < PROBES; k++) {
        mpz_mul(value, &work->probes[k], factor);
        if (!xd_reconstruct_rational(core, numerator, more, value, work->modulus, room - SHORT_BITS,
                                     SHORT_BITS) &&
            !xd_reconstruct_rational(core, numerator, more, value, work->modulus, room / 2,
                                     room / 2))
            return false;
        mpz_mul(factor, factor, more);
        *bits = xd_max(*bits, xd_bits(numerator));
    }
    return true;
}

/* Whether a solution as short as its probes would have ended long ago. Their weights have then
 * cancelled a denominator, and another pass draws new ones. */
static bool is_overdue(const lifting *work, size_t bits, size_t patience)
{
    size_t steps = xd_max(bits / (XD_DIXON_BITS - 1) + work->dixon->matrix.places,
                          work->factor_length + work->sides.places);
    return work->step >= xd_min(steps + patience, work->most_steps);
}

static exadet_status restart(lifting *work, xd_arena *arena, mpz_srcptr denominator,
                             double side_bits)
{
    work->most_steps =
        (size_t)((3 * (work->dixon->bits + side_bits + (double)xd_bits(denominator)) + 400) /
                 (XD_DIXON_BITS - 1)) +
        work->dixon->matrix.places;
    TRY(XD_NEW(arena, &work->digits, work->most_steps));
    TRY(XD_NEW(arena, &work->factor, xd_bits(denominator) / (XD_DIXON_BITS - 1) + 2));
    mpz_set(work->spare, denominator);
    for (work->factor_length = 0; mpz_sgn(work->spare);)
        work->factor[work->factor_length++] = take_digit(work->spare, work->ring.word);
    work->step = work->last_nonzero = 0;
    memset(work->residual, 0, work->entries * sizeof *work->residual);
    mpz_set_ui(work->modulus, 1);
    for (size_t k = 0; k < PROBES; k++)
        mpz_set_ui(&work->probes[k], 0);
    for (size_t at = 0; at < work->entries + PROBES; at++)
        work->weights[at] = (int8_t)xd_random_nonzero(&work->ring.job->random, WEIGHT_BITS);
    return EXADET_OK;
}

static void assemble_rows(void *shared, size_t index, const xd_core *core)
{
    const lifting *work = shared;
    xd_share rows = rows_of_task(work, index);
    size_t length = work->last_nonzero;
    int64_t *column = work->columns + core->index * length;
    for (size_t at = rows.first * work->count;
         at < (rows.first + rows.count) * work->count && !xd_is_halted(core, 1000 * length); at++) {
        for (size_t k = 0; k < length; k++)
            column[k] = work->digits[k][at];
        xd_assemble(&work->radix, &work->solutions[at], column, length);
    }
}

static exadet_status assemble(lifting *work, xd_arena *arena)
{
    xd_job *job = work->ring.job;
    TRY(xd_require_memory(job->context,
                          (double)(work->entries * work->last_nonzero) * sizeof(mp_limb_t)));
    TRY(xd_new_radix(arena, &work->radix, work->ring.word, work->last_nonzero));
    TRY(XD_NEW(arena, &work->columns, job->core->threads * work->last_nonzero));
    for_all_rows(work, assemble_rows, work->last_nonzero);
    return xd_poll(job);
}

static exadet_status split_sides(lifting *work, xd_arena *arena)
{
    size_t limbs = 0, n = work->dixon->lu.order;
    for (size_t at = 0; at < work->entries; at++)
        limbs += mpz_size(&work->solutions[at]);
    TRY(new_digits(arena, &work->sides, n, limbs, xd_min(limbs, work->entries)));
    for (size_t i = 0; i < n; i++) {
        work->sides.starts[i + 1] = work->sides.starts[i];
        for (size_t j = 0; j < work->count; j++)
            add_digits(&work->sides, i, j, &work->solutions[i * work->count + j], work->ring.word);
    }
    return EXADET_OK;
}

exadet_status xd_lift_sparsely(xd_job *job, const xd_sparse_dixon *dixon, mpz_ptr sides,
                               size_t count, mpz_t denominator)
{
    XD_ARENA(arena, job->context);
    lifting work = {.dixon = dixon,
                    .count = count,
                    .entries = dixon->lu.order * count,
                    .inverse = dixon->prime,
                    .solutions = sides};
    mpz_t modulus;
    for (int bits = 3; bits < 128; bits *= 2) /* Newton's iteration */
        work.inverse *= 2 - work.inverse * dixon->prime;
    TRY(xd_new_zmod(job, &arena, &work.ring, mpz_roinit_n(modulus, &dixon->prime, 1), 0));
    TRY(xd_new_sparse_solving(&work.ring, &arena, &work.room, &dixon->lu, count));
    TRY(XD_NEW(&arena, &work.residual, work.entries));
    TRY(XD_NEW(&arena, &work.weights, work.entries + PROBES));
    TRY(xd_new_integers(&arena, &work.probes, PROBES + 5));
    work.modulus = work.probes + PROBES;
    work.spare = work.modulus + 2;
    TRY(split_sides(&work, &arena));
    xd_take_route(job, XD_BY_SPARSE_DIXON);
    mpz_set_ui(denominator, 1);
    for (size_t bits = 0, patience = 2;;) {
        XD_ARENA(pass, job->context);
        mpz_ptr factor = work.modulus + 1;
        bool has_factor = false;
        TRY(restart(&work, &pass, denominator, (double)(work.sides.places * XD_DIXON_BITS)));
        for (size_t next = bits / (XD_DIXON_BITS - 1) + 2; !has_factor;) {
            TRY(take_step(&work, &pass));
            if (is_solved(&work))
                return assemble(&work, &pass);
            if (work.step < xd_min(next, work.most_steps))
                continue;
            has_factor = find_factor(&work, factor, &bits) &&
                         (mpz_cmp_ui(factor, 1) > 0 || is_overdue(&work, bits, patience));
            next += next / 5 + 1;
        }
        xd_add_tally(job, XD_FAILED_FRACTIONS, mpz_cmp_ui(denominator, 1) > 0);
        patience = xd_min(2 * patience, work.most_steps);
        mpz_mul(denominator, denominator, factor);
    }
}
