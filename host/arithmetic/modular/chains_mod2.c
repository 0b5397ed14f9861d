/* Hessenberg's method, for the chains v, v A, v A^2 and so on. A link carries its polynomial times
 * the relations of the chains before it, so the link that becomes zero has the product of all. */
#include "host/arithmetic/modular/chains_mod2.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { WORD_BITS = 64 };

typedef struct {
    const xd_core *core;
    size_t order, words;         /* of a vector or a polynomial */
    uint64_t *rows;              /* of A */
    uint64_t *links;             /* each is a vector and then its polynomial */
    size_t count;                /* the link after so many is the one in hand */
    uint64_t **by_pivot;         /* the link whose first bit is in each column, or NULL */
    size_t *starts, start_count; /* the unit vectors whose chains span the space */
    int64_t *cells;              /* room for a row */
} chains;

static uint64_t *link_at(const chains *work, size_t index)
{
    return work->links + 2 * index * work->words;
}

static bool bit_at(const uint64_t *bits, size_t place)
{
    return bits[place / WORD_BITS] >> place % WORD_BITS & 1;
}

static void flip_bit(uint64_t *bits, size_t place)
{
    bits[place / WORD_BITS] ^= (uint64_t)1 << place % WORD_BITS;
}

static void add_words(uint64_t *restrict to, const uint64_t *from, size_t count)
{
    for (size_t k = 0; k < count; k++)
        to[k] ^= from[k];
}

static void load_row(const chains *work, const exadet_matrix *matrix, size_t i)
{
    int64_t *cells = work->cells;
    uint64_t *row = work->rows + i * work->words;
    xd_get_cells(matrix, i * matrix->cols, matrix->cols, cells);
    for (size_t j = 0; j < matrix->cols; j++) {
        xd_view view;
        if (xd_is_pooled(cells[j]))
            cells[j] = mpz_odd_p(xd_view_cell(&view, matrix, cells[j]));
        row[j / WORD_BITS] |= ((uint64_t)cells[j] & 1) << j % WORD_BITS;
    }
}

/* Leaves only a link of zeros in hand. */
static void forget_links(chains *work)
{
    work->count = 0;
    memset(work->links, 0, 2 * work->words * sizeof *work->links);
    for (size_t j = 0; j < work->order; j++)
        work->by_pivot[j] = NULL;
}

static exadet_status new_chains(xd_job *job, xd_arena *arena, chains *work,
                                const exadet_matrix *matrix)
{
    size_t n = matrix->rows, words = n / WORD_BITS + 1;
    *work = (chains){.core = job->core, .order = n, .words = words};
    TRY(XD_NEW(arena, &work->rows, n * words));
    TRY(XD_NEW(arena, &work->links, 2 * (n + 1) * words));
    TRY(XD_NEW(arena, &work->by_pivot, n));
    TRY(XD_NEW(arena, &work->starts, n));
    TRY(XD_NEW(arena, &work->cells, n + 1));
    memset(work->rows, 0, n * words * sizeof *work->rows);
    for (size_t i = 0; i < n; i++)
        load_row(work, matrix, i);
    forget_links(work);
    return EXADET_OK;
}

/* to = from * A. False if the job is halted. */
static bool multiply_vector(const chains *work, uint64_t *to, const uint64_t *from)
{
    size_t words = work->words;
    memset(to, 0, words * sizeof *to);
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = from[word]; bits; bits &= bits - 1)
            add_words(to, work->rows + (word * WORD_BITS + (size_t)__builtin_ctzll(bits)) * words,
                      words);
    return !xd_is_halted(work->core, 16 * work->order * words);
}

/* Returns the column of the first bit that no link clears, or SIZE_MAX. The links of earlier chains
 * come before `first`, and are zero in the quotient. */
static size_t reduce(const chains *work, uint64_t *next, const uint64_t *first)
{
    for (size_t word = 0; word < work->words; word++)
        while (next[word]) {
            size_t col = word * WORD_BITS + (size_t)__builtin_ctzll(next[word]);
            const uint64_t *link = work->by_pivot[col];
            if (!link)
                return col;
            add_words(next + word, link + word, (link < first ? 1 : 2) * work->words - word);
        }
    return SIZE_MAX;
}

/* From the link in hand, until that is zero. */
static void follow_chain(chains *work)
{
    size_t words = work->words;
    uint64_t *first = link_at(work, work->count), *link = first;
    for (size_t pivot; (pivot = reduce(work, link, first)) != SIZE_MAX;) {
        uint64_t *next = link_at(work, ++work->count);
        work->by_pivot[pivot] = link;
        for (size_t k = words; k < 2 * words; k++)
            next[k] = link[k] << 1 | (k > words ? link[k - 1] >> 63 : 0);
        if (!multiply_vector(work, next, link))
            return;
        link = next;
    }
}

/* A chain's relation is the characteristic polynomial on a quotient of invariant subspaces. */
static exadet_status span_space(xd_job *job, chains *work)
{
    flip_bit(work->links + work->words, 0);
    for (size_t col = 0; col < work->order; col++) {
        if (work->by_pivot[col])
            continue;
        flip_bit(link_at(work, work->count), work->starts[work->start_count++] = col);
        follow_chain(work);
        TRY(xd_poll(job));
    }
    return EXADET_OK;
}

static exadet_status store(xd_arena *arena, exadet_matrix **result, const chains *work,
                           const uint64_t *f, size_t degree)
{
    for (size_t k = 0; k <= degree; k++)
        work->cells[k] = bit_at(f, k);
    TRY(xd_new_matrix(arena, result, 1, degree + 1));
    return xd_set_values(arena->context, *result, 0, degree + 1, work->cells);
}

exadet_status xd_charpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    chains work;
    TRY(new_chains(job, &scratch, &work, matrix));
    TRY(span_space(job, &work));
    return store(arena, result, &work, link_at(&work, work.order) + work.words, work.order);
}

/* Makes the only link e f(A), by Horner's rule, where e is the unit vector of a column. */
static void start_with_value(chains *work, const uint64_t *f, size_t degree, size_t col)
{
    uint64_t *sum = work->links, *spare = link_at(work, 1);
    forget_links(work);
    flip_bit(sum, col);
    for (size_t k = degree; k-- > 0 && multiply_vector(work, spare, sum);) {
        memcpy(sum, spare, work->words * sizeof *sum);
        if (bit_at(f, k))
            flip_bit(sum, col);
    }
    memcpy(sum + work->words, f, work->words * sizeof *f);
}

/* If f divides the minimal polynomial, so does f times the relation of any e f(A). It is all of it
 * once f(A) is zero on each vector that has started a chain, as those chains span the space. */
exadet_status xd_minpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix)
{
    enum { MOST_PASSES = 64 }; /* of n products with a vector: about as long as f(A) on bytes */
    XD_ARENA(scratch, job->context);
    chains work;
    uint64_t *f;
    size_t degree = 0;
    *result = NULL;
    TRY(new_chains(job, &scratch, &work, matrix));
    TRY(span_space(job, &work));
    TRY(XD_NEW(&scratch, &f, work.words));
    flip_bit(memset(f, 0, work.words * sizeof *f), 0);
    for (size_t k = 0; k < work.start_count && degree < work.order; k++) {
        if ((work.start_count - k) * degree > MOST_PASSES * work.order)
            return EXADET_OK;
        start_with_value(&work, f, degree, work.starts[k]);
        follow_chain(&work);
        TRY(xd_poll(job));
        memcpy(f, link_at(&work, work.count) + work.words, work.words * sizeof *f);
        degree += work.count;
    }
    return store(arena, result, &work, f, degree);
}
