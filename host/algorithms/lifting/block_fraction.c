#include "host/algorithms/lifting/block_fraction.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/lattice/matrix_reconstruction.h"
#include "host/base/random.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    PROJECTION_BITS = 7,
    MORE_PROJECTIONS = 4, /* after a failure, as the last ones may have missed a small prime */
    MOST_DRAWS = 6,
    SHARED_MACS = 1 << 20, /* of one digit's projection */
};

/* One projection, and the lattice that its digits go into. */
typedef struct {
    xd_block_dixon *dixon;
    xd_fraction *fraction;
    xd_arena *arena;
    xd_strips u;
    double *carries, *sums; /* [m][l]; and the same for each digit of a page */
    xd_lattice lattice;
    size_t end; /* the digits to have taken in, when the task in hand is done */
} search;

static exadet_status draw_projection(search *work)
{
    xd_job *job = work->dixon->job;
    const xd_padic *x = &work->dixon->x;
    size_t l = work->fraction->projection.rows;
    int16_t *u;
    work->u = (xd_strips){.depth = xd_round_up(x->rows, 2), .cols = l, .width = 2};
    TRY(XD_NEW(work->dixon->arena, &u, l * x->rows));
    work->fraction->u = u;
    TRY(XD_NEW(work->arena, &work->u.data, xd_strips_bytes(job->core->kernels, work->u)));
    TRY(XD_NEW(work->arena, &work->carries, (1 + XD_PAGE_DIGITS) * x->cols * l));
    work->sums = work->carries + x->cols * l;
    for (size_t at = 0; at < l * x->rows; at++)
        u[at] = (int16_t)xd_random_nonzero(&job->random, PROJECTION_BITS);
    xd_pack_strips(job->core->kernels, work->u, u, x->rows, 1, x->rows);
    memset(work->carries, 0, x->cols * l * sizeof *work->carries);
    return xd_new_lattice(work->arena, &work->lattice, x->cols, l, x->prime);
}

static void project_digit(void *self, size_t index, const xd_core *core)
{
    const search *work = self;
    const xd_padic *x = &work->dixon->x, *p = &work->fraction->projection;
    xd_multiply_exactly(core, &(xd_exact_product){.c = work->sums + index * p->cols * p->rows,
                                                  .a = xd_padic_plane(x, p->length + index),
                                                  .b = work->u,
                                                  .rows = x->cols,
                                                  .c_stride = p->rows,
                                                  .a_stride = x->stride,
                                                  .most = (x->prime / 2) << PROJECTION_BITS,
                                                  .sign = 1});
}

/* Projects the digits up to `end`, and feeds them to the lattice two at a time. */
static void take_in_digits(void *self, size_t index, const xd_core *core)
{
    (void)index;
    search *work = self;
    xd_padic *p = &work->fraction->projection;
    size_t entries = p->cols * p->rows;
    for (size_t t = p->length, first = t; t < work->end; p->length = ++t) {
        size_t place = (t - first) % XD_PAGE_DIGITS;
        if (place == 0)
            xd_parallel_if(entries * work->u.depth > SHARED_MACS, core,
                           xd_min(XD_PAGE_DIGITS, work->end - t), project_digit, work);
        for (size_t at = 0; at < entries; at++)
            work->carries[at] += work->sums[place * entries + at];
        for (size_t j = 0; j < p->cols; j++)
            core->kernels->divide(xd_padic_plane(p, t) + j * p->stride, work->carries + j * p->rows,
                                  NULL, p->rows, p->prime);
        if (t % 2)
            xd_feed_lattice(core, &work->lattice, xd_padic_plane(p, t - 1), xd_padic_plane(p, t),
                            p->stride);
    }
}

static bool is_within(const xd_lattice *lattice, size_t solution, size_t wanted)
{
    const double *digits = xd_solution_digits(lattice, solution);
    for (size_t t = 0; t < lattice->lengths[solution]; t++)
        for (size_t j = wanted; j < lattice->columns; j++)
            if (digits[t * lattice->columns + j] != 0)
                return false;
    return true;
}

