/* The sequence of block Wiedemann on a card, and its check (Dumas, Kaltofen and Thome 2015).
 *
 * A stretch of K steps takes the block V to V' = A^K V, and gives the terms B_k = X A^k V. The host
 * draws x and r_k, and finds w = x A^K + the sum of r_k X A^k, once. Each stretch must then have w
 * V = x V' + the sum of r_k B_k. The card sees none of those vectors, so a wrong stretch passes as
 * seldom as zmod_gpu.h says. */
#include "host/algorithms/sparse/wiedemann.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"

enum { STRETCHES = 24 }; /* more make the host's own steps fewer, and its downloads more */

/* All are rows. `after` is x, and then the r_k. */
typedef struct {
    xd_zmod_mat before, after;
} check;

static exadet_status prepare_check(xd_zmod *ring, xd_arena *arena, check *weights,
                                   xd_sparse_rows step, size_t steps)
{
    XD_ARENA(scratch, ring->job->context);
    size_t n = step.cols, m = step.rows - n, turn = 0;
    xd_sparse_rows transpose;
    xd_zmod_mat drawn, turns[2];
    TRY(xd_transpose_sparse_rows(&scratch, &transpose, step));
    TRY(xd_draw_vectors(ring, &scratch, &drawn, n + steps * m));
    TRY(xd_new_zmod_mat(ring, &scratch, &turns[0], n + m, drawn.cols));
    TRY(xd_new_zmod_mat(ring, &scratch, &turns[1], n + m, drawn.cols));
    xd_zmod_copy(ring, xd_rows(turns[0], 0, n), xd_rows(drawn, 0, n));
    for (size_t k = steps; k-- > 0; turn = 1 - turn) {
        xd_zmod_copy(ring, xd_rows(turns[turn], n, m), xd_rows(drawn, n + k * m, m));
        xd_multiply_sparse(ring, xd_rows(turns[1 - turn], 0, n), transpose, turns[turn]);
    }
    TRY(xd_allocate_zmod_mat(ring, arena, &weights->before, drawn.cols, n));
    TRY(xd_allocate_zmod_mat(ring, arena, &weights->after, drawn.cols, drawn.rows));
    xd_zmod_transpose(ring, weights->before, xd_rows(turns[turn], 0, n));
    xd_zmod_transpose(ring, weights->after, drawn);
    return xd_zmod_poll(ring);
}

static exadet_status send_list(const xd_zmod *ring, xd_arena *arena, void **on_card,
                               const void *list, size_t bytes)
{
    xd_batch room = {XD_ROWS, 1, 1, bytes + 1, .width = 1};
    TRY(xd_new_batch(arena, ring->card, &room));
    ring->card->gpu->send_bytes(ring->card, room.data, list, bytes);
    *on_card = room.data;
    return EXADET_OK;
}

exadet_status xd_sequence_on_card(xd_zmod *ring, xd_zmod_mat terms, xd_sparse_rows step,
                                  xd_zmod_mat y)
{
    XD_ARENA(arena, ring->job->context);
    size_t n = step.cols, m = y.cols, count = terms.rows / m, steps = xd_ceil_div(count, STRETCHES),
           turn = 0;
    xd_sparse_rows sent = step;
    xd_zmod_mat turns[2], stretch, fetched, gap;
    check weights;
    TRY(prepare_check(ring, &arena, &weights, step, steps));
    TRY(send_list(ring, &arena, (void **)&sent.starts, step.starts,
                  (step.rows + 1) * sizeof *step.starts));
    TRY(send_list(ring, &arena, (void **)&sent.columns, step.columns,
                  xd_residue_count(step) * sizeof *step.columns));
    TRY(send_list(ring, &arena, (void **)&sent.residues, step.residues,
                  xd_residue_count(step) * sizeof *step.residues));
    for (size_t k = 0; k < 2; k++)
        TRY(xd_new_card_mat(ring, &arena, &turns[k], 1, n + m, m));
    TRY(xd_new_card_mat(ring, &arena, &stretch, 1, n + steps * m, m));
    TRY(xd_allocate_zmod_mat(ring, &arena, &fetched, stretch.rows, m));
    TRY(xd_allocate_zmod_mat(ring, &arena, &gap, weights.before.rows, m));
    TRY(xd_zmod_upload(ring, xd_array_of(turns[0]), y));
    for (size_t done = 0; done < count; done += steps) {
        for (size_t k = 0; k < steps; k++, turn = 1 - turn) {
            ring->card->gpu->sparse_product(ring->card, turns[1 - turn], &sent, turns[turn],
                                            ring->word);
            xd_zmod_copy(ring, xd_rows(stretch, n + k * m, m), xd_rows(turns[1 - turn], n, m));
        }
        xd_zmod_copy(ring, xd_rows(stretch, 0, n), xd_rows(turns[turn], 0, n));
        xd_zmod_multiply(ring, gap, weights.before, done ? xd_rows(fetched, 0, n) : y);
        TRY(xd_zmod_download(ring, fetched, xd_array_of(stretch)));
        xd_zmod_subtract_product(ring, gap, weights.after, fetched);
        TRY(xd_require_zero(ring, gap));
        size_t rows = xd_min(steps, count - done) * m;
        xd_zmod_copy(ring, xd_rows(terms, done * m, rows), xd_rows(fetched, n, rows));
    }
    return EXADET_OK;
}

/* Each term reads its row of the block once, and that is counted as an operand. */
exadet_status xd_try_sequence_on_card(xd_zmod *ring, bool *is_found, xd_zmod_mat terms,
                                      xd_sparse_rows step, xd_zmod_mat y)
{
    double count = (double)terms.rows / (double)y.cols,
           reads = count * (double)xd_residue_count(step), block = (double)(y.rows * y.cols);
    xd_card_request request = {
        .cpu_seconds = reads * xd_term_seconds(ring, y.cols) / (double)ring->core->threads,
        .load = {.products = 1,
                 .operands = 2 * reads * (double)y.cols,
                 .transfers = STRETCHES * block,
                 .steps = count},
        .entries = 3 * 128 * (double)step.rows + 12 * (double)xd_residue_count(step)};
    if (!(*is_found = xd_takes_card(ring, request)))
        return EXADET_OK;
    exadet_status status = xd_sequence_on_card(ring, terms, step, y);
    *is_found = !xd_leaves_card(ring, status);
    return *is_found ? status : EXADET_OK;
}
