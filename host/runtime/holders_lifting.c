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

static void multiply(xd_holders *self, const xd_slot *space, const xd_command *command,
                     bool carries)
{
    size_t planes = space->whole.count - 1;
    for (size_t i = 0; i < self->member_count; i++) {
        xd_block_pass pass = {
            .result = xd_planes(space->own[i], carries ? 0 : planes, carries ? planes : 1),
            .matrix = xd_own_window(self, i, carries ? command->c : command->b, 0),
            .vectors = space->plane[i],
            .carries = carries,
            .prime = command->prime,
            .largest = command->number};
        if (pass.matrix.rows)
            self->members[i]->ops->block_pass(self->members[i], &pass);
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
    if (self->cluster)
        self->cluster->broadcast(residual, planes * block * sizeof *residual, 0);
    divide_residual(self, space, residual, stride, (int16_t *)room);
    for (size_t step = 0; step < command->end; step++) {
        gather_plane(self, space, 0, room);
        multiply(self, space, command, false);
        gather_plane(self, space, planes, room);
        if (self->first == 0)
            first->ops->download_digits(first, (int16_t *)command->out + step * block,
                                        *space->plane, stride);
        multiply(self, space, command, true);
    }
    for (size_t plane = 0; plane < planes; plane++) {
        gather_plane(self, space, plane, room);
        if (self->first == 0)
            first->ops->download_digits(first, residual + plane * block, *space->plane, stride);
    }
}
