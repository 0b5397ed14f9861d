/* Small matrices of words, with the primes in the vector lanes. It is the elimination method on the
 * stack alone, since at these sizes allocation and planning would take longer than the arithmetic.
 */
#include <string.h>

#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { MAX_ORDER = 32 };

static void get_words(const exadet_matrix *matrix, int64_t *words)
{
    size_t n = matrix->rows;
    if (!xd_is_sparse(matrix)) {
        xd_get_cells(matrix, 0, n * n, words);
        return;
    }
    memset(words, 0, n * n * sizeof *words);
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, matrix, i)
            words[i * n + matrix->columns[at]] = xd_cell(matrix, at);
}

static bool has_zero_line(const int64_t *words, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        size_t across = 0, down = 0;
        while (across < n && words[i * n + across] == 0)
            across++;
        while (down < n && words[down * n + i] == 0)
            down++;
        if (across == n || down == n)
            return true;
    }
    return false;
}

/* By Hadamard's bound, squared. The margins exceed the rounding, and the first primes exceed
 * 2^24 (1 - 2^-14). */
static size_t count_primes(const int64_t *words, size_t n)
{
    const double PRIME_SQUARED = 0x1p48 * (1 - 0x1p-12);
    double rest = 4.1;
    size_t count = 0;
    for (size_t i = 0; i < n; i++, words += n) {
        double sums[2] = {0};
        for (size_t j = 0; j + 1 < n; j += 2) {
            sums[0] += (double)words[j] * (double)words[j];
            sums[1] += (double)words[j + 1] * (double)words[j + 1];
        }
        rest *= sums[0] + sums[1] + (n % 2 ? (double)words[n - 1] * (double)words[n - 1] : 0);
        while (rest > 1) {
            rest *= 1 / PRIME_SQUARED;
            count++;
        }
    }
    return count;
}

/* Garner's algorithm with balanced digits, which replace the residues. */
static void combine(mpz_t det, int32_t *residues, const uint32_t *primes, size_t count,
                    int32_t *scales)
{
    for (size_t i = 0; i < count; i++) {
        int64_t p = primes[i], quotient, known = 0;
        double inverse = 1 / (double)p;
        if (!scales[i]) {
            int32_t before = 1;
            for (size_t j = 0; j < i; j++)
                before = xd_mul_mod(before, (int32_t)primes[j], primes[i]);
            scales[i] = xd_inverse_mod(before, primes[i]);
        }
        /* The primes differ by under 2^10, so three steps fit a word between reductions. */
        for (size_t j = i; j-- > 0;) {
            known = known * (primes[j] - p) + residues[j];
            if (j % 3 == 0)
                known = xd_divide(known, p, inverse, &quotient);
        }
        residues[i] = xd_divide((residues[i] - known) * scales[i], p, inverse, &quotient);
    }
    mpz_set_ui(det, 0);
    for (size_t i = count; i-- > 0;) {
        mpz_mul_ui(det, det, primes[i]);
        (residues[i] < 0 ? mpz_sub_ui : mpz_add_ui)(
            det, det, (unsigned long)(residues[i] < 0 ? -residues[i] : residues[i]));
    }
}

exadet_status xd_det_small(xd_job *job, void *self, bool *is_answered)
{
    const xd_det_problem *problem = self;
    const exadet_matrix *matrix = problem->matrix;
    size_t n = matrix->rows, lanes = job->core->kernels->lanes;
    int64_t words[MAX_ORDER * MAX_ORDER];
    if (n == 0 || n > MAX_ORDER || matrix->pool_used || !xd_is_left_to_us(job->options))
        return EXADET_OK;
    get_words(matrix, words);
    size_t count = has_zero_line(words, n) ? 0 : count_primes(words, n);
    if (count > XD_WORDS_PRIMES)
        return EXADET_OK;

    uint32_t primes[XD_WORDS_PRIMES];
    int32_t residues[XD_WORDS_PRIMES];
    job->random_primes = false;
    TRY(xd_get_primes(job, primes, 0, count));
    for (size_t i = 0; i < count; i += lanes)
        job->core->kernels->lane_dets(residues + i, &(xd_lane_input){n, n, words}, primes + i,
                                      xd_min(lanes, count - i), job->core->scratch);
    combine(problem->det, residues, primes, count, job->context->garner);
    xd_report_method(job, XD_ELIMINATION);
    *is_answered = true;
    return EXADET_OK;
}
