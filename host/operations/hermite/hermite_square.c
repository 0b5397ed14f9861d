/* The Hermite form of a nonsingular matrix.
 *
 * The rows of A span the x for which x A^-1 is integral. So each solution of A y = b gives a
 * congruence that they satisfy (Pauderis and Storjohann), and a prime needs about as many solutions
 * as it divides invariant factors. The primes that divide many are taken first, by elimination
 * modulo their part of the largest factor. Every lattice on the way holds the rows of A, so it is
 * theirs once its index is |det A|. */
#include <math.h>

#include "host/arithmetic/integer/hermite_basis.h"
#include "host/arithmetic/zmod/howell.h"
#include "host/base/matrix.h"
#include "host/base/random_matrix.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    SPARE_SOLUTIONS = 3,
    MOST_ROUNDS = 100
}; /* a round fails to add a factor once in 8 at most */

/* For solutions that take the factors before place `count`, apart from the modulus. */
static double seconds_for(const xd_job *job, const xd_invariants *known, size_t order,
                          double entry_bits, size_t count, mpz_srcptr modulus)
{
    size_t n = known->rank, bits = mpz_sizeinbase(modulus, 2);
    double limbs = (double)mpz_size(known->factors) + 6, k = (double)count + SPARE_SOLUTIONS;
    double eliminating = bits > 1 ? xd_howell_seconds(job, order, order, bits) : 0;
    if (count == 0)
        return eliminating;
    return eliminating + xd_solve_seconds(job, n, count + SPARE_SOLUTIONS, entry_bits) +
           (double)order * k * (k * k + 4 * limbs) * limbs * job->tuning->limb_seconds;
}

static exadet_status choose_modulus(xd_job *job, mpz_t modulus, size_t *solutions,
                                    const xd_invariants *known, size_t order)
{
    xd_norms norms;
    double least = INFINITY;
    TRY(xd_measure(job->context, &norms, known->matrix));
    for (size_t count = 0;; count = xd_min(count + 1 + count / 4, known->count)) {
        mpz_ptr part = known->spare;
        mpz_set_ui(part, 1);
        if (count < known->count)
            xd_primary_part(part, known->factors, &known->factors[count]);
        double seconds =
            seconds_for(job, known, order, xd_even_entry_bits(&norms, known->rank), count, part);
        seconds = count ? xd_route_seconds(job, XD_BY_CONGRUENCES, seconds) : seconds;
        if (seconds < least) {
            least = seconds;
            *solutions = count + SPARE_SOLUTIONS;
            mpz_set(modulus, part);
        }
        if (count == known->count)
            break;
    }
    xd_expect(job, least);
    return EXADET_OK;
}

/* The largest factor times any solution is integral. If B has the solution y, then [B 0; C I] has
 * (y, -C y), up to integers. */
static exadet_status add_solutions(xd_hermite_basis *basis, const xd_invariants *known,
                                   const exadet_matrix *below, size_t count, mpz_srcptr det)
{
    xd_job *job = basis->job;
    XD_ARENA(arena, job->context);
    size_t n = known->rank;
    exadet_matrix *sides, *numerators, *rest = NULL;
    mpz_ptr denominators, v;
    TRY(xd_new_integers(&arena, &denominators, count + 2));
    TRY(xd_new_integers(&arena, &v, basis->order));
    TRY(xd_new_random_matrix(job, &arena, &sides, n, count, XD_RANDOM_SIDE_BITS));
    double begun = xd_begin_part(job, 0.5);
    TRY(xd_solve(job, &arena, &numerators, denominators, known->matrix, sides));
    if (below && numerators)
        TRY(xd_new_product(job, &arena, &rest, NULL, below, numerators));
    xd_end_part(job, begun);
    xd_stage(job, "congruences");
    mpz_ptr up = denominators + count, down = up + 1;
    for (size_t j = 0; numerators && j < count && mpz_cmp(basis->index, det) < 0; j++) {
        mpz_gcd(down, known->factors, &denominators[j]);
        mpz_divexact(up, known->factors, down);
        mpz_divexact(down, &denominators[j], down);
        for (size_t i = 0; i < basis->order; i++) {
            xd_view view;
            mpz_divexact(
                &v[i], i < n ? xd_entry(&view, numerators, i, j) : xd_entry(&view, rest, i - n, j),
                down);
            mpz_mul(&v[i], &v[i], up);
            if (i >= n)
                mpz_neg(&v[i], &v[i]);
        }
        TRY(xd_add_congruence(basis, v, known->factors));
    }
    return EXADET_OK;
}

static exadet_status start_basis(xd_job *job, xd_arena *arena, xd_hermite_basis *basis,
                                 const exadet_matrix *matrix, const exadet_matrix *below,
                                 mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *form = NULL, *whole;
    size_t order = matrix->rows + (below ? below->rows : 0);
    if (mpz_cmp_ui(modulus, 1) > 0) {
        if (below) {
            TRY(xd_new_identity(&scratch, &whole, order));
            TRY(xd_copy_into(job->context, whole, 0, 0, matrix));
            TRY(xd_copy_into(job->context, whole, matrix->rows, 0, below));
            matrix = whole;
        }
        xd_stage(job, "howell_form");
        xd_take_route(job, XD_BY_HOWELL);
        XD_DETAIL(job, "hermite: elimination modulo %zu bits", mpz_sizeinbase(modulus, 2));
        TRY(xd_howell_form(job, &scratch, &form, matrix, modulus));
    }
    return xd_new_hermite_basis(job, arena, basis, order, form);
}

exadet_status xd_square_hermite(xd_job *job, xd_arena *arena, exadet_matrix **form,
                                const xd_invariants *invariants, const exadet_matrix *below)
{
    XD_ARENA(scratch, job->context);
    xd_hermite_basis basis;
    mpz_ptr det;
    size_t solutions = SPARE_SOLUTIONS;
    TRY(xd_new_integers(&scratch, &det, 2));
    mpz_ptr modulus = det + 1;
    xd_multiply_factors(invariants, det);
    TRY(choose_modulus(job, modulus, &solutions, invariants,
                       invariants->rank + (below ? below->rows : 0)));
    TRY(start_basis(job, &scratch, &basis, invariants->matrix, below, modulus));
    for (size_t round = 0; mpz_cmp(basis.index, det) != 0; round++) {
        if (!mpz_divisible_p(det, basis.index) || round == MOST_ROUNDS)
            return xd_fail_check(job);
        TRY(add_solutions(&basis, invariants, below, round ? SPARE_SOLUTIONS + 1 : solutions, det));
    }
    return xd_store_basis(arena, form, &basis);
}
