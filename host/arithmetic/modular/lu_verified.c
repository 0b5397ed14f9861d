/* An LU of full rank describes a matrix M: a panel stands for its diagonal block, and two halves
 * for [M1 0; A21 M2] [I U; 0 I]. Whatever its entries are, det M is the product of the determinants
 * of the panels' blocks, which the host computes. M v takes each entry once. If M is not A with its
 * columns exchanged, the two agree on at most one random v in 2^22, and there are two such vectors.
 *
 * An LU of lower rank gives a null vector, which the host tests. That proves det A = 0. */
#include "host/arithmetic/modular/lu_verified.h"

#include <string.h>

#include "host/arithmetic/modular/lu.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { VECTORS = 2, VECTOR_BITS = 21, CHUNK_ENTRIES = 4 << 20, ENTRY_BYTES = 3 };

typedef struct {
    xd_job *job;
    const xd_elimination *lu;
    xd_block input, output; /* VECTORS x n */
    int32_t *chunk;
    size_t chunk_entries;
    xd_lu panel;
    int32_t det;
} verification;

static xd_block part_of(xd_block vectors, xd_share entries)
{
    return xd_window(vectors, 0, entries.first, vectors.rows, entries.count);
}

static xd_block chunk_of(const verification *work, size_t rows, size_t cols)
{
    return (xd_block){.data = work->chunk, .rows = rows, .cols = cols, .stride = cols};
}

/* sum += sign * rows * vectors. The rows are first taken from `matrix`, unless that is NULL. */
typedef struct {
    xd_block sum, rows, vectors;
    uint32_t prime;
    int64_t sign;
    const exadet_matrix *matrix;
    size_t first;
    int32_t shift;
} thin_product;

static void multiply_row(void *shared, size_t row, const xd_core *core)
{
    enum { RUN = 256 }; /* products of up to 2^54 each, whatever a faulty device has sent */
    const thin_product *work = shared;
    const int32_t *entries = xd_row(work->rows, row);
    if (work->matrix)
        xd_reduce_shifted(core, xd_window(work->rows, row, 0, 1, work->rows.cols), work->matrix,
                          work->first + row, work->prime, work->shift);
    for (size_t v = 0; v < VECTORS; v++) {
        const int32_t *vector = xd_row(work->vectors, v);
        int64_t sum = xd_row(work->sum, v)[row];
        for (size_t col = 0; col < work->rows.cols; col += RUN)
            sum += work->sign * (core->kernels->dot(entries + col, vector + col,
                                                    xd_min(RUN, work->rows.cols - col)) %
                                 work->prime);
        xd_row(work->sum, v)[row] = xd_mod(sum, work->prime);
    }
}

/* Adds a window of the factors, times the input's entries `cols`, to the entries `rows` of `sum`.
 * It is read where it arrives, unless it is to be kept in the chunk. */
static exadet_status add_product(const verification *work, xd_block sum, xd_share rows,
                                 xd_share cols, bool is_kept)
{
    xd_device *device = work->lu->parts->device;
    size_t staged = is_kept ? 0 : device->stage_bytes / sizeof *work->chunk / cols.count;
    size_t step = staged ? staged : work->chunk_entries / cols.count;
    for (size_t done = 0; done < rows.count; done += step) {
        xd_share part = {rows.first + done, xd_min(step, rows.count - done)};
        xd_block chunk = chunk_of(work, part.count, cols.count);
        if (staged && !(chunk.data = device->ops->stage(device, part.count * cols.count *
                                                                    sizeof *chunk.data)))
            return xd_wait(work->job);
        TRY(xd_fetch_window(work->job, work->lu, chunk.data, part, cols.first, cols.count));
        xd_parallel(work->job->core, part.count, multiply_row,
                    &(thin_product){.sum = part_of(sum, part),
                                    .rows = chunk,
                                    .vectors = part_of(work->input, cols),
                                    .prime = *work->lu->primes,
                                    .sign = 1});
    }
    return EXADET_OK;
}

/* output += M input, on the diagonal block of these rows. The input is used up. */
static exadet_status apply_factors(verification *work, xd_share rows)
{
    size_t half = xd_upper_rows(work->lu, rows.count);
    xd_share top = {rows.first, half}, bottom = {rows.first + half, rows.count - half};
    if (half) {
        TRY(add_product(work, work->input, top, bottom, false));
        TRY(add_product(work, work->output, bottom, top, false));
        TRY(apply_factors(work, top));
        return apply_factors(work, bottom);
    }
    TRY(add_product(work, work->output, rows, rows, true));
    for (size_t at = 0; at < rows.count * rows.count; at++)
        work->chunk[at] = xd_mod(work->chunk[at], *work->lu->primes);
    xd_lu_decompose(work->job->core, &work->panel, chunk_of(work, rows.count, rows.count),
                    *work->lu->primes);
    work->det = xd_mul_mod(work->det, work->panel.det, *work->lu->primes);
    return EXADET_OK;
}

