/* Let B be the series of the 2 d terms. A left null vector of the Hankel matrix is the same as an
 * approximant Q B + T = 0 with deg T < d, deg Q <= d and Q(0) = 0. So that matrix is nonsingular if
 * just m rows of the basis have such degrees, none less, and their Q(0) is invertible. The reverse
 * of Q is then F_d of berlekamp_massey.h, times Q(0). */
#include "host/algorithms/block_krylov/berlekamp_massey_approximant.h"

#include "host/arithmetic/polynomial/poly.h"
#include "host/runtime/devices.h"
#include "kernels/scalar.h"

static exadet_status find_denominator(xd_field *field, xd_poly *q,
                                      const xd_berlekamp_massey *recurrence)
{
    xd_arena *arena = field->arena;
    size_t m = recurrence->block, d = recurrence->degree, count = 0, *rows;
    xd_block input = xd_berlekamp_massey_input(recurrence);
    int64_t *degrees;
    xd_poly series, basis;
    TRY(xd_new_poly(arena, &series, 2 * d, m, m));
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < input.cols; j++)
            xd_poly_row(series, j / m, i)[j % m] =
                (uint64_t)(xd_row(input, i)[j] + (int64_t)field->prime) % field->prime;
    TRY(xd_poly_over_identity(arena, &series, series));
    TRY(XD_NEW(arena, &degrees, 2 * m));
    TRY(XD_NEW(arena, &rows, 2 * m));
    for (size_t i = 0; i < 2 * m; i++)
        degrees[i] = i >= m;
    TRY(xd_approximant(field, arena, &basis, degrees, series, 2 * d));
    for (size_t i = 0; i < 2 * m; i++) {
        if (degrees[i] < (int64_t)d)
            return xd_new_poly(arena, q, 0, 0, 0);
        if (degrees[i] == (int64_t)d)
            rows[count++] = i;
    }
    return xd_poly_select(arena, q, basis, rows, count, 0, m);
}

exadet_status xd_berlekamp_massey_approximant(xd_job *job, xd_berlekamp_massey *recurrence,
                                              uint32_t prime, int32_t *result, bool *found)
{
    XD_ARENA(arena, job->context);
    const xd_core *core = job->core;
    size_t m = recurrence->block, d = recurrence->degree;
    xd_job on_host = xd_job_on_host(job); /* the devices are busy with the next primes */
    xd_field field;
    xd_poly q;
    mp_limb_t limb = prime;
    mpz_t modulus;
    TRY(xd_new_field(&on_host, &arena, &field, mpz_roinit_n(modulus, &limb, 1), 2 * m));
    TRY(find_denominator(&field, &q, recurrence));
    if (!(*found = q.rows == m && (!recurrence->whole || prime > m * d)))
        return EXADET_OK;

    xd_block terms = {
        .data = recurrence->residuals.data, .rows = d + 1, .cols = m * m, .stride = m * m};
    xd_block spare = xd_window(recurrence->small, 0, 0, m, m);
    for (size_t k = 0; k <= d; k++)
        for (size_t at = 0; at < m * m; at++)
            xd_row(terms, d - k)[at] =
                k < q.terms ? xd_mod((int64_t)q.data[k * m * m + at], prime) : 0;
    int32_t lead = core->kernels->invert(
        spare, (xd_block){.data = xd_row(terms, d), .rows = m, .cols = m, .stride = m}, prime, 0,
        core->scratch);
    if (!(*found = lead != 0))
        return EXADET_OK;
    if (recurrence->whole)
        xd_polynomial_det(core, &recurrence->evaluation, result, m * d + 1, terms, m, prime);
    else
        *result = (m * d % 2 ? -1 : 1) *
                  core->kernels->invert(
                      spare, (xd_block){.data = terms.data, .rows = m, .cols = m, .stride = m},
                      prime, 0, core->scratch);
    int32_t scale = xd_inverse_mod(lead, prime);
    for (size_t k = 0; k <= (recurrence->whole ? m * d : 0); k++)
        result[k] = xd_mul_mod(result[k], scale, prime);
    return EXADET_OK;
}

double xd_berlekamp_massey_approximant_seconds(const xd_job *job, size_t order, size_t block)
{
    enum { LIFTS = 3 }; /* few primes have the roots of unity */
    return xd_route_seconds(job, XD_BY_GENERATOR_BY_BASIS,
                            XD_GENERATOR_MARGIN *
                                xd_approximant_seconds(job, 2 * block, 2 * order / block, LIFTS));
}
