#include "host/operations/polynomial/laplace_paths.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "host/base/random.h"
#include "host/base/transform.h"

/* The time to extend a record, and more for each of its words. */
static const double RECORD_SECONDS = 7e-8, WORD_SECONDS = 3e-9;

enum { MOST_ORDERING_STEPS = 1 << 18, SAMPLES = 32 };

/* SIZE_MAX for a cell that the minor does not have. */
static size_t column_of(const xd_paths *paths, size_t at)
{
    size_t col = paths->minors->matrix->columns[at];
    if (col == paths->side)
        return paths->replaced;
    return col == paths->replaced || col >= paths->minors->order ? SIZE_MAX : col;
}

/* A column is open from the first level that has it to the last. The sets of a level differ only in
 * those, so each level takes the row that leaves the fewest. */
static exadet_status order_rows(xd_arena *arena, xd_paths *paths)
{
    const exadet_matrix *matrix = paths->minors->matrix;
    size_t n = matrix->rows, *all;
    TRY(XD_NEW(arena, &all, 2 * matrix->cols));
    size_t *taken = (size_t *)memset(all, 0, 2 * matrix->cols * sizeof *all) + matrix->cols;
    for (size_t at = 0; at < xd_cell_count(matrix); at++)
        all[matrix->columns[at]]++;
    for (size_t *next = paths->rows; next < paths->rows + n; next++) {
        size_t *best = next, row = *next;
        long least = LONG_MAX;
        for (size_t *each = next; each < paths->rows + n; each++) {
            long opened = 0;
            XD_EACH_CELL (at, matrix, *each) {
                size_t col = matrix->columns[at];
                opened += col < n ? (taken[col] == 0) - (taken[col] + 1 == all[col]) : 0;
            }
            if (opened < least)
                least = opened, best = each;
        }
        *next = *best;
        *best = row;
        paths->sign *= best == next ? 1 : -1;
        XD_EACH_CELL (at, matrix, *next)
            taken[matrix->columns[at]]++;
    }
    return EXADET_OK;
}

exadet_status xd_new_paths(xd_arena *arena, xd_paths *paths, const xd_minors *minors)
{
    size_t n = minors->order;
    bool is_pfaffian = minors->kind == XD_MINOR_PFAFFIAN;
    *paths = (xd_paths){
        .minors = minors, .levels = is_pfaffian ? n / 2 : n, .set_words = n / 64 + 1, .sign = 1};
    TRY(XD_NEW(arena, &paths->rows, n));
    TRY(XD_NEW(arena, &paths->last_levels, n));
    TRY(XD_NEW(arena, &paths->due, paths->set_words));
    xd_complete_list(paths->rows, 0, n);
    return is_pfaffian || n * xd_cell_count(minors->matrix) > MOST_ORDERING_STEPS
               ? EXADET_OK
               : order_rows(arena, paths);
}

void xd_begin_paths(xd_paths *paths, size_t result)
{
    size_t n = paths->minors->order, sides = xd_sides_of(paths->minors);
    paths->replaced = result < n * sides ? result / sides : SIZE_MAX;
    paths->side = result < n * sides ? n + result % sides : SIZE_MAX;
    memset(paths->last_levels, 0, n * sizeof *paths->last_levels);
    for (size_t level = 0; level < n; level++)
        XD_EACH_CELL (at, paths->minors->matrix, paths->rows[level])
            if (column_of(paths, at) != SIZE_MAX)
                paths->last_levels[column_of(paths, at)] = level;
}

void xd_begin_level(const xd_paths *paths, size_t level)
{
    if (level == 0)
        memset(paths->due, 0, paths->set_words * sizeof *paths->due);
    if (paths->minors->kind == XD_MINOR_PFAFFIAN)
        return;
    XD_EACH_CELL (at, paths->minors->matrix, paths->rows[level]) {
        size_t col = column_of(paths, at);
        if (col != SIZE_MAX && paths->last_levels[col] == level)
            xd_use_line(paths->due, col);
    }
}

size_t xd_take_row(const xd_paths *paths, uint64_t *set, size_t level)
{
    size_t word = 0;
    if (paths->minors->kind != XD_MINOR_PFAFFIAN)
        return paths->rows[level];
    while (set[word] == UINT64_MAX)
        word++;
    size_t row = 64 * word + (size_t)__builtin_ctzll(~set[word]);
    xd_use_line(set, row);
    return row;
}

