/* Unimodularity by high-order lifting, in the "double plus one" form of Pauderis and Storjohann.
 *
 * Let X be a product of primes and B the inverse of A modulo X. Suppose that C A = I - N R for
 * integer matrices C and R; at first C = 0, N = 1 and R = I. Put M = R^2 B mod X. Then
 * R' = (R^2 - M A) / X is an integer matrix, and C' A = I - N^2 X R' for C' = (I + N R) C + N^2 M.
 * The precision doubles while R stays small, and C is never formed. If R reaches zero, A has an
 * integer inverse. All of it is done on the transposes, which is how factors are stored. */
#include "host/algorithms/lifting/unimodular.h"

#include <math.h>

#include "host/arithmetic/modular/inverse.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

typedef struct {
    xd_job *job;
    xd_device *device;
    size_t order;
    xd_rns_matrix matrix;
    xd_batch inverses, operand, factor, pair;
    size_t count; /* the primes of X come first on the list, and those of R after */
} certificate;

/* Large enough that R^2 / X stays below M A / X for nearly any matrix. */
static double modulus_bits(size_t order, const xd_norms *norms)
{
    return log2((double)order) + norms->row + 1;
}

/* pair[0] = R^2 modulo the prime. */
static exadet_status square(const certificate *work, const xd_rns_matrix *r, const uint32_t *prime)
{
    TRY(xd_rns_reduce(work->job, r, 0, work->operand, prime));
    work->device->ops->pack(work->device, work->factor, work->operand, false);
    work->device->ops->product(work->device, xd_planes(work->pair, 0, 1), work->operand,
                               work->factor, prime);
    return EXADET_OK;
}

/* M can pass 0.49 X. Its digits then still stand for one integer of at most 0.51 X with the right
 * residues, and any such will do. */
static exadet_status find_correction(const certificate *work, xd_arena *arena, xd_rns_matrix *m,
                                     const xd_rns_matrix *r)
{
    TRY(xd_rns_reserve(work->job, arena, m, XD_ROWS, work->order, work->order, 0, work->count));
    for (size_t i = 0; i < work->count; i++) {
        TRY(square(work, r, &m->crt.primes[i]));
        work->device->ops->product(work->device, work->operand, xd_planes(work->pair, 0, 1),
                                   xd_planes(work->inverses, i, 1), &m->crt.primes[i]);
        xd_rns_store(work->job, m, i, 0, work->operand);
    }
    xd_rns_seal(work->job, m);
    return EXADET_OK;
}

static exadet_status lift_once(const certificate *work, xd_arena *arena, xd_rns_matrix *next,
                               const xd_rns_matrix *r)
{
    xd_job *job = work->job;
    XD_ARENA(scratch, job->context);
    xd_rns_matrix m;
    TRY(find_correction(work, &scratch, &m, r));
    mpz_srcptr modulus = &m.crt.products[1];

    size_t count;
    double squared = r->norms.row + r->norms.column - (double)(mpz_sizeinbase(modulus, 2) - 1);
    double mixed = work->matrix.norms.row + log2((double)work->order) / 2 + log2(0.51);
    TRY(xd_count_primes(job, &count, work->count, fmax(squared, mixed) + 1));
    TRY(xd_rns_reserve(job, arena, next, XD_ROWS, work->order, work->order, work->count, count));
    for (size_t i = 0; i < count; i++) {
        const uint32_t *prime = &next->crt.primes[i];
        int32_t inverse = xd_inverse_mod((int32_t)mpz_fdiv_ui(modulus, *prime), *prime);
        TRY(square(work, r, prime));
        TRY(xd_rns_reduce(job, &m, 0, work->operand, prime));
        TRY(xd_rns_reduce(job, &work->matrix, 0, work->factor, prime));
        work->device->ops->product(work->device, xd_planes(work->pair, 1, 1), work->operand,
                                   work->factor, prime);
        work->device->ops->combine(work->device, work->operand, work->pair,
                                   (int32_t[]){inverse, -inverse}, prime);
        xd_rns_store(job, next, i, 0, work->operand);
    }
    xd_rns_seal(job, next);
    return xd_rns_measure(job, next);
}

/* A norm of exactly zero cannot be measured, so small ones are looked into. */
static exadet_status test_zero(const certificate *work, const xd_rns_matrix *r, bool *zero)
{
    XD_ARENA(arena, work->job->context);
    size_t entries = work->order * work->order;
    int32_t *plane;
    TRY(XD_NEW(&arena, &plane, entries));
    *zero = r->measured < 0x1p-26;
    for (size_t i = 0; i < r->crt.count && *zero; i++) {
        work->device->ops->download(work->device, plane, xd_planes(r->digits[0], i, 1),
                                    &r->crt.primes[i]);
        TRY(xd_wait(work->job));
        for (size_t j = 0; j < entries; j++)
            *zero = *zero && plane[j] == 0;
    }
    return EXADET_OK;
}

