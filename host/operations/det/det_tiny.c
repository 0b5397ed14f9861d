/* Tiny determinants, which take less time than starting a job would. They use no floating point and
 * only the context's own integers. */
#include "host/arithmetic/integer/minors.h"
#include "host/base/sparse.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

enum { WORD_ORDER = 14, REST_ORDER = 6, MAX_POOL = 2000 };

static __int128 minor_of(const int64_t *upper, const int64_t *lower, int left, int right)
{
    return (__int128)upper[left] * lower[right] - (__int128)upper[right] * lower[left];
}

/* For entries of 32 bits at order 3, and of 30 at order 4: every term then fits. */
static __int128 closed_form(const int64_t *a, size_t n)
{
    if (n == 3)
        return minor_of(a, a + 3, 1, 2) * a[6] - minor_of(a, a + 3, 0, 2) * a[7] +
               minor_of(a, a + 3, 0, 1) * a[8];
    __int128 sum = 0;
    _Pragma("GCC unroll 6") for (int i = 0; i < 6; i++) sum +=
        (__int128)(int64_t)minor_of(a, a + 4, XD_PAIRS[i][0], XD_PAIRS[i][1]) *
        (int64_t)minor_of(a + 8, a + 12, XD_PAIRS[i][2], XD_PAIRS[i][3]);
    return sum;
}

/* One step of Bareiss's elimination, from order n to n - 1. The division is exact, so it is a
 * product modulo 2^64. False if an entry does not fit a cell. */
static bool bareiss_step(int64_t *restrict to, const int64_t *from, size_t n, int64_t divisor)
{
    int shift = __builtin_ctzll((uint64_t)divisor);
    uint64_t odd = (uint64_t)(divisor >> shift), inverse = 3 * odd ^ 2;
    for (int i = 0; i < 4; i++)
        inverse *= 2 - odd * inverse;
    bool fits = true;
    for (size_t i = 1; i < n && fits; i++)
        for (size_t j = 1; j < n; j++) {
            __int128 product = minor_of(from, from + i * n, 0, (int)j);
            int64_t entry = (int64_t)((uint64_t)(product >> shift) * inverse);
            fits &= (__int128)entry * divisor == product && !xd_is_pooled(entry);
            *to++ = entry;
        }
    return fits;
}

/* Returns the sign of the exchange, or 0 if the first column is zero. */
static int raise_pivot(int64_t *entries, size_t n)
{
    size_t row = 0;
    while (row < n && entries[row * n] == 0)
        row++;
    for (size_t j = 0; row > 0 && row < n && j < n; j++) {
        int64_t kept = entries[j];
        entries[j] = entries[row * n + j];
        entries[row * n + j] = kept;
    }
    return row == n ? 0 : row ? -1 : 1;
}

/* Eliminates in words for as long as they hold. By Sylvester's identity, what is left of order m
 * has the determinant times the last pivot to the power m - 1. */
static bool eliminate_words(exadet_context *context, int64_t *entries, int64_t *spare, size_t n,
                            mpz_t det)
{
    int64_t pivot = 1;
    int sign = 1;
    for (; n > 1 && (sign *= raise_pivot(entries, n)) && bareiss_step(spare, entries, n, pivot);
         n--) {
        int64_t *done = entries;
        pivot = entries[0];
        entries = spare;
        spare = done;
    }
    if (n == 1 || sign == 0) {
        mpz_set_si(det, sign * entries[0]);
        return true;
    }
    if (n > REST_ORDER)
        return false;
    mpz_ptr power = context->minors;
    xd_expand_minors(
        NULL, &(exadet_matrix){.rows = n, .cols = n, .width = sizeof *entries, .cells = entries},
        context->minors, det);
    mpz_set_si(power, pivot);
    mpz_pow_ui(power, power, n - 1);
    mpz_divexact(det, det, power);
    if (sign < 0)
        mpz_neg(det, det);
    return true;
}

static __attribute__((noinline)) bool det_of_words(exadet_context *context,
                                                   const exadet_matrix *matrix, mpz_t det)
{
    int64_t entries[2][WORD_ORDER * WORD_ORDER];
    size_t n = matrix->rows;
    uint64_t all = 0;
    xd_get_cells(matrix, 0, n * n, entries[0]);
    for (size_t i = 0; i < n * n; i++)
        all |= (uint64_t)entries[0][i] ^ (uint64_t)entries[0][i] << 1;
    size_t bits = 63 - (size_t)__builtin_clzll(all | 2);
    if (n <= 4 && bits <= (n == 3 ? 32 : 30)) {
        xd_set_wide(det, closed_form(entries[0], n));
        return true;
    }
    return bits <= 30 && n <= 60 / bits + (n <= REST_ORDER ? REST_ORDER : 3) &&
           eliminate_words(context, entries[0], entries[1], n, det);
}

static inline bool of_dense(exadet_context *context, const exadet_matrix *matrix, mpz_t det)
{
    size_t n = matrix->rows;
    if (n == 2 && !matrix->pool_used) {
        xd_set_wide(det, (__int128)xd_cell(matrix, 0) * xd_cell(matrix, 3) -
                             (__int128)xd_cell(matrix, 1) * xd_cell(matrix, 2));
        return true;
    }
    if (n > 2 && n <= WORD_ORDER && !matrix->pool_used && det_of_words(context, matrix, det))
        return true;
    if (n > 1 &&
        (n > (matrix->pool_used ? XD_MINORS_ORDER : REST_ORDER) || matrix->pool_used > MAX_POOL))
        return false;
    xd_expand_minors(NULL, matrix, context->minors, det);
    return true;
}

static __attribute__((noinline)) bool of_sparse(exadet_context *context,
                                                const exadet_matrix *matrix, mpz_t det)
{
    union {
        int8_t bytes[WORD_ORDER * WORD_ORDER];
        int16_t shorts[WORD_ORDER * WORD_ORDER];
        int32_t ints[WORD_ORDER * WORD_ORDER];
        int64_t words[WORD_ORDER * WORD_ORDER];
    } cells;
    exadet_matrix dense = *matrix;
    dense.storage = XD_DENSE_ROWS;
    dense.cells = &cells;
    xd_spread_cells(&dense, matrix);
    return of_dense(context, &dense, det);
}

bool xd_tiny_det(exadet_context *context, const exadet_matrix *matrix, mpz_t det)
{
    return xd_is_sparse(matrix) ? matrix->rows <= WORD_ORDER && of_sparse(context, matrix, det)
                                : of_dense(context, matrix, det);
}

/* The many blocks of a sparse matrix take it under any method. */
exadet_status xd_det_tiny(xd_job *job, void *self, bool *is_answered)
{
    const xd_det_problem *problem = self;
    *is_answered = (xd_is_left_to_us(job->options) || problem->extent == XD_SPARSE_BLOCK) &&
                   problem->matrix->rows > 0 &&
                   xd_tiny_det(job->context, problem->matrix, problem->det);
    if (*is_answered && problem->extent == XD_WHOLE)
        xd_report_method(job, XD_FRACTION_FREE);
    return EXADET_OK;
}
