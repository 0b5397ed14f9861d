/* A device's operations against plain arithmetic. cuBLAS has given wrong int8 products for some
 * shapes only, so these are the shapes of real work: thin, square, deep, and batched. */
#include "host/api/device_test.h"

#include <math.h>

#include "host/algorithms/sparse/wiedemann.h"
#include "host/api/gpu_views.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/arithmetic/zmod_mat/zmod_lu.h"
#include "host/arithmetic/zmod_mat/zmod_stack_gpu.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/random_matrix.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"

static const uint32_t PRIMES[] = {16777213, 16777199, 8388617};

static const struct {
    size_t count, rows, depth, cols;
} SHAPES[] = {
    {.count = 3, .rows = 8, .depth = 130, .cols = 70},
    {.count = 1, .rows = 5, .depth = 1101, .cols = 21},
    {.count = 2, .rows = 44, .depth = 44, .cols = 44}, /* the quick test ends here */
    {.count = 3, .rows = 1, .depth = 1, .cols = 1},
    {.count = 3, .rows = 16, .depth = 1000, .cols = 1000},
    {.count = 2, .rows = 8, .depth = 4000, .cols = 500},
    {.count = 1, .rows = 2, .depth = 40001, .cols = 3},
    {.count = 3, .rows = 200, .depth = 2000, .cols = 64},
    {.count = 3, .rows = 257, .depth = 257, .cols = 257},
    {.count = 1, .rows = 1000, .depth = 1000, .cols = 1000},
};
enum { QUICK_SHAPES = 3 };

/* The first row and column have 127 in the low byte, so that their sum is odd and above 2^24 from
 * depth 1041 on: a GEMM that went through floats would round it. */
static exadet_status new_operand(xd_job *job, xd_arena *arena, int32_t **planes, xd_batch *batch)
{
    size_t entries = batch->rows * batch->cols;
    TRY(XD_NEW(arena, planes, batch->count * entries));
    for (size_t i = 0; i < batch->count * entries; i++) {
        int32_t x = xd_mod((int64_t)(xd_random(&job->random) >> 1), PRIMES[i / entries]);
        (*planes)[i] = i % entries < batch->cols || i % batch->cols == 0 ? x / 512 * 256 + 127 : x;
    }
    TRY(xd_new_batch(arena, job->devices[0], batch));
    job->devices[0]->ops->upload(job->devices[0], *batch, *planes, PRIMES);
    return EXADET_OK;
}

/* to[rows] = matrix[rows x cols] * vector mod p, for cols < 2^17. */
static void apply(int32_t *to, const int32_t *matrix, size_t rows, size_t cols,
                  const int32_t *vector, uint32_t p)
{
    for (size_t i = 0; i < rows; i++) {
        int64_t sum = 0;
        for (size_t j = 0; j < cols; j++)
            sum += (int64_t)matrix[i * cols + j] * vector[j];
        to[i] = xd_mod(sum, p);
    }
}

/* c v = a (b v) for a random v, which any wrong row fails but for one time in 2^22. */
static exadet_status test_product(xd_job *job, size_t count, size_t rows, size_t depth, size_t cols)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    xd_batch left = {.layout = XD_ROWS, .count = count, .rows = rows, .cols = depth},
             right = {.layout = XD_ROWS, .count = count, .rows = depth, .cols = cols};
    xd_batch factor = {.layout = XD_FACTOR, .count = count, .rows = depth, .cols = cols},
             result = {.layout = XD_ROWS, .count = count, .rows = rows, .cols = cols};
    int32_t *a, *b, *c, *v;
    count = xd_min(count, sizeof PRIMES / sizeof *PRIMES);
    TRY(new_operand(job, &arena, &a, &left));
    TRY(new_operand(job, &arena, &b, &right));
    TRY(XD_NEW(&arena, &c, count * rows * cols));
    TRY(XD_NEW(&arena, &v, cols + depth + 2 * rows));
    TRY(xd_new_batch(&arena, device, &factor));
    TRY(xd_new_batch(&arena, device, &result));
    device->ops->pack(device, factor, right, false);
    device->ops->product(device, result, left, factor, PRIMES);
    device->ops->download(device, c, result, PRIMES);
    TRY(xd_wait(job));

    int32_t *bv = v + cols, *abv = bv + depth, *cv = abv + rows;
    for (size_t j = 0; j < cols; j++)
        v[j] = xd_random_nonzero(&job->random, 21);
    for (size_t i = 0; i < count; i++) {
        apply(bv, b + i * depth * cols, depth, cols, v, PRIMES[i]);
        apply(abv, a + i * rows * depth, rows, depth, bv, PRIMES[i]);
        apply(cv, c + i * rows * cols, rows, cols, v, PRIMES[i]);
        for (size_t row = 0; row < rows; row++)
            if (abv[row] != cv[row])
                return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                               "a %zu x %zu x %zu product is wrong", rows, depth, cols);
    }
    return EXADET_OK;
}

