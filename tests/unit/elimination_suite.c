/* The elimination on any devices, against FLINT. */
#include <flint/nmod_mat.h>
#include <string.h>

#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/zmod/local_smith.h"
#include "kernels/scalar.h"
#include "tests/unit/device_suite.h"
#include "tests/unit/forms.h"

enum { DENSE, SPARSE, LOW_RANK, REPEATED_ROWS, KINDS };

/* All but the first kind make the elimination search for pivots. */
static fmpz_mat_struct *new_case(size_t rows, size_t cols, size_t kind)
{
    fmpz_mat_struct *matrix = new_uniform(rows, cols, 30);
    size_t rank = random_between(1, xd_min(rows, cols));
    if (kind == LOW_RANK)
        fmpz_mat_mul(matrix, new_uniform(rows, rank, 3), new_uniform(rank, cols, 3));
    for (size_t at = 0; kind == SPARSE && at < rows * cols; at++)
        if (random_between(0, cols) > 5)
            fmpz_zero(AT(matrix, at / cols, at % cols));
    for (size_t i = 1; kind == REPEATED_ROWS && i < rows; i += random_between(1, 40))
        for (size_t j = 0, above = random_between(0, i - 1); j < cols; j++)
            fmpz_set(AT(matrix, i, j), AT(matrix, above, j));
    return matrix;
}

static size_t oracle(const fmpz_mat_t matrix, uint32_t prime, int32_t *det)
{
    nmod_mat_t reduced;
    nmod_mat_init(reduced, matrix->r, matrix->c, prime);
    fmpz_mat_get_nmod_mat(reduced, matrix);
    size_t rank = (size_t)nmod_mat_rank(reduced);
    *det = matrix->r == matrix->c ? xd_mod((int64_t)nmod_mat_det(reduced), prime) : 0;
    nmod_mat_clear(reduced);
    return rank;
}

/* LU: each column without a pivot is the pivots' columns times U. The inverse: the block of the
 * pivots times it is the identity. */
static size_t count_wrong(const xd_elimination *work, const fmpz_mat_t matrix,
                          const int32_t *result)
{
    size_t rank = work->rank, cols = work->cols, wrong = 0;
    uint32_t p = *work->primes;
    int32_t *row = new_memory(cols, sizeof *row);
    for (size_t i = 0; i < (work->inverts ? rank : work->rows); i++) {
        for (size_t j = 0; j < cols; j++)
            row[j] = xd_mod((int64_t)fmpz_fdiv_ui(AT(matrix, work->origins[i], j), p), p);
        for (size_t k = 0; k < rank; k++) {
            int32_t kept = row[k];
            row[k] = row[work->swaps[k]];
            row[work->swaps[k]] = kept;
        }
        for (size_t j = work->inverts ? 0 : rank; j < (work->inverts ? rank : cols); j++) {
            int64_t sum = 0;
            for (size_t k = 0; k < rank; k++)
                sum += (int64_t)row[k] * result[k * cols + j];
            wrong += xd_mod(sum - (work->inverts ? i == j : row[j]), p) != 0;
        }
    }
    return wrong;
}

static void check_plane(xd_job *job, const fmpz_mat_t matrix, size_t kind, uint32_t prime,
                        bool inverts)
{
    XD_ARENA(own, context);
    size_t rows = (size_t)matrix->r, cols = (size_t)matrix->c;
    size_t devices = random_between(0, 2) ? job->device_count : 1;
    context->tuning.stripe_rows = XD_NARROW_ROWS;
    describe_case("%s of kind %zu, %zu x %zu modulo %u on %zu devices", inverts ? "inverse" : "LU",
                  kind, rows, cols, prime, devices);
    xd_elimination work = {.rows = rows, .cols = cols, .inverts = inverts, .primes = &prime};
    work.origins = new_memory(rows, sizeof *work.origins);
    EXPECT_OK(xd_new_elimination(job, &own, &own, &work, prime < XD_NARROW_LIMIT ? 2 : 3, devices));
    EXPECT_OK(xd_load_plane(job, work.parts, 0, new_matrix_from(matrix), prime, 0));
    xd_eliminate(&work);
    int32_t det, *result = new_memory(rows * cols, sizeof *result);
    EXPECT_OK(xd_fetch_window(job, &work, result, (xd_share){0, rows}, 0, cols));
    EXPECT(work.rank == oracle(matrix, prime, &det) && count_wrong(&work, matrix, result) == 0);
    EXPECT(rows != cols || is_residue_of(*work.dets, det, prime));
}

