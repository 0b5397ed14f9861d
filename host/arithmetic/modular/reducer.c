#include "host/arithmetic/modular/reducer.h"

#include <string.h>

#include "kernels/scalar.h"

/* So many primes share one pass over the digits of wide entries. */
static const size_t REDUCTION_GROUP = 32;

/* The residues of such a group should stay in a cache of this size. */
static const size_t REDUCTION_BYTES = 4 << 20;

enum {
    HALF_DIGIT = 1 << (XD_DIGIT_BITS - 1),
    CLASSES = 64,
    CHAINED_POWERS = 17,
    SHARED_DIGITS = 50000,
    OUTLIER_DIGIT_COST = 5,  /* GMP's time for a digit, in digits of the product */
    OUTLIER_FIXED_COST = 200 /* and for a call */
};

/* With a bit to spare, the top digit is at most 2^22 after the carry of balancing. */
static size_t digits_needed(const exadet_matrix *matrix, int64_t cell)
{
    return xd_cell_bits(matrix, cell) / XD_DIGIT_BITS + 1;
}

/* Sorts the entries into classes by powers of two, and takes the cheapest split between classes. */
void xd_choose_digit_count(xd_reducer *reducer)
{
    const exadet_matrix *matrix = reducer->matrix;
    size_t entries = matrix->rows * matrix->cols;
    size_t members[CLASSES] = {0}, widest[CLASSES] = {1}, total[CLASSES] = {0};
    for (size_t i = 0; i < entries; i++) {
        size_t digits = digits_needed(matrix, xd_cell(matrix, i));
        int class = 63 - __builtin_clzll(digits);
        members[class]++;
        total[class] += digits;
        widest[class] = xd_max(widest[class], digits);
    }
    size_t best = SIZE_MAX, outliers = 0, outlier_cost = 0;
    for (int class = CLASSES - 1; class >= 0; class --) {
        size_t cost = entries * widest[class] + outlier_cost;
        if (widest[class] && cost < best) {
            best = cost;
            reducer->digit_count = widest[class];
            reducer->outlier_count = outliers;
        }
        outliers += members[class];
        outlier_cost += OUTLIER_DIGIT_COST * total[class] + OUTLIER_FIXED_COST * members[class];
    }
}

static int32_t *digits_at(const xd_reducer *reducer, size_t position)
{
    size_t offset = position % reducer->strip;
    return reducer->digits + (position - offset) * reducer->digit_count + offset;
}

static void cut_entry(int32_t *digits, size_t step, size_t count, mpz_srcptr entry)
{
    const mp_limb_t *limbs = mpz_limbs_read(entry);
    size_t size = mpz_size(entry);
    int32_t carry = 0, sign = mpz_sgn(entry);
    for (size_t i = 0; i < count; i++) {
        size_t limb = i * XD_DIGIT_BITS / 64, shift = i * XD_DIGIT_BITS % 64;
        uint64_t bits = limb < size ? limbs[limb] >> shift : 0;
        if (shift + XD_DIGIT_BITS > 64 && limb + 1 < size)
            bits |= limbs[limb + 1] << (64 - shift);
        int32_t digit = (int32_t)(bits & (2 * HALF_DIGIT - 1)) + carry;
        carry = digit > HALF_DIGIT;
        digits[i * step] = sign * (digit - carry * 2 * HALF_DIGIT);
    }
}

static void cut_row(void *shared, size_t row, const xd_core *core)
{
    (void)core;
    const xd_reducer *reducer = shared;
    const exadet_matrix *matrix = reducer->matrix;
    size_t end = (row + 1) * reducer->stride;
    if (row + 1 == matrix->rows)
        end = xd_round_up(end, reducer->strip);
    for (size_t col = 0; row * reducer->stride + col < end; col++) {
        xd_view view;
        int64_t cell = col < matrix->cols ? xd_cell(matrix, row * matrix->cols + col) : 0;
        cut_entry(digits_at(reducer, row * reducer->stride + col), reducer->strip,
                  reducer->digit_count, xd_view_cell(&view, matrix, cell));
    }
}

