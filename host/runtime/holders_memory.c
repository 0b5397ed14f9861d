/* The batches of a device that stands for several, and the members' parts of them. */
#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/runtime/holders.h"

enum { MOST_VISITORS = 8192 };

xd_place xd_place_of(xd_holders *self, const char *address)
{
    xd_slot *slot = &self->slots[((uintptr_t)address >> XD_SLOT_SHIFT) - 1];
    size_t offset = (size_t)(address - slot->whole.data), within = offset % slot->whole.plane_bytes;
    return (xd_place){slot, offset / slot->whole.plane_bytes, within / slot->whole.row_bytes,
                      within % slot->whole.row_bytes};
}

xd_batch xd_own_window(xd_holders *self, size_t index, xd_batch window, size_t rows)
{
    xd_place place = xd_place_of(self, window.data);
    size_t row = place.row, holder = self->first + index;
    if (window.spread == XD_STRIPED) {
        row = xd_held_before(self, holder, place.row);
        rows = xd_held_before(self, holder, place.row + window.rows) - row;
    }
    return xd_columns(
        xd_rows(xd_planes(place.slot->own[index], place.plane, window.count), row, rows), place.col,
        window.cols);
}

xd_batch xd_next_stripe(xd_holders *self, xd_batch window, size_t done)
{
    size_t stripe = self->base.stripe, row = xd_place_of(self, window.data).row + done;
    return xd_rows(
        window, done,
        xd_min(window.rows - done, window.spread == XD_STRIPED ? stripe - row % stripe : SIZE_MAX));
}

/* The address of an entry counts one for each column, so it tells the column in any layout. */
void xd_measure_shared(const xd_device *device, xd_batch *batch)
{
    const xd_device *member = ((const xd_holders *)device)->members[0];
    xd_batch own = *batch;
    member->ops->measure(member, &own);
    batch->width = own.width;
    batch->col_bytes = 1;
    batch->row_bytes = xd_max(own.row_bytes, xd_max(batch->cols, 1) * own.width);
    batch->plane_bytes = xd_max(batch->rows, 1) * batch->row_bytes;
}

static exadet_status charge(xd_holders *self, xd_slot *slot, size_t bytes)
{
    exadet_status status = xd_require_memory(self->context, (double)bytes);
    if (status != EXADET_OK) {
        (void)snprintf(self->base.message, XD_MESSAGE_SIZE, "%.500s", self->context->message);
        return status;
    }
    self->context->held += bytes;
    slot->host_bytes += bytes;
    return EXADET_OK;
}

static exadet_status allocate_part(xd_holders *self, xd_slot *slot, xd_device *member,
                                   xd_batch *part, xd_batch shape)
{
    member->ops->measure(member, &shape);
    if (!member->gpu)
        TRY(charge(self, slot, shape.count * shape.plane_bytes));
    exadet_status status = member->ops->allocate(member, &shape);
    if (status == EXADET_OK)
        *part = shape;
    else
        (void)snprintf(self->base.message, XD_MESSAGE_SIZE, "%s",
                       status == EXADET_ERROR_MEMORY ? "out of memory for a share of the rows"
                                                     : member->message);
    return status;
}

/* All parts have the size of the first holder's, which is the largest. */
static exadet_status allocate_parts(xd_holders *self, xd_slot *slot, size_t index)
{
    xd_device *member = self->members[index];
    xd_batch whole = slot->whole,
             own = {whole.layout, whole.count, whole.rows, whole.cols, .width = whole.width};
    size_t *length = whole.layout == XD_STEP_SPACE ? &own.cols : &own.rows;
    if (whole.spread != XD_COPIED || whole.layout == XD_STEP_SPACE)
        *length = xd_max(1, xd_held_before(self, 0, *length));
    TRY(allocate_part(self, slot, member, &slot->own[index], own));
    if (whole.layout == XD_STEP_SPACE) {
        own.count = self->count;
        TRY(allocate_part(self, slot, member, &slot->visitors[index], own));
        own.count = 1;
        own.cols = whole.cols;
        return allocate_part(self, slot, member, &slot->plane[index], own);
    }
    if (whole.layout != XD_ROWS || whole.spread != XD_STRIPED)
        return EXADET_OK;
    own.rows = xd_min(xd_max(own.rows / (member->gpu ? 2 : 4), self->base.stripe), MOST_VISITORS);
    return allocate_part(self, slot, member, &slot->visitors[index], own);
}

exadet_status xd_fill_slot(xd_holders *self, xd_batch whole)
{
    xd_slot *slot = &self->slots[((uintptr_t)whole.data >> XD_SLOT_SHIFT) - 1];
    slot->whole = whole;
    for (size_t i = 0; i < self->member_count; i++)
        TRY(allocate_parts(self, slot, i));
    if (whole.layout != XD_STEP_SPACE)
        return EXADET_OK;
    /* The residual with any stride, and after it one member's planes or the parts of all. */
    size_t bytes = whole.count * whole.rows * (whole.cols + 128) * sizeof(int16_t) +
                   xd_max(whole.count, self->count) * slot->own->plane_bytes;
    if (self->cluster)
        TRY(charge(self, slot, bytes));
    (void)snprintf(self->base.message, XD_MESSAGE_SIZE, "out of memory for a residual");
    return (slot->on_host = malloc(bytes)) ? EXADET_OK : EXADET_ERROR_MEMORY;
}

void xd_empty_slot(xd_holders *self, xd_slot *slot)
{
    for (size_t i = 0; i < self->member_count; i++) {
        const xd_batch parts[] = {slot->plane[i], slot->visitors[i], slot->own[i]};
        for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
            if (parts[k].data)
                self->members[i]->ops->release(self->members[i], parts[k]);
    }
    free(slot->on_host);
    if (slot->host_bytes)
        self->context->held -= slot->host_bytes;
    memset(slot, 0, sizeof *slot);
}