/* Each plane has a matrix and a prime of its own, so their pivots differ. */
static void check_batch(xd_job *job, size_t order, size_t count)
{
    static const uint32_t PRIMES[] = {16777213, 3, 8388617, 2, 4099, 16777199, 5};
    XD_ARENA(own, context);
    xd_elimination full, work = {.parts = new_memory(job->device_count, sizeof *work.parts)};
    int32_t *dets = new_memory(count, sizeof *dets);
    describe_case("a batch of %zu of order %zu", count, order);
    EXPECT_OK(xd_new_eliminations(job, &own, &full, order, count + 2));
    xd_deal_planes(&work, &full, count);
    work.primes = PRIMES;
    for (const xd_part *part = work.parts; part < work.parts + work.part_count; part++)
        for (size_t i = 0, plane = part->plane; i < part->batch.count; i++, plane++) {
            fmpz_mat_struct *matrix = new_case(order, order, plane % 3);
            oracle(matrix, PRIMES[plane], &dets[plane]);
            EXPECT_OK(xd_load_plane(job, part, i, new_matrix_from(matrix), PRIMES[plane], 0));
        }
    xd_eliminate(&work);
    EXPECT(work.planes == count && !work.has_failed);
    for (size_t plane = 0; plane < count; plane++)
        EXPECT(is_residue_of(work.dets[plane], dets[plane], PRIMES[plane]));
}

static void check_local_form(xd_job *job, uint32_t prime, size_t rows, size_t cols)
{
    size_t count = xd_min(rows, cols), rank = random_between(count / 2, count);
    xd_local_form form = {prime, random_between(1, xd_most_levels(prime))};
    fmpz_mat_struct *factors = new_zeros(1, count);
    size_t multiples[XD_MOST_LEVELS] = {0};
    describe_case("%zu levels of %u, %zu x %zu", form.levels, prime, rows, cols);
    for (size_t k = 0; k < rank; k++) {
        size_t exponent = random_between(0, 1) * random_between(0, form.levels + 1);
        fmpz_set_ui(AT(factors, 0, k), prime);
        fmpz_pow_ui(AT(factors, 0, k), AT(factors, 0, k), exponent);
        for (size_t level = 0; level < xd_min(exponent, form.levels); level++)
            multiples[level]++;
    }
    EXPECT_OK(xd_find_local_form(job, &form, new_matrix_from(new_with_factors(rows, cols, factors)),
                                 rank));
    EXPECT(memcmp(form.multiples, multiples, sizeof multiples) == 0);
}

void run_elimination_suite(xd_job *job)
{
    static const uint32_t PRIMES[] = {16777213, 32749, 3, 8388617, 2};
    for (size_t i = 0; i < cases(24); i++) {
        size_t most = i % 6 ? 70 : 130, rows = random_between(1, most);
        context->tuning.gpu_base_rows = i % 6 ? random_between(1, 20) : 96;
        size_t cols = i % 3 == 2 ? random_between(1, 4 * most) : rows;
        check_plane(job, new_case(rows, cols, i % KINDS), i % KINDS, PRIMES[i % 5], i % 3 == 1);
    }
    for (size_t i = 0; i < cases(4); i++) {
        context->tuning.gpu_base_rows = random_between(3, 20);
        check_batch(job, random_between(1, 50), random_between(2, 7));
    }
    for (size_t i = 0; i < cases(10); i++) {
        static const uint32_t ROOTS[] = {2, 3, 2, 127, 4093};
        check_local_form(job, ROOTS[i % 5], random_between(1, 45), random_between(1, 45));
    }
    context->tuning.gpu_base_rows = xd_default_tuning.gpu_base_rows;
}

/* Each row starts anywhere. Some are zero, and some repeat one above as far as a random column. */
void run_long_rows_suite(xd_job *job, size_t rows)
{
    static const uint32_t PRIMES[] = {16777213, 2, 32749, 3};
    for (size_t i = 0; i < cases(6); i++) {
        size_t cols = random_between(257, i % 2 ? 2500 : 12000);
        fmpz_mat_struct *matrix = new_uniform(rows, cols, 20);
        for (size_t row = 0; row < rows; row++) {
            size_t end = random_between(0, cols + cols / 8), above = random_between(0, 2 * row);
            for (size_t j = 0; j < xd_min(end, cols); j++)
                fmpz_set(AT(matrix, row, j), above < row ? AT(matrix, above, j) : &(fmpz){0});
        }
        check_plane(job, matrix, KINDS, PRIMES[i % 4], false);
    }
}