exadet_status xd_reducer_prepare(xd_job *job, xd_arena *arena, xd_reducer *reducer,
                                 const exadet_matrix *matrix, size_t stride)
{
    const xd_kernels *kernels = job->core->kernels;
    *reducer = (xd_reducer){
        .matrix = matrix, .stride = stride, .digit_count = 1, .strip = kernels->strip, .group = 1};
    if (matrix->width <= 2)
        return EXADET_OK;

    xd_choose_digit_count(reducer);
    size_t plane = xd_round_up(matrix->rows * stride, reducer->strip);
    TRY(XD_NEW(arena, &reducer->digits, plane * reducer->digit_count));
    TRY(XD_NEW(arena, &reducer->outliers, reducer->outlier_count));
    xd_parallel_if(plane * reducer->digit_count > SHARED_DIGITS, job->core, matrix->rows, cut_row,
                   reducer);
    for (size_t i = 0, found = 0; found < reducer->outlier_count; i++)
        if (digits_needed(matrix, xd_cell(matrix, i)) > reducer->digit_count)
            reducer->outliers[found++] = i;

    /* Beyond the cache, the results may take as much room as the digits do. */
    size_t fit = REDUCTION_BYTES / (sizeof(int32_t) * xd_max(plane, 1));
    size_t group = xd_min(REDUCTION_GROUP, xd_max(fit, reducer->digit_count));
    reducer->group = group > kernels->tile_rows ? group - group % kernels->tile_rows : group;
    return EXADET_OK;
}

exadet_status xd_new_reduced(xd_arena *arena, xd_reduced *reduced, const xd_reducer *reducer,
                             size_t count)
{
    TRY(xd_new_block(arena, &reduced->planes, count, reducer->matrix->rows * reducer->stride));
    return xd_new_block(arena, &reduced->table, count, reducer->digit_count);
}

/* Each pass nearly doubles the known powers, and its products are independent. */
static void extend_powers(int32_t *powers, size_t known, size_t count, double p)
{
    for (double inverse = 1 / p; known < count; known = 2 * known - 1) {
        const int32_t *restrict from = powers + 1;
        int32_t *restrict to = powers + known;
        double last = powers[known - 1];
        for (size_t j = 0, end = xd_min(known - 1, count - known); j < end; j++)
            to[j] = (int32_t)xd_near_residue(from[j] * last, p, inverse);
    }
}

void xd_radix_weights(xd_block table, const uint32_t *moduli)
{
    enum { GROUP = 8 }; /* independent chains of products, to hide their latency */
    size_t chained = xd_min(table.cols, CHAINED_POWERS);
    for (size_t first = 0; first < table.rows; first += GROUP) {
        size_t count = xd_min(GROUP, table.rows - first);
        double p[GROUP], inverse[GROUP], weights[GROUP];
        for (size_t i = 0; i < GROUP; i++) {
            p[i] = moduli[first + xd_min(i, count - 1)];
            inverse[i] = 1 / p[i];
            weights[i] = 1;
        }
        for (size_t j = 0; j < chained; j++) {
            for (size_t i = 0; i < count; i++)
                xd_row(table, first + i)[j] = (int32_t)weights[i];
            for (size_t i = 0; i < GROUP; i++)
                weights[i] = xd_near_residue(weights[i] * (2 * HALF_DIGIT), p[i], inverse[i]);
        }
        for (size_t i = 0; i < count; i++)
            extend_powers(xd_row(table, first + i), chained, table.cols, p[i]);
    }
}

void xd_get_digits(const xd_reducer *reducer, int32_t *to, size_t index)
{
    const exadet_matrix *matrix = reducer->matrix;
    size_t cols = matrix->cols;
    for (size_t i = 0; i < matrix->rows; i++) {
        int32_t *restrict row = to + i * reducer->stride;
        for (size_t j = 0; reducer->digits && j < cols; j++)
            row[j] = digits_at(reducer, i * reducer->stride + j)[index * reducer->strip];
        if (!reducer->digits)
            xd_get_ints(matrix, i * cols, cols, row);
    }
}

/* For a matrix whose cells have at most four bytes. The quotient errs by less than 2^-21 / p. */
static void reduce_short_row(const exadet_matrix *matrix, size_t row, int32_t *to, uint32_t modulus)
{
    double p = modulus, inverse = 1 / p;
    xd_get_ints(matrix, row * matrix->cols, matrix->cols, to);
    if (matrix->width <= 2 && modulus >> 8 * matrix->width)
        return;
    for (size_t j = 0, cols = matrix->cols; j < cols; j++)
        to[j] = (int32_t)xd_near_residue(to[j], p, inverse);
}

static void reduce_cells(const xd_reducer *reducer, xd_block plane, uint32_t modulus)
{
    for (size_t i = 0; i < plane.rows; i++)
        reduce_short_row(reducer->matrix, i, xd_row(plane, i), modulus);
}

