/* Powers by repeated squaring. Only the last power is held, in lowest terms, so the powers of a
 * matrix of finite order stay short. */
#include <math.h>

#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/base/transform.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/progress.h"

static const double MOST_ENTRY_BITS = 0x1p35; /* GMP counts limbs in an int */

typedef struct {
    xd_arena *arenas[2]; /* the first holds the matrix */
    const exadet_matrix *matrix;
    mpz_ptr denominator, trace;
} power;

/* The trace of a power shows how fast later ones must grow. In lowest terms it is t / d, and then
 * some eigenvalue of that power is at least |t| / (d n). Each prime power of d also divides the
 * denominator of some eigenvalue. The last power is `times` times as high, so it has a numerator
 * or a common denominator that is about so many times as long. */
static exadet_status require_room(xd_job *job, const power *work, double times)
{
    const exadet_matrix *matrix = work->matrix;
    mpz_ptr trace = work->trace, rest = trace + 1;
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, matrix));
    mpz_set_ui(trace, 0);
    for (size_t i = 0; i < matrix->rows; i++) {
        xd_view view;
        mpz_add(trace, trace, xd_entry(&view, matrix, i, i));
    }
    mpz_gcd(rest, trace, work->denominator);
    mpz_divexact(rest, work->denominator, rest);
    double below = (double)mpz_sizeinbase(work->denominator, 2);
    double growth = fmax((double)mpz_sizeinbase(trace, 2) - 1 - below - log2((double)matrix->rows),
                         (double)mpz_sizeinbase(rest, 2) - 1);
    double bits = fmax(growth > 0 ? growth * times : 0, 2 * fmax(norms.entry, below));
    if (bits > MOST_ENTRY_BITS)
        return XD_FAIL(job->context, EXADET_ERROR_MEMORY,
                       "the power is too large: it has an entry of more than %.2g bits",
                       MOST_ENTRY_BITS);
    return xd_require_memory(job->context, XD_GMP_COPIES * bits / 8);
}

static exadet_status multiply_by(xd_job *job, power *work, const exadet_matrix *factor,
                                 mpz_srcptr denominator)
{
    xd_arena *old = work->arenas[0], *next = work->arenas[1];
    TRY(xd_new_product(job, next, (exadet_matrix **)&work->matrix, NULL, work->matrix, factor));
    mpz_mul(work->denominator, work->denominator, denominator);
    xd_arena_release(old);
    work->arenas[0] = next;
    work->arenas[1] = old;
    return xd_cancel_common(next, &work->matrix, work->denominator);
}

exadet_status xd_power(xd_job *job, xd_arena *arena, exadet_matrix **result, mpz_t denominator,
                       const exadet_matrix *a, mpz_srcptr exponent)
{
    power work = {.matrix = a};
    if (mpz_sgn(exponent) == 0 || a->rows == 0) {
        mpz_set_ui(denominator, 1);
        return xd_new_identity(arena, result, a->rows);
    }
    TRY(xd_new_arena(arena, &work.arenas[0]));
    TRY(xd_new_arena(arena, &work.arenas[1]));
    TRY(xd_new_integers(arena, &work.denominator, 3));
    work.trace = work.denominator + 1;
    mpz_set(work.denominator, denominator);
    for (size_t bit = mpz_sizeinbase(exponent, 2) - 1; bit-- > 0;) {
        TRY(require_room(job, &work, exp2(fmin((double)bit + 1, 100))));
        double begun = xd_begin_part(job, exp2(-fmin((double)bit, 100))); /* the lengths double */
        TRY(multiply_by(job, &work, work.matrix, work.denominator));
        if (mpz_tstbit(exponent, bit))
            TRY(multiply_by(job, &work, a, denominator));
        xd_end_part(job, begun);
    }
    mpz_swap(denominator, work.denominator);
    *result = (exadet_matrix *)work.matrix;
    return work.matrix == a ? xd_new_submatrix(arena, result, a, NULL, a->rows, NULL, a->cols)
                            : EXADET_OK;
}
