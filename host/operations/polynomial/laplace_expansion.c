/* Expansion by minors on sparse polynomials, for many variables and few terms.
 *
 * After some rows, each term of each minor on them is a record: the set of its columns, its powers
 * packed into words, and its coefficient. The next row's terms extend the records, and a hash table
 * adds up those that are alike. A Pfaffian is expanded in the same way, always along the first line
 * that is unused. Coefficients are modulo a power of two that holds those of the result. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"
#include "host/operations/polynomial/minor_problem.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* The time to extend a record, and more for each of its words. */
static const double RECORD_SECONDS = 3e-8, WORD_SECONDS = 2e-9;

typedef struct {
    xd_job *job;
    xd_minors *minors;
    size_t set_words, power_words, limbs, size; /* of a record, which has them in that order */
    struct packing {
        size_t word, shift, bits;
    } * fields;            /* of each variable; the first has the highest bits */
    uint64_t *term_powers; /* packed */

    /* For Cramer's rule, the column `side` takes the place of the column `replaced`. */
    size_t replaced, side;
    size_t *last_rows; /* that each column has an entry in */
    uint64_t *due;     /* the columns that no later row can take */
} expansion;

typedef struct {
    xd_arena arena;
    uint64_t *records; /* with room for one more than half the slots */
    uint32_t *slots;   /* each is 0, or 1 + the number of a record */
    size_t count, mask;
} table;

static bool has_bit(const uint64_t *set, size_t bit)
{
    return set[bit / 64] >> bit % 64 & 1;
}

static void set_bit(uint64_t *set, size_t bit)
{
    set[bit / 64] |= (uint64_t)1 << bit % 64;
}

static size_t first_unused(const uint64_t *set)
{
    size_t word = 0;
    while (set[word] == UINT64_MAX)
        word++;
    return 64 * word + (size_t)__builtin_ctzll(~set[word]);
}

static bool has_odd_unused_below(const uint64_t *set, size_t bit)
{
    uint64_t sum = set[bit / 64] & (((uint64_t)1 << bit % 64) - 1);
    for (size_t word = 0; word < bit / 64; word++)
        sum ^= set[word];
    return (bit + (size_t)__builtin_parityll(sum)) % 2;
}

/* SIZE_MAX for a cell that the minor does not have. */
static size_t column_of(const expansion *work, size_t at)
{
    size_t col = work->minors->matrix->columns[at];
    return col == work->side                                     ? work->replaced
           : col == work->replaced || col >= work->minors->order ? SIZE_MAX
                                                                 : col;
}

static size_t level_count(const xd_minors *minors)
{
    return minors->kind == XD_MINOR_PFAFFIAN ? minors->order / 2 : minors->order;
}

static void find_last_rows(const expansion *work)
{
    memset(work->last_rows, 0, work->minors->order * sizeof *work->last_rows);
    memset(work->due, 0, work->set_words * sizeof *work->due);
    for (size_t i = 0; i < work->minors->order; i++)
        XD_EACH_CELL (at, work->minors->matrix, i)
            if (column_of(work, at) != SIZE_MAX)
                work->last_rows[column_of(work, at)] = i;
}

static void mark_due(const expansion *work, size_t level)
{
    if (work->minors->kind != XD_MINOR_PFAFFIAN)
        XD_EACH_CELL (at, work->minors->matrix, level)
            if (column_of(work, at) != SIZE_MAX && work->last_rows[column_of(work, at)] == level)
                set_bit(work->due, column_of(work, at));
}

/* The row that extends a set, which a Pfaffian then counts as used. */
static size_t take_row(const expansion *work, uint64_t *set, size_t level)
{
    if (work->minors->kind != XD_MINOR_PFAFFIAN)
        return level;
    size_t row = first_unused(set);
    set_bit(set, row);
    return row;
}

/* Whether the set can take this column, and then has all that are due. */
static bool may_take(const expansion *work, const uint64_t *set, size_t col)
{
    if (col == SIZE_MAX || has_bit(set, col))
        return false;
    for (size_t word = 0; word < work->set_words; word++)
        if (work->due[word] & ~set[word] & ~(word == col / 64 ? (uint64_t)1 << col % 64 : 0))
            return false;
    return true;
}

