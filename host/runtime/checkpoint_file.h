/* The checkpoint file: a header, and records that are only ever added. docs/long-runs.md has the
 * format. */
#ifndef EXADET_CHECKPOINT_FILE_H
#define EXADET_CHECKPOINT_FILE_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    char magic[8];
    uint32_t version, operation;
    uint64_t identity[2], prime_seed;
    uint64_t length;       /* of the header and the records that count */
    uint32_t records_crc;  /* of those records */
    uint32_t is_appending; /* so that bytes after them are no damage */
    uint32_t has_version_1_records, header_crc;
} xd_store_header;

/* The second is for a matrix that is mostly zeros, and has a hash of the other entries. */
enum { XD_DENSE_VERSION = 2, XD_SPARSE_VERSION = 3 };

typedef struct {
    exadet_context *context;
    const char *name; /* as the caller gave it */
    char *path, *spare_path;
    int file;  /* -1 until there is one */
    int claim; /* until then the spare file, whose lock keeps the name from other runs */
    xd_store_header header; /* as the next save will write it */
    xd_store_header written;
} xd_store;

typedef struct {
    const void *data;
    size_t size;
} xd_piece;

/* Opens the file and verifies all of it, or else makes sure that one can be made. It must be for
 * this operation on this matrix. A file of version 1 becomes one of version 2 when it is saved. */
exadet_status xd_open_store(xd_job *job, xd_arena *arena, xd_store *store, const char *name,
                            uint32_t operation, const exadet_matrix *matrix);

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
