#include "host/algorithms/sparse/wiedemann.h"

#include <math.h>

#include "host/arithmetic/polynomial/poly.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    LEAST_BLOCK = 16,
    MOST_BLOCK = 128,
    SPARE_COLUMNS = 8,    /* beyond the nullity */
    SPARE_TERMS = 8,      /* as the degrees are uneven in a small field */
    PROJECTED_TERMS = 64, /* in a row of the first X */
    DRAWS = 3,
};

typedef struct {
    xd_sparse_rows step; /* A above X */
    xd_sparse_rows y;
    uint64_t scale; /* det A over that of the matrix */
    xd_generator generator;
} draw;

static uint64_t draw_unit(const xd_zmod *ring)
{
    return 1 + xd_random_below(&ring->job->random, ring->word - 1);
}

static void add_multiple(const xd_zmod *ring, xd_sparse_rows *to, xd_sparse_rows from, size_t row,
                         uint64_t factor)
{
    XD_EACH_RESIDUE (at, from, row)
        xd_add_residue(to, from.columns[at],
                       xd_word_times(from.residues[at], factor, ring->divisor));
}

/* Each of `rows` rows has two terms in random columns. */
static exadet_status draw_thin(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *thin,
                               size_t rows, size_t cols)
{
    TRY(xd_new_sparse_rows(arena, thin, rows, cols, 2 * rows));
    for (size_t i = 0; i < rows; i++) {
        size_t first = xd_random_below(&ring->job->random, cols);
        xd_begin_sparse_row(thin);
        xd_add_residue(thin, first, draw_unit(ring));
        if (cols > 1)
            xd_add_residue(thin, (first + 1 + xd_random_below(&ring->job->random, cols - 1)) % cols,
                           draw_unit(ring));
    }
    return EXADET_OK;
}

/* Scaled and exchanged rows leave about as few invariant factors as the nullity allows. Rows beyond
 * the columns are added to others. */
static exadet_status mix_rows(const xd_zmod *ring, draw *work, xd_sparse_rows matrix)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = matrix.cols, lines = xd_max(n, matrix.rows), *order;
    xd_sparse_rows extra;
    TRY(XD_NEW(&arena, &order, lines));
    if (xd_random_permutation(&ring->job->random, order, lines) < 0)
        work->scale = ring->word - 1;
    TRY(draw_thin(ring, &arena, &extra, lines - n, n));
    TRY(xd_transpose_sparse_rows(&arena, &extra, extra));
    for (size_t i = 0; i < n; i++) {
        uint64_t factor = draw_unit(ring);
        work->scale = xd_word_times(work->scale, factor, ring->divisor);
        xd_begin_sparse_row(&work->step);
        if (order[i] < matrix.rows)
            add_multiple(ring, &work->step, matrix, order[i], factor);
        XD_EACH_RESIDUE (at, extra, i)
            add_multiple(ring, &work->step, matrix, order[n + extra.columns[at]],
                         extra.residues[at]);
    }
    return EXADET_OK;
}

/* The first X reads only a few coordinates, which is enough for nearly any matrix that fills in. */
static exadet_status add_projection(const xd_zmod *ring, draw *work, size_t block, bool is_first)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = work->step.cols, read = is_first ? xd_min(n, PROJECTED_TERMS * block / 2) : n;
    xd_sparse_rows x;
    TRY(draw_thin(ring, &arena, &x, read, block));
    TRY(xd_transpose_sparse_rows(&arena, &x, x));
    for (size_t i = 0; i < block; i++) {
        xd_begin_sparse_row(&work->step);
        XD_EACH_RESIDUE (at, x, i)
            xd_add_residue(&work->step, x.columns[at] * n / read, x.residues[at]);
    }
    return EXADET_OK;
}

static size_t count_terms(size_t order, size_t block)
{
    return 2 * xd_ceil_div(order, block) + SPARE_TERMS;
}

static double step_seconds(const xd_zmod *ring, size_t terms, size_t block)
{
    return (double)terms * xd_term_seconds(ring, block) / (double)ring->core->threads;
}

static exadet_status find_sequence(xd_zmod *ring, xd_zmod_mat terms, const draw *work)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = work->step.cols, m = terms.cols;
    xd_zmod_mat turns[2];
    bool is_found;
    TRY(xd_new_zmod_mat(ring, &arena, &turns[0], n + m, m));
    for (size_t i = 0; i < n; i++)
        XD_EACH_RESIDUE (at, work->y, i)
            xd_zmod_set_word(ring, turns[0], i, work->y.columns[at], work->y.residues[at]);
    TRY(xd_try_sequence_on_card(ring, &is_found, terms, work->step, xd_rows(turns[0], 0, n)));
    if (is_found)
        return EXADET_OK;
    TRY(xd_allocate_zmod_mat(ring, &arena, &turns[1], n + m, m));
    for (size_t k = 0; k < terms.rows / m; k++) {
        xd_step(ring->job, step_seconds(ring, xd_residue_count(work->step), m));
        xd_multiply_sparse(ring, turns[1 - k % 2], work->step, turns[k % 2]);
        xd_zmod_copy(ring, xd_rows(terms, k * m, m), xd_rows(turns[1 - k % 2], n, m));
        TRY(xd_zmod_poll(ring));
    }
    return EXADET_OK;
}

