/* Determinants and annihilators of a matrix of relations, by Mulders and Storjohann's reduction.
 *
 * Each row ends at a generator of its own: the rows are in weak Popov form. To set one generator
 * aside leaves a row without a place, and cancelling last terms goes on until some row is zero at
 * all the others. That row is the generator's order, and the other rows present the quotient by it.
 * With m generators and dimension n it takes about m n^2 multiply-adds, in any field. */
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"

typedef struct {
    xd_zmod *ring;
    size_t m;
    xd_zmod_mat rows;

    /* Each row's polynomial at the generator that is set aside. Its degree passes the row's by no
     * more than the sum of all the degrees has fallen, so it is at most the dimension. */
    xd_zmod_mat aside;
    size_t *lengths, *aside_lengths;
    size_t *owners;               /* the row that ends at each generator, or m */
    mp_limb_t *inverses, *factor; /* of each row's last term; and a spare scalar */
} reduction;

static exadet_status new_reduction(xd_zmod *ring, xd_arena *arena, reduction *work,
                                   xd_relations relations)
{
    size_t m = relations.rows.rows;
    *work = (reduction){ring, m};
    TRY(xd_new_zmod_copy(ring, arena, &work->rows, relations.rows));
    TRY(xd_new_zmod_mat(ring, arena, &work->aside, m, relations.dimension + 1));
    TRY(xd_new_scalars(ring, arena, &work->inverses, m + 1));
    TRY(XD_NEW(arena, &work->lengths, 3 * m));
    work->factor = work->inverses + m * ring->limbs;
    work->aside_lengths = work->lengths + m;
    work->owners = work->aside_lengths + m;
    for (size_t i = 0; i < m; i++) {
        work->lengths[i] = xd_zmod_length(work->rows, i);
        work->aside_lengths[i] = 0;
        work->owners[i] = i;
        work->inverses[i * ring->limbs] = 1;
    }
    return EXADET_OK;
}

static exadet_status invert_entry(const xd_zmod *ring, mp_limb_t *inverse, xd_zmod_mat mat,
                                  size_t row, size_t col)
{
    xd_zmod_get(ring, inverse, mat, row, col);
    return xd_require_field(
        ring, &(xd_zmod_lu){.met_nonunit = !xd_scalar_invert(ring, inverse, inverse)});
}

static void set_aside(reduction *work, size_t generator)
{
    for (size_t owned = 0; owned < work->m; owned++) {
        size_t i = work->owners[owned], length = 0;
        if (i == work->m)
            continue;
        xd_zmod_clear(work->ring, xd_zmod_window(work->aside, i, 0, 1, work->aside_lengths[i]));
        for (size_t at = generator; at < work->lengths[i]; at += work->m) {
            xd_zmod_get(work->ring, work->factor, work->rows, i, at);
            xd_zmod_set(work->ring, work->aside, i, length++, work->factor);
            xd_zmod_set_word(work->ring, work->rows, i, at, 0);
        }
        work->aside_lengths[i] = length;
    }
}

/* Row i ends at the same generator as row k, and no sooner. */
static void cancel_last_term(reduction *work, size_t i, size_t k)
{
    xd_zmod *ring = work->ring;
    size_t length = work->lengths[k], shift = work->lengths[i] - length;
    size_t aside_length = work->aside_lengths[k], degrees = shift / work->m;
    xd_zmod_get(ring, work->factor, work->rows, i, work->lengths[i] - 1);
    xd_scalar_times(ring, work->factor, work->factor, work->inverses + k * ring->limbs);
    xd_zmod_subtract_multiple(ring, xd_zmod_window(work->rows, i, shift, 1, length), work->factor,
                              xd_zmod_window(work->rows, k, 0, 1, length));
    xd_zmod_subtract_multiple(ring, xd_zmod_window(work->aside, i, degrees, 1, aside_length),
                              work->factor, xd_zmod_window(work->aside, k, 0, 1, aside_length));
    if (aside_length)
        work->aside_lengths[i] = xd_max(work->aside_lengths[i], degrees + aside_length);
}

/* The monic order of a generator, in the quotient by those taken before. `order` has room for it.
 */
