#include "host/arithmetic/zmod/hessenberg.h"

#include "host/arithmetic/zmod/unit_pivots.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

enum { PANEL = 32, SPANS_LENGTH = 4 }; /* a chain of that length repays a look at the rows of A */
enum { LINK, POLYNOMIAL, FACTOR, NEXT_ROWS };

exadet_status xd_new_chain(xd_job *job, xd_arena *arena, xd_chain *chain,
                           const exadet_matrix *negated, mpz_srcptr prime)
{
    size_t n = negated->rows;
    *chain = (xd_chain){0};
    TRY(xd_new_modulus(job, arena, &chain->modulus, prime,
                       mpz_size(prime) > 1 && n < job->tuning->residue_order ? 0 : n + 1));
    TRY(xd_allocate_wide(arena, &chain->negated, &chain->modulus, n, n));
    TRY(xd_allocate_wide(arena, &chain->links, &chain->modulus, n, n));
    TRY(xd_allocate_wide(arena, &chain->polynomials, &chain->modulus, n, n));
    TRY(xd_new_wide(arena, &chain->next, &chain->modulus, NEXT_ROWS, n + 1));
    TRY(XD_NEW(arena, &chain->spans, n));
    TRY(XD_NEW(arena, &chain->origins, n));
    TRY(xd_new_integers(arena, &chain->relation, n + 2));
    chain->spare = chain->relation + n + 1;
    xd_complete_list(chain->origins, 0, n);
    xd_wide_load(&chain->modulus, chain->negated, negated);
    return EXADET_OK;
}

static xd_wide next_part(const xd_chain *chain, size_t row, size_t first, size_t end)
{
    return xd_wide_window(chain->next, row, first, 1, end - first);
}

/* Subtracts multiples of the links so far, which leaves their factors in place of the zeros. */
static exadet_status reduce_next(const xd_chain *chain)
{
    size_t n = chain->negated.rows;
    for (size_t first = 0; first < chain->length; first += PANEL) {
        size_t end = xd_min(first + PANEL, chain->length), depth = end - first;
        xd_wide factors = next_part(chain, LINK, first, end);
        xd_wide_substitute(&chain->modulus, factors,
                           xd_wide_window(chain->links, first, first, depth, depth));
        TRY(xd_wide_subtract_product(&chain->modulus, next_part(chain, LINK, end, n), factors,
                                     xd_wide_window(chain->links, first, end, depth, n - end)));
        TRY(xd_wide_subtract_product(&chain->modulus, next_part(chain, POLYNOMIAL, 0, end), factors,
                                     xd_wide_window(chain->polynomials, first, 0, depth, end)));
    }
    return EXADET_OK;
}

static void exchange_columns(xd_wide block, size_t rows, size_t i, size_t j)
{
    for (size_t k = 0; k < rows; k++)
        xd_exchange_limbs(xd_wide_at(block, k, i), xd_wide_at(block, k, j), block.limbs);
}

/* For i < j. A span that holds only one of the two columns is widened to hold both. */
static void exchange_spans(xd_share *spans, size_t count, size_t i, size_t j)
{
    xd_share kept = spans[i];
    spans[i] = spans[j];
    spans[j] = kept;
    for (xd_share *span = spans; span < spans + count; span++) {
        size_t end = span->first + span->count, first = xd_min(span->first, i);
        if (i - span->first < span->count || j - span->first < span->count)
            *span = (xd_share){first, xd_max(end, j + 1) - first};
    }
}

static void exchange_lines(xd_chain *chain, size_t i, size_t j)
{
    xd_wide a = chain->negated;
    size_t kept = chain->origins[i];
    chain->origins[i] = chain->origins[j];
    chain->origins[j] = kept;
    xd_exchange_limbs(xd_wide_at(a, i, 0), xd_wide_at(a, j, 0), a.cols * a.limbs);
    exchange_columns(a, a.rows, i, j);
    exchange_columns(chain->links, chain->length, i, j);
    exchange_columns(chain->next, 1, i, j);
    if (a.spans)
        exchange_spans(chain->spans, a.rows, i, j);
}

/* Makes the factor -1 over an entry of a row of `next`. These are the only divisions, so a chain
 * that meets only units is right in any ring. */
static exadet_status invert_entry(const xd_chain *chain, size_t row, size_t col)
{
    mpz_t view;
    if (!mpz_invert(chain->spare, xd_wide_view(view, chain->next, row, col), chain->modulus.value))
        return XD_FAIL(chain->modulus.job->context, EXADET_ERROR_ARGUMENT,
                       "the modulus is not prime");
    mpz_sub(chain->spare, chain->modulus.value, chain->spare);
    xd_wide_set(&chain->modulus, xd_wide_at(chain->next, FACTOR, 0), chain->spare);
    return EXADET_OK;
}

static exadet_status divide_into(const xd_chain *chain, xd_wide to, xd_wide from)
{
    xd_wide_clear(to);
    return xd_wide_subtract_product(&chain->modulus, to, next_part(chain, FACTOR, 0, 1), from);
}

/* The link in hand joins the chain, with a pivot of 1. */
static exadet_status add_link(xd_chain *chain)
{
    size_t n = chain->negated.rows, k = chain->length++;
    TRY(invert_entry(chain, LINK, k));
    xd_wide_clear(xd_wide_window(chain->links, k, 0, 1, k));
    TRY(divide_into(chain, xd_wide_window(chain->links, k, k, 1, n - k),
                    next_part(chain, LINK, k, n)));
    xd_wide_clear(xd_wide_window(chain->polynomials, k, k + 1, 1, xd_min(PANEL, n - k - 1)));
    return divide_into(chain, xd_wide_window(chain->polynomials, k, 0, 1, k + 1),
                       next_part(chain, POLYNOMIAL, 0, k + 1));
}