static double generator_seconds(const xd_zmod *ring, size_t order, size_t block)
{
    size_t lifts = (size_t)(2 * log2((double)ring->word) + log2((double)order)) / 23 + 1;
    return xd_approximant_seconds(ring->job, 2 * block, count_terms(order, block), lifts);
}

static double seconds_for(const xd_zmod *ring, size_t order, size_t terms, size_t block)
{
    return (double)count_terms(order, block) * step_seconds(ring, terms + 2 * order, block) +
           generator_seconds(ring, order, block);
}

/* The generator takes about so many bytes for each entry of a block. */
static const double GENERATOR_BYTES = 250;

/* 0 if none is wide enough. */
static size_t choose_block(const xd_zmod *ring, size_t order, size_t terms, size_t nullity)
{
    size_t best = 0;
    for (size_t block = LEAST_BLOCK; block <= MOST_BLOCK; block *= 2)
        if (block >= nullity + SPARE_COLUMNS &&
            (!best ||
             (seconds_for(ring, order, terms, block) < seconds_for(ring, order, terms, best) &&
              xd_fits(ring->job->context, GENERATOR_BYTES * (double)(order * block)))))
            best = block;
    return best;
}

/* Each invariant factor beyond the block takes at least 1 from the degrees, so the shortfall tells
 * how wide to draw next. */
static exadet_status find_relations(xd_zmod *ring, xd_arena *arena, draw *work,
                                    xd_sparse_rows matrix, bool mixes)
{
    xd_job *job = ring->job;
    size_t n = matrix.cols, terms = xd_residue_count(matrix), nullity = n - xd_min(n, matrix.rows),
           block;
    xd_arena *own;
    TRY(xd_new_arena(arena, &own));
    *work = (draw){0};
    for (size_t i = 0;
         i < DRAWS && !work->generator.rows.data && (block = choose_block(ring, n, terms, nullity));
         i++) {
        XD_ARENA(scratch, job->context);
        xd_zmod_mat sequence;
        xd_arena_release(own);
        work->scale = 1;
        TRY(xd_new_sparse_rows(own, &work->step, n + block, n,
                               (matrix.rows > n ? 2 : 1) * terms + 2 * n));
        if (mixes)
            TRY(mix_rows(ring, work, matrix));
        for (size_t row = 0; !mixes && row < n; row++) {
            xd_begin_sparse_row(&work->step);
            add_multiple(ring, &work->step, matrix, row, 1);
        }
        TRY(add_projection(ring, work, block, i == 0));
        TRY(draw_thin(ring, own, &work->y, n, block));
        TRY(xd_allocate_zmod_mat(ring, &scratch, &sequence, count_terms(n, block) * block, block));
        xd_stage(job, "sequence");
        xd_expect(job, seconds_for(ring, n, terms, block));
        TRY(find_sequence(ring, sequence, work));
        xd_stage(job, "generator");
        xd_step(job, generator_seconds(ring, n, block));
        TRY(xd_find_generator(ring, own, &work->generator, sequence, n));
        xd_add_tally(job, XD_UNLUCKY_DRAWS, !work->generator.rows.data);
        nullity = block + work->generator.shortfall - SPARE_COLUMNS / 2;
        if (i == 0 && nullity + SPARE_COLUMNS > MOST_BLOCK) /* the first X may be to blame */
            nullity = 0;
    }
    xd_stage(job, "sparse");
    return EXADET_OK;
}

exadet_status xd_wiedemann_det(xd_zmod *ring, uint64_t *det, bool *is_found, xd_sparse_rows matrix)
{
    XD_ARENA(arena, ring->job->context);
    draw work;
    mpz_ptr dets;
    TRY(find_relations(ring, &arena, &work, matrix, true));
    if (!(*is_found = work.generator.rows.data))
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &dets, 2));
    TRY(xd_det_of_residues(ring, &dets[0], xd_columns(work.generator.rows, 0, work.y.cols)));
    TRY(xd_det_of_residues(ring, &dets[1], work.generator.leading));
    uint64_t below =
        xd_word_times(mpz_get_ui(&dets[1]), matrix.rows % 2 ? ring->word - work.scale : work.scale,
                      ring->divisor);
    *det = xd_word_times(mpz_get_ui(&dets[0]), xd_word_inverse(below, ring->word), ring->divisor);
    return EXADET_OK;
}

