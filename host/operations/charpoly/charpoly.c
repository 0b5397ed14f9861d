/* The characteristic polynomial over the integers: its blocks, and the choice of a route for each.
 */
#include "host/operations/charpoly/charpoly_methods.h"

#include <math.h>

#include "host/algorithms/multimodular/check.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/modular/deflation.h"
#include "host/arithmetic/rings/rings.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

enum { RING_ORDER = 7 };

/* Coefficient k is a sum of principal minors, so all are within the product of 1 + each row's norm.
 * That is at most the power of 1 + their root mean square, and at most 2^n times Hadamard's bound.
 */
static double coefficient_bits(const xd_norms *norms, size_t order)
{
    double n = (double)order, mean = norms->frobenius - log2(n) / 2;
    double by_mean = n * (mean > 60 ? mean : log2(1 + exp2(mean))) * (1 + 0x1p-40) + 0x1p-10;
    return fmin(by_mean, norms->nonzero_hadamard + n);
}

static exadet_status check_on_cpu(xd_job *job, const exadet_matrix *polynomial,
                                  const exadet_matrix *matrix, uint32_t prime)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *expected;
    xd_stage(job, "check");
    TRY(xd_charpoly_modulo_word(job, &arena, &expected, matrix, prime));
    for (size_t i = 0; i <= matrix->rows; i++) {
        xd_view view;
        if ((int64_t)mpz_fdiv_ui(xd_entry(&view, polynomial, 0, i), prime) != xd_cell(expected, i))
            return xd_fail_check(job);
    }
    return EXADET_OK;
}

static exadet_status by_primes(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    xd_norms norms;
    xd_table table;
    xd_krylov_plan plan;
    TRY(xd_measure(job->context, &norms, matrix));
    double bits = coefficient_bits(&norms, n), bytes = xd_table_bytes(n + 1, bits);
    if (bits <= XD_PRIME_BITS)
        TRY(xd_require_memory(job->context, bytes + xd_deflater_bytes(job, n)));
    TRY(xd_new_table(job, &scratch, &table, n + 1, bits));
    xd_set_subject(job, matrix);
    TRY(xd_recall_table(job, &table));
    TRY(xd_plan_charpoly(job, &plan, n, &norms, &table));
    bool is_resumed = table.count || xd_find_record(job, (xd_key){XD_DRAW, job->subject}).left;
    if (is_resumed || (plan.block && job->on_gpu))
        table.reserved = xd_fresh_prime(job, table.primes, table.count);
    xd_report_devices(job, plan.block);
    job->context->report.method = xd_method_name(XD_ELIMINATION);
    if (plan.block)
        TRY(xd_fill_by_krylov(job, &table, matrix, &plan));
    if (xd_table_wanted(&table)) {
        job->context->report.method = xd_method_name(XD_ELIMINATION);
        double seconds = (double)xd_table_wanted(&table) * xd_deflation_seconds(job, n) /
                         (double)xd_cluster_size(job);
        exadet_status status = xd_charpoly_by_radical(job, arena, result, matrix, &norms, seconds);
        if (status != XD_DECLINED)
            return status;
        TRY(xd_fill_by_deflation(job, &table, matrix));
    }
    TRY(xd_table_solve(job, arena, &table, result, 1, n + 1));
    return table.reserved ? check_on_cpu(job, *result, matrix, table.reserved) : EXADET_OK;
}

static exadet_status of_block(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix)
{
    exadet_status status = XD_DECLINED;
    if (matrix->rows > (xd_is_left_to_us(job->options) ? RING_ORDER : 0))
        status = by_primes(job, arena, result, matrix);
    return status == XD_DECLINED
               ? xd_integer_ring(job, arena, result, XD_RING_CHARPOLY, matrix, NULL)
               : status;
}

/* In place, from the top down. */
static void multiply_by(mpz_ptr product, size_t degree, const exadet_matrix *factor)
{
    for (size_t k = degree + factor->cols; k-- > 0;) {
        xd_view view;
        mpz_mul(&product[k], &product[k], xd_entry(&view, factor, 0, 0));
        for (size_t i = k > degree ? k - degree : 1; i < factor->cols && i <= k; i++)
            mpz_addmul(&product[k], &product[k - i], xd_entry(&view, factor, 0, i));
    }
}

/* The blocks of order 1 that equal block `first` are taken together, as (x - a)^k by the binomial
 * theorem. Their rows in the list become SIZE_MAX. */
static exadet_status of_equal_entries(xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *matrix, xd_blocks *blocks, size_t first)
{
    size_t row = blocks->rows[blocks->starts[first]], k = 0;
    int64_t cell = xd_cell(matrix, row * (matrix->cols + 1));
    for (size_t b = first; b < blocks->count; b++) {
        size_t *other = &blocks->rows[blocks->starts[b]];
        if (blocks->starts[b + 1] - blocks->starts[b] == 1 && *other != SIZE_MAX &&
            xd_cell(matrix, *other * (matrix->cols + 1)) == cell)
            *other = SIZE_MAX, k++;
    }
    mpz_ptr terms;
    xd_view view;
    TRY(xd_new_integers(arena, &terms, k + 1));
    mpz_set_ui(&terms[k], 1);
    for (size_t i = k; i > 0; i--) {
        mpz_mul(&terms[i - 1], &terms[i], xd_view_cell(&view, matrix, cell));
        mpz_mul_si(&terms[i - 1], &terms[i - 1], -(long)i);
        mpz_divexact_ui(&terms[i - 1], &terms[i - 1], k - i + 1);
    }
    return xd_new_list(arena, result, terms, k + 1);
}

exadet_status xd_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_blocks blocks = {.count = 1};
    xd_stage(job, "structure");
    if (xd_is_left_to_us(job->options) && matrix->rows > RING_ORDER)
        TRY(xd_block_triangular_form(&scratch, &blocks, matrix, true));
    if (blocks.count == 1)
        return of_block(job, arena, result, matrix);

    mpz_ptr product;
    XD_DETAIL(job, "structure: %zu diagonal blocks", blocks.count);
    TRY(xd_new_integers(&scratch, &product, matrix->rows + 1));
    mpz_set_ui(product, 1);
    const char *method = NULL;
    double left = xd_work_of_blocks(&blocks, 0, blocks.count);
    job->context->report.method = xd_method_name(XD_BERKOWITZ);
    for (size_t b = 0, degree = 0, largest = 0; b < blocks.count; b++) {
        XD_ARENA(own, job->context);
        size_t first = blocks.starts[b], order = blocks.starts[b + 1] - first;
        exadet_matrix *block, *factor;
        if (blocks.rows[first] == SIZE_MAX)
            continue;
        if (order == 1) {
            TRY(of_equal_entries(&own, &factor, matrix, &blocks, b));
        } else {
            TRY(xd_new_submatrix(&own, &block, matrix, blocks.rows + first, order,
                                 blocks.rows + first, order));
            double work = xd_work_of_blocks(&blocks, b, 1), begun = xd_begin_part(job, work / left);
            job->block_position = 1 + blocks.rows[first];
            TRY(of_block(job, &own, &factor, block));
            xd_end_part(job, begun);
            left -= work;
        }
        TRY(xd_poll(job));
        multiply_by(product, degree, factor);
        degree += factor->cols - 1;
        method = order > largest ? job->context->report.method : method;
        largest = xd_max(largest, order);
    }
    job->context->report.method = method;
    return xd_new_list(arena, result, product, matrix->rows + 1);
}
