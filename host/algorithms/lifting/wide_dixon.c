#include "host/algorithms/lifting/wide_dixon.h"

#include <string.h>

#include "host/arithmetic/modular/reducer.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

static int64_t *sums_of(const xd_wide_dixon *dixon, const xd_core *core)
{
    return dixon->sums + core->index * 3 * dixon->inverses.row_bytes;
}

/* Notes the product of a left vector and a right one, modulo prime number `index`. */
static void note_term(const xd_wide_dixon *dixon, size_t term, size_t index, xd_block left,
                      xd_block right)
{
    size_t n = dixon->plan.order;
    const int32_t *a = xd_row(left, index) + n, *b = xd_row(right, index);
    int64_t sum = 0;
    if (dixon->plan.sides == 1)
        return;
    for (size_t j = 0; j < n; j++)
        sum += (int64_t)a[j] * b[j];
    xd_row(dixon->terms, term)[index] = xd_mod(sum, dixon->primes[index]);
}

/* to = factor * sums, reduced. A sum is cut at each 28 bits, so x is below 2^52 + 2^31 and exact,
 * and the compiler can use vectors. The quotient errs by less than 1.1 / p. */
static void reduce_sums(int32_t *restrict to, const int64_t *sums, size_t count, uint32_t prime,
                        int32_t factor)
{
    double p = prime, inverse = 1 / p, weight = factor,
           high_weight = xd_mod((int64_t)factor * (1 << 28), prime);
    double top_weight = xd_mod((int64_t)high_weight * (1 << 28), prime);
    for (size_t j = 0; j < count; j++) {
        uint64_t sum = (uint64_t)sums[j];
        double x = (int32_t)(sum & 0xfffffff) * weight +
                   (int32_t)(sum >> 28 & 0xfffffff) * high_weight +
                   ((int32_t)(sum >> 32) >> 24) * top_weight;
        to[j] = (int32_t)xd_near_residue(x, p, inverse);
    }
}

static void find_digit(void *shared, size_t index, const xd_core *core)
{
    const xd_wide_dixon *dixon = shared;
    size_t n = dixon->plan.order;
    int64_t *sums = sums_of(dixon, core);
    if (dixon->step > 0)
        note_term(dixon, 2 * dixon->step - 1, index, dixon->x, dixon->r);
    xd_sweep_plane(core, sums, xd_planes(dixon->inverses, index, 1), xd_row(dixon->r, index),
                   dixon->plan.sides);
    for (size_t side = 0; side < dixon->plan.sides; side++)
        reduce_sums(xd_row(dixon->x, index) + side * n, sums + side * dixon->inverses.row_bytes, n,
                    dixon->primes[index], 1);
    note_term(dixon, 2 * dixon->step, index, dixon->r, dixon->x);
}

static void add_outliers(const xd_wide_dixon *dixon, int64_t *sums, const int32_t *residues,
                         const int32_t *x)
{
    const xd_place *places = dixon->places;
    int64_t *by_columns = sums + dixon->inverses.row_bytes;
    const int32_t *y = x + dixon->plan.order;
    for (size_t k = 0, count = dixon->outliers.cols; k < count; k++)
        sums[places[k].row] += (int64_t)residues[k] * x[places[k].col];
    for (size_t k = 0, count = dixon->plan.sides == 2 ? dixon->outliers.cols : 0; k < count; k++)
        by_columns[places[k].col] += (int64_t)residues[k] * y[places[k].row];
}

static void find_residual(void *shared, size_t own, const xd_core *core)
{
    const xd_wide_dixon *dixon = shared;
    size_t n = dixon->plan.order, index = dixon->base.count + own;
    int64_t *sums = sums_of(dixon, core);
    note_term(dixon, 2 * dixon->step, index, dixon->r, dixon->x);
    xd_sweep_plane(core, sums, xd_planes(dixon->matrix, dixon->places ? 0 : own, 1),
                   xd_row(dixon->x, index), dixon->plan.sides);
    if (dixon->places)
        add_outliers(dixon, sums, xd_row(dixon->outliers, own), xd_row(dixon->x, index));
    for (size_t side = 0; side < dixon->plan.sides; side++, sums += dixon->inverses.row_bytes) {
        int32_t *r = xd_row(dixon->r, index) + side * n;
        for (size_t j = 0; j < n; j++)
            sums[j] -= r[j];
        reduce_sums(r, sums, n, dixon->primes[index], -dixon->base_inverses[own]);
    }
    note_term(dixon, 2 * dixon->step + 1, index, dixon->x, dixon->r);
}