static uint32_t *find_slot(const expansion *work, const table *level, const uint64_t *key)
{
    size_t words = work->set_words + work->power_words;
    uint64_t hash = 0;
    for (size_t i = 0; i < words; i++) {
        hash ^= key[i];
        hash = xd_random(&hash);
    }
    uint32_t *slot = level->slots + (hash & level->mask);
    while (*slot &&
           memcmp(level->records + (*slot - 1) * work->size, key, words * sizeof *key) != 0)
        slot = level->slots + ((size_t)(slot + 1 - level->slots) & level->mask);
    return slot;
}

static exadet_status resize(const expansion *work, table *level, size_t slots)
{
    xd_arena older __attribute__((cleanup(xd_arena_release), unused)) =
        xd_take_holdings(&level->arena);
    const uint64_t *records = level->records;
    if (slots > UINT32_MAX)
        return xd_out_of_memory(work->job->context, (double)(slots * work->size * 4));
    level->mask = slots - 1;
    TRY(XD_NEW(&level->arena, &level->records, (slots / 2 + 1) * work->size));
    TRY(XD_NEW(&level->arena, &level->slots, slots));
    memset(level->slots, 0, slots * sizeof *level->slots);
    if (level->count)
        memcpy(level->records, records, level->count * work->size * sizeof *records);
    for (size_t k = 0; k < level->count; k++)
        *find_slot(work, level, level->records + k * work->size) = (uint32_t)k + 1;
    return EXADET_OK;
}

/* Adds a record times a term in this column. */
static exadet_status add_product(const expansion *work, table *next, const uint64_t *record,
                                 size_t col, size_t term)
{
    size_t words = work->set_words + work->power_words;
    xd_view view;
    if (2 * next->count > next->mask)
        TRY(resize(work, next, 2 * (next->mask + 1)));
    uint64_t *key = memcpy(next->records + next->count * work->size, record, words * sizeof *key);
    set_bit(key, col);
    for (size_t i = 0; i < work->power_words; i++)
        key[work->set_words + i] += work->term_powers[term * work->power_words + i];
    uint32_t *slot = find_slot(work, next, key);
    if (!*slot) {
        mpn_zero(key + words, (mp_size_t)work->limbs);
        *slot = (uint32_t)++next->count;
    }
    mp_limb_t *sum = next->records + (*slot - 1) * work->size + words;
    mpz_srcptr coefficient = xd_coefficient(&view, work->minors->matrix, term);
    bool subtracts = has_odd_unused_below(record, col) != (mpz_sgn(coefficient) < 0);
    for (size_t i = 0; i < mpz_size(coefficient); i++)
        (subtracts ? mpn_submul_1 : mpn_addmul_1)(sum + i, record + words,
                                                  (mp_size_t)(work->limbs - i),
                                                  mpz_getlimbn(coefficient, (mp_size_t)i));
    return EXADET_OK;
}

static exadet_status extend(const expansion *work, table *next, const table *last, size_t level)
{
    const exadet_matrix *matrix = work->minors->matrix;
    mark_due(work, level);
    TRY(resize(work, next, last->mask + 1));
    for (size_t k = 0; k < last->count; k++) {
        uint64_t *record = last->records + k * work->size;
        if (mpn_zero_p(record + work->size - work->limbs, (mp_size_t)work->limbs))
            continue;
        size_t row = take_row(work, record, level);
        XD_EACH_CELL (at, matrix, row)
            if (may_take(work, record, column_of(work, at)))
                XD_EACH_TERM (term, matrix, at)
                    TRY(add_product(work, next, record, column_of(work, at), term));
        if (xd_is_halted(work->job->core, 10000 * work->size))
            return xd_poll(work->job);
    }
    return EXADET_OK;
}

static int compare_powers(const void *left, const void *right, void *self)
{
    const expansion *work = self;
    const uint64_t *a = left, *b = right;
    for (size_t i = work->set_words; i < work->set_words + work->power_words; i++)
        if (a[i] != b[i])
            return a[i] > b[i] ? 1 : -1;
    return 0;
}

