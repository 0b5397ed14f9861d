#include "host/arithmetic/integer/bareiss.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

/* From this length, GMP multiplies faster than by the schoolbook method. */
static const double TOOM_LIMBS = 32;

/* It then takes this many products of limbs, times a power of the length, and this is the power. */
static const double TOOM_SCALE = 5;
static const double TOOM_EXPONENT = 1.55;

/* The scale of its time for the longest operands, which it multiplies by FFT. */
static const double FFT_SCALE = 25;

/* The calls in one update of an entry cost as much as so many products of limbs. */
static const double BAREISS_UPDATE_LIMBS = 120;

static mpz_ptr at(const xd_bareiss *form, size_t row, size_t col)
{
    return &form->entries[row * form->col_count + col];
}

typedef struct {
    const xd_bareiss *form;
    mpz_ptr products; /* one for each thread */
} step;

static void update_entry(void *shared, size_t index, const xd_core *core)
{
    const step *work = shared;
    const xd_bareiss *form = work->form;
    size_t k = form->rank, width = form->col_count - k - 1;
    size_t i = k + 1 + index / width, j = k + 1 + index % width;
    mpz_ptr product = &work->products[core->index];
    size_t limbs = mpz_size(at(form, k, k)) + 8;
    if (xd_is_halted(core, 64 * limbs * limbs))
        return;
    mpz_mul(product, at(form, i, j), at(form, k, k));
    mpz_submul(product, at(form, i, k), at(form, k, j));
    if (k == 0)
        mpz_swap(at(form, i, j), product);
    else
        mpz_divexact(at(form, i, j), product, at(form, k - 1, k - 1));
}

static void exchange(xd_bareiss *form, size_t *lines, size_t other)
{
    size_t k = form->rank, kept = lines[k];
    lines[k] = lines[other];
    lines[other] = kept;
    form->sign *= other == k ? 1 : -1;
}

/* The limbs that are left in each row, and then in each of the first `cols` columns. */
static void weigh_lines(const xd_bareiss *form, size_t cols)
{
    size_t *of_rows = form->weights, *of_cols = of_rows + form->row_count;
    memset(of_rows, 0, (form->row_count + cols) * sizeof *of_rows);
    for (size_t row = form->rank; row < form->row_count; row++)
        for (size_t col = form->rank; col < cols; col++) {
            of_rows[row] += mpz_size(at(form, row, col));
            of_cols[col] += mpz_size(at(form, row, col));
        }
}

/* Brings a nonzero entry from the first `cols` columns to the diagonal: the one whose lines are the
 * shortest, so that a long entry spreads late. False if none is left. */
static bool raise_pivot(xd_bareiss *form, size_t cols)
{
    size_t k = form->rank, least = SIZE_MAX, best_row = k, best_col = k;
    weigh_lines(form, cols);
    for (size_t row = k; row < form->row_count; row++)
        for (size_t col = k; col < cols; col++) {
            size_t weight = form->weights[row] + form->weights[form->row_count + col];
            if (weight < least && mpz_sgn(at(form, row, col)))
                least = weight, best_row = row, best_col = col;
        }
    if (least == SIZE_MAX)
        return false;
    for (size_t j = k; j < form->col_count; j++)
        mpz_swap(at(form, k, j), at(form, best_row, j));
    for (size_t i = 0; i < form->row_count; i++)
        mpz_swap(at(form, i, k), at(form, i, best_col));
    exchange(form, form->rows, best_row);
    exchange(form, form->cols, best_col);
    return true;
}

static exadet_status load(xd_arena *arena, xd_bareiss *form, const exadet_matrix *a,
                          const exadet_matrix *b)
{
    *form = (xd_bareiss){.sign = 1, .row_count = a->rows, .col_count = a->cols + (b ? b->cols : 0)};
    TRY(xd_new_integers(arena, &form->entries, form->row_count * form->col_count));
    TRY(xd_new_integers(arena, &form->minor, 1));
    TRY(XD_NEW(arena, &form->rows, a->rows));
    TRY(XD_NEW(arena, &form->cols, a->cols));
    TRY(XD_NEW(arena, &form->weights, a->rows + a->cols));
    for (size_t j = 0; j < a->cols; j++)
        form->cols[j] = j;
    for (size_t i = 0; i < a->rows; i++) {
        xd_view view;
        form->rows[i] = i;
        for (size_t j = 0; j < a->cols; j++)
            mpz_set(at(form, i, j), xd_entry(&view, a, i, j));
        for (size_t j = 0; b && j < b->cols; j++)
            mpz_set(at(form, i, a->cols + j), xd_entry(&view, b, i, j));
    }
    return EXADET_OK;
}

exadet_status xd_bareiss_eliminate(xd_job *job, xd_arena *arena, xd_bareiss *form,
                                   const exadet_matrix *a, const exadet_matrix *b)
{
    step work = {.form = form};
    TRY(load(arena, form, a, b));
    TRY(xd_new_integers(arena, &work.products, job->core->threads));
    for (; !xd_is_halted(job->core, 0) && raise_pivot(form, a->cols); form->rank++) {
        size_t k = form->rank;
        size_t count = (form->row_count - k - 1) * (form->col_count - k - 1);
        bool is_shared = mpz_size(at(form, k, k)) >= XD_SHARED_LIMBS;
        xd_parallel_if(is_shared, job->core, count, update_entry, &work);
    }
    mpz_set_si(form->minor, form->sign);
    if (form->rank)
        mpz_mul(form->minor, form->minor, at(form, form->rank - 1, form->rank - 1));
    return xd_poll(job);
}