enum { EXTENDED_COLUMNS = 96 };

typedef struct {
    const xd_wide_dixon *dixon;
    xd_block vectors;
    const xd_crt *from, *to;
    xd_block table;
} extension;

/* A residual is within 0.49 of its primes' product, so it comes out exactly. A digit need only be
 * one integer with its residues. */
static void extend_columns(void *shared, size_t index, const xd_core *core)
{
    const extension *work = shared;
    const xd_wide_dixon *dixon = work->dixon;
    size_t col = index * EXTENDED_COLUMNS,
           cols = xd_min(EXTENDED_COLUMNS, work->vectors.cols - col);
    xd_block digits = xd_window(dixon->digits, 0, col, work->from->count + 1, cols);
    for (size_t i = 0; i < work->from->count; i++)
        memcpy(xd_row(digits, i),
               xd_row(work->vectors, (size_t)(work->from->primes - dixon->primes) + i) + col,
               cols * sizeof *digits.data);
    core->kernels->to_digits(digits, work->from->primes, work->from->scales);
    xd_multiply(core, &(xd_product){.c = xd_window(work->vectors,
                                                   (size_t)(work->to->primes - dixon->primes), col,
                                                   work->to->count, cols),
                                    .a = work->table,
                                    .b = digits,
                                    .modulus_per_row = true,
                                    .moduli = work->to->primes});
}

static void extend(extension work)
{
    xd_parallel(work.dixon->job->core, xd_ceil_div(work.vectors.cols, EXTENDED_COLUMNS),
                extend_columns, &work);
}

static exadet_status take_step(xd_wide_dixon *dixon)
{
    const xd_core *core = dixon->job->core;
    xd_parallel(core, dixon->base.count, find_digit, dixon);
    extend((extension){.dixon = dixon,
                       .vectors = dixon->x,
                       .from = &dixon->base,
                       .to = &dixon->rest,
                       .table = dixon->to_rest});
    xd_parallel(core, dixon->rest.count, find_residual, dixon);
    extend((extension){.dixon = dixon,
                       .vectors = dixon->r,
                       .from = &dixon->rest,
                       .to = &dixon->base,
                       .table = dixon->to_base});
    dixon->step++;
    return xd_is_halted(core, dixon->x.rows * dixon->x.cols * dixon->plan.order)
               ? xd_poll(dixon->job)
               : EXADET_OK;
}

static void start(xd_wide_dixon *dixon, const exadet_matrix *sides)
{
    dixon->step = 0;
    xd_step(dixon->job, (double)dixon->plan.steps * dixon->plan.step_seconds);
    for (size_t i = 0; i < dixon->r.rows; i++)
        xd_reduce_once(dixon->job->core, sides, dixon->primes[i],
                       (xd_block){.data = xd_row(dixon->r, i),
                                  .rows = sides->rows,
                                  .cols = sides->cols,
                                  .stride = sides->cols});
}

/* Numbers from their digits in base X, each of which is a row of residues. */
typedef struct {
    xd_crt crt;
    mpz_ptr powers; /* X^(2^i) */
    xd_block rows;
    size_t length; /* the digits of a number, which are consecutive rows */
    mpz_ptr numbers;
    mpz_srcptr multiple, modulus; /* or NULL */
} assembly;

static exadet_status new_powers(xd_arena *arena, assembly *work, const xd_wide_dixon *dixon,
                                size_t length)
{
    size_t levels = 64 - (size_t)__builtin_clzll(length);
    TRY(xd_new_integers(arena, &work->powers, levels));
    mpz_set(work->powers, &dixon->base.products[1]);
    for (size_t i = 1; i < levels && (size_t)1 << i < length; i++)
        mpz_mul(&work->powers[i], &work->powers[i - 1], &work->powers[i - 1]);
    return EXADET_OK;
}

