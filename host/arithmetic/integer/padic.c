#include "host/arithmetic/integer/padic.h"

#include <math.h>

#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"

exadet_status xd_reserve_padic(xd_arena *arena, xd_padic *padic, size_t length)
{
    size_t count = xd_ceil_div(length, XD_PAGE_DIGITS);
    if (count > padic->page_capacity) {
        int16_t **pages;
        TRY(XD_NEW(arena, &pages, 2 * count + 16));
        for (size_t i = 0; i < padic->page_count; i++)
            pages[i] = padic->pages[i];
        padic->pages = pages;
        padic->page_capacity = 2 * count + 16;
    }
    for (; padic->page_count < count; padic->page_count++)
        TRY(XD_NEW(arena, &padic->pages[padic->page_count],
                   XD_PAGE_DIGITS * padic->cols * padic->stride));
    return EXADET_OK;
}

bool xd_padic_is_zero_from(const xd_padic *padic, size_t first)
{
    int seen = 0;
    for (size_t t = first; t < padic->length; t++)
        for (size_t j = 0; j < padic->cols; j++) {
            const int16_t *digits = xd_padic_plane(padic, t) + j * padic->stride;
            for (size_t i = 0; i < padic->rows; i++)
                seen |= digits[i];
        }
    return seen == 0;
}

enum { RUN = 8 }; /* entries of a column that a task gathers at once */

typedef struct {
    const xd_padic *padic;
    xd_radix radix; /* of p^2 */
    size_t pairs;
    int64_t *columns; /* RUN of them for each thread */
    mpz_ptr integers;
} assembly;

static void assemble_rows(void *shared, size_t index, const xd_core *core)
{
    const assembly *work = shared;
    const xd_padic *padic = work->padic;
    size_t first = index / padic->cols * RUN, count = xd_min(RUN, padic->rows - first),
           col = index % padic->cols;
    int64_t *columns = work->columns + core->index * RUN * work->pairs;
    if (xd_is_halted(core, 1000 * work->pairs))
        return;
    for (size_t t = 0; t < padic->length; t++) {
        const int16_t *digits = xd_padic_plane(padic, t) + col * padic->stride + first;
        for (size_t i = 0; i < count; i++) {
            int64_t *pair = &columns[i * work->pairs + t / 2];
            *pair = t % 2 ? *pair + (int64_t)digits[i] * padic->prime : digits[i];
        }
    }
    for (size_t i = 0; i < count; i++) {
        size_t used = work->pairs;
        while (used > 1 && columns[i * work->pairs + used - 1] == 0)
            used--;
        xd_assemble(&work->radix, &work->integers[(first + i) * padic->cols + col],
                    columns + i * work->pairs, used);
    }
}

exadet_status xd_padic_integers(xd_job *job, xd_arena *arena, mpz_ptr *integers,
                                const xd_padic *padic)
{
    XD_ARENA(scratch, job->context);
    assembly work = {.padic = padic, .pairs = xd_ceil_div(padic->length, 2)};
    TRY(xd_new_integers(arena, integers, padic->rows * padic->cols));
    TRY(xd_arena_charge(arena, padic->rows * padic->cols * padic->length * 2));
    TRY(xd_new_radix(&scratch, &work.radix, (uint64_t)padic->prime * padic->prime, work.pairs));
    TRY(XD_NEW(&scratch, &work.columns, job->core->threads * RUN * work.pairs));
    work.integers = *integers;
    xd_parallel(job->core, xd_ceil_div(padic->rows, RUN) * padic->cols, assemble_rows, &work);
    return xd_poll(job);
}

size_t xd_padic_length(uint32_t prime, double bits)
{
    return (size_t)((fmax(bits, 0) + 1.001) / log2(prime)) + 1;
}

/* Takes the lowest three digits off an entry. `rest` holds a long one, and `word` a short one. */
static double take_three_digits(mpz_t rest, int64_t *word, int64_t cube)
{
    int64_t sign = mpz_sgn(rest), low = *word % cube;
    *word /= cube;
    return (double)(sign ? sign * (int64_t)mpz_tdiv_q_ui(rest, rest, (uint64_t)cube) : low);
}

void xd_expand_row(const xd_core *core, const exadet_matrix *matrix, size_t row, uint32_t prime,
                   int16_t *to, size_t length, size_t step)
{
    enum { AT_ONCE = 64 };
    if (length == 1) {
        xd_get_shorts(matrix, row * matrix->cols, matrix->cols, to);
        return;
    }
    mpz_t rests[AT_ONCE];
    for (size_t j = 0; j < AT_ONCE; j++)
        mpz_init(rests[j]);
    for (size_t first = 0; first < matrix->cols; first += AT_ONCE) {
        size_t count = xd_min(AT_ONCE, matrix->cols - first);
        int64_t words[AT_ONCE];
        double values[AT_ONCE] = {0};
        xd_get_cells(matrix, row * matrix->cols + first, count, words);
        for (size_t j = 0; j < count; j++) {
            xd_view view;
            if (!xd_is_pooled(words[j]))
                continue;
            mpz_set(rests[j], xd_view_cell(&view, matrix, words[j]));
            words[j] = 0;
        }
        for (size_t t = 0; t < length; t++) {
            for (size_t j = 0; t % 3 == 0 && j < count; j++)
                values[j] += take_three_digits(rests[j], &words[j], (int64_t)prime * prime * prime);
            core->kernels->divide(to + t * step + first, values, NULL, count, prime);
        }
    }
    for (size_t j = 0; j < AT_ONCE; j++)
        mpz_clear(rests[j]);
}
