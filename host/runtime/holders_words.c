/* What an elimination modulo a word needs of devices that share its rows, beside the products. Its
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

void xd_convert_shared(xd_device *device, const xd_conversion *work)
{
    xd_holders *self = (xd_holders *)device;
    bool is_upward = work->travel == XD_UPWARDS;
    if (work->rows && work->cols)
        xd_give_command(
            self, (xd_command){
                      is_upward ? XD_UPLOAD_WORDS : XD_DOWNLOAD_WORDS,
                      window_of(self, is_upward ? work->to : work->from, work->rows, work->cols),
                      .number = (is_upward ? work->from : work->to).width, .modulus = work->modulus,
                      .end = work->columns ? work->cols : 0, .in = work->columns});
}

void xd_exchange_shared_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                              size_t count)
{
    xd_holders *self = (xd_holders *)device;
    if (rows)
        xd_give_command(self, (xd_command){XD_EXCHANGE_PAIRS, window_of(self, array, rows, 1),
                                           .end = 2 * count, .in = pairs});
}

/* `host` has the piece's entries, with no gaps. */
static void convert_piece(xd_holders *self, size_t index, const xd_command *command, xd_batch piece,
                          char *host, const size_t *columns)
{
    xd_device *member = self->members[index];
    bool is_upward = command->kind == XD_UPLOAD_WORDS;
    xd_batch own = xd_own_window(self, index, piece, piece.rows);
    size_t line = own.cols * command->number, bytes = own.rows * line;
    xd_array staged = {.data = host,
                       .row_step = (int64_t)line,
                       .col_step = command->number,
                       .width = command->number,
                       .kind = XD_ARRAY_UNSIGNED};
    if (own.rows == 0 || (member->ops->stage && !(staged.data = member->ops->stage(member, bytes))))
        return;
    if (is_upward && staged.data != host)
        memcpy(staged.data, host, bytes);
    member->ops->convert(member, &(xd_conversion){.to = is_upward ? xd_array_of(own) : staged,
                                                  .from = is_upward ? staged : xd_array_of(own),
                                                  .count = 1,
                                                  .rows = own.rows,
                                                  .cols = own.cols,
                                                  .modulus = command->modulus,
                                                  .travel = is_upward ? XD_UPWARDS : XD_DOWNWARDS,
                                                  .columns = columns});
    if (!is_upward && staged.data != host && member->ops->wait(member) == EXADET_OK)
        memcpy(host, staged.data, bytes);
}

/* Each process keeps a piece at the same place of its own `staged`. */
static void convert(xd_holders *self, const xd_command *command, const size_t *columns)
{
    bool is_upward = command->kind == XD_UPLOAD_WORDS;
    size_t line = command->a.cols * command->number;
    for (size_t done = 0; done < command->a.rows;) {
        xd_batch piece = xd_next_stripe(self, command->a, done);
        size_t holder = xd_holder_of(self, xd_place_of(self, piece.data).row);
        bool is_for_all = is_upward && piece.spread == XD_COPIED;
        char *host = self->staged + done * line;
        if (is_for_all && self->cluster)
            self->cluster->broadcast(host, piece.rows * line, 0);
        else if (is_upward)
            xd_pass_bytes(self, host, piece.rows * line, 0, holder);
        for (size_t i = 0; i < self->member_count; i++)
            if (is_for_all || self->first + i == holder)
                convert_piece(self, i, command, piece, host, columns);
        if (!is_upward)
            xd_pass_bytes(self, host, piece.rows * line, holder, 0);
        done += piece.rows;
    }
}

/* The command has a list of `end` columns. */
void xd_carry_out_words(xd_holders *self, const xd_command *command)
{
    size_t *list = self->first ? (size_t *)self->parcel : (size_t *)command->in;
    if (self->cluster && command->end)
        self->cluster->broadcast(list, command->end * sizeof *list, 0);
    if (command->kind != XD_EXCHANGE_PAIRS) {
        convert(self, command, command->end ? list : NULL);
        return;
    }
    for (size_t i = 0; i < self->member_count; i++) {
        xd_batch own = xd_own_window(self, i, command->a, command->a.rows);
        self->members[i]->ops->exchange_pairs(self->members[i], xd_array_of(own), own.rows, list,
                                              command->end / 2);
    }
}
