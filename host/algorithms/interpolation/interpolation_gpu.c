/* The points of one prime on a GPU. Only the coefficients and the monomials' values go up. One
 * product gives the matrices of a batch, and they are eliminated as a stack. Each step is checked,
 * as zmod_gpu.h describes. That leaves the copies, so the CPU also tests each prime's polynomials
 * at points of its own, and finds any higher rank again. */
#include <math.h>
#include <string.h>

#include "host/algorithms/interpolation/point_values.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/arithmetic/zmod_mat/zmod_stack_gpu.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"
#include "host/base/random.h"
#include "host/runtime/progress.h"

/* A stack is eliminated by one block of threads for each matrix, which suits only small ones. */
enum { LARGEST_SIDE = 511 };

/* A batch and its checks hold about so many copies of its matrices. */
enum { COPIES = 8 };

/* The points of a check: a field's roots are the only nodes that its generator may have. */
static size_t root_count(const xd_interpolation *plan)
{
    return plan->grid.last_is_free ? plan->grid.degrees[plan->grid.axes - 1] + 1 : 1;
}

/* How many random points leave a wrong result a chance below 2^-20. One leaves it d / p, for the
 * total degree d. A prime below 2 d would need too many, and gets infinity. */
static double check_count(const xd_interpolation *plan, uint32_t prime)
{
    double degree = 1;
    for (size_t a = 0; a + plan->grid.last_is_free < plan->grid.axes; a++)
        degree += (double)plan->grid.degrees[a];
    return prime < 2 * degree ? INFINITY : ceil(20 / log2(prime / degree));
}

static size_t batch_points(const xd_device *card, const xd_interpolation *plan)
{
    enum { WIDTH = 3, MOST_VECTORS = 30, MOST_MONOMIAL_VALUES = 1 << 24 };
    size_t side =
        xd_max(xd_max(plan->shape.rows, plan->shape.cols + plan->shape.sides), MOST_VECTORS);
    size_t room = xd_min(card->batch_bytes, card->free_bytes / 2);
    return 1 + xd_min(room / (COPIES * side * xd_round_up(side, 128) * WIDTH),
                      MOST_MONOMIAL_VALUES / plan->monomials.count);
}

/* An elimination passes over its matrix once for each pivot, mostly in the cache. */
exadet_status xd_choose_card(xd_job *job, xd_device **card, const xd_interpolation *plan,
                             double cpu_seconds)
{
    enum { STEPS_A_PRIME = 30, CACHED_PIVOTS = 16 };
    XD_ARENA(arena, job->context);
    xd_point_shape shape = plan->shape;
    mp_limb_t largest = plan->prime ? plan->prime : XD_MODULUS_LIMIT - 3;
    mpz_t view;
    xd_zmod ring;
    *card = NULL;
    double checks = (double)root_count(plan) * check_count(plan, (uint32_t)largest);
    if (xd_max(shape.rows, shape.cols) > LARGEST_SIDE ||
        plan->points < 2 * (double)root_count(plan) || checks == INFINITY)
        return EXADET_OK;
    double primes = plan->prime ? 1 : floor(plan->bits / 24) + 1, points = primes * plan->points;
    double values = (double)xd_value_count(shape), monomials = (double)plan->monomials.count;
    double passes =
        COPIES + (double)shape.rows * (shape.goal == XD_POINT_PENCIL ? 1 : 1.0 / CACHED_PIVOTS);
    xd_word_load load = {
        .products = points * values * (monomials + (double)shape.rows),
        .results = points * values * passes,
        .operands = points * values * COPIES,
        .transfers = points * (monomials + (double)(xd_result_count(shape) + shape.rows)) +
                     primes * values * monomials,
        .steps = primes *
                 (STEPS_A_PRIME + (shape.goal == XD_POINT_PENCIL ? 3 * (double)shape.rows : 0))};
    TRY(xd_new_zmod(job, &arena, &ring, mpz_roinit_n(view, &largest, 1), 0));
    if (xd_takes_card(&ring, (xd_card_request){cpu_seconds * fmax(1 - checks / plan->points, 0),
                                               load, values * (monomials + COPIES)}))
        *card = ring.card;
    return EXADET_OK;
}

static xd_zmod_mat as_residues(const xd_zmod *ring, xd_block block)
{
    xd_zmod_mat mat = xd_zmod_shape(ring, block.rows, block.cols);
    mat.data = (char *)block.data;
    mat.row_bytes = block.stride * sizeof *block.data;
    return mat;
}

/* Each row of a single plane, from this column on, as a plane with so many columns. */
static xd_array as_planes(xd_zmod_mat flat, size_t first, size_t cols)
{
    xd_array array = xd_array_from(xd_array_of(flat), 0, 0, first);
    array.plane_step = array.row_step;
    array.row_step = (int64_t)cols * array.col_step;
    return array;
}

