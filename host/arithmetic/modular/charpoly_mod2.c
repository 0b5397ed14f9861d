/* Hessenberg's method on rows of bits. Each chain v, v A, v A^2 and so on is reduced by all links
 * so far, so its relation is the characteristic polynomial on a quotient of invariant subspaces. A
 * link carries its polynomial times the earlier relations, and the last relation is then the
 * answer. */
#include "host/arithmetic/modular/charpoly_mod2.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { WORD_BITS = 64 };

typedef struct {
    size_t order, words; /* of a vector or a polynomial */
    uint64_t *rows;      /* of A */
    uint64_t *links;     /* each is a vector and then its polynomial; one more is in hand */
    size_t count;
    uint64_t **by_pivot; /* the link whose first bit is in each column, or NULL */
} chains;

static uint64_t *link_at(const chains *work, size_t index)
{
    return work->links + 2 * index * work->words;
}

static void add_words(uint64_t *restrict to, const uint64_t *from, size_t count)
{
    for (size_t k = 0; k < count; k++)
        to[k] ^= from[k];
}

static void load_row(uint64_t *row, int64_t *cells, const exadet_matrix *matrix, size_t i)
{
    xd_get_cells(matrix, i * matrix->cols, matrix->cols, cells);
    for (size_t j = 0; j < matrix->cols; j++) {
        xd_view view;
        if (xd_is_pooled(cells[j]))
            cells[j] = mpz_odd_p(xd_view_cell(&view, matrix, cells[j]));
        row[j / WORD_BITS] |= ((uint64_t)cells[j] & 1) << j % WORD_BITS;
    }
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

static void multiply_link(const chains *work, uint64_t *next, const uint64_t *link)
{
    size_t words = work->words;
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = link[word]; bits; bits &= bits - 1)
            add_words(next, work->rows + (word * WORD_BITS + (size_t)__builtin_ctzll(bits)) * words,
                      words);
        next[words + word] = link[words + word] << 1 | (word ? link[words + word - 1] >> 63 : 0);
    }
}

/* From the unit vector of a column that has no pivot. It leaves the link in hand as zero, with the
 * product of all the relations. */
static void follow_chain(const xd_core *core, chains *work, size_t pivot)
{
    uint64_t *first = link_at(work, work->count);
    first[pivot / WORD_BITS] = (uint64_t)1 << pivot % WORD_BITS;
    while (pivot != SIZE_MAX && !xd_is_halted(core, 16 * work->order * work->words)) {
        uint64_t *link = link_at(work, work->count++), *next = link_at(work, work->count);
        work->by_pivot[pivot] = link;
        multiply_link(work, next, link);
        pivot = reduce(work, next, first);
    }
}

exadet_status xd_charpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, words = n / WORD_BITS + 1;
    chains work = {.order = n, .words = words};
    int64_t *cells;
    TRY(XD_NEW(&scratch, &work.rows, (3 * n + 2) * words));
    TRY(XD_NEW(&scratch, &work.by_pivot, n));
    TRY(XD_NEW(&scratch, &cells, n + 1));
    memset(work.rows, 0, (3 * n + 2) * words * sizeof *work.rows);
    work.links = work.rows + n * words;
    for (size_t i = 0; i < n; i++) {
        load_row(work.rows + i * words, cells, matrix, i);
        work.by_pivot[i] = NULL;
    }
    work.links[words] = 1;
    for (size_t col = 0; col < n; col++)
        if (!work.by_pivot[col])
            follow_chain(job->core, &work, col);
    TRY(xd_poll(job));
    const uint64_t *product = link_at(&work, n) + words;
    for (size_t k = 0; k <= n; k++)
        cells[k] = (int64_t)(product[k / WORD_BITS] >> k % WORD_BITS & 1);
    TRY(xd_new_matrix(arena, result, 1, n + 1));
    return xd_set_values(job->context, *result, 0, n + 1, cells);
}
