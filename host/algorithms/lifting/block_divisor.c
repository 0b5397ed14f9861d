/* Divisors of det A from A Y = V Q.
 *
 * The q for which A^-1 V q is integral form a lattice L. The map q -> V q embeds Z^m / L in
 * Z^n / A Z^n, so the index of L divides det A. The columns of Q lie in L, so Q = Q0 T for a basis
 * Q0 of L, and Y = Y0 T. The index is therefore det Q / det T, and it remains to bound det T.
 *
 * The denominator s of U Y Q^-1 w = U A^-1 V w, for any w, divides the index and the largest
 * invariant factor. So det T divides g = det Q / s. The rows of Q, of U Y and of g I are then all
 * combinations of the rows of T, so det T divides the determinant of the lattice that they span. */
#include "host/algorithms/lifting/block_fraction.h"
#include "host/algorithms/lifting/denominator_det.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

enum { WEIGHT_BITS = 20, SAMPLED_ROWS = 4 };
enum { LONG_ENTRIES = 2 }; /* g is long if it has the length of so many entries of Q */

exadet_status xd_divide_by_denominator(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       mpz_t det, mpz_srcptr q, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *square;
    xd_bareiss form;
    *result = NULL;
    TRY(xd_new_matrix_of(&scratch, &square, q, b->rows, b->rows));
    TRY(xd_bareiss_eliminate(job, &scratch, &form, square, b));
    mpz_set(det, form.minor);
    return form.rank < b->rows ? EXADET_OK : xd_bareiss_solution(job, arena, result, &form);
}

/* Adds a row, which is used up, to the lattice of an upper triangular basis. That holds g times
 * each unit vector, so entries may be reduced modulo g. `work` has four integers. */
static void add_row(mpz_ptr basis, mpz_ptr row, size_t m, mpz_srcptr g, mpz_ptr work)
{
    mpz_ptr a = work, b = work + 1, common = work + 2, sum = work + 3;
    for (size_t j = 0; j < m; j++) {
        mpz_ptr pivots = basis + j * m;
        mpz_mod(&row[j], &row[j], g);
        if (mpz_divisible_p(&row[j], &pivots[j])) {
            mpz_divexact(a, &row[j], &pivots[j]);
            for (size_t k = j + 1; k < m; k++)
                mpz_submul(&row[k], a, &pivots[k]);
            continue;
        }
        mpz_gcdext(common, a, b, &pivots[j], &row[j]);
        mpz_divexact(&pivots[j], &pivots[j], common);
        mpz_divexact(&row[j], &row[j], common);
        for (size_t k = j + 1; k < m; k++) {
            mpz_mul(sum, a, &pivots[k]);
            mpz_addmul(sum, b, &row[k]);
            mpz_mul(&row[k], &row[k], &pivots[j]);
            mpz_submul(&row[k], &row[j], &pivots[k]);
            mpz_mod(&row[k], &row[k], g);
            mpz_mod(&pivots[k], sum, g);
        }
        mpz_set(&pivots[j], common);
    }
}

/* Replaces g with a multiple of det T that divides it. */
static exadet_status bound_index(xd_job *job, mpz_t g, mpz_ptr q, mpz_ptr uy, size_t m, size_t l)
{
    XD_ARENA(arena, job->context);
    mpz_ptr basis, work;
    TRY(xd_new_integers(&arena, &basis, m * m));
    TRY(xd_new_integers(&arena, &work, 4));
    for (size_t j = 0; j < m; j++)
        mpz_set(&basis[j * m + j], g);
    for (size_t i = 0; i < m + l; i++) {
        TRY(xd_poll(job));
        add_row(basis, i < m ? q + i * m : uy + (i - m) * m, m, g, work);
        mpz_set_ui(work, 1);
        for (size_t j = 0; j < m; j++)
            mpz_mul(work, work, &basis[j * m + j]);
        if (mpz_cmp_ui(work, 1) == 0)
            break;
    }
    mpz_gcd(g, g, work);
    return EXADET_OK;
}

/* det T also divides the determinant of the first m rows of U Y. Where g is long, that minor takes
 * far less time than the lattice would, and leaves it a short modulus. */
static exadet_status shorten_by_minor(xd_job *job, mpz_t g, mpz_srcptr uy, size_t m)
{
    XD_ARENA(arena, job->context);
    mpz_ptr minor;
    TRY(xd_new_integers(&arena, &minor, 1));
    TRY(xd_det_of_long_entries(job, minor, uy, m));
    mpz_gcd(g, g, minor);
    return EXADET_OK;
}

/* Divides s out of g = |det Q|. For a row r of U Y, the numerator r adj(Q) w is minus the
 * determinant of [Q w; r 0]. A few rows give nearly all of s, and what they miss only makes g
 * larger. */
static exadet_status take_out_samples(xd_job *job, mpz_t g, mpz_srcptr q, mpz_srcptr uy, size_t m,
                                      size_t l)
{
    XD_ARENA(arena, job->context);
    mpz_ptr bordered, numerator;
    TRY(xd_new_integers(&arena, &bordered, (m + 1) * (m + 1)));
    TRY(xd_new_integers(&arena, &numerator, 1));
    for (size_t at = 0; at < m * m; at++)
        mpz_set(&bordered[at + at / m], &q[at]);
    for (size_t sample = 0; sample < xd_min(l, SAMPLED_ROWS) && mpz_cmp_ui(g, 1) > 0; sample++) {
        for (size_t j = 0; j < m; j++) {
            mpz_set_si(&bordered[j * (m + 1) + m], xd_random_nonzero(&job->random, WEIGHT_BITS));
            mpz_set(&bordered[m * (m + 1) + j], &uy[sample * m + j]);
        }
        TRY(xd_det_of_long_entries(job, numerator, bordered, m + 1));
        mpz_gcd(g, g, numerator);
    }
    return EXADET_OK;
}

exadet_status xd_fraction_divisors(xd_job *job, xd_arena *arena, xd_divisors *found,
                                   const xd_fraction *fraction)
{
    XD_ARENA(scratch, job->context);
    size_t m = fraction->q.rows, l = fraction->projection.rows;
    xd_padic product;
    mpz_ptr q, uy, det;
    TRY(xd_new_integers(arena, &found->divisor, 3));
    found->exponent = found->divisor + 1;
    found->excess = found->divisor + 2;
    for (size_t i = 0; i < 3; i++)
        mpz_set_ui(found->divisor + i, 1);
    TRY(xd_multiply_padics(job, &scratch, &product, &fraction->projection, &fraction->q, 0));
    TRY(xd_padic_integers(job, &scratch, &uy, &product));
    TRY(xd_padic_integers(job, &scratch, &q, &fraction->q));
    TRY(xd_new_integers(&scratch, &det, 1));
    TRY(xd_det_of_long_entries(job, det, q, m));
    if (mpz_sgn(det) == 0)
        return EXADET_OK;
    mpz_ptr g = found->excess;
    mpz_abs(det, det);
    mpz_set(g, det);
    TRY(take_out_samples(job, g, q, uy, m, l));
    mpz_divexact(found->exponent, det, g);
    if (l >= m && m * mpz_size(g) > LONG_ENTRIES * mpz_size(det))
        TRY(shorten_by_minor(job, g, uy, m));
    TRY(bound_index(job, g, q, uy, m, l));
    mpz_divexact(found->divisor, det, g);
    return EXADET_OK;
}