static void add_digits(const assembly *work, mpz_t sum, size_t first, size_t count,
                       const xd_core *core)
{
    if (count == 1) {
        if (!xd_is_halted(core, 2000 * work->crt.count))
            xd_crt_solve(&work->crt, sum, xd_row(work->rows, first));
        return;
    }
    size_t level = 63 - (size_t)__builtin_clzll(count - 1), half = (size_t)1 << level;
    mpz_t high;
    mpz_init(high);
    add_digits(work, sum, first, half, core);
    add_digits(work, high, first + half, count - half, core);
    mpz_addmul(sum, high, &work->powers[level]);
    mpz_clear(high);
}

static void assemble_number(void *shared, size_t index, const xd_core *core)
{
    const assembly *work = shared;
    mpz_ptr number = &work->numbers[index];
    size_t first = index * work->length;
    add_digits(work, number, first, xd_min(work->length, work->rows.rows - first), core);
    if (work->multiple && !xd_is_halted(core, 0)) {
        mpz_mul(number, number, work->multiple);
        xd_balance(number, work->modulus);
    }
}

/* If a step takes the residuals (r, s) to (r', s') with the digits x and y, then s A^-1 r is
 * s x + X y r' + X^2 s' A^-1 r'. So each step gives two terms of the value. */
exadet_status xd_wide_bilinear(xd_wide_dixon *dixon, mpz_t value, mpz_t modulus,
                               const exadet_matrix *sides)
{
    enum { PIECES = 8 };
    XD_ARENA(arena, dixon->job->context);
    size_t terms = 2 * dixon->plan.steps - 1, level = 0;
    for (start(dixon, sides); dixon->step < dixon->plan.steps;)
        TRY(take_step(dixon));
    while ((size_t)PIECES << level < terms)
        level++;
    assembly work = {.rows = xd_window(dixon->terms, 0, 0, terms, dixon->terms.cols),
                     .length = (size_t)1 << level};
    size_t count = xd_ceil_div(terms, work.length);
    TRY(xd_crt_prepare(&arena, &work.crt, dixon->primes, dixon->terms.cols));
    TRY(new_powers(&arena, &work, dixon, terms));
    TRY(xd_new_integers(&arena, &work.numbers, count));
    xd_parallel(dixon->job->core, count, assemble_number, &work);
    for (size_t gap = 1; gap < count; gap *= 2, level++)
        for (size_t i = 0; i + gap < count; i += 2 * gap)
            mpz_addmul(&work.numbers[i], &work.numbers[i + gap], &work.powers[level]);
    mpz_swap(value, work.numbers);
    mpz_pow_ui(modulus, work.powers, terms);
    return xd_poll(dixon->job);
}

/* The extension of a digit picks one integer, and one prime beyond the base says which. */
exadet_status xd_wide_solution(xd_wide_dixon *dixon, mpz_ptr entries, mpz_srcptr multiple,
                               const exadet_matrix *side)
{
    XD_ARENA(arena, dixon->job->context);
    size_t n = dixon->plan.order, steps = dixon->plan.steps, count = dixon->base.count + 1;
    assembly work = {.length = steps, .numbers = entries, .multiple = multiple};
    mpz_ptr modulus;
    TRY(xd_new_block(&arena, &work.rows, n * steps, count));
    for (start(dixon, side); dixon->step < steps;) {
        TRY(take_step(dixon));
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < count; i++)
                xd_row(work.rows, j * steps + dixon->step - 1)[i] = xd_row(dixon->x, i)[j];
    }
    TRY(xd_crt_prepare(&arena, &work.crt, dixon->primes, count));
    TRY(new_powers(&arena, &work, dixon, steps));
    TRY(xd_new_integers(&arena, &modulus, 1));
    mpz_pow_ui(modulus, work.powers, steps);
    work.modulus = modulus;
    xd_parallel(dixon->job->core, n, assemble_number, &work);
    return xd_poll(dixon->job);
}
