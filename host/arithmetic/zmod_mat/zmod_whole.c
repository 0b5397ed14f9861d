#include "host/arithmetic/zmod_mat/zmod_whole.h"

#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/runtime/progress.h"

static double cpu_seconds(const xd_zmod *ring, double products)
{
    return products / xd_zmod_rate(ring->job, ring->value) / (double)ring->core->threads;
}

/* A matrix, and its copy on the card if it is on the host and a card does the work. */
typedef struct {
    xd_zmod_mat own, copy;
} twin;

static exadet_status multiply_copies(xd_zmod *ring, twin c, twin a, twin b)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat vectors, weights;
    xd_zmod_multiply(ring, c.copy, a.copy, b.copy);
    TRY(xd_draw_vectors(ring, &arena, &vectors, b.own.cols));
    TRY(xd_new_weights(ring, &arena, &weights, b.own, vectors));
    TRY(xd_zmod_download(ring, c.own, xd_array_of(c.copy)));
    return xd_check_product(ring, c.own, a.own, vectors, weights);
}

static exadet_status multiply_twins(xd_zmod *ring, twin c, twin a, twin b)
{
    if (c.copy.data && !ring->keeps_to_host) {
        exadet_status status = multiply_copies(ring, c, a, b);
        if (!xd_leaves_card(ring, status))
            return status;
    }
    xd_zmod_multiply(ring, c.own, a.own, b.own);
    return xd_is_on_card(c.own) ? xd_check_planes(ring, c.own, a.own, b.own) : xd_zmod_poll(ring);
}

/* The first `operands` of the twins go up, and the others get room. */
static exadet_status make_copies(xd_zmod *ring, xd_arena *arena, twin *twins, size_t count,
                                 size_t operands)
{
    exadet_status status = EXADET_OK;
    for (twin *each = twins; each < twins + count && status == EXADET_OK; each++)
        status = each < twins + operands
                     ? xd_send_to_card(ring, arena, &each->copy, each->own)
                     : xd_new_card_mat(ring, arena, &each->copy, 1, each->own.rows, each->own.cols);
    return xd_leaves_card(ring, status) ? EXADET_OK : status;
}

exadet_status xd_zmod_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b)
{
    XD_ARENA(arena, ring->job->context);
    double results = (double)(c.rows * c.cols), operands = (double)((c.rows + c.cols) * a.cols);
    xd_word_load load = {results * (double)a.cols, results, operands, results + operands, 8};
    twin twins[] = {{a}, {b}, {c}};
    if (!xd_is_on_card(c) && xd_takes_card(ring, (xd_card_request){cpu_seconds(ring, load.products),
                                                                   load, load.transfers}))
        TRY(make_copies(ring, &arena, twins, 3, 2));
    return multiply_twins(ring, twins[2], twins[0], twins[1]);
}

exadet_status xd_zmod_power(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *power, xd_zmod_mat a,
                            mpz_srcptr exponent)
{
    XD_ARENA(copies, ring->job->context);
    size_t bits = mpz_sizeinbase(exponent, 2), turn = 0;
    double n = (double)a.rows, seconds = cpu_seconds(ring, n * n * n);
    double steps = mpz_sgn(exponent) ? (double)(bits + mpz_popcount(exponent) - 2) : 0;
    xd_word_load load = {steps * n * n * n, steps * n * n, 2 * steps * n * n, (steps + 1) * n * n,
                         4 * steps};
    twin twins[3] = {{a}}, *last = twins;
    TRY(xd_allocate_zmod_like(ring, arena, &twins[1].own, a, a.rows, a.rows));
    TRY(xd_allocate_zmod_like(ring, arena, &twins[2].own, a, a.rows, a.rows));
    if (!xd_is_on_card(a) &&
        xd_takes_card(ring, (xd_card_request){steps * seconds, load, 3 * n * n}))
        TRY(make_copies(ring, &copies, twins, 3, 1));
    xd_expect(ring->job, steps * seconds);
    for (size_t bit = bits - 1; bit-- > 0;)
        for (int step = 0; step <= mpz_tstbit(exponent, bit); step++) {
            twin *next = &twins[1 + turn++ % 2];
            xd_step(ring->job, seconds);
            TRY(multiply_twins(ring, *next, *last, step ? twins[0] : *last));
            last = next;
        }
    *power = mpz_sgn(exponent) ? last->own : twins[1].own;
    if (mpz_sgn(exponent) == 0)
        xd_zmod_set_identity(ring, *power);
    return EXADET_OK;
}

/* A few rows make the CPU as slow as its memory, which is about as if they were this many. */
static const double LEAST_ROWS = 8;

bool xd_fixed_factor_takes_card(xd_zmod *ring, size_t order, size_t rows, size_t products,
                                bool counts_upload)
{
    double n = (double)order, m = (double)rows, count = (double)products;
    xd_word_load load = {count * m * n * n, count * m * n, count * n * n / 2,
                         2 * count * m * n + (counts_upload ? n * n : 0), 4 * count};
    double seconds = cpu_seconds(ring, count * (m > LEAST_ROWS ? m : LEAST_ROWS) * n * n);
    return xd_takes_card(ring, (xd_card_request){seconds, load, n * (n + 2 * m)});
}

exadet_status xd_weigh_fixed_factor(xd_zmod *ring, xd_arena *arena, xd_fixed_factor *factor)
{
    TRY(xd_draw_vectors(ring, arena, &factor->vectors, factor->mat.cols));
    return xd_new_weights(ring, arena, &factor->weights, factor->mat, factor->vectors);
}

exadet_status xd_send_fixed_factor(xd_zmod *ring, xd_arena *arena, xd_fixed_factor *factor)
{
    size_t n = factor->mat.rows;
    exadet_status status = xd_new_card_mat(ring, arena, &factor->transpose, 1, n, n);
    if (status == EXADET_OK && xd_is_on_card(factor->mat))
        xd_zmod_transpose(ring, factor->transpose, factor->mat);
    else if (status == EXADET_OK)
        status =
            xd_zmod_upload(ring, xd_transposed_array(xd_array_of(factor->transpose)), factor->mat);
    if (status != EXADET_OK)
        return xd_leaves_card(ring, status) ? EXADET_OK : status;
    return xd_weigh_fixed_factor(ring, arena, factor);
}

static exadet_status multiply_transposes(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a,
                                         const xd_fixed_factor *factor)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat columns, product;
    TRY(xd_new_card_mat(ring, &arena, &columns, 1, a.cols, a.rows));
    TRY(xd_new_card_mat(ring, &arena, &product, 1, a.cols, a.rows));
    if (xd_is_on_card(a))
        xd_zmod_transpose(ring, columns, a);
    else
        TRY(xd_zmod_upload(ring, xd_transposed_array(xd_array_of(columns)), a));
    xd_zmod_multiply(ring, product, factor->transpose, columns);
    if (xd_is_on_card(a))
        xd_zmod_transpose(ring, c, product);
    else
        TRY(xd_zmod_download(ring, c, xd_transposed_array(xd_array_of(product))));
    return xd_check_product(ring, c, a, factor->vectors, factor->weights);
}

exadet_status xd_multiply_by_fixed(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a,
                                   const xd_fixed_factor *factor)
{
    if (factor->transpose.data && !ring->keeps_to_host) {
        exadet_status status = multiply_transposes(ring, c, a, factor);
        if (!xd_leaves_card(ring, status))
            return status;
    }
    xd_zmod_multiply(ring, c, a, factor->mat);
    return ring->status;
}