/* Two moduli share a division. */
static void reduce_outlier(const xd_reducer *reducer, xd_block planes, const uint32_t *moduli,
                           size_t index)
{
    xd_view view;
    size_t row = index / reducer->matrix->cols, col = index % reducer->matrix->cols;
    mpz_srcptr entry = xd_entry(&view, reducer->matrix, row, col);
    for (size_t i = 0; i < planes.rows; i += 2) {
        bool pair = i + 1 < planes.rows;
        int64_t both =
            (int64_t)mpz_fdiv_ui(entry, (uint64_t)moduli[i] * (pair ? moduli[i + 1] : 1));
        for (size_t k = i; k <= i + pair; k++)
            xd_row(planes, k)[row * reducer->stride + col] = xd_mod(both, moduli[k]);
    }
}

void xd_reduce(const xd_core *core, const xd_reducer *reducer, xd_reduced to,
               const uint32_t *moduli, size_t count)
{
    to.planes.rows = to.table.rows = count;
    if (!reducer->digits) {
        for (size_t i = 0; i < count; i++)
            reduce_cells(reducer, xd_reduced_plane(reducer, to, i), moduli[i]);
        return;
    }
    xd_radix_weights(to.table, moduli);
    xd_multiply(core, &(xd_product){.c = to.planes,
                                    .a = to.table,
                                    .b = {.data = reducer->digits,
                                          .rows = reducer->digit_count,
                                          .cols = to.planes.cols,
                                          .stride = 0},
                                    .b_in_strips = true,
                                    .modulus_per_row = true,
                                    .moduli = moduli});
    for (size_t i = 0; i < reducer->outlier_count; i++)
        reduce_outlier(reducer, to.planes, moduli, reducer->outliers[i]);
}

enum { TASK_ROWS = 32, SHORT_LIMBS = 16 }; /* GMP takes long to start a division */

typedef struct {
    const exadet_matrix *matrix;
    uint32_t modulus;
    xd_block to;
    uint32_t weights[2 * SHORT_LIMBS]; /* of the halves of limbs */
} single_reduction;

/* Congruent to the entry. The sum is below 2 SHORT_LIMBS 2^32 2^24 = 2^61. */
static int64_t fold_limbs(const single_reduction *work, mpz_srcptr entry)
{
    if (mpz_size(entry) > SHORT_LIMBS)
        return (int64_t)mpz_fdiv_ui(entry, work->modulus);
    uint64_t sum = 0;
    const uint32_t *weights = work->weights;
    for (const mp_limb_t *limb = entry->_mp_d, *end = limb + mpz_size(entry); limb < end;
         limb++, weights += 2)
        sum += (*limb & UINT32_MAX) * weights[0] + (*limb >> 32) * weights[1];
    return (int64_t)sum * mpz_sgn(entry);
}

static void reduce_wide_row(const single_reduction *work, size_t row)
{
    const exadet_matrix *matrix = work->matrix;
    double inverse = 1.0 / work->modulus;
    bool is_long = work->modulus > 1 << 16; /* so the quotient is short */
    for (size_t j = 0; j < matrix->cols; j++) {
        xd_view view;
        int64_t cell = xd_cell(matrix, row * matrix->cols + j);
        if (xd_is_pooled(cell))
            cell = fold_limbs(work, xd_view_cell(&view, matrix, cell));
        xd_row(work->to, row)[j] = is_long && cell < 1L << 62 && cell > -(1L << 62)
                                       ? xd_divide(cell, work->modulus, inverse, &(int64_t){0})
                                       : xd_mod(cell, work->modulus);
    }
}

static void reduce_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const single_reduction *work = shared;
    const exadet_matrix *matrix = work->matrix;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, matrix->rows); i++)
        if (matrix->width <= 4)
            reduce_short_row(matrix, i, xd_row(work->to, i), work->modulus);
        else
            reduce_wide_row(work, i);
}

void xd_reduce_once(const xd_core *core, const exadet_matrix *matrix, uint32_t modulus, xd_block to)
{
    single_reduction work = {.matrix = matrix, .modulus = modulus, .to = to, .weights = {1}};
    for (size_t i = 1; matrix->pool_used && i < 2 * (size_t)SHORT_LIMBS; i++)
        work.weights[i] = (uint32_t)(((uint64_t)work.weights[i - 1] << 32) % modulus);
    xd_parallel_if(xd_word_count(matrix) > XD_SHARED_WORDS, core,
                   xd_ceil_div(matrix->rows, TASK_ROWS), reduce_rows, &work);
}
