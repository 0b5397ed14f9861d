/* As in echelon.c, a prime gives the pivots, and the free columns solve a system in those. The
 * solutions prove both the rank and the pivots: each must hold on the other rows too, and none may
 * need a pivot to its right. */
#include <string.h>

#include "host/algorithms/sparse/sparse_echelon.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon_sparse.h"
#include "host/operations/solve/solve_sparse.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

typedef struct {
    xd_echelon_request *request;
    const exadet_matrix *scales;
    size_t *rows, *cols; /* those of the pivots first */
    size_t *sides;       /* the numbers of the free columns that are solved for */
    bool keeps_result, is_proved;
    xd_builder builder;
    exadet_matrix *others; /* the other rows, transposed */
    mpz_ptr sums;          /* one for each of those, and zero between solutions */
    mpz_ptr common, spare;
} proof;

static void bring_to_common_denominator(proof *work, const xd_sparse_solution *x)
{
    mpz_set_ui(work->common, 1);
    for (size_t k = 0; k < x->count; k++)
        if (mpz_cmp(work->common, x->fractions[k] + 1) != 0)
            mpz_lcm(work->common, work->common, x->fractions[k] + 1);
    for (size_t k = 0; k < x->count; k++) {
        mpz_ptr fraction = x->fractions[k];
        if (mpz_cmp(work->common, fraction + 1) == 0)
            continue;
        mpz_divexact(work->spare, work->common, fraction + 1);
        mpz_mul(fraction, fraction, work->spare);
        mpz_set(fraction + 1, work->common);
    }
}

/* The solution has a common denominator. The free column's own entries come last. */
static bool holds_on_other_rows(proof *work, const xd_sparse_solution *x, size_t free)
{
    const exadet_matrix *others = work->others;
    bool holds = true;
    for (size_t k = 0; k <= x->count; k++)
        XD_EACH_CELL (at, others, k < x->count ? work->cols[x->places[k]] : free) {
            xd_view view;
            (k < x->count ? mpz_addmul : mpz_submul)(
                &work->sums[others->columns[at]], xd_view_cell(&view, others, xd_cell(others, at)),
                k < x->count ? x->fractions[k] : work->common);
        }
    for (size_t k = 0; k <= x->count; k++)
        XD_EACH_CELL (at, others, k < x->count ? work->cols[x->places[k]] : free)
            holds &= mpz_sgn(&work->sums[others->columns[at]]) == 0;
    return holds;
}

static void scale_by(const proof *work, mpz_t x, size_t col)
{
    xd_view view;
    if (work->scales)
        mpz_mul(x, x, xd_entry(&view, work->scales, col, 0));
}

static exadet_status list_null_vector(proof *work, const xd_sparse_solution *x, size_t j)
{
    size_t free = work->cols[work->request->rank + j];
    mpz_ptr content = work->spare;
    scale_by(work, work->common, free);
    mpz_set(content, work->common);
    for (size_t k = 0; k < x->count; k++) {
        scale_by(work, x->fractions[k], work->cols[x->places[k]]);
        if (mpz_cmp_ui(content, 1) > 0 && !mpz_divisible_p(x->fractions[k], content))
            mpz_gcd(content, content, x->fractions[k]);
    }
    mpz_divexact(work->common, work->common, content);
    mpz_neg(content, content);
    for (size_t k = 0; k < x->count; k++) {
        mpz_divexact(x->fractions[k], x->fractions[k], content);
        TRY(xd_list_entry(&work->builder, j, work->cols[x->places[k]], x->fractions[k], NULL));
    }
    return xd_list_entry(&work->builder, j, free, work->common, NULL);
}

static exadet_status receive(xd_job *job, void *self, const xd_sparse_solution *x)
{
    (void)job;
    proof *work = self;
    const xd_echelon_request *request = work->request;
    size_t j = work->sides[x->side], free = work->cols[request->rank + j];
    for (size_t k = 0; k < x->count; k++)
        work->is_proved &= work->cols[x->places[k]] < free;
    if (work->others->cols || request->wanted == XD_WANTS_NULLSPACE)
        bring_to_common_denominator(work, x);
    work->is_proved =
        work->is_proved && (!work->others->cols || holds_on_other_rows(work, x, free));
    if (!work->is_proved || !work->keeps_result || free < xd_first_wanted(request))
        return EXADET_OK;
    if (request->wanted == XD_WANTS_NULLSPACE)
        return list_null_vector(work, x, j);
    for (size_t k = 0; k < x->count; k++) {
        xd_place place = xd_place_in_result(request, work->cols, x->places[k], j);
        scale_by(work, x->fractions[k], work->cols[x->places[k]]);
        scale_by(work, x->fractions[k] + 1, free);
        TRY(xd_list_entry(&work->builder, place.row, place.col, x->fractions[k],
                          x->fractions[k] + 1));
    }
    return EXADET_OK;
}

