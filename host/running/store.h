/* The checkpoint file: a header, and records that are only ever added. docs/long-runs.md has the
 * format. */
#ifndef EXADET_STORE_H
#define EXADET_STORE_H

#include "host/base/job.h"

typedef struct {
    char magic[8];
    uint32_t version, operation;
    uint64_t identity[2], prime_seed;
    uint64_t length;       /* of the header and the records that count */
    uint32_t records_crc;  /* of those records */
    uint32_t is_appending; /* so that bytes after them are no damage */
    uint32_t zero, header_crc;
} xd_store_header;

typedef struct {
    exadet_context *context;
    const char *name; /* as the caller gave it */
    char *path, *spare_path;
    int file; /* -1 until there is one */
    xd_store_header header;
} xd_store;

typedef struct {
    const void *data;
    size_t size;
} xd_piece;

/* Opens the file and verifies all of it, or else makes sure that one can be made. The operation and
 * the identity in `wanted` must match, and its seed serves a new file. */
exadet_status xd_open_store(xd_job *job, xd_arena *arena, xd_store *store, const char *name,
                            xd_store_header wanted);

/* Adds the pieces, all or none, and syncs. False with errno set if that fails. */
bool xd_store_append(xd_store *store, const xd_piece *pieces, size_t count);

/* Drops every record, likewise. */
bool xd_store_clear(xd_store *store);

exadet_status xd_store_read(const xd_store *store, void *to, size_t size, uint64_t offset);

static inline exadet_status xd_store_is_damaged(const xd_store *store)
{
    return XD_FAIL(store->context, EXADET_ERROR_INPUT,
                   "the checkpoint %.400s is damaged; remove it to start again", store->name);
}

#endif
