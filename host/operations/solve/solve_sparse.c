#include "host/operations/solve/solve_sparse.h"

#include <string.h>

#include "host/base/budget.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { MOST_FRACTIONS = 1 << 20 }; /* that a batch of right-hand sides has room for */

/* Each place has a fraction for each side of the batch: first its right-hand side, and then its
 * unknown. A fraction whose numerator is zero has any denominator. */
typedef struct {
    xd_job *job;
    const xd_sparse_system *system;
    size_t width, count; /* the sides that there is room for, and that there are */
    mpz_ptr fractions, spare;

    bool *is_reached;      /* for each block */
    size_t *heap, waiting; /* those that are not solved yet, the first on top */
    size_t *solved, solved_count;
    size_t *active; /* room for a list of sides */
} substitution;

static mpz_ptr fraction_at(const substitution *work, size_t place, size_t side)
{
    return &work->fractions[2 * (place * work->width + side)];
}

static void reach(substitution *work, size_t place)
{
    size_t block = work->system->block_of[place], at = work->waiting;
    if (work->is_reached[block])
        return;
    work->is_reached[block] = true;
    for (work->waiting++; at > 0 && work->heap[(at - 1) / 2] > block; at = (at - 1) / 2)
        work->heap[at] = work->heap[(at - 1) / 2];
    work->heap[at] = block;
}