/* The first column without a pivot is a combination of those before it. */
static exadet_status take_null_vector(verification *work)
{
    size_t rank = work->lu->rank;
    TRY(xd_fetch_window(work->job, work->lu, work->chunk, (xd_share){0, rank}, rank, 1));
    for (size_t j = 0; j <= rank; j++)
        work->input.data[j] = j < rank ? xd_mod(work->chunk[j], *work->lu->primes) : -1;
    work->det = 0;
    return EXADET_OK;
}

/* output = -A v, for the v that the exchanges turn into the input. */
static exadet_status apply_matrix(verification *work, xd_block v, const exadet_matrix *matrix,
                                  int32_t shift)
{
    const xd_elimination *lu = work->lu;
    size_t n = lu->rows, step = work->chunk_entries / n;
    memcpy(v.data, work->input.data, VECTORS * v.stride * sizeof *v.data);
    for (size_t j = lu->rank; j-- > 0;) {
        for (size_t k = 0; k < VECTORS; k++) {
            int32_t *entries = xd_row(v, k), kept = entries[j];
            entries[j] = entries[lu->swaps[j]];
            entries[lu->swaps[j]] = kept;
        }
        work->det *= lu->swaps[j] == j ? 1 : -1;
    }
    for (size_t row = 0; row < n; row += step) {
        xd_share part = {row, xd_min(step, n - row)};
        xd_parallel(work->job->core, part.count, multiply_row,
                    &(thin_product){.sum = part_of(work->output, part),
                                    .rows = chunk_of(work, part.count, n),
                                    .vectors = v,
                                    .prime = *lu->primes,
                                    .sign = -1,
                                    .matrix = matrix,
                                    .first = row,
                                    .shift = shift});
        TRY(xd_poll(work->job));
    }
    return EXADET_OK;
}

exadet_status xd_verify_lu(xd_job *job, bool *is_right, int32_t *det, const xd_elimination *lu,
                           const exadet_matrix *matrix, int32_t shift)
{
    XD_ARENA(arena, job->context);
    size_t n = lu->rows;
    xd_block vectors = {.rows = VECTORS, .cols = n, .stride = n};
    verification work = {
        .job = job, .lu = lu, .chunk_entries = xd_min(n * n, CHUNK_ENTRIES), .det = 1};
    TRY(XD_NEW(&arena, &work.chunk, work.chunk_entries));
    TRY(xd_new_lu(job, &arena, &work.panel, lu->base_rows));
    TRY(XD_NEW(&arena, &vectors.data, 3 * n * VECTORS));
    memset(vectors.data, 0, 3 * n * VECTORS * sizeof *vectors.data);
    work.input = xd_window(vectors, VECTORS, 0, VECTORS, n);
    work.output = xd_window(work.input, VECTORS, 0, VECTORS, n);

    for (size_t at = 0; lu->rank == n && at < n * VECTORS; at++)
        work.input.data[at] = xd_random_nonzero(&job->random, VECTOR_BITS);
    if (lu->rank < n)
        TRY(take_null_vector(&work));
    TRY(apply_matrix(&work, vectors, matrix, shift));
    if (lu->rank == n)
        TRY(apply_factors(&work, (xd_share){0, n}));
    *is_right = true;
    for (size_t at = 0; at < n * VECTORS; at++)
        *is_right &= work.output.data[at] == 0;
    *det = work.det;
    return xd_poll(job);
}

bool xd_can_verify_det(const xd_job *job, size_t order)
{
    return xd_gpus_for(job, order, ENTRY_BYTES, NULL);
}

exadet_status xd_verified_det(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                              uint32_t prime, int32_t shift)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    xd_elimination lu = {.rows = n, .primes = &prime};
    bool is_right;
    TRY(xd_new_elimination(job, &arena, &arena, &lu, ENTRY_BYTES,
                           xd_holders_for(job, n, ENTRY_BYTES)));
    xd_step(job, xd_verified_det_seconds(job, n));
    xd_report_expected(job, xd_verified_det_seconds(job, n));
    TRY(xd_load_plane(job, lu.parts, 0, matrix, prime, shift));
    xd_eliminate(&lu);
    TRY(xd_wait(job));
    TRY(xd_verify_lu(job, &is_right, det, &lu, matrix, shift));
    return is_right ? EXADET_OK
                    : XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                              "an LU decomposition from %s fails its check on the CPU",
                              job->context->gpus.name);
}

double xd_verified_det_seconds(const xd_job *job, size_t order)
{
    const xd_device *device = job->devices[0];
    double entries = (double)order * (double)order;
    return xd_gpu_elimination_seconds(job, (xd_elimination_shape){order, 1, ENTRY_BYTES},
                                      xd_holders_for(job, order, ENTRY_BYTES)) +
           device->gpu->transfer_seconds(device, 5 * entries) +
           2 * entries * job->tuning->costs.packing_entry_seconds / (double)job->core->threads;
}