static exadet_status give_terms(expansion *work, const table *last, size_t result)
{
    qsort_r(last->records, last->count, work->size * sizeof *last->records, compare_powers, work);
    for (size_t k = 0; k < last->count; k++) {
        uint64_t *powers = last->records + k * work->size + work->set_words;
        mp_limb_t *limbs = powers + work->power_words;
        mp_size_t size = (mp_size_t)work->limbs;
        bool is_negative = limbs[size - 1] >> 63;
        mpz_t view;
        if (is_negative)
            mpn_neg(limbs, limbs, size);
        for (size_t v = 0; v < work->minors->matrix->domain.variables; v++) {
            struct packing field = work->fields[v];
            work->minors->powers[v] =
                (int64_t)(powers[field.word] >> field.shift & (((uint64_t)1 << field.bits) - 1));
        }
        TRY(xd_add_to_minor(work->minors, result,
                            mpz_roinit_n(view, limbs, is_negative ? -size : size)));
    }
    return EXADET_OK;
}

static void release_table(table *level)
{
    xd_arena_release(&level->arena);
}

static exadet_status expand(expansion *work, size_t result)
{
    table last __attribute__((cleanup(release_table))) = {.arena = {work->job->context}};
    find_last_rows(work);
    TRY(resize(work, &last, 16));
    memset(last.records, 0, work->size * sizeof *last.records);
    last.records[work->size - work->limbs] = last.count = 1;
    for (size_t level = 0; level < level_count(work->minors); level++) {
        table next __attribute__((cleanup(release_table))) = {.arena = {work->job->context}};
        TRY(extend(work, &next, &last, level));
        release_table(&last);
        last = next;
        last.arena = xd_take_holdings(&next.arena);
    }
    return give_terms(work, &last, result);
}

/* A product that leads nowhere can pass the bound on the degrees, so a field holds the sum of the
 * highest powers in all rows. */
static exadet_status pack_powers(xd_arena *arena, expansion *work)
{
    const exadet_matrix *matrix = work->minors->matrix;
    size_t variables = matrix->domain.variables, terms = xd_term_count(matrix), room = 64, word = 0;
    TRY(XD_NEW(arena, &work->fields, variables));
    for (size_t v = 0; v < variables; v++) {
        uint64_t sum = 0;
        for (size_t i = 0; v != work->minors->implied && i < matrix->rows; i++) {
            size_t highest = 0, end = xd_first_term(matrix, matrix->starts[i + 1]);
            for (size_t term = xd_first_term(matrix, matrix->starts[i]); term < end; term++)
                highest = xd_max(highest, (size_t)xd_power_of(matrix, term, v));
            sum += highest;
        }
        size_t bits = sum ? 64 - (size_t)__builtin_clzll(sum) : 0;
        if (bits > room)
            word++, room = 64;
        room -= bits;
        work->fields[v] = (struct packing){word, room % 64, bits};
    }
    work->power_words = word + 1;
    TRY(XD_NEW(arena, &work->term_powers, terms * work->power_words));
    memset(work->term_powers, 0, terms * work->power_words * sizeof *work->term_powers);
    for (size_t term = 0; term < terms; term++)
        for (size_t v = 0; v < variables; v++)
            if (work->fields[v].bits)
                work->term_powers[term * work->power_words + work->fields[v].word] |=
                    (uint64_t)xd_power_of(matrix, term, v) << work->fields[v].shift;
    return EXADET_OK;
}

static exadet_status open_expansion(xd_job *job, xd_arena *arena, expansion *work,
                                    xd_minors *minors)
{
    *work = (expansion){.job = job,
                        .minors = minors,
                        .set_words = minors->order / 64 + 1,
                        .limbs = (size_t)(minors->bits + 2) / 64 + 1,
                        .replaced = SIZE_MAX,
                        .side = SIZE_MAX};
    TRY(XD_NEW(arena, &work->last_rows, minors->order));
    return XD_NEW(arena, &work->due, work->set_words);
}

exadet_status xd_minors_by_expansion(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    size_t sides = xd_sides_of(minors), products = minors->order * sides;
    expansion work;
    xd_stage(job, "expansion");
    TRY(open_expansion(job, &arena, &work, minors));
    TRY(pack_powers(&arena, &work));
    work.size = work.set_words + work.power_words + work.limbs;
    for (size_t result = 0; result <= products; result++) {
        work.replaced = result < products ? result / sides : SIZE_MAX;
        work.side = result < products ? minors->order + result % sides : SIZE_MAX;
        TRY(expand(&work, result));
    }
    return EXADET_OK;
}

