#include "host/arithmetic/zmod_mat/zmod_charpoly.h"

#include <math.h>

#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/budget.h"
#include "host/runtime/progress.h"

enum { MOST_POWERS = 16 };

static exadet_status new_one(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, size_t degree)
{
    TRY(xd_allocate_zmod_mat(ring, arena, f, 1, degree + 1));
    xd_zmod_set_word(ring, *f, 0, 0, 1);
    f->cols = 1;
    return EXADET_OK;
}

/* The chains and their elimination take 4/3 n^3 multiply-adds, and the relations somewhat more. */
static void expect_round(const xd_zmod *ring, size_t order)
{
    double n = (double)order;
    xd_expect(ring->job,
              2 * n * n * n / xd_zmod_rate(ring->job, ring->value) / (double)ring->core->threads);
}

/* A last row with nothing off the diagonal is an eigenvector. Once the chains have taken the row
 * space of a matrix of low rank, every row is one. */
static exadet_status take_eigenvalues(xd_zmod *ring, xd_zmod_mat *f, xd_zmod_mat *a)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat factor;
    TRY(xd_allocate_zmod_mat(ring, &arena, &factor, 1, 2));
    xd_zmod_set_word(ring, factor, 0, 1, 1);
    while (a->rows > 0 && xd_zmod_length(xd_columns(*a, 0, a->cols - 1), a->rows - 1) == 0) {
        xd_zmod_copy(ring, xd_columns(factor, 0, 1), xd_schur_complement(*a, a->rows - 1));
        xd_zmod_negate(ring, xd_columns(factor, 0, 1));
        TRY(xd_multiply_polynomials(ring, f, factor));
        a->cols = --a->rows;
    }
    return EXADET_OK;
}

/* Each round takes off as many invariant factors as there are chains. Its chains bound the length
 * of the next. */
exadet_status xd_zmod_charpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a)
{
    xd_chains chains = {0};
    bool is_found = false;
    TRY(new_one(ring, arena, f, a.rows));
    if (!xd_is_on_card(a))
        TRY(xd_charpoly_of_hessenberg(ring, f, &is_found, a));
    expect_round(ring, a.rows);
    while (!is_found && a.rows > 0) {
        XD_ARENA(scratch, ring->job->context);
        TRY(xd_follow_chains(ring, &scratch, &chains, a));
        TRY(xd_multiply_by_det(ring, f, chains.relations));
        if (chains.relations.dimension == a.rows)
            break;
        TRY(xd_bring_to_host(ring, arena, &a));
        TRY(xd_take_quotient(ring, &a, &chains));
        TRY(take_eigenvalues(ring, f, &a));
    }
    return EXADET_OK;
}

/* -g(A), by Paterson and Stockmeyer's scheme: Horner's rule in A^s, with coefficients that are sums
 * of the lower powers. That takes about 2 sqrt(degree) products. */
static exadet_status evaluate(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *value, xd_zmod_mat g,
                              xd_zmod_mat a)
{
    size_t n = a.rows, degree = g.cols - 1;
    size_t most = xd_memory_left(ring->job->context) / (4 * n * a.row_bytes + 1);
    size_t s = xd_max(1, xd_min(xd_min((size_t)sqrt((double)degree), most), MOST_POWERS));
    xd_zmod_mat powers[MOST_POWERS + 1], next;
    mp_limb_t *term;
    TRY(xd_new_scalars(ring, arena, &term, 1));
    TRY(xd_new_zmod_mat(ring, arena, value, n, n));
    TRY(xd_allocate_zmod_mat(ring, arena, &next, n, n));
    TRY(xd_allocate_zmod_mat(ring, arena, &powers[0], 1, 1));
    xd_zmod_set_word(ring, powers[0], 0, 0, 1);
    powers[1] = a;
    for (size_t k = 2; k <= s; k++) {
        TRY(xd_allocate_zmod_mat(ring, arena, &powers[k], n, n));
        TRY(xd_zmod_product(ring, powers[k], powers[k - 1], a));
    }
    for (size_t k = degree + 1, first = (degree - 1) / s * s; k-- > 0;) {
        if (k < first) {
            xd_zmod_mat last = *value;
            TRY(xd_zmod_product(ring, next, last, powers[s]));
            *value = next;
            next = last;
            first -= s;
        }
        xd_zmod_get(ring, term, g, 0, k);
        if (k > first)
            xd_zmod_subtract_multiple(ring, *value, term, powers[k - first]);
        for (size_t i = 0; k == first && i < n; i++)
            xd_zmod_subtract_multiple(ring, xd_zmod_window(*value, i, i, 1, 1), term, powers[0]);
    }
    return EXADET_OK;
}

/* The annihilator of some subspace of the quotient by the chains. It is short, as the chains have
 * taken the longest invariant factors. */
static exadet_status find_short_divisor(xd_zmod *ring, xd_zmod_mat *g, xd_zmod_mat a,
                                        xd_chains chains)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat quotient;
    TRY(xd_new_zmod_copy(ring, &arena, &quotient, a));
    TRY(xd_take_quotient(ring, &quotient, &chains));
    TRY(xd_follow_chains(ring, &arena, &chains, quotient));
    return xd_find_annihilator(ring, g, chains.relations);
}

/* If the chains span the space, their annihilator is the answer. Otherwise take any divisor g of
 * it: the rest is the minimal polynomial on the row space of g(A), which is smaller. */
exadet_status xd_zmod_minpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a,
                              bool is_proved)
{
    xd_zmod_mat g, image;
    bool is_found;
    TRY(new_one(ring, arena, f, a.rows));
    TRY(new_one(ring, arena, &g, a.rows));
    TRY(xd_charpoly_of_hessenberg(ring, f, &is_found, a));
    expect_round(ring, a.rows);
    while (!is_found && a.rows > 0) {
        XD_ARENA(scratch, ring->job->context);
        xd_chains chains = {0};
        TRY(xd_follow_chains(ring, &scratch, &chains, a));
        bool is_last = chains.relations.dimension == a.rows || !is_proved;
        TRY(is_last ? xd_find_annihilator(ring, &g, chains.relations)
                    : find_short_divisor(ring, &g, a, chains));
        TRY(xd_multiply_polynomials(ring, f, g));
        if (is_last)
            break;
        xd_arena_release(&scratch);
        TRY(evaluate(ring, &scratch, &image, g, a));
        TRY(xd_take_restriction(ring, &a, image));
    }
    return EXADET_OK;
}
