/* x is the sum of d_i M / p_i, less e M, with the d_i and e of xd_device_ops.to_digits. Each is at
 * most 2^23, and the table's digits are below 2^20. So a sum of up to 2^10 products is exact in a
 * double. */
#include "host/arithmetic/modular/crt_product.h"

#include <string.h>

enum { DIGIT_BITS = 20, DIGIT_MASK = (1 << DIGIT_BITS) - 1 };

/* Sixteen digits fill five limbs. */
static void write_digits(double *digits, size_t length, mpz_srcptr x, int32_t sign)
{
    enum { GROUP = 16, GROUP_LIMBS = GROUP * DIGIT_BITS / 64 };
    for (size_t first = 0; first < length; first += GROUP) {
        mp_limb_t limbs[GROUP_LIMBS + 1] = {0};
        double group[GROUP];
        for (size_t i = 0; i < GROUP_LIMBS; i++)
            limbs[i] = mpz_getlimbn(x, (mp_size_t)(first / GROUP * GROUP_LIMBS + i));
#pragma GCC unroll 16
        for (size_t k = 0; k < GROUP; k++) {
            size_t limb = k * DIGIT_BITS / 64, shift = k * DIGIT_BITS % 64;
            mp_limb_t bits = limbs[limb] >> shift | limbs[limb + 1] << 1 << (63 - shift);
            group[k] = sign * (int32_t)(bits & DIGIT_MASK);
        }
        memcpy(digits + first, group, xd_min(GROUP, length - first) * sizeof *group);
    }
}

exadet_status xd_new_crt_product(const xd_job *job, xd_arena *arena, xd_crt_product *product,
                                 const xd_crt *crt)
{
    mpz_srcptr modulus = &crt->products[1];
    size_t terms = crt->count + 1, room = job->core->threads * XD_CRT_RUN;
    size_t length = xd_ceil_div(mpz_sizeinbase(modulus, 2), DIGIT_BITS);
    mpz_ptr cofactor;
    *product = (xd_crt_product){crt, length};
    TRY(XD_NEW(arena, &product->table, terms * length));
    TRY(XD_NEW(arena, &product->digits, room * terms));
    TRY(XD_NEW(arena, &product->factors, room * terms));
    TRY(XD_NEW(arena, &product->sums, room * length));
    TRY(xd_new_integers(arena, &cofactor, 1));
    for (size_t i = 0; i < crt->count; i++) {
        mpz_divexact_ui(cofactor, modulus, crt->primes[i]);
        write_digits(product->table + i * length, length, cofactor, 1);
    }
    write_digits(product->table + crt->count * length, length, modulus, -1);
    return EXADET_OK;
}

/* Carries the sums into limbs, in two's complement. */
static void assemble(mpz_t result, const double *sums, size_t length)
{
    mp_size_t size = (mp_size_t)(length * DIGIT_BITS / 64 + 2);
    mp_limb_t *limbs = mpz_limbs_write(result, size), *next = limbs;
    __int128 pending = 0;
    for (size_t k = 0, shift = 0; k < length; k++) {
        pending += (__int128)(int64_t)sums[k] * ((mp_limb_t)1 << shift);
        if ((shift += DIGIT_BITS) >= 64) {
            *next++ = (mp_limb_t)pending;
            pending >>= 64;
            shift -= 64;
        }
    }
    for (; next < limbs + size; pending >>= 64)
        *next++ = (mp_limb_t)pending;
    if (pending < 0)
        mpn_neg(limbs, limbs, size);
    mpz_limbs_finish(result, pending < 0 ? -size : size);
}

void xd_crt_solve_run(const xd_core *core, const xd_crt_product *product, mpz_ptr results,
                      xd_block residues)
{
    const xd_crt *crt = product->crt;
    size_t terms = crt->count + 1, count = residues.cols, own = core->index * XD_CRT_RUN;
    xd_block digits = {
        .data = product->digits + own * terms, .rows = terms, .cols = count, .stride = count};
    double *factors = product->factors + own * terms, *sums = product->sums + own * product->length;
    for (size_t i = 0; i < crt->count; i++)
        memcpy(xd_row(digits, i), xd_row(residues, i), count * sizeof *digits.data);
    core->kernels->to_digits(digits, crt->primes, crt->scales);
    for (size_t at = 0; at < terms * count; at++)
        factors[at] = digits.data[at];
    memset(sums, 0, count * product->length * sizeof *sums);
    core->kernels->real_product(&(xd_real_product){.c = sums,
                                                   .a = factors,
                                                   .b = product->table,
                                                   .rows = count,
                                                   .depth = terms,
                                                   .cols = product->length,
                                                   .c_stride = product->length,
                                                   .a_row = 1,
                                                   .a_column = count,
                                                   .b_stride = product->length,
                                                   .sign = 1},
                                core->scratch);
    for (size_t j = 0; j < count; j++)
        assemble(&results[j], sums + j * product->length, product->length);
}