/* Knuth's estimate of a tree's size, from one random path: the product of the choices on it. It
 * adds that to the count of each level, and gives up once it is `enough`. */
static void follow_path(const expansion *work, double *counts, uint64_t *set, double enough)
{
    const exadet_matrix *matrix = work->minors->matrix;
    double paths = 1;
    memset(set, 0, work->set_words * sizeof *set);
    memset(work->due, 0, work->set_words * sizeof *work->due);
    for (size_t level = 0; level < level_count(work->minors) && paths > 0; level++) {
        size_t choices = 0, chosen = 0;
        if (paths < enough) {
            size_t row = take_row(work, set, level);
            mark_due(work, level);
            XD_EACH_CELL (at, matrix, row) {
                size_t terms = xd_first_term(matrix, at + 1) - xd_first_term(matrix, at);
                if (may_take(work, set, column_of(work, at)) &&
                    xd_random_below(&work->job->random, choices += terms) < terms)
                    chosen = column_of(work, at);
            }
            set_bit(set, chosen);
            paths *= (double)choices;
        }
        counts[level] += paths;
    }
}

/* The sets of a level differ only in columns that some row has reached and a later one still has.
 */
static exadet_status count_open_columns(xd_arena *arena, size_t **open, const expansion *work)
{
    size_t n = work->minors->order, count = 0;
    bool *is_reached;
    TRY(XD_NEW(arena, open, n));
    TRY(XD_NEW(arena, &is_reached, n));
    memset(is_reached, 0, n * sizeof *is_reached);
    for (size_t i = 0; i < n; (*open)[i++] = count)
        XD_EACH_CELL (at, work->minors->matrix, i) {
            size_t col = column_of(work, at);
            if (col == SIZE_MAX)
                continue;
            count += !is_reached[col];
            count -= work->last_rows[col] == i;
            is_reached[col] = true;
        }
    return EXADET_OK;
}

/* A level has no more records than paths lead to it, nor than sets times monomials. */
exadet_status xd_plan_expansion(xd_job *job, xd_minors *minors, double points)
{
    enum { PATHS = 32 };
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = minors->matrix;
    size_t levels = level_count(minors), variables = matrix->domain.variables, *open;
    double *counts, records = 1, sets = 1, products = 0, n = (double)minors->order;
    double row_terms = (double)xd_term_count(matrix) / n;
    expansion work;
    uint64_t *set;
    TRY(open_expansion(job, &arena, &work, minors));
    TRY(XD_NEW(&arena, &set, work.set_words));
    TRY(XD_NEW(&arena, &counts, levels));
    memset(counts, 0, levels * sizeof *counts);
    find_last_rows(&work);
    TRY(count_open_columns(&arena, &open, &work));
    for (size_t path = 0; path < PATHS; path++)
        follow_path(&work, counts, set, fmin(1e15 * points, 1e200));
    for (size_t level = 0; level < levels; level++) {
        double paths = counts[level] / PATHS, done = (double)(level + 1) / (double)levels;
        products += fmin(paths, records * row_terms);
        sets = fmin(sets * (n - (double)level) / (double)(level + 1), 1e100);
        records = fmin(paths, fmin(sets, exp2((double)open[level])) *
                                  (1 + points * pow(done, fmin((double)variables, 8))));
    }
    double words = (double)(work.set_words + variables / 16) +
                   (double)work.limbs * (1 + (double)matrix->polynomials->coefficients->pool_used /
                                                 (double)xd_term_count(matrix));
    minors->expansion =
        (xd_expansion_size){.terms = counts[levels - 1] / PATHS,
                            .seconds = (1 + n * (double)xd_sides_of(minors)) * (products + n) *
                                       (RECORD_SECONDS + WORD_SECONDS * words)};
    return EXADET_OK;
}

double xd_expansion_seconds(const xd_job *job, const void *self)
{
    (void)job;
    return ((const xd_minors *)self)->expansion.seconds;
}