/* Lists the solutions that would do for Q, and returns how many there are; 0 if they are too few.
 */
static size_t choose_solutions(const xd_lattice *lattice, size_t wanted, size_t *chosen)
{
    size_t count = 0;
    for (size_t i = 0; i < lattice->found; i++)
        if (lattice->found == lattice->columns || is_within(lattice, i, wanted))
            chosen[count++] = i;
    return count == wanted || count == lattice->columns ? count : 0;
}

/* Few, so that the search ends soon after the fraction shows. A GPU takes more, as the residual
 * travels to it and back each time. */
static size_t steps_at_once(const xd_block_dixon *dixon, double most_steps)
{
    size_t steps = dixon->plan.step_seconds > dixon->job->tuning->sharing_seconds ? 2 : 4;
    while (dixon->device->gpu && steps < XD_PAGE_DIGITS &&
           (double)(64 * steps) < fmin(dixon->plan.steps, most_steps))
        steps *= 2;
    return steps;
}

/* Each digit is taken in while the next ones are being lifted. */
static exadet_status lift_and_reduce(search *work, size_t wanted, double most_steps)
{
    xd_block_dixon *dixon = work->dixon;
    xd_padic *projection = &work->fraction->projection;
    size_t chunk = steps_at_once(dixon, most_steps), chosen[XD_MOST_COLUMNS];
    size_t expected = (size_t)(fmin(dixon->plan.steps, most_steps) * (double)projection->rows /
                               (double)(projection->rows + projection->cols));
    while (!work->lattice.has_failed && !choose_solutions(&work->lattice, wanted, chosen)) {
        work->end = xd_min(projection->length + chunk, dixon->x.length);
        bool lifts = work->end == dixon->x.length && (double)work->end < most_steps;
        if (!lifts && work->end == projection->length)
            break;
        size_t ahead = xd_digits_ahead(dixon);
        size_t count = ahead == 0 && work->end == projection->length ? chunk : xd_min(chunk, ahead);
        TRY(xd_reserve_padic(dixon->arena, projection, work->end));
        TRY(xd_reserve_lattice(work->arena, &work->lattice, chunk, expected));
        TRY(xd_lift_block(dixon, lifts ? count : 0, take_in_digits, work));
    }
    return EXADET_OK;
}

static exadet_status take_denominator(xd_arena *arena, xd_padic *q, const xd_lattice *lattice,
                                      const size_t *chosen, size_t count)
{
    *q = xd_empty_padic(lattice->columns, count, lattice->prime);
    for (size_t i = 0; i < count; i++)
        q->length = xd_max(q->length, lattice->lengths[chosen[i]]);
    TRY(xd_reserve_padic(arena, q, q->length));
    for (size_t i = 0; i < count; i++) {
        const double *digits = xd_solution_digits(lattice, chosen[i]);
        for (size_t t = 0; t < q->length; t++)
            for (size_t j = 0; j < q->rows; j++)
                xd_padic_plane(q, t)[i * q->stride + j] =
                    (int16_t)(t < lattice->lengths[chosen[i]] ? digits[t * q->rows + j] : 0);
    }
    return EXADET_OK;
}

/* How many of the top digits of X Q must be zero. */
static size_t zeros_needed(const xd_block_dixon *dixon)
{
    return xd_padic_length(dixon->x.prime, log2((double)dixon->x.rows) +
                                               fmax(dixon->entry_bits, PROJECTION_BITS) + 1);
}

/* How many digits of X make the modulus exceed 2 |V Q|. */
static size_t digits_needed(const xd_block_dixon *dixon, const xd_padic *q)
{
    return q->length + xd_padic_length(q->prime, dixon->side_bits + log2((double)dixon->x.cols));
}

