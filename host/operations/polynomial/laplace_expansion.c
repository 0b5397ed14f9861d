/* Expansion by minors on sparse polynomials, for many variables and few terms.
 *
 * After some rows, each term of each minor on them is a record: the set of its columns, its powers
 * packed into words, and its coefficient. The next row's terms extend the records, and a hash table
 * adds up those that are alike. Coefficients are modulo a power of two that holds the result's. */
#include <stdlib.h>
#include <string.h>

#include "host/base/hash_table.h"
#include "host/operations/polynomial/laplace_paths.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    xd_job *job;
    xd_minors *minors;
    xd_paths paths;
    size_t set_words, power_words, limbs, size; /* of a record, which has them in that order */
    struct packing {
        size_t word, shift, bits;
    } * fields;            /* of each variable; the first has the highest bits */
    uint64_t *term_powers; /* packed */
    uint64_t *key;
} expansion;

static bool has_odd_unused_below(const uint64_t *set, size_t bit)
{
    uint64_t sum = set[bit / 64] & (((uint64_t)1 << bit % 64) - 1);
    for (size_t word = 0; word < bit / 64; word++)
        sum ^= set[word];
    return (bit + (size_t)__builtin_parityll(sum)) % 2;
}

/* Adds a record times a term in this column. */
static exadet_status add_product(const expansion *work, xd_hash_table *next, const uint64_t *record,
                                 size_t col, size_t term)
{
    const uint64_t *powers = work->term_powers + term * work->power_words;
    size_t words = next->key_words;
    uint64_t *sum;
    xd_view view;
    for (size_t i = 0; i < words; i++)
        work->key[i] = record[i] + (i < work->set_words ? 0 : powers[i - work->set_words]);
    xd_use_line(work->key, col);
    TRY(xd_look_up(next, &sum, work->key));
    mpz_srcptr coefficient = xd_coefficient(&view, work->minors->matrix, term);
    bool subtracts = has_odd_unused_below(record, col) != (mpz_sgn(coefficient) < 0);
    for (size_t i = 0; i < mpz_size(coefficient); i++)
        (subtracts ? mpn_submul_1 : mpn_addmul_1)(sum + words + i, record + words,
                                                  (mp_size_t)(work->limbs - i),
                                                  mpz_getlimbn(coefficient, (mp_size_t)i));
    return EXADET_OK;
}

static exadet_status extend(const expansion *work, xd_hash_table *next, const xd_hash_table *last,
                            size_t level)
{
    const exadet_matrix *matrix = work->minors->matrix;
    xd_begin_level(&work->paths, level);
    for (size_t k = 0; k < last->count; k++) {
        uint64_t *record = last->records + k * work->size;
        if (mpn_zero_p(record + last->key_words, (mp_size_t)work->limbs))
            continue;
        size_t row = xd_take_row(&work->paths, record, level);
        XD_EACH_CELL (at, matrix, row) {
            size_t col = xd_free_column(&work->paths, record, at);
            if (col != SIZE_MAX)
                XD_EACH_TERM (term, matrix, at)
                    TRY(add_product(work, next, record, col, term));
        }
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

static exadet_status give_terms(expansion *work, const xd_hash_table *last, size_t result)
{
    if (last->count)
        qsort_r(last->records, last->count, work->size * sizeof *last->records, compare_powers,
                work);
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

static exadet_status expand(expansion *work, size_t result)
{
    const xd_hash_table empty = {{work->job->context}, work->size - work->limbs, work->size};
    xd_hash_table last __attribute__((cleanup(xd_release_table))) = empty;
    uint64_t *first;
    xd_begin_paths(&work->paths, result);
    TRY(xd_look_up(&last, &first, memset(work->key, 0, work->size * sizeof *work->key)));
    first[last.key_words] = 1;
    if (work->paths.sign < 0)
        mpn_neg(first + last.key_words, first + last.key_words, (mp_size_t)work->limbs);
    for (size_t level = 0; level < work->paths.levels; level++) {
        xd_hash_table before __attribute__((cleanup(xd_release_table))) = last;
        last = empty;
        TRY(extend(work, &last, &before, level));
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

exadet_status xd_minors_by_expansion(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    xd_minors *minors = self;
    expansion work = {.job = job, .minors = minors, .limbs = (size_t)(minors->bits + 2) / 64 + 1};
    xd_stage(job, "expansion");
    TRY(xd_new_paths(&arena, &work.paths, minors));
    TRY(pack_powers(&arena, &work));
    work.set_words = work.paths.set_words;
    work.size = work.set_words + work.power_words + work.limbs;
    TRY(XD_NEW(&arena, &work.key, work.size));
    for (size_t result = 0; result <= minors->order * xd_sides_of(minors); result++)
        TRY(expand(&work, result));
    return EXADET_OK;
}