/* The solution times the last pivot is a matrix of minors, so each division is exact. */
typedef struct {
    const xd_bareiss *form;
    size_t row; /* the next to be solved */
} substitution;

/* Takes the row below out of an entry of the sides, and finishes one in the row in hand. */
static void substitute_entry(void *shared, size_t index, const xd_core *core)
{
    const substitution *work = shared;
    const xd_bareiss *form = work->form;
    size_t n = form->row_count, count = form->col_count - n, known = work->row + 1;
    size_t i = work->row - index / count, j = n + index % count;
    size_t limbs = mpz_size(form->minor) + 8;
    if (xd_is_halted(core, 64 * limbs * limbs))
        return;
    if (known == n - 1)
        mpz_mul(at(form, i, j), at(form, i, j), at(form, known, known));
    mpz_submul(at(form, i, j), at(form, i, known), at(form, known, j));
    if (i == work->row)
        mpz_divexact(at(form, i, j), at(form, i, j), at(form, i, i));
}

exadet_status xd_bareiss_solution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const xd_bareiss *form)
{
    size_t n = form->row_count, count = form->col_count - n;
    bool is_shared = mpz_size(form->minor) >= 2 * (size_t)XD_SHARED_LIMBS;
    for (size_t left = n; left-- > 1;)
        xd_parallel_if(is_shared, job->core, left * count, substitute_entry,
                       &(substitution){form, left - 1});
    TRY(xd_poll(job));
    TRY(xd_new_matrix(arena, result, n, count));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < count; j++) {
            mpz_t entry = {*at(form, i, n + j)};
            entry->_mp_size *= form->sign;
            TRY(xd_set_entry(arena->context, *result, form->cols[i] * count + j, entry));
        }
    return EXADET_OK;
}

double xd_product_seconds(const xd_job *job, double bits, double other_bits)
{
    double limbs = fmin(bits, other_bits) / 64 + 1;
    double balanced = limbs < TOOM_LIMBS ? limbs * limbs
                                         : fmin(TOOM_SCALE * pow(limbs, TOOM_EXPONENT),
                                                FFT_SCALE * limbs * log2(limbs));
    return balanced * (fmax(bits, other_bits) / 64 + 1) / limbs * job->tuning->limb_seconds;
}

static double update_seconds(const xd_job *job, double pivot_bits, double entry_bits)
{
    const xd_costs *costs = &job->tuning->costs;
    return (costs->bareiss_products * xd_product_seconds(job, pivot_bits, entry_bits) +
            BAREISS_UPDATE_LIMBS * job->tuning->limb_seconds) /
           (pivot_bits / 64 + 1 < XD_SHARED_LIMBS ? 1 : (double)job->core->threads);
}

/* The products in an update have about a third of the largest minor's length. */
double xd_bareiss_seconds(const xd_job *job, double updates, double bits)
{
    return updates * update_seconds(job, bits / 3, bits / 3);
}

static int compare_lengths(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A minor is as long as the longest entries of its lines together, and short lines come first. */
static double seconds_by_lines(const xd_job *job, double *lengths, size_t count, size_t across,
                               xd_bareiss_goal goal)
{
    double later = 0, minor = 0, seconds = 0;
    qsort(lengths, count, sizeof *lengths, compare_lengths);
    for (size_t k = 0; k < count; k++)
        later += lengths[k];
    double whole = later;
    for (size_t k = 0; k < goal.rank; k++) {
        double pivot = minor + lengths[k] + log2((double)k + 1) / 2,
               below = (double)(count - k - 1);
        double right = (double)(across - k - 1);
        later -= lengths[k];
        seconds += below * right * update_seconds(job, pivot, minor + later / fmax(below, 1));
        if (goal.sides)
            seconds += below * (double)goal.sides *
                       (update_seconds(job, pivot, minor + goal.side_bits) +
                        update_seconds(job, pivot, whole + goal.side_bits) /
                            job->tuning->costs.bareiss_products);
        minor = pivot;
    }
    return seconds;
}

/* The share of the entries that lie between the first and the last of a row that are not zero.
 * Those outside mostly stay zero, and cost nothing. */
static double envelope_share(const exadet_matrix *a)
{
    size_t inside = 0;
    for (size_t i = 0; i < a->rows; i++) {
        size_t first = i * a->cols, end = first + a->cols;
        while (first < end && xd_cell(a, first) == 0)
            first++;
        while (first < end && xd_cell(a, end - 1) == 0)
            end--;
        inside += end - first;
    }
    return (double)(inside + 1) / (double)(a->rows * a->cols + 1);
}

double xd_bareiss_matrix_seconds(const xd_job *job, const exadet_matrix *a, xd_bareiss_goal goal)
{
    enum { MOST_LINES = 256 };
    double rows[MOST_LINES], cols[MOST_LINES];
    if (xd_max(a->rows, a->cols) > MOST_LINES)
        return INFINITY;
    memset(rows, 0, a->rows * sizeof *rows);
    memset(cols, 0, a->cols * sizeof *cols);
    for (size_t i = 0; i < a->rows; i++)
        for (size_t j = 0; j < a->cols; j++) {
            double bits = (double)xd_cell_bits(a, xd_cell(a, i * a->cols + j));
            rows[i] = bits > rows[i] ? bits : rows[i];
            cols[j] = bits > cols[j] ? bits : cols[j];
        }
    return envelope_share(a) * fmin(seconds_by_lines(job, rows, a->rows, a->cols, goal),
                                    seconds_by_lines(job, cols, a->cols, a->rows, goal));
}

double xd_bareiss_bytes(const xd_job *job, double entries, double bits)
{
    return entries * 48 + (entries / 3 + 8 * (double)job->core->threads) * bits / 8;
}
