/* The fronts over the integers, by Bareiss's steps.
 *
 * A front's scale is the principal minor on the variables that its subtree has eliminated. By
 * Sylvester's identity that times the true front is a matrix of minors, so each division is exact.
 * The numbers near the leaves are short. So on a tree of low height with small fronts the time is
 * nearly linear, where primes would take the square of the order. */
#include <math.h>

#include "host/algorithms/sparse/multifrontal.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/base/budget.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_assembly_tree assembly;
    mpz_ptr items, products; /* the second has one for each thread */
    mpz_ptr own;             /* the items of the front in hand */
    size_t pivot;
} elimination;

static mpz_ptr item_at(const elimination *work, mpz_ptr front, size_t row, size_t col, size_t side)
{
    return front + XD_FIRST_ITEM + (xd_triangle_size(row) + col) * work->assembly.sides + side;
}

static mpz_ptr entry_at(const elimination *work, size_t row, size_t col)
{
    return item_at(work, work->own, xd_max(row, col), xd_min(row, col),
                   col > row ? work->assembly.sides - 1 : 0);
}

/* The mirror image of a diagonal entry is not used. */
static size_t sides_at(const elimination *work, size_t row, size_t col)
{
    return row == col ? 1 : work->assembly.sides;
}

static void assemble(const elimination *work, const xd_front *front)
{
    mpz_ptr scale = work->own + XD_SCALE_ITEM, items = work->own + XD_FIRST_ITEM;
    size_t count = xd_triangle_size(front->size) * work->assembly.sides;
    mpz_set_ui(scale, 1);
    for (size_t i = 0; i < count; i++)
        mpz_set_ui(&items[i], 0);
    for (const xd_front *child = front->first_child; child; child = child->next_sibling) {
        mpz_ptr from = work->items + child->offset;
        for (size_t i = 0; child != front->first_child && i < count; i++)
            mpz_mul(&items[i], &items[i], from + XD_SCALE_ITEM);
        for (size_t i = 0; i < child->border; i++)
            for (size_t j = 0; j <= i; j++)
                for (size_t side = 0; side < sides_at(work, i, j); side++)
                    mpz_addmul(item_at(work, work->own, child->places[i], child->places[j], side),
                               item_at(work, from, i, j, side), scale);
        mpz_mul(scale, scale, from + XD_SCALE_ITEM);
    }
    for (const xd_front_entry *entry = front->entries; entry < front->entries + front->entry_count;
         entry++) {
        xd_view view;
        const exadet_matrix *wide = work->assembly.wide;
        mpz_addmul(
            &items[entry->item], scale,
            xd_view_cell(&view, wide,
                         entry->is_wide ? xd_cell(wide, (size_t)entry->value) : entry->value));
    }
}

/* The entries are numbered as in a square. */
static void update_entry(void *shared, size_t index, const xd_core *core)
{
    const elimination *work = shared;
    size_t k = work->pivot, row = index / k, col = index % k,
           limbs = mpz_size(work->own + XD_SCALE_ITEM) + 8;
    if ((col > row && work->assembly.sides == 1) || xd_is_halted(core, 64 * limbs * limbs))
        return;
    mpz_ptr entry = entry_at(work, row, col), product = &work->products[core->index];
    mpz_mul(product, entry, entry_at(work, k, k));
    mpz_submul(product, entry_at(work, row, k), entry_at(work, k, col));
    mpz_divexact(entry, product, work->own + XD_SCALE_ITEM);
}

static void eliminate_pivot(elimination *work, const xd_core *core)
{
    size_t k = work->pivot;
    bool is_shared = mpz_size(work->own + XD_SCALE_ITEM) >= XD_SHARED_LIMBS;
    xd_parallel_if(is_shared, core, k * k, update_entry, work);
    mpz_swap(work->own + XD_SCALE_ITEM, entry_at(work, k, k));
}

/* The root is the scale times a Schur complement, whose determinant is that of the matrix over the
 * scale. */
static exadet_status finish_root(xd_job *job, mpz_t det, size_t *rank, const elimination *work,
                                 size_t size)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *root;
    xd_bareiss form;
    TRY(xd_new_matrix(&arena, &root, size, size));
    for (size_t at = 0; at < size * size; at++)
        TRY(xd_set_entry(job->context, root, at, entry_at(work, at / size, at % size)));
    TRY(xd_bareiss_eliminate(job, &arena, &form, root, NULL));
    *rank = form.rank;
    mpz_pow_ui(det, work->own + XD_SCALE_ITEM, form.rank == size ? size - 1 : 0);
    mpz_divexact(det, form.minor, det);
    mpz_mul_ui(det, det, form.rank == size);
    return EXADET_OK;
}

exadet_status xd_exact_fronts(xd_job *job, mpz_t det, size_t *rank, bool *is_found,
                              const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    elimination work;
    TRY(xd_new_assembly_tree(job, &arena, &work.assembly, matrix, false));
    TRY(xd_new_integers(&arena, &work.items, work.assembly.items));
    TRY(xd_new_integers(&arena, &work.products, job->core->threads));
    *is_found = false;
    const xd_front *root = work.assembly.fronts + work.assembly.count - 1;
    for (const xd_front *front = work.assembly.fronts; front <= root; front++) {
        work.own = work.items + front->offset;
        assemble(&work, front);
        for (work.pivot = front->size; front < root && work.pivot-- > front->border;) {
            if (mpz_sgn(entry_at(&work, work.pivot, work.pivot)) == 0)
                return EXADET_OK;
            eliminate_pivot(&work, job->core);
            TRY(xd_poll(job));
        }
    }
    TRY(finish_root(job, det, rank, &work, root->size));
    *is_found = true;
    *rank += matrix->fixed_pivots;
    return EXADET_OK;
}

/* A node is taken to cost a step on its whole front, which covers its assembly. */
exadet_status xd_exact_fronts_seconds(xd_job *job, double *seconds, const xd_elimination_tree *tree,
                                      double bits)
{
    XD_ARENA(arena, job->context);
    uint32_t *sizes;
    double row_bits = bits / (double)tree->graph.order, peak = 0;
    TRY(XD_NEW(&arena, &sizes, tree->root + 1));
    for (size_t j = 0; j <= tree->root; j++)
        sizes[j] = 1;
    double last = (double)(tree->graph.order - tree->root);
    *seconds = xd_bareiss_seconds(job, (last * last * last - 1) / 3, last * bits);
    for (size_t j = 0; j < tree->root; j++) {
        double size = tree->borders[j] + 1, entries = size * size * (double)tree->sides / 2;
        *seconds += xd_bareiss_seconds(job, entries, 3 * row_bits * sizes[j]);
        peak = fmax(peak, entries * row_bits * sizes[j]);
        sizes[tree->parents[j]] += sizes[j];
    }
    /* GMP cannot refuse, so this is all that guards the memory. A front has several others below
     * it. */
    if (!xd_fits(job->context, peak + xd_bareiss_bytes(job, last * last, last * bits)))
        *seconds = INFINITY;
    return EXADET_OK;
}
