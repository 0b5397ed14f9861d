/* The characteristic polynomial is the product of those of the diagonal blocks. */
#include "host/operations/charpoly/charpoly.h"

#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/monic_product.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static exadet_status multiply_by(xd_arena *arena, xd_monic_product *product,
                                 const exadet_matrix *list)
{
    xd_monic factor = {.degree = list->cols - 1};
    TRY(xd_new_integers(arena, &factor.terms, list->cols));
    for (size_t i = 0; i < list->cols; i++) {
        xd_view view;
        mpz_set(&factor.terms[i], xd_entry(&view, list, 0, i));
    }
    xd_multiply_monic(product, factor);
    return EXADET_OK;
}

/* The blocks of order 1 that equal this one are taken together, as (x - a)^k by the binomial
 * theorem. They are left with no rows. */
static exadet_status of_equal_entries(xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *matrix, const xd_split *split,
                                      const xd_split_part *part)
{
    size_t k = 0;
    int64_t cell = xd_find_cell(matrix, *part->rows, *part->rows);
    for (xd_split_part *other = split->parts; other < split->parts + split->count; other++)
        if (other->row_count == 1 && xd_find_cell(matrix, *other->rows, *other->rows) == cell)
            other->row_count = 0, k++;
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

exadet_status xd_multiply_roots(xd_arena *arena, exadet_matrix *coefficients, mpz_srcptr factor)
{
    mpz_ptr power;
    TRY(xd_new_integers(arena, &power, 2));
    mpz_set(power, factor);
    for (size_t k = coefficients->cols - 1; mpz_cmp_ui(factor, 1) > 0 && k-- > 0;
         mpz_mul(power, power, factor)) {
        xd_view view;
        mpz_mul(power + 1, power, xd_entry(&view, coefficients, 0, k));
        TRY(xd_set_entry(arena->context, coefficients, k, power + 1));
    }
    return EXADET_OK;
}

typedef struct {
    xd_arena *arena;
    exadet_matrix **result;
    const exadet_matrix *matrix;
} primitive_block;

static exadet_status plan_primitive(xd_job *job, void *self)
{
    const primitive_block *block = self;
    return xd_plan_charpoly(job, block->arena, block->result, block->matrix);
}

/* A checkpoint's records are about the block with its content, so the work without it is unsaved.
 * Its time is estimated as that of deflation, which can do any matrix. */
static exadet_status over_integers(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    primitive_block block = {arena, result, matrix};
    xd_norms norms;
    mpz_ptr content;
    if (matrix->rows < XD_CONTENT_ORDER || !xd_is_left_to_us(job->options))
        return xd_plan_charpoly(job, arena, result, matrix);
    TRY(xd_new_integers(&scratch, &content, 1));
    TRY(xd_remove_content(&scratch, &block.matrix, content));
    if (mpz_cmp_ui(content, 1) <= 0)
        return xd_plan_charpoly(job, arena, result, matrix);
    TRY(xd_measure(job->context, &norms, block.matrix));
    double primes = (norms.nonzero_hadamard + (double)matrix->rows) / 24;
    double each = xd_charpoly_prime_seconds(job, matrix);
    if (!xd_may_go_unsaved(job, primes * each + xd_crt_seconds(job, matrix->rows + 1, primes))) {
        xd_arena_release(&scratch);
        return xd_plan_charpoly(job, arena, result, matrix);
    }
    xd_take_route(job, XD_BY_CONTENTS);
    TRY(xd_run_unsaved(job, plan_primitive, &block));
    return xd_multiply_roots(&scratch, *result, content);
}

typedef struct {
    xd_arena *arena;
    exadet_matrix **result;
    const exadet_matrix *matrix;
    mpz_srcptr modulus;
} modular_problem;

static exadet_status by_wiedemann(xd_job *job, void *self, bool *is_answered)
{
    const modular_problem *work = self;
    TRY(xd_sparse_charpoly_modulo(job, work->arena, work->result, work->matrix, work->modulus));
    *is_answered = *work->result;
    return EXADET_OK;
}

static exadet_status by_chains(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const modular_problem *work = self;
    const exadet_matrix *dense;
    *is_answered = true;
    xd_stage(job, "chains");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_as_dense(&scratch, &dense, work->matrix));
    return xd_charpoly_modulo(job, work->arena, work->result, dense, work->modulus);
}