/* Other generators of the space make each row end in a 1, at a generator of its own. */
exadet_status xd_wiedemann_charpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f,
                                    xd_sparse_rows matrix)
{
    XD_ARENA(scratch, ring->job->context);
    draw work;
    xd_zmod_mat both, inverse, turns[2];
    *f = (xd_zmod_mat){0};
    TRY(find_relations(ring, &scratch, &work, matrix, false));
    xd_zmod_mat rows = work.generator.rows;
    size_t m = rows.rows;
    if (!rows.data)
        return EXADET_OK;
    TRY(xd_allocate_zmod_mat(ring, &scratch, &both, m, 2 * m));
    xd_zmod_copy(ring, xd_columns(both, 0, m), work.generator.leading);
    TRY(xd_zmod_solve(ring, &scratch, &(xd_zmod_lu){XD_FOR_DET, .triangular = true}, both));
    TRY(xd_new_zmod_copy(ring, &scratch, &inverse, xd_columns(both, m, m)));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &turns[0], m, m));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &turns[1], m, m));
    for (size_t col = 0; col < rows.cols; col += m) {
        xd_zmod_copy(ring, turns[0], xd_columns(rows, col, m));
        xd_zmod_multiply(ring, turns[1], turns[0], inverse);
        xd_zmod_copy(ring, xd_columns(rows, col, m), turns[1]);
    }
    TRY(xd_allocate_zmod_mat(ring, arena, f, 1, matrix.rows + 1));
    xd_zmod_set_word(ring, *f, 0, 0, 1);
    f->cols = 1;
    return xd_multiply_by_det(ring, f, (xd_relations){rows, matrix.rows});
}

/* A relation x g(x) gives the null vector g(A) Y, by Horner's rule. */
static exadet_status evaluate_relations(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors,
                                        const draw *work)
{
    XD_ARENA(scratch, ring->job->context);
    xd_zmod_mat rows = work->generator.rows, constant, weights, relations, turns[2];
    size_t n = work->step.cols, m = rows.rows, turn = 0;
    xd_sparse_rows step;
    TRY(xd_allocate_zmod_mat(ring, &scratch, &constant, m, m));
    xd_zmod_transpose(ring, constant, xd_columns(rows, 0, m));
    TRY(xd_zmod_nullspace(ring, &scratch, &weights, constant));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &relations, weights.rows, rows.cols));
    xd_zmod_multiply(ring, relations, weights, rows);
    TRY(xd_new_sparse_rows(&scratch, &step, n, n + m,
                           xd_residue_count(work->step) + xd_residue_count(work->y)));
    for (size_t i = 0; i < n; i++) {
        xd_begin_sparse_row(&step);
        add_multiple(ring, &step, work->step, i, 1);
        XD_EACH_RESIDUE (at, work->y, i)
            xd_add_residue(&step, n + work->y.columns[at], work->y.residues[at]);
    }
    TRY(xd_new_zmod_mat(ring, arena, &turns[0], n + m, weights.rows));
    TRY(xd_new_zmod_mat(ring, arena, &turns[1], n + m, weights.rows));
    for (size_t col = rows.cols - m; weights.rows && col > 0; col -= m, turn = 1 - turn) {
        xd_zmod_transpose(ring, xd_rows(turns[turn], n, m), xd_columns(relations, col, m));
        xd_multiply_sparse(ring, xd_rows(turns[1 - turn], 0, n), step, turns[turn]);
        TRY(xd_zmod_poll(ring));
    }
    *vectors = xd_rows(turns[turn], 0, n);
    return EXADET_OK;
}

/* Mixing may have lowered the rank, so the matrix itself picks among the vectors. */
exadet_status xd_wiedemann_null_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors,
                                        xd_sparse_rows matrix)
{
    XD_ARENA(scratch, ring->job->context);
    draw work;
    xd_zmod_mat candidates, images, weights, rows, basis;
    *vectors = (xd_zmod_mat){0};
    TRY(find_relations(ring, &scratch, &work, matrix, true));
    if (!work.generator.rows.data)
        return EXADET_OK;
    TRY(evaluate_relations(ring, &scratch, &candidates, &work));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &images, matrix.rows, candidates.cols));
    xd_multiply_sparse(ring, images, matrix, candidates);
    TRY(xd_zmod_nullspace(ring, &scratch, &weights, images));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &rows, candidates.cols, matrix.cols));
    TRY(xd_allocate_zmod_mat(ring, &scratch, &basis, weights.rows, matrix.cols));
    xd_zmod_transpose(ring, rows, candidates);
    xd_zmod_multiply(ring, basis, weights, rows);
    TRY(xd_zmod_rref(ring, &scratch, &(xd_zmod_lu){XD_FOR_FORM}, basis));
    TRY(xd_allocate_zmod_mat(ring, arena, vectors, matrix.cols, basis.rows));
    xd_zmod_transpose(ring, *vectors, basis);
    return xd_zmod_poll(ring);
}

double xd_wiedemann_seconds(const xd_zmod *ring, size_t rows, size_t cols, size_t terms)
{
    if (rows == 0 || cols == 0 || ring->limbs > 1 || ring->word >> XD_FIELD_BITS ||
        !xd_is_prime_modulus(ring->value))
        return INFINITY;
    size_t block = choose_block(ring, cols, terms, cols - xd_min(cols, rows));
    return block ? seconds_for(ring, cols, rows > cols ? 2 * terms : terms, block) : INFINITY;
}