/* Leaves work->cols NULL if the elimination fills in, so that a dense method is faster. */
static exadet_status guess_pivots(xd_job *job, xd_arena *arena, proof *work)
{
    enum { FILLING_SHARE = 3, PRIME_BITS = 32 };
    XD_ARENA(scratch, job->context);
    const exadet_matrix *matrix = work->request->matrix;
    mp_limb_t prime = job->tuning->guessing_prime ? job->tuning->guessing_prime
                                                  : xd_random_long_prime(job, PRIME_BITS);
    mpz_t modulus;
    xd_zmod ring;
    xd_sparse_kernel kernel;
    xd_sparse_echelon form;
    TRY(xd_new_zmod(job, &scratch, &ring, mpz_roinit_n(modulus, &prime, 1), 0));
    TRY(xd_find_sparse_kernel(&ring, &scratch, &kernel, matrix, XD_WANTS_VECTORS | XD_WANTS_ROWS));
    if (FILLING_SHARE * kernel.core_rank > kernel.rank && job->options->method != XD_SPARSE &&
        xd_fits(job->context, 16 * (double)(matrix->rows * matrix->cols)))
        return EXADET_OK;
    TRY(xd_find_sparse_echelon(&ring, &scratch, &form, matrix, &kernel, SIZE_MAX));
    TRY(XD_NEW(arena, &work->rows, matrix->rows));
    TRY(XD_NEW(arena, &work->cols, matrix->cols));
    memcpy(work->cols, form.cols, matrix->cols * sizeof *form.cols);
    memcpy(work->rows, kernel.rows, (work->request->rank = kernel.rank) * sizeof *kernel.rows);
    xd_complete_list(work->rows, kernel.rank, matrix->rows);
    return EXADET_OK;
}

/* A solution does not depend on the free columns after the last pivot. That there is none depends
 * on them all. */
static exadet_status new_sides(xd_arena *arena, proof *work, exadet_matrix **sides)
{
    const xd_echelon_request *request = work->request;
    size_t n = request->matrix->cols, r = request->rank, count = 0, *places;
    TRY(XD_NEW(arena, &work->sides, n - r));
    TRY(XD_NEW(arena, &places, n));
    for (size_t k = 0; k < n; k++) {
        size_t col = work->cols[k];
        bool is_needed =
            k >= r && (col >= xd_first_wanted(request) || (r > 0 && col < work->cols[r - 1]));
        places[col] = is_needed ? count : SIZE_MAX;
        if (is_needed)
            work->sides[count++] = k - r;
    }
    return xd_new_selection(arena, sides, request->matrix,
                            (xd_selection){.rows = work->rows,
                                           .places = places,
                                           .row_count = r,
                                           .col_count = count,
                                           .transposes = true});
}

static exadet_status try_prime(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                               const exadet_matrix *scales, bool *is_over, bool *is_answered)
{
    proof work = {.request = request, .scales = scales, .is_proved = true};
    XD_ARENA(scratch, job->context);
    const exadet_matrix *matrix = request->matrix;
    exadet_matrix *minor, *sides;
    xd_sparse_system system;
    size_t *places;
    *is_over = true;
    TRY(guess_pivots(job, &scratch, &work));
    if (!work.cols)
        return EXADET_OK;
    size_t r = request->rank, more = matrix->rows - r;
    TRY(xd_invert_permutation(&scratch, &places, work.cols, matrix->cols));
    TRY(xd_new_selection(
        &scratch, &minor, matrix,
        (xd_selection){.rows = work.rows, .places = places, .row_count = r, .col_count = r}));
    TRY(xd_new_selection(&scratch, &work.others, matrix,
                         (xd_selection){.rows = work.rows + r,
                                        .row_count = more,
                                        .col_count = matrix->cols,
                                        .transposes = true}));
    TRY(new_sides(&scratch, &work, &sides));
    TRY(xd_new_integers(&scratch, &work.sums, more + 2));
    work.common = work.sums + more;
    work.spare = work.common + 1;
    work.keeps_result = !xd_is_inconsistent(request, work.cols);
    TRY(xd_begin_echelon_result(&scratch, &work.builder, request, work.cols));
    if (sides->rows) {
        TRY(xd_prepare_sparse_system(job, &scratch, &system, minor, sides->rows));
        if (system.fills_in || system.is_singular)
            return system.fills_in ? EXADET_OK : xd_fail_check(job);
        TRY(xd_solve_sparse_system(job, &system, sides, receive, &work));
    }
    *is_over = *is_answered = work.is_proved;
    xd_add_tally(job, XD_UNLUCKY_PRIMES, !work.is_proved);
    return work.is_proved && work.keeps_result
               ? xd_finish_list(&work.builder, arena, &request->result)
               : EXADET_OK;
}

/* After a few unlucky primes, the dense method takes over. */
exadet_status xd_rational_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                         const exadet_matrix *scales, bool *is_answered)
{
    enum { DRAWS = 4 };
    bool is_over = false;
    for (size_t draw = 0; draw < DRAWS && !is_over; draw++)
        TRY(try_prime(job, arena, request, scales, &is_over, is_answered));
    return EXADET_OK;
}
