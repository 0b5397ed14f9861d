/* Dixon's steps on shared rows. Each holder finds its own entries of a block, and all then gather
 * the whole of it. The residual stays divided, but for its lowest digits. */
#include <string.h>

#include "host/runtime/holders.h"

/* Leaves every member the whole of one plane. */
static void gather_plane(xd_holders *self, const xd_slot *space, size_t plane, char *room)
{
    char *to[XD_MAX_DEVICES] = {NULL}, *from[XD_MAX_DEVICES] = {NULL};
    for (size_t i = 0; i < self->member_count; i++) {
        to[i] = space->visitors[i].data;
        from[i] = xd_planes(space->own[i], plane, 1).data;
    }
    xd_gather_bytes(self, to, from, space->own->plane_bytes, room);
    for (size_t i = 0; i < self->member_count; i++)
        self->members[i]->ops->interleave(self->members[i], space->plane[i], space->visitors[i],
                                          self->base.stripe);
}

static void divide_residual(xd_holders *self, const xd_slot *space, const int16_t *residual,
                            size_t stride, int16_t *room)
{
    size_t stripe = self->base.stripe, order = space->whole.cols, length = space->own->cols;
    size_t planes = space->whole.count - 1, lines = planes * space->whole.rows;
    for (size_t i = 0; i < self->member_count; i++) {
        memset(room, 0, lines * length * sizeof *room);
        for (size_t line = 0; line < lines; line++)
            for (size_t col = (self->first + i) * stripe; col < order; col += self->base.period)
                memcpy(room + line * length + col / self->base.period * stripe,
                       residual + line * stride + col, xd_min(stripe, order - col) * sizeof *room);
        self->members[i]->ops->upload_digits(self->members[i], xd_planes(space->own[i], 0, planes),
                                             room);
    }
}

/* Some rows of a matrix times the entries of the gathered plane from `col` on. The result goes to
 * the same rows of x, or of the residual if the product carries. */
typedef struct {
    xd_batch matrix;
    size_t row, col;
    enum { ALONE, FROM_RESIDUAL, FROM_X, CARRIES } kind; /* of what it is taken from */
} product;

static void multiply(xd_holders *self, const xd_slot *space, const xd_command *command,
                     product work)
{
    size_t planes = space->whole.count - 1;
    for (size_t i = 0; i < self->member_count; i++) {
        xd_batch own = space->own[i];
        own = xd_columns(own, xd_held_before(self, self->first + i, work.row), own.cols);
        xd_block_pass pass = {.result = work.kind == CARRIES ? xd_planes(own, 0, planes)
                                                             : xd_planes(own, planes, 1),
                              .matrix = xd_own_window(self, i, work.matrix, 0),
                              .vectors = xd_columns(space->plane[i], work.col, work.matrix.cols),
                              .carries = work.kind == CARRIES,
                              .prime = command->prime,
                              .largest = command->number};
        if (work.kind == FROM_RESIDUAL || work.kind == FROM_X)
            pass.minuend = xd_planes(own, work.kind == FROM_X ? planes : 0, 1);
        if (pass.matrix.rows)
            self->members[i]->ops->block_pass(self->members[i], &pass);
    }
}

/* Leaves every member x, from the residual's lowest plane. xd_inverse_factors has the four steps.
 */
static void apply_inverse(xd_holders *self, const xd_slot *space, const xd_command *command,
                          const size_t *swaps, char *room)
{
    xd_batch left = command->b, right = command->d;
    size_t top = left.cols, bottom = right.cols;
    const product steps[] = {{xd_rows(left, 0, top)},
                             {xd_rows(left, top, bottom), top, 0, FROM_RESIDUAL},
                             {bottom ? xd_rows(right, top, bottom) : right, top, top},
                             {xd_rows(right, 0, top), 0, top, FROM_X}};
    for (size_t i = 0; i < (bottom ? 4 : 1); i++) {
        multiply(self, space, command, steps[i]);
        gather_plane(self, space, space->whole.count - 1, room);
    }
    for (size_t line = 0; bottom && line < self->member_count * space->whole.rows; line++) {
        int16_t *x =
            (int16_t *)xd_rows(space->plane[line / space->whole.rows], line % space->whole.rows, 1)
                .data;
        for (size_t i = command->first; i-- > 0;) {
            int16_t kept = x[i];
            x[i] = x[swaps[i]];
            x[swaps[i]] = kept;
        }
    }
}

void xd_lift_together(xd_holders *self, const xd_command *command)
{
    const xd_slot *space = xd_place_of(self, command->a.data).slot;
    xd_device *first = self->members[0];
    size_t planes = space->whole.count - 1, stride = command->stride,
           block = space->whole.rows * stride;
    int16_t *residual = self->first ? (int16_t *)space->on_host : command->residual;
    char *room = space->on_host + planes * block * sizeof *residual;
    size_t *swaps = self->first ? (size_t *)self->parcel : (size_t *)command->in;
    if (self->cluster) {
        self->cluster->broadcast(residual, planes * block * sizeof *residual, 0);
        self->cluster->broadcast(swaps, command->first * sizeof *swaps, 0);
    }
    divide_residual(self, space, residual, stride, (int16_t *)room);
    for (size_t step = 0; step < command->end; step++) {
        gather_plane(self, space, 0, room);
        apply_inverse(self, space, command, swaps, room);
        if (self->first == 0)
            first->ops->download_digits(first, (int16_t *)command->out + step * block,
                                        *space->plane, stride);
        multiply(self, space, command, (product){command->c, .kind = CARRIES});
    }
    for (size_t plane = 0; plane < planes; plane++) {
        gather_plane(self, space, plane, room);
        if (self->first == 0)
            first->ops->download_digits(first, residual + plane * block, *space->plane, stride);
    }
}
