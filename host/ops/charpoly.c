/* The characteristic polynomial over the integers: by block Krylov, with no preconditioner, and by
 * deflation modulo each prime for a matrix with too many invariant factors for that. */
#include <math.h>
#include <string.h>

#include "host/base/random.h"
#include "host/det/blocks.h"
#include "host/devices/devices.h"
#include "host/krylov/pipeline.h"
#include "host/krylov/precondition.h"
#include "host/modular/deflation.h"
#include "host/modular/primes.h"
#include "host/modular/table.h"
#include "host/ops/ops.h"
#include "host/rings/rings.h"
#include "kernels/scalar.h"

enum { RING_ORDER = 7, KRYLOV_DRAWS = 2, LONGEST_PROBE = 64 };

/* Coefficient k is a sum of principal minors, so all are within the product of 1 + each row's norm.
 * That is at most the power of 1 + their root mean square, and at most 2^n times Hadamard's bound.
 */
static double coefficient_bits(const xd_norms *norms, size_t order)
{
    double n = (double)order, mean = norms->frobenius - log2(n) / 2;
    double by_mean = n * (mean > 60 ? mean : log2(1 + exp2(mean))) * (1 + 0x1p-40) + 0x1p-10;
    return fmin(by_mean, norms->nonzero_hadamard + n);
}

typedef struct {
    const exadet_matrix *matrix;
    struct room {
        xd_deflation deflation;
        xd_block block;
    } * rooms;
} deflater;

static exadet_status new_deflater(xd_job *job, xd_arena *arena, deflater *work,
                                  const exadet_matrix *matrix, size_t workers)
{
    work->matrix = matrix;
    TRY(XD_NEW(arena, &work->rooms, workers));
    for (size_t i = 0; i < workers; i++) {
        TRY(xd_new_deflation(job, arena, &work->rooms[i].deflation, matrix->rows));
        TRY(xd_new_block(arena, &work->rooms[i].block, matrix->rows, matrix->rows));
    }
    return EXADET_OK;
}

static bool deflate(void *shared, int32_t *row, uint32_t prime, const xd_core *core)
{
    const deflater *work = shared;
    struct room *own = &work->rooms[core->index];
    if (prime <= work->matrix->rows)
        return false;
    xd_reduce_once(core, work->matrix, prime, own->block);
    xd_charpoly_mod_prime(core, &own->deflation, row, own->block, prime);
    return true;
}

exadet_status xd_charpoly_modulo_word(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *matrix, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    deflater work;
    int32_t *row;
    TRY(new_deflater(job, &scratch, &work, matrix, 1));
    TRY(XD_NEW(&scratch, &row, matrix->rows + 1));
    TRY(xd_new_matrix(arena, result, 1, matrix->rows + 1));
    if (!deflate(&work, row, prime, job->core))
        return XD_DECLINE(job, "the prime is not above the order");
    for (size_t i = 0; i <= matrix->rows; i++)
        TRY(xd_set_values(job->context, *result, i, 1,
                          &(int64_t){(row[i] + (int64_t)prime) % prime}));
    return EXADET_OK;
}

/* The matrix is padded with a block whose polynomial is x^padding - corner. */
typedef struct {
    xd_table *table;
    size_t order, padding;
    int32_t corner;
} collector;

static size_t primes_wanted(void *self)
{
    const collector *work = self;
    return work->table->count < work->table->capacity ? xd_table_wanted(work->table) : 0;
}

static void collect(void *self, uint32_t prime, int32_t *polynomial)
{
    const collector *work = self;
    if (!polynomial)
        return;
    int32_t *quotient = polynomial + work->padding;
    for (size_t i = work->order + 1; work->padding && i-- > work->padding;)
        quotient[i - work->padding] =
            xd_mod(quotient[i - work->padding] + (int64_t)work->corner * quotient[i], prime);
    xd_table_add(work->table, prime, quotient);
}

static exadet_status try_krylov(xd_job *job, xd_table *table, const exadet_matrix *matrix,
                                const xd_krylov_plan *plan)
{
    XD_ARENA(arena, job->context);
    size_t n = plan->order;
    collector work = {table, matrix->rows, n - matrix->rows,
                      2 + (int32_t)xd_random_below(&job->random, 6)};
    exadet_matrix *a, *x, *y;
    xd_power power;
    xd_stage(job, "power");
    TRY(xd_new_matrix(&arena, &a, n, n));
    TRY(xd_copy_into(job->context, a, 0, 0, matrix));
    for (size_t i = matrix->rows; i < n; i++)
        TRY(xd_set_values(job->context, a, i * n + (i + 1 < n ? i + 1 : matrix->rows), 1,
                          &(int64_t){i + 1 < n ? 1 : work.corner}));
    TRY(xd_new_random_matrix(job, &arena, &x, plan->block, n, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, &arena, &y, plan->block, n, XD_PROJECTION_BITS));
    TRY(xd_raise(job, &arena, &power, a, x, plan->baby_steps, XD_FACTOR));
    return xd_run_pipeline(
        job, plan, &power, y,
        &(xd_consumer){&work, n + 1, &table->next, xd_table_wanted(table), primes_wanted, collect});
}

