/* What an elimination modulo a word needs of cards that share its rows, beside the products. Its
 * arrays are single planes, and none of them is transposed. */
#include <string.h>

#include "host/runtime/holders.h"

static xd_batch window_of(xd_holders *self, xd_array array, size_t rows, size_t cols)
{
    xd_batch window = xd_place_of(self, array.data).slot->whole;
    window.data = array.data;
    window.rows = rows;
    window.cols = cols;
    return window;
}

void *xd_stage_shared(xd_device *device, size_t bytes)
{
    (void)bytes;
    return ((xd_holders *)device)->staged;
}

static void convert_piece(xd_holders *self, size_t index, xd_conversion work, xd_batch piece,
                          size_t row)
{
    xd_device *card = self->members[index];
    bool is_upward = work.travel == XD_UPWARDS;
    xd_array *on_host = is_upward ? &work.from : &work.to;
    xd_batch own = xd_own_window(self, index, piece, piece.rows);
    char *callers = xd_array_from(*on_host, 0, row, 0).data;
    size_t bytes = own.rows * work.cols * on_host->width;
    if (own.rows == 0 || !callers || !(on_host->data = card->gpu->stage(card, bytes)))
        return;
    *(is_upward ? &work.to : &work.from) = xd_array_of(own);
    work.rows = own.rows;
    if (is_upward)
        memcpy(on_host->data, callers, bytes);
    card->gpu->convert(card, &work);
    if (!is_upward && card->ops->wait(card) == EXADET_OK)
        memcpy(callers, on_host->data, bytes);
}

void xd_convert_shared(xd_device *device, const xd_conversion *work)
{
    xd_holders *self = (xd_holders *)device;
    xd_batch window =
        window_of(self, work->travel == XD_UPWARDS ? work->to : work->from, work->rows, work->cols);
    for (size_t done = 0; done < work->rows;) {
        xd_batch piece = xd_next_stripe(self, window, done);
        for (size_t i = 0; i < self->member_count; i++)
            convert_piece(self, i, *work, piece, done);
        done += piece.rows;
    }
}

void xd_exchange_shared_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                              size_t count)
{
    xd_holders *self = (xd_holders *)device;
    for (size_t i = 0; rows && i < self->member_count; i++) {
        xd_batch own = xd_own_window(self, i, window_of(self, array, rows, 1), rows);
        self->members[i]->gpu->exchange_pairs(self->members[i], xd_array_of(own), own.rows, pairs,
                                              count);
    }
}
