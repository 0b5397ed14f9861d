#include "host/runtime/checkpoint_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "host/base/sparse.h"
#include "host/runtime/identity.h"
#include "host/runtime/progress.h"

#define MAGIC "\211exadet\n"
#define SPARE_SUFFIX ".exadet-tmp"

enum { SPARSE_RATIO = 8, CHUNK = 1 << 16 };

_Static_assert(sizeof(xd_store_header) == 64, "the header has no padding");

static uint32_t crc_of(uint32_t crc, const void *data, size_t size)
{
    return size ? (uint32_t)crc32_z(crc, data, size) : crc;
}

static bool read_fully(int file, void *to, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(file, (char *)to + done, size - done, (off_t)(offset + done));
        if (count == 0)
            errno = EIO;
        if (count <= 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool write_fully(int file, const void *from, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pwrite(file, (const char *)from + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static exadet_status refuse(const xd_store *store, const char *reason)
{
    return XD_FAIL(store->context, EXADET_ERROR_INPUT, "the checkpoint %.400s %s", store->name,
                   reason);
}

static exadet_status cannot(const xd_store *store, const char *verb)
{
    return XD_FAIL(store->context, errno == ENOMEM ? EXADET_ERROR_MEMORY : EXADET_ERROR_INPUT,
                   "cannot %s the checkpoint %.400s: %s", verb, store->name, strerror(errno));
}

exadet_status xd_store_read(const xd_store *store, void *to, size_t size, uint64_t offset)
{
    return read_fully(store->file, to, size, offset) ? EXADET_OK : cannot(store, "read");
}

/* False, with errno EWOULDBLOCK, if another run holds the file or has just replaced it. Some file
 * systems have no locks, and there the caller is trusted. */
static bool lock(int file, const char *path)
{
    struct stat held, named;
    if ((flock(file, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) && fstat(file, &held) == 0 &&
        stat(path, &named) == 0 && held.st_ino == named.st_ino)
        return true;
    errno = EWOULDBLOCK;
    return false;
}

static exadet_status match_matrix(xd_store *store, const exadet_matrix *matrix)
{
    xd_store_header *header = &store->header;
    uint64_t identity[2];
    (header->version == 1                  ? xd_identify_as_version_1
     : header->version == XD_DENSE_VERSION ? xd_identify
                                           : xd_identify_by_nonzeros)(identity, matrix);
    if (memcmp(header->identity, identity, sizeof identity) != 0)
        return refuse(store, "is for another matrix");
    if (header->version == 1) {
        header->version = XD_DENSE_VERSION;
        header->has_version_1_records = true;
        xd_identify(header->identity, matrix);
    }
    return EXADET_OK;
}

static exadet_status verify(xd_job *job, xd_store *store, uint32_t operation,
                            const exadet_matrix *matrix)
{
    xd_store_header *header = &store->header;
    struct stat file;
    *header = (xd_store_header){0};
    if (fstat(store->file, &file) != 0)
        return cannot(store, "read");
    uint64_t size = S_ISREG(file.st_mode) ? (uint64_t)file.st_size : 0;
    TRY(xd_store_read(store, header, xd_min(size, sizeof *header), 0));
    if (memcmp(header->magic, MAGIC, sizeof header->magic) != 0)
        return XD_FAIL(store->context, EXADET_ERROR_INPUT, "%.400s exists and is not a checkpoint",
                       store->name);
    if (header->header_crc != crc_of(0, header, sizeof *header - sizeof header->header_crc))
        return xd_store_is_damaged(store);
    if (header->version < 1 || header->version > XD_SPARSE_VERSION)
        return refuse(store, "is in the format of a later release");
    if (size < header->length || (size > header->length && !header->is_appending))
        return xd_store_is_damaged(store);
    if (header->operation != operation)
        return refuse(store, "is for another operation, or differs in being probable");
    store->written = *header;
    TRY(match_matrix(store, matrix));
    if (!lock(store->file, store->path))
        return refuse(store, "is in use by another run");

    uint32_t crc = 0;
    for (uint64_t at = sizeof *header; at < header->length; at += CHUNK) {
        char chunk[CHUNK];
        TRY(xd_poll(job));
        TRY(xd_store_read(store, chunk, xd_min(CHUNK, header->length - at), at));
        crc = crc_of(crc, chunk, xd_min(CHUNK, header->length - at));
    }
    return crc == header->records_crc ? EXADET_OK : xd_store_is_damaged(store);
}

static int open_spare(const xd_store *store)
{
    int file = open(store->spare_path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0 || (lock(file, store->spare_path) && ftruncate(file, 0) == 0))
        return file;
    close(file);
    return -1;
}

static void give_up_spare(const xd_store *store, int spare)
{
    unlink(store->spare_path);
    close(spare);
}

static void close_store(void *item)
{
    const xd_store *store = item;
    if (store->file >= 0)
        close(store->file);
    if (store->claim >= 0)
        give_up_spare(store, store->claim);
}

exadet_status xd_open_store(xd_job *job, xd_arena *arena, xd_store *store, const char *name,
                            uint32_t operation, const exadet_matrix *matrix)
{
    size_t size = xd_max(PATH_MAX, strlen(name)) + sizeof SPARE_SUFFIX;
    *store = (xd_store){.context = job->context, .name = name, .file = -1, .claim = -1};
    TRY(XD_NEW(arena, &store->path, size));
    TRY(XD_NEW(arena, &store->spare_path, size));
    TRY(xd_arena_adopt(arena, close_store, store));
    if (!realpath(name, store->path)) /* a rename must replace the file, not a link to it */
        (void)snprintf(store->path, size, "%s", name);
    (void)snprintf(store->spare_path, size, "%s" SPARE_SUFFIX, store->path);

    if ((store->file = open(store->path, O_RDWR | O_NONBLOCK | O_CLOEXEC)) >= 0)
        TRY(verify(job, store, operation, matrix));
    else if (errno != ENOENT)
        return cannot(store, "open");
    int spare = open_spare(store);
    if (spare < 0 && errno != EWOULDBLOCK)
        return cannot(store, "write");
    if (spare >= 0 && store->file >= 0) {
        give_up_spare(store, spare);
        return EXADET_OK;
    }
    /* Another run may have made its first save since the name was found to be free. */
    if ((store->claim = spare) < 0 || access(store->path, F_OK) == 0)
        return refuse(store, "is in use by another run");
    bool is_sparse = matrix->rows > 0 && xd_is_mostly_zeros(matrix, SPARSE_RATIO);
    store->header = (xd_store_header){.version = is_sparse ? XD_SPARSE_VERSION : XD_DENSE_VERSION,
                                      operation,
                                      .length = sizeof store->header};
    memcpy(store->header.magic, MAGIC, sizeof store->header.magic);
    (is_sparse ? xd_identify_by_nonzeros : xd_identify)(store->header.identity, matrix);
    return EXADET_OK;
}

static bool write_header(int file, xd_store_header header, bool is_appending)
{
    header.is_appending = is_appending;
    header.header_crc = crc_of(0, &header, sizeof header - sizeof header.header_crc);
    return write_fully(file, &header, sizeof header, 0) && fdatasync(file) == 0;
}

static bool write_pieces(int file, xd_store_header *header, const xd_piece *pieces, size_t count)
{
    for (const xd_piece *piece = pieces; piece < pieces + count; piece++) {
        if (!write_fully(file, piece->data, piece->size, header->length))
            return false;
        header->records_crc = crc_of(header->records_crc, piece->data, piece->size);
        header->length += piece->size;
    }
    return true;
}

/* The header lies within one sector, so writing it commits the records atomically. */
static bool append_in_place(xd_store *store, const xd_piece *pieces, size_t count)
{
    xd_store_header longer = store->header;
    if (write_header(store->file, longer, true) &&
        write_pieces(store->file, &longer, pieces, count) &&
        ftruncate(store->file, (off_t)longer.length) == 0 && fdatasync(store->file) == 0 &&
        write_header(store->file, longer, false)) {
        store->written = store->header = longer;
        return true;
    }
    int cause = errno;
    if (write_header(store->file, store->written, true) &&
        ftruncate(store->file, (off_t)store->header.length) == 0)
        write_header(store->file, store->written, false);
    errno = cause;
    return false;
}

static bool copy_records(int to, int from, uint64_t length)
{
    for (uint64_t at = sizeof(xd_store_header); at < length; at += CHUNK) {
        char chunk[CHUNK];
        size_t size = xd_min(CHUNK, length - at);
        if (!read_fully(from, chunk, size, at) || !write_fully(to, chunk, size, at))
            return false;
    }
    return true;
}

static void sync_folder(const char *path)
{
    char name[PATH_MAX];
    const char *slash = strrchr(path, '/');
    (void)snprintf(name, sizeof name, "%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    int folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return;
    fsync(folder);
    close(folder);
}

/* Writes the records that `header` counts and the pieces to a new file, which takes the name. */
static bool replace(xd_store *store, xd_store_header header, const xd_piece *pieces, size_t count)
{
    int file = store->claim >= 0 ? store->claim : open_spare(store);
    if (file < 0 || ftruncate(file, 0) != 0)
        return false;
    if (!copy_records(file, store->file, header.length) ||
        !write_pieces(file, &header, pieces, count) || !write_header(file, header, false) ||
        rename(store->spare_path, store->path) != 0) {
        int cause = errno;
        if (file != store->claim)
            give_up_spare(store, file);
        errno = cause;
        return false;
    }
    sync_folder(store->path);
    store->claim = -1;
    close_store(store);
    store->file = file;
    store->written = store->header = header;
    return true;
}

bool xd_store_append(xd_store *store, const xd_piece *pieces, size_t count)
{
    if (store->file >= 0 && store->header.length > store->context->tuning.replaced_bytes)
        return append_in_place(store, pieces, count);
    return replace(store, store->header, pieces, count);
}

bool xd_store_clear(xd_store *store)
{
    xd_store_header empty = store->header;
    empty.length = sizeof empty;
    empty.records_crc = empty.has_version_1_records = 0;
    return store->file < 0 || replace(store, empty, NULL, 0);
}