size_t xd_free_column(const xd_paths *paths, const uint64_t *set, size_t at)
{
    size_t col = column_of(paths, at);
    if (col == SIZE_MAX || set[col / 64] >> col % 64 & 1)
        return SIZE_MAX;
    for (size_t word = 0; word < paths->set_words; word++)
        if (paths->due[word] & ~set[word] & ~(word == col / 64 ? (uint64_t)1 << col % 64 : 0))
            return SIZE_MAX;
    return col;
}

/* Knuth's estimate of a tree's size, from one random path: the product of the choices on it. It
 * adds that to the count of each level, and stops counting once it is `enough`. */
static void follow_path(xd_job *job, const xd_paths *paths, double *counts, uint64_t *set,
                        double enough)
{
    const exadet_matrix *matrix = paths->minors->matrix;
    double count = 1;
    memset(set, 0, paths->set_words * sizeof *set);
    for (size_t level = 0; level < paths->levels && count > 0; level++) {
        size_t choices = 0, chosen = 0;
        if (count >= enough) {
            counts[level] += count;
            continue;
        }
        size_t row = xd_take_row(paths, set, level);
        xd_begin_level(paths, level);
        XD_EACH_CELL (at, matrix, row) {
            size_t terms = xd_first_term(matrix, at + 1) - xd_first_term(matrix, at);
            size_t col = xd_free_column(paths, set, at);
            if (col != SIZE_MAX && xd_random_below(&job->random, choices += terms) < terms)
                chosen = col;
        }
        xd_use_line(set, chosen);
        count *= (double)choices;
        counts[level] += count;
    }
}

/* The columns that this level opens, less those that it closes. */
static double count_opened(const xd_paths *paths, uint64_t *reached, size_t level)
{
    double count = 0;
    XD_EACH_CELL (at, paths->minors->matrix, paths->rows[level]) {
        size_t col = column_of(paths, at);
        if (col == SIZE_MAX)
            continue;
        count += (int)(~reached[col / 64] >> col % 64 & 1) - (paths->last_levels[col] == level);
        xd_use_line(reached, col);
    }
    return count;
}

/* A level has no more records than paths lead to it, nor than sets times monomials. */
exadet_status xd_plan_expansion(xd_job *job, xd_minors *minors, double points)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = minors->matrix;
    double n = (double)minors->order, terms = (double)xd_term_count(matrix);
    double *counts, records = 1, sets = 1, open = 0, products = n,
                    variables = matrix->domain.variables;
    xd_paths paths;
    uint64_t *set;
    TRY(xd_new_paths(&arena, &paths, minors));
    TRY(XD_NEW(&arena, &set, paths.set_words));
    TRY(XD_NEW(&arena, &counts, paths.levels));
    memset(counts, 0, paths.levels * sizeof *counts);
    xd_begin_paths(&paths, SIZE_MAX);
    for (size_t sample = 0; sample < SAMPLES; sample++)
        follow_path(job, &paths, counts, set, fmin(1e15 * points, 1e200));
    memset(set, 0, paths.set_words * sizeof *set);
    for (size_t level = 0; level < paths.levels; level++) {
        double count = counts[level] / SAMPLES, done = (double)(level + 1) / (double)paths.levels;
        products += fmin(count, records * terms / n);
        sets = fmin(sets * (n - (double)level) / (double)(level + 1), 1e100);
        open += count_opened(&paths, set, level);
        records =
            fmin(count, fmin(sets, exp2(open)) * (1 + points * pow(done, fmin(variables, 8))));
    }
    double words = (double)paths.set_words + variables / 16 +
                   (minors->bits / 64 + 1) *
                       (1 + (double)matrix->polynomials->coefficients->pool_used / terms);
    minors->expansion =
        (xd_expansion_size){.terms = counts[paths.levels - 1] / SAMPLES,
                            .seconds = (1 + n * (double)xd_sides_of(minors)) * products *
                                       (RECORD_SECONDS + WORD_SECONDS * words)};
    return EXADET_OK;
}

double xd_expansion_seconds(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->expansion.seconds;
}