typedef struct {
    const xd_valuation *valuation;
    const xd_prime_values *prime;
    xd_share points;
    xd_block monomials;
} batch;

static void find_some_monomials(void *shared, size_t index, const xd_core *core)
{
    const batch *work = shared;
    size_t first = index * work->valuation->run;
    xd_block found =
        xd_find_monomials(core, work->valuation, work->prime,
                          (xd_share){work->points.first + first,
                                     xd_min(work->valuation->run, work->points.count - first)});
    for (size_t i = 0; i < found.rows; i++)
        memcpy(xd_row(work->monomials, first + i), xd_row(found, i), found.cols * sizeof(int32_t));
}

/* The planes are (A B), or the transposes of an A that is wide. */
static exadet_status evaluate(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *planes, batch *work,
                              xd_zmod_mat coefficients)
{
    xd_point_shape shape = work->valuation->plan->shape;
    size_t count = work->points.count, rows = xd_max(shape.rows, shape.cols);
    size_t cols = xd_min(shape.rows, shape.cols);
    TRY(xd_new_card_mat(ring, arena, planes, count, rows, cols + shape.sides));
    XD_ARENA(scratch, arena->context);
    xd_zmod_mat monomials, values;
    TRY(xd_new_block(&scratch, &work->monomials, count, coefficients.rows));
    xd_parallel(ring->core, xd_ceil_div(count, work->valuation->run), find_some_monomials, work);
    TRY(xd_send_to_card(ring, &scratch, &monomials, as_residues(ring, work->monomials)));
    TRY(xd_new_card_mat(ring, &scratch, &values, 1, count, coefficients.cols));
    TRY(xd_zmod_product(ring, values, monomials, coefficients));
    xd_array a = as_planes(values, 0, shape.cols);
    xd_convert_on_card(ring, xd_columns(*planes, 0, cols),
                       shape.rows < shape.cols ? xd_transposed_array(a) : a, false);
    if (shape.sides)
        xd_convert_on_card(ring, xd_columns(*planes, cols, shape.sides),
                           as_planes(values, rows * cols, shape.sides), false);
    return EXADET_OK;
}

/* A row on the host for each plane. */
static exadet_status download_planes(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *flat,
                                     xd_zmod_mat planes)
{
    TRY(xd_new_card_mat(ring, arena, flat, 1, planes.count, planes.rows * planes.cols));
    ring->card->ops->convert(ring->card, &(xd_conversion){.to = as_planes(*flat, 0, planes.cols),
                                                          .from = xd_array_of(planes),
                                                          .count = planes.count,
                                                          .rows = planes.rows,
                                                          .cols = planes.cols,
                                                          .modulus = ring->word});
    return xd_bring_to_host(ring, arena, flat);
}

static exadet_status solve_batch(xd_zmod *ring, batch work, xd_zmod_mat coefficients)
{
    XD_ARENA(arena, ring->job->context);
    xd_point_shape shape = work.valuation->plan->shape;
    uint32_t prime = work.prime->prime;
    xd_zmod_mat planes, found = {0};
    xd_stack_results stack;
    TRY(evaluate(ring, &arena, &planes, &work, coefficients));
    TRY(xd_eliminate_stack(ring, &arena, &stack, planes, planes.cols - shape.sides));
    if (shape.sides)
        TRY(xd_new_zmod_copy(ring, &arena, &found, stack.solutions));
    if (shape.goal == XD_POINT_PENCIL)
        TRY(xd_stack_charpolys(ring, &arena, &found, found));
    if (found.data)
        TRY(download_planes(ring, &arena, &found, found));
    for (size_t i = 0; i < work.points.count; i++) {
        int32_t *results = xd_row(work.prime->results, work.points.first + i);
        int32_t det = xd_balanced(stack.dets[i], prime);
        if (shape.goal == XD_POINT_RANK && stack.ranks[i] < work.valuation->plan->order)
            *results = (int32_t)stack.ranks[i];
        else if (shape.goal == XD_POINT_DET)
            *results = det;
        else if (found.data && det)
            xd_finish_point(shape, results, xd_zmod_at(found, i, 0), det, prime);
    }
    return EXADET_OK;
}

static exadet_status solve_batches(xd_zmod *ring, const xd_valuation *valuation,
                                   const xd_prime_values *prime)
{
    XD_ARENA(arena, ring->job->context);
    size_t values = xd_value_count(valuation->plan->shape), count = prime->results.rows;
    xd_zmod_mat coefficients;
    TRY(xd_send_to_card(
        ring, &arena, &coefficients,
        as_residues(ring, (xd_block){prime->coefficients, valuation->rows, values, values})));
    for (size_t first = 0, step = batch_points(ring->card, valuation->plan); first < count;
         first += step)
        TRY(solve_batch(ring, (batch){valuation, prime, {first, xd_min(step, count - first)}},
                        coefficients));
    return EXADET_OK;
}

