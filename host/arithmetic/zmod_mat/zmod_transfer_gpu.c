/* Residues cross the bus as the shortest integers that hold them. The host's threads pack them
 * straight into pinned memory, a piece at a time, while the pieces before it travel. */
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/views.h"

exadet_status xd_await_card(const xd_zmod *ring)
{
    exadet_status status = ring->card->ops->wait(ring->card);
    return status == EXADET_OK ? xd_zmod_poll(ring)
                               : XD_FAIL(ring->job->context, status, "%s", ring->card->message);
}

static exadet_type packed_type(const xd_zmod *ring)
{
    size_t width = xd_zmod_width(ring);
    return width == 1              ? EXADET_UINT8
           : width == 2            ? EXADET_UINT16
           : ring->word < 1U << 31 ? EXADET_INT32
           : width == 4            ? EXADET_UINT32
                                   : EXADET_UINT64;
}

static exadet_status move_piece(const xd_zmod *ring, xd_zmod_mat on_host, xd_conversion work)
{
    xd_device *card = ring->card;
    exadet_type type = packed_type(ring);
    void *staged = card->ops->stage(card, work.rows * work.cols * xd_type_size(type));
    if (!staged)
        return xd_await_card(ring);
    exadet_view view = exadet_view_of(staged, type, work.rows, work.cols);
    *(work.travel == XD_UPWARDS ? &work.from : &work.to) = xd_array_of_view(&view);
    if (work.travel == XD_UPWARDS)
        TRY(xd_zmod_store_view(ring, &view, on_host));
    card->ops->convert(card, &work);
    if (work.travel == XD_UPWARDS)
        return EXADET_OK;
    TRY(xd_await_card(ring));
    xd_zmod_load_view(ring, on_host, &view);
    return EXADET_OK;
}

static exadet_status move_pieces(const xd_zmod *ring, xd_zmod_mat on_host, xd_conversion whole)
{
    size_t entries = ring->card->stage_bytes / xd_type_size(packed_type(ring));
    size_t cols = xd_min(on_host.cols, entries), rows = entries / xd_max(cols, 1);
    whole.count = 1;
    whole.modulus = ring->word;
    for (size_t row = 0; row < on_host.rows; row += rows)
        for (size_t col = 0; col < on_host.cols; col += cols) {
            xd_conversion piece = whole;
            piece.rows = xd_min(rows, on_host.rows - row);
            piece.cols = xd_min(cols, on_host.cols - col);
            piece.to = xd_array_from(whole.to, 0, row, col);
            piece.from = xd_array_from(whole.from, 0, row, col);
            TRY(move_piece(ring, xd_zmod_window(on_host, row, col, piece.rows, piece.cols), piece));
        }
    return EXADET_OK;
}

exadet_status xd_zmod_upload(const xd_zmod *ring, xd_array to, xd_zmod_mat from)
{
    return move_pieces(ring, from, (xd_conversion){.to = to, .travel = XD_UPWARDS});
}

exadet_status xd_download_columns(const xd_zmod *ring, xd_zmod_mat to, xd_array from,
                                  const size_t *columns)
{
    return move_pieces(ring, to,
                       (xd_conversion){.from = from, .travel = XD_DOWNWARDS, .columns = columns});
}

exadet_status xd_zmod_download(const xd_zmod *ring, xd_zmod_mat to, xd_array from)
{
    return xd_download_columns(ring, to, from, NULL);
}

exadet_status xd_send_to_card(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *to,
                              xd_zmod_mat from)
{
    TRY(xd_new_card_mat(ring, arena, to, 1, from.rows, from.cols));
    return xd_zmod_upload(ring, xd_array_of(*to), from);
}

exadet_status xd_bring_to_host(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat)
{
    xd_zmod_mat from = *mat;
    if (!xd_is_on_card(from))
        return EXADET_OK;
    TRY(xd_allocate_zmod_mat(ring, arena, mat, from.rows, from.cols));
    return xd_zmod_download(ring, *mat, xd_array_of(from));
}