static exadet_status upload_inverse(const certificate *work, const exadet_matrix *matrix,
                                    size_t index, bool *is_unit)
{
    XD_ARENA(arena, work->job->context);
    uint32_t prime;
    xd_inverse inverse;
    TRY(xd_get_primes(work->job, &prime, index, 1));
    TRY(xd_invert(work->job, &arena, &inverse, matrix, prime));
    *is_unit = inverse.det == 1 || inverse.det == -1;
    TRY(xd_fetch_inverse(work->job, &arena, &inverse));
    work->device->ops->upload(work->device, work->operand, inverse.entries, &prime);
    work->device->ops->pack(work->device, xd_planes(work->inverses, index, 1), work->operand, true);
    return EXADET_OK;
}

static exadet_status prepare(certificate *work, xd_arena *arena, const exadet_matrix *matrix)
{
    size_t n = work->order;
    TRY(xd_rns_upload(work->job, arena, &work->matrix, matrix, XD_FACTOR));
    TRY(xd_count_primes(work->job, &work->count, 0, modulus_bits(n, &work->matrix.norms)));
    work->inverses = (xd_batch){.layout = XD_FACTOR, .count = work->count, .rows = n, .cols = n};
    work->operand = (xd_batch){.layout = XD_ROWS, .count = 1, .rows = n, .cols = n};
    work->factor = (xd_batch){.layout = XD_FACTOR, .count = 1, .rows = n, .cols = n};
    work->pair = (xd_batch){.layout = XD_ROWS, .count = 2, .rows = n, .cols = n};
    TRY(xd_new_batch(arena, work->device, &work->inverses));
    TRY(xd_new_batch(arena, work->device, &work->operand));
    TRY(xd_new_batch(arena, work->device, &work->factor));
    TRY(xd_new_batch(arena, work->device, &work->pair));
    return EXADET_OK;
}

exadet_status xd_prove_unimodular(xd_job *job, const exadet_matrix *matrix, xd_outcome *outcome)
{
    size_t n = matrix->rows;
    certificate work = {job, job->devices[0], n};
    xd_rns_matrix residues[2];
    exadet_matrix *identity;
    XD_ARENA(arena, job->context);
    XD_ARENA(even, job->context);
    XD_ARENA(odd, job->context);
    TRY(prepare(&work, &arena, matrix));
    for (size_t i = 0; i < work.count; i++) {
        bool is_unit;
        TRY(upload_inverse(&work, matrix, i, &is_unit));
        if (!is_unit)
            return xd_decline(outcome, "the matrix is not unimodular");
    }
    TRY(xd_new_identity(&even, &identity, n));
    TRY(xd_rns_upload(job, &even, &residues[0], identity, XD_ROWS));

    /* An integer inverse is within Hadamard's bound, and shows a step after N has passed that. */
    const xd_norms *norms = &work.matrix.norms;
    double precision = 0, gain = 23 * (double)work.count;
    for (size_t step = 1; precision < 4 * (norms->hadamard + gain); step++) {
        xd_rns_matrix *next = &residues[step % 2];
        bool zero;
        TRY(lift_once(&work, step % 2 ? &odd : &even, next, &residues[1 - step % 2]));
        xd_arena_release(step % 2 ? &even : &odd);
        TRY(test_zero(&work, next, &zero));
        if (zero) {
            xd_take_route(job, XD_BY_UNIMODULAR);
            XD_DETAIL(job, "high-order lifting reached zero after %zu steps", step);
            return EXADET_OK;
        }
        if (next->crt.count > 2 * work.count + 2)
            break;
        precision = 2 * precision + gain;
    }
    return xd_decline(outcome, "high-order lifting found no integer inverse");
}

double xd_unimodular_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    const xd_device *device = job->devices[0];
    double primes = ceil((modulus_bits(order, norms) + 1) / 24);
    /* Three quarters of the steps that the bound allows, as inverses are mostly far shorter. */
    double steps = 0.75 * log2(norms->hadamard / 24 / primes + 2);
    double pass = device->ops->product_seconds(device, order, order, order) +
                  4 * device->ops->combine_seconds(device, (size_t)primes, order * order);
    return primes * (4 * steps * pass + xd_invert_seconds(job, order, XD_MODULUS_LIMIT));
}