static const xd_candidate PRIME_ROUTES[] = {
    {.route = XD_BY_WIEDEMANN, .shortcut = by_wiedemann},
    {.route = XD_BY_CHAINS, .shortcut = by_chains},
};

static exadet_status of_block(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    modular_problem work = {arena, result, matrix, prime};
    if (prime)
        return XD_TAKE_FIRST(job, PRIME_ROUTES, &work);
    /* A checkpoint knows a block by its dense form, and the models of small ones read entries. */
    if (job->context->checkpoint || matrix->rows <= XD_LANES_ORDER)
        TRY(xd_as_dense(&scratch, &matrix, matrix));
    return over_integers(job, arena, result, matrix);
}

typedef struct {
    const exadet_matrix *matrix;
    mpz_srcptr prime;
    xd_split split;
    xd_monic_product product;
} factors;

static exadet_status multiply_by_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    factors *work = shared;
    const exadet_matrix *block;
    exadet_matrix *factor;
    if (part->row_count == 0)
        return EXADET_OK;
    if (part->row_count == 1) {
        TRY(of_equal_entries(&arena, &factor, work->matrix, &work->split, part));
    } else {
        TRY(xd_get_part(&arena, &block, work->matrix, part));
        TRY(of_block(job, &arena, &factor, block, work->prime));
    }
    TRY(xd_poll(job));
    return multiply_by(&arena, &work->product, factor);
}

/* Over the integers if the prime is NULL. */
static exadet_status by_blocks(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    factors work = {matrix, prime, {.count = 1}};
    xd_stage(job, "structure");
    if (xd_is_left_to_us(job->options) && matrix->rows > XD_BERKOWITZ_ORDER)
        TRY(xd_split_matrix(job, &scratch, &work.split, matrix, XD_TRIANGULAR | XD_SIMILAR));
    if (work.split.count == 1)
        return of_block(job, arena, result, matrix, prime);
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_new_monic_product(&scratch, &work.product, matrix->rows, prime));
    TRY(xd_visit_parts(job, &work.split, multiply_by_part, &work));
    return xd_new_list(arena, result, xd_monic_value(&work.product).terms, matrix->rows + 1);
}

exadet_status xd_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    if (!xd_is_ring_method(job->options->method))
        return by_blocks(job, arena, result, matrix, NULL);
    TRY(xd_as_dense(arena, &matrix, matrix));
    return xd_integer_ring(job, arena, result, XD_RING_CHARPOLY, matrix, NULL);
}

static exadet_status without_division(xd_job *job, void *self, bool *is_answered)
{
    modular_problem *work = self;
    if (!(*is_answered = xd_is_ring_method(job->options->method)))
        return EXADET_OK;
    TRY(xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, true));
    TRY(xd_as_dense(work->arena, &work->matrix, work->matrix));
    return xd_integer_ring(job, work->arena, work->result, XD_RING_CHARPOLY, work->matrix,
                           work->modulus);
}

/* A composite that has passed for a prime is caught at an entry that is no unit. */
static exadet_status in_field(xd_job *job, void *self, bool *is_answered)
{
    modular_problem *work = self;
    if (job->options->method == XD_KRYLOV || !xd_is_prime_modulus(work->modulus))
        return EXADET_OK;
    TRY(xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, false));
    exadet_status status = by_blocks(job, work->arena, work->result, work->matrix, work->modulus);
    *is_answered = status == EXADET_OK;
    return status == EXADET_ERROR_ARGUMENT ? EXADET_OK : status;
}

static exadet_status by_lifted_entries(xd_job *job, void *self, bool *is_answered)
{
    modular_problem *work = self;
    exadet_matrix *lifted;
    *is_answered = true;
    TRY(xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, true));
    TRY(xd_charpoly(job, work->arena, &lifted, work->matrix));
    return xd_new_multiple(work->arena, work->result, lifted, NULL, work->modulus);
}

static const xd_candidate MODULAR_ROUTES[] = {
    {.route = XD_BY_BERKOWITZ, .shortcut = without_division},
    {.route = XD_BY_RESIDUES, .shortcut = in_field},
    {.route = XD_BY_OVER_INTEGERS, .shortcut = by_lifted_entries},
};

exadet_status xd_charpoly_mod(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    modular_problem work = {.arena = arena, .result = result, .matrix = matrix, .modulus = modulus};
    return XD_TAKE_FIRST(job, MODULAR_ROUTES, &work);
}