static size_t take_first(substitution *work)
{
    size_t *heap = work->heap, first = *heap, last = heap[--work->waiting], at = 0;
    for (size_t child; (child = 2 * at + 1) < work->waiting; at = child) {
        child += child + 1 < work->waiting && heap[child + 1] < heap[child];
        if (heap[child] >= last)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

/* sum -= factor * x */
static void subtract(const substitution *work, mpz_ptr sum, mpz_srcptr factor, mpz_srcptr x)
{
    mpz_ptr common = work->spare, scale = common + 1;
    if (mpz_sgn(sum) == 0)
        mpz_set(sum + 1, x + 1);
    if (mpz_cmp(sum + 1, x + 1) == 0) {
        mpz_submul(sum, factor, x);
        return;
    }
    mpz_gcd(common, sum + 1, x + 1);
    mpz_divexact(scale, x + 1, common);
    mpz_divexact(common, sum + 1, common);
    mpz_mul(sum, sum, scale);
    mpz_mul(sum + 1, sum + 1, scale);
    mpz_mul(common, common, factor);
    mpz_submul(sum, common, x);
}

static void solve_single(const substitution *work, size_t place, size_t sides)
{
    xd_view view;
    mpz_srcptr pivot = xd_find_entry_at(&view, work->system->transpose, place, place);
    for (size_t k = 0; k < sides; k++) {
        mpz_ptr x = fraction_at(work, place, work->active[k]);
        mpz_mul(x + 1, x + 1, pivot);
        mpz_gcd(work->spare, x, x + 1);
        mpz_mul_si(work->spare, work->spare, mpz_sgn(pivot));
        mpz_divexact(x, x, work->spare);
        mpz_divexact(x + 1, x + 1, work->spare);
    }
}

/* Takes one side of some places over their common denominator, to every step-th of `integers`. */
static void take_side(const substitution *work, mpz_ptr integers, size_t step, mpz_t common,
                      xd_share places, size_t side)
{
    mpz_set_ui(common, 1);
    for (size_t i = 0; i < places.count; i++) {
        mpz_srcptr x = fraction_at(work, places.first + i, side);
        if (mpz_sgn(x) && !mpz_divisible_p(common, x + 1))
            mpz_lcm(common, common, x + 1);
    }
    for (size_t i = 0; i < places.count; i++) {
        mpz_ptr x = fraction_at(work, places.first + i, side);
        mpz_set_ui(&integers[i * step], 0);
        if (mpz_sgn(x)) {
            mpz_divexact(x + 1, common, x + 1);
            mpz_mul(&integers[i * step], x, x + 1);
        }
    }
}

static exadet_status solve_densely(xd_job *job, const exadet_matrix *block, mpz_ptr sides,
                                   size_t count, mpz_ptr denominators)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *b, *x;
    xd_view view;
    TRY(xd_new_matrix_of(&arena, &b, sides, block->rows, count));
    TRY(xd_solve(job, &arena, &x, denominators, block, b));
    if (!x)
        return xd_fail_check(job);
    TRY(xd_reduce_columns(job->context, x, denominators));
    for (size_t at = 0; at < block->rows * count; at++)
        mpz_set(&sides[at], xd_view_cell(&view, x, xd_cell(x, at)));
    for (size_t j = 0; j < count; j++)
        if (xd_has_fractions(x))
            mpz_set(&denominators[j], xd_denominator_of(&view, x, j));
        else
            mpz_set_ui(&denominators[j], 1);
    return EXADET_OK;
}

static exadet_status solve_sides(const substitution *work, const xd_system_block *block,
                                 xd_share places, const size_t *sides, size_t count)
{
    XD_ARENA(arena, work->job->context);
    mpz_ptr integers;
    TRY(xd_new_integers(&arena, &integers, (places.count + 2) * count));
    mpz_ptr commons = integers + places.count * count, denominators = commons + count;
    for (size_t j = 0; j < count; j++)
        take_side(work, integers + j, count, &commons[j], places, sides[j]);
    TRY(block->dixon ? xd_lift_sparsely(work->job, block->dixon, integers, count, denominators)
                     : solve_densely(work->job, block->dense, integers, count, denominators));
    for (size_t j = 0; j < count; j++) {
        mpz_mul(&commons[j], &commons[j], &denominators[block->dixon ? 0 : j]);
        for (size_t i = 0; i < places.count; i++) {
            mpz_ptr x = fraction_at(work, places.first + i, sides[j]);
            mpz_swap(x, &integers[i * count + j]);
            if (mpz_sgn(x))
                mpz_set(x + 1, &commons[j]);
        }
    }
    return EXADET_OK;
}

/* Takes the block's unknowns from the right-hand sides of later ones. */
static size_t pass_on(substitution *work, xd_share places, size_t sides)
{
    const exadet_matrix *transpose = work->system->transpose;
    size_t limbs = 0;
    for (size_t j = places.first; j < places.first + places.count; j++)
        for (size_t k = 0; k < sides; k++) {
            mpz_srcptr x = fraction_at(work, j, work->active[k]);
            limbs += mpz_sgn(x) ? mpz_size(x) + mpz_size(x + 1) : 0;
            XD_EACH_CELL (at, transpose, j) {
                xd_view view;
                if (mpz_sgn(x) == 0 || transpose->columns[at] < places.first + places.count)
                    continue;
                reach(work, transpose->columns[at]);
                subtract(work, fraction_at(work, transpose->columns[at], work->active[k]),
                         xd_view_cell(&view, transpose, xd_cell(transpose, at)), x);
            }
        }
    return limbs;
}

static xd_share places_of(const xd_sparse_system *system, size_t block)
{
    return (xd_share){system->starts[block], system->starts[block + 1] - system->starts[block]};
}

static exadet_status solve_block(substitution *work, size_t index, size_t *limbs)
{
    const xd_system_block *block = &work->system->blocks[index];
    xd_share places = places_of(work->system, index);
    size_t sides = 0;
    for (size_t side = 0; side < work->count; side++) {
        size_t i = 0;
        while (i < places.count && mpz_sgn(fraction_at(work, places.first + i, side)) == 0)
            i++;
        if (i < places.count)
            work->active[sides++] = side;
    }
    if (places.count == 1)
        solve_single(work, places.first, sides);
    size_t step = block->dixon ? xd_dixon_columns(work->job) : sides;
    for (size_t done = 0; places.count > 1 && done < sides; done += step)
        TRY(solve_sides(work, block, places, work->active + done, xd_min(step, sides - done)));
    *limbs += pass_on(work, places, sides);
    return EXADET_OK;
}

static exadet_status substitute(substitution *work, xd_arena *charged)
{
    enum { CHARGED_LIMBS = 1 << 16 };
    size_t limbs = 0;
    for (work->solved_count = 0; work->waiting;) {
        size_t before = limbs;
        TRY(solve_block(work, work->solved[work->solved_count++] = take_first(work), &limbs));
        if (xd_is_halted(work->job->core, 2000 * (limbs - before + 1)))
            return xd_poll(work->job);
        if (limbs < CHARGED_LIMBS)
            continue;
        TRY(xd_require_memory(work->job->context, (double)(limbs * sizeof(mp_limb_t))));
        TRY(xd_arena_charge(charged, limbs * sizeof(mp_limb_t)));
        limbs = 0;
    }
    return EXADET_OK;
}

/* Hands over the solutions of a batch, and frees their fractions. */
static exadet_status deliver(substitution *work, size_t first, xd_solution_receiver *receive,
                             void *self)
{
    XD_ARENA(arena, work->job->context);
    const xd_sparse_system *system = work->system;
    xd_sparse_solution solution = {0};
    size_t *places, most = 0;
    for (size_t k = 0; k < work->solved_count; k++) {
        most += places_of(system, work->solved[k]).count;
        work->is_reached[work->solved[k]] = false;
    }
    TRY(XD_NEW(&arena, &places, most));
    TRY(XD_NEW(&arena, &solution.fractions, most));
    solution.places = places;
    for (size_t side = 0; side < work->count; side++) {
        solution.side = first + side;
        solution.count = 0;
        for (size_t k = 0; k < work->solved_count; k++)
            for (size_t place = system->starts[work->solved[k]];
                 place < system->starts[work->solved[k] + 1]; place++)
                if (mpz_sgn(fraction_at(work, place, side))) {
                    places[solution.count] = system->cols[place];
                    solution.fractions[solution.count++] = fraction_at(work, place, side);
                }
        TRY(receive(work->job, self, &solution));
        for (size_t k = 0; k < solution.count; k++) {
            mpz_clears(solution.fractions[k], solution.fractions[k] + 1, NULL);
            mpz_inits(solution.fractions[k], solution.fractions[k] + 1, NULL);
        }
    }
    return EXADET_OK;
}

exadet_status xd_solve_sparse_system(xd_job *job, const xd_sparse_system *system,
                                     const exadet_matrix *sides, xd_solution_receiver *receive,
                                     void *self)
{
    XD_ARENA(arena, job->context);
    size_t blocks = system->block_count;
    substitution work = {job, system,
                         xd_min(sides->rows, MOST_FRACTIONS / (system->order + 1) + 1)};
    TRY(xd_as_sparse(&arena, &sides, sides));
    TRY(xd_new_integers(&arena, &work.fractions, 2 * system->order * work.width));
    TRY(xd_new_integers(&arena, &work.spare, 2));
    TRY(XD_NEW(&arena, &work.is_reached, blocks));
    TRY(XD_NEW(&arena, &work.heap, 2 * blocks + work.width));
    memset(work.is_reached, 0, blocks * sizeof *work.is_reached);
    work.solved = work.heap + blocks;
    work.active = work.solved + blocks;
    for (size_t first = 0; first < sides->rows; first += work.count) {
        XD_ARENA(charged, job->context);
        work.count = xd_min(work.width, sides->rows - first);
        double begun = xd_begin_part(job, (double)work.count / (double)(sides->rows - first));
        for (size_t side = 0; side < work.count; side++)
            XD_EACH_CELL (at, sides, first + side) {
                xd_view view;
                size_t place = system->row_places[sides->columns[at]];
                mpz_set(fraction_at(&work, place, side),
                        xd_view_cell(&view, sides, xd_cell(sides, at)));
                mpz_set_ui(fraction_at(&work, place, side) + 1, 1);
                reach(&work, place);
            }
        TRY(substitute(&work, &charged));
        TRY(deliver(&work, first, receive, self));
        xd_end_part(job, begun);
    }
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    return xd_poll(job);
}