exadet_status xd_solve_points_on_card(xd_job *job, xd_device *card, const xd_valuation *valuation,
                                      const xd_prime_values *prime)
{
    XD_ARENA(arena, job->context);
    mp_limb_t word = prime->prime;
    mpz_t view;
    xd_zmod ring;
    TRY(xd_new_zmod(job, &arena, &ring, mpz_roinit_n(view, &word, 1), 0));
    ring.card = card;
    return solve_batches(&ring, valuation, prime);
}

/* The values of the grid's monomials at one of its first points, as a row. */
static exadet_status weigh_monomials(xd_arena *arena, xd_block *weights,
                                     const xd_valuation *valuation, const xd_prime_values *prime,
                                     size_t point)
{
    const xd_grid_shape *shape = &valuation->plan->grid;
    uint32_t powers[XD_MOST_AXES] = {0};
    int32_t *tables[XD_MOST_AXES];
    for (size_t a = 0; a < shape->axes; a++) {
        size_t node = valuation->grid ? valuation->grid->axes[a].first_node : 0;
        int32_t x = prime->nodes[node + (a + 1 == shape->axes ? point : 0)];
        TRY(XD_NEW(arena, &tables[a], shape->degrees[a] + 1));
        for (size_t k = 0; k <= shape->degrees[a]; k++)
            tables[a][k] = k ? xd_mul_mod(tables[a][k - 1], x, prime->prime) : 1;
    }
    TRY(xd_new_block(arena, weights, 1, (size_t)valuation->plan->points));
    for (size_t m = 0; m < weights->cols; m++, xd_next_point(shape, powers)) {
        weights->data[m] = 1;
        for (size_t a = 0; a < shape->axes; a++)
            weights->data[m] = xd_mul_mod(weights->data[m], tables[a][powers[a]], prime->prime);
    }
    return EXADET_OK;
}

/* Whether the results agree with the CPU's at one of the first points. For ranks, the claim is that
 * none reaches the order. */
static exadet_status check_point(xd_job *job, bool *agrees, const xd_valuation *valuation,
                                 xd_point_room *room, const xd_prime_values *prime, size_t point)
{
    XD_ARENA(arena, job->context);
    xd_block weights, gap;
    TRY(xd_new_block(&arena, &gap, 1, prime->results.cols));
    xd_solve_points(job->core, room, gap,
                    xd_find_values(job->core, valuation, prime, (xd_share){point, 1}),
                    prime->prime);
    if (valuation->plan->shape.goal == XD_POINT_RANK) {
        *agrees &= (size_t)*gap.data < valuation->plan->order;
        return EXADET_OK;
    }
    TRY(weigh_monomials(&arena, &weights, valuation, prime, point));
    xd_multiply(job->core,
                &(xd_product){.c = gap,
                              .a = weights,
                              .b = xd_window(prime->results, 0, 0, weights.cols, gap.cols),
                              .addend = gap,
                              .subtract = true,
                              .moduli = &prime->prime});
    for (size_t j = 0; j < gap.cols; j++)
        *agrees &= gap.data[j] == 0;
    return EXADET_OK;
}

/* For each check, the first node of each axis becomes a random one. */
exadet_status xd_check_interpolation(xd_job *job, xd_device *card, const xd_valuation *valuation,
                                     xd_point_room *room, const xd_prime_values *prime)
{
    const xd_interpolation *plan = valuation->plan;
    size_t checks = (size_t)fmin(check_count(plan, prime->prime), 100);
    bool agrees = true;
    for (size_t k = 0; plan->shape.goal == XD_POINT_RANK && k < prime->results.rows; k++)
        if ((size_t)prime->results.data[k] >= plan->order)
            return EXADET_OK;
    for (size_t check = 0; agrees && check < checks; check++) {
        for (size_t a = 0; a + plan->grid.last_is_free < plan->grid.axes; a++)
            prime->nodes[valuation->grid ? valuation->grid->axes[a].first_node : 0] =
                xd_mod((int64_t)xd_random_below(&job->random, prime->prime), prime->prime);
        for (size_t point = 0; point < root_count(plan); point++)
            TRY(check_point(job, &agrees, valuation, room, prime, point));
    }
    TRY(xd_poll(job));
    return agrees ? EXADET_OK
                  : xd_blame_card(&(xd_zmod){.job = job, .core = job->core, .card = card});
}
