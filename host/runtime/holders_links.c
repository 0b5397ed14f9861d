/* Moving bytes between holders: through NCCL, or else through the host and the cluster's transport.
 * A member that has failed sends junk, and says so at the next wait. */
#include <string.h>

#include "host/runtime/holders.h"

void xd_pass_bytes(const xd_holders *self, void *data, size_t bytes, size_t from, size_t to)
{
    if (self->cluster && from != to && (self->first == from || self->first == to))
        self->cluster->pass(data, bytes, from, to);
}

void xd_spread_bytes(xd_holders *self, char *const *to, const char *from, size_t bytes, size_t root)
{
    xd_device *source = xd_member(self, root), *first = self->members[0];
    if (self->is_linked) {
        first->gpu->broadcast(self->members, to, from, bytes, root);
        return;
    }
    if (!first->gpu) {
        for (size_t i = 0; source && i < self->member_count; i++)
            if (to[i] != from)
                memcpy(to[i], from, bytes);
        if (self->cluster)
            self->cluster->broadcast(*to, bytes, root);
        return;
    }
    for (size_t done = 0; done < bytes; done += XD_PARCEL_BYTES) {
        size_t count = xd_min(XD_PARCEL_BYTES, bytes - done);
        if (source) {
            source->gpu->fetch_bytes(source, self->parcel, from + done, count);
            (void)source->ops->wait(source);
        }
        if (self->cluster)
            self->cluster->broadcast(self->parcel, count, root);
        for (size_t i = 0; i < self->member_count; i++)
            first->gpu->send_bytes(self->members[i], to[i] + done, self->parcel, count);
    }
}

void xd_gather_bytes(xd_holders *self, char *const *to, char *const *from, size_t bytes, char *room)
{
    const xd_gpu_ops *gpu = self->members[0]->gpu;
    if (self->is_linked) {
        gpu->all_gather(self->members, to, from, bytes);
        return;
    }
    if (!gpu) {
        for (size_t i = 0; i < self->member_count; i++)
            for (size_t k = 0; k < self->member_count; k++)
                memcpy(to[i] + (self->first + k) * bytes, from[k], bytes);
        if (self->cluster)
            self->cluster->gather(*to, bytes);
        return;
    }
    for (size_t i = 0; i < self->member_count; i++)
        gpu->fetch_bytes(self->members[i], room + (self->first + i) * bytes, from[i], bytes);
    for (size_t i = 0; i < self->member_count; i++)
        (void)self->members[i]->ops->wait(self->members[i]);
    if (self->cluster)
        self->cluster->gather(room, bytes);
    for (size_t i = 0; i < self->member_count; i++)
        gpu->send_bytes(self->members[i], to[i], room, self->count * bytes);
}
