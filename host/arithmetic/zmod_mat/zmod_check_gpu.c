/* Products with the random vectors of a check. zmod_gpu.h has the proof. */
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/primes.h"
#include "host/base/random.h"

enum { CHECK_BITS = 30, TRIED_DIVISORS = 1024, PIECE_ENTRIES = 4 << 20 };

/* From a lower bound on the least prime of the modulus. */
static size_t count_vectors(const xd_zmod *ring)
{
    uint64_t least = 2;
    while (least < TRIED_DIVISORS && ring->word % least)
        least++;
    if (least == TRIED_DIVISORS && xd_is_prime_modulus(ring->value))
        least = ring->word;
    size_t count = 1;
    for (uint64_t power = least; power >> CHECK_BITS == 0; power *= least)
        count++;
    return count;
}

static uint64_t draw_residue(const xd_zmod *ring)
{
    for (;;) {
        uint64_t word = xd_random(&ring->job->random) >> __builtin_clzll(ring->word - 1);
        if (word < ring->word)
            return word;
    }
}

exadet_status xd_draw_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors, size_t rows)
{
    TRY(xd_allocate_zmod_mat(ring, arena, vectors, rows, count_vectors(ring)));
    for (size_t i = 0; i < rows; i++)
        for (size_t k = 0; k < vectors->cols; k++)
            xd_zmod_set_word(ring, *vectors, i, k, draw_residue(ring));
    return EXADET_OK;
}

static exadet_status send_vectors(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *rows,
                                  xd_zmod_mat vectors)
{
    TRY(xd_new_card_mat(ring, arena, rows, 1, vectors.cols, vectors.rows));
    return xd_zmod_upload(ring, xd_transposed_array(xd_array_of(*rows)), vectors);
}

static exadet_status weigh_on_card(xd_zmod *ring, xd_zmod_mat sums, xd_zmod_mat mat,
                                   xd_zmod_mat vectors)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat rows, product, fetched;
    TRY(send_vectors(ring, &arena, &rows, vectors));
    TRY(xd_new_card_mat(ring, &arena, &product, 1, sums.rows, sums.cols));
    TRY(xd_allocate_zmod_mat(ring, &arena, &fetched, sums.rows, sums.cols));
    ring->card->gpu->weigh(ring->card, product, mat, rows, ring->word);
    TRY(xd_zmod_download(ring, fetched, xd_array_of(product)));
    xd_zmod_subtract_multiple(ring, sums, &(mp_limb_t){1}, fetched);
    return EXADET_OK;
}

static exadet_status weigh_downloaded(xd_zmod *ring, xd_zmod_mat sums, xd_zmod_mat mat,
                                      xd_zmod_mat vectors)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat piece;
    TRY(xd_allocate_zmod_mat(ring, &arena, &piece, xd_min(mat.rows, PIECE_ENTRIES / mat.cols + 1),
                             mat.cols));
    for (size_t row = 0; row < mat.rows; row += piece.rows) {
        piece.rows = xd_min(piece.rows, mat.rows - row);
        TRY(xd_zmod_download(ring, piece, xd_array_of(xd_rows(mat, row, piece.rows))));
        xd_zmod_subtract_product(ring, xd_rows(sums, row, piece.rows), piece, vectors);
    }
    return EXADET_OK;
}

exadet_status xd_weigh(xd_zmod *ring, xd_zmod_mat sums, xd_zmod_mat mat, xd_zmod_mat vectors)
{
    if (mat.rows == 0 || mat.cols == 0)
        return EXADET_OK;
    if (xd_is_on_card(mat))
        return (ring->lives_on_card ? weigh_on_card : weigh_downloaded)(ring, sums, mat, vectors);
    xd_zmod_subtract_product(ring, sums, mat, vectors);
    return xd_zmod_poll(ring);
}

exadet_status xd_new_weights(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *sums, xd_zmod_mat mat,
                             xd_zmod_mat vectors)
{
    TRY(xd_new_zmod_mat(ring, arena, sums, mat.rows, vectors.cols));
    TRY(xd_weigh(ring, *sums, mat, vectors));
    xd_zmod_negate(ring, *sums);
    return EXADET_OK;
}

/* After a cancellation the host's own products are junk. */
exadet_status xd_blame_card(const xd_zmod *ring)
{
    TRY(xd_zmod_poll(ring));
    if (ring->card == ring->job->context->shared_rows)
        return XD_FAIL(ring->job->context, EXADET_ERROR_DEVICE,
                       "a result from the devices that share the rows fails its check");
    return XD_FAIL(ring->job->context, EXADET_ERROR_DEVICE, "a result from cuda:%d fails its check",
                   ring->card->ordinal);
}

exadet_status xd_require_zero(const xd_zmod *ring, xd_zmod_mat gap)
{
    for (size_t i = 0; i < gap.rows; i++)
        if (xd_zmod_length(gap, i))
            return xd_blame_card(ring);
    return xd_zmod_poll(ring);
}

exadet_status xd_check_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat vectors,
                               xd_zmod_mat weights)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat gap;
    TRY(xd_new_weights(ring, &arena, &gap, a, weights));
    TRY(xd_weigh(ring, gap, c, vectors));
    return xd_require_zero(ring, gap);
}

/* The planes of c V and of a (b V) lie one below the other, and come down together. They are
 * transposed on the way, as the host is slow on many short rows. */
exadet_status xd_check_planes(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b)
{
    XD_ARENA(arena, ring->job->context);
    xd_device *card = ring->card;
    size_t count = c.count, lines = count * c.rows;
    xd_zmod_mat vectors, rows, weights, weight_rows, sides, fetched;
    TRY(xd_draw_vectors(ring, &arena, &vectors, b.cols));
    TRY(send_vectors(ring, &arena, &rows, vectors));
    TRY(xd_new_card_mat(ring, &arena, &weights, count, b.rows, vectors.cols));
    TRY(xd_new_card_mat(ring, &arena, &weight_rows, count, vectors.cols, b.rows));
    TRY(xd_new_card_mat(ring, &arena, &sides, 2 * count, c.rows, vectors.cols));
    TRY(xd_allocate_zmod_mat(ring, &arena, &fetched, vectors.cols, 2 * lines));
    card->gpu->weigh(card, weights, b, rows, ring->word);
    xd_zmod_transpose(ring, weight_rows, weights);
    card->gpu->weigh(card, xd_planes(sides, 0, count), a, weight_rows, ring->word);
    card->gpu->weigh(card, xd_planes(sides, count, count), c, rows, ring->word);
    TRY(xd_zmod_download(ring, fetched, xd_transposed_array(xd_array_of(sides))));
    xd_zmod_mat gap = xd_columns(fetched, 0, lines);
    xd_zmod_subtract_multiple(ring, gap, &(mp_limb_t){1}, xd_columns(fetched, lines, lines));
    return xd_require_zero(ring, gap);
}