/* A block of m rows cannot span the space if the powers of A repeat within n / m steps. */
static exadet_status probe_degree(xd_job *job, const exadet_matrix *matrix, size_t block)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, steps = xd_min(n / block, LONGEST_PROBE);
    uint32_t prime = xd_random_prime(job);
    xd_block a, chain;
    xd_echelon echelon;
    TRY(xd_new_block(&arena, &a, n, n));
    TRY(xd_new_block(&arena, &chain, steps, n));
    TRY(xd_new_echelon(job, &arena, &echelon, n));
    xd_reduce_once(job->core, matrix, prime, a);
    for (size_t j = 0; steps && j < n; j++)
        chain.data[j] = xd_random_nonzero(&job->random, 20);
    for (size_t i = 1; i < steps; i++)
        xd_multiply(job->core,
                    &(xd_product){xd_window(chain, i, 0, 1, n), xd_window(chain, i - 1, 0, 1, n), a,
                                  .moduli = &prime});
    xd_eliminate(job->core, &echelon, chain, prime);
    return echelon.rank < steps ? XD_UNLUCKY : EXADET_OK;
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
            return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                           "the result from %s fails its check on the CPU",
                           job->context->gpus.name);
    }
    return EXADET_OK;
}

static bool plan_krylov(xd_job *job, xd_krylov_plan *plan, size_t order, const xd_norms *norms,
                        size_t primes)
{
    const xd_options *options = job->options;
    double by_deflation =
        (double)primes * xd_deflation_seconds(job, order) / (double)job->core->threads;
    if (options->method == XD_ELIMINATION)
        return false;
    xd_krylov_goal goal = {order, primes, options->block, options->baby_steps, true};
    xd_consider_gpu(job, fmin(by_deflation, xd_plan_krylov(job, norms, goal).seconds));
    *plan = xd_plan_krylov(job, norms, goal);
    return options->method == XD_KRYLOV || options->device.kind == XD_ON_CUDA ||
           plan->seconds < by_deflation;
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
    TRY(xd_new_table(job, &scratch, &table, n + 1, coefficient_bits(&norms, n)));
    bool by_krylov = plan_krylov(job, &plan, n, &norms, xd_table_wanted(&table));
    table.reserved = by_krylov && job->on_gpu ? xd_random_prime(job) : 0;
    xd_report_devices(job, by_krylov);
    job->context->report.method = xd_method_name(XD_KRYLOV);
    for (size_t draw = 0;
         by_krylov && draw < (n < 100 ? KRYLOV_DRAWS : 1) && xd_table_wanted(&table); draw++) {
        exadet_status status = probe_degree(job, matrix, plan.block);
        if (status == EXADET_OK)
            status = try_krylov(job, &table, matrix, &plan);
        TRY(status == XD_UNLUCKY ? EXADET_OK : status);
    }
    if (xd_table_wanted(&table)) {
        deflater work;
        if (by_krylov)
            xd_note_handover(job, XD_KRYLOV,
                             "there are more invariant factors than its block size");
        job->context->report.method = xd_method_name(XD_ELIMINATION);
        double seconds = (double)xd_table_wanted(&table) * xd_deflation_seconds(job, n);
        exadet_status status = xd_charpoly_of_repeated(job, arena, result, matrix, &norms, seconds);
        if (status != XD_DECLINED)
            return status;
        xd_stage(job, "deflation");
        TRY(new_deflater(job, &scratch, &work, matrix, job->core->threads));
        TRY(xd_fill_table(job, &table, deflate, &work));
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
        TRY(xd_find_blocks(&scratch, &blocks, matrix, true));
    if (blocks.count == 1)
        return of_block(job, arena, result, matrix);

    mpz_ptr product;
    XD_DETAIL(job, "structure: %zu diagonal blocks", blocks.count);
    TRY(xd_new_integers(&scratch, &product, matrix->rows + 1));
    mpz_set_ui(product, 1);
    const char *method = NULL;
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
            TRY(of_block(job, &own, &factor, block));
        }
        multiply_by(product, degree, factor);
        degree += factor->cols - 1;
        method = order > largest ? job->context->report.method : method;
        largest = xd_max(largest, order);
    }
    job->context->report.method = method;
    return xd_new_list(arena, result, product, matrix->rows + 1);
}