static exadet_status take_generator(reduction *work, xd_zmod_mat *order, size_t generator)
{
    xd_zmod *ring = work->ring;
    size_t i = work->owners[generator];
    set_aside(work, generator);
    work->owners[generator] = work->m;
    while ((work->lengths[i] = xd_zmod_length(xd_columns(work->rows, 0, work->lengths[i]), i))) {
        size_t *owner = &work->owners[(work->lengths[i] - 1) % work->m], k = *owner;
        if (work->lengths[i] < work->lengths[k]) {
            TRY(invert_entry(ring, work->inverses + i * ring->limbs, work->rows, i,
                             work->lengths[i] - 1));
            *owner = i;
            i = k;
        }
        cancel_last_term(work, i, *owner);
        if (xd_is_halted(ring->core, 8 * work->aside.cols) || ring->status != EXADET_OK)
            return xd_zmod_poll(ring);
    }
    order->cols = xd_zmod_length(xd_columns(work->aside, 0, work->aside_lengths[i]), i);
    TRY(invert_entry(ring, work->factor, work->aside, i, order->cols - 1));
    xd_scalar_negate(ring, work->factor);
    xd_zmod_clear(ring, *order);
    xd_zmod_subtract_multiple(ring, *order, work->factor,
                              xd_zmod_window(work->aside, i, 0, 1, order->cols));
    return xd_zmod_poll(ring);
}

exadet_status xd_multiply_polynomials(xd_zmod *ring, xd_zmod_mat *f, xd_zmod_mat factor)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat old;
    mp_limb_t *term;
    if (factor.cols == 1)
        return EXADET_OK;
    TRY(xd_new_zmod_copy(ring, &arena, &old, *f));
    TRY(xd_new_scalars(ring, &arena, &term, 1));
    f->cols += factor.cols - 1;
    xd_zmod_clear(ring, *f);
    xd_zmod_mat shorter = old.cols < factor.cols ? old : factor;
    xd_zmod_mat longer = old.cols < factor.cols ? factor : old;
    for (size_t k = 0; k < shorter.cols; k++) {
        xd_zmod_get(ring, term, shorter, 0, k);
        xd_scalar_negate(ring, term);
        xd_zmod_subtract_multiple(ring, xd_columns(*f, k, longer.cols), term, longer);
    }
    return xd_zmod_poll(ring);
}

exadet_status xd_multiply_by_det(xd_zmod *ring, xd_zmod_mat *f, xd_relations relations)
{
    XD_ARENA(arena, ring->job->context);
    reduction work;
    xd_zmod_mat order;
    TRY(new_reduction(ring, &arena, &work, relations));
    TRY(xd_allocate_zmod_mat(ring, &arena, &order, 1, relations.dimension + 1));
    for (size_t generator = 0, left = relations.dimension; left > 0; generator++) {
        TRY(take_generator(&work, &order, generator));
        TRY(xd_multiply_polynomials(ring, f, order));
        left -= order.cols - 1;
    }
    return EXADET_OK;
}

static exadet_status find_order(xd_zmod *ring, xd_zmod_mat *order, xd_relations relations,
                                size_t generator)
{
    XD_ARENA(arena, ring->job->context);
    reduction work;
    TRY(new_reduction(ring, &arena, &work, relations));
    return take_generator(&work, order, generator);
}

/* The least common multiple is the order of the second generator under (f, 0) and (g, g). */
exadet_status xd_take_multiple(xd_zmod *ring, xd_zmod_mat *f, xd_zmod_mat g)
{
    XD_ARENA(arena, ring->job->context);
    xd_relations both = {.dimension = f->cols + g.cols - 2};
    TRY(xd_new_zmod_mat(ring, &arena, &both.rows, 2, 2 * xd_max(f->cols, g.cols)));
    for (size_t k = 0; k < f->cols; k++)
        xd_zmod_copy(ring, xd_zmod_window(both.rows, 0, 2 * k, 1, 1), xd_columns(*f, k, 1));
    for (size_t k = 0; k < 2 * g.cols; k++)
        xd_zmod_copy(ring, xd_zmod_window(both.rows, 1, k, 1, 1), xd_columns(g, k / 2, 1));
    return find_order(ring, f, both, 1);
}

/* A generator whose order in the quotient is 1 is a combination of earlier ones, so the annihilator
 * is the least common multiple of the others' orders in the whole module. */
exadet_status xd_find_annihilator(xd_zmod *ring, xd_zmod_mat *f, xd_relations relations)
{
    XD_ARENA(arena, ring->job->context);
    reduction work;
    xd_zmod_mat order;
    TRY(new_reduction(ring, &arena, &work, relations));
    TRY(xd_allocate_zmod_mat(ring, &arena, &order, 1, relations.dimension + 1));
    TRY(take_generator(&work, f, 0));
    for (size_t generator = 1, left = relations.dimension + 1 - f->cols; left > 0; generator++) {
        TRY(take_generator(&work, &order, generator));
        if (order.cols == 1)
            continue;
        left -= order.cols - 1;
        TRY(find_order(ring, &order, relations, generator));
        TRY(xd_take_multiple(ring, f, order));
    }
    return EXADET_OK;
}
