/* Let d_i be the wide entry of row i, E the short ones, and 2^(g + 1) sum_j |E_ij| <= |d_i| for the
 * gain g. A step takes x_i = 2^g r_i / d_i, rounded towards zero, and r' = 2^g r - A x. If each
 * |r_i| <= 2 |d_i|, then |x| <= 2^(g + 1), so r' is within the same bound. By dominance no entry of
 * A^-1 r' passes 4, and that is the error of the solution so far. */
#include "host/algorithms/lifting/jacobi_lifting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/runtime/progress.h"

enum { LEAST_GAIN = 48, TASK_ROWS = 32 };

exadet_status xd_find_dominant_entries(xd_arena *arena, xd_dominant_entries *found,
                                       const exadet_matrix *matrix)
{
    size_t n = matrix->rows, gain = SIZE_MAX;
    bool *is_taken;
    *found = (xd_dominant_entries){.matrix = matrix, .digit_bits = 32};
    TRY(XD_NEW(arena, &found->pivots, n));
    TRY(XD_NEW(arena, &is_taken, n));
    memset(is_taken, 0, n);
    for (size_t i = 0; i < n; i++) {
        size_t wide = 0, bits = 0;
        int64_t sum = 0; /* below 2^34 */
        for (size_t j = 0; j < n; j++) {
            int64_t cell = xd_cell(matrix, i * n + j);
            if (!xd_is_short_entry(cell))
                wide++, found->pivots[i] = j, bits = xd_cell_bits(matrix, cell);
            else
                sum += llabs(cell);
        }
        size_t lost = xd_cell_bits(matrix, sum) + 2;
        if (wide != 1 || is_taken[found->pivots[i]] || bits < lost + LEAST_GAIN)
            return EXADET_OK;
        is_taken[found->pivots[i]] = true;
        gain = xd_min(gain, bits - lost);
        if (sum >> 21) /* so that a row's products add up to below 2^53 */
            found->digit_bits = 16;
    }
    found->gain = gain;
    return EXADET_OK;
}

typedef struct {
    const xd_dominant_entries *dominant;
    size_t n, digits;
    double *short_part;     /* E */
    double *cut[2], *sums;  /* [n][digits]: the last x and the next, by columns of A; and E x */
    mpz_ptr r, spare, dots; /* two spare for each thread; and each task's share of c x */
    const int64_t *c;
} iteration;

static void cut_integer(const iteration *work, double *digits, mpz_srcptr x)
{
    size_t bits = work->dominant->digit_bits;
    double sign = mpz_sgn(x);
    for (size_t k = 0; k < work->digits; k++)
        digits[k] =
            sign * (double)(int64_t)(mpz_getlimbn(x, (mp_size_t)(k * bits / 64)) >> k * bits % 64 &
                                     ((1UL << bits) - 1));
}

/* The digits fill whole limbs, and one more holds the carry, in two's complement. */
static void join_digits(const iteration *work, mpz_t x, const double *sums)
{
    size_t bits = work->dominant->digit_bits;
    mp_size_t size = (mp_size_t)(work->digits * bits / 64) + 1;
    mp_limb_t *limbs = mpz_limbs_write(x, size);
    __int128 pending = 0;
    for (mp_size_t i = 0; i < size; i++, pending >>= 64) {
        for (size_t shift = 0; i + 1 < size && shift < 64; shift += bits)
            pending += (__int128)(int64_t)*sums++ * ((int64_t)1 << shift);
        limbs[i] = (mp_limb_t)pending;
    }
    if (pending < 0)
        mpn_neg(limbs, limbs, size);
    mpz_limbs_finish(x, pending < 0 ? -size : size);
}