/* Let M = p^k for the k digits of X, and let Y be X Q modulo M, balanced. Since A X = V modulo M,
 * also A Y = V Q modulo M. If each side is below M / 2 in magnitude, they are equal over the
 * integers.
 *
 * The right side is at most m |V| p^(length of Q). For the left, only the top digits of X Q are
 * computed. Let z of them be zero, with g more below those, where p^(g - 1) >= m (length of Q). The
 * g digits come to at most p^(k - z) / 2, and what was left out to less than p^(k - z) / 3. So |Y|
 * <= p^(k - z), and p^z > 4 n |A| makes |A Y| < M / 4. The same holds for U Y. */
exadet_status xd_prove_fraction(const xd_block_dixon *dixon, xd_fraction *fraction)
{
    XD_ARENA(arena, dixon->job->context);
    const xd_padic *x = &dixon->x, *q = &fraction->q;
    size_t zeros = zeros_needed(dixon),
           guard = xd_padic_length(x->prime, log2((double)(x->cols * q->length))) + 1;
    xd_padic top;
    fraction->is_found = false;
    if (x->length <= zeros || x->length < digits_needed(dixon, q))
        return EXADET_OK;
    fraction->y_length = x->length - zeros;
    TRY(xd_multiply_padics(dixon->job, &arena, &top, x, q,
                           fraction->y_length - xd_min(guard, fraction->y_length)));
    fraction->is_found = xd_padic_is_zero_from(&top, top.length - zeros);
    return EXADET_OK;
}

/* A solution that has shown is shorter than the modulus, so the proof needs few more digits,
 * unless V is long. */
static exadet_status prove(search *work)
{
    xd_block_dixon *dixon = work->dixon;
    TRY(xd_prove_fraction(dixon, work->fraction));
    if (!work->fraction->is_found) {
        size_t end = xd_max(dixon->x.length + zeros_needed(dixon) + 2,
                            digits_needed(dixon, &work->fraction->q));
        TRY(xd_lift_block(dixon, xd_round_up(end - dixon->x.length, 2), NULL, NULL));
        TRY(xd_prove_fraction(dixon, work->fraction));
    }
    work->end = dixon->x.length;
    work->lattice.has_failed = true; /* it takes no more digits */
    TRY(xd_reserve_padic(dixon->arena, &work->fraction->projection, work->end));
    take_in_digits(work, 0, dixon->job->core);
    return xd_poll(dixon->job);
}

exadet_status xd_find_fraction(xd_block_dixon *dixon, xd_arena *arena, xd_fraction *fraction,
                               size_t wanted, double most_steps)
{
    fraction->is_found = false;
    for (size_t draw = 0; draw < MOST_DRAWS && !fraction->is_found; draw++) {
        XD_ARENA(scratch, dixon->job->context);
        search work = {.dixon = dixon, .fraction = fraction, .arena = &scratch};
        size_t chosen[XD_MOST_COLUMNS];
        size_t l = xd_min(dixon->plan.projections + MORE_PROJECTIONS * draw,
                          XD_LLL_DIMENSION - dixon->x.cols);
        fraction->projection = xd_empty_padic(l, dixon->x.cols, dixon->x.prime);
        TRY(draw_projection(&work));
        work.lattice.strength = fmin(work.lattice.strength + 0.1 * (double)draw, 0.95);
        TRY(lift_and_reduce(&work, wanted, most_steps));
        size_t count = choose_solutions(&work.lattice, wanted, chosen);
        if (count == 0 && !work.lattice.has_failed)
            break;
        if (count > 0) {
            TRY(take_denominator(arena, &fraction->q, &work.lattice, chosen, count));
            TRY(prove(&work));
        }
        xd_add_tally(dixon->job, XD_FAILED_FRACTIONS, !fraction->is_found);
        if (!fraction->is_found)
            XD_DETAIL(dixon->job, "lifting: the %s failed after %zu steps",
                      count ? "proof" : "reduction", dixon->x.length);
    }
    return EXADET_OK;
}