/* The spans spare a band matrix the search for its zeros at each link. */
static exadet_status multiply_last_link(xd_chain *chain)
{
    size_t n = chain->negated.rows, k = chain->length - 1;
    xd_share span = xd_wide_span(xd_wide_window(chain->links, k, k, 1, n - k), 0);
    if (chain->length == SPANS_LENGTH && !chain->negated.spans) {
        for (size_t i = 0; i < n; i++)
            chain->spans[i] = xd_wide_span(chain->negated, i);
        chain->negated.spans = chain->spans;
    }
    xd_wide columns = xd_wide_window(chain->negated, 0, k, n, span.count);
    columns.spans = chain->negated.spans;
    columns.first_column = k;
    xd_wide_clear(xd_wide_window(chain->next, LINK, 0, 2, n + 1));
    xd_wide_copy(next_part(chain, POLYNOMIAL, 1, k + 2),
                 xd_wide_window(chain->polynomials, k, 0, 1, k + 1));
    return xd_wide_subtract_product(
        &chain->modulus, xd_wide_column(xd_chain_start(chain)), columns,
        xd_wide_column(xd_wide_window(chain->links, k, k, 1, span.count)));
}

static exadet_status take_relation(xd_chain *chain)
{
    size_t terms = chain->length + 1;
    xd_wide monic = next_part(chain, LINK, 0, terms);
    TRY(xd_poll(chain->modulus.job));
    TRY(invert_entry(chain, POLYNOMIAL, chain->length));
    TRY(divide_into(chain, monic, next_part(chain, POLYNOMIAL, 0, terms)));
    for (size_t k = 0; k < terms; k++) {
        mpz_t view;
        mpz_set(&chain->relation[k], xd_wide_view(view, monic, 0, k));
    }
    return EXADET_OK;
}

exadet_status xd_follow_chain(xd_chain *chain)
{
    size_t n = chain->negated.rows;
    xd_wide_clear(next_part(chain, POLYNOMIAL, 0, 1));
    *xd_wide_at(chain->next, POLYNOMIAL, 0) = 1;
    for (chain->length = 0;;) {
        size_t k = chain->length;
        TRY(reduce_next(chain));
        xd_share rest = xd_wide_span(next_part(chain, LINK, k, n), 0);
        if (rest.count == 0)
            return take_relation(chain);
        if (rest.first > 0)
            exchange_lines(chain, k, k + rest.first);
        TRY(add_link(chain));
        TRY(multiply_last_link(chain));
    }
}

/* The chain spans the columns of [I; U^T], so A acts on the quotient as A22 - U^T A12. */
exadet_status xd_take_quotient(xd_chain *chain)
{
    XD_ARENA(arena, chain->modulus.job->context);
    size_t length = chain->length, rest = chain->negated.rows - length;
    xd_wide a = chain->negated, links = xd_wide_window(chain->links, 0, 0, length, a.rows);
    xd_wide transpose = xd_wide_window(chain->polynomials, 0, 0, rest, length);
    xd_units units;
    TRY(xd_eliminate_units(&arena, &units, &chain->modulus, links));
    for (size_t i = 0; i < rest; i++)
        xd_wide_copy(xd_wide_column(xd_wide_window(transpose, i, 0, 1, length)),
                     xd_wide_window(links, 0, length + i, length, 1));
    chain->negated = xd_schur_complement(a, length);
    return xd_wide_subtract_product(&chain->modulus, chain->negated, transpose,
                                    xd_wide_window(a, 0, length, length, rest));
}

/* Reducing a column of -A leaves its part off the chain, and minus the polynomial of the rest. */
static exadet_status find_image(xd_chain *chain, xd_wide image, size_t col)
{
    size_t n = chain->negated.rows, length = chain->length;
    xd_wide_clear(chain->next);
    xd_wide_copy(xd_wide_column(xd_chain_start(chain)),
                 xd_wide_window(chain->negated, 0, col, n, 1));
    TRY(reduce_next(chain));
    xd_wide_copy(xd_wide_window(image, 0, length, 1, n - length),
                 next_part(chain, LINK, length, n));
    *xd_wide_at(chain->next, FACTOR, 0) = 1;
    return divide_into(chain, xd_wide_window(image, 0, 0, 1, length),
                       next_part(chain, POLYNOMIAL, 0, length));
}

exadet_status xd_take_chain_basis(xd_chain *chain, xd_wide images)
{
    size_t n = chain->negated.rows, last = chain->length - 1;
    xd_wide_clear(images);
    for (size_t k = 0; k <= last; k++)
        xd_wide_set(&chain->modulus, xd_wide_at(images, 0, k), &chain->relation[k]);
    for (size_t i = 1; i < images.rows; i++)
        TRY(find_image(chain, xd_wide_window(images, i, 0, 1, n), last + i));

    chain->negated.spans = NULL;
    xd_complete_list(chain->origins, 0, n);
    xd_wide_clear(chain->negated);
    mpz_set_si(chain->spare, -1);
    for (size_t k = 0; k < last; k++)
        xd_wide_set(&chain->modulus, xd_wide_at(chain->negated, k + 1, k), chain->spare);
    for (size_t i = 0; i < images.rows; i++)
        xd_wide_copy(xd_wide_window(chain->negated, 0, last + i, n, 1),
                     xd_wide_column(xd_wide_window(images, i, 0, 1, n)));
    return EXADET_OK;
}