/* Finishes the residual of the last step in some rows, and takes their part of the next. */
static void step_rows(void *shared, size_t index, const xd_core *core)
{
    const iteration *work = shared;
    const xd_dominant_entries *dominant = work->dominant;
    size_t n = work->n, m = work->digits, first = index * TASK_ROWS,
           rows = xd_min(TASK_ROWS, n - first);
    mpz_ptr x = &work->spare[2 * core->index], scaled = x + 1, dot = &work->dots[index];
    for (size_t k = 0; k < n; k += XD_LLL_DIMENSION)
        core->kernels->shallow_product(&(xd_real_product){.c = work->sums + first * m,
                                                          .a = work->short_part + first * n + k,
                                                          .b = work->cut[0] + k * m,
                                                          .rows = rows,
                                                          .depth = xd_min(XD_LLL_DIMENSION, n - k),
                                                          .cols = m,
                                                          .c_stride = m,
                                                          .a_row = n,
                                                          .b_stride = m,
                                                          .overwrites = k == 0});
    mpz_set_ui(dot, 0);
    for (size_t i = first; i < first + rows; i++) {
        xd_view view;
        size_t col = dominant->pivots[i];
        join_digits(work, scaled, work->sums + i * m);
        mpz_sub(scaled, &work->r[i], scaled);
        mpz_mul_2exp(scaled, scaled, dominant->gain);
        mpz_tdiv_qr(x, &work->r[i], scaled, xd_entry(&view, dominant->matrix, i, col));
        cut_integer(work, work->cut[1] + col * m, x);
        (work->c[col] < 0 ? mpz_submul_ui : mpz_addmul_ui)(dot, x,
                                                           (unsigned long)llabs(work->c[col]));
    }
}

static exadet_status begin(xd_job *job, xd_arena *arena, iteration *work,
                           const exadet_matrix *sides)
{
    const xd_dominant_entries *dominant = work->dominant;
    size_t n = work->n,
           m = work->digits = xd_round_up(xd_ceil_div(dominant->gain + 2, dominant->digit_bits), 8);
    int64_t *c;
    TRY(XD_NEW(arena, &work->short_part, n * n));
    TRY(XD_NEW(arena, &work->sums, 3 * n * m));
    TRY(XD_NEW(arena, &c, n));
    TRY(xd_new_integers(arena, &work->r, n));
    TRY(xd_new_integers(arena, &work->spare, 2 * job->core->threads));
    TRY(xd_new_integers(arena, &work->dots, xd_ceil_div(n, TASK_ROWS)));
    work->cut[0] = memset(work->sums + n * m, 0, n * m * sizeof(double));
    work->cut[1] = work->cut[0] + n * m;
    xd_get_cells(sides, n, n, c);
    work->c = c;
    for (size_t i = 0; i < n; i++) {
        mpz_set_si(&work->r[i], xd_cell(sides, i));
        for (size_t j = 0; j < n; j++)
            work->short_part[i * n + j] =
                j == dominant->pivots[i] ? 0 : (double)xd_cell(dominant->matrix, i * n + j);
    }
    return EXADET_OK;
}

exadet_status xd_lift_by_jacobi(xd_job *job, mpz_t value, const xd_dominant_entries *dominant,
                                const exadet_matrix *sides, size_t steps)
{
    XD_ARENA(arena, job->context);
    iteration work = {.dominant = dominant, .n = sides->cols};
    size_t tasks = xd_ceil_div(work.n, TASK_ROWS);
    TRY(begin(job, &arena, &work, sides));
    mpz_set_ui(value, 0);
    for (size_t step = 0; step < steps; step++) {
        xd_parallel(job->core, tasks, step_rows, &work);
        for (size_t i = 1; i < tasks; i++)
            mpz_add(work.dots, work.dots, &work.dots[i]);
        mpz_mul_2exp(value, value, dominant->gain);
        mpz_add(value, value, work.dots);
        double *next = work.cut[1];
        work.cut[1] = work.cut[0];
        work.cut[0] = next;
        if (xd_is_halted(job->core, work.n * work.digits * (work.n + 50 * work.digits)))
            break;
    }
    return xd_poll(job);
}

double xd_jacobi_seconds(const xd_job *job, size_t order, const xd_norms *norms, double bits)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, gain = norms->hadamard / n - log2(n) - 12;
    if (norms->long_entries != order || gain < LEAST_GAIN)
        return INFINITY;
    double row = n * (gain / 32 + 8) / job->core->kernels->rate +
                 costs->bareiss_products * xd_product_seconds(job, gain, gain) +
                 costs->bareiss_update_limbs * job->tuning->limb_seconds;
    return bits / gain *
           (n * row / (double)xd_min(job->core->threads, xd_ceil_div(order, TASK_ROWS)) +
            costs->jacobi_step_seconds);
}