/* Integers of 46 bits go from two primes to a third. */
static exadet_status test_extension(xd_job *job, size_t rows, size_t cols)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    size_t entries = rows * cols;
    xd_batch planes = {.layout = XD_ROWS, .count = 2, .rows = rows, .cols = cols};
    xd_rns_matrix rns;
    int32_t *residues;
    TRY(xd_rns_reserve(job, &arena, &rns, XD_ROWS, rows, cols, 0, 2));
    TRY(xd_new_batch(&arena, device, &planes));
    TRY(XD_NEW(&arena, &residues, 4 * entries));
    double squares = 0;
    for (size_t i = 0; i < entries; i++) {
        int64_t x = (int64_t)xd_random(&job->random) >> 17;
        squares += (double)x * (double)x;
        for (size_t plane = 0; plane < 3; plane++)
            residues[plane * entries + i] = xd_mod(x, PRIMES[plane]);
    }
    device->ops->upload(device, planes, residues, PRIMES);
    xd_rns_store(job, &rns, 0, 0, planes);
    xd_rns_seal(job, &rns);
    planes.count = 1;
    TRY(xd_rns_reduce(job, &rns, 0, planes, &PRIMES[2]));
    device->ops->download(device, residues + 3 * entries, planes, &PRIMES[2]);
    TRY(xd_rns_measure(job, &rns));

    double excess = rns.norms.frobenius - log2(squares) / 2;
    bool right = excess >= 0 && excess < 0.01;
    for (size_t i = 0; i < entries; i++)
        right = right && residues[2 * entries + i] == residues[3 * entries + i];
    return right ? EXADET_OK
                 : XD_FAIL(job->context, EXADET_ERROR_DEVICE, "base extension is wrong");
}

static exadet_status test_sequence(xd_zmod *ring, const exadet_matrix *matrix, xd_zmod_mat y)
{
    enum { ORDER = 12, BLOCK = 3 };
    XD_ARENA(arena, ring->job->context);
    exadet_matrix *corner;
    xd_sparse_rows step;
    xd_zmod_mat terms;
    TRY(xd_new_submatrix(&arena, &corner, matrix, NULL, ORDER + BLOCK, NULL, ORDER));
    TRY(xd_load_sparse_rows(ring, &arena, &step, corner));
    TRY(xd_allocate_zmod_mat(ring, &arena, &terms, 2 * (size_t)BLOCK, BLOCK));
    return xd_sequence_on_card(ring, terms, step,
                               xd_zmod_window(y, y.rows - ORDER, 0, ORDER, BLOCK));
}

/* Products and eliminations on a card check themselves. The zeros make for exchanges of columns. */
static exadet_status test_words(xd_job *job, size_t order, mp_limb_t prime)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *matrix;
    xd_zmod ring;
    xd_zmod_mat on_host, a, square;
    mpz_t modulus;
    TRY(xd_new_random_matrix(job, &arena, &matrix, order, order, 30));
    TRY(xd_new_card_ring(job, &arena, &ring, mpz_roinit_n(modulus, &prime, 1)));
    TRY(xd_allocate_zmod_mat(&ring, &arena, &on_host, order, order));
    xd_zmod_load(&ring, on_host, matrix);
    TRY(xd_send_to_card(&ring, &arena, &a, on_host));
    TRY(xd_zmod_power(&ring, &arena, &square, a, mpz_roinit_n((mpz_t){{0}}, &(mp_limb_t){2}, 1)));
    for (size_t j = 0; j < order; j++)
        for (size_t i = 0; i < order; i++)
            if (i + j + 1 < order)
                xd_zmod_set_word(&ring, on_host, i, j, 0);
    TRY(xd_zmod_upload(&ring, xd_array_of(a), on_host));
    TRY(test_sequence(&ring, matrix, on_host));
    TRY(xd_eliminate_stack(&ring, &arena, &(xd_stack_results){0},
                           xd_zmod_window(square, 0, 0, 9, 11), 9));
    return xd_zmod_rref(&ring, &arena, &(xd_zmod_lu){XD_FOR_FORM}, a);
}

exadet_status xd_test_device(xd_job *job, bool thorough)
{
    for (size_t i = 0; i < (thorough ? sizeof SHAPES / sizeof *SHAPES : QUICK_SHAPES); i++)
        TRY(test_product(job, SHAPES[i].count, SHAPES[i].rows, SHAPES[i].depth, SHAPES[i].cols));
    if (thorough && job->devices[0]->gpu) {
        TRY(test_words(job, 150, 251));
        TRY(test_words(job, 150, 18446744073709551557ULL));
    }
    return thorough ? test_extension(job, 700, 1001) : test_extension(job, 9, 131);
}
