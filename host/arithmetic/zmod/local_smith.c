/* Elimination with pivots of least valuation. Modulo q^e, the pivots that are units stand for the
 * invariant factors that q does not divide. Their Schur complement is a multiple of q, and its
 * quotient has the other factors, each divided by q. So the next level works modulo q^(e - 1). */
#include "host/arithmetic/zmod/local_smith.h"

#include <math.h>

#include "host/arithmetic/modular/batched_product.h"
#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/lu.h"
#include "host/base/matrix.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { TASK_ROWS = 16 };

size_t xd_most_levels(uint32_t prime)
{
    size_t levels = 1;
    for (uint64_t power = prime; power * prime < XD_MODULUS_LIMIT; power *= prime)
        levels++;
    return levels;
}

static uint32_t modulus_of(const xd_local_form *form)
{
    uint32_t power = 1;
    for (size_t i = 0; i < form->levels; i++)
        power *= form->prime;
    return power;
}

/* With its lines exchanged, the matrix is [P P U; C D]. The Schur complement is D - C U. */
typedef struct {
    const exadet_matrix *matrix;
    uint32_t prime, modulus;
    size_t rank, *rows, *cols;
    xd_block u, c, d;
    xd_block lines; /* one for each thread */
    int32_t *product;
} level;

static exadet_status new_dense(xd_arena *arena, xd_block *block, size_t rows, size_t cols)
{
    *block = (xd_block){.rows = rows, .cols = cols, .stride = cols};
    return XD_NEW(arena, &block->data, rows * cols);
}

/* Sets the rank and the order of the lines, and fetches U if another level may follow. */
static exadet_status eliminate_units(xd_job *job, xd_arena *arena, level *own, size_t wanted)
{
    XD_ARENA(scratch, job->context);
    size_t rows = own->matrix->rows, cols = own->matrix->cols;
    size_t width = own->modulus < XD_NARROW_LIMIT ? 2 : 3;
    size_t cards = xd_gpus_for(job, xd_max(rows, cols), (double)width, NULL);
    xd_job placed = cards ? *job : xd_job_on_host(job);
    xd_elimination work = {.rows = rows, .cols = cols, .primes = &own->modulus, .root = own->prime};
    TRY(XD_NEW(arena, &own->rows, rows));
    TRY(XD_NEW(arena, &own->cols, cols));
    work.origins = own->rows;
    TRY(xd_new_elimination(&placed, &scratch, &scratch, &work, width, cards));
    TRY(xd_load_plane(&placed, work.parts, 0, own->matrix, own->modulus, 0));
    xd_eliminate(&work);
    TRY(xd_wait(&placed));
    own->rank = xd_min(work.rank, wanted);
    if (own->rank == wanted || own->modulus == own->prime)
        return EXADET_OK;
    xd_order_columns(own->cols, cols, work.swaps, own->rank);
    TRY(new_dense(arena, &own->u, own->rank, cols - own->rank));
    return xd_fetch_window(&placed, &work, own->u.data, (xd_share){0, own->rank}, own->rank,
                           own->u.cols);
}

static void gather_rows(void *shared, size_t index, const xd_core *core)
{
    const level *own = shared;
    xd_block line = xd_window(own->lines, core->index, 0, 1, own->lines.cols);
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, own->d.rows); i++) {
        int32_t *c = xd_row(own->c, i), *d = xd_row(own->d, i);
        xd_reduce_shifted(core, line, own->matrix, own->rows[own->rank + i], own->modulus, 0);
        for (size_t j = 0; j < own->rank; j++)
            c[j] = line.data[own->cols[j]];
        for (size_t j = 0; j < own->d.cols; j++)
            d[j] = line.data[own->cols[own->rank + j]];
    }
}

/* The division is exact, so doubles give it once they are rounded. */
static void divide_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const level *own = shared;
    size_t cols = own->d.cols, end = xd_min((index + 1) * TASK_ROWS, own->d.rows) * cols;
    double inverse = 1.0 / own->prime;
    int32_t *restrict d = own->d.data;
    for (size_t at = index * TASK_ROWS * cols; at < end; at++)
        d[at] = (int32_t)xd_nearest((d[at] - (own->product ? own->product[at] : 0)) * inverse);
}

/* The Schur complement over the prime. It borrows its cells from the arena. */
static exadet_status next_matrix(xd_job *job, xd_arena *arena, xd_arena *scratch,
                                 exadet_matrix *next, level *own)
{
    size_t rows = own->matrix->rows - own->rank, tasks = xd_ceil_div(rows, TASK_ROWS);
    TRY(new_dense(arena, &own->d, rows, own->u.cols));
    TRY(new_dense(scratch, &own->c, rows, own->rank));
    TRY(xd_new_block(scratch, &own->lines, job->core->threads, own->matrix->cols));
    xd_parallel(job->core, tasks, gather_rows, own);
    if (own->rank) {
        TRY(XD_NEW(scratch, &own->product, rows * own->d.cols));
        TRY(xd_multiply_all(job, &(xd_products){.c = own->product,
                                                .a = own->c.data,
                                                .b = own->u.data,
                                                .count = 1,
                                                .rows = rows,
                                                .depth = own->rank,
                                                .cols = own->d.cols,
                                                .moduli = &own->modulus,
                                                .are_reduced = true}));
    }
    xd_parallel(job->core, tasks, divide_rows, own);
    *next = (exadet_matrix){
        .rows = rows, .cols = own->d.cols, .width = sizeof(int32_t), .cells = own->d.data};
    return EXADET_OK;
}

exadet_status xd_find_local_form(xd_job *job, xd_local_form *form, const exadet_matrix *matrix,
                                 size_t rank)
{
    XD_ARENA(even, job->context);
    XD_ARENA(odd, job->context);
    exadet_matrix current = *matrix;
    uint32_t modulus = modulus_of(form);
    xd_step(job, xd_local_form_seconds(job, rank, form));
    for (size_t i = 0; i < form->levels; i++, modulus /= form->prime) {
        XD_ARENA(scratch, job->context);
        level own = {.matrix = &current, .prime = form->prime, .modulus = modulus};
        if (rank)
            TRY(eliminate_units(job, &scratch, &own, rank));
        form->multiples[i] = rank -= own.rank;
        if (rank == 0 || i + 1 == form->levels)
            continue;
        TRY(next_matrix(job, i % 2 ? &odd : &even, &scratch, &current, &own));
        xd_arena_release(i % 2 ? &even : &odd);
    }
    return xd_poll(job);
}

double xd_local_form_seconds(const xd_job *job, size_t order, const xd_local_form *form)
{
    const xd_kernels *kernels = job->core->kernels;
    const xd_device *device = job->devices[0];
    uint32_t modulus = modulus_of(form);
    double n = (double)order,
           levels = job->tuning->costs.local_form_lus * (form->levels > 1 ? 1.6 : 1);
    if (xd_gpus_for(job, order, 3, NULL))
        return levels *
               (device->gpu->transfer_seconds(device, 4 * n * n) +
                device->gpu->elimination_seconds(
                    device, (xd_elimination_shape){order, 1, modulus < XD_NARROW_LIMIT ? 2 : 3}));
    double products = n * n * n / 3 / xd_product_rate(kernels, modulus);
    double rest = xd_lu_seconds(job, order) - n * n * n / 3 / kernels->rate;
    return levels * (products / (double)job->core->threads + rest);
}

/* A level's matrix and its plane, or the parts of the next one. */
double xd_local_form_bytes(size_t order)
{
    return 3 * sizeof(int32_t) * pow((double)order + 64, 2);
}
